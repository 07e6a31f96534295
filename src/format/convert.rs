//! Saves rules as a rules file or as a directory, and only if they read back the same.

use std::collections::BTreeSet;
use std::path::Path;

use super::RuleText;
use super::paired::ENDINGS;
use super::writer::{Writer, heading};
use crate::diagnostic::{Diagnostic, Error, Problem, brief};
use crate::file;
use crate::lts::label::{self, Sort};
use crate::lts::{State, Term, Transition};
use crate::rule::{End, Rule, RuleSet, RuleSystem, Test, UserRuleId};

/// All that the user's rule `user_rule` means, in a form that does not depend on its system or on the names of its
/// parameters. A rules file numbers states by their order in the text, so there they go `by_name`.
fn meaning(system: &RuleSet, user_rule: UserRuleId, by_name: bool) -> impl PartialEq + use<> {
    let Rule {
        user_rule: _,
        state_of: _,
        glue,
        named,
        fresh,
        left,
        right,
        parameters,
        tests,
        forbids,
    } = system.written(user_rule);
    let about = &system.user_rules[user_rule];
    let name_of = |state: State| {
        named
            .iter()
            .find(|(own, _)| *own == state)
            .map(|&(_, name)| system.alphabet.state_name(name))
    };
    let state = |state: State| match (name_of(state), about.state_names.get(state as usize)) {
        (Some(name), _) => name.to_owned(),
        (None, Some(name)) if by_name => name.clone(),
        (None, _) => state.to_string(),
    };
    let term = |term: Term, sort: Sort| {
        label::key(&label::carrier(&system.alphabet.holed(term, sort), sort)).into_owned()
    };
    let written = |tests: &[Test]| {
        tests
            .iter()
            .map(|test| test.written(term))
            .collect::<Vec<_>>()
    };
    let side = |transitions: &[Transition]| -> BTreeSet<_> {
        transitions
            .iter()
            .map(|own| (own.ends().map(state), term(own.label.term(), Sort::Label)))
            .collect()
    };
    let forbids: Vec<_> = forbids
        .iter()
        .map(|forbid| {
            let end = |end: End| end.left().map(state).ok_or(end);
            let transitions = forbid
                .transitions
                .iter()
                .map(|own| (own.ends.map(end), term(own.label.term(), Sort::Label)));
            (transitions.collect::<Vec<_>>(), written(&forbid.tests))
        })
        .collect();
    let glue: BTreeSet<_> = glue
        .iter()
        .zip(0..)
        .map(|(&is_glue, own)| (state(own), is_glue))
        .collect();
    (
        about.name.clone(),
        about.rules.len(),
        glue,
        *fresh,
        parameters.len(),
        [side(left), side(right)],
        written(tests),
        forbids,
    )
}

impl RuleSet {
    /// Whether `copy`, which was read from what was written for the rule `user_rule`, means the same.
    fn is_copy(&self, user_rule: UserRuleId, copy: Result<RuleSystem, Error>) -> bool {
        copy.is_ok_and(|copy| {
            let mut ids = copy.all.user_rules.ids();
            ids.len() == 1
                && ids.all(|only| {
                    meaning(&copy.all, only, copy.is_file) == meaning(self, user_rule, copy.is_file)
                })
        })
    }

    fn unwritable(&self, user_rule: UserRuleId, form: &str) -> Diagnostic {
        let about = &self.user_rules[user_rule];
        let error = about.places[2].report(
            Problem::Rule,
            format!("rule `{}` cannot be written {form}", brief(&about.name)),
        );
        error.help("one of its labels or values would be read in another way there, as a plain `#` before a digit is in a directory")
    }

    /// A statement that reads back as the rule `user_rule`. An odd value can look like part of the test around it, so
    /// the tidy form is read again. Where it fails, the user's own lines stand in, or tests are written with quotes.
    fn faithful_statement(&self, user_rule: UserRuleId) -> Option<String> {
        let reads_back = |text: &String| {
            self.is_copy(user_rule, RuleSystem::from_text(&format!("\n{text}"), ""))
        };
        let writer = Writer::new(self, user_rule, true);
        let tidy = Some(writer.statement()).filter(reads_back);
        tidy.or_else(|| self.user_rules[user_rule].source.clone())
            .or_else(|| Some(writer.quoting().statement()).filter(reads_back))
    }

    /// The statement of a rule. See [`RuleSystem::to_checked_text`] for the few that have none.
    pub(crate) fn statement(&self, user_rule: UserRuleId) -> String {
        self.faithful_statement(user_rule).unwrap_or_else(|| {
            // No file with this line loads, so no other rule is ever taken for the one that was meant.
            format!(
                "{} % This rule has a value that a rules file cannot hold.\n",
                heading(&self.user_rules[user_rule].name)
            )
        })
    }
}

impl RuleSystem {
    /// As [`RuleSystem::to_text`], but refuses a rule that no rules file can hold. Only a glue file can have one: in a
    /// test, a value with quotes or keywords in odd places.
    pub fn to_checked_text(&self) -> Result<String, Error> {
        match self
            .all
            .user_rules
            .ids()
            .find(|&user_rule| self.all.faithful_statement(user_rule).is_none())
        {
            Some(user_rule) => Err(self.all.unwritable(user_rule, "in a rules file").into()),
            None => Ok(self.to_text()),
        }
    }

    /// Writes the rules as a new rules file. Nothing is overwritten.
    pub fn save_as_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let text = self.to_checked_text()?;
        Ok(file::create(path, text.as_bytes())
            .map_err(|error| Diagnostic::io(path, "create", &error))?)
    }

    /// Writes the rules as paired `.aut` files into a new or empty directory. They must be one stage, and not `once`.
    pub fn save_as_directory(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let mut files = Vec::new();
        if self.sole_stage().is_none_or(|stage| stage.once) {
            let place = &self.stages.last().expect("there is a stage").place;
            let error = place.report(
                Problem::Rule,
                "a directory holds one stage of rules, and neither `stage once` nor any other kind of stage",
            );
            return Err(error
                .help("convert a file with the rules of one stage alone, and give --once on the command line")
                .into());
        }
        if let Some(assumption) = self.stages[0].assumptions.first() {
            let error = assumption
                .place
                .report(Problem::Rule, "a directory cannot hold an assumption");
            return Err(error
                .help("convert the rules without it, and give --assume on the command line")
                .into());
        }
        for (user_rule, about) in self.all.user_rules.with_ids() {
            let texts @ [left, right, glue] = &Writer::new(&self.all, user_rule, false).files();
            if !self.all.is_copy(
                user_rule,
                Self::parse([RuleText::new(&about.name, left, right, glue)]),
            ) {
                return Err(self.all.unwritable(user_rule, "in a directory").into());
            }
            let name = &about.name;
            if name.contains(['/', '\0', std::path::MAIN_SEPARATOR])
                || name.starts_with("._")
                || name.starts_with(".#")
                || name.len() > 240
            {
                let error = about.places[2].report(
                    Problem::Rule,
                    format!("`{}` cannot be part of a file's name", brief(name)),
                );
                return Err(error.help("rename the rule").into());
            }
            files.extend(
                ENDINGS
                    .iter()
                    .zip(texts.clone())
                    .map(|(ending, text)| (format!("{name}{ending}"), text)),
            );
        }
        Ok(file::create_directory(path, &files)
            .map_err(|error| Diagnostic::io(path, "create", &error))?)
    }
}
