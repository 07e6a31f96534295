//! Whether two LTSs are the same or behave the same, and if not, what tells them apart.
//!
//! Small LTSs and large models are first brought into one form, [`Observed`], so each method exists once.

mod contraction;
mod difference;
mod observed;
mod refinement;

pub use difference::{Difference, Sign};
pub use observed::Observed;
