//! When two counterexamples, or two edits, are the same but for names.

use indexmap::IndexSet;

use super::culprit::is_gap;
use super::draft::{Deed, Edit};
use crate::check::Counterexample;
use crate::format::writer::Writer;
use crate::rule::RuleSystem;

/// A text with a number for each word, in the order of first use, and without blanks.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outline(String);

impl Outline {
    fn of(text: &str, system: &RuleSystem) -> Self {
        const KEPT: [&str; 8] = [
            "_", "and", "coincide", "forbid", "in", "not", "nothing", "where",
        ];

        let mut words = IndexSet::new();
        let mut outline = String::new();
        for piece in text.split_inclusive(is_gap) {
            let word = piece.trim_end_matches(is_gap);
            if word.is_empty() || KEPT.contains(&word) || word == system.internal_action() {
                outline += word;
            } else {
                outline += &format!("<{}>", words.insert_full(word).0);
            }
            outline += piece[word.len()..].trim();
        }
        Self(outline)
    }
}

impl Counterexample<'_> {
    /// Its two rules and the sizes of its LTSs, in the order of the two that does not depend on their names.
    fn description(&self) -> String {
        let rules = self
            .user_rules
            .map(|user_rule| Writer::new(self.rule_set, user_rule, true).body());
        let sizes = self
            .evidence
            .results
            .each_ref()
            .map(|result| "*".repeat(result.transitions().len()));
        let start = "*".repeat(self.evidence.start.transitions().len());
        let [ours, swapped] = [[0, 1], [1, 0]].map(|[a, b]| {
            format!(
                "{};{};{start};{};{};",
                rules[a], rules[b], sizes[a], sizes[b]
            )
        });
        if Outline::of(&swapped, self.system) < Outline::of(&ours, self.system) {
            swapped
        } else {
            ours
        }
    }

    /// What it shares with the counterexamples of rules that fail alike.
    pub(crate) fn outline(&self) -> Outline {
        Outline::of(&self.description(), self.system)
    }

    /// What an edit against it shares with the same edit against those.
    pub(super) fn outline_with(&self, edit: &Edit) -> Outline {
        let body = |name: &str| {
            let user_rule = self
                .rule_set
                .find(name)
                .expect("edits name rules of the stage");
            Writer::new(self.rule_set, user_rule, true).body()
        };
        let deed = match &edit.deed {
            Deed::Assume(..) => "assume".into(),
            Deed::Clause(name, clause) => body(name) + clause,
            Deed::Rule { body, .. } => body.clone(),
            Deed::First(names) => body(&names[0]) + &"*".repeat(names.len()),
        };
        Outline::of(&(self.description() + &deed), self.system)
    }
}
