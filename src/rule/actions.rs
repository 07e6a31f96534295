//! What `hide`, `block`, `rename` and `relabel` make of one label.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};

use super::expression::{Expression, Replacement};
use crate::lts::label::{self, Dialect, Syntax};

/// Some names of actions, or all others but that of the internal action.
#[derive(Clone, Debug)]
pub struct Names {
    /// The names, as [`label::key`] gives them.
    pub listed: IndexSet<String>,
    /// Expressions for further names. They spare the internal action.
    pub matching: Vec<Expression>,
    /// Whether the others are meant.
    pub all_but: bool,
}

/// What happens to actions, by their names. Arguments, offers and time tags stay as they are.
#[derive(Clone, Debug)]
pub enum Actions {
    /// They are taken out of every label. A label with none left is the internal action.
    Hide(Names),
    /// A transition with one of them is deleted.
    Block(Names),
    /// They get new names, all at the same time: those of the list, or else by the first expression that matches.
    Rename(IndexMap<String, String>, Vec<Replacement>),
    /// The first expression that matches all of a label, in its standard spelling, gives the new label.
    Relabel(Vec<Replacement>),
}

/// How the names of actions are read.
#[derive(Clone, Copy, Debug)]
pub struct Naming<'a> {
    /// The internal action.
    pub internal: &'a str,
    /// It says where a name ends.
    pub dialect: Dialect,
}

/// One action of a label.
struct Named<'t> {
    /// All of it.
    text: &'t str,
    /// Its name, with which it starts.
    name: &'t str,
}

impl Naming<'_> {
    /// The actions of a label, and its time tag. An opaque label counts as one action, with all of it for a name.
    fn split(self, text: &str) -> (Vec<Named<'_>>, Option<&str>) {
        let Some((actions, time)) = Syntax::of_label(text).actions() else {
            let text = label::trim(text);
            return (
                vec![Named {
                    text,
                    name: self.dialect.name(text),
                }],
                None,
            );
        };
        let named = actions.iter().map(|action| Named {
            text: action.text,
            name: self.dialect.name(action.name),
        });
        (named.collect(), time)
    }

    /// The names of the actions of a label.
    pub fn names_in(self, text: &str) -> impl Iterator<Item = &str> {
        self.split(text).0.into_iter().map(|action| action.name)
    }

    /// The one spelling that an expression sees of all equal labels.
    pub fn spelling(self, text: &str) -> String {
        let unsigned = if self.dialect == Dialect::Cadp {
            label::unsigned(text)
        } else {
            None
        };
        label::standard(&label::key(unsigned.as_deref().unwrap_or(text)))
    }
}

impl Names {
    /// Just these names.
    pub fn of(names: &[String]) -> Self {
        Self {
            listed: names
                .iter()
                .map(|name| label::key(name).into_owned())
                .collect(),
            matching: Vec::new(),
            all_but: false,
        }
    }

    /// Whether an action with this name is meant.
    pub fn has(&self, name: &str, naming: Naming) -> bool {
        let name = label::key(naming.dialect.name(name));
        let is_listed = self.listed.contains(&*name);
        if name == naming.internal {
            return is_listed && !self.all_but;
        }
        (is_listed
            || self
                .matching
                .iter()
                .any(|expression| expression.matches(&name)))
            != self.all_but
    }
}

