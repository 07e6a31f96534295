//! The habits in which CADP's labels differ from mCRL2's.

use super::is_integer;
use super::syntax::{Event, Syntax};

/// The tool whose habits labels follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// The internal action is `tau`.
    #[default]
    Mcrl2,
    /// The internal action is `i`. For the stages, a name also ends at a blank, a tab or `?`. And `+7` is 7.
    Cadp,
}

impl Dialect {
    /// The internal action, unless the user names another.
    pub(crate) fn internal_action(self) -> &'static str {
        match self {
            Self::Mcrl2 => "tau",
            Self::Cadp => "i",
        }
    }

    /// As much of an action's `name` as the stages take for its name.
    pub(crate) fn name(self, name: &str) -> &str {
        match (self, name.find([' ', '\t', '?'])) {
            (Self::Cadp, Some(end)) if end > 0 => &name[..end],
            _ => name,
        }
    }

    /// The spelling that a value shares with those that equal it.
    pub(crate) fn value(self, value: &str) -> &str {
        match self {
            Self::Cadp => signed_digits(value).unwrap_or(value),
            Self::Mcrl2 => value,
        }
    }
}

/// The digits of an integer with a plus sign.
pub fn signed_digits(value: &str) -> Option<&str> {
    value
        .strip_prefix('+')
        .filter(|digits| is_integer(digits) && !digits.starts_with('-'))
}

/// The label without the plus signs of its integers, if it has any.
pub fn unsigned(text: &str) -> Option<String> {
    if !text.contains('+') {
        return None;
    }
    let syntax = Syntax::of_label(text);
    let mut unsigned = String::new();
    let mut copied = 0;
    syntax.walk(syntax.single_action()?, |event| {
        if let Event::Atom(atom) = event
            && signed_digits(atom).is_some()
        {
            unsigned += &text[copied..syntax.offset(atom)];
            copied = syntax.offset(atom) + 1;
        }
    });
    (copied > 0).then(|| unsigned + &text[copied..])
}

/// Whether the label is a rate or a probability, as in `rate 2.5` or `send; prob 0.5`. CADP adds those up where two
/// transitions have the same ends, while to autconf the two are one.
pub fn is_stochastic(text: &str) -> bool {
    let last = text.rsplit_once(';').map_or(text, |(_, last)| last);
    let mut words = last.split_whitespace();
    matches!(words.next(), Some("rate" | "prob"))
        && words
            .next()
            .is_some_and(|number| number.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
}
