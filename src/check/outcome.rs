//! What a check has found, and the verdict that follows from it.

use std::sync::Arc;

use super::CheckOptions;
use super::on_model::OnModel;
use super::preservation::Preservation;
use super::stages::Runs;
use super::views::Counterexample;
use crate::conflict::Overlaps;
use crate::diagnostic::{counted, printable};
use crate::join::{Resolution, Settled};
use crate::limit::{Allowance, Limit};
use crate::rule::{RuleSystem, Verdict};
use crate::termination::{Loop, Termination};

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
    /// Confluent in one pass: matches in conflict do the same.
    Agree,
    /// Confluent: so is every stage.
    EveryStage,
    /// Confluent up to an equivalence, which the rules preserve.
    Preserves,
    /// Unknown: they are not seen to preserve it, but no two results were found that it tells apart.
    MayDiffer,
    /// Unknown: only the largest overlaps were tried.
    LargestOnly,
    /// Unknown: this limit left conflicts undecided.
    Undecided(Limit),
    /// Unknown: every pair joins, but the rules loop.
    Loops,
    /// Unknown: every pair joins, but this limit left termination open.
    MayLoop(Limit),
    /// Unknown: a stage is not confluent, but the whole file was not seen to have two results.
    StageFails,
    /// Unknown: so is a stage.
    StageUnknown,
    /// Unknown: the checker did not accept the evidence.
    Refused,
}

/// What the checker has made of the evidence. Later variants outweigh earlier ones.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Replay {
    /// There was none.
    Nothing,
    /// It has accepted all of it.
    Accepted,
    /// It reached this limit.
    CutShort(Limit),
    /// It has refused some, for this reason. That is a fault in autconf.
    Refused(String),
}

/// What to tell the user when the checker has refused evidence for this reason.
pub fn refused(why: &str) -> String {
    let why = printable(why);
    format!(
        "The checker refused the evidence ({why}): this is a bug in autconf, so please report it with the rules."
    )
}

/// The result of [`check`](super::check).
#[derive(Debug)]
pub struct Outcome<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) options: CheckOptions,
    pub(crate) allowance: Arc<Allowance>,
    pub(crate) termination: Termination,
    /// The pairs of rules that passed the prefilters and were looked at, in order.
    pub(crate) resolutions: Vec<Resolution>,
    /// The limit that kept other pairs from being looked at.
    pub(crate) cut_short: Option<Limit>,
    pub(crate) replay: Replay,
    /// For a file of several stages: the outcome of each stage of rules, in place of all the above.
    pub(crate) stages: Vec<Outcome<'r>>,
    /// For such a file, or up to an equivalence: LTSs that it takes to two results.
    pub(crate) runs: Vec<Runs>,
    /// What each rule does to behaviour, if the verdict is up to an equivalence and hangs on that.
    pub(crate) preservation: Option<Preservation<'r>>,
    /// If that has shown confluence: the first stage from which on all preserve the equivalence.
    pub(crate) preserved_from: Option<usize>,
    /// For such a file: the stage of rules whose loop is one of the whole file.
    pub(crate) looping_stage: Option<usize>,
    /// What has been found in the user's models.
    pub(crate) models: Vec<OnModel>,
}

impl<'r> Outcome<'r> {
    /// Nothing found yet.
    pub(super) fn new(
        system: &'r RuleSystem,
        options: &CheckOptions,
        allowance: Arc<Allowance>,
    ) -> Self {
        Self {
            system,
            options: CheckOptions {
                once: options.once || system.once,
                ..options.clone()
            },
            allowance,
            termination: Termination::default(),
            resolutions: Vec::new(),
            cut_short: None,
            replay: Replay::Nothing,
            stages: Vec::new(),
            runs: Vec::new(),
            preservation: None,
            preserved_from: None,
            looping_stage: None,
            models: Vec::new(),
        }
    }

