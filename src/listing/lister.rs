//! Goes through the critical pairs of one stage, pair of rules by pair of rules.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use rayon::prelude::*;

use super::pair::{CriticalPair, Listing};
use crate::conflict::{Case, Overlaps, Partners, RulePair, Situation, critical_pairs, plain_pairs};
use crate::join::{Effort, Excluder, Premises};
use crate::limit::{Allowance, Fuel, Limit, Limited, Progress};
use crate::lts::Alphabet;
use crate::matching::Rewriter;
use crate::rule::{RuleSet, UserPair, UserRuleId};

type Visit<'a> =
    &'a mut dyn FnMut(&RulePair, &Case, &mut Alphabet, &mut Fuel) -> Limited<ControlFlow<()>>;

/// Says of a critical pair whether it joins, if that is known.
pub type Judge<'a> = &'a dyn Fn(&RulePair, &Case, &Alphabet, &Fuel) -> Option<bool>;

/// The judge for lists that do not say what joins.
pub const UNJUDGED: Judge = &|_, _, _, _| None;

pub struct Lister<'r> {
    rule_set: &'r RuleSet,
    pub rewriter: Rewriter<'r>,
    overlaps: Overlaps,
    /// If there are any, the pairs that they rule out are left out.
    premises: Option<Premises<'r>>,
}

impl<'r> Lister<'r> {
    pub fn new(rule_set: &'r RuleSet, overlaps: Overlaps) -> Self {
        Self {
            rule_set,
            rewriter: Rewriter::of_all(&rule_set.rules, &rule_set.alphabet),
            overlaps,
            premises: None,
        }
    }

    /// The same without the pairs that cannot arise, if the file has any assumption.
    pub fn under(self, premises: Premises<'r>) -> Self {
        Self {
            premises: premises.system.assumes().then_some(premises),
            ..self
        }
    }

    fn visit(
        &self,
        user_rules: UserPair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<ControlFlow<()>> {
        let mut excluder = self
            .premises
            .as_ref()
            .map(|premises| Excluder::new(premises, Effort::FIRST_TRY.exclusion));
        for rules in plain_pairs(self.rule_set, user_rules) {
            let pair = RulePair::new(self.rule_set, rules, alphabet);
            let flow = critical_pairs(
                &pair,
                self.overlaps,
                &self.rewriter,
                alphabet,
                fuel,
                &mut |case, alphabet, fuel| {
                    if let Some(excluder) = &mut excluder
                        && excluder.rules_out(case, &pair, alphabet, fuel)?
                    {
                        return Ok(Continue(()));
                    }
                    visit(&pair, case, alphabet, fuel)
                },
            )?;
            if flow.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Up to `most` critical pairs of two rules. If there are more, [`Limit::ListFull`] cuts it short.
    pub fn of_pair(
        &self,
        user_rules: UserPair,
        most: usize,
        judge: Judge,
        fuel: &mut Fuel,
    ) -> Listing<CriticalPair<'r>> {
        let mut found = Vec::new();
        let mut alphabet = self.rule_set.alphabet.clone();
        let ended = self.visit(
            user_rules,
            &mut alphabet,
            fuel,
            &mut |pair, case, alphabet, fuel| {
                if found.len() == most {
                    return Ok(Break(()));
                }
                let joins = judge(pair, case, alphabet, fuel);
                let situation = Situation::new(self.rule_set, pair, case, alphabet);
                fuel.hold(2 * (size_of::<CriticalPair>() + situation.graph.bytes()));
                found.push((situation, joins));
                Ok(Continue(()))
            },
        );
        let cut_short = match ended {
            Ok(Continue(())) => None,
            Ok(Break(())) => Some(Limit::ListFull),
            Err(limit) => Some(limit),
        };
        let alphabet = Arc::new(alphabet);
        let items = found.into_iter().map(|(situation, joins)| CriticalPair {
            rule_set: self.rule_set,
            situation,
            alphabet: alphabet.clone(),
            joins,
        });
        Listing {
            items: items.collect(),
            cut_short,
        }
    }

    /// All the critical pairs.
    pub fn list(&self, allowance: &Allowance, progress: &Progress) -> Listing<CriticalPair<'r>> {
        self.each_pair(allowance, progress, |user_rules, fuel| {
            self.of_pair(user_rules, usize::MAX, UNJUDGED, fuel)
        })
    }

    /// The number of critical pairs of each two rules that have any.
    pub fn count(&self, allowance: &Allowance, progress: &Progress) -> Listing<u64> {
        self.each_pair(allowance, progress, |user_rules, fuel| {
            let mut count = 0;
            let ended = self.visit(
                user_rules,
                &mut self.rule_set.alphabet.clone(),
                fuel,
                &mut |_, _, _, _| {
                    count += 1;
                    Ok(Continue(()))
                },
            );
            Listing {
                items: if count > 0 { vec![count] } else { Vec::new() },
                cut_short: ended.err(),
            }
        })
    }

    /// Runs `work` on every pair of rules that passes the prefilters, in parallel.
    fn each_pair<T: Send>(
        &self,
        allowance: &Allowance,
        progress: &Progress,
        work: impl Fn(UserPair, &mut Fuel) -> Listing<T> + Sync,
    ) -> Listing<T> {
        let partners = Partners::new(self.rule_set);
        let user_rules: Vec<UserRuleId> = self.rule_set.user_rules.ids().collect();
        progress.begin(user_rules.len());
        user_rules
            .into_par_iter()
            .map(|user_rule| {
                if let Err(limit) = allowance.fuel().look() {
                    return Listing {
                        items: Vec::new(),
                        cut_short: Some(limit),
                    };
                }
                let pairs = partners.pairs_of(user_rule).into_par_iter();
                let found = pairs
                    .map(|pair| work(pair, &mut allowance.fuel()))
                    .reduce(Listing::default, Listing::followed_by);
                progress.advance(1);
                found
            })
            .reduce(Listing::default, Listing::followed_by)
    }
}
