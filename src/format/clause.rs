//! The nom grammar of tests, which glue files and rules files share, and of a glue file's `forbid` and `where` lines.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_while};
use nom::character::complete::{char, satisfy, space1};
use nom::combinator::{cut, eof, not, opt, peek, recognize, value};
use nom::multi::many_m_n;
use nom::sequence::{preceded, terminated};
use nom::{Finish, Parser};

use super::grammar::{Cause, Failure, Number, Parsed, blanks, fail, number, token};
use crate::lts::label::Syntax;
use crate::rule::{MOST_CONDITIONS, MOST_FORBIDDEN};

/// How the operands of a test are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `==` and `in` if true, `!=` and `not in` if false.
    Member(bool),
    /// `<` if true, `<=` if false.
    Less(bool),
    /// `>` if true, `>=` if false.
    Greater(bool),
}

/// A test as it stands in a line.
#[derive(Debug)]
pub struct TestText<'a> {
    pub relation: Relation,
    /// The left operand, then the right one or each alternative.
    pub operands: Vec<&'a str>,
}

/// `word`, in any letter case, where it stands alone.
pub fn keyword<'a>(
    word: &'static str,
) -> impl Parser<&'a str, Output = &'a str, Error = Failure<'a>> {
    let goes_on = satisfy(|c| c.is_alphanumeric() || matches!(c, '_' | '\''));
    preceded(blanks, terminated(tag_no_case(word), not(goes_on)))
}

/// The start of `input`, up to the first place outside brackets and quotes at which the rest `ends`.
pub fn until<'a>(input: &'a str, ends: impl Fn(&'a str) -> bool) -> (&'a str, &'a str) {
    let syntax = Syntax::of_values(input);
    let end = syntax
        .top(input)
        .map(|(at, _)| at)
        .find(|&at| input.get(at..).is_some_and(&ends));
    let (start, rest) = input.split_at(end.unwrap_or(input.len()));
    (start.trim(), rest)
}

/// Whether `rest` is a blank and then one of `words`, standing alone.
pub fn is_at_keyword(rest: &str, words: &[&'static str]) -> bool {
    let alone = |word| {
        (
            satisfy(char::is_whitespace),
            tag_no_case(word),
            peek(alt((space1, eof, tag("{")))),
        )
            .parse(rest)
    };
    words
        .iter()
        .any(|&word| matches!(alone(word), Parsed::Ok(_)))
}

fn comparison(input: &str) -> Parsed<'_, Relation> {
    alt((
        value(Relation::Member(true), tag("==")),
        value(Relation::Member(false), alt((tag("!="), tag("≠")))),
        value(Relation::Less(false), alt((tag("<="), tag("≤")))),
        value(Relation::Greater(false), alt((tag(">="), tag("≥")))),
        value(Relation::Less(true), tag("<")),
        value(Relation::Greater(true), tag(">")),
    ))
    .parse(input)
}

const ENDS_A_TEST: [&str; 5] = ["and", "or", "where", "forbid", "coincide"];

fn operand<'a>(input: &'a str, also_ends: impl Fn(&'a str) -> bool) -> Parsed<'a, &'a str> {
    match until(input, |rest| {
        is_at_keyword(rest, &ENDS_A_TEST) || also_ends(rest)
    }) {
        ("", _) => fail(
            input.trim_start(),
            Cause::Expected("a parameter or a value"),
        ),
        (text, _) if !Syntax::of_values(text).is_balanced() => fail(
            text,
            Cause::Slip(
                "a bracket or a quote here is not closed",
                "close it, or take it out",
            ),
        ),
        (text, rest) => Ok((rest, text)),
    }
}

