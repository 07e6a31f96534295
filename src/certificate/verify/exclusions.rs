//! Checks that some patterns never arise.
//!
//! The claim for each is that no LTS in its stage has it, from the input on, if each stage has had an input that meets
//! its assumptions. It is proved for all of them together, by induction on the stages and on the steps:
//!
//! 1. No input of the stage has it. It is a premise of the stage, or holds one, or the stage before hands it on.
//! 2. No step brings it about, from an LTS that has none of the patterns of that stage.

use std::collections::{BTreeMap, BTreeSet};

use super::Checker;
use super::case::{Aim, Pair};
use super::fault::{Checked, Fault, refuse, require, within};
use super::patterns::{has_cycle, surely_fits};
use super::undo::inverse;
use super::{Alphabet, Label, RuleId, RuleSet};
use crate::certificate::data;
use crate::diagnostic::brief;
use crate::format::is_plain_action;
use crate::lts::{State, Transition, can_equal};
use crate::rule::{Actions, Observable, Pattern, Rule, RuleSystem, Shape, Work};

/// Patterns that count as assumed beside those of the rules, each with the number of its stage. A claim that rests on
/// them holds for a model only once they have been looked for in it.
pub type Granted<'a> = &'a [(usize, String)];

/// See the module. `checker` has the rules of all stages.
pub fn check(checker: &mut Checker, given: &data::Exclusions, granted: Granted) -> Checked {
    let system = checker.system;
    for text in &given.assumptions {
        require(
            system.assumptions().any(|own| own == text)
                || granted.iter().any(|(_, own)| own == text),
            Fault::NotAssumed(brief(text)),
        )?;
    }
    let claims = Claims {
        system,
        given,
        granted,
    };
    for (exclusion, number) in given.patterns.iter().zip(1..) {
        within(claims.check(exclusion, checker), || {
            format!("pattern {number}")
        })?;
    }
    Ok(())
}

/// Whether `given` claims that a pattern never arises in a stage.
pub fn is_listed(given: &data::Exclusions, stage: usize, text: &str) -> bool {
    given
        .patterns
        .iter()
        .any(|own| own.stage == stage && own.pattern == text)
}

struct Claims<'a> {
    system: &'a RuleSystem,
    given: &'a data::Exclusions,
    granted: Granted<'a>,
}

impl Claims<'_> {
    fn check(&self, exclusion: &data::Exclusion, checker: &mut Checker) -> Checked {
        require(
            exclusion.stage < self.system.stages.len(),
            Fault::NoSuchStage,
        )?;
        checker.fuel.burn(self.given.patterns.len())?;
        let pattern = checker.pattern(&exclusion.pattern)?;
        within(
            self.require_absent_at_first(exclusion, &pattern, checker),
            || "input".into(),
        )?;
        match self.stepping(exclusion.stage) {
            Some(rule_set) => self.require_no_step_to(exclusion, &pattern, rule_set, checker),
            None => require(exclusion.undoings.is_empty(), Fault::UselessEvidence),
        }
    }

    /// The rules of a stage, if it applies them step by step. Any other stage has no LTS but its input.
    fn stepping(&self, stage: usize) -> Option<&RuleSet> {
        let rules = self.system.stages[stage].rules()?;
        if self.given.once || rules.once {
            None
        } else {
            Some(&rules.rule_set)
        }
    }

    /// Whether no input of a stage has a pattern, because that is assumed or the stage before sees to it.
    fn is_premise(&self, stage: usize, text: &str) -> bool {
        if self
            .granted
            .iter()
            .any(|(number, own)| *number == stage && own == text)
        {
            return true;
        }
        for assumption in &self.system.stages[stage].assumptions {
            if self.given.assumptions.contains(&assumption.text)
                && assumption.patterns.iter().any(|own| own.text == text)
            {
                return true;
            }
        }
        let Some(before) = stage.checked_sub(1) else {
            return false;
        };
        // Rules that have run to their end have no match, unless that is idle.
        if let Some(rule_set) = self.stepping(before)
            && let Some(user_rule) = text
                .strip_prefix("rule ")
                .and_then(|name| rule_set.find(name))
        {
            return rule_set
                .quotients(user_rule)
                .all(|rule| is_never_idle(rule, &rule_set.alphabet));
        }
        if let Work::Operation(operation) = &self.system.stages[before].work
            && let Observable::Labels(Actions::Block(names)) = operation.observable()
            && let Some(name) = text
                .strip_prefix("no _ -")
                .and_then(|rest| rest.strip_suffix("#_-> _"))
        {
            return is_plain_action(name) && names.has(name, self.system.naming());
        }
        false
    }

    /// Whether the stage before this one excludes a pattern, and its result lacks that too.
    fn is_handed_on(&self, stage: usize, pattern: &Pattern, alphabet: &Alphabet) -> bool {
        if stage == 0 || !is_listed(self.given, stage - 1, &pattern.text) {
            return false;
        }
        match &self.system.stages[stage - 1].work {
            Work::Rules(_) if self.stepping(stage - 1).is_some() => true,
            Work::Rules(pass) => pass
                .rule_set
                .rules
                .iter()
                .all(|rule| cannot_help(rule, pattern, alphabet)),
            Work::Operation(operation) => {
                operation.only_deletes() && pattern.quotients().all(|own| own.forbids.is_empty())
            }
        }
    }

    fn require_absent_at_first(
        &self,
        exclusion: &data::Exclusion,
        pattern: &Pattern,
        checker: &mut Checker,
    ) -> Checked {
        require(
            !self.system.stages[exclusion.stage].may_add_to(pattern),
            Fault::MayBeInInput,
        )?;
        let is_premise = |text: &str| self.is_premise(exclusion.stage, text);
        if exclusion.input.is_empty() {
            return require(
                is_premise(&pattern.text)
                    || self.is_handed_on(exclusion.stage, pattern, &checker.alphabet),
                Fault::MayBeInInput,
            );
        }
        // A cycle has no plain rule, and so cannot pass here.
        require(
            exclusion.input.len() == pattern.quotients().count(),
            Fault::MayBeInInput,
        )?;
        for (rule, cases) in pattern.quotients().zip(&exclusion.input) {
            Pair::new(checker, [&Rule::nothing(), rule], Aim::Undoes, &is_premise)
                .check_all(cases)?;
        }
        Ok(())
    }

    fn require_no_step_to(
        &self,
        exclusion: &data::Exclusion,
        pattern: &Pattern,
        rule_set: &RuleSet,
        checker: &mut Checker,
    ) -> Checked {
        let mut undoings: BTreeMap<(RuleId, usize), &[data::Case]> = BTreeMap::new();
        for undoing in &exclusion.undoings {
            let is_new = undoings
                .insert(
                    (checker.rule(&undoing.rule)?, undoing.quotient),
                    &undoing.cases,
                )
                .is_none();
            require(is_new, Fault::PairMisplaced)?;
        }
        let is_excluded = |text: &str| is_listed(self.given, exclusion.stage, text);
        for (id, rule) in rule_set.rules.with_ids() {
            checker
                .fuel
                .burn((1 + rule.left.len() + rule.right.len()).pow(2))?;
            if let Shape::Cycle(labels) = &pattern.shape
                && !keeps_acyclic(rule, labels, &checker.alphabet)
            {
                return refuse(Fault::MayCloseCycle(checker.name(id)));
            }
            let inverse = inverse(rule);
            for (number, quotient) in pattern.quotients().enumerate() {
                let cases = undoings.remove(&(id, number)).unwrap_or(&[]);
                let checked = Pair::new(checker, [&inverse, quotient], Aim::Undoes, &is_excluded)
                    .check(cases);
                within(checked, || format!("undoing {}", checker.name(id)))?;
            }
        }
        require(undoings.is_empty(), Fault::UselessEvidence)
    }
}

