//! Suggestions in words, and in the form in which the user wrote the rules.

use indexmap::{IndexMap, IndexSet};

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
        let mut changes = Vec::new();
        changes.extend(
            self.assumptions()
                .map(|text| format!("add `assume {text}`")),
        );
        changes.extend(self.added_clauses());
        changes.extend(self.added_rules());
        changes.extend(self.orders());
        let change = listed(changes, 8);
        format!(
            "{}{}; {}.",
            change[..1].to_uppercase(),
            &change[1..],
            self.what_it_keeps()
        )
    }

    fn deeds(&self) -> impl Iterator<Item = &Deed> {
        self.draft.edits.iter().map(|edit| &edit.deed)
    }

    /// A phrase for each group of rules that get the same clauses.
    fn added_clauses(&self) -> Vec<String> {
        let mut groups: IndexMap<Vec<String>, IndexSet<&String>> = IndexMap::new();
        for deed in self.deeds() {
            if let Deed::Clause(name, _) = deed {
                groups.entry(self.clauses(name)).or_default().insert(name);
            }
        }
        let mut phrases = Vec::new();
        for (clauses, names) in groups {
            let clauses = listed(clauses.iter().map(|clause| quoted(clause)), MOST_NAMED);
            let names = listed(names.iter().map(|name| quoted(name)), MOST_NAMED);
            phrases.push(format!("add {clauses} to {names}"));
        }
        phrases
    }

    fn added_rules(&self) -> Option<String> {
        let rules = self
            .deeds()
            .filter(|deed| matches!(deed, Deed::Rule { .. }));
        match rules.count() {
            0 => None,
            1 => Some("add a rule that leads from one result to the other".into()),
            count => Some(format!(
                "add {count} rules that lead from one result to the other"
            )),
        }
    }

    /// A phrase for each of the user's stages that has become several.
    fn orders(&self) -> Vec<String> {
        let mut phrases = Vec::new();
        for parts in self.draft.stages.iter().filter(|parts| parts.len() > 1) {
            let names: Vec<String> = parts
                .iter()
                .map(|rules| listed(rules.iter().map(|(name, _)| quoted(name)), MOST_NAMED))
                .collect();
            phrases.push(format!("run {}", names.join(" to the end, then ")));
        }
        phrases
    }

    fn what_it_keeps(&self) -> &'static str {
        let edits = &self.draft.edits;
        let is_only = |kinds: &[Kind]| edits.iter().all(|edit| kinds.contains(&edit.kind));
        if is_only(&[Kind::Coincide, Kind::Join]) {
            "every step that was possible still is"
        } else if is_only(&[Kind::Assumption]) {
            "the rules stay as they are, and `apply` refuses any other model"
        } else if self.draft.kind() == Kind::SweepingJoin {
            "beware that this rewrites labels that no rule rewrote, wherever a model has them"
        } else if self.draft.kind() == Kind::Disabling {
            "beware that a rule then hardly ever applies"
        } else if self.assumptions().next().is_some() {
            "`apply` refuses a model that breaks the assumption"
        } else if is_only(&[Kind::SafeStages]) {
            "every result is one of the old results"
        } else if is_only(&[Kind::SafeStages, Kind::Stages]) {
            "each rule stays as it is, though a later stage may leave work for an earlier one"
        } else {
            "each rule still applies to its own left pattern"
        }
    }

    /// The assumptions that it adds.
    fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.deeds().filter_map(|deed| match deed {
            Deed::Assume(_, text) => Some(text.as_str()),
            _ => None,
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
        let mut clauses = Vec::new();
        let mut forbids = 0;
        for deed in self.deeds() {
            match deed {
                Deed::Clause(own, _) if own != name => {}
                Deed::Clause(_, clause) if clause.starts_with("forbid") => forbids += 1,
                Deed::Clause(_, clause) => clauses.push(clause.clone()),
                _ => {}
            }
        }
        // A glue file spells a `forbid` in its own way. The new ones are the rule's last conditions.
        let mut conditions = self.writer(name).conditions();
        clauses.extend(conditions.split_off(conditions.len() - forbids));
        clauses
    }

    /// What to paste: lines of a rules file, or glue lines and patterns for a directory. Stages need a rules file.
    pub fn lines(&self) -> String {
        if self.draft.stages.iter().any(|parts| parts.len() > 1) {
            return self.whole_file();
        }
        let mut text = String::new();
        // Each rule that an edit is about, and whether it is new.
        let mut changed = IndexMap::new();
        for deed in self.deeds() {
            match deed {
                Deed::Rule { name, .. } => _ = changed.insert(name, true),
                Deed::Clause(name, _) => _ = changed.entry(name).or_insert(false),
                Deed::First(names) => _ = changed.entry(&names[0]).or_insert(false),
                Deed::Assume(name, assumption) => text += &self.assumption_line(name, assumption),
            }
        }
        for (name, is_new) in changed {
            if self.is_file {
                text += &self.rules().all.statement(self.user_rule(name));
            } else if is_new {
                text += &self.new_files(name);
            } else {
                let clauses = self.clauses(name).join("\n  ");
                text += &format!("At the end of {name}.glue:\n  {clauses}\n");
            }
        }
        text
    }

    /// All the stages, with only the names of their rules if there are many.
    fn whole_file(&self) -> String {
        let rules = self.rules();
        let text = if rules.names().len() <= FEW_RULES {
            rules.to_text()
        } else {
            rules.to_text_with(&rules.stages, |stage| {
                let names = stage.rule_set.names();
                names.map(|name| heading(name) + " …\n").collect()
            })
        };
        if self.is_file {
            text
        } else {
            format!(
                "% Stages need a rules file: `autconf convert DIR FILE.rules` writes one.\n{text}"
            )
        }
    }

    /// How to give an assumption to the stage of the rule of this `name`.
    fn assumption_line(&self, name: &str, assumption: &str) -> String {
        if !self.is_file {
            format!("On the command line: --assume \"{assumption}\"\n")
        } else if self.rules().stages.len() == 1 {
            format!("assume {assumption}\n")
        } else {
            format!("assume {assumption} % in the stage of {name}\n")
        }
    }

    /// The three files of a new rule in a directory.
    fn new_files(&self, name: &str) -> String {
        let mut text = String::new();
        let files = self.writer(name).files();
        for (ending, contents) in ["left.aut", "right.aut", "glue"].into_iter().zip(files) {
            text += &format!("In {name}.{ending}:\n");
            for line in contents.lines() {
                text += &format!("  {line}\n");
            }
        }
        text
    }
}
