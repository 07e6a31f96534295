//! Steps, straight from their definition.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::RuleId;
use super::plain::{Change, Plain, Step};
use super::reading::Holes;
use super::values::holds;
use super::{Checked, Checker, Fault, NoMatch, require, within};
use crate::certificate::data;
use crate::diagnostic::listed;
use crate::lts::{Label, State, Term, Transition, WAYS};
use crate::rule::{End, Forbid, Rule};

/// What some transitions make of a `forbid`.
pub struct Fitting {
    /// The values of the step, and then of the locals.
    pub values: Vec<Option<Term>>,
    /// The image of each new name.
    pub names: Vec<State>,
    /// The image of each end that has one.
    ends: IndexMap<End, State>,
}

/// Steps that have been read, each with its rule.
pub type Steps = Vec<(RuleId, Step)>;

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
            named,
            fresh,
            left,
            right,
            parameters: _,
            tests: _,
            forbids: _,
        } = rule;
        self.fuel.burn(2 * (1 + left.len() + right.len()))?;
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

        if !named
            .iter()
            .all(|(state, name)| lts.named.get(name) == Some(&step.states[*state as usize]))
        {
            return Ok(Err(NoMatch::WrongNamedState));
        }
        let dropped: BTreeSet<State> = rule
            .deleted_states()
            .map(|state| step.states[state as usize])
            .collect();
        if !dropped.is_disjoint(&lts.fixed)
            || lts.named.values().any(|state| dropped.contains(state))
        {
            return Ok(Err(NoMatch::DeletesFixedState));
        }
        for &state in &dropped {
            let mut own = WAYS
                .into_iter()
                .flat_map(|way| lts.transitions.at(state, way, None));
            if let Some(transition) = own.find(|transition| !matched.contains(transition)) {
                return Ok(Err(NoMatch::Dangles(self.show(transition))));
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
        let mut ends: IndexMap<End, State> = (0..)
            .map(End::Left)
            .zip(step.states.iter().copied())
            .collect();
        for (own, image) in transitions.iter().zip(images) {
            for (end, state) in own.ends.into_iter().zip(image.ends()) {
                if *ends.entry(end).or_insert(state) != state {
                    return None;
                }
            }
            if !self.alphabet.bind(own.label, image.label, &mut values) {
                return None;
            }
        }
        let names = ends
            .iter()
            .filter(|(end, _)| matches!(end, End::Named(_)))
            .map(|(_, &state)| state)
            .collect();
        Some(Fitting {
            values,
            names,
            ends,
        })
    }

    /// The one label that `pattern` can fit with these `values`, if there is just one.
    pub(super) fn only_label(&mut self, pattern: Label, values: &[Option<Term>]) -> Option<Label> {
        let filled = self.alphabet.fill(pattern, values);
        self.alphabet.is_concrete(filled).then_some(filled)
    }

    /// Whether `images` can be completed to transitions by which `forbid` blocks `step`, from those of `lts` that are not
    /// `matched`. They are left so.
    fn blocks(
        &mut self,
        step: &Step,
        forbid: &Forbid,
        lts: &Plain,
        matched: &BTreeSet<Transition>,
        images: &mut Vec<Transition>,
    ) -> Checked<bool> {
        self.fuel.burn(1)?;
        let Some(Fitting {
            values,
            names,
            ends,
        }) = self.fit(step, forbid, images)
        else {
            return Ok(false);
        };
        let Some(next) = forbid.transitions.get(images.len()) else {
            let distinct: BTreeSet<&State> = step.states.iter().chain(&names).collect();
            let are_new = distinct.len() == step.states.len() + names.len();
            return Ok(are_new
                && forbid
                    .tests
                    .iter()
                    .all(|test| holds(test, &values, &mut self.alphabet)));
        };
        let ends = next.ends.map(|end| ends.get(&end).copied());
        if ends == [None, None] {
            self.fuel.burn(lts.transitions.len() / 8)?;
        }
        // At a state with many matches, one transition often blocks them all.
        let likely = self
            .last_blocker
            .filter(|known| lts.transitions.contains(known));
        for other in likely.into_iter().chain(
            lts.transitions
                .candidates(ends, self.only_label(next.label, &values)),
        ) {
            if !matched.contains(&other) && !images.contains(&other) {
                images.push(other);
                if self.blocks(step, forbid, lts, matched, images)? {
                    self.last_blocker = Some(other);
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
            if self.blocks(step, forbid, lts, &change.matched, &mut images)? {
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
        // The example may lie in the middle of a stage, so any states may have the names.
        for (rule, step) in self.steps(&[first.clone(), then.clone()])? {
            for &(state, name) in &self.rule_set.rules[rule].named {
                lts.named.insert(name, step.states[state as usize]);
            }
        }
        let are_apart = BTreeSet::from_iter(lts.named.values()).len() == lts.named.len();
        let are_real = lts.named.iter().all(|(name, &state)| {
            lts.has_state(state) && name.is_added() == (state != lts.initial())
        });
        require(
            are_apart && are_real,
            Fault::NoMatch(NoMatch::WrongNamedState),
        )?;
        let (rule, then) = self.step(then, Holes::None)?;
        require(
            self.matched(&lts, &self.rule_set.rules[rule], &then)?
                .is_err(),
            Fault::MatchNotNew,
        )?;
        let first = self.steps(std::slice::from_ref(first))?;
        self.derive(&mut lts, &first)?;
        self.claimed(&lts, rule, &then).map(drop)
    }

    /// Reads concrete steps.
    pub(super) fn steps(&mut self, given: &[data::Step]) -> Checked<Steps> {
        given
            .iter()
            .zip(1..)
            .map(|(step, number)| within(self.step(step, Holes::None), || format!("step {number}")))
            .collect()
    }

    /// Takes concrete steps, and says whether any of them [`Change::destroys`].
    pub(super) fn derive(&mut self, lts: &mut Plain, steps: &Steps) -> Checked<bool> {
        let mut destroys = false;
        for ((rule, step), number) in steps.iter().zip(1..) {
            destroys |=
                within(self.take(lts, *rule, step), || format!("step {number}"))?.destroys();
        }
        Ok(destroys)
    }

    /// Takes one concrete step.
    fn take(&mut self, lts: &mut Plain, rule: RuleId, step: &Step) -> Checked<Change> {
        let change = self.claimed(lts, rule, step)?;
        require(!change.is_idle(lts), Fault::Idle)?;
        change.make(lts);
        Ok(change)
    }
}
