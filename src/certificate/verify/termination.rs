//! Checks proofs of termination.
//!
//! Each round has a measure that no remaining rule raises. A rule that lowers it can occur only finitely often in an
//! endless run, and is set aside. When all rules are set aside, there is no endless run.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::meeting::ByLabel;
use super::occurrences::changes;
use super::reading::Holes;
use super::sizes::Sizes;
use super::type_graph::{Semiring, TypeGraph};
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{Count, Counted, Matrix, Measure, Round, Size, Termination};
use crate::lts::{Label, Transition};
use crate::rule::{Numbered, RuleId};

impl Checker<'_, '_> {
    /// Checks a proof of termination or a loop, if there is one.
    pub fn termination(&mut self, evidence: &Termination) -> Checked {
        match evidence {
            Termination::Proof(rounds) => within(
                self.rounds(rounds, &self.rule_set.rules.ids().collect()),
                || "termination proof".into(),
            ),
            Termination::Loop(found) => within(super::loops::check(self, found), || "loop".into()),
            Termination::Unknown | Termination::Assumed => Ok(()),
        }
    }

    /// Checks that `rules` terminate by themselves: each is set aside by some round.
    pub(super) fn rounds(&mut self, rounds: &[Round], rules: &BTreeSet<RuleId>) -> Checked {
        let mut remains = self.rule_set.rules.map(|_| false);
        for &rule in rules {
            remains[rule] = true;
        }
        let mut proof = Proof {
            remains,
            checker: self,
        };
        for (round, number) in rounds.iter().zip(1..) {
            within(proof.round(round), || format!("round {number}"))?;
        }
        match proof.remaining().first() {
            Some(&rule) => refuse(Fault::RuleRemains(proof.checker.name(rule))),
            None => Ok(()),
        }
    }
}

/// For each rule that a measure concerns, the least that one of its steps takes off.
type Losses = Vec<(RuleId, i128)>;

/// Which rules a measure must be checked on, beside those that it sets aside.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    /// Those that have one of its labels. No other can change it.
    SameLabels,
    /// Those too that share a label with any of these, and so on. The steps of such a set in any run are a run by
    /// themselves, so the other rules may raise the measure.
    Closed,
}

struct Proof<'p, 'c, 'f> {
    checker: &'p mut Checker<'c, 'f>,
    remains: Numbered<RuleId, bool>,
}

