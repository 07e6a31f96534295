//! Between the engine and the checker: what the engine has found as the data of a certificate, and what the checker
//! makes of that. No answer is given on the engine's word alone.

mod cases;
mod certificate;
mod replay;
mod steps;

pub use cases::{assumptions, cases, exclusions, pairs, undoings};
pub use certificate::Certificate;
pub use replay::{Replay, refused, replay_fuel};
pub use steps::{Step, counterexample, rule_name, steps};
