//! Decides whether rules are confluent, and has the checker replay the evidence.
//!
//! Rules are confluent if every conflict joins and they terminate (Newman's lemma), if every join is decreasing for some
//! `levels` of the rules, or if they have a `core`. `pipeline` finds that out for one stage. A file is confluent if each of its stages is, and
//! it is not if `runs` takes one LTS through all of it to two results. `up_to` lets results count as the same if
//! they behave the same. Each gives plain findings, and [`Outcome`] is the view of them that users get.

mod certificate;
mod core;
mod findings;
mod levels;
mod options;
mod outcome;
mod pipeline;
mod replay;
mod runs;
mod stages;
mod up_to;
mod verdict;
mod visible;

use std::sync::Arc;

pub use findings::{Method, OnModel};
pub use options::CheckOptions;
pub use outcome::{Counterexample, Findings, Outcome};
pub use pipeline::{Depth, quick_counterexample};
pub use runs::Runs;
pub use stages::search_stage;
pub use verdict::{Reason, Verdict};
pub use visible::{Contrast, Visibility};

use crate::limit::{Allowance, Limits};
use crate::preservation::{Preservation, Preserved};
use crate::rule::RuleSystem;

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
    let depth = if is_settled {
        Depth::Brief
    } else {
        Depth::Full
    };

    // From outside the pool, each parallel part would have to wake a thread and wait for it.
    let mut outcome = rayon::scope(|_| stages::check(rules, options, allowance, depth));
    if let Some(preservation) = preservation {
        up_to::settle(&mut outcome, preservation);
    }
    outcome
}

/// A check with little work, for trying out many changes to the rules.
pub(crate) fn quick_check<'r>(
    rules: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
) -> Outcome<'r> {
    stages::check(rules, options, allowance, Depth::Trial)
}
