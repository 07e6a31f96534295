//! Confluence up to behaviour: results count as the same if they are equivalent.

use rayon::prelude::*;

use super::outcome::Outcome;
use super::preservation::Preservation;
use super::stages::Runs;
use crate::behaviour::Observer;
use crate::join::Counterexample;
use crate::limit::Fuel;
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::rewrite::{Derivation, Match};
use crate::rule::{RuleSystem, Verdict, Work};

/// The work for one LTS.
const WORK_PER_LTS: u64 = 1_000_000;
/// The most counterexamples of one stage that are tried.
const MOST_TRIED: usize = 200;
/// Up to this many persistent states, each is also tried as the only one with an outgoing pin, and as the only one without.
const FEW_STATES: usize = 8;

/// The counterexample with a pin from each of `states` to a new sink, and one to each from state 0 if `is_reached`.
fn with_outgoing_pins(
    system: &RuleSystem,
    found: &Counterexample,
    states: &[State],
    is_reached: bool,
) -> Counterexample {
    let (mut wider, sink) = (found.clone(), found.start.states.len() as State);
    let mut pins = Vec::new();
    for &state in states {
        pins.push(Transition {
            source: state,
            label: wider.alphabet.intern(&system.unused_word("pin", state as usize)),
            target: sink,
        });
    }
    for &state in found.persistent.iter().filter(|&&state| is_reached && state > 0) {
        pins.push(Transition {
            source: 0,
            label: wider.alphabet.intern(&system.unused_word("pin", state as usize)),
            target: state,
        });
    }
    // The sink takes the number of the first produced state.
    let added = State::from(!states.is_empty());
    let shifted = |step: &Match| Match {
        states: step.states.iter().map(|&state| if state < sink { state } else { state + added }).collect(),
        ..step.clone()
    };
    wider.derivations = found.derivations.each_ref().map(|steps| Derivation(steps.0.iter().map(shifted).collect()));
    wider.start = Graph::new(
        [&found.start.states[..], &vec![Status::Free; added as usize]].concat(),
        [found.start.transitions(), &pins].concat(),
    );
    wider.pins.extend(pins);
    wider
}

/// LTSs around a counterexample on which its results may behave differently, smallest first.
fn variants(system: &RuleSystem, found: &Counterexample) -> Vec<Counterexample> {
    let all = &found.persistent;
    let mut subsets = vec![Vec::new(), all.clone()];
    // A pin may block a rule.
    for &state in all.iter().filter(|_| system.is_wide() && all.len() <= FEW_STATES) {
        subsets.extend([vec![state], all.iter().copied().filter(|&other| other != state).collect()]);
    }
    let reached = [false, true].into_iter().take(if system.is_wide() { 2 } else { 1 });
    reached
        .flat_map(|is_reached| subsets.iter().map(move |states| with_outgoing_pins(system, found, states, is_reached)))
        .collect()
}

impl<'r> Outcome<'r> {
    /// Settles the verdict up to an equivalence, unless the rules are confluent without that.
    pub(super) fn compare(&mut self, preservation: Preservation<'r>) {
        if self.verdict() == Verdict::Confluent || self.is_refused() {
            return;
        }
        let from = preservation.preserved_from();
        let before = self.system.stages.iter().take(from).filter(|stage| matches!(stage.work, Work::Rules(_))).count();
        let is_settled = from < self.system.stages.len().max(1)
            && self.stages[..before].iter().all(|stage| stage.verdict() == Verdict::Confluent);
        let observer = Observer::new(&preservation.comparison, self.system);
        let runs = if is_settled { Vec::new() } else { self.inequivalent_runs(&observer) };
        (self.runs, self.preserved_from, self.preservation) = (runs, is_settled.then_some(from), Some(preservation));
        self.replay();
    }

    /// For each pair of rules with a counterexample, an LTS whose results are not equivalent, if one is found.
    fn inequivalent_runs(&self, observer: &Observer) -> Vec<Runs> {
        let failing = self
            .stages()
            .iter()
            .enumerate()
            .flat_map(|(at, stage)| stage.counterexamples().take(MOST_TRIED).map(move |found| (at, found)));
        let differ = |a: &Graph, b: &Graph, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            Ok(!observer.equates([a, b], alphabet, fuel)?)
        };
        let search = |(stage, found): (usize, super::Counterexample)| {
            variants(found.system, found.evidence).iter().find_map(|variant| {
                self.through_the_file(
                    stage,
                    found.user_rules,
                    variant,
                    differ,
                    &mut self.allowance.fuel().capped(WORK_PER_LTS),
                )
                .ok()
                .flatten()
            })
        };
        match self.system.stages.is_empty() {
            true => failing.collect::<Vec<_>>().into_par_iter().filter_map(search).collect(),
            false => failing.filter_map(search).take(1).collect(),
        }
    }
}
