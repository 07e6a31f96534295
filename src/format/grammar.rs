//! The nom grammar of the lines of `.aut` and glue files.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while, take_while1};
use nom::character::complete::{char, digit1};
use nom::combinator::{eof, opt, recognize};
use nom::error::{ErrorKind, ParseError};
use nom::{Finish, Parser};

use crate::diagnostic::{Diagnostic, Place, Problem};

/// Why a line does not parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Something else stands where this should.
    Expected(&'static str),
    /// A number has a minus sign.
    Negative,
    /// A number does not fit 32 bits.
    TooLarge,
    /// A distribution stands in place of a state.
    Probabilistic,
    /// A question mark stands in place of a count.
    UnknownCount,
    /// A label starts with a quote and does not end with one.
    OpenQuote,
    /// A known slip, and how to mend it.
    Slip(&'static str, &'static str),
}

/// A [`Cause`], and the part of the line from where it applies.
#[derive(Debug, PartialEq, Eq)]
pub struct Failure<'a> {
    pub rest: &'a str,
    pub cause: Cause,
}

impl<'a> ParseError<&'a str> for Failure<'a> {
    fn from_error_kind(rest: &'a str, _: ErrorKind) -> Self {
        Self {
            rest,
            cause: Cause::Expected("something else"),
        }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl Failure<'_> {
    /// The error for this failure in `line`. `unfinished` says that the file ends within the line.
    pub fn report(
        &self,
        line: &str,
        unfinished: bool,
        place: impl Fn(usize) -> Place,
    ) -> Diagnostic {
        let place = place(offset(line, self.rest));
        let cut = if unfinished {
            "; the file may be truncated"
        } else {
            ""
        };
        let syntax = |message: String| place.report(Problem::Syntax, message);
        match self.cause {
            Cause::Expected(what) => syntax(format!("expected {what}{cut}")),
            Cause::OpenQuote => syntax(format!(
                "expected a closing quote at the end of this label{cut}"
            )),
            Cause::Slip(what, mend) => syntax(what.into()).help(mend),
            Cause::Negative => syntax("expected a number from 0 up, not a negative one".into()),
            Cause::TooLarge => place.report(
                Problem::Limit,
                "this number passes the limit: states and counts fit 32 bits",
            ),
            Cause::Probabilistic => syntax(
                "this is mCRL2's probabilistic .aut dialect, which autconf does not read".into(),
            )
            .help("a transition must lead to one state, not to a distribution"),
            Cause::UnknownCount => syntax(
                "this is the streaming .aut dialect with unknown counts, `des (0,?,?)`".into(),
            )
            .help("write the numbers of transitions and states in place of the question marks"),
        }
    }
}

pub type Parsed<'a, T> = nom::IResult<&'a str, T, Failure<'a>>;

/// Where `part`, a slice of `line`, starts in it.
pub fn offset(line: &str, part: &str) -> usize {
    nom::Offset::offset(line, part)
}

pub fn fail<T>(rest: &str, cause: Cause) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Failure { rest, cause }))
}

pub fn blanks(input: &str) -> Parsed<'_, &str> {
    take_while(char::is_whitespace).parse(input)
}

/// Whether a character can be part of the name of a state.
pub fn is_in_state_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'')
}

/// Runs `parser` after any blanks, and says `what` was expected if it does not fit.
pub fn token<'a, T>(
    what: &'static str,
    mut parser: impl Parser<&'a str, Output = T, Error = Failure<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| {
        let (rest, _) = blanks(input)?;
        parser.parse(rest).map_err(|_| {
            nom::Err::Error(Failure {
                rest,
                cause: Cause::Expected(what),
            })
        })
    }
}

/// A number, with its digits as they stand in the line.
pub type Number<'a> = (u32, &'a str);

