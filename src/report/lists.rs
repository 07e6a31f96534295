//! Lists of critical pairs and of dependencies, as text.

use std::fmt::{self, Write};

use super::emit::Emitted;
use super::prose::{write_emitted, write_graph, written};
use super::words::{self, Labels};
use crate::dependency::{Dependencies, Dependency, DependencyKind};
use crate::diagnostic::{counted, listed, quoted};
use crate::evidence::refused;
use crate::limit::Limit;
use crate::listing::{Conflicts, CriticalPair};
use crate::matching::Match;
use crate::rule::RuleSet;

/// The most dependencies that are shown with their LTS, and the most that are shown at all.
const MOST_EXAMPLES: usize = 20;
const MOST_DEPENDENCIES: usize = 200;

const CRITICAL_PAIR: &str =
    "A critical pair is two steps that conflict, in an LTS with nothing else.";
const DEPENDENCY: &str =
    "A rule depends on another if a step of that one can give it a match that it did not have.";

/// The states of a match, in the order of those of the user's rule.
fn images(rule_set: &RuleSet, found: &Match) -> String {
    let states = found.as_written(&rule_set.rules[found.rule]);
    listed(states.map(|state| state.to_string()), 12)
}

/// The last line of a list that has left out so many `more`.
fn write_rest(out: &mut String, more: u64) -> fmt::Result {
    if more > 0 {
        writeln!(out, "\nAnd {more} more; --format json lists them all.")?;
    }
    Ok(())
}

fn write_critical_pair(out: &mut String, pair: &CriticalPair, number: usize) -> fmt::Result {
    let CriticalPair {
        rule_set,
        situation,
        alphabet,
        ..
    } = pair;
    let labels = Labels::of(situation.graph.transitions().iter().copied(), alphabet);
    let user_rules = situation
        .matches
        .each_ref()
        .map(|found| rule_set.rules[found.rule].user_rule);
    writeln!(out, "\n{number}. {}", words::pair(rule_set, user_rules))?;
    if let Some(conflict) = situation.conflicts.first() {
        let sentence = words::conflict(rule_set, &situation.matches, conflict, &labels, alphabet);
        writeln!(out, "  {sentence}")?;
    }
    write_graph(out, &situation.graph, (&labels, alphabet), |_| true)?;
    for found in &situation.matches {
        let name = words::rule(rule_set, found.rule);
        writeln!(out, "  {name} matches at {}.", images(rule_set, found))?;
    }
    Ok(())
}

impl Conflicts<'_> {
    /// The count and the listed pairs for a terminal, and what was `emitted`. The wording may change.
    pub fn text(&self, emitted: Option<&Emitted>) -> String {
        written(|out| {
            let count = counted(self.count(), "critical pair");
            match self.cut_short() {
                None => writeln!(out, "{count}")?,
                Some(limit) => writeln!(out, "at least {count}: {limit} was reached")?,
            }
            if !self.pairs().is_empty() {
                writeln!(out, "{CRITICAL_PAIR}\n{}", words::CONFLICT)?;
                for (pair, number) in self.pairs().iter().zip(1..) {
                    write_critical_pair(out, pair, number)?;
                }
                write_rest(out, self.count().saturating_sub(self.pairs().len() as u64))?;
            }
            if let Some(emitted) = emitted {
                write_emitted(out, emitted)?;
            }
            Ok(())
        })
    }
}

/// How one rule enables another, in a sentence.
pub fn dependency(found: &Dependency) -> String {
    let deeds = found.kinds().iter().map(|kind| match kind {
        DependencyKind::ProduceUse => "adds something that it matches",
        DependencyKind::DeleteDangling => "deletes a transition that kept it from deleting a state",
        DependencyKind::DeleteForbid => "deletes a transition that it forbids",
    });
    let first = if found.first() == found.then() {
        "itself, as one step".into()
    } else {
        format!("{}, which", quoted(found.first()))
    };
    format!(
        "{} depends on {first} {}",
        quoted(found.then()),
        listed(deeds.map(String::from), 3)
    )
}

impl Dependencies<'_> {
    /// The list for a terminal. The wording may change.
    pub fn text(&self) -> String {
        written(|out| {
            let count = match self.items().len() {
                1 => "1 dependency".into(),
                count => format!("{count} dependencies"),
            };
            match self.cut_short() {
                None => writeln!(out, "{count}")?,
                Some(Limit::Refused) => writeln!(out, "at least {count}")?,
                Some(limit) => writeln!(out, "at least {count}: {limit} was reached")?,
            }
            if let Some(why) = &self.refusal {
                writeln!(out, "{}", refused(why))?;
            }
            writeln!(out, "{DEPENDENCY}")?;
            for (found, number) in self.items().iter().take(MOST_DEPENDENCIES).zip(1..) {
                // A blank line stands before and after each example.
                if number <= MOST_EXAMPLES + 1 {
                    writeln!(out)?;
                }
                writeln!(out, "{number}. {}.", dependency(found))?;
                if number <= MOST_EXAMPLES {
                    self.write_example(out, found)?;
                }
            }
            write_rest(
                out,
                self.items().len().saturating_sub(MOST_DEPENDENCIES) as u64,
            )
        })
    }

    fn write_example(&self, out: &mut String, found: &Dependency) -> fmt::Result {
        let example = &found.example;
        let labels = Labels::of(
            example.start.transitions().iter().copied(),
            &example.alphabet,
        );
        write_graph(out, &example.start, (&labels, &example.alphabet), |_| true)?;
        let matches = example.matches.each_ref();
        let [first, then] = matches.map(|found| words::rule(self.rule_set, found.rule));
        let [here, there] = matches.map(|found| images(self.rule_set, found));
        writeln!(
            out,
            "  After a step of {first} at {here}, {then} matches at {there}."
        )
    }
}
