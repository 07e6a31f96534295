//! The tokens of a rules file that can hold odd characters, and the comments that those must not be taken for.

use nom::branch::alt;
use nom::bytes::complete::take_while1;

use super::grammar::{Cause, Failure, Parsed, fail, token};
use crate::diagnostic::{Diagnostic, Place, Problem};

/// Where the quote stands that ends the quoted label at the start of `inner`: the first that `->` follows.
pub fn closing_quote(inner: &str) -> Option<usize> {
    let mut is_escaped = false;
    inner.bytes().enumerate().position(|(at, byte)| {
        let closes = !is_escaped && byte == b'"' && inner[at + 1..].trim_start().starts_with("->");
        is_escaped = byte == b'#' && !is_escaped;
        closes
    })
}

/// The length of the string with backslash escapes at the start of `text`, both quotes included.
fn string_length(text: &str) -> Option<usize> {
    escaped_length(text, b'"')
}

/// The length of what stands between two `mark`s at the start of `text`, with those. A backslash escapes a byte.
fn escaped_length(text: &str, mark: u8) -> Option<usize> {
    let mut is_escaped = false;
    let mut inner = text.strip_prefix(char::from(mark))?.bytes();
    let end = inner.position(|byte| {
        let closes = !is_escaped && byte == mark;
        is_escaped = !is_escaped && byte == b'\\';
        closes
    });
    end.map(|at| at + 2)
}

/// `line` up to its comment. A `%` in a quoted label, a string, a character or an expression is text.
pub fn uncommented(line: &str) -> &str {
    // Once a search for a closing quote has failed, so would every later one.
    let mut at = 0;
    let mut has_labels = true;
    let mut has_strings = true;
    let mut has_expressions = true;
    while let Some(found) = line[at..]
        .find(['%', '"', '\'', '/'])
        .map(|found| at + found)
    {
        let (before, rest) = line.split_at(found);
        let mut label = None;
        let mut string = None;
        if has_labels && rest.starts_with('"') && before.trim_end().ends_with('-') {
            label = closing_quote(&rest[1..]).map(|end| end + 2);
            has_labels = label.is_some();
        }
        if has_strings && label.is_none() && rest.starts_with('"') {
            string = string_length(rest);
            has_strings = string.is_some();
        }
        match rest.as_bytes() {
            [b'%', ..] => return before.trim_end(),
            [b'/', ..] if has_expressions && awaits_expression(before) => {
                let length = expression_length(rest);
                has_expressions = length.is_some();
                at = found + length.unwrap_or(1);
            }
            [b'\'', b'%' | b'"', b'\'', ..] => at = found + 3,
            _ => at = found + label.or(string).unwrap_or(1),
        }
    }
    line
}

pub fn string(input: &str) -> Parsed<'_, &str> {
    match string_length(input) {
        Some(length) => Ok((&input[length..], &input[..length])),
        None => Err(nom::Err::Error(Failure {
            rest: input,
            cause: Cause::OpenQuote,
        })),
    }
}

/// Whether a character can be part of an action's name without quotes.
pub fn is_in_action_name(c: char) -> bool {
    !c.is_whitespace() && !",()[]{}\"!|#@*%>".contains(c)
}

pub fn action(input: &str) -> Parsed<'_, &str> {
    let input = input.trim_start();
    let (rest, name) = token(
        "the name of an action",
        alt((string, take_while1(is_in_action_name))),
    )(input)?;
    match name
        .strip_suffix('-')
        .filter(|name| rest.starts_with('>') && !name.is_empty())
    {
        Some(name) => Ok((&input[name.len()..], name)),
        None if rest.starts_with('*') => fail(
            rest,
            Cause::Slip(
                "names are not regular expressions",
                "write `matching /EXPRESSION/`, with `.*` for any text",
            ),
        ),
        None if rest.trim_start().starts_with(['(', '!', '#', '|', '@']) => {
            let mend = "a name covers the action with any data; to pick by data, write a rule such as `rule r: s -a(1)-> t => s -tau-> t`";
            fail(
                rest.trim_start(),
                Cause::Slip("expected only the name of an action", mend),
            )
        }
        None => Ok((rest, name)),
    }
}

/// The length of the regular expression at the start of `text`, both slashes included.
pub fn expression_length(text: &str) -> Option<usize> {
    escaped_length(text, b'/')
}

/// Whether a `/` after this start of a line begins a regular expression.
fn awaits_expression(before: &str) -> bool {
    let start = before.trim_start();
    let begins_with = |word: &str| {
        start
            .get(..word.len())
            .is_some_and(|own| own.eq_ignore_ascii_case(word))
    };
    let end = before.trim_end();
    let ends_with = |word: &str| {
        end.get(end.len().saturating_sub(word.len())..)
            .is_some_and(|own| own.eq_ignore_ascii_case(word))
    };
    if begins_with("relabel") {
        return ends_with("relabel") || ends_with(",");
    }
    ["hide", "block", "rename", "merge", "matching"]
        .into_iter()
        .any(begins_with)
        && end.len() < before.len()
        && ends_with("matching")
}

/// The place of a slice of the statement.
pub type Places<'a> = &'a dyn Fn(&str) -> Place;

/// A name without its quotes, if it has any. Those make it a JSON string.
pub fn unquoted(name: &str, place: Places) -> Result<String, Diagnostic> {
    let broken = |_| {
        place(name)
            .report(Problem::Syntax, "this name has a broken escape")
            .help("write a backslash as `\\\\`")
    };
    if name.starts_with('"') {
        serde_json::from_str(name).map_err(broken)
    } else {
        Ok(name.to_owned())
    }
}
