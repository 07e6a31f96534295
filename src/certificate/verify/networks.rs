//! Checks that a network meets the provisos of the laws, and behaves differently after the rules. In it the laws hold
//! and every other action goes alone, which is most of the first proviso.

use std::collections::{BTreeMap, BTreeSet};

use super::matching::Wanted;
use super::plain::Plain;
use super::product::Component;
use super::steps::Steps;
use super::{Checked, Checker, Fault, require, within};
use crate::certificate::data::{self, Behaviour};

impl<'c> Checker<'c, '_> {
    /// See the module.
    pub(super) fn changes_a_network(
        &mut self,
        given: &[(data::Lts, Vec<data::Step>)],
        claim: &Behaviour,
    ) -> Checked {
        let mut sides = [Vec::new(), Vec::new()];
        for ((lts, steps), number) in given.iter().zip(1..) {
            require(lts.initial == 0, Fault::StateOutOfRange)?;
            self.fuel.burn(lts.states as usize)?;
            let mut lts = self.input(lts)?;
            sides[0].push(lts.clone());
            let steps = self.steps(steps)?;
            within(
                self.require_matches_apart(&lts, &steps)
                    .and_then(|()| self.pass(&mut lts, &steps)),
                || format!("component {number}"),
            )?;
            sides[1].push(lts);
        }
        self.require_owners(&sides)?;

        let mut union = Vec::new();
        let mut initial = Vec::new();
        for (side, is_after) in sides.iter().zip([false, true]) {
            let components = side
                .iter()
                .map(|lts| self.moves(lts, claim))
                .collect::<Checked<Vec<_>>>()?;
            initial.push(union.len());
            self.add_product(&mut union, &components, is_after, claim)?;
        }
        require(
            !self.are_equivalent_in(&union, [initial[0], initial[1]], claim)?,
            Fault::Equivalent,
        )
    }

    fn moves(&mut self, lts: &Plain, claim: &Behaviour) -> Checked<Component<'c>> {
        let mut component = vec![Vec::new(); lts.next as usize];
        for own in lts.transitions.iter() {
            component[own.source as usize].push((self.move_of(own.label, claim)?, own.target));
        }
        Ok(component)
    }

    /// Each action of a law is in one component, and the parties of a law in different ones. Only those of the `law`
    /// lines are there before.
    fn require_owners(&mut self, sides: &[Vec<Plain>; 2]) -> Checked {
        let laws = &self.system.laws;
        let mut owners = BTreeMap::new();
        for (side, is_after) in sides.iter().zip([false, true]) {
            for (component, lts) in side.iter().enumerate() {
                for own in lts.transitions.iter() {
                    if let Some((action, _)) = self.party(own.label)? {
                        let is_old = laws.iter().any(|law| {
                            !law.is_new && law.parties.iter().any(|party| party == action)
                        });
                        require(is_after || is_old, Fault::BreaksProviso(1))?;
                        require(
                            *owners.entry(action).or_insert(component) == component,
                            Fault::BreaksProviso(2),
                        )?;
                    }
                }
            }
        }
        for law in laws {
            let own: Vec<usize> = law
                .parties
                .iter()
                .filter_map(|party| owners.get(party.as_str()))
                .copied()
                .collect();
            require(
                BTreeSet::from_iter(&own).len() == own.len(),
                Fault::BreaksProviso(2),
            )?;
        }
        Ok(())
    }

    /// `steps` are all the matches up to symmetry. No two share a transition or a deleted state, and together they
    /// have each transition whose action is in a law and on a left side.
    fn require_matches_apart(&mut self, lts: &Plain, steps: &Steps) -> Checked {
        let mut matched = BTreeSet::new();
        let mut own_transitions = Vec::new();
        for (rule, step) in steps {
            let change = self.claimed(lts, *rule, step)?;
            let is_shared = |state| {
                steps
                    .iter()
                    .filter(|(_, other)| other.states.contains(state))
                    .count()
                    > 1
            };
            require(
                matched.is_disjoint(&change.matched) && !change.dropped.iter().any(is_shared),
                Fault::BreaksProviso(3),
            )?;
            self.fuel.burn(steps.len())?;
            matched.extend(change.matched.iter().copied());
            own_transitions.push(change.matched);
        }
        for (rule, step, change) in self.matches(lts, Wanted::AllMatches)? {
            let mut is_listed = false;
            for ((known_rule, known), transitions) in steps.iter().zip(&own_transitions) {
                is_listed |= *known_rule == rule
                    && *transitions == change.matched
                    && self.are_copies(&self.rule_set.rules[rule], known, &step)?;
            }
            require(is_listed, Fault::BreaksProviso(3))?;
        }

        let mut due = BTreeSet::new();
        for own in self.rule_set.rules.iter().flat_map(|rule| &rule.left) {
            // A parameter for a whole label has no action.
            due.extend(
                self.party(own.label)
                    .ok()
                    .flatten()
                    .map(|(action, _)| action),
            );
        }
        for own in lts.transitions.difference(&matched) {
            require(
                self.party(own.label)?
                    .is_none_or(|(action, _)| !due.contains(action)),
                Fault::BreaksProviso(3),
            )?;
        }
        Ok(())
    }
}
