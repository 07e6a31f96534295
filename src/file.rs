//! Writing a file whole or not at all, and never over an input.

use std::fs::{self, OpenOptions};
use std::io;
use std::path::{Component, Path, PathBuf};

/// Replaces the file at `path`, or the one that it links to, with what `write` writes. A failure or a kill leaves
/// the old file whole. What is not a plain file in a directory cannot be replaced, and is written through: a device,
/// a pipe, or a descriptor that is open already, such as `/dev/stdout`.
pub fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    match descriptor(path).as_deref() {
        // These share their position with whatever else the process prints.
        Some("1") => {
            return write(&mut io::stdout().lock())
                .and_then(|()| io::Write::flush(&mut io::stdout()));
        }
        Some("2") => return write(&mut io::stderr().lock()),
        None if old.as_ref().is_none_or(|old| old.is_file()) => {}
        _ => return write(&mut OpenOptions::new().append(true).open(path)?),
    }
    if old.is_some() {
        // Renaming would get round a file's write protection, so ask first whether it may be written.
        OpenOptions::new().write(true).open(path)?;
    }
    let path = links(path).last().expect("the path itself is the first");
    let mut file = beside(&path)?;
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions())?;
    }
    write(file.as_file_mut())?;
    file.persist(&path)
        .map(drop)
        .map_err(|failure| failure.error)
}

/// Creates the file at `path` with `contents`, and fails if anything has that name.
pub fn create(path: &Path, contents: &[u8]) -> io::Result<()> {
    let mut file = beside(path)?;
    io::Write::write_all(file.as_file_mut(), contents)?;
    file.persist_noclobber(path)
        .map(drop)
        .map_err(|failure| failure.error)
}

/// Creates a directory with these files, whole or not at all. One that is there already must be empty.
pub fn create_directory(path: &Path, files: &[(String, String)]) -> io::Result<()> {
    let create_all = |directory: &Path| {
        files
            .iter()
            .try_for_each(|(name, text)| create(&directory.join(name), text.as_bytes()))
    };
    if path.symlink_metadata().is_err() {
        let staging = tempfile::Builder::new()
            .prefix(".autconf-")
            .tempdir_in(directory_of(path))?;
        let whole = staging.path().join("rules");
        return fs::create_dir(&whole)
            .and_then(|()| create_all(&whole))
            .and_then(|()| fs::rename(&whole, path));
    } else if !path.is_dir() || fs::read_dir(path)?.next().is_some() {
        return Err(io::Error::new(
            io::ErrorKind::AlreadyExists,
            "it is there already, and is not an empty directory",
        ));
    }
    // It may be someone's working directory, so it is filled and not replaced.
    create_all(path).inspect_err(|_| {
        files
            .iter()
            .for_each(|(name, _)| drop(fs::remove_file(path.join(name))))
    })
}

/// `path`, and each path that it leads to by a link, whether or not a file is at the end yet.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(40)
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// If `path` leads to an open descriptor: its number if that is this process's own, and else nothing.
fn descriptor(path: &Path) -> Option<String> {
    links(path).find_map(|link| {
        let directory = directory_of(&link).canonicalize().ok()?;
        let is_own = Path::new("/dev/fd")
            .canonicalize()
            .is_ok_and(|own| own == directory);
        if is_own {
            return Some(link.file_name()?.to_string_lossy().into_owned());
        }
        (directory.starts_with("/proc") && directory.ends_with("fd")).then(String::new)
    })
}

/// Whether writing to `output` would change or replace the plain file `other`, by whatever path. It need not be there.
pub fn is_same(output: &Path, other: &Path) -> bool {
    let place = |path: &Path| {
        let end = links(path).last()?;
        Some(
            directory_of(&end)
                .canonicalize()
                .ok()?
                .join(end.file_name()?),
        )
    };
    match [output, other].map(fs::metadata) {
        // Opening a pipe could block, so only plain files are compared.
        [Ok(a), Ok(b)] => {
            a.is_file()
                && b.is_file()
                && a.len() == b.len()
                && same_file::is_same_file(output, other).unwrap_or(false)
        }
        [Err(_), Err(_)] => place(output).is_some_and(|own| Some(own) == place(other)),
        _ => false,
    }
}

/// `path` from the root and without links, as far as it exists. Paths to one place get one result.
pub fn resolved(path: &Path) -> PathBuf {
    if let Ok(whole) = path.canonicalize() {
        return whole;
    }
    let end = links(path).last().expect("the path itself is the first");
    match end.components().next_back() {
        Some(Component::Normal(name)) => resolved(directory_of(&end)).join(name),
        Some(Component::ParentDir) => directory_of(&resolved(directory_of(&end))).to_owned(),
        _ => end,
    }
}

/// A temporary file in the directory of `path`, with the permissions of an ordinary new file.
fn beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    tempfile::Builder::new()
        .prefix(".autconf-")
        .suffix(".tmp")
        .make_in(directory_of(path), create)
}
