//! What users see: text, JSON, emitted files, pictures and the HTML page.

pub mod emit;
pub mod html;
pub mod json;
mod picture;
mod story;
pub mod text;
mod words;

use crate::check::{OnModel, Outcome};

/// All that one run of `check` has to report.
pub struct Findings<'a> {
    /// The outcome.
    pub outcome: &'a Outcome<'a>,
    /// What `--on` found.
    pub models: &'a [OnModel],
    /// What `--emit-conflicts` wrote.
    pub emitted: Option<&'a emit::Emitted>,
}
