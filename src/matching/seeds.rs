//! Where a loose part of a `forbid` may lie in a large model, remembered so that not each match searches all of it.
//!
//! A part is loose if it hangs on no state of the match. A *seed* is one of its transitions with an image. Every
//! placement of the part goes through a seed of its list: at first those are all the images of one transition, each
//! transition that comes later is added, and a seed leaves only if the part has no placement through it at all.

use std::sync::Mutex;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::lts::Transition;
use crate::rule::Forbid;

/// A loose part, with all that its placements depend on. It has no number of a rule, so searches with different lists
/// of rules can share one host.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub forbid: Forbid,
    /// The places of its transitions.
    pub places: SmallVec<[usize; 4]>,
}

/// The seeds of one part.
#[derive(Debug)]
pub struct SeedList {
    /// Each seed, as the place of a transition and its image.
    pub seeds: Vec<(usize, Transition)>,
    /// The number of arrivals that have been added.
    pub arrivals: usize,
}

/// See the module.
#[derive(Debug, Default)]
pub struct Seeds {
    lists: Mutex<FxHashMap<Part, SeedList>>,
    /// The transitions that have come since the first list was made.
    pub arrivals: Vec<Transition>,
}

const UNPOISONED: &str = "nothing panics while it holds the lock";

impl Seeds {
    /// Notes a new transition.
    #[inline]
    pub fn note_arrival(&mut self, transition: Transition) {
        if !self.lists.get_mut().expect(UNPOISONED).is_empty() {
            self.arrivals.push(transition);
        }
    }

    /// Takes the list of a part out, if there is one. Meanwhile another thread would make its own.
    pub fn borrow(&self, part: &Part) -> Option<SeedList> {
        self.lists.lock().expect(UNPOISONED).remove(part)
    }

    /// Puts a list back.
    pub fn give_back(&self, part: Part, list: SeedList) {
        self.lists.lock().expect(UNPOISONED).insert(part, list);
    }

    /// Drops all the lists.
    pub fn forget(&self) {
        self.lists.lock().expect(UNPOISONED).clear();
    }
}
