//! Writes a network as one `par` of vectors, beside the components that have no file yet.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::components::{Network, text};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, printable};
use crate::file;
use crate::format::exp::quoted;

/// The way from `directory` to `path`. Both begin at the root.
fn relative(path: &Path, directory: &Path) -> PathBuf {
    let common = path
        .components()
        .zip(directory.components())
        .take_while(|(a, b)| a == b)
        .count();
    let up = directory.components().skip(common).map(|_| Path::new(".."));
    up.collect::<PathBuf>()
        .join(path.components().skip(common).collect::<PathBuf>())
}

impl Network {
    /// Its EXP text, in which the components have these `names`.
    pub(crate) fn text(&self, names: &[String]) -> String {
        let mut lines = Vec::new();
        for vector in &self.vectors {
            let mut entries = vec!["_".to_owned(); names.len()];
            for &part in &vector.parts {
                entries[part.0] = quoted(text(&self.components, part));
            }
            if !vector
                .parts
                .iter()
                .any(|&part| self.is_free(text(&self.components, part)))
            {
                lines.push(format!(
                    "  {} -> {}",
                    entries.join(" * "),
                    quoted(&vector.result)
                ));
            }
        }
        let mut exp = String::from(if self.internal == "tau" {
            "mcrl behaviour\n"
        } else {
            ""
        });
        let operands = names
            .iter()
            .map(|name| quoted(name))
            .collect::<Vec<_>>()
            .join("\n  ||\n  ");
        // A `par using` needs a vector.
        let written = if lines.is_empty() {
            writeln!(
                exp,
                "total cut \".*\" in par\n  {operands}\nend par end cut"
            )
        } else {
            writeln!(
                exp,
                "label par using\n{}\nin\n  {operands}\nend par",
                lines.join(",\n")
            )
        };
        written.expect("a string takes any text");
        exp
    }

    /// Writes the network and each component that rules have changed into `directory`, and gives the path of the
    /// network. If that would overwrite one of its own files or of `keep`, nothing is written.
    pub fn save(&self, directory: impl AsRef<Path>, keep: &[PathBuf]) -> Result<PathBuf, Error> {
        let directory = directory.as_ref();
        let own_path = directory.join(self.path.file_name().unwrap_or("network.exp".as_ref()));
        let mut names = Vec::new();
        let mut changed = Vec::new();
        let mut taken = FxHashSet::default();
        for component in &self.components {
            if component.is_stored {
                names.push(
                    relative(&file::resolved(&component.path), &file::resolved(directory))
                        .display()
                        .to_string(),
                );
                continue;
            }
            let stem = component
                .path
                .file_stem()
                .expect("a component's name ends in .aut")
                .to_string_lossy();
            let mut free = [format!("{stem}.aut")]
                .into_iter()
                .chain((2..).map(|number| format!("{stem}_{number}.aut")));
            let name = free
                .find(|name| taken.insert(name.to_lowercase()))
                .expect("the names do not run out");
            changed.push((directory.join(&name), &component.lts));
            names.push(name);
        }

        let inputs = [&self.files(), keep].concat();
        for output in changed.iter().map(|(path, _)| path).chain([&own_path]) {
            if let Some(input) = inputs.iter().find(|input| file::is_same(output, input)) {
                let message = format!(
                    "this output is the input {}, so nothing was written",
                    printable(&input.display().to_string())
                );
                return Err(Place::file(output.display().to_string())
                    .report(Problem::Io, message)
                    .help("choose another directory")
                    .into());
            }
        }
        std::fs::create_dir_all(directory)
            .map_err(|error| Diagnostic::io(directory, "create the directory", &error))?;
        for (path, lts) in changed {
            file::replace(&path, |out| lts.write(out))
                .map_err(|error| Diagnostic::io(&path, "write", &error))?;
        }
        // The network goes last, so that it never names a file that is still to come.
        file::replace(&own_path, |out| out.write_all(self.text(&names).as_bytes()))
            .map_err(|error| Diagnostic::io(&own_path, "write", &error))?;
        Ok(own_path)
    }
}
