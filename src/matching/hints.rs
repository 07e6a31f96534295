//! What the matcher remembers between searches of one large model, so that a state with a million transitions is
//! not scanned once for each of them.
//!
//! Cursors and draws only choose the order of a scan, so they cannot lose a match. A dead end lets a search skip
//! links, and it is right for two reasons:
//!
//! - It leaves out only links that failed on what its [`DeadEnd`] holds. Any that failed on another choice of the
//!   search so far stay as suspects.
//! - It holds for the model as it was. A search that trusts one from before a step, or one that was itself found by
//!   trusting such a one, proves nothing by failing. It is repeated after [`Hints::forget`].

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::link::{Key, Link};
use crate::lts::{Bindings, State, Transition};
use crate::rule::RuleId;
use crate::threshold::Threshold;

/// A probe of a plan at a crowded state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub rule: RuleId,
    pub anchor: usize,
    pub depth: usize,
    pub state: State,
    pub key: Key,
    /// The hash of the values by which its links are looked up, or else 0.
    pub joined: u64,
}

/// A site, with the images and the values that the rest of the search reads.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct DeadEnd {
    pub site: Site,
    pub states: SmallVec<[State; 4]>,
    pub values: Bindings,
}

/// The links of a failed scan that might succeed for another partial match.
#[derive(Debug)]
struct Suspects {
    links: Vec<Link>,
    /// The number of steps after which no others could, unless that was never sure.
    sure_after: Option<u64>,
}

/// See the module.
#[derive(Debug, Default)]
pub struct Hints {
    /// Makes each scan go in a random order.
    pub random: Option<fastrand::Rng>,
    /// Where the last successful scan of a site ended. The next one starts there, past the links that failed.
    pub cursors: FxHashMap<Site, Link>,
    /// The same for a random order: the links of a site that have not failed yet, from which the next scan draws.
    pub undrawn: FxHashMap<Site, Vec<Link>>,
    dead_ends: FxHashMap<DeadEnd, Suspects>,
    /// Each transition that helps a `forbid` to block a match, with a transition or a state of that match.
    parked: BTreeSet<(Transition, Transition)>,
    steps: u64,
    has_trusted_outdated: bool,
}

impl Hints {
    /// Hints that make searches random if there is a `seed`.
    pub fn new(seed: Option<u64>) -> Self {
        Self {
            random: seed.map(fastrand::Rng::with_seed),
            ..Self::default()
        }
    }

    /// The only links worth trying, if an earlier scan failed in this situation.
    pub fn suspects(&mut self, dead_end: &DeadEnd) -> Option<Vec<Link>> {
        let suspects = self.dead_ends.get(dead_end)?;
        self.has_trusted_outdated |= suspects.sure_after != Some(self.steps);
        Some(suspects.links.clone())
    }

    /// Records that all but these `links` fail in this situation.
    pub fn record(&mut self, dead_end: DeadEnd, links: Vec<Link>) {
        if self.dead_ends.len() < Threshold::CacheEntries.get() {
            let sure_after = if self.has_trusted_outdated {
                None
            } else {
                Some(self.steps)
            };
            self.dead_ends
                .insert(dead_end, Suspects { links, sure_after });
        }
    }

    /// Notes that the model has changed.
    pub fn note_step(&mut self) {
        self.steps += 1;
    }

    /// Notes that a match on `site` is blocked for as long as all the `blockers` are there.
    pub fn park(&mut self, blockers: &[Transition], site: Transition) {
        self.parked
            .extend(blockers.iter().map(|&blocker| (blocker, site)));
    }

    /// The site of a match that was blocked by a transition that is now `gone`, while there are any.
    #[inline]
    pub fn wake(&mut self, gone: Transition) -> Option<Transition> {
        let &entry = self
            .parked
            .range((gone, Transition::default())..)
            .next()
            .filter(|(blocker, _)| *blocker == gone)?;
        self.parked.remove(&entry);
        Some(entry.1)
    }

    /// Whether a search since the last call trusted a dead end that may no longer hold.
    pub fn take_outdated(&mut self) -> bool {
        std::mem::take(&mut self.has_trusted_outdated)
    }

    /// Forgets all dead ends.
    pub fn forget(&mut self) {
        self.dead_ends.clear();
    }
}
