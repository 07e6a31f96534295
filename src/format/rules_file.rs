//! Reads a rules file: its statements, and the stages that they make.

use super::law;
use crate::rule::Law;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::assumption;
use super::directory;
use super::grammar::offset;
use super::joined::StatementLines;
use super::lines::Lines;
use super::named::{self, syntax_error};
use super::operation::{action_name, whole_name, written_name};
use super::statement::{self, Statement};
use super::tokens::{Places, unquoted};
use super::writer::heading;
use super::written;
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief};
use crate::lts::StateName;
use crate::lts::label::Dialect;
use crate::rule::{
    Assumption, Ids, MOST_ASSUMPTIONS, Operation, RuleSet, RuleStage, RuleSystem, Stage,
    UserRuleId, Work,
};

/// The most bytes in one statement.
const LONGEST_STATEMENT: usize = 4 << 20;
/// The most stages in a file.
const MOST_STAGES: usize = 1000;

/// The most files that include each other in a row.
const DEEPEST_INCLUDE: usize = 32;
/// Reading stops after this many errors, since the file is then hardly a rules file.
const MOST_ERRORS: usize = 50;

enum Planned {
    /// These rules, and whether they are applied once.
    Rules(Ids<UserRuleId>, bool),
    Operation(Box<dyn Operation>),
}

#[derive(Default)]
struct Reading {
    rule_set: RuleSet,
    warnings: Vec<Diagnostic>,
    internal: Option<String>,
    stages: Vec<(Planned, Place)>,
    /// Each assumption, with the number of the stage whose input it is about.
    assumptions: Vec<(usize, Assumption)>,
    laws: Vec<Law>,
    /// The names of the rules so far.
    names: FxHashSet<String>,
    /// The files that have been read, and those among them that are being read, by their canonical paths.
    files: Vec<PathBuf>,
    open: Vec<PathBuf>,
    errors: Vec<Diagnostic>,
}

/// One file that is being read.
struct Source<'a> {
    /// What it is called in messages.
    name: &'a str,
    /// The directory from which the files that it includes are found.
    directory: &'a Path,
    /// What tells its rules from others of the same name.
    qualifier: &'a str,
    /// The line of each of its rules.
    lines: FxHashMap<String, u64>,
}

impl RuleSystem {
    /// Reads the text of a rules file. `name` stands for it in messages. The error lists every mistake. What it
    /// includes is found from the current directory.
    ///
    /// ```
    /// let rules = autconf::RuleSystem::from_text("hide c2, c3\nrule skip: s -tau-> m -tau-> t => s -tau-> t", "tidy")?;
    /// assert_eq!(rules.names().collect::<Vec<_>>(), ["skip"]);
    /// # Ok::<(), autconf::Error>(())
    /// ```
    pub fn from_text(text: &str, name: &str) -> Result<Self, Error> {
        Self::read(text.as_bytes(), name)
    }

    /// The same from a stream, in any encoding that an `.aut` file may have.
    pub fn read(source: impl Read, name: &str) -> Result<Self, Error> {
        Self::read_as(source, name, Dialect::default())
    }

    /// The same, as if the file began with a `dialect` line.
    pub fn read_as(source: impl Read, name: &str, dialect: Dialect) -> Result<Self, Error> {
        Self::read_from(source, name, None, dialect)
    }

    /// Loads a rule directory or a rules file. The error lists every broken rule. No rules at all are an error too.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load_as(path, Dialect::default())
    }

    /// The same, as if the rules began with a `dialect` line.
    pub fn load_as(path: impl AsRef<Path>, dialect: Dialect) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            return Self::load_directory(path, dialect);
        }
        let unreadable = |error| {
            Diagnostic::io(path, "read the rules", &error)
                .help("RULES is a directory of rules or a rules file")
        };
        Self::read_from(
            File::open(path).map_err(unreadable)?,
            &path.display().to_string(),
            Some(path),
            dialect,
        )
    }

    /// Reads a rules file, which may have a `path`.
    fn read_from(
        mut text: impl Read,
        name: &str,
        path: Option<&Path>,
        dialect: Dialect,
    ) -> Result<Self, Error> {
        let mut reading = Reading {
            rule_set: RuleSet::in_dialect(dialect),
            files: Vec::from_iter(path.map(Path::to_owned)),
            open: Vec::from_iter(path.and_then(|path| path.canonicalize().ok())),
            ..Reading::default()
        };
        let directory = path.and_then(Path::parent).unwrap_or(Path::new(""));
        // Certificates name the rules, so the way by which the file was reached must not show in those.
        let source = &mut Source {
            name,
            directory,
            qualifier: "main",
            lines: FxHashMap::default(),
        };
        match reading.file(&mut text, source) {
            Ok(()) => reading.finish(name),
            Err(error) => Err(Error([reading.errors, vec![error]].concat())),
        }
    }

    /// Makes `name` the internal action, as a line `internal NAME` would.
    pub fn set_internal_action(&mut self, name: &str) -> Result<(), Error> {
        self.internal = Some(action_name(name, &Place::file("the internal action"))?);
        Ok(())
    }
}

