//! The files that one run is going to write, and writing them with their index.

use crate::network::Network;
use crate::preservation::NetworkChange;
use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::folder::{self, COUNTEREXAMPLES, Folder, GENERATOR, INDEX};
use super::{EmitFormat, EmitOptions, Emitted, Subject};
use crate::check::Counterexample;
use crate::conflict::Conflict;
use crate::diagnostic::Diagnostic;
use crate::file;
use crate::limit::{Allowance, Limit};
use crate::listing::{CriticalPair, Listing};
use crate::lts::{Alphabet, Graph, Lts};
use crate::models::ModelOutcome;
use crate::preservation::RulePreservation;
use crate::report::emit::Path;
use crate::report::json_parts::{self, Matches};
use crate::report::picture::{Mark, Picture};
use crate::rule::{RuleSet, RuleSystem};
use crate::termination::Loop;

impl EmitFormat {
    fn ending(self) -> &'static str {
        match self {
            EmitFormat::Aut => ".aut",
            EmitFormat::Dot => ".dot",
            EmitFormat::Svg => ".svg",
        }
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
    matches: Option<Matches<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'a str>,
    joins: Option<bool>,
    /// Whether state 0 and its pins were added to a situation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rooted: bool,
}

/// One LTS to be written in each format. The entry's file has no ending yet.
struct Planned<'a> {
    entry: Entry<'a>,
    lts: Lts,
    picture: Box<dyn Fn() -> Picture + Sync + 'a>,
}

