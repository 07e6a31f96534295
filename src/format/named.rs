//! A rule of a rules file, whose states go by names.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::grammar::Failure;
use super::pattern::{MOST_PARAMETERS, MOST_STATES, MOST_TRANSITIONS, within};
use super::statement::{self, Clause, Label, Path};
use super::tokens::{Places, unquoted};
use super::written::{self, Clauses, OwnStates, Test, Text, Transition, is_any};
use crate::diagnostic::{Diagnostic, Place, Problem, brief, listed};
use crate::lts::State;
use crate::lts::label::{LONGEST, Notation};
use crate::rule::{End, LARGEST_PATTERN, MOST_FORBIDDEN};

/// The error for a statement that does not parse.
pub fn syntax_error(failure: &Failure, place: Places) -> Diagnostic {
    failure.report(failure.rest, false, |_| place(failure.rest))
}

fn text((label, is_quoted): Label, place: Places) -> Result<Text, Diagnostic> {
    if label.len() > LONGEST {
        let message = "the label is too long for a line of an .aut file";
        return Err(place(label).report(Problem::Limit, message));
    }
    let mut text = Text::read(label, Notation::Words, place);
    if is_quoted && label.contains("#\"") {
        text.holed = without_escapes(&text.holed, label);
    }
    Ok(text)
}

/// After an odd run of `#` in `label`, a quote is escaped. The reader of parameters has left the last `#` of such a
/// run in `holed`, as text.
fn without_escapes(holed: &str, label: &str) -> String {
    let mut parts = Vec::new();
    for (part, written) in holed.split('"').zip(label.split('"')) {
        let hashes = written.len() - written.trim_end_matches('#').len();
        parts.push(match part.strip_suffix('#') {
            Some(unescaped) if hashes % 2 == 1 => unescaped,
            _ => part,
        });
    }
    parts.join("\"")
}

/// The states along a path.
fn states_of<'a>((first, later): &Path<'a>) -> impl Iterator<Item = &'a str> {
    [*first]
        .into_iter()
        .chain(later.iter().map(|&(_, target)| target))
}

/// The states that some clauses have, up to the first that does not parse.
fn states_in_clauses(mut clauses: &str) -> Vec<&str> {
    let mut states = Vec::new();
    while let Ok((rest, clause)) = statement::clause(clauses) {
        match clause {
            Clause::Forbid(paths) => states.extend(paths.iter().flat_map(states_of)),
            Clause::Coincide(names) => states.extend(names),
            Clause::Where(_) => {}
        }
        clauses = rest;
    }
    states
}

/// The states of one side in the order in which it names them.
fn states<'a>(paths: &[Path<'a>], place: Places) -> Result<IndexSet<&'a str>, Diagnostic> {
    let states: IndexSet<&str> = paths.iter().flat_map(states_of).collect();
    let Some(&last) = states.last() else {
        return Ok(states);
    };
    within(states.len() as u64, MOST_STATES, "states", &place(last))?;
    within(
        paths.iter().map(|(_, later)| later.len() as u64).sum(),
        MOST_TRANSITIONS,
        "transitions",
        &place(last),
    )?;
    let labels = paths
        .iter()
        .flat_map(|(_, later)| later)
        .map(|((label, _), _)| label.replace("##", "").matches('#').count() as u64);
    within(
        labels.sum(),
        MOST_PARAMETERS,
        "uses of parameters",
        &place(last),
    )?;
    match states.get("_") {
        Some(any) => Err(place(any)
            .report(Problem::Rule, "`_` stands for any state only in a `forbid`")
            .help("give this state a name")),
        None => Ok(states),
    }
}

/// The state that the last of some paths ends in.
fn last_state<'a>(paths: &[Path<'a>]) -> &'a str {
    let (first, later) = paths.last().expect("a list of paths is not empty");
    later.last().map_or(first, |(_, target)| target)
}

/// Names that are just the numbers of their places keep those numbers, so that a converted directory keeps its own.
fn in_order<'a>(names: impl Iterator<Item = &'a str>, first: usize) -> Vec<&'a str> {
    let names = names.collect::<Vec<_>>();
    let number = |name: &&str| name.parse::<usize>().ok();
    let mut sorted = names.clone();
    sorted.sort_by_key(number);
    if sorted
        .iter()
        .map(number)
        .eq((first..first + names.len()).map(Some))
    {
        sorted
    } else {
        names
    }
}

