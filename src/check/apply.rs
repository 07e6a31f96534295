//! Applying rules to a model, with a step limit wherever termination is not proved.

use std::time::Duration;

use super::{CheckOptions, DEFAULT_MEMORY, run};
use crate::limit::{Allowance, Progress};
use crate::lts::Lts;
use crate::rewrite::{Applied, ApplyError, Model, Strategy, rewrite};
use crate::rule::RuleSystem;
use crate::termination::Termination;

/// The time for the quick check of confluence.
const QUICK_CHECK: Duration = Duration::from_millis(300);
/// The work for proving termination when a run has reached the default step limit.
const WORK_FOR_TERMINATION: u64 = 40_000_000;

/// How to [`apply`] rules. Start from `ApplyOptions::default()` and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ApplyOptions {
    /// Apply each match of the input once, in place of rewriting to a normal form. This is for refinement rules,
    /// which would match their own results for ever.
    pub once: bool,
    /// Take the steps in a random order that this number determines.
    pub seed: Option<u64>,
    /// Fail in place of taking more steps than this. Without it, rules that are not proved to terminate get
    /// 10,000 steps and 4 for each transition of the model.
    pub max_steps: Option<u64>,
}

/// Rewrites `lts` under `rules`.
pub fn apply(rules: &RuleSystem, lts: Lts, options: &ApplyOptions) -> Result<Applied, ApplyError> {
    options.apply_to(rules, Model::open(rules, lts), &Progress::default())
}

impl ApplyOptions {
    /// Rewrites a `model` that was opened for `system`.
    pub(crate) fn apply_to(
        &self,
        system: &RuleSystem,
        model: Model,
        progress: &Progress,
    ) -> Result<Applied, ApplyError> {
        // A proof of termination matters only once the default limit is reached, so most runs never look for one.
        let is_proved = || {
            let mut fuel = Allowance::unlimited().fuel();
            let mut termination = Termination::begin(system, &mut fuel);
            termination.pursue(system, WORK_FOR_TERMINATION, &mut fuel);
            termination.answer() == Some(true)
        };
        let default = (!self.once).then_some(10_000 + 4 * model.transitions());
        let may_go_on = &|| self.max_steps.is_none() && is_proved();
        rewrite(
            system,
            model,
            Strategy { once: self.once, seed: self.seed, max_steps: self.max_steps.or(default), may_go_on },
            progress,
        )
    }
}

/// The names of two rules with a counterexample, if a quick check finds one.
pub fn quick_counterexample(system: &RuleSystem) -> Option<[String; 2]> {
    let options = CheckOptions { fail_fast: true, is_quick: true, ..CheckOptions::default() };
    let outcome = run(system, &options, &Allowance::new(Some(QUICK_CHECK), DEFAULT_MEMORY << 20), &Progress::default());
    outcome.counterexamples().next().map(|counterexample| counterexample.rules().map(str::to_owned))
}
