//! The expressions of a network.

use super::pattern::{Renaming, Selection};

/// A part of a network.
#[derive(Clone, Debug)]
pub enum Behaviour {
    /// The component with this number.
    Component(usize),
    Hide(Selection, Box<Behaviour>),
    Cut(Selection, Box<Behaviour>),
    /// The first renaming that fits a label wins.
    Rename(Vec<Renaming>, Box<Behaviour>),
    /// `par using`. What fits no vector is blocked.
    Vectors {
        /// Whether they name gates, and not whole labels.
        by_gate: bool,
        vectors: Vec<Synchronisation>,
        operands: Vec<Behaviour>,
    },
    /// `par` with interfaces. What none names goes alone.
    Interfaces {
        by_gate: bool,
        /// The interface of all the operands, or `None` for `all`.
        global: Option<Vec<Element>>,
        operands: Vec<(Vec<Element>, Behaviour)>,
    },
}

/// A vector as it is written.
#[derive(Clone, Debug)]
pub struct Synchronisation {
    /// Each operand that takes part, with its gate or label.
    pub parts: Vec<(usize, String)>,
    pub result: String,
}

/// A gate or a label of an interface.
#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    /// How many operands take part, unless all do that have it.
    pub degree: Option<usize>,
}
