//! Certificates: their data, how a check's outcome becomes one, and the plain checker.

mod build;
pub mod data;
pub mod verify;

pub use build::{certificate, counterexample, endless};
