//! Tests on the values of a rule.

use crate::lts::label::{self, Sort};
use crate::lts::{Alphabet, Term};

/// The most `forbid`s and tests in one rule, and the most alternatives in all of them together.
pub const MOST_CONDITIONS: usize = 100;
/// See [`MOST_CONDITIONS`].
pub const MOST_ALTERNATIVES: usize = 1000;

/// A parameter of a rule, or a local one of a `forbid`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Parameter {
    /// What follows the `#`.
    pub name: String,
    /// What it stands for.
    pub sort: Sort,
}

/// Something that is true or false of values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// `term` equals one of `among`, for some choice of the `#_` in those. If not `holds`, it equals none.
    Member {
        /// A term without `#_`.
        term: Term,
        /// The alternatives.
        among: Vec<Term>,
        /// `==` and `in`, or else `!=` and `not in`.
        holds: bool,
        /// The sort of all the terms.
        sort: Sort,
    },
    /// Both values are integers, and in this order.
    Order {
        /// The one on the left of `<` or `<=`.
        less: Term,
        /// The one on the right.
        greater: Term,
        /// Whether they must differ.
        strict: bool,
    },
    /// The value is no integer. Rules cannot say this, but it is one way for [`Test::Order`] to fail.
    NoInteger(Term),
}

/// Whether part of a value such as `p || q` or `x and y` could be taken for part of the test around it.
fn needs_braces(value: &str) -> bool {
    !value.starts_with('"')
        && value
            .replace(", ", ",")
            .replace(" !", "!")
            .contains(char::is_whitespace)
}

impl Test {
    /// `term == other`, or `term != other` if not `holds`.
    pub fn equality(term: Term, other: Term, holds: bool, sort: Sort) -> Self {
        Self::Member {
            term,
            among: vec![other],
            holds,
            sort,
        }
    }

    /// Its operands.
    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let (first, others) = match self {
            Test::Member { term, among, .. } => (term, &among[..]),
            Test::Order { less, greater, .. } => (less, std::slice::from_ref(greater)),
            Test::NoInteger(term) => (term, &[][..]),
        };
        std::iter::once(first).chain(others).copied()
    }

    /// The same test on what `change` makes of each operand.
    pub fn map(&self, mut change: impl FnMut(Term) -> Term) -> Self {
        match *self {
            Test::Member {
                term,
                ref among,
                holds,
                sort,
            } => Test::Member {
                term: change(term),
                among: among.iter().copied().map(change).collect(),
                holds,
                sort,
            },
            Test::Order {
                less,
                greater,
                strict,
            } => Test::Order {
                less: change(less),
                greater: change(greater),
                strict,
            },
            Test::NoInteger(term) => Test::NoInteger(change(term)),
        }
    }

    /// The same test with these values filled in.
    pub fn filled(&self, values: &[Option<Term>], alphabet: &mut Alphabet) -> Self {
        self.map(|term| alphabet.fill_term(term, values))
    }

    /// The test as users write it, with `spell` for its operands.
    pub fn written(&self, spell: impl Fn(Term, Sort) -> String) -> String {
        match *self {
            Test::Member {
                term,
                ref among,
                holds,
                sort,
            } => {
                let term = spell(term, sort);
                let among = Vec::from_iter(among.iter().map(|&other| spell(other, sort)));
                match &among[..] {
                    [other] if !needs_braces(other) => {
                        format!("{term} {} {other}", if holds { "==" } else { "!=" })
                    }
                    _ => format!(
                        "{term} {} {{{}}}",
                        if holds { "in" } else { "not in" },
                        among.join(", ")
                    ),
                }
            }
            Test::Order {
                less,
                greater,
                strict,
            } => {
                let [less, greater] = [less, greater].map(|term| spell(term, Sort::Value));
                let or_equal = if strict { "" } else { "=" };
                // People put the parameter first.
                if label::is_integer(&less) {
                    format!("{greater} >{or_equal} {less}")
                } else {
                    format!("{less} <{or_equal} {greater}")
                }
            }
            Test::NoInteger(term) => format!("{} is no integer", spell(term, Sort::Value)),
        }
    }
}
