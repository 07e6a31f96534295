//! What may be absent from the input of a stage: what is assumed, and what the stages before it leave.

use std::collections::BTreeSet;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::format::is_plain_action;
use crate::limit::Fuel;
use crate::lts::{Alphabet, Graph, Label, State, Status, Symbol, Transition, can_equal};
use crate::matching::cycle;
use crate::rule::{
    Actions, Forbid, Observable, Operation, Pattern, Rule, RuleSet, RuleStage, RuleSystem, Shape,
    Work,
};

/// How many stages back a pattern is carried.
const FURTHEST: usize = 16;

/// A pattern that no input of some stage has. Whether it stays away from there on is still to be shown.
#[derive(Debug)]
pub struct Premise {
    /// The number of that stage.
    pub stage: usize,
    /// The text of the pattern.
    pub text: String,
    /// The assumption that says so, unless the stage before sees to it.
    pub assumption: Option<String>,
    /// Names that an LTS with the pattern must have.
    pub names: Vec<Symbol>,
}

/// The one input of a stage that a check is about.
pub trait Input: std::fmt::Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Whether it is known to lack the pattern with this text.
    fn lacks(&self, text: &str, fuel: &Fuel) -> bool;
}

/// A stage of rules in its file.
#[derive(Debug)]
pub struct Premises<'s> {
    /// The file.
    pub system: &'s RuleSystem,
    /// The number of the stage.
    pub stage: usize,
    /// Whether every stage of rules is one pass.
    pub once: bool,
    /// Those of the stage itself, and then those of the earlier ones that might reach it.
    pub(super) all: Vec<Premise>,
    /// If the check is about one input: that. Any pattern that it lacks is then a premise too.
    pub input: Option<&'s dyn Input>,
}

impl<'s> Premises<'s> {
    /// Those of one `stage` of `system`.
    pub fn new(system: &'s RuleSystem, stage: &RuleStage, once: bool) -> Self {
        let mut premises = Self {
            system,
            stage: system.number_of(stage),
            once,
            all: Vec::new(),
            input: None,
        };
        for number in (0..=premises.stage).rev().take(FURTHEST) {
            premises.add_assumptions(number);
            match number
                .checked_sub(1)
                .map(|before| &system.stages[before].work)
            {
                Some(Work::Rules(rules)) if once || rules.once => {}
                Some(Work::Rules(rules)) => premises.add_left_sides(number, &rules.rule_set),
                Some(Work::Operation(operation)) if operation.only_deletes() => {
                    premises.add_blocked(number, &**operation, &stage.rule_set)
                }
                Some(Work::Operation(_)) | None => break,
            }
        }
        premises
    }

    fn add_assumptions(&mut self, stage: usize) {
        for assumption in &self.system.stages[stage].assumptions {
            for pattern in &assumption.patterns {
                let names = pattern
                    .quotients()
                    .next()
                    .map_or(Vec::new(), |rule| self.names(rule));
                self.all.push(Premise {
                    stage,
                    text: pattern.text.clone(),
                    assumption: Some(assumption.text.clone()),
                    names,
                });
            }
        }
    }

    /// Rules that have run to their end have no step left, and so no match unless that can be idle.
    fn add_left_sides(&mut self, stage: usize, earlier: &RuleSet) {
        for (user_rule, about) in earlier.user_rules.with_ids() {
            if earlier
                .quotients(user_rule)
                .all(|rule| rule.named.is_empty() && is_never_idle(rule, &earlier.alphabet))
            {
                let names = self.names(earlier.written(user_rule));
                self.all.push(Premise {
                    stage,
                    text: format!("rule {}", about.name),
                    assumption: None,
                    names,
                });
            }
        }
    }

    /// Adds the actions of the `later` rules that `operation` has blocked.
    fn add_blocked(&mut self, stage: usize, operation: &dyn Operation, later: &RuleSet) {
        let Observable::Labels(Actions::Block(blocked)) = operation.observable() else {
            return;
        };
        let alphabet = &later.alphabet;
        let names: BTreeSet<Symbol> = later
            .rules
            .iter()
            .flat_map(|rule| self.names(rule))
            .collect();
        for symbol in names {
            let name = alphabet.symbol_text(symbol);
            if is_plain_action(name) && blocked.has(name, self.system.naming()) {
                self.all.push(Premise {
                    stage,
                    text: format!("no _ -{name}#_-> _"),
                    assumption: None,
                    names: vec![symbol],
                });
            }
        }
    }