    /// The outcome when time ran out before the rules had been read.
    pub fn out_of_time(options: &CheckOptions) -> Outcome<'static> {
        let outcome = Outcome::new(
            RuleSystem::nothing(),
            options,
            Arc::new(Allowance::new(Some(Default::default()), 0)),
        );
        Outcome {
            termination: Termination::untried(Limit::Time),
            cut_short: Some(Limit::Time),
            ..outcome
        }
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        use Reason::*;
        match self.why() {
            Counterexample => Verdict::NotConfluent,
            NoPairs | Terminates | OneStep | Assumed | Agree | EveryStage | Preserves => {
                Verdict::Confluent
            }
            LargestOnly | Undecided(_) | Loops | MayLoop(_) | StageFails | StageUnknown
            | MayDiffer | Refused => Verdict::Unknown,
        }
    }

    /// One sentence on why the verdict is what it is. The wording may change between releases.
    pub fn reason(&self) -> String {
        let join =
            "Wherever two steps conflict, further steps can bring their results together again";
        match self.why() {
            Reason::Counterexample if self.preservation.is_some() => {
                "The order of the steps can change how the result behaves: there is a counterexample.".into()
            }
            Reason::Preserves if self.preserved_from == Some(0) => "Every step preserves behaviour, so all results behave like the input.".into(),
            Reason::Preserves => "The first stages are confluent and all later ones preserve behaviour, so all results behave the same.".into(),
            Reason::MayDiffer => "Not every step is known to preserve behaviour, but no LTS was found whose results behave differently.".into(),
            Reason::Counterexample if !self.runs.is_empty() => {
                "The order of the steps can change the result of the whole file: there is a counterexample.".into()
            }
            Reason::Counterexample => {
                let pairs = counted(self.counterexamples().count(), "pair");
                format!("The order of the steps can change the result: there is a counterexample for {pairs} of rules.")
            }
            Reason::NoPairs => "No step ever gets in the way of another, so their order cannot change the result.".into(),
            Reason::Terminates => format!("{join}, and the rules terminate."),
            Reason::OneStep => format!("{join}, in at most one step a side."),
            Reason::Assumed => format!("{join}; termination is assumed, not proved."),
            Reason::Agree => "Wherever one match deletes something of another, the two do the same, so one pass has one result.".into(),
            Reason::EveryStage if self.stages.is_empty() => "No stage has rules, so there is no order to choose.".into(),
            Reason::EveryStage => "Every stage of rules is confluent.".into(),
            Reason::LargestOnly => "The largest overlaps gave no counterexample, but they alone never prove confluence.".into(),
            Reason::Undecided(Limit::Budget) if self.options.once => {
                "Two matches in conflict do different things, but no LTS was found on which that changes the result of the pass.".into()
            }
            Reason::Undecided(limit) => format!("Some conflicts were still undecided when {limit} was reached."),
            Reason::Loops => format!("{join}, but the rules do not terminate, so that proves nothing."),
            Reason::MayLoop(limit) => format!("{join}, but termination was neither proved nor refuted within {limit}."),
            Reason::StageFails => "A stage is not confluent on its own, but other stages may make up for it.".into(),
            Reason::StageUnknown => "It is unknown whether every stage of rules is confluent.".into(),
            Reason::Refused => match &self.replay {
                Replay::Refused(why) => refused(why),
                _ => unreachable!("only a refusal gives this reason"),
            },
        }
    }

    /// Whether the checker has replayed and accepted the evidence: the proof, each counterexample, and the proof of
    /// termination or the loop. If it refuses any, the verdict is unknown. If it runs out of its budget, the verdict
    /// stands and this is false. It is false too where there is no evidence at all.
    pub fn verified(&self) -> bool {
        self.replay == Replay::Accepted
    }

    pub(crate) fn is_refused(&self) -> bool {
        matches!(self.replay, Replay::Refused(_))
    }

    /// Whether the rules terminate on every LTS. `None` if that is unknown or only assumed. One pass always does.
    pub fn terminating(&self) -> Option<bool> {
        match self.system.stages.is_empty() {
            _ if self.is_refused() => None,
            true => self.termination.answer(),
            false if self.looping_stage.is_some() => Some(false),
            false => self
                .stages
                .iter()
                .all(|stage| stage.terminating() == Some(true))
                .then_some(true),
        }
    }

    /// The loop that shows that the rules do not terminate, with the rules of its stage.
    pub(crate) fn endless(&self) -> Option<(&'r RuleSystem, &Loop)> {
        let stage = self.looping_stage.map_or(self, |stage| &self.stages[stage]);
        Some((
            stage.system,
            stage
                .termination
                .endless
                .as_ref()
                .filter(|_| !self.is_refused())?,
        ))
    }

    /// Whether the results of any two steps from one LTS can be joined again, if that is known.
    /// For a file of several stages it is known only if it holds of each. Where an equivalence decides, it is `None`.
    pub fn locally_confluent(&self) -> Option<bool> {
        let mut found = self.counterexamples().map(|found| found.evidence);
        if self.preservation.is_some() {
            return None;
        } else if self.is_refused() || !self.system.stages.is_empty() {
            return (!self.is_refused()
                && self
                    .stages
                    .iter()
                    .all(|stage| stage.locally_confluent() == Some(true)))
            .then_some(true);
        } else if found.any(|found| found.is_final || self.terminating() == Some(true)) {
            return Some(false);
        }
        (self.options.overlaps == Overlaps::All && self.undecided().is_none() && !self.any_fails())
            .then_some(true)
    }

    /// The outcome of each stage of rules, in order. Rules that are one stage have this outcome alone.
    pub fn stages(&self) -> &[Outcome<'r>] {
        if self.system.stages.is_empty() {
            std::slice::from_ref(self)
        } else {
            &self.stages
        }
    }

    /// One counterexample for each pair of rules that is to blame, in the order of the rules. A file of several stages
    /// has at most one, for the whole file; [`Outcome::stages`] has those of each stage.
    pub fn counterexamples(&self) -> impl Iterator<Item = Counterexample<'_>> {
        // Two rules whose conflicts join can still lead to two results, through other rules. They are named only
        // if no pair is to blame, as happens when the rules do not terminate.
        let any_fails = self.any_fails();
        let blamed = self.resolutions.iter().filter(move |resolution| {
            self.preservation.is_none() && (resolution.settled == Settled::Fails || !any_fails)
        });
        let found = blamed.filter_map(|resolution| {
            Some((
                resolution.user_rules,
                &**resolution.counterexample.as_ref()?,
                None,
            ))
        });
        let found = found.chain(
            self.runs
                .iter()
                .map(|runs| (runs.user_rules, &runs.found, Some(runs))),
        );
        found
            .filter(|_| !self.is_refused())
            .map(|(user_rules, evidence, runs)| Counterexample {
                system: self.system,
                user_rules,
                evidence,
                runs,
            })
    }

    fn any_fails(&self) -> bool {
        self.resolutions
            .iter()
            .any(|resolution| resolution.settled == Settled::Fails)
    }

    /// The gravest limit that left a pair of rules undecided.
    pub(crate) fn undecided(&self) -> Option<Limit> {
        let limit = |resolution: &Resolution| {
            if let Settled::Unknown(limit) = resolution.settled {
                Some(limit)
            } else {
                None
            }
        };
        self.resolutions
            .iter()
            .filter_map(limit)
            .chain(self.stages.iter().filter_map(Self::undecided))
            .chain(self.cut_short)
            .max()
    }

    /// Whether the verdict rests on termination that is only assumed.
    pub(crate) fn assumes_termination(&self) -> bool {
        self.verdict() == Verdict::Confluent
            && self
                .stages()
                .iter()
                .any(|stage| stage.why() == Reason::Assumed)
    }

    pub(crate) fn why(&self) -> Reason {
        let all = |holds: fn(&Resolution) -> bool| self.resolutions.iter().all(holds);
        let some_stage =
            |verdict: Verdict| self.stages.iter().any(|stage| stage.verdict() == verdict);
        match (self.undecided(), self.terminating()) {
            _ if self.is_refused() => Reason::Refused,
            _ if !self.runs.is_empty() => Reason::Counterexample,
            _ if self.preserved_from.is_some() => Reason::Preserves,
            _ if self.preservation.is_some() => Reason::MayDiffer,
            _ if !all(|resolution| resolution.counterexample.is_none()) => Reason::Counterexample,
            _ if some_stage(Verdict::NotConfluent) => Reason::StageFails,
            _ if some_stage(Verdict::Unknown) => Reason::StageUnknown,
            _ if !self.system.stages.is_empty() => Reason::EveryStage,
            (Some(limit), _) => Reason::Undecided(limit),
            _ if self.options.overlaps == Overlaps::Largest => Reason::LargestOnly,
            _ if all(|resolution| {
                resolution.settled == Settled::NoConflict && resolution.longest <= 1
            }) =>
            {
                Reason::NoPairs
            }
            _ if self.options.once => Reason::Agree,
            (_, Some(true)) => Reason::Terminates,
            _ if all(|resolution| resolution.longest <= 1) => Reason::OneStep,
            (_, Some(false)) => Reason::Loops,
            (_, None) if self.options.assume_terminating => Reason::Assumed,
            (_, None) => Reason::MayLoop(self.termination.stopped_by.unwrap_or(Limit::Budget)),
        }
    }
}
