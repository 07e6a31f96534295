//! Whether the conflicts that have counterexamples arise in a user's own model.

use rayon::prelude::*;

use super::outcome::Outcome;
use crate::conflict::{Occurrences, occurrences};
use crate::diagnostic::Diagnostic;
use crate::limit::Limit;
use crate::lint;
use crate::lts::Lts;
use crate::model::Model;
use crate::rule::{UserPair, Work};

/// What was found in one model.
#[derive(Clone, Debug)]
pub struct OnModel {
    /// The model's name, as the user gave it.
    pub name: String,
    /// For each pair of rules with a counterexample, its conflicts in the model, leaving out zeros.
    pub conflicts: Vec<(UserPair, Occurrences)>,
    /// The limit that cut the counting short. The counts are then lower bounds.
    pub cut_short: Option<Limit>,
}

/// What takes a model through one stage, unless a limit stops it.
pub type Advance<'a> = &'a dyn Fn(usize, Lts) -> Result<Lts, Limit>;

impl Outcome<'_> {
    /// Counts the conflicts in `lts`, for each stage of rules in what the stages before it make of that. Without an
    /// LTS, notes that there was no time to read it. Gives the warnings.
    pub(crate) fn count_conflicts(
        &mut self,
        name: &str,
        lts: Option<Lts>,
        advance: Advance,
    ) -> Vec<Diagnostic> {
        let mut lts = lts.ok_or(Limit::Time);
        let mut warnings = Vec::new();
        if self.system.stages.is_empty() {
            self.models.push(self.count_in(name, lts, &mut warnings));
            return warnings;
        }
        let mut all = OnModel {
            name: name.into(),
            conflicts: Vec::new(),
            cut_short: None,
        };

        let mut stages = self.stages.iter_mut().peekable();
        for (number, stage) in self.system.stages.iter().enumerate() {
            if let Some(outcome) = stages.next_if(|_| matches!(stage.work, Work::Rules(_))) {
                let found = outcome.count_in(name, lts.clone(), &mut warnings);
                all.conflicts.extend_from_slice(&found.conflicts);
                all.cut_short = all.cut_short.max(found.cut_short);

                outcome.models.push(found);
            }
            if stages.peek().is_some() {
                lts = lts.and_then(|lts| advance(number, lts));
            }
        }
        self.models.push(all);
        warnings
    }

    fn count_in(
        &self,
        name: &str,
        lts: Result<Lts, Limit>,
        warnings: &mut Vec<Diagnostic>,
    ) -> OnModel {
        let system = self.system;
        let open = |lts: Lts| {
            self.allowance.fuel().look()?;
            warnings.extend(lint::signed_integers(system, &lts, name));
            warnings.extend(
                lint::absent_labels(system, &lts, name, self.options.once)
                    .into_iter()
                    .filter_map(|reason| reason?.warning),
            );
            warnings.extend(lint::missed_labels(system, &lts, name));
            Model::open(system, lts).map_err(|_| Limit::Memory)
        };
        let model = match lts.and_then(open) {
            Ok(model) => model,
            Err(limit) => {
                return OnModel {
                    name: name.into(),
                    conflicts: Vec::new(),
                    cut_short: Some(limit),
                };
            }
        };
        warnings
            .extend(lint::coinciding_states(system, &model, name, &self.allowance).into_values());
        let rewriter = model.rewriter(&system.rules);
        let pairs = self.counterexamples().map(|found| found.user_rules);
        let pairs: Vec<_> = pairs
            .filter(|user_rules| {
                user_rules
                    .iter()
                    .all(|&user_rule| model.has_labels_of(system.written(user_rule)))
            })
            .collect();
        let count = |user_rules: UserPair| {
            let mut found = Occurrences::default();
            let mut fuel = self.allowance.fuel();
            let ended = fuel
                .look()
                .and_then(|()| occurrences(&model, &rewriter, user_rules, &mut found, &mut fuel));
            ((user_rules, found), ended.err())
        };
        let (mut conflicts, limits): (Vec<_>, Vec<_>) = pairs.into_par_iter().map(count).unzip();
        conflicts.retain(|(_, found)| found.count > 0);
        OnModel {
            name: name.into(),
            conflicts,
            cut_short: limits.into_iter().max().flatten(),
        }
    }
}
