//! What the engine has found, as plain data, before the checker has seen it.

use super::core::Core;
use super::options::CheckOptions;
use super::runs::Runs;
use super::verdict::Reason;
use crate::check::Arc;
use crate::conflict::{Occurrences, Overlaps};
use crate::join::{Counterexample, Levels, Premises, Resolution, Settled};
use crate::limit::Limit;
use crate::preservation::{Minimised, Preservation};
use crate::rule::{RuleStage, UserPair};
use crate::termination::Termination;

/// What has been found about one stage of rules.
#[derive(Debug)]
pub struct StageFindings<'r> {
    pub stage: &'r RuleStage,
    pub premises: Arc<Premises<'r>>,
    pub termination: Termination,
    /// The pairs of rules that passed the prefilters and were looked at, in order.
    pub resolutions: Vec<Resolution>,
    /// The limit that kept other pairs from being looked at.
    pub cut_short: Option<Limit>,
    /// What proves confluence in place of termination, if anything has to.
    pub method: Option<Method>,
}

/// A proof of confluence that needs no termination.
#[derive(Debug)]
pub enum Method {
    /// Every join is decreasing for these levels.
    Levels(Levels),
    /// The rules have this core.
    Core(Box<Core>),
}

impl StageFindings<'_> {
    /// The pairs of rules whose cases a proof of confluence rests on.
    pub fn proof(&self) -> &[Resolution] {
        match &self.method {
            Some(Method::Core(core)) => &core.resolutions,
            Some(Method::Levels(_)) | None => &self.resolutions,
        }
    }
    /// The verdict that follows, with its reason.
    pub fn why(&self, options: &CheckOptions) -> Reason {
        if self
            .resolutions
            .iter()
            .any(|found| found.counterexample.is_some())
        {
            return Reason::Counterexample;
        }
        match self.method {
            Some(Method::Levels(_)) => return Reason::Decreasing,
            Some(Method::Core(_)) => return Reason::Core,
            None => {}
        }
        if let Some(limit) = self.undecided() {
            return Reason::Undecided(limit);
        }
        if options.overlaps == Overlaps::Largest {
            return Reason::LargestOnly;
        }

        // From here on, every conflict is known to join.
        let takes_one_step = self.resolutions.iter().all(|found| found.longest <= 1);
        if takes_one_step
            && self
                .resolutions
                .iter()
                .all(|found| found.settled == Settled::NoConflict)
        {
            return Reason::NoPairs;
        }
        if options.once {
            return Reason::Agree;
        }
        match self.termination.answer() {
            Some(true) => Reason::Terminates,
            _ if takes_one_step => Reason::OneStep,
            Some(false) => Reason::Loops,
            None if options.assume_terminating => Reason::Assumed,
            None => Reason::MayLoop(self.termination.stopped_by.unwrap_or(Limit::Budget)),
        }
    }

    /// The gravest limit that left a pair of rules undecided.
    pub fn undecided(&self) -> Option<Limit> {
        let mut gravest = self.cut_short;
        for resolution in &self.resolutions {
            if let Settled::Unknown(limit) = resolution.settled {
                gravest = gravest.max(Some(limit));
            }
        }
        gravest
    }

    fn any_fails(&self) -> bool {
        self.resolutions
            .iter()
            .any(|found| found.settled == Settled::Fails)
    }

    /// Each pair of rules that is to blame, with its counterexample.
    ///
    /// Two rules whose conflicts join can still lead to two results, through other rules. They are named only if no
    /// pair fails, as happens when the rules do not terminate.
    pub fn blamed(&self) -> impl Iterator<Item = (UserPair, &Counterexample)> {
        let any_fails = self.any_fails();
        self.resolutions
            .iter()
            .filter(move |found| found.settled == Settled::Fails || !any_fails)
            .filter_map(|found| Some((found.user_rules, found.counterexample.as_deref()?)))
    }

    /// Whether the results of any two steps from one LTS can be joined again, if that is known.
    pub fn locally_confluent(&self, options: &CheckOptions) -> Option<bool> {
        // With termination, two normal forms refute local confluence too, by Newman's lemma.
        let terminates = self.termination.answer() == Some(true);
        if self.blamed().any(|(_, found)| found.is_final || terminates) {
            return Some(false);
        }
        let all_join =
            options.overlaps == Overlaps::All && self.undecided().is_none() && !self.any_fails();
        (all_join || self.method.is_some()).then_some(true)
    }
}

/// What has been found about a file of several stages, beside the outcome of each stage.
#[derive(Debug, Default)]
pub struct FileFindings {
    /// The stage of rules whose loop is one of the whole file, counted among the stages of rules.
    pub looping_stage: Option<usize>,
    /// An LTS that the whole file takes to two results.
    pub runs: Option<Runs>,
    /// The stages that need not be confluent.
    pub minimised: Minimised,
}

/// What has been found up to an equivalence, where the rules are not confluent without one.
#[derive(Debug)]
pub struct UpToFindings<'r> {
    /// What each rule does to behaviour.
    pub preservation: Preservation<'r>,
    /// A stage such that all before it are confluent, and it and all later ones preserve behaviour.
    pub preserved_from: Option<usize>,
    /// LTSs with two results that are not equivalent.
    pub runs: Vec<Runs>,
}

impl UpToFindings<'_> {
    /// The verdict that follows, with its reason.
    pub fn why(&self) -> Reason {
        match self.preserved_from {
            _ if !self.runs.is_empty() => Reason::Counterexample,
            Some(stage) => Reason::Preserves(stage),
            None => Reason::MayDiffer,
        }
    }
}

/// What has been found in one of the user's models.
#[derive(Clone, Debug)]
pub struct OnModel {
    /// The model's name, as the user gave it.
    pub name: String,
    /// For each pair of rules with a counterexample, its conflicts in the model, leaving out zeros.
    pub conflicts: Vec<(UserPair, Occurrences)>,
    /// The limit that cut the counting short. The counts are then lower bounds.
    pub cut_short: Option<Limit>,
}
