//! Confluence up to behaviour: results count as the same if they are equivalent.

use rayon::prelude::*;

use super::outcome::Outcome;
use super::preservation::Preservation;
use super::stages::Runs;
use crate::behaviour::{Comparison, Observer};
use crate::limit::Fuel;
use crate::lts::{Alphabet, Graph};
use crate::rule::{Verdict, Work};

/// The work for one LTS.
const WORK_PER_LTS: u64 = 1_000_000;
/// The most counterexamples of one stage that are tried.
const MOST_TRIED: usize = 200;

impl<'r> Outcome<'r> {
    /// Settles the verdict up to an equivalence, unless the rules are confluent without that.
    pub(super) fn compare(&mut self, preservation: Preservation<'r>) {
        if self.verdict() == Verdict::Confluent || self.is_refused() {
            return;
        }
        self.preserved_from = self.settled_by(&preservation);
        self.runs = match self.preserved_from {
            Some(_) => Vec::new(),
            None => self.inequivalent_runs(&Observer::new(&preservation.comparison, self.system)),
        };
        self.preservation = Some(preservation);
        self.replay();
    }

    /// The first of the last stages that all preserve behaviour, if there is one and all before it are confluent.
    fn settled_by(&self, preservation: &Preservation) -> Option<usize> {
        let from = preservation.preserved_from();
        let before = self
            .system
            .stages
            .iter()
            .take(from)
            .filter(|stage| matches!(stage.work, Work::Rules(_)))
            .count();
        let is_settled = from < self.system.stages.len().max(1)
            && self.stages[..before]
                .iter()
                .all(|stage| stage.verdict() == Verdict::Confluent);
        is_settled.then_some(from)
    }

    /// Whether a check up to branching bisimilarity would say "confluent".
    pub(crate) fn is_confluent_up_to_branching(&self) -> bool {
        let preservation = Preservation::new(
            self.system,
            &Comparison::default(),
            self.options.once,
            &self.allowance,
        );
        self.settled_by(&preservation).is_some()
    }

    /// For each pair of rules with a counterexample, an LTS whose results are not equivalent, if one is found.
    fn inequivalent_runs(&self, observer: &Observer) -> Vec<Runs> {
        let failing = self.stages().iter().enumerate().flat_map(|(at, stage)| {
            stage
                .counterexamples()
                .take(MOST_TRIED)
                .map(move |found| (at, found))
        });
        let differ = |a: &Graph, b: &Graph, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            Ok(!observer.equates([a, b], alphabet, fuel)?)
        };
        let search = |(stage, found): (usize, super::Counterexample)| {
            found
                .evidence
                .variants(found.system)
                .iter()
                .find_map(|variant| {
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
        if self.system.stages.is_empty() {
            failing
                .collect::<Vec<_>>()
                .into_par_iter()
                .filter_map(search)
                .collect()
        } else {
            failing.filter_map(search).take(1).collect()
        }
    }
}