impl Actions {
    /// The names that it lists.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Actions::Hide(names) | Actions::Block(names) => {
                names.listed.iter().map(String::as_str).collect()
            }
            Actions::Rename(new_names, _) => new_names.keys().map(String::as_str).collect(),
            Actions::Relabel(_) => Vec::new(),
        }
    }

    /// Its regular expressions.
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Actions::Hide(names) | Actions::Block(names) => names.matching.iter().collect(),
            Actions::Rename(_, replacements) | Actions::Relabel(replacements) => {
                replacements.iter().map(|own| &own.expression).collect()
            }
        }
    }

    /// The new name of an action, if this renames it.
    fn new_name(&self, name: &str, naming: Naming) -> Option<String> {
        let Actions::Rename(new_names, replacements) = self else {
            return None;
        };
        let name = label::key(name);
        match new_names.get(&*name) {
            None if name != naming.internal => Replacement::first(replacements, &name),
            listed => listed.cloned(),
        }
    }

    /// What becomes of a transition's label, or `None` if the transition is deleted. A label that stays is borrowed.
    pub fn on<'t>(&self, text: &'t str, naming: Naming) -> Option<Cow<'t, str>> {
        if let Actions::Relabel(replacements) = self {
            let new = Replacement::first(replacements, &naming.spelling(text));
            return Some(new.map_or(text.into(), |new| label::trim(&new).to_owned().into()));
        }
        let (actions, time) = naming.split(text);
        let mut new: Vec<Cow<str>> = Vec::new();
        for action in &actions {
            match self {
                Actions::Block(names) if names.has(action.name, naming) => return None,
                Actions::Hide(names) if names.has(action.name, naming) => {}
                _ => new.push(match self.new_name(action.name, naming) {
                    Some(name) => format!("{name}{}", &action.text[action.name.len()..]).into(),
                    None => action.text.into(),
                }),
            }
        }
        if new
            .iter()
            .map(|action| &**action)
            .eq(actions.iter().map(|action| action.text))
        {
            return Some(text.into());
        }
        let mut changed = if new.is_empty() {
            naming.internal.to_owned()
        } else {
            new.join("|")
        };
        if let Some(time) = time {
            changed.extend([" @ ", time]);
        }
        Some(label::standard(&changed).into())
    }

    /// Whether it would rename an action of this label to the internal one, though that action has data or others
    /// beside it. No tool knows `tau(1)` or `tau|b`.
    pub fn misuses_internal(&self, text: &str, naming: Naming) -> bool {
        let Actions::Rename(new_names, replacements) = self else {
            return false;
        };
        if replacements.is_empty() && !new_names.values().any(|new| new == naming.internal) {
            return false;
        }
        let (actions, _) = naming.split(text);
        actions.iter().any(|action| {
            let becomes_internal = label::key(action.name) != naming.internal
                && self
                    .new_name(action.name, naming)
                    .is_some_and(|new| new == naming.internal);
            becomes_internal && (actions.len() > 1 || action.text != action.name)
        })
    }

    /// Whether an expression would leave this label, or one of its actions, without a name.
    pub fn leaves_no_name(&self, text: &str, naming: Naming) -> bool {
        match self {
            Actions::Relabel(_) => {
                matches!(self.on(text, naming), Some(Cow::Owned(new)) if new.is_empty())
            }
            Actions::Rename(_, replacements) if !replacements.is_empty() => {
                naming.names_in(text).any(|name| {
                    self.new_name(name, naming)
                        .is_some_and(|new| label::trim(&new).is_empty())
                })
            }
            Actions::Rename(..) | Actions::Hide(_) | Actions::Block(_) => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn actions_are_reached_inside_multi_actions_and_keep_their_data() {
        let names = |all_but| Names {
            listed: ["a".to_owned(), "G".to_owned()].into(),
            matching: Vec::new(),
            all_but,
        };
        let swap = Actions::Rename(
            [("a", "b"), ("b", "a"), ("G", "H")]
                .map(|(a, b)| (a.to_owned(), b.to_owned()))
                .into(),
            Vec::new(),
        );
        let stages = [
            Actions::Hide(names(false)),
            Actions::Hide(names(true)),
            Actions::Block(names(false)),
            Actions::Block(names(true)),
            swap,
        ];
        let expected = [
            (
                Dialect::Mcrl2,
                "a(1) @ 2",
                ["tau @ 2", "a(1) @ 2", "", "a(1) @ 2", "b(1) @ 2"],
            ),
            (Dialect::Mcrl2, "b(x)|a", ["b(x)", "a", "", "", "a(x)|b"]),
            (
                Dialect::Mcrl2,
                "G !a|b",
                ["tau", "G !a|b", "", "G !a|b", "H !a|b"],
            ),
            (Dialect::Mcrl2, "tau", ["tau"; 5]),
            (Dialect::Mcrl2, "ab", ["ab", "tau", "ab", "", "ab"]),
            (
                Dialect::Mcrl2,
                "a 2.5",
                ["a 2.5", "tau", "a 2.5", "", "a 2.5"],
            ),
            (Dialect::Cadp, "a 2.5", ["i", "a 2.5", "", "a 2.5", "b 2.5"]),
            (
                Dialect::Cadp,
                "G?x !1",
                ["i", "G?x !1", "", "G?x !1", "H?x !1"],
            ),
        ];
        for (dialect, label, results) in expected {
            let naming = Naming {
                internal: dialect.internal_action(),
                dialect,
            };
            assert_eq!(
                stages
                    .each_ref()
                    .map(|stage| stage.on(label, naming).unwrap_or_default()),
                results,
                "{label}"
            );
        }
    }
}
