//! The sentences that the text report and the HTML page share. Users' text in them is safe to print.

use std::cell::OnceCell;

use crate::check::{Contrast, Counterexample, OnModel, Outcome, Reason, Verdict, Visibility};
use crate::conflict::{Conflict, Overlaps};
use crate::diagnostic::{
    LONGEST_IN_A_SENTENCE, MOST_NAMED, abridged, brief, counted, listed, printable, quoted,
};
use crate::evidence::Replay;
use crate::join::Settled;
use crate::limit::{Allowance, Limit};
use crate::lts::{Alphabet, Equivalence, Label, Transition};
use crate::matching::Match;
use crate::rule::{ConflictKind, RuleId, RuleSet, UserPair, Work};

/// The most long labels that are told apart where one of them is cut.
const MOST_CONTRASTED: usize = 100;
/// The work for finding out whether two results behave the same.
const WORK_FOR_HINT: u64 = 1_000_000;

/// What a conflict is, for where the word first appears.
pub const CONFLICT: &str = "Two steps conflict if one deletes something that the other needs or adds, or adds something that the other forbids.";

pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Confluent => "confluent",
        Verdict::NotConfluent => "not confluent",
        Verdict::Unknown => "unknown",
    }
}

/// An equivalence with what is hidden, as it follows "up to".
pub fn comparison(equivalence: Equivalence, hide: &[String]) -> String {
    let name = match equivalence {
        Equivalence::Bisim => "strong bisimilarity",
        Equivalence::BranchingBisim => "branching bisimilarity",
        Equivalence::DpbranchingBisim => "divergence-preserving branching bisimilarity",
    };
    let hidden = listed(hide.iter().map(|name| quoted(name)), 8);
    if hide.is_empty() {
        name.into()
    } else {
        format!("{name}, with {hidden} hidden")
    }
}

/// The verdict, with the equivalence that it is about.
pub fn headline(outcome: &Outcome) -> String {
    let verdict = verdict(outcome.verdict());
    match &outcome.up_to {
        Some(up_to) => {
            let own = &up_to.preservation.comparison;
            format!("{verdict} up to {}", comparison(own.equivalence, &own.hide))
        }
        None => verdict.into(),
    }
}

/// Spells the labels that stand together in one place. A long one is cut, but never where it differs from another.
pub struct Labels {
    long: Vec<String>,
    most: usize,
}

impl Labels {
    /// For labels of at most `most` characters, among `texts`.
    pub fn among<T: AsRef<str>>(texts: impl IntoIterator<Item = T>, most: usize) -> Self {
        let mut long = indexmap::IndexSet::new();
        for text in texts {
            if text.as_ref().len() > most / 2 && long.len() < MOST_CONTRASTED {
                long.insert(text.as_ref().to_owned());
            }
        }
        Self {
            long: long.into_iter().collect(),
            most,
        }
    }

    /// For sentences about these transitions.
    pub fn of(transitions: impl IntoIterator<Item = Transition>, alphabet: &Alphabet) -> Self {
        Self::among(
            transitions
                .into_iter()
                .map(|transition| alphabet.text(transition.label)),
            LONGEST_IN_A_SENTENCE,
        )
    }

    pub fn cut(&self, text: &str) -> String {
        printable(&abridged(text, self.most, &self.long))
    }

    pub fn label(&self, label: Label, alphabet: &Alphabet) -> String {
        self.cut(&alphabet.text(label))
    }

    /// A transition, or the state that it stands for.
    pub fn arrow(&self, transition: Transition, alphabet: &Alphabet) -> String {
        if transition.is_state() {
            format!("state {}", transition.source)
        } else {
            format!(
                "{} -{}-> {}",
                transition.source,
                self.label(transition.label, alphabet),
                transition.target
            )
        }
    }
}

/// `state 1`, or `states 1, 2 and 3`.
pub fn states(states: impl ExactSizeIterator<Item = String>) -> String {
    format!(
        "state{} {}",
        if states.len() == 1 { "" } else { "s" },
        listed(states, 12)
    )
}

/// The name of a plain rule, and which of its states coincide.
pub fn rule(system: &RuleSet, number: RuleId) -> String {
    let rule = &system.rules[number];
    let about = &system.user_rules[rule.user_rule];
    let name = quoted(&about.name);
    let blocks: Vec<String> = rule
        .coinciding()
        .iter()
        .map(|block| listed(block.iter().map(|&state| about.state_name(state)), 8))
        .collect();
    if blocks.is_empty() {
        name
    } else {
        format!(
            "{name} (where its states {} coincide)",
            blocks.join(" coincide, and ")
        )
    }
}

pub fn pair(system: &RuleSet, user_rules: UserPair) -> String {
    let [a, b] = crate::diagnostic::contrasted(
        user_rules.map(|user_rule| system.user_rules[user_rule].name.as_str()),
    );
    if user_rules[0] == user_rules[1] {
        format!("`{a}` and itself")
    } else {
        format!("`{a}` and `{b}`")
    }
}

