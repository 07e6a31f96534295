//! The order of the work on one stage. Cheap things come first, and effort rises only while the verdict is open.

use crate::threshold::Threshold;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::core::Core;
use super::findings::{Method, StageFindings};
use super::levels::decreasing;
use super::options::CheckOptions;
use super::verdict::Reason;
use super::visible;
use crate::certificate::data;
use crate::certificate::verify::Rules;
use crate::check::Arc;
use crate::conflict::{Overlaps, Partners};
use crate::evidence;
use crate::join::{Effort, Premises, Resolution, Resolver, Settled};
use crate::limit::{Allowance, Limit};
use crate::matching::Rewriter;
use crate::rule::{Id, RuleSet, RuleStage, RuleSystem, UserPair, UserRuleId};
use crate::termination::Termination;

/// The work after which a first attempt at a pair of rules makes way for the others.
const FIRST_TRY_WORK: u64 = 3_000_000;

/// The second attempt, and the work for it where it might not end or the verdict is settled already.
const SECOND_TRY: Effort = Effort {
    walk: Some(200_000),
    search: 5_000_000,
    patience: 1,
    refute: false,
    exclusion: 8_000_000,
};
const SECOND_TRY_WORK: u64 = 50_000_000;

/// The search for two normal forms among pairs that join.
const REFUTING: Effort = Effort {
    refute: true,
    search: 100_000,
    ..Effort::FIRST_TRY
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

/// The work for each of the proofs that need no termination.
const METHOD_WORK: u64 = 3_000_000;
/// The work for all of [`quick_counterexample`].
const QUICK_WORK: u64 = 2_000_000;

/// How far a check goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// As far as the verdict needs.
    Full,
    /// One try at each pair and at termination, since the verdict does not hang on them.
    Brief,
    /// The same, but only a proof is of use, so a counterexample is not replayed and ends the search for termination.
    Trial,
    /// Two tries at each pair, for one model. Other ways to an answer are left, so neither a counterexample nor
    /// termination gets all the effort.
    Model,
}

struct Pipeline<'r, 'a> {
    rule_set: &'r RuleSet,
    options: &'a CheckOptions,
    allowance: &'a Allowance,
    rewriter: Rewriter<'r>,
    found: StageFindings<'r>,
}

/// Checks one stage of rules.
pub fn run<'r>(
    stage: &'r RuleStage,
    premises: Premises<'r>,
    options: &CheckOptions,
    allowance: &Allowance,
    depth: Depth,
) -> StageFindings<'r> {
    // 1. The cheap proofs of termination, which let the sides of a conflict be rewritten without a budget.
    let rule_set = &*stage.rule_set;
    let mut fuel = allowance.fuel().capped(HEAD_START);
    let (termination, rewriter) = rayon::join(
        || {
            if options.once {
                Termination::default()
            } else {
                Termination::begin(rule_set, &mut fuel)
            }
        },
        || Rewriter::of_all(&rule_set.rules, &rule_set.alphabet),
    );
    let naming = premises.system.naming();
    let found = StageFindings {
        stage,
        premises: Arc::new(premises),
        termination,
        resolutions: Vec::new(),
        cut_short: None,
        method: None,
    };
    let mut pipeline = Pipeline {
        rule_set,
        options,
        allowance,
        rewriter,
        found,
    };

    // 2. A first try at every pair of rules.
    pipeline.first_try(if depth == Depth::Trial {
        TRIAL_WORK
    } else {
        FIRST_TRY_WORK
    });
    if depth == Depth::Trial && pipeline.is_refuted() {
        return pipeline.found;
    }

    // 3. Loops and type graphs.
    pipeline.pursue_termination(match depth {
        Depth::Trial => TRIAL_SHARE,
        Depth::Model if pipeline.is_refuted() => 0,
        Depth::Full | Depth::Model if !pipeline.is_refuted() => FAIR_SHARE,
        _ => SMALL_SHARE,
    });

    // 4. The proofs that need no termination.
    if matches!(depth, Depth::Full | Depth::Model) {
        pipeline.do_without_termination();
    }
    if depth == Depth::Full {
        // 5. A second try at the undecided pairs.
        pipeline.second_try();
        // 6. Without termination, pairs that join can still lead to two normal forms.
        pipeline.refute();
        // 7. All the effort for termination, if the verdict hangs on it.
        pipeline.last_try();
    }
    if depth == Depth::Model && !pipeline.is_refuted() {
        pipeline.second_try();
    }
    if options.settle_termination && !pipeline.is_refuted() {
        pipeline.pursue_termination(FULL_SHARE);
    }

    // 8. Counterexamples that mCRL2's tools can show.
    if matches!(depth, Depth::Full | Depth::Brief) {
        visible::improve_all(
            &mut pipeline.found.resolutions,
            rule_set,
            naming,
            &pipeline.rewriter,
            allowance,
        );
    }
    pipeline.found
}

