//! The stages whose order of steps a later `minimise` makes up for.
//!
//! If all the stages from one up to a `minimise` preserve its equivalence, then all their results are equivalent to
//! their input. Equivalent LTSs have one least LTS.

use std::ops::Range;
use std::sync::Arc;

use super::{Preservation, Preserved, RulePreservation};
use crate::certificate::data;
use crate::evidence::Replay;
use crate::limit::Allowance;
use crate::observer::Comparison;
use crate::rule::{RuleSystem, Work};

/// See the module.
#[derive(Debug, Default)]
pub struct Minimised {
    /// Each stretch of such stages that has rules, with the proofs for those.
    pub claims: Vec<data::Minimised>,
    /// What the checker has made of the proofs.
    pub replays: Vec<Replay>,
}

impl Minimised {
    /// Finds those of `system`.
    pub fn new(system: &RuleSystem, once: bool, allowance: &Arc<Allowance>) -> Self {
        let mut minimised = Self::default();
        let mut known: Vec<Preservation> = Vec::new();
        for (number, stage) in system.stages.iter().enumerate() {
            let Work::Operation(operation) = &stage.work else {
                continue;
            };
            let Some(equivalence) = operation.minimises() else {
                continue;
            };
            let place = known
                .iter()
                .position(|own| own.comparison.equivalence == equivalence)
                .unwrap_or(known.len());
            if place == known.len() {
                known.push(Preservation::new(
                    system,
                    &Comparison {
                        equivalence,
                        hide: Vec::new(),
                    },
                    once,
                    allowance,
                ));
            }
            let rules = &known[place].rules;
            let failing = rules
                .iter()
                .rfind(|rule| rule.stage < number && rule.verdict() != Preserved::Yes);
            minimised.add(failing.map_or(0, |rule| rule.stage + 1)..number, rules);
        }
        minimised
    }

    fn add(&mut self, stages: Range<usize>, all: &[RulePreservation]) {
        let rules = all.iter().filter(|rule| stages.contains(&rule.stage));
        let relations: Vec<data::Relation> = rules
            .clone()
            .flat_map(RulePreservation::relations)
            .map(|(_, relation)| relation)
            .collect();
        if !relations.is_empty() {
            self.replays.extend(rules.map(|rule| rule.replay.clone()));
            self.claims.push(data::Minimised {
                from: stages.start,
                stage: stages.end,
                relations,
            });
        }
    }

    /// Whether the order in the stage with this number does not matter.
    pub fn covers(&self, stage: usize) -> bool {
        self.claims
            .iter()
            .any(|claim| (claim.from..claim.stage).contains(&stage))
    }
}
