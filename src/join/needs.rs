//! The facts that must be false for a join of a case's LTS to work in every LTS of the case.
//!
//! The checker works these out for itself, so one that is missing here makes it refuse the proof.
//! `docs/certificates.md` gives the argument.

use super::split::Answered;
use super::tree::{Answer, Join};
use crate::conflict::{Case, Fact, Ground, RulePair, Witness, failures};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State};
use crate::matching::{Derivation, Effect, Match};
use crate::rule::PlainRules;

/// A case with its rules, in which steps are taken.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    /// The case.
    pub case: &'a Case,
    /// Its two rules.
    pub pair: &'a RulePair<'a>,
    /// All the rules.
    pub rules: &'a PlainRules,
}

impl Setting<'_> {
    /// What would make `step` not one-to-one on states.
    pub fn open_pairs<'s>(&'s self, step: &'s Match) -> impl Iterator<Item = [State; 2]> {
        let pairs = step
            .states
            .iter()
            .flat_map(|&a| step.states.iter().map(move |&b| [a, b]));
        pairs.filter(|&[a, b]| a < b && self.case.is_open(a, b, self.pair))
    }

    /// What would make one of the two matches delete a lone state of the other. Any other state that it could be
    /// has a transition, which [`Setting::merges`] keeps apart from the deleted ones.
    fn lone_states(&self) -> Vec<Fact> {
        let Self { case, pair, .. } = *self;
        let mut needs = Vec::new();
        for side in 0..2 {
            let lone: Vec<State> = pair.rules[1 - side].lone_states().collect();
            for deleted in pair.rules[side].deleted_states() {
                let a = pair.matches[side].states[deleted as usize];
                for b in lone
                    .iter()
                    .map(|&state| pair.matches[1 - side].states[state as usize])
                {
                    if case.is_open(a, b, pair) {
                        needs.push(Fact::shared([a.min(b), a.max(b)]));
                    }
                }
            }
        }
        needs
    }

    /// What would make a test of `step` fail, or a transition of `graph` or of the context fit one of its `forbid`s.
    pub fn conditions(
        &self,
        step: &Match,
        graph: &Graph,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Fact>> {
        let Self { case, pair, .. } = *self;
        let rule = &self.rules[step.rule];
        let mut needs = Vec::new();
        for test in &rule.tests {
            let test = test.filled(&step.values, alphabet);
            if test
                .terms()
                .any(|term| alphabet.variables(term).next().is_some())
            {
                needs.extend(failures(&test).into_iter().map(Fact::test));
            }
        }
        for forbid in &rule.forbids {
            let matched = step.matched(rule, alphabet);
            needs.extend(case.placements(
                forbid,
                Ground {
                    graph,
                    found: step,
                    matched: &matched,
                },
                pair,
                alphabet,
                fuel,
            )?);
        }
        Ok(needs)
    }

    /// What would make `step` not one-to-one on transitions.
    pub fn merges_within(&self, step: &Match, alphabet: &mut Alphabet) -> Vec<Fact> {
        let mut needs = Vec::new();
        // Without values, matched transitions stay apart as their states do.
        if !step.values.is_empty() {
            let matched = step.matched(&self.rules[step.rule], alphabet);
            for (at, &later) in matched.iter().enumerate() {
                for &earlier in matched[..at]
                    .iter()
                    .filter(|earlier| earlier.ends() == later.ends())
                {
                    needs.extend(self.case.same([earlier, later], self.pair, alphabet));
                }
            }
        }
        needs
    }

    /// The same, and what would make it delete a transition of `graph` that stays.
    pub fn merges(
        &self,
        step: &Match,
        effect: &Effect,
        graph: &Graph,
        alphabet: &mut Alphabet,
    ) -> Vec<Fact> {
        let matched = step.matched(&self.rules[step.rule], alphabet);
        let mut needs = self.merges_within(step, alphabet);
        for &deleted in &effect.deleted {
            for &other in graph.transitions() {
                if let Some(fact) = self.case.same([deleted, other], self.pair, alphabet)
                    && !matched.contains(&other)
                {
                    needs.push(fact);
                }
            }
        }
        needs
    }

    /// The answer that the `later` steps join the results of the two matches of `witness`.
    pub fn answer(
        &self,
        witness: &Witness,
        later: [Derivation; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Answered> {
        let mut derivations = later;
        for (derivation, first) in derivations.iter_mut().zip(&witness.matches) {
            derivation.0.insert(0, first.clone());
        }
        let needs = self.needs(&witness.graph, &derivations, alphabet, fuel)?;
        let join = Join {
            graph: witness.graph.clone(),
            derivations,
            sample: alphabet.sample.clone(),
        };
        Ok(Answered::new(Answer::Joins(Box::new(join)), needs))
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
        let mut needs = Vec::new();
        let mut deleted = [Vec::new(), Vec::new()];
        let mut end = graph.clone();
        needs.extend(self.lone_states());
        for (derivation, deleted) in derivations.iter().zip(&mut deleted) {
            end.clone_from(graph);
            for (at, step) in derivation.0.iter().enumerate() {
                let effect =
                    step.effect(&self.rules[step.rule], end.states.len() as State, alphabet);
                fuel.burn(step.states.len().pow(2) / 8 + (1 + effect.deleted.len()) * end.size())?;
                needs.extend(self.open_pairs(step).map(Fact::shared));
                needs.extend(self.merges(step, &effect, &end, alphabet));
                // The conditions of the two matches are given.
                if at > 0 {
                    needs.extend(self.conditions(step, &end, alphabet, fuel)?);
                }
                fuel.room_for(needs.len() * size_of::<Fact>())?;
                deleted.extend(effect.deleted.iter().copied().filter(|transition| {
                    transition
                        .ends()
                        .iter()
                        .all(|&s| graph.status(s).is_fixed())
                }));
                end = effect.on(&end);
            }
            deleted.sort_unstable();
            deleted.dedup();
        }
        for &transition in deleted.iter().flatten() {
            let is_one_sided = deleted
                .iter()
                .any(|side| side.binary_search(&transition).is_err());
            if is_one_sided && !end.has(transition) && !graph.has(transition) {
                needs.push(Fact::Present(transition));
            }
        }
        Ok(needs)
    }
}
