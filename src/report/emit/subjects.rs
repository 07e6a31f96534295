//! The files for each kind of finding: their names, their entries in the index, and their pictures.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Subject;
use super::emission::{Bundle, Emission, PlannedFile};
use super::folder::{self, COUNTEREXAMPLES};
use super::index::{Content, Entry};
use crate::check::Counterexample;
use crate::conflict::Conflict;
use crate::listing::{CriticalPair, Listing};
use crate::lts::{Alphabet, Graph, Lts, State};
use crate::models::ModelOutcome;
use crate::network::Network;
use crate::preservation::{NetworkChange, RulePreservation};
use crate::report::json_parts::Matches;
use crate::report::picture::{Mark, Picture};
use crate::rule::{RuleSet, RuleSystem};
use crate::termination::Loop;

const RESULTS: [&str; 2] = [".result-1", ".result-2"];

/// The stem for a counterexample about the rules or the model of these `names`.
fn counterexample_stem(names: &[&str]) -> String {
    format!("{COUNTEREXAMPLES}/{}", folder::stem(names))
}

/// All of `graph`, with the `filled` states marked.
fn whole(graph: &Graph, alphabet: &Alphabet, filled: &[State]) -> Picture {
    Picture::of(graph, alphabet, |_| true, |state| filled.contains(&state))
}

impl<'a> Emission<'a> {
    /// Plans the `situations`, numbered for each pair of rules.
    pub fn add_situations(&mut self, situations: &'a Listing<CriticalPair>) {
        self.cut_short = situations.cut_short;
        let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
        for pair in &situations.items {
            let rule_set = &pair.rule_set;
            let mut alphabet = Alphabet::clone(&pair.alphabet);
            let (situation, pins) = match pair.situation.rooted(rule_set, &mut alphabet) {
                Some(rooted) => rooted,
                None => (pair.situation.clone(), Vec::new()),
            };
            let matches = Matches::new(rule_set, &situation.matches, &situation.conflicts);
            let stem = folder::stem(&matches.rules);
            let number = numbers.entry(stem.clone()).or_default();
            *number += 1;
            let file = self.claim(&format!("{stem}-{number}"), &[""]);
            let entry = Entry {
                matches: Some(matches),
                joins: pair.joins,
                rooted: !pins.is_empty(),
                ..Entry::new(file, Content::Situation)
            };
            let lts = situation.graph.to_lts(&alphabet);
            let planned = PlannedFile::new(entry, lts, move || {
                let graph = &situation.graph;
                Picture::of(
                    graph,
                    &alphabet,
                    |_| true,
                    |state| graph.status(state).is_fixed(),
                )
                .with_matches(rule_set, &situation.matches, graph, &alphabet)
                .with_pins(&pins)
            });
            self.situations.push(Bundle::new([planned]));
        }
    }

    /// Plans the LTS of a counterexample and its two results.
    pub fn add_counterexample(&mut self, found: Counterexample<'a>) {
        let rule_set = found.rule_set;
        let evidence = found.evidence;
        let stem = self.claim(
            &counterexample_stem(&found.rules()),
            &["", RESULTS[0], RESULTS[1]],
        );
        let mut extended = evidence.alphabet.clone();
        let graph = evidence.at_conflict(&rule_set.rules, &mut extended);
        let conflicts =
            Conflict::between(&evidence.matches, &graph, &rule_set.rules, &mut extended);
        let matches = Matches::new(rule_set, &evidence.matches, &conflicts);

        let alphabet = &evidence.alphabet;
        let entry = Entry::of_failure(stem.clone(), Content::Counterexample, &matches);
        let mut models = vec![PlannedFile::new(
            entry,
            evidence.start.to_model(alphabet),
            || {
                let mut picture = whole(&evidence.start, alphabet, &evidence.persistent);
                // After a lead, the matches are not in this LTS yet.
                if evidence.lead.0.is_empty() {
                    picture = picture.with_matches(
                        rule_set,
                        &evidence.matches,
                        &evidence.start,
                        alphabet,
                    );
                }
                picture.with_pins(&evidence.pins)
            },
        )];
        for (result, infix) in evidence.results.iter().zip(RESULTS) {
            let entry = Entry::of_failure(format!("{stem}{infix}"), Content::Result, &matches);
            models.push(PlannedFile::new(entry, result.to_model(alphabet), || {
                whole(result, alphabet, &evidence.persistent).with_pins(&evidence.pins)
            }));
        }
        self.counterexamples
            .push((Subject::of_counterexample(found), Bundle::new(models)));
    }

