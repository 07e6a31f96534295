//! Limits on time, memory and search, shared by every phase.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The limit that stopped a computation. Later variants stop more than the one search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The work was no longer wanted, as another thread had found what was looked for.
    #[error("a result elsewhere")]
    Abandoned,
    /// The run was asked to end at the first counterexample, and did.
    #[error("the first counterexample")]
    FirstCounterexample,
    /// A list has as many items as were asked for.
    #[error("the length of the list")]
    ListFull,
    /// One search used up its share of work.
    #[error("the search budget")]
    Budget,
    /// The results so far fill the memory allowed for them.
    #[error("the memory limit")]
    Memory,
    /// The deadline passed.
    #[error("the time limit")]
    Time,
    /// No limit of size: the checker refused what the engine had found, which is a bug in autconf.
    #[error("evidence that the checker refused")]
    Refused,
}

/// A result that a limit may have cut short.
pub type Limited<T> = Result<T, Limit>;

/// Printing and freeing results takes time too, so each byte held brings the deadline forward by this much.
const NANOS_TO_REPORT_A_BYTE: u64 = 3;

/// Units of work between two looks at the clock.
const POLL: u64 = 4096;

/// The deadline and the memory allowance of one run, shared between threads.
#[derive(Debug)]
pub struct Allowance {
    deadline: Option<Instant>,
    bytes: usize,
    held: AtomicUsize,
}

impl Allowance {
    /// An allowance that ends after `time`, or once `bytes` of results are held.
    pub fn new(time: Option<Duration>, bytes: usize) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self {
            deadline,
            bytes,
            held: AtomicUsize::new(0),
        }
    }

    /// An allowance that never ends.
    pub fn unlimited() -> &'static Self {
        static UNLIMITED: Allowance = Allowance {
            deadline: None,
            bytes: usize::MAX,
            held: AtomicUsize::new(0),
        };
        &UNLIMITED
    }

    /// Records memory that stays in use until the end of the run.
    pub fn hold(&self, bytes: usize) {
        self.held.fetch_add(bytes, Relaxed);
    }

    /// A meter for one thread's work under this allowance.
    pub fn fuel(&self) -> Fuel<'_> {
        Fuel {
            allowance: self,
            deadline: self.deadline,
            spent: 0,
            cap: u64::MAX,
            next_look: 0,
        }
    }
}

/// Counts work. Budgets are in work and not in seconds, so that a run gives the same answer on any machine.
/// A unit is roughly one transition looked at.
#[derive(Debug)]
pub struct Fuel<'a> {
    allowance: &'a Allowance,
    deadline: Option<Instant>,
    spent: u64,
    cap: u64,
    next_look: u64,
}

impl<'a> Fuel<'a> {
    /// Spends `units` of work, and fails if a limit has been reached.
    #[inline]
    pub fn burn(&mut self, units: usize) -> Limited<()> {
        self.spent += units as u64;
        if self.spent < self.next_look {
            Ok(())
        } else {
            self.look()
        }
    }

    /// Checks every limit now.
    #[cold]
    pub fn look(&mut self) -> Limited<()> {
        self.next_look = 0;
        self.room_for(0)?;
        if self.time_left().is_some_and(|left| left.is_zero()) {
            return Err(Limit::Time);
        }
        if self.spent >= self.cap {
            return Err(Limit::Budget);
        }
        self.next_look = self.cap.min(self.spent + POLL);
        Ok(())
    }

    /// Fails if `bytes` of working memory do not fit beside what is held.
    pub fn room_for(&self, bytes: usize) -> Limited<()> {
        let needed = self.allowance.held.load(Relaxed).saturating_add(bytes);
        if needed > self.allowance.bytes {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }

    /// See [`Allowance::hold`].
    pub fn hold(&self, bytes: usize) {
        self.allowance.hold(bytes);
    }

    /// The time until the deadline, for solvers that keep their own clock.
    pub fn time_left(&self) -> Option<Duration> {
        let reserve =
            Duration::from_nanos(self.allowance.held.load(Relaxed) as u64 * NANOS_TO_REPORT_A_BYTE);
        self.deadline.map(|deadline| {
            deadline
                .saturating_duration_since(Instant::now())
                .saturating_sub(reserve)
        })
    }

    /// The work that may still be spent.
    pub fn left(&self) -> u64 {
        self.cap.saturating_sub(self.spent)
    }

    /// A meter with the same deadline and no budget.
    pub fn unmetered(&self) -> Fuel<'a> {
        Fuel {
            deadline: self.deadline,
            ..self.allowance.fuel()
        }
    }

