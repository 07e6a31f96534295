//! The files that a command writes: never an input, and never one named `-`.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::args::{EmitArgs, Question};
use super::input::Deadline;
use super::terminal;
use crate::diagnostic::{Diagnostic, Place, Problem, printable};
use crate::{Certificate, Error, file};

/// How long after the deadline a pipe may keep its writer waiting.
const PATIENCE: Duration = Duration::from_secs(1);

/// Refuses `output` if writing it would destroy one of `inputs`.
pub fn require_apart(output: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let Some(input) = inputs.iter().find(|input| file::is_same(output, input)) else {
        return Ok(());
    };
    let message = format!(
        "this output is the input {}, so nothing was written",
        printable(&input.display().to_string())
    );
    Err(Place::file(output.display().to_string())
        .report(Problem::Io, message)
        .help("choose another name for the output"))
}

/// Refuses the outputs of a command that prints its answer, if any is `-`, an input or another output.
pub fn require_all_apart(
    question: Option<&Question>,
    emission: &EmitArgs,
    inputs: &[PathBuf],
) -> Result<(), Diagnostic> {
    let files: Vec<&PathBuf> = question
        .iter()
        .flat_map(|question| question.report.iter().chain(&question.certificate))
        .collect();
    if files
        .iter()
        .copied()
        .chain(&emission.emit_conflicts)
        .any(|path| path == Path::new("-"))
    {
        let error = Place::file("-").report(
            Problem::Io,
            "standard output is taken by the answer, so it cannot hold another output",
        );
        return Err(error.help("name a file, or write ./- for one of that name"));
    }
    let index = emission
        .emit_conflicts
        .iter()
        .map(|directory| directory.join("index.json"));
    let files: Vec<PathBuf> = files.into_iter().cloned().chain(index).collect();
    for (at, output) in files.iter().enumerate() {
        require_apart(output, inputs)?;
        if files[..at]
            .iter()
            .any(|other| other == output && !other.exists() || file::is_same(output, other))
        {
            let error = Place::file(output.display().to_string()).report(
                Problem::Io,
                "two outputs are this one file, so nothing was written",
            );
            return Err(error.help("give each its own name"));
        }
    }
    Ok(())
}

/// Replaces a file, or writes through to what is none.
pub fn write(
    path: &Path,
    contents: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    terminal::quietly(file::replace(path, contents))
        .map_err(|error| Diagnostic::io(path, "write", &error))
}

/// The same, but a pipe that nobody reads does not hold the command far past its deadline.
fn write_in_time(path: &Path, bytes: Vec<u8>, deadline: Deadline) -> Result<(), Error> {
    let can_block = path.metadata().is_ok_and(|found| !found.is_file());
    let left = if can_block { deadline.left() } else { None };
    let deadline = Deadline::after(left.map(|left| left + PATIENCE));
    let own = path.to_owned();
    let late = || {
        Diagnostic::io(
            path,
            "write",
            &io::Error::other("nothing read it within the time limit"),
        )
        .into()
    };
    deadline
        .run(move || Ok(write(&own, |out| out.write_all(&bytes))?))?
        .ok_or_else(late)
}

impl Question {
    /// Writes the certificate and the report, where they are asked for.
    pub fn write(
        &self,
        certificate: impl FnOnce() -> Option<Certificate>,
        page: impl FnOnce() -> String,
        deadline: Deadline,
    ) -> Result<(), Error> {
        if let Some(path) = &self.certificate {
            let name = path.display().to_string();
            let mut bytes = Vec::new();
            match certificate() {
                Some(certificate) => certificate
                    .write(&mut bytes, &name)
                    .and_then(|()| write_in_time(path, bytes, deadline))?,
                None => terminal::tell(Place::file(name).report(
                    Problem::Suspect,
                    "no certificate was written, since nothing was proved that one can hold",
                )),
            }
        }
        let Some(path) = &self.report else {
            return Ok(());
        };
        write_in_time(
            path,
            terminal::with_progress("drawing the report", page).into_bytes(),
            deadline,
        )
    }
}
