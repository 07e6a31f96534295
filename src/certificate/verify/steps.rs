//! Steps, straight from their definition.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::plain::{Change, Plain, Step};
use super::reading::Holes;
use super::values::holds;
use super::{Checked, Checker, Fault, NoMatch, require, within};
use crate::certificate::data;
use crate::certificate::verify::RuleId;
use crate::diagnostic::listed;
use crate::lts::{State, Term, Transition};
use crate::rule::{End, Forbid, Rule};

/// What some transitions make of a `forbid`.
pub struct Fitting {
    /// The values of the step, and then of the locals.
    pub values: Vec<Option<Term>>,
    /// The image of each new name.
    pub names: Vec<State>,
}

impl Checker<'_, '_> {
    /// What `step` would do to `lts`, or why it is no match there, leaving aside the conditions of its rule.
    /// Its states are known to differ from each other.
    pub(super) fn change(
        &mut self,
        lts: &Plain,
        rule: &Rule,
        step: &Step,
    ) -> Checked<Result<Change, NoMatch>> {
        // `tests` and `forbids` are judged by `matched` on an LTS, and become needs in a case.
        let Rule {
            user_rule: _,
            state_of: _,
            glue: _,
            fresh,
            left,
            right,
            parameters: _,
            tests: _,
            forbids: _,
        } = rule;
        self.fuel
            .burn(1 + left.len() + right.len() + lts.transitions.len() / 4)?;
        // This says nothing on whether the rule matches, so it must end the whole check.
        require(lts.next.checked_add(*fresh).is_some(), Fault::TooManyStates)?;

        let matched = self.image(left, step, lts);
        if matched.len() < left.len() {
            return Ok(Err(NoMatch::NotOneToOne));
        }
        if let Some(&missing) = matched.difference(&lts.transitions).next() {
            return Ok(Err(NoMatch::MissingTransition(self.show(missing))));
        }
        if !step.states.iter().all(|&state| lts.has_state(state)) {
            return Ok(Err(NoMatch::MissingState));
        }

        let dropped: BTreeSet<State> = rule
            .deleted_states()
            .map(|state| step.states[state as usize])
            .collect();
        if !dropped.is_disjoint(&lts.fixed) {
            return Ok(Err(NoMatch::DeletesFixedState));
        }
        if !dropped.is_empty() {
            for &transition in lts.transitions.difference(&matched) {
                if dropped.contains(&transition.source) || dropped.contains(&transition.target) {
                    return Ok(Err(NoMatch::Dangles(self.show(transition))));
                }
            }
        }
        let right = self.image(right, step, lts);
        Ok(Ok(Change {
            deleted: &matched - &right,
            produced: &right - &matched,
            matched,
            dropped,
            fresh: *fresh,
        }))
    }

    /// Where `step` puts one side of its rule. Produced states take the next numbers of `lts`.
    pub(super) fn image(
        &mut self,
        side: &[Transition],
        step: &Step,
        lts: &Plain,
    ) -> BTreeSet<Transition> {
        let mut image = BTreeSet::new();
        for transition in side {
            let moved = transition.moved(|state| match step.states.get(state as usize) {
                Some(&image) => image,
                None => lts.next + (state - step.states.len() as State),
            });
            image.insert(Transition {
                label: self.alphabet.fill(transition.label, &step.values),
                ..moved
            });
        }
        image
    }

    /// What the first transitions of `forbid` make of its states and its locals, if `images` have the ends and the labels
    /// that they ask for.
    pub(super) fn fit(
        &self,
        step: &Step,
        forbid: &Forbid,
        images: &[Transition],
    ) -> Option<Fitting> {
        let Forbid {
            transitions,
            locals,
            tests: _,
        } = forbid;
        let mut values = [step.values.clone(), vec![None; locals.len()]].concat();
        let mut states: IndexMap<End, State> = IndexMap::new();
        for (own, image) in transitions.iter().zip(images) {
            for (end, state) in own.ends.into_iter().zip(image.ends()) {
                let known = match end {
                    End::Left(left) => step.states[left as usize],
                    End::Any(_) | End::Named(_) => *states.entry(end).or_insert(state),
                };
                if known != state {
                    return None;
                }
            }
            if !self.alphabet.bind(own.label, image.label, &mut values) {
                return None;
            }
        }
        states.retain(|end, _| matches!(end, End::Named(_)));
        Some(Fitting {
            values,
            names: states.into_values().collect(),
        })
    }