/// The transitions of `paths`. `number` is asked once for each place at which a state stands.
fn transitions(
    paths: &[Path],
    mut number: impl FnMut(&str) -> State,
    place: Places,
) -> Result<Vec<Transition>, Diagnostic> {
    let mut transitions = Vec::new();
    for (first, later) in paths {
        let mut source = number(first);
        for &(label, name) in later {
            let target = number(name);
            transitions.push(Transition {
                ends: [source, target],
                label: text(label, place)?,
            });
            source = target;
        }
    }
    Ok(transitions)
}

/// Makes each `#_` on the left a parameter, with a name that the rule does not have.
fn name_anys(sides: &mut [Vec<Transition>; 2], clauses: &str) {
    let taken: FxHashSet<String> = sides
        .iter()
        .flatten()
        .flat_map(|found| &found.label.uses)
        .map(|(name, _)| name.clone())
        .collect();
    let mut unused = (1..)
        .map(|number| format!("_{number}"))
        .filter(|name| !taken.contains(name) && !clauses.contains(&format!("#{name}")));
    for (name, _) in sides[0]
        .iter_mut()
        .flat_map(|found| &mut found.label.uses)
        .filter(|(name, _)| name == "_")
    {
        *name = unused.next().expect("the names do not run out");
    }
}

/// Reads the left side of `assume no`, which stands at `start`, as a rule that changes nothing.
pub fn read_pattern(
    start: &str,
    paths: &[Path],
    clauses: &str,
    place: Places,
) -> Result<written::Rule, Vec<Diagnostic>> {
    require_fit_for_assumption(start, paths, clauses, place).map_err(|error| vec![error])?;
    // Each `_` is a state of its own, and is numbered after those with a name.
    let names: IndexSet<&str> = paths
        .iter()
        .flat_map(states_of)
        .filter(|&name| name != "_")
        .collect();
    let mut states = names.len() as State;
    let left = transitions(
        paths,
        |name| match names.get_index_of(name) {
            Some(state) => state as State,
            None => {
                states += 1;
                states - 1
            }
        },
        place,
    );
    let mut sides = [left.map_err(|error| vec![error])?, Vec::new()];
    name_anys(&mut sides, clauses);
    sides[1] = sides[0].clone();
    let (mut clauses, errors) = read_clauses(clauses, &names, &vec![true; names.len()], place);
    if !errors.is_empty() {
        return Err(errors);
    }
    // Any state may fall on a `_`.
    let is_named = |state: State| {
        names
            .get_index(state as usize)
            .is_some_and(|name| !is_any(name))
    };
    let anys: Vec<State> = (0..states).filter(|&state| !is_named(state)).collect();
    if !anys.is_empty() {
        clauses
            .coincide
            .extend((0..states).map(|state| (vec![state], place(start))));
        for (line, _) in &mut clauses.coincide {
            line.extend(&anys);
            line.sort_unstable();
            line.dedup();
        }
    }
    Ok(written::Rule {
        name: String::new(),
        places: [start; 3].map(place),
        sides,
        state_names: Vec::new(),
        is_glue: vec![true; states as usize],
        fresh: 0,
        clauses,
        warnings: Vec::new(),
    })
}

/// Refuses a pattern that is empty or too large, or has a named state.
fn require_fit_for_assumption(
    start: &str,
    paths: &[Path],
    clauses: &str,
    place: Places,
) -> Result<(), Diagnostic> {
    let size: usize = paths.iter().map(|(_, later)| later.len().max(1)).sum();
    if size == 0 {
        return Err(place(start).report(Problem::Rule, "the pattern is empty: it has no state"));
    }
    if size > LARGEST_PATTERN {
        let message = format!("an assumption has a limit of {LARGEST_PATTERN} transitions");
        return Err(place(start).report(Problem::Limit, message));
    }
    let mut names = paths
        .iter()
        .flat_map(states_of)
        .chain(states_in_clauses(clauses));
    if let Some(name) = names.find(|name| name.starts_with('@')) {
        let error = place(name).report(Problem::Rule, "an assumption cannot have a named state");
        return Err(error.help("it is checked before any state is added, and of all states alike"));
    }
    Ok(())
}

