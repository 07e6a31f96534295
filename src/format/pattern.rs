//! One side of a rule, read from its `.aut` file.

use std::io::Read;

use super::aut::Reader;
use super::grammar::offset;
use super::written::{Text, Transition};
use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::label::Notation;

/// The most transitions in a pattern.
pub const MOST_TRANSITIONS: u32 = 1000;
/// The most states in a pattern.
pub const MOST_STATES: u32 = 2 * MOST_TRANSITIONS;
/// The most uses of parameters in a pattern.
pub const MOST_PARAMETERS: u32 = 2 * MOST_TRANSITIONS;

/// Refuses a pattern that has more than `most` of `what`.
pub fn within(count: u64, most: u32, what: &str, place: &Place) -> Result<(), Diagnostic> {
    if count <= most.into() {
        Ok(())
    } else {
        Err(place.report(
            Problem::Limit,
            format!("a pattern has a limit of {most} {what}"),
        ))
    }
}

/// A pattern, not yet checked against the rest of its rule.
pub struct Side {
    /// The number of states.
    pub states: u32,
    /// Where the header counts the states.
    pub at_states: Place,
    /// The transitions, in the order of the file.
    pub transitions: Vec<Transition>,
    /// What was accepted but looked wrong.
    pub warnings: Vec<Diagnostic>,
}

impl Side {
    /// Reads a pattern, and refuses one that passes a limit as soon as that shows.
    pub fn read(source: impl Read, file: &str) -> Result<Self, Diagnostic> {
        let mut reader = Reader::new(source, file)?;
        let [_, (promised, at_transitions), (states, at_states)] = reader.header.clone();
        within(
            promised.into(),
            MOST_TRANSITIONS,
            "transitions",
            &at_transitions,
        )?;
        within(states.into(), MOST_STATES, "states", &at_states)?;
        let mut transitions = Vec::new();
        let mut parameters = 0;
        while let Some(text) = reader.lines.next_text()? {
            let ((source, _), label, (target, _)) = reader.parse(&text)?;
            reader.note(source, target);
            let place = reader.lines.place(&text, 0);
            within(reader.count, MOST_TRANSITIONS, "transitions", &place)?;
            within(reader.states.into(), MOST_STATES, "states", &place)?;
            parameters += label
                .split('#')
                .skip(1)
                .filter(|after| after.starts_with(|c: char| c.is_ascii_digit()))
                .count();
            within(
                parameters as u64,
                MOST_PARAMETERS,
                "uses of parameters",
                &place,
            )?;
            let label = Text::read(label, Notation::Numbers, &|part| {
                reader.lines.place(&text, offset(&text, part))
            });
            transitions.push(Transition {
                ends: [source, target],
                label,
            });
        }
        let warnings = reader.finish()?;
        Ok(Self {
            states: reader.states,
            at_states,
            transitions,
            warnings,
        })
    }
}