pub fn number<'a>(what: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, Number<'a>> {
    move |input| {
        let (start, _) = blanks(input)?;
        let (rest, (minus, digits)) = token(what, (opt(char('-')), digit1))(start)?;
        match digits.parse() {
            _ if minus.is_some() => fail(start, Cause::Negative),
            Ok(number) => Ok((rest, (number, digits))),
            Err(_) => fail(start, Cause::TooLarge),
        }
    }
}

/// A state number. It stays below the largest 32-bit number, so that the count of states fits too.
fn state(input: &str) -> Parsed<'_, Number<'_>> {
    let (rest, (state, digits)) = number("a state number")(input)?;
    match (blanks, digit1, blanks, char('/')).parse(rest) {
        Ok(_) => fail(digits, Cause::Probabilistic),
        Err(_) if state == u32::MAX => fail(digits, Cause::TooLarge),
        Err(_) => Ok((rest, (state, digits))),
    }
}

/// Refuses a question mark in place of a number of the header.
fn known(input: &str) -> Parsed<'_, ()> {
    if input.trim_start().starts_with('?') {
        fail(input.trim_start(), Cause::UnknownCount)
    } else {
        Ok((input, ()))
    }
}

fn count<'a>(what: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, Number<'a>> {
    move |input| match token(",", char(','))(input) {
        Ok((rest, _)) => known(rest).and_then(|_| number(what)(rest)),
        Err(_) => fail(input.trim_start(), Cause::Expected("`,`")),
    }
}

fn close(input: &str) -> Parsed<'_, ()> {
    (token("`)`", char(')')), token("the end of the line", eof))
        .map(|_| ())
        .parse(input)
}

/// `des (INITIAL, TRANSITIONS, STATES)`.
pub fn header(line: &str) -> Result<[Number<'_>; 3], Failure<'_>> {
    let start = (
        token(
            "the header `des (INITIAL, TRANSITIONS, STATES)`",
            tag_no_case("des"),
        ),
        token("`(`", char('(')),
    );
    let numbers = (
        state,
        count("the number of transitions"),
        count("the number of states"),
    );
    (start, known, numbers, close)
        .parse(line)
        .finish()
        .map(|(_, (_, (), numbers, ()))| numbers.into())
}

/// The label runs from the line's first comma to its last, less blanks and one pair of outer quotes.
fn label(input: &str) -> Parsed<'_, &str> {
    let Some(last) = input.rfind(',') else {
        return fail(
            &input[input.len()..],
            Cause::Expected("a label, `,` and the target state"),
        );
    };
    let written = input[..last].trim();
    let rest = &input[last + 1..];
    match written
        .strip_prefix('"')
        .map(|inner| inner.strip_suffix('"'))
    {
        Some(Some(label)) => Ok((rest, label)),
        Some(None) if !rest.ends_with(')') => fail(
            &rest[rest.len()..],
            Cause::Expected("the rest of the transition"),
        ),
        Some(None) => fail(written, Cause::OpenQuote),
        None if written.is_empty() => fail(&input[last..], Cause::Expected("a label")),
        None => Ok((rest, written)),
    }
}

/// `(SOURCE, LABEL, TARGET)`.
pub fn transition(line: &str) -> Result<(Number<'_>, &str, Number<'_>), Failure<'_>> {
    let open = token("a transition `(SOURCE, LABEL, TARGET)`", char('('));
    let parsed = (open, state, token("`,`", char(',')), label, state, close)
        .parse(line)
        .finish();
    parsed.map(|(_, (_, source, _, label, target, ()))| (source, label, target))
}

