//! Small changes that make rules confluent. Each is checked before anyone sees it.

mod candidates;
mod conditions;
mod culprit;
mod draft;

mod joining;
mod likeness;
mod orders;

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use self::candidates::Finder;
pub use self::draft::{Deed, Draft, Kind};
use crate::check::{CheckOptions, Outcome, Verdict, quick_check};
use crate::rule::RuleSystem;

/// The most suggestions.
const MOST: usize = 3;
/// The most ideas in one suggestion.
const MOST_IDEAS: usize = 10;
/// The work for one kind of change. A check costs one for each plain rule and each case, and [`COST_OF_TERMINATION`]
/// if it had to search for a proof of termination in vain.
const WORK_PER_KIND: usize = 1500;
const COST_OF_TERMINATION: usize = 500;

/// The most suggestions from one search, and the drafts that it checks whatever they cost.
const MOST_PER_SEARCH: usize = 2;
const FEWEST_DRAFTS: usize = 4;

/// The kinds of edit that are tried together.
const SEARCHES: [&[Kind]; 5] = [
    &[Kind::Assumption],
    &[Kind::Coincide, Kind::Join, Kind::SweepingJoin],
    &[Kind::SafeStages],
    &[Kind::Exception, Kind::GiveWay, Kind::Disabling],
    &[Kind::SafeStages, Kind::Stages],
];

/// Changed rules that are confluent and terminate.
#[derive(Debug)]
pub struct Suggestion {
    pub(crate) draft: Draft,
    /// Whether the user's rules are a rules file.
    pub(crate) is_file: bool,
    rules: RuleSystem,
}

impl Suggestion {
    /// The whole changed system. [`RuleSystem::to_text`] gives it as a rules file.
    pub fn rules(&self) -> &RuleSystem {
        &self.rules
    }
}

impl Outcome<'_> {
    /// Looks for up to three changes that make the rules confluent and terminating, the least surprising first.
    /// The search has a budget of work, and may well find nothing.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        if self.verdict() == Verdict::Confluent || failing_pairs(self) == 0 {
            return Vec::new();
        }
        let mut found: Vec<Suggestion> = SEARCHES
            .into_par_iter()
            .flat_map_iter(|kinds| self.search(kinds))
            .collect();
        if found.is_empty() {
            // Several faults may each need another kind of edit.
            found = self.search(&SEARCHES.concat());
        }
        best(found)
    }

    /// Edits of these kinds, each against the first counterexample that the earlier ones leave. The draft whose
    /// parent had the fewest failing pairs goes first.
    fn search(&self, kinds: &[Kind]) -> Vec<Suggestion> {
        let options = CheckOptions {
            once: self.options.once,
            ..CheckOptions::default()
        };
        let mut waiting = BTreeMap::from([((0, 0), Draft::new(self.scope))]);
        let mut seen = FxHashSet::default();
        let mut found = Vec::<Suggestion>::new();
        let mut work = 0;
        let mut numbers = 1..;
        let mut finder = Finder::new(self, kinds);
        while let Some((_, draft)) = waiting.pop_first() {
            let is_spent = work > WORK_PER_KIND && seen.len() >= FEWEST_DRAFTS;
            if is_spent || found.len() == MOST_PER_SEARCH || self.allowance.fuel().look().is_err() {
                break;
            }
            let text = draft.text(self.system, self.scope);
            let is_larger = found
                .first()
                .is_some_and(|first| first.draft.ideas < draft.ideas);
            if is_larger || !seen.insert(text.clone()) {
                continue;
            }
            // An edit can take the rules past a limit of the reader.
            let Ok(rules) = RuleSystem::from_text(&text, "suggestion") else {
                continue;
            };
            let outcome = quick_check(&rules, &options, self.allowance.clone());
            work += cost(&outcome);
            if is_mended(&outcome) {
                drop(outcome);
                found.push(Suggestion {
                    draft,
                    is_file: self.system.is_file,
                    rules,
                });
            } else if draft.ideas < MOST_IDEAS && !self.is_wrong_way_round(&draft, &outcome) {
                let rank = 2 * failing_pairs(&outcome) + draft.ideas;
                for (edits, number) in finder.ideas(&draft, &outcome).into_iter().zip(&mut numbers)
                {
                    waiting.insert((rank, number), draft.with(edits));
                }
            }
        }
        found
    }

    /// Whether the last edit of `draft`, which has this `outcome`, is a new rule that has broken termination.
    fn is_wrong_way_round(&self, draft: &Draft, outcome: &Outcome) -> bool {
        let adds_rule = draft
            .edits
            .last()
            .is_some_and(|edit| matches!(edit.deed, Deed::Rule { .. }));
        adds_rule && self.terminating() == Some(true) && outcome.terminating() != Some(true)
    }
}

/// The number of pairs of rules with a counterexample, in all stages.
fn failing_pairs(outcome: &Outcome) -> usize {
    let stages = outcome.stages().iter();
    stages.map(|stage| stage.counterexamples().count()).sum()
}

fn is_mended(outcome: &Outcome) -> bool {
    failing_pairs(outcome) == 0
        && outcome.terminating() == Some(true)
        && outcome.verdict() == Verdict::Confluent
        && outcome.verified()
}

/// What the check that gave `outcome` counts for, against [`WORK_PER_KIND`].
fn cost(outcome: &Outcome) -> usize {
    let mut cost = outcome.system.all.rules.len();
    for stage in outcome.stages() {
        for resolution in &stage.stage().resolutions {
            cost += 1 + resolution.cases / 8;
        }
    }
    if outcome.terminating() == Some(true) {
        cost
    } else if failing_pairs(outcome) == 0 {
        cost + COST_OF_TERMINATION
    } else {
        cost + COST_OF_TERMINATION / 10
    }
}

/// The [`MOST`] different suggestions to show, the least surprising first.
fn best(mut found: Vec<Suggestion>) -> Vec<Suggestion> {
    found.sort_by_key(|suggestion| suggestion.draft.surprise());
    let mut texts = FxHashSet::default();
    found.retain(|suggestion| texts.insert(suggestion.rules.to_text()));
    while found.len() > MOST {
        let kinds: Vec<Kind> = found.iter().map(|own| own.draft.kind()).collect();
        let is_drastic =
            |&at: &usize| matches!(kinds[at], Kind::GiveWay | Kind::Stages | Kind::Disabling);
        // One of each kind says more than three of one kind, so a second of a kind only fills a free place.
        let is_second = |&at: &usize| kinds[..at].contains(&kinds[at]);
        let least_wanted = (MOST..kinds.len())
            .rfind(is_drastic)
            .or_else(|| (0..kinds.len()).rfind(is_second));
        found.remove(least_wanted.unwrap_or(MOST));
    }
    found
}
