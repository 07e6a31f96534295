//! A certificate as it stands in its JSON file. `formats/certificate.md` specifies it.

use std::collections::BTreeMap;
use std::io::Read;

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::State;
use crate::rule::Verdict;

/// The version of the format.
pub const FORMAT: u64 = 1;
/// The most bytes in a certificate.
pub const LARGEST: usize = 128 << 20;

/// The evidence for a verdict.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub format: u64,
    pub verdict: Verdict,
    pub termination: Termination,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Counterexample>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pairs: Vec<Pair>,
}

/// Source, label and target.
pub type Transition = (State, String, State);

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lts {
    pub initial: State,
    pub states: u32,
    pub transitions: Vec<Transition>,
}

/// A rule, the image of each of its left states as the user numbered them, and the value of each parameter.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub rule: String,
    #[serde(rename = "match")]
    pub states: Vec<State>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, String>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counterexample {
    pub lts: Lts,
    pub derivations: [Vec<Step>; 2],
    /// All that can be reached from the end of each derivation, unless both ends are normal forms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub closures: Option<[Vec<Lts>; 2]>,
}

/// A plain rule: the user's rule, and the sets of its left states that are one.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RuleName {
    pub rule: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coincide: Vec<Vec<State>>,
}

/// The cases of two plain rules, each followed by its subcases.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    pub rules: [RuleName; 2],
    pub cases: Vec<Case>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub depth: usize,
    pub assume: Fact,
    pub answer: Answer,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Fact {
    Same {
        states: Vec<[State; 2]>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        labels: Option<[String; 2]>,
    },
    Present(Transition),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Answer {
    Dangles { side: usize, transition: Transition },
    Joins { steps: [Vec<Step>; 2], isomorphism: Vec<[State; 2]> },
    Mirrors([Vec<u32>; 2]),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Termination {
    Unknown,
    Assumed,
    Proof(Vec<Round>),
    Loop(Loop),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Loop {
    pub lts: Lts,
    pub derivation: Vec<Step>,
    pub embedding: Vec<State>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Round {
    pub measure: Measure,
    pub removes: Vec<RuleName>,
}

/// The weight of the edge from each node to each node, if there is one.
pub type Matrix = Vec<Vec<Option<u32>>>;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Measure {
    Weights { labels: Vec<(String, u64)>, state: u64 },
    Saturation,
    Tropical(Vec<(String, Matrix)>),
    Arctic(Vec<(String, Matrix)>),
    Arithmetic(Vec<(String, Matrix)>),
}

impl Certificate {
    /// Reads a certificate, without checking any of its claims.
    pub fn read(source: impl Read, file: &str) -> Result<Self, Diagnostic> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let mut bytes = Vec::new();
        source
            .take(LARGEST as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| Diagnostic::io(file.as_ref(), "read", &error))?;
        if bytes.len() > LARGEST {
            return Err(Place::file(file)
                .report(Problem::Limit, format!("a certificate has a size limit of {} MiB", LARGEST >> 20)));
        }
        let (text, _, _) = encoding_rs::UTF_8.decode(&bytes);
        let parsed = serde_json::from_str::<Self>(&text);
        let format = parsed
            .as_ref()
            .map(|parsed| parsed.format)
            .or_else(|_| serde_json::from_str(&text).map(|v: Version| v.format));
        if let Some(format) = format.ok().filter(|&format| format != FORMAT) {
            let message =
                format!("the certificate has format version {format}, and this autconf reads version {FORMAT}");
            return Err(Place::file(file).report(Problem::Syntax, message));
        }
        parsed.map_err(|error| {
            let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
            let place = Place::at(file, error.line() as u64, line, error.column().saturating_sub(1));
            let cause = error.to_string();
            let cause =
                crate::diagnostic::shorten(cause.rsplit_once(" at line ").map_or(&cause, |(cause, _)| cause), 200);
            place.report(Problem::Syntax, format!("not a certificate, or a damaged one: {cause}"))
        })
    }
}
