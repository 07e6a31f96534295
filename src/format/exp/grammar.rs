//! The nom grammar of EXP. What it does not read, it refuses by name.

use std::cell::{Cell, RefCell};

use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{char, usize as degree};
use nom::combinator::{cut, eof, opt, peek, value};
use nom::multi::{separated_list0, separated_list1};
use nom::sequence::{preceded, terminated};
use nom::{Finish, Parser};
use regex::Regex;

use super::pattern::{Mode, Renaming, Selection, compiled};
use super::syntax::{Behaviour, Element, Synchronisation};
use super::tokens::{gap, keyword, name, spaced};
use crate::format::grammar::{Cause, Failure, Parsed, fail};
use crate::lts::label;

const DEEPEST: usize = 100;
const MOST_COMPONENTS: usize = 1000;
const MOST_EXPRESSIONS: usize = 5000;

/// A whole file.
pub struct File<'a> {
    pub behaviour: Behaviour,
    /// The path of each component, with the text from there on.
    pub components: Vec<(String, &'a str)>,
    pub internal: &'static str,
}

struct Reader<'a> {
    internal: &'static str,
    /// Under `lotos behaviour`, the labels of the file count as if they were in upper case.
    is_upper_case: bool,
    components: RefCell<Vec<(String, &'a str)>>,
    expressions: Cell<usize>,
}

fn refuse<'a, T>(input: &'a str, what: &'static str, mend: &'static str) -> Parsed<'a, T> {
    fail(gap(input)?.0, Cause::Slip(what, mend))
}

fn comma<'a>() -> impl Parser<&'a str, Output = char, Error = Failure<'a>> {
    spaced("`,`", char(','))
}

fn arrow<'a>() -> impl Parser<&'a str, Output = &'a str, Error = Failure<'a>> {
    spaced("`->`", tag("->"))
}

/// Refuses an infix or a postfix operator, where a behaviour has ended.
fn no_operator(input: &str) -> Parsed<'_, ()> {
    let (rest, _) = gap(input)?;
    if rest.starts_with(['|', '\\', '[']) {
        return refuse(
            rest,
            "autconf does not read the infix and postfix operators",
            "write `par … end par`, `hide`, `cut` or `rename`",
        );
    }
    Ok((rest, ()))
}

fn end<'a>(
    what: &'static str,
    operator: &'static [&'static str],
) -> impl Parser<&'a str, Output = (), Error = Failure<'a>> {
    value(
        (),
        (
            no_operator,
            keyword(what, &["end"]),
            keyword(what, operator),
        ),
    )
}

