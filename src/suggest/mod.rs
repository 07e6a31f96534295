//! Small changes that make rules confluent. Each is checked before anyone sees it.

mod candidates;
mod draft;
mod likeness;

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
        if self.verdict() == Verdict::Confluent
            || self
                .stages()
                .iter()
                .all(|stage| stage.counterexamples().next().is_none())
        {
            return Vec::new();
        }
        use Kind::*;
        let searches: [&[Kind]; 5] = [
            &[Assumption],
            &[Coincide, Join, SweepingJoin],
            &[SafeStages],
            &[Exception, GiveWay, Disabling],
            &[SafeStages, Stages],
        ];
        let mut found: Vec<Suggestion> = searches
            .into_par_iter()
            .flat_map_iter(|kinds| self.search(kinds))
            .collect();
        if found.is_empty() {
            found = self.search(&[
                Coincide,
                Join,
                SafeStages,
                Assumption,
                Exception,
                GiveWay,
                Stages,
                SweepingJoin,
                Disabling,
            ]);
        }
        found.sort_by_key(|suggestion| suggestion.draft.surprise());
        // One of each kind says more than three of one kind, so a second of a kind only fills a free place.
        let mut texts = FxHashSet::default();
        let mut kinds = FxHashSet::default();
        found.retain(|suggestion| texts.insert(suggestion.rules.to_text()));
        let mut ranked: Vec<(bool, Suggestion)> = found
            .into_iter()
            .map(|suggestion| (!kinds.insert(suggestion.draft.kind()), suggestion))
            .collect();
        while ranked.len() > MOST {
            let last_of_a_kind = ranked
                .iter()
                .rposition(|(_, own)| matches!(own.draft.kind(), GiveWay | Stages | Disabling))
                .filter(|&at| at >= MOST);
            ranked.remove(
                last_of_a_kind
                    .or_else(|| ranked.iter().rposition(|(is_second, _)| *is_second))
                    .unwrap_or(MOST),
            );
        }
        ranked
            .into_iter()
            .map(|(_, suggestion)| suggestion)
            .collect()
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
            let is_larger = found
                .first()
                .is_some_and(|first| first.draft.ideas < draft.ideas);
            if (work > WORK_PER_KIND && seen.len() > 3)
                || found.len() == 2
                || self.allowance.fuel().look().is_err()
            {
                break;
            }
            let text = draft.text(self.system, self.scope);
            let Some(rules) = (!is_larger && seen.insert(text.clone()))
                .then(|| RuleSystem::from_text(&text, "suggestion").ok())
                .flatten()
            else {
                continue;
            };
            let outcome = quick_check(&rules, &options, self.allowance.clone());
            let failing: usize = outcome
                .stages()
                .iter()
                .map(|stage| stage.counterexamples().count())
                .sum();
            work += rules.all.rules.len()
                + outcome
                    .stages()
                    .iter()
                    .flat_map(|stage| &stage.stage().resolutions)
                    .map(|found| 1 + found.cases / 8)
                    .sum::<usize>();
            let terminates = outcome.terminating() == Some(true);
            if failing == 0
                && terminates
                && outcome.verdict() == Verdict::Confluent
                && outcome.verified()
            {
                drop(outcome);
                found.push(Suggestion {
                    draft,
                    is_file: self.system.is_file,
                    rules,
                });
                continue;
            }
            work += if terminates {
                0
            } else if failing == 0 {
                COST_OF_TERMINATION
            } else {
                COST_OF_TERMINATION / 10
            };
            // An added rule that breaks termination is the wrong way round.
            let is_wrong_way = !terminates
                && self.terminating() == Some(true)
                && draft
                    .edits
                    .last()
                    .is_some_and(|edit| matches!(edit.deed, Deed::Rule { .. }));
            if draft.ideas < MOST_IDEAS && !is_wrong_way {
                for (edits, number) in finder.ideas(&draft, &outcome).into_iter().zip(&mut numbers)
                {
                    waiting.insert((2 * failing + draft.ideas, number), draft.with(edits));
                }
            }
        }
        found
    }
}
