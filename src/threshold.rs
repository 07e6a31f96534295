//! Every size at which the code takes another path to the same answer.
//!
//! Code behind a large threshold is code that no small random test reaches. So no module keeps such a number to
//! itself: it asks here, and [`with_small_thresholds`] lets a test send small inputs down the large paths.
//! Budgets of work and the limits that users are told about are not thresholds, since they change the answer.

use std::cell::Cell;

/// See the module.
#[derive(Clone, Copy, Debug)]
pub enum Threshold {
    /// A state with more transitions than this one way is crowded: they are kept in a tree, and scans of them are
    /// remembered.
    Crowd,
    /// A failed scan of no more links than this is not remembered.
    ShortScan,
    /// Nor is one that leaves more links than this to be tried again.
    Suspects,
    /// The most entries in a cache of scans.
    CacheEntries,
    /// The most labels of a crowded state that are remembered to fit a `forbid`.
    Blockers,
    /// The links looked at for each symmetric transition of a pattern, to count the states that they lead to.
    CountedLinks,
    /// The work for the steps on one transition. Rules that need more are not applied label by label.
    WorkPerClass,
    /// A model with this many more states than its transitions can mention is indexed through a list of those in use.
    SpareStates,
    /// Lists shorter than this are worked on by one thread.
    Parallel,
    /// The labels that are looked up or copied together. It is at most [`BATCH`].
    LabelBatch,
    /// Fewer labels than this are sorted by comparing them whole.
    ShortSort,
    /// The bytes of a model that one thread reads or writes at a time.
    Piece,
    /// A model is written by one thread if a piece holds fewer lines than this.
    LinesPerPiece,
    /// The bytes with which the buffer for a file's lines starts.
    FirstBuffer,
    /// The bytes up to which it grows without need.
    UsualBuffer,
    /// Up to this many symmetries of a rule are listed. With more, overlaps are told apart by canonical forms.
    Symmetries,
    /// A side of a join remembers an LTS larger than this only while it is the newest.
    RememberedLts,
    /// Up to this many persistent states, every choice of those that get a pin is tried.
    PinnedStates,
    /// A rule whose `in` tests can hold in more ways than this is weighed without them.
    Choices,
    /// The pairs of rules that the checker gives to one thread.
    CheckedPairs,
    /// The rounds of hashing after which states that are still tied are left to the search for an isomorphism.
    ColourRounds,
    /// Among more rules than this, a core is looked for before levels are.
    RulesForLevels,
}

/// The usual [`Threshold::LabelBatch`], for the sizes of arrays.
pub const BATCH: usize = 64;

thread_local! {
    /// If the thresholds are small on this thread: the number that chooses them.
    static SEED: Cell<Option<u64>> = const { Cell::new(None) };
}

impl Threshold {
    /// Its usual value, and the least that makes sense.
    fn usual_and_least(self) -> (usize, usize) {
        match self {
            Self::Crowd => (128, 0),
            Self::ShortScan => (64, 0),
            Self::Suspects => (32, 0),
            Self::CacheEntries => (1 << 18, 4),
            Self::Blockers => (32, 0),
            Self::CountedLinks => (64, 0),
            Self::WorkPerClass => (2000, 16),
            Self::SpareStates => (1024, 0),
            Self::Parallel => (1 << 15, 1),
            Self::LabelBatch => (BATCH, 1),
            Self::ShortSort => (16, 1),
            Self::Piece => (1 << 17, 16),
            Self::LinesPerPiece => (256, 0),
            Self::FirstBuffer => (1 << 10, 1),
            Self::UsualBuffer => (1 << 20, 32),
            Self::Symmetries => (24, 1),
            Self::RememberedLts => (400, 10),
            Self::PinnedStates => (4, 1),
            Self::Choices => (256, 1),
            Self::CheckedPairs => (512, 1),
            Self::RulesForLevels => (200, 0),
            Self::ColourRounds => (2, 0),
        }
    }

    /// Its value on this thread.
    #[inline]
    pub fn get(self) -> usize {
        let (usual, least) = self.usual_and_least();
        let Some(seed) = SEED.get() else {
            return usual;
        };
        // Each threshold reads two bits of its own. Some stay large, so that small and large paths meet.
        match (seed >> (2 * self as u32)) & 3 {
            0 | 1 => least,
            2 => least + 2,
            _ => usual,
        }
    }
}

/// For autconf's own tests, and not part of its stable interface: runs `work` with small thresholds, which the bits
/// of `seed` choose. They hold on this thread, which should be the only one of the current rayon pool.
pub fn with_small_thresholds<T>(seed: u64, work: impl FnOnce() -> T) -> T {
    /// Puts the earlier thresholds back, also when `work` panics.
    struct Restore(Option<u64>);

    impl Drop for Restore {
        fn drop(&mut self) {
            SEED.set(self.0);
        }
    }

    let _restore = Restore(SEED.replace(Some(seed)));
    work()
}
