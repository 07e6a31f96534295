//! Loads a rule system from a directory or from text.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::paired::{self, ENDINGS};
use super::written;
use crate::diagnostic::{Diagnostic, Error, Place, Problem};
use crate::lts::label::Dialect;
use crate::rule::{RuleSet, RuleSystem};

const LAYOUT: &str =
    "a rule is three files: NAME.left.aut, NAME.right.aut and NAME.glue (which may be empty)";

/// The contents of one rule's three files, for [`RuleSystem::parse`].
#[derive(Clone, Copy, Debug)]
pub struct RuleText<'a> {
    name: &'a str,
    files: [&'a str; 3],
}

impl<'a> RuleText<'a> {
    /// The rule that the files `NAME.left.aut`, `NAME.right.aut` and `NAME.glue` would hold.
    pub fn new(name: &'a str, left: &'a str, right: &'a str, glue: &'a str) -> Self {
        Self {
            name,
            files: [left, right, glue],
        }
    }
}

impl RuleSystem {
    pub(super) fn load_directory(directory: &Path, dialect: Dialect) -> Result<Self, Error> {
        Self::assemble(read(directory)?, dialect)
    }

    /// Builds a system from rules held in memory, as [`RuleSystem::load`] would from their files.
    pub fn parse<'a>(rules: impl IntoIterator<Item = RuleText<'a>>) -> Result<Self, Error> {
        let mut rules: Vec<RuleText> = rules.into_iter().collect();
        rules.sort_by_key(|rule| rule.name);
        if let Some(twins) = rules.windows(2).find(|two| two[0].name == two[1].name) {
            return Err(Place::file(twins[0].name)
                .report(Problem::Rule, "two rules have this name")
                .into());
        }
        let read = |rule: &RuleText| {
            paired::read(rule.name, rule.name, |part| Ok(rule.files[part].as_bytes()))
        };
        let drafts = Drafts {
            drafts: rules.iter().map(read).collect(),
            strays: Vec::new(),
            files: Vec::new(),
            place: Place::file("rules"),
        };
        Self::assemble(drafts, Dialect::default())
    }

    fn assemble(read: Drafts, dialect: Dialect) -> Result<Self, Error> {
        let mut rule_set = RuleSet::in_dialect(dialect);
        let mut warnings = Vec::new();
        let mut errors = Vec::from_iter(read.lacking());
        for draft in read.drafts {
            if let Err(more) = draft.and_then(|draft| draft.add_to(&mut rule_set, &mut warnings)) {
                errors.extend(more);
            }
        }
        if !errors.is_empty() {
            // A misnamed file is the likely cause of a missing one.
            errors.extend(read.strays);
            return Err(Error(errors));
        }
        warnings.extend(read.strays);
        rule_set.alphabet.freeze();
        Ok(Self {
            warnings,
            files: read.files,
            ..Self::of_one_stage(rule_set, false, read.place)
        })
    }
}

/// The rules of a directory, each read on its own.
pub struct Drafts {
    pub drafts: Vec<Result<written::Rule, Vec<Diagnostic>>>,
    /// A warning for each file that looks like a misnamed part of a rule.
    pub strays: Vec<Diagnostic>,
    pub files: Vec<PathBuf>,
    place: Place,
}

impl Drafts {
    /// The error if there are none.
    pub fn lacking(&self) -> Option<Diagnostic> {
        self.drafts.is_empty().then(|| {
            self.place
                .report(Problem::Rule, "there are no rules here")
                .help(LAYOUT)
        })
    }
}

/// Reads the rules of a directory, in order of name.
pub fn read(directory: &Path) -> Result<Drafts, Diagnostic> {
    let (rules, strays) = list(directory)?;
    let read = |(name, present): (&String, &[bool; 3])| {
        paired::read(name, &directory.join(name).display().to_string(), |part| {
            let path = directory.join(format!("{name}{}", ENDINGS[part]));
            if !present[part] {
                let error = Place::file(path.display().to_string())
                    .report(Problem::Rule, "this file of the rule is missing");
                return Err(error.help(LAYOUT));
            }
            File::open(&path).map_err(|error| Diagnostic::io(&path, "read", &error))
        })
    };
    Ok(Drafts {
        drafts: Vec::from_iter(&rules)
            .into_par_iter()
            .with_min_len(16)
            .map(read)
            .collect(),
        strays,
        files: rules
            .keys()
            .flat_map(|name| ENDINGS.map(|ending| directory.join(format!("{name}{ending}"))))
            .collect(),
        place: Place::file(directory.display().to_string()),
    })
}

