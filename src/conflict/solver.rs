//! What tests on values allow: whether they can all hold, a sample in which they do, and the ways for one to fail.
//!
//! Equalities are solved by unification. There are always new values, so an inequality fails only if it is plainly
//! false. Tests on order are bounds on differences, which narrowing each variable's range decides exactly.

use indexmap::IndexSet;
use num_bigint::BigInt;

use crate::lts::label::Sort;
use crate::lts::{Alphabet, Node, Term, Unifier};
use crate::matching::passes;
use crate::rule::Test;

/// The ways for `test` to fail. At least one of them holds wherever it does not.
pub fn failures(test: &Test) -> Vec<Test> {
    match *test {
        Test::Member {
            term,
            ref among,
            holds: true,
            sort,
        } => {
            vec![Test::Member {
                term,
                among: among.clone(),
                holds: false,
                sort,
            }]
        }
        Test::Member {
            term,
            ref among,
            sort,
            ..
        } => among
            .iter()
            .map(|&other| Test::equality(term, other, true, sort))
            .collect(),
        Test::Order {
            less,
            greater,
            strict,
        } => {
            vec![
                Test::Order {
                    less: greater,
                    greater: less,
                    strict: !strict,
                },
                Test::NoInteger(less),
                Test::NoInteger(greater),
            ]
        }
        Test::NoInteger(term) => vec![Test::Order {
            less: term,
            greater: term,
            strict: false,
        }],
    }
}

/// The ways in which two values can compare. One of them always holds.
pub fn comparisons([a, b]: [Term; 2]) -> Vec<Test> {
    let below = |less, greater| Test::Order {
        less,
        greater,
        strict: true,
    };
    vec![
        Test::equality(a, b, true, Sort::Value),
        below(a, b),
        below(b, a),
        Test::NoInteger(a),
        Test::NoInteger(b),
    ]
}

/// Tests that are known to hold, beside a unifier that has solved the equalities among them.
#[derive(Clone, Debug, Default)]
pub struct Tests {
    /// The tests, with the unifier's values filled in.
    known: Vec<Test>,
    /// The number of variables in use.
    pub variables: u32,
}

/// A variable with the least and the greatest integer that it can still be.
struct Range {
    term: Term,
    least: BigInt,
    greatest: BigInt,
}

impl Range {
    /// The integer in it that is closest to 1, since small numbers read best.
    fn smallest(&self) -> BigInt {
        BigInt::from(1).clamp(self.least.clone(), self.greatest.clone())
    }

    /// Its integers: upwards from the smallest, and then downwards.
    fn integers(&self) -> impl Iterator<Item = BigInt> {
        let going = |by: i8| {
            std::iter::successors(Some(self.smallest()), move |integer| Some(integer + by))
        };
        let upwards = going(1).take_while(|integer| *integer <= self.greatest);
        upwards.chain(going(-1).take_while(|integer| *integer >= self.least))
    }
}

/// A test on order, with its sides as places among the ranges.
#[derive(Clone, Copy)]
struct Order {
    less: usize,
    greater: usize,
    /// The least difference between them.
    gap: u8,
}

/// The variable that has this integer in the sample.
fn owner(integer: &BigInt, alphabet: &Alphabet) -> Option<u32> {
    let &(variable, _) = alphabet.sample.iter().find(|(_, own)| own == integer)?;
    Some(variable)
}

/// Whether neither the sample nor a rule has this integer.
fn is_unused(integer: &BigInt, alphabet: &Alphabet) -> bool {
    owner(integer, alphabet).is_none() && !alphabet.has_word(&integer.to_string())
}

