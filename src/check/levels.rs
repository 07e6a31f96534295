//! Finds levels for the rules under which each case has a decreasing join, with the SAT solver.

use batsat::Lit;
use indexmap::IndexSet;

use crate::circuit::{Circuit, Number};
use crate::conflict::Overlaps;
use crate::join::{self, Answer, Join, Levels, Resolution, Resolver, Valley};
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::matching::Rewriter;
use crate::rule::{Numbered, PlainRules, RuleSet, UserRuleId};

/// The highest level that is tried.
const HIGHEST: u32 = 7;
/// How often levels are chosen. Other joins have other subcases, which the next levels must suit too.
const ROUNDS: usize = 3;

fn joins(resolution: &Resolution) -> impl Iterator<Item = (&Join, &Alphabet)> {
    resolution
        .evidence
        .as_deref()
        .into_iter()
        .flat_map(|(alphabet, trees)| {
            trees
                .iter()
                .flat_map(|tree| &tree.nodes)
                .filter_map(move |node| match &node.answer {
                    Answer::Joins(join) => Some((&**join, alphabet)),
                    _ => None,
                })
        })
}

fn valley(join: &Join, rules: &PlainRules) -> Valley {
    let sides = join.derivations.each_ref();
    Valley::new(
        sides.map(|side| &side.0[0]),
        sides.map(|side| &side.0[1..]),
        rules,
    )
}

/// Levels for which all `resolutions` are decreasing, if any are found. Those that need other joins get them.
pub fn decreasing(
    resolver: Resolver,
    resolutions: &mut [Resolution],
    fuel: &mut Fuel,
) -> Limited<Option<Levels>> {
    let rules = &resolver.rule_set.rules;
    let mut peaks = Peaks::default();
    for resolution in resolutions.iter() {
        peaks.add(resolution, resolver.rewriter, fuel)?;
    }
    for _ in 0..ROUNDS {
        let Some(levels) = peaks.levels(resolver.rule_set, fuel)? else {
            break;
        };
        let resolver = Resolver {
            levels: Some(&levels),
            ..resolver
        };
        for old in resolutions
            .iter_mut()
            .filter(|old| !is_decreasing(old, &levels, rules))
        {
            let new = resolver.resolve(old.user_rules, Overlaps::All, fuel);
            if new.settled != old.settled || new.counterexample.is_some() {
                return Ok(None);
            }
            peaks.add(&new, resolver.rewriter, fuel)?;
            *old = new;
        }
        if resolutions
            .iter()
            .all(|found| is_decreasing(found, &levels, rules))
        {
            return Ok(Some(levels));
        }
    }
    Ok(None)
}

/// Whether all the joins of `resolution` are decreasing.
fn is_decreasing(resolution: &Resolution, levels: &Levels, rules: &PlainRules) -> bool {
    joins(resolution).all(|(join, _)| valley(join, rules).is_decreasing(levels))
}

/// For each case so far, the valleys of which one must be decreasing.
#[derive(Default)]
struct Peaks(IndexSet<Vec<Valley>>);

impl Peaks {
    /// Adds the cases of `resolution` that join.
    fn add(
        &mut self,
        resolution: &Resolution,
        rewriter: &Rewriter,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        for (join, alphabet) in joins(resolution) {
            let alphabet = &mut alphabet.clone();
            alphabet.sample.clone_from(&join.sample);
            let matches = join.derivations.each_ref().map(|side| &side.0[0]);
            let sides = matches.map(|first| rewriter.after(first, &join.graph, alphabet));
            let mut valleys = IndexSet::from([valley(join, rewriter.rules)]);
            for [a, b] in join::joins(&sides, rewriter, alphabet, fuel)? {
                valleys.insert(Valley::new(matches, [&a.0, &b.0], rewriter.rules));
            }
            self.0.insert(Vec::from_iter(valleys));
        }
        Ok(())
    }

    /// Levels that suit all of them, if there are any.
    fn levels(&self, rule_set: &RuleSet, fuel: &mut Fuel) -> Limited<Option<Levels>> {
        let mut formula = Formula {
            circuit: Circuit::new(fuel),
            levels: rule_set.user_rules.map(|_| Number::new()),
        };
        for rule in rule_set.user_rules.ids() {
            formula.levels[rule] = formula.circuit.unknown(HIGHEST)?;
            formula.circuit.require([formula.levels[rule][0]])?;
        }
        for valleys in &self.0 {
            let chosen = valleys
                .iter()
                .map(|valley| formula.decreasing(valley))
                .collect::<Limited<Vec<Lit>>>()?;
            formula.circuit.require(chosen)?;
        }
        if !formula.circuit.solve()? {
            return Ok(None);
        }
        Ok(Some(formula.levels.map(|level| {
            formula
                .circuit
                .value(level)
                .expect("each level is required to be finite")
        })))
    }
}

/// Each method gives a literal that holds only if its name is true.
struct Formula<'a, 'f> {
    circuit: Circuit<'a, 'f>,
    levels: Numbered<UserRuleId, Number>,
}

impl Formula<'_, '_> {
    /// `low` lies at least `gap` below `high`.
    fn below(&mut self, low: UserRuleId, gap: i64, high: UserRuleId) -> Limited<Lit> {
        let holds = self.circuit.variable();
        for (&reached, level) in self.levels[low].iter().zip(0..) {
            self.circuit.require([
                !holds,
                !reached,
                self.circuit.at_least(&self.levels[high], level + gap),
            ])?;
        }
        Ok(holds)
    }

    fn decreasing(&mut self, valley: &Valley) -> Limited<Lit> {
        let holds = self.circuit.variable();
        for side in 0..2 {
            let own = valley.0[side][0];
            let other = valley.0[1 - side][0];
            // Whether all the steps so far lie below the side's own match.
            let mut is_first_part = self.circuit.variable();
            for &step in &valley.0[side][1..] {
                let below_own = self.below(step, 1, own)?;
                let below_other = self.below(step, 1, other)?;
                let up_to_other = self.below(step, 0, other)?;
                self.circuit
                    .require([!holds, below_own, below_other, up_to_other])?;
                self.circuit
                    .require([!holds, below_own, below_other, is_first_part])?;
                let still = self.circuit.variable();
                self.circuit.require([!still, is_first_part])?;
                self.circuit.require([!still, below_own])?;
                is_first_part = still;
            }
        }
        Ok(holds)
    }
}
