//! Applies one stage of rules, with a step limit wherever termination is not proved.

use std::time::Instant;

use super::explain::Explainer;
use super::options::ApplyOptions;
use crate::certificate::data::Trace;
use crate::limit::{Allowance, Fuel};
use crate::lts::Lts;
use crate::model::{self, ApplyError, Model, Rewritten, Script, SetAside, Strategy};
use crate::rule::{Operated, Operation, OperationError, RuleSet, RuleStage, RuleSystem, Work};
use crate::termination::Termination;

/// The work for proving termination when a run has reached the default step limit.
const WORK_FOR_TERMINATION: u64 = 40_000_000;

/// See the module.
pub fn rewrite(
    stage: &RuleStage,
    mut lts: Lts,
    options: &ApplyOptions,
    mut explainer: Option<&mut Explainer>,
    script: Option<Script>,
    deadline: Option<Instant>,
) -> Result<Rewritten, ApplyError> {
    let rule_set = &*stage.rule_set;
    let once = options.once || stage.once;
    let default_limit = (!once).then_some(10_000 + 4 * lts.transitions.len() as u64);
    let strategy = Strategy {
        once,
        seed: options.seed,
        max_steps: options.max_steps.or(default_limit),
        // A proof matters only once the default limit is reached, so most runs never look for one.
        may_go_on: &|| options.max_steps.is_none() && terminates(rule_set, deadline),
        deadline,
        script,
    };

    if let Some(explainer) = &mut explainer {
        explainer.before_rules(rule_set, &lts, once);
    }
    let set_aside = SetAside::take_from(rule_set, &strategy, &mut lts);
    let model = Model::open(rule_set, lts)?;
    if let Some(explainer) = &mut explainer {
        explainer.before_steps(rule_set, &model);
    }

    let rewritten = match set_aside {
        None => model::rewrite(rule_set, model, strategy, options.progress)?,
        Some(set_aside) => match set_aside.rewrite(rule_set, model, &strategy) {
            Ok(rewritten) => rewritten,
            Err(whole) => model::rewrite(
                rule_set,
                Model::open(rule_set, whole)?,
                strategy,
                options.progress,
            )?,
        },
    };
    if let Some(explainer) = explainer {
        explainer.after_rules(rule_set, &rewritten);
    }
    Ok(rewritten)
}

fn terminates(rule_set: &RuleSet, deadline: Option<Instant>) -> bool {
    let time = deadline.map(|end| end.saturating_duration_since(Instant::now()));
    let allowance = Allowance::new(time, usize::MAX);
    let mut termination =
        Termination::begin(rule_set, &mut allowance.fuel().capped(WORK_FOR_TERMINATION));
    termination.pursue(rule_set, WORK_FOR_TERMINATION, &mut allowance.fuel());
    termination.answer() == Some(true)
}

/// Takes `lts` through any stage, with nobody watching. Gives the result, and the steps if there is a `script`.
pub fn advance(
    system: &RuleSystem,
    number: usize,
    lts: Lts,
    once: bool,
    script: Option<Script>,
    fuel: &Fuel,
) -> Result<(Lts, Option<Trace>), ApplyError> {
    match &system.stages[number].work {
        Work::Operation(operation) => Ok((operate(&**operation, system, number, lts)?.lts, None)),
        Work::Rules(rules) => {
            let options = ApplyOptions {
                once,
                ..ApplyOptions::default()
            };
            let deadline = fuel
                .time_left()
                .and_then(|left| Instant::now().checked_add(left));
            let done = rewrite(rules, lts, &options, None, script, deadline)?;
            Ok((done.lts, Some(done.trace)))
        }
    }
}

/// Applies the `operation` of the stage with this number.
pub fn operate(
    operation: &dyn Operation,
    system: &RuleSystem,
    number: usize,
    lts: Lts,
) -> Result<Operated, ApplyError> {
    let operated = operation.on_model(lts, system.naming());
    operated
        .map(|done| Operated {
            lts: done.lts.left(),
            ..done
        })
        .map_err(|error| match error {
            OperationError::RenamesToInternal => ApplyError::RenamesToInternal { stage: number },
            OperationError::LeavesNoName => ApplyError::LeavesNoName { stage: number },
            OperationError::LabelTooLong => ApplyError::LabelTooLong,
        })
}
