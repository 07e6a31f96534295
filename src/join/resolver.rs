//! Resolves the conflicts of two rules, by walks through their cases that go deeper and deeper.

use super::effort::Resolver;
use super::tree::{Resolution, Settled};
use super::walker::Walker;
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
        let mut resolution = self.deepen(
            user_rules,
            &self.rule_set.alphabet,
            fuel,
            |walker, alphabet, fuel| {
                for rules in plain_pairs(self.rule_set, user_rules) {
                    let pair = RulePair::new(self.rule_set, rules, alphabet);
                    if walker
                        .plain_pair(&pair, overlaps, alphabet, fuel)?
                        .is_break()
                    {
                        break;
                    }
                }
                Ok(())
            },
        );
        fuel.hold(
            size_of::<Resolution>()
                + resolution
                    .counterexample
                    .as_ref()
                    .map_or(0, |found| found.bytes()),
        );
        if !matches!(resolution.settled, Settled::NoConflict | Settled::Joins) {
            resolution.evidence = None;
            resolution.exclusions = Vec::new();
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
            alphabet,
            fuel,
            |walker, alphabet, fuel| walker.listed(pair, case, alphabet, fuel).map(drop),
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
        alphabet: &Alphabet,
        fuel: &mut Fuel,
        walk: impl Fn(&mut Walker, &mut Alphabet, &mut Fuel) -> Limited<()>,
    ) -> Resolution {
        let mut growth = FIRST_GROWTH;
        loop {
            let mut walker = Walker::new(self, user_rules, growth);
            let mut alphabet = alphabet.clone();
            let limit = walk(&mut walker, &mut alphabet, fuel).err();
            if limit.is_some() || !walker.needs_more_growth() || growth >= LAST_GROWTH {
                return walker.finish(limit, alphabet);
            }
            growth *= 2;
        }
    }
}
