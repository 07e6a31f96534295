//! The rules that are applied together.

use std::sync::OnceLock;

use super::id::{Ids, Numbered, RuleId, UserPair, UserRuleId};
use super::sensitivity::{self, Sensitivity};
use super::{PlainRules, Rule, UserRule};
use crate::lts::label::{Dialect, Style};
use crate::lts::{Alphabet, StateName};
use crate::rule::Assumption;

/// The rules of one stage, or those of all stages of a file.
#[derive(Debug, Default)]
pub struct RuleSet {
    /// The labels of the whole file.
    pub alphabet: Alphabet,
    /// The rules as they were written.
    pub user_rules: Numbered<UserRuleId, UserRule>,
    /// The plain rules that those stand for.
    pub rules: PlainRules,
    /// For the rules of one stage: what is assumed of its input.
    pub assumptions: Vec<Assumption>,
    pub(super) unused_list: OnceLock<(Style, usize)>,
    sensitivities: OnceLock<Numbered<UserRuleId, Sensitivity>>,
    state_names: OnceLock<Vec<StateName>>,
}

impl RuleSet {
    /// No rules yet, in this dialect.
    pub fn in_dialect(dialect: Dialect) -> Self {
        let mut rule_set = Self::default();
        let is_adopted = rule_set.alphabet.adopt(dialect);
        debug_assert!(is_adopted, "there are no labels yet");
        rule_set
    }

    /// Some of the rules, under the same numbers. The labels must be frozen.
    pub fn part(&self, user_rules: Ids<UserRuleId>) -> Self {
        let user_rules = self.user_rules.part(user_rules);
        let first = user_rules
            .iter()
            .next()
            .expect("a stage has rules")
            .rules
            .start();
        let end = user_rules
            .iter()
            .last()
            .expect("a stage has rules")
            .rules
            .end();
        Self {
            alphabet: self.alphabet.clone(),
            rules: self.rules.part(Ids::between(first, end)),
            user_rules,
            ..Self::default()
        }
    }

    /// The same rules under the same numbers, with an `alphabet` that has at least their labels.
    pub fn with_alphabet(&self, alphabet: Alphabet) -> Self {
        Self {
            alphabet,
            user_rules: self.user_rules.clone(),
            rules: self.rules.clone(),
            ..Self::default()
        }
    }

    /// The names of the user's rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.user_rules
            .iter()
            .map(|user_rule| user_rule.name.as_str())
    }

    /// The names of states that its rules have, in order.
    pub fn state_names(&self) -> &[StateName] {
        self.state_names
            .get_or_init(|| super::state_names(self.rules.iter()))
    }

    /// The user's name for a plain rule.
    pub fn name(&self, rule: RuleId) -> &str {
        &self.user_rules[self.rules[rule].user_rule].name
    }

    /// The user's rule of this name.
    pub fn find(&self, name: &str) -> Option<UserRuleId> {
        self.user_rules
            .ids()
            .find(|&user_rule| self.user_rules[user_rule].name == name)
    }

    /// The user's rule, with no states coinciding.
    pub fn written(&self, user_rule: UserRuleId) -> &Rule {
        &self.rules[self.user_rules[user_rule].rules.start()]
    }

    /// The plain rules of one of the user's rules.
    pub fn quotients(&self, user_rule: UserRuleId) -> impl Iterator<Item = &Rule> {
        self.user_rules[user_rule]
            .rules
            .clone()
            .map(|rule| &self.rules[rule])
    }

    /// What the rules that can apply in a conflict of these two are sensitive to.
    pub fn sensitivity(&self, [a, b]: UserPair) -> Sensitivity {
        let all = self.sensitivities.get_or_init(|| {
            sensitivity::of_related(
                &self
                    .user_rules
                    .map(|about| &self.rules[about.rules.start()]),
                &self.alphabet,
            )
        });
        // A pin can break an assumption, just as it can block a rule.
        let of_assumptions = Sensitivity {
            to_context: !self.assumptions.is_empty(),
            to_values: false,
        };
        all[a].or(all[b]).or(of_assumptions)
    }

    /// What any of the rules is sensitive to.
    pub fn overall_sensitivity(&self) -> Sensitivity {
        self.rules
            .iter()
            .map(|rule| Sensitivity::of(rule, &self.alphabet))
            .fold(Sensitivity::NONE, Sensitivity::or)
    }
}
