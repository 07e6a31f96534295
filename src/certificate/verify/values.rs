//! Tests on values: whether one holds, the ways for one to fail, and whether some contradict each other.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::lts::{Alphabet, Node, Term, Unifier};
use crate::rule::Test;

/// Whether `term` is `pattern` with something in place of each `#_`. Variables are unknown constants.
pub fn covers(pattern: Term, term: Term, alphabet: &Alphabet) -> bool {
    match (alphabet.node(pattern), alphabet.node(term)) {
        _ if pattern == term || pattern == Term::ANY => true,
        _ if !alphabet.has_any(pattern) => false,
        (Node::List(_, rest), _) if term == Term::BARE => rest == Term::ANY,
        (a, b) => {
            a.top() == b.top()
                && a.children()
                    .zip(b.children())
                    .all(|(a, b)| covers(a, b, alphabet))
        }
    }
}

/// Whether a test holds with these concrete values.
pub fn holds(test: &Test, values: &[Option<Term>], alphabet: &mut Alphabet) -> bool {
    match test.filled(values, alphabet) {
        Test::Member {
            term,
            among,
            holds,
            sort: _,
        } => among.iter().any(|&other| covers(other, term, alphabet)) == holds,
        Test::Order {
            less,
            greater,
            strict,
        } => alphabet
            .integer(less)
            .zip(alphabet.integer(greater))
            .is_some_and(|(a, b)| a + u8::from(strict) <= b),
        Test::NoInteger(term) => alphabet.integer(term).is_none(),
    }
}

/// Tests of which one holds wherever `test` does not.
pub fn opposites(test: &Test) -> Vec<Test> {
    match test.clone() {
        Test::Member {
            term,
            among,
            holds: false,
            sort,
        } => among
            .into_iter()
            .map(|one| Test::equality(term, one, true, sort))
            .collect(),
        Test::Member {
            term,
            among,
            holds: true,
            sort,
        } => vec![Test::Member {
            term,
            among,
            holds: false,
            sort,
        }],
        Test::NoInteger(term) => vec![Test::Order {
            less: term,
            greater: term,
            strict: false,
        }],
        Test::Order {
            less,
            greater,
            strict,
        } => [less, greater]
            .map(Test::NoInteger)
            .into_iter()
            .chain([Test::Order {
                less: greater,
                greater: less,
                strict: !strict,
            }])
            .collect(),
    }
}

/// What is known about some variables.
#[derive(Clone, Default)]
pub struct Values {
    pub unifier: Unifier,
    tests: Vec<Test>,
    /// The number of variables in use. A higher one can stand for whatever is said to exist.
    pub variables: u32,
}

impl Values {
    pub fn of(variables: usize) -> Self {
        Self {
            variables: variables as u32,
            ..Self::default()
        }
    }

    /// The same with these `labels` equal and these `tests` true, unless no values allow that.
    pub fn with(
        mut self,
        labels: Option<[Term; 2]>,
        tests: &[Test],
        alphabet: &mut Alphabet,
    ) -> Option<Self> {
        for term in tests
            .iter()
            .flat_map(Test::terms)
            .chain(labels.into_iter().flatten())
        {
            self.variables = alphabet
                .variables(term)
                .map(|(v, _)| v + 1)
                .fold(self.variables, u32::max);
        }
        let mut equal = Vec::from_iter(labels);
        for test in tests {
            match test {
                Test::Member {
                    term,
                    among,
                    holds: true,
                    ..
                } if among.len() == 1 => {
                    equal.push([*term, alphabet.name_anys(among[0], &mut self.variables)]);
                }
                _ => {}
            }
        }
        if !equal
            .into_iter()
            .all(|[a, b]| self.unifier.unify_terms(alphabet, a, b))
        {
            return None;
        }
        self.tests.extend_from_slice(tests);
        // Both sides of an order are integers, and an integer has no list. `5(#r..)` is one if the rest is empty.
        for at in 0..self.tests.len() {
            let Test::Order {
                less,
                greater,
                strict: _,
            } = self.tests[at]
            else {
                continue;
            };
            for side in [less, greater] {
                let side = self.unifier.apply_to(alphabet, side);
                if let Node::Value(_, list) = alphabet.node(side)
                    && !self.unifier.unify_terms(alphabet, list, Term::BARE)
                {
                    return None;
                }
            }
        }
        self.tests = self
            .tests
            .iter()
            .map(|test| self.known(test, alphabet))
            .collect();
        (!self.are_contradictory(alphabet)).then_some(self)
    }

    fn known(&self, test: &Test, alphabet: &mut Alphabet) -> Test {
        test.map(|term| self.unifier.apply_to(alphabet, term))
    }

    /// Whether `test` is sure to hold.
    pub fn imply(&self, test: &Test, alphabet: &mut Alphabet) -> bool {
        match self.known(test, alphabet) {
            test if self.tests.contains(&test) => true,
            Test::Member {
                term,
                among,
                holds: true,
                ..
            } => among.iter().any(|&other| covers(other, term, alphabet)),
            _ => false,
        }
    }

    /// Whether the tests cannot all hold. It may say no though they cannot, but never the reverse.
    fn are_contradictory(&self, alphabet: &Alphabet) -> bool {
        // `(a, b, gap)` says `a + gap <= b`. `None` is the number 0.
        let mut bounds: Vec<(Option<Term>, Option<Term>, BigInt)> = Vec::new();
        for test in &self.tests {
            match *test {
                Test::Member {
                    term,
                    ref among,
                    holds: false,
                    ..
                } if among.iter().any(|&one| covers(one, term, alphabet)) => {
                    return true;
                }
                Test::Order {
                    less,
                    greater,
                    strict,
                } => bounds.push((Some(less), Some(greater), u8::from(strict).into())),
                _ => {}
            }
        }
        let mut least: BTreeMap<Option<Term>, BigInt> = bounds
            .iter()
            .flat_map(|bound| [bound.0, bound.1])
            .map(|side| (side, 0.into()))
            .collect();
        for term in least.keys().flatten().copied() {
            match (alphabet.integer(term), alphabet.node(term)) {
                (Some(number), _) => {
                    bounds.extend([(Some(term), None, -&number), (None, Some(term), number)])
                }
                (None, Node::Variable(_)) if !self.tests.contains(&Test::NoInteger(term)) => {}
                // An open value with a name might still be an integer. Saying nothing of it is always safe.
                (None, Node::Value(..)) if alphabet.is_open(term) => {}
                _ => return true,
            }
        }
        if self
            .tests
            .iter()
            .any(|test| matches!(*test, Test::NoInteger(term) if alphabet.integer(term).is_some()))
        {
            return true;
        }
        // Raising one side after another ends within so many rounds, unless the bounds make a number exceed itself.
        least.insert(None, 0.into());
        (0..=least.len()).all(|_| {
            let mut has_raised = false;
            for (a, b, gap) in &bounds {
                let needed = &least[a] + gap;
                if needed > least[b] {
                    has_raised = least.insert(*b, needed).is_some();
                }
            }
            has_raised
        })
    }
}
