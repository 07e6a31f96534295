//! Proofs of termination, and loops that refute it.
//!
//! A proof is a list of rounds. Each has a measure that no remaining rule increases, and sets aside the rules that
//! decrease it. Rules that share no label cannot affect each other, so each such group is taken on its own.

mod classes;
mod counts;
mod cycles;
mod endless;
mod instances;
mod loops;
mod measure;
mod occurrences;
mod paths;
mod saturation;
mod sizes;
mod type_graph;
mod weigh;
mod weights;
mod words;

pub use endless::Loop;
pub use measure::Round;

use self::classes::Classes;
use self::type_graph::Semiring;
use crate::limit::{Fuel, Limit, Limited};
use crate::rule::{RuleId, RuleSet};

/// Looks for a round that sets some of these rules aside. Their labels are in these classes.
type Search = fn(&RuleSet, &[RuleId], &Classes, &mut Fuel) -> Limited<Option<Round>>;

/// The measures that are quick to find, in the order in which they are tried.
const QUICK_SEARCHES: [Search; 5] = [
    saturation::find,
    weights::by_program,
    counts::find,
    sizes::find,
    occurrences::find,
];

/// For each level of effort: the work for a loop search, the work for one type graph, and the numbers of nodes and
/// greatest weights to try.
type Level = (u64, u64, &'static [(usize, u32)]);
const LEVELS: [Level; 7] = [
    (40_000, 60_000, &[(2, 1)]),
    (400_000, 300_000, &[(2, 2), (3, 1)]),
    (3_000_000, 500_000, &[(2, 4), (3, 2), (4, 1)]),
    (0, 2_000_000, &[(2, 3), (3, 1), (3, 3)]),
    (15_000_000, 6_000_000, &[(3, 2), (4, 1), (4, 2)]),
    (0, 20_000_000, &[(2, 6), (3, 3), (4, 1)]),
    (80_000_000, 40_000_000, &[(3, 2), (4, 3)]),
];

const SEMIRINGS: [Semiring; 3] = [Semiring::Tropical, Semiring::Arctic, Semiring::Arithmetic];

/// What is known about termination so far.
#[derive(Debug, Default)]
pub struct Termination {
    /// The rounds of the proof.
    pub rounds: Vec<Round>,
    /// A loop, if one was found.
    pub endless: Option<Loop>,
    /// The groups of plain rules that no round has set aside, each with the level of effort that it is due.
    open: Vec<(usize, Vec<RuleId>)>,
    /// The limit that ended the last attempt.
    pub stopped_by: Option<Limit>,
}

impl Termination {
    /// Tries the cheap methods: all but loops and type graphs.
    pub fn begin(rule_set: &RuleSet, fuel: &mut Fuel) -> Self {
        Self::of_part(rule_set, rule_set.rules.ids().collect(), fuel)
    }

    /// The same for some of the rules, as if there were no others.
    pub fn of_part(rule_set: &RuleSet, rules: Vec<RuleId>, fuel: &mut Fuel) -> Self {
        let mut termination = Self::default();
        if !rules.is_empty() {
            termination.simplify(rule_set, rules, fuel);
        }
        termination
    }

    /// Nothing known, because `limit` was reached before anything was tried.
    pub fn untried(limit: Limit) -> Self {
        Self {
            open: vec![(0, Vec::new())],
            stopped_by: Some(limit),
            ..Self::default()
        }
    }

    /// Whether the rules terminate, if that is known.
    pub fn answer(&self) -> Option<bool> {
        if self.endless.is_some() {
            Some(false)
        } else {
            self.open.is_empty().then_some(true)
        }
    }

    /// The plain rules that no round has set aside.
    pub fn remaining(&self) -> impl Iterator<Item = RuleId> {
        self.open.iter().flat_map(|(_, group)| group).copied()
    }

    /// Sets aside what the cheap methods can of `rules`, and leaves the rest open.
    fn simplify(&mut self, rule_set: &RuleSet, rules: Vec<RuleId>, fuel: &mut Fuel) {
        let mut waiting = vec![rules];
        while let Some(rules) = waiting.pop() {
            match self.reduce(rule_set, &rules, fuel) {
                Ok(Some(groups)) => waiting.extend(groups.into_iter().rev()),
                Ok(None) => self.open.push((0, rules)),
                Err(limit) => {
                    self.stopped_by = self.stopped_by.max(Some(limit));
                    self.open.push((0, rules));
                }
            }
        }
    }

    /// The smaller groups that remain of `rules` after some round or a split, unless neither is found.
    fn reduce(
        &mut self,
        rule_set: &RuleSet,
        rules: &[RuleId],
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<Vec<RuleId>>>> {
        let classes = Classes::new(rule_set, rules, fuel)?;
        let mut rounds = weights::by_counting(rule_set, rules, &classes);
        if rounds.is_empty() {
            let groups = classes.groups(rule_set, rules);
            if groups.len() > 1 {
                return Ok(Some(groups));
            }
            let mut found = QUICK_SEARCHES
                .iter()
                .map(|search| search(rule_set, rules, &classes, fuel));
            let Some(round) = found.find_map(Result::transpose) else {
                return Ok(None);
            };
            rounds.push(round?);
        }
        let mut rest = rules.to_vec();
        self.set_aside(rounds, &mut rest);
        Ok(Some(if rest.is_empty() {
            Vec::new()
        } else {
            vec![rest]
        }))
    }

    fn set_aside(&mut self, rounds: Vec<Round>, rules: &mut Vec<RuleId>) {
        let removed: rustc_hash::FxHashSet<RuleId> = rounds
            .iter()
            .flat_map(|round| &round.removed)
            .copied()
            .collect();
        rules.retain(|rule| !removed.contains(rule));
        self.rounds.extend(rounds);
    }

    /// Looks for loops and type graphs with rising effort, until there is an answer, `work` is spent, or every
    /// level has been tried.
    pub fn pursue(&mut self, rule_set: &RuleSet, work: u64, fuel: &mut Fuel) {
        if self.stopped_by.take().is_some() {
            let rules = self.remaining().collect();
            self.open.clear();
            self.simplify(rule_set, rules, fuel);
        }
        let ended = fuel.within(work, |fuel| {
            while self.endless.is_none()
                && let Some(next) = (0..self.open.len()).min_by_key(|&at| self.open[at].0)
                && let Some(level) = LEVELS.get(self.open[next].0)
            {
                self.attack(rule_set, next, level, fuel)?;
            }
            Ok(())
        });
        self.stopped_by = self
            .answer()
            .is_none()
            .then(|| ended.err().unwrap_or(Limit::Budget));
    }

    fn attack(
        &mut self,
        rule_set: &RuleSet,
        group: usize,
        &(for_loop, for_graph, sizes): &Level,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        let rules = &self.open[group].1;
        self.endless = loops::find(rule_set, rules, for_loop, fuel)?;
        if self.endless.is_none() {
            self.endless = loops::find_in_parts(rule_set, rules, for_loop, fuel)?;
        }
        if self.endless.is_some() {
            return Ok(());
        }
        let classes = Classes::new(rule_set, rules, fuel)?;
        // A type graph weighs a state only through its transitions.
        let sizes = if rules
            .iter()
            .any(|&rule| rule_set.rules[rule].lone_states().next().is_some())
        {
            &[]
        } else {
            sizes
        };
        for (&size, semiring) in sizes
            .iter()
            .flat_map(|size| SEMIRINGS.map(|semiring| (size, semiring)))
        {
            let found = fuel.within(for_graph, |fuel| {
                type_graph::find(rule_set, rules, &classes, semiring, size, fuel)
            })?;
            if let Some(round) = found.flatten() {
                let (_, mut rules) = self.open.remove(group);
                self.set_aside(vec![round], &mut rules);
                if !rules.is_empty() {
                    self.simplify(rule_set, rules, fuel);
                }
                return Ok(());
            }
        }
        self.open[group].0 += 1;
        Ok(())
    }
}
