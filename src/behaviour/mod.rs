//! Whether two LTSs behave the same, and if not, what tells them apart.

mod difference;
mod partition;

pub use difference::{Difference, Sign};
pub use partition::Observer;

use crate::lts::Equivalence;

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
