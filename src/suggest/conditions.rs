//! Edits that give a rule a condition which its match in a counterexample fails.

use super::culprit::{Culprit, LARGEST_RESULT};
use super::draft::{Deed, Edit, Kind};
use crate::conflict::{failures, instances};
use crate::format::writer::{Writer, arrow};
use crate::lts::label::Sort;
use crate::lts::{Bindings, State, Term};
use crate::matching::Match;
use crate::rule::{Rule, RuleSystem};

/// A `where` or a `forbid`, and the kind of edit that adding it is.
type Addition = (Kind, String);

impl<'a> Culprit<'a> {
    /// Conditions that the match on this side fails, and that leave its rule its own left pattern.
    pub fn conditions(&mut self, side: usize) -> Vec<Edit> {
        let own = &self.found.evidence.matches[side];
        let other = &self.found.evidence.matches[1 - side];
        let mut clauses = self.other_values(own, other);
        clauses.extend(self.opposite_tests(own, other));
        clauses.retain(|(_, clause)| self.can_still_apply(own, clause));
        clauses.extend(self.forbids(own));

        let name = self.found.rule_set.name(own.rule);
        let mut edits = Vec::new();
        for (kind, clause) in clauses {
            let deed = Deed::Clause(name.to_owned(), clause);
            edits.push(Edit { kind, deed });
        }
        edits
    }

    fn rule_of(&self, found: &Match) -> &'a Rule {
        &self.found.rule_set.rules[found.rule]
    }

    /// The text of `term`, with the parameters of the match `own` for its made-up values, and `#_` for others.
    fn in_parameters_of(&self, own: &Match, term: Term, sort: Sort) -> String {
        let parameters = &self.rule_of(own).parameters;
        self.generalised(term, sort, &mut |text| {
            for (parameter, &value) in parameters.iter().zip(own.values.iter().flatten()) {
                if self.alphabet.term_text(value, parameter.sort) == text {
                    return parameter.name.clone();
                }
            }
            "_".into()
        })
    }

    /// `where #x != VALUE`, for each parameter of the match `own` whose value is not just any.
    fn other_values(&self, own: &Match, other: &Match) -> Vec<Addition> {
        let rule = self.rule_of(own);
        let others = self.rule_of(other);
        let is_general_rule =
            rule.user_rule != others.user_rule && rule.left.len() <= others.left.len();
        let kind = if is_general_rule {
            Kind::Exception
        } else {
            Kind::GiveWay
        };
        let mut clauses = Vec::new();
        for (parameter, &value) in rule.parameters.iter().zip(own.values.iter().flatten()) {
            let name = format!("#{}", parameter.name);
            let mut text = self.in_parameters_of(own, value, parameter.sort);
            if text.trim_matches(['(', ')', '.']) == name {
                continue;
            }
            if text.is_empty() {
                text = "()".into();
            } else if parameter.sort == Sort::Label && text.contains(['|', '@', '!']) {
                text = format!("\"{text}\"");
            }
            clauses.push((kind, format!("where {name} != {}", text.trim())));
        }
        clauses
    }

    /// The opposite of each test of the `other` rule, if the match `own` has a parameter for each of its values.
    fn opposite_tests(&mut self, own: &Match, other: &Match) -> Vec<Addition> {
        let rule = self.rule_of(own);
        let others = self.rule_of(other);
        let mut renaming = Bindings::new();
        for value in &other.values {
            let place = own.values.iter().position(|own| own == value);
            renaming.push(place.map(|place| self.alphabet.variable(place as u32)));
        }
        let mut clauses = Vec::new();
        if renaming.contains(&None) || rule.user_rule == others.user_rule {
            return clauses;
        }
        let kind = if rule.tests.is_empty() {
            Kind::Exception
        } else {
            Kind::GiveWay
        };
        let writer = Writer::new(self.found.rule_set, rule.user_rule, true);
        for test in &others.tests {
            if let Some(opposite) = failures(&test.filled(&renaming, &mut self.alphabet)).pop() {
                clauses.push((kind, writer.tests_in(&[opposite], None, &self.alphabet)));
            }
        }
        clauses
    }

    /// Whether the rule of the match `own` reads with this `clause`, and has values that pass it.
    fn can_still_apply(&self, own: &Match, clause: &str) -> bool {
        let statement = self.found.rule_set.statement(self.rule_of(own).user_rule);
        let Ok(changed) = RuleSystem::from_text(&format!("{statement}    {clause}"), "") else {
            return false;
        };
        let rule_set = &changed.all;
        let rule = &rule_set.rules[rule_set.rules.ids().start()];
        !instances(rule_set, rule, 1, &mut rule_set.alphabet.clone()).is_empty()
    }

    /// A `forbid` for each transition of the counterexample that touches the match `own` and is not in it.
    fn forbids(&mut self, own: &Match) -> Vec<Addition> {
        let evidence = self.found.evidence;
        let matched = own.matched(self.rule_of(own), &mut self.alphabet);
        let mut beside = evidence.start.transitions().to_vec();
        beside.retain(|transition| {
            !matched.contains(transition) && !evidence.pins.contains(transition)
        });
        beside.truncate(LARGEST_RESULT);

        let mut clauses = Vec::new();
        for transition in beside {
            let ends = transition.ends().map(|state| self.state_name(own, state));
            if ends == [None, None] {
                continue;
            }
            let [source, target] = ends.map(|end| end.unwrap_or("_".into()));
            let label = self.in_parameters_of(own, transition.label.term(), Sort::Label);
            let kind = if label == "#_" {
                Kind::Disabling
            } else {
                Kind::GiveWay
            };
            clauses.push((kind, format!("forbid {source}{}", arrow(&label, &target))));
        }
        clauses
    }

    /// What the rule of the match `own` calls the state that it matches on `image`, if any.
    fn state_name(&self, own: &Match, image: State) -> Option<String> {
        let rule = self.rule_of(own);
        let state = own.as_written(rule).position(|own| own == image)?;
        Some(self.found.rule_set.user_rules[rule.user_rule].state_name(state as State))
    }
}
