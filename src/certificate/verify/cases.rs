//! Checks that the cases cover every conflict, and that each is settled.
//!
//! The claim of a case is: in every LTS, any two matches for which its facts are true can be joined. For one pass it
//! is that they do the same, or have no conflict. An answer proves the claim, provided that some further facts, its
//! needs, are false. Each need must then be impossible, or lead to a case whose claim has been proved already.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;

use rayon::prelude::*;

use super::case::{Aim, Case, Fact, IsExcluded, Pair, same, shared};
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{self, Answer};
use crate::rule::{PlainPair, RuleId};
use crate::threshold::Threshold;

/// The deepest nesting of cases, which keeps the stack bounded.
const DEEPEST: usize = 2000;
/// A refusal names this many of the cases above the one that fails.
const MOST_NAMED: usize = 8;

/// The cases that are still to be read, each with its number.
type Cases<'d> =
    Peekable<std::iter::Zip<std::slice::Iter<'d, data::Case>, std::ops::RangeFrom<usize>>>;

/// Checks all pairs of `rules`.
pub fn check(
    checker: &mut Checker,
    given: &[data::Pair],
    rules: &BTreeSet<RuleId>,
    once: bool,
    is_excluded: IsExcluded,
) -> Checked {
    let mut pairs: BTreeMap<PlainPair, &[data::Case]> = BTreeMap::new();
    for pair in given {
        let first = checker.rule(&pair.rules[0])?;
        let second = checker.rule(&pair.rules[1])?;
        let is_new = pairs.insert([first, second], &pair.cases).is_none();
        require(first <= second && is_new, Fault::PairMisplaced)?;
    }
    // Any other two rules that might clash must turn out to need no case.
    for pair in pairs_that_may_clash(checker)? {
        if pair.iter().all(|rule| rules.contains(rule)) {
            pairs.entry(pair).or_insert(&[]);
        }
    }

    // Pairs of rules have nothing to do with each other, so each batch gets a thread and a budget of its own.
    let pairs = Vec::from_iter(pairs);
    let batches = pairs.par_chunks(Threshold::CheckedPairs.get());
    let checked: Vec<Checked> = batches
        .map(|batch| {
            check_batch(
                checker,
                batch,
                if once { Aim::Agrees } else { Aim::Joins },
                is_excluded,
            )
        })
        .collect();
    checked.into_iter().collect()
}

/// The pairs of rules of which one deletes, or produces, something that the other could care about.
fn pairs_that_may_clash(checker: &mut Checker) -> Checked<BTreeSet<PlainPair>> {
    let rules = &checker.rule_set.rules;
    let with_lone_states: Vec<RuleId> = rules
        .ids()
        .filter(|&rule| rules[rule].lone_states().next().is_some())
        .collect();
    let has_forbids = rules.iter().any(|rule| !rule.forbids.is_empty());
    let mut pairs = BTreeSet::new();
    for (own, rule) in rules.with_ids() {
        let mut changed = Vec::from_iter(rule.deleted());
        if has_forbids {
            changed.extend(rule.produced());
        }
        let mut others = BTreeSet::new();
        for transition in changed {
            others.extend(
                checker
                    .rules
                    .users
                    .meeting(transition.label, &checker.alphabet),
            );
        }
        if rule.glue.contains(&false) {
            others.extend(&with_lone_states);
        }
        checker.fuel.burn(others.len())?;
        pairs.extend(
            others
                .into_iter()
                .map(|other| [own.min(other), own.max(other)]),
        );
    }
    Ok(pairs)
}

fn check_batch(
    outer: &Checker,
    batch: &[(PlainPair, &[data::Case])],
    aim: Aim,
    is_excluded: IsExcluded,
) -> Checked {
    let fuel = &mut outer.fuel.capped(outer.fuel.left());
    let checker = &mut Checker {
        notation: outer.notation,
        ..outer.rules.checker(data::FORMAT, fuel)
    };

    for &([first, second], cases) in batch {
        let rules = [first, second].map(|rule| &outer.rule_set.rules[rule]);
        let checked = Pair::new(checker, rules, aim, is_excluded).check(cases);
        within(checked, || {
            format!("rules {} and {}", checker.name(first), checker.name(second))
        })?;
    }
    Ok(())
}

