//! The nom grammar of the statements of a rules file.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::char;
use nom::combinator::{cut, eof, opt, recognize, value};
use nom::multi::{many0, many1, separated_list1};
use nom::sequence::{preceded, terminated};
use nom::{Finish, Parser};

use super::clause::{self, TestText, keyword};
use super::grammar::{Cause, Failure, Parsed, fail, is_in_state_name, token};
use super::operation::{self, OperationText};
use super::tokens::{action, closing_quote, string};

/// The words that begin a statement, and those that begin a clause of a rule.
pub const STATEMENTS: [&str; 16] = [
    "rule", "law", "new", "assume", "stage", "hide", "block", "rename", "relabel", "merge",
    "minimise", "minimize", "drop", "include", "internal", "dialect",
];
const CLAUSES: [&str; 3] = ["forbid", "where", "coincide"];

/// A state, and the label and the target of each transition that follows.
pub type Path<'a> = (&'a str, Vec<(Label<'a>, &'a str)>);

/// A label without its outer quotes, and whether it had any.
pub type Label<'a> = (&'a str, bool);

/// A statement. Its texts are slices of the input, which gives their places.
pub enum Statement<'a> {
    /// A rule up to the end of its right side, and the text of its clauses.
    Rule {
        name: &'a str,
        sides: [Vec<Path<'a>>; 2],
        clauses: &'a str,
    },
    Stage {
        once: bool,
    },
    Operation(OperationText<'a>),
    /// The path, with its quotes.
    Include(&'a str),
    Internal(&'a str),
    Law {
        parties: Vec<&'a str>,
        result: &'a str,
        is_new: bool,
    },
    /// `dialect cadp`.
    Cadp,
    /// All that follows `assume`.
    Assume(&'a str),
}

/// What follows `assume`.
pub enum Assumed<'a> {
    /// A left side, and the text of its clauses.
    No(Vec<Path<'a>>, &'a str),
    /// The actions, or none for all.
    Deterministic(Vec<&'a str>),
    Acyclic(Vec<&'a str>),
}

/// A clause of a rule.
pub enum Clause<'a> {
    Forbid(Vec<Path<'a>>),
    Where(Vec<TestText<'a>>),
    /// The states, or none for `coincide all`.
    Coincide(Vec<&'a str>),
}

fn state(input: &str) -> Parsed<'_, &str> {
    match token(
        "the name of a state",
        recognize((opt(char('@')), take_while1(is_in_state_name))),
    )(input)?
    {
        (_, name)
            if CLAUSES
                .iter()
                .chain(&["nothing"])
                .any(|word| name.eq_ignore_ascii_case(word)) =>
        {
            Err(nom::Err::Error(Failure {
                rest: name,
                cause: Cause::Expected("the name of a state, not a keyword"),
            }))
        }
        found => Ok(found),
    }
}

/// `-LABEL->`.
fn label(input: &str) -> Parsed<'_, Label<'_>> {
    let (inner, _) = token("`-LABEL->`", char('-'))(input)?;
    let inner = inner.trim_start();
    if let Some(quoted) = inner.strip_prefix('"') {
        let Some(end) = closing_quote(quoted) else {
            return fail(inner, Cause::OpenQuote);
        };
        return Ok((&quoted[end + 1..].trim_start()[2..], (&quoted[..end], true)));
    }
    match inner
        .split_once("->")
        .map(|(label, rest)| (label.trim_end(), rest))
    {
        _ if inner.starts_with('>') => fail(
            input.trim_start(),
            Cause::Slip(
                "expected a label in this arrow",
                "write a transition as `s -a-> t`, and `=>` between the sides",
            ),
        ),
        Some((label, rest)) if !label.is_empty() && !label.contains("=>") => {
            match label.strip_prefix('-').and(label.strip_suffix('-')) {
                Some(_) => fail(
                    inner,
                    Cause::Slip(
                        "the arrow has too many dashes",
                        "write `s -a-> t`, or quote a label that has dashes at its ends",
                    ),
                ),
                None => Ok((rest, (label, false))),
            }
        }
        _ => fail(
            inner,
            Cause::Slip(
                "expected a label and `->`",
                "write `s -a-> t`, and quote a label that holds `->`, `=>` or `%`",
            ),
        ),
    }
}

fn side(input: &str) -> Parsed<'_, Vec<Path<'_>>> {
    let path = (state, many0((label, cut(state))));
    alt((
        value(Vec::new(), keyword("nothing")),
        separated_list1(token("", char(',')), cut(path)),
    ))
    .parse(input)
}

/// Whether a character can be part of a rule's name without quotes.
pub fn is_in_rule_name(c: char) -> bool {
    !c.is_whitespace() && !c.is_control() && !matches!(c, ':' | '"' | '%')
}

fn rule(input: &str) -> Parsed<'_, Statement<'_>> {
    let name = token(
        "the name of the rule",
        alt((string, take_while1(is_in_rule_name))),
    );
    let arrow = token("`=>`, `,` or `-LABEL->`", alt((tag("=>"), tag("⇒"))));
    let (clauses, (name, _, left, _, right)) = (
        name,
        token("`:` after the name of the rule", char(':')),
        side,
        arrow,
        side,
    )
        .parse(input)?;
    Ok((
        "",
        Statement::Rule {
            name,
            sides: [left, right],
            clauses,
        },
    ))
}

/// `[new] law a | b -> c`.
fn law(input: &str) -> Parsed<'_, Statement<'_>> {
    let name = || token("the name of an action", take_while1(is_in_state_name));
    let arrow = token(
        "`|` or `->`; a law has names only, and the values of its parties must be equal",
        tag("->"),
    );
    let body = (
        separated_list1(token("", char('|')), cut(name())),
        arrow,
        name(),
        token("the end of the law", eof),
    );
    let (rest, (new, _, (parties, _, result, _))) =
        (opt(keyword("new")), keyword("law"), cut(body)).parse(input)?;
    Ok((
        rest,
        Statement::Law {
            parties,
            result,
            is_new: new.is_some(),
        },
    ))
}

/// A whole statement, with its lines joined and without comments.
pub fn statement(text: &str) -> Result<Statement<'_>, Failure<'_>> {
    let end = || token("the end of the statement", eof);
    let parsed = alt((
        preceded(keyword("rule"), cut(rule)),
        preceded(keyword("assume"), nom::combinator::rest)
            .map(|rest: &str| Statement::Assume(rest.trim_start())),
        preceded(
            keyword("stage"),
            cut(terminated(
                opt(keyword("once")),
                token("`once` or the end of the statement", eof),
            )),
        )
        .map(|once| Statement::Stage {
            once: once.is_some(),
        }),
        operation::statement.map(Statement::Operation),
        law,
        preceded(
            keyword("include"),
            cut(terminated(token("a path in double quotes", string), end())),
        )
        .map(Statement::Include),
        preceded(keyword("internal"), cut(terminated(action, end()))).map(Statement::Internal),
        preceded(
            keyword("dialect"),
            cut((token("`cadp`", keyword("cadp")), end())),
        )
        .map(|_| Statement::Cadp),
        unknown,
    ))
    .parse(text);
    parsed.finish().map(|(_, statement)| statement)
}

fn unknown<T>(input: &str) -> Parsed<'_, T> {
    let cause = match input.trim_start() {
        text if CLAUSES.iter().any(|word| keyword(word).parse(text).is_ok()) => Cause::Slip(
            "a clause cannot begin a statement",
            "indent it below its rule, or put it on the rule's line",
        ),
        text if text.starts_with('#') || text.starts_with("//") => {
            Cause::Slip("expected a statement", "a comment begins with `%`")
        }
        text if text.contains("=>") => {
            Cause::Slip("expected a statement", "a rule begins with `rule NAME:`")
        }
        _ => Cause::Expected(
            "`rule`, `assume`, `stage`, `hide`, `block`, `rename`, `relabel`, `merge`, `minimise`, `drop unreachable`, `include`, `law`, `new law`, `internal` or `dialect`",
        ),
    };
    fail(input.trim_start(), cause)
}

/// `text` without the word `assume`, if it begins with that.
pub fn after_assume(text: &str) -> &str {
    keyword("assume")
        .parse(text)
        .map_or(text, |(rest, _)| rest.trim_start())
}

/// The rest of a statement as a list of actions, which may be empty.
fn some_actions(input: &str) -> Parsed<'_, Vec<&str>> {
    if input.trim().is_empty() {
        return Ok((input, Vec::new()));
    }
    let names = separated_list1(token("", char(',')), cut(action));
    cut(terminated(
        names,
        token("`,` or the end of the statement", eof),
    ))
    .parse(input)
}

/// All that follows `assume`.
pub fn assumed(text: &str) -> Result<Assumed<'_>, Failure<'_>> {
    let parsed = alt((
        preceded(keyword("no"), cut((side, nom::combinator::rest)))
            .map(|(left, clauses)| Assumed::No(left, clauses)),
        preceded(keyword("deterministic"), some_actions).map(Assumed::Deterministic),
        preceded(keyword("acyclic"), some_actions).map(Assumed::Acyclic),
        |rest| {
            fail(
                rest,
                Cause::Expected("`no` and a pattern, `deterministic` or `acyclic`"),
            )
        },
    ))
    .parse(text);
    parsed.finish().map(|(_, assumed)| assumed)
}

/// The next clause of a rule, and the text after it.
pub fn clause(input: &str) -> Result<(&str, Clause<'_>), Failure<'_>> {
    let path = (state, many1((label, cut(state))));
    let forbidden = separated_list1(token("", char(',')), cut(path)).map(Clause::Forbid);
    let states =
        (state, many0(preceded(opt(token("", char(','))), state))).map(|(first, others)| {
            match (first, &others[..]) {
                (all, []) if all.eq_ignore_ascii_case("all") => Clause::Coincide(Vec::new()),
                _ => Clause::Coincide([vec![first], others].concat()),
            }
        });
    let other = |rest| {
        let is_statement = STATEMENTS
            .iter()
            .any(|word| keyword(word).parse(rest).is_ok());
        let cause = if is_statement {
            Cause::Slip(
                "a statement cannot begin here",
                "begin it on a line of its own, without indenting it",
            )
        } else {
            Cause::Expected("`forbid`, `where`, `coincide` or the end of the rule")
        };
        fail(str::trim_start(rest), cause)
    };
    alt((
        preceded(keyword("forbid"), cut(forbidden)),
        clause::tests.map(Clause::Where),
        preceded(keyword("coincide"), cut(states)),
        other,
    ))
    .parse(input)
    .finish()
}
