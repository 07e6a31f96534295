//! Reading rules, models and certificates, within the time limit where there is one.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::args::Rules;
use super::slips::usage;
use super::terminal;
use crate::diagnostic::Diagnostic;
use crate::{Error, Limits, Lts, RuleSystem};

/// Reading may pass the deadline by this much, so that even a run with no time at all reports bad input.
const GRACE: Duration = Duration::from_millis(50);

/// When the whole command is to give up.
#[derive(Clone, Copy)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    pub fn after(time: Option<Duration>) -> Self {
        Self(time.and_then(|time| Instant::now().checked_add(time)))
    }

    pub fn end(self) -> Option<Instant> {
        self.0
    }

    pub fn left(self) -> Option<Duration> {
        self.0
            .map(|end| end.saturating_duration_since(Instant::now()))
    }

    /// The limits for the rest of the run.
    pub fn limits(self, max_memory: usize) -> Limits {
        Limits {
            timeout: self.left(),
            max_memory,
            progress: &terminal::PROGRESS,
        }
    }

    /// Runs `work` on a thread of its own, and leaves it behind if the deadline comes first. Opening and reading can
    /// block, so they cannot be asked to watch the clock themselves.
    pub fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<Option<T>, Error> {
        let Some(time) = self.left() else {
            return work().map(Some);
        };
        let (sender, receiver) = mpsc::channel();
        let thread = std::thread::Builder::new()
            .stack_size(super::STACK)
            .spawn(move || drop(sender.send(work())));
        let thread =
            thread.map_err(|error| Diagnostic::io("autconf".as_ref(), "start a thread", &error))?;
        match receiver.recv_timeout(time + GRACE) {
            Ok(result) => result.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            // Only a panic ends the thread without a result, and that must not pass for a lack of time.
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().err().unwrap_or_else(|| Box::new(())))
            }
        }
    }
}

impl Rules {
    /// Reads the rules, without any message.
    pub fn read(&self) -> Result<RuleSystem, Error> {
        let mut system = match &self.rules {
            Some(_) if !self.lines.is_empty() => {
                return Err(usage("-e cannot be used with RULES")
                    .help("give the rules in one of the two ways")
                    .into());
            }
            Some(path) if path == Path::new("-") && !path.exists() => {
                RuleSystem::read_as(io::stdin(), "standard input", self.naming.dialect())?
            }
            Some(path) => RuleSystem::load_as(path, self.naming.dialect())?,
            None if self.lines.is_empty() => {
                return Err(usage("RULES is missing")
                    .help("give a directory of rules, a rules file, or -e TEXT")
                    .into());
            }
            None => RuleSystem::read_as(
                self.lines.join("\n").as_bytes(),
                "-e",
                self.naming.dialect(),
            )?,
        };
        if let Some(name) = &self.naming.internal {
            system.set_internal_action(name)?;
        }
        if let Some(name) = &self.network_internal {
            system.prefer_internal_action(name);
        }
        for text in &self.assume {
            system.assume(text, "--assume")?;
        }
        Ok(system)
    }

    /// Reads the rules and prints the warnings about them, or gives `None` if time runs out.
    /// They then live until the process ends, which saves freeing them.
    pub fn load(&self, deadline: Deadline) -> Result<Option<&'static RuleSystem>, Error> {
        let own = self.clone();
        let read = move || own.read().map(|system| (system.lint(), system));
        let Some((more, system)) =
            terminal::with_progress("reading the rules", || deadline.run(read))?
        else {
            return Ok(None);
        };
        let system: &'static RuleSystem = Box::leak(Box::new(system));
        terminal::warn(system.warnings());
        terminal::warn(&more);
        Ok(Some(system))
    }

    /// The files of the rules, and `others`. If the rules could not be read in time, all that might be theirs.
    pub fn files(&self, system: Option<&RuleSystem>, others: &[PathBuf]) -> Vec<PathBuf> {
        let mut files = Vec::new();
        if let Some(system) = system {
            files.extend_from_slice(system.files());
        } else if let Some(path) = &self.rules
            && let Ok(entries) = fs::read_dir(path)
        {
            files.extend(entries.flatten().map(|entry| entry.path()));
        }
        for path in self.rules.iter().chain(others) {
            files.push(if path == Path::new("-") {
                "/dev/stdin".into()
            } else {
                path.clone()
            });
        }
        files
    }
}

/// What an input is called in messages.
pub fn name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        path.display().to_string()
    }
}

/// Opens a file, or standard input for `-`. A named pipe blocks here until it has a writer.
pub fn open(path: &Path) -> Result<Box<dyn Read + Send>, Diagnostic> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    match File::open(path) {
        Ok(_) if path.is_dir() => Err(Diagnostic::io(
            path,
            "read",
            &io::Error::other("it is a directory"),
        )),
        Ok(file) => Ok(Box::new(file)),
        Err(error) => Err(Diagnostic::io(path, "read", &error)),
    }
}

/// Fails early for an input that cannot be opened, where trying that cannot block.
pub fn probe(path: &Path) -> Result<(), Diagnostic> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        Ok(())
    } else {
        open(path).map(drop)
    }
}

/// Reads a model, and prints the warnings about it.
pub fn model(path: &Path) -> Result<Lts, Error> {
    let (lts, warnings) = Lts::read(open(path)?, &name(path))?;
    terminal::warn(&warnings);
    Ok(lts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "in the reader")]
    fn a_panic_in_a_reader_is_no_timeout() {
        drop(Deadline::after(Some(Duration::from_secs(60))).run::<()>(|| panic!("in the reader")));
    }
}
