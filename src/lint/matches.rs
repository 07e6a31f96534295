//! Rules whose labels occur in a model, and that something else keeps from matching.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::{NoStep, Part, name, warn};
use crate::diagnostic::{Diagnostic, Problem, brief, listed};
use crate::limit::Allowance;
use crate::lts::label::{Notation, Sort};
use crate::lts::{State, Transition};
use crate::matching::{Match, Obstacle};
use crate::model::Model;
use crate::rule::{Numbered, PlainRules, Rule, RuleId, RuleSet, UserRuleId, with_two_as_one};

/// The most pairs of glue states of one rule that are tried as one state.
const MOST_PAIRS: usize = 120;
/// The most places at which a rule's obstacles are compared.
const MOST_PLACES: usize = 1000;

/// Shows `visit` the matches of `rules` in `model`, for each of the user's rules until it says that it has seen enough.
/// The search is only a courtesy, so running out of work ends it. Gives whether it has not.
fn search(
    rules: &PlainRules,
    model: &Model,
    allowance: &Allowance,
    mut visit: impl FnMut(&Match) -> bool,
) -> bool {
    let waiting = RefCell::new(
        rules
            .iter()
            .map(|rule| rule.user_rule)
            .collect::<rustc_hash::FxHashSet<UserRuleId>>(),
    );
    let rewriter = model.rewriter(rules);
    let wanted = |rule: RuleId| waiting.borrow().contains(&rules[rule].user_rule);
    let fuel = &mut allowance
        .fuel()
        .capped(1_000_000 + 4 * (model.indexed() + u64::from(model.host.states())));
    rules.is_empty()
        || (rewriter.matches(
            model.anchor_transitions(&rewriter),
            (&model.host, &model.alphabet),
            wanted,
            fuel,
            &mut |found| {
                if wanted(found.rule) && visit(found) {
                    waiting.borrow_mut().remove(&rules[found.rule].user_rule);
                }
                if waiting.borrow().is_empty() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        ))
        .is_ok()
}

/// For each rule that would have a step in the model `file` if two of its glue states could be one, a warning.
pub fn coinciding_states(
    system: &RuleSet,
    model: &Model,
    file: &str,
    allowance: &Allowance,
) -> BTreeMap<UserRuleId, Diagnostic> {
    let mut quotients = Vec::new();
    for (user_rule, about) in system
        .user_rules
        .with_ids()
        .filter(|&(user_rule, _)| model.has_labels_of(system.written(user_rule)))
    {
        let rule = system.written(user_rule);
        let glue =
            || (0..rule.left_states()).filter(|&state| rule.is_glue(state) && !rule.is_lone(state));
        let pairs = glue().flat_map(|b| glue().take_while(move |&a| a < b).map(move |a| [a, b]));
        let is_allowed = |pair: &[State; 2]| {
            about
                .coincide
                .iter()
                .any(|line| pair.iter().all(|state| line.contains(state)))
        };
        quotients.extend(
            pairs
                .filter(|pair| !is_allowed(pair))
                .take(MOST_PAIRS)
                .filter_map(|pair| with_two_as_one(rule, pair)),
        );
    }
    let quotients: PlainRules = quotients
        .into_iter()
        .filter(|rule| !rule.is_inert())
        .collect();
    let mut warnings = BTreeMap::new();
    search(&quotients, model, allowance, |step| {
        let rule = &quotients[step.rule];
        if !step.is_idle(rule, &model.host, &model.alphabet) {
            let block = rule.coinciding().concat();
            let state = model.own_number(step.states[rule.state_of[block[0] as usize] as usize]);
            let [a, b] = [block[0], block[1]]
                .map(|state| system.user_rules[rule.user_rule].state_name(state));
            let message = format!(
                "rule `{}` would match at state {state} of {file}, but its glue states {a} and {b} are one state there",
                name(system, rule.user_rule)
            );
            let mend = format!("to rewrite there too, add the line `coincide {a} {b}`");
            warnings.insert(
                rule.user_rule,
                warn(system, rule.user_rule, Part::Glue, message).help(mend),
            );
        }
        warnings.contains_key(&rule.user_rule)
    });
    warnings
}

/// How near a match with this obstacle is to a step.
fn nearness(obstacle: Option<Obstacle>) -> u8 {
    match obstacle {
        Some(Obstacle::Missing | Obstacle::NotOneToOne) => 0,
        Some(Obstacle::Fails(_)) => 1,
        Some(Obstacle::Dangles(..)) => 2,
        Some(Obstacle::Pinned(_)) => 3,
        Some(Obstacle::Forbidden(..)) => 4,
        Some(Obstacle::Idle) => 5,
        None => 6,
    }
}

/// Of the places where the left pattern of a rule fits, the one that is nearest to a step.
struct Nearest {
    obstacle: Option<Obstacle>,
    found: Match,
    /// The number of places that were compared.
    places: usize,
}

/// The same rule without conditions, and without deleting a state.
fn relaxed(rule: &Rule) -> Rule {
    Rule {
        glue: vec![true; rule.glue.len()],
        tests: Vec::new(),
        forbids: Vec::new(),
        ..rule.clone()
    }
}

/// Looks for the patterns of the rules `ids`, as they are or [`relaxed`], and notes the `nearest` place of each.
/// Gives whether the search got to its end.
fn compare_places(
    system: &RuleSet,
    model: &Model,
    ids: &[RuleId],
    is_relaxed: bool,
    nearest: &mut BTreeMap<UserRuleId, Nearest>,
) -> bool {
    let originals: Numbered<RuleId, RuleId> = ids.iter().copied().collect();
    let copies = originals.map(|&rule| {
        if is_relaxed {
            relaxed(&system.rules[rule])
        } else {
            system.rules[rule].clone()
        }
    });
    search(&copies, model, Allowance::unlimited(), |found| {
        let found = Match {
            rule: originals[found.rule],
            ..found.clone()
        };
        let rule = &system.rules[found.rule];
        let obstacle = found.obstacle(rule, &model.host, &model.alphabet);
        let best = nearest.entry(rule.user_rule).or_insert(Nearest {
            obstacle,
            found: found.clone(),
            places: 0,
        });
        if nearness(obstacle) > nearness(best.obstacle) {
            best.obstacle = obstacle;
            best.found = found;
        }
        best.places += 1;
        obstacle.is_none() || (is_relaxed && best.places == MOST_PLACES)
    })
}

/// For each rule whose labels occur in the model `file`: why it would have no step, should it turn out to have none.
pub fn obstacles(system: &RuleSet, model: &Model, file: &str) -> BTreeMap<UserRuleId, NoStep> {
    let occurring: Vec<RuleId> = system
        .rules
        .ids()
        .filter(|&rule| model.has_labels_of(&system.rules[rule]))
        .collect();
    let mut nearest = BTreeMap::new();
    let mut is_complete = compare_places(system, model, &occurring, false, &mut nearest);

    let mut without_match = occurring.clone();
    without_match.retain(|&rule| {
        let rule = &system.rules[rule];
        !nearest.contains_key(&rule.user_rule)
            && (rule.has_conditions() || rule.glue.contains(&false))
    });
    is_complete &= compare_places(system, model, &without_match, true, &mut nearest);

    let unfound = if is_complete {
        "nowhere in the shape of its left pattern"
    } else {
        "a short search found no place with its left pattern"
    };
    let mut reasons = BTreeMap::new();
    for rule in occurring {
        let user_rule = system.rules[rule].user_rule;
        let reason = match nearest.get(&user_rule) {
            Some(place) => describe(system, model, file, place.obstacle, &place.found),
            None => NoStep {
                why: format!("its labels occur in {file}, but {unfound}"),
                warning: None,
            },
        };
        reasons.insert(user_rule, reason);
    }
    reasons
}

fn describe(
    system: &RuleSet,
    model: &Model,
    file: &str,
    obstacle: Option<Obstacle>,
    found: &Match,
) -> NoStep {
    let rule = &system.rules[found.rule];
    let about = &system.user_rules[rule.user_rule];
    let states = listed(
        found
            .states
            .iter()
            .map(|&state| model.own_number(state).to_string()),
        6,
    );
    let at = format!(
        "{} {states} of {file}",
        if found.states.len() == 1 {
            "state"
        } else {
            "states"
        }
    );
    let arrow = |transition: Transition| {
        let [source, target] = transition.ends().map(|state| model.own_number(state));
        format!(
            "{source} -{}-> {target}",
            brief(&model.alphabet.text(transition.label))
        )
    };
    let start = format!(
        "rule `{}` takes no step: at {at},",
        name(system, rule.user_rule)
    );
    let deletion = |state: State, what: &str| {
        let left = found
            .as_written(rule)
            .position(|image| image == state)
            .expect("a deleted state is matched") as State;
        let message = format!(
            "{start} it would delete state {}, which {what}",
            model.own_number(state)
        );
        let mend = if about.is_in_file() {
            format!(
                "to keep that state, write {} on the right side too",
                about.state_name(left)
            )
        } else {
            format!("to keep that state, add a glue line `{left} -> RIGHT`")
        };
        warn(system, rule.user_rule, Part::Glue, message)
            .help(mend)
            .into()
    };
    let condition = |at: usize, what: String| {
        let warning =
            about.condition_places[at].report(Problem::Suspect, format!("{start} {what}"));
        warning
            .help("its conditions block every match; if that is meant, all is well")
            .into()
    };
    match obstacle {
        Some(Obstacle::Dangles(state, _)) => deletion(state, "has other transitions"),
        Some(Obstacle::Pinned(state)) => deletion(state, "is the initial state"),
        Some(Obstacle::Fails(test)) => {
            let text = rule.tests[test].written(|term, sort| {
                rule.spell_term(&system.alphabet, term, sort, &[], Notation::Numbers)
            });
            let variables = rule.tests[test]
                .terms()
                .flat_map(|term| system.alphabet.variables(term))
                .map(|(v, _)| v as usize);
            let value = |v: usize| {
                let parameter = &rule.parameters[v];
                let value = found.values[v]?;
                let text = model.alphabet.term_text(
                    value,
                    if parameter.sort == Sort::Value {
                        Sort::Label
                    } else {
                        parameter.sort
                    },
                );
                Some(format!(
                    "#{} = {}",
                    brief(&parameter.name),
                    brief(text.trim())
                ))
            };
            let values = listed(
                variables
                    .collect::<std::collections::BTreeSet<_>>()
                    .into_iter()
                    .filter_map(value),
                4,
            );
            condition(
                test,
                format!(
                    "`where {}` fails{}{values}",
                    brief(&text),
                    if values.is_empty() { "" } else { " for " }
                ),
            )
        }
        Some(Obstacle::Forbidden(forbid, transition)) => {
            let by = transition.map_or("another transition there".into(), arrow);
            condition(
                rule.tests.len() + forbid,
                format!(
                    "it is blocked by {by}, {}",
                    if rule.forbids[forbid].transitions.len() > 1 {
                        "a part of what it forbids"
                    } else {
                        "which it forbids"
                    }
                ),
            )
        }
        Some(Obstacle::Idle) => NoStep {
            why: format!("it matches at {at}, but all that it would add is there already"),
            warning: None,
        },
        None | Some(Obstacle::Missing | Obstacle::NotOneToOne) => NoStep {
            why: format!("it matched at {at}, but other steps came first"),
            warning: None,
        },
    }
}
