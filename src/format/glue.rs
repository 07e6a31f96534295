//! A glue file, read against the sizes of its two patterns.

use std::io::Read;

use super::clause::{self, ConditionLine, EndText};
use super::grammar::{self, GlueLine, Number};
use super::lines::Lines;
use super::written::{self, Clauses, OwnStates, Text, is_any};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};
use crate::lts::State;
use crate::lts::label::Notation;
use crate::rule::End;

/// The most errors reported for one file.
const MOST_ERRORS: usize = 10;

/// What a glue file says.
#[derive(Default)]
pub struct Glue {
    /// The left and the right state of each glue state.
    pub pairs: Vec<[State; 2]>,
    /// Its `coincide`, `forbid` and `where` lines.
    pub clauses: Clauses,
    /// What was accepted but looked wrong.
    pub warnings: Vec<Diagnostic>,
}

impl Glue {
    /// Reads a glue file. `states` counts the states of the left and right patterns, where those could be read.
    pub fn read(
        source: impl Read,
        file: &str,
        states: [Option<u32>; 2],
    ) -> Result<Self, Vec<Diagnostic>> {
        let mut reading = Reading {
            states,
            ..Reading::default()
        };
        let mut lines = Lines::new(source, file).map_err(|error| vec![error])?;
        while reading.errors.len() < MOST_ERRORS
            && let Some(text) = lines.next_text().map_err(|error| vec![error])?
        {
            if let Err(error) = reading.line(&text, &lines) {
                reading.errors.push(error);
            }
            if let Err(error) = reading.glue.clauses.check_limits(|| lines.place(&text, 0)) {
                return Err(vec![error]);
            }
        }
        let Reading {
            mut glue,
            mut errors,
            listed,
            ..
        } = reading;
        let mut glued: Vec<State> = glue.pairs.iter().map(|pair| pair[0]).collect();
        glued.extend(glue.clauses.named.iter().map(|(state, ..)| *state));
        glued.sort_unstable();
        glued.dedup();
        if errors.is_empty() {
            let loose = listed
                .into_iter()
                .filter(|(state, _)| glued.binary_search(state).is_err());
            errors.extend(loose.take(MOST_ERRORS).map(|(state, place)| {
                let error = place.report(
                    Problem::Rule,
                    format!("left state {state} is not a glue state, so it cannot coincide"),
                );
                error.help(format!(
                    "add a line `{state} -> RIGHT`, or take {state} out of this line"
                ))
            }));
        }
        for (line, _) in glue
            .clauses
            .coincide
            .iter_mut()
            .filter(|(line, _)| line.is_empty())
        {
            line.clone_from(&glued);
        }
        glue.warnings = lines.warnings;
        if errors.is_empty() {
            Ok(glue)
        } else {
            Err(errors)
        }
    }
}

#[derive(Default)]
struct Reading {
    states: [Option<u32>; 2],
    /// An empty `coincide` line stands for `coincide all` until all the glue is known.
    glue: Glue,
    /// For each side, the other state and the line number of each state that is glued.
    partners: [rustc_hash::FxHashMap<State, (State, u64)>; 2],
    /// The first mention of each state in a `coincide` line.
    listed: std::collections::BTreeMap<State, Place>,
    errors: Vec<Diagnostic>,
}

impl Reading {
    fn line(&mut self, text: &str, lines: &Lines) -> Result<(), Diagnostic> {
        let place = |part: &str| lines.place(text, grammar::offset(text, part));
        if let Some(parsed) = clause::condition_line(text) {
            let example = "write it as in `forbid (0, \"ack(#1)\", _) where #1 != 3`, or `where #1 in {red, amber}`";
            let line = parsed.map_err(|failure| {
                failure
                    .report(text, false, |at| lines.place(text, at))
                    .or_help(example)
            })?;
            return self.condition(line, text, &place);
        }
        let content = text[..text.find('#').unwrap_or(text.len())].trim_end();
        if content.is_empty() {
            return Ok(());
        }
        let line = grammar::glue_line(content).map_err(|failure| {
            let error = failure.report(text, false, |at| lines.place(text, at));
            error.help(
                "a line is `LEFT -> RIGHT`, `coincide STATE STATE …`, `coincide all`, \
                 `@NAME STATE`, `forbid (…)` or `where …`",
            )
        })?;
        let mut states = Vec::new();
        match line {
            GlueLine::Glue(left, right) => return self.pair([left, right], lines.number(), place),
            GlueLine::Named(name, number) => return self.name(name, number, place),
            GlueLine::CoincideAll => {}
            GlueLine::Coincide(numbers) => {
                for number in numbers {
                    self.exists(0, number, place)?;
                    self.listed
                        .entry(number.0)
                        .or_insert_with(|| place(number.1));
                    states.push(number.0);
                }
                states.sort_unstable();
                states.dedup();
                if states.len() < 2 {
                    let error = place(content).report(
                        Problem::Rule,
                        "`coincide` needs two or more different states",
                    );
                    return Err(error.help(
                        "list all the glue states that may fall on one state, as in `coincide 0 1`",
                    ));
                }
            }
        }
        self.glue.clauses.coincide.push((states, place(content)));
        Ok(())
    }

