//! By how much each step of a rule is sure to lower a weighted sum of counts.
//!
//! A rule is credited only with what it surely removes, and charged with all that it possibly adds. So each figure
//! here is a lower bound on the loss.

use std::collections::BTreeMap;

use super::reading::Holes;
use super::values::{Values, covers};
use super::{Checked, Checker};
use crate::certificate::data::Count;
use crate::lts::label::Sort;
use crate::lts::{Label, State, Transition, Way};
use crate::rule::{Forbid, Rule, Test};
use crate::threshold::Threshold;

/// Whether a label with variables fits a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Surely,
    Possibly,
    Never,
}

impl Checker<'_, '_> {
    /// The least that a step of `rule` takes off the sum, in which a state weighs `state`.
    pub(super) fn least_loss(
        &mut self,
        rule: &Rule,
        counts: &[(Count, u64)],
        state: u64,
    ) -> Checked<i128> {
        let mut least = i128::MAX;
        for values in self.kinds_of_steps(rule) {
            let mut loss = i128::from(state)
                * (rule.deleted_states().count() as i128 - i128::from(rule.fresh));
            for (count, weight) in counts {
                self.fuel
                    .burn((1 + rule.left.len() + rule.right.len()) * (1 + rule.tests.len()))?;
                loss += i128::from(*weight) * self.loss(rule, &values, count)?;
            }
            least = least.min(loss);
        }
        Ok(least)
    }

    /// What may be known about the values of a step. One of these is true of each.
    fn kinds_of_steps(&mut self, rule: &Rule) -> Vec<Values> {
        let mut choices = alternatives(rule);
        choices.extend(ways_not_to_be_idle(rule));
        let all = Values::of(rule.parameters.len()).with(None, &rule.tests, &mut self.alphabet);
        let mut kinds = Vec::from_iter(all);
        for choice in choices {
            for values in std::mem::take(&mut kinds) {
                for test in &choice {
                    kinds.extend(values.clone().with(
                        None,
                        std::slice::from_ref(test),
                        &mut self.alphabet,
                    ));
                }
            }
        }
        kinds
    }

    /// Whether the label fits the pattern, unless that depends on the values.
    fn fit_of(&mut self, values: &Values, label: Label, pattern: Label) -> Fit {
        let test = Test::equality(label.term(), pattern.term(), true, Sort::Label);
        if values.imply(&test, &mut self.alphabet) {
            Fit::Surely
        } else if values
            .clone()
            .with(None, &[test], &mut self.alphabet)
            .is_some()
        {
            Fit::Possibly
        } else {
            Fit::Never
        }
    }

    /// The least that a step takes off one count.
    fn loss(&mut self, rule: &Rule, values: &Values, count: &Count) -> Checked<i128> {
        match count {
            Count::Transitions(pattern, except) => {
                let pattern = self.label(pattern, Holes::Any)?;
                let except = except
                    .as_ref()
                    .map(|text| self.label(text, Holes::Any))
                    .transpose()?;
                let surplus = self.surplus(rule, values, |_| true);
                Ok(self.loss_of_labels(surplus, values, pattern, except))
            }
            Count::BetweenStates(pattern) => {
                let pattern = self.label(pattern, Holes::Any)?;
                let surplus = self.surplus(rule, values, |transition| {
                    transition.source != transition.target
                });
                Ok(self.loss_of_labels(surplus, values, pattern, None))
            }
            Count::StatesWithout(way, pattern) => {
                let pattern = self.label(pattern, Holes::Any)?;
                let states = 0..rule.left_states() + rule.fresh;
                Ok(states
                    .map(|state| self.loss_at(rule, values, state, *way, pattern))
                    .sum())
            }
        }
    }

    /// For each label, how many more of the transitions that count have it on the left than on the right.
    fn surplus(
        &mut self,
        rule: &Rule,
        values: &Values,
        counts: fn(&Transition) -> bool,
    ) -> BTreeMap<Label, i128> {
        let mut surplus = BTreeMap::new();
        for (transitions, sign) in [(&rule.left, 1), (&rule.right, -1)] {
            for transition in transitions.iter().filter(|transition| counts(transition)) {
                let label = values.unifier.apply(&mut self.alphabet, transition.label);
                *surplus.entry(label).or_default() += sign;
            }
        }
        surplus
    }