impl Reading {
    /// Reads all the statements of a file. It fails only where it cannot read on.
    fn file(&mut self, text: &mut dyn Read, source: &mut Source) -> Result<(), Diagnostic> {
        let mut lines = Lines::new(text, source.name)?;
        let mut joined = StatementLines::default();
        let mut is_first = true;
        let warnings = self.warnings.len();
        while self.errors.len() < MOST_ERRORS {
            let line = lines.next_text()?;
            let content = super::tokens::uncommented(line.as_deref().unwrap_or_default());
            if line.is_some() && content.trim_start().is_empty() {
                continue;
            } else if !content.starts_with(char::is_whitespace) && !joined.is_empty() {
                let done = std::mem::take(&mut joined);
                if let Err(errors) = self.statement(&done, source) {
                    self.errors.extend(errors);
                }
                if self.stages.len() > MOST_STAGES {
                    let message = format!("a rules file has a limit of {MOST_STAGES} stages");
                    return Err(done
                        .place(source.name, &done.text)
                        .report(Problem::Limit, message));
                }
            }
            let Some(line) = &line else { break };
            if std::mem::take(&mut is_first) && super::grammar::header(content).is_ok() {
                let error = lines
                    .place(line, 0)
                    .report(Problem::Syntax, "this is an .aut file, not a rules file");
                return Err(error.help(
                    "RULES is a directory of rules or a rules file, and comes before the model",
                ));
            } else if joined.text.len() + line.len() > LONGEST_STATEMENT {
                let message = format!("a statement has a limit of {} MiB", LONGEST_STATEMENT >> 20);
                return Err(lines.place(line, 0).report(Problem::Limit, message));
            }
            joined.push(lines.number(), line);
        }
        self.warnings.splice(warnings..warnings, lines.warnings);
        Ok(())
    }

    /// Begins a stage of rules, which ends the one before it. If it gets no rule, it is left out.
    fn begin_stage(&mut self, once: bool, place: Place) {
        let next = self.rule_set.user_rules.ids().end();
        self.stages
            .push((Planned::Rules(Ids::between(next, next), once), place));
    }

    /// Adds a rule to the current stage. One whose name an earlier file has used gets `qualifier` before that.
    fn add_rule(
        &mut self,
        mut rule: written::Rule,
        qualifier: &str,
        place: Place,
    ) -> Result<UserRuleId, Vec<Diagnostic>> {
        let qualified = format!("{qualifier}/{}", rule.name);
        let numbered = (2..).map(|number| format!("{qualified}/{number}"));
        let mut names = [rule.name.clone(), qualified.clone()]
            .into_iter()
            .chain(numbered);
        rule.name = names
            .find(|name| !self.names.contains(name))
            .expect("the names do not run out");
        self.names.insert(rule.name.clone());
        let id = self.rule_set.user_rules.ids().end();
        if !matches!(self.stages.last(), Some((Planned::Rules(..), _))) {
            self.begin_stage(false, place);
        }
        rule.add_to(&mut self.rule_set, &mut self.warnings)?;
        if let Some((Planned::Rules(rules, _), _)) = self.stages.last_mut() {
            *rules = Ids::between(rules.start(), self.rule_set.user_rules.ids().end());
        }
        Ok(id)
    }

