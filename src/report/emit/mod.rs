//! The files of `--emit-conflicts`. `formats/emitted.md` specifies them.

mod folder;

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use self::folder::{COUNTEREXAMPLES, Folder, GENERATOR, INDEX};
use super::json::{self, Conflict};
use super::picture::Picture;
use super::story::Story;
use crate::check::{Listed, Listing, Outcome};
use crate::diagnostic::Diagnostic;
use crate::format::file;
use crate::limit::Limit;
use crate::lts::{Alphabet, Graph, Status};
use crate::rule::RuleSystem;

/// However few situations are asked for, this many counterexamples are written.
const COUNTEREXAMPLES_AT_LEAST: usize = 1000;

/// A format in which an LTS is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Format {
    /// For mCRL2 and CADP; always written
    Aut,
    /// For Graphviz
    Dot,
    /// A picture, made without Graphviz
    Svg,
}

impl Format {
    fn ending(self) -> &'static str {
        match self {
            Format::Aut => ".aut",
            Format::Dot => ".dot",
            Format::Svg => ".svg",
        }
    }
}

/// What was written.
#[derive(Debug)]
pub struct Emitted {
    pub directory: PathBuf,
    /// The number of situations.
    pub situations: usize,
    /// The limit that kept more from being written.
    pub cut_short: Option<Limit>,
    counterexamples: FxHashMap<[usize; 2], PathBuf>,
    /// The file of the loop.
    pub endless: Option<PathBuf>,
}

impl Emitted {
    /// The file of the counterexample of two rules.
    pub fn counterexample(&self, origins: [usize; 2]) -> Option<&Path> {
        self.counterexamples.get(&origins).map(PathBuf::as_path)
    }
}

#[derive(Serialize)]
struct Index<'a> {
    format: u32,
    generator: &'static str,
    /// Whether all the files listed have been written.
    complete: bool,
    /// Whether there are, or may be, more situations.
    more: bool,
    files: Vec<Entry<'a>>,
}

#[derive(Clone, Serialize)]
struct Entry<'a> {
    file: String,
    role: &'static str,
    #[serde(flatten)]
    conflict: Option<Conflict<'a>>,
    joins: Option<bool>,
}

/// One LTS to be written in each format. The entry's file has no ending yet.
struct Planned<'a> {
    entry: Entry<'a>,
    graph: &'a Graph,
    alphabet: &'a Alphabet,
    picture: Box<dyn Fn() -> Picture + Sync + 'a>,
}

/// What to write, and where.
pub struct Request<'a> {
    pub directory: &'a Path,
    /// The formats beside `.aut`.
    pub formats: &'a [Format],
    /// The most situations.
    pub most: usize,
}

