//! Behavioural equivalences, and whether a rule preserves one.

mod difference;
mod partition;
mod preserve;

pub use difference::{Difference, Sign};
pub use partition::Observer;
pub use preserve::{Change, Finding, of_actions, of_rule};

use crate::rule::Equivalence;

/// When two LTSs count as behaving the same. Start from `Comparison::default()`, which is branching bisimilarity
/// with nothing hidden, and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// The equivalence.
    pub equivalence: Equivalence,
    /// The names of the actions that are hidden on both sides first.
    pub hide: Vec<String>,
}