fn alternatives(input: &str) -> Parsed<'_, Vec<&str>> {
    let (rest, set) = operand(input, |_| false)?;
    let syntax = Syntax::of_values(set);
    let inner = set
        .strip_prefix('{')
        .and_then(|inner| inner.strip_suffix('}'));
    match inner.and_then(|inner| syntax.arguments(inner)) {
        Some(alternatives) if syntax.top(set).count() == 1 => Ok((rest, alternatives)),
        _ => fail(
            set,
            Cause::Slip(
                "expected a set of one or more alternatives",
                "write them as in `{red, amber}`",
            ),
        ),
    }
}

fn test(input: &str) -> Parsed<'_, TestText<'_>> {
    let relates = |rest: &str| {
        comparison(rest).is_ok() || rest.starts_with('=') || is_at_keyword(rest, &["in", "not"])
    };
    let (rest, left) = operand(input, relates)?;
    if let Ok((rest, negated)) = terminated(opt(keyword("not")), keyword("in")).parse(rest) {
        let (rest, among) = alternatives(rest)?;
        return Ok((
            rest,
            TestText {
                relation: Relation::Member(negated.is_none()),
                operands: [vec![left], among].concat(),
            },
        ));
    }
    let (rest, relation) = match comparison(rest) {
        Ok(found) if !rest.starts_with("<>") => found,
        _ => {
            let mend = "compare with `==`, `!=`, `<`, `<=`, `>`, `>=`, `in {…}` or `not in {…}`";
            return fail(
                rest.trim_start(),
                Cause::Slip("expected a comparison", mend),
            );
        }
    };
    let connects = |rest: &str| rest.starts_with("&&") || rest.starts_with("||");
    let slips = |rest: &str| rest.strip_prefix(' ').is_some_and(connects);
    let (rest, right) = operand(rest, slips)?;
    // The sides of such a test can change places when it is written, so each must be able to stand for the other.
    let may_swap = !matches!(relation, Relation::Member(_)) || left.contains("#_");
    let chains = |rest: &str| {
        rest.strip_prefix(' ')
            .is_some_and(|rest| comparison(rest).is_ok())
    };
    let surplus = [
        until(left, |rest| may_swap && (connects(left) || slips(rest))),
        until(right, |rest| {
            chains(rest) || (may_swap && (connects(right) || relates(rest)))
        }),
    ];
    match surplus.into_iter().find(|(_, surplus)| !surplus.is_empty()) {
        Some((_, surplus)) => {
            let mend = "join two tests with `and`, and put a value with a comparison of its own in round brackets";
            fail(
                surplus.trim_start(),
                Cause::Slip("a test has one comparison", mend),
            )
        }
        None => Ok((
            rest,
            TestText {
                relation,
                operands: vec![left, right],
            },
        )),
    }
}

/// `where TEST and TEST …`.
pub fn tests(input: &str) -> Parsed<'_, Vec<TestText<'_>>> {
    // Each test reads the rest of the line, so the list ends as soon as it has passed the limit, which the caller reports.
    let more = many_m_n(0, MOST_CONDITIONS, preceded(keyword("and"), cut(test)));
    let (rest, (first, mut tests)) = preceded(keyword("where"), cut((test, more))).parse(input)?;
    tests.insert(0, first);
    match rest.trim_start() {
        _ if tests.len() > MOST_CONDITIONS => Ok((&rest[rest.len()..], tests)),
        next if keyword("or").parse(next).is_ok() || next.starts_with("||") => fail(
            next,
            Cause::Slip(
                "tests cannot be joined by `or`",
                "use `in {…}`, or write a rule for each case",
            ),
        ),
        next if next.starts_with("&&") => fail(
            next,
            Cause::Slip("expected `and`", "write `and` in place of `&&`"),
        ),
        _ => Ok((rest, tests)),
    }
}

/// A `forbid` or a `where` line of a glue file.
#[derive(Debug)]
pub struct ConditionLine<'a> {
    /// The ends and the label of each forbidden transition. A `where` line has none.
    pub forbidden: Vec<([EndText<'a>; 2], &'a str)>,
    pub tests: Vec<TestText<'a>>,
}

