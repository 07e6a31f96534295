//! A comparison of two models, as text and as JSON.

use std::io::{self, Write};

use serde_json::json;

use super::difference::sentence;
use super::json_parts::{FORMAT, write};
use super::words::{self, Labels};
use crate::compare::{Compared, LabelCount, Sameness};
use crate::diagnostic::{LONGEST_IN_A_SENTENCE, brief, counted, listed, quoted};

/// The most labels on one line.
const MOST_LABELS: usize = 6;

impl Compared {
    /// The equivalence with what is hidden, as it follows "up to".
    fn up_to(&self) -> String {
        match self.options.up_to {
            Some(equivalence) => words::comparison(equivalence, &self.options.hide),
            None if self.options.hide.is_empty() => "isomorphism".into(),
            None => format!(
                "isomorphism, with {} hidden",
                listed(self.options.hide.iter().map(|name| quoted(name)), 8)
            ),
        }
    }

    /// One sentence on the verdict, whose wording may change.
    pub fn reason(&self) -> String {
        match self.is_same {
            Ok(true) => format!("The two LTSs are the same up to {}.", self.up_to()),
            Ok(false) => format!("The two LTSs are not the same up to {}.", self.up_to()),
            Err(limit) => format!("The comparison was not finished when {limit} was reached."),
        }
    }

    /// How the two differ, in a few lines. Each has a name that begins a sentence, and one for further on.
    pub(super) fn differences(&self, names: [[&str; 2]; 2]) -> Vec<String> {
        let mut lines = Vec::new();
        if self.verdict() != Sameness::Different {
            return lines;
        }
        if let Some([first, second]) = self.sizes {
            let size = |(states, transitions)| {
                format!(
                    "{} and {}",
                    counted(states, "state"),
                    counted(transitions, "transition")
                )
            };
            lines.push(if first == second {
                format!("Each has {}.", size(first))
            } else {
                format!(
                    "{} has {}; {} has {}.",
                    names[0][0],
                    size(first),
                    names[1][1],
                    size(second)
                )
            });
        }
        let (gained, lost): (Vec<&LabelCount>, Vec<&LabelCount>) = self
            .labels()
            .iter()
            .partition(|own| own.counts[0] < own.counts[1]);
        for (verb, labels) in [("gains", gained), ("loses", lost)] {
            if !labels.is_empty() {
                lines.push(format!("{} {verb} {}.", names[1][0], changes(labels)));
            }
        }
        lines.push(self.run_in_words(names));
        lines
    }

    fn run_in_words(&self, names: [[&str; 2]; 2]) -> String {
        if let Some((run, spellings)) = &self.run {
            return sentence(run, names, |label| (*spellings[label.0 as usize]).into());
        }
        let place = if self.options.up_to.is_some() {
            "in the moment at which a choice is made"
        } else {
            "where the initial state does not lead, or among like branches"
        };
        format!("No simple run was found that shows it: they may differ {place}.")
    }

    /// The report for a terminal, with these `names` for the two. Its first line is the verdict; the rest may change.
    pub fn text(&self, names: [&str; 2]) -> String {
        let verdict = match self.verdict() {
            Sameness::Same => "same",
            Sameness::Different => "different",
            Sameness::Unknown => "unknown",
        };
        let names = names.map(brief);
        let differences = self.differences(names.each_ref().map(|name| [name.as_str(); 2]));
        [verdict.to_owned(), self.reason()]
            .into_iter()
            .chain(differences)
            .map(|line| line + "\n")
            .collect()
    }

    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let labels: Vec<_> = self
            .labels()
            .iter()
            .map(|own| json!({"label": own.label, "counts": own.counts}))
            .collect();
        let differences =
            self.differences([["The first", "the first"], ["The second", "the second"]]);
        let whole = json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "reason": self.reason(),
            "labels": labels,
            "differences": differences,
        });
        write(out, &whole)
    }
}

/// The labels with their counts, the largest change first.
fn changes(mut labels: Vec<&LabelCount>) -> String {
    labels.sort_by_key(|own| std::cmp::Reverse(own.counts[0].abs_diff(own.counts[1])));
    let spelling = Labels::among(
        labels.iter().take(MOST_LABELS).map(|own| &own.label),
        LONGEST_IN_A_SENTENCE,
    );
    listed(
        labels.iter().map(|own| {
            format!(
                "`{}` (from {} to {})",
                spelling.cut(&own.label),
                own.counts[0],
                own.counts[1]
            )
        }),
        MOST_LABELS,
    )
}