impl Request<'_> {
    /// Replaces the files of an earlier run by `situations`, and by the counterexamples and the loop of `outcome`.
    pub fn emit(
        &self,
        system: &RuleSystem,
        situations: &Listing<Listed>,
        outcome: Option<&Outcome>,
    ) -> Result<Emitted, Diagnostic> {
        let formats: std::collections::BTreeSet<Format> = self.formats.iter().copied().chain([Format::Aut]).collect();
        let endings = |infixes: &[&str]| -> Vec<String> {
            infixes
                .iter()
                .flat_map(|infix| formats.iter().map(move |format| format!("{infix}{}", format.ending())))
                .collect()
        };
        let mut folder = Folder::clear(self.directory)?;
        let (directory, cut_short) = (self.directory.to_owned(), situations.cut_short);
        let mut emitted = Emitted {
            directory,
            situations: situations.items.len(),
            cut_short,
            counterexamples: FxHashMap::default(),
            endless: None,
        };
        let mut plan: Vec<Planned> = Vec::new();

        let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
        for Listed { situation, alphabet, joins } in &situations.items {
            let stem = folder::stem(situation.matches.each_ref().map(|found| system.name(found.rule)));
            let number = *numbers.entry(stem.clone()).and_modify(|number| *number += 1).or_insert(1);
            let file = folder.claim(&format!("{stem}-{number}"), &endings(&[""]));
            let entry = Entry {
                file,
                role: "situation",
                conflict: Some(Conflict::new(system, &situation.matches, &situation.fights)),
                joins: *joins,
            };
            let picture = Box::new(move || {
                let is_glue = |state| situation.graph.status(state) == Status::Pinned;
                Picture::of(&situation.graph, alphabet, |_| true, is_glue).with_matches(
                    system,
                    &situation.matches,
                    alphabet,
                )
            });
            plan.push(Planned { entry, graph: &situation.graph, alphabet, picture });
        }
        for found in
            outcome.iter().flat_map(|outcome| outcome.counterexamples()).take(self.most.max(COUNTEREXAMPLES_AT_LEAST))
        {
            let (evidence, infixes) = (found.evidence, ["", ".result-1", ".result-2"]);
            let stem = folder.claim(&format!("{COUNTEREXAMPLES}/{}", folder::stem(found.rules())), &endings(&infixes));
            emitted.counterexamples.insert(found.origins, self.directory.join(format!("{stem}.aut")));
            let conflict =
                Conflict::new(system, &evidence.matches, &Story::of_counterexample(system, evidence).fights());
            for (infix, graph) in infixes.into_iter().zip([&evidence.start, &evidence.results[0], &evidence.results[1]])
            {
                let role = if infix.is_empty() { "counterexample" } else { "result" };
                let entry = Entry {
                    file: format!("{stem}{infix}"),
                    role,
                    conflict: Some(conflict.clone()),
                    joins: Some(false),
                };
                let picture = Box::new(move || {
                    let story = Story::of_counterexample(system, evidence);
                    let picture = Picture::of(
                        graph,
                        &evidence.alphabet,
                        |_| true,
                        |state| state > 0 && story.is_persistent(state),
                    )
                    .with_pins()
                    .renumbered();
                    if infix.is_empty() {
                        picture.with_matches(system, &evidence.matches, &evidence.alphabet)
                    } else {
                        picture
                    }
                });
                plan.push(Planned { entry, graph, alphabet: &evidence.alphabet, picture });
            }
        }
        if let Some(found) = outcome.and_then(|outcome| outcome.termination.endless.as_ref()) {
            let file = folder.claim(&format!("{COUNTEREXAMPLES}/loop"), &endings(&[""]));
            emitted.endless = Some(self.directory.join(format!("{file}.aut")));
            let picture = Box::new(|| Picture::of(&found.start, &found.alphabet, |_| true, |_| false));
            plan.push(Planned {
                entry: Entry { file, role: "loop", conflict: None, joins: None },
                graph: &found.start,
                alphabet: &found.alphabet,
                picture,
            });
        }
        self.write(&plan, &Vec::from_iter(formats), cut_short.is_some()).map(|()| emitted)
    }

    /// The index goes first, so that whatever a killed run leaves behind is listed, and the next run can clear it.
    fn write(&self, plan: &[Planned], formats: &[Format], more: bool) -> Result<(), Diagnostic> {
        let name = |planned: &Planned, format: Format| format!("{}{}", planned.entry.file, format.ending());
        let files = plan.iter().flat_map(|planned| {
            formats.iter().map(move |&format| Entry { file: name(planned, format), ..planned.entry.clone() })
        });
        let mut index =
            Index { format: json::FORMAT, generator: GENERATOR, complete: false, more, files: files.collect() };
        let index_path = self.directory.join(INDEX);
        let write_index = |index: &Index| {
            file::replace(&index_path, |out| json::write(out, index))
                .map_err(|error| Diagnostic::io(&index_path, "write", &error))
        };
        write_index(&index)?;
        if plan.iter().any(|planned| planned.entry.role != "situation") {
            let path = self.directory.join(COUNTEREXAMPLES);
            std::fs::create_dir_all(&path).map_err(|error| Diagnostic::io(&path, "create the directory", &error))?;
        }
        plan.par_iter().flat_map(|planned| formats.par_iter().map(move |&format| (planned, format))).try_for_each(
            |(planned, format)| {
                let (path, mut bytes) = (self.directory.join(name(planned, format)), Vec::new());
                match format {
                    Format::Aut => planned
                        .graph
                        .to_lts(planned.alphabet)
                        .write(&mut bytes)
                        .and_then(|()| file::create(&path, &bytes)),
                    Format::Dot => file::create(&path, (planned.picture)().dot().as_bytes()),
                    Format::Svg => file::create(&path, (planned.picture)().svg_file().as_bytes()),
                }
                .map_err(|error| Diagnostic::io(&path, "write", &error))
            },
        )?;
        index.complete = true;
        write_index(&index)
    }
}
