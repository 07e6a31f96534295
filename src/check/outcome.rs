//! What a check has found, and the verdict that follows from it.

use super::CheckOptions;
use crate::conflict::Overlaps;
use crate::diagnostic::counted;
use crate::join::{self, Resolution, Settled};
use crate::limit::Limit;
use crate::lts::Lts;
use crate::rule::{RuleSystem, Verdict};
use crate::termination::Termination;

/// Why the verdict is what it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Not confluent.
    Counterexample,
    /// Confluent: there is no critical pair.
    NoPairs,
    /// Confluent: every pair joins, and the rules terminate.
    Terminates,
    /// Confluent: every case joins in at most one step a side.
    OneStep,
    /// Confluent if the user is right that the rules terminate.
    Assumed,
    /// Unknown: only the largest overlaps were tried.
    LargestOnly,
    /// Unknown: this limit left conflicts undecided.
    Undecided(Limit),
    /// Unknown: every pair joins, but the rules loop.
    Loops,
    /// Unknown: every pair joins, but this limit left termination open.
    MayLoop(Limit),
}

/// The result of [`check`](super::check).
#[derive(Debug)]
pub struct Outcome<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) options: CheckOptions,
    pub(crate) termination: Termination,
    /// The pairs of rules that passed the prefilters and were looked at, in order.
    pub(crate) resolutions: Vec<Resolution>,
    /// The limit that kept other pairs from being looked at. Stopping at the first counterexample counts as one.
    pub(crate) cut_short: Option<Limit>,
}

/// An LTS that two orders of steps take to results that can never become the same.
#[derive(Clone, Copy, Debug)]
pub struct Counterexample<'o> {
    pub(crate) system: &'o RuleSystem,
    pub(crate) origins: [usize; 2],
    pub(crate) evidence: &'o join::Counterexample,
}

impl<'o> Counterexample<'o> {
    /// The names of the two rules whose conflict it shows. They may be the same.
    pub fn rules(&self) -> [&'o str; 2] {
        self.origins.map(|origin| self.system.origins[origin].name.as_str())
    }

    /// The LTS.
    pub fn lts(&self) -> Lts {
        self.evidence.start.to_lts(&self.evidence.alphabet)
    }

    /// Its two results. They are normal forms, unless the rules never stop on one of them.
    pub fn results(&self) -> [Lts; 2] {
        self.evidence.results.each_ref().map(|result| result.to_lts(&self.evidence.alphabet))
    }
}

impl<'r> Outcome<'r> {
    /// The outcome when time ran out while the rules were being read. `system` is empty.
    pub(crate) fn unread(system: &'r RuleSystem, options: CheckOptions) -> Self {
        Self {
            system,
            options,
            termination: Termination::untried(Limit::Time),
            resolutions: Vec::new(),
            cut_short: Some(Limit::Time),
        }
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        match self.why() {
            Reason::Counterexample => Verdict::NotConfluent,
            Reason::NoPairs | Reason::Terminates | Reason::OneStep | Reason::Assumed => Verdict::Confluent,
            Reason::LargestOnly | Reason::Undecided(_) | Reason::Loops | Reason::MayLoop(_) => Verdict::Unknown,
        }
    }

    /// One sentence on why the verdict is what it is. The wording may change between releases.
    pub fn reason(&self) -> String {
        match self.why() {
            Reason::Counterexample => {
                let pairs = counted(self.counterexamples().count(), "pair");
                format!("The order of the steps can change the result: there is a counterexample for {pairs} of rules.")
            }
            Reason::NoPairs => "No two steps ever conflict, so their order cannot change the result.".into(),
            Reason::Terminates => "Every conflict can be joined again, and the rules terminate.".into(),
            Reason::OneStep => "Every conflict can be joined again in at most one step a side.".into(),
            Reason::Assumed => "Every conflict can be joined again, and termination is assumed, not proved.".into(),
            Reason::LargestOnly => {
                "The largest overlaps gave no counterexample, but they alone never prove confluence.".into()
            }
            Reason::Undecided(limit) => format!("Some conflicts were still undecided when {limit} was reached."),
            Reason::Loops => {
                "Every conflict can be joined again, but the rules do not terminate, so that proves nothing.".into()
            }
            Reason::MayLoop(limit) => {
                format!(
                    "Every conflict can be joined again, but termination was neither proved nor refuted within {limit}."
                )
            }
        }
    }

    /// Whether the rules terminate on every LTS. `None` if that is unknown or only assumed.
    pub fn terminating(&self) -> Option<bool> {
        self.termination.answer()
    }

    /// Whether the results of any two steps from one LTS can be joined again, if that is known.
    pub fn locally_confluent(&self) -> Option<bool> {
        let mut found = self.resolutions.iter().filter_map(|resolution| resolution.counterexample.as_ref());
        if found.any(|found| found.is_final || self.terminating() == Some(true)) {
            return Some(false);
        }
        let all_join = self.options.overlaps == Overlaps::All && self.undecided().is_none() && !self.any_fails();
        all_join.then_some(true)
    }

    /// One counterexample for each pair of rules that is to blame, in the order of the rules.
    pub fn counterexamples(&self) -> impl Iterator<Item = Counterexample<'_>> {
        // Two rules whose conflicts join can still lead to two results, through other rules. They are named only
        // if no pair is to blame, as happens when the rules do not terminate.
        let any_fails = self.any_fails();
        self.resolutions.iter().filter(move |resolution| resolution.settled == Settled::Fails || !any_fails).filter_map(
            |resolution| {
                Some(Counterexample {
                    system: self.system,
                    origins: resolution.origins,
                    evidence: resolution.counterexample.as_ref()?,
                })
            },
        )
    }

    fn any_fails(&self) -> bool {
        self.resolutions.iter().any(|resolution| resolution.settled == Settled::Fails)
    }

    /// The gravest limit that left a pair of rules undecided.
    pub(crate) fn undecided(&self) -> Option<Limit> {
        let limit =
            |resolution: &Resolution| if let Settled::Unknown(limit) = resolution.settled { Some(limit) } else { None };
        self.resolutions.iter().filter_map(limit).chain(self.cut_short).max()
    }

    pub(crate) fn why(&self) -> Reason {
        let all = |holds: fn(&Resolution) -> bool| self.resolutions.iter().all(holds);
        match (self.undecided(), self.terminating()) {
            _ if !all(|resolution| resolution.counterexample.is_none()) => Reason::Counterexample,
            (Some(limit), _) => Reason::Undecided(limit),
            _ if self.options.overlaps == Overlaps::Largest => Reason::LargestOnly,
            _ if all(|resolution| resolution.settled == Settled::NoConflict) => Reason::NoPairs,
            (_, Some(true)) => Reason::Terminates,
            _ if all(|resolution| resolution.longest <= 1) => Reason::OneStep,
            (_, Some(false)) => Reason::Loops,
            (_, None) if self.options.assume_terminating => Reason::Assumed,
            (_, None) => Reason::MayLoop(self.termination.stopped_by.unwrap_or(Limit::Search)),
        }
    }
}