    fn names(&self, rule: &Rule) -> Vec<Symbol> {
        let names = rule
            .left
            .iter()
            .map(|own| self.system.all.alphabet.name(own.label));
        names.filter(|&name| name != Symbol::OPEN).collect()
    }

    /// Whether an LTS that meets the stage's own assumptions may still be none that the stage ever sees.
    pub(super) fn reach_back(&self) -> bool {
        self.input.is_some()
            || self
                .all
                .iter()
                .any(|premise| premise.stage < self.stage || premise.assumption.is_none())
    }

    /// The rules of the stage with this number, if it applies them step by step.
    pub(super) fn stepping(&self, stage: usize) -> Option<&'s RuleSet> {
        let rules = self.system.stages[stage].rules()?;
        (!self.once && !rules.once).then_some(&*rules.rule_set)
    }

    /// Whether the result of the stage with this number lacks `pattern`, if that is excluded in the stage.
    pub(super) fn carries(&self, stage: usize, pattern: &Pattern, alphabet: &Alphabet) -> bool {
        match &self.system.stages[stage].work {
            Work::Rules(_) if self.stepping(stage).is_some() => true,
            Work::Rules(pass) => !pass
                .rule_set
                .rules
                .iter()
                .any(|rule| may_help(rule, pattern, alphabet)),
            Work::Operation(operation) => {
                operation.only_deletes() && pattern.quotients().all(|rule| rule.forbids.is_empty())
            }
        }
    }
}

fn is_never_idle(rule: &Rule, alphabet: &Alphabet) -> bool {
    let may_return = |deleted: Transition| {
        rule.produced().any(|own| {
            own.ends() == deleted.ends() && can_equal(alphabet, own.label, deleted.label)
        })
    };
    rule.changes_states() || !rule.deleted().all(may_return)
}

/// Whether `rule` produces anything that `pattern` could use, or deletes anything that it could forbid.
pub fn may_help(rule: &Rule, pattern: &Pattern, alphabet: &Alphabet) -> bool {
    let produces = |label: Label| {
        rule.produced()
            .any(|own| can_equal(alphabet, own.label, label))
    };
    let deletes = |label: Label| {
        rule.deleted()
            .any(|own| can_equal(alphabet, own.label, label))
    };
    match &pattern.shape {
        Shape::Cycle(labels) => labels.iter().copied().any(produces),
        Shape::Rules(rules) => rules.iter().any(|own| {
            own.labels().any(produces)
                || own.forbids.iter().flat_map(Forbid::labels).any(deletes)
                || (rule.fresh > 0 && own.lone_states().next().is_some())
        }),
    }
}

/// Whether no step of `rule` makes a cycle of `labels` where there was none. On the left only a label counts that
/// surely fits one of those, and on the right any that possibly does.
pub fn keeps_acyclic(rule: &Rule, labels: &[Label], alphabet: &Alphabet) -> bool {
    let states = vec![Status::Free; (rule.left_states() + rule.fresh) as usize];
    let part = |side: &[Transition], fits: &dyn Fn(Label, Label) -> bool| {
        let own = side
            .iter()
            .filter(|own| labels.iter().any(|&label| fits(label, own.label)));
        Graph::new(states.clone(), own.copied().collect())
    };
    let left = part(&rule.left, &|template, label| {
        alphabet.fits(template, label)
    });
    let right = part(&rule.right, &|template, label| {
        can_equal(alphabet, template, label)
    });
    let has_cycle = |graph: &Graph| {
        cycle(states.len(), |state| graph.outgoing(state).iter().copied()).is_some()
    };
    let mut glue = (0..rule.left_states()).filter(|&state| rule.is_glue(state));
    let leads_no_further = |state: State| {
        let before = left.reachable_from(state);
        right
            .reachable_from(state)
            .present()
            .all(|other| !rule.is_glue(other) || before.status(other) != Status::Absent)
    };
    has_cycle(&left) || (!has_cycle(&right) && glue.all(leads_no_further))
}
