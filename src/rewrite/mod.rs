//! Matches and steps, on small LTSs and on large ones. One matcher serves both.

mod apply;
mod blockers;
mod error;
mod hints;
mod host;
mod local;
mod matcher;
mod model;
mod obstacle;
mod pass;
mod plan;
mod reach;
mod rewriter;
mod stages;
mod step;
mod triggers;

pub use apply::{Notes, Rewritten, Strategy, rewrite};
pub use error::ApplyError;
pub use host::Host;
pub use local::Classes;
pub use model::Model;
pub use obstacle::{Obstacle, passes};
pub use pass::Pass;
pub use reach::Reach;
pub use rewriter::Rewriter;
pub use step::{Derivation, Effect, Match};
