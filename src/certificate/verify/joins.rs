//! A join of the case's own LTS, and what it needs to work in every LTS of the case.
//!
//! A real LTS of the case is an image of that one, which may merge states and labels, with more transitions at its
//! persistent states. The needs are all the ways in which that could change a step or the end.
//! `docs/certificates.md` has the proof.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{Case, Fact, Pair, same, shared, tested};
use super::plain::{Change, Plain, Step};
use super::reading::Holes;
use super::values::opposites;
use super::{Checked, Fault, require, within};
use crate::certificate::data;
use crate::lts::{State, Transition, can_equal};
use crate::rule::Rule;

impl Pair<'_, '_, '_> {
    /// A transition as it stands in the case's own LTS.
    pub fn image(&mut self, case: &Case, transition: Transition) -> Transition {
        Transition {
            label: case
                .values
                .unifier
                .apply(&mut self.checker.alphabet, transition.label),
            ..transition.moved(|s| case.state(s))
        }
    }

    /// One of the two matches as it stands there.
    pub fn first(&mut self, case: &Case, side: usize) -> Step {
        let Step { states, values } = &self.matches[side];
        let alphabet = &mut self.checker.alphabet;
        let values = values
            .iter()
            .map(|value| value.map(|value| case.values.unifier.apply_to(alphabet, value)))
            .collect();
        Step {
            states: states.iter().map(|&state| case.state(state)).collect(),
            values,
        }
    }

    /// The case's own LTS, which has no more than its facts force. Its persistent states are fixed.
    pub fn start(&mut self, case: &Case) -> Plain {
        let transitions: Vec<Transition> = self.known(case, case.context.len()).collect();
        let transitions = transitions
            .into_iter()
            .map(|transition| self.image(case, transition))
            .collect();
        let mut fixed: BTreeSet<State> = (0..case.states).map(|state| case.state(state)).collect();
        for (rule, step) in self.rules.iter().zip(&self.matches) {
            for state in rule.deleted_states() {
                fixed.remove(&case.state(step.states[state as usize]));
            }
        }
        Plain {
            next: case.states,
            gone: case.shared.keys().copied().collect(),
            named: self
                .names
                .iter()
                .copied()
                .zip((self.first_named()..).map(|state| case.state(state)))
                .collect(),
            fixed,
            transitions,
        }
    }

    /// Both sides lead to the same LTS, by steps that work in every LTS of the case unless a need is true.
    pub fn joins(
        &mut self,
        case: &Case,
        steps: &[Vec<data::Step>; 2],
        isomorphism: &[[State; 2]],
    ) -> Checked<Vec<Fact>> {
        // 1. No state that a match deletes may be a lone state of the other, unless the case says so.
        let mut needs = [self.lone_states(0), self.lone_states(1)].concat();
        needs.retain(|need| !self.implies(case, need));

        // 2. Each side takes its match and then its steps.
        let start = self.start(case);
        let mut ends = [start.clone(), start.clone()];
        let mut deleted = [BTreeSet::new(), BTreeSet::new()];
        for side in 0..2 {
            // The conditions of the match are given, so it has no needs for them.
            let first = self.first(case, side);
            let change = within(
                self.keep_apart(self.rules[side], &first, &ends[side], &mut needs),
                || format!("side {}, step 0", side + 1),
            )?;
            change.make(&mut ends[side]);
            deleted[side].extend(change.deleted);
            for (given, number) in steps[side].iter().zip(1..) {
                let change = self.later_step(case, given, &ends[side], &mut needs);
                let change = within(change, || format!("side {}, step {number}", side + 1))?;
                change.make(&mut ends[side]);
                deleted[side].extend(change.deleted);
            }
        }

        // 3. The two ends are the same.
        require(is_isomorphism(isomorphism, &ends), Fault::SidesDiffer)?;

        // 4. A transition that only one side deletes would survive on the other, if the context had it too.
        for transition in deleted[0].symmetric_difference(&deleted[1]) {
            let is_persistent = transition
                .ends()
                .iter()
                .all(|end| start.fixed.contains(end));
            if is_persistent
                && !start.transitions.contains(transition)
                && !ends[0].transitions.contains(transition)
            {
                needs.push(Fact::Present(*transition));
            }
        }
        Ok(needs)
    }

    /// What a step after the match does to `lts`. Adds all its needs.
    fn later_step(
        &mut self,
        case: &Case,
        given: &data::Step,
        lts: &Plain,
        needs: &mut Vec<Fact>,
    ) -> Checked<Change> {
        let (rule, step) = self.checker.step(given, Holes::Variables)?;
        let rule = &self.checker.rule_set.rules[rule];
        let change = self.keep_apart(rule, &step, lts, needs)?;
        let others = &*lts.transitions - &change.matched;
        needs.extend(self.conditions(case, rule, &step, &others, lts)?);
        Ok(change)
    }

    /// What `step` does to `lts`. It needs its states to stay apart, its transitions too, and what it deletes to stay
    /// apart from all that it does not match.
    pub fn keep_apart(
        &mut self,
        rule: &Rule,
        step: &Step,
        lts: &Plain,
        needs: &mut Vec<Fact>,
    ) -> Checked<Change> {
        let change = self.checker.change(lts, rule, step)??;
        self.checker.fuel.burn(
            step.states.len().pow(2) / 4 + change.matched.len() * lts.transitions.len() / 4,
        )?;
        for &a in &step.states {
            for &b in &step.states {
                if a < b && !self.are_of_one_rule(a, b) {
                    needs.push(shared(a, b));
                }
            }
        }
        for &a in &change.matched {
            for &b in lts.transitions.iter() {
                // Two matched transitions with other ends stay apart as their states do.
                let must_differ = if change.matched.contains(&b) {
                    a.ends() == b.ends() && a < b
                } else {
                    change.deleted.contains(&a)
                };
                if must_differ && can_equal(&self.checker.alphabet, a.label, b.label) {
                    needs.push(same(a, b));
                }
            }
        }
        Ok(change)
    }

    /// Whether both are left states of one rule, which are never one.
    fn are_of_one_rule(&self, a: State, b: State) -> bool {
        let first = 0..self.rules[0].left_states();
        let second = first.end..first.end + self.rules[1].left_states();
        [first, second]
            .iter()
            .any(|own| own.contains(&a) && own.contains(&b))
    }

    /// A step needs its tests to hold, and each `forbid` to lie neither on `others` of `lts` nor in the context.
    pub fn conditions(
        &mut self,
        case: &Case,
        rule: &Rule,
        step: &Step,
        others: &BTreeSet<Transition>,
        lts: &Plain,
    ) -> Checked<Vec<Fact>> {
        let mut needs = Vec::new();
        for test in &rule.tests {
            needs.extend(
                opposites(&test.filled(&step.values, &mut self.checker.alphabet))
                    .into_iter()
                    .map(tested),
            );
        }
        for forbid in &rule.forbids {
            needs.extend(self.placements(case, step, forbid, others, lts)?);
        }
        Ok(needs)
    }
}

/// Whether `pairs`, with each fixed state going to itself, map the first LTS one-to-one onto the second.
fn is_isomorphism(pairs: &[[State; 2]], [a, b]: &[Plain; 2]) -> bool {
    let mut map: BTreeMap<State, State> = pairs.iter().map(|&[a, b]| (a, b)).collect();
    map.extend(a.fixed.iter().map(|&state| (state, state)));
    let is_bijection = are_all_states(a, map.keys().collect())
        && are_all_states(b, map.values().collect())
        && b.states() == map.len();
    if !is_bijection {
        return false;
    }
    let image: BTreeSet<Transition> = a
        .transitions
        .iter()
        .map(|transition| transition.moved(|state| map[&state]))
        .collect();
    image == *b.transitions
}

fn are_all_states(lts: &Plain, states: BTreeSet<&State>) -> bool {
    states.len() == lts.states() && states.iter().all(|&&state| lts.has_state(state))
}
