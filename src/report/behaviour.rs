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
use crate::preservation::{Finding, Preservation, Preserved, RulePreservation};

const MOST_SHOWN: usize = 5;
/// The work for finding what tells two results apart.
const WORK: u64 = 1_000_000;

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
        let change = match (&self.finding, &self.replay) {
            (_, Replay::Refused(why)) => {
                return Some(refused(why));
            }
            (Finding::Preserves(_), _) => return None,
            (Finding::Unknown(Some(limit)), _) => return Some(format!("It was still undecided when {limit} was reached.")),
            (Finding::Unknown(None), _) if self.user_rule.is_none() => return Some("There is no proof for this stage, and it changed none of the LTSs that were tried.".into()),
            (Finding::Unknown(None), _) if self.once => {
                return Some("One pass does not judge conditions again between its matches, so no proof can rest on them; but they rule out every counterexample that was tried.".into());
            }
            (Finding::Unknown(None), _) => return Some("Its two sides behave differently in general, but its conditions rule out every counterexample that was tried.".into()),
            (Finding::Changes(change), _) => change,
        };
        let told = difference(
            change.difference.as_ref(),
            ["The input", "The result"],
            &change.alphabet,
        );
        let forbids = self
            .user_rule
            .zip(change.would_hold_if_closed.as_ref())
            .map(|(user_rule, states)| {
                let forbid =
                    |&state: &u32| match self.system.all.user_rules[user_rule].state_name(state) {
                        name if self.system.is_file => format!("`forbid {name} -#_-> _`"),
                        name => format!("`forbid ({name}, \"#_\", _)`"),
                    };
                format!(
                    " It would preserve behaviour with {}, which leaves no other choice.",
                    listed(states.iter().map(forbid), 16)
                )
            });
        Some(told + &forbids.unwrap_or_default())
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
        let with = |verdict: Preserved| {
            listed(
                self.rules
                    .iter()
                    .filter(|rule| rule.verdict() == verdict)
                    .map(|rule| quoted(rule.name())),
                MOST_NAMED,
            )
        };
        match self.verdict() {
            Preserved::Yes => {
                format!("Every LTS behaves the same before and after every step, up to {up_to}.")
            }
            Preserved::No => format!(
                "{} can change behaviour, up to {up_to}.",
                with(Preserved::No)
            ),
            Preserved::Unknown if self.rules.is_empty() => {
                "The time limit was reached before the rules had been read.".into()
            }
            Preserved::Unknown => {
                format!(
                    "It is unknown whether {} can change behaviour, up to {up_to}.",
                    with(Preserved::Unknown)
                )
            }
        }
    }

    pub(super) fn tally(&self) -> String {
        let count = |own: Preserved| {
            (
                self.rules
                    .iter()
                    .filter(|rule| rule.verdict() == own)
                    .count(),
                verdict(own),
            )
        };
        let counts = [Preserved::Yes, Preserved::No, Preserved::Unknown]
            .map(count)
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let what = if self.rules.iter().all(|rule| rule.user_rule.is_some()) {
            "Rules"
        } else {
            "Rules and stages"
        };
        format!(
            "{what}: {}.",
            listed(
                counts.map(|(count, verdict)| format!("{count} {verdict}")),
                3
            )
        )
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
            let mut failing: Vec<&RulePreservation> = self
                .rules
                .iter()
                .filter(|rule| rule.verdict() != Preserved::Yes)
                .collect();
            failing.sort_by_key(|rule| rule.verdict() != Preserved::No);
            let mut has_explained = false;
            for rule in failing.iter().take(MOST_SHOWN) {
                writeln!(
                    out,
                    "\n{}: {}",
                    quoted(rule.name()),
                    verdict(rule.verdict())
                )?;
                if let Some(mut shown) = rule
                    .evidence()
                    .map(|change| Derivations::of_change(self.system, change, rule.stage))
                {
                    writeln!(out, "  The input, whose initial state is 0:")?;
                    shown.write_graph(out, &shown.start)?;
                    writeln!(out, "  The step:")?;
                    shown.write_steps(out, 0)?;
                    writeln!(out, "  The result:")?;
                    shown.write_graph(out, &shown.ends[0])?;
                    let pins = if rule.user_rule.is_some() && !has_explained {
                        shown.on_pins()
                    } else {
                        None
                    };
                    if let Some(pins) = &pins {
                        has_explained = true;
                        writeln!(out, "  {pins}")?;
                    }
                }
                if let Some(reason) = &rule.reason() {
                    writeln!(out, "  {reason}")?;
                }
                if let Some(file) = &emitted.and_then(|emitted| emitted.change(rule)) {
                    writeln!(out, "  Open {}, and its result beside it.", path(file))?;
                }
            }
            if failing.len() > MOST_SHOWN {
                writeln!(
                    out,
                    "\nAnd {} more; --format json lists them all.",
                    failing.len() - MOST_SHOWN
                )?;
            }
            if self.rules.is_empty() {
                Ok(())
            } else {
                writeln!(out, "\n{}", self.tally())
            }
        })
    }
}