/// Two rules of one stage of `system` with a counterexample that the checker accepts, if a little work finds any.
pub fn quick_counterexample(
    system: &RuleSystem,
    stage: &RuleStage,
    once: bool,
) -> Option<UserPair> {
    let rule_set = &*stage.rule_set;
    let premises = Premises::new(system, stage, once);
    let once = once || stage.once;
    let rewriter = Rewriter::of_all(&rule_set.rules, &rule_set.alphabet);
    let partners = Partners::new(rule_set);
    let resolver = Resolver {
        rule_set,
        premises: &premises,
        rewriter: &rewriter,
        effort: Effort::FIRST_TRY,
        levels: None,
        once,
        fail_fast: true,
        is_abandoned: &|_| false,
    };
    let mut fuel = Allowance::unlimited().fuel().capped(QUICK_WORK);
    for user_rules in rule_set
        .user_rules
        .ids()
        .flat_map(|user_rule| partners.pairs_of(user_rule))
    {
        fuel.burn(100).ok()?;
        if let Some(found) = resolver
            .resolve(user_rules, Overlaps::All, &mut fuel)
            .counterexample
        {
            let rules = Rules::new(system, rule_set);
            let fuel = &mut fuel.capped(QUICK_WORK);
            let checked = rules
                .checker(data::FORMAT, fuel)
                .counterexample(&evidence::counterexample(rule_set, &found), once);
            return checked.ok().map(|()| user_rules);
        }
    }
    None
}

impl Pipeline<'_, '_> {
    fn why(&self) -> Reason {
        self.found.why(self.options)
    }

    fn is_open(&self) -> bool {
        self.why() == Reason::Undecided(Limit::Budget)
    }

    fn is_refuted(&self) -> bool {
        self.why() == Reason::Counterexample
    }

    fn terminates(&self) -> bool {
        self.found.termination.answer() == Some(true)
    }

