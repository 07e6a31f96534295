//! Steps as data, and the evidence that is made of steps.

use std::collections::BTreeMap;

use crate::certificate::data;
use crate::join::Counterexample;
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Graph, Term};
use crate::matching::Match;
use crate::rule::{Rule, RuleId, RuleSet};

/// One application of a rule. Within a derivation states are never renumbered, and a produced state takes the next
/// number that has not been used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The name of the rule.
    pub rule: String,
    /// The state that each left state of the rule falls on.
    pub states: Vec<u32>,
    /// Each parameter, such as `#1`, with its value.
    pub values: Vec<(String, String)>,
}

impl Step {
    pub(crate) fn from_data(
        data::Step {
            rule,
            states,
            values,
        }: data::Step,
    ) -> Self {
        Self {
            rule,
            states,
            values: values.into_iter().collect(),
        }
    }
}

/// One step, with the `text` of each value.
pub fn step(rule_set: &RuleSet, step: &Match, text: impl Fn(Term, Sort) -> String) -> data::Step {
    let rule = &rule_set.rules[step.rule];
    data::Step {
        rule: rule_set.name(step.rule).to_owned(),
        states: step.as_written(rule).collect(),
        values: values(rule, step, text),
    }
}

/// The `text` of each value of a match, under the name of its parameter.
pub fn values(
    rule: &Rule,
    found: &Match,
    text: impl Fn(Term, Sort) -> String,
) -> BTreeMap<String, String> {
    let values = rule.parameters.iter().zip(found.values.iter().flatten());
    values
        .map(|(parameter, &value)| (format!("#{}", parameter.name), text(value, parameter.sort)))
        .collect()
}

/// Steps on an LTS with concrete labels.
pub fn steps(rule_set: &RuleSet, steps: &[Match], alphabet: &Alphabet) -> Vec<data::Step> {
    steps
        .iter()
        .map(|found| step(rule_set, found, |term, sort| alphabet.term_text(term, sort)))
        .collect()
}

/// A plain rule.
pub fn rule_name(rule_set: &RuleSet, rule: RuleId) -> data::RuleName {
    data::RuleName {
        rule: rule_set.name(rule).to_owned(),
        coincide: rule_set.rules[rule].coinciding(),
    }
}

/// A counterexample.
pub fn counterexample(rule_set: &RuleSet, found: &Counterexample) -> data::Counterexample {
    let lts = |graph: &Graph| graph.to_model(&found.alphabet).into();
    data::Counterexample {
        lts: lts(&found.start),
        derivations: found
            .derivations
            .each_ref()
            .map(|derivation| steps(rule_set, &derivation.0, &found.alphabet)),
        closures: found.closures.as_ref().map(|closures| {
            closures
                .each_ref()
                .map(|closure| closure.iter().map(lts).collect())
        }),
    }
}
