//! Saves rules as a rules file or as a directory, and only if they read back the same.

use std::path::Path;

use super::RuleText;
use super::paired::ENDINGS;
use super::writer::Writer;
use crate::diagnostic::{Diagnostic, Error, Problem, brief};
use crate::file;
use crate::lts::label::{self, Sort};
use crate::lts::{Term, Transition};
use crate::rule::{Rule, RuleSystem, Test};

/// All that the user's rule `user_rule` means, in a form that does not depend on its system or on its names.
fn meaning(system: &RuleSystem, user_rule: usize) -> impl PartialEq + use<> {
    let Rule { user_rule: _, state_of: _, glue, fresh, left, right, parameters, tests, forbids } =
        system.written(user_rule);
    let term =
        |term: Term, sort: Sort| label::key(&label::carrier(&system.alphabet.holed(term, sort), sort)).into_owned();
    let written = |tests: &[Test]| tests.iter().map(|test| test.written(term)).collect::<Vec<_>>();
    let side = |transitions: &[Transition]| {
        transitions
            .iter()
            .map(|transition| (transition.ends(), term(transition.label.term(), Sort::Label)))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let forbids: Vec<_> = forbids
        .iter()
        .map(|forbid| (forbid.ends, term(forbid.label.term(), Sort::Label), written(&forbid.tests)))
        .collect();
    let about = &system.user_rules[user_rule];
    (
        about.name.clone(),
        about.rules.len(),
        glue.clone(),
        *fresh,
        parameters.len(),
        [side(left), side(right)],
        written(tests),
        forbids,
    )
}

impl RuleSystem {
    /// Refuses the rule `user_rule` unless `copy`, which was read from what was written for it, means the same.
    fn require_same(&self, user_rule: usize, copy: Result<Self, Error>, form: &str) -> Result<(), Diagnostic> {
        if copy.is_ok_and(|copy| copy.user_rules.len() == 1 && meaning(&copy, 0) == meaning(self, user_rule)) {
            return Ok(());
        }
        let about = &self.user_rules[user_rule];
        let error =
            about.places[2].report(Problem::Rule, format!("rule `{}` cannot be written {form}", brief(&about.name)));
        Err(error.help("one of its labels or values would be read in another way there, as a plain `#` before a digit is in a directory"))
    }

    /// As [`RuleSystem::to_text`], but refuses a rule that would not read back the same.
    pub fn to_checked_text(&self) -> Result<String, Error> {
        for user_rule in 0..self.user_rules.len() {
            let copy = Self::from_text(&Writer::new(self, user_rule, true).statement(), "");
            // States with names are numbered by their order in the text, so only a directory's numbers can be compared.
            if !self.is_file || copy.is_err() {
                self.require_same(user_rule, copy, "in a rules file")?;
            }
        }
        Ok(self.to_text())
    }

    /// Writes the rules as a new rules file. Nothing is overwritten.
    pub fn save_as_file(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, text) = (path.as_ref(), self.to_checked_text()?);
        Ok(file::create(path, text.as_bytes()).map_err(|error| Diagnostic::io(path, "create", &error))?)
    }

    /// Writes the rules as paired `.aut` files into a new or empty directory. They must be one stage, and not `once`.
    pub fn save_as_directory(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, mut files) = (path.as_ref(), Vec::new());
        if !self.stages.is_empty() || self.once {
            let place = self.stages.last().map_or_else(|| &self.user_rules[0].places[2], |stage| &stage.place);
            let error = place.report(
                Problem::Rule,
                "a directory holds one stage of rules, and neither `stage once` nor any other kind of stage",
            );
            return Err(error
                .help("convert a file with the rules of one stage alone, and give --once on the command line")
                .into());
        }
        for (user_rule, about) in self.user_rules.iter().enumerate() {
            let texts @ [left, right, glue] = &Writer::new(self, user_rule, false).files();
            self.require_same(
                user_rule,
                Self::parse([RuleText::new(&about.name, left, right, glue)]),
                "in a directory",
            )?;
            let name = &about.name;
            if name.contains(['/', '\0', std::path::MAIN_SEPARATOR])
                || name.starts_with("._")
                || name.starts_with(".#")
                || name.len() > 240
            {
                let error =
                    about.places[2].report(Problem::Rule, format!("`{}` cannot be part of a file's name", brief(name)));
                return Err(error.help("rename the rule").into());
            }
            files.extend(ENDINGS.iter().zip(texts.clone()).map(|(ending, text)| (format!("{name}{ending}"), text)));
        }
        Ok(file::create_directory(path, &files).map_err(|error| Diagnostic::io(path, "create", &error))?)
    }
}
