//! Turns the names and texts of a certificate into rules, labels and steps, and back into words for a refusal.

use std::collections::BTreeMap;

use super::plain::{Plain, Step};
use super::{Checked, Checker, Fault, refuse, require};
use crate::certificate::data;
use crate::diagnostic::brief;
use crate::lts::label::{self, Sort};
use crate::lts::{Label, State, Term, Transition};
use crate::rule::{Rule, RuleId, Test};

/// No case has more variables.
const MOST_VARIABLES: u32 = 1 << 16;

/// What a text may hold beside plain text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holes {
    /// Nothing: `#1` is plain text too.
    None,
    /// Variables: `#n` is variable `n - 1`.
    Variables,
    /// Those, and `#_`.
    VariablesAndAny,
    /// Only `#_`.
    Any,
}

impl Checker<'_, '_> {
    pub(super) fn name(&self, rule: RuleId) -> String {
        format!("`{}`", brief(self.rule_set.name(rule)))
    }

    pub(super) fn show(&self, transition: Transition) -> String {
        format!(
            "{} -{}-> {}",
            transition.source,
            brief(&self.alphabet.text(transition.label)),
            transition.target
        )
    }

    /// The plain rule of this name that `fits`.
    fn find_rule(&self, name: &str, fits: impl Fn(&Rule) -> bool) -> Checked<RuleId> {
        let Some(&user_rule) = self.rules.user_rules.get(name) else {
            return refuse(Fault::NoSuchRule(brief(name)));
        };
        let found = self.rule_set.user_rules[user_rule]
            .rules
            .clone()
            .find(|&rule| fits(&self.rule_set.rules[rule]));
        found.ok_or_else(|| Fault::NoSuchQuotient(brief(name)).into())
    }

    pub(super) fn rule(&self, name: &data::RuleName) -> Checked<RuleId> {
        self.find_rule(&name.rule, |rule| rule.coinciding() == name.coincide)
    }

    /// Reads a term of this sort.
    pub(super) fn term(&mut self, text: &str, sort: Sort, holes: Holes) -> Checked<Term> {
        self.fuel.burn(1 + text.len() / 8)?;
        if let Some(holed) = self.with_holes(text, holes)
            && let Some(term) = self.alphabet.intern_term(&holed, sort)
            && !self.alphabet.is_overgrown(term.label())
        {
            return Ok(term);
        }
        refuse(Fault::BadTerm {
            text: brief(text),
            sort: sort.noun(),
        })
    }

    /// `text` with a hole for each parameter, unless it has one that it may not have, or is more than a line.
    fn with_holes(&self, text: &str, holes: Holes) -> Option<String> {
        if text.contains(['\n', '\r']) {
            return None;
        }
        if holes == Holes::None {
            return Some(text.to_owned());
        }
        let mut are_allowed = true;
        let holed = label::make_holes(text, self.notation, |name, _| match name.parse::<u32>() {
            Ok(number @ 1..=MOST_VARIABLES) if holes != Holes::Any => label::hole(number - 1),
            _ => {
                are_allowed &= name == "_" && holes != Holes::Variables;
                label::ANY.into()
            }
        });
        are_allowed.then_some(holed)
    }

    pub(super) fn label(&mut self, text: &str, holes: Holes) -> Checked<Label> {
        self.term(text, Sort::Label, holes).map(Term::label)
    }

    pub(super) fn tests(&mut self, tests: &[data::Test]) -> Checked<Vec<Test>> {
        tests.iter().map(|test| self.test(test)).collect()
    }

    pub(super) fn test(&mut self, test: &data::Test) -> Checked<Test> {
        Ok(match test {
            data::Test::Below([less, greater]) | data::Test::AtMost([less, greater]) => {
                Test::Order {
                    less: self.term(less, Sort::Value, Holes::Variables)?,
                    greater: self.term(greater, Sort::Value, Holes::Variables)?,
                    strict: matches!(test, data::Test::Below(_)),
                }
            }
            data::Test::NoInteger(text) => {
                Test::NoInteger(self.term(text, Sort::Value, Holes::Variables)?)
            }
            data::Test::In(sort, term, among) | data::Test::NotIn(sort, term, among) => {
                Test::Member {
                    term: self.term(term, *sort, Holes::Variables)?,
                    among: among
                        .iter()
                        .map(|text| self.term(text, *sort, Holes::VariablesAndAny))
                        .collect::<Checked<_>>()?,
                    holds: matches!(test, data::Test::In(..)),
                    sort: *sort,
                }
            }
        })
    }

    pub(super) fn lts(&mut self, lts: &data::Lts) -> Checked<Plain> {
        let mut plain = Plain {
            next: lts.states,
            fixed: [lts.initial].into(),
            ..Plain::default()
        };
        for (source, label, target) in &lts.transitions {
            plain.transitions.insert(Transition {
                source: *source,
                label: self.label(label, Holes::None)?,
                target: *target,
            });
        }
        let mut states = plain
            .transitions
            .iter()
            .flat_map(|transition| transition.ends())
            .chain([lts.initial]);
        require(
            states.all(|state| state < lts.states),
            Fault::StateOutOfRange,
        )?;
        Ok(plain)
    }

    /// Reads a step. Its states are one exactly where those of its plain rule are.
    pub(super) fn step(&mut self, step: &data::Step, holes: Holes) -> Checked<(RuleId, Step)> {
        let number = self.find_rule(&step.rule, |rule| {
            coincide_alike(&rule.state_of, &step.states)
        })?;
        let rule = &self.rule_set.rules[number];
        let mut states = vec![0; rule.glue.len()];
        for (&state, &image) in rule.state_of.iter().zip(&step.states) {
            states[state as usize] = image;
        }
        Ok((
            number,
            Step {
                states,
                values: self.values(rule, &step.values, holes)?,
            },
        ))
    }

    /// Reads a value for each parameter of `rule`.
    pub(super) fn values(
        &mut self,
        rule: &Rule,
        given: &BTreeMap<String, String>,
        holes: Holes,
    ) -> Checked<Vec<Option<Term>>> {
        require(given.len() == rule.parameters.len(), Fault::WrongValues)?;
        let mut values = Vec::new();
        for parameter in &rule.parameters {
            let Some(text) = given.get(&format!("#{}", parameter.name)) else {
                return refuse(Fault::WrongValues);
            };
            values.push(Some(self.term(text, parameter.sort, holes)?));
        }
        Ok(values)
    }
}

/// Whether two lists of states have their repeats in the same places.
fn coincide_alike(a: &[State], b: &[State]) -> bool {
    let first = |states: &[State], at: usize| states.iter().position(|&state| state == states[at]);
    a.len() == b.len() && (0..a.len()).all(|at| first(a, at) == first(b, at))
}
