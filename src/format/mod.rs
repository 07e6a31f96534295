//! Readers and writers for `.aut` files, glue files and rule directories. `formats/` specifies each.

mod aut;
mod directory;
pub mod file;
mod glue;
mod grammar;
mod lines;
mod pattern;
mod rule;

pub use directory::RuleText;
