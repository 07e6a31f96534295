//! By how much each step of a rule is sure to lower a weighted sum of counts.

use super::reading::Holes;
use super::values::{Values, covers};
use super::{Checked, Checker};
use crate::certificate::data::Count;
use crate::lts::label::Sort;
use crate::lts::{Label, State, Transition, Way};
use crate::rule::{Forbid, Rule, Test};
use crate::threshold::Threshold;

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
        // Of each list of tests, one holds.
        let mut choices: Vec<Vec<Test>> = Vec::new();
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
            }
        }
        if choices
            .iter()
            .fold(1, |ways: usize, choice| ways.saturating_mul(choice.len()))
            > Threshold::Choices.get()
        {
            choices.clear();
        }
        // If it produces no more transitions than it deletes, and all of those come back, it is idle.
        if !rule.changes_states() && rule.deleted().count() >= rule.produced().count().max(1) {
            let parallel = |transition: Transition| {
                rule.produced()
                    .filter(move |other| other.ends() == transition.ends())
            };
            let is_gone = |transition: Transition| Test::Member {
                term: transition.label.term(),
                among: parallel(transition)
                    .map(|other| other.label.term())
                    .collect(),
                holds: false,
                sort: Sort::Label,
            };
            choices.push(rule.deleted().map(is_gone).collect());
        }
        let all = Values::of(rule.parameters.len()).with(None, &rule.tests, &mut self.alphabet);
        choices.iter().fold(Vec::from_iter(all), |kinds, choice| {
            let both = kinds
                .iter()
                .flat_map(|values| choice.chunks(1).map(move |test| (values.clone(), test)));
            both.filter_map(|(values, test)| values.with(None, test, &mut self.alphabet))
                .collect()
        })
    }

    /// Whether the label fits the pattern, unless that depends on the values.
    fn fits(&mut self, values: &Values, label: Label, pattern: Label) -> Option<bool> {
        let test = [Test::equality(
            label.term(),
            pattern.term(),
            true,
            Sort::Label,
        )];
        if values.imply(&test[0], &mut self.alphabet) {
            Some(true)
        } else {
            values
                .clone()
                .with(None, &test, &mut self.alphabet)
                .is_none()
                .then_some(false)
        }
    }

    fn loss(&mut self, rule: &Rule, values: &Values, count: &Count) -> Checked<i128> {
        let (Count::Transitions(pattern, _)
        | Count::BetweenStates(pattern)
        | Count::StatesWithout(_, pattern)) = count;
        let pattern = self.label(pattern, Holes::Any)?;
        let except = match count {
            Count::Transitions(_, except) => except
                .as_ref()
                .map(|text| self.label(text, Holes::Any))
                .transpose()?,
            Count::BetweenStates(_) => None,
            Count::StatesWithout(way, _) => {
                return Ok((0..rule.left_states() + rule.fresh)
                    .map(|state| self.loss_at(rule, values, state, *way, pattern))
                    .sum());
            }
        };
        // For each label, how many more transitions have it on the left than on the right.
        let mut surplus = std::collections::BTreeMap::<Label, i128>::new();
        for (transitions, sign) in [(&rule.left, 1), (&rule.right, -1)] {
            for transition in transitions.iter().filter(|transition| {
                transition.source != transition.target || !matches!(count, Count::BetweenStates(_))
            }) {
                *surplus
                    .entry(values.unifier.apply(&mut self.alphabet, transition.label))
                    .or_default() += sign;
            }
        }
        surplus.retain(|&label, surplus| {
            let fits = self.fits(values, label, pattern);
            let is_excepted = except.map_or(Some(false), |except| self.fits(values, label, except));
            // What goes counts only if it surely did, and what comes counts unless it surely does not.
            if *surplus > 0 {
                (fits, is_excepted) == (Some(true), Some(false))
            } else {
                fits != Some(false) && is_excepted != Some(true)
            }
        });
        Ok(surplus.values().sum())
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
        let [before, after] = [&rule.left, &rule.right].map(|side| {
            let own = side
                .iter()
                .filter(|transition| transition.ends()[way as usize] == state);
            own.map(|&transition| (transition, self.fits(values, transition.label, pattern)))
                .collect::<Vec<_>>()
        });
        let had_none = before.iter().all(|&(_, fits)| fits == Some(false));
        let has_one = after.iter().any(|&(_, fits)| fits == Some(true));
        let may_lose = before
            .iter()
            .any(|&(transition, fits)| fits != Some(false) && !rule.keeps(transition));
        match (state < rule.left_states(), rule.is_glue(state), has_one) {
            (false, _, has_one) => i128::from(has_one) - 1,
            (true, false, _) => had_none.into(),
            (true, true, false) => -i128::from(may_lose),
            (true, true, true) => {
                let mut ends = [None, None];
                ends[way as usize] = Some(state);
                (had_none
                    && rule
                        .forbids
                        .iter()
                        .any(|forbid| forbid.ends == ends && self.forbids_all(forbid, pattern)))
                .into()
            }
        }
    }

    /// Whether every label that fits `pattern` fits `forbid`: its variables are its own, and each stands once.
    fn forbids_all(
        &mut self,
        Forbid {
            ends: _,
            label,
            locals,
            tests,
        }: &Forbid,
        pattern: Label,
    ) -> bool {
        let is_linear = self.alphabet.variables(label.term()).count() == locals.len();
        tests.is_empty()
            && is_linear
            && covers(
                self.alphabet.blurred(*label).term(),
                pattern.term(),
                &self.alphabet,
            )
    }
}
