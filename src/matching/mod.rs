//! What a match is, how to find one, and what its step does. One matcher serves small LTSs and large models.
//!
//! [`Match::obstacle`] is the definition of a match. The search in `matcher` asks the same questions, each as early
//! as its [`plan`] allows, and tries every transition that could still pass them. So it misses a match only on
//! purpose: where a symmetry of the rule turns that into one that it does find.

mod blockers;
mod by_value;
mod forbidden;
mod hints;
mod host;
mod link;
mod matcher;
mod obstacle;
mod overlay;
mod pass;
mod patterns;
mod placement;
mod plan;
mod reach;
mod rewriter;
mod seeds;
mod step;
mod values;

pub use hints::Hints;
pub use host::Host;
pub use obstacle::Obstacle;
pub use pass::Pass;
pub use patterns::{Occurrence, cycle, meets};
pub use placement::Scene;
pub use reach::Reach;
pub use rewriter::{Anchor, Rewriter};
pub use step::{Derivation, Effect, Match, Transitions};
pub use values::passes;

pub use overlay::{NOWHERE, Overlay, outwards};
