//! A critical pair as users get it, and a list that a limit may have cut short.

use std::sync::Arc;

use crate::conflict::{Conflict, Situation};
use crate::limit::Limit;
use crate::lts::{Alphabet, Lts};
use crate::rule::{ConflictKind, RuleSet};

/// Two steps that conflict, in an LTS with nothing else.
#[derive(Debug)]
pub struct CriticalPair<'r> {
    /// The rules of its stage.
    pub(crate) rule_set: &'r RuleSet,
    pub(crate) situation: Situation,
    pub(crate) alphabet: Arc<Alphabet>,
    /// Whether it joins in every context, if that was asked and could be told.
    pub(crate) joins: Option<bool>,
}

impl<'r> CriticalPair<'r> {
    /// The names of the two rules. They may be the same.
    pub fn rules(&self) -> [&'r str; 2] {
        self.situation
            .matches
            .each_ref()
            .map(|found| self.rule_set.name(found.rule))
    }

    /// The ways in which the two steps conflict.
    pub fn kinds(&self) -> Vec<ConflictKind> {
        Conflict::kinds(&self.situation.conflicts)
    }

    /// The LTS. Values that the conflict leaves free are made up.
    pub fn lts(&self) -> Lts {
        self.situation.graph.to_lts(&self.alphabet)
    }

    /// For each of the two rules, the state that each of its left states falls on.
    pub fn matches(&self) -> [Vec<u32>; 2] {
        self.situation
            .matches
            .each_ref()
            .map(|found| found.as_written(&self.rule_set.rules[found.rule]).collect())
    }
}

/// What was found before any limit.
#[derive(Debug)]
pub struct Listing<T> {
    /// The findings, in the order of the rules.
    pub items: Vec<T>,
    /// The limit that cut it short.
    pub cut_short: Option<Limit>,
}

impl<T> Default for Listing<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            cut_short: None,
        }
    }
}

impl<T> Listing<T> {
    /// Both lists, with the graver limit.
    pub fn followed_by(mut self, more: Self) -> Self {
        self.items.extend(more.items);
        self.cut_short = self.cut_short.max(more.cut_short);
        self
    }
}
