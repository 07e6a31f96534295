//! The findings of a check as users see them. What the checker has refused is never shown as an answer.

use std::sync::Arc;
use std::time::Duration;

use super::findings::{FileFindings, OnModel, StageFindings, UpToFindings};
use super::options::CheckOptions;
use super::runs::Runs;
use super::verdict::{Reason, Verdict};
use crate::evidence::{self, Replay, Step};
use crate::join;
use crate::join::Premises;
use crate::limit::{Allowance, Limit};
use crate::lts::Lts;
use crate::rule::{RuleSet, RuleSystem, Stage, UserPair};
use crate::termination::{Loop, Termination};

/// What an outcome is about.
#[derive(Debug)]
pub enum Findings<'r> {
    /// One stage of rules: all that there is, or a part of a file.
    Stage(Box<StageFindings<'r>>),
    /// Any other file, with the outcome of each of its stages of rules.
    File(Box<FileFindings>, Vec<Outcome<'r>>),
}

/// The result of [`check`](super::check).
#[derive(Debug)]
pub struct Outcome<'r> {
    /// The whole file.
    pub(crate) system: &'r RuleSystem,
    /// Those of its stages that this is about.
    pub(crate) scope: &'r [Stage],
    /// The options. For a `stage once`, they say `once`.
    pub(crate) options: CheckOptions,
    pub(crate) allowance: Arc<Allowance>,
    pub(crate) findings: Findings<'r>,
    /// If the verdict hangs on an equivalence, these findings decide it.
    pub(crate) up_to: Option<UpToFindings<'r>>,
    pub(crate) replay: Replay,
    pub(crate) models: Vec<OnModel>,
}

/// An LTS that two orders of steps take to results that can never become the same.
#[derive(Clone, Copy, Debug)]
pub struct Counterexample<'o> {
    /// The whole file.
    pub(crate) system: &'o RuleSystem,
    /// The rules of its stage, or all of them if it goes through the file.
    pub(crate) rule_set: &'o RuleSet,
    pub(crate) user_rules: UserPair,
    pub(crate) evidence: &'o join::Counterexample,
    /// If it goes through all the stages, or is about behaviour: how.
    pub(crate) runs: Option<&'o Runs>,
}

impl<'r> Outcome<'r> {
    /// Findings that the checker has not seen yet.
    pub(super) fn new(
        system: &'r RuleSystem,
        scope: &'r [Stage],
        options: CheckOptions,
        allowance: Arc<Allowance>,
        findings: Findings<'r>,
    ) -> Self {
        Self {
            system,
            scope,
            options,
            allowance,
            findings,
            up_to: None,
            replay: Replay::Nothing,
            models: Vec::new(),
        }
    }

