//! Confluence up to behaviour: results count as the same if they are equivalent.
//!
//! Confluent stages have one result. If every later step preserves behaviour, all results behave like that one.

use rayon::prelude::*;

use super::findings::UpToFindings;
use super::outcome::{Counterexample, Findings, Outcome};
use super::runs::{Runner, Runs};
use super::verdict::Verdict;
use crate::observer::{Comparison, Observer};
use crate::preservation::Preservation;

/// The work for one LTS.
const WORK_PER_LTS: u64 = 1_000_000;

/// The most counterexamples of one stage that are tried.
const MOST_TRIED: usize = 200;

/// Settles the verdict up to an equivalence, unless the rules are confluent without that.
pub fn settle<'r>(outcome: &mut Outcome<'r>, preservation: Preservation<'r>) {
    if outcome.verdict() == Verdict::Confluent || outcome.is_refused() {
        return;
    }
    let preserved_from = settled_by(outcome, &preservation);
    let runs = match preserved_from {
        Some(_) => Vec::new(),
        None => inequivalent_runs(
            outcome,
            &Observer::new(&preservation.comparison, outcome.system.naming()),
        ),
    };
    outcome.up_to = Some(UpToFindings {
        preservation,
        preserved_from,
        runs,
    });
    outcome.replay();
}

impl Outcome<'_> {
    /// Whether a check up to branching bisimilarity would say "confluent". A part of a file is not asked that.
    pub(crate) fn is_confluent_up_to_branching(&self) -> bool {
        if self.scope.len() < self.system.stages.len() {
            return false;
        }
        let preservation = Preservation::new(
            self.system,
            &Comparison::default(),
            self.options.once,
            &self.allowance,
        );
        settled_by(self, &preservation).is_some()
    }
}

/// See [`UpToFindings::preserved_from`].
fn settled_by(outcome: &Outcome, preservation: &Preservation) -> Option<usize> {
    let from = preservation.preserved_from();
    let before = &outcome.stages()[..outcome.system.rule_stages_among(from)];
    let is_settled = from < outcome.system.stages.len()
        && before.iter().all(|stage| match &outcome.findings {
            Findings::File(file, _) => stage.is_settled_in(file),
            Findings::Stage(_) => stage.verdict() == Verdict::Confluent,
        });
    is_settled.then_some(from)
}

/// For each pair of rules with a counterexample, an LTS whose results are not equivalent, if one is found.
/// A file of several stages gets only the first.
fn inequivalent_runs(outcome: &Outcome, observer: &Observer) -> Vec<Runs> {
    let mut failing = Vec::new();
    for (at, stage) in outcome.stages().iter().enumerate() {
        failing.extend(
            stage
                .counterexamples()
                .take(MOST_TRIED)
                .map(|found| (at, found)),
        );
    }
    let search = |(stage, found)| inequivalent_variant(outcome, stage, found, observer);
    if outcome.is_about_file() {
        failing.into_iter().filter_map(search).take(1).collect()
    } else {
        failing.into_par_iter().filter_map(search).collect()
    }
}

fn inequivalent_variant(
    outcome: &Outcome,
    stage: usize,
    found: Counterexample,
    observer: &Observer,
) -> Option<Runs> {
    let runner = Runner {
        system: outcome.system,
        once: outcome.options.once,
    };
    for variant in found
        .evidence
        .variants(found.rule_set, found.rule_set.sensitivity(found.user_rules))
    {
        let fuel = &mut outcome.allowance.fuel().capped(WORK_PER_LTS);
        let runs = runner.two_results(
            stage,
            found.user_rules,
            &variant,
            |results, alphabet, fuel| Ok(!observer.equates(results, alphabet, fuel)?),
            fuel,
        );
        if let Ok(Some(runs)) = runs {
            return Some(runs);
        }
    }
    None
}