    fn condition(
        &mut self,
        line: ConditionLine,
        text: &str,
        place: &dyn Fn(&str) -> Place,
    ) -> Result<(), Diagnostic> {
        let tests = line
            .tests
            .iter()
            .map(|test| written::Test::read(test, Notation::NumbersAndAny, place));
        if line.forbidden.is_empty() {
            self.glue.clauses.tests.extend(tests);
            return Ok(());
        }
        let mut own = OwnStates::default();
        let mut end = |end| match end {
            EndText::Left(number) => self.exists(0, number, place).map(|()| End::Left(number.0)),
            EndText::Own(name) if line.forbidden.len() == 1 && !is_any(name) => {
                let error = place(name).report(
                    Problem::Rule,
                    "a `forbid` of one transition cannot name a new state",
                );
                Err(error.help("write the number of a left state, or `_` for any state"))
            }
            EndText::Own(name) => Ok(own.end(name)),
        };
        let mut transitions = Vec::new();
        for &([source, target], label) in &line.forbidden {
            transitions.push((
                [end(source)?, end(target)?],
                Text::read(label, Notation::NumbersAndAny, place),
            ));
        }
        self.glue.clauses.forbids.push(written::Forbid {
            transitions,
            tests: tests.collect(),
            place: place(text.trim_start()),
        });
        Ok(())
    }

    fn exists(
        &self,
        side: usize,
        (state, digits): Number,
        place: impl Fn(&str) -> Place,
    ) -> Result<(), Diagnostic> {
        let Some(states) = self.states[side].filter(|&states| state >= states) else {
            return Ok(());
        };
        let side = ["left", "right"][side];
        let has = states
            .checked_sub(1)
            .map_or("it has no states".into(), |last| {
                format!("its states are 0 to {last}")
            });
        let error = place(digits).report(
            Problem::Rule,
            format!("the {side} pattern has no state {state}"),
        );
        Err(error.help(format!(
            "{has}; correct this number, or add the state to the {side} pattern and its header"
        )))
    }

    fn name(
        &mut self,
        name: &str,
        number: Number,
        place: impl Fn(&str) -> Place,
    ) -> Result<(), Diagnostic> {
        self.exists(0, number, &place)?;
        let named = &mut self.glue.clauses.named;
        match named
            .iter()
            .find(|(state, own, _)| *state == number.0 || own == name)
        {
            Some((state, own, _)) if *state == number.0 && own == name => Ok(()),
            Some((state, own, _)) => {
                let error = place(name).report(
                    Problem::Rule,
                    format!("left state {state} is `{}` already", brief(own)),
                );
                Err(error.help("a state has one name, and a name one state"))
            }
            None => {
                named.push((number.0, name.to_owned(), place(name)));
                Ok(())
            }
        }
    }

    fn pair(
        &mut self,
        numbers: [Number; 2],
        line: u64,
        place: impl Fn(&str) -> Place,
    ) -> Result<(), Diagnostic> {
        let pair = numbers.map(|(state, _)| state);
        for (side, name) in ["left", "right"].into_iter().enumerate() {
            self.exists(side, numbers[side], &place)?;
            match self.partners[side].get(&pair[side]) {
                Some(&(other, _)) if other == pair[1 - side] => return Ok(()),
                Some((_, earlier)) => {
                    let message = format!(
                        "glue must be one-to-one, but line {earlier} glues {name} state {} already",
                        pair[side]
                    );
                    let help = "remove one of the two lines; to let two left states match one state, use `coincide`";
                    return Err(place(numbers[side].1)
                        .report(Problem::Rule, message)
                        .help(help));
                }
                None => {}
            }
        }
        for side in 0..2 {
            self.partners[side].insert(pair[side], (pair[1 - side], line));
        }
        self.glue.pairs.push(pair);
        Ok(())
    }
}
