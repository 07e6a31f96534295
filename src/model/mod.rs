//! Takes a large model through one stage of rules, in time that follows the steps and not the size of the model.
//!
//! Only the transitions that some rule can touch are indexed. The others count towards the degrees of their states,
//! which is all that a match can see of them. After a step, `triggers` says where a new one can have become possible.

mod agenda;
mod assumed;
mod by_label;
mod error;
mod indexed;

mod run;
mod stored;
mod triggers;

pub use assumed::require_assumptions;
pub use by_label::SetAside;
pub use error::ApplyError;
pub use indexed::Model;
pub use run::{Rewritten, Script, Strategy, rewrite};