/// The clauses in `text` that could be read, and the mistakes in the others. `is_glue` covers the left states, which
/// come first in `names`.
fn read_clauses(
    text: &str,
    names: &IndexSet<&str>,
    is_glue: &[bool],
    place: Places,
) -> (Clauses, Vec<Diagnostic>) {
    let mut reading = Reading {
        names,
        is_glue,
        place,
        clauses: Clauses::default(),
        errors: Vec::new(),
    };
    if let Err(error) = reading.all(text) {
        reading.errors.push(error);
    }
    (reading.clauses, reading.errors)
}

/// Reads the rule with these parts.
pub fn read<'a>(
    name: &'a str,
    sides: [Vec<Path<'a>>; 2],
    clauses: &'a str,
    place: Places,
) -> Result<written::Rule, Vec<Diagnostic>> {
    let single = |error| vec![error];
    let mut left = states(&sides[0], place).map_err(single)?;
    let mut right = states(&sides[1], place).map_err(single)?;
    // A named state stands on both sides, wherever the rule has it.
    let mut named: IndexSet<&str> = left
        .iter()
        .chain(&right)
        .copied()
        .chain(states_in_clauses(clauses))
        .collect();
    named.retain(|name| name.starts_with('@'));
    left.extend(&named);
    right.extend(&named);
    if left.is_empty() {
        let error = place(name).report(Problem::Rule, "the left side is empty: it has no state");
        return Err(vec![
            error.help("add the states and transitions that the rule looks for"),
        ]);
    }
    let produced = in_order(right.difference(&left).copied(), left.len());
    let all: IndexSet<&str> = in_order(left.iter().copied(), 0)
        .into_iter()
        .chain(produced)
        .collect();
    let number = |name: &str| all.get_index_of(name).expect("every state has been listed") as State;
    let mut transitions = [
        transitions(&sides[0], number, place).map_err(single)?,
        transitions(&sides[1], number, place).map_err(single)?,
    ];
    name_anys(&mut transitions, clauses);
    let is_glue: Vec<bool> = all
        .iter()
        .take(left.len())
        .map(|name| right.contains(name))
        .collect();
    let (mut clauses, errors) = read_clauses(clauses, &all, &is_glue, place);
    clauses.named = named
        .iter()
        .map(|&name| (number(name), name.to_owned(), place(name)))
        .collect();
    let rule = written::Rule {
        name: unquoted(name, place).map_err(single)?,
        places: [left[0], right.first().copied().unwrap_or(name), name].map(place),
        sides: transitions,
        state_names: all.iter().map(|&name| name.to_owned()).collect(),
        fresh: (all.len() - left.len()) as u32,
        is_glue,
        clauses,
        warnings: Vec::new(),
    };
    if errors.is_empty() {
        return Ok(rule);
    }
    // The labels may have mistakes of their own.
    Err(rule
        .add_to(&mut Default::default(), &mut Vec::new())
        .err()
        .into_iter()
        .flatten()
        .chain(errors)
        .collect())
}

/// The clauses of one rule, while they are read.
struct Reading<'a> {
    names: &'a IndexSet<&'a str>,
    is_glue: &'a [bool],
    place: Places<'a>,
    clauses: Clauses,
    errors: Vec<Diagnostic>,
}

