//! Networks in CADP's EXP 2.0 language, as they are written. `formats/exp.md` says which part of it is read.

mod grammar;
mod pattern;
mod syntax;
mod tokens;

use std::io::Read;

pub use syntax::{Behaviour, Element, Synchronisation};
pub use tokens::quoted;

use super::grammar::offset;
use super::lines::Lines;
use crate::diagnostic::{Diagnostic, Place, Problem};

/// The most bytes in a file.
const LARGEST: usize = 256 << 20;

/// What a file holds.
pub struct Exp {
    pub behaviour: Behaviour,
    /// The file of each component as it is written, in order, with its place.
    pub components: Vec<(String, Place)>,
    pub internal: &'static str,
    pub warnings: Vec<Diagnostic>,
}

/// Reads a file, in any encoding that an `.aut` file may have. `name` stands for it in messages.
pub fn read(source: impl Read, name: &str) -> Result<Exp, Diagnostic> {
    let mut lines = Lines::new(source, name)?;
    let mut text = String::new();
    let mut starts = Vec::new();
    while lines.advance()? {
        starts.push(text.len());
        text += &lines.text();
        text.push('\n');
        if text.len() > LARGEST {
            return Err(Place::file(name).report(
                Problem::Limit,
                format!("a network has a limit of {} MiB", LARGEST >> 20),
            ));
        }
    }
    if text.trim().is_empty() {
        return Err(Place::file(name).report(Problem::Syntax, "the file is empty"));
    }
    let text = text.trim_end();
    let place = |at: usize| {
        let number = starts.partition_point(|&start| start <= at);
        let start = starts[number - 1];
        let line = text[start..]
            .split('\n')
            .next()
            .expect("a split has a first part");
        Place::at(name, number as u64, line, at - start)
    };
    let file = grammar::file(text)
        .map_err(|failure| failure.report(text, failure.rest.is_empty(), place))?;
    let components = file
        .components
        .into_iter()
        .map(|(path, rest)| (path, place(offset(text, rest))))
        .collect();
    Ok(Exp {
        behaviour: file.behaviour,
        components,
        internal: file.internal,
        warnings: lines.warnings,
    })
}
