//! The rule-by-rule table of the HTML page.

use indexmap::IndexSet;

use super::pair_id;
use crate::check::Outcome;
use crate::conflict::Partners;
use crate::diagnostic::brief;
use crate::join::Settled;

/// The most rules in the table.
const MOST_RULES: usize = 40;

pub struct Cell {
    pub text: &'static str,
    pub class: &'static str,
    pub link: Option<String>,
}

pub struct Row {
    pub name: String,
    pub link: Option<String>,
    pub cells: Vec<Cell>,
}

pub struct Table {
    pub rows: Vec<Row>,
}

impl Table {
    /// The table of the first rules in `ranked`. `link` gives the id of a rule's picture, and `is_told` says
    /// whether the page has details on a pair.
    pub fn new(
        outcome: &Outcome,
        ranked: &IndexSet<usize>,
        link: impl Fn(usize) -> Option<String>,
        is_told: impl Fn([usize; 2]) -> bool,
    ) -> Self {
        let mut origins: Vec<usize> = ranked.iter().copied().take(MOST_RULES).collect();
        origins.sort_unstable();
        let partners = Partners::new(outcome.system);
        let may_clash: IndexSet<[usize; 2]> = origins.iter().flat_map(|&origin| partners.pairs_of(origin)).collect();
        let blamed: IndexSet<[usize; 2]> = outcome.counterexamples().map(|found| found.origins).collect();
        let cell = |pair: [usize; 2]| {
            let found = outcome.resolutions.binary_search_by_key(&pair, |found| found.origins).ok();
            let (text, class) = match found.map(|at| outcome.resolutions[at].settled) {
                _ if blamed.contains(&pair) => ("fails", "fails"),
                Some(Settled::Joins) => ("joins", "joins"),
                Some(Settled::NoConflict) => ("no conflict", "none"),
                None if !may_clash.contains(&pair) => ("no conflict", "none"),
                _ => ("unknown", "unknown"),
            };
            Cell { text, class, link: is_told(pair).then(|| pair_id(pair)) }
        };
        let row = |&a: &usize| Row {
            name: brief(&outcome.system.origins[a].name),
            link: link(a),
            cells: origins.iter().map(|&b| cell([a.min(b), a.max(b)])).collect(),
        };
        Self { rows: origins.iter().map(row).collect() }
    }
}
