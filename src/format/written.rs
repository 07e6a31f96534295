//! The parts of a rule as a reader found them: still text, and with their places for messages.

use super::clause::{Relation, TestText};
use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::lts::State;
use crate::lts::label::{self, DEEPEST_TERM, Misplaced, Notation, Sort};
use crate::rule::End;

/// A label or an operand.
#[derive(Clone)]
pub struct Text {
    /// The text, in which hole `n` is the `n`th use of a parameter.
    pub holed: String,
    /// The name and the place of each use. `#_` has the name `_`.
    pub uses: Vec<(String, Place)>,
}

impl Text {
    /// Finds the parameters in `text`. `place` gives the place of a slice of it.
    pub fn read(text: &str, notation: Notation, place: &dyn Fn(&str) -> Place) -> Self {
        let mut uses = Vec::new();
        let holed = label::make_holes(text, notation, |name, at| {
            // `#01` and `#1` are one number.
            let zeros = name
                .bytes()
                .take(name.len() - 1)
                .take_while(|&byte| byte == b'0')
                .count();
            uses.push((name[zeros..].to_owned(), place(&text[at..])));
            label::hole(uses.len() as u32 - 1)
        });
        Self { holed, uses }
    }

    /// The sort of each use, if the whole is of `sort`. See [`label::sorts`].
    pub fn sorts(&self, sort: Sort, is_produced: bool) -> Result<Vec<Sort>, Diagnostic> {
        let sorts = label::sorts(&label::carrier(&self.holed, sort), is_produced);
        sorts.map_err(|(at, why)| misplaced(why, &self.uses[at].1))
    }
}

/// The error for the parameter at `place`.
fn misplaced(why: Misplaced, place: &Place) -> Diagnostic {
    match why {
        Misplaced::Elsewhere => place.report(Problem::Rule, "misplaced parameter").help(
            "a parameter is one value at any depth (`send(f(#1), ack)`, `SEND !#1`), \
             the rest of a list (`send(ack, #1..)`), all that follows a name (`send#1`) \
             or a whole label, and never part of a multi-action or an expression",
        ),
        Misplaced::LeadingRest => place
            .report(Problem::Rule, "the rest of a list needs a value before it")
            .help("for a whole list, write the parameter right after the name, as in `send#1`"),
        Misplaced::TooDeep => {
            let message = format!("a parameter has a limit of {DEEPEST_TERM} terms around it");
            place.report(Problem::Limit, message)
        }
    }
}

/// A transition of a pattern.
#[derive(Clone)]
pub struct Transition {
    pub ends: [State; 2],
    pub label: Text,
}

/// A test.
pub struct Test {
    pub relation: Relation,
    /// The left operand, then the right one or each alternative.
    pub operands: Vec<Text>,
    pub place: Place,
}

impl Test {
    pub fn read(test: &TestText, notation: Notation, place: &dyn Fn(&str) -> Place) -> Self {
        let operands = test
            .operands
            .iter()
            .map(|operand| Text::read(operand, notation, place))
            .collect();
        Self {
            relation: test.relation,
            operands,
            place: place(test.operands[0]),
        }
    }
}

/// A `forbid`.
pub struct Forbid {
    /// The ends and the label of each transition.
    pub transitions: Vec<([End; 2], Text)>,
    pub tests: Vec<Test>,
    pub place: Place,
}

/// Numbers the states that only one `forbid` has.
#[derive(Default)]
pub struct OwnStates<'a>(Vec<&'a str>);

impl<'a> OwnStates<'a> {
    /// The end that is written `name`, and is no left state. Each `_` is a state of its own. A `_` with a number is
    /// any state too, but the same wherever it stands.
    pub fn end(&mut self, name: &'a str) -> End {
        let known = self.0.iter().position(|&own| own == name && name != "_");
        let number = known.unwrap_or_else(|| {
            self.0.push(name);
            self.0.len() - 1
        });
        if is_any(name) {
            End::Any(number as u32)
        } else {
            End::Named(number as u32)
        }
    }
}

/// Whether `name` is `_`, or `_` and a number.
pub fn is_any(name: &str) -> bool {
    name.strip_prefix('_')
        .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// What a rule says beside its two patterns and its glue.
#[derive(Default)]
pub struct Clauses {
    /// Each set of left states that may coincide, sorted, with its place.
    pub coincide: Vec<(Vec<State>, Place)>,
    /// Each left state that has a name, with that and with its place.
    pub named: Vec<(State, String, Place)>,
    pub tests: Vec<Test>,
    pub forbids: Vec<Forbid>,
}

impl Clauses {
    /// Refuses the clauses if they pass a limit. `place` is that of the last.
    pub fn check_limits(&self, place: impl Fn() -> Place) -> Result<(), Diagnostic> {
        use crate::rule::{MOST_ALTERNATIVES, MOST_CONDITIONS};
        let tests = || {
            self.tests
                .iter()
                .chain(self.forbids.iter().flat_map(|forbid| &forbid.tests))
        };
        let forbidden = self.forbids.iter().map(|forbid| forbid.transitions.len());
        let limits = [
            (
                forbidden.fold(0, usize::max),
                crate::rule::MOST_FORBIDDEN,
                "transitions in one `forbid`",
            ),
            (self.coincide.len(), 1000, "`coincide` lines"),
            (
                tests().count() + self.forbids.len(),
                MOST_CONDITIONS,
                "conditions",
            ),
            (
                tests().map(|test| test.operands.len() - 1).sum(),
                MOST_ALTERNATIVES,
                "alternatives in its tests",
            ),
        ];
        match limits.into_iter().find(|(count, most, _)| count > most) {
            Some((_, most, what)) => Err(place().report(
                Problem::Limit,
                format!("a rule has a limit of {most} {what}"),
            )),
            None => Ok(()),
        }
    }
}

/// A rule whose parts have been read, but not checked against each other.
pub struct Rule {
    pub name: String,
    /// Where its left pattern, its right pattern and its glue stand.
    pub places: [Place; 3],
    /// The transitions of both sides. The left states come first in their one numbering, then the produced ones.
    pub sides: [Vec<Transition>; 2],
    /// The names of those states, or none if they go by their numbers.
    pub state_names: Vec<String>,
    pub is_glue: Vec<bool>,
    pub fresh: u32,
    pub clauses: Clauses,
    pub warnings: Vec<Diagnostic>,
}