/// Splits the common line into its states and its label, as [`transition`] would if it is UTF-8, but far faster.
#[inline]
pub fn common_transition(line: &[u8]) -> Option<(u32, &[u8], u32)> {
    let inner = line.strip_prefix(b"(")?.strip_suffix(b")")?;
    let mut source = 0u32;
    let mut start = 0;
    while let digit @ 0..=9 = inner.get(start)?.wrapping_sub(b'0') {
        source = source.wrapping_mul(10).wrapping_add(digit.into());
        start += 1;
    }
    let mut target = 0u32;
    let mut scale = 1u32;
    let mut end = inner.len();
    // `inner[start]` is no digit, so this stops there at the latest.
    while let digit @ 0..=9 = inner[end - 1].wrapping_sub(b'0') {
        target = target.wrapping_add(scale.wrapping_mul(digit.into()));
        scale = scale.wrapping_mul(10);
        end -= 1;
    }
    if !(1..=9).contains(&start) || !(1..=9).contains(&(inner.len() - end)) {
        return None;
    }
    let between = inner[start..end].strip_prefix(b",")?;
    let written = between
        .strip_suffix(b" ")
        .unwrap_or(between)
        .strip_suffix(b",")?;
    match written.strip_prefix(b" ").unwrap_or(written) {
        [b'"', label @ .., b'"'] => Some((source, label, target)),
        label @ [b'A'..=b'z', .., b'!'..=b'~'] | label @ [b'A'..=b'z'] => {
            Some((source, label, target))
        }
        _ => None,
    }
}

/// A line of a glue file.
#[derive(Debug, PartialEq, Eq)]
pub enum GlueLine<'a> {
    /// `LEFT -> RIGHT`.
    Glue(Number<'a>, Number<'a>),
    /// `coincide 0 1 …`.
    Coincide(Vec<Number<'a>>),
    /// `@name LEFT`.
    Named(&'a str, Number<'a>),
    /// `coincide all`.
    CoincideAll,
}

/// A line of a glue file, without its comment.
pub fn glue_line(line: &str) -> Result<GlueLine<'_>, Failure<'_>> {
    let arrow = token("`->`", alt((tag("->"), tag("→"))));
    let left = number("`LEFT -> RIGHT`, `coincide`, `forbid`, `where` or a `#` comment");
    let glue = (left, arrow, number("the number of a right state"))
        .map(|(left, _, right)| GlueLine::Glue(left, right));
    let listed = nom::multi::separated_list1(
        alt((token("", tag(",")), nom::character::complete::space1)),
        state,
    );
    let states = alt((
        token("", tag_no_case("all")).map(|_| GlueLine::CoincideAll),
        listed.map(GlueLine::Coincide),
    ));
    let end = token("the end of the line", eof);
    let name = token(
        "`@` and the name of a state",
        recognize((char('@'), take_while1(is_in_state_name))),
    );
    let named = (name, number("the number of a left state"))
        .map(|(name, state)| GlueLine::Named(name, state));
    match token("", tag_no_case("coincide"))(line) {
        Err(_) if line.trim_start().starts_with('@') => (named, end).parse(line.trim_start()),
        Ok((rest, _)) => (states, end).parse(rest),
        Err(_) => (glue, end).parse(line),
    }
    .finish()
    .map(|(_, (line, _))| line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_path_agrees_with_the_grammar() {
        let mut random = fastrand::Rng::with_seed(7);
        let numbers = [
            "0",
            "7",
            "007",
            "999999999",
            "4294967294",
            "4294967295",
            "4294967296",
            "",
            "-1",
            "1 1/2 2",
            " 3",
            "3 ",
        ];
        let pieces = ["a", "\"", "\"", ",", " ", "(", ")", "1", "é", "\t"];
        let mut taken = 0;
        for _ in 0..200_000 {
            let label: String = (0..random.usize(..6))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            let [source, target] = [(); 2].map(|()| numbers[random.usize(..numbers.len())]);
            let mut line = format!("({source},{label},{target})");
            if random.u8(..4) == 0 {
                line = line.replacen(pieces[random.usize(..pieces.len())], "", 1);
            }
            let Some((source, raw, target)) = common_transition(line.as_bytes()) else {
                continue;
            };
            let fast = Some((source, std::str::from_utf8(raw).unwrap(), target));
            let plain = transition(&line)
                .ok()
                .map(|(source, label, target)| (source.0, label, target.0));
            assert_eq!(fast, plain, "{line}");
            taken += usize::from(fast.is_some());
        }
        assert!(taken > 1000, "only {taken} lines took the fast path");
    }
}
