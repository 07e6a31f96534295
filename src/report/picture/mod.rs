//! Pictures of LTSs, as DOT and as SVG.

mod circle;
mod dot;
mod geometry;
mod layers;
mod layout;
mod rule;
mod svg;

pub use layout::Layout;
pub use svg::{STYLE, escaped};

use super::words::{self, Labels};
use crate::conflict::Conflict;
use crate::diagnostic::{printable, shorten};
use crate::lts::{Alphabet, Graph, Label, State, Transition};
use crate::matching::Match;
use crate::rule::RuleSet;

/// The most characters of a label that a picture holds, and that it draws. It keeps more where labels differ.
const LONGEST_LABEL: usize = 500;
const LONGEST_DRAWN: usize = 96;
/// The most characters of a state's name that are drawn.
const LONGEST_CAPTION: usize = 12;

/// What a transition is in a picture. Each has a colour and a line style of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Plain,
    /// Matched by the first rule only.
    First,
    /// Matched by the second rule only.
    Second,
    /// Matched by both, and deleted by neither.
    Both,
    /// What two matches conflict on, or what a rule deletes.
    Conflict,
    /// Just produced.
    New,
    /// Made up, for the rest of a model.
    Pin,
    /// What a rule forbids.
    Forbidden,
}

#[derive(Clone, Debug)]
struct Node {
    state: State,
    caption: String,
    is_filled: bool,
}

#[derive(Clone, Debug)]
struct Arrow {
    transition: Transition,
    /// The label, safe to print but not yet escaped for any format.
    text: String,
    /// The part of it that is drawn, line by line.
    lines: Vec<String>,
    mark: Mark,
}

/// What a picture shows, but not where.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
    /// What the marks mean here.
    pub legend: Vec<(Mark, String)>,
}

fn arrows(arrows: Vec<(Transition, String, Mark)>) -> Vec<Arrow> {
    let [held, drawn] = [LONGEST_LABEL, LONGEST_DRAWN]
        .map(|most| Labels::among(arrows.iter().map(|(_, text, _)| text), most));
    arrows
        .iter()
        .map(|(transition, text, mark)| Arrow {
            transition: *transition,
            text: held.cut(text),
            lines: geometry::wrapped(&drawn.cut(text)),
            mark: *mark,
        })
        .collect()
}

impl Picture {
    /// The states of `graph` that it `shows`, and their transitions.
    pub fn of(
        graph: &Graph,
        alphabet: &Alphabet,
        shows: impl Fn(State) -> bool,
        is_filled: impl Fn(State) -> bool,
    ) -> Self {
        let nodes = graph
            .present()
            .filter(|&state| shows(state))
            .map(|state| Node {
                state,
                caption: match graph.status(state).name() {
                    Some(name) => format!(
                        "{state} {}",
                        shorten(alphabet.state_name(name), LONGEST_CAPTION)
                    ),
                    None => state.to_string(),
                },
                is_filled: is_filled(state),
            });
        let own = graph
            .transitions()
            .iter()
            .filter(|transition| shows(transition.source))
            .map(|&transition| {
                (
                    transition,
                    alphabet.text(transition.label).into(),
                    Mark::Plain,
                )
            });
        Self {
            nodes: nodes.collect(),
            arrows: arrows(own.collect()),
            legend: Vec::new(),
        }
    }

    /// A graph whose nodes have these captions.
    pub fn of_relation(
        captions: impl Iterator<Item = (State, String)>,
        pairs: impl Iterator<Item = [State; 2]>,
    ) -> Self {
        let nodes = captions.map(|(state, caption)| Node {
            state,
            caption: printable(&caption),
            is_filled: false,
        });
        let pairs = pairs.map(|[source, target]| {
            (
                Transition {
                    source,
                    label: Label::ANY,
                    target,
                },
                String::new(),
                Mark::Plain,
            )
        });
        Self {
            nodes: nodes.collect(),
            arrows: arrows(pairs.collect()),
            legend: Vec::new(),
        }
    }

    /// Gives `mark` to the transitions that it `fits`.
    pub fn with(mut self, mark: Mark, fits: impl Fn(Transition) -> bool) -> Self {
        for arrow in self
            .arrows
            .iter_mut()
            .filter(|arrow| fits(arrow.transition))
        {
            arrow.mark = mark;
        }
        self
    }

    /// Tones down the `pins`.
    pub fn with_pins(self, pins: &[Transition]) -> Self {
        let mut picture = self.with(Mark::Pin, |transition| pins.contains(&transition));
        picture.explain(Mark::Pin, "made up, for the rest of a model");
        picture
    }

    /// Says in the legend what `mark` means, if some transition has it.
    fn explain(&mut self, mark: Mark, meaning: &str) {
        if self.arrows.iter().any(|arrow| arrow.mark == mark) {
            self.legend.push((mark, meaning.into()));
        }
    }

    /// Whether it has both ends of a transition, but not that itself.
    fn has_room_for(&self, transition: Transition) -> bool {
        let has = |state: State| self.nodes.iter().any(|node| node.state == state);
        !transition.is_state()
            && transition.ends().into_iter().all(has)
            && self
                .arrows
                .iter()
                .all(|arrow| arrow.transition != transition)
    }

    /// Marks what two matches cover and conflict on. A forbidden transition that is not there yet is added.
    pub fn with_matches(
        self,
        system: &RuleSet,
        matches: &[Match; 2],
        graph: &Graph,
        alphabet: &Alphabet,
    ) -> Self {
        let alphabet = &mut alphabet.clone();
        let [first, second] = matches
            .each_ref()
            .map(|found| found.matched(&system.rules[found.rule], alphabet));
        let conflicts = Conflict::between(matches, graph, &system.rules, alphabet);
        let disputed: Vec<Transition> = conflicts
            .iter()
            .map(|conflict| conflict.transition)
            .collect();
        let mut picture = self
            .with(Mark::First, |own| first.contains(&own))
            .with(Mark::Second, |own| second.contains(&own))
            .with(Mark::Both, |own| {
                first.contains(&own) && second.contains(&own)
            })
            .with(Mark::Conflict, |own| disputed.contains(&own));
        let to_come = disputed
            .into_iter()
            .filter(|&own| picture.has_room_for(own))
            .map(|own| (own, alphabet.text(own.label).into(), Mark::Forbidden))
            .collect();
        picture.arrows.extend(arrows(to_come));

        let [a, b] = words::matches(system, matches).map(|name| name.trim_matches('`').to_owned());
        picture.explain(Mark::Conflict, &format!("{a} and {b} conflict on this"));
        picture.explain(
            Mark::Forbidden,
            "not there yet: one adds it, and the other forbids it",
        );
        picture.explain(Mark::First, &format!("only {a}"));
        picture.explain(Mark::Second, &format!("only {b}"));
        picture.explain(Mark::Both, "matched by both, and kept");
        picture
    }

    /// The number of its states and transitions.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.arrows.len()
    }
}
