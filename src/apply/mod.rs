//! Applying a rule system to a model, stage by stage, and saying what each rule did.

mod explain;
mod on_model;
mod options;
mod stage;

use crate::preservation::Minimised;
pub use options::ApplyOptions;
pub(crate) use stage::advance;
use std::cell::OnceCell;
use std::sync::Arc;

use std::time::Instant;

use self::explain::Explainer;
use crate::check::quick_counterexample;
use crate::diagnostic::{Diagnostic, Place, Problem, brief, one_line, printable, quoted};
use crate::limit::Allowance;
use crate::lint;
use crate::lts::Lts;
use crate::model::{ApplyError, require_assumptions};
use crate::rule::{RuleSystem, Work};

/// The work for the warnings about the rules.
const WORK_FOR_WARNINGS: u64 = 20_000_000;

/// A rewritten model.
#[derive(Debug)]
#[non_exhaustive]
pub struct Applied {
    /// The result.
    pub lts: Lts,
    /// The number of steps of each rule, in the order of [`RuleSystem::names`].
    pub steps: Vec<u64>,
    /// In one pass: the number of matches that were skipped, because earlier ones were in their way.
    pub skipped: u64,
    /// For each stage: the steps of its rules, the transitions that it has hidden, blocked or renamed, or the states
    /// that it has dropped or merged away.
    pub stage_steps: Vec<u64>,
    /// From [`apply_and_explain`]: for each rule without a step, one sentence on why.
    pub why: Vec<Option<String>>,
}

/// Rewrites `lts` under `rules`.
pub fn apply(rules: &RuleSystem, lts: Lts, options: &ApplyOptions) -> Result<Applied, ApplyError> {
    run(rules, lts, options, None, None)
}

/// The same, but the steps so far count as the limit once the `deadline` has passed.
pub(crate) fn apply_until(
    rules: &RuleSystem,
    lts: Lts,
    options: &ApplyOptions,
    deadline: Option<Instant>,
) -> Result<Applied, ApplyError> {
    run(rules, lts, options, None, deadline)
}

/// As [`apply`], but also finds out why a rule has no step, and gives `warn` what is likely to be a mistake.
/// `name` stands for the model in the messages.
pub fn apply_and_explain(
    rules: &RuleSystem,
    lts: Lts,
    options: &ApplyOptions,
    name: &str,
    mut warn: impl FnMut(Diagnostic),
) -> Result<Applied, ApplyError> {
    run(
        rules,
        lts,
        options,
        Some(Explainer::new(name, &mut warn)),
        None,
    )
}

fn run(
    system: &RuleSystem,
    lts: Lts,
    options: &ApplyOptions,
    mut explainer: Option<Explainer>,
    deadline: Option<Instant>,
) -> Result<Applied, ApplyError> {
    let mut applied = Applied {
        lts: lts.in_dialect(system.dialect()),
        steps: Vec::new(),
        skipped: 0,
        stage_steps: Vec::new(),
        why: Vec::new(),
    };
    for (number, stage) in system.stages.iter().enumerate() {
        options.progress.enter(if system.stages.len() > 1 {
            number + 1
        } else {
            0
        });
        require_assumptions(&applied.lts, system, number)?;
        let steps = match &stage.work {
            Work::Operation(operation) => {
                if let Some(explainer) = &mut explainer {
                    explainer.before_operation(&**operation, (&stage.place, system), &applied.lts);
                }
                let done = stage::operate(&**operation, system, number, applied.lts)?;
                if let Some(explainer) = &mut explainer {
                    explainer.warn_of(&done.notes, &stage.place);
                }
                applied.lts = done.lts;
                done.count
            }
            Work::Rules(rules) => {
                // The limit on steps is for all stages together.
                let taken: u64 = applied.steps.iter().sum();
                let left = ApplyOptions {
                    max_steps: options.max_steps.map(|most| most - taken),
                    ..*options
                };
                let done = stage::rewrite(
                    rules,
                    applied.lts,
                    &left,
                    explainer.as_mut(),
                    None,
                    deadline,
                )
                .map_err(|error| match error {
                    ApplyError::StepLimit(steps) => ApplyError::StepLimit(taken + steps),
                    other => other,
                })?;
                applied.lts = done.lts;
                applied.skipped += done.skipped.all;
                applied.steps.extend(done.steps.iter());
                done.steps.iter().sum()
            }
        };
        applied.stage_steps.push(steps);
        if let Some(explainer) = &mut explainer {
            explainer.after_stage(number + 1, steps);
        }
    }
    applied.lts.added.clear();
    applied.why = match explainer {
        Some(explainer) => explainer.why,
        None => vec![None; applied.steps.len()],
    };
    Ok(applied)
}

