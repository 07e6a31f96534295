//! What users see: text, JSON, emitted files, pictures and the HTML page.

mod assumed;
mod behaviour;
mod claim;
mod compared;
mod derivations;
mod difference;
mod emit;
mod html;
mod tested;

mod json;
mod json_parts;
mod lists;
mod models;
mod networks;
mod picture;
mod prose;
mod reason;
mod stats;
mod suggestions;
mod termination;
mod text;
mod words;

pub use emit::{EmitFormat, EmitOptions, Emitted};
pub use termination::TerminationRound;

use crate::check::Outcome;
use crate::suggest::Suggestion;

/// An [`Outcome`] as text, as JSON or as a page. [`Outcome::report`] makes one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Report<'a> {
    outcome: &'a Outcome<'a>,
    suggestions: Option<&'a [Suggestion]>,
    emitted: Option<&'a Emitted>,
}

impl Outcome<'_> {
    /// What the command `check` prints and draws.
    pub fn report(&self) -> Report<'_> {
        Report {
            outcome: self,
            suggestions: None,
            emitted: None,
        }
    }
}

impl<'a> Report<'a> {
    /// Adds what [`Outcome::suggestions`] has found.
    pub fn with_suggestions(self, suggestions: &'a [Suggestion]) -> Self {
        Self {
            suggestions: Some(suggestions),
            ..self
        }
    }

    /// Adds what [`Outcome::emit`] has written.
    pub fn with_emitted(self, emitted: &'a Emitted) -> Self {
        Self {
            emitted: Some(emitted),
            ..self
        }
    }
}
