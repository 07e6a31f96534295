//! Regression tests: applies rules to each model of a corpus, and compares the result with a stored one.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::apply::{ApplyOptions, apply_until};
use crate::check::{CheckOptions, Verdict};
use crate::compare::{CompareOptions, Compared, Sameness, compare};
use crate::corpus::{self, Entry};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, printable};
use crate::file;
use crate::limit::{Limit, Progress};
use crate::lts::{Equivalence, Lts};
use crate::model::ApplyError;
use crate::models::ModelCheck;
use crate::observer::Comparison;
use crate::rule::RuleSystem;

/// How to [`test`](fn@test). Start from [`TestOptions::new`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestOptions {
    /// The directory of the stored results.
    pub expected: PathBuf,
    /// Store each result that is new or differs. Nothing else is written, and nothing is deleted.
    pub update: bool,
    /// As in [`CompareOptions`].
    pub up_to: Option<Equivalence>,
    /// As in [`CompareOptions`].
    pub hide: Vec<String>,
    /// As in [`ApplyOptions`].
    pub once: bool,
    /// As in [`ApplyOptions`].
    pub max_steps: Option<u64>,
    /// When to give up on all models that are left. Without it, each comparison gets 60 seconds.
    pub timeout: Option<Duration>,
    /// The memory, in MiB, within which models are worked on side by side. The default is what is free.
    pub max_memory: Option<usize>,
    /// Where to record the number of finished models.
    pub progress: &'static Progress,
}

impl TestOptions {
    /// Compares by isomorphism with the results in this directory, and writes nothing.
    pub fn new(expected: impl Into<PathBuf>) -> Self {
        Self {
            expected: expected.into(),
            update: false,
            up_to: None,
            hide: Vec::new(),
            once: false,
            max_steps: None,
            timeout: None,
            max_memory: None,
            progress: Progress::unwatched(),
        }
    }
}

/// How the result for one model stands to the stored one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TestStatus {
    /// It is the same.
    Same,
    /// It differs.
    Changed,
    /// None was stored.
    New,
    /// A limit was reached.
    Unknown,
    /// A file could not be read or written, or the rules could not be applied.
    Error,
}

/// What has been found for one model.
#[derive(Debug)]
pub(crate) enum Finding {
    Compared(Box<Compared>),
    New,
    /// Why there is no result yet.
    CutShort(String),
    Failed(Error),
}

/// The test of one model.
#[derive(Debug)]
pub struct TestedModel {
    model: PathBuf,
    pub(crate) finding: Finding,
    is_updated: bool,
    has_several_results: bool,
    warnings: Vec<Diagnostic>,
}

impl TestedModel {
    /// The model's file.
    pub fn model(&self) -> &Path {
        &self.model
    }

    /// How its result stands to the one that was stored before any update.
    pub fn status(&self) -> TestStatus {
        match &self.finding {
            Finding::Compared(compared) => match compared.verdict() {
                Sameness::Same => TestStatus::Same,
                Sameness::Different => TestStatus::Changed,
                Sameness::Unknown => TestStatus::Unknown,
            },
            Finding::New => TestStatus::New,
            Finding::CutShort(_) => TestStatus::Unknown,
            Finding::Failed(_) => TestStatus::Error,
        }
    }

    /// Whether its result has been stored.
    pub fn is_updated(&self) -> bool {
        self.is_updated
    }

    /// Whether its result has changed, and it was found to have several. Its test will then go on flickering.
    pub fn has_several_results(&self) -> bool {
        self.has_several_results
    }

    /// The comparison of the stored result, which is its first side, with the new one.
    pub fn compared(&self) -> Option<&Compared> {
        if let Finding::Compared(compared) = &self.finding {
            Some(compared)
        } else {
            None
        }
    }

    /// What went wrong, if that is its status.
    pub fn error(&self) -> Option<&Error> {
        if let Finding::Failed(error) = &self.finding {
            Some(error)
        } else {
            None
        }
    }

