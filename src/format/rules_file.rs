//! Reads a rules file: its statements, and the stages that they make.

use std::io::Read;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::assumption;
use super::joined::StatementLines;
use super::lines::Lines;
use super::named::{self, Places, syntax_error, unquoted};
use super::statement::{self, Statement};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief};
use crate::lts::label::{self, Dialect};
use crate::rule::{
    Actions, Assumption, Ids, MOST_ASSUMPTIONS, Names, Observable, Operation, RuleSet, RuleStage,
    RuleSystem, Stage, UserRuleId, Work,
};

/// The most bytes in one statement.
const LONGEST_STATEMENT: usize = 4 << 20;
/// The most stages in a file.
const MOST_STAGES: usize = 1000;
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
    /// The line of each rule.
    names: FxHashMap<String, u64>,
    errors: Vec<Diagnostic>,
}

impl RuleSystem {
    /// Reads the text of a rules file. `name` stands for it in messages. The error lists every mistake.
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
        let mut lines = Lines::new(source, name)?;
        let mut reading = Reading {
            rule_set: RuleSet::in_dialect(dialect),
            ..Reading::default()
        };
        let mut joined = StatementLines::default();
        while reading.errors.len() < MOST_ERRORS {
            let line = match lines.next_text() {
                Ok(line) => line,
                Err(error) => return Err(Error([reading.errors, vec![error]].concat())),
            };
            let content = statement::uncommented(line.as_deref().unwrap_or_default());
            if line.is_some() && content.trim_start().is_empty() {
                continue;
            } else if !content.starts_with(char::is_whitespace) && !joined.is_empty() {
                let done = std::mem::take(&mut joined);
                let next = reading.rule_set.user_rules.ids().end();
                let errors = reading.statement(&done, name).err();
                if reading.rule_set.user_rules.ids().end() > next {
                    reading.rule_set.user_rules[next].source = Some(done.source());
                }
                reading.errors.extend(errors.into_iter().flatten());
                if reading.stages.len() > MOST_STAGES {
                    let message = format!("a rules file has a limit of {MOST_STAGES} stages");
                    return Err(Error(
                        [
                            reading.errors,
                            vec![done.place(name, &done.text).report(Problem::Limit, message)],
                        ]
                        .concat(),
                    ));
                }
            }
            let Some(line) = &line else { break };
            let is_first =
                joined.is_empty() && reading.stages.is_empty() && reading.errors.is_empty();
            if is_first && super::grammar::header(content).is_ok() {
                let error = lines
                    .place(line, 0)
                    .report(Problem::Syntax, "this is an .aut file, not a rules file");
                return Err(error
                    .help(
                        "RULES is a directory of rules or a rules file, and comes before the model",
                    )
                    .into());
            } else if joined.text.len() + line.len() > LONGEST_STATEMENT {
                let message = format!("a statement has a limit of {} MiB", LONGEST_STATEMENT >> 20);
                return Err(Error(
                    [
                        reading.errors,
                        vec![lines.place(line, 0).report(Problem::Limit, message)],
                    ]
                    .concat(),
                ));
            }
            joined.push(lines.number(), line);
        }
        reading.warnings.splice(0..0, lines.warnings);
        reading.finish(name)
    }

    /// Makes `name` the internal action, as a line `internal NAME` would.
    pub fn set_internal_action(&mut self, name: &str) -> Result<(), Error> {
        self.internal = Some(action_name(name, &Place::file("the internal action"))?);
        Ok(())
    }
}

/// `name` in the form in which labels are compared with it, unless no action can have it.
pub fn action_name(name: &str, place: &Place) -> Result<String, Diagnostic> {
    let syntax = label::Syntax::of_label(name);
    let has_more = syntax.actions().is_some_and(|(actions, time)| {
        actions.len() > 1 || time.is_some() || actions[0].list.is_some()
    });
    if name.trim().is_empty() || name.contains(['\n', '\r']) || has_more {
        Err(place
            .report(
                Problem::Rule,
                format!("`{}` is not the name of an action", brief(name)),
            )
            .help("give only the name, without data"))
    } else {
        Ok(label::key(name).into_owned())
    }
}

