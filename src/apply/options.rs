//! What `apply` is asked.

use crate::limit::Progress;

/// How to [`apply`](super::apply) rules. Start from `ApplyOptions::default()` and set fields.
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
