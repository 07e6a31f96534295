//! The order of the work in a check. Cheap things come first, and effort rises only while the verdict is open.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::outcome::{Outcome, Reason};
use super::{CheckOptions, evidence};
use crate::certificate::data;
use crate::certificate::verify::Rules;
use crate::conflict::{Overlaps, Partners};
use crate::join::{Effort, Resolution, Resolver, Settled};
use crate::limit::{Allowance, Limit};
use crate::matching::Rewriter;
use crate::rule::{Id, RuleSystem, UserPair, UserRuleId};
use crate::termination::Termination;

/// The first attempt at a pair of rules, and the work after which it makes way for the others.
pub const FIRST_TRY: Effort = Effort {
    walk: Some(1_000),
    search: 30_000,
    patience: 4,
    refute: false,
};
const FIRST_TRY_WORK: u64 = 3_000_000;
/// The second attempt, and the work for it when the verdict is settled already.
const SECOND_TRY: Effort = Effort {
    walk: Some(200_000),
    search: 5_000_000,
    patience: 1,
    refute: false,
};
const SECOND_TRY_WORK: u64 = 50_000_000;
/// The search for two normal forms among pairs that join.
const REFUTING: Effort = Effort {
    refute: true,
    search: 100_000,
    ..FIRST_TRY
};

/// The work for termination: before the first look at the conflicts, once a counterexample has settled the verdict,
/// while there is other work to do or the verdict does not hang on it, and at the last.
const HEAD_START: u64 = 5_000_000;
const SMALL_SHARE: u64 = 10_000_000;
const FAIR_SHARE: u64 = 20_000_000;
const FULL_SHARE: u64 = u64::MAX;
/// The same in a [`Depth::Trial`], and the work for a pair of rules there.
const TRIAL_SHARE: u64 = 1_000_000;
const TRIAL_WORK: u64 = 400_000;

/// The work for all of [`quick_counterexample`].
const QUICK_WORK: u64 = 2_000_000;

/// Resolves one pair of rules, unless a limit keeps that from starting.
type Resolve<'a> = &'a (dyn Fn(UserPair) -> Option<Resolution> + Sync);

/// How far a check goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// As far as the verdict needs.
    Full,
    /// One try at each pair and at termination, since the verdict does not hang on them.
    Brief,
    /// The same, but only a proof is of use, so a counterexample is not replayed and ends the search for termination.
    Trial,
}

struct Pipeline<'r> {
    outcome: Outcome<'r>,
    rewriter: Rewriter<'r>,
}

/// Checks one stage of rules.
pub fn run<'r>(
    system: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    let mut outcome = Outcome::new(system, options, allowance);
    // 1. The cheap proofs of termination, which let the sides of a conflict be rewritten without a budget.
    let once = outcome.options.once;
    let mut fuel = outcome.allowance.fuel().capped(HEAD_START);
    let (termination, rewriter) = rayon::join(
        || {
            if once {
                Termination::default()
            } else {
                Termination::begin(system, &mut fuel)
            }
        },
        || Rewriter::of_all(&system.rules, &system.alphabet),
    );
    outcome.termination = termination;
    let mut pipeline = Pipeline { outcome, rewriter };
    // 2. A first try at every pair of rules.
    pipeline.first_try(if depth == Depth::Trial {
        TRIAL_WORK
    } else {
        FIRST_TRY_WORK
    });
    if depth == Depth::Trial && pipeline.is_refuted() {
        return pipeline.outcome;
    }
    // 3. Loops and type graphs.
    pipeline.pursue_termination(match depth {
        Depth::Trial => TRIAL_SHARE,
        Depth::Full if !pipeline.is_refuted() => FAIR_SHARE,
        _ => SMALL_SHARE,
    });
    if depth == Depth::Full {
        // 4. A second try at the undecided pairs.
        pipeline.second_try();
        // 5. Without termination, pairs that join can still lead to two normal forms.
        pipeline.refute();
        // 6. All the effort for termination, if the verdict hangs on it.
        pipeline.last_try();
    }
    if options.settle_termination && !pipeline.is_refuted() {
        pipeline.pursue_termination(FULL_SHARE);
    }

    // 7. Counterexamples that mCRL2's tools can show.
    if depth != Depth::Trial {
        pipeline.outcome.improve_counterexamples(&pipeline.rewriter);
    }

    // 8. The checker.
    pipeline.outcome.replay();
    pipeline.outcome
}

