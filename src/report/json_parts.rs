//! What the JSON output and `index.json` have in common.

use std::io::{self, Write};

use serde::Serialize;

use crate::conflict::Conflict;
use crate::lts::State;
use crate::matching::Match;
use crate::rule::{ConflictKind, RuleSet};

/// The version of these formats.
pub const FORMAT: u32 = 1;

/// What two matches are and how they conflict.
#[derive(Clone, Serialize)]
pub struct Matches<'a> {
    pub rules: [&'a str; 2],
    kinds: Vec<ConflictKind>,
    matches: [Vec<State>; 2],
}

impl<'a> Matches<'a> {
    /// Describes two matches in the user's terms.
    pub fn new(rule_set: &'a RuleSet, matches: &[Match; 2], conflicts: &[Conflict]) -> Self {
        let states = |found: &Match| found.as_written(&rule_set.rules[found.rule]).collect();
        Self {
            rules: matches.each_ref().map(|found| rule_set.name(found.rule)),
            kinds: Conflict::kinds(conflicts),
            matches: matches.each_ref().map(states),
        }
    }
}

/// Writes `value` on one line.
pub fn write(out: impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}
