//! Conflict situations as users see them: concrete values, and states without gaps.

use super::case::{Case, Witness};
use super::concrete::Conflict;
use super::pair::RulePair;
use crate::lts::{Alphabet, Bindings, Graph, State, StateName, Status, Transition};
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

    /// Numbers `graph` as an input that the stage has entered: its `initial` state or else a new one, the others in the
    /// given order, and then the added ones. Gives also that input, without transitions. There is none if an added
    /// state has a transition, or is to be initial.
    pub fn of_input(
        rule_set: &RuleSet,
        graph: &Graph,
        order: &[State],
        initial: Option<State>,
        alphabet: &mut Alphabet,
    ) -> Option<(Self, Graph)> {
        let initial = graph.named(StateName::INITIAL).or(initial);
        if !graph.is_fresh_input() || initial.is_some_and(|state| graph.status(state).is_added()) {
            return None;
        }
        let others = order
            .iter()
            .copied()
            .filter(|&state| Some(state) != initial && !graph.status(state).is_added());
        let order: Vec<State> = initial.into_iter().chain(others).collect();
        let mut concrete = Self::new(rule_set, graph, &order, initial.is_none().into(), alphabet);
        let input = Graph::of_states(concrete.states).entered(rule_set.state_names());
        for (name, state) in graph.names() {
            concrete.number[state as usize] = input.named(name)?;
        }
        concrete.states = input.states.len() as State;
        Some((concrete, input))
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
        let mut order = graph.reading_order();
        // A named state may play no part.
        order.retain(|state| {
            !graph.is_isolated(*state) || matches.iter().any(|found| found.states.contains(state))
        });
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
