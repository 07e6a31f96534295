//! Labels with holes for variables.
//!
//! Each format spells parameters in its own way, and a model may have `#1` as plain text. So readers turn
//! parameters into holes: a number between two line feeds, which no label from a file can hold.

use super::syntax::{Event, Syntax, trim};

/// The hole that anything fits, written `#_`.
pub const ANY: &str = "\n_\n";

/// The deepest that a parameter may stand in terms.
pub const DEEPEST_TERM: usize = 32;

/// The hole for a variable.
pub fn hole(variable: u32) -> String {
    format!("\n{variable}\n")
}

/// What a parameter stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sort {
    /// One argument or offer, at any depth.
    Value,
    /// All that follows the action's name.
    List,
    /// The values at the end of a list, of which there may be none.
    Rest,
    /// A whole label.
    Label,
}

impl Sort {
    /// What it is called in a message.
    pub fn noun(self) -> &'static str {
        match self {
            Sort::Value => "one argument",
            Sort::List => "a whole list",
            Sort::Rest => "the rest of a list",
            Sort::Label => "a whole label",
        }
    }
}

/// `text` with what `with` gives in place of each hole.
pub fn fill_holes(text: &str, mut with: impl FnMut(Option<u32>) -> String) -> String {
    let mut filled = String::new();
    // Text and holes stand by turns.
    for (at, part) in text.split('\n').enumerate() {
        if at % 2 == 0 {
            filled += part;
        } else {
            filled += &with(part.parse().ok());
        }
    }
    filled
}

/// How a format spells parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `#` and digits. Any other `#` is text.
    Numbers,
    /// Those, and `#_`.
    NumbersAndAny,
    /// `#` and any word. `##` is a plain `#`.
    Words,
}

/// `text` with a hole for each parameter. `with` gets its name and its place, and gives the hole.
pub fn make_holes(
    text: &str,
    notation: Notation,
    mut with: impl FnMut(&str, usize) -> String,
) -> String {
    let mut holed = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('#') {
        let run = |fits: fn(char) -> bool| after.find(|c| !fits(c)).unwrap_or(after.len());
        let length = match notation {
            Notation::Words => run(|c| c.is_alphanumeric() || c == '_'),
            Notation::NumbersAndAny if after.starts_with('_') => 1,
            _ => run(|c| c.is_ascii_digit()),
        };
        holed += before;
        holed += &if length == 0 {
            "#".into()
        } else {
            with(&after[..length], text.len() - after.len() - 1)
        };
        rest = match after.strip_prefix('#') {
            Some(escaped) if notation == Notation::Words => escaped,
            _ => &after[length..],
        };
    }
    holed + rest
}

/// The reverse of [`make_holes`]: `name` gives each variable's name.
pub fn name_holes(text: &str, notation: Notation, mut name: impl FnMut(u32) -> String) -> String {
    let text = if notation == Notation::Words {
        text.replace('#', "##")
    } else {
        text.to_owned()
    };
    fill_holes(&text, |variable| {
        format!("#{}", variable.map_or("_".into(), &mut name))
    })
}

/// The variable of `text`, if that is one hole and nothing more.
pub(in crate::lts) fn only_hole(text: &str) -> Option<Option<u32>> {
    let inner = text.strip_prefix('\n')?.strip_suffix('\n')?;
    (!inner.contains('\n')).then(|| inner.parse().ok())
}

/// The name and the hole of a label such as `send#1`.
pub(in crate::lts) fn whole_list(name: &str) -> Option<(&str, Option<u32>)> {
    let (name, hole) = name.split_at(name.find('\n')?);
    Some((trim(name), only_hole(hole)?))
}

/// Why a hole cannot stand where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misplaced {
    /// It is in none of the places that have a [`Sort`].
    Elsewhere,
    /// It is a rest with no value before it, in a label that is matched.
    LeadingRest,
    /// It is deeper than [`DEEPEST_TERM`].
    TooDeep,
}

/// The sort of each hole in a label, or the number of the first that is misplaced.
/// A rest may be all of its list only in a label that `is_produced`.
pub fn sorts(text: &str, is_produced: bool) -> Result<Vec<Sort>, (usize, Misplaced)> {
    if !text.contains('\n') {
        return Ok(Vec::new());
    } else if only_hole(trim(text)).is_some() {
        return Ok(vec![Sort::Label]);
    }
    let syntax = Syntax::of_label(text);
    let action = syntax.single_action().ok_or((0, Misplaced::Elsewhere))?;
    if action.list.is_none() {
        return whole_list(action.name)
            .map(|_| vec![Sort::List])
            .ok_or((0, Misplaced::Elsewhere));
    }
    let mut sorts = Vec::new();
    let mut fault = None;
    let mut depth = 0;
    let mut after_rest = false;
    let mut after_open = false;
    syntax.walk(action, |event| {
        if std::mem::take(&mut after_rest) && !matches!(event, Event::Close(..)) {
            fault.get_or_insert((sorts.len() - 1, Misplaced::Elsewhere));
        }
        let is_first = std::mem::replace(&mut after_open, matches!(event, Event::Open(..)));
        match event {
            Event::Open(text, _) | Event::Atom(text) if text.contains('\n') => {
                let rest = text.strip_suffix("..");
                let why = match only_hole(rest.unwrap_or(text)) {
                    _ if after_open => Some(Misplaced::Elsewhere),
                    None => Some(Misplaced::Elsewhere),
                    _ if rest.is_some() && is_first && !is_produced => Some(Misplaced::LeadingRest),
                    _ => (depth > DEEPEST_TERM + 1).then_some(Misplaced::TooDeep),
                };
                fault = fault.or(why.map(|why| (sorts.len(), why)));
                after_rest = rest.is_some();
                depth += usize::from(after_open);
                sorts.push(if after_rest { Sort::Rest } else { Sort::Value });
            }
            Event::Open(..) => depth += 1,
            Event::Close(..) => depth -= 1,
            Event::Atom(_) => {}
        }
    });
    fault.map_or(Ok(sorts), Err)
}
