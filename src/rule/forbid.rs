//! The transitions that a rule forbids.

use super::condition::{Parameter, Test};
use crate::lts::{Alphabet, Label, Node, State, WAYS, Way};

/// The most transitions in one `forbid`. The ways to place it grow as a power of this number.
pub const MOST_FORBIDDEN: usize = 6;

/// An end of a forbidden transition. The states that only the `forbid` has are numbered in the order of their first use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// A left state of the rule.
    Left(State),
    /// A `_`: any state, matched or not.
    Any(u32),
    /// A new name: a state that is neither the match's nor another name's.
    Named(u32),
}

impl End {
    /// The left state that it is, if it is one.
    pub fn left(self) -> Option<State> {
        match self {
            Self::Left(state) => Some(state),
            Self::Any(_) | Self::Named(_) => None,
        }
    }
}

/// One transition of a [`Forbid`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Forbidden {
    /// Its source and its target.
    pub ends: [End; 2],
    /// Its label. The variables past the rule's own are the locals of the `forbid`.
    pub label: Label,
}

impl Forbidden {
    /// The left states among its ends, each with the way in which it would have the transition.
    pub fn left_ends(self) -> impl Iterator<Item = (State, Way)> {
        self.ends
            .into_iter()
            .zip(WAYS)
            .filter_map(|(end, way)| Some((end.left()?, way)))
    }

    /// The same with the `image` of each left state.
    pub fn moved(self, image: impl Fn(State) -> State) -> Self {
        let ends = self
            .ends
            .map(|end| end.left().map_or(end, |state| End::Left(image(state))));
        Self { ends, ..self }
    }
}

/// Transitions that block a match, if they fall one-to-one on transitions other than the match's own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Forbid {
    /// The transitions, as they were written. There is at least one.
    pub transitions: Vec<Forbidden>,
    /// The parameters that only this `forbid` has, in the order in which its labels have them.
    pub locals: Vec<Parameter>,
    /// What must hold for the transitions to block.
    pub tests: Vec<Test>,
}

impl Forbid {
    /// One transition, without locals or tests.
    pub fn of(ends: [End; 2], label: Label) -> Self {
        Self {
            transitions: vec![Forbidden { ends, label }],
            locals: Vec::new(),
            tests: Vec::new(),
        }
    }

    /// Every other transition that `state` has this way.
    pub fn total(state: State, way: Way) -> Self {
        let mut ends = [End::Any(0); 2];
        ends[way as usize] = End::Left(state);
        Self::of(ends, Label::ANY)
    }

    /// Its transition, if it has just one and that lies at a left state. A look at that state then settles it.
    /// Any other `forbid` is *wide*, and takes a search.
    pub fn single(&self) -> Option<Forbidden> {
        match self.transitions[..] {
            [only] if only.left_ends().next().is_some() => Some(only),
            _ => None,
        }
    }

    /// Whether it is not [single](Self::single).
    pub fn is_wide(&self) -> bool {
        self.single().is_none()
    }

    /// Whether a match that it blocks is to wait for its blockers to go. Looking again at a whole state after each
    /// deletion would not find the matches of a wide one, and would be slow for one that compares values.
    pub fn parks(&self) -> bool {
        self.is_wide()
            || (!self.locals.is_empty()
                && self
                    .tests
                    .iter()
                    .any(|test| matches!(test, Test::Order { .. })))
    }

    /// The labels of its transitions.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.transitions.iter().map(|forbidden| forbidden.label)
    }

    /// If it forbids every other transition of one state, one way: that state and that way.
    pub fn closes(&self, alphabet: &Alphabet) -> Option<(State, Way)> {
        let only = self.single()?;
        let fits_all = match alphabet.node(only.label.term()) {
            Node::Variable(_) => !self.locals.is_empty(),
            node => node == Node::Any,
        };
        let is_total = fits_all && self.tests.is_empty() && only.left_ends().count() == 1;
        if is_total {
            only.left_ends().next()
        } else {
            None
        }
    }

    /// The same with the `image` of each left state.
    pub fn moved(&self, image: impl Fn(State) -> State) -> Self {
        let transitions = self
            .transitions
            .iter()
            .map(|forbidden| forbidden.moved(&image))
            .collect();
        Self {
            transitions,
            ..self.clone()
        }
    }
}
