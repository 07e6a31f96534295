//! Whether the conflicts that have counterexamples arise in a user's own model.

use rayon::prelude::*;

use super::outcome::Outcome;
use crate::conflict::{Occurrences, occurrences};
use crate::limit::{Allowance, Limit};
use crate::rewrite::Model;

/// What was found in one model.
#[derive(Debug)]
pub struct OnModel {
    /// The model's name, as the user gave it.
    pub name: String,
    /// For each pair of rules with a counterexample, its conflicts in the model, leaving out zeros.
    pub conflicts: Vec<([usize; 2], Occurrences)>,
    /// The limit that cut the counting short. The counts are then lower bounds.
    pub cut_short: Option<Limit>,
}

impl OnModel {
    /// Counts the conflicts in `model`.
    pub fn count(name: String, model: &Model, outcome: &Outcome, allowance: &Allowance) -> Self {
        let system = outcome.system;
        let rewriter = model.rewriter(&system.rules);
        let pairs = outcome.counterexamples().map(|counterexample| counterexample.origins);
        let pairs: Vec<_> =
            pairs.filter(|origins| origins.iter().all(|&origin| model.has_labels_of(system.written(origin)))).collect();
        let count = |origins: [usize; 2]| {
            let (mut found, mut fuel) = (Occurrences::default(), allowance.fuel());
            let ended = fuel.look().and_then(|()| occurrences(model, &rewriter, origins, &mut found, &mut fuel));
            ((origins, found), ended.err())
        };
        let (mut conflicts, limits): (Vec<_>, Vec<_>) = pairs.into_par_iter().map(count).unzip();
        conflicts.retain(|(_, found)| found.count > 0);
        Self { name, conflicts, cut_short: limits.into_iter().max().flatten() }
    }
}
