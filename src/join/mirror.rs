//! Recognises subcases that a symmetry of the two rules maps onto an earlier one, so that one stands for all.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::case::{Case, Fact};
use crate::conflict::{Joined, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Label, State};
use crate::rewrite::Rewriter;

/// For each rule, the image of each of its states, produced ones included.
pub type Mirror = [Vec<State>; 2];

/// The subcases of one case, up to the symmetries that map that case onto itself and fix every parameter.
pub struct Mirrors {
    case: Joined,
    states: [usize; 2],
    /// For each form, the vertices of the first subcase that had it, in the order of the form.
    seen: FxHashMap<(Coloured, Option<[Label; 2]>), Vec<u32>>,
    bytes: usize,
}

impl Mirrors {
    /// Prepares for the subcases of `case`.
    pub fn new(case: &Case, pair: &RulePair, rewriter: &Rewriter, alphabet: &Alphabet) -> Self {
        let diagrams = pair.numbers.map(|rule| rewriter.diagram(rule, alphabet));
        let mut joined = Joined::new(pair, &case.overlap, diagrams, false);
        case.present.iter().for_each(|edge| joined.link(edge.ends(), 0, edge.label.0));
        let states = pair.rules.map(|rule| (rule.left_states() + rule.fresh) as usize);
        for ((vertices, states), rule) in joined.vertices.iter().zip(states).zip(pair.rules) {
            let parameters = &vertices[states..][..rule.parameters.len()];
            joined.graph.arcs.extend(parameters.iter().map(|&vertex| (vertex, vertex, u64::MAX - u64::from(vertex))));
        }
        Self { case: joined, states, seen: FxHashMap::default(), bytes: 0 }
    }

    /// The symmetry that maps `fact` onto an earlier one. If there is none, `fact` is remembered.
    pub fn find(&mut self, fact: &Fact, fuel: &mut Fuel) -> Limited<Option<Mirror>> {
        let mut joined = self.case.clone();
        let labels = match fact {
            Fact::Same { states, labels } => {
                states.iter().for_each(|&ends| joined.link(ends, 1, 0));
                *labels
            }
            Fact::Present(edge) => {
                joined.link(edge.ends(), 2, edge.label.0);
                None
            }
        };
        let (form, place) = joined.graph.canonical(fuel)?;
        match self.seen.entry((form, labels)) {
            Entry::Occupied(earlier) => Ok(Some([0, 1].map(|side| {
                let vertices = &joined.vertices[side][..self.states[side]];
                let state_at: FxHashMap<u32, State> = vertices.iter().copied().zip(0..).collect();
                vertices.iter().map(|&vertex| state_at[&earlier.get()[place[vertex as usize]]]).collect()
            }))),
            Entry::Vacant(entry) => {
                self.bytes += 2 * entry.key().0.bytes();
                let mut order = vec![0; place.len()];
                place.into_iter().zip(0..).for_each(|(place, vertex)| order[place] = vertex);
                entry.insert(order);
                fuel.room_for(self.bytes).map(|()| None)
            }
        }
    }
}