    fn sweep(&self, effort: Effort) -> Sweep<'_> {
        let walk = if self.terminates() { None } else { effort.walk };
        Sweep {
            pipeline: self,
            effort: Effort { walk, ..effort },
            first_failure: AtomicU64::new(u64::MAX),
            cut_short: Mutex::new(None),
        }
    }

    fn first_try(&mut self, work: u64) {
        let partners = Partners::new(self.rule_set);
        let user_rules: Vec<UserRuleId> = self.rule_set.user_rules.ids().collect();
        self.options.progress.begin(user_rules.len());
        let sweep = self.sweep(Effort::FIRST_TRY);
        let mut resolutions = user_rules
            .into_par_iter()
            .flat_map_iter(|user_rule| sweep.of_rule(user_rule, &partners, work))
            .collect();
        self.found.cut_short = sweep.finish(&mut resolutions);
        self.found.resolutions = resolutions;
    }

    fn pursue_termination(&mut self, work: u64) {
        if self.found.termination.answer().is_none() {
            self.options.progress.begin(0);
            self.found
                .termination
                .pursue(self.rule_set, work, &mut self.allowance.fuel());
        }
    }

    fn do_without_termination(&mut self) {
        let all_join = matches!(
            self.why(),
            Reason::Loops | Reason::MayLoop(_) | Reason::Assumed
        );
        if self.options.once
            || self.options.overlaps != Overlaps::All
            || self.terminates()
            || !(all_join || self.is_open())
        {
            return;
        }
        let premises = self.found.premises.clone();
        let resolver = Resolver {
            rule_set: self.rule_set,
            premises: &premises,
            rewriter: &self.rewriter,
            effort: Effort::FIRST_TRY,
            levels: None,
            once: false,
            fail_fast: false,
            is_abandoned: &|_| false,
        };
        let StageFindings {
            resolutions,
            termination,
            method,
            ..
        } = &mut self.found;
        // A limit only leaves the verdict as it is.
        let mut by_levels = || {
            let fuel = &mut self.allowance.fuel().capped(METHOD_WORK);
            if all_join {
                decreasing(resolver, resolutions, fuel)
                    .ok()?
                    .map(Method::Levels)
            } else {
                None
            }
        };
        let by_core = || {
            let core = Core::find(
                resolver,
                termination,
                &mut self.allowance.fuel().capped(METHOD_WORK),
            )
            .ok()??;
            Some(Method::Core(Box::new(core)))
        };
        *method = if self.rule_set.user_rules.len() > Threshold::RulesForLevels.get() {
            by_core().or_else(by_levels)
        } else {
            by_levels().or_else(by_core)
        };
    }

    fn second_try(&mut self) {
        let is_open = self.is_open();
        // Once the verdict is settled, only pairs whose cases are sure to end are worth more work.
        let names_all = self.is_refuted() && self.terminates() && !self.options.fail_fast;
        let mut due = Vec::new();
        for user_rules in self.pairs_that_are(Settled::Unknown(Limit::Budget)) {
            let may_not_end = self.rule_set.sensitivity(user_rules).can_mislead();
            if is_open && !may_not_end {
                due.push((user_rules, u64::MAX));
            } else if is_open || (names_all && !may_not_end) {
                due.push((user_rules, SECOND_TRY_WORK));
            }
        }
        let (again, cut_short) = self.retry(due, SECOND_TRY);
        for new in again {
            let old = self.resolution(new.user_rules);
            *old = new;
        }
        self.found.cut_short = self.found.cut_short.max(cut_short);
    }

    fn refute(&mut self) {
        let may_fail = matches!(
            self.why(),
            Reason::Loops | Reason::MayLoop(_) | Reason::Assumed | Reason::Undecided(_)
        );
        if !may_fail || self.terminates() {
            return;
        }
        let due = self
            .pairs_that_are(Settled::Joins)
            .map(|user_rules| (user_rules, SECOND_TRY_WORK))
            .collect();
        // These pairs have joined, so a limit leaves nothing undecided.
        let (again, _) = self.retry(due, REFUTING);
        for new in again {
            self.resolution(new.user_rules).counterexample = new.counterexample;
        }
    }

    fn last_try(&mut self) {
        let hangs_on_termination = self.is_open() || matches!(self.why(), Reason::MayLoop(_));
        if hangs_on_termination && self.found.termination.answer().is_none() {
            self.pursue_termination(FULL_SHARE);
            if self.terminates() {
                self.second_try();
            }
        }
    }

    fn pairs_that_are(&self, settled: Settled) -> impl Iterator<Item = UserPair> {
        self.found
            .resolutions
            .iter()
            .filter(move |found| found.settled == settled)
            .map(|found| found.user_rules)
    }

    fn resolution(&mut self, user_rules: UserPair) -> &mut Resolution {
        let at = self
            .found
            .resolutions
            .binary_search_by_key(&user_rules, |found| found.user_rules);
        &mut self.found.resolutions[at.expect("a pair is tried again only after a first try")]
    }

    /// Resolves the pairs that are `due`, each with its work. Gives also the limit that kept any from starting.
    fn retry(&self, due: Vec<(UserPair, u64)>, effort: Effort) -> (Vec<Resolution>, Option<Limit>) {
        self.options.progress.begin(due.len());
        let sweep = self.sweep(effort);
        let mut again = due
            .into_par_iter()
            .filter_map(|(user_rules, work)| sweep.resolve(user_rules, work))
            .inspect(|_| self.options.progress.advance(1))
            .collect();
        let cut_short = sweep.finish(&mut again);
        (again, cut_short)
    }
}

