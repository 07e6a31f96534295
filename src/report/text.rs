//! The report of a check for a terminal. The verdict comes first, and long lists are cut.

use std::fmt::{self, Write};

use super::assumed;
use super::derivations::Derivations;
use super::emit::Emitted;
use super::prose::{path, write_emitted, written};
use super::words::{self, Remarks};
use super::{Report, behaviour, termination};
use crate::certificate::data::{self, Claim, Termination};
use crate::check::{Counterexample, Outcome, Verdict};
use crate::diagnostic::{counted, printable, quoted};
use crate::evidence::Certificate;
use crate::join::Settled;
use crate::lts::label::Dialect;

const MOST_PAIRS: usize = 5;

struct Writer<'a> {
    out: &'a mut String,
    emitted: Option<&'a Emitted>,
    remarks: Remarks<'a>,
    /// The explanations that have been given. Each stands once.
    explained: Vec<&'static str>,
}

impl Writer<'_> {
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

    /// All about one stage of rules but its verdict.
    fn stage(&mut self, outcome: &Outcome, has_counterexamples: bool) -> fmt::Result {
        if has_counterexamples {
            self.counterexamples(outcome)?;
        }
        let undecided = outcome.stage().resolutions.iter().filter(|found| {
            matches!(found.settled, Settled::Unknown(_)) && outcome.verdict() == Verdict::Unknown
        });
        if let Some((found, (situation, alphabet))) = undecided
            .filter_map(|found| Some((found, found.undecided.as_deref()?)))
            .next()
        {
            self.explain("", Some(words::CONFLICT))?;
            let shown = Derivations::of_situation(outcome.rule_set(), situation, alphabet);
            writeln!(
                self.out,
                "\n{} are undecided on this LTS:",
                words::pair(outcome.rule_set(), found.user_rules)
            )?;
            shown.write_graph(self.out, &shown.start)?;
            if let Some(conflict) = &shown.conflict() {
                writeln!(self.out, "  {conflict}")?;
            }
            if let Some((sentence, mut shown)) = assumed::breach(outcome, found) {
                writeln!(self.out, "  {sentence} here:")?;
                shown.write_graph(self.out, &shown.start)?;
                shown.write_steps(self.out, 0)?;
            }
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
        let Report {
            outcome,
            suggestions,
            emitted,
        } = *self;
        written(|out| {
            writeln!(out, "{}", words::headline(outcome))?;
            let reasons = assumed::rests_on(outcome)
                .into_iter()
                .chain([outcome.reason()]);
            for line in reasons
                .chain(words::advice(outcome))
                .chain(assumed::lost(outcome))
                .chain(words::not_replayed(&outcome.replay))
            {
                writeln!(out, "{line}")?;
            }
            let mut writer = Writer {
                out,
                emitted,
                remarks: Remarks::new(outcome),
                explained: Vec::new(),
            };
            if outcome.is_about_file() {
                writer.counterexamples(outcome)?;
            }
            for (stage, name) in outcome.stages().iter().zip(words::stage_names(outcome)) {
                if let Some(name) = &name {
                    writeln!(
                        writer.out,
                        "\n{name} on its own: {}\n{}",
                        words::verdict(stage.verdict()),
                        stage.reason()
                    )?;
                    if let Some(advice) = &words::advice(stage) {
                        writeln!(writer.out, "{advice}")?;
                    }
                }
                writer.stage(
                    stage,
                    name.is_none() || outcome.verdict() == Verdict::Unknown,
                )?;
            }
            for (heading, lines) in outcome
                .models
                .iter()
                .map(|model| words::on_model(outcome, model, 10))
            {
                writeln!(out, "{heading}")?;
                for line in &lines {
                    writeln!(out, "  {line}")?;
                }
            }
            let fails = outcome.verdict() != Verdict::Confluent
                && outcome
                    .stages()
                    .iter()
                    .any(|stage| stage.counterexamples().next().is_some());
            match emitted {
                Some(emitted) => write_emitted(out, emitted)?,
                None if fails => writeln!(
                    out,
                    "For files to open, add --emit-conflicts DIR; for pictures, --report FILE.html."
                )?,
                None => {}
            }
            if !fails {
                return Ok(());
            }
            writeln!(
                out,
                "To see whether a model of yours is affected, run `autconf check RULES MODEL`."
            )?;
            match suggestions {
                Some([]) => writeln!(out, "\n{}", super::suggestions::NONE),
                Some(found) => found.iter().zip(1..).try_for_each(|(found, number)| {
                    writeln!(out, "\nSuggestion {number}. {}", found.summary())?;
                    found
                        .lines()
                        .lines()
                        .try_for_each(|line| writeln!(out, "    {}", printable(line)))
                }),
                None => writeln!(
                    out,
                    "For changes that make the rules confluent, add --suggest."
                ),
            }
        })
    }
}

impl Certificate {
    /// What it claims, in a sentence or two whose wording may change.
    pub fn claim(&self) -> String {
        let data::Certificate {
            verdict,
            termination,
            once,
            stages,
            behaviour,
            dialect,
            ..
        } = &self.0;
        let up_to = behaviour.as_ref().map(|claim| {
            let internal = if claim.internal == "tau" {
                String::new()
            } else {
                format!(", where {} is internal", quoted(&claim.internal))
            };
            words::comparison(claim.equivalence, &claim.hide) + &internal
        });
        let how = up_to
            .as_ref()
            .map_or(String::new(), |up_to| format!(" up to {up_to}"));
        let how = format!("{}{how}", if *once { " in one pass" } else { "" });
        let how = how
            + if *dialect == Some(Dialect::Cadp) {
                " in CADP's dialect"
            } else {
                ""
            };
        let claim = match verdict {
            Claim::Unknown => "It makes no claim about confluence.".into(),
            Claim::Confluent => format!("The rules are confluent{how}."),
            Claim::NotConfluent => format!("The rules are not confluent{how}."),
            Claim::Preserved
                if behaviour
                    .as_ref()
                    .is_some_and(|claim| claim.networks.is_some()) =>
            {
                format!(
                    "In every network that meets the provisos of their laws, the rules preserve {}.",
                    up_to.unwrap_or_default()
                )
            }
            Claim::Preserved => format!("The rules preserve {}.", up_to.unwrap_or_default()),
            Claim::NotPreserved => {
                format!("The rules do not preserve {}.", up_to.unwrap_or_default())
            }
        };
        let used = self.0.assumptions();
        let claim = if used.is_empty() {
            claim
        } else {
            format!("{claim} This rests on {}.", assumed::assumptions(used))
        };
        let is_assumed = stages
            .iter()
            .flatten()
            .any(|stage| matches!(stage.termination, Termination::Assumed));
        match if is_assumed {
            &Termination::Assumed
        } else {
            termination
        } {
            Termination::Assumed => {
                format!(
                    "{claim} This rests on assumed termination, which the certificate does not prove."
                )
            }
            Termination::Proof(_) => format!("{claim} The rules terminate."),
            Termination::Loop(_) => format!("{claim} The rules do not terminate."),
            Termination::Unknown => claim,
        }
    }
}
