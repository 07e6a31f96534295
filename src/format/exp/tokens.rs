//! The words, strings and comments of EXP.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::satisfy;
use nom::combinator::{recognize, verify};
use nom::multi::many0_count;
use nom::sequence::preceded;

use crate::format::grammar::{Cause, Failure, Parsed, fail, token};

const KEYWORDS: [&str; 18] = [
    "all",
    "behavior",
    "behaviour",
    "but",
    "cut",
    "end",
    "gate",
    "hide",
    "in",
    "label",
    "multiple",
    "par",
    "partial",
    "prio",
    "rename",
    "single",
    "total",
    "using",
];

fn long_comment(input: &str) -> Parsed<'_, &str> {
    let (inner, _) = tag("(*")(input)?;
    match inner.split_once("*)") {
        Some((comment, rest)) => Ok((rest, comment)),
        None => fail(
            input,
            Cause::Slip("this comment has no end", "end it with `*)`"),
        ),
    }
}

/// Blanks and comments.
pub fn gap(input: &str) -> Parsed<'_, usize> {
    many0_count(alt((
        take_while1(char::is_whitespace),
        long_comment,
        preceded(tag("--"), take_while(|c| c != '\n')),
    )))
    .parse(input)
}

/// Runs `parser` after any gap, and says `what` was expected if it does not fit.
pub fn spaced<'a, T>(
    what: &'static str,
    parser: impl Parser<&'a str, Output = T, Error = Failure<'a>>,
) -> impl Parser<&'a str, Output = T, Error = Failure<'a>> {
    preceded(gap, token(what, parser))
}

fn word(input: &str) -> Parsed<'_, &str> {
    recognize((
        satisfy(char::is_alphabetic),
        take_while(|c: char| c.is_alphanumeric() || c == '_'),
    ))
    .parse(input)
}

/// One of `words`, where it stands alone.
pub fn keyword<'a>(
    what: &'static str,
    words: &'static [&'static str],
) -> impl Parser<&'a str, Output = &'a str, Error = Failure<'a>> {
    spaced(
        what,
        verify(word, move |found: &str| words.contains(&found)),
    )
}

/// The text between double quotes. A backslash stays unless it begins one of C's escapes.
fn string(input: &str) -> Parsed<'_, String> {
    let (inner, _) = tag("\"")(input)?;
    let mut text = String::new();
    let mut chars = inner.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        match c {
            '"' => return Ok((&inner[at + 1..], text)),
            '\n' => break,
            '\\' => text.push(match chars.next_if(|(_, next)| "\"\\'?t".contains(*next)) {
                Some((_, 't')) => '\t',
                Some((_, escaped)) => escaped,
                None => '\\',
            }),
            _ => text.push(c),
        }
    }
    fail(input, Cause::OpenQuote)
}

/// `text` as a string that reads back the same.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""))
}

/// A string, or a word that is no keyword, which may have an ending if it `is_file`.
pub fn name<'a>(what: &'static str, is_file: bool, input: &'a str) -> Parsed<'a, String> {
    let (input, _) = gap(input)?;
    if input.starts_with('"') {
        return string(input);
    }
    let ending = take_while(|c: char| is_file && (c == '.' || c.is_alphanumeric()));
    token(
        what,
        recognize((
            verify(word, |found: &str| !KEYWORDS.contains(&found)),
            ending,
        )),
    )
    .map(String::from)
    .parse(input)
}
