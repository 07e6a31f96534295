//! Lists and counts of the critical pairs of a rule system. A check does not need these: it goes by cases.

mod lister;
mod pair;
mod sample;

pub use pair::{CriticalPair, Listing};
pub use sample::{Request, Source, first_situation, sample};

use self::lister::Lister;
use crate::conflict::Overlaps;
use crate::join::Premises;
use crate::limit::{Limit, Limits};
use crate::rule::RuleSystem;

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
pub fn conflicts<'r>(rules: &'r RuleSystem, options: &ConflictOptions) -> Conflicts<'r> {
    let ConflictOptions {
        overlaps,
        most,
        limits,
    } = *options;
    let allowance = limits.allowance();
    let mut found = Conflicts {
        pairs: Vec::new(),
        count: 0,
        cut_short: allowance.fuel().look().err(),
        lists_all: most.is_none(),
    };

    // A sample is small, so it comes before a count that may take all the time.
    if let Some(most @ 1..) = most {
        let request = Request {
            overlaps,
            most,
            is_judged: false,
        };
        found.pairs = sample(
            rules
                .rule_stages()
                .map(|stage| Source::unchecked(rules, stage)),
            request,
            &mut allowance.fuel(),
        )
        .items;
    }
    for stage in rules.rule_stages() {
        let lister =
            Lister::new(&stage.rule_set, overlaps).under(Premises::new(rules, stage, false));
        let cut_short = if found.lists_all {
            let listing = lister.list(&allowance, limits.progress);
            found.pairs.extend(listing.items);
            listing.cut_short
        } else {
            let counts = lister.count(&allowance, limits.progress);
            found.count += counts.items.iter().sum::<u64>();
            counts.cut_short
        };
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
