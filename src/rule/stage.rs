//! The stages of a rules file. Each runs to its end before the next begins.

use super::{Actions, Ids, Naming, RuleSystem, UserRuleId};
use crate::diagnostic::Place;
use crate::lts::label::Dialect;

/// One stage, with where it begins.
#[derive(Debug)]
pub struct Stage {
    /// What it does.
    pub work: Work,
    /// Where it begins.
    pub place: Place,
}

/// What a stage does.
#[derive(Debug)]
pub enum Work {
    /// Applies rules. They are a system of their own, with the labels of the whole file.
    Rules(Box<RuleSystem>),
    /// Changes or deletes transitions by the names of their actions.
    Actions(Actions),
    /// Deletes what the initial state cannot reach.
    DropUnreachable,
}

impl RuleSystem {
    /// The stages of rules, each as a system. A system of one such stage is that stage itself.
    pub(crate) fn rule_stages(&self) -> impl Iterator<Item = &RuleSystem> {
        let stages = self.stages.iter().filter_map(|stage| {
            if let Work::Rules(rules) = &stage.work {
                Some(&**rules)
            } else {
                None
            }
        });
        self.stages
            .is_empty()
            .then_some(self)
            .into_iter()
            .chain(stages)
    }

    /// The user's rules `user_rules` as a system of one stage. This system's labels must be frozen.
    pub(crate) fn part(&self, user_rules: Ids<UserRuleId>, once: bool) -> Self {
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
            once,
            internal: self.internal.clone(),
            rules: self.rules.part(Ids::between(first, end)),
            user_rules,
            ..Self::default()
        }
    }

    /// The name of the internal action.
    pub fn internal_action(&self) -> &str {
        self.internal
            .as_deref()
            .unwrap_or(self.dialect().internal_action())
    }

    /// The tool whose habits the labels follow.
    pub fn dialect(&self) -> Dialect {
        self.alphabet.dialect()
    }

    /// How the stages read the names of actions.
    pub(crate) fn naming(&self) -> Naming<'_> {
        Naming {
            internal: self.internal_action(),
            dialect: self.dialect(),
        }
    }

    /// No rules yet, in this dialect.
    pub(crate) fn in_dialect(dialect: Dialect) -> Self {
        let mut system = Self::default();
        let is_adopted = system.alphabet.adopt(dialect);
        debug_assert!(is_adopted, "there are no labels yet");
        system
    }
}
