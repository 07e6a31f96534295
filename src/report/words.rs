//! The sentences that the text report and the HTML page share. Users' text in them is safe to print.

use crate::check::{OnModel, Outcome, Reason};
use crate::conflict::Fight;
use crate::diagnostic::{brief, counted, listed};
use crate::join::Settled;
use crate::limit::Limit;
use crate::lts::{Alphabet, Edge, Label};
use crate::rewrite::Match;
use crate::rule::{Rule, RuleSystem, Verdict};
use crate::termination::{Loop, Measure, Round, Semiring};

/// The most names or labels in one sentence.
const MOST_NAMED: usize = 4;

pub fn quoted(name: &str) -> String {
    format!("`{}`", brief(name))
}

pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Confluent => "confluent",
        Verdict::NotConfluent => "not confluent",
        Verdict::Unknown => "unknown",
    }
}

pub fn arrow(edge: Edge, alphabet: &Alphabet) -> String {
    format!("{} -{}-> {}", edge.source, brief(alphabet.text(edge.label)), edge.target)
}

/// Which states of a plain rule coincide, as a remark after its name.
pub fn coinciding(rule: &Rule) -> String {
    let blocks: Vec<String> =
        rule.coinciding().iter().map(|block| listed(block.iter().map(u32::to_string), 8)).collect();
    if blocks.is_empty() {
        String::new()
    } else {
        format!(" (where its states {} coincide)", blocks.join(" coincide, and "))
    }
}

pub fn pair(system: &RuleSystem, origins: [usize; 2]) -> String {
    let [a, b] = origins.map(|origin| quoted(&system.origins[origin].name));
    if origins[0] == origins[1] { format!("{a} and itself") } else { format!("{a} and {b}") }
}

pub fn quarrel(system: &RuleSystem, matches: &[Match; 2], fight: &Fight, alphabet: &Alphabet) -> String {
    let names = match matches.each_ref().map(|found| system.rules[found.rule].origin) {
        [a, b] if a == b => ["the first match".into(), "the second match".into()],
        _ => matches.each_ref().map(|found| quoted(system.name(found.rule))),
    };
    let (deleter, other) = if fight.deletes[0] { (&names[0], &names[1]) } else { (&names[1], &names[0]) };
    let how = match (fight.deletes, fight.is_matched) {
        ([true, true], _) => "both delete it".into(),
        (_, true) => format!("{deleter} deletes it, and {other} needs it"),
        (_, false) => format!("{deleter} deletes it, and {other} adds it"),
    };
    format!("They fight over {}: {how}.", arrow(fight.edge, alphabet))
}

/// The user's names for some plain rules, each once.
fn names(system: &RuleSystem, rules: impl Iterator<Item = usize>) -> String {
    let origins: std::collections::BTreeSet<usize> = rules.map(|rule| system.rules[rule].origin).collect();
    listed(origins.into_iter().map(|origin| quoted(&system.origins[origin].name)), MOST_NAMED)
}

/// A label with the parameter numbers of the first rule that has it.
pub fn label(system: &RuleSystem, label: Label) -> String {
    let has_it = |rule: &&Rule| rule.labels().any(|own| own == label);
    match (!system.alphabet.is_concrete(label)).then(|| system.rules.iter().find(has_it)).flatten() {
        Some(rule) => brief(&rule.spell(&system.alphabet, label)),
        None => brief(system.alphabet.text(label)),
    }
}

/// One round of a proof of termination.
pub fn round(system: &RuleSystem, round: &Round) -> String {
    // Labels past those that a sentence names are only counted, so they are not spelled.
    let spell =
        |at: usize, own: Label| if at < MOST_NAMED { format!("`{}`", label(system, own)) } else { String::new() };
    let what = match &round.measure {
        Measure::Saturation => "only adds transitions between existing states, and room for those runs out".into(),
        Measure::Weights { labels, .. } if labels.is_empty() => "lowers the number of states".into(),
        Measure::Weights { labels, state: 0 } if labels.iter().all(|&(_, weight)| weight == 1) => {
            let labels = labels.iter().enumerate().map(|(at, &(own, _))| spell(at, own));
            format!("lowers the number of {} transitions", listed(labels, MOST_NAMED))
        }
        Measure::Weights { labels, state } => {
            let labels =
                labels.iter().enumerate().map(|(at, &(own, weight))| format!("{} weighs {weight}", spell(at, own)));
            let weights = (*state > 0).then(|| format!("a state weighs {state}")).into_iter().chain(labels);
            format!("lowers the total weight, where {}", listed(weights, MOST_NAMED))
        }
        Measure::TypeGraph(graph) => {
            let kind = match graph.semiring {
                Semiring::Tropical => "a tropical",
                Semiring::Arctic => "an arctic",
                Semiring::Arithmetic => "an arithmetic",
            };
            let labels = listed(graph.labels.iter().enumerate().map(|(at, (own, _))| spell(at, *own)), MOST_NAMED);
            format!("lowers the weight of the LTS in {kind} type graph of {} nodes over {labels}", graph.nodes)
        }
    };
    format!("each step of {} {what}", names(system, round.removed.iter().copied()))
}

