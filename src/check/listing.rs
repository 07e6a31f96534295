//! Lists and counts of the critical pairs of a whole system.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use rayon::prelude::*;

use super::outcome::Outcome;
use super::pipeline::FIRST_TRY;
use crate::conflict::{Case, Overlaps, Partners, RulePair, Situation, critical_pairs, plain_pairs};
use crate::join::{Resolver, Settled};
use crate::limit::{Allowance, Fuel, Limit, Limited, Progress};
use crate::lts::Alphabet;
use crate::matching::Rewriter;
use crate::rule::{RuleSet, UserPair, UserRuleId};

/// The work for finding out whether one listed pair joins.
const WORK_PER_SITUATION: u64 = 60_000;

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

type Visit<'a> =
    &'a mut dyn FnMut(&RulePair, &Case, &mut Alphabet, &mut Fuel) -> Limited<ControlFlow<()>>;

struct Lister<'a> {
    rule_set: &'a RuleSet,
    rewriter: Rewriter<'a>,
    overlaps: Overlaps,
}

impl<'a> Lister<'a> {
    fn new(rule_set: &'a RuleSet, overlaps: Overlaps) -> Self {
        Self {
            rule_set,
            rewriter: Rewriter::of_all(&rule_set.rules, &rule_set.alphabet),
            overlaps,
        }
    }

    fn visit(
        &self,
        user_rules: UserPair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<ControlFlow<()>> {
        for rules in plain_pairs(self.rule_set, user_rules) {
            let pair = RulePair::new(&self.rule_set.rules, rules, alphabet);
            let mut visit = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
                visit(&pair, case, alphabet, fuel)
            };
            if critical_pairs(
                &pair,
                self.overlaps,
                &self.rewriter,
                alphabet,
                fuel,
                &mut visit,
            )?
            .is_break()
            {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// The situations of two rules, as far as `judge` lets it go on. `judge` also says whether each joins.
    fn situations(
        &self,
        user_rules: UserPair,
        fuel: &mut Fuel,
        mut judge: impl FnMut(&RulePair, &Case, &Alphabet, &mut Fuel) -> ControlFlow<(), Option<bool>>,
    ) -> Listing<CriticalPair<'a>> {
        let mut found = Vec::new();
        let mut alphabet = self.rule_set.alphabet.clone();
        let ended = self.visit(
            user_rules,
            &mut alphabet,
            fuel,
            &mut |pair, case, alphabet, fuel| {
                let Continue(joins) = judge(pair, case, alphabet, fuel) else {
                    return Ok(Break(()));
                };
                let situation = Situation::new(self.rule_set, pair, case, alphabet);
                fuel.hold(2 * (size_of::<CriticalPair>() + situation.graph.bytes()));
                found.push((situation, joins));
                Ok(Continue(()))
            },
        );
        let alphabet = Arc::new(alphabet);
        let items = found
            .into_iter()
            .map(|(situation, joins)| CriticalPair {
                rule_set: self.rule_set,
                situation,
                alphabet: alphabet.clone(),
                joins,
            })
            .collect();
        Listing {
            items,
            cut_short: ended.map_or_else(Some, |flow| flow.is_break().then_some(Limit::ListFull)),
        }
    }

    /// Runs `work` on every pair of rules that passes the prefilters, in parallel.
    fn each_pair<T: Send>(
        &self,
        allowance: &Allowance,
        progress: &Progress,
        work: impl Fn(UserPair, &mut Fuel) -> Listing<T> + Sync,
    ) -> Listing<T> {
        let partners = Partners::new(self.rule_set);
        let nothing = |cut_short| Listing {
            items: Vec::new(),
            cut_short,
        };
        let append = |mut all: Listing<T>, mut more: Listing<T>| {
            all.items.append(&mut more.items);
            Listing {
                items: all.items,
                cut_short: all.cut_short.max(more.cut_short),
            }
        };
        progress.begin(self.rule_set.user_rules.len());
        let of_rule = |user_rule: UserRuleId| {
            if let Err(limit) = allowance.fuel().look() {
                return nothing(Some(limit));
            }
            let pairs = partners.pairs_of(user_rule).into_par_iter();
            let found = pairs
                .map(|user_rules| work(user_rules, &mut allowance.fuel()))
                .reduce(|| nothing(None), append);
            progress.advance(1);
            found
        };
        self.rule_set
            .user_rules
            .ids()
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(of_rule)
            .reduce(|| nothing(None), append)
    }
}

/// The number of critical pairs, and the limit that cut the count short. It holds no list.
pub fn count(
    rule_set: &RuleSet,
    overlaps: Overlaps,
    allowance: &Allowance,
    progress: &Progress,
) -> (u64, Option<Limit>) {
    let lister = Lister::new(rule_set, overlaps);
    let total = std::sync::atomic::AtomicU64::new(0);
    let listing = lister.each_pair::<()>(allowance, progress, |user_rules, fuel| {
        let mut count = 0;
        let ended = lister.visit(
            user_rules,
            &mut rule_set.alphabet.clone(),
            fuel,
            &mut |_, _, _, _| {
                count += 1;
                Ok(Continue(()))
            },
        );
        total.fetch_add(count, std::sync::atomic::Ordering::Relaxed);
        Listing {
            items: Vec::new(),
            cut_short: ended.err(),
        }
    });
    (total.into_inner(), listing.cut_short)
}

/// All the critical pairs.
pub fn list<'r>(
    rule_set: &'r RuleSet,
    overlaps: Overlaps,
    allowance: &Allowance,
    progress: &Progress,
) -> Listing<CriticalPair<'r>> {
    let lister = Lister::new(rule_set, overlaps);
    lister.each_pair(allowance, progress, |user_rules, fuel| {
        lister.situations(user_rules, fuel, |_, _, _, _| Continue(None))
    })
}

