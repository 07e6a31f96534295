//! Something that is true or false of two matches in an LTS.

use crate::lts::{Label, State, Transition};
use crate::rule::{Shared, Test};

/// See the module. States and variables are those of the [`RulePair`](super::RulePair), and then those that earlier
/// facts have brought in. A fact brings one in by using the next unused number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// Each of these pairs of states is one state, these labels are equal, and these tests hold.
    Same {
        /// The states.
        states: Shared,
        /// The labels.
        labels: Option<[Label; 2]>,
        /// The tests.
        tests: Vec<Test>,
    },
    /// The LTS has this transition.
    Present(Transition),
    /// A `forbid` lies in the LTS like this.
    Placed(Box<Placement>),
}

/// One way for a `forbid` to lie on transitions of a case and of its context.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// The states that are one.
    pub states: Shared,
    /// The labels that are equal.
    pub labels: Vec<[Label; 2]>,
    /// Transitions that the LTS has. They differ from each other, and from all that the case had.
    pub others: Vec<Transition>,
    /// The states that differ.
    pub apart: Vec<[State; 2]>,
    /// The tests that hold.
    pub tests: Vec<Test>,
    /// The number of context transitions that the case had.
    pub after: usize,
}

impl Fact {
    /// The fact that is always true.
    pub fn truth() -> Self {
        Self::Same {
            states: Shared::new(),
            labels: None,
            tests: Vec::new(),
        }
    }

    /// The fact that two states are one.
    pub fn shared(states: [State; 2]) -> Self {
        Self::Same {
            states: [states].into_iter().collect(),
            labels: None,
            tests: Vec::new(),
        }
    }

    /// The fact that a test holds.
    pub fn test(test: Test) -> Self {
        Self::Same {
            states: Shared::new(),
            labels: None,
            tests: vec![test],
        }
    }
}

impl From<Placement> for Fact {
    /// The simplest fact that says the same.
    fn from(placement: Placement) -> Self {
        if placement.others.is_empty() && placement.apart.is_empty() && placement.labels.len() <= 1
        {
            Self::Same {
                states: placement.states,
                labels: placement.labels.first().copied(),
                tests: placement.tests,
            }
        } else {
            Self::Placed(Box::new(placement))
        }
    }
}