impl Tests {
    /// No tests on this many variables.
    pub fn new(variables: u32) -> Self {
        Self {
            known: Vec::new(),
            variables,
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    /// The tests, with the unifier's values filled in.
    pub fn known(&self) -> &[Test] {
        &self.known
    }

    /// Counts the variables of `terms` as in use.
    pub fn mention(&mut self, terms: impl IntoIterator<Item = Term>, alphabet: &Alphabet) {
        for (variable, _) in terms.into_iter().flat_map(|term| alphabet.variables(term)) {
            self.variables = self.variables.max(variable + 1);
        }
    }

    /// Adds `tests`, and says whether all can still hold under `unifier`, which may have grown since the last call.
    pub fn add(&mut self, tests: &[Test], unifier: &mut Unifier, alphabet: &mut Alphabet) -> bool {
        self.mention(tests.iter().flat_map(Test::terms), alphabet);
        for test in tests {
            if let Test::Member {
                term,
                among,
                holds: true,
                ..
            } = test
                && let [other] = among[..]
            {
                let other = alphabet.name_anys(other, &mut self.variables);
                if !unifier.unify_terms(alphabet, *term, other) {
                    return false;
                }
            }
        }
        self.known.extend_from_slice(tests);
        loop {
            for test in &mut self.known {
                *test = test.map(|term| unifier.apply_to(alphabet, term));
            }

            let Some(rest) = self.rest_of_an_integer(alphabet) else {
                break;
            };
            if !unifier.unify_terms(alphabet, rest, Term::NIL) {
                return false;
            }
        }
        let is_refuted = |test: &Test| {
            matches!(test, Test::Member { holds: false, .. }) && !passes(test, &[], alphabet)
        };
        !self.known.iter().any(is_refuted) && self.ranges(alphabet).is_some()
    }

    /// A rest that must be empty, since a test on order has a value such as `5(#r..)`, which is an integer only then.
    fn rest_of_an_integer(&self, alphabet: &Alphabet) -> Option<Term> {
        let ordered = self
            .known
            .iter()
            .filter(|test| matches!(test, Test::Order { .. }));
        ordered.flat_map(Test::terms).find_map(|term| {
            let Node::Value(_, list) = alphabet.node(term) else {
                return None;
            };
            let Node::List(_, rest) = alphabet.node(list) else {
                return None;
            };
            matches!(alphabet.node(rest), Node::Variable(_)).then_some(rest)
        })
    }

    /// Whether `test` plainly holds wherever these do.
    pub fn imply(&self, test: &Test, unifier: &Unifier, alphabet: &mut Alphabet) -> bool {
        let test = test.map(|term| unifier.apply_to(alphabet, term));
        self.known.contains(&test)
            || (matches!(test, Test::Member { holds: true, .. }) && passes(&test, &[], alphabet))
    }

    /// A known `in` for which it is still open which alternative holds.
    pub fn open_choice(&self, alphabet: &Alphabet) -> Option<&Test> {
        self.known.iter().find(|test| {
            matches!(test, Test::Member { holds: true, .. }) && !passes(test, &[], alphabet)
        })
    }

    /// The sides of the tests on order, each once, and those tests.
    fn orders(&self) -> (IndexSet<Term>, Vec<Order>) {
        let mut terms = IndexSet::new();
        let mut orders = Vec::new();
        for test in &self.known {
            if let Test::Order {
                less,
                greater,
                strict,
            } = *test
            {
                orders.push(Order {
                    less: terms.insert_full(less).0,
                    greater: terms.insert_full(greater).0,
                    gap: strict.into(),
                });
            }
        }
        (terms, orders)
    }

    /// The range of each side of a test on order, unless the tests contradict each other.
    fn ranges(&self, alphabet: &Alphabet) -> Option<Vec<Range>> {
        let (terms, orders) = self.orders();
        let is_integer = |term: &Term| terms.contains(term) || alphabet.digits(*term).is_some();
        if self
            .known
            .iter()
            .any(|test| matches!(test, Test::NoInteger(term) if is_integer(term)))
        {
            return None;
        }
        let integers: Vec<Option<BigInt>> =
            terms.iter().map(|&term| alphabet.integer(term)).collect();
        // Beyond this there is room for any chain of tests, and for avoiding every integer that a rule has.
        let largest = integers
            .iter()
            .flatten()
            .fold(BigInt::ZERO, |largest, integer| {
                largest.max(integer.magnitude().clone().into())
            });
        let far = largest + (terms.len() + 1) * (alphabet.size() + 1);
        let mut ranges = Vec::new();
        for (term, integer) in terms.into_iter().zip(integers) {
            ranges.push(match (integer, alphabet.node(term)) {
                (Some(integer), _) => Range {
                    term,
                    least: integer.clone(),
                    greatest: integer,
                },
                (None, Node::Variable(_)) => Range {
                    term,
                    least: -&far,
                    greatest: far.clone(),
                },
                _ => return None,
            });
        }
        narrow(&mut ranges, &orders).then_some(ranges)
    }

    /// Chooses an integer for each variable in a test on order, and leaves them in [`Alphabet::sample`]. As far as it
    /// can, it makes them differ from each other and from those of the rules. It gives two values for which it cannot.
    pub fn sample(&self, alphabet: &mut Alphabet) -> Option<[Term; 2]> {
        alphabet.sample.clear();
        let mut ranges = self.ranges(alphabet)?;
        let (_, orders) = self.orders();
        let mut equal = None;
        for at in 0..ranges.len() {
            let term = ranges[at].term;
            let Node::Variable(variable) = alphabet.node(term) else {
                continue;
            };
            let unused = ranges[at]
                .integers()
                .find(|integer| is_unused(integer, alphabet));
            let chosen = unused.unwrap_or_else(|| ranges[at].smallest());
            if equal.is_none() && !is_unused(&chosen, alphabet) {
                let other = match owner(&chosen, alphabet) {
                    Some(other) => alphabet.variable(other),
                    None => alphabet
                        .intern_term(&chosen.to_string(), Sort::Value)
                        .expect("an integer is a value"),
                };
                equal = Some([term, other]);
            }
            ranges[at].least = chosen.clone();
            ranges[at].greatest = chosen.clone();
            alphabet.sample.push((variable, chosen));
            narrow(&mut ranges, &orders);
        }
        equal
    }
}

/// Narrows the ranges until every value in one leaves values in the others, and says whether any are left.
fn narrow(ranges: &mut [Range], orders: &[Order]) -> bool {
    // Without a cycle through `<`, nothing changes after one round for each range.
    for _ in 0..=ranges.len() {
        let mut changed = false;
        for &Order { less, greater, gap } in orders {
            let least = &ranges[less].least + gap;
            let greatest = &ranges[greater].greatest - gap;
            if least > ranges[greater].least {
                ranges[greater].least = least;
                changed = true;
            }
            if greatest < ranges[less].greatest {
                ranges[less].greatest = greatest;
                changed = true;
            }
        }
        if !changed {
            return ranges.iter().all(|range| range.least <= range.greatest);
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three variables and the constants 0 and 2 leave room for any solution between -4 and 6.
    #[test]
    fn the_solver_agrees_with_trying_all_integers() {
        let mut seen = [0, 0];
        for seed in 0..1500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut alphabet = Alphabet::default();
            let mut terms: Vec<Term> = (0..3).map(|v| alphabet.variable(v)).collect();
            terms.extend(["0", "2"].map(|text| alphabet.intern_term(text, Sort::Value).unwrap()));
            alphabet.freeze();
            let mut term = || terms[random.usize(..terms.len())];
            let tests: Vec<Test> = (0..2 + seed % 4)
                .map(|at| Test::Order {
                    less: term(),
                    greater: term(),
                    strict: at % 2 == 0,
                })
                .collect();
            let hold = |alphabet: &Alphabet| tests.iter().all(|test| passes(test, &[], alphabet));
            let expected = (0..11 * 11 * 11).any(|all: i32| {
                alphabet.sample = (0..3)
                    .map(|v| (v, BigInt::from(all / 11i32.pow(v) % 11 - 4)))
                    .collect();
                hold(&alphabet)
            });
            let mut known = Tests::new(3);
            assert_eq!(
                known.add(&tests, &mut Unifier::default(), &mut alphabet),
                expected,
                "seed {seed}"
            );
            if expected {
                let is_generic = known.sample(&mut alphabet).is_none();
                let mut integers: Vec<BigInt> = alphabet
                    .sample
                    .iter()
                    .map(|(_, n)| n.clone())
                    .chain([0.into(), 2.into()])
                    .collect();
                integers.sort();
                assert!(
                    hold(&alphabet)
                        && is_generic == integers.windows(2).all(|two| two[0] != two[1]),
                    "seed {seed}"
                );
            }
            seen[usize::from(expected)] += 1;
        }
        assert!(seen[0] > 200 && seen[1] > 200, "{seen:?}");
    }
}