/// Many pairs of rules being resolved in parallel. With `fail_fast`, the results end at the first counterexample in
/// the order of the pairs, whichever thread found what first.
struct Sweep<'a> {
    pipeline: &'a Pipeline<'a, 'a>,
    effort: Effort,
    /// The [`rank`] of the first pair that is known to end the results.
    first_failure: AtomicU64,
    /// The gravest limit that kept a pair from starting.
    cut_short: Mutex<Option<Limit>>,
}

/// Orders pairs of rules as their lists do.
fn rank([a, b]: UserPair) -> u64 {
    (a.place() as u64) << 32 | b.place() as u64
}

const UNPOISONED: &str = "nothing panics while it holds the lock";

impl Sweep<'_> {
    fn is_abandoned(&self, user_rules: UserPair) -> bool {
        rank(user_rules) > self.first_failure.load(Relaxed)
    }

    /// Resolves one pair, unless a limit keeps that from starting.
    fn resolve(&self, user_rules: UserPair, work: u64) -> Option<Resolution> {
        let Pipeline {
            rule_set,
            options,
            allowance,
            rewriter,
            ..
        } = self.pipeline;
        let mut fuel = allowance.fuel();
        let limit = if self.is_abandoned(user_rules) {
            Some(Limit::Abandoned)
        } else {
            fuel.look().err()
        };
        if limit.is_some() {
            let mut gravest = self.cut_short.lock().expect(UNPOISONED);
            *gravest = limit.max(*gravest);
            return None;
        }
        let resolver = Resolver {
            rule_set,
            premises: &self.pipeline.found.premises,
            rewriter,
            effort: self.effort,
            levels: None,
            once: options.once,
            fail_fast: options.fail_fast,
            is_abandoned: &|user_rules| self.is_abandoned(user_rules),
        };
        let resolution = resolver.resolve(user_rules, options.overlaps, &mut fuel.capped(work));
        if options.fail_fast && resolution.counterexample.is_some() {
            self.first_failure.fetch_min(rank(user_rules), Relaxed);
        }
        Some(resolution)
    }

    /// Resolves a rule with itself and with its later partners.
    fn of_rule(&self, user_rule: UserRuleId, partners: &Partners, work: u64) -> Vec<Resolution> {
        let mut found = Vec::new();
        // If not even the rule with itself can start, listing its partners would only waste time.
        if let Some(with_itself) = self.resolve([user_rule; 2], work) {
            found.push(with_itself);
            let others = partners
                .pairs_of(user_rule)
                .into_par_iter()
                .filter(|pair| pair[1] != user_rule);
            found.par_extend(others.filter_map(|pair| self.resolve(pair, work)));
        }
        self.pipeline.options.progress.advance(1);
        found
    }

    /// Cuts off the results after the first failure, and gives the limit that kept any pair from starting.
    fn finish(self, resolutions: &mut Vec<Resolution>) -> Option<Limit> {
        resolutions.retain(|resolution| !self.is_abandoned(resolution.user_rules));
        let has_failed = self.first_failure.into_inner() != u64::MAX;
        let cut_short = self.cut_short.into_inner().expect(UNPOISONED);
        cut_short.max(has_failed.then_some(Limit::FirstCounterexample))
    }
}
