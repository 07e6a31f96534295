//! States, labels and transitions, and canonical forms.

mod alphabet;
pub mod canon;
mod graph;
pub mod label;
mod unify;

pub use alphabet::{Alphabet, Binding, Bindings, Label, Symbol, Tail, Value};
pub use graph::{Graph, Status};
use rayon::slice::ParallelSliceMut;
pub use unify::{LabelIndex, Unifier, can_equal};

/// The number of a state.
pub type State = u32;

/// A transition with an interned label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// Where it starts.
    pub source: State,
    /// What it does.
    pub label: Label,
    /// Where it ends.
    pub target: State,
}

impl Edge {
    /// The transition between the images of its ends.
    #[inline]
    pub fn moved(self, image: impl Fn(State) -> State) -> Self {
        Self { source: image(self.source), label: self.label, target: image(self.target) }
    }

    /// Its source and its target.
    pub fn ends(self) -> [State; 2] {
        [self.source, self.target]
    }

    /// Whether `state` is one of its ends.
    pub fn touches(self, state: State) -> bool {
        self.source == state || self.target == state
    }
}

/// A labelled transition system: states `0..states()`, an initial state, and a set of transitions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lts {
    pub(crate) initial: State,
    pub(crate) states: u32,
    /// The spellings of pairwise different labels, sorted.
    pub(crate) labels: Vec<Box<str>>,
    /// Sorted and without repeats.
    pub(crate) edges: Vec<Edge>,
}

impl Lts {
    /// Sorts the labels and the transitions, and drops unused labels and repeated transitions.
    pub(crate) fn new(initial: State, states: u32, labels: Vec<Box<str>>, mut edges: Vec<Edge>) -> Self {
        let mut used = vec![false; labels.len()];
        edges.iter().for_each(|edge| used[edge.label.0 as usize] = true);
        let mut labels: Vec<(Box<str>, usize)> = labels.into_iter().zip(0..).filter(|&(_, id)| used[id]).collect();
        labels.sort_unstable();
        let mut rank = vec![Label(0); used.len()];
        for (&(_, id), place) in labels.iter().zip(0..) {
            rank[id] = Label(place);
        }
        edges.iter_mut().for_each(|edge| edge.label = rank[edge.label.0 as usize]);
        sort(&mut edges);
        edges.dedup();
        Self { initial, states, labels: labels.into_iter().map(|(text, _)| text).collect(), edges }
    }

    /// The initial state.
    pub fn initial(&self) -> u32 {
        self.initial
    }

    /// The number of states.
    pub fn states(&self) -> u32 {
        self.states
    }

    /// Each transition once, as source, label and target.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = (u32, &str, u32)> {
        self.edges.iter().map(|edge| (edge.source, &*self.labels[edge.label.0 as usize], edge.target))
    }
}

/// Sorts in place. Most tools write transitions grouped by source, which leaves only short runs to sort.
fn sort(edges: &mut [Edge]) {
    let rest = |edge: &Edge| u64::from(edge.label.0) << 32 | u64::from(edge.target);
    if !edges.is_sorted_by_key(|edge| edge.source) {
        if edges.len() < 100_000 {
            edges.sort_unstable_by_key(|edge| edge.source);
        } else {
            edges.par_sort_unstable_by_key(|edge| edge.source);
        }
    }
    edges.chunk_by_mut(|a, b| a.source == b.source).for_each(|run| run.sort_unstable_by_key(rest));
}
