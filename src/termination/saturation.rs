//! Rules that only add transitions between states that are there. They make no new values, so finitely many
//! transitions can be added, and a step that adds none is idle.

use super::classes::Classes;
use super::measure::{Measure, Round};
use crate::certificate::data;
use crate::limit::{Fuel, Limited};
use crate::lts::label::Notation;
use crate::rule::{Rule, RuleId, RuleSet};

/// The number of transitions that are still missing.
#[derive(Debug)]
struct Saturation;

impl Measure for Saturation {
    fn data(&self, _: &RuleSet, _: Notation) -> data::Measure {
        data::Measure::Saturation
    }

    fn words(&self, _: &RuleSet) -> String {
        "only adds transitions between existing states, and room for those runs out".into()
    }

    fn first_format(&self) -> u64 {
        1
    }
}

/// A round that sets all of `rules` aside, if all are of this kind.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    _: &Classes,
    _: &mut Fuel,
) -> Limited<Option<Round>> {
    let saturates = |rule: &Rule| rule.only_adds() && !rule.builds_values(&rule_set.alphabet);
    if rules.iter().all(|&rule| saturates(&rule_set.rules[rule])) {
        Ok(Some(Round::new(Saturation, rules.to_vec())))
    } else {
        Ok(None)
    }
}
