//! Resolving the conflicts of two rules by cases: joining, splitting, and counterexamples.

mod counterexample;
mod meet;
mod mirror;
mod needs;
mod once;
mod pins;
mod resolver;
mod search;
mod settle;
mod tree;

pub use counterexample::Counterexample;
pub use once::two_results;
pub use resolver::{Effort, Resolver};
pub use search::{Aim, search};
pub use tree::{Answer, Join, Node, Resolution, Settled, Split};
