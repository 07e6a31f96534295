//! One pass, straight from its definition: a set of matches of the input to which no other can be added.

use std::collections::{BTreeMap, BTreeSet};

use super::RuleId;
use super::matching::Wanted;
use super::plain::{Change, Plain, Step};
use super::steps::Steps;
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::lts::{Node, State, Transition};
use crate::rule::Rule;

/// The matches that a pass has taken so far.
#[derive(Clone, Default)]
pub struct Taken {
    deleted: BTreeSet<Transition>,
    dropped: BTreeSet<State>,
    produced: Vec<Transition>,
    /// The ends of the produced transitions.
    built_on: BTreeSet<State>,
    /// Those that delete nothing, by their rule and their states. Only such a match leaves room for a copy of itself.
    keeping: BTreeMap<(RuleId, BTreeSet<State>), Vec<Keeping>>,
    /// The number of produced states.
    pub fresh: u32,
}

/// A match that deletes nothing, with the transitions that it has.
type Keeping = (Step, BTreeSet<Transition>);

impl Taken {
    pub fn add(&mut self, rule: RuleId, step: &Step, change: Change) {
        if change.deleted.is_empty() && change.dropped.is_empty() {
            self.keeping
                .entry((rule, step.states.iter().copied().collect()))
                .or_default()
                .push((step.clone(), change.matched));
        }
        self.deleted.extend(change.deleted);
        self.dropped.extend(change.dropped);
        self.built_on.extend(
            change
                .produced
                .iter()
                .flat_map(|transition| transition.ends()),
        );
        self.produced.extend(change.produced);
        self.fresh += change.fresh;
    }

    /// Makes all the deletions, and then all the additions.
    pub fn make(self, lts: &mut Plain) {
        for transition in self.deleted {
            lts.transitions.remove(transition);
        }
        for transition in self.produced {
            lts.transitions.insert(transition);
        }
        lts.gone.extend(self.dropped);
        lts.next += self.fresh;
    }
}

impl Checker<'_, '_> {
    /// One pass takes `given` in this order, and then no other match of the input is left to take.
    pub(super) fn pass(&mut self, lts: &mut Plain, given: &Steps) -> Checked {
        let mut taken = Taken::default();
        for ((rule, step), number) in given.iter().zip(1..) {
            let change = within(self.in_pass(lts, *rule, step, &taken), || {
                format!("step {number}")
            })?;
            require(
                !self.is_skipped(*rule, step, &change, &taken)?,
                Fault::SkippedMatch,
            )?;
            taken.add(*rule, step, change);
        }
        for (rule, step, change) in self.matches(lts, Wanted::AllMatches)? {
            // Taking a match of a rule whose two sides are the same would change nothing, now or later.
            if !self.rule_set.rules[rule].is_inert()
                && !self.is_skipped(rule, &step, &change, &taken)?
            {
                return refuse(Fault::MatchLeftOut(self.name(rule)));
            }
        }
        taken.make(lts);
        Ok(())
    }

    /// What a match of the `input` does in a pass. It produces states after those of the matches before it.
    pub(super) fn in_pass(
        &mut self,
        input: &mut Plain,
        rule: RuleId,
        step: &Step,
        taken: &Taken,
    ) -> Checked<Change> {
        let is_in_input = step.states.iter().all(|&state| input.has_state(state));
        input.next += taken.fresh;
        let change = self.claimed(input, rule, step);
        input.next -= taken.fresh;
        change.and_then(|change| require(is_in_input, Fault::SkippedMatch).map(|()| change))
    }

    /// Whether a match that was taken deletes something that `step` matches, produces a transition on a state that
    /// `step` deletes, or is a symmetric copy of it.
    pub(super) fn is_skipped(
        &mut self,
        rule: RuleId,
        step: &Step,
        change: &Change,
        taken: &Taken,
    ) -> Checked<bool> {
        let has_deleted = !change.matched.is_disjoint(&taken.deleted)
            || step
                .states
                .iter()
                .any(|state| taken.dropped.contains(state));
        if has_deleted || !change.dropped.is_disjoint(&taken.built_on) {
            return Ok(true);
        }
        for (earlier, matched) in taken
            .keeping
            .get(&(rule, step.states.iter().copied().collect()))
            .into_iter()
            .flatten()
        {
            self.fuel.burn(1)?;
            if *matched == change.matched
                && self.are_copies(&self.rule_set.rules[rule], earlier, step)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a symmetry of their rule turns `a` into `b`, which match the same transitions.
    pub(super) fn are_copies(&mut self, rule: &Rule, a: &Step, b: &Step) -> Checked<bool> {
        // The matches say where each left state goes, and so each left transition, and so each parameter.
        let mut states = Vec::new();
        for image in &a.states {
            let Some(state) = b.states.iter().position(|other| other == image) else {
                return Ok(false);
            };
            states.push(state as State);
        }
        let Some(parameters) = self.renaming(rule, &states, a, b) else {
            return Ok(false);
        };

        // They say nothing of the produced states, so every order of those is tried.
        let all = rule.left_states() + rule.fresh;
        let mut orders = vec![states];
        while let Some(order) = orders.pop() {
            self.fuel.burn(all as usize)?;
            let free: BTreeSet<State> = (rule.left_states()..all)
                .filter(|state| !order.contains(state))
                .collect();
            if free.is_empty() && self.is_symmetry(rule, &[&order[..], &parameters].concat()) {
                return Ok(true);
            }
            for state in free.into_iter().rev() {
                orders.push([&order[..], &[state]].concat());
            }
        }
        Ok(false)
    }

    /// The parameter that each one goes to, if the left states go to `states` and that turns `a` into `b`. Parameters
    /// are numbered on from all the states.
    fn renaming(&mut self, rule: &Rule, states: &[State], a: &Step, b: &Step) -> Option<Vec<u32>> {
        let mut values = vec![None; rule.parameters.len()];
        for transition in &rule.left {
            let ends = transition.ends().map(|state| states[state as usize]);
            let label = self.alphabet.fill(transition.label, &a.values);
            let mut parallel = rule.left.iter().filter(|other| other.ends() == ends);
            let image: &Transition =
                parallel.find(|other| self.alphabet.fill(other.label, &b.values) == label)?;
            if !self
                .alphabet
                .bind(transition.label, image.label, &mut values)
            {
                return None;
            }
        }
        let mut parameters = Vec::new();
        for value in values {
            let Node::Variable(variable) = self.alphabet.node(value?) else {
                return None;
            };
            parameters.push(rule.left_states() + rule.fresh + variable);
        }
        Some(parameters)
    }
}