impl Pair<'_, '_, '_> {
    /// Checks that `cases` cover every clash of the two rules.
    pub fn check(self, cases: &[data::Case]) -> Checked {
        self.cover(cases, Self::clashes)
    }

    /// Checks that `cases` cover any two matches at all.
    pub fn check_all(self, cases: &[data::Case]) -> Checked {
        self.cover(cases, |_, _| vec![Fact::Same(Vec::new(), None, Vec::new())])
    }

    fn cover(mut self, cases: &[data::Case], needs: fn(&mut Self, &Case) -> Vec<Fact>) -> Checked {
        let Some(root) = self.root() else {
            require(cases.is_empty(), Fault::TestsCannotHold)?;
            return Ok(());
        };
        let needs = needs(&mut self, &root);
        let mut cases = cases.iter().zip(1..).peekable();
        self.check_subcases(&root, &needs, &mut cases)?;
        match cases.next() {
            Some((_, number)) => refuse(Fault::StrayCase(number)),
            None => Ok(()),
        }
    }

    /// Facts of which one is true wherever the two matches are in conflict.
    pub fn clashes(&mut self, case: &Case) -> Vec<Fact> {
        let mut clashes = Vec::new();
        // Only the step that is undone can have brought a pattern about.
        let causes = if self.aim == Aim::Undoes { 1 } else { 2 };
        for (side, other) in [(0, 1), (1, 0)].into_iter().take(causes) {
            let ours = self.rules[side];
            let theirs = self.rules[other];

            // One deletes a transition that the other matches or produces. One pass produces after all its deletions.
            let mut used = self.left[other].clone();
            if self.aim != Aim::Agrees {
                used.extend(self.images(other, theirs.produced_on_glue()));
            }
            for deleted in self.images(side, ours.deleted()) {
                clashes.extend(used.iter().map(|&used| same(deleted, used)));
            }

            // One deletes a lone state of the other.
            clashes.extend(self.lone_states(side));

            // One produces a transition that the other forbids. One pass judges conditions on its input alone.
            if self.aim != Aim::Agrees {
                for (forbid, own) in theirs.forbidden() {
                    for produced in self.images(side, ours.produced()) {
                        clashes.push(case.fitting(
                            produced,
                            &self.matches[other],
                            forbid,
                            own,
                            &mut self.checker.alphabet,
                        ));
                    }
                }
            }
        }
        clashes
    }

    /// The facts that a state which this side deletes is a lone state of the other.
    pub fn lone_states(&self, side: usize) -> Vec<Fact> {
        let ours = &self.matches[side].states;
        let theirs = &self.matches[1 - side].states;
        let mut facts = Vec::new();
        if self.rules[side].glue.contains(&false) {
            for lone in self.rules[1 - side].lone_states() {
                for deleted in self.rules[side].deleted_states() {
                    facts.push(shared(ours[deleted as usize], theirs[lone as usize]));
                }
            }
        }
        facts
    }

    /// Checks the subcases of `case`, and then that they leave none of `needs` possible.
    fn check_subcases(&mut self, case: &Case, needs: &[Fact], cases: &mut Cases) -> Checked {
        let outer = self.covered.len();
        let depth = self.assumed.len();
        require(depth <= DEEPEST, Fault::TooDeep)?;
        while let Some((given, number)) = cases.next_if(|(given, _)| given.depth == depth) {
            let (subcase, needs) = within(self.enter(case, given), || format!("case {number}"))?;
            let checked = self.check_subcases(&subcase, &needs, cases);
            if depth < MOST_NAMED {
                within(checked, || format!("under case {number}"))?;
            } else {
                checked?;
            }
            // The claim of the subcase is proved, so later cases may rest on it.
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
        let needs = match (&given.answer, self.aim) {
            (Answer::Dangles { side, transition }, _) => {
                self.dangles(&subcase, *side, transition)?
            }
            (
                Answer::Forbidden {
                    side,
                    forbid,
                    transition,
                    more,
                },
                _,
            ) => self.forbidden(
                &subcase,
                *side,
                *forbid,
                &[std::slice::from_ref(transition), more].concat(),
            )?,
            (Answer::Chooses(test), _) => self.chooses(&subcase, test)?,
            (Answer::Compares(values), _) => self.compares(values)?,
            (Answer::Shapes(variable), _) => self.shapes(&subcase, variable)?,
            (Answer::Holds(given), _) => self.holds(&subcase, given)?,
            (
                Answer::Cycle {
                    pattern,
                    transitions,
                },
                _,
            ) => self.cycle(&subcase, pattern, transitions)?,
            (Answer::Mirrors(images), Aim::Joins | Aim::Agrees) => {
                self.mirrors(&subcase, images).map(|()| Vec::new())?
            }
            (Answer::Joins { steps, isomorphism }, Aim::Joins) => {
                self.joins(&subcase, steps, isomorphism)?
            }
            (Answer::Agrees { isomorphism }, Aim::Agrees) => {
                self.agrees(&subcase, isomorphism).map(|()| Vec::new())?
            }
            (Answer::Spares, Aim::Agrees) => self.spares(&subcase)?,
            (
                Answer::Mirrors(_) | Answer::Joins { .. } | Answer::Agrees { .. } | Answer::Spares,
                _,
            ) => {
                return refuse(Fault::WrongAnswer);
            }
        };
        Ok((subcase, needs))
    }
}
