//! Pictures of LTSs, as DOT and as SVG.

mod dot;
mod layout;
mod svg;

pub use layout::Layout;
pub use svg::{STYLE, escaped};

use super::words::{self, Labels};
use crate::conflict::Conflict;
use crate::diagnostic::{printable, shorten};
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Graph, Label, State, Transition};
use crate::matching::Match;
use crate::rule::{End, Forbidden, MOST_FORBIDDEN, Rule, RuleSet, UserRuleId};

/// The most characters of a label that a picture holds, and that it draws. It keeps more where labels differ.
const LONGEST_LABEL: usize = 500;
const LONGEST_DRAWN: usize = 96;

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
            lines: layout::wrapped(&drawn.cut(text)),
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
                    Some(name) => format!("{state} {}", shorten(alphabet.state_name(name), 12)),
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

    /// The left and the right side of one of the user's rules, and its conditions as lines of text. Forbidden
    /// transitions stand on the left, with the states that only their `forbid` has.
    pub fn of_rule(system: &RuleSet, user_rule: UserRuleId) -> ([Self; 2], Vec<String>) {
        let about = &system.user_rules[user_rule];
        let alphabet = &system.alphabet;
        // The tests are in the lines, and the names of the parameters in the labels.
        let rule @ Rule {
            user_rule: _,
            state_of: _,
            glue,
            named: _,
            fresh,
            left,
            right,
            parameters: _,
            tests: _,
            forbids,
        } = system.written(user_rule);
        let writer = crate::format::writer::Writer::new(system, user_rule, about.is_in_file());
        let left_states = glue.len() as State;
        let states = glue.len() as State + fresh;
        let sides = [(left, true), (right, false)].map(|(transitions, is_left)| {
            let is_here = |&state: &State| rule.is_glue(state) || (state < left_states) == is_left;
            let caption = |state: State| {
                if let Some(name) = rule.name_of(state) {
                    shorten(alphabet.state_name(name), 12)
                } else if state < left_states || about.is_in_file() {
                    shorten(&about.state_name(state), 12)
                } else {
                    String::new()
                }
            };
            let mut nodes: Vec<Node> = (0..states)
                .filter(is_here)
                .map(|state| Node {
                    state,
                    caption: caption(state),
                    is_filled: rule.is_glue(state),
                })
                .collect();
            let mark = |transition| {
                if rule.keeps(transition) {
                    Mark::Plain
                } else if is_left {
                    Mark::Conflict
                } else {
                    Mark::New
                }
            };
            let mut own: Vec<_> = transitions
                .iter()
                .map(|&transition| {
                    (
                        transition,
                        rule.spell(alphabet, transition.label),
                        mark(transition),
                    )
                })
                .collect();
            let forbids = if is_left { &forbids[..] } else { &[] };
            for (forbid, first) in forbids.iter().zip((states..).step_by(2 * MOST_FORBIDDEN)) {
                for &Forbidden { ends, label } in &forbid.transitions {
                    let [source, target] = ends.map(|end| match end {
                        End::Left(state) => state,
                        End::Any(number) | End::Named(number) => first + number,
                    });
                    for (end, state) in ends.into_iter().zip([source, target]) {
                        if nodes.iter().all(|node| node.state != state) {
                            nodes.push(Node {
                                state,
                                caption: writer.end(end, forbid),
                                is_filled: false,
                            });
                        }
                    }
                    let text = rule.spell_term(
                        alphabet,
                        label.term(),
                        Sort::Label,
                        &forbid.locals,
                        Notation::Numbers,
                    );
                    own.push((
                        Transition {
                            source,
                            label,
                            target,
                        },
                        text,
                        Mark::Forbidden,
                    ));
                }
            }
            Self {
                nodes,
                arrows: arrows(own),
                legend: Vec::new(),
            }
        });
        (sides, writer.clauses())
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
        let has_pins = picture.arrows.iter().any(|arrow| arrow.mark == Mark::Pin);
        picture
            .legend
            .extend(has_pins.then(|| (Mark::Pin, "made up, for the rest of a model".into())));
        picture
    }

    /// Marks what two matches cover and conflict on. A forbidden transition that is not there yet is added.
    pub fn with_matches(
        mut self,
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
        let is_to_come = |transition: &Transition| {
            !transition.is_state()
                && self
                    .arrows
                    .iter()
                    .all(|arrow| arrow.transition != *transition)
                && transition
                    .ends()
                    .iter()
                    .all(|&end| self.nodes.iter().any(|node| node.state == end))
        };
        let to_come = conflicts
            .iter()
            .map(|conflict| conflict.transition)
            .filter(is_to_come)
            .map(|transition| {
                (
                    transition,
                    alphabet.text(transition.label).into(),
                    Mark::Forbidden,
                )
            });
        let to_come = arrows(to_come.collect());
        self = (self
            .with(Mark::First, |transition| first.contains(&transition))
            .with(Mark::Second, |transition| second.contains(&transition)))
        .with(Mark::Both, |transition| {
            first.contains(&transition) && second.contains(&transition)
        })
        .with(Mark::Conflict, |transition| {
            conflicts
                .iter()
                .any(|conflict| conflict.transition == transition)
        });
        self.arrows.extend(to_come);
        let [a, b] = words::matches(system, matches).map(|name| name.trim_matches('`').to_owned());
        let legend = [
            (Mark::Conflict, format!("{a} and {b} conflict on this")),
            (
                Mark::Forbidden,
                "not there yet: one adds it, and the other forbids it".into(),
            ),
            (Mark::First, format!("only {a}")),
            (Mark::Second, format!("only {b}")),
            (Mark::Both, "matched by both, and kept".into()),
        ];
        self.legend = legend
            .into_iter()
            .filter(|(mark, _)| self.arrows.iter().any(|arrow| arrow.mark == *mark))
            .collect();
        self
    }

    /// The number of its states and transitions.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.arrows.len()
    }
}
