//! Colours that any isomorphism keeps, from a few rounds of hashing each state's surroundings.

use super::Side;
use super::cells::{Adjacency, Arc};
use crate::lts::canon::mix;
use crate::lts::{Grouped, State};
use crate::threshold::Threshold;

/// The states of one LTS in the order of their colours.
pub struct Colouring {
    /// The states whose colour no other has.
    pub unique: Vec<State>,
    /// The others.
    pub tied: Vec<State>,
    /// The colour of each of `unique`, and then of each of `tied`.
    colours: Vec<u64>,
}

impl Colouring {
    pub fn of(lts: Side) -> Self {
        let mut colours = vec![0; lts.states as usize];
        colours[lts.initial as usize] = 1;
        for _ in 0..Threshold::ColourRounds.get() {
            colours = next_round(&colours, lts);
        }
        let mut sorted: Vec<(u64, State)> = colours.iter().copied().zip(0..).collect();
        sorted.sort_unstable_by_key(|&(colour, _)| colour);

        // One more round puts into the colour of each tied state all its transitions to and from the unique ones.
        // The search can then leave those out.
        let colours = next_round(&colours, lts);
        let mut unique = Vec::new();
        let mut tied = Vec::new();
        for run in sorted.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, only)] = run {
                unique.push(*only);
            } else {
                tied.extend(
                    run.iter()
                        .map(|&(_, state)| (colours[state as usize], state)),
                );
            }
        }
        tied.sort_unstable();
        let of_unique = unique.iter().map(|&state| colours[state as usize]);
        let colours = of_unique
            .chain(tied.iter().map(|&(colour, _)| colour))
            .collect();
        Self {
            unique,
            tied: tied.into_iter().map(|(_, state)| state).collect(),
            colours,
        }
    }

    /// Whether both have the same colours, as isomorphic LTSs do.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.unique.len() == other.unique.len() && self.colours == other.colours
    }

    /// The number of tied states of each colour, in order.
    pub fn sizes_of_ties(&self) -> Vec<u32> {
        self.colours[self.unique.len()..]
            .chunk_by(|a, b| a == b)
            .map(|run| run.len() as u32)
            .collect()
    }

    /// The transitions between tied states. Each of those goes by its place in `tied`.
    pub fn tied_graph(&self, lts: Side) -> Adjacency {
        const UNIQUE: u32 = u32::MAX;
        let mut places = vec![UNIQUE; lts.states as usize];
        for (&state, place) in self.tied.iter().zip(0..) {
            places[state as usize] = place;
        }
        let transitions = if self.tied.is_empty() {
            &[]
        } else {
            lts.transitions
        };
        let moved = transitions
            .iter()
            .map(|transition| transition.moved(|state| places[state as usize]));
        let arcs = moved.filter(|own| !own.touches(UNIQUE)).flat_map(|own| {
            [
                (
                    own.source,
                    Arc {
                        kind: 2 * own.label.0,
                        other: own.target,
                    },
                ),
                (
                    own.target,
                    Arc {
                        kind: 2 * own.label.0 + 1,
                        other: own.source,
                    },
                ),
            ]
        });
        let mut graph = Grouped::new(self.tied.len(), arcs);
        graph.sort();
        graph
    }
}

/// Each state's colour together with the labels and the colours around it. A sum does not depend on their order.
fn next_round(colours: &[u64], lts: Side) -> Vec<u64> {
    let mut next: Vec<u64> = colours.iter().map(|&colour| mix(colour, 0)).collect();
    for transition in lts.transitions {
        let [source, target] = transition.ends().map(|state| state as usize);
        let label = u64::from(transition.label.0) << 1;
        next[source] = next[source].wrapping_add(mix(colours[target], label + 2));
        next[target] = next[target].wrapping_add(mix(colours[source], label + 3));
    }
    next
}
