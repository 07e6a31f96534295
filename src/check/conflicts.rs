//! The critical pairs of a rule system, as the library's users ask for them.

use super::listing::{self, CriticalPair};
use crate::conflict::{Conflict, Overlaps};
use crate::limit::{Limit, Limits};
use crate::lts::Lts;
use crate::rule::{ConflictKind, RuleSystem};

/// How to list [`conflicts`]. Start from `ConflictOptions::default()` and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ConflictOptions {
    /// Which critical pairs to take.
    pub overlaps: Overlaps,
    /// List only this many, and count the rest, which takes no memory.
    pub most: Option<usize>,
    /// When to give up.
    pub limits: Limits,
}

/// The result of [`conflicts`].
#[derive(Debug)]
pub struct Conflicts<'r> {
    pairs: Vec<CriticalPair<'r>>,
    count: u64,
    cut_short: Option<Limit>,
    pub(crate) lists_all: bool,
}

/// Lists the critical pairs of each stage of rules: the ways in which two steps can conflict, each once.
pub fn conflicts<'r>(
    rules: &'r RuleSystem,
    &ConflictOptions {
        overlaps,
        most,
        limits,
    }: &ConflictOptions,
) -> Conflicts<'r> {
    let allowance = limits.allowance();
    let mut found = Conflicts {
        pairs: Vec::new(),
        count: 0,
        cut_short: allowance.fuel().look().err(),
        lists_all: most.is_none(),
    };
    // A sample is small, so it comes before a count that may take all the time.
    if let Some(most) = most.filter(|&most| most > 0) {
        found.pairs = listing::sample(
            rules.rule_stages().map(|stage| (stage, None)),
            overlaps,
            most,
            false,
            &mut allowance.fuel(),
        )
        .items;
    }
    for stage in rules.rule_stages() {
        let (count, cut_short) = if found.lists_all {
            let listing = listing::list(stage, overlaps, &allowance, limits.progress);
            found.pairs.extend(listing.items);
            (0, listing.cut_short)
        } else {
            listing::count(stage, overlaps, &allowance, limits.progress)
        };
        found.count += count;
        found.cut_short = found.cut_short.max(cut_short);
    }
    found
}

impl<'r> Conflicts<'r> {
    /// The pairs that were listed, in the order of the rules.
    pub fn pairs(&self) -> &[CriticalPair<'r>] {
        &self.pairs
    }

    /// The number of all critical pairs, or a lower bound if a limit was reached.
    pub fn count(&self) -> u64 {
        self.count.max(self.pairs.len() as u64)
    }

    /// The limit that cut it short, if any did.
    pub fn cut_short(&self) -> Option<Limit> {
        self.cut_short
    }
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
