//! Resolves the conflicts of two rules, by walks through their cases that go deeper and deeper.

use super::effort::Resolver;
use super::walker::Walker;

use super::tree::{Resolution, Settled};
use crate::conflict::{Case, Overlaps, RulePair, plain_pairs};
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::rule::UserPair;

/// Splitting need not end, so the tree is walked again and again, each time with twice the [`Case::growth`].
/// That finds what a breadth-first walk would, without holding a whole level in memory.
const FIRST_GROWTH: usize = 2;
const LAST_GROWTH: usize = 32;

impl Resolver<'_> {
    /// Resolves the conflicts of two of the user's rules: all of them by cases, or the largest one by one.
    pub fn resolve(&self, user_rules: UserPair, overlaps: Overlaps, fuel: &mut Fuel) -> Resolution {
        let mut resolution = self.deepen(user_rules, fuel, |walker, fuel| {
            for rules in plain_pairs(self.rule_set, user_rules) {
                let pair = RulePair::new(&self.rule_set.rules, rules, &mut walker.alphabet);
                if walker.plain_pair(&pair, overlaps, fuel)?.is_break() {
                    break;
                }
            }
            Ok(())
        });
        fuel.hold(
            size_of::<Resolution>()
                + resolution
                    .counterexample
                    .as_ref()
                    .map_or(0, |found| found.bytes()),
        );
        if !matches!(resolution.settled, Settled::NoConflict | Settled::Joins) {
            resolution.evidence = None;
        }
        resolution
    }

    /// Resolves one critical pair, in every context. Gives whether it joins, if that could be told.
    pub fn resolve_one(
        &self,
        pair: &RulePair,
        case: &Case,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Option<bool> {
        let resolution = self.deepen(
            pair.rules.map(|rule| rule.user_rule),
            fuel,
            |walker, fuel| {
                walker.alphabet.clone_from(alphabet);
                walker.listed(pair, case, fuel).map(drop)
            },
        );
        match (resolution.settled, resolution.counterexample) {
            (Settled::Unknown(_), _) => None,
            (Settled::Fails, _) => Some(false),
            // Its sides can meet, but they can also end in different normal forms.
            (_, Some(_)) => None,
            (_, None) => Some(true),
        }
    }

    /// Runs `walk` with more and more growth, for as long as that alone keeps cases undecided.
    fn deepen(
        &self,
        user_rules: UserPair,
        fuel: &mut Fuel,
        walk: impl Fn(&mut Walker, &mut Fuel) -> Limited<()>,
    ) -> Resolution {
        let mut growth = FIRST_GROWTH;
        loop {
            let mut walker = Walker::new(self, user_rules, growth);
            let limit = walk(&mut walker, fuel).err();
            if limit.is_some() || !walker.needs_more_growth() || growth >= LAST_GROWTH {
                return walker.finish(limit);
            }
            growth *= 2;
        }
    }
}