impl Reading<'_> {
    /// Reads on after a mistake in one clause, unless it leaves no way to tell where the next begins.
    fn all(&mut self, mut rest: &str) -> Result<(), Diagnostic> {
        let place = self.place;
        // The line on which the last clause ended, if that was a `forbid`.
        let mut forbid_line = None;
        while !rest.trim_start().is_empty() && self.errors.len() < 10 {
            let start = place(rest.trim_start());
            let (after, clause) =
                statement::clause(rest).map_err(|failure| syntax_error(&failure, place))?;
            let is_of_forbid = forbid_line.is_some_and(|line| line == start.line());
            forbid_line = match &clause {
                Clause::Forbid(paths) => Some(place(last_state(paths)).line()),
                Clause::Where(_) if is_of_forbid => forbid_line,
                _ => None,
            };
            if let Err(error) = self.add(clause, is_of_forbid, start.clone()) {
                // Its tests would only be taken for another's.
                self.clauses.forbids.clear();
                self.errors.push(error);
            }
            self.clauses.check_limits(|| start.clone())?;
            rest = after;
        }
        Ok(())
    }

    fn add(&mut self, clause: Clause, is_of_forbid: bool, start: Place) -> Result<(), Diagnostic> {
        match clause {
            Clause::Forbid(paths) => {
                let transitions = self.forbidden(&paths)?;
                self.clauses.forbids.push(written::Forbid {
                    transitions,
                    tests: Vec::new(),
                    place: start,
                });
            }
            Clause::Where(tests) => {
                let tests = tests
                    .iter()
                    .map(|test| Test::read(test, Notation::Words, self.place));
                match self.clauses.forbids.last_mut() {
                    Some(forbid) if is_of_forbid => forbid.tests.extend(tests),
                    None if is_of_forbid => {}
                    _ => self.clauses.tests.extend(tests),
                }
            }
            Clause::Coincide(names) => {
                let states = self.coinciding(&names, &start)?;
                self.clauses.coincide.push((states, start));
            }
        }
        Ok(())
    }

    /// The sorted states of the `coincide` at `start`. Without `names`, those are all the glue states.
    fn coinciding(&self, names: &[&str], start: &Place) -> Result<Vec<State>, Diagnostic> {
        if names.is_empty() {
            let left = 0..self.is_glue.len() as State;
            return Ok(left.filter(|&state| self.is_glue[state as usize]).collect());
        }
        let mut states = Vec::new();
        for name in names {
            let state = self.left_state(name)?;
            if !self.is_glue[state as usize] {
                let message = format!(
                    "state `{}` is not on the right side, so it cannot coincide",
                    brief(name)
                );
                let error = (self.place)(name).report(Problem::Rule, message);
                return Err(error.help("only states that the rule keeps may fall on one state"));
            }
            states.push(state);
        }
        states.sort_unstable();
        states.dedup();
        if states.len() < 2 {
            let error = start.report(
                Problem::Rule,
                "`coincide` needs two or more different states",
            );
            return Err(
                error.help("list all the states that may fall on one state, as in `coincide s t`")
            );
        }
        Ok(states)
    }

    /// The transitions of a `forbid`.
    fn forbidden(&self, paths: &[Path]) -> Result<Vec<([End; 2], Text)>, Diagnostic> {
        let is_single = matches!(paths, [(_, later)] if later.len() == 1);
        let mut own = OwnStates::default();
        let mut end = |name| match self.left_state(name) {
            Ok(state) => Ok(End::Left(state)),
            // In one transition, a new name is most likely a slip. So is the name of a produced state.
            Err(error) if self.names.contains(name) || (is_single && !is_any(name)) => Err(error),
            Err(_) => Ok(own.end(name)),
        };
        let mut transitions = Vec::new();
        for (first, later) in paths {
            let mut source = end(first)?;
            // One more than the limit is enough for the caller to refuse it.
            for &(label, name) in later.iter().take(MOST_FORBIDDEN + 1) {
                let target = end(name)?;
                transitions.push(([source, target], text(label, self.place)?));
                source = target;
            }
            if transitions.len() > MOST_FORBIDDEN {
                break;
            }
        }
        Ok(transitions)
    }

    fn left_state(&self, name: &str) -> Result<State, Diagnostic> {
        let left = &self.names[..self.is_glue.len()];
        if let Some(state) = self.names.get_index_of(name)
            && state < left.len()
        {
            return Ok(state as State);
        }
        let states = listed(left.iter().map(|name| format!("`{}`", brief(name))), 8);
        let message = format!("the left side has no state `{}`", brief(name));
        let error = (self.place)(name).report(Problem::Rule, message);
        Err(error.help(format!("it has {states}; in a `forbid`, `_` is any state")))
    }
}