/// Which of its files each rule has.
type RuleFiles = BTreeMap<String, [bool; 3]>;

/// The rules in a directory, and a warning for each file that looks like a misnamed part of one.
fn list(directory: &Path) -> Result<(RuleFiles, Vec<Diagnostic>), Diagnostic> {
    let unreadable =
        |error| Diagnostic::io(directory, "read the rule directory", &error).help(LAYOUT);
    let mut rules = RuleFiles::new();
    let mut others = Vec::new();
    let mut nested = Vec::new();
    for entry in fs::read_dir(directory).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let raw = entry.file_name();
        let file = raw.to_string_lossy();
        // macOS and Emacs leave these beside the real files.
        if file.starts_with("._") || file.starts_with(".#") {
            continue;
        }
        match (0..3).find_map(|part| Some((file.strip_suffix(ENDINGS[part])?, part))) {
            Some(_) if raw.to_str().is_none() => {
                let place = Place::file(entry.path().display().to_string());
                return Err(place
                    .report(Problem::Rule, "the file's name is not UTF-8")
                    .help("rename the rule's files"));
            }
            Some((name, part)) => rules.entry(name.to_owned()).or_default()[part] = true,
            None if entry.path().is_dir() => nested.extend(
                Some(entry.path()).filter(|path| !file.starts_with('.') && has_rules(path)),
            ),
            None => others.push(file.into_owned()),
        }
    }
    others.sort_unstable();
    let warn = |file: &String| {
        let meant = intended_name(file)?;
        let place = Place::file(directory.join(file).display().to_string());
        let warning = place.report(
            Problem::Suspect,
            "this file is ignored, but looks like a misnamed part of a rule",
        );
        Some(warning.help(format!("if it is one, rename it to {meant}")))
    };
    nested.sort_unstable();
    let ignored = |path: &Path, what: &str, mend: &str| {
        Place::file(path.display().to_string())
            .report(Problem::Suspect, what)
            .help(mend)
    };
    let nested = nested.iter().map(|path| {
        ignored(
            path,
            "the rules in this subdirectory are ignored",
            "move them up, or give the subdirectory as RULES",
        )
    });
    let files = others
        .iter()
        .filter(|file| rules.is_empty() && file.ends_with(".rules"));
    let files = files.map(|file| {
        ignored(
            &directory.join(file),
            "a rules file in a directory is ignored",
            "give the file itself as RULES",
        )
    });
    let warnings = others
        .iter()
        .filter_map(warn)
        .chain(nested)
        .chain(files)
        .collect();
    Ok((rules, warnings))
}

fn has_rules(directory: &Path) -> bool {
    let mut entries = fs::read_dir(directory)
        .into_iter()
        .flatten()
        .flatten()
        .take(1000);
    entries.any(|entry| entry.file_name().to_string_lossy().ends_with(ENDINGS[0]))
}

/// The name that `file` was probably meant to have.
fn intended_name(file: &str) -> Option<String> {
    const WORDS: [&[&str]; 3] = [
        &["left", "lhs", "l", "lft", "letf", "lef", "lefft"],
        &[
            "right", "rhs", "r", "rigth", "rihgt", "rigt", "righ", "rght",
        ],
        &["glue", "glu", "gleu", "glues", "gule"],
    ];
    let lower = file.to_ascii_lowercase();
    let mut stem = lower.trim_end();
    while let Some(shorter) = [".aut", ".txt", ".auto", ".atu"]
        .iter()
        .find_map(|ending| stem.strip_suffix(ending))
    {
        stem = shorter;
    }
    let (name, word) = stem.rsplit_once(['.', '_', '-', ' ']).unwrap_or(("", stem));
    let part = WORDS
        .iter()
        .position(|words| words.contains(&word) && (word.len() > 1 || lower.ends_with(".aut")))?;
    let name = file[..name.len()].trim_end_matches(".aut");
    Some(format!(
        "{}{}",
        if name.is_empty() { "NAME" } else { name },
        ENDINGS[part]
    ))
}
