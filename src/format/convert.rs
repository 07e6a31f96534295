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
use crate::rule::{End, Forbid, Rule, RuleSet, RuleSystem, Test, UserRuleId};

/// The ends and the label of a transition. An end that only a `forbid` has goes by its number there.
type ForbiddenArrow = ([Result<String, End>; 2], String);

/// All that a rule means, in a form that does not depend on its system or on the names of its parameters.
#[derive(PartialEq)]
struct Meaning {
    name: String,
    quotients: usize,
    /// Each left state, and whether it is a glue state.
    states: BTreeSet<(String, bool)>,
    fresh: u32,
    parameters: usize,
    sides: [BTreeSet<([String; 2], String)>; 2],
    tests: Vec<String>,
    /// The transitions and the tests of each.
    forbids: Vec<(Vec<ForbiddenArrow>, Vec<String>)>,
}

/// Spells the parts of one of the user's rules for its [`Meaning`].
struct Speller<'a> {
    rule_set: &'a RuleSet,
    user_rule: UserRuleId,
    /// A rules file numbers states by their order in the text, so there they go by their names.
    by_name: bool,
}

impl Speller<'_> {
    fn state(&self, state: State) -> String {
        if let Some(name) = self.rule_set.written(self.user_rule).name_of(state) {
            return self.rule_set.alphabet.state_name(name).to_owned();
        }
        let names = &self.rule_set.user_rules[self.user_rule].state_names;
        match names.get(state as usize) {
            Some(name) if self.by_name => name.clone(),
            _ => state.to_string(),
        }
    }

    fn term(&self, term: Term, sort: Sort) -> String {
        let holed = self.rule_set.alphabet.holed(term, sort);
        label::key(&label::carrier(&holed, sort)).into_owned()
    }

    fn tests(&self, tests: &[Test]) -> Vec<String> {
        let written = |test: &Test| test.written(|term, sort| self.term(term, sort));
        tests.iter().map(written).collect()
    }

    fn side(&self, transitions: &[Transition]) -> BTreeSet<([String; 2], String)> {
        let mut side = BTreeSet::new();
        for own in transitions {
            let ends = own.ends().map(|state| self.state(state));
            side.insert((ends, self.term(own.label.term(), Sort::Label)));
        }
        side
    }

    fn forbid(&self, forbid: &Forbid) -> (Vec<ForbiddenArrow>, Vec<String>) {
        let mut arrows = Vec::new();
        for own in &forbid.transitions {
            let ends = own
                .ends
                .map(|end| end.left().map(|state| self.state(state)).ok_or(end));
            arrows.push((ends, self.term(own.label.term(), Sort::Label)));
        }
        (arrows, self.tests(&forbid.tests))
    }
}

fn meaning(rule_set: &RuleSet, user_rule: UserRuleId, by_name: bool) -> Meaning {
    let Rule {
        user_rule: _,
        state_of: _,
        glue,
        named: _,
        fresh,
        left,
        right,
        parameters,
        tests,
        forbids,
    } = rule_set.written(user_rule);
    let about = &rule_set.user_rules[user_rule];
    let speller = Speller {
        rule_set,
        user_rule,
        by_name,
    };
    let states = (0..).map(|state| speller.state(state));
    Meaning {
        name: about.name.clone(),
        quotients: about.rules.len(),
        states: glue
            .iter()
            .zip(states)
            .map(|(&is_glue, state)| (state, is_glue))
            .collect(),
        fresh: *fresh,
        parameters: parameters.len(),
        sides: [speller.side(left), speller.side(right)],
        tests: speller.tests(tests),
        forbids: forbids
            .iter()
            .map(|forbid| speller.forbid(forbid))
            .collect(),
    }
}

/// Whether the files of a rule of this name could be created, and would be read again.
fn fits_a_file_name(name: &str) -> bool {
    let is_skipped_by_the_reader = name.starts_with("._") || name.starts_with(".#");
    !name.contains(['/', '\0', std::path::MAIN_SEPARATOR])
        && !is_skipped_by_the_reader
        && name.len() <= 240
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
        let message = format!("rule `{}` cannot be written {form}", brief(&about.name));
        about.places[2].report(Problem::Rule, message).help(
            "one of its labels or values would be read in another way there, \
             as a plain `#` before a digit is in a directory",
        )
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
        self.require_plain_stage()?;
        let mut files = Vec::new();
        for (user_rule, about) in self.all.user_rules.with_ids() {
            let name = &about.name;
            let texts = Writer::new(&self.all, user_rule, false).files();
            let [left, right, glue] = &texts;
            let copy = Self::parse([RuleText::new(name, left, right, glue)]);
            if !self.all.is_copy(user_rule, copy) {
                return Err(self.all.unwritable(user_rule, "in a directory").into());
            }
            if !fits_a_file_name(name) {
                let message = format!("`{}` cannot be part of a file's name", brief(name));
                let error = about.places[2].report(Problem::Rule, message);
                return Err(error.help("rename the rule").into());
            }
            for (ending, text) in ENDINGS.iter().zip(texts) {
                files.push((format!("{name}{ending}"), text));
            }
        }
        Ok(file::create_directory(path, &files)
            .map_err(|error| Diagnostic::io(path, "create", &error))?)
    }

    /// Refuses all that a directory cannot say.
    fn require_plain_stage(&self) -> Result<(), Diagnostic> {
        if self.sole_stage().is_none_or(|stage| stage.once) {
            let place = &self.stages.last().expect("there is a stage").place;
            let message = "a directory holds one stage of rules, \
                           and neither `stage once` nor any other kind of stage";
            return Err(place.report(Problem::Rule, message).help(
                "convert a file with the rules of one stage alone, \
                 and give --once on the command line",
            ));
        }
        if let Some(assumption) = self.stages[0].assumptions.first() {
            let error = assumption
                .place
                .report(Problem::Rule, "a directory cannot hold an assumption");
            return Err(
                error.help("convert the rules without it, and give --assume on the command line")
            );
        }
        Ok(())
    }
}
