//! The evidence of an outcome, as the library's users read it.

use super::evidence;
use super::outcome::Outcome;
use crate::certificate::data;
use crate::join;
use crate::lts::Lts;
use crate::rule::{RuleSystem, UserPair};

/// An LTS that two orders of steps take to results that can never become the same.
#[derive(Clone, Copy, Debug)]
pub struct Counterexample<'o> {
    pub(crate) system: &'o RuleSystem,
    pub(crate) user_rules: UserPair,
    pub(crate) evidence: &'o join::Counterexample,
    /// If it goes through all the stages, or is about behaviour: how.
    pub(crate) runs: Option<&'o super::Runs>,
}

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
    pub(super) fn from(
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

fn steps(steps: Vec<data::Step>) -> Vec<Step> {
    steps.into_iter().map(Step::from).collect()
}

impl<'o> Counterexample<'o> {
    /// The names of the two rules whose conflict it shows. They may be the same.
    pub fn rules(&self) -> [&'o str; 2] {
        self.user_rules
            .map(|user_rule| self.system.user_rules[user_rule].name.as_str())
    }

    /// The LTS.
    pub fn lts(&self) -> Lts {
        self.evidence.start.to_lts(&self.evidence.alphabet)
    }

    /// Its two results. They are normal forms, unless the rules never stop on one of them or make only one pass.
    pub fn results(&self) -> [Lts; 2] {
        self.evidence
            .results
            .each_ref()
            .map(|result| result.to_lts(&self.evidence.alphabet))
    }

    /// The steps from the LTS to each result. For one pass, they are the matches that it takes.
    pub fn derivations(&self) -> [Vec<Step>; 2] {
        evidence::counterexample(self.system, self.evidence)
            .derivations
            .map(steps)
    }
}

impl Outcome<'_> {
    /// If the rules do not terminate: an LTS, and steps after which it is back, alone or inside a larger one.
    pub fn endless_run(&self) -> Option<(Lts, Vec<Step>)> {
        let (system, found) = self.endless()?;
        Some((
            found.start.to_lts(&found.alphabet),
            steps(evidence::endless(system, found).derivation),
        ))
    }
}