/// What is known about termination, with the first `rounds` rounds of a proof.
pub fn termination(outcome: &Outcome, rounds: usize) -> String {
    let (system, termination) = (outcome.system, &outcome.termination);
    if let Some(found) = &termination.endless {
        let overridden =
            if outcome.options.assume_terminating { " This loop overrides --assume-terminating." } else { "" };
        let how = if found.grows {
            "comes back inside a larger one, and so grows for ever"
        } else {
            "comes back, and so loops for ever"
        };
        return format!("The rules do not terminate: this LTS {how}.{overridden}");
    }
    if outcome.terminating() == Some(true) {
        let shown: Vec<String> = termination.rounds.iter().take(rounds).map(|found| round(system, found)).collect();
        let more = match termination.rounds.len() - shown.len() {
            0 => String::new(),
            more => format!("; and so on for {}", counted(more, "more round")),
        };
        return format!("The rules terminate: {}{more}.", shown.join("; then "));
    }
    let open = Some(names(system, termination.remaining())).filter(|names| !names.is_empty());
    let state = if outcome.options.assume_terminating { "assumed" } else { "unknown" };
    format!(
        "Termination is {state}: no proof and no loop was found{}.",
        open.map_or(String::new(), |names| format!(" for {names}"))
    )
}

/// The advice for a loop in which a single rule keeps refining its own result.
pub fn refinement(system: &RuleSystem, found: &Loop) -> Option<String> {
    let first = &system.rules[found.derivation.0.first()?.rule];
    let is_alone = found.derivation.0.iter().all(|step| system.rules[step.rule].origin == first.origin);
    (found.grows && is_alone).then(|| {
        let name = quoted(&system.origins[first.origin].name);
        format!("{name} matches its own result, as refinement rules do. Use `autconf apply --once` to apply it once to each match.")
    })
}

/// What to try after an unknown verdict, or what to make of an odd one.
pub fn advice(outcome: &Outcome) -> Option<String> {
    let undecided = outcome.resolutions.iter().filter(|found| matches!(found.settled, Settled::Unknown(_)));
    let undecided =
        Some(listed(undecided.map(|found| format!("({})", pair(outcome.system, found.origins))), MOST_NAMED));
    let undecided =
        undecided.filter(|pairs| !pairs.is_empty()).map_or(String::new(), |pairs| format!("Undecided: {pairs}. "));
    Some(match outcome.why() {
        Reason::Counterexample if outcome.locally_confluent() == Some(true) => {
            "Each single conflict can be joined again, but the rules do not terminate, and longer runs drift apart."
                .into()
        }
        Reason::LargestOnly => "Try again without --overlaps largest.".into(),
        Reason::Undecided(Limit::Time) => format!("{undecided}Try a longer --timeout, or check fewer rules at a time."),
        Reason::Undecided(Limit::Memory) => {
            format!("{undecided}Try a larger --max-memory, or check fewer rules at a time.")
        }
        Reason::Undecided(Limit::Search) => {
            format!(
                "{undecided}Their two sides neither met nor stopped. Try to make the rules terminate, or add a rule that joins them."
            )
        }
        Reason::Loops => "Try to break the loop below; with terminating rules the verdict follows.".into(),
        Reason::MayLoop(Limit::Time) => {
            "Try a longer --timeout, or --assume-terminating if you know that the rules always stop.".into()
        }
        Reason::MayLoop(_) => "Try --assume-terminating if you know that the rules always stop.".into(),
        _ => return None,
    })
}

/// How much was settled.
pub fn tally(outcome: &Outcome) -> String {
    let count = |wanted: fn(Settled) -> bool| outcome.resolutions.iter().filter(|found| wanted(found.settled)).count();
    let kinds = [
        (count(|settled| settled == Settled::Fails), "failing"),
        (count(|settled| settled == Settled::Joins), "joining"),
        (count(|settled| matches!(settled, Settled::Unknown(_))), "undecided"),
    ];
    let kinds =
        listed(kinds.into_iter().filter(|&(count, _)| count > 0).map(|(count, kind)| format!("{count} {kind}")), 3);
    let rest = match outcome.cut_short {
        None => String::new(),
        Some(Limit::Search) => " The check stopped at the first counterexample.".into(),
        Some(limit) => format!(" Other pairs were not reached before {limit}."),
    };
    let rules = counted(outcome.system.origins.len(), "rule");
    format!("{rules}; pairs of rules in conflict: {}.{rest}", if kinds.is_empty() { "none" } else { &kinds })
}

/// A heading for what was found in a model, and a line for each of the first `most` pairs of rules.
pub fn on_model(outcome: &Outcome, model: &OnModel, most: usize) -> (String, Vec<String>) {
    let (name, at_least) = (brief(&model.name), if model.cut_short.is_some() { "at least " } else { "" });
    let mut lines: Vec<String> = model
        .conflicts
        .iter()
        .take(most)
        .map(|(origins, found)| {
            let states = listed(found.first.iter().map(u32::to_string), 12);
            format!(
                "{}: {at_least}{}, for example at states {states}",
                pair(outcome.system, *origins),
                counted(found.count, "conflict")
            )
        })
        .collect();
    lines.extend(
        (model.conflicts.len() > most)
            .then(|| format!("and {} of rules", counted(model.conflicts.len() - most, "more pair"))),
    );
    let heading = match model.cut_short {
        Some(limit) => format!("In {name}, the count was cut short by {limit}."),
        None if !lines.is_empty() => format!("In {name}, these rules conflict:"),
        None if outcome.verdict() == Verdict::NotConfluent => {
            format!("In {name} as it stands, the failing rules have no conflict. Later steps may still create one.")
        }
        None => format!("In {name} there is nothing to look for: no pair of rules has a counterexample."),
    };
    (heading, lines)
}