/// Two rules of one stage with a counterexample that the checker accepts, if a little work finds any.
pub fn quick_counterexample(system: &RuleSystem, once: bool) -> Option<UserPair> {
    let rewriter = Rewriter::of_all(&system.rules, &system.alphabet);
    let partners = Partners::new(system);
    let resolver = Resolver {
        rule_set: system,
        rewriter: &rewriter,
        effort: FIRST_TRY,
        once,
        fail_fast: true,
        is_abandoned: &|_| false,
    };
    let mut fuel = Allowance::unlimited().fuel().capped(QUICK_WORK);
    for user_rules in system
        .user_rules
        .ids()
        .flat_map(|user_rule| partners.pairs_of(user_rule))
    {
        fuel.burn(100).ok()?;
        if let Some(found) = resolver
            .resolve(user_rules, Overlaps::All, &mut fuel)
            .counterexample
        {
            let rules = Rules::new(system);
            let fuel = &mut fuel.capped(QUICK_WORK);
            let checked = rules
                .checker(data::FORMAT, fuel)
                .counterexample(&evidence::counterexample(system, &found), once);
            return checked.ok().map(|()| user_rules);
        }
    }
    None
}

/// Orders pairs of rules as their lists do.
fn rank([a, b]: UserPair) -> u64 {
    (a.place() as u64) << 32 | b.place() as u64
}

