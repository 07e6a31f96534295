//! Canonical forms of overlaps, which are equal exactly if symmetries of the two rules map one to the other.

use super::overlap::Overlap;
use super::pair::{Points, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, State};
use crate::matching::Rewriter;
use crate::rule::Diagram;

/// Where the tags of this module start in a colour. A diagram's colours lie below.
const TAG: u32 = 56;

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
            let role = u64::from((side == 1) != swapped);
            for (&colour, vertex) in diagrams[side].graph.colours.iter().zip(0..) {
                let state = (side == 1 && vertex < pair.rules[1].left_states())
                    .then_some(vertex + pair.offset);
                let at = state
                    .and_then(|state| overlap.partner(state))
                    .unwrap_or_else(|| graph.vertex(0));
                // The colours of states are tiny, so a shared state has room for both.
                graph.colours[at as usize] |= colour << (4 * role) | (1 + role) << TAG;
                vertices[side].push(at);
            }
            let at = |vertex: u32| vertices[side][vertex as usize];
            graph.arcs.extend(
                diagrams[side]
                    .graph
                    .arcs
                    .iter()
                    .map(|&(u, v, colour)| (at(u), at(v), colour | role << TAG)),
            );
        }
        Self {
            graph,
            vertices,
            offset: pair.offset,
        }
    }

    /// A colour for a vertex or an arc of the caller's own. `kind` is below 64.
    pub fn colour(kind: u64, detail: u32) -> u64 {
        (4 + kind) << TAG | u64::from(detail)
    }

    /// The vertex of a left state.
    pub fn state(&self, state: State) -> u32 {
        state
            .checked_sub(self.offset)
            .map_or(state, |own| self.vertices[1][own as usize])
    }

    /// Adds an arc of the caller's own between two left states.
    pub fn link(&mut self, [source, target]: [State; 2], kind: u64) {
        self.graph.arcs.push((
            self.state(source),
            self.state(target),
            Self::colour(kind, 0),
        ));
    }
}

/// The pairs of transitions, at least one with parameters, whose being one tells two overlaps on the same states
/// apart: two left transitions, or a produced and a deleted one.
pub fn value_questions(pair: &RulePair, overlap: &Overlap, alphabet: &Alphabet) -> Vec<Points> {
    if pair.variables() == 0 {
        return Vec::new();
    }
    let all = (0..pair.transitions[0].len())
        .flat_map(|i| (0..pair.transitions[1].len()).map(move |j| [i, j]));
    let matters = |&points: &Points| {
        let [a, b] = pair.at(points);
        overlap.are_parallel([a, b])
            && a.label != b.label
            && (pair.are_left(points)
                || pair.is_deleted(0, points[0])
                || pair.is_deleted(1, points[1]))
            && overlap.unifier.allows(alphabet, a.label, b.label)
    };
    all.filter(matters).collect()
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
    let mut form = |swapped: bool| {
        let mut glued = GluedDiagrams::new(pair, overlap, diagrams, swapped);
        for points in &equal {
            let witness = glued.graph.vertex(4 << TAG);
            for (side, point) in [0, 1].map(|side| (side, diagrams[side].points[points[side]])) {
                let role = u64::from((side == 1) != swapped);
                for (vertex, place) in point.vertices.into_iter().zip(0..) {
                    let colour = point.colour | (128 + 4 * role + place) << TAG;
                    glued
                        .graph
                        .arcs
                        .push((witness, glued.vertices[side][vertex as usize], colour));
                }
            }
        }
        Ok(glued.graph.canonical(fuel)?.0)
    };
    if pair.is_twin() {
        Ok(form(false)?.min(form(true)?))
    } else {
        form(false)
    }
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