    /// Plans two results of a model. Their pictures show only the two sides of the conflict.
    pub fn add_results(&mut self, system: &'a RuleSystem, model: &'a ModelOutcome) {
        let (Some(results), Some(place)) = (model.results(), model.place()) else {
            return;
        };
        let name = Path::new(model.name()).file_stem().unwrap_or_default();
        let stem = self.claim(&counterexample_stem(&[&name.to_string_lossy()]), &RESULTS);
        let conflicts = place
            .derivations(system)
            .map_or(Vec::new(), |shown| shown.conflicts().0);
        let matches = Matches::new(&system.all, &place.fork.matches(), &conflicts);
        let mut models = Vec::new();
        for (side, infix) in RESULTS.into_iter().enumerate() {
            let entry = Entry::of_failure(format!("{stem}{infix}"), Content::Result, &matches);
            models.push(PlannedFile::new(
                entry,
                results[side].clone(),
                move || match place.derivations(system) {
                    Some(shown) => whole(&shown.ends[side], &shown.alphabet, &[]),
                    None => whole(&Graph::default(), &place.fork.alphabet, &[]),
                },
            ));
        }
        self.counterexamples
            .push((Subject::Model(model.name().into()), Bundle::new(models)));
    }

    /// Plans the LTS on which the rules go on for ever.
    pub fn add_loop(&mut self, rule_set: &RuleSet, found: &'a Loop) {
        let entry = Entry::new(
            self.claim(&counterexample_stem(&["loop"]), &[""]),
            Content::Loop,
        );
        let found = found.reachable(rule_set).unwrap_or_else(|| found.clone());
        let lts = found.start.to_model(&found.alphabet);
        let planned = PlannedFile::new(entry, lts, move || {
            whole(&found.start, &found.alphabet, &[])
        });
        self.counterexamples
            .push((Subject::of_loop(rule_set), Bundle::new([planned])));
    }

    /// Plans an LTS whose behaviour `rule` changes, and its result.
    pub fn add_change(&mut self, rule: &'a RulePreservation) {
        let Some(change) = rule.evidence() else {
            return;
        };
        let stem = self.claim(&counterexample_stem(&[rule.name()]), &["", ".result"]);
        let mut models = Vec::new();
        for (infix, role, graph) in [
            ("", Content::Before, &change.start),
            (".result", Content::After, &change.result),
        ] {
            let entry = Entry {
                rule: Some(rule.name()),
                ..Entry::new(format!("{stem}{infix}"), role)
            };
            models.push(PlannedFile::new(
                entry,
                graph.to_model(&change.alphabet),
                || {
                    whole(graph, &change.alphabet, &[0])
                        .with(Mark::New, |transition| !change.start.has(transition))
                        .with_pins(&change.pins)
                },
            ));
        }
        self.counterexamples.push((
            Subject::Change(rule.name().into(), rule.stage),
            Bundle::new(models),
        ));
    }

    /// Plans a network and its result, each with its components.
    pub fn add_network(&mut self, system: &RuleSystem, change: &'a NetworkChange) {
        let [before, after] = &change.components;
        let mut models = Vec::new();
        let mut networks = Vec::new();
        for (name, role, components) in [
            ("network", Content::Before, before),
            ("network.result", Content::After, after),
        ] {
            let mut names = Vec::new();
            for (lts, number) in components.iter().zip(1..) {
                let stem = self.claim(&format!("{COUNTEREXAMPLES}/{name}.{number}"), &[""]);
                names.push(format!("{}.aut", &stem[COUNTEREXAMPLES.len() + 1..]));
                models.push(PlannedFile::new(
                    Entry::new(stem, role),
                    lts.clone(),
                    || component_picture(lts),
                ));
            }
            let stem = self
                .folder
                .claim(&format!("{COUNTEREXAMPLES}/{name}"), &[".exp".into()]);
            let network =
                Network::of_laws(components.clone(), system, matches!(role, Content::After));
            networks.push((
                Entry::new(format!("{stem}.exp"), role),
                network.text(&names),
            ));
        }
        self.counterexamples
            .push((Subject::Network, Bundle::with_networks(models, networks)));
    }
}

/// A component of a network, with its initial state filled.
fn component_picture(lts: &Lts) -> Picture {
    let alphabet = &mut Alphabet::default();
    whole(&Graph::of_lts(lts, alphabet), alphabet, &[0])
}