    /// Reads the stages of the file or the directory that is `written` at this `place` of `source`.
    fn include(&mut self, written: &str, place: &Place, source: &Source) -> Result<(), Diagnostic> {
        let path = source.directory.join(written);
        let unreadable = |error: std::io::Error| {
            place.report(
                Problem::Io,
                format!(
                    "cannot read {}: {error}",
                    brief(&path.display().to_string())
                ),
            )
        };
        let canonical = path.canonicalize().map_err(unreadable)?;
        if self.open.contains(&canonical) {
            return Err(place
                .report(Problem::Rule, format!("{} includes itself", brief(written)))
                .help("take this line out"));
        } else if self.open.len() >= DEEPEST_INCLUDE {
            return Err(place.report(
                Problem::Limit,
                format!("there is a limit of {DEEPEST_INCLUDE} files within each other"),
            ));
        }
        self.begin_stage(false, place.clone());
        if canonical.is_dir() {
            let mut read = directory::read(&path)?;
            self.files.append(&mut read.files);
            self.errors.extend(read.lacking());
            self.warnings.append(&mut read.strays);
            for draft in read.drafts {
                if let Err(errors) =
                    draft.and_then(|rule| self.add_rule(rule, written, place.clone()))
                {
                    self.errors.extend(errors);
                }
            }
        } else {
            let mut file = File::open(&path).map_err(unreadable)?;
            let name = path.display().to_string();
            let directory = path.parent().expect("a file lies in a directory");
            self.files.push(path.clone());
            self.open.push(canonical);
            let read = self.file(
                &mut file,
                &mut Source {
                    name: &name,
                    directory,
                    qualifier: written,
                    lines: FxHashMap::default(),
                },
            );
            self.open.pop();
            read?;
        }
        self.begin_stage(false, place.clone());
        Ok(())
    }
    fn assume(
        &mut self,
        lines: &StatementLines,
        part: &str,
        file: &str,
    ) -> Result<(), Vec<Diagnostic>> {
        if self.assumptions.len() == MOST_ASSUMPTIONS {
            return Err(vec![assumption::too_many(&lines.place(file, part))]);
        }
        let is_inside_a_stage = matches!(self.stages.last(), Some((Planned::Rules(..), _)));
        let stage = self.stages.len() - usize::from(is_inside_a_stage);
        self.assumptions.push((
            stage,
            assumption::read(lines, part, file, &mut self.rule_set.alphabet)?,
        ));
        Ok(())
    }

    fn statement(
        &mut self,
        lines: &StatementLines,
        source: &mut Source,
    ) -> Result<(), Vec<Diagnostic>> {
        let text = lines.text.trim();
        let file = source.name;
        let place: Places = &|part| lines.place(file, part);
        let start = place(text);
        let single = |error| vec![error];
        let refuse = |at: &str, message: String, mend: &str| {
            Err(vec![place(at).report(Problem::Rule, message).help(mend)])
        };
        match statement::statement(text).map_err(|failure| vec![syntax_error(&failure, place)])? {
            Statement::Rule {
                name,
                sides,
                clauses,
            } => {
                let rule = named::read(name, sides, clauses, place)?;
                let own_name = rule.name.clone();
                let twin = source.lines.insert(
                    own_name.clone(),
                    start.line().expect("a statement is on a line"),
                );
                let added = self.add_rule(rule, source.qualifier, start);
                if let Some(line) = twin {
                    let twin = refuse(
                        name,
                        format!("the rule on line {line} has this name too"),
                        "rename one of them",
                    );
                    return Err([twin, added.map(drop)]
                        .into_iter()
                        .filter_map(Result::err)
                        .flatten()
                        .collect());
                }
                let about = &mut self.rule_set.user_rules[added?];
                about.source = Some(if about.name == own_name {
                    lines.source()
                } else {
                    format!(
                        "{}{}\n",
                        heading(&about.name),
                        lines
                            .from(&text[offset(text, name) + name.len()..])
                            .trim_start_matches(':')
                    )
                });
            }
            Statement::Assume(part) => self.assume(lines, part, file)?,
            Statement::Internal(name) => {
                let new = written_name(name, place).map_err(single)?;
                if let Some(old) = self.internal.replace(new.clone()).filter(|old| *old != new) {
                    return refuse(
                        name,
                        format!("the internal action is `{}` already", brief(&old)),
                        "keep one of the two lines",
                    );
                }
            }
            Statement::Cadp if self.rule_set.alphabet.adopt(Dialect::Cadp) => {}
            Statement::Cadp => {
                let message =
                    "a rule above has an integer with a plus sign, which this line would change"
                        .into();
                return refuse(text, message, "move the line to the top of the file");
            }
            Statement::Law {
                parties,
                result,
                is_new,
            } => self.laws.push(
                law::read(&parties, result, is_new, self.laws.len(), start, place)
                    .map_err(single)?,
            ),
            Statement::Stage { once } => self.begin_stage(once, start),
            Statement::Operation(operation) => self.stages.push((
                Planned::Operation(operation.read(place).map_err(single)?),
                start,
            )),
            Statement::Include(path) => self
                .include(
                    &unquoted(path, place).map_err(single)?,
                    &place(path),
                    source,
                )
                .map_err(single)?,
        }
        Ok(())
    }

