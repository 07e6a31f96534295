//! Tests on values: whether one holds, the ways for one to fail, and whether some contradict each other.

use std::collections::BTreeMap;

use num_bigint::BigInt;

use crate::lts::{Alphabet, Node, Term, Unifier};
use crate::rule::Test;

/// Whether `term` is `pattern` with something in place of each `#_`. Variables are unknown constants.
pub fn covers(pattern: Term, term: Term, alphabet: &Alphabet) -> bool {
    if pattern == term || pattern == Term::ANY {
        return true;
    }
    if !alphabet.has_any(pattern) {
        return false;
    }
    let wanted = alphabet.node(pattern);
    let found = alphabet.node(term);
    // An empty list has no style.
    if let Node::List(_, rest) = wanted
        && term == Term::BARE
    {
        return rest == Term::ANY;
    }
    wanted.top() == found.top()
        && wanted
            .children()
            .zip(found.children())
            .all(|(a, b)| covers(a, b, alphabet))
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
        labels: impl IntoIterator<Item = [Term; 2]>,
        tests: &[Test],
        alphabet: &mut Alphabet,
    ) -> Option<Self> {
        let mut equal = Vec::from_iter(labels);
        for term in tests
            .iter()
            .flat_map(Test::terms)
            .chain(equal.iter().flatten().copied())
        {
            for (variable, _) in alphabet.variables(term) {
                self.variables = self.variables.max(variable + 1);
            }
        }
        for test in tests {
            if let Test::Member {
                term,
                among,
                holds: true,
                ..
            } = test
                && let [only] = among[..]
            {
                equal.push([*term, alphabet.name_anys(only, &mut self.variables)]);
            }
        }
        if !equal
            .into_iter()
            .all(|[a, b]| self.unifier.unify_terms(alphabet, a, b))
        {
            return None;
        }
        self.tests.extend_from_slice(tests);
        if !self.empty_the_lists_of_integers(alphabet) {
            return None;
        }
        self.tests = self
            .tests
            .iter()
            .map(|test| self.known(test, alphabet))
            .collect();
        if self.are_contradictory(alphabet) {
            None
        } else {
            Some(self)
        }
    }

    /// Both sides of an order are integers, and an integer has no list: `5(#r..)` is one only if the rest is empty.
    /// Says whether that is possible.
    fn empty_the_lists_of_integers(&mut self, alphabet: &mut Alphabet) -> bool {
        for test in &self.tests {
            let Test::Order {
                less,
                greater,
                strict: _,
            } = *test
            else {
                continue;
            };
            for side in [less, greater] {
                let side = self.unifier.apply_to(alphabet, side);
                if let Node::Value(_, list) = alphabet.node(side)
                    && !self.unifier.unify_terms(alphabet, list, Term::BARE)
                {
                    return false;
                }
            }
        }
        true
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
        let mut bounds = Vec::new();
        for test in &self.tests {
            match *test {
                Test::Member {
                    term,
                    ref among,
                    holds,
                    ..
                } => {
                    if !holds && among.iter().any(|&one| covers(one, term, alphabet)) {
                        return true;
                    }
                }
                Test::NoInteger(term) => {
                    if alphabet.integer(term).is_some() {
                        return true;
                    }
                }
                Test::Order {
                    less,
                    greater,
                    strict,
                } => {
                    bounds.push(Bound {
                        low: Some(less),
                        gap: u8::from(strict).into(),
                        high: Some(greater),
                    });
                    for side in [less, greater] {
                        if let Some(number) = alphabet.integer(side) {
                            bounds.push(Bound {
                                low: Some(side),
                                gap: -&number,
                                high: None,
                            });
                            bounds.push(Bound {
                                low: None,
                                gap: number,
                                high: Some(side),
                            });
                        } else if !self.may_be_integer(side, alphabet) {
                            return true;
                        }
                    }
                }
            }
        }
        are_circular(&bounds)
    }

    /// Whether a term that is not plainly an integer may turn out to be one.
    fn may_be_integer(&self, term: Term, alphabet: &Alphabet) -> bool {
        match alphabet.node(term) {
            Node::Variable(_) => !self.tests.contains(&Test::NoInteger(term)),
            Node::Value(..) => alphabet.is_open(term),
            _ => false,
        }
    }
}

/// `low + gap <= high`, where `None` is the number 0.
struct Bound {
    low: Option<Term>,
    gap: BigInt,
    high: Option<Term>,
}

/// Whether the bounds make some number exceed itself. If not, raising each `high` as far as its bound asks comes to
/// an end within one round for each number (Bellman and Ford).
fn are_circular(bounds: &[Bound]) -> bool {
    let mut least: BTreeMap<Option<Term>, BigInt> = BTreeMap::new();
    for bound in bounds {
        least.insert(bound.low, 0.into());
        least.insert(bound.high, 0.into());
    }
    for _ in 0..=least.len() {
        let mut has_raised = false;
        for Bound { low, gap, high } in bounds {
            let needed = &least[low] + gap;
            if needed > least[high] {
                least.insert(*high, needed);
                has_raised = true;
            }
        }
        if !has_raised {
            return false;
        }
    }
    true
}
