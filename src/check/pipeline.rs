//! The order of the work in a check. Cheap things come first, and effort rises only while the verdict is open.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use rayon::prelude::*;

use super::CheckOptions;
use super::outcome::{Outcome, Reason};
use crate::conflict::Partners;
use crate::join::{Effort, Resolution, Resolver, Settled};
use crate::limit::{Allowance, Limit, Progress};
use crate::rewrite::Rewriter;
use crate::rule::RuleSystem;
use crate::termination::Termination;

/// The first attempt at a pair of rules, and the work after which it makes way for the others.
pub const FIRST_TRY: Effort = Effort { walk: Some(1_000), search: 30_000, patience: 4, refute: false };
const FIRST_TRY_WORK: u64 = 3_000_000;
/// The second attempt, and the work for it when the verdict is settled already.
const SECOND_TRY: Effort = Effort { walk: Some(200_000), search: 5_000_000, patience: 1, refute: false };
const SECOND_TRY_WORK: u64 = 50_000_000;
/// The search for two normal forms among pairs that join.
const REFUTING: Effort = Effort { refute: true, search: 100_000, ..FIRST_TRY };

/// The work and time for termination: once a counterexample has settled the verdict, while there is other work to
/// do or the verdict does not hang on it, and at the last. The times only matter on slow or busy machines.
const SMALL_SHARE: (u64, Option<Duration>) = (10_000_000, Some(Duration::from_millis(400)));
const FAIR_SHARE: (u64, Option<Duration>) = (20_000_000, None);
const FULL_SHARE: (u64, Option<Duration>) = (u64::MAX, None);
/// The longest that the linear programs may hold up the first look at the conflicts.
const HEAD_START: Duration = Duration::from_millis(90);

struct Pipeline<'a, 'r> {
    outcome: Outcome<'r>,
    rewriter: Rewriter<'r>,
    allowance: &'a Allowance,
    progress: &'a Progress,
}

/// Checks `system` within `allowance`. `progress` counts rules, or pairs of them.
pub fn run<'r>(
    system: &'r RuleSystem,
    options: &CheckOptions,
    allowance: &Allowance,
    progress: &Progress,
) -> Outcome<'r> {
    let mut fuel = allowance.fuel();
    fuel.shorten(HEAD_START);
    let (termination, rewriter) = rayon::join(
        || Termination::begin(system, &mut fuel),
        || Rewriter::new(&system.rules, 0..system.rules.len(), &system.alphabet),
    );
    let outcome = Outcome { system, options: options.clone(), termination, resolutions: Vec::new(), cut_short: None };
    let mut pipeline = Pipeline { outcome, rewriter, allowance, progress };
    pipeline.first_try();
    if !options.is_quick {
        pipeline.persevere();
    }
    pipeline.outcome
}

/// Orders pairs of rules as their lists do.
fn rank([a, b]: [usize; 2]) -> u64 {
    (a as u64) << 32 | b as u64
}

impl Pipeline<'_, '_> {
    fn persevere(&mut self) {
        let is_open = |this: &Self| matches!(this.outcome.why(), Reason::Undecided(Limit::Search));
        let is_refuted = |this: &Self| this.outcome.why() == Reason::Counterexample;
        let terminates = |this: &Self| this.outcome.terminating() == Some(true);
        let is_undecided = |resolution: &Resolution| resolution.settled == Settled::Unknown(Limit::Search);

        self.pursue_termination(if is_refuted(self) { SMALL_SHARE } else { FAIR_SHARE });
        if is_open(self) {
            self.retry(is_undecided, SECOND_TRY, u64::MAX);
        } else if is_refuted(self) && terminates(self) && !self.outcome.options.fail_fast {
            self.retry(is_undecided, SECOND_TRY, SECOND_TRY_WORK);
        }
        if matches!(self.outcome.why(), Reason::Loops | Reason::MayLoop(_) | Reason::Assumed | Reason::Undecided(_))
            && !terminates(self)
        {
            self.retry(|resolution| resolution.settled == Settled::Joins, REFUTING, SECOND_TRY_WORK);
        }
        if (is_open(self) || matches!(self.outcome.why(), Reason::MayLoop(_))) && self.outcome.terminating().is_none() {
            self.pursue_termination(FULL_SHARE);
            if is_open(self) && terminates(self) {
                self.retry(is_undecided, SECOND_TRY, u64::MAX);
            }
        }
    }

