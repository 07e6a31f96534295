//! Checks that the cases cover every conflict, and that each is settled.
//!
//! The claim of a case is: in every LTS, any two matches for which its facts are true can be joined. For one pass it
//! is that they do the same, or have no conflict. An answer proves the claim, provided that some further facts, its
//! needs, are false. Each need must then be impossible, or lead to a case whose claim has been proved already.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;

use rayon::prelude::*;

use super::case::{Case, Fact, Pair, same, shared};
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{self, Answer};
use crate::rule::{PlainPair, RuleId};
use crate::threshold::Threshold;

const DEEPEST: usize = 2000;
/// A refusal names this many of the cases above the one that fails.
const MOST_NAMED: usize = 8;

type Cases<'d> =
    Peekable<std::iter::Zip<std::slice::Iter<'d, data::Case>, std::ops::RangeFrom<usize>>>;

/// Checks all pairs of rules, and gives the most steps that one side of a join takes.
pub fn check(checker: &mut Checker, given: &[data::Pair], once: bool) -> Checked<usize> {
    let mut pairs: BTreeMap<PlainPair, &[data::Case]> = BTreeMap::new();
    for pair in given {
        let [a, b] = [checker.rule(&pair.rules[0])?, checker.rule(&pair.rules[1])?];
        require(
            a <= b && pairs.insert([a, b], &pair.cases).is_none(),
            Fault::PairMisplaced,
        )?;
    }
    // Any other two rules that might clash must turn out to need no case.
    let rules = &checker.rule_set.rules;
    let with_lone_states: Vec<RuleId> = rules
        .ids()
        .filter(|&rule| rules[rule].lone_states().next().is_some())
        .collect();
    let has_forbids = rules.iter().any(|rule| !rule.forbids.is_empty());
    for (a, rule) in rules.with_ids() {
        let changed = rule
            .deleted()
            .chain(rule.produced().filter(|_| has_forbids));
        let mut others: BTreeSet<RuleId> = changed
            .flat_map(|transition| {
                checker
                    .rules
                    .users
                    .meeting(transition.label, &checker.alphabet)
            })
            .collect();
        others.extend(
            with_lone_states
                .iter()
                .filter(|_| rule.glue.contains(&false)),
        );
        checker.fuel.burn(others.len())?;
        for b in others {
            pairs.entry([a.min(b), a.max(b)]).or_default();
        }
    }
    let pairs = Vec::from_iter(pairs);
    let rules = checker.rules;
    let notation = checker.notation;
    let fuel = &*checker.fuel;
    let of_batch = |batch: &[(PlainPair, &[data::Case])]| {
        let fuel = &mut fuel.capped(fuel.left());
        let checker = &mut Checker {
            notation,
            ..rules.checker(data::FORMAT, fuel)
        };
        batch
            .iter()
            .try_fold(0, |longest: usize, &(numbers @ [a, b], cases)| {
                let checked = Pair::new(checker, numbers, once).check(cases);
                Ok(longest.max(within(checked, || {
                    format!("rules {} and {}", checker.name(a), checker.name(b))
                })?))
            })
    };
    // Pairs of rules have nothing to do with each other, so each batch gets a thread and a budget of its own.
    let checked: Vec<Checked<usize>> = pairs
        .par_chunks(Threshold::CheckedPairs.get())
        .map(of_batch)
        .collect();
    checked
        .into_iter()
        .try_fold(0, |longest, more| Ok(longest.max(more?)))
}

