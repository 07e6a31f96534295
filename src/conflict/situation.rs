//! Conflict situations as users see them: concrete values, and states without gaps.

use super::case::{Case, Witness};
use super::concrete::Conflict;
use super::pair::RulePair;
use crate::lts::{Alphabet, Bindings, Graph, State, Status, Transition};
use crate::matching::Match;
use crate::rule::RuleSet;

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
    pub fn new(
        rule_set: &RuleSet,
        graph: &Graph,
        order: &[State],
        first: State,
        alphabet: &mut Alphabet,
    ) -> Self {
        let mut number = vec![0; graph.states.len()];
        for (&state, new) in order.iter().zip(first..) {
            number[state as usize] = new;
        }
        let values = rule_set.generic_values(
            graph
                .transitions()
                .iter()
                .map(|transition| transition.label),
            alphabet,
        );
        Self {
            number,
            states: first + order.len() as State,
            values,
        }
    }

    /// The new number of a state, also of one that a later step produces.
    pub fn state(&self, state: State) -> State {
        self.number
            .get(state as usize)
            .copied()
            .unwrap_or_else(|| state - self.number.len() as State + self.states)
    }

    /// The new transitions.
    pub fn transitions(&self, graph: &Graph, alphabet: &mut Alphabet) -> Vec<Transition> {
        let transition = |transition: &Transition| Transition {
            label: alphabet.fill(transition.label, &self.values),
            ..transition.moved(|s| self.state(s))
        };
        graph.transitions().iter().map(transition).collect()
    }

    /// The new match.
    pub fn step(&self, step: &Match, alphabet: &mut Alphabet) -> Match {
        let values = step
            .values
            .iter()
            .map(|value| value.map(|value| alphabet.fill_term(value, &self.values)))
            .collect();
        Match {
            rule: step.rule,
            states: step.states.iter().map(|&state| self.state(state)).collect(),
            values,
        }
    }
}

/// A critical pair, ready to be shown.
#[derive(Clone, Debug)]
pub struct Situation {
    /// Its LTS. State 0 is the one from which most states can be reached, and persistent states are pinned.
    pub graph: Graph,
    /// Its two matches.
    pub matches: [Match; 2],
    /// Their conflicts.
    pub conflicts: Vec<Conflict>,
}

impl Situation {
    /// The situation of a case.
    pub fn new(rule_set: &RuleSet, pair: &RulePair, case: &Case, alphabet: &mut Alphabet) -> Self {
        let Witness { graph, matches, .. } = case.witness(pair, alphabet);
        let order = graph.reading_order();
        let concrete = Concrete::new(rule_set, &graph, &order, 0, alphabet);
        let matches = matches.map(|found| concrete.step(&found, alphabet));
        let states: Vec<Status> = order.iter().map(|&state| graph.status(state)).collect();
        let graph = Graph::new(states, concrete.transitions(&graph, alphabet));
        let conflicts = Conflict::between(&matches, &graph, &rule_set.rules, alphabet);
        Self {
            graph,
            matches,
            conflicts,
        }
    }

    /// The same with a new state 0 that has a pin to as few states as reach all, unless its own state 0 does.
    /// mCRL2's tools drop whatever the initial state does not reach.
    pub fn rooted(
        &self,
        rule_set: &RuleSet,
        alphabet: &mut Alphabet,
    ) -> Option<(Self, Vec<Transition>)> {
        if self.graph.is_reachable() {
            return None;
        }
        let mut pins = Vec::new();
        for root in self.graph.roots() {
            let label = alphabet.intern(&rule_set.unused_word("pin", root as usize + 1));
            pins.push(Transition {
                source: 0,
                label,
                target: root + 1,
            });
        }
        let shifted = self
            .graph
            .transitions()
            .iter()
            .map(|transition| transition.moved(|state| state + 1));
        let graph = Graph::new(
            [&[Status::Pinned], &self.graph.states[..]].concat(),
            shifted.chain(pins.clone()).collect(),
        );
        let mut matches = self.matches.clone();
        for state in matches.iter_mut().flat_map(|found| &mut found.states) {
            *state += 1;
        }
        let conflicts = Conflict::between(&matches, &graph, &rule_set.rules, alphabet);
        Some((
            Self {
                graph,
                matches,
                conflicts,
            },
            pins,
        ))
    }
}
