//! Whether rules preserve behaviour, in words.

use std::fmt::Write;

use super::derivations::Derivations;
use super::emit::Emitted;
use super::prose::{path, written};
use super::words;
use crate::behaviour::Difference;
use crate::check::{Counterexample, Outcome};
use crate::diagnostic::{MOST_NAMED, listed, quoted};
use crate::evidence::{Replay, refused};
use crate::limit::Allowance;
use crate::lts::Alphabet;
use crate::observer::Observer;
use crate::preservation::{Change, Finding, Preservation, Preserved, RulePreservation};

const MOST_SHOWN: usize = 5;
/// The work for finding what tells two results apart.
const WORK: u64 = 1_000_000;

const NO_PROOF_FOR_STAGE: &str =
    "There is no proof for this stage, and it changed none of the LTSs that were tried.";
const CONDITIONS_IN_A_PASS: &str = "One pass does not judge conditions again between its matches, \
    so no proof can rest on them; but they rule out every counterexample that was tried.";
const ONLY_CONDITIONS_HELP: &str = "Its two sides behave differently in general, \
    but its conditions rule out every counterexample that was tried.";

pub fn verdict(verdict: Preserved) -> &'static str {
    match verdict {
        Preserved::Yes => "preserved",
        Preserved::No => "not preserved",
        Preserved::Unknown => "unknown",
    }
}

/// What one of two LTSs with these `names` can do, and the other cannot.
fn difference(found: Option<&Difference>, names: [&str; 2], alphabet: &Alphabet) -> String {
    let lower = names.map(str::to_lowercase);
    match found {
        Some(found) => super::difference::sentence(
            found,
            [0, 1].map(|side| [names[side], &lower[side]]),
            |label| alphabet.text(label),
        ),
        None => format!(
            "{} and {} differ in the moment at which a choice is made.",
            names[0], lower[1]
        ),
    }
}

/// What tells the two results of a counterexample apart, if the check was up to an equivalence.
pub fn of_results(outcome: &Outcome, found: Counterexample) -> Option<String> {
    let observer = Observer::new(
        &outcome.up_to.as_ref()?.preservation.comparison,
        found.system.naming(),
    );
    let mut alphabet = found.evidence.alphabet.clone();
    let fuel = &mut Allowance::unlimited().fuel().capped(WORK);
    let told = observer
        .difference(found.evidence.results.each_ref(), &mut alphabet, fuel)
        .ok()?;
    Some(difference(
        told.as_ref(),
        ["Result 1", "Result 2"],
        &alphabet,
    ))
}

impl RulePreservation<'_> {
    /// Why it is not known to preserve behaviour: what one side can do that the other cannot, and any `forbid` that
    /// would mend it; or why the answer is unknown. The wording may change.
    pub fn reason(&self) -> Option<String> {
        if let Replay::Refused(why) = &self.replay {
            return Some(refused(why));
        }
        Some(match &self.finding {
            Finding::Preserves(_) => return None,
            Finding::Unknown(Some(limit)) => {
                format!("It was still undecided when {limit} was reached.")
            }
            Finding::Unknown(None) if self.user_rule.is_none() => NO_PROOF_FOR_STAGE.into(),
            Finding::Unknown(None) if self.once => CONDITIONS_IN_A_PASS.into(),
            Finding::Unknown(None) => ONLY_CONDITIONS_HELP.into(),
            Finding::Changes(change) => {
                let names = ["The input", "The result"];
                let told = difference(change.difference.as_ref(), names, &change.alphabet);
                match self.mending_forbids(change) {
                    Some(forbids) => format!(
                        "{told} It would preserve behaviour with {forbids}, which leaves no other choice."
                    ),
                    None => told,
                }
            }
        })
    }

    /// The `forbid`s with which the rule would not make this `change`, as its user would write them.
    fn mending_forbids(&self, change: &Change) -> Option<String> {
        let about = &self.system.all.user_rules[self.user_rule?];
        let mut forbids = Vec::new();
        for &state in change.would_hold_if_closed.as_ref()? {
            let name = about.state_name(state);
            forbids.push(if self.system.is_file {
                format!("`forbid {name} -#_-> _`")
            } else {
                format!("`forbid ({name}, \"#_\", _)`")
            });
        }
        Some(listed(forbids, 16))
    }

    /// Its paragraph in the text report. `may_explain_pins` goes once they have been explained.
    fn write(
        &self,
        out: &mut String,
        emitted: Option<&Emitted>,
        may_explain_pins: &mut bool,
    ) -> std::fmt::Result {
        writeln!(
            out,
            "\n{}: {}",
            quoted(self.name()),
            verdict(self.verdict())
        )?;
        if let Some(change) = self.evidence() {
            let mut shown = Derivations::of_change(self.system, change, self.stage);
            writeln!(out, "  The input, whose initial state is 0:")?;
            shown.write_graph(out, &shown.start)?;
            writeln!(out, "  The step:")?;
            shown.write_steps(out, 0)?;
            writeln!(out, "  The result:")?;
            shown.write_graph(out, &shown.ends[0])?;
            if *may_explain_pins
                && self.user_rule.is_some()
                && let Some(pins) = shown.on_pins()
            {
                *may_explain_pins = false;
                writeln!(out, "  {pins}")?;
            }
        }
        if let Some(reason) = self.reason() {
            writeln!(out, "  {reason}")?;
        }
        if let Some(file) = emitted.and_then(|emitted| emitted.change(self)) {
            writeln!(out, "  Open {}, and its result beside it.", path(file))?;
        }
        Ok(())
    }
}