    /// The outcome when time ran out before the rules had been read.
    pub fn out_of_time(options: &CheckOptions) -> Outcome<'static> {
        let system = RuleSystem::nothing();
        let stage = system.sole_stage().expect("no rules are one stage");
        let findings = StageFindings {
            stage,
            premises: Arc::new(Premises::new(system, stage, options.once)),
            termination: Termination::untried(Limit::Time),
            resolutions: Vec::new(),
            cut_short: Some(Limit::Time),
            method: None,
        };
        let allowance = Arc::new(Allowance::new(Some(Duration::ZERO), 0));
        Outcome::new(
            system,
            &system.stages,
            options.clone(),
            allowance,
            Findings::Stage(Box::new(findings)),
        )
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.why().verdict()
    }

    pub(crate) fn why(&self) -> Reason {
        if self.is_refused() {
            return Reason::Refused;
        }
        if let Some(up_to) = &self.up_to {
            return up_to.why();
        }
        match &self.findings {
            Findings::Stage(found) => found.why(&self.options),
            Findings::File(file, _) if file.runs.is_some() => Reason::Counterexample,
            Findings::File(file, stages) => {
                let any = |verdict: Verdict| {
                    stages
                        .iter()
                        .any(|stage| !stage.is_settled_in(file) && stage.verdict() == verdict)
                };
                if any(Verdict::NotConfluent) {
                    Reason::StageFails
                } else if any(Verdict::Unknown) {
                    Reason::StageUnknown
                } else if stages
                    .iter()
                    .any(|stage| stage.verdict() != Verdict::Confluent)
                {
                    Reason::Minimised
                } else {
                    Reason::EveryStage
                }
            }
        }
    }

    /// Whether the checker has replayed and accepted the evidence: the proof, each counterexample, and the proof of
    /// termination or the loop. If it refuses any, the verdict is unknown. If it runs out of its budget, the verdict
    /// stands and this is false. It is false too where there is no evidence at all.
    pub fn verified(&self) -> bool {
        self.replay == Replay::Accepted
    }

    /// The assumptions that "confluent" rests on, as [`RuleSystem::assumptions`] gives them. Any other verdict rests on
    /// none, and its counterexamples meet them all.
    pub fn assumptions(&self) -> Vec<&'r str> {
        let proved = match self.why() {
            Reason::Preserves(from) => self.system.rule_stages_among(from),
            _ if self.verdict() == Verdict::Confluent => self.stages().len(),
            _ => 0,
        };
        evidence::assumptions(
            self.system,
            self.stages()[..proved]
                .iter()
                .filter(|stage| stage.verdict() == Verdict::Confluent)
                .flat_map(|stage| stage.stage().proof()),
        )
    }

    pub(crate) fn is_refused(&self) -> bool {
        matches!(self.replay, Replay::Refused(_))
    }

    /// Whether the order in this stage cannot change the result of its `file`.
    pub(super) fn is_settled_in(&self, file: &FileFindings) -> bool {
        self.verdict() == Verdict::Confluent || file.minimised.covers(self.stage().premises.stage)
    }

    /// Whether the rules terminate on every LTS. `None` if that is unknown or only assumed. One pass always does.
    pub fn terminating(&self) -> Option<bool> {
        if self.is_refused() {
            return None;
        }
        match &self.findings {
            Findings::Stage(found) => found.termination.answer(),
            Findings::File(file, _) if file.looping_stage.is_some() => Some(false),
            Findings::File(_, stages) => stages
                .iter()
                .all(|stage| stage.terminating() == Some(true))
                .then_some(true),
        }
    }

    /// The loop that shows that the rules do not terminate, with the rules of its stage.
    pub(crate) fn endless(&self) -> Option<(&'r RuleSet, &Loop)> {
        if self.is_refused() {
            return None;
        }
        match &self.findings {
            Findings::Stage(found) => {
                Some((&found.stage.rule_set, found.termination.endless.as_ref()?))
            }
            Findings::File(file, stages) => stages[file.looping_stage?].endless(),
        }
    }

    /// If the rules do not terminate: an LTS, and steps after which it is back, alone or inside a larger one.
    pub fn endless_run(&self) -> Option<(Lts, Vec<Step>)> {
        let (rule_set, found) = self.endless()?;
        let steps = found.data(rule_set).derivation;
        Some((
            found.start.to_model(&found.alphabet),
            steps.into_iter().map(Step::from_data).collect(),
        ))
    }

    /// Whether the results of any two steps from one LTS can be joined again, if that is known.
    /// For a file of several stages it is known only if it holds of each. Where an equivalence decides, it is `None`.
    pub fn locally_confluent(&self) -> Option<bool> {
        if self.is_refused() || self.up_to.is_some() {
            return None;
        }
        match &self.findings {
            Findings::Stage(found) => found.locally_confluent(&self.options),
            Findings::File(_, stages) => stages
                .iter()
                .all(|stage| stage.locally_confluent() == Some(true))
                .then_some(true),
        }
    }

    /// The outcome of each stage of rules, in order. Rules that are one stage have this outcome alone.
    pub fn stages(&self) -> &[Outcome<'r>] {
        match &self.findings {
            Findings::Stage(_) => std::slice::from_ref(self),
            Findings::File(_, stages) => stages,
        }
    }

    /// The findings of one of [`Outcome::stages`].
    pub(crate) fn stage(&self) -> &StageFindings<'r> {
        match &self.findings {
            Findings::Stage(found) => found,
            Findings::File(..) => unreachable!("a file is asked stage by stage"),
        }
    }

    /// Whether it is about a file, and not about one stage of rules.
    pub(crate) fn is_about_file(&self) -> bool {
        matches!(self.findings, Findings::File(..))
    }

    /// The rules that it is about.
    pub(crate) fn rule_set(&self) -> &'r RuleSet {
        match &self.findings {
            Findings::Stage(found) => &found.stage.rule_set,
            Findings::File(..) => &self.system.all,
        }
    }

    /// The LTSs that all the stages together take to two results, where the verdict rests on such runs.
    pub(crate) fn runs(&self) -> &[Runs] {
        match (&self.up_to, &self.findings) {
            (Some(up_to), _) => &up_to.runs,
            (None, Findings::File(file, _)) => file.runs.as_slice(),
            (None, Findings::Stage(_)) => &[],
        }
    }

    /// One counterexample for each pair of rules that is to blame, in the order of the rules. A file of several stages
    /// has at most one, for the whole file; [`Outcome::stages`] has those of each stage.
    pub fn counterexamples(&self) -> impl Iterator<Item = Counterexample<'_>> {
        let mut all = Vec::new();
        let view = |user_rules, evidence, runs| Counterexample {
            system: self.system,
            rule_set: self.rule_set(),
            user_rules,
            evidence,
            runs,
        };
        match (&self.up_to, &self.findings) {
            _ if self.is_refused() => {}
            (None, Findings::Stage(found)) => all.extend(
                found
                    .blamed()
                    .map(|(user_rules, evidence)| view(user_rules, evidence, None)),
            ),
            _ => all.extend(
                self.runs()
                    .iter()
                    .map(|runs| view(runs.user_rules, &runs.found, Some(runs))),
            ),
        }
        all.into_iter()
    }

    /// The gravest limit that left a pair of rules undecided.
    pub(crate) fn undecided(&self) -> Option<Limit> {
        self.stages()
            .iter()
            .filter_map(|stage| stage.stage().undecided())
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
}

impl<'o> Counterexample<'o> {
    /// The names of the two rules whose conflict it shows. They may be the same.
    pub fn rules(&self) -> [&'o str; 2] {
        self.user_rules
            .map(|user_rule| self.rule_set.user_rules[user_rule].name.as_str())
    }

    /// The LTS.
    pub fn lts(&self) -> Lts {
        self.evidence.start.to_model(&self.evidence.alphabet)
    }

    /// Its two results. They are normal forms, unless the rules never stop on one of them or make only one pass.
    pub fn results(&self) -> [Lts; 2] {
        self.evidence
            .results
            .each_ref()
            .map(|result| result.to_model(&self.evidence.alphabet))
    }

    /// The steps from the LTS to each result. For one pass, they are the matches that it takes.
    pub fn derivations(&self) -> [Vec<Step>; 2] {
        let derivations = evidence::counterexample(self.rule_set, self.evidence).derivations;
        derivations.map(|steps| steps.into_iter().map(Step::from_data).collect())
    }
}
