//! One pass, straight from its definition: a set of matches of the input to which no other can be added.

use std::collections::BTreeSet;

use super::matching::Wanted;
use super::plain::{Change, Plain, Step};
use super::reading::Holes;
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data;
use crate::certificate::verify::RuleId;
use crate::lts::{Node, State, Transition};
use crate::rule::Rule;

impl Checker<'_, '_> {
    /// One pass takes `given` in this order, and then no other match of the input is left to take.
    pub(super) fn pass(&mut self, lts: &mut Plain, given: &[data::Step]) -> Checked {
        let input = lts.clone();
        let mut taken = Vec::<(RuleId, Step, Change)>::new();
        for (step, number) in given.iter().zip(1..) {
            let (rule, step) = self.step(step, Holes::None)?;
            // Each match is one of the input, but produces states after those of the matches before it.
            let numbered_on = Plain {
                next: lts.next,
                ..input.clone()
            };
            let change = within(self.claimed(&numbered_on, rule, &step), || {
                format!("step {number}")
            })?;
            let is_in_input = step.states.iter().all(|&state| input.has_state(state));
            require(
                is_in_input && !self.is_skipped(rule, &step, &change, &taken)?,
                Fault::SkippedMatch,
            )?;
            lts.next += change.fresh;
            taken.push((rule, step, change));
        }
        for (rule, step, change) in self.matches(&input, Wanted::AllMatches)? {
            if !self.is_skipped(rule, &step, &change, &taken)? {
                return refuse(Fault::MatchLeftOut(self.name(rule)));
            }
        }
        for (.., change) in &taken {
            lts.transitions
                .retain(|transition| !change.deleted.contains(transition));
            lts.gone.extend(&change.dropped);
        }
        for (.., change) in taken {
            lts.transitions.extend(change.produced);
        }
        Ok(())
    }

    /// Whether a match that was taken deletes something that `step` matches, produces a transition on a state that
    /// `step` deletes, or is a symmetric copy of it.
    fn is_skipped(
        &mut self,
        rule: RuleId,
        step: &Step,
        change: &Change,
        taken: &[(RuleId, Step, Change)],
    ) -> Checked<bool> {
        self.fuel.burn(taken.len())?;
        for (its_rule, earlier, done) in taken {
            let has_deleted = !done.deleted.is_disjoint(&change.matched)
                || step.states.iter().any(|state| done.dropped.contains(state));
            let mut built_on = done
                .produced
                .iter()
                .flat_map(|transition| transition.ends());
            if has_deleted || built_on.any(|end| change.dropped.contains(&end)) {
                return Ok(true);
            }
            if *its_rule == rule
                && done.matched == change.matched
                && self.are_copies(&self.rule_set.rules[rule], earlier, step)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a symmetry of their rule turns `a` into `b`, which match the same transitions.
    fn are_copies(&mut self, rule: &Rule, a: &Step, b: &Step) -> Checked<bool> {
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
