//! Decreasing diagrams (van Oostrom), in which each step has the level of its rule.
//!
//! After its own match, a side of a join takes steps below that, then at most one that is not above the other match,
//! and then steps below either. If all joins are of this kind, the rules are confluent, whether they terminate or not.
//! Leaving steps out keeps a side so, and therefore it does no harm that some are idle in a larger LTS.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph};
use crate::matching::{Derivation, Match, Rewriter};
use crate::rule::{Numbered, PlainRules, UserRuleId};

/// The most steps of one side of a join, and the most that are tried from one LTS.
const LONGEST_SIDE: usize = 5;
const MOST_STEPS: usize = 16;
/// The work for the derivations of one side.
const WORK_PER_SIDE: u64 = 10_000;
/// The most joins of one case that are weighed.
const MOST_JOINS: usize = 32;

/// The level of each of the user's rules.
pub type Levels = Numbered<UserRuleId, u32>;

/// The rules of the steps of each side of a join, beginning with its match.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Valley(pub [Vec<UserRuleId>; 2]);

impl Valley {
    /// The valley of two matches and the `later` steps of each.
    pub fn new(matches: [&Match; 2], later: [&[Match]; 2], rules: &PlainRules) -> Self {
        Self([0, 1].map(|side| {
            [matches[side]]
                .into_iter()
                .chain(later[side])
                .map(|step| rules[step.rule].user_rule)
                .collect()
        }))
    }

    /// See the module.
    pub fn is_decreasing(&self, levels: &Levels) -> bool {
        [0, 1].into_iter().all(|side| {
            let own = levels[self.0[side][0]];
            let other = levels[self.0[1 - side][0]];
            let mut later = self.0[side][1..]
                .iter()
                .map(|&rule| levels[rule])
                .skip_while(|&level| level < own);
            later.next().is_none_or(|level| level <= other)
                && later.all(|level| level < own.max(other))
        })
    }
}

/// Short derivations from `start` with the forms of their ends. Of those with the same rules and end, it has one.
fn derivations(
    start: &Graph,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<(Derivation, Coloured)>> {
    let mut found = vec![(Derivation::default(), start.canonical(fuel)?.0)];
    let mut graphs = vec![start.clone()];
    let mut seen = FxHashSet::default();
    fuel.within(WORK_PER_SIDE, |fuel| {
        let mut at = 0;
        while at < found.len() && found[at].0.0.len() < LONGEST_SIDE {
            for step in rewriter.steps_in(&graphs[at], alphabet, MOST_STEPS, fuel)? {
                let graph = rewriter.after(&step, &graphs[at], alphabet);
                let (form, _) = graph.canonical(fuel)?;
                let steps = [&found[at].0.0[..], &[step]].concat();
                if seen.insert((
                    Vec::from_iter(steps.iter().map(|own| own.rule)),
                    form.clone(),
                )) {
                    found.push((Derivation(steps), form));
                    graphs.push(graph);
                }
            }
            at += 1;
        }
        Ok(())
    })?;
    Ok(found)
}

/// Several ways to join `sides`, the shortest first.
pub fn joins(
    sides: &[Graph; 2],
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<[Derivation; 2]>> {
    let first = derivations(&sides[0], rewriter, alphabet, fuel)?;
    let second = derivations(&sides[1], rewriter, alphabet, fuel)?;
    let mut by_end: FxHashMap<&Coloured, Vec<&Derivation>> = FxHashMap::default();
    for (derivation, end) in &second {
        by_end.entry(end).or_default().push(derivation);
    }
    let mut joins = Vec::new();
    for (own, end) in &first {
        joins.extend(
            by_end
                .get(end)
                .into_iter()
                .flatten()
                .take(MOST_JOINS)
                .map(|&other| [own, other]),
        );
    }
    joins.sort_by_key(|[a, b]| a.0.len() + b.0.len());
    Ok(joins
        .into_iter()
        .take(MOST_JOINS)
        .map(|join| join.map(Derivation::clone))
        .collect())
}
