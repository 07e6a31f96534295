//! The models that some paths stand for.

use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::file;

/// One model of a corpus.
#[derive(Debug)]
pub struct Entry {
    pub path: PathBuf,
    /// Its path below the directory that it was found in, or else its file name.
    pub name: PathBuf,
    /// Why no model is there, for a directory that cannot be listed or has none.
    pub error: Option<Diagnostic>,
}

/// Each of `paths`, or for a directory the `.aut` files below it, in order. A directory that is `left_out` is not
/// entered from another.
pub fn list(paths: &[PathBuf], left_out: Option<&Path>) -> Vec<Entry> {
    let mut entries = Vec::new();
    for path in paths {
        if !path.is_dir() {
            let name = path.file_name().map_or_else(|| path.clone(), PathBuf::from);
            entries.push(Entry {
                path: path.clone(),
                name,
                error: None,
            });
            continue;
        }
        let below = below(path, left_out);
        if below.is_empty() {
            let error = Place::file(path.display().to_string())
                .report(Problem::Io, "there is no .aut file below this directory");
            entries.push(Entry {
                path: path.clone(),
                name: PathBuf::new(),
                error: Some(error),
            });
        }
        entries.extend(below);
    }
    entries
}

/// The `.aut` files below `directory` that can be listed.
pub fn stored_below(directory: &Path) -> Vec<PathBuf> {
    below(directory, None)
        .into_iter()
        .filter(|entry| entry.error.is_none())
        .map(|entry| entry.path)
        .collect()
}

fn is_aut(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("aut"))
}

fn below(directory: &Path, left_out: Option<&Path>) -> Vec<Entry> {
    let left_out = left_out.map(file::resolved);
    let walk = WalkDir::new(directory)
        .follow_links(true)
        .sort_by_file_name()
        .min_depth(1)
        .into_iter();
    let mut entries = Vec::new();
    for found in walk.filter_entry(|found| {
        !found.file_type().is_dir() || Some(file::resolved(found.path())) != left_out
    }) {
        let (path, error) = match found {
            Ok(found) if found.file_type().is_file() && is_aut(found.path()) => {
                (found.into_path(), None)
            }
            Ok(_) => continue,
            // A link back to a directory above leads to no new model.
            Err(error) if error.loop_ancestor().is_some() => continue,
            Err(error) => {
                let path = error.path().unwrap_or(directory).to_owned();
                if !is_aut(&path) && !path.is_dir() {
                    continue;
                }
                let cause = error
                    .into_io_error()
                    .unwrap_or_else(|| io::Error::other("it cannot be listed"));
                let error = Diagnostic::io(&path, "read", &cause);
                (path, Some(error))
            }
        };
        let name = path
            .strip_prefix(directory)
            .expect("the walk stays below its start")
            .to_owned();
        entries.push(Entry { path, name, error });
    }
    entries
}
