//! Lists of critical pairs and of dependencies, as text.

use std::fmt::Write;

use super::emit::Emitted;
use super::prose::{write_emitted, write_graph, written};
use super::words::{self, Labels};
use crate::dependency::{Dependencies, Dependency, DependencyKind};
use crate::diagnostic::{counted, listed, quoted};
use crate::evidence::refused;
use crate::limit::Limit;
use crate::listing::{Conflicts, CriticalPair};

/// The most dependencies that are shown with their LTS, and the most that are shown at all.
const MOST_EXAMPLES: usize = 20;
const MOST_DEPENDENCIES: usize = 200;

impl Conflicts<'_> {
    /// The count and the listed pairs for a terminal, and what was `emitted`. The wording may change.
    pub fn text(&self, emitted: Option<&Emitted>) -> String {
        written(|out| {
            match self.cut_short() {
                None => writeln!(out, "{}", counted(self.count(), "critical pair"))?,
                Some(limit) => writeln!(
                    out,
                    "at least {}: {limit} was reached",
                    counted(self.count(), "critical pair")
                )?,
            }
            if !self.pairs().is_empty() {
                writeln!(
                    out,
                    "A critical pair is two steps that conflict, in an LTS with nothing else.\n{}",
                    words::CONFLICT
                )?;
            }
            for (
                CriticalPair {
                    rule_set: system,
                    situation,
                    alphabet,
                    ..
                },
                number,
            ) in self.pairs().iter().zip(1..)
            {
                let labels = Labels::of(situation.graph.transitions().iter().copied(), alphabet);
                writeln!(
                    out,
                    "\n{number}. {}",
                    words::pair(
                        system,
                        situation
                            .matches
                            .each_ref()
                            .map(|found| system.rules[found.rule].user_rule)
                    )
                )?;
                if let Some(conflict) = situation.conflicts.first() {
                    writeln!(
                        out,
                        "  {}",
                        words::conflict(system, &situation.matches, conflict, &labels, alphabet)
                    )?;
                }
                write_graph(out, &situation.graph, (&labels, alphabet), |_| true)?;
                for found in &situation.matches {
                    let states = listed(
                        found
                            .as_written(&system.rules[found.rule])
                            .map(|state| state.to_string()),
                        12,
                    );
                    writeln!(
                        out,
                        "  {} matches at {states}.",
                        words::rule(system, found.rule)
                    )?;
                }
            }
            if !self.pairs().is_empty() && self.count() > self.pairs().len() as u64 {
                writeln!(
                    out,
                    "\nAnd {} more; --format json lists them all.",
                    self.count() - self.pairs().len() as u64
                )?;
            }
            emitted
                .iter()
                .try_for_each(|emitted| write_emitted(out, emitted))
        })
    }
}

/// How one rule enables another, in a sentence.
pub fn dependency(found: &Dependency) -> String {
    let how = |kind: &DependencyKind| match kind {
        DependencyKind::ProduceUse => "adds something that it matches",
        DependencyKind::DeleteDangling => "deletes a transition that kept it from deleting a state",
        DependencyKind::DeleteForbid => "deletes a transition that it forbids",
    };
    let first = if found.first() == found.then() {
        "itself, as one step".into()
    } else {
        format!("{}, which", quoted(found.first()))
    };
    format!(
        "{} depends on {first} {}",
        quoted(found.then()),
        listed(found.kinds().iter().map(|kind| how(kind).into()), 3)
    )
}

impl Dependencies<'_> {
    /// The list for a terminal. The wording may change.
    pub fn text(&self) -> String {
        written(|out| {
            let count = format!(
                "{} {}",
                self.items().len(),
                if self.items().len() == 1 {
                    "dependency"
                } else {
                    "dependencies"
                }
            );
            match self.cut_short() {
                None => writeln!(out, "{count}")?,
                Some(Limit::Refused) => writeln!(out, "at least {count}")?,
                Some(limit) => writeln!(out, "at least {count}: {limit} was reached")?,
            }
            if let Some(why) = &self.refusal {
                writeln!(out, "{}", refused(why))?;
            }
            writeln!(
                out,
                "A rule depends on another if a step of that one can give it a match that it did not have."
            )?;
            for (found, number) in self.items().iter().take(MOST_DEPENDENCIES).zip(1..) {
                writeln!(
                    out,
                    "{}{number}. {}.",
                    if number <= MOST_EXAMPLES + 1 {
                        "\n"
                    } else {
                        ""
                    },
                    dependency(found)
                )?;
                if number <= MOST_EXAMPLES {
                    let example = &found.example;
                    let system = self.rule_set;
                    write_graph(
                        out,
                        &example.start,
                        (
                            &Labels::of(
                                example.start.transitions().iter().copied(),
                                &example.alphabet,
                            ),
                            &example.alphabet,
                        ),
                        |_| true,
                    )?;
                    let [first, then] = example.matches.each_ref().map(|found| {
                        (
                            words::rule(system, found.rule),
                            listed(
                                found
                                    .as_written(&system.rules[found.rule])
                                    .map(|state| state.to_string()),
                                12,
                            ),
                        )
                    });
                    writeln!(
                        out,
                        "  After a step of {} at {}, {} matches at {}.",
                        first.0, first.1, then.0, then.1
                    )?;
                }
            }
            match self.items().len().saturating_sub(MOST_DEPENDENCIES) {
                0 => Ok(()),
                more => writeln!(out, "\nAnd {more} more; --format json lists them all."),
            }
        })
    }
}
