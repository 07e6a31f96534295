//! Reading rules and models, within the time limit where there is one.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use super::terminal;
use crate::diagnostic::{Diagnostic, Error};
use crate::limit::Allowance;
use crate::lint;
use crate::lts::Lts;
use crate::rewrite::Model;
use crate::rule::RuleSystem;

/// Reading may pass the deadline by this much, so that even a run with no time at all reports bad input.
const GRACE: Duration = Duration::from_millis(50);

/// Runs `work` on a thread of its own, and leaves it behind if the deadline comes first. Reading can block, so it
/// cannot be asked to watch the clock itself.
fn before_deadline<T: Send + 'static>(
    allowance: &Allowance,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<Option<T>, Error> {
    let Some(time) = allowance.fuel().time_left() else { return work().map(Some) };
    let (sender, receiver) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(super::STACK).spawn(move || drop(sender.send(work())));
    thread.map_err(|error| Diagnostic::io("autconf".as_ref(), "start a thread", &error))?;
    receiver.recv_timeout(time + GRACE).ok().transpose()
}

/// Prints the warnings about the rules. They then live until the process ends, which saves freeing them.
fn adopt(system: RuleSystem, allowance: &Allowance) -> &'static RuleSystem {
    terminal::warn(system.warnings());
    terminal::warn(&lint::of_rules(&system, &mut allowance.fuel()));
    Box::leak(Box::new(system))
}

/// Loads the rules, however long that takes.
pub fn all_rules(directory: &Path) -> Result<&'static RuleSystem, Error> {
    terminal::with_progress("reading the rules", |_| Ok(adopt(RuleSystem::load(directory)?, Allowance::unlimited())))
}

/// Loads the rules, or gives `None` if time runs out.
pub fn rules(directory: &Path, allowance: &Allowance) -> Result<Option<&'static RuleSystem>, Error> {
    let directory = directory.to_owned();
    let system = terminal::with_progress("reading the rules", |_| {
        before_deadline(allowance, move || RuleSystem::load(directory))
    })?;
    Ok(system.map(|system| adopt(system, allowance)))
}

/// An input that has been opened, but not read.
pub struct Source {
    /// Its name in messages.
    pub name: String,
    /// Its contents.
    pub bytes: Box<dyn Read + Send>,
}

impl Source {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        if path == Path::new("-") {
            return Ok(Self { name: "standard input".into(), bytes: Box::new(io::stdin()) });
        }
        let file = File::open(path).map_err(|error| Diagnostic::io(path, "read", &error))?;
        Ok(Self { name: path.display().to_string(), bytes: Box::new(file) })
    }

    /// Reads and indexes the model, and prints the warnings about it.
    pub fn read_all(self, system: &RuleSystem) -> Result<Model, Error> {
        let (lts, warnings) = Lts::read(self.bytes, &self.name)?;
        terminal::warn(&warnings);
        terminal::warn(&lint::near_labels(system, &lts, &self.name));
        let model = Model::open(system, lts);
        terminal::warn(&lint::near_matches(system, &model, &self.name, &mut Allowance::unlimited().fuel()));
        Ok(model)
    }

    /// As [`Source::read_all`], but gives `None` if time runs out.
    pub fn read(self, system: &'static RuleSystem, allowance: &Allowance) -> Result<Option<Model>, Error> {
        terminal::with_progress("reading the model", |_| before_deadline(allowance, move || self.read_all(system)))
    }
}