impl<'a> Reader<'a> {
    fn label(&self, input: &'a str) -> Parsed<'a, String> {
        let (rest, text) = name("a gate, or a label in double quotes", false, input)?;
        let keeps_case = !self.is_upper_case || text == self.internal || text == "exit";
        Ok((
            rest,
            if keeps_case {
                text
            } else {
                text.to_uppercase()
            },
        ))
    }

    /// A label that takes part in a synchronisation.
    fn party(&self, by_gate: bool, input: &'a str) -> Parsed<'a, String> {
        match self.label(input)? {
            (_, text) if text == self.internal => refuse(
                input,
                "the internal action cannot synchronise",
                "leave it out: it always goes alone",
            ),
            (_, text) if by_gate && !label::gate(&text).1.is_empty() => refuse(
                input,
                "expected a gate without offers",
                "write `label par` to synchronise whole labels",
            ),
            found => Ok(found),
        }
    }

    fn expression(&self, mode: Mode, input: &'a str) -> Parsed<'a, Regex> {
        let (rest, text) = self.label(input)?;
        if self.expressions.replace(self.expressions.get() + 1) == MOST_EXPRESSIONS {
            return refuse(
                input,
                "a network has a limit of 5000 expressions to hide, cut or rename",
                "let one expression stand for many",
            );
        }
        match compiled(&text, mode) {
            Some(expression) => Ok((rest, expression)),
            None => refuse(
                input,
                "this regular expression is broken or too large, or refers back to a group",
                r"CADP writes a group as `\(…\)`",
            ),
        }
    }

    fn selection(&self, mode: Mode, input: &'a str) -> Parsed<'a, Selection> {
        let all_but = opt((keyword("", &["all"]), cut(keyword("`but`", &["but"]))));
        let (rest, (all_but, expressions)) = (
            all_but,
            separated_list0(comma(), |rest| self.expression(mode, rest)),
        )
            .parse(input)?;
        Ok((
            rest,
            Selection {
                mode,
                expressions,
                all_but: all_but.is_some(),
            },
        ))
    }

    fn renaming(&self, mode: Mode, input: &'a str) -> Parsed<'a, Renaming> {
        let (at, (expression, _)) = (|rest| self.expression(mode, rest), arrow()).parse(input)?;
        let (rest, written) = self.label(at)?;
        match Renaming::new(mode, expression, &written) {
            Some(renaming) => Ok((rest, renaming)),
            None => refuse(
                at,
                "the expression has no such group",
                r"`\1` is what its first `\(…\)` matches",
            ),
        }
    }

    /// A vector, with its number of entries and the text from its start on.
    fn vector(
        &self,
        by_gate: bool,
        input: &'a str,
    ) -> Parsed<'a, (Synchronisation, usize, &'a str)> {
        let entry = alt((
            value(None, spaced("", char('_'))),
            (|rest| self.party(by_gate, rest)).map(Some),
        ));
        let entries = separated_list1(spaced("", alt((tag("*"), tag("||")))), cut(entry));
        let (rest, (entries, _, result)) =
            (entries, arrow(), |rest| self.label(rest)).parse(input)?;
        let length = entries.len();
        let parts: Vec<_> = entries
            .into_iter()
            .enumerate()
            .filter_map(|(at, entry)| Some((at, entry?)))
            .collect();
        if parts.is_empty() {
            return refuse(
                input,
                "no component takes part in this vector",
                "put a gate in place of one `_`",
            );
        }
        Ok((rest, (Synchronisation { parts, result }, length, input)))
    }

    fn interface(&self, by_gate: bool, input: &'a str) -> Parsed<'a, Vec<Element>> {
        // The names are judged only once it is known that they are no file.
        let element = (
            |rest| name("", false, rest),
            opt((spaced("", char('#')), cut(spaced("a number", degree)))),
        );
        peek((
            separated_list0(comma(), element),
            alt((arrow(), keyword("", &["in"]))),
        ))
        .parse(input)?;
        let element = (
            |rest| self.party(by_gate, rest),
            opt(preceded(spaced("", char('#')), spaced("", degree))),
        );
        separated_list0(
            comma(),
            element.map(|(name, degree)| Element { name, degree }),
        )
        .parse(input)
    }

    /// What stands between the `||` of a `par`, up to its end.
    fn operands<T>(
        input: &'a str,
        operand: impl FnMut(&'a str) -> Parsed<'a, T>,
    ) -> Parsed<'a, Vec<T>> {
        let separator = (spaced("", tag("||")), nom::combinator::not(char('|')));
        terminated(
            separated_list1(separator, cut(operand)),
            end("`||` or `end par`", &["par"]),
        )
        .parse(input)
    }

    /// All that follows `par`.
    fn par(&self, by_gate: bool, depth: usize, input: &'a str) -> Parsed<'a, Behaviour> {
        if let (rest, Some(_)) = opt(keyword("", &["using"])).parse(input)? {
            let vectors = separated_list1(comma(), cut(|rest| self.vector(by_gate, rest)));
            let (rest, vectors) =
                terminated(vectors, keyword("`,` or `in`", &["in"])).parse(rest)?;
            let (rest, operands) = Self::operands(rest, |rest| self.behaviour(depth, rest))?;
            if let Some(&(.., at)) = vectors
                .iter()
                .find(|(_, length, _)| *length != operands.len())
            {
                return refuse(
                    at,
                    "this vector does not have one entry for each operand of its `par`",
                    "write `_` for one that takes no part",
                );
            }
            let vectors = vectors.into_iter().map(|(vector, ..)| vector).collect();
            return Ok((
                rest,
                Behaviour::Vectors {
                    by_gate,
                    vectors,
                    operands,
                },
            ));
        }
        let global = alt((
            value(None, keyword("", &["all"])),
            (|rest| self.interface(by_gate, rest)).map(Some),
        ));
        let (rest, global) = opt(terminated(global, keyword("", &["in"]))).parse(input)?;
        let (rest, operands) = Self::operands(rest, |rest| {
            let (rest, local) =
                opt(terminated(|rest| self.interface(by_gate, rest), arrow())).parse(rest)?;
            let (rest, operand) = self.behaviour(depth, rest)?;
            Ok((rest, (local.unwrap_or_default(), operand)))
        })?;
        Ok((
            rest,
            Behaviour::Interfaces {
                by_gate,
                global: global.unwrap_or(Some(Vec::new())),
                operands,
            },
        ))
    }

    fn component(&self, input: &'a str) -> Parsed<'a, Behaviour> {
        let (rest, path) = name("a component, `par`, `hide`, `cut` or `rename`", true, input)?;
        let mut components = self.components.borrow_mut();
        match path.rsplit_once('.').map(|(_, ending)| ending) {
            Some("bcg") => refuse(
                input,
                "autconf does not read a .bcg component",
                "convert it with `bcg_io model.bcg model.aut`",
            ),
            Some("seq" | "fc2") => refuse(
                input,
                "autconf does not read a .seq or .fc2 component",
                "convert it to .aut with `bcg_io`",
            ),
            Some("exp") => refuse(
                input,
                "autconf does not read an .exp file inside another",
                "put its text here, in brackets",
            ),
            _ if components.len() == MOST_COMPONENTS => refuse(
                input,
                "a network has a limit of 1000 components",
                "compose some of them first",
            ),
            _ => {
                components.push((path, input));
                Ok((rest, Behaviour::Component(components.len() - 1)))
            }
        }
    }

    /// `in` and a behaviour.
    fn body(&self, depth: usize, input: &'a str) -> Parsed<'a, Box<Behaviour>> {
        preceded(keyword("`,` or `in`", &["in"]), |rest| {
            self.behaviour(depth, rest)
        })
        .map(Box::new)
        .parse(input)
    }

    fn behaviour(&self, outer_depth: usize, input: &'a str) -> Parsed<'a, Behaviour> {
        let (input, _) = gap(input)?;
        let depth = outer_depth + 1;
        if depth > DEEPEST {
            return refuse(
                input,
                "a network has a limit of 100 operators within each other",
                "compose a part of it first",
            );
        }
        if let Some(inner) = input.strip_prefix('(') {
            return terminated(
                |rest| self.behaviour(depth, rest),
                (no_operator, spaced("`)`", char(')'))),
            )
            .parse(inner);
        }
        let modes = opt(keyword(
            "",
            &["gate", "label", "total", "partial", "single", "multiple"],
        ));
        let (rest, (written_mode, operator)) = (
            modes,
            opt(keyword("", &["par", "hide", "cut", "rename", "prio"])),
        )
            .parse(input)?;
        let mode = match (operator, written_mode) {
            (None, None) => return self.component(input),
            (Some("prio"), _) => {
                return refuse(
                    input,
                    "autconf does not read `prio`",
                    "have `exp.open` make the product",
                );
            }
            (Some(_), None | Some("gate")) => Mode::Gate,
            (Some("par"), Some("label")) | (Some("hide" | "cut" | "rename"), Some("total")) => {
                Mode::Total
            }
            (Some("hide" | "cut"), Some("partial")) | (Some("rename"), Some("single")) => {
                Mode::Partial
            }
            (Some("rename"), Some("multiple")) => Mode::Multiple,
            _ => {
                return fail(
                    gap(rest)?.0,
                    Cause::Expected("an operator that has this mode"),
                );
            }
        };
        if operator == Some("par") {
            return self.par(mode == Mode::Gate, depth, rest);
        } else if keyword("", &["using"]).parse(rest).is_ok() {
            return refuse(
                rest,
                "autconf does not read a hide, cut or rename file",
                "list the labels here",
            );
        }
        let selected = (
            |rest| self.selection(mode, rest),
            |rest| self.body(depth, rest),
        );
        match operator {
            Some("hide") => {
                // As in LOTOS, a `hide` needs no end of its own where all else ends.
                let implied = value((), peek(spaced("", alt((tag(")"), eof)))));
                terminated(selected, alt((implied, end("`end hide`", &["hide"]))))
                    .map(|(labels, body)| Behaviour::Hide(labels, body))
                    .parse(rest)
            }
            Some("cut") => terminated(selected, end("`end cut`", &["cut"]))
                .map(|(labels, body)| Behaviour::Cut(labels, body))
                .parse(rest),
            _ => {
                let renamings = separated_list1(comma(), cut(|rest| self.renaming(mode, rest)));
                let whole = terminated(
                    (renamings, |rest| self.body(depth, rest)),
                    end("`end rename`", &["rename"]),
                );
                whole
                    .map(|(renamings, body)| Behaviour::Rename(renamings, body))
                    .parse(rest)
            }
        }
    }
}

/// The language that a file names at its start.
fn language(input: &str) -> Parsed<'_, Option<&str>> {
    let heading = (
        opt(keyword("", &["lotos", "elotos", "mcrl", "ccs", "csp"])),
        keyword("", &["behaviour", "behavior"]),
    );
    let (rest, language) =
        opt(heading.map(|(language, _)| language.unwrap_or("lotos"))).parse(input)?;
    if matches!(language, Some("ccs" | "csp")) {
        return refuse(
            input,
            "autconf does not read `ccs behaviour` or `csp behaviour`",
            "write the network with `par`",
        );
    } else if language == Some("mcrl") && keyword("", &["comm"]).parse(rest).is_ok() {
        return refuse(
            rest,
            "autconf does not read `comm`",
            "write each communication as a vector of `par using`",
        );
    }
    Ok((rest, language))
}

/// A whole file.
pub fn file(text: &str) -> Result<File<'_>, Failure<'_>> {
    let (rest, language) = language(text).finish()?;
    let reader = Reader {
        internal: if language == Some("mcrl") { "tau" } else { "i" },
        is_upper_case: language == Some("lotos"),
        components: RefCell::default(),
        expressions: Cell::new(0),
    };
    let (_, behaviour) = terminated(
        |rest| reader.behaviour(0, rest),
        (no_operator, spaced("the end of the file", eof)),
    )
    .parse(rest)
    .finish()?;
    Ok(File {
        behaviour,
        components: reader.components.into_inner(),
        internal: reader.internal,
    })
}
