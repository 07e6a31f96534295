//! Suggestions in words, and in the form in which the user wrote the rules.

use indexmap::IndexSet;

use crate::diagnostic::{MOST_NAMED, listed, quoted};
use crate::format::writer::{Writer, heading};
use crate::rule::UserRuleId;
use crate::suggest::{Deed, Kind, Suggestion};

/// What to say if the search has found nothing.
pub const NONE: &str = "No small change was found that makes the rules confluent and terminating.  There may still be one: the search is short.";
/// Up to this many rules, a suggestion with stages shows each in full.
const FEW_RULES: usize = 12;

impl Suggestion {
    /// What it changes and what it keeps, in one sentence whose wording may change.
    pub fn summary(&self) -> String {
        let names = |rules: &[(String, String)]| {
            listed(rules.iter().map(|(name, _)| quoted(name)), MOST_NAMED)
        };
        let orders = self.draft.stages.iter().filter(|parts| parts.len() > 1);
        let orders = orders.map(|parts| {
            format!(
                "run {}",
                parts
                    .iter()
                    .map(|rules| names(rules))
                    .collect::<Vec<_>>()
                    .join(" to the end, then ")
            )
        });
        let clauses = self.draft.edits.iter().filter_map(|edit| {
            if let Deed::Clause(name, _) = &edit.deed {
                Some(name)
            } else {
                None
            }
        });
        // Rules that get the same clauses are named together.
        let mut alike: indexmap::IndexMap<Vec<String>, Vec<String>> = indexmap::IndexMap::new();
        for name in clauses.collect::<indexmap::IndexSet<_>>() {
            alike
                .entry(self.clauses(name))
                .or_default()
                .push(quoted(name));
        }
        let clauses = alike.into_iter().map(|(clauses, names)| {
            let clauses = listed(clauses.iter().map(|clause| quoted(clause)), MOST_NAMED);
            format!("add {clauses} to {}", listed(names, MOST_NAMED))
        });
        let added = match self
            .draft
            .edits
            .iter()
            .filter(|edit| matches!(edit.deed, Deed::Rule { .. }))
            .count()
        {
            0 => None,
            1 => Some("add a rule that leads from one result to the other".into()),
            count => Some(format!(
                "add {count} rules that lead from one result to the other"
            )),
        };
        let assumed = self
            .assumptions()
            .map(|text| format!("add `assume {text}`"));
        let change = listed(assumed.chain(clauses).chain(added).chain(orders), 8);
        let is_only = |kinds: &[Kind]| {
            self.draft
                .edits
                .iter()
                .all(|edit| kinds.contains(&edit.kind))
        };
        let keeps = match self.draft.kind() {
            _ if is_only(&[Kind::Coincide, Kind::Join]) => "every step that was possible still is",
            _ if is_only(&[Kind::Assumption]) => {
                "the rules stay as they are, and `apply` refuses any other model"
            }
            Kind::SweepingJoin => {
                "beware that this rewrites labels that no rule rewrote, wherever a model has them"
            }
            Kind::Disabling => "beware that a rule then hardly ever applies",
            _ if self.assumptions().next().is_some() => {
                "`apply` refuses a model that breaks the assumption"
            }
            _ if is_only(&[Kind::SafeStages]) => "every result is one of the old results",
            _ if is_only(&[Kind::SafeStages, Kind::Stages]) => {
                "each rule stays as it is, though a later stage may leave work for an earlier one"
            }
            _ => "each rule still applies to its own left pattern",
        };
        format!("{}{}; {keeps}.", change[..1].to_uppercase(), &change[1..])
    }

    /// The assumptions that it adds.
    fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.draft.edits.iter().filter_map(|edit| {
            if let Deed::Assume(_, text) = &edit.deed {
                Some(text.as_str())
            } else {
                None
            }
        })
    }

    fn user_rule(&self, name: &str) -> UserRuleId {
        self.rules().all.find(name).expect("edits name its rules")
    }

    fn writer(&self, name: &str) -> Writer<'_> {
        Writer::new(&self.rules().all, self.user_rule(name), self.is_file)
    }

    /// The clauses that the rule of this name gets, in the user's form.
    fn clauses(&self, name: &str) -> Vec<String> {
        let own = self.draft.edits.iter().filter_map(|edit| {
            if let Deed::Clause(own, clause) = &edit.deed
                && own == name
            {
                Some(clause)
            } else {
                None
            }
        });
        let (forbids, others): (Vec<String>, Vec<String>) = own
            .cloned()
            .partition(|clause| clause.starts_with("forbid"));
        let all = self.writer(name).conditions();
        [&others[..], &all[all.len() - forbids.len()..]].concat()
    }

    /// What to paste: lines of a rules file, or glue lines and patterns for a directory. Stages need a rules file.
    pub fn lines(&self) -> String {
        let mut text = String::new();
        if self.draft.stages.iter().any(|parts| parts.len() > 1) {
            if !self.is_file {
                text +=
                    "% Stages need a rules file: `autconf convert DIR FILE.rules` writes one.\n";
            }
            let names = |stage: &crate::rule::RuleStage| {
                stage
                    .rule_set
                    .names()
                    .map(|name| heading(name) + " …\n")
                    .collect()
            };
            return text
                + &if self.rules().names().len() <= FEW_RULES {
                    self.rules().to_text()
                } else {
                    self.rules().to_text_with(&self.rules().stages, names)
                };
        }
        let mut changed = IndexSet::new();
        for edit in &self.draft.edits {
            match &edit.deed {
                Deed::Clause(name, _) | Deed::Rule { name, .. } => drop(changed.insert(name)),
                Deed::First(names) => drop(changed.insert(&names[0])),
                Deed::Assume(_, assumption) if !self.is_file => {
                    text += &format!("On the command line: --assume \"{assumption}\"\n")
                }
                Deed::Assume(_, assumption) if self.rules().stages.len() == 1 => {
                    text += &format!("assume {assumption}\n")
                }
                Deed::Assume(name, assumption) => {
                    text += &format!("assume {assumption} % in the stage of {name}\n")
                }
            }
        }
        for name in changed {
            let is_new = self
                .draft
                .edits
                .iter()
                .any(|edit| matches!(&edit.deed, Deed::Rule { name: new, .. } if new == name));
            match (self.is_file, is_new) {
                (true, _) => text += &self.rules().all.statement(self.user_rule(name)),
                (false, false) => {
                    text += &format!(
                        "At the end of {name}.glue:\n  {}\n",
                        self.clauses(name).join("\n  ")
                    )
                }
                (false, true) => {
                    for (ending, contents) in ["left.aut", "right.aut", "glue"]
                        .into_iter()
                        .zip(self.writer(name).files())
                    {
                        text += &contents
                            .lines()
                            .fold(format!("In {name}.{ending}:\n"), |text, line| {
                                text + "  " + line + "\n"
                            });
                    }
                }
            }
        }
        text
    }
}
