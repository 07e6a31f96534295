//! Matches and steps, on small LTSs and on large ones. One matcher serves both.

mod apply;
mod hints;
mod host;
mod matcher;
mod model;
mod plan;
mod reach;
mod rewriter;
mod step;

pub use apply::{Applied, ApplyError, Strategy, rewrite};
pub use host::Host;
pub use model::Model;
pub use reach::Reach;
pub use rewriter::Rewriter;
pub use step::{Derivation, Effect, Match};