/// Refuses a `name` that no action has in this dialect.
pub fn whole_name(name: &str, dialect: Dialect, place: &Place) -> Result<(), Diagnostic> {
    let start = dialect.name(name);
    if start == name {
        return Ok(());
    }
    let message = format!(
        "in CADP's dialect a name ends at a blank or `?`, so no action is called `{}`",
        brief(name)
    );
    Err(place.report(Problem::Rule, message).help(format!(
        "write `{}`, or pick the label with a rule",
        brief(start)
    )))
}

impl Reading {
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

    fn statement(&mut self, lines: &StatementLines, file: &str) -> Result<(), Vec<Diagnostic>> {
        let text = lines.text.trim();
        let place: Places = &|part| lines.place(file, part);
        let start = place(text);
        let next = self.rule_set.user_rules.ids().end();
        let action = |name: &str| {
            unquoted(name, place)
                .and_then(|plain| action_name(&plain, &place(name)))
                .map_err(|error| vec![error])
        };
        let refuse = |at: &str, message: String, mend: &str| {
            Err(vec![place(at).report(Problem::Rule, message).help(mend)])
        };
        let planned = match statement::statement(text)
            .map_err(|failure| vec![syntax_error(&failure, place)])?
        {
            Statement::Rule {
                name,
                sides,
                clauses,
            } => {
                let rule = named::read(name, sides, clauses, place)?;
                let twin = self
                    .names
                    .insert(rule.name.clone(), start.line().unwrap_or_default());
                let twin = twin.map(|line| {
                    place(name)
                        .report(
                            Problem::Rule,
                            format!("the rule on line {line} has this name too"),
                        )
                        .help("rename one of them")
                });
                let errors: Vec<Diagnostic> = twin
                    .into_iter()
                    .chain(
                        rule.add_to(&mut self.rule_set, &mut self.warnings)
                            .err()
                            .into_iter()
                            .flatten(),
                    )
                    .collect();
                if !errors.is_empty() {
                    return Err(errors);
                }
                let end = self.rule_set.user_rules.ids().end();
                match self.stages.last_mut() {
                    Some((Planned::Rules(rules, _), _)) => {
                        *rules = Ids::between(rules.start(), end)
                    }
                    _ => self
                        .stages
                        .push((Planned::Rules(Ids::between(next, end), false), start)),
                }
                return Ok(());
            }
            Statement::Assume(part) => return self.assume(lines, part, file),
            Statement::Internal(name) => {
                let new = action(name)?;
                return match self.internal.replace(new.clone()).filter(|old| *old != new) {
                    Some(old) => refuse(
                        name,
                        format!("the internal action is `{}` already", brief(&old)),
                        "keep one of the two lines",
                    ),
                    None => Ok(()),
                };
            }
            Statement::Cadp if self.rule_set.alphabet.adopt(Dialect::Cadp) => return Ok(()),
            Statement::Cadp => {
                let message =
                    "a rule above has an integer with a plus sign, which this line would change"
                        .into();
                return refuse(text, message, "move the line to the top of the file");
            }
            Statement::Stage { once } => Planned::Rules(Ids::between(next, next), once),
            Statement::Operation(operation) => Planned::Operation(operation),
            Statement::Names {
                hides,
                all_but,
                names,
            } => {
                let names = Names {
                    listed: names.into_iter().map(action).collect::<Result<_, _>>()?,
                    all_but,
                };
                Planned::Operation(Box::new(if hides {
                    Actions::Hide(names)
                } else {
                    Actions::Block(names)
                }))
            }
            Statement::Rename(pairs) => {
                let mut new_names = IndexMap::new();
                for (old, new) in pairs {
                    let new = action(new)?;
                    if new_names
                        .insert(action(old)?, new.clone())
                        .is_some_and(|other| other != new)
                    {
                        return refuse(
                            old,
                            format!("`{}` gets two new names", brief(old)),
                            "keep one of them",
                        );
                    }
                }
                Planned::Operation(Box::new(Actions::Rename(new_names)))
            }
        };
        self.stages.push((planned, start));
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
                    if let Observable::Labels(actions) = operation.observable() {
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
            return Err(error.help("write a rule, such as `rule r: s -a-> t => s -b-> t`, or a stage, such as `hide a`").into());
        }
        self.rule_set.alphabet.freeze();
        Ok(RuleSystem {
            warnings: self.warnings,
            internal: self.internal,
            is_file: true,
            ..assembled(self.rule_set, stages)
        })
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
