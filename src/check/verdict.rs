//! The three answers of a check, and the reasons for each.

use crate::certificate::data::Claim;
use crate::evidence::Certificate;
use crate::limit::Limit;

/// Whether the order of rule applications can change the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It cannot, on any LTS.
    Confluent,
    /// It can, and there is a counterexample.
    NotConfluent,
    /// Neither could be shown.
    Unknown,
}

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
    /// Confluent: every case has a join that is decreasing for some levels of the rules.
    Decreasing,
    /// Confluent: a confluent part of the rules joins the two sides of each other rule.
    Core,
    /// Confluent if the user is right that the rules terminate.
    Assumed,
    /// Confluent in one pass: matches in conflict do the same.
    Agree,
    /// Confluent: so is every stage.
    EveryStage,
    /// Confluent: so is every stage that no later `minimise` makes up for.
    Minimised,
    /// Confluent up to an equivalence, which the stages from this one on preserve.
    Preserves(usize),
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

impl Reason {
    /// The verdict that it is a reason for.
    pub fn verdict(self) -> Verdict {
        use Reason::*;
        match self {
            Counterexample => Verdict::NotConfluent,
            NoPairs | Terminates | OneStep | Decreasing | Core | Assumed | Agree | EveryStage
            | Minimised | Preserves(_) => Verdict::Confluent,
            LargestOnly | Undecided(_) | Loops | MayLoop(_) | StageFails | StageUnknown
            | MayDiffer | Refused => Verdict::Unknown,
        }
    }
}

impl Verdict {
    /// The same as a certificate states it.
    pub(super) fn claim(self) -> Claim {
        match self {
            Verdict::Confluent => Claim::Confluent,
            Verdict::NotConfluent => Claim::NotConfluent,
            Verdict::Unknown => Claim::Unknown,
        }
    }
}

impl Certificate {
    /// What it claims about confluence. Only [`Certificate::verify`] tells whether that is so.
    pub fn verdict(&self) -> Verdict {
        match self.0.verdict {
            Claim::Confluent => Verdict::Confluent,
            Claim::NotConfluent => Verdict::NotConfluent,
            Claim::Unknown | Claim::Preserved | Claim::NotPreserved => Verdict::Unknown,
        }
    }
}
