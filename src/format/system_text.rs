//! A whole system as the text of a rules file: its stages, assumptions and laws around the statements of its rules.

use super::tokens::is_in_action_name;
use super::writer::{quoted_unless, wrapped};
use crate::lts::label::Dialect;
use crate::rule::{RuleStage, RuleSystem, Stage, Word, Work};

fn action(name: &str) -> String {
    quoted_unless(name, |c| {
        is_in_action_name(c)
            && !matches!(c, '\'' | '/')
            && !name.eq_ignore_ascii_case("all")
            && !name.ends_with('-')
    })
}

fn word(word: Word) -> String {
    match word {
        Word::Text(text) => action(text),
        Word::Matching(expression) => format!("matching /{}/", expression.source),
        Word::Expression(expression) => format!("/{}/", expression.source),
    }
}

/// The statement that begins a stage. A long one goes on over several lines.
fn stage(work: &Work) -> String {
    let wording = match work {
        Work::Rules(rules) => return if rules.once { "stage once" } else { "stage" }.into(),
        Work::Operation(operation) => operation.wording(),
    };
    let mut items = Vec::new();
    for (names, number) in wording.items.iter().zip(1..) {
        let names: Vec<String> = names.iter().map(|&own| word(own)).collect();
        let comma = if number < wording.items.len() {
            ","
        } else {
            ""
        };
        items.push(format!(" {}{comma}", names.join(" -> ")));
    }
    wrapped(wording.keywords.into(), items)
}

/// The same on one line.
pub fn title(work: &Work) -> String {
    stage(work).replace("\n   ", "")
}

impl RuleSystem {
    /// The rules and stages as a rules file that loads the same. Comments may be lost.
    pub fn to_text(&self) -> String {
        let text = self.to_text_with(&self.stages, |rules| {
            rules
                .rule_set
                .user_rules
                .ids()
                .map(|user_rule| self.all.statement(user_rule))
                .collect()
        });
        // A file whose first line has such a byte is taken for a binary one.
        if text.bytes().take(32).any(|byte| byte < 4) {
            format!("\n{text}")
        } else {
            text
        }
    }

    /// A file with some of its `stages`, and with what `statements` gives for each stage of rules in turn.
    pub(crate) fn to_text_with(
        &self,
        stages: &[Stage],
        mut statements: impl FnMut(&RuleStage) -> String,
    ) -> String {
        let mut text = String::new();
        if self.dialect() == Dialect::Cadp {
            text += "dialect cadp\n";
        }
        if let Some(name) = &self.internal {
            text += &format!("internal {}\n", action(name));
        }
        for law in &self.laws {
            text += &format!("{}\n", law.statement());
        }
        let mut follows_rules = false;
        for own in stages {
            let assumptions: String = own
                .assumptions
                .iter()
                .map(|assumption| format!("assume {}\n", assumption.text))
                .collect();
            let title = stage(&own.work) + "\n";
            text += &match own.rules() {
                Some(rules) if stages.len() == 1 && !rules.once => assumptions,
                Some(_) => title + &assumptions,
                // Right after a rule, an assumption would be about the stage of that rule.
                None if follows_rules && !assumptions.is_empty() => {
                    format!("stage\n{assumptions}{title}")
                }
                None => assumptions + &title,
            };
            follows_rules = own.rules().is_some();
            if let Some(rules) = own.rules() {
                text += &statements(rules);
            }
        }
        text
    }

    /// For each stage, the statement that begins it. Rules that are one stage have one.
    pub fn stage_titles(&self) -> Vec<String> {
        self.stages.iter().map(|stage| title(&stage.work)).collect()
    }
}
