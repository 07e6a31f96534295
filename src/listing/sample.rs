//! A few critical pairs to look at, the most telling first.

use super::lister::{Lister, UNJUDGED};
use super::pair::{CriticalPair, Listing};
use crate::conflict::{Overlaps, Partners};
use crate::join::{Effort, Premises, Resolution, Resolver, Settled};
use crate::limit::Fuel;
use crate::rule::{RuleSet, RuleStage, RuleSystem, UserPair};

/// The work for finding out whether one listed pair joins.
const WORK_PER_SITUATION: u64 = 60_000;

/// A stage of rules to take critical pairs from.
#[derive(Clone, Copy)]
pub struct Source<'r, 'c> {
    /// Its file.
    pub system: &'r RuleSystem,
    /// The stage.
    pub stage: &'r RuleStage,
    /// Whether it is one pass.
    pub once: bool,
    /// What a check has found out about its pairs of rules, in order.
    pub resolutions: Option<&'c [Resolution]>,
}

/// What a sample is to hold.
#[derive(Clone, Copy)]
pub struct Request {
    /// Which critical pairs to take.
    pub overlaps: Overlaps,
    /// How many. If there are more, [`crate::Limit::ListFull`] cuts the sample short.
    pub most: usize,
    /// Whether to find out of each whether it joins.
    pub is_judged: bool,
}

/// Critical pairs of `stages`, in their order. Where a check has been made, those of rules that fail come first in
/// their stage, and then those that are undecided.
pub fn sample<'r, 'c>(
    stages: impl Iterator<Item = Source<'r, 'c>>,
    request: Request,
    fuel: &mut Fuel,
) -> Listing<CriticalPair<'r>> {
    let mut all = Listing::default();
    for stage in stages {
        let most = request.most - all.items.len();
        all = all.followed_by(stage.sample(Request { most, ..request }, fuel));
        if all.cut_short.is_some() {
            break;
        }
    }
    all
}

/// The first critical pair of two rules, if a little work finds one.
pub fn first_situation<'r>(
    rule_set: &'r RuleSet,
    user_rules: UserPair,
    fuel: &Fuel,
) -> Option<CriticalPair<'r>> {
    Lister::new(rule_set, Overlaps::All)
        .of_pair(
            user_rules,
            1,
            UNJUDGED,
            &mut fuel.capped(WORK_PER_SITUATION),
        )
        .items
        .pop()
}

impl<'r> Source<'r, '_> {
    /// A stage that has not been checked.
    pub fn unchecked(system: &'r RuleSystem, stage: &'r RuleStage) -> Self {
        Self {
            system,
            stage,
            once: stage.once,
            resolutions: None,
        }
    }

    fn sample(self, request: Request, fuel: &mut Fuel) -> Listing<CriticalPair<'r>> {
        let rule_set = &*self.stage.rule_set;
        let premises = Premises::new(self.system, self.stage, self.once);
        let lister = Lister::new(rule_set, request.overlaps).under(Premises::new(
            self.system,
            self.stage,
            self.once,
        ));
        let resolver = Resolver {
            levels: None,
            rule_set,
            premises: &premises,
            rewriter: &lister.rewriter,
            effort: Effort::FIRST_TRY,
            once: self.once,
            fail_fast: false,
            is_abandoned: &|_| false,
        };
        // A proof about all the critical pairs of two rules holds for each, unless other rules spoil it.
        let proofs_hold = self
            .resolutions
            .is_some_and(|all| all.iter().all(|found| found.counterexample.is_none()));

        let partners = Partners::new(rule_set);
        let mut all = Listing::default();
        for (user_rules, joins) in self.pairs_of_rules(&partners) {
            let most = request.most - all.items.len();
            let found = lister.of_pair(
                user_rules,
                most,
                &|pair, case, alphabet, fuel| {
                    if joins && proofs_hold {
                        Some(true)
                    } else if request.is_judged {
                        resolver.resolve_one(
                            pair,
                            case,
                            alphabet,
                            &mut fuel.capped(WORK_PER_SITUATION),
                        )
                    } else {
                        None
                    }
                },
                fuel,
            );
            all = all.followed_by(found);
            if all.cut_short.is_some() {
                break;
            }
        }
        all
    }

    /// The pairs of rules that may have a critical pair, the most telling first, each with whether it has joined.
    fn pairs_of_rules(&self, partners: &Partners) -> impl Iterator<Item = (UserPair, bool)> {
        let known = self.resolutions.unwrap_or(&[]);
        let mut failing = Vec::new();
        let mut undecided = Vec::new();
        let mut joining = Vec::new();
        let mut harmless = Vec::new();
        for found in known {
            match found.settled {
                Settled::Fails => failing.push(found.user_rules),
                Settled::Unknown(_) => undecided.push(found.user_rules),
                Settled::Joins => joining.push(found.user_rules),
                // In one pass, other kinds of conflict do no harm, but they are situations all the same.
                Settled::NoConflict if self.once => harmless.push(found.user_rules),
                Settled::NoConflict => {}
            }
        }
        let unseen = self
            .stage
            .rule_set
            .user_rules
            .ids()
            .flat_map(|user_rule| partners.pairs_of(user_rule))
            .filter(|pair| {
                known
                    .binary_search_by_key(pair, |found| found.user_rules)
                    .is_err()
            });
        let open = failing.into_iter().chain(undecided).chain(unseen);
        let joined = joining.into_iter().chain(harmless);
        open.map(|pair| (pair, false))
            .chain(joined.map(|pair| (pair, true)))
    }
}
