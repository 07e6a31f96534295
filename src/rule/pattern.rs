//! Patterns that an LTS is to be without, and the assumptions that name some.

use crate::lts::WAYS;
use crate::rule::{Forbid, Label, Place, PlainRules, Rule};

/// The most assumptions in a file, and the most actions that one lists.
pub const MOST_ASSUMPTIONS: usize = 100;
/// The most transitions and lone states in one pattern.
pub const LARGEST_PATTERN: usize = 16;

/// Something that an LTS may have.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// `no LEFT`, `acyclic` with any actions, or `rule NAME`. It reads back as the same pattern, and so names it.
    pub text: String,
    /// What it is.
    pub shape: Shape,
}

/// What an LTS has if it has a [`Pattern`].
#[derive(Clone, Debug)]
pub enum Shape {
    /// A match of one of these, whose two sides are the same. A state that is not glue must not be initial.
    Rules(PlainRules),
    /// A cycle of transitions that each fit one of these labels.
    Cycle(Vec<Label>),
}

impl Pattern {
    /// Its plain rules. A cycle has none.
    pub fn quotients(&self) -> impl Iterator<Item = &Rule> {
        let rules = match &self.shape {
            Shape::Rules(rules) => Some(rules),
            Shape::Cycle(_) => None,
        };
        rules.into_iter().flat_map(PlainRules::iter)
    }
}

/// What an `assume` statement says of the input of a stage.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// The statement without its first word.
    pub text: String,
    /// Where it stands.
    pub place: Place,
    /// The input has none of these.
    pub patterns: Vec<Pattern>,
    /// If it says `deterministic`: a label for each action that it is about. A model can be held against those at once.
    pub deterministic: Option<Vec<Label>>,
}

impl Rule {
    /// Its left side as a pattern. The dangling conditions become its last `forbid`s.
    pub fn left_side(&self) -> Self {
        let mut forbids = self.forbids.clone();
        for state in self.deleted_states() {
            forbids.extend(WAYS.map(|way| Forbid::total(state, way)));
        }
        Self {
            fresh: 0,
            right: self.left.clone(),
            forbids,
            ..self.clone()
        }
    }
}
