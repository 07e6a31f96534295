//! Watches a run, to warn of likely mistakes and to say why a rule has no step.

use std::collections::BTreeMap;

use crate::diagnostic::{Diagnostic, Place, Problem, counted, printable};
use crate::format::merged_rate;
use crate::limit::Allowance;
use crate::lint::{self, NoStep};
use crate::lts::{Lts, Notes};
use crate::model::{Model, Rewritten};
use crate::rule::{Operation, RuleSet, RuleSystem, UserRuleId};

pub struct Explainer<'a> {
    file: &'a str,
    /// What the model is called at this stage.
    name: String,
    warn: &'a mut dyn FnMut(Diagnostic),
    /// For rules of this stage, what to say if they take no step. The input is gone by the time that is known.
    reasons: BTreeMap<UserRuleId, NoStep>,
    has_warned_of_a_label: bool,
    /// For each rule so far, why it took no step.
    pub why: Vec<Option<String>>,
}

impl<'a> Explainer<'a> {
    pub fn new(file: &'a str, warn: &'a mut dyn FnMut(Diagnostic)) -> Self {
        Self {
            file,
            name: printable(file),
            warn,
            reasons: BTreeMap::new(),
            has_warned_of_a_label: false,
            why: Vec::new(),
        }
    }

    pub fn before_operation(
        &mut self,
        operation: &dyn Operation,
        stage: (&Place, &RuleSystem),
        lts: &Lts,
    ) {
        let Some(actions) = &operation.selection() else {
            return;
        };
        let mut warnings = lint::absent_actions(actions, stage, lts, &self.name);
        warnings.extend(lint::idle_expressions(actions, stage, lts, &self.name));
        warnings.extend(lint::names_with_blanks(actions, stage, lts, &self.name));
        warnings.into_iter().for_each(&mut self.warn);
    }

    pub fn before_rules(&mut self, system: &RuleSet, lts: &Lts, once: bool) {
        if let Some(warning) = lint::signed_integers(system, lts, &self.name) {
            (self.warn)(warning);
        }
        let absent = system
            .user_rules
            .ids()
            .zip(lint::absent_labels(system, lts, &self.name, once));
        self.reasons = absent
            .filter_map(|(user_rule, reason)| Some((user_rule, reason?)))
            .collect();
        lint::missed_labels(system, lts, &self.name)
            .into_iter()
            .for_each(&mut self.warn);
    }

    pub fn before_steps(&mut self, system: &RuleSet, model: &Model) {
        self.reasons
            .extend(lint::obstacles(system, model, &self.name));
        for (user_rule, warning) in
            lint::coinciding_states(system, model, &self.name, Allowance::unlimited())
        {
            // This is worth knowing even of a rule with steps.
            self.reasons
                .insert(user_rule, NoStep::plain(warning.message()));
            (self.warn)(warning);
        }
    }

    pub fn after_rules(&mut self, system: &RuleSet, rewritten: &Rewritten) {
        for (user_rule, &steps) in rewritten.steps.with_ids() {
            if steps > 0 {
                self.why.push(None);
                continue;
            }
            let reason = if system.written(user_rule).is_inert() {
                NoStep::plain("its two sides are the same")
            } else if let Some(reason) = self.reasons.remove(&user_rule) {
                reason
            } else {
                NoStep::plain(format!("it has no match in {}", self.name))
            };
            if let Some(warning) = reason.warning {
                (self.warn)(warning);
            }
            self.why.push(Some(reason.why));
        }
        let place = Place::file(self.file);
        if rewritten.skipped.losses > 0 {
            let matches = counted(rewritten.skipped.losses, "match");
            let message = format!(
                "one pass skipped {matches} that would have changed more, since earlier matches were in the way"
            );
            let warning = place.report(Problem::Suspect, message);
            (self.warn)(warning.help("`autconf check --once` says whether their order matters"));
        }
        self.warn_of(&rewritten.notes, &place);
    }

    /// Warns of what the stage at `place` has done to the labels.
    pub fn warn_of(&mut self, notes: &Notes, place: &Place) {
        if !self.has_warned_of_a_label
            && let Some(warning) = lint::refused_label(&notes.made, place)
        {
            self.has_warned_of_a_label = true;
            (self.warn)(warning);
        }
        if let Some(text) = &notes.merged_rate {
            (self.warn)(merged_rate(text, "the rules make", place));
        }
    }

    pub fn after_stage(&mut self, number: usize, steps: u64) {
        if steps > 0 {
            self.name = format!("{} after stage {number}", printable(self.file));
        }
    }
}
