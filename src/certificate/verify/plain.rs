//! LTSs as plain sets, and what a step does to them.

use std::collections::BTreeSet;

use crate::lts::{State, Term, Transition};

/// An LTS. Its states are the numbers below `next` that are not `gone`.
#[derive(Clone, Default)]
pub struct Plain {
    pub next: State,
    pub gone: BTreeSet<State>,
    /// The states that no step may delete: the initial state, or the persistent states of a case.
    pub fixed: BTreeSet<State>,
    pub transitions: BTreeSet<Transition>,
}

impl Plain {
    pub fn has_state(&self, state: State) -> bool {
        state < self.next && !self.gone.contains(&state)
    }

    pub fn states(&self) -> usize {
        self.next as usize - self.gone.len()
    }
}

/// An image for each left state of a rule, and a value for each of its parameters.
#[derive(Clone, PartialEq, Eq)]
pub struct Step {
    pub states: Vec<State>,
    pub values: Vec<Option<Term>>,
}

/// What an application does, with its values filled in.
pub struct Change {
    pub matched: BTreeSet<Transition>,
    pub deleted: BTreeSet<Transition>,
    pub produced: BTreeSet<Transition>,
    pub dropped: BTreeSet<State>,
    pub fresh: u32,
}

impl Change {
    /// Whether it deletes anything or produces a state, which makes it a step in any LTS that has the match.
    pub fn destroys(&self) -> bool {
        !self.deleted.is_empty() || !self.dropped.is_empty() || self.fresh > 0
    }

    pub fn is_idle(&self, lts: &Plain) -> bool {
        !self.destroys() && self.produced.is_subset(&lts.transitions)
    }

    pub fn make(&self, lts: &mut Plain) {
        lts.transitions
            .retain(|transition| !self.deleted.contains(transition));
        lts.transitions.extend(&self.produced);
        lts.gone.extend(&self.dropped);
        lts.next += self.fresh;
    }
}
