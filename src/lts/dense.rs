//! Numbers without gaps for the states of a model, so that memory follows its transitions and not its highest state.

use super::{Lts, State};
use crate::threshold::Threshold;

/// A place for each state that a model mentions, in the order of the states.
#[derive(Debug)]
pub enum DenseStates {
    /// Each of so many states is its own place.
    All(State),
    /// The model uses few of its numbers: these.
    Used(Vec<State>),
}

impl DenseStates {
    /// The number of places.
    pub fn count(&self) -> usize {
        match self {
            Self::All(states) => *states as usize,
            Self::Used(used) => used.len(),
        }
    }

    /// The place of a state that the model mentions.
    #[inline]
    pub fn place(&self, state: State) -> usize {
        match self {
            Self::All(_) => state as usize,
            Self::Used(used) => used.partition_point(|&other| other < state),
        }
    }

    /// The state at a place.
    #[inline]
    pub fn state(&self, place: usize) -> State {
        match self {
            Self::All(_) => place as State,
            Self::Used(used) => used[place],
        }
    }
}

impl Lts {
    /// The same without the gaps in the numbers of its states, if those are large, and so without isolated states.
    pub(crate) fn compacted(mut self) -> Self {
        let dense = self.dense_states();
        if let DenseStates::Used(used) = &dense {
            for transition in &mut self.transitions {
                *transition = transition.moved(|state| dense.place(state) as State);
            }
            self.initial = dense.place(self.initial) as State;
            self.states = used.len() as State;
        }
        self
    }

    /// Places for its initial state and for the ends of its transitions.
    pub(crate) fn dense_states(&self) -> DenseStates {
        if self.states as usize <= 2 * self.transitions.len() + Threshold::SpareStates.get() {
            return DenseStates::All(self.states);
        }
        let mut used: Vec<State> = self
            .transitions
            .iter()
            .flat_map(|transition| transition.ends())
            .collect();
        used.push(self.initial);
        used.extend(self.added.iter().map(|&(_, state)| state));
        used.sort_unstable();
        used.dedup();
        DenseStates::Used(used)
    }
}