    /// What looked wrong in its files.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

/// The result of [`test`](fn@test).
#[derive(Debug)]
pub struct Tested {
    models: Vec<TestedModel>,
    unused: Vec<PathBuf>,
}

impl Tested {
    /// Each model, in order.
    pub fn models(&self) -> &[TestedModel] {
        &self.models
    }

    /// The stored results that have no model. They are listed after an update, and if a directory was tested.
    pub fn unused(&self) -> &[PathBuf] {
        &self.unused
    }
}

/// Applies `rules` to each of `models`, and compares the result with the stored one. A directory stands for the `.aut`
/// files below it. A bad file is one finding among the others.
///
/// It is an error, and nothing is written, if a result would fall on an input or on another result.
pub fn test(
    rules: &RuleSystem,
    models: &[PathBuf],
    options: &TestOptions,
) -> Result<Tested, Error> {
    let comparing = CompareOptions {
        up_to: options.up_to,
        hide: options.hide.clone(),
        dialect: rules.dialect(),
        internal: Some(rules.internal_action().to_owned()),
        ..CompareOptions::default()
    };
    comparing.check_names()?;
    let deadline = options
        .timeout
        .and_then(|time| Instant::now().checked_add(time));
    let tester = Tester {
        rules,
        options,
        comparing,
        deadline,
    };
    let mut entries = corpus::list(models, Some(&options.expected));
    let taken = tester.claim_places(&mut entries)?;

    let size = |path: &Path| path.metadata().map_or(0, |found| found.len());
    let bytes = |entry: &Entry| size(&entry.path) + size(&tester.stored(entry));
    let memory = options
        .max_memory
        .map(|mib| (mib as u64).saturating_mul(1 << 20));
    let tested = corpus::map_within_memory(&entries, bytes, memory, options.progress, |entry| {
        tester.test(entry)
    });

    let mut unused = Vec::new();
    if options.update || models.iter().any(|path| path.is_dir()) {
        unused = corpus::stored_below(&options.expected);
        unused.retain(|path| !taken.contains(&file::resolved(path)));
    }
    Ok(Tested {
        models: tested,
        unused,
    })
}

struct Tester<'a> {
    rules: &'a RuleSystem,
    options: &'a TestOptions,
    comparing: CompareOptions,
    deadline: Option<Instant>,
}

fn refusal(path: &Path, message: String, help: &str) -> Error {
    Place::file(path.display().to_string())
        .report(Problem::Io, format!("{message}, so nothing was tested"))
        .help(help)
        .into()
}

