//! The statements of the stages without rules: their grammar, and the operations that they stand for.

use indexmap::{IndexMap, IndexSet};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, space1};
use nom::combinator::{cut, eof, opt};
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};

use super::clause::keyword;
use super::grammar::{Cause, Parsed, blanks, fail, token};
use super::tokens::{Places, action, expression_length, string, unquoted};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};
use crate::lts::label::Dialect;
use crate::lts::{Equivalence, label};
use crate::rule::{
    Actions, DropUnreachable, Expression, Flaw, Merge, Minimise, Names, Operation, Replacement,
};

/// The most regular expressions in one statement.
const MOST_EXPRESSIONS: usize = 200;

/// What picks some actions.
#[derive(Clone, Copy)]
pub enum Selector<'a> {
    /// A name, with any quotes.
    Name(&'a str),
    /// An expression, without its slashes.
    Matching(&'a str),
}

/// A list of those, and whether `all but` stands before it.
pub type Selection<'a> = (Vec<Selector<'a>>, bool);

/// A statement. Its texts are slices of the input, which gives their places.
pub enum OperationText<'a> {
    Hide(Selection<'a>),
    Block(Selection<'a>),
    Rename(Vec<(Selector<'a>, &'a str)>),
    Relabel(Vec<(&'a str, &'a str)>),
    MergeAlong(Vec<Selector<'a>>),
    MergeCycles,
    Minimise(Equivalence),
    DropUnreachable,
}

/// `/EXPRESSION/`.
fn expression(input: &str) -> Parsed<'_, &str> {
    let input = input.trim_start();
    token("an expression between slashes", char('/'))(input)?;
    match expression_length(input) {
        Some(length) => Ok((&input[length..], &input[1..length - 1])),
        None => fail(
            input,
            Cause::Slip(
                "expected a `/` at the end of this expression",
                "in an expression, write `\\/` for a slash and `\\x25` for `%`",
            ),
        ),
    }
}

fn selector(input: &str) -> Parsed<'_, Selector<'_>> {
    // An action may be called `matching`, or `matching/a/`.
    let matching = preceded((keyword("matching"), space1), expression);
    alt((matching.map(Selector::Matching), action.map(Selector::Name))).parse(input)
}

/// Items with commas between them, up to the end of the statement.
fn list<'a, T>(item: fn(&'a str) -> Parsed<'a, T>) -> impl FnMut(&'a str) -> Parsed<'a, Vec<T>> {
    move |input| {
        terminated(
            separated_list1(token("", char(',')), cut(item)),
            token("`,` or the end of the statement", eof),
        )
        .parse(input)
    }
}

fn selection(input: &str) -> Parsed<'_, Selection<'_>> {
    let (rest, all_but) = opt((keyword("all"), keyword("but"))).parse(input)?;
    if let Ok((after, Selector::Name(name))) = selector(rest)
        && all_but.is_none()
        && name.eq_ignore_ascii_case("all")
        && !after.trim_start().starts_with(',')
    {
        return fail(
            name,
            Cause::Slip(
                "expected `all but` and the actions to spare",
                "`all but tau` spares nothing else; an action named `all` goes in double quotes",
            ),
        );
    }
    let (rest, selectors) = list(selector)(rest)?;
    Ok((rest, (selectors, all_but.is_some())))
}

fn arrow(input: &str) -> Parsed<'_, &str> {
    token("`->` and the new name", alt((tag("->"), tag("→"))))(input)
}

fn renaming(input: &str) -> Parsed<'_, (Selector<'_>, &str)> {
    (terminated(selector, arrow), action).parse(input)
}

fn relabelling(input: &str) -> Parsed<'_, (&str, &str)> {
    (
        terminated(expression, arrow),
        token(
            "the new label, in double quotes unless it is a plain name",
            alt((string, action)),
        ),
    )
        .parse(input)
}

fn equivalence(input: &str) -> Parsed<'_, Equivalence> {
    const EXPECTED: &str = "`bisim`, `branching-bisim` or `dpbranching-bisim`";
    let (start, _) = blanks(input)?;
    let (rest, word) = token(EXPECTED, take_while1(|c: char| !c.is_whitespace()))(start)?;
    match word.to_ascii_lowercase().as_str() {
        "bisim" => Ok((rest, Equivalence::Bisim)),
        "branching-bisim" => Ok((rest, Equivalence::BranchingBisim)),
        "dpbranching-bisim" => Ok((rest, Equivalence::DpbranchingBisim)),
        _ => fail(start, Cause::Expected(EXPECTED)),
    }
}