    /// Whether `images` can be completed from `others` to transitions by which `forbid` blocks `step`. They are left so.
    fn blocks(
        &mut self,
        step: &Step,
        forbid: &Forbid,
        others: &BTreeSet<Transition>,
        images: &mut Vec<Transition>,
    ) -> Checked<bool> {
        let Some(Fitting { values, names }) = self.fit(step, forbid, images) else {
            return Ok(false);
        };
        if images.len() == forbid.transitions.len() {
            let distinct: BTreeSet<&State> = step.states.iter().chain(&names).collect();
            let are_new = distinct.len() == step.states.len() + names.len();
            return Ok(are_new
                && forbid
                    .tests
                    .iter()
                    .all(|test| holds(test, &values, &mut self.alphabet)));
        }
        self.fuel.burn(others.len() / 4)?;
        for &other in others {
            if !images.contains(&other) {
                images.push(other);
                if self.blocks(step, forbid, others, images)? {
                    return Ok(true);
                }
                images.pop();
            }
        }
        Ok(false)
    }

    /// What `step` would do to an LTS with concrete labels, or why it is no match there.
    pub(super) fn matched(
        &mut self,
        lts: &Plain,
        rule: &Rule,
        step: &Step,
    ) -> Checked<Result<Change, NoMatch>> {
        let change = match self.change(lts, rule, step)? {
            Ok(change) => change,
            Err(no_match) => return Ok(Err(no_match)),
        };

        if !rule
            .tests
            .iter()
            .all(|test| holds(test, &step.values, &mut self.alphabet))
        {
            return Ok(Err(NoMatch::TestFails));
        }
        for forbid in &rule.forbids {
            let mut images = Vec::new();
            if self.blocks(
                step,
                forbid,
                &(&lts.transitions - &change.matched),
                &mut images,
            )? {
                return Ok(Err(NoMatch::Forbidden(listed(
                    images.iter().map(|&image| self.show(image)),
                    4,
                ))));
            }
        }
        Ok(Ok(change))
    }

    /// The same for a step that the certificate claims to be a match.
    pub(super) fn claimed(&mut self, lts: &Plain, rule: RuleId, step: &Step) -> Checked<Change> {
        Ok(self.matched(lts, &self.rule_set.rules[rule], step)??)
    }

    /// Checks that the first step on `lts` gives the rule of the second a match that it did not have.
    pub fn dependency(&mut self, lts: &data::Lts, [first, then]: &[data::Step; 2]) -> Checked {
        let mut lts = self.lts(lts)?;
        let (rule, then) = self.step(then, Holes::None)?;
        require(
            self.matched(&lts, &self.rule_set.rules[rule], &then)?
                .is_err(),
            Fault::MatchNotNew,
        )?;
        self.derive(&mut lts, std::slice::from_ref(first))?;
        self.claimed(&lts, rule, &then).map(drop)
    }

    /// Takes concrete steps. Gives them, and whether any of them [`Change::destroys`].
    pub(super) fn derive(
        &mut self,
        lts: &mut Plain,
        given: &[data::Step],
    ) -> Checked<(Vec<(RuleId, Step)>, bool)> {
        let mut steps = Vec::new();
        let mut destroys = false;
        for (step, number) in given.iter().zip(1..) {
            let (rule, step, change) = within(self.take(lts, step), || format!("step {number}"))?;
            destroys |= change.destroys();
            steps.push((rule, step));
        }
        Ok((steps, destroys))
    }

    /// Takes one concrete step.
    fn take(&mut self, lts: &mut Plain, given: &data::Step) -> Checked<(RuleId, Step, Change)> {
        let (rule, step) = self.step(given, Holes::None)?;
        let change = self.claimed(lts, rule, &step)?;
        require(!change.is_idle(lts), Fault::Idle)?;
        change.make(lts);
        Ok((rule, step, change))
    }
}
