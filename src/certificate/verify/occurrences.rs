//! The number of matches of some patterns, as a measure.
//!
//! A match that is new after a step clashes with the rule's inverse. If no such clash can be, the number does not
//! rise. It falls if the step's own match, or a part of it, is one of a pattern before the step and none after.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{Aim, Pair};
use super::plain::Step;
use super::reading::Holes;
use super::undo::inverse;
use super::values::Values;
use super::{Checked, Checker, Fault, require, within};
use crate::certificate::data;
use crate::lts::label::Sort;
use crate::lts::{Alphabet, State, Transition, can_equal};
use crate::rule::{End, Forbid, Rule, RuleId, Test};

/// A pattern that has been read.
pub struct Counted {
    pub rule: RuleId,
    pub change: Option<Transition>,
    pub pattern: Rule,
}

/// What a step of `rule` may change, such that each makes one of these changes. `None` stands for every match.
pub fn changes(rule: &Rule, alphabet: &Alphabet) -> Vec<Option<Transition>> {
    let may_return = |deleted: Transition| {
        rule.produced().any(|own| {
            own.ends() == deleted.ends() && can_equal(alphabet, own.label, deleted.label)
        })
    };
    if rule.changes_states() || !rule.deleted().all(may_return) {
        return vec![None];
    }
    // If all that it deletes comes back, and it produces no more than that, it is idle.
    let mut changes: Vec<_> = rule.deleted().map(Some).collect();
    if changes.len() < rule.produced().count() {
        changes.extend(rule.produced().map(Some));
    }
    changes
}

/// `rule` with the conditions that hold where `change` is deleted and stays away, or is added and was not there.
fn making(rule: &Rule, change: Option<Transition>) -> Rule {
    let mut narrower = rule.clone();
    if let Some(change) = change {
        let is_added = rule.right.contains(&change);
        let other_side = if is_added { &rule.left } else { &rule.right };
        let among: Vec<_> = other_side
            .iter()
            .filter(|own| own.ends() == change.ends())
            .map(|own| own.label.term())
            .collect();
        if !among.is_empty() {
            narrower.tests.push(Test::Member {
                term: change.label.term(),
                among,
                holds: false,
                sort: Sort::Label,
            });
        }
        if is_added {
            narrower
                .forbids
                .push(Forbid::of(change.ends().map(End::Left), change.label));
        }
    }
    narrower
}

/// Some left transitions of `rule` as a pattern, with the tests that are about their values alone.
fn part_of(rule: &Rule, part: &BTreeSet<Transition>, alphabet: &Alphabet) -> Rule {
    let states: BTreeSet<State> = part.iter().flat_map(|own| own.ends()).collect();
    let left: Vec<Transition> = part
        .iter()
        .map(|own| own.moved(|state| states.range(..state).count() as State))
        .collect();
    let variables: BTreeSet<u32> = part
        .iter()
        .flat_map(|own| alphabet.variables(own.label.term()))
        .map(|(own, _)| own)
        .collect();
    let mut tests = rule.tests.clone();
    tests.retain(|test| {
        test.terms()
            .flat_map(|term| alphabet.variables(term))
            .all(|(own, _)| variables.contains(&own))
    });
    Rule {
        state_of: (0..states.len() as State).collect(),
        glue: vec![true; states.len()],
        right: left.clone(),
        left,
        parameters: rule.parameters.clone(),
        tests,
        ..Rule::nothing()
    }
}

impl Checker<'_, '_> {
    fn open_transition(
        &mut self,
        (source, label, target): &data::Transition,
    ) -> Checked<Transition> {
        Ok(Transition {
            source: *source,
            label: self.label(label, Holes::Variables)?,
            target: *target,
        })
    }

    /// Reads a pattern, and checks that each step which makes its change destroys a match of it.
    pub(super) fn counted(&mut self, given: &data::Counted) -> Checked<Counted> {
        let id = self.rule(&given.rule)?;
        let change = given
            .change
            .as_ref()
            .map(|own| self.open_transition(own))
            .transpose()?;
        require(
            changes(&self.rule_set.rules[id], &self.alphabet).contains(&change),
            Fault::NotDestroyed,
        )?;
        let rule = making(&self.rule_set.rules[id], change);
        self.fuel
            .burn((1 + rule.left.len()) * (1 + rule.right.len()) * (1 + rule.forbids.len()))?;

        let pattern = if let Some(written) = &given.part {
            let part = written
                .iter()
                .map(|own| self.open_transition(own))
                .collect::<Checked<BTreeSet<_>>>()?;
            require(
                part.iter().all(|own| rule.left.contains(own)),
                Fault::NotDestroyed,
            )?;
            require(
                part.iter()
                    .any(|&own| self.is_none_of(own, &rule.right, &rule)),
                Fault::NotDestroyed,
            )?;
            part_of(&rule, &part, &self.alphabet)
        } else {
            let is_deleted = rule.glue.contains(&false)
                || rule
                    .left
                    .iter()
                    .any(|&own| self.is_none_of(own, &rule.right, &rule));
            require(is_deleted || self.blocks_itself(&rule), Fault::NotDestroyed)?;
            Rule {
                glue: vec![true; rule.glue.len()],
                fresh: 0,
                right: rule.left.clone(),
                ..rule
            }
        };
        Ok(Counted {
            rule: id,
            change,
            pattern,
        })
    }

    /// Whether `transition` differs from all of `side`, for all values that pass the tests of `rule`.
    fn is_none_of(&mut self, transition: Transition, side: &[Transition], rule: &Rule) -> bool {
        side.iter()
            .filter(|own| own.ends() == transition.ends())
            .all(|own| {
                let equal = [own.label.term(), transition.label.term()];
                Values::of(rule.parameters.len())
                    .with([equal], &rule.tests, &mut self.alphabet)
                    .is_none()
            })
    }

    /// Whether `rule` produces a transition that is not its match's own, and that it forbids for any values.
    fn blocks_itself(&mut self, rule: &Rule) -> bool {
        let variables = 0..rule.parameters.len() as u32;
        let step = Step {
            states: (0..rule.left_states()).collect(),
            values: variables
                .map(|variable| Some(self.alphabet.variable(variable)))
                .collect(),
        };
        for forbid in rule
            .forbids
            .iter()
            .filter(|forbid| forbid.single().is_some() && forbid.tests.is_empty())
        {
            for produced in rule.produced() {
                let fits = self
                    .fit(&step, forbid, &[produced])
                    .is_some_and(|fit| fit.names.is_empty());
                if fits && self.is_none_of(produced, &rule.left, rule) {
                    return true;
                }
            }
        }
        false
    }

    /// Checks that no step of `rules` gives `pattern` a new match.
    pub(super) fn require_no_new_match(
        &mut self,
        pattern: &Rule,
        rules: &BTreeSet<RuleId>,
        given: &[data::Undoing],
    ) -> Checked {
        let mut undoings: BTreeMap<RuleId, &[data::Case]> = BTreeMap::new();
        for undoing in given {
            undoings.insert(self.rule(&undoing.rule)?, &undoing.cases);
        }
        for &id in rules {
            let inverse = inverse(&self.rule_set.rules[id]);
            let cases = undoings.get(&id).copied().unwrap_or(&[]);
            // With no pattern excluded, a case is closed only if it is empty.
            let checked =
                Pair::new(self, [&inverse, pattern], Aim::Undoes, &|_| false).check(cases);
            within(checked, || format!("undoing {}", self.name(id)))?;
        }
        Ok(())
    }
}
