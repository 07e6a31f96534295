//! Readers and writers for `.aut` files, glue files, rule directories and rules files. `formats/` specifies each.

mod assumption;
mod aut;
mod builder;
mod bulk;
mod clause;
mod convert;
mod directory;
pub mod exp;
mod glue;
mod grammar;
mod joined;
mod law;
mod lines;
mod named;
mod operation;
mod paired;
mod pattern;
mod rule;
mod rules_file;
mod scope;
mod statement;
mod system_text;
mod tokens;
pub mod writer;
mod written;

pub use assumption::{is_plain_action, pattern as read_pattern};
pub use aut::merged_rate;
pub use builder::RuleBuilder;
pub use directory::RuleText;
pub use operation::{action_name, whole_name};
pub use system_text::title;
