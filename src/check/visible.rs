//! Counterexamples that keep their point in mCRL2. Its tools drop what the initial state does not reach, and
//! `ltscompare` sees only behaviour. So where the first counterexample falls short, its variants are tried.

use rayon::prelude::*;

use crate::join::{Counterexample, Resolution};
use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::{Alphabet, Equivalence, Graph};
use crate::matching::Rewriter;
use crate::observer::{Comparison, Observer};
use crate::rule::{Naming, RuleSet, UserPair};

/// The most counterexamples that are looked at, which is as many as are written to files unasked.
const MOST_IMPROVED: usize = 1000;
/// The work for all the variants of one, and for each of those.
const WORK_PER_COUNTEREXAMPLE: u64 = 300_000;
const WORK_PER_VARIANT: u64 = 30_000;

/// The coarsest equivalence that tells two results apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contrast {
    Isomorphism,
    Strong,
    Branching,
}

impl Contrast {
    /// The contrast between two LTSs that are not isomorphic.
    pub fn between(
        results: [&Graph; 2],
        naming: Naming,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Self> {
        for (equivalence, contrast) in [
            (Equivalence::BranchingBisim, Self::Branching),
            (Equivalence::Bisim, Self::Strong),
        ] {
            let observer = Observer::new(
                &Comparison {
                    equivalence,
                    hide: Vec::new(),
                },
                naming,
            );
            if !observer.equates(results, alphabet, fuel)? {
                return Ok(contrast);
            }
        }
        Ok(Self::Isomorphism)
    }
}

/// How much of a counterexample mCRL2's tools show. Earlier fields weigh more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Visibility {
    /// Whether `ltscompare` tells the results apart at all.
    is_told_apart: bool,
    /// Whether the initial state reaches all the others.
    pub is_reachable: bool,
    pub contrast: Contrast,
}

impl Visibility {
    pub const BEST: Self = Self {
        is_told_apart: true,
        is_reachable: true,
        contrast: Contrast::Branching,
    };

    pub fn new(start: &Graph, contrast: Contrast) -> Self {
        Self {
            is_told_apart: contrast > Contrast::Isomorphism,
            is_reachable: start.unnamed().is_reachable(),
            contrast,
        }
    }

    pub fn of(found: &Counterexample, naming: Naming, fuel: &mut Fuel) -> Limited<Self> {
        let contrast = Contrast::between(
            found.results.each_ref(),
            naming,
            &mut found.alphabet.clone(),
            fuel,
        )?;
        Ok(Self::new(&found.start, contrast))
    }
}

/// Replaces each counterexample of one stage by its most visible variant.
pub fn improve_all(
    resolutions: &mut [Resolution],
    rule_set: &RuleSet,
    naming: Naming,
    rewriter: &Rewriter,
    allowance: &Allowance,
) {
    let all = resolutions
        .iter_mut()
        .filter_map(|pair| Some((pair.user_rules, pair.counterexample.as_deref_mut()?)));
    let first: Vec<_> = all.take(MOST_IMPROVED).collect();
    first.into_par_iter().for_each(|(user_rules, found)| {
        let fuel = &mut allowance.fuel().capped(WORK_PER_COUNTEREXAMPLE);
        // A limit only leaves the best so far.
        let _ = improve(found, user_rules, rule_set, naming, rewriter, fuel);
    });
}

fn improve(
    found: &mut Counterexample,
    user_rules: UserPair,
    rule_set: &RuleSet,
    naming: Naming,
    rewriter: &Rewriter,
    fuel: &mut Fuel,
) -> Limited<()> {
    let mut best = Visibility::of(found, naming, fuel)?;
    // A variant must end in normal forms, which one with closures will not.
    if best == Visibility::BEST || found.closures.is_some() {
        return Ok(());
    }
    for mut variant in found
        .variants(rule_set, rule_set.sensitivity(user_rules))
        .into_iter()
        .skip(1)
    {
        if Visibility::new(&variant.start, Contrast::Branching) <= best
            || fuel.within(WORK_PER_VARIANT, |fuel| {
                variant.find_results(rewriter, fuel)
            })? != Some(true)
        {
            continue;
        }
        let visibility = Visibility::of(&variant, naming, fuel)?;
        if visibility > best {
            best = visibility;
            *found = variant;
        }
    }
    Ok(())
}
