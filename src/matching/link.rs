//! Transitions as one of their ends sees them, and which of those to look for.

use crate::lts::{Alphabet, Label, State, Symbol, Transition, Way};

impl Way {
    /// The state that sees `transition` this way, and what it sees.
    pub fn split(self, transition: Transition) -> (State, Link) {
        match self {
            Way::Out => (transition.source, (transition.label, transition.target)),
            Way::In => (transition.target, (transition.label, transition.source)),
        }
    }

    /// The reverse of [`Way::split`].
    pub fn join(self, state: State, (label, other): Link) -> Transition {
        match self {
            Way::Out => Transition {
                source: state,
                label,
                target: other,
            },
            Way::In => Transition {
                source: other,
                label,
                target: state,
            },
        }
    }
}

/// A transition seen from one end: its label and its other end.
pub type Link = (Label, State);

/// The link before all others.
pub const FIRST: Link = (Label(0), 0);

/// Which labels to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// This one.
    Label(Label),
    /// All with this name.
    Name(Symbol),
    /// All of them.
    All,
}

impl Key {
    /// The key under which all that `template` can match is found.
    #[inline]
    pub fn of(alphabet: &Alphabet, template: Label) -> Self {
        match alphabet.name(template) {
            _ if alphabet.is_concrete(template) => Key::Label(template),
            Symbol::OPEN => Key::All,
            name => Key::Name(name),
        }
    }
}
