//! The parts that all reports for a terminal are made of: LTSs, steps and files.

use std::fmt::{self, Write};
use std::path::Path;

use super::derivations::Derivations;
use super::emit::Emitted;
use super::words::Labels;
use crate::diagnostic::{brief, counted, listed, printable};
use crate::limit::Limit;
use crate::lts::{Alphabet, Graph, State};

const MOST_STEPS: usize = 8;
const MOST_TRANSITIONS: usize = 16;

pub fn write_graph(
    out: &mut String,
    graph: &Graph,
    (labels, alphabet): (&Labels, &Alphabet),
    shows: impl Fn(State) -> bool,
) -> fmt::Result {
    let is_isolated = |&state: &State| {
        shows(state) && graph.is_isolated(state) && !graph.status(state).is_added()
    };
    let isolated = listed(
        graph
            .present()
            .filter(is_isolated)
            .map(|state| state.to_string()),
        8,
    );
    let transitions: Vec<_> = graph
        .transitions()
        .iter()
        .filter(|transition| shows(transition.source))
        .collect();
    for &&transition in transitions.iter().take(MOST_TRANSITIONS) {
        writeln!(out, "      {}", labels.arrow(transition, alphabet))?;
    }
    match transitions.len() {
        0 => writeln!(out, "      no transitions")?,
        count if count > MOST_TRANSITIONS => writeln!(
            out,
            "      and {}",
            counted(count - MOST_TRANSITIONS, "more transition")
        )?,
        _ => {}
    }
    let names = graph
        .names()
        .filter(|&(_, state)| shows(state))
        .map(|(name, state)| format!("{state} is {}", brief(alphabet.state_name(name))));
    let names = listed(names, 8);
    if !names.is_empty() {
        writeln!(out, "      where {names}")?;
    }
    if isolated.is_empty() {
        Ok(())
    } else {
        writeln!(out, "      isolated states: {isolated}")
    }
}

impl Derivations<'_> {
    pub fn write_graph(&self, out: &mut String, graph: &Graph) -> fmt::Result {
        write_graph(out, graph, (&self.labels, &self.alphabet), |state| {
            self.shows(state)
        })
    }

    pub fn write_steps(&mut self, out: &mut String, side: usize) -> fmt::Result {
        let shown = self.transformations(side, MOST_STEPS);
        for (step, number) in shown.iter().zip(1..) {
            writeln!(out, "    {number}. {}", step.caption)?;
        }
        match self.length(side) - shown.len() {
            0 if shown.is_empty() => writeln!(out, "    no step"),
            0 => Ok(()),
            more => writeln!(out, "    and {}", counted(more, "more step")),
        }
    }
}

pub fn path(path: &Path) -> String {
    printable(&path.display().to_string())
}

pub fn write_emitted(out: &mut String, emitted: &Emitted) -> fmt::Result {
    let what = counted(emitted.situations, "conflict situation");
    write!(
        out,
        "Wrote {what} to {}; its index.json lists all the files.",
        path(&emitted.directory)
    )?;
    match emitted.cut_short {
        None => writeln!(out),
        Some(Limit::ListFull) => {
            writeln!(out, " There are more: raise --max-conflicts to get them.")
        }
        Some(limit) => writeln!(out, " There may be more: {limit} was reached."),
    }
}

pub fn written(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut out = String::new();
    write(&mut out).expect("writing to a string does not fail");
    out
}
