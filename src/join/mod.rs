//! Resolving the conflicts of two rules by cases: joining, splitting, and counterexamples.
//!
//! A case is settled on its least LTS. That answer holds for all its other LTSs unless one of its needs is true, and
//! each need becomes a subcase. Nothing here has to be right for a verdict to be: the checker replays the tree.

mod ahead;
mod counterexample;
mod decreasing;
mod effort;
mod exclusion;
mod further;
mod imitation;
mod meet;
mod mirror;
mod needs;
mod once;
mod orders;
mod pins;
mod premises;
mod resolver;
mod search;
mod settle;
mod shapes;
mod shrink;
mod site;
mod sketch;
mod split;
mod tree;
mod walker;

pub use ahead::conflicts_ahead;
pub use counterexample::Counterexample;
pub use decreasing::{Levels, Valley, joins};
pub use effort::Effort;
pub use effort::Resolver;
pub use exclusion::{Excluder, never_brings_about};
pub use imitation::joins_everywhere;
pub use orders::{some_results, two_results};
pub use premises::{Input, Premises};
pub use search::{Aim, search};
pub use settle::refinement;
pub use split::Opening;
pub use tree::{Answer, Breach, Exclusion, Join, Node, Resolution, Settled, Split, Undoing};
