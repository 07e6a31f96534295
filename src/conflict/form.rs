//! Canonical forms of overlaps, which are equal exactly if symmetries of the two rules map one to the other.

use super::overlap::Overlap;
use super::pair::{Points, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, State};
use crate::matching::Rewriter;
use crate::rule::Diagram;

/// What a vertex or an arc of [`GluedDiagrams`] stands for.
#[derive(Clone, Copy, Hash)]
pub enum Part {
    /// One of the diagram of the rule in this role.
    OfRule(bool),
    /// Two transitions that are one.
    Equality,
    /// The way from those to this vertex of the one of the rule in this role.
    EqualVertex(bool, u8),
    /// A state that a search has decided on.
    Decided,
    /// A variable that the facts of a case leave free.
    Variable,
    /// A part of a value or a label.
    Term,
    /// What a parameter is set to, or the label of a transition.
    Has,
    /// A transition that a case has.
    Present,
    /// The states, the labels or the transition that a subcase is about.
    Asked,
}

impl Part {
    /// A colour that no other part has, whatever its `detail`. That may have 48 bits, as a diagram's colours do.
    pub fn colour(self, detail: u64) -> u64 {
        debug_assert!(detail < 1 << 48);
        let kind = match self {
            Self::OfRule(is_second) => 1 + u64::from(is_second),
            Self::Equality => 4,
            Self::Decided => 5,
            Self::Variable => 6,
            Self::Term => 7,
            Self::Has => 8,
            Self::Present => 9,
            Self::Asked => 10,
            Self::EqualVertex(is_second, place) => 16 + 4 * u64::from(is_second) + u64::from(place),
        };
        kind << 56 | detail
    }
}

/// The colour of a state that both rules have, from its colour in each role. Those of states are tiny.
fn shared_colour(first: u64, second: u64) -> u64 {
    debug_assert!(first < 16 && second < 16);
    3 << 56 | second << 4 | first
}

/// The diagrams of two rules, glued at their shared states.
#[derive(Clone, Debug)]
pub struct GluedDiagrams {
    /// The graph.
    pub graph: Coloured,
    /// For each rule, where each vertex of its diagram went.
    pub vertices: [Vec<u32>; 2],
    offset: State,
}

impl GluedDiagrams {
    /// Glues the diagrams. With `swapped`, the two rules trade roles.
    pub fn new(pair: &RulePair, overlap: &Overlap, diagrams: [&Diagram; 2], swapped: bool) -> Self {
        let mut graph = Coloured::default();
        let mut vertices = [Vec::new(), Vec::new()];
        for side in 0..2 {
            let part = Part::OfRule((side == 1) != swapped);
            for (&colour, vertex) in diagrams[side].graph.colours.iter().zip(0..) {
                let is_second_left_state = side == 1 && vertex < pair.rules[1].left_states();
                if is_second_left_state && let Some(partner) = overlap.partner(vertex + pair.offset)
                {
                    let other = diagrams[0].graph.colours[partner as usize];
                    graph.colours[partner as usize] = if swapped {
                        shared_colour(colour, other)
                    } else {
                        shared_colour(other, colour)
                    };
                    vertices[side].push(partner);
                } else {
                    vertices[side].push(graph.vertex(part.colour(colour)));
                }
            }
            for &(from, to, colour) in &diagrams[side].graph.arcs {
                graph.arcs.push((
                    vertices[side][from as usize],
                    vertices[side][to as usize],
                    part.colour(colour),
                ));
            }
        }
        Self {
            graph,
            vertices,
            offset: pair.offset,
        }
    }

    /// The vertex of a left state.
    pub fn state(&self, state: State) -> u32 {
        state
            .checked_sub(self.offset)
            .map_or(state, |own| self.vertices[1][own as usize])
    }

    /// Adds an arc of the caller's own between two left states.
    pub fn link(&mut self, [source, target]: [State; 2], part: Part) {
        self.graph
            .arcs
            .push((self.state(source), self.state(target), part.colour(0)));
    }

