//! A certificate as it stands in its JSON file. `formats/certificate.md` specifies it.

use std::collections::BTreeMap;
use std::io::Read;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::label::{Dialect, Notation, Sort};
use crate::lts::{Alphabet, Equivalence, State, Term, Way};
use crate::rule::{Forbid, RuleId, RuleSystem};

/// The newest version of the format. A certificate has the oldest version that can hold it.
pub const FORMAT: u64 = 4;
/// The most bytes in a certificate.
pub const LARGEST: usize = 128 << 20;

/// The evidence for a verdict.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub format: u64,
    /// The dialect of the rules, unless that is the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dialect: Option<Dialect>,
    pub verdict: Claim,
    pub termination: Termination,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Counterexample>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pairs: Vec<Pair>,
    /// Whether it is about one pass, and not about rewriting to the end.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub once: bool,
    /// For a file of several stages: the evidence on each stage of rules, where there is any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Option<Certificate>>,
    /// For such a file: an LTS that the whole file takes to two results.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub runs: Option<Runs>,
    /// The evidence on behaviour, if the verdict is about that or holds only up to an equivalence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub behaviour: Option<Behaviour>,
    /// For a file of several stages: those whose order a later `minimise` makes up for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub minimised: Vec<Minimised>,
    /// The patterns that its cases take never to arise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exclusions: Option<Exclusions>,
    /// What proves confluence in place of termination.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Method {
    /// Every join is decreasing, if each of the user's rules has this level, or else 0.
    Levels(BTreeMap<String, u32>),
    Core(Core),
}

/// Some rules that terminate. The pairs of the certificate are theirs, and all joins take only their steps.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Core {
    pub rules: Vec<String>,
    pub termination: Vec<Round>,
    /// The cases of each other rule, beside one that does nothing.
    pub others: Vec<(RuleName, Vec<Case>)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusions {
    /// Whether every stage of rules is taken to be one pass.
    pub once: bool,
    /// The assumptions that it rests on.
    pub assumptions: Vec<String>,
    pub patterns: Vec<Exclusion>,
}

/// The stages from `from` up to the `minimise` with the number `stage` preserve the equivalence of that.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Minimised {
    pub from: usize,
    pub stage: usize,
    pub relations: Vec<Relation>,
}

/// A pattern that never arises in the stage with this number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusion {
    pub stage: usize,
    pub pattern: String,
    /// For each of its plain rules, the cases by which it holds a pattern that no input has.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub input: Vec<Vec<Case>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub undoings: Vec<Undoing>,
}

/// The cases of the inverse of a rule and of the pattern's plain rule with this number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Undoing {
    pub rule: RuleName,
    pub quotient: usize,
    pub cases: Vec<Case>,
}

/// A match of one plain rule of a pattern.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Holding {
    pub pattern: String,
    pub quotient: usize,
    #[serde(rename = "match")]
    pub states: Vec<State>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Claim {
    Confluent,
    NotConfluent,
    Unknown,
    Preserved,
    NotPreserved,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Behaviour {
    pub equivalence: Equivalence,
    pub hide: Vec<String>,
    pub internal: String,
    /// The first stage, counted from 0, from which on all preserve the equivalence.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preserved_from: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub relations: Vec<Relation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub change: Option<Change>,
    /// For rules with laws, the evidence on all of them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub networks: Option<Networks>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Networks {
    /// For the most general network before and after, the class of each reachable state, in the order of the tuples.
    Relation([Vec<u32>; 2]),
    /// The components of a network whose behaviour changes, each with its matches.
    Change(Vec<(Lts, Vec<Step>)>),
}

/// For each side of a plain rule, the class of each left state, of each produced state, and of the sink.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relation {
    pub rule: RuleName,
    pub classes: [Vec<u32>; 2],
}

/// An LTS, and the step or else the stage on actions that changes its behaviour.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Change {
    pub lts: Lts,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<Step>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<usize>,
}

/// An LTS, and for each of two runs the steps of each stage of rules.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Runs {
    pub lts: Lts,
    pub steps: [Vec<Vec<Step>>; 2],
}

