//! Conflict situations as users see them: concrete values, states without gaps, and what the matches fight over.

use super::overlap::{Overlap, RulePair};
use crate::lts::{Alphabet, Bindings, Edge, Graph, State, Status};
use crate::rewrite::Match;
use crate::rule::{Rule, RuleSystem};

/// A transition that one match deletes and the other matches or produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fight {
    /// The transition.
    pub edge: Edge,
    /// Whether each match deletes it.
    pub deletes: [bool; 2],
    /// Whether both match it, which is delete-use. If not, one produces it, which is produce-delete.
    pub is_matched: bool,
}

impl Fight {
    /// All that two matches in one LTS fight over, delete-use first.
    pub fn between(matches: &[Match; 2], rules: &[Rule], alphabet: &mut Alphabet) -> Vec<Self> {
        let unused = matches.iter().flat_map(|found| &found.states).max().map_or(0, |highest| highest + 1);
        let effects = matches.each_ref().map(|found| found.effect(&rules[found.rule], unused, alphabet));
        let matched = matches.each_ref().map(|found| found.matched(&rules[found.rule], alphabet));
        let mut fights = Vec::new();
        for (side, &edge) in (0..2).flat_map(|side| effects[side].deleted.iter().map(move |edge| (side, edge))) {
            let deletes = effects.each_ref().map(|effect| effect.deleted.contains(&edge));
            let is_matched = matched[1 - side].contains(&edge);
            if (is_matched || effects[1 - side].produced.contains(&edge)) && !(side == 1 && deletes[0]) {
                fights.push(Self { edge, deletes, is_matched });
            }
        }
        fights.sort_by_key(|fight| !fight.is_matched);
        fights
    }
}

/// Turns an LTS with variables and gaps into one with concrete labels and states 0, 1, 2, …, and its matches too.
pub struct Concrete {
    /// The new number of each state.
    number: Vec<State>,
    /// The number of states, with any that come before those of the old LTS.
    pub states: State,
    values: Bindings,
}

impl Concrete {
    /// Numbers the states of `graph` from `first`, in the given order.
    pub fn new(system: &RuleSystem, graph: &Graph, order: &[State], first: State, alphabet: &mut Alphabet) -> Self {
        let mut number = vec![0; graph.states.len()];
        order.iter().zip(first..).for_each(|(&state, new)| number[state as usize] = new);
        let values = system.generic_values(graph.edges().iter().map(|edge| edge.label), alphabet);
        Self { number, states: first + order.len() as State, values }
    }

    /// The new number of a state, also of one that a later step produces.
    pub fn state(&self, state: State) -> State {
        self.number.get(state as usize).copied().unwrap_or_else(|| state - self.number.len() as State + self.states)
    }

    /// The new transitions.
    pub fn edges(&self, graph: &Graph, alphabet: &mut Alphabet) -> Vec<Edge> {
        let edge =
            |edge: &Edge| Edge { label: alphabet.fill(edge.label, &self.values), ..edge.moved(|s| self.state(s)) };
        graph.edges().iter().map(edge).collect()
    }

    /// The new match.
    pub fn step(&self, step: &Match, alphabet: &mut Alphabet) -> Match {
        let values =
            step.values.iter().map(|value| value.map(|value| alphabet.fill_binding(value, &self.values))).collect();
        Match { rule: step.rule, states: step.states.iter().map(|&state| self.state(state)).collect(), values }
    }
}

/// A critical pair, ready to be shown.
#[derive(Clone, Debug)]
pub struct Situation {
    /// Its LTS. State 0 is the one from which most states can be reached, and persistent states are pinned.
    pub graph: Graph,
    /// Its two matches.
    pub matches: [Match; 2],
    /// What they fight over.
    pub fights: Vec<Fight>,
}

impl Situation {
    /// The situation of an overlap.
    pub fn new(system: &RuleSystem, pair: &RulePair, overlap: &Overlap, alphabet: &mut Alphabet) -> Self {
        let graph = overlap.graph(pair, &[], alphabet);
        let order = graph.reading_order();
        let concrete = Concrete::new(system, &graph, &order, 0, alphabet);
        let matches = overlap.matches(pair, alphabet).map(|found| concrete.step(&found, alphabet));
        let states: Vec<Status> = order.iter().map(|&state| graph.status(state)).collect();
        let fights = Fight::between(&matches, &system.rules, alphabet);
        Self { graph: Graph::new(states, concrete.edges(&graph, alphabet)), matches, fights }
    }
}
