//! The JSON that scripts read. `formats/` has its schemas.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;
use serde_json::value::{RawValue, to_raw_value};

use super::Report;
use super::json_parts::{FORMAT, Matches, write};
use crate::certificate::data;
use crate::check::{self, Outcome, Verdict};
use crate::dependency::{Dependencies, DependencyKind};
use crate::evidence;
use crate::listing::{Conflicts, CriticalPair};
use crate::lts::{Equivalence, State};
use crate::preservation::{Preservation, Preserved};
use crate::rule::RuleSystem;

#[derive(Serialize)]
struct Check<'a> {
    format: u32,
    verdict: Verdict,
    locally_confluent: Option<bool>,
    terminating: Option<bool>,
    reason: String,
    verified: bool,
    assumes_termination: bool,
    assumptions: Vec<&'a str>,
    complete: bool,
    counterexamples: Vec<Box<RawValue>>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    endless: Option<data::Loop>,
    on: Vec<On<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stages: Option<Vec<Check<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    suggestions: Option<Vec<Suggestion>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    emitted: Option<Emitted>,
}

#[derive(Serialize)]
struct Counterexample<'a> {
    rules: [&'a str; 2],
    #[serde(flatten)]
    evidence: data::Counterexample,
    results: [data::Lts; 2],
}

#[derive(Serialize)]
struct On<'a> {
    model: &'a str,
    complete: bool,
    conflicts: Vec<Occurrences<'a>>,
}

#[derive(Serialize)]
struct Occurrences<'a> {
    rules: [&'a str; 2],
    count: u64,
    first: &'a [State],
}

#[derive(Serialize)]
struct Suggestion {
    summary: String,
    rules: String,
}

#[derive(Serialize)]
struct Emitted {
    situations: usize,
    more: bool,
}

impl From<&super::Emitted> for Emitted {
    fn from(emitted: &super::Emitted) -> Self {
        Self {
            situations: emitted.situations,
            more: emitted.cut_short.is_some(),
        }
    }
}

impl<'a> Check<'a> {
    fn new(outcome: &'a Outcome) -> serde_json::Result<Self> {
        let system = outcome.rule_set();
        let counterexample = |found: check::Counterexample| {
            let evidence = evidence::counterexample(system, found.evidence);
            to_raw_value(&Counterexample {
                rules: found.rules(),
                evidence,
                results: found.results().map(Into::into),
            })
        };
        let occurrences =
            |(user_rules, found): &'a (crate::rule::UserPair, crate::conflict::Occurrences)| {
                Occurrences {
                    rules: user_rules.map(|at| &*system.user_rules[at].name),
                    count: found.count,
                    first: &found.first,
                }
            };
        let on = |model: &'a check::OnModel| On {
            model: &model.name,
            complete: model.cut_short.is_none(),
            conflicts: model.conflicts.iter().map(occurrences).collect(),
        };
        Ok(Self {
            format: FORMAT,
            verdict: outcome.verdict(),
            locally_confluent: outcome.locally_confluent(),
            terminating: outcome.terminating(),
            reason: outcome.reason(),
            verified: outcome.verified(),
            assumes_termination: outcome.assumes_termination(),
            assumptions: outcome.assumptions(),
            complete: outcome.undecided().is_none(),
            counterexamples: outcome
                .counterexamples()
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(counterexample)
                .collect::<Result<_, _>>()?,
            endless: outcome.endless().map(|(system, found)| found.data(system)),
            on: outcome.models.iter().map(on).collect(),
            stages: None,
            suggestions: None,
            emitted: None,
        })
    }
}

impl Report<'_> {
    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let Report {
            outcome,
            suggestions,
            emitted,
        } = *self;
        let stages = (outcome.system.is_file && outcome.scope.len() == outcome.system.stages.len())
            .then(|| outcome.stages().iter().map(Check::new).collect())
            .transpose()?;
        let suggestion = |found: &crate::suggest::Suggestion| Suggestion {
            summary: found.summary(),
            rules: found.rules().to_text(),
        };
        let suggestions = suggestions.map(|found| found.iter().map(suggestion).collect());
        write(
            out,
            &Check {
                stages,
                suggestions,
                emitted: emitted.map(Into::into),
                ..Check::new(outcome)?
            },
        )
    }
}