/// Whether every match of `rule` is a step: it changes the states, or deletes a transition that cannot come back.
fn is_never_idle(rule: &Rule, alphabet: &Alphabet) -> bool {
    let stays_away = |deleted: Transition| {
        let mut parallel = rule
            .produced()
            .filter(|produced| produced.ends() == deleted.ends());
        parallel.all(|produced| !can_equal(alphabet, produced.label, deleted.label))
    };
    rule.changes_states() || rule.deleted().any(stays_away)
}

/// Whether `rule` produces nothing that `pattern` could use, and deletes nothing that it could forbid.
fn cannot_help(rule: &Rule, pattern: &Pattern, alphabet: &Alphabet) -> bool {
    let mut used = if let Shape::Cycle(labels) = &pattern.shape {
        labels.clone()
    } else {
        Vec::new()
    };
    let mut forbidden = Vec::new();
    for own in pattern.quotients() {
        if rule.fresh > 0 && own.lone_states().next().is_some() {
            return false;
        }
        used.extend(own.labels());
        forbidden.extend(own.forbidden().map(|(_, transition)| transition.label));
    }
    let avoids = |transition: Transition, labels: &[Label]| {
        labels
            .iter()
            .all(|&label| !can_equal(alphabet, transition.label, label))
    };
    rule.produced().all(|own| avoids(own, &used))
        && rule.deleted().all(|own| avoids(own, &forbidden))
}

/// The states that `transitions` lead to from `start`, and that one.
fn reached(transitions: &[Transition], start: State) -> BTreeSet<State> {
    let mut reached = BTreeSet::from([start]);
    while let Some(next) = transitions
        .iter()
        .find(|own| reached.contains(&own.source) && !reached.contains(&own.target))
    {
        reached.insert(next.target);
    }
    reached
}

/// Whether an LTS without a cycle of `labels` has none after a step. Either it has no match, or each way through the
/// right side from one glue state to another can be replaced by one through the left side.
fn keeps_acyclic(rule: &Rule, labels: &[Label], alphabet: &Alphabet) -> bool {
    let mut left = rule.left.clone();
    left.retain(|own| surely_fits(own.label, labels, alphabet));
    let mut right = rule.right.clone();
    right.retain(|own| {
        labels
            .iter()
            .any(|&label| can_equal(alphabet, label, own.label))
    });
    if has_cycle(&left) {
        return true;
    }
    let leads_no_further = |start: State| {
        reached(&right, start)
            .difference(&reached(&left, start))
            .all(|&state| !rule.is_glue(state))
    };
    !has_cycle(&right)
        && (0..rule.left_states())
            .filter(|&state| rule.is_glue(state))
            .all(leads_no_further)
}