    /// A meter with the same deadline and a budget of its own.
    pub fn capped(&self, units: u64) -> Fuel<'a> {
        Fuel {
            cap: units,
            ..self.unmetered()
        }
    }

    /// Spends all that is left of the budget, for a search that has met something too large to go on with.
    pub fn give_up<T>(&mut self) -> Limited<T> {
        self.spent = if self.cap == u64::MAX {
            self.spent
        } else {
            self.spent.max(self.cap)
        };
        self.look()?;
        Err(Limit::Budget)
    }

    /// A meter without a budget, whose deadline is later by [`GRACE`].
    pub fn with_grace(&self) -> Fuel<'static> {
        Fuel {
            deadline: self
                .deadline
                .and_then(|deadline| deadline.checked_add(GRACE)),
            ..Allowance::unlimited().fuel()
        }
    }

    /// Runs `work` on at most `units`, and gives `None` if they ran out. Other limits pass through as errors.
    pub fn within<T>(
        &mut self,
        units: u64,
        work: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let outer = self.cap;
        self.cap = outer.min(self.spent.saturating_add(units));
        self.next_look = self.next_look.min(self.cap);
        let result = work(self);
        self.cap = outer;
        match result {
            Err(Limit::Budget) if self.spent < outer => Ok(None),
            other => other.map(Some),
        }
    }
}

/// Runs work that no limit applies to.
pub fn unlimited<T>(work: impl FnOnce(&mut Fuel) -> Limited<T>) -> T {
    work(&mut Allowance::unlimited().fuel()).expect("no limit was set")
}

/// The memory for results and searches, in MiB, unless the user says otherwise.
pub const DEFAULT_MEMORY: usize = 768;

/// What has been found may be replayed and written out for this long after the deadline.
pub const GRACE: Duration = Duration::from_millis(250);

/// The limits of one run. Start from `Limits::default()`, which has no time limit, and set fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// When to give up.
    pub timeout: Option<Duration>,
    /// The memory for results and searches, in MiB. The default is 768.
    pub max_memory: usize,
    /// Where to record how far the run has come.
    pub progress: &'static Progress,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            timeout: None,
            max_memory: DEFAULT_MEMORY,
            progress: Progress::unwatched(),
        }
    }
}

impl Limits {
    pub(crate) fn allowance(&self) -> Allowance {
        Allowance::new(self.timeout, self.max_memory.saturating_mul(1 << 20))
    }
}

/// How far a run has come. Any thread may read it while the run goes on.
#[derive(Debug, Default)]
pub struct Progress {
    stage: AtomicUsize,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// Nothing done.
    pub const fn new() -> Self {
        Self {
            stage: AtomicUsize::new(0),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(0),
        }
    }

    /// One that nobody reads.
    pub(crate) fn unwatched() -> &'static Self {
        static UNWATCHED: Progress = Progress::new();
        &UNWATCHED
    }

    /// Begins the stage with this number, or work outside any stage for 0.
    pub fn enter(&self, stage: usize) {
        self.stage.store(stage, Relaxed);
        self.begin(0);
    }

    /// The stage of a rules file that is being worked on, counted from 1.
    pub fn stage(&self) -> Option<usize> {
        Some(self.stage.load(Relaxed)).filter(|&stage| stage > 0)
    }

    /// Begins a phase of `total` units, or of an unknown number if that is 0.
    pub(crate) fn begin(&self, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Records finished units.
    pub(crate) fn advance(&self, units: usize) {
        self.done.fetch_add(units, Relaxed);
    }

    /// The finished units and their total, which is 0 if it is not known.
    pub fn get(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inner_budget_ends_only_the_inner_work() {
        let mut fuel = Allowance::unlimited().fuel();
        let outer = fuel.within(100, |fuel| {
            assert_eq!(fuel.within(10, |fuel| fuel.burn(11)), Ok(None));
            fuel.burn(50)?;
            assert_eq!(fuel.within(1000, |fuel| fuel.burn(50)), Err(Limit::Budget));
            fuel.burn(1)
        });
        assert_eq!(outer, Ok(None));
        assert_eq!(fuel.burn(1_000_000), Ok(()));
    }

    #[test]
    fn each_limit_names_itself() {
        assert_eq!(
            Allowance::new(Some(Duration::ZERO), 10).fuel().burn(1),
            Err(Limit::Time)
        );
        let small = Allowance::new(None, 10);
        small.hold(11);
        assert_eq!(small.fuel().burn(1), Err(Limit::Memory));
    }
}
