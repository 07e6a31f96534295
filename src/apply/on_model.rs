//! Whether the conflicts that have counterexamples arise in a user's own model.

use rayon::prelude::*;

use super::stage::advance;
use crate::check::{Findings, OnModel, Outcome};
use crate::conflict::{Occurrences, occurrences};
use crate::diagnostic::Diagnostic;
use crate::limit::{Limit, Limited};
use crate::lint;
use crate::lts::Lts;
use crate::model::Model;
use crate::rule::UserPair;

impl Outcome<'_> {
    /// Counts how often the rules that have a counterexample conflict in `model`, for the text, the JSON and the
    /// report. In a file of several stages, each stage sees what those before it make of the model. This does not
    /// change the verdict. Gives the warnings about rules that nearly match.
    ///
    /// `name` stands for the model. `None` notes a model that could not be read in time.
    pub fn count_conflicts_in(&mut self, name: &str, model: Option<Lts>) -> Vec<Diagnostic> {
        let lts = model
            .map(|lts| lts.in_dialect(self.system.dialect()))
            .ok_or(Limit::Time);
        let mut warnings = Vec::new();
        let of_stages = self.count_in_stages(name, lts, &mut warnings);
        self.models.push(OnModel {
            name: name.into(),
            conflicts: of_stages
                .iter()
                .flat_map(|found| found.conflicts.clone())
                .collect(),
            cut_short: of_stages.iter().filter_map(|found| found.cut_short).max(),
        });
        if let Findings::File(_, stages) = &mut self.findings {
            for (stage, found) in stages.iter_mut().zip(of_stages) {
                stage.models.push(found);
            }
        }
        warnings
    }

    /// What each stage of rules finds in what the stages before it make of `lts`.
    fn count_in_stages(
        &self,
        name: &str,
        mut lts: Limited<Lts>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<OnModel> {
        let mut found = Vec::new();
        let first = if self.is_about_file() {
            0
        } else {
            self.stage().premises.stage
        };
        for (stage, number) in self.scope.iter().zip(first..) {
            let Some(outcome) = self.stages().get(found.len()) else {
                break;
            };
            if stage.rules().is_some() {
                let is_last = found.len() + 1 == self.stages().len();
                if is_last {
                    found.push(outcome.count_in(name, lts, warnings));
                    break;
                }
                found.push(outcome.count_in(name, lts.clone(), warnings));
            }
            lts = lts.and_then(|lts| self.advance(number, lts));
        }
        found
    }

    /// Takes a model through one stage, unless a limit stops it.
    fn advance(&self, number: usize, lts: Lts) -> Limited<Lts> {
        let mut fuel = self.allowance.fuel();
        fuel.look()?;
        let result = advance(self.system, number, lts, self.options.once, None, &fuel);
        result
            .map(|(lts, _)| lts)
            .map_err(|_| fuel.look().err().unwrap_or(Limit::Budget))
    }

    /// The conflicts of one stage of rules.
    fn count_in(&self, name: &str, lts: Limited<Lts>, warnings: &mut Vec<Diagnostic>) -> OnModel {
        let rule_set = self.rule_set();
        let mut found = OnModel {
            name: name.into(),
            conflicts: Vec::new(),
            cut_short: None,
        };
        let model = match lts.and_then(|lts| self.open(name, lts, warnings)) {
            Ok(model) => model,
            Err(limit) => {
                return OnModel {
                    cut_short: Some(limit),
                    ..found
                };
            }
        };

        let mut pairs: Vec<UserPair> = self
            .counterexamples()
            .map(|found| found.user_rules)
            .collect();
        pairs.retain(|pair| {
            pair.iter()
                .all(|&user_rule| model.has_labels_of(rule_set.written(user_rule)))
        });
        let rewriter = model.rewriter(&rule_set.rules);
        let counts: Vec<_> = pairs
            .into_par_iter()
            .map(|pair| {
                let mut count = Occurrences::default();
                let mut fuel = self.allowance.fuel();
                let ended = fuel
                    .look()
                    .and_then(|()| occurrences(&model, &rewriter, pair, &mut count, &mut fuel));
                (pair, count, ended.err())
            })
            .collect();
        for (pair, count, limit) in counts {
            found.cut_short = found.cut_short.max(limit);
            if count.count > 0 {
                found.conflicts.push((pair, count));
            }
        }
        found
    }

    /// Indexes a model for one stage of rules, and warns of rules that nearly match.
    fn open(&self, name: &str, lts: Lts, warnings: &mut Vec<Diagnostic>) -> Limited<Model> {
        let rule_set = self.rule_set();
        self.allowance.fuel().look()?;
        warnings.extend(lint::signed_integers(rule_set, &lts, name));
        let absent = lint::absent_labels(rule_set, &lts, name, self.options.once);
        warnings.extend(absent.into_iter().filter_map(|reason| reason?.warning));
        warnings.extend(lint::missed_labels(rule_set, &lts, name));
        let model = Model::open(rule_set, lts).map_err(|_| Limit::Memory)?;
        warnings
            .extend(lint::coinciding_states(rule_set, &model, name, &self.allowance).into_values());
        Ok(model)
    }
}
