//! Symmetries of a rule, and the answer that one of them turns a case into an earlier one.

use std::collections::BTreeSet;

use super::case::{Case, Fact, Pair};
use super::{Checked, Checker, Fault, require};
use crate::lts::{Alphabet, Bindings, Label, State, Term, Transition};
use crate::rule::{Forbid, Rule, Test};

/// Whether two tests say the same, up to the order of alternatives and of the two sides of `==` and `!=`.
fn are_alike(a: &Test, b: &Test) -> bool {
    match (a, b) {
        (
            Test::Member {
                term: x,
                among: xs,
                holds,
                ..
            },
            Test::Member {
                term: y,
                among: ys,
                holds: too,
                ..
            },
        ) if holds == too => {
            (x == y && BTreeSet::from_iter(xs) == BTreeSet::from_iter(ys))
                || (xs[..] == [*y] && ys[..] == [*x])
        }
        _ => a == b,
    }
}

/// Whether the renaming turns each of `tests` into one of `onto`.
fn maps_into(
    tests: &[Test],
    onto: &[Test],
    values: &[Option<Term>],
    alphabet: &mut Alphabet,
) -> bool {
    tests
        .iter()
        .map(|test| test.filled(values, alphabet))
        .all(|test| onto.iter().any(|other| are_alike(&test, other)))
}

impl Checker<'_, '_> {
    /// Whether `image` lists a symmetry of `rule`: the image of each state, and then of each parameter, which are
    /// numbered on from the states. It permutes finitely many things, so mapping each into its kind is enough.
    pub(super) fn is_symmetry(&mut self, rule: &Rule, image: &[u32]) -> bool {
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
            fresh,
            left,
            right,
            parameters,
            tests,
            forbids,
        } = rule;
        let states = glue.len() as State + fresh;
        let kinds = (0..states as usize).map(|state| (glue.get(state), None));
        let kinds: Vec<_> = kinds
            .chain(
                parameters
                    .iter()
                    .map(|parameter| (None, Some(parameter.sort))),
            )
            .collect();
        let is_renaming = image.len() == kinds.len()
            && BTreeSet::from_iter(image.iter().copied())
                .into_iter()
                .eq(0..kinds.len() as u32)
            && kinds
                .iter()
                .zip(image)
                .all(|(kind, &other)| *kind == kinds[other as usize]);
        if !is_renaming {
            return false;
        }
        let alphabet = &mut self.alphabet;
        let values: Bindings = image[states as usize..]
            .iter()
            .map(|other| Some(alphabet.variable(other - states)))
            .collect();
        let mut renamed = |e: &Transition| Transition {
            label: alphabet.fill(e.label, &values),
            ..e.moved(|s| image[s as usize])
        };
        [left, right].iter().all(|side| {
            side.iter()
                .all(|transition| side.contains(&renamed(transition)))
        }) && maps_into(tests, tests, &values, alphabet)
            && forbids.iter().all(
                |Forbid {
                     ends,
                     label,
                     locals: _,
                     tests,
                 }| {
                    let renamed = (
                        ends.map(|end| end.map(|s| image[s as usize])),
                        alphabet.fill(*label, &values),
                    );
                    let tests: Vec<Test> = tests
                        .iter()
                        .map(|test| test.filled(&values, alphabet))
                        .collect();
                    let mut alike = forbids
                        .iter()
                        .filter(|other| (other.ends, other.label) == renamed);
                    alike.any(|other| {
                        maps_into(&tests, &other.tests, &[], alphabet)
                            && maps_into(&other.tests, &tests, &[], alphabet)
                    })
                },
            )
    }
}

impl Pair<'_, '_, '_> {
    /// A symmetry of each rule turns the case into one that lies within a proved case.
    pub fn mirrors(&mut self, case: &Case, images: &[Vec<u32>; 2]) -> Checked {
        let mut states = Vec::new();
        let mut values = Bindings::new();
        for (rule, image) in self.rules.into_iter().zip(images) {
            let own = rule.left_states() + rule.fresh;
            let image: Vec<u32> = image
                .iter()
                .copied()
                .chain(image.len() as u32..own + rule.parameters.len() as u32)
                .collect();
            require(self.checker.is_symmetry(rule, &image), Fault::NoSymmetry)?;
            let first_state = states.len() as State;
            let first_variable = values.len() as u32;
            states.extend(
                image[..rule.glue.len()]
                    .iter()
                    .map(|state| first_state + state),
            );
            values.extend(
                image[own as usize..].iter().map(|other| {
                    Some(self.checker.alphabet.variable(first_variable + other - own))
                }),
            );
        }
        let is_simple =
            (case.states as usize, case.values.variables as usize) == (states.len(), values.len());
        require(is_simple, Fault::MirrorIncomplete)?;

        let alphabet = &mut self.checker.alphabet;
        let state = |state: State| states[state as usize];
        let mut facts = self.assumed.clone();
        for fact in &mut facts {
            let (labels, tests): (&mut [Label], &mut [Test]) = match fact {
                Fact::Same(states, labels, tests) => {
                    for pair in states.iter_mut() {
                        *pair = pair.map(state);
                    }
                    (labels.as_mut().map_or(&mut [], |labels| labels), tests)
                }
                Fact::Present(transition) => {
                    *transition = transition.moved(state);
                    (std::slice::from_mut(&mut transition.label), &mut [])
                }
                Fact::Other(transition, _, tests) => {
                    *transition = transition.moved(state);
                    (std::slice::from_mut(&mut transition.label), tests)
                }
            };
            for label in labels.iter_mut() {
                *label = alphabet.fill(*label, &values);
            }
            for test in tests.iter_mut() {
                *test = test.filled(&values, alphabet);
            }
        }
        let mirrored = self.root().and_then(|root| {
            facts
                .iter()
                .try_fold(root, |case, fact| self.with(&case, fact))
        });
        let above = self.assumed[..self.assumed.len() - 1].to_vec();
        let is_proved = mirrored.is_some_and(|case| {
            above.iter().all(|fact| self.implies(&case, fact)) && self.is_covered(&case)
        });
        require(is_proved, Fault::MirrorUnproved)
    }
}
