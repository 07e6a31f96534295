//! Limits on time, memory and search, shared by every phase.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The limit that stopped a computation. Later variants stop more than the one search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Limit {
    /// One search used up its share of work.
    #[error("the search budget")]
    Search,
    /// The results so far fill the memory allowed for them.
    #[error("the memory limit")]
    Memory,
    /// The deadline passed.
    #[error("the time limit")]
    Time,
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
        Self { deadline, bytes, held: AtomicUsize::new(0) }
    }

    /// An allowance that never ends.
    pub fn unlimited() -> &'static Self {
        static UNLIMITED: Allowance = Allowance { deadline: None, bytes: usize::MAX, held: AtomicUsize::new(0) };
        &UNLIMITED
    }

    /// Records memory that stays in use until the end of the run.
    pub fn hold(&self, bytes: usize) {
        self.held.fetch_add(bytes, Relaxed);
    }

    /// A meter for one thread's work under this allowance.
    pub fn fuel(&self) -> Fuel<'_> {
        Fuel { allowance: self, deadline: self.deadline, spent: 0, cap: u64::MAX, next_look: 0 }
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
        if self.spent < self.next_look { Ok(()) } else { self.look() }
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
            return Err(Limit::Search);
        }
        self.next_look = self.cap.min(self.spent + POLL);
        Ok(())
    }

    /// Fails if `bytes` of working memory do not fit beside what is held.
    pub fn room_for(&self, bytes: usize) -> Limited<()> {
        let needed = self.allowance.held.load(Relaxed).saturating_add(bytes);
        if needed > self.allowance.bytes { Err(Limit::Memory) } else { Ok(()) }
    }

    /// See [`Allowance::hold`].
    pub fn hold(&self, bytes: usize) {
        self.allowance.hold(bytes);
    }

    /// The time until the deadline, for solvers that keep their own clock.
    pub fn time_left(&self) -> Option<Duration> {
        let reserve = Duration::from_nanos(self.allowance.held.load(Relaxed) as u64 * NANOS_TO_REPORT_A_BYTE);
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).saturating_sub(reserve))
    }

    /// The work that may still be spent.
    pub fn left(&self) -> u64 {
        self.cap.saturating_sub(self.spent)
    }

    /// A meter with the same deadline and no budget.
    pub fn unmetered(&self) -> Fuel<'a> {
        Fuel { deadline: self.deadline, ..self.allowance.fuel() }
    }

    /// A meter with the same deadline and a budget of its own.
    pub fn capped(&self, units: u64) -> Fuel<'a> {
        Fuel { cap: units, ..self.unmetered() }
    }

    /// Brings the deadline forward to at most `time` from now.
    pub fn shorten(&mut self, time: Duration) {
        let end = Instant::now() + time;
        self.deadline = Some(self.deadline.map_or(end, |deadline| deadline.min(end)));
    }

    /// Runs `work` on at most `units`, and gives `None` if they ran out. Other limits pass through as errors.
    pub fn within<T>(&mut self, units: u64, work: impl FnOnce(&mut Self) -> Limited<T>) -> Limited<Option<T>> {
        let outer = self.cap;
        self.cap = outer.min(self.spent.saturating_add(units));
        self.next_look = self.next_look.min(self.cap);
        let result = work(self);
        self.cap = outer;
        match result {
            Err(Limit::Search) if self.spent < outer => Ok(None),
            other => other.map(Some),
        }
    }
}

/// Runs work that no limit applies to.
pub fn unlimited<T>(work: impl FnOnce(&mut Fuel) -> Limited<T>) -> T {
    work(&mut Allowance::unlimited().fuel()).expect("no limit was set")
}

/// How far a run has come. Any thread may read it while the run goes on.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// Begins a phase of `total` units, or of an unknown number if that is 0.
    pub fn begin(&self, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
    }

    /// Records finished units.
    pub fn advance(&self, units: usize) {
        self.done.fetch_add(units, Relaxed);
    }

    /// The finished units and the total.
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
            assert_eq!(fuel.within(1000, |fuel| fuel.burn(50)), Err(Limit::Search));
            fuel.burn(1)
        });
        assert_eq!(outer, Ok(None));
        assert_eq!(fuel.burn(1_000_000), Ok(()));
    }

    #[test]
    fn each_limit_names_itself() {
        assert_eq!(Allowance::new(Some(Duration::ZERO), 10).fuel().burn(1), Err(Limit::Time));
        let small = Allowance::new(None, 10);
        small.hold(11);
        assert_eq!(small.fuel().burn(1), Err(Limit::Memory));
    }
}
