//! The tree of cases of two rules, and what became of their conflicts.

use std::sync::Arc;

use super::counterexample::Counterexample;
use super::mirror::Mirror;
use crate::conflict::{Block, Fact, Situation};
use crate::limit::Limit;
use crate::lts::{Alphabet, Graph, State, Term};
use crate::matching::{Derivation, Match, Occurrence};
use crate::rule::{Pattern, PlainPair, RuleId, Test, UserPair};

/// A question whose answers cover a whole case.
#[derive(Clone, Debug)]
pub enum Split {
    /// Which alternative of this known test holds.
    Alternatives(Test),
    /// How two values compare.
    Order([Term; 2]),
    /// Whether this whole list, or rest of a list, is empty, and if not how it begins.
    Shape(Term),
}

/// How a case is settled, but for its subcases.
#[derive(Clone, Debug)]
pub enum Answer {
    /// A transition blocks one of the matches, unless a subcase lifts that.
    Blocked(Block),
    /// The subcases cover it.
    Splits(Split),
    /// The derivations, which begin with the two matches, take the case's LTS to isomorphic ones.
    Joins(Box<Join>),
    /// This symmetry maps the case onto an earlier one.
    Mirrors(Mirror),
    /// For one pass: the two matches delete the same and add the same, with these produced states paired.
    Agrees(Vec<[State; 2]>),
    /// For one pass: neither match deletes anything of the other, unless a subcase makes it so.
    Spares,
    /// The case's LTS has this excluded pattern there.
    Holds(Arc<Pattern>, Occurrence),
}

/// See [`Answer::Joins`].
#[derive(Clone, Debug)]
pub struct Join {
    /// The case's LTS.
    pub graph: Graph,
    /// The steps of each side.
    pub derivations: [Derivation; 2],
    /// The integers that its variables stood for.
    pub sample: Vec<(u32, num_bigint::BigInt)>,
}

impl Answer {
    /// About how much memory it takes beside its own size.
    pub fn bytes(&self) -> usize {
        match self {
            Answer::Joins(join) => {
                join.graph.bytes()
                    + join
                        .derivations
                        .iter()
                        .map(Derivation::bytes)
                        .sum::<usize>()
            }
            Answer::Mirrors(mirror) => 4 * (mirror[0].len() + mirror[1].len()),
            Answer::Blocked(_) | Answer::Splits(_) | Answer::Agrees(_) | Answer::Spares => 0,
            Answer::Holds(pattern, _) => pattern.text.len(),
        }
    }
}

/// A case in a [`Tree`].
#[derive(Clone, Debug)]
pub struct Node {
    /// The number of cases above it.
    pub depth: usize,
    /// What it adds to the case above it.
    pub fact: Fact,
    /// How it is settled.
    pub answer: Answer,
}

/// The cases of two plain rules, each followed by its subcases.
#[derive(Clone, Debug)]
pub struct Tree {
    /// The numbers of the rules.
    pub rules: PlainPair,
    /// The cases.
    pub nodes: Vec<Node>,
}

/// The proof that a pattern never arises in one stage.
#[derive(Clone, Debug)]
pub struct Exclusion {
    /// The number of the stage.
    pub stage: usize,
    /// The pattern.
    pub pattern: Arc<Pattern>,
    /// The assumptions of that stage by which its input lacks the pattern.
    pub assumptions: Vec<String>,
    /// For each plain rule of the pattern, the cases by which it holds a premise. There are none if it is a premise
    /// itself, or is carried over from the stage before.
    pub input: Vec<Vec<Node>>,
    /// The ways in which a step might bring it about.
    pub undoings: Vec<Undoing>,
}

/// The cases of the inverse of a rule and one plain rule of a pattern.
#[derive(Clone, Debug)]
pub struct Undoing {
    /// The rule.
    pub rule: RuleId,
    /// The number of the other among those of the pattern.
    pub quotient: RuleId,
    /// The cases.
    pub nodes: Vec<Node>,
}

/// A step that takes an LTS that meets an assumption to one that does not.
#[derive(Clone, Debug)]
pub struct Breach {
    /// The text of the assumption.
    pub assumption: String,
    /// The labels.
    pub alphabet: Alphabet,
    /// The LTS.
    pub start: Graph,
    /// The step.
    pub step: Match,
}

/// What became of the conflicts of two of the user's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    /// They have no critical pair.
    NoConflict,
    /// Every critical pair joins in every context.
    Joins,
    /// One has a counterexample, and was not seen to join.
    Fails,
    /// This limit left a case undecided.
    Unknown(Limit),
}

/// All that was found out about two of the user's rules.
#[derive(Debug)]
pub struct Resolution {
    /// The rules.
    pub user_rules: UserPair,
    /// The result.
    pub settled: Settled,
    /// The number of cases that joined.
    pub cases: usize,
    /// The most steps that one side of a join took after its match.
    pub longest: usize,
    /// An LTS with two results. Rules that join can have one too, through the fault of others.
    pub counterexample: Option<Box<Counterexample>>,
    /// The LTS of a case that was left undecided, if there is one, with its labels.
    pub undecided: Option<Box<(Situation, Alphabet)>>,
    /// The cases with their labels, if none fails or is undecided.
    pub evidence: Option<Box<(Alphabet, Vec<Tree>)>>,
    /// The patterns that those cases rest on, with the same labels.
    pub exclusions: Vec<Exclusion>,
    /// Why an assumption did not close a case, if that is known.
    pub breach: Option<Box<Breach>>,
    /// For one input: the texts of patterns that it has, and from which steps may lead to a failing case.
    pub present: Vec<String>,
}
