//! What a verdict rests on, and why an assumption did not help, in words.

use super::derivations::Derivations;
use crate::check::{Outcome, Verdict};
use crate::diagnostic::{MOST_NAMED, listed, one_line, quoted};
use crate::format::title;
use crate::join::{Breach, Resolution};
use crate::matching::Derivation;

/// The most assumptions that one sentence names.
const MOST_LISTED: usize = 8;

/// `the assumption `x``, or the same for several.
pub fn assumptions<'t>(texts: impl IntoIterator<Item = &'t str>) -> String {
    let texts: Vec<String> = texts
        .into_iter()
        .map(|text| quoted(&one_line(text)))
        .collect();
    format!(
        "the assumption{} {}",
        if texts.len() == 1 { "" } else { "s" },
        listed(texts, MOST_LISTED)
    )
}

/// The line below the verdict, if the rules have any assumption.
pub fn rests_on(outcome: &Outcome) -> Option<String> {
    if !outcome.system.assumes() {
        return None;
    }
    Some(match outcome.assumptions() {
        used if !used.is_empty() => format!("This rests on {}.", assumptions(used)),
        _ if outcome.verdict() == Verdict::Confluent => "This rests on no assumption.".into(),
        _ => format!(
            "This is so even under {}.",
            assumptions(outcome.system.assumptions())
        ),
    })
}

/// A sentence on the stages that keep an earlier assumption from reaching one that fails.
pub fn lost(outcome: &Outcome) -> Option<String> {
    if outcome.verdict() != Verdict::Unknown {
        return None;
    }
    let failing = outcome
        .stages()
        .iter()
        .find(|stage| stage.verdict() != Verdict::Confluent)?;
    let earlier = &outcome.system.stages[..failing.stage().premises.stage];
    let first = earlier
        .iter()
        .position(|stage| !stage.assumptions.is_empty())?;
    let titles = earlier[first..]
        .iter()
        .map(|stage| quoted(&title(&stage.work)));
    let texts = earlier
        .iter()
        .flat_map(|stage| &stage.assumptions)
        .map(|assumption| assumption.text.as_str());
    Some(format!(
        "It is not known that {} can last through {}. Repeat what still holds at the start of the stage that needs it.",
        assumptions(texts),
        listed(titles, MOST_NAMED)
    ))
}

/// The step that breaks an assumption, with a sentence on it, if that has left two rules undecided.
pub fn breach<'o>(
    outcome: &Outcome<'o>,
    resolution: &Resolution,
) -> Option<(String, Derivations<'o>)> {
    let Breach {
        assumption,
        alphabet,
        start,
        step,
    } = resolution.breach.as_deref()?;
    let all = &*outcome.system.all;
    let sentence = format!(
        "The assumption {} does not last: {} breaks it",
        quoted(&one_line(assumption)),
        quoted(all.name(step.rule))
    );
    Some((
        sentence,
        Derivations::of_steps(
            all,
            alphabet.clone(),
            start.clone(),
            vec![Derivation(vec![step.clone()])],
        ),
    ))
}
