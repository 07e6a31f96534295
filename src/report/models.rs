//! Whether each model has one result, as text and as JSON.

use std::collections::BTreeSet;
use std::fmt::{self, Write as _};
use std::io;

use serde_json::{Value, json};

use super::derivations::Derivations;
use super::json_parts::{FORMAT, write};
use super::prose::{path, written};
use super::{Emitted, words};
use crate::check::Verdict;
use crate::diagnostic::{Diagnostic, MOST_NAMED, counted, listed, one_line, printable};
use crate::evidence;
use crate::evidence::{Replay, refused};
use crate::lts::{Graph, State, Status};
use crate::matching::Derivation;
use crate::models::{Finding, Located, ModelCheck, ModelOutcome};
use crate::rule::{RuleSystem, UserPair};

/// A fork is drawn only in a model with at most this many state numbers, since a picture has room for each.
const MOST_STATE_NUMBERS: State = 1 << 24;

impl Located {
    /// The piece of the model with its two ways.
    pub(super) fn derivations<'s>(&self, system: &'s RuleSystem) -> Option<Derivations<'s>> {
        if self.states > MOST_STATE_NUMBERS {
            return None;
        }
        let ways = [0, 1].map(|side| [&self.fork.lead[..], &self.fork.ways[side][..1]].concat());
        let mut statuses = vec![Status::Absent; self.states as usize];
        let matched = ways
            .iter()
            .flatten()
            .flat_map(|step| step.states.iter().copied())
            .filter(|&state| state < self.states);
        for state in matched.chain(self.fork.transitions.iter().flat_map(|own| own.ends())) {
            statuses[state as usize] = Status::Free;
        }
        let start = Graph::new(statuses, self.fork.transitions.clone());
        let mut shown = Derivations::of_steps(
            &system.all,
            self.fork.alphabet.clone(),
            start,
            ways.map(Derivation).into(),
        );
        shown.matches = Some(self.fork.matches());
        shown.lead = Derivation(self.fork.lead.clone());
        Some(shown)
    }

    pub(super) fn user_rules(&self, system: &RuleSystem) -> UserPair {
        self.fork
            .matches()
            .map(|found| system.all.rules[found.rule].user_rule)
    }

    /// The states of the two matches, in order.
    fn matched(&self) -> BTreeSet<State> {
        self.fork
            .matches()
            .into_iter()
            .flat_map(|found| found.states)
            .collect()
    }

    /// Which rules conflict, and where.
    fn sentence(&self, system: &RuleSystem) -> String {
        let stage = if self.stage == 0 {
            String::new()
        } else {
            format!(" of what stage {} leaves", self.stage)
        };
        let states = words::states(self.matched().iter().map(State::to_string));
        format!(
            "{} conflict at {states}{stage}",
            words::pair(&system.all, self.user_rules(system))
        )
    }

    fn json(&self, system: &RuleSystem) -> Value {
        let all = &system.all;
        let [lead, steps] = [&self.fork.lead[..], &self.fork.matches()]
            .map(|steps| evidence::steps(all, steps, &self.fork.alphabet));
        json!({
            "stage": self.stage,
            "rules": self.user_rules(system).map(|own| &all.user_rules[own].name),
            "states": self.matched(),
            "lead": lead,
            "steps": steps,
        })
    }
}

impl ModelOutcome {
    pub(super) fn place(&self) -> Option<&Located> {
        match &self.finding {
            _ if matches!(self.replay, Replay::Refused(_)) => None,
            Finding::Several { place, .. } => Some(place),
            Finding::Open { place, .. } => place.as_deref(),
            _ => None,
        }
    }

    /// Its answer with the reason, in a sentence.
    pub(super) fn sentence(&self, system: &RuleSystem) -> String {
        let name = printable(&self.name);
        if let Replay::Refused(why) = &self.replay {
            return format!("{name} is unknown. {}", refused(why));
        }
        match &self.finding {
            Finding::Proved(_) if self.assumptions().is_empty() => {
                format!("{name} has one result, as every model has.")
            }
            Finding::Proved(_) => {
                format!("{name} has one result, as has every model that meets these:")
            }
            Finding::Tried => format!("{name} has one result: every order of its steps was tried."),
            Finding::Several { place, .. } => {
                format!("{name} has several results: {}.", place.sentence(system))
            }
            Finding::Open {
                place: Some(place), ..
            } => format!(
                "{name} is unknown: {}, though the orders that were tried end alike.",
                place.sentence(system)
            ),
            Finding::Open {
                rules: Some(rules), ..
            } => {
                format!(
                    "{name} is unknown: a conflict of {} was neither ruled out nor found in it.",
                    words::pair(&system.all, *rules)
                )
            }
            Finding::Open { .. } => {
                format!("{name} is unknown: the rules are not known to terminate.")
            }
            Finding::Endless(stage) => format!(
                "{name} is unknown: stage {} is not known to end on it in every order.",
                stage + 1
            ),
            Finding::CutShort(limit) => format!("{name} is unknown: {limit} was reached."),
            Finding::Failed(_) => format!("{name} could not be checked."),
        }
    }

