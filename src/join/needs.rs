//! The facts that must be false for a join of a case's LTS to work in every LTS of the case.
//!
//! `docs/certificates.md` gives the argument. The two first steps need no test on the states that they delete:
//! were one of those shared, the other rule's transition there would be one with a deleted transition.

use smallvec::{SmallVec, smallvec};

use super::case::{Case, Fact};
use crate::conflict::RulePair;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Edge, Graph, State, Status};
use crate::rewrite::{Derivation, Effect, Match};
use crate::rule::Rule;

/// A case with its rules, in which steps are taken.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    /// The case.
    pub case: &'a Case,
    /// Its two rules.
    pub pair: &'a RulePair<'a>,
    /// All the rules.
    pub rules: &'a [Rule],
}

impl Setting<'_> {
    /// What would make `step` not one-to-one on states.
    pub fn open_pairs(&self, step: &Match) -> impl ExactSizeIterator<Item = [State; 2]> {
        let unshared = |side: usize| -> SmallVec<[State; 8]> {
            let is_unshared = |&state: &State| {
                state < self.pair.states && self.pair.side(state) == side && self.case.overlap.partner(state).is_none()
            };
            step.states.iter().copied().filter(is_unshared).collect()
        };
        let (first, second) = (unshared(0), unshared(1));
        (0..first.len() * second.len()).map(move |at| [first[at / second.len()], second[at % second.len()]])
    }

    /// What would make `step` not one-to-one on transitions, or make it delete a transition of `graph` that stays.
    pub fn merges(&self, step: &Match, effect: &Effect, graph: &Graph, alphabet: &mut Alphabet) -> Vec<Fact> {
        let matched = step.matched(&self.rules[step.rule], alphabet);
        let mut needs = Vec::new();
        let same = |edges| self.case.same(edges, self.pair, alphabet);
        for (at, &edge) in matched.iter().enumerate().filter(|_| !step.values.is_empty()) {
            needs.extend(
                matched[..at]
                    .iter()
                    .filter(|other| other.ends() == edge.ends())
                    .filter_map(|&other| same([other, edge])),
            );
        }
        for &deleted in &effect.deleted {
            let lookalikes = graph.edges().iter().filter_map(|&edge| Some((edge, same([deleted, edge])?)));
            needs.extend(lookalikes.filter(|(edge, _)| !matched.contains(edge)).map(|(_, fact)| fact));
        }
        needs
    }

    /// The needs of a join of `graph`, whose derivations begin with the two matches, and then the context
    /// transitions that would survive on one side only.
    pub fn needs(
        &self,
        graph: &Graph,
        derivations: &[Derivation; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Fact>> {
        let (mut needs, mut deleted, mut end) = (Vec::new(), [Vec::new(), Vec::new()], graph.clone());
        for (derivation, deleted) in derivations.iter().zip(&mut deleted) {
            end.clone_from(graph);
            for step in &derivation.0 {
                let effect = step.effect(&self.rules[step.rule], end.states.len() as State, alphabet);
                fuel.burn(step.states.len().pow(2) / 8 + (1 + effect.deleted.len()) * end.size())?;
                needs
                    .extend(self.open_pairs(step).map(|states| Fact::Same { states: smallvec![states], labels: None }));
                needs.extend(self.merges(step, &effect, &end, alphabet));
                fuel.room_for(needs.len() * size_of::<Fact>())?;
                deleted.extend(
                    effect
                        .deleted
                        .iter()
                        .copied()
                        .filter(|edge| edge.ends().iter().all(|&s| graph.status(s) == Status::Pinned)),
                );
                end = effect.on(&end);
            }
            deleted.sort_unstable();
            deleted.dedup();
        }
        let one_sided = |edge: &&Edge| deleted.iter().any(|deleted| deleted.binary_search(edge).is_err());
        let context = deleted.iter().flatten().filter(one_sided).filter(|&&edge| !end.has(edge) && !graph.has(edge));
        needs.extend(context.map(|&edge| Fact::Present(edge)));
        Ok(needs)
    }
}