impl Tester<'_> {
    fn stored(&self, entry: &Entry) -> PathBuf {
        self.options.expected.join(&entry.name)
    }

    /// Makes sure that each result has a place of its own, and drops a model that is named twice for one place.
    /// Gives the places of all inputs and results.
    fn claim_places(&self, entries: &mut Vec<Entry>) -> Result<FxHashSet<PathBuf>, Error> {
        let expected = &self.options.expected;
        if expected.exists() && !expected.is_dir() {
            return Err(refusal(
                expected,
                "this is no directory".into(),
                "--expected names the directory of the stored results",
            ));
        }
        let models = entries.iter().map(|entry| &entry.path);
        let mut taken: FxHashSet<PathBuf> = models
            .chain(self.rules.files())
            .map(|path| file::resolved(path))
            .collect();
        let mut owners: FxHashMap<PathBuf, PathBuf> = FxHashMap::default();
        for entry in std::mem::take(entries) {
            if entry.error.is_none() {
                let stored = self.stored(&entry);
                let place = file::resolved(&stored);
                let model = printable(&entry.path.display().to_string());
                if taken.contains(&place) {
                    return Err(refusal(
                        &stored,
                        format!("the result for {model} would fall on this input"),
                        "keep the stored results in a directory of their own",
                    ));
                }
                match owners.insert(place, entry.path.clone()) {
                    None => {}
                    Some(other) if file::resolved(&other) == file::resolved(&entry.path) => {
                        continue;
                    }
                    Some(other) => {
                        let message = format!(
                            "the results for {} and {model} would both fall here",
                            printable(&other.display().to_string())
                        );
                        return Err(refusal(
                            &stored,
                            message,
                            "name a directory above both models",
                        ));
                    }
                }
            }
            entries.push(entry);
        }
        taken.extend(owners.into_keys());
        Ok(taken)
    }

    fn test(&self, entry: &Entry) -> TestedModel {
        let mut tested = TestedModel {
            model: entry.path.clone(),
            finding: Finding::New,
            is_updated: false,
            has_several_results: false,
            warnings: Vec::new(),
        };
        tested.finding = self
            .find(entry, &mut tested)
            .unwrap_or_else(Finding::Failed);
        tested
    }

    fn find(&self, entry: &Entry, tested: &mut TestedModel) -> Result<Finding, Error> {
        let late = || Finding::CutShort(format!("{} was reached", Limit::Time));
        if let Some(error) = &entry.error {
            return Err(error.clone().into());
        }
        let Some(model) = corpus::read(&entry.path, self.deadline, &mut tested.warnings)? else {
            return Ok(late());
        };
        let options = ApplyOptions {
            once: self.options.once,
            max_steps: self.options.max_steps,
            ..ApplyOptions::default()
        };
        let result = match apply_until(self.rules, model, &options, self.deadline) {
            Ok(applied) => applied.lts,
            Err(ApplyError::StepLimit(_)) if self.time_left() == Some(Duration::ZERO) => {
                return Ok(late());
            }
            Err(error @ ApplyError::StepLimit(_)) => {
                return Ok(Finding::CutShort(error.to_string()));
            }
            Err(error) => {
                return Err(error
                    .explained(self.rules, &options, &entry.path.display().to_string())
                    .into());
            }
        };

        let stored = self.stored(entry);
        if stored.symlink_metadata().is_err() {
            if self.options.update {
                store(&result, &stored, tested)?;
            }
            return Ok(Finding::New);
        }
        let Some(expected) = corpus::read(&stored, self.deadline, &mut tested.warnings)? else {
            return Ok(late());
        };
        let kept = self.options.update.then(|| result.clone());
        let comparing = CompareOptions {
            timeout: self.time_left().or(self.comparing.timeout),
            ..self.comparing.clone()
        };
        let compared = compare(expected, result, &comparing);
        if let Some(result) = kept
            && compared.verdict() == Sameness::Different
        {
            store(&result, &stored, tested)?;
        }
        if compared.verdict() == Sameness::Different && self.rules.order_warning(&options).is_some()
        {
            tested.has_several_results = self.has_several_results(entry);
        }
        Ok(Finding::Compared(Box::new(compared)))
    }

    fn has_several_results(&self, entry: &Entry) -> bool {
        // Isomorphism after hiding is no comparison that a check has.
        if self.options.up_to.is_none() && !self.options.hide.is_empty() {
            return false;
        }
        let up_to = self.options.up_to.map(|equivalence| Comparison {
            equivalence,
            hide: self.options.hide.clone(),
        });
        let mut check = ModelCheck::new(
            self.rules,
            &CheckOptions {
                once: self.options.once,
                up_to,
                ..CheckOptions::default()
            },
        );
        check.add_files(std::slice::from_ref(&entry.path), self.deadline);
        check.verdict() == Verdict::NotConfluent
    }

    fn time_left(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }
}

fn store(result: &Lts, path: &Path, tested: &mut TestedModel) -> Result<(), Diagnostic> {
    let directory = path
        .parent()
        .expect("a stored result lies below a directory");
    fs::create_dir_all(directory).map_err(|error| Diagnostic::io(directory, "create", &error))?;
    file::replace(path, |out| result.write(out))
        .map_err(|error| Diagnostic::io(path, "write", &error))?;
    tested.is_updated = true;
    Ok(())
}
