//! Checks the claims about one model: that it lacks some patterns, or that it has two results.
//!
//! A run is a [`Trace`] for each stage of rules. After each stage the highest states move into the gaps that deleted
//! ones have left, as they do in `apply`, so that the next trace can name them.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::Checker;
use super::exclusions::Granted;
use super::fault::{Checked, Fault, refuse, require, within};
use super::plain::{Plain, Step};
use super::reading::Holes;
use super::steps::Steps;
use crate::certificate::data::{Behaviour, Trace};
use crate::diagnostic::brief;
use crate::lts::{Label, Lts, State, Term, Transition};
use crate::rule::{RuleId, Work};

fn close_gaps(lts: &mut Plain) {
    let states = lts.states() as State;
    let highest = (states..lts.next).filter(|&state| lts.has_state(state));
    let moves: FxHashMap<State, State> = highest.zip(lts.gone.iter().copied()).collect();
    let number = |state: State| moves.get(&state).copied().unwrap_or(state);
    if !moves.is_empty() {
        lts.transitions = lts
            .transitions
            .iter()
            .map(|transition| transition.moved(number))
            .collect();
        lts.fixed = [number(lts.initial())].into();
        for state in lts.named.values_mut() {
            *state = number(*state);
        }
    }
    lts.gone.clear();
    lts.next = states;
}

impl Checker<'_, '_> {
    pub(super) fn model(&mut self, lts: &Lts) -> Plain {
        let labels: Vec<Label> = lts
            .labels
            .iter()
            .map(|text| self.alphabet.intern(text))
            .collect();
        let mut transitions: Vec<Transition> = lts
            .transitions
            .iter()
            .map(|&own| Transition {
                label: labels[own.label.0 as usize],
                ..own
            })
            .collect();
        // They are in order of source, so this leaves the set nothing to sort.
        transitions
            .chunk_by_mut(|a, b| a.source == b.source)
            .for_each(<[Transition]>::sort_unstable);
        Plain {
            next: lts.states,
            gone: BTreeSet::new(),
            fixed: [lts.initial].into(),
            named: BTreeMap::new(),
            transitions: transitions.into_iter().collect(),
        }
    }

    /// Reads the steps of the rules of this checker.
    fn unpack(&mut self, trace: &Trace) -> Checked<Steps> {
        let mut states = trace.states.iter().copied();
        let mut values = trace.values.iter().copied();
        let mut known: FxHashMap<Term, Term> = FxHashMap::default();
        let mut steps = Vec::new();
        let ids: BTreeSet<RuleId> = self.rule_set.rules.ids().collect();
        for &id in &trace.rules {
            require(ids.contains(&id), Fault::ForeignStep)?;
            let rule = &self.rule_set.rules[id];
            let mut step = Step {
                states: states.by_ref().take(rule.glue.len()).collect(),
                values: Vec::new(),
            };
            for (parameter, value) in rule.parameters.iter().zip(&mut values) {
                if let Entry::Vacant(entry) = known.entry(value) {
                    entry.insert(self.term(
                        &trace.alphabet.term_text(value, parameter.sort),
                        parameter.sort,
                        Holes::None,
                    )?);
                }
                step.values.push(Some(known[&value]));
            }
            let is_whole = BTreeSet::from_iter(&step.states).len() == rule.glue.len()
                && step.values.len() == rule.parameters.len();
            require(is_whole, Fault::ForeignStep)?;
            steps.push((id, step));
        }
        Ok(steps)
    }

    /// Takes `lts` through the stage with this number.
    fn follow(&mut self, lts: &mut Plain, number: usize, run: &[&Trace], once: bool) -> Checked {
        lts.enter(self.system.stages[number].state_names())?;
        let checked = match (
            &self.system.stages[number].work,
            run.get(self.system.rule_stages_among(number)),
        ) {
            (Work::Operation(operation), _) => self.operate(lts, &**operation),
            (Work::Rules(rules), Some(trace)) => self.in_stage(rules, |checker| {
                let steps = checker.unpack(trace)?;
                checker.run(lts, &steps, once || rules.once)
            }),
            (Work::Rules(_), None) => refuse(Fault::WrongNumberOfRuns),
        };
        within(checked, || format!("stage {}", number + 1))?;
        lts.named.retain(|_, state| !lts.gone.contains(state));
        close_gaps(lts);
        lts.leave();
        close_gaps(lts);
        Ok(())
    }

    /// Checks that the input of each stage lacks the patterns that are granted for it, and meets those of its
    /// assumptions that are `used`. `run` leads up to the last such stage.
    pub fn model_lacks(
        &mut self,
        model: &Lts,
        granted: Granted,
        used: &[&str],
        run: &[&Trace],
        once: bool,
    ) -> Checked {
        let stages = &self.system.stages;
        let mut wanted = granted.to_vec();
        for (number, stage) in stages.iter().enumerate() {
            let patterns = stage
                .assumptions
                .iter()
                .filter(|own| used.contains(&own.text.as_str()))
                .flat_map(|own| &own.patterns);
            wanted.extend(patterns.map(|pattern| (number, pattern.text.clone())));
        }
        let Some(last) = wanted.iter().map(|(number, _)| *number).max() else {
            return Ok(());
        };
        require(last < stages.len(), Fault::NoSuchStage)?;
        let mut lts = self.model(model);
        for number in 0..=last {
            for (_, text) in wanted.iter().filter(|(own, _)| *own == number) {
                let pattern = self.pattern(text)?;
                if self.has_pattern(&lts, &pattern)? {
                    return refuse(Fault::ModelHasPattern(brief(text)));
                }
            }
            if number < last {
                self.follow(&mut lts, number, run, once)?;
            }
        }
        Ok(())
    }

    /// Checks that two runs take `model` to results that differ, in their shape or by a `behaviour`.
    pub fn model_has_two_results(
        &mut self,
        model: &Lts,
        runs: [&[&Trace]; 2],
        once: bool,
        behaviour: Option<&Behaviour>,
    ) -> Checked {
        let start = self.model(model);
        let mut ends = [start.clone(), start];
        for (side, (lts, run)) in ends.iter_mut().zip(runs).enumerate() {
            for number in 0..self.system.stages.len() {
                within(self.follow(lts, number, run, once), || {
                    format!("run {}", side + 1)
                })?;
            }
        }
        require(
            !self.are_alike(&ends.map(Plain::unnamed), behaviour)?,
            Fault::IsomorphicRuns,
        )
    }

    /// Whether two results count as the same.
    pub(super) fn are_alike(
        &mut self,
        ends: &[Plain; 2],
        behaviour: Option<&Behaviour>,
    ) -> Checked<bool> {
        match behaviour {
            Some(claim) => self.are_equivalent(ends, claim),
            None => self.are_isomorphic(ends),
        }
    }
}
