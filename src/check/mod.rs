//! The pipeline, from a rule system to a verdict that the checker has replayed, and the lists of conflicts beside it.

mod certificate;
mod conflicts;
pub mod dependencies;
pub mod evidence;
mod listing;
mod on_model;
mod outcome;
mod pipeline;
mod preservation;
mod replay;
mod stages;
mod up_to;
mod views;
mod visible;

use std::sync::Arc;
use std::time::Duration;

pub use certificate::Certificate;
pub use conflicts::{ConflictOptions, Conflicts, conflicts};
pub use dependencies::{Dependencies, Dependency, dependencies};
pub use listing::{CriticalPair, Listing, first_situation, sample};
pub use on_model::OnModel;
pub use outcome::{Outcome, Reason, Replay, refused};
pub use pipeline::quick_counterexample;
pub use preservation::{Preservation, Preserved, RulePreservation, preserves};
pub use stages::Runs;
pub use views::{Counterexample, Step};
pub use visible::{Contrast, Visibility};

use self::pipeline::Depth;
use crate::behaviour::Comparison;
use crate::conflict::Overlaps;
use crate::limit::{Allowance, DEFAULT_MEMORY, Limits, Progress};
use crate::rule::RuleSystem;

/// How to [`check`]. Start from `CheckOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// When to give up with [`Verdict::Unknown`](crate::Verdict::Unknown). The default is 60 seconds. It also covers
    /// what is later asked of the [`Outcome`]: counts in models, emitted files and the report.
    pub timeout: Option<Duration>,
    /// Take termination for granted where it can be neither proved nor refuted.
    pub assume_terminating: bool,
    /// Give termination all the effort there is, even where the verdict does not depend on it.
    pub settle_termination: bool,
    /// Stop at the first counterexample.
    pub fail_fast: bool,
    /// Ask whether one pass, as [`ApplyOptions::once`](crate::ApplyOptions::once) makes it, can depend on the order
    /// of its matches.
    pub once: bool,
    /// Let results count as the same if they behave the same.
    pub up_to: Option<Comparison>,
    /// Which critical pairs to take.
    pub overlaps: Overlaps,
    /// The memory for results and searches, in MiB. The default is 768.
    pub max_memory: usize,
    /// Where to record how far the check has come.
    pub progress: &'static Progress,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self {
            timeout: Some(Duration::from_secs(60)),
            assume_terminating: false,
            settle_termination: false,
            fail_fast: false,
            once: false,
            up_to: None,
            overlaps: Overlaps::All,
            max_memory: DEFAULT_MEMORY,
            progress: Progress::unwatched(),
        }
    }
}

/// Decides whether every LTS ends up the same under `rules`, whatever the order of the steps. A separate checker
/// replays the evidence before it is believed: see [`Outcome::verified`].
///
/// The work runs on the current rayon thread pool. The outcome does not depend on the number of threads, unless the
/// time or memory limit cuts the run short.
pub fn check<'r>(rules: &'r RuleSystem, options: &CheckOptions) -> Outcome<'r> {
    let limits = Limits {
        timeout: options.timeout,
        max_memory: options.max_memory,
        progress: options.progress,
    };
    let allowance = Arc::new(limits.allowance());
    let preservation = options
        .up_to
        .as_ref()
        .map(|comparison| Preservation::new(rules, comparison, options.once, &allowance));
    let is_settled = preservation
        .as_ref()
        .is_some_and(|found| found.verdict() == Preserved::Yes);
    // From outside the pool, each parallel part would have to wake a thread and wait for it.
    let mut outcome = rayon::scope(|_| {
        run(
            rules,
            options,
            allowance,
            if is_settled {
                Depth::Brief
            } else {
                Depth::Full
            },
        )
    });
    if let Some(found) = preservation {
        outcome.compare(found);
    }
    outcome
}

/// A check with little work, for trying out many changes to the rules.
pub(crate) fn quick_check<'r>(
    rules: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
) -> Outcome<'r> {
    run(rules, options, allowance, Depth::Trial)
}

fn run<'r>(
    rules: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    if rules.stages.is_empty() {
        pipeline::run(rules, options, allowance, depth)
    } else {
        stages::run(rules, options, allowance, depth)
    }
}