/// The steps of one stage on a model, packed tightly. They are handed to the checker, and never stored.
#[derive(Debug, Default)]
pub struct Trace {
    /// The terms of the values.
    pub alphabet: Alphabet,
    /// The rule of each step.
    pub rules: Vec<RuleId>,
    /// The images of the left states, and the values, of one step after the other.
    pub states: Vec<State>,
    pub values: Vec<Term>,
}

/// How labels with variables are written in this version of the format.
pub fn notation(format: u64) -> Notation {
    if format == 1 {
        Notation::Numbers
    } else {
        Notation::Words
    }
}

/// Source, label and target.
pub type Transition = (State, String, State);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lts {
    pub initial: State,
    pub states: u32,
    pub transitions: Vec<Transition>,
}

/// A rule, the image of each of its left states as the user numbered them, and the value of each parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub rule: String,
    #[serde(rename = "match")]
    pub states: Vec<State>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counterexample {
    pub lts: Lts,
    pub derivations: [Vec<Step>; 2],
    /// All that can be reached from the end of each derivation, unless both ends are normal forms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub closures: Option<[Vec<Lts>; 2]>,
}

/// A plain rule: the user's rule, and the sets of its left states that are one.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RuleName {
    pub rule: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coincide: Vec<Vec<State>>,
}

