//! Rules that a program puts together.

use super::writer::{arrow, heading};
use crate::diagnostic::{Error, Place, Problem};
use crate::rule::RuleSystem;

/// One rule, for [`RuleSystem::from_rules`]. Labels and clauses are written as in a rules file, and states are
/// numbers. A state that stands on both sides is kept.
///
/// ```
/// use autconf::{RuleBuilder, RuleSystem};
///
/// let mark = RuleBuilder::new("mark").left_state(0).right(0, "deadlock", 0).forbid(Some(0), "#_", None);
/// let hide = RuleBuilder::new("hide").left(0, "send(#d)", 1).right(0, "tau", 1).test("#d != ack").coincide([0, 1]);
/// let rules = RuleSystem::from_rules([mark, hide])?;
/// assert!(rules.to_text().contains("rule mark: 0  =>  0 -deadlock-> 0\n    forbid 0 -#_-> _"));
/// # Ok::<(), autconf::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RuleBuilder {
    name: String,
    sides: [Vec<String>; 2],
    clauses: Vec<String>,
}

impl RuleBuilder {
    /// A rule with nothing on either side.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            sides: Default::default(),
            clauses: Vec::new(),
        }
    }

    fn with(mut self, side: usize, state: u32, transition: Option<(&str, u32)>) -> Self {
        let transition = transition.map(|(label, target)| arrow(label, &target.to_string()));
        self.sides[side].push(state.to_string() + &transition.unwrap_or_default());
        self
    }

    /// Adds a transition that the rule looks for.
    pub fn left(self, source: u32, label: &str, target: u32) -> Self {
        self.with(0, source, Some((label, target)))
    }

    /// Adds a transition that the rule leaves behind.
    pub fn right(self, source: u32, label: &str, target: u32) -> Self {
        self.with(1, source, Some((label, target)))
    }

    /// Adds a state to the left side, with or without transitions.
    pub fn left_state(self, state: u32) -> Self {
        self.with(0, state, None)
    }

    /// Adds a state to the right side, with or without transitions.
    pub fn right_state(self, state: u32) -> Self {
        self.with(1, state, None)
    }

    /// Forbids a transition. `None` is any state.
    pub fn forbid(mut self, source: Option<u32>, label: &str, target: Option<u32>) -> Self {
        let [source, target] =
            [source, target].map(|end| end.map_or("_".into(), |state| state.to_string()));
        self.clauses
            .push(format!("forbid {source}{}", arrow(label, &target)));
        self
    }

    /// Forbids a transition whose values pass `tests`.
    pub fn forbid_where(
        self,
        source: Option<u32>,
        label: &str,
        target: Option<u32>,
        tests: &str,
    ) -> Self {
        let mut rule = self.forbid(source, label, target);
        if let Some(clause) = rule.clauses.last_mut() {
            *clause += &format!(" where {tests}");
        }
        rule
    }

    /// Forbids several transitions together. `paths` is what follows `forbid` in a rules file, such as
    /// `1 -tau-> _ -a-> _`, and may end in a `where`.
    pub fn forbid_paths(mut self, paths: &str) -> Self {
        self.clauses.push(format!("forbid {paths}"));
        self
    }

    /// Adds a test on the values, such as `#d != ack`.
    pub fn test(mut self, test: &str) -> Self {
        self.clauses.push(format!("where {test}"));
        self
    }

    /// Lets these kept states fall on one state.
    pub fn coincide(mut self, states: impl IntoIterator<Item = u32>) -> Self {
        self.clauses
            .push(states.into_iter().fold("coincide".into(), |clause, state| {
                format!("{clause} {state}")
            }));
        self
    }
}

impl RuleSystem {
    /// One stage of these rules. A message shows the rule as a rules file would have it.
    pub fn from_rules(rules: impl IntoIterator<Item = RuleBuilder>) -> Result<Self, Error> {
        let mut text = String::new();
        for RuleBuilder {
            name,
            sides,
            clauses,
        } in rules
        {
            if sides
                .iter()
                .flatten()
                .chain(&clauses)
                .any(|part| part.contains(['\n', '\r']))
            {
                return Err(Place::file(name)
                    .report(Problem::Syntax, "a label or a test has a line end")
                    .into());
            }
            let [left, right] = sides.map(|paths| {
                if paths.is_empty() {
                    "nothing".into()
                } else {
                    paths.join(",\n    ")
                }
            });
            text += &format!(
                "{} {left}\n    => {right}\n    {}\n",
                heading(&name),
                clauses.join("\n    ")
            );
        }
        Self::from_text(&text, "rules")
    }
}
