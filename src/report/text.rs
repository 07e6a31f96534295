//! The report of a check for a terminal. The verdict comes first, and long lists are cut.

use std::fmt::{self, Write};

use super::assumed;
use super::derivations::Derivations;
use super::emit::Emitted;
use super::prose::{path, write_emitted, written};
use super::words::{self, Remarks};
use super::{Report, behaviour, termination};
use crate::check::{Counterexample, Outcome, Verdict};
use crate::diagnostic::{counted, printable};
use crate::join::Settled;

const MOST_PAIRS: usize = 5;
const MOST_PAIRS_IN_A_MODEL: usize = 10;

struct Narrator<'a> {
    out: &'a mut String,
    emitted: Option<&'a Emitted>,
    remarks: Remarks<'a>,
    /// The explanations that have been given. Each stands once.
    explained: Vec<&'static str>,
}

impl Narrator<'_> {
    fn explain(&mut self, indent: &str, sentence: Option<&'static str>) -> fmt::Result {
        let Some(sentence) = sentence.filter(|sentence| !self.explained.contains(sentence)) else {
            return Ok(());
        };
        self.explained.push(sentence);
        writeln!(self.out, "{indent}{sentence}")
    }

    fn counterexample(&mut self, outcome: &Outcome, found: Counterexample) -> fmt::Result {
        self.explain("", Some(words::CONFLICT))?;
        let mut shown = Derivations::of_counterexample(found);
        let out = &mut *self.out;
        writeln!(out, "\n{}", words::pair(found.rule_set, found.user_rules))?;
        if let Some(conflict) = &shown.conflict() {
            writeln!(out, "  {conflict}")?;
        }
        match shown.pins.iter().map(|pin| pin.target.to_string()) {
            _ if !shown.hides_initial => {
                writeln!(out, "  Start from this LTS, whose initial state is 0:")?
            }
            _ if shown.pins.is_empty() => writeln!(out, "  Start from this LTS:")?,
            held => writeln!(
                out,
                "  Start from this LTS, as part of a model that has more transitions at {}:",
                words::states(held)
            )?,
        }
        shown.write_graph(out, &shown.start)?;
        for (side, order) in ["One order of steps:", "Another order:"]
            .into_iter()
            .enumerate()
        {
            writeln!(out, "  {order}")?;
            shown.write_steps(out, side)?;
            writeln!(out, "    Result {}:", side + 1)?;
            shown.write_graph(out, &shown.ends[side])?;
        }
        if found.evidence.closures.is_some() {
            writeln!(
                out,
                "  Steps can go on from there, but never lead from both results to the same LTS."
            )?;
        }
        match behaviour::of_results(outcome, found) {
            Some(difference) => writeln!(out, "  {difference}")?,
            None => self
                .remarks
                .on(found)
                .iter()
                .try_for_each(|remark| writeln!(out, "  {remark}"))?,
        }
        self.explain("  ", shown.on_pins())?;
        match self
            .emitted
            .and_then(|emitted| emitted.counterexample(found))
        {
            Some(file) => writeln!(
                self.out,
                "  Open {}, and its results beside it.",
                path(file)
            ),
            None => Ok(()),
        }
    }

    fn counterexamples(&mut self, outcome: &Outcome) -> fmt::Result {
        for found in outcome.counterexamples().take(MOST_PAIRS) {
            self.counterexample(outcome, found)?;
        }
        match outcome.counterexamples().skip(MOST_PAIRS).count() {
            0 => Ok(()),
            more => writeln!(
                self.out,
                "\nAnd {} of rules; --format json lists them all.",
                counted(more, "more failing pair")
            ),
        }
    }

    /// The first pair of rules that has an LTS to show on which it is undecided.
    fn first_undecided(&mut self, outcome: &Outcome) -> fmt::Result {
        let resolutions = outcome.stage().resolutions.iter();
        let mut undecided =
            resolutions.filter(|found| matches!(found.settled, Settled::Unknown(_)));
        let Some((found, (situation, alphabet))) =
            undecided.find_map(|found| Some((found, found.undecided.as_deref()?)))
        else {
            return Ok(());
        };
        self.explain("", Some(words::CONFLICT))?;
        let shown = Derivations::of_situation(outcome.rule_set(), situation, alphabet);
        let pair = words::pair(outcome.rule_set(), found.user_rules);
        writeln!(self.out, "\n{pair} are undecided on this LTS:")?;
        shown.write_graph(self.out, &shown.start)?;
        if let Some(conflict) = shown.conflict() {
            writeln!(self.out, "  {conflict}")?;
        }
        if let Some((sentence, mut shown)) = assumed::breach(outcome, found) {
            writeln!(self.out, "  {sentence} here:")?;
            shown.write_graph(self.out, &shown.start)?;
            shown.write_steps(self.out, 0)?;
        }
        Ok(())
    }

    /// All about one stage of rules but its verdict.
    fn stage(&mut self, outcome: &Outcome, has_counterexamples: bool) -> fmt::Result {
        if has_counterexamples {
            self.counterexamples(outcome)?;
        }
        if outcome.verdict() == Verdict::Unknown {
            self.first_undecided(outcome)?;
        }
        let out = &mut *self.out;
        writeln!(out, "\n{}", termination::summary(outcome, 2))?;
        if let Some((system, found)) = outcome.endless() {
            let mut shown = Derivations::of_loop(system, found);
            shown.write_graph(out, &shown.start)?;
            shown.write_steps(out, 0)?;
            writeln!(out, "  {}", termination::once(system, found))?;
            if let Some(file) = &self.emitted.and_then(|emitted| emitted.endless(system)) {
                writeln!(out, "  Open {}.", path(file))?;
            }
        }
        if outcome.rule_set().user_rules.is_empty() {
            Ok(())
        } else {
            writeln!(out, "{}", words::tally(outcome))
        }
    }
}