impl Proof<'_, '_, '_> {
    fn remaining(&self) -> BTreeSet<RuleId> {
        self.remains
            .ids()
            .filter(|&rule| self.remains[rule])
            .collect()
    }

    /// `rules`, and the remaining rules that a measure on these `labels` concerns.
    fn scope(
        &self,
        rules: &BTreeSet<RuleId>,
        mut labels: Vec<Label>,
        kind: Scope,
    ) -> BTreeSet<RuleId> {
        let all = &self.checker.rule_set.rules;
        let mut scope = rules.clone();
        if kind == Scope::Closed {
            labels.extend(rules.iter().flat_map(|&rule| all[rule].labels()));
        }
        let mut seen = HashSet::new();
        while let Some(label) = labels.pop() {
            if !seen.insert(label) {
                continue;
            }
            for rule in self
                .checker
                .rules
                .users
                .meeting(label, &self.checker.alphabet)
            {
                if self.remains[rule] && scope.insert(rule) && kind == Scope::Closed {
                    labels.extend(all[rule].labels());
                }
            }
        }
        // Any rule can produce a lone state.
        if kind == Scope::Closed
            && scope
                .iter()
                .any(|&rule| all[rule].lone_states().next().is_some())
        {
            scope.extend(self.remaining());
        }
        scope
    }

    /// Reads a table by label, and gives the rules that it concerns. Labels that can be equal must have equal entries.
    fn table<'t, T: PartialEq>(
        &mut self,
        entries: &'t [(String, T)],
        removed: &BTreeSet<RuleId>,
        kind: Scope,
    ) -> Checked<(HashMap<Label, &'t T>, BTreeSet<RuleId>)> {
        let mut read = Vec::new();
        for (text, entry) in entries {
            read.push((self.checker.label(text, Holes::Variables)?, entry));
        }
        let table: HashMap<Label, &T> = read.iter().copied().collect();
        let listed = ByLabel::new(read.iter().copied(), &self.checker.alphabet);
        let mut labels: Vec<Label> = read.iter().map(|&(label, _)| label).collect();
        let scope = self.scope(removed, labels.clone(), kind);
        labels.extend(
            scope
                .iter()
                .flat_map(|&rule| self.checker.rule_set.rules[rule].labels()),
        );
        for label in labels {
            for entry in listed.meeting(label, &self.checker.alphabet) {
                require(table.get(&label) == Some(&entry), Fault::UnequalWeights)?;
            }
        }
        Ok((table, scope))
    }

    fn round(&mut self, round: &Round) -> Checked {
        let removed: BTreeSet<RuleId> = round
            .removes
            .iter()
            .map(|name| self.checker.rule(name))
            .collect::<Checked<_>>()?;
        let losses = match &round.measure {
            Measure::Saturation => self.saturation(&removed),
            Measure::Weights { labels, state } => self.weights(labels, *state, &removed)?,
            Measure::Counts { counts, state } => self.counts(counts, *state, &removed)?,
            Measure::Sizes { sizes, state } => self.sizes(sizes, *state, &removed)?,
            Measure::Occurrences(patterns) => self.occurrences(patterns, &removed)?,
            Measure::Tropical(labels) => self.type_graph(Semiring::Tropical, labels, &removed)?,
            Measure::Arctic(labels) => self.type_graph(Semiring::Arctic, labels, &removed)?,
            Measure::Arithmetic(labels) => {
                self.type_graph(Semiring::Arithmetic, labels, &removed)?
            }
        };
        self.checker.fuel.burn(losses.len())?;
        for (rule, loss) in losses {
            if loss < 0 {
                return refuse(Fault::MayIncrease(self.checker.name(rule)));
            }
            if loss == 0 && removed.contains(&rule) {
                return refuse(Fault::NeedNotDecrease(self.checker.name(rule)));
            }
        }
        for rule in removed {
            self.remains[rule] = false;
        }
        Ok(())
    }

    /// The transitions that are still missing. They are finitely many while the states and the values stay the same.
    fn saturation(&self, removed: &BTreeSet<RuleId>) -> Losses {
        let mut losses = Vec::new();
        for id in self.scope(removed, Vec::new(), Scope::Closed) {
            let rule = &self.checker.rule_set.rules[id];
            let saturates = rule.only_adds() && !rule.builds_values(&self.checker.alphabet);
            losses.push((id, if saturates { 1 } else { -1 }));
        }
        losses
    }

    /// A step removes just the weight of its left side, and adds at most that of its right side.
    fn weights(
        &mut self,
        labels: &[(String, u64)],
        state: u64,
        removed: &BTreeSet<RuleId>,
    ) -> Checked<Losses> {
        let kind = if state > 0 {
            Scope::Closed
        } else {
            Scope::SameLabels
        };
        let (weights, scope) = self.table(labels, removed, kind)?;
        let mut losses = Vec::new();
        for id in scope {
            let rule = &self.checker.rule_set.rules[id];
            let lost_states = rule.deleted_states().count() as i128 - i128::from(rule.fresh);
            losses.push((
                id,
                weigh(&rule.left, &weights) - weigh(&rule.right, &weights)
                    + i128::from(state) * lost_states,
            ));
        }
        Ok(losses)
    }

    fn counts(
        &mut self,
        counts: &[(Count, u64)],
        state: u64,
        removed: &BTreeSet<RuleId>,
    ) -> Checked<Losses> {
        // A state can lose its last transition of some label to any rule, and be produced by any.
        let is_of_states = counts
            .iter()
            .any(|(count, _)| matches!(count, Count::StatesWithout(..)));
        let scope = if is_of_states {
            self.remaining()
        } else {
            self.scope(removed, Vec::new(), Scope::Closed)
        };
        let mut losses = Vec::new();
        for id in scope {
            losses.push((
                id,
                self.checker
                    .least_loss(&self.checker.rule_set.rules[id], counts, state)?,
            ));
        }
        Ok(losses)
    }

    fn sizes(
        &mut self,
        weights: &[(Size, u64)],
        state: u64,
        removed: &BTreeSet<RuleId>,
    ) -> Checked<Losses> {
        let sizes = Sizes(
            weights
                .iter()
                .map(|(size, weight)| (size, *weight))
                .collect(),
        );
        let mut losses = Vec::new();
        for id in self.scope(removed, Vec::new(), Scope::Closed) {
            let rule = &self.checker.rule_set.rules[id];
            self.checker
                .fuel
                .burn((1 + weights.len()) * (1 + rule.parameters.len()))?;
            let Some(in_labels) = sizes.least_loss(rule, &self.checker.alphabet) else {
                return refuse(Fault::MayIncrease(self.checker.name(id)));
            };
            let lost_states = rule.deleted_states().count() as i128 - i128::from(rule.fresh);
            losses.push((id, in_labels + i128::from(state) * lost_states));
        }
        Ok(losses)
    }

    /// A rule lowers the sum if each of its changes has a pattern.
    fn occurrences(&mut self, patterns: &[Counted], removed: &BTreeSet<RuleId>) -> Checked<Losses> {
        let mut destroyed = BTreeSet::new();
        for given in patterns {
            let counted = self.checker.counted(given)?;
            let pattern = &counted.pattern;
            let labels = pattern
                .labels()
                .chain(pattern.forbidden().map(|(_, own)| own.label))
                .collect();
            // Any rule can produce a lone state.
            let has_lone_state = pattern.lone_states().next().is_some();
            let scope = if has_lone_state {
                self.remaining()
            } else {
                self.scope(removed, labels, Scope::SameLabels)
            };
            self.checker
                .require_no_new_match(pattern, &scope, &given.undoings)?;
            destroyed.insert((counted.rule, counted.change));
        }
        let mut losses = Vec::new();
        for &id in removed {
            let changes = changes(&self.checker.rule_set.rules[id], &self.checker.alphabet);
            losses.push((
                id,
                changes
                    .into_iter()
                    .all(|change| destroyed.contains(&(id, change)))
                    .into(),
            ));
        }
        Ok(losses)
    }

    fn type_graph(
        &mut self,
        semiring: Semiring,
        labels: &[(String, Matrix)],
        removed: &BTreeSet<RuleId>,
    ) -> Checked<Losses> {
        let (matrices, scope) = self.table(labels, removed, Scope::Closed)?;
        let graph = TypeGraph::new(semiring, matrices)?;
        let mut losses = Vec::new();
        for id in scope {
            losses.push((
                id,
                graph.loss(&self.checker.rule_set.rules[id], self.checker.fuel)?,
            ));
        }
        Ok(losses)
    }
}

/// The weight of some transitions. A label that is not listed weighs nothing.
fn weigh(transitions: &[Transition], weights: &HashMap<Label, &u64>) -> i128 {
    let listed = transitions
        .iter()
        .filter_map(|transition| weights.get(&transition.label));
    listed.map(|&&weight| i128::from(weight)).sum()
}
