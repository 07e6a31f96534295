//! Proofs of termination and loops, in words.

use crate::check::Outcome;
use crate::diagnostic::{MOST_NAMED, counted, listed, quoted};
use crate::rule::{RuleId, RuleSet, UserRuleId};
use crate::termination::{Loop, Round};

/// One round of a proof of termination. No rule that is still left raises its measure, and those that lower it must
/// stop, so they are set aside for the later rounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TerminationRound {
    /// The names of the rules that lower the measure.
    pub rules: Vec<String>,
    /// What each of their steps does, in words that may change between releases.
    pub measure: String,
}

impl Outcome<'_> {
    /// The proof that the rules terminate, stage by stage, if there is one. One pass needs no rounds.
    /// [`Outcome::certificate`] has the same in numbers.
    pub fn termination_proof(&self) -> Option<Vec<TerminationRound>> {
        let round = |system: &RuleSet, round: &Round| TerminationRound {
            rules: user_rules(system, round.removed.iter().copied())
                .map(|user_rule| system.user_rules[user_rule].name.clone())
                .collect(),
            measure: round.measure.words(system),
        };
        let rounds = self.stages().iter().flat_map(|stage| {
            stage
                .stage()
                .termination
                .rounds
                .iter()
                .map(move |own| round(stage.rule_set(), own))
        });
        (self.terminating() == Some(true)).then(|| rounds.collect())
    }
}

/// The user's rules for some plain rules, each once.
fn user_rules(
    system: &RuleSet,
    rules: impl Iterator<Item = RuleId>,
) -> impl Iterator<Item = UserRuleId> {
    rules
        .map(|rule| system.rules[rule].user_rule)
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
}

fn names(system: &RuleSet, rules: impl Iterator<Item = RuleId>) -> String {
    listed(
        user_rules(system, rules).map(|user_rule| quoted(&system.user_rules[user_rule].name)),
        MOST_NAMED,
    )
}

/// One round of a proof of termination.
pub fn round(system: &RuleSet, round: &Round) -> String {
    format!(
        "each step of {} {}",
        names(system, round.removed.iter().copied()),
        round.measure.words(system)
    )
}

/// What is known about the termination of one stage, with the first `rounds` rounds of a proof.
pub fn summary(outcome: &Outcome, rounds: usize) -> String {
    let system = outcome.rule_set();
    let termination = &outcome.stage().termination;
    if outcome.options.once {
        return "The rules are applied in one pass, which always ends.".into();
    } else if let Some((_, found)) = outcome.endless() {
        let overridden = if outcome.options.assume_terminating {
            " This loop overrides --assume-terminating."
        } else {
            ""
        };
        let how = if found.grows {
            "comes back inside a larger one, and so grows for ever"
        } else {
            "comes back, and so loops for ever"
        };
        return format!("The rules do not terminate: this LTS {how}.{overridden}");
    } else if outcome.terminating() == Some(true) {
        let shown: Vec<String> = termination
            .rounds
            .iter()
            .take(rounds)
            .map(|found| round(system, found))
            .collect();
        return match termination.rounds.len() - shown.len() {
            _ if shown.is_empty() => "The rules terminate.".into(),
            0 => format!("The rules terminate: {}.", shown.join("; then ")),
            more => format!(
                "The rules terminate: {}; and so on for {}.",
                shown.join("; then "),
                counted(more, "more round")
            ),
        };
    }
    let open = Some(names(system, termination.remaining())).filter(|names| !names.is_empty());
    let state = if outcome.options.assume_terminating {
        "assumed"
    } else {
        "unknown"
    };
    format!(
        "Termination is {state}: no proof and no loop was found{}.",
        open.map_or(String::new(), |names| format!(" for {names}"))
    )
}

/// The way out of a loop: one pass.
pub fn once(system: &RuleSet, found: &Loop) -> String {
    let how = if system.user_rules.iter().any(|about| about.is_in_file()) {
        "put `stage once` above, or give --once to `check` and `apply`"
    } else {
        "give --once to `check` and `apply`"
    };
    let rules = found.derivation.0.iter().map(|step| step.rule);
    match Vec::from_iter(user_rules(system, rules))[..] {
        [only] if found.grows => {
            format!(
                "{} matches its own result, as refinement rules do. To take each match of the input just once, {how}.",
                quoted(&system.user_rules[only].name)
            )
        }
        _ => format!("If each match of the input is meant to be taken just once, {how}."),
    }
}