impl Pipeline<'_> {
    fn is_open(&self) -> bool {
        self.outcome.why() == Reason::Undecided(Limit::Budget)
    }

    fn is_refuted(&self) -> bool {
        self.outcome.why() == Reason::Counterexample
    }

    fn terminates(&self) -> bool {
        self.outcome.terminating() == Some(true)
    }

    fn first_try(&mut self, work: u64) {
        let system = self.outcome.system;
        let progress = self.outcome.options.progress;
        let partners = Partners::new(system);
        progress.begin(system.user_rules.len());
        (self.outcome.resolutions, self.outcome.cut_short) =
            self.resolve(FIRST_TRY, work, |resolve| {
                let of_rule = |user_rule: UserRuleId| {
                    // If not even the rule with itself can start, listing its partners would only waste time.
                    let mut found: Vec<Resolution> = resolve([user_rule; 2]).into_iter().collect();
                    if !found.is_empty() {
                        found.par_extend(
                            partners
                                .pairs_of(user_rule)
                                .into_par_iter()
                                .filter(|pair| pair[1] != user_rule)
                                .filter_map(resolve),
                        );
                    }
                    progress.advance(1);
                    found
                };
                system
                    .user_rules
                    .ids()
                    .collect::<Vec<_>>()
                    .into_par_iter()
                    .flat_map_iter(of_rule)
                    .collect()
            });
    }

    fn pursue_termination(&mut self, work: u64) {
        if self.outcome.terminating().is_none() {
            self.outcome.options.progress.begin(0);
            self.outcome.termination.pursue(
                self.outcome.system,
                work,
                &mut self.outcome.allowance.fuel(),
            );
        }
    }

    fn second_try(&mut self) {
        // Conditions can make the cases go on for ever, even though the rules terminate.
        let all = if self.outcome.system.is_wide() {
            SECOND_TRY_WORK
        } else {
            u64::MAX
        };
        if self.is_open() {
            self.retry(Settled::Unknown(Limit::Budget), SECOND_TRY, all);
        } else if self.is_refuted()
            && self.terminates()
            && !self.outcome.options.fail_fast
            && !self.outcome.system.is_wide()
        {
            self.retry(Settled::Unknown(Limit::Budget), SECOND_TRY, SECOND_TRY_WORK);
        }
    }

    fn refute(&mut self) {
        let may_fail = matches!(
            self.outcome.why(),
            Reason::Loops | Reason::MayLoop(_) | Reason::Assumed | Reason::Undecided(_)
        );
        if may_fail && !self.terminates() {
            self.retry(Settled::Joins, REFUTING, SECOND_TRY_WORK);
        }
    }

    fn last_try(&mut self) {
        if (self.is_open() || matches!(self.outcome.why(), Reason::MayLoop(_)))
            && self.outcome.terminating().is_none()
        {
            self.pursue_termination(FULL_SHARE);
            if self.terminates() {
                self.second_try();
            }
        }
    }

    /// Tries the pairs that are `due` again, and keeps what is better than before.
    fn retry(&mut self, due: Settled, effort: Effort, work: u64) {
        let resolutions = self
            .outcome
            .resolutions
            .iter()
            .filter(|resolution| resolution.settled == due);
        let pairs = Vec::from_iter(resolutions.map(|resolution| resolution.user_rules));
        let progress = self.outcome.options.progress;
        progress.begin(pairs.len());
        let (again, cut_short) = self.resolve(effort, work, |resolve| {
            pairs
                .into_par_iter()
                .filter_map(resolve)
                .inspect(|_| progress.advance(1))
                .collect()
        });
        let resolutions = &mut self.outcome.resolutions;
        for new in again {
            let at = resolutions.partition_point(|old| old.user_rules < new.user_rules);
            if effort.refute {
                resolutions[at].counterexample = new.counterexample;
            } else {
                resolutions[at] = new;
            }
        }
        if !effort.refute {
            self.outcome.cut_short = self.outcome.cut_short.max(cut_short);
        }
    }

    /// Has `list` resolve pairs, and gives the limit that kept any from starting. With `fail_fast`, the results end at
    /// the first counterexample in the order of the pairs, whichever thread found what first.
    fn resolve(
        &self,
        effort: Effort,
        work: u64,
        list: impl FnOnce(Resolve) -> Vec<Resolution>,
    ) -> (Vec<Resolution>, Option<Limit>) {
        let Outcome {
            system,
            options:
                CheckOptions {
                    once,
                    fail_fast,
                    overlaps,
                    ..
                },
            ref allowance,
            ..
        } = self.outcome;
        let effort = Effort {
            walk: effort.walk.filter(|_| !self.terminates()),
            ..effort
        };
        let first_failure = AtomicU64::new(u64::MAX);
        let cut_short = Mutex::new(None);
        let is_abandoned = &|user_rules| rank(user_rules) > first_failure.load(Relaxed);
        let resolver = Resolver {
            rule_set: system,
            rewriter: &self.rewriter,
            effort,
            once,
            fail_fast,
            is_abandoned,
        };
        let mut resolutions = list(&|user_rules| {
            let mut fuel = allowance.fuel();
            if let Err(limit) = if is_abandoned(user_rules) {
                Err(Limit::Abandoned)
            } else {
                fuel.look()
            } {
                if let Ok(mut gravest) = cut_short.lock() {
                    *gravest = gravest.max(Some(limit));
                }
                return None;
            }
            let resolution = resolver.resolve(user_rules, overlaps, &mut fuel.capped(work));
            if fail_fast && resolution.counterexample.is_some() {
                first_failure.fetch_min(rank(user_rules), Relaxed);
            }
            Some(resolution)
        });
        resolutions.retain(|resolution| !is_abandoned(resolution.user_rules));
        let stopped =
            (first_failure.load(Relaxed) != u64::MAX).then_some(Limit::FirstCounterexample);
        (
            resolutions,
            cut_short.into_inner().ok().flatten().max(stopped),
        )
    }
}