impl Pair<'_, '_, '_> {
    fn check(mut self, cases: &[data::Case]) -> Checked<usize> {
        let Some(root) = self.root() else {
            return require(cases.is_empty(), Fault::TestsCannotHold).map(|()| 0);
        };
        let clashes = self.clashes(&root);
        let mut cases = cases.iter().zip(1..).peekable();
        self.split(&root, &clashes, &mut cases)?;
        cases.next().map_or(Ok(self.longest), |(_, number)| {
            refuse(Fault::StrayCase(number))
        })
    }

    /// Facts of which one is true wherever the two matches are in conflict.
    pub fn clashes(&mut self, case: &Case) -> Vec<Fact> {
        let mut clashes = Vec::new();
        for (side, other) in [(0, 1), (1, 0)] {
            let [ours, theirs] = [side, other].map(|side| self.rules[side]);
            // One deletes a transition that the other matches. Unless in one pass: or produces.
            let mut used = self.left[other].clone();
            used.extend(
                self.images(
                    other,
                    theirs
                        .produced_on_glue()
                        .filter(|_| !self.once)
                        .collect::<Vec<_>>()
                        .into_iter(),
                ),
            );
            clashes.extend(
                self.images(side, ours.deleted())
                    .iter()
                    .flat_map(|&a| used.iter().map(move |&b| same(a, b))),
            );
            // One deletes a lone state of the other.
            clashes.extend(self.lone_states(side));
            // One produces a transition that the other forbids. One pass judges conditions on its input alone.
            for forbid in theirs
                .forbids
                .iter()
                .filter(|_| !self.once)
                .collect::<Vec<_>>()
            {
                let produced = self.images(side, ours.produced());
                clashes.extend(produced.into_iter().map(|transition| {
                    case.fitting(transition, &self.matches[other], forbid, self.checker)
                }));
            }
        }
        clashes
    }

    /// The facts that a state which this side deletes is a lone state of the other.
    pub fn lone_states(&self, side: usize) -> Vec<Fact> {
        let [ours, theirs] = [side, 1 - side].map(|side| &self.matches[side].states);
        let deleted: Vec<_> = self.rules[side]
            .deleted_states()
            .map(|state| ours[state as usize])
            .collect();
        let lone = self.rules[1 - side]
            .lone_states()
            .take_while(|_| !deleted.is_empty());
        lone.flat_map(|b| deleted.iter().map(move |&a| shared(a, theirs[b as usize])))
            .collect()
    }

    /// Checks the subcases of `case`, and then that they leave none of `needs` possible.
    fn split(&mut self, case: &Case, needs: &[Fact], cases: &mut Cases) -> Checked {
        let outer = self.covered.len();
        let depth = self.assumed.len();
        require(depth <= DEEPEST, Fault::TooDeep)?;
        while let Some((given, number)) = cases.next_if(|(given, _)| given.depth == depth) {
            let (subcase, needs) = within(self.enter(case, given), || format!("case {number}"))?;
            match self.split(&subcase, &needs, cases) {
                checked if depth < MOST_NAMED => {
                    within(checked, || format!("under case {number}"))?
                }
                checked => checked?,
            }
            self.covered.extend(self.assumed.pop());
        }
        for need in needs {
            self.checker.fuel.burn(4 + self.covered.len() / 4)?;
            if self
                .with(case, need)
                .is_some_and(|more| !self.is_covered(&more))
            {
                return refuse(Fault::MissingCase(self.describe(case, need)));
            }
        }
        self.covered.truncate(outer);
        Ok(())
    }

    /// Assumes the fact of a subcase and checks its answer. Gives the subcase and the answer's needs.
    fn enter(&mut self, case: &Case, given: &data::Case) -> Checked<(Case, Vec<Fact>)> {
        let fact = self.fact(case, &given.assume)?;
        let Some(subcase) = self.with(case, &fact) else {
            return refuse(Fault::ImpossibleCase);
        };
        self.assumed.push(fact);
        let needs = match (&given.answer, self.once) {
            (Answer::Dangles { side, transition }, _) => {
                self.blocked(&subcase, *side, None, transition)?
            }
            (
                Answer::Forbidden {
                    side,
                    forbid,
                    transition,
                },
                _,
            ) => self.blocked(&subcase, *side, Some(*forbid), transition)?,
            (Answer::Chooses(test), _) => self.chooses(&subcase, test)?,
            (Answer::Compares(values), _) => self.compares(values)?,
            (Answer::Shapes(variable), _) => self.shapes(&subcase, variable)?,
            (Answer::Mirrors(images), _) => self.mirrors(&subcase, images).map(|()| Vec::new())?,
            (Answer::Joins { steps, isomorphism }, false) => {
                self.joins(&subcase, steps, isomorphism)?
            }
            (Answer::Agrees { isomorphism }, true) => {
                self.agrees(&subcase, isomorphism).map(|()| Vec::new())?
            }
            (Answer::Spares, true) => self.spares(&subcase)?,
            (Answer::Joins { .. }, true) | (Answer::Agrees { .. } | Answer::Spares, false) => {
                return refuse(Fault::WrongAnswer);
            }
        };
        Ok((subcase, needs))
    }
}
