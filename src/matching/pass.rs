//! One pass over the matches of an LTS, as `--once` makes it: first all the deletions, then all the additions.

use rustc_hash::FxHashSet;

use super::host::Host;
use super::step::{Effect, Match};
use crate::lts::{Alphabet, Graph, State, Transition};
use crate::rule::{PlainRules, Rule};

/// A pass under way. Its host has lost what the matches so far delete, and has none of what they produce.
#[derive(Debug, Default)]
pub struct Pass {
    /// What the matches so far produce.
    pub additions: Vec<Transition>,
    /// The ends of those, if any rule deletes states.
    built_on: Option<FxHashSet<State>>,
}

impl Pass {
    /// Begins a pass of these rules.
    pub fn new(rules: &PlainRules) -> Self {
        Self {
            additions: Vec::new(),
            built_on: rules
                .iter()
                .any(|rule| rule.glue.contains(&false))
                .then(FxHashSet::default),
        }
    }

    /// Whether a match of the input is still to be taken: no match so far has deleted anything that it matches, or
    /// has produced a transition on a state that it deletes.
    pub fn admits(&self, found: &Match, rule: &Rule, host: &Host, alphabet: &Alphabet) -> bool {
        let is_intact = found
            .states
            .iter()
            .all(|&state| host.has(alphabet, Transition::of_state(state)))
            && rule.left.iter().all(|&own| {
                found
                    .find(own, alphabet)
                    .is_some_and(|image| host.has(alphabet, image))
            });
        let Some(built_on) = &self.built_on else {
            return is_intact;
        };
        is_intact
            && !rule
                .deleted_states()
                .any(|state| built_on.contains(&found.states[state as usize]))
    }

    /// Takes a match that it admits.
    pub fn take(&mut self, effect: &Effect, host: &mut Host, alphabet: &Alphabet) {
        host.clear_for(effect, alphabet);
        self.additions.extend(&effect.produced);
        if let Some(ends) = &mut self.built_on {
            ends.extend(
                effect
                    .produced
                    .iter()
                    .flat_map(|transition| transition.ends()),
            );
        }
    }

    /// The pass over `graph` that goes through its matches in this `order`: those that it takes, and the result.
    pub fn over<'m>(
        graph: &Graph,
        order: impl IntoIterator<Item = &'m Match>,
        rules: &PlainRules,
        alphabet: &mut Alphabet,
    ) -> (Vec<Match>, Graph) {
        let mut pass = Self {
            additions: Vec::new(),
            built_on: Some(FxHashSet::default()),
        };
        let mut host = Host::of(alphabet, graph);
        let mut taken = Vec::new();
        for found in order {
            if pass.admits(found, &rules[found.rule], &host, alphabet) {
                pass.take(
                    &found.effect(&rules[found.rule], host.states(), alphabet),
                    &mut host,
                    alphabet,
                );
                taken.push(found.clone());
            }
        }
        (taken, host.to_graph(&pass.additions))
    }
}
