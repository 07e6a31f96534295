//! The report for a terminal. The verdict comes first, and long lists are cut.

use std::fmt::{self, Write};

use super::emit::Emitted;
use super::story::Story;
use super::{Findings, words};
use crate::certificate::data::{Certificate, Termination};
use crate::check::{Counterexample, Listed};
use crate::diagnostic::{counted, listed, printable};
use crate::limit::Limit;
use crate::lts::{Alphabet, Graph, State};
use crate::rule::{RuleSystem, Verdict};

const MOST_PAIRS: usize = 5;
const MOST_STEPS: usize = 8;
const MOST_TRANSITIONS: usize = 16;
/// The most critical pairs that `conflicts` shows.
pub const MOST_SITUATIONS: usize = 20;

fn write_graph(out: &mut String, graph: &Graph, alphabet: &Alphabet, shows: impl Fn(State) -> bool) -> fmt::Result {
    let is_isolated = |&state: &State| shows(state) && !graph.edges().iter().any(|edge| edge.touches(state));
    let isolated = listed(graph.present().filter(is_isolated).map(|state| state.to_string()), 8);
    let edges: Vec<_> = graph.edges().iter().filter(|edge| shows(edge.source)).collect();
    for &&edge in edges.iter().take(MOST_TRANSITIONS) {
        writeln!(out, "      {}", words::arrow(edge, alphabet))?;
    }
    match edges.len() {
        0 => writeln!(out, "      no transitions")?,
        count if count > MOST_TRANSITIONS => {
            writeln!(out, "      and {}", counted(count - MOST_TRANSITIONS, "more transition"))?
        }
        _ => {}
    }
    if isolated.is_empty() { Ok(()) } else { writeln!(out, "      isolated states: {isolated}") }
}

fn write_derivation(out: &mut String, story: &mut Story, derivation: usize) -> fmt::Result {
    let scenes = story.scenes(derivation, MOST_STEPS);
    for (scene, number) in scenes.iter().zip(1..) {
        writeln!(out, "    {number}. {}", scene.caption)?;
    }
    match story.derivations[derivation].0.len() - scenes.len() {
        0 if scenes.is_empty() => writeln!(out, "    no step"),
        0 => Ok(()),
        more => writeln!(out, "    and {}", counted(more, "more step")),
    }
}

fn write_counterexample(out: &mut String, found: Counterexample, emitted: Option<&Emitted>) -> fmt::Result {
    let mut story = Story::of_counterexample(found.system, found.evidence);
    writeln!(out, "\n{}", words::pair(found.system, found.origins))?;
    story.quarrel().iter().try_for_each(|quarrel| writeln!(out, "  {quarrel}"))?;
    let persistent: Vec<State> =
        story.start.present().filter(|&state| story.shows(state) && story.is_persistent(state)).collect();
    match (listed(persistent.iter().map(State::to_string), 8), persistent.len()) {
        (_, 0) => writeln!(out, "  Start from this LTS:")?,
        (state, 1) => writeln!(out, "  Start from this LTS, where the rest of a model holds on to state {state}:")?,
        (states, _) => writeln!(out, "  Start from this LTS, where the rest of a model holds on to states {states}:")?,
    }
    write_graph(out, &story.start, &story.alphabet, |state| story.shows(state))?;
    for (derivation, order) in ["One order of steps:", "Another order:"].into_iter().enumerate() {
        writeln!(out, "  {order}")?;
        write_derivation(out, &mut story, derivation)?;
        writeln!(out, "    Result {}:", derivation + 1)?;
        write_graph(out, &found.evidence.results[derivation], &story.alphabet, |state| story.shows(state))?;
    }
    if found.evidence.closures.is_some() {
        writeln!(out, "  Steps can go on from there, but never lead from both results to the same LTS.")?;
    }
    match emitted.and_then(|emitted| emitted.counterexample(found.origins)) {
        Some(path) => writeln!(out, "  Open {}, and its results beside it.", printable(&path.display().to_string())),
        None => Ok(()),
    }
}

fn write_emitted(out: &mut String, emitted: &Emitted) -> fmt::Result {
    let directory = printable(&emitted.directory.display().to_string());
    write!(
        out,
        "Wrote {} to {directory}; its index.json lists all the files.",
        counted(emitted.situations, "conflict situation")
    )?;
    match emitted.cut_short {
        None => writeln!(out),
        Some(Limit::Search) => writeln!(out, " There are more: raise --max-conflicts to get them."),
        Some(limit) => writeln!(out, " There may be more: {limit} was reached."),
    }
}

