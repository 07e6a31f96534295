//! Pictures of LTSs, as DOT and as SVG.

mod dot;
mod layout;
mod svg;

pub use layout::Stage;
pub use svg::{STYLE, escaped};

use super::words;
use crate::conflict::Fight;
use crate::diagnostic::{printable, shorten};
use crate::lts::{Alphabet, Edge, Graph, State};
use crate::rewrite::Match;
use crate::rule::{Rule, RuleSystem};

/// The most characters of a label that any picture holds.
const LONGEST_LABEL: usize = 500;

/// What a transition is in a picture. Each has a colour and a line style of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// Matched by the first rule only.
    First,
    /// Matched by the second rule only.
    Second,
    /// Matched by both, and deleted by neither.
    Both,
    /// Fought over, or in a rule deleted.
    Fight,
    /// Just produced.
    New,
    /// From an initial state that autconf has added.
    Pin,
}

#[derive(Clone, Debug)]
struct Node {
    state: State,
    caption: String,
    is_filled: bool,
}

#[derive(Clone, Debug)]
struct Arrow {
    edge: Edge,
    /// The label, safe to print but not yet escaped for any format.
    text: String,
    role: Role,
}

/// What a picture shows, but not where.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
    /// What the roles mean here.
    pub legend: Vec<(Role, String)>,
}

fn arrow(edge: Edge, text: &str, role: Role) -> Arrow {
    Arrow { edge, text: printable(&shorten(text, LONGEST_LABEL)), role }
}

impl Picture {
    /// The states of `graph` that it `shows`, and their transitions.
    pub fn of(
        graph: &Graph,
        alphabet: &Alphabet,
        shows: impl Fn(State) -> bool,
        is_filled: impl Fn(State) -> bool,
    ) -> Self {
        let nodes = graph.present().filter(|&state| shows(state)).map(|state| Node {
            state,
            caption: state.to_string(),
            is_filled: is_filled(state),
        });
        let arrows = graph
            .edges()
            .iter()
            .filter(|edge| shows(edge.source))
            .map(|&edge| arrow(edge, alphabet.text(edge.label), Role::Plain));
        Self { nodes: nodes.collect(), arrows: arrows.collect(), legend: Vec::new() }
    }

    /// The left and the right side of a rule. Glue states have their left numbers on both.
    pub fn of_rule(rule: &Rule, alphabet: &Alphabet) -> [Self; 2] {
        [(&rule.left, true), (&rule.right, false)].map(|(edges, is_left)| {
            let is_here = |&state: &State| rule.is_glue(state) || (state < rule.left_states()) == is_left;
            let caption = |state: State| if state < rule.left_states() { state.to_string() } else { String::new() };
            let nodes = (0..rule.left_states() + rule.fresh).filter(is_here).map(|state| Node {
                state,
                caption: caption(state),
                is_filled: rule.is_glue(state),
            });
            let role = |edge| {
                if rule.keeps(edge) {
                    Role::Plain
                } else if is_left {
                    Role::Fight
                } else {
                    Role::New
                }
            };
            let arrows = edges.iter().map(|&edge| arrow(edge, &rule.spell(alphabet, edge.label), role(edge)));
            Self { nodes: nodes.collect(), arrows: arrows.collect(), legend: Vec::new() }
        })
    }

    /// Gives `role` to the transitions that it `fits`.
    pub fn with(mut self, role: Role, fits: impl Fn(Edge) -> bool) -> Self {
        self.arrows.iter_mut().filter(|arrow| fits(arrow.edge)).for_each(|arrow| arrow.role = role);
        self
    }

    /// Tones down the transitions from state 0.
    pub fn with_pins(self) -> Self {
        self.with(Role::Pin, |edge| edge.source == 0)
    }

    /// Numbers the states without gaps, as their `.aut` file does.
    pub fn renumbered(mut self) -> Self {
        self.nodes.iter_mut().enumerate().for_each(|(number, node)| node.caption = number.to_string());
        self
    }

    /// Marks what two matches cover and fight over.
    pub fn with_matches(self, system: &RuleSystem, matches: &[Match; 2], alphabet: &Alphabet) -> Self {
        let alphabet = &mut alphabet.clone();
        let [first, second] = matches.each_ref().map(|found| found.matched(&system.rules[found.rule], alphabet));
        let fights = Fight::between(matches, &system.rules, alphabet);
        let mut picture =
            (self.with(Role::First, |edge| first.contains(&edge)).with(Role::Second, |edge| second.contains(&edge)))
                .with(Role::Both, |edge| first.contains(&edge) && second.contains(&edge))
                .with(Role::Fight, |edge| fights.iter().any(|fight| fight.edge == edge));
        let [a, b] = matches.each_ref().map(|found| {
            printable(&shorten(system.name(found.rule), 60)) + &words::coinciding(&system.rules[found.rule])
        });
        let is_twin = a == b;
        let (a, b) =
            if is_twin { (format!("the first match of {a}"), format!("the second match of {b}")) } else { (a, b) };
        let legend = [
            (Role::Fight, if is_twin { "fought over".into() } else { format!("{a} and {b} fight over this") }),
            (Role::First, format!("only {a}")),
            (Role::Second, format!("only {b}")),
            (Role::Both, "matched by both, and kept".into()),
        ];
        picture.legend =
            legend.into_iter().filter(|(role, _)| picture.arrows.iter().any(|arrow| arrow.role == *role)).collect();
        picture
    }

    /// The number of its states and transitions.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.arrows.len()
    }
}
