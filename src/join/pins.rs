//! Other LTSs around a counterexample. A pin is a transition with a label of its own, which stands for whatever else a
//! real model has at a state. Which states get one, and which way, decides what the initial state reaches and what
//! an observer can tell apart. It can also block a rule, so several choices are tried.

use super::counterexample::Counterexample;
use super::shapes::all_but;
use crate::lts::{Graph, State, Status, Transition};
use crate::matching::{Match, meets};
use crate::rule::{RuleSet, Sensitivity};

/// Up to this many persistent states, each is also tried as the only one with an outgoing pin, and as the only one
/// without.
const FEW_STATES: usize = 8;

impl Counterexample {
    /// The same with more pins, or with another initial state, and itself first. Their steps are only hints, and
    /// their results are still this one's. More are tried if the rules have a `sensitivity` to pins.
    pub fn variants(&self, rule_set: &RuleSet, sensitivity: Sensitivity) -> Vec<Self> {
        let mut entered = vec![self.clone()];
        if sensitivity.to_context {
            let mut roots = self.start.roots();
            roots.retain(|root| *root > 0 && self.persistent.contains(root));
            if !roots.is_empty() {
                entered.push(self.with_incoming_pins(rule_set, &roots));
            }
            entered.push(self.with_incoming_pins(rule_set, &self.persistent));
            let has_only_pins = self
                .start
                .transitions()
                .iter()
                .all(|own| !own.touches(0) || self.pins.contains(own));
            if self.has_extra_initial
                && has_only_pins
                && self.matches.iter().all(|found| !found.states.contains(&0))
            {
                entered.extend(
                    self.persistent
                        .iter()
                        .take(FEW_STATES)
                        .map(|&state| self.starting_at(state)),
                );
            }
            entered.dedup_by(|a, b| a.start == b.start);
        }
        let mut variants = Vec::new();
        for found in entered {
            let all = &found.persistent;
            let mut subsets = vec![all.clone()];
            if sensitivity.to_context && all.len() <= FEW_STATES {
                for &state in all {
                    subsets.push(vec![state]);
                    subsets.push(all_but(all, state));
                }
            }
            subsets.retain(|states| !states.is_empty());
            let pinned: Vec<Self> = subsets
                .iter()
                .map(|states| found.with_outgoing_pins(rule_set, states))
                .collect();
            variants.push(found);
            variants.extend(pinned);
        }
        variants.retain(|variant| meets(&variant.start, &rule_set.assumptions, &variant.alphabet));
        variants
    }

    /// Adds a pin that is named after `state`, unless it is there.
    fn pin(&mut self, rule_set: &RuleSet, state: State, [source, target]: [State; 2]) {
        let label = self
            .alphabet
            .intern(&rule_set.unused_word("pin", state as usize));
        let pin = Transition {
            source,
            label,
            target,
        };
        if !self.start.has(pin) {
            self.start = Graph::new(
                self.start.states.clone(),
                [self.start.transitions(), &[pin]].concat(),
            );
            self.pins.push(pin);
        }
    }

    /// The same with a pin from state 0 to each of `states`.
    fn with_incoming_pins(&self, rule_set: &RuleSet, states: &[State]) -> Self {
        let mut wider = self.clone();
        for &state in states.iter().filter(|&&state| state > 0) {
            wider.pin(rule_set, state, [0, state]);
        }
        wider
    }

    /// The same with a pin from each of `states` to one new state.
    fn with_outgoing_pins(&self, rule_set: &RuleSet, states: &[State]) -> Self {
        // The new state takes the number of the first added or produced one.
        let sink = self.start.input().states.len() as State;
        let mut wider = self.renumbered(self.start.states.len() as State + 1, |state| {
            if state < sink { state } else { state + 1 }
        });
        for &state in states {
            wider.pin(rule_set, state, [state, sink]);
        }
        wider
    }

    /// The same with `initial` in place of its added state 0, and without the pins of that.
    fn starting_at(&self, initial: State) -> Self {
        let states = self.start.states.len() as State - 1;
        let number = |state: State| {
            if state == initial {
                0
            } else {
                state - State::from(state > initial)
            }
        };
        let others = self
            .start
            .transitions()
            .iter()
            .copied()
            .filter(|own| !own.touches(0));
        let mut bare = Self {
            start: Graph::new(self.start.states.clone(), others.collect()),
            has_extra_initial: false,
            ..self.clone()
        };
        bare.pins.retain(|pin| !pin.touches(0));
        bare.renumbered(states, number)
    }

    /// The same on so many `states`, with a new `number` for each old one.
    fn renumbered(&self, states: State, number: impl Fn(State) -> State) -> Self {
        let mut statuses = Graph::of_states(states).states;
        for (name, state) in self.start.names() {
            statuses[number(state) as usize] = Status::Named(name);
        }
        let mut new = self.clone();
        new.start = Graph::new(
            statuses,
            self.start
                .transitions()
                .iter()
                .map(|own| own.moved(&number))
                .collect(),
        );
        for pin in &mut new.pins {
            *pin = pin.moved(&number);
        }
        let steps = new
            .derivations
            .iter_mut()
            .chain([&mut new.lead])
            .flat_map(|derivation| &mut derivation.0);
        let matched = steps
            .chain(&mut new.matches)
            .flat_map(|step: &mut Match| &mut step.states);
        for state in matched.chain(&mut new.persistent) {
            *state = number(*state);
        }
        new
    }
}
