//! Labels and patterns as trees, with matching written out from the definitions.

use std::collections::BTreeMap;
use std::fmt;

/// A label, a value or a pattern for one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// A name with its values, and whether they are offers. A bare name has no offers.
    Named(String, bool, Vec<Term>),
    /// A sorted multi-action, or one action with a time tag, and whether it has that tag.
    Multi(Vec<Term>, bool),
    /// A parameter for a value or for a whole label.
    Parameter(u8),
    /// A parameter for the rest of a list.
    Rest(u8),
    /// A name and a parameter for its whole list.
    List(String, u8),
}

/// The parameter that is written `#_`.
pub const ANY: u8 = 0;

/// A list or a rest is a [`Term::Named`] without a name.
pub type Values = BTreeMap<u8, Term>;

pub fn named(name: &str, offers: bool, values: Vec<Term>) -> Term {
    Term::Named(name.to_owned(), offers && !values.is_empty(), values)
}

pub fn atom(name: &str) -> Term {
    named(name, false, Vec::new())
}

/// The label with these actions. With none it is the internal action.
pub fn multi(mut actions: Vec<Term>, is_timed: bool) -> Term {
    actions.extend(actions.is_empty().then(|| atom("tau")));
    actions.sort();
    if actions.len() == 1 && !is_timed {
        actions.remove(0)
    } else {
        Term::Multi(actions, is_timed)
    }
}

fn split(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0 && c == separator
    };
    text.split(is_separator).map(str::trim).collect()
}

impl Term {
    /// Reads a concrete label.
    pub fn parse(text: &str) -> Self {
        let all = |parts: &[&str]| parts.iter().map(|part| Self::parse(part)).collect();
        match (
            &split(text, '@')[..],
            &split(text, '|')[..],
            &split(text, '!')[..],
            text.split_once('('),
        ) {
            ([actions, _], ..) => multi(all(&split(actions, '|')), true),
            (_, actions @ [_, _, ..], ..) => multi(all(actions), false),
            (_, _, [name, offers @ ..], _) if !offers.is_empty() => named(name, true, all(offers)),
            (.., Some((name, list))) => named(
                name.trim(),
                false,
                all(&split(&list[..list.len() - 1], ',')),
            ),
            _ => atom(text),
        }
    }

    pub fn name(&self) -> &str {
        if let Term::Named(name, ..) | Term::List(name, _) = self {
            name
        } else {
            ""
        }
    }

    /// Its actions, and whether it has a time tag.
    pub fn actions(&self) -> (Vec<Term>, bool) {
        if let Term::Multi(actions, is_timed) = self {
            (actions.clone(), *is_timed)
        } else {
            (vec![self.clone()], false)
        }
    }

    pub fn integer(&self) -> Option<i128> {
        if let Term::Named(name, _, values) = self {
            name.parse().ok().filter(|_| values.is_empty())
        } else {
            None
        }
    }

    pub fn size(&self) -> usize {
        if let Term::Named(_, _, parts) = self {
            1 + parts.iter().map(Term::size).sum::<usize>()
        } else {
            1
        }
    }

    pub fn parameters(&self) -> Vec<u8> {
        match self {
            Term::Named(_, _, parts) | Term::Multi(parts, _) => {
                parts.iter().flat_map(Term::parameters).collect()
            }
            Term::Parameter(number) | Term::Rest(number) | Term::List(_, number) => vec![*number],
        }
    }

    /// Whether this pattern matches a concrete term, with `values` extended as far as that needs.
    pub fn matches(&self, concrete: &Term, values: &mut Values) -> bool {
        let bind = |number: u8, value: Term, values: &mut Values| {
            number == ANY || *values.entry(number).or_insert_with(|| value.clone()) == value
        };
        match (self, concrete) {
            (Term::Parameter(number), _) => bind(*number, concrete.clone(), values),
            (Term::List(name, number), Term::Named(other, offers, list)) => {
                name == other && bind(*number, named("", *offers, list.clone()), values)
            }
            (Term::Named(name, offers, own), Term::Named(other, other_offers, list)) => {
                let fixed = own.len() - usize::from(matches!(own.last(), Some(Term::Rest(_))));
                (name, offers) == (other, other_offers)
                    && list.len() >= fixed
                    && own[..fixed]
                        .iter()
                        .zip(list)
                        .all(|(pattern, value)| pattern.matches(value, values))
                    && match own.last() {
                        Some(Term::Rest(number)) => {
                            bind(*number, named("", false, list[fixed..].to_vec()), values)
                        }
                        _ => list.len() == fixed,
                    }
            }
            _ => self == concrete,
        }
    }

    /// The same with the parameters that have `values` filled in.
    pub fn filled(&self, values: &Values) -> Term {
        let part = |part: &Term| match (
            part,
            part.parameters()
                .first()
                .and_then(|number| values.get(number)),
        ) {
            (Term::Rest(_), Some(Term::Named(_, _, rest))) => rest.clone(),
            _ => vec![part.filled(values)],
        };
        match self {
            Term::Parameter(number) => values.get(number).unwrap_or(self).clone(),
            Term::List(name, number) => match values.get(number) {
                Some(Term::Named(_, offers, list)) => named(name, *offers, list.clone()),
                _ => self.clone(),
            },
            Term::Named(name, offers, list) => {
                named(name, *offers, list.iter().flat_map(part).collect())
            }
            _ => self.clone(),
        }
    }
}

pub fn joined<T: fmt::Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let hole = |number: u8| {
            if number == ANY {
                "#_".to_owned()
            } else {
                format!("#{number}")
            }
        };
        match self {
            Term::Named(name, _, values) if values.is_empty() => write!(out, "{name}"),
            Term::Named(name, true, values) => write!(out, "{name} !{}", joined(values, " !")),
            Term::Named(name, false, values) => write!(out, "{name}({})", joined(values, ", ")),
            Term::Multi(actions, is_timed) => {
                write!(
                    out,
                    "{}{}",
                    joined(actions, "|"),
                    if *is_timed { " @ 2" } else { "" }
                )
            }
            Term::Parameter(number) => write!(out, "{}", hole(*number)),
            Term::Rest(number) => write!(out, "{}..", hole(*number)),
            Term::List(name, number) => write!(out, "{name}{}", hole(*number)),
        }
    }
}
