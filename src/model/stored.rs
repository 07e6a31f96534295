//! The matches of one pass, packed tightly: a model can have tens of millions.

use std::ops::ControlFlow;

use super::error::ApplyError;
use super::indexed::Model;
use crate::limit::unlimited;
use crate::lts::{Bindings, State, Term};
use crate::matching::{Match, Rewriter};
use crate::rule::{PlainRules, RuleId};

/// The most bytes that the matches may take.
const MOST_BYTES: usize = 512 << 20;

/// One stored match: its rule, and where its states and its values start.
#[derive(Clone, Copy)]
pub struct Turn {
    rule: RuleId,
    states: u32,
    values: u32,
}

/// The states and the values of all the matches, one after the other.
pub struct StoredMatches<'r> {
    rules: &'r PlainRules,
    states: Vec<State>,
    values: Vec<Option<Term>>,
}

impl<'r> StoredMatches<'r> {
    /// One match of each symmetry class in `model`, and their turns in the order in which they were found.
    pub fn find(model: &Model, rewriter: &Rewriter<'r>) -> Result<(Self, Vec<Turn>), ApplyError> {
        let rules = rewriter.rules;
        let mut stored = Self {
            rules,
            states: Vec::new(),
            values: Vec::new(),
        };
        let mut turns = Vec::new();
        unlimited(|fuel| {
            rewriter.matches(
                model.anchor_transitions(rewriter),
                (&model.host, &model.alphabet),
                |rule| !rules[rule].is_inert(),
                fuel,
                &mut |found| {
                    turns.push(stored.add(found));
                    if stored.fits_with(&turns) {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                },
            )
        });
        if !stored.fits_with(&turns) {
            return Err(ApplyError::TooManyMatches);
        }
        Ok((stored, turns))
    }

    fn add(&mut self, found: &Match) -> Turn {
        let turn = Turn {
            rule: found.rule,
            states: self.states.len() as u32,
            values: self.values.len() as u32,
        };
        self.states.extend_from_slice(&found.states);
        self.values.extend_from_slice(&found.values);
        turn
    }

    fn fits_with(&self, turns: &[Turn]) -> bool {
        size_of_val(turns) + size_of_val(&self.states[..]) + size_of_val(&self.values[..])
            <= MOST_BYTES
    }

    /// Puts `turns` in the order of the user's rules, or in the random order of a `seed`.
    pub fn order(&self, turns: &mut [Turn], seed: Option<u64>) {
        match seed {
            Some(seed) => fastrand::Rng::with_seed(seed).shuffle(turns),
            None => {
                turns.sort_unstable_by_key(|turn| (self.rules[turn.rule].user_rule, turn.states))
            }
        }
    }

    /// The match that has this turn.
    pub fn get(&self, turn: Turn) -> Match {
        let rule = &self.rules[turn.rule];
        let states = &self.states[turn.states as usize..][..rule.glue.len()];
        let values = &self.values[turn.values as usize..][..rule.parameters.len()];
        Match {
            rule: turn.rule,
            states: states.into(),
            values: Bindings::from_slice(values),
        }
    }
}
