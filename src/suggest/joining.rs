//! Edits that let the two results of a counterexample meet again: a `coincide` line, or a new rule.

use indexmap::IndexSet;

use super::culprit::{Culprit, LARGEST_RESULT, MOST_RULES, WORK};
use super::draft::{Deed, Edit, Kind};
use crate::format::writer::arrow;
use crate::limit::Allowance;
use crate::lts::label::Sort;
use crate::lts::{Graph, Label, State, Transition};
use crate::matching::Rewriter;
use crate::rule::{PlainRules, Rule, with_two_as_one};

/// The most states of a rule that are tried for `coincide`.
const MOST_STATES: u32 = 8;

/// How much of the two results a new rule has.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Difference,
    Whole,
}

/// One side of a new rule.
struct RuleSide<'a> {
    /// Whether it is the right one.
    is_right: bool,
    result: &'a Graph,
    /// Those of the result that the rule has.
    transitions: Vec<Transition>,
}

impl RuleSide<'_> {
    fn touches(&self, state: State) -> bool {
        self.transitions
            .iter()
            .any(|transition| transition.touches(state))
    }
}

/// Names the states and the parameters of a new rule, in the order of their first use.
struct Vocabulary<'a> {
    glue: &'a [State],
    /// Whether the user's rules have numbers for states.
    has_numbers: bool,
    /// Each state, and whether it is one that the rule produces.
    states: IndexSet<(State, bool)>,
    values: IndexSet<String>,
}

impl Vocabulary<'_> {
    fn state(&mut self, state: State, side: &RuleSide) -> String {
        let is_produced = side.is_right && !self.glue.contains(&state);
        let (number, _) = self.states.insert_full((state, is_produced));
        match ["s", "t", "u", "v", "w"].get(number) {
            _ if self.has_numbers => number.to_string(),
            Some(&letter) => letter.into(),
            None => format!("s{number}"),
        }
    }

    fn parameter(&mut self, value: &str) -> String {
        let (number, _) = self.values.insert_full(value.to_owned());
        (number + 1).to_string()
    }
}

impl Culprit<'_> {
    /// `coincide` for each rule that would then go on from one of the results.
    pub fn coincidences(&self) -> Vec<Edit> {
        let rule_set = self.found.rule_set;
        let mut edits = Vec::new();
        for (user_rule, about) in rule_set.user_rules.with_ids().take(MOST_RULES) {
            let rule = rule_set.written(user_rule);
            let states = 0..rule.left_states().min(MOST_STATES);
            let glue: Vec<State> = states.filter(|&state| rule.is_glue(state)).collect();
            for (at, &second) in glue.iter().enumerate() {
                for &first in &glue[..at] {
                    if with_two_as_one(rule, [first, second])
                        .is_some_and(|quotient| self.goes_on_by(quotient))
                    {
                        let [a, b] = [first, second].map(|state| about.state_name(state));
                        edits.push(Edit {
                            kind: Kind::Coincide,
                            deed: Deed::Clause(about.name.clone(), format!("coincide {a} {b}")),
                        });
                    }
                }
            }
        }
        edits
    }

    /// Whether a short search finds a step of `rule` in one of the results.
    fn goes_on_by(&self, rule: Rule) -> bool {
        let rules = PlainRules::from_iter([rule]);
        let rewriter = Rewriter::of_all(&rules, &self.alphabet);
        let fuel = &mut Allowance::unlimited().fuel().capped(WORK);
        self.found.evidence.results.iter().any(|result| {
            let steps = rewriter.steps_in(result, &self.alphabet, 1, fuel);
            steps.is_ok_and(|steps| !steps.is_empty())
        })
    }

    /// Rules from each result to the other: on just what differs, and on all of it.
    pub fn joining_rules(&self) -> Vec<Edit> {
        let evidence = self.found.evidence;
        let mut edits = Vec::new();
        if evidence.closures.is_some() {
            return edits;
        }
        let [first, second] = &evidence.results;
        for extent in [Extent::Difference, Extent::Whole] {
            for [from, to] in [[first, second], [second, first]] {
                let left = self.side(from, false, extent);
                let right = self.side(to, true, extent);
                if left.transitions.len().max(right.transitions.len()) <= LARGEST_RESULT {
                    edits.push(self.joining_rule(&left, &right));
                }
            }
        }
        edits
    }

    fn is_persistent(&self, state: State) -> bool {
        self.found.evidence.persistent.contains(&state)
    }

    /// Whether both results have this transition, between the same states.
    fn is_common(&self, transition: Transition) -> bool {
        let results = &self.found.evidence.results;
        transition
            .ends()
            .into_iter()
            .all(|state| self.is_persistent(state))
            && results.iter().all(|result| result.has(transition))
    }

    /// Whether some rule deletes transitions with this label already.
    fn is_rewritten(&self, label: Label) -> bool {
        let mut deleted = self.found.rule_set.rules.iter().flat_map(Rule::deleted);
        deleted.any(|own| self.alphabet.fits(own.label, label))
    }

    fn side<'g>(&self, result: &'g Graph, is_right: bool, extent: Extent) -> RuleSide<'g> {
        let mut transitions = result.transitions().to_vec();
        transitions.retain(|transition| !self.found.evidence.pins.contains(transition));
        if extent == Extent::Difference {
            transitions.retain(|&transition| !self.is_common(transition));
        }
        RuleSide {
            is_right,
            result,
            transitions,
        }
    }

    fn joining_rule(&self, left: &RuleSide, right: &RuleSide) -> Edit {
        let is_sweeping = left
            .transitions
            .iter()
            .any(|&transition| !self.is_common(transition) && !self.is_rewritten(transition.label));
        let user_rules = &self.found.rule_set.user_rules;
        let habit = &user_rules[user_rules.ids().start()].state_names;
        let mut names = Vocabulary {
            glue: &self.found.evidence.persistent,
            has_numbers: habit.iter().all(|name| name.parse::<u32>().is_ok()),
            states: IndexSet::new(),
            values: IndexSet::new(),
        };
        let left_text = self.side_text(left, right, &mut names);
        let right_text = self.side_text(right, left, &mut names);
        Edit {
            kind: if is_sweeping {
                Kind::SweepingJoin
            } else {
                Kind::Join
            },
            deed: Deed::Rule {
                beside: self.found.rules()[0].to_owned(),
                name: String::new(),
                body: format!("{left_text}  =>  {right_text}"),
            },
        }
    }

    /// The transitions of `side`, then the states that it needs beside them.
    fn side_text(&self, side: &RuleSide, other: &RuleSide, names: &mut Vocabulary) -> String {
        let mut parts = Vec::new();
        for transition in &side.transitions {
            let source = names.state(transition.source, side);
            let label = self.generalised(transition.label.term(), Sort::Label, &mut |value| {
                names.parameter(value)
            });
            parts.push(source + &arrow(&label, &names.state(transition.target, side)));
        }
        for state in side.result.present().filter(|&state| !side.touches(state)) {
            // A glue state must be on both sides or on neither. The initial state, 0, stays whatever the rule does.
            let is_needed = if self.is_persistent(state) {
                other.touches(state)
            } else {
                state > 0
            };
            if is_needed {
                parts.push(names.state(state, side));
            }
        }
        if parts.is_empty() {
            "nothing".into()
        } else {
            parts.join(", ")
        }
    }
}
