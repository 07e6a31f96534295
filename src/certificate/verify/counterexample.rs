//! Checks that an LTS has two results: by rewriting to the end, or in one pass.

use std::collections::BTreeSet;

use super::matching::Set;
use super::plain::{Change, Plain, Step};
use super::reading::Holes;
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{self, Counterexample};
use crate::lts::{Node, State, Transition};

impl Checker<'_, '_> {
    /// Each derivation ends in a set of LTSs that no step leaves, and the two sets are disjoint.
    /// A normal form is such a set on its own, and so is the result of a pass.
    pub fn counterexample(&mut self, found: &Counterexample, once: bool) -> Checked {
        let mut check = || {
            let [a, b] = [0, 1].map(|side| {
                let closure = found.closures.as_ref().map(|closures| &closures[side][..]);
                within(
                    self.ends(&found.lts, &found.derivations[side], closure, once),
                    || format!("derivation {}", side + 1),
                )
            });
            let a = a?;
            let b = b?;
            let first = Set::new(&a);
            b.iter()
                .try_for_each(|lts| require(!first.has(lts, self)?, Fault::IsomorphicResults))
        };
        within(check(), || "counterexample".into())
    }

    fn ends(
        &mut self,
        lts: &data::Lts,
        steps: &[data::Step],
        closure: Option<&[data::Lts]>,
        once: bool,
    ) -> Checked<Vec<Plain>> {
        let mut end = self.lts(lts)?;
        let Some(closure) = closure.filter(|_| !once) else {
            return self.run(&mut end, steps, once).map(|()| vec![end]);
        };
        self.derive(&mut end, steps)?;
        let set = closure
            .iter()
            .map(|lts| self.lts(lts))
            .collect::<Checked<Vec<Plain>>>()?;
        let members = Set::new(&set);
        require(members.has(&end, self)?, Fault::EndOutsideClosure)?;
        for (lts, number) in set.iter().zip(1..) {
            for (step, change) in self.matches(lts, false)? {
                let mut after = lts.clone();
                change.make(&mut after);
                if !members.has(&after, self)? {
                    return refuse(Fault::LeavesClosure {
                        rule: self.name(step.rule),
                        lts: number,
                    });
                }
            }
        }
        Ok(set)
    }

    /// Takes `steps`, which must be all of a pass, or else lead to a normal form.
    pub(super) fn run(&mut self, lts: &mut Plain, steps: &[data::Step], once: bool) -> Checked {
        if once {
            return self.pass(lts, steps);
        }
        self.derive(lts, steps)?;
        match self.matches(lts, true)?.pop() {
            Some((step, _)) => refuse(Fault::NoNormalForm(self.name(step.rule))),
            None => Ok(()),
        }
    }

    /// One pass takes `given` in this order, and then no other match of the input is left to take.
    fn pass(&mut self, lts: &mut Plain, given: &[data::Step]) -> Checked {
        let mut input = lts.clone();
        let mut taken = Vec::<(Step, Change)>::new();
        for (step, number) in given.iter().zip(1..) {
            let step = self.step(step, Holes::None)?;
            let change = within(
                self.claimed(
                    &Plain {
                        next: lts.next,
                        ..input.clone()
                    },
                    &step,
                ),
                || format!("step {number}"),
            )?;
            let is_in_input = step.states.iter().all(|&state| input.has_state(state));
            require(
                is_in_input && !self.is_skipped(&step, &change, &taken)?,
                Fault::SkippedMatch,
            )?;
            lts.next += change.fresh;
            taken.push((step, change));
        }
        for (step, change) in self.matches(&input, false)? {
            if !self.is_skipped(&step, &change, &taken)? {
                return refuse(Fault::MatchLeftOut(self.name(step.rule)));
            }
        }
        for (_, change) in &taken {
            input
                .transitions
                .retain(|transition| !change.deleted.contains(transition));
            lts.gone.extend(&change.dropped);
        }
        lts.transitions = input
            .transitions
            .into_iter()
            .chain(taken.into_iter().flat_map(|(_, change)| change.produced))
            .collect();
        Ok(())
    }

    /// Whether a match that was taken deletes something that `step` matches, produces a transition on a state that
    /// `step` deletes, or is a symmetric copy of it.
    fn is_skipped(
        &mut self,
        step: &Step,
        change: &Change,
        taken: &[(Step, Change)],
    ) -> Checked<bool> {
        self.fuel.burn(taken.len())?;
        for (earlier, done) in taken {
            if !done.deleted.is_disjoint(&change.matched)
                || step.states.iter().any(|state| done.dropped.contains(state))
                || done
                    .produced
                    .iter()
                    .flat_map(|transition| transition.ends())
                    .any(|end| change.dropped.contains(&end))
                || (earlier.rule == step.rule
                    && done.matched == change.matched
                    && self.are_copies(earlier, step)?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a symmetry of their rule turns `a` into `b`, which match the same transitions.
    fn are_copies(&mut self, a: &Step, b: &Step) -> Checked<bool> {
        let rule = &self.rule_set.rules[a.rule];
        // The matches say where each left state goes, and so each left transition, and so each parameter.
        let place = |image: &State| {
            b.states
                .iter()
                .position(|other| other == image)
                .map(|state| state as State)
        };
        let Some(states) = a.states.iter().map(place).collect::<Option<Vec<State>>>() else {
            return Ok(false);
        };
        let mut values = vec![None; rule.parameters.len()];
        for transition in &rule.left {
            let label = self.alphabet.fill(transition.label, &a.values);
            let is_image = |other: &&Transition| {
                other.ends() == transition.ends().map(|state| states[state as usize])
                    && self.alphabet.fill(other.label, &b.values) == label
            };
            if !rule.left.iter().find(is_image).is_some_and(|other| {
                self.alphabet
                    .bind(transition.label, other.label, &mut values)
            }) {
                return Ok(false);
            }
        }
        let all = rule.left_states() + rule.fresh;
        let number = |value| {
            if let Node::Variable(v) = self.alphabet.node(value) {
                all + v
            } else {
                u32::MAX
            }
        };
        let parameters: Vec<u32> = values.into_iter().flatten().map(number).collect();
        // Try every order of the produced states.
        let mut orders = vec![states];
        while let Some(order) = orders.pop() {
            self.fuel.burn(all as usize)?;
            let free: BTreeSet<State> = (rule.left_states()..all)
                .filter(|state| !order.contains(state))
                .collect();
            if free.is_empty() && self.is_symmetry(rule, &[&order[..], &parameters].concat()) {
                return Ok(true);
            }
            orders.extend(
                free.into_iter()
                    .rev()
                    .map(|state| [&order[..], &[state]].concat()),
            );
        }
        Ok(false)
    }
}
