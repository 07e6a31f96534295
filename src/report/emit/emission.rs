//! The files that one run is going to write, and writing them with their index.

use std::collections::BTreeSet;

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
pub struct Planned<'a> {
    entry: Entry<'a>,
    lts: Lts,
    /// Laying it out takes time, so that waits until a format asks for it.
    picture: Box<dyn Fn() -> Picture + Sync + 'a>,
}

impl<'a> Planned<'a> {
    pub fn new(entry: Entry<'a>, lts: Lts, picture: impl Fn() -> Picture + Sync + 'a) -> Self {
        let picture = Box::new(picture);
        Self {
            entry,
            lts,
            picture,
        }
    }
}

/// Files that are of use only together, and so are all written or none.
pub struct Group<'a> {
    models: Vec<Planned<'a>>,
    /// The files of networks, each with its text.
    networks: Vec<(Entry<'a>, String)>,
}

impl<'a> Group<'a> {
    pub fn new(models: impl Into<Vec<Planned<'a>>>) -> Self {
        Self::with_networks(models.into(), Vec::new())
    }

    pub fn with_networks(models: Vec<Planned<'a>>, networks: Vec<(Entry<'a>, String)>) -> Self {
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
    pub situations: Vec<Group<'a>>,
    pub counterexamples: Vec<(Subject, Group<'a>)>,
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
            self.write_in_time(counterexamples, |(_, group)| group, allowance)?;
        let situations = std::mem::take(&mut self.situations);
        self.situations = self.write_in_time(situations, |group| group, allowance)?;
        self.write_index(true)?;

        let files = self
            .counterexamples
            .into_iter()
            .map(|(subject, group)| (subject, directory.join(group.main_file())))
            .collect();
        Ok(Emitted {
            files,
            directory,
            situations: self.situations.len(),
            cut_short: self.cut_short,
        })
    }

    /// Writes the `group` of each of `items`, and gives back those that there was time for.
    fn write_in_time<T: Sync>(
        &mut self,
        mut items: Vec<T>,
        group: fn(&T) -> &Group<'a>,
        allowance: &Allowance,
    ) -> Result<Vec<T>, Diagnostic> {
        let are_written: Vec<bool> = items
            .par_iter()
            .map(|item| match allowance.fuel().with_grace().look() {
                Ok(()) => self.write_group(group(item)).map(|()| true),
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

    fn write_group(&self, group: &Group) -> Result<(), Diagnostic> {
        for planned in &group.models {
            for format in &self.formats {
                let mut bytes = Vec::new();
                match format {
                    EmitFormat::Aut => planned.lts.write(&mut bytes).expect("memory takes all"),
                    EmitFormat::Dot => bytes = (planned.picture)().dot().into(),
                    EmitFormat::Svg => bytes = (planned.picture)().svg_file().into(),
                }
                self.create(&(planned.entry.file.clone() + format.ending()), &bytes)?;
            }
        }
        for (entry, text) in &group.networks {
            self.create(&entry.file, text.as_bytes())?;
        }
        Ok(())
    }

    fn create(&self, name: &str, bytes: &[u8]) -> Result<(), Diagnostic> {
        let path = self.options.directory.join(name);
        file::create(&path, bytes).map_err(|error| Diagnostic::io(&path, "write", &error))
    }

    fn write_index(&self, complete: bool) -> Result<(), Diagnostic> {
        let counterexamples = self.counterexamples.iter().map(|(_, group)| group);
        let mut files = Vec::new();
        for group in self.situations.iter().chain(counterexamples) {
            for Planned { entry, .. } in &group.models {
                files.extend(self.formats.iter().map(|format| Entry {
                    file: entry.file.clone() + format.ending(),
                    ..entry.clone()
                }));
            }
            files.extend(group.networks.iter().map(|(entry, _)| entry.clone()));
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