    /// The least loss in labels that fit `pattern` and not `except`.
    fn loss_of_labels(
        &mut self,
        surplus: BTreeMap<Label, i128>,
        values: &Values,
        pattern: Label,
        except: Option<Label>,
    ) -> i128 {
        let mut loss = 0;
        for (label, surplus) in surplus {
            let fits = self.fit_of(values, label, pattern);
            let is_excepted =
                except.map_or(Fit::Never, |except| self.fit_of(values, label, except));
            let surely_counts = fits == Fit::Surely && is_excepted == Fit::Never;
            let may_count = fits != Fit::Never && is_excepted != Fit::Surely;
            if (surplus > 0 && surely_counts) || (surplus < 0 && may_count) {
                loss += surplus;
            }
        }
        loss
    }

    /// 1 if a state is sure to stop being one without a transition that fits, -1 if it may become one, and else 0.
    fn loss_at(
        &mut self,
        rule: &Rule,
        values: &Values,
        state: State,
        way: Way,
        pattern: Label,
    ) -> i128 {
        let is_own = |transition: &&Transition| transition.ends()[way as usize] == state;
        let mut had_none = true;
        let mut may_lose = false;
        for &transition in rule.left.iter().filter(is_own) {
            if self.fit_of(values, transition.label, pattern) != Fit::Never {
                had_none = false;
                may_lose |= !rule.keeps(transition);
            }
        }
        let has_one = rule
            .right
            .iter()
            .filter(is_own)
            .any(|own| self.fit_of(values, own.label, pattern) == Fit::Surely);

        if state >= rule.left_states() {
            // A produced state has just the transitions of the right side.
            return if has_one { 0 } else { -1 };
        }
        if !rule.is_glue(state) {
            // A deleted state had just those of the left side.
            return i128::from(had_none);
        }
        if !has_one {
            return -i128::from(may_lose);
        }
        // A glue state may have had one in the context, unless the rule forbids that.
        i128::from(
            had_none
                && rule
                    .forbids
                    .iter()
                    .any(|forbid| self.forbids_all(forbid, state, way, pattern)),
        )
    }

    /// Whether every transition of `state` this way that fits `pattern` fits `forbid`. That has one transition, whose
    /// variables are its own, and each stands once.
    fn forbids_all(&mut self, forbid: &Forbid, state: State, way: Way, pattern: Label) -> bool {
        let Some(only) = forbid.single() else {
            return false;
        };
        let is_linear = self.alphabet.variables(only.label.term()).count() == forbid.locals.len();
        only.left_ends().eq([(state, way)])
            && forbid.tests.is_empty()
            && is_linear
            && covers(
                self.alphabet.blurred(only.label).term(),
                pattern.term(),
                &self.alphabet,
            )
    }
}

/// For each `in` test of `rule`, tests of which one holds. If they combine in too many ways, it gives none.
fn alternatives(rule: &Rule) -> Vec<Vec<Test>> {
    let mut choices = Vec::new();
    let mut ways: usize = 1;
    for test in &rule.tests {
        if let Test::Member {
            term,
            among,
            holds: true,
            sort,
        } = test
        {
            choices.push(
                among
                    .iter()
                    .map(|&one| Test::equality(*term, one, true, *sort))
                    .collect(),
            );
            ways = ways.saturating_mul(among.len());
        }
    }
    if ways > Threshold::Choices.get() {
        Vec::new()
    } else {
        choices
    }
}

/// Tests of which one holds of every step. A rule that produces no more transitions than it deletes is idle if all
/// of those come back, so one of them does not.
fn ways_not_to_be_idle(rule: &Rule) -> Option<Vec<Test>> {
    if rule.changes_states() || rule.deleted().count() < rule.produced().count().max(1) {
        return None;
    }
    let mut ways = Vec::new();
    for deleted in rule.deleted() {
        let parallel = rule
            .produced()
            .filter(|produced| produced.ends() == deleted.ends());
        ways.push(Test::Member {
            term: deleted.label.term(),
            among: parallel.map(|other| other.label.term()).collect(),
            holds: false,
            sort: Sort::Label,
        });
    }
    Some(ways)
}
