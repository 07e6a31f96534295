//! What the work on a pair of rules is given, and how hard it tries.

use super::decreasing::Levels;
use super::premises::Premises;
use crate::matching::Rewriter;
use crate::rule::{RuleSet, UserPair};

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The work for rewriting the sides of one case, per transition of its LTS. `None` if the rules terminate.
    pub walk: Option<u64>,
    /// The work for the breadth-first search of one case.
    pub search: u64,
    /// The undecided cases after which a pair of rules is given up.
    pub patience: usize,
    /// Whether to look for two normal forms in cases that join too. Without termination there can be some.
    pub refute: bool,
    /// The work for proving that patterns never arise.
    pub exclusion: u64,
}

impl Effort {
    /// Enough for nearly every pair of rules that people write.
    pub const FIRST_TRY: Self = Self {
        walk: Some(1_000),
        search: 30_000,
        patience: 4,
        refute: false,
        exclusion: 800_000,
    };
}

/// Resolves pairs of rules. Threads can share one.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    /// The rules.
    pub rule_set: &'a RuleSet,
    /// What their stage may rely on.
    pub premises: &'a Premises<'a>,
    /// Their matcher.
    pub rewriter: &'a Rewriter<'a>,
    /// How hard to try.
    pub effort: Effort,
    /// If joins are to be decreasing: the levels of the rules.
    pub levels: Option<&'a Levels>,
    /// Whether the question is about one pass, and not about rewriting to the end.
    pub once: bool,
    /// Whether any counterexample ends the work at once.
    pub fail_fast: bool,
    /// Tells the work on a pair of rules that its result is no longer wanted.
    pub is_abandoned: &'a (dyn Fn(UserPair) -> bool + Sync),
}