/// What each of two matches is called.
pub fn matches(system: &RuleSet, matches: &[Match; 2]) -> [String; 2] {
    match matches
        .each_ref()
        .map(|found| system.rules[found.rule].user_rule)
    {
        [a, b] if a == b => ["the first match".into(), "the second match".into()],
        _ => matches
            .each_ref()
            .map(|found| quoted(system.name(found.rule))),
    }
}

pub fn conflict(
    system: &RuleSet,
    both: &[Match; 2],
    conflict: &Conflict,
    labels: &Labels,
    alphabet: &Alphabet,
) -> String {
    let names = matches(system, both);
    let (cause, other) = if conflict.causes[0] {
        (&names[0], &names[1])
    } else {
        (&names[1], &names[0])
    };
    let how = match (conflict.kind, conflict.causes) {
        (ConflictKind::DeleteUse, [true, true]) => "both delete it".into(),
        (ConflictKind::DeleteUse, _) => format!("{cause} deletes it, and {other} needs it"),
        (ConflictKind::ProduceDelete, _) => format!("{cause} deletes it, and {other} adds it"),
        (ConflictKind::ProduceForbid, [true, true]) => "each adds it, and each forbids it".into(),
        (ConflictKind::ProduceForbid, _) => format!("{cause} adds it, and {other} forbids it"),
    };
    format!(
        "They conflict on {}: {how}.",
        labels.arrow(conflict.transition, alphabet)
    )
}

/// What each stage of rules is called. The only stage has no name.
pub fn stage_names(outcome: &Outcome) -> Vec<Option<String>> {
    if !outcome.is_about_file() {
        return vec![None];
    }
    let mut names = Vec::new();
    for (stage, number) in outcome.scope.iter().zip(1..) {
        if let Work::Rules(rules) = &stage.work {
            let line = stage
                .place
                .line()
                .expect("a stage stands on a line of a file");
            let once = if rules.once { ", once" } else { "" };
            names.push(Some(format!("Stage {number} (line {line}{once})")));
        }
    }
    names
}

/// What to try after an unknown verdict, or what to make of an odd one.
pub fn advice(outcome: &Outcome) -> Option<String> {
    let advice = match outcome.why() {
        Reason::Undecided(limit) => return undecided_advice(outcome, limit),
        Reason::Counterexample if outcome.locally_confluent() == Some(true) => {
            "Each single conflict can be joined again, but the rules do not terminate, \
             and longer runs drift apart."
        }
        Reason::LargestOnly => "Try again without --overlaps largest.",
        Reason::Loops => "Try to break the loop below; with terminating rules the verdict follows.",
        Reason::MayLoop(Limit::Time) => {
            "Try a longer --timeout, or --assume-terminating if you know that the rules \
             always stop."
        }
        Reason::MayLoop(_) => "Try --assume-terminating if you know that the rules always stop.",
        Reason::MayDiffer => {
            "`autconf preserves` shows the steps that change behaviour, \
             and `check` without --up-to the conflicts."
        }
        _ => return None,
    };
    Some(advice.into())
}

/// The pairs of rules that `limit` has left undecided, and what to try.
fn undecided_advice(outcome: &Outcome, limit: Limit) -> Option<String> {
    let resolutions = if outcome.is_about_file() {
        &[][..]
    } else {
        &outcome.stage().resolutions
    };
    let advice = match limit {
        Limit::Time => "Try a longer --timeout, or check fewer rules at a time.",
        Limit::Memory => "Try a larger --max-memory, or check fewer rules at a time.",
        Limit::Budget if resolutions.iter().any(|found| found.breach.is_some()) => {
            "An assumption would rule their conflict out, but a step can break it. \
             Try a stronger one, or separate stages."
        }
        Limit::Budget if outcome.options.once => {
            "Try a condition that keeps the two matches apart."
        }
        Limit::Budget if outcome.terminating() == Some(true) => {
            "Their conditions leave more cases than could be settled. \
             Try simpler conditions, or separate stages."
        }
        Limit::Budget => {
            "Their two sides neither met nor stopped. \
             Try to make the rules terminate, or add a rule that joins them."
        }
        _ => return None,
    };
    let undecided = resolutions
        .iter()
        .filter(|found| matches!(found.settled, Settled::Unknown(_)))
        .map(|found| format!("({})", pair(outcome.rule_set(), found.user_rules)));
    let undecided = listed(undecided, MOST_NAMED);
    if undecided.is_empty() {
        Some(advice.into())
    } else {
        Some(format!("Undecided: {undecided}. {advice}"))
    }
}

/// A sentence if the checker has not got through the evidence.
pub fn not_replayed(replay: &Replay) -> Option<String> {
    let Replay::CutShort(limit) = replay else {
        return None;
    };
    Some(format!(
        "This answer was not replayed: the checker reached {limit}. `autconf verify` can give it more time."
    ))
}

