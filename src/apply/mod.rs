//! Applying a rule system to a model, stage by stage, and saying what each rule did.

mod explain;

use std::time::Instant;

use self::explain::Explainer;
use crate::check::{Outcome, quick_counterexample};
use crate::diagnostic::{Diagnostic, Place, Problem, brief, printable};
use crate::limit::{Allowance, Fuel, Limit, Progress};
use crate::lint;
use crate::lts::Lts;
use crate::model::{self, ApplyError, Model, Rewritten, SetAside, Strategy};
use crate::rule::{RuleSystem, Work};
use crate::termination::Termination;

/// The work for proving termination when a run has reached the default step limit.
const WORK_FOR_TERMINATION: u64 = 40_000_000;
/// The work for the warnings about the rules.
const WORK_FOR_WARNINGS: u64 = 20_000_000;

/// How to [`apply`] rules. Start from `ApplyOptions::default()` and set fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ApplyOptions {
    /// Make one pass over the matches of the input, in place of rewriting to a normal form: all the deletions, and
    /// then all the additions. This is for refinement rules, which would match their own results for ever.
    pub once: bool,
    /// Take the steps in a random order that this number determines.
    pub seed: Option<u64>,
    /// Fail in place of taking more steps than this, in all stages together. Without it, each stage whose rules are
    /// not proved to terminate gets 10,000 steps and 4 for each transition of the model.
    pub max_steps: Option<u64>,
    /// Where to record the stage and the number of steps.
    pub progress: &'static Progress,
}

impl Default for ApplyOptions {
    fn default() -> Self {
        Self {
            once: false,
            seed: None,
            max_steps: None,
            progress: Progress::unwatched(),
        }
    }
}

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
    /// that it has dropped.
    pub stage_steps: Vec<u64>,
    /// From [`apply_and_explain`]: for each rule without a step, one sentence on why.
    pub why: Vec<Option<String>>,
}

/// Rewrites `lts` under `rules`.
pub fn apply(rules: &RuleSystem, lts: Lts, options: &ApplyOptions) -> Result<Applied, ApplyError> {
    run(rules, lts, options, None)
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
    run(rules, lts, options, Some(Explainer::new(name, &mut warn)))
}

fn run(
    system: &RuleSystem,
    lts: Lts,
    options: &ApplyOptions,
    mut explainer: Option<Explainer>,
) -> Result<Applied, ApplyError> {
    let lts = lts.in_dialect(system.dialect());
    let mut applied = Applied {
        lts,
        steps: Vec::new(),
        skipped: 0,
        stage_steps: Vec::new(),
        why: Vec::new(),
    };
    for number in 0..system.stages.len().max(1) {
        options.progress.enter(if system.stages.len() > 1 {
            number + 1
        } else {
            0
        });
        let stage = system.stages.get(number);
        let steps;
        (applied.lts, steps) = match stage.map(|stage| (&stage.work, &stage.place)) {
            Some((Work::Actions(actions), place)) => {
                if let Some(explainer) = &mut explainer {
                    explainer.before_actions(actions, (place, system), &applied.lts);
                }
                let (lts, changed, notes) =
                    applied.lts.with_actions(actions, system.naming(), number)?;
                if let Some(explainer) = &mut explainer {
                    explainer.warn_of(&notes, place);
                }
                (lts, changed)
            }
            Some((Work::DropUnreachable, _)) => applied.lts.reachable(),
            rules => {
                let rules = if let Some((Work::Rules(rules), _)) = rules {
                    rules
                } else {
                    system
                };
                let taken: u64 = applied.steps.iter().sum();
                let left = ApplyOptions {
                    max_steps: options.max_steps.map(|most| most - taken),
                    ..*options
                };
                let rewritten = rewrite(rules, applied.lts, &left, explainer.as_mut(), None)
                    .map_err(|error| match error {
                        ApplyError::StepLimit(steps) => ApplyError::StepLimit(taken + steps),
                        other => other,
                    })?;
                applied.skipped += rewritten.skipped.all;
                applied.steps.extend(rewritten.steps.iter());
                (rewritten.lts, rewritten.steps.iter().sum())
            }
        };
        applied.stage_steps.push(steps);
        if let Some(explainer) = &mut explainer {
            explainer.after_stage(number + 1, steps);
        }
    }
    applied.why = explainer.map_or_else(
        || vec![None; applied.steps.len()],
        |explainer| explainer.why,
    );
    Ok(applied)
}

