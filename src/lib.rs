//! Checks whether rules that transform labelled transition systems (LTSs) are confluent, and applies them.
//!
//! A rule is two `.aut` patterns and a glue map. Rules are confluent if every LTS ends up the same, whatever the
//! order in which they are applied.
//!
//! ```
//! use autconf::{ApplyOptions, CheckOptions, Lts, RuleSystem, RuleText, Verdict};
//!
//! // `RuleSystem::load` reads the same from a directory.
//! let [send, retry, hidden] = ["send#1", "retry#1", "tau"].map(|label| format!("des (0,1,2)\n(0,\"{label}\",1)"));
//! let glue = "0 -> 0\n1 -> 1";
//! let hide = RuleText::new("hide", &send, &hidden, glue);
//! let rename = RuleText::new("rename", &send, &retry, glue);
//!
//! // Both rules want the same transition, and nothing brings their results together again.
//! let rules = RuleSystem::parse([hide, rename])?;
//! let outcome = autconf::check(&rules, &CheckOptions::default());
//! assert_eq!(outcome.verdict(), Verdict::NotConfluent);
//! assert_eq!(outcome.counterexamples().next().unwrap().rules(), ["hide", "rename"]);
//!
//! // A third rule does.
//! let rules = RuleSystem::parse([hide, rename, RuleText::new("hide-retry", &retry, &hidden, glue)])?;
//! assert_eq!(autconf::check(&rules, &CheckOptions::default()).verdict(), Verdict::Confluent);
//!
//! let (model, _warnings) = Lts::read("des (0,2,2)\n(0,\"send(m)\",1)\n(1,\"ack\",0)".as_bytes(), "model.aut")?;
//! let result = autconf::apply(&rules, model, &ApplyOptions::default())?.lts;
//! assert_eq!(result.transitions().collect::<Vec<_>>(), [(0, "tau", 1), (1, "ack", 0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only those above it; a test holds them to that.
mod limit;

mod threshold;

mod diagnostic;

mod file;

mod lts;

mod behaviour;

mod rule;

mod format;

mod certificate;

mod matching;

mod model;

mod conflict;

mod lint;

mod join;

mod evidence;

mod circuit;

mod termination;

mod observer;

mod isomorphism;

mod compare;

mod corpus;

mod listing;

mod dependency;

mod preservation;

mod check;

mod apply;

mod models;

mod network;

mod regression;

mod suggest;

mod report;

#[cfg(feature = "cli")]
mod cli;

pub use apply::{Applied, ApplyOptions, apply, apply_and_explain};
pub use certificate::verify::Refusal;
pub use check::{CheckOptions, Counterexample, Outcome, Verdict, check};
#[doc(hidden)]
#[cfg(feature = "cli")]
pub use cli::main;
pub use compare::{CompareOptions, Compared, LabelCount, Sameness, compare};
pub use conflict::Overlaps;
pub use dependency::{Dependencies, Dependency, DependencyKind, dependencies};
pub use diagnostic::{Diagnostic, Error, Problem};
pub use evidence::{Certificate, Step};
pub use format::{RuleBuilder, RuleText};
pub use limit::{Limit, Limits, Progress};
pub use listing::{ConflictOptions, Conflicts, CriticalPair, conflicts};
pub use lts::label::Dialect;
pub use lts::{Equivalence, Lts};
pub use model::ApplyError;
pub use models::{ModelCheck, ModelOutcome};
pub use network::{Network, NetworkOptions, preserves};
pub use observer::Comparison;
pub use preservation::{Preservation, Preserved, RulePreservation};
pub use regression::{TestOptions, TestStatus, Tested, TestedModel, test};
pub use report::{EmitFormat, EmitOptions, Emitted, Report, TerminationRound};
pub use rule::{ConflictKind, RuleSystem};
pub use suggest::Suggestion;
#[doc(hidden)]
pub use threshold::with_small_thresholds;

/// Another path to the items on dependencies between rules.
pub mod dependencies {
    pub use crate::dependency::{Dependencies, Dependency, dependencies};
}
