//! Works on several models at a time, as far as the memory of the machine allows.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use crate::diagnostic::{Diagnostic, Error};
use crate::limit::Progress;
use crate::lts::Lts;

/// The bytes of memory that the work on a model is taken to need, for each byte of its files.
const MEMORY_PER_BYTE: u64 = 6;
/// The memory that there is taken to be, where the system does not say.
const ASSUMED_MEMORY: u64 = 2 << 30;

/// The number after `prefix` at the start of a line of a file of the Linux kernel.
fn number_in(path: &str, prefix: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(prefix))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()
}

/// The free memory of the machine, or the limit of the container if that is less.
fn available_memory() -> u64 {
    let free = number_in("/proc/meminfo", "MemAvailable:").map_or(ASSUMED_MEMORY, |kib| kib << 10);
    let limits = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    limits
        .into_iter()
        .filter_map(|path| number_in(path, ""))
        .fold(free, u64::min)
}

/// The result of `work` on each item, in order. An item's files have `bytes`. Those that fit a thread's share of
/// `memory`, or of what is free, are worked on side by side, and the others alone.
pub fn map_within_memory<I: Sync, T: Send + Sync>(
    items: &[I],
    bytes: impl Fn(&I) -> u64,
    memory: Option<u64>,
    progress: &Progress,
    work: impl Fn(&I) -> T + Sync,
) -> Vec<T> {
    let threads = rayon::current_num_threads();
    let share = memory.unwrap_or_else(available_memory) / threads as u64;
    let (small, large): (Vec<usize>, Vec<usize>) = (0..items.len())
        .partition(|&at| bytes(&items[at]).saturating_mul(MEMORY_PER_BYTE) <= share);
    let results: Vec<OnceLock<T>> = items.iter().map(|_| OnceLock::new()).collect();
    progress.begin(items.len());
    // A parallel iterator would let a thread that waits within one item begin any number of others.
    for (queue, workers) in [(small, threads), (large, 1)] {
        let next = AtomicUsize::new(0);
        rayon::scope(|scope| {
            for _ in 0..workers {
                scope.spawn(|_| {
                    while let Some(&at) = queue.get(next.fetch_add(1, Relaxed)) {
                        results[at].get_or_init(|| work(&items[at]));
                        progress.advance(1);
                    }
                });
            }
        });
    }
    results
        .into_iter()
        .map(|result| result.into_inner().expect("each item is in one queue"))
        .collect()
}

/// A file that fails to be read once a deadline has passed.
struct Timed {
    file: File,
    deadline: Option<Instant>,
    is_late: bool,
}

impl Read for Timed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.is_late = self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline);
        if self.is_late {
            Err(io::ErrorKind::TimedOut.into())
        } else {
            self.file.read(buffer)
        }
    }
}

/// Reads a model and adds the warnings about it. Gives `None` if the deadline comes first.
pub fn read(
    path: &Path,
    deadline: Option<Instant>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Lts>, Error> {
    let file = File::open(path).map_err(|error| Diagnostic::io(path, "read", &error))?;
    let mut timed = Timed {
        file,
        deadline,
        is_late: false,
    };
    match Lts::read(&mut timed, &path.display().to_string()) {
        Ok((lts, more)) => {
            warnings.extend(more);
            Ok(Some(lts))
        }
        Err(_) if timed.is_late => Ok(None),
        Err(error) => Err(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_item_is_worked_on_alone() {
        let sizes: Vec<u64> = (0..40)
            .map(|at| if at % 4 == 0 { 1000 } else { 1 })
            .collect();
        let in_use = AtomicUsize::new(0);
        let work = |&size: &u64| {
            let before = in_use.fetch_add(size as usize, Relaxed);
            std::thread::sleep(std::time::Duration::from_millis(1));
            assert!(before < 4 && (size == 1 || in_use.load(Relaxed) == 1000));
            in_use.fetch_sub(size as usize, Relaxed);
            size
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(4)
            .build()
            .unwrap();
        assert_eq!(
            pool.install(|| map_within_memory(
                &sizes,
                |&size| size,
                Some(8000),
                Progress::unwatched(),
                work
            )),
            sizes
        );
    }
}
