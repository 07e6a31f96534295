//! The JSON that scripts read. `formats/` has its schemas.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};

use super::Findings;
use crate::certificate::{self, data};
use crate::check::{Listed, Reason};
use crate::conflict::Fight;
use crate::limit::Limit;
use crate::lts::State;
use crate::rewrite::Match;
use crate::rule::{RuleSystem, Verdict};

/// The version of these formats.
pub const FORMAT: u32 = 1;

/// What two matches are and how they conflict.
#[derive(Clone, Serialize)]
pub struct Conflict<'a> {
    rules: [&'a str; 2],
    kinds: Vec<&'static str>,
    matches: [Vec<State>; 2],
}

impl<'a> Conflict<'a> {
    /// Describes two matches in the user's terms.
    pub fn new(system: &'a RuleSystem, matches: &[Match; 2], fights: &[Fight]) -> Self {
        let mut kinds: Vec<_> =
            fights.iter().map(|fight| if fight.is_matched { "delete-use" } else { "produce-delete" }).collect();
        kinds.dedup();
        let states = |found: &Match| found.as_written(&system.rules[found.rule]).collect();
        Self {
            rules: matches.each_ref().map(|found| system.name(found.rule)),
            kinds,
            matches: matches.each_ref().map(states),
        }
    }
}

#[derive(Serialize)]
struct Check<'a> {
    format: u32,
    verdict: Verdict,
    locally_confluent: Option<bool>,
    terminating: Option<bool>,
    reason: String,
    assumes_termination: bool,
    complete: bool,
    counterexamples: Vec<Box<RawValue>>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    endless: Option<data::Loop>,
    on: Vec<On<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    emitted: Option<Emitted>,
}

#[derive(Serialize)]
struct Counterexample<'a> {
    rules: [&'a str; 2],
    #[serde(flatten)]
    evidence: data::Counterexample,
    results: [data::Lts; 2],
}

#[derive(Serialize)]
struct On<'a> {
    model: &'a str,
    complete: bool,
    conflicts: Vec<Occurrences<'a>>,
}

#[derive(Serialize)]
struct Occurrences<'a> {
    rules: [&'a str; 2],
    count: u64,
    first: &'a [State],
}

#[derive(Serialize)]
struct Emitted {
    situations: usize,
    more: bool,
}

impl From<&super::emit::Emitted> for Emitted {
    fn from(emitted: &super::emit::Emitted) -> Self {
        Self { situations: emitted.situations, more: emitted.cut_short.is_some() }
    }
}

#[derive(Serialize)]
struct Conflicts {
    format: u32,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflicts: Option<Vec<Box<RawValue>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    emitted: Option<Emitted>,
}

#[derive(Serialize)]
struct Situation<'a> {
    #[serde(flatten)]
    conflict: Conflict<'a>,
    lts: data::Lts,
}

/// Writes `value` on one line.
pub fn write(out: impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// Writes the result of `check`.
pub fn check(out: impl Write, &Findings { outcome, models, emitted }: &Findings) -> io::Result<()> {
    let system = outcome.system;
    let counterexample = |found: crate::check::Counterexample| {
        let evidence = certificate::counterexample(system, found.evidence);
        to_raw_value(&Counterexample { rules: found.rules(), evidence, results: found.results().map(Into::into) })
    };
    let on = models.iter().map(|model| On {
        model: &model.name,
        complete: model.cut_short.is_none(),
        conflicts: (model.conflicts.iter())
            .map(|(origins, found)| Occurrences {
                rules: origins.map(|at| &*system.origins[at].name),
                count: found.count,
                first: &found.first,
            })
            .collect(),
    });
    let report = Check {
        format: FORMAT,
        verdict: outcome.verdict(),
        locally_confluent: outcome.locally_confluent(),
        terminating: outcome.terminating(),
        reason: outcome.reason(),
        assumes_termination: outcome.why() == Reason::Assumed,
        complete: outcome.undecided().is_none(),
        counterexamples: outcome
            .counterexamples()
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(counterexample)
            .collect::<Result<_, _>>()?,
        endless: outcome.termination.endless.as_ref().map(|found| certificate::endless(system, found)),
        on: on.collect(),
        emitted: emitted.map(Into::into),
    };
    write(out, &report)
}

/// Writes the result of `conflicts`: the `list`, or without one the count.
pub fn conflicts(
    out: impl Write,
    system: &RuleSystem,
    (count, cut_short): (u64, Option<Limit>),
    list: Option<&[Listed]>,
    emitted: Option<&super::emit::Emitted>,
) -> io::Result<()> {
    let entry = |Listed { situation, alphabet, .. }: &Listed| {
        let conflict = Conflict::new(system, &situation.matches, &situation.fights);
        to_raw_value(&Situation { conflict, lts: situation.graph.to_lts(alphabet).into() })
    };
    let conflicts = list.map(|list| list.par_iter().map(entry).collect()).transpose()?;
    let (count, emitted) = (list.is_none().then_some(count), emitted.map(Into::into));
    write(out, &Conflicts { format: FORMAT, complete: cut_short.is_none(), count, conflicts, emitted })
}