pub struct Emission<'a> {
    options: &'a EmitOptions,
    formats: BTreeSet<EmitFormat>,
    folder: Folder<'a>,
    cut_short: Option<Limit>,
    /// The LTSs that belong together, and what they show unless that is a situation.
    groups: Vec<(Option<Subject>, Vec<Planned<'a>>)>,
    /// The files of networks, each with its text.
    networks: Vec<(Entry<'a>, String)>,
}

impl<'a> Emission<'a> {
    /// Clears the directory, and plans the `situations`.
    pub fn new(
        options: &'a EmitOptions,
        system: &RuleSystem,
        situations: &'a Listing<CriticalPair>,
    ) -> Result<Self, Diagnostic> {
        let folder = Folder::clear(
            &options.directory,
            &[system.files(), &options.keep].concat(),
        )?;
        let formats = options
            .formats
            .iter()
            .copied()
            .chain([EmitFormat::Aut])
            .collect();
        let mut emission = Self {
            options,
            formats,
            folder,
            cut_short: situations.cut_short,
            groups: Vec::new(),
            networks: Vec::new(),
        };
        let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
        for CriticalPair {
            rule_set: system,
            situation,
            alphabet,
            joins,
        } in &situations.items
        {
            let mut alphabet = Alphabet::clone(alphabet);
            let (situation, pins) = situation
                .rooted(system, &mut alphabet)
                .unwrap_or_else(|| (situation.clone(), Vec::new()));
            let matches = Matches::new(system, &situation.matches, &situation.conflicts);
            let stem = folder::stem(&matches.rules);
            let number = *numbers
                .entry(stem.clone())
                .and_modify(|number| *number += 1)
                .or_insert(1);
            let entry = Entry {
                file: emission.claim(&format!("{stem}-{number}"), &[""]),
                role: "situation",
                matches: Some(matches),
                rule: None,
                joins: *joins,
                rooted: !pins.is_empty(),
            };
            let lts = situation.graph.to_lts(&alphabet);
            let picture = move || {
                let is_persistent = |state| situation.graph.status(state).is_fixed();
                let picture = Picture::of(&situation.graph, &alphabet, |_| true, is_persistent);
                picture
                    .with_matches(system, &situation.matches, &situation.graph, &alphabet)
                    .with_pins(&pins)
            };
            emission.groups.push((
                None,
                vec![Planned {
                    entry,
                    lts,
                    picture: Box::new(picture),
                }],
            ));
        }
        Ok(emission)
    }

    fn claim(&mut self, stem: &str, infixes: &[&str]) -> String {
        let endings = infixes.iter().flat_map(|infix| {
            self.formats
                .iter()
                .map(move |format| format!("{infix}{}", format.ending()))
        });
        self.folder.claim(stem, &endings.collect::<Vec<_>>())
    }

    pub fn add_counterexample(&mut self, found: Counterexample<'a>) {
        let Counterexample {
            rule_set: system,
            evidence,
            ..
        } = found;
        let infixes = ["", ".result-1", ".result-2"];
        let stem = self.claim(
            &format!("{COUNTEREXAMPLES}/{}", folder::stem(&found.rules())),
            &infixes,
        );
        let mut alphabet = evidence.alphabet.clone();
        let graph = evidence.at_conflict(&system.rules, &mut alphabet);
        let matches = Matches::new(
            system,
            &evidence.matches,
            &Conflict::between(&evidence.matches, &graph, &system.rules, &mut alphabet),
        );
        let planned = |(infix, graph): (&'static str, &'a Graph)| {
            let role = if infix.is_empty() {
                "counterexample"
            } else {
                "result"
            };
            let picture = move || {
                let picture = Picture::of(
                    graph,
                    &evidence.alphabet,
                    |_| true,
                    |state| evidence.persistent.contains(&state),
                );
                let picture = if infix.is_empty() && evidence.lead.0.is_empty() {
                    picture.with_matches(system, &evidence.matches, graph, &evidence.alphabet)
                } else {
                    picture
                };
                picture.with_pins(&evidence.pins)
            };
            let entry = Entry {
                file: format!("{stem}{infix}"),
                role,
                matches: Some(matches.clone()),
                rule: None,
                joins: Some(false),
                rooted: false,
            };
            Planned {
                entry,
                lts: graph.to_model(&evidence.alphabet),
                picture: Box::new(picture),
            }
        };
        let group = infixes
            .into_iter()
            .zip([&evidence.start, &evidence.results[0], &evidence.results[1]])
            .map(planned)
            .collect();
        self.groups
            .push((Some(Subject::of_counterexample(found)), group));
    }

    /// Plans two results of a model. Their pictures show only the two sides of the conflict.
    pub fn add_results(&mut self, system: &'a RuleSystem, model: &'a ModelOutcome) {
        let (Some(results), Some(place)) = (model.results(), model.place()) else {
            return;
        };
        let name = Path::new(model.name())
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy();
        let infixes = [".result-1", ".result-2"];
        let stem = self.claim(
            &format!("{COUNTEREXAMPLES}/{}", folder::stem(&[&name])),
            &infixes,
        );
        let conflicts = place
            .derivations(system)
            .map_or(Vec::new(), |shown| shown.conflicts().0);
        let planned = |side: usize| {
            let matches = Some(Matches::new(&system.all, &place.fork.matches(), &conflicts));
            let picture = move || match place.derivations(system) {
                Some(shown) => Picture::of(&shown.ends[side], &shown.alphabet, |_| true, |_| false),
                None => Picture::of(&Graph::default(), &place.fork.alphabet, |_| true, |_| false),
            };
            let entry = Entry {
                file: format!("{stem}{}", infixes[side]),
                role: "result",
                matches,
                rule: None,
                joins: Some(false),
                rooted: false,
            };
            Planned {
                entry,
                lts: results[side].clone(),
                picture: Box::new(picture),
            }
        };
        self.groups.push((
            Some(Subject::Model(model.name().into())),
            vec![planned(0), planned(1)],
        ));
    }

    pub fn add_loop(&mut self, system: &RuleSet, found: &'a Loop) {
        let entry = Entry {
            file: self.claim(&format!("{COUNTEREXAMPLES}/loop"), &[""]),
            role: "loop",
            matches: None,
            rule: None,
            joins: None,
            rooted: false,
        };
        let found = found.reachable(system).unwrap_or_else(|| found.clone());
        let lts = found.start.to_model(&found.alphabet);
        let picture =
            Box::new(move || Picture::of(&found.start, &found.alphabet, |_| true, |_| false));
        self.groups.push((
            Some(Subject::of_loop(system)),
            vec![Planned {
                entry,
                lts,
                picture,
            }],
        ));
    }

    pub fn add_change(&mut self, rule: &'a RulePreservation) {
        let Some(change) = rule.evidence() else {
            return;
        };
        let stem = self.claim(
            &format!("{COUNTEREXAMPLES}/{}", folder::stem(&[rule.name()])),
            &["", ".result"],
        );
        let planned = |(infix, role, graph): (&str, &'static str, &'a Graph)| {
            let entry = Entry {
                file: format!("{stem}{infix}"),
                role,
                matches: None,
                rule: Some(rule.name()),
                joins: None,
                rooted: false,
            };
            let picture = || {
                Picture::of(graph, &change.alphabet, |_| true, |state| state == 0)
                    .with(Mark::New, |transition| !change.start.has(transition))
                    .with_pins(&change.pins)
            };
            Planned {
                entry,
                lts: graph.to_model(&change.alphabet),
                picture: Box::new(picture),
            }
        };
        let group = [
            ("", "before", &change.start),
            (".result", "after", &change.result),
        ]
        .map(planned)
        .into();
        self.groups
            .push((Some(Subject::Change(rule.name().into(), rule.stage)), group));
    }

    /// Plans a network and its result, each with its components.
    pub fn add_network(&mut self, system: &RuleSystem, change: &'a NetworkChange) {
        let entry = |file: String, role: &'static str| Entry {
            file,
            role,
            matches: None,
            rule: None,
            joins: None,
            rooted: false,
        };
        let mut group = Vec::new();
        for (components, (name, role, is_after)) in change.components.iter().zip([
            ("network", "before", false),
            ("network.result", "after", true),
        ]) {
            let mut names = Vec::new();
            for (lts, number) in components.iter().zip(1..) {
                let stem = self.claim(&format!("{COUNTEREXAMPLES}/{name}.{number}"), &[""]);
                names.push(format!("{}.aut", &stem[COUNTEREXAMPLES.len() + 1..]));
                let picture = move || {
                    let alphabet = &mut Alphabet::default();
                    Picture::of(
                        &Graph::of_lts(lts, alphabet),
                        alphabet,
                        |_| true,
                        |state| state == 0,
                    )
                };
                group.push(Planned {
                    entry: entry(stem, role),
                    lts: lts.clone(),
                    picture: Box::new(picture),
                });
            }
            let stem = self
                .folder
                .claim(&format!("{COUNTEREXAMPLES}/{name}"), &[".exp".into()]);
            let text = Network::of_laws(components.clone(), system, is_after).text(&names);
            self.networks
                .push((entry(format!("{stem}.exp"), role), text));
        }
        self.groups.push((Some(Subject::Network), group));
    }

    fn write_index(&self, complete: bool) -> Result<(), Diagnostic> {
        let planned = self.groups.iter().flat_map(|(_, group)| group);
        let files = planned.flat_map(|own| {
            self.formats.iter().map(|format| Entry {
                file: own.entry.file.clone() + format.ending(),
                ..own.entry.clone()
            })
        });
        let index = Index {
            format: json_parts::FORMAT,
            generator: GENERATOR,
            complete,
            more: self.cut_short.is_some(),
            files: files
                .chain(self.networks.iter().map(|(entry, _)| entry.clone()))
                .collect(),
        };
        let path = self.options.directory.join(INDEX);
        file::replace(&path, |out| json_parts::write(out, &index))
            .map_err(|error| Diagnostic::io(&path, "write", &error))
    }

    fn write_file(&self, planned: &Planned, format: EmitFormat) -> Result<(), Diagnostic> {
        let path = self
            .options
            .directory
            .join(planned.entry.file.clone() + format.ending());
        let mut bytes = Vec::new();
        let written = match format {
            EmitFormat::Aut => planned
                .lts
                .write(&mut bytes)
                .and_then(|()| file::create(&path, &bytes)),
            EmitFormat::Dot => file::create(&path, (planned.picture)().dot().as_bytes()),
            EmitFormat::Svg => file::create(&path, (planned.picture)().svg_file().as_bytes()),
        };
        written.map_err(|error| Diagnostic::io(&path, "write", &error))
    }

    /// The index goes first, so that whatever a kill leaves behind is listed, and the next run can clear it.
    /// Counterexamples go before situations, in case time runs out.
    pub fn write(mut self, allowance: &Allowance) -> Result<Emitted, Diagnostic> {
        self.write_index(false)?;
        let first_counterexample = self
            .groups
            .partition_point(|(subject, _)| subject.is_none());
        if first_counterexample < self.groups.len() {
            let path = self.options.directory.join(COUNTEREXAMPLES);
            std::fs::create_dir_all(&path)
                .map_err(|error| Diagnostic::io(&path, "create the directory", &error))?;
        }
        let write_group = |(_, group): &(Option<Subject>, Vec<Planned>)| {
            let mut files = group
                .iter()
                .flat_map(|planned| self.formats.iter().map(move |&format| (planned, format)));
            let is_in_time = allowance.fuel().with_grace().look().is_ok();
            if is_in_time {
                files
                    .try_for_each(|(planned, format)| self.write_file(planned, format))
                    .map(|()| true)
            } else {
                Ok(false)
            }
        };
        let write_all = |groups: &[(Option<Subject>, Vec<Planned>)]| {
            groups
                .par_iter()
                .map(write_group)
                .collect::<Result<Vec<bool>, _>>()
        };
        let counterexamples = write_all(&self.groups[first_counterexample..])?;
        let are_written = [
            write_all(&self.groups[..first_counterexample])?,
            counterexamples,
        ]
        .concat();
        self.cut_short = self
            .cut_short
            .max(are_written.contains(&false).then_some(Limit::Time));
        let mut are_written = are_written.into_iter();
        self.groups.retain(|_| are_written.next() == Some(true));
        // A network is of use only with its components.
        if self
            .groups
            .iter()
            .all(|(subject, _)| *subject != Some(Subject::Network))
        {
            self.networks.clear();
        }
        for (entry, text) in &self.networks {
            let path = self.options.directory.join(&entry.file);
            file::create(&path, text.as_bytes())
                .map_err(|error| Diagnostic::io(&path, "write", &error))?;
        }
        self.write_index(true)?;

        let directory = self.options.directory.clone();
        let situations = self
            .groups
            .partition_point(|(subject, _)| subject.is_none());
        let files = self.groups.into_iter().filter_map(|(subject, group)| {
            let first = match subject {
                Some(Subject::Network) => self.networks[0].0.file.clone(),
                _ => group[0].entry.file.clone() + ".aut",
            };
            Some((subject?, directory.join(first)))
        });
        Ok(Emitted {
            files: files.collect(),
            directory,
            situations,
            cut_short: self.cut_short,
        })
    }
}
