//! What the matcher remembers between searches of one large model, so that a state with a million transitions is
//! not scanned once for each of them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::host::{Key, Link};
use crate::lts::{Bindings, State};
use crate::threshold::Threshold;

/// A probe of a plan at a crowded state: the rule, the anchor, the depth, the state and the labels.
pub type Site = (usize, usize, usize, State, Key);

/// A site with the images and values that the rest of the search depends on.
pub type DeadEnd = (Site, SmallVec<[State; 4]>, Bindings);

/// See the module.
#[derive(Debug, Default)]
pub struct Hints {
    /// Makes each scan start at a random link.
    pub random: Option<fastrand::Rng>,
    /// Where the last successful scan of a site ended. The next one starts there, past the links that failed.
    pub cursors: FxHashMap<Site, Link>,
    /// For a scan that failed, the few links that might succeed for another partial match, and the number of steps
    /// taken when that was so.
    dead_ends: FxHashMap<DeadEnd, (Vec<Link>, u64)>,
    steps: u64,
    outdated: bool,
}

impl Hints {
    /// Hints that make searches random if there is a `seed`.
    pub fn new(seed: Option<u64>) -> Self {
        Self { random: seed.map(fastrand::Rng::with_seed), ..Self::default() }
    }

    /// The only links worth trying, if an earlier scan failed in this situation.
    pub fn suspects(&mut self, dead_end: &DeadEnd) -> Option<Vec<Link>> {
        let (links, steps) = self.dead_ends.get(dead_end)?;
        self.outdated |= *steps != self.steps;
        Some(links.clone())
    }

    /// Records that all links but `suspects` fail in this situation.
    pub fn record(&mut self, dead_end: DeadEnd, suspects: Vec<Link>) {
        if self.dead_ends.len() < Threshold::CacheEntries.get() {
            self.dead_ends.insert(dead_end, (suspects, self.steps));
        }
    }

    /// Notes that the model has changed.
    pub fn note_step(&mut self) {
        self.steps += 1;
    }

    /// Whether a search since the last call trusted a dead end from before a step. If it failed, it proves nothing,
    /// and must be repeated after [`Hints::forget`].
    pub fn take_outdated(&mut self) -> bool {
        std::mem::take(&mut self.outdated)
    }

    /// Forgets all dead ends.
    pub fn forget(&mut self) {
        self.dead_ends.clear();
    }
}
