//! The ids of labels and of their parts, and the shape of a term.

use smallvec::SmallVec;

use super::label::Style;

/// A label in an [`Alphabet`](super::Alphabet), or in the label table of an [`Lts`](super::Lts).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// A label or any part of one: a value, a list, the rest of a list, or a variable for one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub u32);

/// The name of an action or a term, or all of an opaque label or value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Label {
    /// No transition has this label. A self-loop with it stands for its state, so that a state can be matched,
    /// used and deleted by the code that does so for transitions.
    pub const STATE: Self = Self(Term::NIL.0);
    /// `#_` as a whole label.
    pub const ANY: Self = Self(Term::ANY.0);

    /// The same as a term.
    #[inline]
    pub fn term(self) -> Term {
        Term(self.0)
    }
}

impl Term {
    /// A rest without values.
    pub const NIL: Self = Self(0);
    /// The list of a name that stands alone.
    pub const BARE: Self = Self(1);
    /// `#_`.
    pub const ANY: Self = Self(2);

    /// The same as a label, which it must be.
    #[inline]
    pub fn label(self) -> Label {
        Label(self.0)
    }
}

impl Symbol {
    /// The name of [`Label::STATE`].
    pub const STATE: Self = Self(u32::MAX - 1);
    /// The name of a label that is one variable.
    pub const OPEN: Self = Self(u32::MAX);
}

/// The top of a [`Term`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Variable number `v`, written `#(v + 1)`. Its place gives its sort.
    Variable(u32),
    /// Anything.
    Any,
    /// A label: a name and a list. Any label but one untimed action counts as a long name that stands alone.
    Action(Symbol, Term),
    /// A value: a name and a list. An opaque one counts as a long name that stands alone.
    Value(Symbol, Term),
    /// A style and a rest. A list without values is [`Term::BARE`], whatever its style.
    List(Style, Term),
    /// A rest: a value and the rest after it.
    Cons(Term, Term),
    /// A rest without values.
    Nil,
}

impl Node {
    /// The terms right below it.
    #[inline]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Term> {
        match self {
            Node::Action(_, only) | Node::Value(_, only) | Node::List(_, only) => {
                [Some(only), None]
            }
            Node::Cons(value, rest) => [Some(value), Some(rest)],
            Node::Variable(_) | Node::Any | Node::Nil => [None, None],
        }
        .into_iter()
        .flatten()
    }

    /// The same with what `change` makes of each child, from left to right.
    #[inline]
    pub fn try_map(self, mut change: impl FnMut(Term) -> Option<Term>) -> Option<Self> {
        Some(match self {
            Node::Action(name, list) => Node::Action(name, change(list)?),
            Node::Value(name, list) => Node::Value(name, change(list)?),
            Node::List(style, rest) => match change(rest)? {
                Term::NIL => Node::List(Style::Arguments, Term::NIL),
                rest => Node::List(style, rest),
            },
            Node::Cons(value, rest) => Node::Cons(change(value)?, change(rest)?),
            leaf => leaf,
        })
    }

    /// The node without its children, which tells terms with different tops apart.
    pub fn top(self) -> Self {
        self.try_map(|_| Some(Term::ANY)).unwrap_or(self)
    }
}

/// What each variable is set to, if anything.
pub type Bindings = SmallVec<[Option<Term>; 2]>;