/// Applies one stage of rules, with a step limit wherever termination is not proved.
fn rewrite(
    system: &RuleSystem,
    mut lts: Lts,
    options: &ApplyOptions,
    mut explainer: Option<&mut Explainer>,
    deadline: Option<Instant>,
) -> Result<Rewritten, ApplyError> {
    // A proof of termination matters only once the default limit is reached, so most runs never look for one.
    let is_proved = || {
        let allowance = Allowance::new(
            deadline.map(|end| end.saturating_duration_since(Instant::now())),
            usize::MAX,
        );
        let mut termination =
            Termination::begin(system, &mut allowance.fuel().capped(WORK_FOR_TERMINATION));
        termination.pursue(system, WORK_FOR_TERMINATION, &mut allowance.fuel());
        termination.answer() == Some(true)
    };
    let once = options.once || system.once;
    let max_steps = options
        .max_steps
        .or((!once).then_some(10_000 + 4 * lts.transitions.len() as u64));
    let may_go_on = &|| options.max_steps.is_none() && is_proved();
    let strategy = Strategy {
        once,
        seed: options.seed,
        max_steps,
        may_go_on,
        deadline,
    };

    if let Some(explainer) = &mut explainer {
        explainer.before_rules(system, &lts, once);
    }
    let classes = SetAside::take_from(system, &strategy, &mut lts);
    let model = Model::open(system, lts)?;
    if let Some(explainer) = &mut explainer {
        explainer.before_steps(system, &model);
    }
    let step_by_step = |model| model::rewrite(system, model, strategy, options.progress);
    let rewritten = match classes {
        Some(classes) => classes
            .rewrite(system, model, &strategy)
            .or_else(|lts| step_by_step(Model::open(system, lts)?)),
        None => step_by_step(model),
    }?;
    if let Some(explainer) = &mut explainer {
        explainer.after_rules(system, &rewritten);
    }
    Ok(rewritten)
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
            .flat_map(|stage| lint::of_rules(stage, fuel))
            .collect()
    }

    /// A warning if a little work shows that the result of [`apply`] can depend on the order of the steps.
    pub fn order_warning(&self, options: &ApplyOptions) -> Option<Diagnostic> {
        self.rule_stages().find_map(|stage| {
            let once = options.once || stage.once;
            let user_rules = quick_counterexample(stage, once)?;
            let [a, b] = user_rules.map(|user_rule| brief(&stage.user_rules[user_rule].name));
            let b = if user_rules[0] == user_rules[1] { "itself".into() } else { format!("`{b}`") };
            let what = if self.stages.is_empty() { "the rules are" } else { "a stage is" };
            let message =
                format!("{what} not confluent (`{a}` and {b}), so another order of steps may give another result");
            let warning = stage.user_rules[user_rules[0]].places[0].report(Problem::Suspect, message);
            Some(warning.help(format!("`autconf check{}` shows why", if options.once { " --once" } else { "" })))
        })
    }
}

impl Outcome<'_> {
    /// Counts how often the rules that have a counterexample conflict in `model`, for the text, the JSON and the
    /// report. In a file of several stages, each stage sees what those before it make of the model. This does not
    /// change the verdict. Gives the warnings about rules that nearly match.
    ///
    /// `name` stands for the model. `None` notes a model that could not be read in time.
    pub fn count_conflicts_in(&mut self, name: &str, model: Option<Lts>) -> Vec<Diagnostic> {
        let system = self.system;
        let allowance = self.allowance.clone();
        let options = ApplyOptions {
            once: self.options.once,
            ..ApplyOptions::default()
        };
        let model = model.map(|lts| lts.in_dialect(system.dialect()));
        self.count_conflicts(name, model, &|stage, lts| {
            let mut fuel: Fuel = allowance.fuel();
            fuel.look()?;
            let deadline = fuel
                .time_left()
                .and_then(|left| Instant::now().checked_add(left));
            match &system.stages[stage].work {
                Work::Actions(actions) => lts
                    .with_actions(actions, system.naming(), stage)
                    .map(|(lts, ..)| lts),
                Work::DropUnreachable => Ok(lts.reachable().0),
                Work::Rules(rules) => {
                    rewrite(rules, lts, &options, None, deadline).map(|rewritten| rewritten.lts)
                }
            }
            .map_err(|_| fuel.look().err().unwrap_or(Limit::Budget))
        })
    }
}
