//! Rules: patterns, glue, parameters and symmetries, and a system of them.

mod coincide;
mod invent;
mod symmetry;

use std::ops::Range;
use std::sync::OnceLock;

pub use coincide::{MOST_QUOTIENTS, quotients, with_two_as_one};
pub use symmetry::{Diagram, Symmetry};

use crate::diagnostic::Diagnostic;
use crate::lts::label::{self, Parameter, Style};
use crate::lts::{Alphabet, Edge, Label, State};

/// A plain rule. Both patterns share one numbering: the left states come first, then the produced ones.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The user's rule that this one comes from.
    pub origin: usize,
    /// For each left state of the user's rule, the state here. Coinciding states have the same one.
    pub state_of: Vec<State>,
    /// For each left state, whether it is a glue state.
    pub glue: Vec<bool>,
    /// The number of produced states.
    pub fresh: u32,
    /// The left transitions, sorted.
    pub left: Vec<Edge>,
    /// The right transitions, sorted.
    pub right: Vec<Edge>,
    /// The parameter that each variable in the labels stands for, in ascending order of number.
    pub parameters: Vec<Parameter>,
}

impl Rule {
    /// The number of left states.
    pub fn left_states(&self) -> u32 {
        self.glue.len() as u32
    }

    /// Whether `state` is on both sides.
    pub fn is_glue(&self, state: State) -> bool {
        self.glue.get(state as usize) == Some(&true)
    }

    /// The left states that the rule deletes.
    pub fn deleted_states(&self) -> impl Iterator<Item = State> {
        (0..self.left_states()).filter(|&state| !self.is_glue(state))
    }

    /// The number of left transition ends at `state`.
    pub fn degree(&self, state: State) -> u32 {
        self.left.iter().flat_map(|edge| edge.ends()).filter(|&end| end == state).count() as u32
    }

    /// Whether `edge` stands on both sides.
    pub fn keeps(&self, edge: Edge) -> bool {
        self.left.binary_search(&edge).is_ok() && self.right.binary_search(&edge).is_ok()
    }

    /// The left transitions that are not kept.
    pub fn deleted(&self) -> impl Iterator<Item = Edge> {
        self.left.iter().copied().filter(|edge| self.right.binary_search(edge).is_err())
    }

    /// The right transitions that are not kept.
    pub fn produced(&self) -> impl Iterator<Item = Edge> {
        self.right.iter().copied().filter(|edge| self.left.binary_search(edge).is_err())
    }

    /// The produced transitions that an LTS may have already: those between glue states.
    pub fn produced_on_glue(&self) -> impl Iterator<Item = Edge> {
        self.produced().filter(|edge| self.is_glue(edge.source) && self.is_glue(edge.target))
    }

    /// The labels of both sides, with repeats.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.left.iter().chain(&self.right).map(|edge| edge.label)
    }

    /// Whether it deletes or produces a state, which rules out an idle application.
    pub fn changes_states(&self) -> bool {
        self.fresh > 0 || self.glue.contains(&false)
    }

    /// Whether it deletes nothing and produces no state.
    pub fn only_adds(&self) -> bool {
        self.fresh == 0 && self.deleted().next().is_none()
    }

    /// Whether every application is idle.
    pub fn is_inert(&self) -> bool {
        self.fresh == 0 && self.left == self.right
    }

    /// The sets of the user's left states that fall on one state here.
    pub fn coinciding(&self) -> Vec<Vec<State>> {
        let mut blocks = vec![Vec::new(); self.glue.len()];
        for (&state, written) in self.state_of.iter().zip(0..) {
            blocks[state as usize].push(written);
        }
        blocks.retain(|block| block.len() > 1);
        blocks
    }

    /// One of its labels with the user's parameter numbers.
    pub fn spell(&self, alphabet: &Alphabet, label: Label) -> String {
        let number = |variable: Option<u32>| self.parameters[variable.map_or(0, |v| v as usize - 1)].number;
        label::replace_parameters(alphabet.text(label), |variable| format!("#{}", number(variable)))
    }
}

/// A rule as the user wrote it.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The common part of its files' names.
    pub name: String,
    /// The path of its files, less their endings.
    pub path: String,
    /// Its `coincide` lines.
    pub coincide: Vec<Vec<State>>,
    /// Its plain rules. In the first of them, no states coincide.
    pub rules: Range<usize>,
}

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

/// A set of named transformation rules, ready to be checked or applied.
#[derive(Debug, Default)]
pub struct RuleSystem {
    pub(crate) alphabet: Alphabet,
    pub(crate) origins: Vec<Origin>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) warnings: Vec<Diagnostic>,
    unused_list: OnceLock<(Style, usize)>,
}

impl RuleSystem {
    /// The names of the rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.origins.iter().map(|origin| origin.name.as_str())
    }

    /// What was accepted in the rules' files but looked wrong.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The user's name for a plain rule.
    pub(crate) fn name(&self, rule: usize) -> &str {
        &self.origins[self.rules[rule].origin].name
    }

    /// The user's rule, with no states coinciding.
    pub(crate) fn written(&self, origin: usize) -> &Rule {
        &self.rules[self.origins[origin].rules.start]
    }
}
