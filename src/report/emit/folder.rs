//! The directory of `--emit-conflicts`: which files in it are autconf's, and safe names for new ones.

use std::fs;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Place, Problem};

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
        let refuse = |name: &str, why: &str| {
            let error = Place::file(path.join(name).display().to_string()).report(Problem::Io, why);
            Err(error.help("move it away, or choose another directory"))
        };
        if root
            .join(COUNTEREXAMPLES)
            .symlink_metadata()
            .is_ok_and(|found| !found.is_dir())
        {
            return refuse(COUNTEREXAMPLES, "this is in the way: it is not a directory");
        }
        let listed = match root.join(INDEX).symlink_metadata().and_then(|found| {
            found
                .is_file()
                .then(|| fs::read(root.join(INDEX)))
                .transpose()
        }) {
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            Err(error) => return Err(Diagnostic::io(&path.join(INDEX), "read", &error)),
            Ok(bytes) => match serde_json::from_slice::<OldIndex>(&bytes.unwrap_or_default()) {
                Ok(index) if index.generator == GENERATOR => index.files,
                _ => {
                    return refuse(
                        INDEX,
                        "this is not an index that autconf wrote, so it is not overwritten",
                    );
                }
            },
        };
        let inside: Vec<&PathBuf> = keep
            .iter()
            .filter(|kept| {
                kept.canonicalize()
                    .is_ok_and(|real| real.starts_with(&root))
            })
            .collect();
        if let Some(OldFile { file }) = listed.iter().find(|OldFile { file }| {
            inside
                .iter()
                .any(|kept| crate::file::is_same(&root.join(file), kept))
        }) {
            return refuse(
                &file.to_string_lossy(),
                "this is an input, and writing the conflicts here would remove it",
            );
        }
        for OldFile { file } in listed {
            // Anyone can edit an index, so a listed path counts only if it leads straight to a file inside.
            let is_plain = file
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
                && file != Path::new(INDEX);
            let old = root.join(&file);
            let is_inside = old
                .parent()
                .is_some_and(|parent| parent.canonicalize().is_ok_and(|real| real == parent));
            if is_plain && is_inside && old.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                fs::remove_file(&old)
                    .map_err(|error| Diagnostic::io(&path.join(file), "remove", &error))?;
            }
        }
        // This fails, as it should, unless the directory is there and empty.
        let _ = fs::remove_dir(root.join(COUNTEREXAMPLES));
        Ok(Self {
            path,
            taken: FxHashSet::default(),
        })
    }

    /// `stem`, with a number if need be, such that no file has that name with any of `endings`.
    pub fn claim(&mut self, stem: &str, endings: &[String]) -> String {
        let mut stems = std::iter::once(stem.to_owned())
            .chain((2u64..).map(|number| format!("{stem}_{number}")));
        let is_free = |stem: &String| {
            endings.iter().all(|ending| {
                self.path
                    .join(format!("{stem}{ending}"))
                    .symlink_metadata()
                    .is_err()
            })
        };
        stems
            .find(|stem| is_free(stem) && self.taken.insert(stem.to_lowercase()))
            .unwrap_or_default()
    }
}

/// Rule names as part of a file name that needs no quoting, and cannot be an option or a path.
pub fn stem(names: &[&str]) -> String {
    let safe = |name: &str| -> String {
        let chars = name.char_indices().take_while(|&(at, _)| at < LONGEST_NAME);
        chars
            .map(|(at, c)| {
                if c.is_alphanumeric() || (c == '-' && at > 0) {
                    c
                } else {
                    '_'
                }
            })
            .chain(name.is_empty().then_some('_'))
            .collect()
    };
    names
        .iter()
        .map(|name| safe(name))
        .collect::<Vec<_>>()
        .join("--")
}
