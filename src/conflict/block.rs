//! What keeps one of the two matches of a case from being one, and what would lift that.

use smallvec::smallvec;

use super::case::{Case, Witness};
use super::fact::Fact;
use super::pair::RulePair;
use super::solver::failures;
use crate::lts::{Alphabet, Transition};
use crate::matching::{Host, Scene, Transitions};
use crate::rule::End;

/// Transitions of a case's LTS that block one of its two matches.
#[derive(Clone, Debug)]
pub struct Block {
    /// The match.
    pub side: usize,
    /// The one that dangles, or the image of each transition of the `forbid`.
    pub transitions: Transitions,
    /// The number of the `forbid` that they fit, or `None` if one dangles.
    pub forbid: Option<usize>,
}

impl Witness {
    /// What blocks one of the two matches, if anything. The facts of a case see to all other obstacles.
    pub fn block(&self, pair: &RulePair, alphabet: &mut Alphabet) -> Option<Block> {
        for (side, (rule, found)) in pair.rules.iter().zip(&self.matches).enumerate() {
            if rule.glue.contains(&false) {
                let matched = found.matched(rule, alphabet);
                let mut others = self
                    .graph
                    .transitions()
                    .iter()
                    .filter(|other| !matched.contains(other));
                let dangles = |other: &&Transition| {
                    rule.deleted_states()
                        .any(|state| other.touches(found.states[state as usize]))
                };
                if let Some(&dangling) = others.find(dangles) {
                    return Some(Block {
                        side,
                        transitions: smallvec![dangling],
                        forbid: None,
                    });
                }
            }
            if rule.forbids.is_empty() {
                continue;
            }
            let host = Host::of(alphabet, &self.graph);
            for (number, forbid) in rule.forbids.iter().enumerate() {
                if let Some(transitions) =
                    found.placement(rule, forbid, Scene::of(&host), None, alphabet)
                {
                    return Some(Block {
                        side,
                        transitions,
                        forbid: Some(number),
                    });
                }
            }
        }
        None
    }

    /// The ways in which a test of the `forbid` could fail, so that `block` would not block.
    pub fn escapes(&self, block: &Block, pair: &RulePair, alphabet: &mut Alphabet) -> Vec<Fact> {
        let Some(forbid) = block
            .forbid
            .map(|forbid| &pair.rules[block.side].forbids[forbid])
        else {
            return Vec::new();
        };
        let labels = block.transitions.iter().map(|transition| transition.label);
        let values = self.matches[block.side]
            .fit(forbid, labels, alphabet)
            .expect("what blocks a match fits the forbid");
        forbid
            .tests
            .iter()
            .flat_map(|test| failures(&test.filled(&values, alphabet)))
            .map(Fact::test)
            .collect()
    }

    /// Facts of which one is true in each real LTS of `case`, where `block` does not block: one of its transitions is the
    /// match's own, two of them are one, a name falls on a matched state or on another name, or a test fails.
    pub fn ways_round(
        &self,
        block: &Block,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
    ) -> Vec<Fact> {
        let mut needs = Vec::new();
        for (at, &transition) in block.transitions.iter().enumerate() {
            let others = pair.left(block.side).iter().chain(&block.transitions[..at]);
            needs
                .extend(others.filter_map(|&other| case.same([other, transition], pair, alphabet)));
        }
        let mut distinct = self.matches[block.side].states.clone();
        let forbidden = block
            .forbid
            .iter()
            .flat_map(|&forbid| &pair.rules[block.side].forbids[forbid].transitions);
        for (own, image) in forbidden.zip(&block.transitions) {
            for (end, state) in own.ends.into_iter().zip(image.ends()) {
                if matches!(end, End::Named(_)) && !distinct.contains(&state) {
                    let open = distinct
                        .iter()
                        .filter(|&&other| case.is_open(other, state, pair));
                    needs.extend(
                        open.map(|&other| Fact::shared([other.min(state), other.max(state)])),
                    );
                    distinct.push(state);
                }
            }
        }
        needs.extend(self.escapes(block, pair, alphabet));
        needs
    }
}