impl ApplyError {
    /// The error with its place, and with what to try. `rules` and `options` are those of the run, and `model` stands
    /// for its model.
    pub fn explained(&self, rules: &RuleSystem, options: &ApplyOptions, model: &str) -> Diagnostic {
        let at_model =
            Place::file(model).report(Problem::Limit, format!("{self}; nothing was written"));
        match *self {
            Self::StepLimit(_) if options.once => at_model.help("raise --max-steps"),
            Self::StepLimit(_) => at_model.help(
                "a refinement rule matches its own result for ever, and needs --once; otherwise raise --max-steps",
            ),
            Self::RenamesToInternal { stage } => rules.stages[stage]
                .place
                .report(Problem::Rule, format!("in {}, {self}; nothing was written", printable(model)))
                .help("use `hide`, which takes an action out with its data"),
            Self::LeavesNoName { stage } => rules.stages[stage].place.report(Problem::Rule, format!("in {}, {self}; nothing was written", printable(model)))
                .help("a group can match nothing: write `.+` in place of `.*`"),
            Self::BreaksAssumption { stage, assumption, state } => {
                let assumption = &rules.stages[stage].assumptions[assumption];
                let after = if stage == 0 { String::new() } else { format!(" after stage {stage}") };
                let message = format!("{}{after} breaks the assumption {} at state {state}; nothing was written", printable(model), quoted(&one_line(&assumption.text)));
                assumption.place.report(Problem::Rule, message).help("a verdict under this assumption says nothing of this model")
            }
            _ => at_model,
        }
    }
}

impl RuleSystem {
    /// What looks wrong in the rules as a whole: one that can never change anything or repeats another, a condition
    /// that never holds or never blocks, and labels that nearly agree.
    pub fn lint(&self) -> Vec<Diagnostic> {
        let fuel = &mut Allowance::unlimited().fuel().capped(WORK_FOR_WARNINGS);
        self.rule_stages()
            .flat_map(|stage| lint::of_rules(&stage.rule_set, fuel))
            .collect()
    }

    /// A warning if a little work shows that the result of [`apply`] can depend on the order of the steps.
    pub fn order_warning(&self, options: &ApplyOptions) -> Option<Diagnostic> {
        let minimised = OnceCell::new();
        self.rule_stages().find_map(|stage| {
            let user_rules = quick_counterexample(self, stage, options.once)?;
            let allowance = Arc::new(Allowance::new(None, usize::MAX));
            if minimised.get_or_init(|| Minimised::new(self, options.once, &allowance)).covers(self.number_of(stage)) {
                return None;
            }
            let [a, b] = user_rules.map(|user_rule| brief(&self.all.user_rules[user_rule].name));
            let b = if user_rules[0] == user_rules[1] { "itself".into() } else { format!("`{b}`") };
            let what = if self.sole_stage().is_some() { "the rules are" } else { "a stage is" };
            let message =
                format!("{what} not confluent (`{a}` and {b}), so another order of steps may give another result");
            let warning = self.all.user_rules[user_rules[0]].places[0].report(Problem::Suspect, message);
            Some(warning.help(format!("`autconf check{} RULES MODEL` says whether it does for this model", if options.once { " --once" } else { "" })))
        })
    }
}