/// Up to `most` critical pairs of these stages, each with whether it joins if that `is_asked`. If there are more,
/// [`Limit::ListFull`] cuts it short. Where a stage has the outcome of a check, those of rules that fail come first,
/// and then those that are undecided.
pub fn sample<'r, 'o>(
    stages: impl Iterator<Item = (&'r RuleSet, Option<&'o Outcome<'o>>)>,
    overlaps: Overlaps,
    most: usize,
    is_asked: bool,
    fuel: &mut Fuel,
) -> Listing<CriticalPair<'r>> {
    let mut stages = Vec::from_iter(stages);
    let mut all = Listing::default();
    stages.sort_by_key(|(_, outcome)| {
        outcome.is_some_and(|outcome| outcome.verdict() == crate::rule::Verdict::Confluent)
    });
    for (rule_set, outcome) in stages {
        let mut found = sample_of_stage(
            rule_set,
            outcome,
            overlaps,
            (most - all.items.len(), is_asked),
            fuel,
        );
        all.items.append(&mut found.items);
        if found.cut_short.is_some() {
            return Listing {
                cut_short: found.cut_short,
                ..all
            };
        }
    }
    all
}

fn sample_of_stage<'r>(
    rule_set: &'r RuleSet,
    outcome: Option<&Outcome>,
    overlaps: Overlaps,
    (most, is_asked): (usize, bool),
    fuel: &mut Fuel,
) -> Listing<CriticalPair<'r>> {
    let lister = Lister::new(rule_set, overlaps);
    let partners = Partners::new(rule_set);
    let known = outcome.map_or(&[][..], |outcome| &outcome.resolutions);
    let with = |wanted: fn(Settled) -> bool| {
        known
            .iter()
            .filter(move |found| wanted(found.settled))
            .map(|found| (found.user_rules, found.settled))
    };
    let unseen = rule_set
        .user_rules
        .ids()
        .flat_map(|user_rule| partners.pairs_of(user_rule));
    let unseen = unseen.filter(|user_rules| {
        known
            .binary_search_by_key(user_rules, |found| found.user_rules)
            .is_err()
    });
    let pairs = with(|settled| settled == Settled::Fails)
        .chain(with(|settled| matches!(settled, Settled::Unknown(_))))
        .chain(unseen.map(|user_rules| (user_rules, Settled::Unknown(Limit::Budget))))
        .chain(with(|settled| settled == Settled::Joins))
        // In one pass, other kinds of conflict do no harm, but they are situations all the same.
        .chain(
            with(|settled| settled == Settled::NoConflict)
                .filter(|_| outcome.is_some_and(|outcome| outcome.options.once)),
        );
    let resolver = Resolver {
        rule_set,
        rewriter: &lister.rewriter,
        effort: FIRST_TRY,
        once: outcome.map_or(rule_set.once, |outcome| outcome.options.once),
        fail_fast: false,
        is_abandoned: &|_| false,
    };
    let mut items = Vec::new();
    let mut room = 0..most;
    let has_failure = outcome.is_none_or(|outcome| {
        outcome
            .resolutions
            .iter()
            .any(|found| found.counterexample.is_some())
    });
    for (user_rules, settled) in pairs {
        let mut found = lister.situations(user_rules, fuel, |pair, case, alphabet, fuel| {
            let resolve =
                || resolver.resolve_one(pair, case, alphabet, &mut fuel.capped(WORK_PER_SITUATION));
            // A proof about all the critical pairs of two rules holds for each, unless other rules spoil it.
            let is_proved = matches!(settled, Settled::Joins | Settled::NoConflict) && !has_failure;
            room.next().map_or(Break(()), |_| {
                Continue(if is_proved {
                    Some(true)
                } else {
                    is_asked.then(resolve).flatten()
                })
            })
        });
        items.append(&mut found.items);
        if found.cut_short.is_some() {
            return Listing {
                items,
                cut_short: found.cut_short,
            };
        }
    }
    Listing {
        items,
        cut_short: None,
    }
}

/// The first critical pair of two rules, if a little work finds one.
pub fn first_situation<'r>(
    rule_set: &'r RuleSet,
    user_rules: UserPair,
    fuel: &Fuel,
) -> Option<CriticalPair<'r>> {
    let mut room = 0..1;
    let judge = |_: &RulePair, _: &Case, _: &Alphabet, _: &mut Fuel| {
        room.next().map_or(Break(()), |_| Continue(None))
    };
    Lister::new(rule_set, Overlaps::All)
        .situations(user_rules, &mut fuel.capped(WORK_PER_SITUATION), judge)
        .items
        .pop()
}