    fn pursue_termination(&mut self, (work, time): (u64, Option<Duration>)) {
        if self.outcome.terminating().is_none() {
            let mut fuel = self.allowance.fuel();
            time.into_iter().for_each(|time| fuel.shorten(time));
            self.progress.begin(0);
            self.outcome.termination.pursue(self.outcome.system, work, &mut fuel);
        }
    }

    /// Gives `list` a function that resolves one pair, or gives the limit that keeps it from starting.
    /// With `fail_fast`, the results end at the first counterexample in the order of the pairs, whichever thread
    /// found what first.
    fn resolve(
        &self,
        mut effort: Effort,
        work: u64,
        list: impl FnOnce(&(dyn Fn([usize; 2]) -> Option<Resolution> + Sync)) -> Vec<Resolution>,
    ) -> (Vec<Resolution>, Option<Limit>) {
        let Outcome { system, options, .. } = &self.outcome;
        if self.outcome.terminating() == Some(true) {
            effort.walk = None;
        }
        let (first_failure, cut_short) = (AtomicU64::new(u64::MAX), Mutex::new(None));
        let is_abandoned = |origins| rank(origins) > first_failure.load(Relaxed);
        let (keep_evidence, fail_fast) = (options.keep_evidence && !effort.refute, options.fail_fast);
        let resolver = Resolver {
            system,
            rewriter: &self.rewriter,
            effort,
            keep_evidence,
            fail_fast,
            is_abandoned: &is_abandoned,
        };
        let mut resolutions = list(&|origins| {
            let mut fuel = self.allowance.fuel();
            if let Err(limit) = if is_abandoned(origins) { Err(Limit::Search) } else { fuel.look() } {
                cut_short.lock().into_iter().for_each(|mut gravest| *gravest = gravest.max(Some(limit)));
                return None;
            }
            let resolution = resolver.resolve(origins, options.overlaps, &mut fuel.capped(work));
            if fail_fast && resolution.counterexample.is_some() {
                first_failure.fetch_min(rank(origins), Relaxed);
            }
            Some(resolution)
        });
        resolutions.retain(|resolution| !is_abandoned(resolution.origins));
        let stopped = (first_failure.into_inner() != u64::MAX).then_some(Limit::Search);
        (resolutions, cut_short.into_inner().ok().flatten().max(stopped))
    }

    fn first_try(&mut self) {
        let (system, progress) = (self.outcome.system, self.progress);
        let partners = Partners::new(system);
        progress.begin(system.origins.len());
        (self.outcome.resolutions, self.outcome.cut_short) = self.resolve(FIRST_TRY, FIRST_TRY_WORK, |resolve| {
            let of_rule = |origin: usize| {
                // If not even the rule with itself can start, listing its partners would only waste time.
                let mut found: Vec<Resolution> = resolve([origin; 2]).into_iter().collect();
                if !found.is_empty() {
                    found.par_extend(
                        partners.pairs_of(origin).into_par_iter().filter(|pair| pair[1] != origin).filter_map(resolve),
                    );
                }
                progress.advance(1);
                found
            };
            (0..system.origins.len()).into_par_iter().flat_map_iter(of_rule).collect()
        });
    }

    /// Tries the pairs that are `due` again, and keeps what is better than before.
    fn retry(&mut self, due: impl Fn(&Resolution) -> bool, effort: Effort, work: u64) {
        let pairs: Vec<[usize; 2]> = self
            .outcome
            .resolutions
            .iter()
            .filter(|resolution| due(resolution))
            .map(|resolution| resolution.origins)
            .collect();
        self.progress.begin(pairs.len());
        let (again, cut_short) = self.resolve(effort, work, |resolve| {
            pairs.into_par_iter().filter_map(resolve).inspect(|_| self.progress.advance(1)).collect()
        });
        let resolutions = &mut self.outcome.resolutions;
        for new in again {
            let at = resolutions.partition_point(|old| old.origins < new.origins);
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
}