    /// Checks what only the whole file can tell, and makes its stages.
    fn finish(mut self, file: &str) -> Result<RuleSystem, Error> {
        let mut stages = Vec::new();
        let mut assumptions = self.assumptions.into_iter().peekable();
        for (number, (planned, place)) in self.stages.into_iter().enumerate() {
            match &planned {
                Planned::Rules(rules, once) if rules.len() == 0 => {
                    if *once {
                        let warning = place.report(Problem::Suspect, "this stage has no rules");
                        self.warnings
                            .push(warning.help("put its rules right below it"));
                    }
                    continue;
                }
                Planned::Operation(operation) => {
                    if let Some(actions) = operation.selection() {
                        for name in actions.names() {
                            self.errors.extend(
                                whole_name(name, self.rule_set.alphabet.dialect(), &place).err(),
                            );
                        }
                    }
                }
                Planned::Rules(..) => {}
            }
            // A stage without any rule has handed its input on, and its assumptions with that.
            let own = std::iter::from_fn(|| assumptions.next_if(|(stage, _)| *stage <= number));
            stages.push((
                planned,
                place,
                own.map(|(_, assumption)| assumption).collect(),
            ));
        }
        if let Some((_, last)) = assumptions.next()
            && self.errors.is_empty()
        {
            let error = last
                .place
                .report(Problem::Rule, "no stage follows this assumption");
            self.errors.push(
                error.help("an assumption is about the input of a stage, so put it before that"),
            );
        }
        if !self.errors.is_empty() {
            return Err(Error(self.errors));
        }
        if stages.is_empty() {
            let error = Place::file(file).report(Problem::Rule, "there are no rules here");
            let mend = "write a rule, such as `rule r: s -a-> t => s -b-> t`, \
                        or a stage, such as `hide a`";
            return Err(error.help(mend).into());
        }
        self.rule_set.alphabet.freeze();
        let system = RuleSystem {
            warnings: self.warnings,
            internal: self.internal,
            files: self.files,
            laws: self.laws,
            is_file: true,
            ..assembled(self.rule_set, stages)
        };
        require_lasting_names(&system)?;
        law::require_fit(&system)?;
        Ok(system)
    }
}

/// The system with these stages, whose rules are among `all`.
fn assembled(all: RuleSet, planned: Vec<(Planned, Place, Vec<Assumption>)>) -> RuleSystem {
    let all = Arc::new(all);
    let mut stages = Vec::new();
    for (planned, place, assumptions) in planned {
        let work = match planned {
            Planned::Rules(rules, once) => {
                Work::Rules(RuleStage::new(&all, rules, once, &assumptions))
            }
            Planned::Operation(operation) => Work::Operation(operation),
        };
        stages.push(Stage {
            work,
            place,
            assumptions,
        });
    }
    RuleSystem::new(all, stages)
}

/// Refuses a file that has the name of an added state both before and after a stage that merges states.
fn require_lasting_names(system: &RuleSystem) -> Result<(), Diagnostic> {
    let mut used: BTreeSet<StateName> = BTreeSet::new();
    let mut ended = BTreeSet::new();
    for stage in &system.stages {
        if let Some(&name) = stage
            .state_names()
            .iter()
            .find(|name| ended.contains(*name))
        {
            let message = format!(
                "this stage has `{}`, which an earlier `merge` or `minimise` may have made one with other states",
                brief(system.all.alphabet.state_name(name))
            );
            return Err(stage
                .place
                .report(Problem::Rule, message)
                .help("use another name here, or mark the state with a transition"));
        }
        used.extend(stage.state_names().iter().filter(|name| name.is_added()));
        if matches!(&stage.work, Work::Operation(operation) if operation.merges_states()) {
            ended.append(&mut used);
        }
    }
    Ok(())
}
