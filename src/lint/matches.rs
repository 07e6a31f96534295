//! Rules whose labels occur in a model, and that something else keeps from matching.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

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
    if rules.is_empty() {
        return true;
    }
    let waiting: FxHashSet<UserRuleId> = rules.iter().map(|rule| rule.user_rule).collect();
    let waiting = RefCell::new(waiting);
    let is_wanted = |rule: RuleId| waiting.borrow().contains(&rules[rule].user_rule);
    let rewriter = model.rewriter(rules);
    let size = model.indexed() + u64::from(model.host.states());
    let searched = rewriter.matches(
        model.anchor_transitions(&rewriter),
        (&model.host, &model.alphabet),
        is_wanted,
        &mut allowance.fuel().capped(1_000_000 + 4 * size),
        &mut |found| {
            if is_wanted(found.rule) && visit(found) {
                waiting.borrow_mut().remove(&rules[found.rule].user_rule);
            }
            if waiting.borrow().is_empty() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    );
    searched.is_ok()
}

/// The rules with two glue states as one, where no `coincide` line allows that yet and `model` has their labels.
fn missing_quotients(rule_set: &RuleSet, model: &Model) -> PlainRules {
    let mut quotients = Vec::new();
    for (user_rule, about) in rule_set.user_rules.with_ids() {
        let rule = rule_set.written(user_rule);
        if !model.has_labels_of(rule) {
            continue;
        }
        let glue =
            || (0..rule.left_states()).filter(|&state| rule.is_glue(state) && !rule.is_lone(state));
        let pairs = glue().flat_map(|b| glue().take_while(move |&a| a < b).map(move |a| [a, b]));
        let lines = &about.coincide;
        let missing = pairs.filter(|[a, b]| {
            !lines
                .iter()
                .any(|line| line.contains(a) && line.contains(b))
        });
        quotients.extend(
            missing
                .take(MOST_PAIRS)
                .filter_map(|pair| with_two_as_one(rule, pair)),
        );
    }
    quotients
        .into_iter()
        .filter(|rule| !rule.is_inert())
        .collect()
}

