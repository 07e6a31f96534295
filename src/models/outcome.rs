//! What has been found about one model.

use std::sync::Arc;

use indexmap::IndexSet;

use super::fork::Fork;
use crate::certificate::data;
use crate::check::Verdict;
use crate::compare::Compared;
use crate::diagnostic::{Diagnostic, Error};
use crate::evidence::Replay;
use crate::limit::Limit;
use crate::lts::{Lts, State};
use crate::rule::UserPair;

/// The proof that one stage is confluent on each input that lacks some patterns.
#[derive(Debug)]
pub struct Proof {
    pub certificate: data::Certificate,
    /// The patterns that the rules do not assume, each with its stage.
    pub granted: Vec<(usize, String)>,
    /// Whether the stage is proved to end.
    pub terminates: bool,
    pub replay: Replay,
}

/// A fork of a model, with the model's own numbers for its states.
#[derive(Debug)]
pub struct Located {
    /// The number of its stage.
    pub stage: usize,
    /// The number of states of the input of that stage.
    pub states: State,
    pub fork: Fork,
}

/// Why the verdict on a model is what it is.
#[derive(Debug)]
pub enum Finding {
    /// One result: each stage of rules that matters has a proof, whose patterns its input lacks.
    Proved(Vec<Arc<Proof>>),
    /// One result: every order was tried.
    Tried,
    /// Several results: the ways of this fork end in these two, unless they were not kept.
    Several {
        place: Box<Located>,
        compared: Box<Compared>,
        results: Option<Box<[Lts; 2]>>,
    },
    /// Unknown: there is no proof for these rules. A fork was found, or not, but it did not lead to two results.
    Open {
        rules: Option<UserPair>,
        place: Option<Box<Located>>,
    },
    /// Unknown: the stage with this number was not seen to end, in every order.
    Endless(usize),
    /// Unknown: this limit was reached.
    CutShort(Limit),
    /// The model could not be read, breaks an assumption, or cannot be rewritten.
    Failed(Error),
}

/// The answer for one model of a [`ModelCheck`](super::ModelCheck).
#[derive(Debug)]
pub struct ModelOutcome {
    pub(crate) name: String,
    pub(crate) finding: Finding,
    pub(crate) replay: Replay,
    pub(super) warnings: Vec<Diagnostic>,
}

impl ModelOutcome {
    /// What the model is called.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// [`Verdict::Confluent`] if the model has one result, and [`Verdict::NotConfluent`] if it has several.
    pub fn verdict(&self) -> Verdict {
        match self.finding {
            _ if matches!(self.replay, Replay::Refused(_)) => Verdict::Unknown,
            Finding::Proved(_) | Finding::Tried => Verdict::Confluent,
            Finding::Several { .. } => Verdict::NotConfluent,
            Finding::Open { .. }
            | Finding::Endless(_)
            | Finding::CutShort(_)
            | Finding::Failed(_) => Verdict::Unknown,
        }
    }

    /// Whether the checker has replayed and accepted the answer.
    pub fn verified(&self) -> bool {
        self.replay == Replay::Accepted
    }

    /// What its one result rests on: patterns that the model lacks, and assumptions of the rules. Each can follow
    /// `assume`. There are none if the rules are confluent anyway, or if every order was tried.
    pub fn assumptions(&self) -> Vec<&str> {
        let Finding::Proved(proofs) = &self.finding else {
            return Vec::new();
        };
        Vec::from_iter(IndexSet::<&str>::from_iter(
            proofs
                .iter()
                .flat_map(|proof| proof.certificate.assumptions()),
        ))
    }

    /// Two of its results, if it has several and the check [keeps](super::ModelCheck::keeping_results) them.
    pub fn results(&self) -> Option<&[Lts; 2]> {
        match &self.finding {
            Finding::Several { results, .. } if self.verdict() == Verdict::NotConfluent => {
                results.as_deref()
            }
            _ => None,
        }
    }

    /// What kept the model from being checked. Its verdict is then unknown.
    pub fn error(&self) -> Option<&Error> {
        if let Finding::Failed(error) = &self.finding {
            Some(error)
        } else {
            None
        }
    }

    /// What looked wrong in its file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