impl Preservation<'_> {
    /// One sentence on the verdict, whose wording may change.
    pub fn reason(&self) -> String {
        if let Replay::Refused(why) = &self.replay {
            return refused(why);
        }
        if let Some(found) = &self.networks {
            return self.reason_for_networks(found);
        }
        let up_to = words::comparison(self.comparison.equivalence, &self.comparison.hide);
        let names = self
            .with_verdict(self.verdict())
            .map(|rule| quoted(rule.name()));
        let names = listed(names, MOST_NAMED);
        match self.verdict() {
            Preserved::Yes => {
                format!("Every LTS behaves the same before and after every step, up to {up_to}.")
            }
            Preserved::No => format!("{names} can change behaviour, up to {up_to}."),
            Preserved::Unknown if self.rules.is_empty() => {
                "The time limit was reached before the rules had been read.".into()
            }
            Preserved::Unknown => {
                format!("It is unknown whether {names} can change behaviour, up to {up_to}.")
            }
        }
    }

    fn with_verdict(&self, verdict: Preserved) -> impl Iterator<Item = &RulePreservation<'_>> {
        self.rules
            .iter()
            .filter(move |rule| rule.verdict() == verdict)
    }

    pub(super) fn tally(&self) -> String {
        let mut counts = Vec::new();
        for own in [Preserved::Yes, Preserved::No, Preserved::Unknown] {
            let count = self.with_verdict(own).count();
            if count > 0 {
                counts.push(format!("{count} {}", verdict(own)));
            }
        }
        let what = if self.rules.iter().all(|rule| rule.user_rule.is_some()) {
            "Rules"
        } else {
            "Rules and stages"
        };
        format!("{what}: {}.", listed(counts, 3))
    }

    pub(super) fn not_replayed(&self) -> Option<String> {
        self.replays().find_map(words::not_replayed)
    }

    /// The report for a terminal, with what was `emitted`. Its first line is the verdict; the rest may change.
    pub fn text(&self, emitted: Option<&Emitted>) -> String {
        written(|out| {
            writeln!(out, "{}\n{}", verdict(self.verdict()), self.reason())?;
            for line in self
                .not_replayed()
                .into_iter()
                .chain(self.on_each_lts_alone())
            {
                writeln!(out, "{line}")?;
            }
            self.write_networks(out, emitted)?;
            let failing: Vec<&RulePreservation> = self
                .with_verdict(Preserved::No)
                .chain(self.with_verdict(Preserved::Unknown))
                .collect();
            let mut may_explain_pins = true;
            for rule in failing.iter().take(MOST_SHOWN) {
                rule.write(out, emitted, &mut may_explain_pins)?;
            }
            if failing.len() > MOST_SHOWN {
                let more = failing.len() - MOST_SHOWN;
                writeln!(out, "\nAnd {more} more; --format json lists them all.")?;
            }
            if !self.rules.is_empty() {
                writeln!(out, "\n{}", self.tally())?;
            }
            Ok(())
        })
    }
}
