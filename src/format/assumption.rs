//! Reads assumptions, and the patterns that certificates name.

use std::sync::Arc;

use super::joined::StatementLines;
use super::named::{self, syntax_error};
use super::statement::{self, Assumed};
use super::tokens::{Places, unquoted};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief};
use crate::lts::{Alphabet, Label, label};
use crate::rule::{Assumption, MOST_ASSUMPTIONS, Pattern, Rule, RuleSet, RuleSystem, Shape};

/// The assumption that begins at `part` of a statement in `file`.
pub fn read(
    statement: &StatementLines,
    part: &str,
    file: &str,
    alphabet: &mut Alphabet,
) -> Result<Assumption, Vec<Diagnostic>> {
    let place: Places = &|part| statement.place(file, part);
    let text = statement.from(part);
    let mut patterns = Vec::new();
    let mut deterministic = None;
    match statement::assumed(part).map_err(|failure| vec![syntax_error(&failure, place)])? {
        Assumed::No(left, clauses) => {
            let mut own = RuleSet::default();
            std::mem::swap(&mut own.alphabet, alphabet);
            let added = named::read_pattern(part, &left, clauses, place)
                .and_then(|rule| rule.add_to(&mut own, &mut Vec::new()));
            std::mem::swap(&mut own.alphabet, alphabet);
            added?;
            patterns.push(Pattern {
                text: text.clone(),
                shape: Shape::Rules(own.rules),
            });
        }
        Assumed::Acyclic(names) => {
            let names = action_names(&names, place).map_err(|error| vec![error])?;
            patterns.push(Pattern {
                text: text.clone(),
                shape: Shape::Cycle(with_any_data(&names, alphabet)),
            });
        }
        Assumed::Deterministic(names) => {
            let names = action_names(&names, place).map_err(|error| vec![error])?;
            for name in &names {
                let twice = format!("no s -{name}#a-> _, s -{name}#a-> _");
                patterns.extend(of_text(&twice, file, alphabet)?.patterns);
            }
            deterministic = Some(with_any_data(&names, alphabet));
        }
    }
    Ok(Assumption {
        text,
        place: place(part),
        patterns,
        deterministic,
    })
}

/// Whether `name` can stand before a parameter in a label, as in `name#1`.
pub fn is_plain_action(name: &str) -> bool {
    let is_one_word = name
        .chars()
        .all(|c| c.is_alphanumeric() || matches!(c, '_' | '\'' | '.'));
    !name.is_empty() && is_one_word && label::sorts(&format!("{name}{}", label::ANY), false).is_ok()
}

/// The names of a list. No list at all is one empty name, which leaves a parameter to stand for the whole label.
fn action_names(written: &[&str], place: Places) -> Result<Vec<String>, Diagnostic> {
    if let Some(name) = written.get(MOST_ASSUMPTIONS) {
        return Err(place(name).report(
            Problem::Limit,
            format!("an assumption has a limit of {MOST_ASSUMPTIONS} actions"),
        ));
    }
    let mut names = Vec::new();
    for own in written {
        let name = unquoted(own, place)?;
        if !is_plain_action(&name) {
            let error = place(own).report(
                Problem::Rule,
                format!("`{}` is not the name of an action", brief(&name)),
            );
            return Err(
                error.help("list names without data, or write the labels out after `assume no`")
            );
        }
        names.push(name);
    }
    Ok(if names.is_empty() {
        vec![String::new()]
    } else {
        names
    })
}

fn with_any_data(names: &[String], alphabet: &mut Alphabet) -> Vec<Label> {
    names
        .iter()
        .map(|name| alphabet.intern(&format!("{name}{}", label::ANY)))
        .collect()
}

/// The assumption that `text` is, with or without the word `assume`. `name` stands for it in messages.
fn of_text(text: &str, name: &str, alphabet: &mut Alphabet) -> Result<Assumption, Vec<Diagnostic>> {
    let lines = StatementLines::of(text);
    read(
        &lines,
        statement::after_assume(lines.text.trim()),
        name,
        alphabet,
    )
}

/// The pattern that has this `text`, unless there is none.
pub fn pattern(text: &str, system: &RuleSystem, alphabet: &mut Alphabet) -> Option<Pattern> {
    if let Some(name) = text.strip_prefix("rule ") {
        // A named state may be another one in the next stage.
        let user_rule = system
            .all
            .find(name)
            .filter(|&own| system.all.written(own).named.is_empty())?;
        let rules = system
            .all
            .quotients(user_rule)
            .map(Rule::left_side)
            .collect();
        return Some(Pattern {
            text: text.to_owned(),
            shape: Shape::Rules(rules),
        });
    }
    let patterns = of_text(text, "pattern", alphabet).ok()?.patterns;
    patterns.into_iter().find(|pattern| pattern.text == text)
}

/// The error for one assumption too many.
pub fn too_many(place: &Place) -> Diagnostic {
    place.report(
        Problem::Limit,
        format!("there is a limit of {MOST_ASSUMPTIONS} assumptions"),
    )
}

impl RuleSystem {
    /// Assumes something of the input, as a first line `assume TEXT` would. `name` stands for `text` in messages.
    ///
    /// ```
    /// use autconf::{CheckOptions, RuleSystem, Verdict};
    ///
    /// let text = "rule timeout: w -ack-> t => w -ack-> t, w -timeout-> t forbid w -timeout-> _";
    /// let mut rules = RuleSystem::from_text(text, "rules")?;
    /// rules.assume("deterministic ack", "assumption")?;
    /// let outcome = autconf::check(&rules, &CheckOptions::default());
    /// assert_eq!((outcome.verdict(), outcome.assumptions()), (Verdict::Confluent, vec!["deterministic ack"]));
    /// # Ok::<(), autconf::Error>(())
    /// ```
    pub fn assume(&mut self, text: &str, name: &str) -> Result<(), Error> {
        let mut alphabet = self.all.alphabet.clone();
        let assumption = of_text(text, name, &mut alphabet).map_err(Error)?;
        if self.assumptions().count() == MOST_ASSUMPTIONS {
            return Err(too_many(&assumption.place).into());
        }
        alphabet.freeze();
        self.stages[0].assumptions.push(assumption);
        self.distribute(Arc::new(self.all.with_alphabet(alphabet)));
        Ok(())
    }
}