    /// The lines that say what it lacks, to be pasted into the rules; or how its results differ.
    pub(super) fn details(&self, system: &RuleSystem) -> Vec<String> {
        match &self.finding {
            _ if matches!(self.replay, Replay::Refused(_)) => Vec::new(),
            Finding::Proved(proofs) => {
                let granted: Vec<_> = proofs.iter().flat_map(|proof| &proof.granted).collect();
                let mut lines = Vec::new();
                for text in self.assumptions() {
                    let mut line = format!("assume {}", printable(&one_line(text)));
                    let own = granted.iter().filter(|(_, own)| own == text);
                    let stages = listed(own.map(|(stage, _)| (stage + 1).to_string()), MOST_NAMED);
                    if system.stages.len() > 1 && !stages.is_empty() {
                        line += &format!("   % in stage {stages}");
                    }
                    lines.push(line);
                }
                lines
            }
            Finding::Several { compared, .. } => {
                compared.differences([["Result 1", "result 1"], ["Result 2", "result 2"]])
            }
            _ => Vec::new(),
        }
    }

    fn write_text(
        &self,
        out: &mut String,
        system: &RuleSystem,
        emitted: Option<&Emitted>,
    ) -> fmt::Result {
        writeln!(out, "\n{}", self.sentence(system))?;
        if let Some(mut shown) = self.place().and_then(|place| place.derivations(system)) {
            let lead = shown.lead.0.len();
            let steps = [0, 1].map(|side| shown.transformations(side, lead + 1));
            for (step, number) in steps[0][..lead].iter().zip(1..) {
                writeln!(out, "  Step {number} on the way there: {}.", step.caption)?;
            }
            for (order, steps) in ["One order", "Another"].into_iter().zip(&steps) {
                writeln!(out, "  {order} goes on: {}.", steps[lead].caption)?;
            }
        }
        for line in self
            .details(system)
            .into_iter()
            .chain(words::not_replayed_in_model(&self.replay))
        {
            writeln!(out, "  {line}")?;
        }
        match emitted.and_then(|emitted| emitted.model(&self.name)) {
            Some(file) => writeln!(
                out,
                "  Open {}, and the other result beside it.",
                path(file)
            ),
            None => Ok(()),
        }
    }

    fn json(&self, system: &RuleSystem) -> Value {
        let mut entry = json!({
            "model": self.name,
            "verdict": self.verdict(),
            "verified": self.verified(),
            "reason": self.sentence(system),
            "assumptions": self.assumptions(),
        });
        if let Some(place) = self.place() {
            entry["conflict"] = place.json(system);
        }
        if self.verdict() == Verdict::NotConfluent {
            entry["differences"] = json!(self.details(system));
        }
        if let Some(error) = self.error() {
            entry["error"] = json!(
                error
                    .diagnostics()
                    .iter()
                    .map(Diagnostic::summary)
                    .collect::<Vec<_>>()
            );
        }
        entry
    }
}

impl ModelCheck<'_> {
    /// How many models have which answer, in a sentence.
    pub(super) fn tally(&self) -> String {
        let mut counts = Vec::new();
        for (answer, words) in [
            (Some(Verdict::Confluent), "with one result"),
            (Some(Verdict::NotConfluent), "with several results"),
            (Some(Verdict::Unknown), "unknown"),
            (None, "with an error"),
        ] {
            let models = self.models().iter();
            let answers = models.map(|model| model.error().is_none().then(|| model.verdict()));
            let count = answers.filter(|&own| own == answer).count();
            if count > 0 {
                counts.push(format!("{count} {words}"));
            }
        }
        let mut subject = counted(self.models().len(), "model");
        if let Some(own) = &self.options.up_to {
            subject += &format!(", up to {}", words::comparison(own.equivalence, &own.hide));
        }
        format!("{subject}: {}.", listed(counts, 4))
    }

    /// The report for a terminal, with what has been `emitted`. Its first line is the verdict; the rest may change.
    pub fn text(&self, emitted: Option<&Emitted>) -> String {
        written(|out| {
            writeln!(out, "{}\n{}", words::verdict(self.verdict()), self.tally())?;
            self.models()
                .iter()
                .try_for_each(|model| model.write_text(out, self.system, emitted))
        })
    }

    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl io::Write) -> io::Result<()> {
        let models: Vec<Value> = self
            .models()
            .iter()
            .map(|model| model.json(self.system))
            .collect();
        let whole = json!({
            "format": FORMAT,
            "verdict": self.verdict(),
            "verified": self.verified(),
            "models": models,
        });
        write(out, &whole)
    }
}
