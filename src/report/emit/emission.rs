//! The files that one run is going to write, and writing them with their index.

use std::collections::BTreeSet;
use std::io;

use rayon::prelude::*;

use super::folder::{COUNTEREXAMPLES, Folder, GENERATOR, INDEX};
use super::index::{Entry, Index};
use super::{EmitFormat, EmitOptions, Emitted, Subject};
use crate::diagnostic::Diagnostic;
use crate::file;
use crate::limit::{Allowance, Limit};
use crate::lts::Lts;
use crate::report::json_parts;
use crate::report::picture::Picture;
use crate::rule::RuleSystem;

impl EmitFormat {
    fn ending(self) -> &'static str {
        match self {
            EmitFormat::Aut => ".aut",
            EmitFormat::Dot => ".dot",
            EmitFormat::Svg => ".svg",
        }
    }
}

/// One LTS to be written in each format. The entry's file has no ending yet.
pub struct PlannedFile<'a> {
    entry: Entry<'a>,
    lts: Lts,
    /// Laying it out takes time, so that waits until a format asks for it.
    picture: Box<dyn Fn() -> Picture + Sync + 'a>,
}

impl<'a> PlannedFile<'a> {
    pub fn new(entry: Entry<'a>, lts: Lts, picture: impl Fn() -> Picture + Sync + 'a) -> Self {
        let picture = Box::new(picture);
        Self {
            entry,
            lts,
            picture,
        }
    }

    /// Its file in this `format`, unless a label is too long for a line.
    fn bytes(&self, format: EmitFormat) -> io::Result<Vec<u8>> {
        match format {
            EmitFormat::Aut => {
                let mut bytes = Vec::new();
                self.lts.write(&mut bytes)?;
                Ok(bytes)
            }
            EmitFormat::Dot => Ok((self.picture)().dot().into()),
            EmitFormat::Svg => Ok((self.picture)().svg_file().into()),
        }
    }
}

/// Files that are of use only together, and so are all written or none.
pub struct Bundle<'a> {
    models: Vec<PlannedFile<'a>>,
    /// The files of networks, each with its text.
    networks: Vec<(Entry<'a>, String)>,
}

impl<'a> Bundle<'a> {
    pub fn new(models: impl Into<Vec<PlannedFile<'a>>>) -> Self {
        Self::with_networks(models.into(), Vec::new())
    }

    pub fn with_networks(models: Vec<PlannedFile<'a>>, networks: Vec<(Entry<'a>, String)>) -> Self {
        Self { models, networks }
    }

    /// The file to open first.
    fn main_file(&self) -> String {
        match self.networks.first() {
            Some((entry, _)) => entry.file.clone(),
            None => self.models[0].entry.file.clone() + EmitFormat::Aut.ending(),
        }
    }
}

/// See the module.
pub struct Emission<'a> {
    options: &'a EmitOptions,
    formats: BTreeSet<EmitFormat>,
    pub folder: Folder<'a>,
    /// What has kept some situations out.
    pub cut_short: Option<Limit>,
    pub situations: Vec<Bundle<'a>>,
    pub counterexamples: Vec<(Subject, Bundle<'a>)>,
}

impl<'a> Emission<'a> {
    /// Clears the directory.
    pub fn new(options: &'a EmitOptions, system: &RuleSystem) -> Result<Self, Diagnostic> {
        let inputs = [system.files(), &options.keep].concat();
        let mut formats = BTreeSet::from([EmitFormat::Aut]);
        formats.extend(&options.formats);
        Ok(Self {
            options,
            formats,
            folder: Folder::clear(&options.directory, &inputs)?,
            cut_short: None,
            situations: Vec::new(),
            counterexamples: Vec::new(),
        })
    }

