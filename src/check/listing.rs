//! Lists and counts of the critical pairs of a whole system.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use rayon::prelude::*;

use super::outcome::Outcome;
use super::pipeline::FIRST_TRY;
use crate::conflict::{Overlap, Overlaps, Partners, RulePair, Situation, critical_pairs, plain_pairs};
use crate::join::{Resolver, Settled};
use crate::limit::{Allowance, Fuel, Limit, Limited, Progress};
use crate::lts::Alphabet;
use crate::rewrite::Rewriter;
use crate::rule::RuleSystem;

/// The work for finding out whether one listed pair joins.
const WORK_PER_SITUATION: u64 = 60_000;

/// A critical pair in a list.
#[derive(Debug)]
pub struct Listed {
    /// The pair.
    pub situation: Situation,
    /// Its labels.
    pub alphabet: Arc<Alphabet>,
    /// Whether it joins in every context, if that was asked and could be told.
    pub joins: Option<bool>,
}

/// What was found before any limit.
#[derive(Debug)]
pub struct Listing<T> {
    /// The findings, in the order of the rules.
    pub items: Vec<T>,
    /// The limit that cut it short.
    pub cut_short: Option<Limit>,
}

type Visit<'a> = &'a mut dyn FnMut(&RulePair, &Overlap, &mut Alphabet, &mut Fuel) -> Limited<ControlFlow<()>>;

struct Lister<'a> {
    system: &'a RuleSystem,
    rewriter: Rewriter<'a>,
    overlaps: Overlaps,
}

impl<'a> Lister<'a> {
    fn new(system: &'a RuleSystem, overlaps: Overlaps) -> Self {
        Self { system, rewriter: Rewriter::new(&system.rules, 0..system.rules.len(), &system.alphabet), overlaps }
    }

