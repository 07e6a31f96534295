//! The files of `--emit-conflicts`. `formats/emitted.md` specifies them.

mod emission;
mod folder;
mod index;
mod subjects;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use self::emission::Emission;
use crate::check::{Counterexample, Outcome, Verdict};
use crate::conflict::Overlaps;
use crate::diagnostic::Error;
use crate::limit::{Allowance, Limit};
use crate::listing::{ConflictOptions, Request, Source, sample};
use crate::models::ModelCheck;
use crate::preservation::{Preservation, RulePreservation};
use crate::rule::{RuleSet, RuleSystem};

/// However few situations are asked for, this many counterexamples are written.
const COUNTEREXAMPLES_AT_LEAST: usize = 1000;

/// A format in which an LTS is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EmitFormat {
    /// For mCRL2 and CADP. It is always written.
    Aut,
    /// For Graphviz.
    Dot,
    /// A picture, made without Graphviz.
    Svg,
}

/// What to write, and where. Start from [`EmitOptions::new`] and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EmitOptions {
    /// The directory. The files that an earlier run has listed in it are removed, and no others.
    pub directory: PathBuf,
    /// The formats beside `.aut`.
    pub formats: Vec<EmitFormat>,
    /// The most conflict situations. The default is 1,000.
    pub max_conflicts: usize,
    /// Files that must not be removed, such as inputs. If the earlier run lists one, nothing is touched.
    pub keep: Vec<PathBuf>,
}

impl EmitOptions {
    /// Only `.aut` files, into this directory.
    pub fn new(directory: impl Into<PathBuf>) -> Self {
        Self {
            directory: directory.into(),
            formats: Vec::new(),
            max_conflicts: 1000,
            keep: Vec::new(),
        }
    }

    fn request(&self, overlaps: Overlaps) -> Request {
        Request {
            overlaps,
            most: self.max_conflicts,
            is_judged: true,
        }
    }
}

/// What a file shows, by the names of its rules.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Subject {
    /// Of two rules, and whether it is about all the stages.
    Counterexample([String; 2], bool),
    /// Of the stage with this first rule.
    Loop(String),
    /// Of the rule or the stage with this name and this stage.
    Change(String, usize),
    /// The results of the model with this name.
    Model(String),
    /// A network whose behaviour changes.
    Network,
}

impl Subject {
    fn of_counterexample(found: Counterexample) -> Self {
        Self::Counterexample(found.rules().map(String::from), found.runs.is_some())
    }

    fn of_loop(stage: &RuleSet) -> Self {
        Self::Loop(stage.names().next().expect("a loop takes a rule").into())
    }
}

/// What was written.
#[derive(Debug)]
pub struct Emitted {
    pub(super) directory: PathBuf,
    pub(super) situations: usize,
    pub(super) cut_short: Option<Limit>,
    files: FxHashMap<Subject, PathBuf>,
}

impl Emitted {
    /// The number of conflict situations.
    pub fn situations(&self) -> usize {
        self.situations
    }

    /// The limit that kept more from being written, if any did.
    pub fn cut_short(&self) -> Option<Limit> {
        self.cut_short
    }

    /// The `.aut` file of a counterexample.
    pub fn counterexample(&self, found: Counterexample) -> Option<&Path> {
        self.files
            .get(&Subject::of_counterexample(found))
            .map(PathBuf::as_path)
    }

    pub(super) fn endless(&self, stage: &RuleSet) -> Option<&Path> {
        self.files
            .get(&Subject::of_loop(stage))
            .map(PathBuf::as_path)
    }

    pub(super) fn network(&self) -> Option<&Path> {
        self.files.get(&Subject::Network).map(PathBuf::as_path)
    }

    pub(super) fn model(&self, name: &str) -> Option<&Path> {
        self.files
            .get(&Subject::Model(name.into()))
            .map(PathBuf::as_path)
    }

    pub(super) fn change(&self, rule: &RulePreservation) -> Option<&Path> {
        self.files
            .get(&Subject::Change(rule.name().into(), rule.stage))
            .map(PathBuf::as_path)
    }
}

impl Outcome<'_> {
    /// Writes the conflict situations, those of failing rules first, and the counterexamples and loops.
    pub fn emit(&self, options: &EmitOptions) -> Result<Emitted, Error> {
        let mut stages = Vec::from_iter(self.stages());
        stages.sort_by_key(|stage| stage.verdict() == Verdict::Confluent);
        let sources = stages.into_iter().map(|stage| Source {
            system: self.system,
            stage: stage.stage().stage,
            once: stage.options.once,
            resolutions: Some(&stage.stage().resolutions),
        });
        let situations = sample(
            sources,
            options.request(self.options.overlaps),
            &mut self.allowance.fuel(),
        );
        let mut emission = Emission::new(options, self.system)?;
        emission.add_situations(&situations);
        let of_stages = self
            .stages()
            .iter()
            .filter(|stage| !std::ptr::eq(*stage, self))
            .flat_map(Outcome::counterexamples);
        for found in self
            .counterexamples()
            .chain(of_stages)
            .take(options.max_conflicts.max(COUNTEREXAMPLES_AT_LEAST))
        {
            emission.add_counterexample(found);
        }
        for (system, found) in self.stages().iter().filter_map(Outcome::endless) {
            emission.add_loop(system, found);
        }
        Ok(emission.write(&self.allowance)?)
    }
}

impl RuleSystem {
    /// Writes the conflict situations of each stage of rules, without a check.
    pub fn emit_conflicts(
        &self,
        conflicts: &ConflictOptions,
        options: &EmitOptions,
    ) -> Result<Emitted, Error> {
        let stages = self
            .rule_stages()
            .map(|stage| Source::unchecked(self, stage));
        let allowance = conflicts.limits.allowance();
        let situations = sample(
            stages,
            options.request(conflicts.overlaps),
            &mut allowance.fuel(),
        );
        let mut emission = Emission::new(options, self)?;
        emission.add_situations(&situations);
        Ok(emission.write(&allowance)?)
    }
}

impl Preservation<'_> {
    /// Writes an LTS and its result for each rule or stage that does not preserve behaviour.
    pub fn emit(&self, options: &EmitOptions) -> Result<Emitted, Error> {
        let mut emission = Emission::new(options, self.system)?;
        for rule in self
            .rules()
            .iter()
            .filter(|rule| rule.evidence().is_some())
            .take(options.max_conflicts.max(COUNTEREXAMPLES_AT_LEAST))
        {
            emission.add_change(rule);
        }
        if let Some(change) = self.network_change() {
            emission.add_network(self.system, change);
        }
        Ok(emission.write(&self.allowance)?)
    }
}

impl ModelCheck<'_> {
    /// Writes two results of each model that has several, as far as it has [kept](ModelCheck::keeping_results) them.
    pub fn emit(&self, options: &EmitOptions) -> Result<Emitted, Error> {
        let mut emission = Emission::new(options, self.system)?;
        for model in self.models() {
            emission.add_results(self.system, model);
        }
        Ok(emission.write(Allowance::unlimited())?)
    }
}