impl Report<'_> {
    /// The report for a terminal. Its first line is the verdict; the wording of the rest may change.
    pub fn text(&self) -> String {
        let outcome = self.outcome;
        written(|out| {
            writeln!(out, "{}", words::headline(outcome))?;
            for line in outcome.summary() {
                writeln!(out, "{line}")?;
            }
            self.write_stages(out)?;
            for model in &outcome.models {
                let (heading, lines) = words::on_model(outcome, model, MOST_PAIRS_IN_A_MODEL);
                writeln!(out, "{heading}")?;
                for line in lines {
                    writeln!(out, "  {line}")?;
                }
            }
            if let Some(emitted) = self.emitted {
                write_emitted(out, emitted)?;
            }
            let mut counterexamples = outcome.stages().iter().flat_map(Outcome::counterexamples);
            if outcome.verdict() != Verdict::Confluent && counterexamples.next().is_some() {
                self.write_next_steps(out)?;
            }
            Ok(())
        })
    }

    fn write_stages(&self, out: &mut String) -> fmt::Result {
        let outcome = self.outcome;
        let mut narrator = Narrator {
            out,
            emitted: self.emitted,
            remarks: Remarks::new(outcome),
            explained: Vec::new(),
        };
        if outcome.is_about_file() {
            narrator.counterexamples(outcome)?;
        }
        for (stage, name) in outcome.stages().iter().zip(words::stage_names(outcome)) {
            if let Some(name) = &name {
                let verdict = words::verdict(stage.verdict());
                writeln!(
                    narrator.out,
                    "\n{name} on its own: {verdict}\n{}",
                    stage.reason()
                )?;
                if let Some(advice) = words::advice(stage) {
                    writeln!(narrator.out, "{advice}")?;
                }
            }
            // Once the file has a verdict, the counterexamples of its stages say nothing more.
            narrator.stage(
                stage,
                name.is_none() || outcome.verdict() == Verdict::Unknown,
            )?;
        }
        Ok(())
    }

    /// What to do about rules that fail.
    fn write_next_steps(&self, out: &mut String) -> fmt::Result {
        if self.emitted.is_none() {
            writeln!(
                out,
                "For files to open, add --emit-conflicts DIR; for pictures, --report FILE.html."
            )?;
        }
        writeln!(
            out,
            "To see whether a model of yours is affected, run `autconf check RULES MODEL`."
        )?;
        let Some(suggestions) = self.suggestions else {
            return writeln!(
                out,
                "For changes that make the rules confluent, add --suggest."
            );
        };
        if suggestions.is_empty() {
            writeln!(out, "\n{}", super::suggestions::NONE)?;
        }
        for (found, number) in suggestions.iter().zip(1..) {
            writeln!(out, "\nSuggestion {number}. {}", found.summary())?;
            for line in found.lines().lines() {
                writeln!(out, "    {}", printable(line))?;
            }
        }
        Ok(())
    }
}
