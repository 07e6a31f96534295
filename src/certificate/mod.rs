//! Certificates: their data, and the plain checker.

pub mod data;
pub mod verify;
