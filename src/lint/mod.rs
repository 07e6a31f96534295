//! Warnings for the mistakes that otherwise end in a silent "nothing matched" or a hollow "confluent".

mod actions;
mod dialect;
mod labels;
mod made;
mod matches;
mod near;
mod rules;
mod slips;

pub use actions::{absent_actions, idle_expressions};

pub use dialect::{names_with_blanks, signed_integers};
pub use labels::{absent_labels, missed_labels};
pub use made::refused_label;
pub use matches::{coinciding_states, obstacles};
pub use rules::of_rules;

use crate::diagnostic::{Diagnostic, Problem, brief};
use crate::rule::{RuleSet, UserRuleId};

/// Why a rule has no step in a model.
#[derive(Clone, Debug)]
pub struct NoStep {
    /// The reason, as a sentence without its full stop.
    pub why: String,
    /// The warning, if the rule nearly matches.
    pub warning: Option<Diagnostic>,
}

impl NoStep {
    /// A reason that is not worth a warning.
    pub fn plain(why: impl Into<String>) -> Self {
        Self {
            why: why.into(),
            warning: None,
        }
    }
}

impl From<Diagnostic> for NoStep {
    fn from(warning: Diagnostic) -> Self {
        Self {
            why: warning.message().to_owned(),
            warning: Some(warning),
        }
    }
}

/// The part of a rule that a warning is about.
#[derive(Clone, Copy)]
enum Part {
    Left,
    Right,
    Glue,
}

fn warn(rule_set: &RuleSet, user_rule: UserRuleId, part: Part, message: String) -> Diagnostic {
    rule_set.user_rules[user_rule].places[part as usize].report(Problem::Suspect, message)
}

fn name(rule_set: &RuleSet, user_rule: UserRuleId) -> String {
    brief(&rule_set.user_rules[user_rule].name)
}