impl Conflicts<'_> {
    /// Writes the object that `formats/json.md` describes: the list if all pairs were asked for, and else the count.
    pub fn write_json(&self, out: impl Write, emitted: Option<&super::Emitted>) -> io::Result<()> {
        #[derive(Serialize)]
        struct List {
            format: u32,
            complete: bool,
            #[serde(skip_serializing_if = "Option::is_none")]
            count: Option<u64>,
            #[serde(skip_serializing_if = "Option::is_none")]
            conflicts: Option<Vec<Box<RawValue>>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            emitted: Option<Emitted>,
        }
        #[derive(Serialize)]
        struct Situation<'a> {
            #[serde(flatten)]
            matches: Matches<'a>,
            lts: data::Lts,
        }
        let entry = |pair: &CriticalPair| {
            to_raw_value(&Situation {
                matches: Matches::new(
                    pair.rule_set,
                    &pair.situation.matches,
                    &pair.situation.conflicts,
                ),
                lts: pair.lts().into(),
            })
        };
        let conflicts = self
            .lists_all
            .then(|| self.pairs().par_iter().map(entry).collect())
            .transpose()?;
        let count = (!self.lists_all).then_some(self.count());
        let emitted = emitted.map(Into::into);
        write(
            out,
            &List {
                format: FORMAT,
                complete: self.cut_short().is_none(),
                count,
                conflicts,
                emitted,
            },
        )
    }
}

impl Dependencies<'_> {
    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct List {
            format: u32,
            complete: bool,
            dependencies: Vec<Box<RawValue>>,
        }
        #[derive(Serialize)]
        struct Entry<'a> {
            first: &'a str,
            then: &'a str,
            kinds: &'a [DependencyKind],
            lts: data::Lts,
            steps: [data::Step; 2],
        }
        let entry = |found: &crate::dependency::Dependency| {
            let steps = found.data();
            to_raw_value(&Entry {
                first: found.first(),
                then: found.then(),
                kinds: found.kinds(),
                lts: found.lts().into(),
                steps,
            })
        };
        let dependencies = self
            .items()
            .par_iter()
            .map(entry)
            .collect::<Result<_, _>>()?;
        write(
            out,
            &List {
                format: FORMAT,
                complete: self.cut_short().is_none(),
                dependencies,
            },
        )
    }
}

impl Preservation<'_> {
    /// Writes the object that `formats/json.md` describes, on one line.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Whole<'a> {
            format: u32,
            verdict: Preserved,
            reason: String,
            verified: bool,
            up_to: Equivalence,
            hide: &'a [String],
            rules: Vec<Entry<'a>>,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            provisos: &'a [&'a str],
            #[serde(skip_serializing_if = "Option::is_none")]
            network: Option<Network>,
        }
        #[derive(Serialize)]
        struct Network {
            components: Vec<data::Lts>,
            results: Vec<data::Lts>,
            difference: String,
        }
        #[derive(Serialize)]
        struct Entry<'a> {
            rule: &'a str,
            verdict: Preserved,
            #[serde(skip_serializing_if = "Option::is_none")]
            reason: Option<String>,
            #[serde(flatten)]
            change: Option<Change>,
        }
        #[derive(Serialize)]
        struct Change {
            lts: data::Lts,
            #[serde(skip_serializing_if = "Option::is_none")]
            step: Option<data::Step>,
            result: data::Lts,
        }
        let rules = self.rules().iter().map(|rule| {
            let change = rule.change().zip(rule.counterexample()).map(
                |(data::Change { lts, step, .. }, [_, result])| Change {
                    lts,
                    step,
                    result: result.into(),
                },
            );
            Entry {
                rule: rule.name(),
                verdict: rule.verdict(),
                reason: rule.reason(),
                change,
            }
        });
        let network = self.network_change().map(|change| {
            let [components, results] = change
                .components
                .clone()
                .map(|all| all.into_iter().map(Into::into).collect());
            Network {
                components,
                results,
                difference: change.difference(),
            }
        });
        let up_to = self.comparison.equivalence;
        let hide = &self.comparison.hide;
        write(
            out,
            &Whole {
                format: FORMAT,
                verdict: self.verdict(),
                reason: self.reason(),
                verified: self.verified(),
                up_to,
                hide,
                rules: rules.collect(),
                provisos: self.provisos(),
                network,
            },
        )
    }
}

impl crate::apply::Applied {
    /// Writes what each rule and stage did as the one line of JSON that `formats/json.md` describes.
    pub fn write_json(&self, rules: &RuleSystem, out: impl Write) -> io::Result<()> {
        #[derive(Serialize)]
        struct Stats<'a> {
            format: u32,
            rules: Vec<Entry<'a>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            stages: Option<Vec<serde_json::Value>>,
        }
        #[derive(Serialize)]
        struct Entry<'a> {
            rule: &'a str,
            steps: u64,
            #[serde(skip_serializing_if = "Option::is_none")]
            why: Option<&'a str>,
        }
        let entries = rules
            .names()
            .zip(&self.steps)
            .zip(&self.why)
            .map(|((rule, &steps), why)| Entry {
                rule,
                steps,
                why: why.as_deref(),
            });
        let stages = rules
            .stage_titles()
            .into_iter()
            .zip(&self.stage_steps)
            .map(|(stage, steps)| json!({"stage": stage, "steps": steps}));
        write(
            out,
            &Stats {
                format: FORMAT,
                rules: entries.collect(),
                stages: rules.is_file.then(|| stages.collect()),
            },
        )
    }
}