/// The cases of two plain rules, each followed by its subcases.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pair {
    pub rules: [RuleName; 2],
    pub cases: Vec<Case>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub depth: usize,
    pub assume: Fact,
    pub answer: Answer,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Fact {
    Same {
        states: Vec<[State; 2]>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        labels: Option<[String; 2]>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        tests: Vec<Test>,
    },
    Present(Transition),
    Other {
        transition: Transition,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        tests: Vec<Test>,
    },
    Placed {
        states: Vec<[State; 2]>,
        labels: Vec<[String; 2]>,
        others: Vec<Transition>,
        apart: Vec<[State; 2]>,
        tests: Vec<Test>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub enum Test {
    In(Sort, String, Vec<String>),
    NotIn(Sort, String, Vec<String>),
    Below([String; 2]),
    AtMost([String; 2]),
    NoInteger(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Answer {
    Dangles {
        side: usize,
        transition: Transition,
    },
    Joins {
        steps: [Vec<Step>; 2],
        isomorphism: Vec<[State; 2]>,
    },
    Mirrors([Vec<u32>; 2]),
    Forbidden {
        side: usize,
        forbid: usize,
        transition: Transition,
        /// The images of the later transitions of the `forbid`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        more: Vec<Transition>,
    },
    Chooses(Test),
    Compares([String; 2]),
    Shapes(String),
    Agrees {
        isomorphism: Vec<[State; 2]>,
    },
    Spares,
    Holds(Holding),
    Cycle {
        pattern: String,
        transitions: Vec<Transition>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Termination {
    Unknown,
    Assumed,
    Proof(Vec<Round>),
    Loop(Loop),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Loop {
    pub lts: Lts,
    pub derivation: Vec<Step>,
    pub embedding: Vec<State>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Round {
    pub measure: Measure,
    pub removes: Vec<RuleName>,
}

/// The weight of the edge from each node to each node, if there is one.
pub type Matrix = Vec<Vec<Option<u32>>>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Measure {
    Weights {
        labels: Vec<(String, u64)>,
        state: u64,
    },
    Counts {
        counts: Vec<(Count, u64)>,
        state: u64,
    },
    Sizes {
        sizes: Vec<(Size, u64)>,
        state: u64,
    },
    Occurrences(Vec<Counted>),
    Saturation,
    Tropical(Vec<(String, Matrix)>),
    Arctic(Vec<(String, Matrix)>),
    Arithmetic(Vec<(String, Matrix)>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub enum Count {
    Transitions(String, Option<String>),
    BetweenStates(String),
    StatesWithout(Way, String),
}

/// What is counted in the labels of the action with the first name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Size {
    Transitions(String),
    Values(String),
    Symbols(String, String),
}

/// A pattern that is counted: the matches of a rule that make one change, or a part of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counted {
    pub rule: RuleName,
    pub change: Option<Transition>,
    pub part: Option<Vec<Transition>>,
    pub undoings: Vec<Undoing>,
}

impl Certificate {
    /// A claim about `system` in format 2 or later, with no evidence yet but on termination.
    pub fn new(system: &RuleSystem, verdict: Claim, termination: Termination) -> Self {
        let dialect = Some(system.dialect()).filter(|&dialect| dialect != Dialect::default());
        let has_wide_forbid = system
            .all
            .rules
            .iter()
            .flat_map(|rule| &rule.forbids)
            .any(Forbid::is_wide);
        Self {
            format: if has_wide_forbid
                || system.assumes()
                || !system.laws.is_empty()
                || !system.all.state_names().is_empty()
            {
                4
            } else if dialect.is_some() {
                3
            } else {
                2
            },
            dialect,
            verdict,
            termination,
            counterexample: None,
            pairs: Vec::new(),
            once: false,
            stages: Vec::new(),
            runs: None,
            minimised: Vec::new(),
            behaviour: None,
            exclusions: None,
            method: None,
        }
    }

    /// The assumptions that it and its stages rest on, each once.
    pub fn assumptions(&self) -> Vec<&str> {
        let all = self
            .stages
            .iter()
            .flatten()
            .chain([self])
            .flat_map(|part| &part.exclusions)
            .flat_map(|given| &given.assumptions);
        Vec::from_iter(IndexSet::<&str>::from_iter(all.map(String::as_str)))
    }

    /// The patterns that it assumes and `system` does not, each with its stage. They can be looked for in a model.
    pub fn patterns_to_look_for(&self, system: &RuleSystem) -> Vec<(usize, String)> {
        let mut patterns = IndexSet::new();
        for given in self
            .stages
            .iter()
            .flatten()
            .chain([self])
            .flat_map(|part| &part.exclusions)
        {
            for Exclusion {
                stage,
                pattern,
                input,
                ..
            } in &given.patterns
            {
                let is_assumed = system
                    .stages
                    .get(*stage)
                    .is_some_and(|own| own.assumptions.iter().any(|known| known.text == *pattern));
                if given.assumptions.contains(pattern) && input.is_empty() && !is_assumed {
                    patterns.insert((*stage, pattern.clone()));
                }
            }
        }
        Vec::from_iter(patterns)
    }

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
            return Err(Place::file(file).report(
                Problem::Limit,
                format!("a certificate has a size limit of {} MiB", LARGEST >> 20),
            ));
        }
        let (text, _, _) = encoding_rs::UTF_8.decode(&bytes);
        let parsed = serde_json::from_str::<Self>(&text);
        let is_known = |format: &u64| (1..=FORMAT).contains(format);
        let format = parsed
            .as_ref()
            .map(|parsed| {
                parsed
                    .stages
                    .iter()
                    .flatten()
                    .map(|stage| stage.format)
                    .find(|format| !is_known(format))
                    .unwrap_or(parsed.format)
            })
            .or_else(|_| serde_json::from_str(&text).map(|v: Version| v.format));
        if let Some(format) = format.ok().filter(|format| !is_known(format)) {
            let message = format!(
                "the certificate has format version {format}, and this autconf reads versions 1 to {FORMAT}"
            );
            return Err(Place::file(file).report(Problem::Syntax, message));
        }
        parsed.map_err(|error| {
            let line = text
                .lines()
                .nth(error.line().saturating_sub(1))
                .unwrap_or_default();
            let place = Place::at(
                file,
                error.line() as u64,
                line,
                error.column().saturating_sub(1),
            );
            let cause = error.to_string();
            let cause = crate::diagnostic::shorten(
                cause
                    .rsplit_once(" at line ")
                    .map_or(&cause, |(cause, _)| cause),
                200,
            );
            place.report(
                Problem::Syntax,
                format!("not a certificate, or a damaged one: {cause}"),
            )
        })
    }
}

impl From<crate::lts::Lts> for Lts {
    fn from(lts: crate::lts::Lts) -> Self {
        let transitions = lts
            .transitions()
            .map(|(source, label, target)| (source, label.to_owned(), target))
            .collect();
        Self {
            initial: lts.initial(),
            states: lts.states(),
            transitions,
        }
    }
}
