//! The stages of a rules file. Each runs to its end before the next begins.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};

use super::RuleSystem;
use crate::diagnostic::Place;
use crate::lts::label::{self, Syntax};

/// One stage, with where it begins.
#[derive(Debug)]
pub struct Stage {
    /// What it does.
    pub work: Work,
    /// Where it begins.
    pub place: Place,
}

/// What a stage does.
#[derive(Debug)]
pub enum Work {
    /// Applies rules. They are a system of their own, with the labels of the whole file.
    Rules(Box<RuleSystem>),
    /// Changes or deletes transitions by the names of their actions.
    Actions(Actions),
    /// Deletes what the initial state cannot reach.
    DropUnreachable,
}

/// Some names of actions, or all others but that of the internal action.
#[derive(Clone, Debug)]
pub struct Names {
    /// The names, as [`label::key`] gives them.
    pub listed: IndexSet<String>,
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
    /// They get these new names, all at the same time.
    Rename(IndexMap<String, String>),
}

impl Names {
    fn has(&self, name: &str, internal: &str) -> bool {
        self.listed.contains(name) != self.all_but && !(self.all_but && name == internal)
    }
}

impl Actions {
    /// The names that it lists.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Actions::Hide(names) | Actions::Block(names) => names.listed.iter().map(String::as_str).collect(),
            Actions::Rename(new_names) => new_names.keys().map(String::as_str).collect(),
        }
    }

    /// What becomes of a transition's label, or `None` if the transition is deleted.
    /// An opaque label counts as one action, with all of it for a name.
    pub fn on<'t>(&self, text: &'t str, internal: &str) -> Option<Cow<'t, str>> {
        let syntax = Syntax::of_label(text);
        let (actions, time): (Vec<(&str, &str)>, _) = match syntax.actions() {
            Some((actions, time)) => (actions.iter().map(|action| (action.name, action.text)).collect(), time),
            None => (vec![(label::trim(text), label::trim(text))], None),
        };
        let has = |names: &Names, name: &str| names.has(&label::key(name), internal);
        let new: Vec<Cow<str>> = match self {
            Actions::Block(names) => return (!actions.iter().any(|(name, _)| has(names, name))).then_some(text.into()),
            Actions::Hide(names) => {
                actions.iter().filter(|(name, _)| !has(names, name)).map(|&(_, all)| all.into()).collect()
            }
            Actions::Rename(new_names) => {
                let rename = |&(name, all): &(&str, &'t str)| match new_names.get(&*label::key(name)) {
                    Some(new) => format!("{new}{}", &all[name.len()..]).into(),
                    None => all.into(),
                };
                actions.iter().map(rename).collect()
            }
        };
        if new.iter().map(|action| &**action).eq(actions.iter().map(|&(_, all)| all)) {
            return Some(text.into());
        }
        let last = actions[actions.len() - 1].1;
        let tag = if time.is_some() { &text[syntax.offset(last) + last.len()..] } else { "" };
        let actions = if new.is_empty() { internal.to_owned() } else { new.join("|") };
        Some(label::standard(&(actions + tag)).into())
    }
}

impl RuleSystem {
    /// The stages of rules, each as a system. A system of one such stage is that stage itself.
    pub(crate) fn rule_stages(&self) -> impl Iterator<Item = &RuleSystem> {
        let stages = self
            .stages
            .iter()
            .filter_map(|stage| if let Work::Rules(rules) = &stage.work { Some(&**rules) } else { None });
        self.stages.is_empty().then_some(self).into_iter().chain(stages)
    }

    /// The user's rules `user_rules` as a system of one stage. This system's labels must be frozen.
    pub(crate) fn part(&self, user_rules: impl IntoIterator<Item = usize>, once: bool) -> Self {
        let mut part =
            Self { alphabet: self.alphabet.clone(), once, internal: self.internal.clone(), ..Self::default() };
        for user_rule in user_rules {
            let (mut about, first) = (self.user_rules[user_rule].clone(), part.rules.len());
            let own = |rule: &super::Rule| super::Rule { user_rule: part.user_rules.len(), ..rule.clone() };
            part.rules.extend(self.rules[about.rules].iter().map(own).collect::<Vec<_>>());
            about.rules = first..part.rules.len();
            part.user_rules.push(about);
        }
        part
    }

    /// The name of the internal action.
    pub fn internal_action(&self) -> &str {
        self.internal.as_deref().unwrap_or("tau")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn actions_are_reached_inside_multi_actions_and_keep_their_data() {
        let names = |all_but| Names { listed: ["a".to_owned(), "G".to_owned()].into(), all_but };
        let swap =
            Actions::Rename([("a", "b"), ("b", "a"), ("G", "H")].map(|(a, b)| (a.to_owned(), b.to_owned())).into());
        let stages = [
            Actions::Hide(names(false)),
            Actions::Hide(names(true)),
            Actions::Block(names(false)),
            Actions::Block(names(true)),
            swap,
        ];
        let expected = [
            ("a(1) @ 2", ["tau @ 2", "a(1) @ 2", "", "a(1) @ 2", "b(1) @ 2"]),
            ("b(x)|a", ["b(x)", "a", "", "", "a(x)|b"]),
            ("G !a|b", ["tau", "G !a|b", "", "G !a|b", "H !a|b"]),
            ("tau", ["tau"; 5]),
            ("ab", ["ab", "tau", "ab", "", "ab"]),
        ];
        for (label, results) in expected {
            assert_eq!(stages.each_ref().map(|stage| stage.on(label, "tau").unwrap_or_default()), results, "{label}");
        }
    }
}