/// For each rule that would have a step in the model `file` if two of its glue states could be one, a warning.
pub fn coinciding_states(
    rule_set: &RuleSet,
    model: &Model,
    file: &str,
    allowance: &Allowance,
) -> BTreeMap<UserRuleId, Diagnostic> {
    let quotients = missing_quotients(rule_set, model);
    let mut warnings = BTreeMap::new();
    search(&quotients, model, allowance, |step| {
        let rule = &quotients[step.rule];
        if step.is_idle(rule, &model.host, &model.alphabet) {
            return false;
        }
        let block = rule.coinciding().concat();
        let state = model.own_number(step.states[rule.state_of[block[0] as usize] as usize]);
        let about = &rule_set.user_rules[rule.user_rule];
        let [a, b] = [block[0], block[1]].map(|state| about.state_name(state));
        let message = format!(
            "rule `{}` would match at state {state} of {file}, but its glue states {a} and {b} are one state there",
            name(rule_set, rule.user_rule)
        );
        let mend = format!("to rewrite there too, add the line `coincide {a} {b}`");
        let warning = warn(rule_set, rule.user_rule, Part::Glue, message);
        warnings.insert(rule.user_rule, warning.help(mend));
        true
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
    rule_set: &RuleSet,
    model: &Model,
    ids: &[RuleId],
    is_relaxed: bool,
    nearest: &mut BTreeMap<UserRuleId, Nearest>,
) -> bool {
    let originals: Numbered<RuleId, RuleId> = ids.iter().copied().collect();
    let copies = originals.map(|&rule| {
        if is_relaxed {
            relaxed(&rule_set.rules[rule])
        } else {
            rule_set.rules[rule].clone()
        }
    });
    search(&copies, model, Allowance::unlimited(), |found| {
        let found = Match {
            rule: originals[found.rule],
            ..found.clone()
        };
        let rule = &rule_set.rules[found.rule];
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
pub fn obstacles(rule_set: &RuleSet, model: &Model, file: &str) -> BTreeMap<UserRuleId, NoStep> {
    let occurring: Vec<RuleId> = rule_set
        .rules
        .ids()
        .filter(|&rule| model.has_labels_of(&rule_set.rules[rule]))
        .collect();
    let mut nearest = BTreeMap::new();
    let mut is_complete = compare_places(rule_set, model, &occurring, false, &mut nearest);

    let mut without_match = occurring.clone();
    without_match.retain(|&rule| {
        let rule = &rule_set.rules[rule];
        !nearest.contains_key(&rule.user_rule)
            && (rule.has_conditions() || rule.glue.contains(&false))
    });
    is_complete &= compare_places(rule_set, model, &without_match, true, &mut nearest);

    let unfound = if is_complete {
        "nowhere in the shape of its left pattern"
    } else {
        "a short search found no place with its left pattern"
    };
    let mut reasons = BTreeMap::new();
    for rule in occurring {
        let user_rule = rule_set.rules[rule].user_rule;
        let reason = match nearest.get(&user_rule) {
            Some(Nearest {
                obstacle, found, ..
            }) => {
                let near = NearMatch {
                    rule_set,
                    model,
                    file,
                    found,
                };
                near.describe(*obstacle)
            }
            None => NoStep::plain(format!("its labels occur in {file}, but {unfound}")),
        };
        reasons.insert(user_rule, reason);
    }
    reasons
}

/// A place where the left pattern of a rule fits a model, to be put into words.
struct NearMatch<'a> {
    rule_set: &'a RuleSet,
    model: &'a Model,
    file: &'a str,
    found: &'a Match,
}

impl NearMatch<'_> {
    fn rule(&self) -> &Rule {
        &self.rule_set.rules[self.found.rule]
    }

    /// Why the rule takes no step here.
    fn describe(&self, obstacle: Option<Obstacle>) -> NoStep {
        let at = self.states();
        match obstacle {
            Some(Obstacle::Dangles(state, _)) => self.cannot_delete(state, "has other transitions"),
            Some(Obstacle::Pinned(state)) => self.cannot_delete(state, "is the initial state"),
            Some(Obstacle::Fails(test)) => self.blocked(test, &self.failing_test(test)),
            Some(Obstacle::Forbidden(forbid, blocker)) => self.blocked(
                self.rule().tests.len() + forbid,
                &self.blocker(forbid, blocker),
            ),
            Some(Obstacle::Idle) => NoStep::plain(format!(
                "it matches at {at}, but all that it would add is there already"
            )),
            None | Some(Obstacle::Missing | Obstacle::NotOneToOne) => {
                NoStep::plain(format!("it matched at {at}, but other steps came first"))
            }
        }
    }

    fn states(&self) -> String {
        let states = &self.found.states;
        let noun = if states.len() == 1 { "state" } else { "states" };
        let numbers = states
            .iter()
            .map(|&state| self.model.own_number(state).to_string());
        format!("{noun} {} of {}", listed(numbers, 6), self.file)
    }

    fn message(&self, cause: &str) -> String {
        let name = name(self.rule_set, self.rule().user_rule);
        format!("rule `{name}` takes no step: at {}, {cause}", self.states())
    }

    fn cannot_delete(&self, state: State, why: &str) -> NoStep {
        let user_rule = self.rule().user_rule;
        let about = &self.rule_set.user_rules[user_rule];
        let mut images = self.found.as_written(self.rule());
        let left = images
            .position(|image| image == state)
            .expect("a deleted state is matched") as State;
        let mend = if about.is_in_file() {
            format!(
                "to keep that state, write {} on the right side too",
                about.state_name(left)
            )
        } else {
            format!("to keep that state, add a glue line `{left} -> RIGHT`")
        };
        let cause = format!(
            "it would delete state {}, which {why}",
            self.model.own_number(state)
        );
        warn(self.rule_set, user_rule, Part::Glue, self.message(&cause))
            .help(mend)
            .into()
    }

    /// A warning at the condition with this number.
    fn blocked(&self, condition: usize, cause: &str) -> NoStep {
        let about = &self.rule_set.user_rules[self.rule().user_rule];
        about.condition_places[condition]
            .report(Problem::Suspect, self.message(cause))
            .help("its conditions block every match; if that is meant, all is well")
            .into()
    }

    /// The test with this number, and the values for which it fails.
    fn failing_test(&self, number: usize) -> String {
        let rule = self.rule();
        let alphabet = &self.rule_set.alphabet;
        let test = &rule.tests[number];
        let text = test
            .written(|term, sort| rule.spell_term(alphabet, term, sort, &[], Notation::Numbers));
        let variables: BTreeSet<u32> = test
            .terms()
            .flat_map(|term| alphabet.variables(term))
            .map(|(variable, _)| variable)
            .collect();
        let values = listed(variables.into_iter().filter_map(|own| self.value(own)), 4);
        if values.is_empty() {
            format!("`where {}` fails", brief(&text))
        } else {
            format!("`where {}` fails for {values}", brief(&text))
        }
    }

    /// `#x = VALUE`.
    fn value(&self, variable: u32) -> Option<String> {
        let parameter = &self.rule().parameters[variable as usize];
        let value = self.found.values[variable as usize]?;
        let sort = if parameter.sort == Sort::Value {
            Sort::Label
        } else {
            parameter.sort
        };
        let text = self.model.alphabet.term_text(value, sort);
        Some(format!(
            "#{} = {}",
            brief(&parameter.name),
            brief(text.trim())
        ))
    }

    /// What the `forbid` with this number has found.
    fn blocker(&self, forbid: usize, blocker: Option<Transition>) -> String {
        let by = match blocker {
            Some(transition) => {
                let [source, target] = transition.ends().map(|state| self.model.own_number(state));
                let label = brief(&self.model.alphabet.text(transition.label));
                format!("{source} -{label}-> {target}")
            }
            None => "another transition there".into(),
        };
        if self.rule().forbids[forbid].transitions.len() > 1 {
            format!("it is blocked by {by}, a part of what it forbids")
        } else {
            format!("it is blocked by {by}, which it forbids")
        }
    }
}