fn written(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut out = String::new();
    write(&mut out).expect("writing to a string does not fail");
    out
}

/// The report of `check`. `paint` may colour the verdict.
pub fn check(findings: &Findings, paint: impl Fn(&str, Verdict) -> String) -> String {
    let Findings { outcome, models, emitted } = *findings;
    written(|out| {
        writeln!(out, "{}\n{}", paint(words::verdict(outcome.verdict()), outcome.verdict()), outcome.reason())?;
        words::advice(outcome).iter().try_for_each(|advice| writeln!(out, "{advice}"))?;
        outcome.counterexamples().take(MOST_PAIRS).try_for_each(|found| write_counterexample(out, found, emitted))?;
        let more: Vec<[usize; 2]> = outcome.counterexamples().skip(MOST_PAIRS).map(|found| found.origins).collect();
        if !more.is_empty() {
            writeln!(
                out,
                "\nAnd {} of rules; --format json lists them all.",
                counted(more.len(), "more failing pair")
            )?;
        }
        writeln!(out, "\n{}", words::termination(outcome, 2))?;
        if let Some(found) = &outcome.termination.endless {
            let mut story = Story::of_loop(outcome.system, found);
            write_graph(out, &story.start, &story.alphabet, |state| story.shows(state))?;
            write_derivation(out, &mut story, 0)?;
            words::refinement(outcome.system, found).iter().try_for_each(|advice| writeln!(out, "  {advice}"))?;
            if let Some(path) = emitted.and_then(|emitted| emitted.endless.as_ref()) {
                writeln!(out, "  Open {}.", printable(&path.display().to_string()))?;
            }
        }
        if !outcome.system.origins.is_empty() {
            writeln!(out, "{}", words::tally(outcome))?;
        }
        for (heading, lines) in models.iter().map(|model| words::on_model(outcome, model, 10)) {
            writeln!(out, "{heading}")?;
            lines.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
        match emitted {
            Some(emitted) => write_emitted(out, emitted),
            None if outcome.verdict() != Verdict::NotConfluent => Ok(()),
            None => writeln!(out, "For files to open, add --emit-conflicts DIR; for pictures, --report FILE.html."),
        }
    })
}

/// The report of `conflicts`: the count, and the critical pairs in `shown`.
pub fn conflicts(
    system: &RuleSystem,
    (count, cut_short): (u64, Option<Limit>),
    shown: &[Listed],
    emitted: Option<&Emitted>,
) -> String {
    written(|out| {
        match cut_short {
            None => writeln!(out, "{}", counted(count, "critical pair"))?,
            Some(limit) => writeln!(out, "at least {}: {limit} was reached", counted(count, "critical pair"))?,
        }
        for (Listed { situation, alphabet, .. }, number) in shown.iter().zip(1..) {
            let rules = situation.matches.each_ref().map(|found| &system.rules[found.rule]);
            writeln!(out, "\n{number}. {}", words::pair(system, rules.map(|rule| rule.origin)))?;
            if let Some(fight) = situation.fights.first() {
                writeln!(out, "  {}", words::quarrel(system, &situation.matches, fight, alphabet))?;
            }
            write_graph(out, &situation.graph, alphabet, |_| true)?;
            for (found, rule) in situation.matches.iter().zip(rules) {
                let states = listed(found.as_written(rule).map(|state| state.to_string()), 12);
                writeln!(
                    out,
                    "  {}{} matches at {states}.",
                    words::quoted(system.name(found.rule)),
                    words::coinciding(rule)
                )?;
            }
        }
        if !shown.is_empty() && count > shown.len() as u64 {
            writeln!(out, "\nAnd {} more; --format json lists them all.", count - shown.len() as u64)?;
        }
        emitted.iter().try_for_each(|emitted| write_emitted(out, emitted))
    })
}

/// What a valid certificate proves.
pub fn valid(certificate: &Certificate) -> String {
    let claim = match certificate.verdict {
        Verdict::Unknown => "It makes no claim about confluence.".into(),
        verdict => format!("The rules are {}.", words::verdict(verdict)),
    };
    match certificate.termination {
        Termination::Assumed => {
            format!("valid\n{claim} This rests on assumed termination, which the certificate does not prove.\n")
        }
        Termination::Proof(_) => format!("valid\n{claim} The rules terminate.\n"),
        Termination::Loop(_) => format!("valid\n{claim} The rules do not terminate.\n"),
        Termination::Unknown => format!("valid\n{claim}\n"),
    }
}
