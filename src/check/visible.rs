//! Counterexamples that keep their point in mCRL2. Its tools drop what the initial state does not reach, and
//! `ltscompare` sees only behaviour. So where the first counterexample falls short, its variants are tried.

use rayon::prelude::*;

use super::outcome::Outcome;
use crate::behaviour::{Comparison, Observer};
use crate::join::Counterexample;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::matching::Rewriter;
use crate::rule::{Equivalence, RuleSystem};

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
        system: &RuleSystem,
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
                system,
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
            is_reachable: start.is_reachable(),
            contrast,
        }
    }

    pub fn of(found: &Counterexample, system: &RuleSystem, fuel: &mut Fuel) -> Limited<Self> {
        let contrast = Contrast::between(
            found.results.each_ref(),
            system,
            &mut found.alphabet.clone(),
            fuel,
        )?;
        Ok(Self::new(&found.start, contrast))
    }
}

impl Outcome<'_> {
    /// Replaces each counterexample of one stage by its most visible variant.
    pub(super) fn improve_counterexamples(&mut self, rewriter: &Rewriter) {
        let found = self
            .resolutions
            .iter_mut()
            .filter_map(|resolution| resolution.counterexample.as_deref_mut());
        found
            .take(MOST_IMPROVED)
            .collect::<Vec<_>>()
            .into_par_iter()
            .for_each(|found| {
                let fuel = &mut self.allowance.fuel().capped(WORK_PER_COUNTEREXAMPLE);
                // A limit only leaves the best so far.
                let _ = improve(found, self.system, rewriter, fuel);
            });
    }
}

fn improve(
    found: &mut Counterexample,
    system: &RuleSystem,
    rewriter: &Rewriter,
    fuel: &mut Fuel,
) -> Limited<()> {
    let mut best = Visibility::of(found, system, fuel)?;
    // A variant must end in normal forms, which one with closures will not.
    if best == Visibility::BEST || found.closures.is_some() {
        return Ok(());
    }
    for mut variant in found.variants(system).into_iter().skip(1) {
        if Visibility::new(&variant.start, Contrast::Branching) <= best
            || fuel.within(WORK_PER_VARIANT, |fuel| {
                variant.find_results(rewriter, fuel)
            })? != Some(true)
        {
            continue;
        }
        let visibility = Visibility::of(&variant, system, fuel)?;
        if visibility > best {
            best = visibility;
            *found = variant;
        }
    }
    Ok(())
}