    fn visit(
        &self,
        origins: [usize; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<ControlFlow<()>> {
        for rules in plain_pairs(self.system, origins) {
            let pair = RulePair::new(&self.system.rules, rules, alphabet);
            let mut visit =
                |overlap: &Overlap, alphabet: &mut Alphabet, fuel: &mut Fuel| visit(&pair, overlap, alphabet, fuel);
            if critical_pairs(&pair, self.overlaps, &self.rewriter, alphabet, fuel, &mut visit)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// The situations of two rules, as far as `judge` lets it go on. `judge` also says whether each joins.
    fn situations(
        &self,
        origins: [usize; 2],
        fuel: &mut Fuel,
        mut judge: impl FnMut(&RulePair, &Overlap, &Alphabet, &mut Fuel) -> ControlFlow<(), Option<bool>>,
    ) -> Listing<Listed> {
        let (mut found, mut alphabet) = (Vec::new(), self.system.alphabet.clone());
        let ended = self.visit(origins, &mut alphabet, fuel, &mut |pair, overlap, alphabet, fuel| {
            let Continue(joins) = judge(pair, overlap, alphabet, fuel) else { return Ok(Break(())) };
            let situation = Situation::new(self.system, pair, overlap, alphabet);
            fuel.hold(2 * (size_of::<Listed>() + situation.graph.bytes()));
            found.push((situation, joins));
            Ok(Continue(()))
        });
        let alphabet = Arc::new(alphabet);
        let items = found
            .into_iter()
            .map(|(situation, joins)| Listed { situation, alphabet: alphabet.clone(), joins })
            .collect();
        Listing { items, cut_short: ended.map_or_else(Some, |flow| flow.is_break().then_some(Limit::Search)) }
    }

    /// Runs `work` on every pair of rules that passes the prefilters, in parallel.
    fn each_pair<T: Send>(
        &self,
        allowance: &Allowance,
        progress: &Progress,
        work: impl Fn([usize; 2], &mut Fuel) -> Listing<T> + Sync,
    ) -> Listing<T> {
        let partners = Partners::new(self.system);
        let nothing = |cut_short| Listing { items: Vec::new(), cut_short };
        let append = |mut all: Listing<T>, mut more: Listing<T>| {
            all.items.append(&mut more.items);
            Listing { items: all.items, cut_short: all.cut_short.max(more.cut_short) }
        };
        progress.begin(self.system.origins.len());
        let of_rule = |origin: usize| {
            if let Err(limit) = allowance.fuel().look() {
                return nothing(Some(limit));
            }
            let pairs = partners.pairs_of(origin).into_par_iter();
            let found = pairs.map(|origins| work(origins, &mut allowance.fuel())).reduce(|| nothing(None), append);
            progress.advance(1);
            found
        };
        (0..self.system.origins.len()).into_par_iter().map(of_rule).reduce(|| nothing(None), append)
    }
}

/// The number of critical pairs, and the limit that cut the count short. It holds no list.
pub fn count(
    system: &RuleSystem,
    overlaps: Overlaps,
    allowance: &Allowance,
    progress: &Progress,
) -> (u64, Option<Limit>) {
    let (lister, total) = (Lister::new(system, overlaps), std::sync::atomic::AtomicU64::new(0));
    let listing = lister.each_pair::<()>(allowance, progress, |origins, fuel| {
        let mut count = 0;
        let ended = lister.visit(origins, &mut system.alphabet.clone(), fuel, &mut |_, _, _, _| {
            count += 1;
            Ok(Continue(()))
        });
        total.fetch_add(count, std::sync::atomic::Ordering::Relaxed);
        Listing { items: Vec::new(), cut_short: ended.err() }
    });
    (total.into_inner(), listing.cut_short)
}

/// All the critical pairs.
pub fn list(system: &RuleSystem, overlaps: Overlaps, allowance: &Allowance, progress: &Progress) -> Listing<Listed> {
    let lister = Lister::new(system, overlaps);
    lister.each_pair(allowance, progress, |origins, fuel| lister.situations(origins, fuel, |_, _, _, _| Continue(None)))
}

/// Up to `most` critical pairs, each with whether it joins. If there are more, [`Limit::Search`] cuts it short.
/// With the `outcome` of a check, those of rules that fail come first, and then those that are undecided.
pub fn sample(
    system: &RuleSystem,
    outcome: Option<&Outcome>,
    overlaps: Overlaps,
    most: usize,
    fuel: &mut Fuel,
) -> Listing<Listed> {
    let (lister, partners) = (Lister::new(system, overlaps), Partners::new(system));
    let known = outcome.map_or(&[][..], |outcome| &outcome.resolutions);
    let with = |wanted: fn(Settled) -> bool| {
        known.iter().filter(move |found| wanted(found.settled)).map(|found| (found.origins, found.settled))
    };
    let unseen = (0..system.origins.len()).flat_map(|origin| partners.pairs_of(origin));
    let unseen = unseen.filter(|origins| known.binary_search_by_key(origins, |found| found.origins).is_err());
    let pairs = with(|settled| settled == Settled::Fails)
        .chain(with(|settled| matches!(settled, Settled::Unknown(_))))
        .chain(unseen.map(|origins| (origins, Settled::Unknown(Limit::Search))))
        .chain(with(|settled| settled == Settled::Joins));
    let resolver = Resolver {
        system,
        rewriter: &lister.rewriter,
        effort: FIRST_TRY,
        keep_evidence: false,
        fail_fast: false,
        is_abandoned: &|_| false,
    };
    let (mut items, mut room) = (Vec::new(), 0..most);
    for (origins, settled) in pairs {
        let mut found = lister.situations(origins, fuel, |pair, overlap, alphabet, fuel| {
            let resolve = || resolver.resolve_one(pair, overlap, alphabet, &mut fuel.capped(WORK_PER_SITUATION));
            match room.next().map(|_| if settled == Settled::Joins { settled } else { resolve() }) {
                None => Break(()),
                Some(Settled::Unknown(_)) => Continue(None),
                Some(settled) => Continue(Some(settled != Settled::Fails)),
            }
        });
        items.append(&mut found.items);
        if found.cut_short.is_some() {
            return Listing { items, cut_short: found.cut_short };
        }
    }
    Listing { items, cut_short: None }
}
