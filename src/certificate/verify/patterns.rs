//! Whether an LTS with concrete labels has a pattern, and so whether it meets an assumption.

use super::Checker;
use super::fault::{Checked, Fault, refuse};
use super::plain::Plain;
use super::values::covers;
use super::{Alphabet, HashMap, Label};
use crate::certificate::data;
use crate::diagnostic::brief;
use crate::format::read_pattern;
use crate::lts::{State, Transition};
use crate::rule::{Assumption, Pattern, Shape};

/// Whether some of `transitions` form a cycle. If none do, one of their states has no transition to it, and that
/// stays so when the transitions from this state are struck off.
pub fn has_cycle(transitions: &[Transition]) -> bool {
    let mut targets: HashMap<State, Vec<State>> = HashMap::new();
    let mut incoming: HashMap<State, usize> = HashMap::new();
    for transition in transitions {
        targets
            .entry(transition.source)
            .or_default()
            .push(transition.target);
        *incoming.entry(transition.target).or_default() += 1;
    }
    let mut waiting: Vec<State> = targets
        .keys()
        .copied()
        .filter(|state| !incoming.contains_key(state))
        .collect();
    while let Some(state) = waiting.pop() {
        for target in targets.remove(&state).into_iter().flatten() {
            let count = incoming.get_mut(&target).expect("every target was counted");
            *count -= 1;
            if *count == 0 {
                waiting.push(target);
            }
        }
    }
    !targets.is_empty()
}

/// Whether `label` fits one of `patterns`, whatever its variables stand for.
pub fn surely_fits(label: Label, patterns: &[Label], alphabet: &Alphabet) -> bool {
    patterns
        .iter()
        .any(|pattern| covers(pattern.term(), label.term(), alphabet))
}

impl<'c> Checker<'c, '_> {
    pub(super) fn has_pattern(&mut self, lts: &Plain, pattern: &Pattern) -> Checked<bool> {
        if let Shape::Cycle(labels) = &pattern.shape {
            self.fuel.burn(lts.transitions.len() * labels.len())?;
            let own = lts
                .transitions
                .iter()
                .filter(|own| surely_fits(own.label, labels, &self.alphabet));
            return Ok(has_cycle(&Vec::from_iter(own.copied())));
        }
        for rule in pattern.quotients() {
            if self.has_match(lts, rule)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn require_assumptions(
        &mut self,
        lts: &Plain,
        assumptions: &[Assumption],
    ) -> Checked {
        for assumption in assumptions {
            for pattern in &assumption.patterns {
                if self.has_pattern(lts, pattern)? {
                    return refuse(Fault::BreaksAssumption(brief(&assumption.text)));
                }
            }
        }
        Ok(())
    }

    /// Reads an LTS that is claimed to be an input of the rules, and adds their named states.
    pub(super) fn input(&mut self, lts: &data::Lts) -> Checked<Plain> {
        let mut lts = self.lts(lts)?;
        let rule_set = self
            .system
            .sole_stage()
            .map_or(self.rule_set, |stage| &stage.rule_set);
        self.require_assumptions(&lts, &rule_set.assumptions)?;
        lts.enter(rule_set.state_names())?;
        Ok(lts)
    }

    /// Reads the text of a pattern.
    pub(super) fn pattern(&mut self, text: &str) -> Checked<Pattern> {
        let Some(pattern) = read_pattern(text, self.system, &mut self.alphabet) else {
            return refuse(Fault::NoPattern(brief(text)));
        };
        self.fuel
            .burn(text.len() + 100 * pattern.quotients().count())?;
        Ok(pattern)
    }
}
