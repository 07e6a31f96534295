//! All that a rule directory or a rules file holds.

use super::law::Law;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::actions::Naming;
use super::set::RuleSet;
use super::stage::{RuleStage, Stage, Work};
use crate::diagnostic::{Diagnostic, Place};
use crate::lts::label::Dialect;

/// Named transformation rules, ready to be checked or applied. Those of a rules file may come in stages.
#[derive(Debug)]
pub struct RuleSystem {
    /// The rules of all stages.
    pub(crate) all: Arc<RuleSet>,
    /// The stages, of which there is at least one.
    pub(crate) stages: Vec<Stage>,
    pub(crate) warnings: Vec<Diagnostic>,
    /// If there are any, it has one stage, which is one pass.
    pub(crate) laws: Vec<Law>,
    /// Whether it comes from a rules file.
    pub(crate) is_file: bool,
    /// The internal action, if it was named.
    pub(crate) internal: Option<String>,
    /// The files that it was read from.
    pub(crate) files: Vec<PathBuf>,
}

/// One stage without any rule.
impl Default for RuleSystem {
    fn default() -> Self {
        Self::of_one_stage(RuleSet::default(), false, Place::file("rules"))
    }
}

impl RuleSystem {
    /// These `stages`, whose rules together are `all`.
    pub(crate) fn new(all: Arc<RuleSet>, stages: Vec<Stage>) -> Self {
        debug_assert!(!stages.is_empty());
        Self {
            all,
            stages,
            warnings: Vec::new(),
            laws: Vec::new(),
            is_file: false,
            internal: None,
            files: Vec::new(),
        }
    }

    /// One stage of rules, which begins at `place`.
    pub(crate) fn of_one_stage(rule_set: RuleSet, once: bool, place: Place) -> Self {
        let rule_set = Arc::new(rule_set);
        let work = Work::Rules(RuleStage {
            rule_set: rule_set.clone(),
            once,
        });
        Self::new(
            rule_set,
            vec![Stage {
                work,
                place,
                assumptions: Vec::new(),
            }],
        )
    }

    /// No rules at all.
    pub(crate) fn nothing() -> &'static Self {
        static NOTHING: OnceLock<RuleSystem> = OnceLock::new();
        NOTHING.get_or_init(Self::default)
    }

    /// The files that the rules were read from.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The names of the rules, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.all.names()
    }

    /// What is assumed of the input of each stage, in order: each `assume` statement without that word.
    pub fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.stages
            .iter()
            .flat_map(|stage| &stage.assumptions)
            .map(|assumption| assumption.text.as_str())
    }

    /// Whether any stage has an assumption.
    pub(crate) fn assumes(&self) -> bool {
        self.assumptions().next().is_some()
    }

    /// The number of one of its stages of rules among all its stages.
    pub(crate) fn number_of(&self, stage: &RuleStage) -> usize {
        let found = self
            .stages
            .iter()
            .position(|own| own.rules().is_some_and(|own| std::ptr::eq(own, stage)));
        found.expect("the stage is one of this system")
    }

    /// Gives each stage of rules its part of `all`, with what is assumed of its input.
    pub(crate) fn distribute(&mut self, all: Arc<RuleSet>) {
        for stage in &mut self.stages {
            if let Work::Rules(rules) = &mut stage.work {
                *rules = RuleStage::new(
                    &all,
                    rules.rule_set.user_rules.ids(),
                    rules.once,
                    &stage.assumptions,
                );
            }
        }
        self.all = all;
    }

    /// What was accepted in the rules' files but looked wrong.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The name of the internal action.
    pub fn internal_action(&self) -> &str {
        self.internal
            .as_deref()
            .unwrap_or(self.dialect().internal_action())
    }

    /// Makes this the internal action, unless the rules or [`RuleSystem::set_internal_action`] have named one.
    pub fn prefer_internal_action(&mut self, name: &str) {
        self.internal.get_or_insert_with(|| name.to_owned());
    }

    /// The tool whose habits the labels follow.
    pub fn dialect(&self) -> Dialect {
        self.all.alphabet.dialect()
    }

    /// How the stages read the names of actions.
    pub(crate) fn naming(&self) -> Naming<'_> {
        Naming {
            internal: self.internal_action(),
            dialect: self.dialect(),
        }
    }

    /// The stages that have rules.
    pub(crate) fn rule_stages(&self) -> impl Iterator<Item = &RuleStage> {
        self.stages.iter().filter_map(Stage::rules)
    }

    /// How many of the first `stages` stages have rules.
    pub(crate) fn rule_stages_among(&self, stages: usize) -> usize {
        self.stages
            .iter()
            .take(stages)
            .filter_map(Stage::rules)
            .count()
    }

    /// Its stage of rules, if it has no other stage. Answers then speak of the rules, and not of a file.
    pub(crate) fn sole_stage(&self) -> Option<&RuleStage> {
        match &self.stages[..] {
            [only] => only.rules(),
            _ => None,
        }
    }
}
