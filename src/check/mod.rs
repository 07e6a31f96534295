//! The pipelines, from a rule system to a verdict, a list of conflicts or a rewritten model.

mod apply;
mod listing;
mod on_model;
mod outcome;
mod pipeline;

use std::time::Duration;

pub use apply::{ApplyOptions, apply, quick_counterexample};
pub use listing::{Listed, Listing, count, list, sample};
pub use on_model::OnModel;
pub use outcome::{Counterexample, Outcome, Reason};
pub use pipeline::run;

use crate::conflict::Overlaps;
use crate::limit::{Allowance, Progress};
use crate::rule::RuleSystem;

/// The memory for results and searches, in MiB, unless the user says otherwise.
pub const DEFAULT_MEMORY: usize = 768;

/// How to [`check`]. Start from `CheckOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// When to give up with [`Verdict::Unknown`](crate::Verdict::Unknown). The default is 60 seconds.
    pub timeout: Option<Duration>,
    /// Take termination for granted where it can be neither proved nor refuted.
    pub assume_terminating: bool,
    /// Stop at the first counterexample.
    pub fail_fast: bool,
    pub(crate) overlaps: Overlaps,
    /// Keep the trees of cases, for a certificate or a report.
    pub(crate) keep_evidence: bool,
    /// Use the cheapest methods only.
    pub(crate) is_quick: bool,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self {
            timeout: Some(Duration::from_secs(60)),
            assume_terminating: false,
            fail_fast: false,
            overlaps: Overlaps::All,
            keep_evidence: false,
            is_quick: false,
        }
    }
}

/// Decides whether every LTS ends up the same under `rules`, whatever the order of the steps.
///
/// The work runs on the current rayon thread pool. The outcome does not depend on the number of threads, unless the
/// time or memory limit cuts the run short.
pub fn check<'r>(rules: &'r RuleSystem, options: &CheckOptions) -> Outcome<'r> {
    run(rules, options, &Allowance::new(options.timeout, DEFAULT_MEMORY << 20), &Progress::default())
}
