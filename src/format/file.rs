//! Writing a file whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

/// Replaces the file at `path`, or the one that it links to, with what `write` writes. A failure or a kill leaves
/// the old file whole. Devices and pipes cannot be replaced, so they are written directly.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return write(&mut OpenOptions::new().write(true).open(path)?);
    }
    if old.is_some() {
        // Renaming would get round a file's write protection, so ask first whether it may be written.
        OpenOptions::new().write(true).open(path)?;
    }
    let path = follow(path);
    let mut file = beside(&path)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// Creates the file at `path` with `contents`, and fails if anything has that name.
pub fn create(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = beside(path)?;
    io::Write::write_all(file.as_file_mut(), contents)?;
    file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
}

/// Where a chain of links ends, whether or not a file is there yet.
fn follow(path: &Path) -> PathBuf {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40).last().unwrap_or_default()
}

/// A temporary file in the directory of `path`, with the permissions of an ordinary new file.
fn beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new().prefix(".autconf-").suffix(".tmp").make_in(directory, create)
}