/// The same for an answer about a model, which is not stored.
pub fn not_replayed_in_model(replay: &Replay) -> Option<String> {
    let Replay::CutShort(limit) = replay else {
        return None;
    };
    Some(format!(
        "This answer was not replayed: the checker reached {limit}."
    ))
}

/// Remarks on what mCRL2's tools make of the counterexamples of one check.
pub struct Remarks<'a> {
    /// The outcome of the whole file.
    outcome: &'a Outcome<'a>,
    is_confluent_up_to_branching: OnceCell<bool>,
}

impl<'a> Remarks<'a> {
    pub fn new(outcome: &'a Outcome<'a>) -> Self {
        Self {
            outcome,
            is_confluent_up_to_branching: OnceCell::new(),
        }
    }

    /// Sentences on a counterexample whose results behave alike, or whose initial state does not reach all of it.
    pub fn on(&self, found: Counterexample) -> Vec<&'static str> {
        let fuel = &mut Allowance::unlimited().fuel().capped(WORK_FOR_HINT);
        let Ok(visibility) = Visibility::of(found.evidence, found.system.naming(), fuel) else {
            return Vec::new();
        };
        let mut remarks = Vec::new();
        if !visibility.is_reachable {
            remarks.push(
                "No such LTS was found whose initial state reaches all of it, \
                 and mCRL2's tools drop the rest.",
            );
        }
        remarks.push(match visibility.contrast {
            Contrast::Branching => return remarks,
            Contrast::Strong => {
                "The two results are branching bisimilar, \
                 but `ltscompare -ebisim` tells them apart."
            }
            Contrast::Isomorphism => {
                "The two results are strongly bisimilar: \
                 none were found that `ltscompare` tells apart."
            }
        });
        if self.outcome.options.up_to.is_none()
            && *self
                .is_confluent_up_to_branching
                .get_or_init(|| self.outcome.is_confluent_up_to_branching())
        {
            remarks.push("With --up-to branching-bisim, the rules are confluent.");
        }
        remarks
    }
}

/// How much of one stage was settled.
pub fn tally(outcome: &Outcome) -> String {
    let mut counts = [(0, "failing"), (0, "joining"), (0, "undecided")];
    for resolution in &outcome.stage().resolutions {
        match resolution.settled {
            Settled::Fails => counts[0].0 += 1,
            Settled::Joins => counts[1].0 += 1,
            Settled::Unknown(_) => counts[2].0 += 1,
            Settled::NoConflict => {}
        }
    }
    let occurring = counts.into_iter().filter(|&(count, _)| count > 0);
    let kinds = listed(occurring.map(|(count, kind)| format!("{count} {kind}")), 3);
    let kinds = if kinds.is_empty() { "none" } else { &kinds };
    let rest = match outcome.stage().cut_short {
        None => String::new(),
        Some(Limit::FirstCounterexample | Limit::Abandoned) => {
            " The check stopped at the first counterexample.".into()
        }
        Some(limit) => format!(" Other pairs were not reached before {limit}."),
    };
    let scope = match outcome.options.overlaps {
        _ if outcome.up_to.is_some() => " (by shape, not by behaviour)",
        Overlaps::Largest => " on their largest overlaps",
        Overlaps::All => "",
    };
    let rules = counted(outcome.rule_set().user_rules.len(), "rule");
    format!("{rules}; pairs of rules in conflict{scope}: {kinds}.{rest}")
}

/// A heading for what was found in a model, and a line for each of the first `most` pairs of rules.
pub fn on_model(outcome: &Outcome, model: &OnModel, most: usize) -> (String, Vec<String>) {
    let at_least = if model.cut_short.is_some() {
        "at least "
    } else {
        ""
    };
    let mut lines = Vec::new();
    for (user_rules, found) in model.conflicts.iter().take(most) {
        let rules = pair(outcome.rule_set(), *user_rules);
        let conflicts = counted(found.count, "conflict");
        let place = states(found.first.iter().map(u32::to_string));
        lines.push(format!(
            "{rules}: {at_least}{conflicts}, for example at {place}"
        ));
    }
    if model.conflicts.len() > most {
        let more = counted(model.conflicts.len() - most, "more pair");
        lines.push(format!("and {more} of rules"));
    }
    let name = brief(&model.name);
    let mut stages = outcome.stages().iter();
    let heading = if let Some(limit) = model.cut_short {
        format!("In {name}, the count was cut short by {limit}.")
    } else if !lines.is_empty() {
        format!("In {name}, these rules conflict:")
    } else if stages.any(|stage| stage.counterexamples().next().is_some()) {
        format!(
            "In {name} as it stands, the failing rules have no conflict. \
             Later steps may still create one: `autconf check RULES MODEL` tells."
        )
    } else {
        format!("In {name} there is nothing to look for: no pair of rules has a counterexample.")
    };
    (heading, lines)
}