/// An end of a forbidden transition in a glue file.
#[derive(Clone, Copy, Debug)]
pub enum EndText<'a> {
    Left(Number<'a>),
    /// `_`, `_` and a number, or a name.
    Own(&'a str),
}

fn end(input: &str) -> Parsed<'_, EndText<'_>> {
    let first = satisfy(|c| c.is_alphabetic() || c == '_');
    let name = recognize((first, take_while(|c: char| c.is_alphanumeric() || c == '_')));
    alt((
        token("", name).map(EndText::Own),
        number("a left state, `_` or a name").map(EndText::Left),
    ))
    .parse(input)
}

/// Whether `rest` begins with a comment. In a condition, `#` before a digit or `_` is a parameter.
fn is_comment(rest: &str) -> bool {
    rest.strip_prefix('#')
        .is_some_and(|after| !after.starts_with(|c: char| c.is_ascii_digit() || c == '_'))
}

/// One transition. A `forbid` of one transition may have anything in its label, so with `is_alone` no other
/// transition can end it, and only a left state or `_` can be its target.
fn transition(input: &str, is_alone: bool) -> Parsed<'_, ([EndText<'_>; 2], &str)> {
    let open = token("`(SOURCE, LABEL, TARGET)`", char('('));
    let (rest, (_, source, _)) = (open, end, token("`,`", char(','))).parse(input)?;
    // The label may have commas and brackets of its own, so it ends at the first comma that a whole end follows.
    for (at, _) in rest.match_indices(',') {
        let written = rest[..at].trim();
        let label = match written.strip_prefix('"') {
            Some(inner) => inner.strip_suffix('"'),
            None => Some(written).filter(|label| !label.is_empty()),
        };
        let (Some(label), Ok((after, (target, _)))) =
            (label, (end, token("", char(')'))).parse(&rest[at + 1..]))
        else {
            continue;
        };
        let next = after.trim_start();
        let is_last = next.is_empty() || is_comment(next) || next.starts_with(char::is_alphabetic);
        let is_named = matches!(target, EndText::Own(name) if name != "_");
        let ends_here = if is_alone {
            is_last && !is_named
        } else {
            is_last || next.starts_with('(')
        };
        if ends_here {
            return Ok((after, ([source, target], label)));
        }
    }
    fail(
        rest.trim_start(),
        Cause::Expected("a label, `,`, a left state or `_`, and `)`"),
    )
}

/// The transitions of a `forbid`, in a row.
fn forbidden(input: &str) -> Parsed<'_, Vec<([EndText<'_>; 2], &str)>> {
    let row = many_m_n(1, MOST_FORBIDDEN + 1, |rest| transition(rest, false)).parse(input);
    let alone = transition(input, true).map(|(rest, only)| (rest, vec![only]));
    match row {
        Ok((_, ref all)) if all.len() > 1 => row,
        _ if alone.is_ok() => alone,
        // `many_m_n` would not say what is wrong with the first.
        _ => transition(input, false).and(row),
    }
}

/// The line as a condition, or `None` if it does not begin as one.
pub fn condition_line(line: &str) -> Option<Result<ConditionLine<'_>, Failure<'_>>> {
    let is_forbid = keyword("forbid").parse(line).is_ok();
    let parse = || {
        let (rest, forbidden) =
            nom::combinator::cond(is_forbid, preceded(keyword("forbid"), forbidden)).parse(line)?;
        let content = &rest[..rest.len() - until(rest, is_comment).1.len()];
        let (rest, (tests, _)) =
            (opt(tests), token("`where` or the end of the line", eof)).parse(content)?;
        Ok((
            rest,
            ConditionLine {
                forbidden: forbidden.unwrap_or_default(),
                tests: tests.unwrap_or_default(),
            },
        ))
    };
    (is_forbid || keyword("where").parse(line).is_ok())
        .then(|| parse().finish().map(|(_, line)| line))
}