    /// Marks a transition of each rule as one.
    fn equate(&mut self, points: Points, diagrams: [&Diagram; 2], swapped: bool) {
        let equality = self.graph.vertex(Part::Equality.colour(0));
        for side in 0..2 {
            let point = diagrams[side].points[points[side]];
            for (vertex, place) in point.vertices.into_iter().zip(0..) {
                let part = Part::EqualVertex((side == 1) != swapped, place);
                self.graph.arcs.push((
                    equality,
                    self.vertices[side][vertex as usize],
                    part.colour(point.colour),
                ));
            }
        }
    }
}

/// The pairs of transitions, at least one with parameters, whose being one tells two overlaps on the same states
/// apart: two left transitions, or a produced and a deleted one.
pub fn value_questions(pair: &RulePair, overlap: &Overlap, alphabet: &Alphabet) -> Vec<Points> {
    let mut questions = Vec::new();
    if pair.variables() == 0 {
        return questions;
    }
    for first in 0..pair.transitions[0].len() {
        for second in 0..pair.transitions[1].len() {
            let [a, b] = pair.at([first, second]);
            if overlap.are_parallel([a, b])
                && a.label != b.label
                && (pair.are_left([first, second])
                    || pair.is_deleted(0, first)
                    || pair.is_deleted(1, second))
                && overlap.unifier.allows(alphabet, a.label, b.label)
            {
                questions.push([first, second]);
            }
        }
    }
    questions
}

/// The form of a whole overlap. For a rule with itself it is the same with the two matches swapped.
pub fn form(
    pair: &RulePair,
    overlap: &Overlap,
    rewriter: &Rewriter,
    alphabet: &Alphabet,
    fuel: &mut Fuel,
) -> Limited<Coloured> {
    let diagrams = pair.numbers.map(|rule| rewriter.diagram(rule, alphabet));
    let mut equal = value_questions(pair, overlap, alphabet);
    equal.retain(|&points| overlap.coincide(alphabet, pair.at(points)));
    let swaps: &[bool] = if pair.is_twin() {
        &[false, true]
    } else {
        &[false]
    };
    let mut forms = Vec::new();
    for &swapped in swaps {
        let mut glued = GluedDiagrams::new(pair, overlap, diagrams, swapped);
        for &points in &equal {
            glued.equate(points, diagrams, swapped);
        }
        forms.push(glued.graph.canonical(fuel)?.0);
    }
    Ok(forms
        .into_iter()
        .min()
        .expect("there is the form without a swap"))
}

impl Overlap {
    /// Whether it pairs a match with itself or with a symmetric copy, which is no pair.
    pub fn is_one_match(
        &self,
        pair: &RulePair,
        rewriter: &Rewriter,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        if !pair.is_twin() || (0..pair.offset).any(|state| self.partner(state).is_none()) {
            return Ok(false);
        }
        let mut same = pair.left(0).iter().zip(pair.left(1)).map(|(&a, &b)| [a, b]);
        let twins = || (0..pair.offset).map(|state| [state, state + pair.offset]);
        if twins().all(|[a, b]| self.partner(a) == Some(b))
            && same
                .clone()
                .all(|transitions| self.coincide(alphabet, transitions))
        {
            return Ok(true);
        } else if !rewriter.is_symmetric(pair.numbers[0], alphabet, fuel)? {
            return Ok(false);
        }
        let mut identity = Overlap::new(pair);
        for [a, b] in twins() {
            identity.share(pair, a, b);
        }
        match same.try_fold(identity, |overlap, transitions| {
            overlap.with(pair, alphabet, transitions)
        }) {
            Some(identity) => Ok(form(pair, &identity, rewriter, alphabet, fuel)?
                == form(pair, self, rewriter, alphabet, fuel)?),
            None => Ok(false),
        }
    }
}
