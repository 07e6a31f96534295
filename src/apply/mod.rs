//! Applying a rule system to a model, stage by stage, and saying what each rule did.

mod explain;
mod on_model;
mod options;
mod stage;

use std::sync::Arc;
use std::time::Instant;

use self::explain::Explainer;
pub use self::options::ApplyOptions;
pub(crate) use self::stage::advance;
use crate::check::quick_counterexample;
use crate::diagnostic::{Diagnostic, Place, Problem, brief, one_line, printable, quoted};
use crate::limit::Allowance;
use crate::lint;
use crate::lts::Lts;
use crate::model::{ApplyError, require_assumptions};
use crate::preservation::Minimised;
use crate::rule::{RuleSystem, UserPair, Work};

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
        let message = format!("{self}; nothing was written");
        let at_model = Place::file(model).report(Problem::Limit, message.as_str());
        let model = printable(model);
        let at_stage = |stage: usize| {
            let place = &rules.stages[stage].place;
            place.report(Problem::Rule, format!("in {model}, {message}"))
        };
        match *self {
            Self::StepLimit(_) if options.once => at_model.help("raise --max-steps"),
            Self::StepLimit(_) => at_model.help(
                "a refinement rule matches its own result for ever, and needs --once; \
                 otherwise raise --max-steps",
            ),
            Self::RenamesToInternal { stage } => {
                at_stage(stage).help("use `hide`, which takes an action out with its data")
            }
            Self::LeavesNoName { stage } => {
                at_stage(stage).help("a group can match nothing: write `.+` in place of `.*`")
            }
            Self::BreaksAssumption {
                stage,
                assumption,
                state,
            } => {
                let assumption = &rules.stages[stage].assumptions[assumption];
                let input = if stage == 0 {
                    model
                } else {
                    format!("{model} after stage {stage}")
                };
                let text = quoted(&one_line(&assumption.text));
                let message = format!(
                    "{input} breaks the assumption {text} at state {state}; nothing was written"
                );
                let error = assumption.place.report(Problem::Rule, message);
                error.help("a verdict under this assumption says nothing of this model")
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
        let mut minimised = None;
        for stage in self.rule_stages() {
            let Some(user_rules) = quick_counterexample(self, stage, options.once) else {
                continue;
            };
            let minimised = minimised.get_or_insert_with(|| {
                let allowance = Arc::new(Allowance::new(None, usize::MAX));
                Minimised::new(self, options.once, &allowance)
            });
            if !minimised.covers(self.number_of(stage)) {
                return Some(self.not_confluent(user_rules, options.once));
            }
        }
        None
    }

    /// The warning that these two rules have a counterexample.
    fn not_confluent(&self, [first, second]: UserPair, once: bool) -> Diagnostic {
        let user_rules = &self.all.user_rules;
        let name = |user_rule| format!("`{}`", brief(&user_rules[user_rule].name));
        let other = if first == second {
            "itself".into()
        } else {
            name(second)
        };
        let what = if self.sole_stage().is_some() {
            "the rules are"
        } else {
            "a stage is"
        };
        let message = format!(
            "{what} not confluent ({} and {other}), so another order of steps may give another result",
            name(first)
        );
        let command = if once { "check --once" } else { "check" };
        let mend = format!("`autconf {command} RULES MODEL` says whether it does for this model");
        user_rules[first].places[0]
            .report(Problem::Suspect, message)
            .help(mend)
    }
}
