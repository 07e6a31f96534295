//! Resolving the conflicts of two rules by cases: joining, splitting, and counterexamples.

mod case;
mod counterexample;
mod meet;
mod mirror;
mod needs;
mod search;
mod tree;

pub use case::Fact;
pub use counterexample::Counterexample;
pub use tree::{Answer, Effort, Node, Resolution, Resolver, Settled};