/// A whole statement.
pub fn statement(input: &str) -> Parsed<'_, OperationText<'_>> {
    let end = || token("the end of the statement", eof);
    let merge = alt((
        preceded(keyword("along"), cut(list(selector))).map(OperationText::MergeAlong),
        (token("`along` or `cycles`", keyword("cycles")), cut(end()))
            .map(|_| OperationText::MergeCycles),
    ));
    alt((
        preceded(keyword("hide"), cut(selection)).map(OperationText::Hide),
        preceded(keyword("block"), cut(selection)).map(OperationText::Block),
        preceded(keyword("rename"), cut(list(renaming))).map(OperationText::Rename),
        preceded(keyword("relabel"), cut(list(relabelling))).map(OperationText::Relabel),
        preceded(keyword("merge"), cut(merge)),
        preceded(
            alt((keyword("minimise"), keyword("minimize"))),
            cut(terminated(equivalence, end())),
        )
        .map(OperationText::Minimise),
        preceded(
            keyword("drop"),
            cut((token("`unreachable`", keyword("unreachable")), end())),
        )
        .map(|_| OperationText::DropUnreachable),
    ))
    .parse(input)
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

/// The name of an action as it is written, with any quotes.
pub fn written_name(name: &str, place: Places) -> Result<String, Diagnostic> {
    action_name(&unquoted(name, place)?, &place(name))
}

/// Compiles one more expression after so many `earlier` ones.
fn compiled(source: &str, earlier: usize, place: Places) -> Result<Expression, Diagnostic> {
    if earlier == MOST_EXPRESSIONS {
        return Err(place(source).report(
            Problem::Limit,
            format!("a statement has a limit of {MOST_EXPRESSIONS} expressions"),
        ));
    }
    Expression::new(source).map_err(|Flaw { offset, cause }| {
        place(&source[offset..]).report(
            Problem::Syntax,
            format!("this is no regular expression: {cause}"),
        )
    })
}

fn replacement(
    source: &str,
    written: &str,
    earlier: usize,
    place: Places,
) -> Result<Replacement, Diagnostic> {
    let new = unquoted(written, place)?;
    if new.trim().is_empty() || new.contains(['\n', '\r']) {
        return Err(place(written).report(
            Problem::Rule,
            "the new text must be one line, and not empty",
        ));
    }
    Replacement::new(compiled(source, earlier, place)?, &new).map_err(|group| {
        let error = place(written).report(
            Problem::Rule,
            format!("the expression has no group `${}`", brief(&group)),
        );
        error.help("`$1` is what its first pair of brackets matches, and `$$` is a dollar sign")
    })
}

fn names((selectors, all_but): Selection, place: Places) -> Result<Names, Diagnostic> {
    let mut names = Names {
        listed: IndexSet::new(),
        matching: Vec::new(),
        all_but,
    };
    for selector in selectors {
        match selector {
            Selector::Name(name) => drop(names.listed.insert(written_name(name, place)?)),
            Selector::Matching(source) => {
                names
                    .matching
                    .push(compiled(source, names.matching.len(), place)?)
            }
        }
    }
    Ok(names)
}

fn rename(pairs: Vec<(Selector, &str)>, place: Places) -> Result<Actions, Diagnostic> {
    let mut new_names = IndexMap::new();
    let mut replacements = Vec::new();
    for (selector, written) in pairs {
        let new = written_name(written, place)?;
        match selector {
            Selector::Matching(source) => {
                replacements.push(replacement(source, written, replacements.len(), place)?)
            }
            Selector::Name(old) => {
                if new_names
                    .insert(written_name(old, place)?, new.clone())
                    .is_some_and(|other| other != new)
                {
                    return Err(place(old)
                        .report(
                            Problem::Rule,
                            format!("`{}` gets two new names", brief(old)),
                        )
                        .help("keep one of them"));
                }
            }
        }
    }
    Ok(Actions::Rename(new_names, replacements))
}

impl OperationText<'_> {
    /// The operation, or what is wrong with its names and expressions.
    pub fn read(self, place: Places) -> Result<Box<dyn Operation>, Diagnostic> {
        Ok(match self {
            Self::Hide(selection) => Box::new(Actions::Hide(names(selection, place)?)),
            Self::Block(selection) => Box::new(Actions::Block(names(selection, place)?)),
            Self::Rename(pairs) => Box::new(rename(pairs, place)?),
            Self::Relabel(pairs) => {
                let replacements = pairs
                    .into_iter()
                    .enumerate()
                    .map(|(at, (source, new))| replacement(source, new, at, place));
                Box::new(Actions::Relabel(replacements.collect::<Result<_, _>>()?))
            }
            Self::MergeAlong(selectors) => {
                Box::new(Merge::Along(names((selectors, false), place)?))
            }
            Self::MergeCycles => Box::new(Merge::Cycles),
            Self::Minimise(equivalence) => Box::new(Minimise(equivalence)),
            Self::DropUnreachable => Box::new(DropUnreachable),
        })
    }
}
