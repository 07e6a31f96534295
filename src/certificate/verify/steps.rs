//! LTSs as plain sets, and steps straight from their definition.

use std::collections::BTreeSet;

use super::reading::Holes;
use super::values::holds;
use super::{Checked, Checker, refuse, require, within};
use crate::certificate::data;
use crate::lts::{State, Term, Transition};
use crate::rule::{Forbid, Rule};

/// An LTS. Its states are the numbers below `next` that are not `gone`.
#[derive(Clone, Default)]
pub struct Plain {
    pub next: State,
    pub gone: BTreeSet<State>,
    /// The states that no step may delete: the initial state, or the persistent states of a case.
    pub fixed: BTreeSet<State>,
    pub transitions: BTreeSet<Transition>,
}

impl Plain {
    pub fn has_state(&self, state: State) -> bool {
        state < self.next && !self.gone.contains(&state)
    }

    pub fn states(&self) -> usize {
        self.next as usize - self.gone.len()
    }
}

/// A plain rule with an image for each left state and a value for each parameter.
#[derive(Clone, PartialEq, Eq)]
pub struct Step {
    pub rule: usize,
    pub states: Vec<State>,
    pub values: Vec<Option<Term>>,
}

/// What an application does, with its values filled in.
pub struct Change {
    pub matched: BTreeSet<Transition>,
    pub deleted: BTreeSet<Transition>,
    pub produced: BTreeSet<Transition>,
    pub dropped: BTreeSet<State>,
    pub fresh: u32,
}

impl Change {
    /// Whether it deletes anything or produces a state, which makes it a step in any LTS that has the match.
    pub fn destroys(&self) -> bool {
        !self.deleted.is_empty() || !self.dropped.is_empty() || self.fresh > 0
    }

    pub fn is_idle(&self, lts: &Plain) -> bool {
        !self.destroys() && self.produced.is_subset(&lts.transitions)
    }

    pub fn make(&self, lts: &mut Plain) {
        lts.transitions.retain(|transition| !self.deleted.contains(transition));
        lts.transitions.extend(&self.produced);
        lts.gone.extend(&self.dropped);
        lts.next += self.fresh;
    }
}

impl Checker<'_, '_> {
    /// What `step` would do to `lts`, if it is a match there but for the conditions of its rule.
    /// Its states are known to differ from each other.
    pub(super) fn change(&mut self, lts: &Plain, step: &Step) -> Checked<Change> {
        // `tests` and `forbids` are judged by `matched` on an LTS, and become needs in a case.
        let rule @ Rule { user_rule: _, state_of: _, glue, fresh, left, right, parameters: _, tests: _, forbids: _ } =
            &self.system.rules[step.rule];
        self.fuel.burn(1 + left.len() + right.len() + lts.transitions.len() / 4)?;
        require(lts.next.checked_add(*fresh).is_some(), "there are too many states")?;
        let image = |state: State| {
            step.states.get(state as usize).copied().unwrap_or_else(|| lts.next + (state - glue.len() as State))
        };
        let [matched, right]: [BTreeSet<Transition>; 2] = [left, right].map(|transitions| {
            transitions
                .iter()
                .map(|transition| Transition {
                    label: self.alphabet.fill(transition.label, &step.values),
                    ..transition.moved(image)
                })
                .collect()
        });
        require(matched.len() == left.len(), "it maps two transitions to one")?;
        if let Some(&missing) = matched.difference(&lts.transitions).next() {
            return refuse(format!("it is no match, as there is no transition {}", self.show(missing)));
        }
        require(
            step.states.iter().all(|&state| lts.has_state(state)),
            "it is no match, as one of its states is not there",
        )?;
        let dropped: BTreeSet<State> = rule.deleted_states().map(image).collect();
        require(dropped.is_disjoint(&lts.fixed), "it deletes the initial state or a persistent one")?;
        let touches_dropped = |transition: &&Transition| transition.ends().iter().any(|end| dropped.contains(end));
        if let Some(&transition) = lts
            .transitions
            .iter()
            .filter(|_| !dropped.is_empty())
            .filter(touches_dropped)
            .find(|transition| !matched.contains(transition))
        {
            return refuse(format!("it deletes a state, and leaves {} dangling", self.show(transition)));
        }
        Ok(Change { deleted: &matched - &right, produced: &right - &matched, matched, dropped, fresh: *fresh })
    }

    /// The values of `step` and of the locals, if `transition` has the ends and the label that `forbid` asks for.
    pub(super) fn fit(&self, step: &Step, forbid: &Forbid, transition: Transition) -> Option<Vec<Option<Term>>> {
        let Forbid { ends, label, locals, tests: _ } = forbid;
        let mut values = [step.values.clone(), vec![None; locals.len()]].concat();
        let has_ends = ends
            .iter()
            .zip(transition.ends())
            .all(|(end, image)| end.is_none_or(|end| step.states[end as usize] == image));
        (has_ends && self.alphabet.bind(*label, transition.label, &mut values)).then_some(values)
    }

    /// What `step` would do to an LTS with concrete labels, if it is a match there.
    pub(super) fn matched(&mut self, lts: &Plain, step: &Step) -> Checked<Change> {
        let (rule, change) = (&self.system.rules[step.rule], self.change(lts, step)?);
        require(
            rule.tests.iter().all(|test| holds(test, &step.values, &mut self.alphabet)),
            "a test of its rule fails",
        )?;
        for (forbid, &transition) in rule
            .forbids
            .iter()
            .flat_map(|forbid| lts.transitions.difference(&change.matched).map(move |transition| (forbid, transition)))
        {
            if self
                .fit(step, forbid, transition)
                .is_some_and(|values| forbid.tests.iter().all(|test| holds(test, &values, &mut self.alphabet)))
            {
                return refuse(format!("its rule forbids {}", self.show(transition)));
            }
        }
        Ok(change)
    }

    /// Checks that the first step on `lts` gives the rule of the second a match that it did not have.
    pub fn dependency(&mut self, lts: &data::Lts, [first, then]: &[data::Step; 2]) -> Checked {
        let (mut lts, then) = (self.lts(lts)?, self.step(then, Holes::None)?);
        require(
            matches!(self.matched(&lts, &then), Err(super::Refusal::Invalid(_))),
            "the match is there before the step",
        )?;
        self.derive(&mut lts, std::slice::from_ref(first))?;
        self.matched(&lts, &then).map(drop)
    }

    /// Takes concrete steps. Gives them, and whether any of them [`Change::destroys`].
    pub(super) fn derive(&mut self, lts: &mut Plain, given: &[data::Step]) -> Checked<(Vec<Step>, bool)> {
        let (mut steps, mut destroys) = (Vec::new(), false);
        for (step, number) in given.iter().zip(1..) {
            let mut take = || {
                let step = self.step(step, Holes::None)?;
                let change = self.matched(lts, &step)?;
                require(!change.is_idle(lts), "it is idle")?;
                change.make(lts);
                destroys |= change.destroys();
                Ok(step)
            };
            steps.push(within(take(), || format!("step {number}"))?);
        }
        Ok((steps, destroys))
    }
}
