//! Whether a test holds of the values of a match. Nothing here makes a new term, so that threads can share an alphabet.

use std::cmp::Ordering;

use num_bigint::BigInt;

use crate::lts::{Alphabet, Node, Term};
use crate::rule::Test;

/// One side of a comparison.
#[derive(Clone, Copy)]
struct Operand {
    term: Term,
    /// Whether its variables are the rule's own. Those in a value are unknown constants.
    has_parameters: bool,
}

impl Operand {
    fn of_rule(term: Term) -> Self {
        Self {
            term,
            has_parameters: true,
        }
    }

    /// The same, or its value if it is a parameter.
    fn resolved(self, values: &[Option<Term>], alphabet: &Alphabet) -> Self {
        match alphabet.node(self.term) {
            Node::Variable(_) if self.has_parameters => Self {
                term: value(self.term, values, alphabet),
                has_parameters: false,
            },
            _ => Self {
                term: self.term,
                has_parameters: self.has_parameters && alphabet.is_open(self.term),
            },
        }
    }
}

/// The value of `term` if it is a variable that has one, and else `term` itself.
fn value(term: Term, values: &[Option<Term>], alphabet: &Alphabet) -> Term {
    if let Node::Variable(variable) = alphabet.node(term)
        && let Some(&Some(value)) = values.get(variable as usize)
    {
        return value;
    }
    term
}

/// Whether two operands are equal for some choice of their `#_`.
fn agree(a: Operand, b: Operand, values: &[Option<Term>], alphabet: &Alphabet) -> bool {
    let a = a.resolved(values, alphabet);
    let b = b.resolved(values, alphabet);
    if a.term == Term::ANY || b.term == Term::ANY {
        return true;
    }
    if !a.has_parameters && !b.has_parameters {
        return a.term == b.term;
    }
    let x = alphabet.node(a.term);
    let y = alphabet.node(b.term);
    let mut children = x.children().zip(y.children());
    x.top() == y.top()
        && children.all(|(x, y)| {
            agree(
                Operand { term: x, ..a },
                Operand { term: y, ..b },
                values,
                alphabet,
            )
        })
}

/// The order of two values, if both are integers.
fn order(a: Term, b: Term, alphabet: &Alphabet) -> Option<Ordering> {
    // Integers have no leading zeros, so their digits can be compared without parsing them.
    if let Some(a) = alphabet.digits(a)
        && let Some(b) = alphabet.digits(b)
    {
        let by_size = a.len().cmp(&b.len()).then(a.cmp(b));
        return Some(match (a.starts_with('-'), b.starts_with('-')) {
            (false, false) => by_size,
            (true, true) => by_size.reverse(),
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
        });
    }
    Some(integer(a, alphabet)?.cmp(&integer(b, alphabet)?))
}

/// The integer that a value is. A variable is the one that the case's sample gives it.
fn integer(term: Term, alphabet: &Alphabet) -> Option<BigInt> {
    let Node::Variable(variable) = alphabet.node(term) else {
        return alphabet.integer(term);
    };
    let (_, integer) = alphabet.sample.iter().find(|(own, _)| *own == variable)?;
    Some(integer.clone())
}

/// Whether a test holds with these `values`. A variable without a value is an unknown constant.
pub fn passes(test: &Test, values: &[Option<Term>], alphabet: &Alphabet) -> bool {
    match *test {
        Test::Member {
            term,
            ref among,
            holds,
            ..
        } => {
            among.iter().any(|&other| {
                agree(
                    Operand::of_rule(term),
                    Operand::of_rule(other),
                    values,
                    alphabet,
                )
            }) == holds
        }
        Test::Order {
            less,
            greater,
            strict,
        } => match order(
            value(less, values, alphabet),
            value(greater, values, alphabet),
            alphabet,
        ) {
            Some(Ordering::Less) => true,
            Some(Ordering::Equal) => !strict,
            Some(Ordering::Greater) | None => false,
        },
        Test::NoInteger(term) => integer(value(term, values, alphabet), alphabet).is_none(),
    }
}
