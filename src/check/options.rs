//! What a check is asked.

use std::time::Duration;

use crate::conflict::Overlaps;
use crate::limit::{DEFAULT_MEMORY, Progress};
use crate::observer::Comparison;

/// How to [`check`](super::check). Start from `CheckOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// When to give up with [`Verdict::Unknown`](crate::Verdict::Unknown). The default is 60 seconds. It also covers
    /// what is later asked of the [`Outcome`](super::Outcome): counts in models, emitted files and the report.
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
