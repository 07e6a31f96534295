//! The directory of `--emit-conflicts`: which files in it are autconf's, and safe names for new ones.

use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::file::is_same;

pub const INDEX: &str = "index.json";
pub const GENERATOR: &str = "autconf";
pub const COUNTEREXAMPLES: &str = "counterexamples";

/// The bytes of a rule's name that go into a file's name.
const LONGEST_NAME: usize = 60;

/// As much of an index as any version must have, so that every later run can clear what it lists.
#[derive(Deserialize)]
struct OldIndex {
    generator: String,
    files: Vec<OldFile>,
}

#[derive(Deserialize)]
struct OldFile {
    file: PathBuf,
}

/// A directory that holds none of autconf's files but the index.
pub struct Folder<'a> {
    path: &'a Path,
    /// In lower case, since some file systems do not tell cases apart.
    taken: FxHashSet<String>,
}

impl<'a> Folder<'a> {
    /// Creates the directory, or removes the files inside it that its index lists, unless one is to be kept.
    pub fn clear(path: &'a Path, keep: &[PathBuf]) -> Result<Self, Diagnostic> {
        let root = fs::create_dir_all(path)
            .and_then(|()| path.canonicalize())
            .map_err(|error| Diagnostic::io(path, "create the directory", &error))?;
        let counterexamples = root.join(COUNTEREXAMPLES);
        if is_other_than_directory(&counterexamples) {
            let why = "this is in the way: it is not a directory";
            return Err(refusal(&path.join(COUNTEREXAMPLES), why));
        }
        let listed = listed_files(&path.join(INDEX))?;
        let inputs: Vec<&PathBuf> = keep
            .iter()
            .filter(|kept| {
                kept.canonicalize()
                    .is_ok_and(|real| real.starts_with(&root))
            })
            .collect();
        for file in &listed {
            if inputs.iter().any(|input| is_same(&root.join(file), input)) {
                let why = "this is an input, and writing the conflicts here would remove it";
                return Err(refusal(&path.join(file), why));
            }
        }
        for file in listed.iter().filter(|file| is_removable(&root, file)) {
            fs::remove_file(root.join(file))
                .map_err(|error| Diagnostic::io(&path.join(file), "remove", &error))?;
        }
        // This fails, as it should, unless the directory is there and empty.
        let _ = fs::remove_dir(counterexamples);
        Ok(Self {
            path,
            taken: FxHashSet::default(),
        })
    }

    /// `stem`, with a number if need be, such that no file has that name with any of `endings`.
    pub fn claim(&mut self, stem: &str, endings: &[String]) -> String {
        let mut candidate = stem.to_owned();
        for number in 2u64.. {
            let mut paths = endings
                .iter()
                .map(|ending| self.path.join(candidate.clone() + ending));
            let is_free = paths.all(|path| path.symlink_metadata().is_err());
            if is_free && self.taken.insert(candidate.to_lowercase()) {
                break;
            }
            candidate = format!("{stem}_{number}");
        }
        candidate
    }
}

/// The error for a file that keeps the directory from being used.
fn refusal(path: &Path, why: &str) -> Diagnostic {
    let error = Place::file(path.display().to_string()).report(Problem::Io, why);
    error.help("move it away, or choose another directory")
}

/// Whether something is there that is no directory. A link to one is none.
fn is_other_than_directory(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| !found.is_dir())
}

/// The files that the `index` of an earlier run lists, if there is one.
fn listed_files(index: &Path) -> Result<Vec<PathBuf>, Diagnostic> {
    let unreadable = |error| Diagnostic::io(index, "read", &error);
    let metadata = match index.symlink_metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
        other => other.map_err(unreadable)?,
    };
    if metadata.is_file()
        && let Ok(old) = serde_json::from_slice::<OldIndex>(&fs::read(index).map_err(unreadable)?)
        && old.generator == GENERATOR
    {
        return Ok(old.files.into_iter().map(|old| old.file).collect());
    }
    let why = "this is not an index that autconf wrote, so it is not overwritten";
    Err(refusal(index, why))
}

/// Anyone can edit an index, so a listed path counts only if it leads straight to a file inside `root`.
fn is_removable(root: &Path, file: &Path) -> bool {
    let is_plain = file
        .components()
        .all(|part| matches!(part, Component::Normal(_)));
    let path = root.join(file);
    let follows_no_link = path
        .parent()
        .is_some_and(|parent| parent.canonicalize().is_ok_and(|real| real == parent));
    is_plain && follows_no_link && file != Path::new(INDEX) && is_other_than_directory(&path)
}

/// Rule names as part of a file name that needs no quoting, and cannot be an option or a path.
pub fn stem(names: &[&str]) -> String {
    let parts: Vec<String> = names.iter().map(|name| safe(name)).collect();
    parts.join("--")
}

fn safe(name: &str) -> String {
    if name.is_empty() {
        return "_".into();
    }
    let mut safe = String::new();
    for (at, character) in name.char_indices().take_while(|&(at, _)| at < LONGEST_NAME) {
        let is_safe = character.is_alphanumeric() || (character == '-' && at > 0);
        safe.push(if is_safe { character } else { '_' });
    }
    safe
}