    /// `stem`, with a number if need be, such that it is free with each of `infixes` in each format.
    pub fn claim(&mut self, stem: &str, infixes: &[&str]) -> String {
        let mut endings = Vec::new();
        for infix in infixes {
            for format in &self.formats {
                endings.push(format!("{infix}{}", format.ending()));
            }
        }
        self.folder.claim(stem, &endings)
    }

    /// The index goes first, so that whatever a kill leaves behind is listed, and the next run can clear it.
    /// Counterexamples go before situations, in case time runs out.
    pub fn write(mut self, allowance: &Allowance) -> Result<Emitted, Diagnostic> {
        self.write_index(false)?;
        let directory = self.options.directory.clone();
        if !self.counterexamples.is_empty() {
            let path = directory.join(COUNTEREXAMPLES);
            std::fs::create_dir_all(&path)
                .map_err(|error| Diagnostic::io(&path, "create the directory", &error))?;
        }
        let counterexamples = std::mem::take(&mut self.counterexamples);
        self.counterexamples =
            self.write_in_time(counterexamples, |(_, bundle)| bundle, allowance)?;
        let situations = std::mem::take(&mut self.situations);
        self.situations = self.write_in_time(situations, |bundle| bundle, allowance)?;
        self.write_index(true)?;

        let files = self
            .counterexamples
            .into_iter()
            .map(|(subject, bundle)| (subject, directory.join(bundle.main_file())))
            .collect();
        Ok(Emitted {
            files,
            directory,
            situations: self.situations.len(),
            cut_short: self.cut_short,
        })
    }

    /// Writes the `bundle` of each of `items`, and gives back those that there was time for.
    fn write_in_time<T: Sync>(
        &mut self,
        mut items: Vec<T>,
        bundle: fn(&T) -> &Bundle<'a>,
        allowance: &Allowance,
    ) -> Result<Vec<T>, Diagnostic> {
        let are_written: Vec<bool> = items
            .par_iter()
            .map(|item| match allowance.fuel().with_grace().look() {
                Ok(()) => self.write_bundle(bundle(item)).map(|()| true),
                Err(_) => Ok(false),
            })
            .collect::<Result<_, _>>()?;
        if are_written.contains(&false) {
            self.cut_short = self.cut_short.max(Some(Limit::Time));
        }
        let mut are_written = are_written.into_iter();
        items.retain(|_| are_written.next() == Some(true));
        Ok(items)
    }

    fn write_bundle(&self, bundle: &Bundle) -> Result<(), Diagnostic> {
        for planned in &bundle.models {
            for &format in &self.formats {
                let name = planned.entry.file.clone() + format.ending();
                self.create(&name, planned.bytes(format))?;
            }
        }
        for (entry, text) in &bundle.networks {
            self.create(&entry.file, Ok(text.clone().into()))?;
        }
        Ok(())
    }

    fn create(&self, name: &str, bytes: io::Result<Vec<u8>>) -> Result<(), Diagnostic> {
        let path = self.options.directory.join(name);
        bytes
            .and_then(|bytes| file::create(&path, &bytes))
            .map_err(|error| Diagnostic::io(&path, "write", &error))
    }

    fn write_index(&self, complete: bool) -> Result<(), Diagnostic> {
        let counterexamples = self.counterexamples.iter().map(|(_, bundle)| bundle);
        let mut files = Vec::new();
        for bundle in self.situations.iter().chain(counterexamples) {
            for PlannedFile { entry, .. } in &bundle.models {
                files.extend(self.formats.iter().map(|format| Entry {
                    file: entry.file.clone() + format.ending(),
                    ..entry.clone()
                }));
            }
            files.extend(bundle.networks.iter().map(|(entry, _)| entry.clone()));
        }
        let index = Index {
            format: json_parts::FORMAT,
            generator: GENERATOR,
            complete,
            more: self.cut_short.is_some(),
            files,
        };
        let path = self.options.directory.join(INDEX);
        file::replace(&path, |out| json_parts::write(out, &index))
            .map_err(|error| Diagnostic::io(&path, "write", &error))
    }
}
