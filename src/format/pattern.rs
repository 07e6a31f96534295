//! One side of a rule, read from its `.aut` file.

use std::io::Read;

use super::aut::Reader;
use super::grammar::offset;
use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::State;
use crate::lts::label::{self, Parameter};

const MOST_TRANSITIONS: u32 = 1000;
const MOST_STATES: u32 = 2 * MOST_TRANSITIONS;
const MOST_PARAMETERS: usize = 2 * MOST_TRANSITIONS as usize;

/// A transition of a pattern.
pub struct Transition {
    /// Its source and target.
    pub ends: [State; 2],
    /// Its label as written.
    pub label: String,
    /// The label's parameters, and where each stands.
    pub parameters: Vec<(Parameter, Place)>,
    /// Where its line starts.
    pub place: Place,
}

/// A pattern, not yet checked against the rest of its rule.
pub struct Pattern {
    /// The number of states.
    pub states: u32,
    /// Where the header counts the transitions.
    pub at_transitions: Place,
    /// Where the header counts the states.
    pub at_states: Place,
    /// The transitions, in the order of the file.
    pub transitions: Vec<Transition>,
    /// What was accepted but looked wrong.
    pub warnings: Vec<Diagnostic>,
}

impl Pattern {
    /// Reads a pattern, and refuses one that passes a limit as soon as that shows.
    pub fn read(source: impl Read, file: &str) -> Result<Self, Diagnostic> {
        let mut reader = Reader::new(source, file)?;
        let within = |count: u64, most: u32, what: &str, place: &Place| match count <= most.into() {
            true => Ok(()),
            false => Err(place.report(Problem::Limit, format!("a pattern has a limit of {most} {what}"))),
        };
        let [_, (promised, at_transitions), (states, at_states)] = reader.header.clone();
        within(promised.into(), MOST_TRANSITIONS, "transitions", &at_transitions)?;
        within(states.into(), MOST_STATES, "states", &at_states)?;
        let (mut transitions, mut parameters) = (Vec::new(), 0);
        while let Some(text) = reader.lines.next_text()? {
            let ((source, _), label, (target, _)) = reader.parse(&text)?;
            reader.note(source, target);
            let place = reader.lines.place(&text, 0);
            within(reader.count, MOST_TRANSITIONS, "transitions", &place)?;
            within(reader.states.into(), MOST_STATES, "states", &place)?;
            let in_label = |at: usize| reader.lines.place(&text, offset(&text, label) + at);
            let found = label::pattern(label).map_err(|at| {
                in_label(at).report(Problem::Rule, "misplaced parameter").help(
                    "a parameter is all that follows a name (`send#1`), one whole argument (`send(#1, ack)`) \
                     or one whole offer (`SEND !#1 !ACK`), and never part of a multi-action",
                )
            })?;
            parameters += found.len();
            within(parameters as u64, MOST_PARAMETERS as u32, "uses of parameters", &place)?;
            let parameters = found.into_iter().map(|(at, parameter)| (parameter, in_label(at))).collect();
            transitions.push(Transition { ends: [source, target], label: label.to_owned(), parameters, place });
        }
        let warnings = reader.finish()?;
        Ok(Self { states: reader.states, at_transitions, at_states, transitions, warnings })
    }
}
