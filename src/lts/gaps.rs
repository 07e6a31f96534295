//! Closes the gaps that deleted states leave, by moving as few states as that takes: the highest ones.

use super::named::StateName;
use super::{State, Transition, merge};

/// New numbers for the states of a model.
pub struct GapFilling {
    /// The number of states that are left.
    pub states: State,
    /// For each old number from `states` on, the new one, unless that state was deleted.
    moved: Vec<Option<State>>,
}

impl GapFilling {
    /// For the states below `end`, less those that were `dropped`.
    pub fn new(end: State, mut dropped: Vec<State>) -> Self {
        dropped.sort_unstable();
        let states = end - dropped.len() as State;
        let (gaps, high) = dropped.split_at(dropped.partition_point(|&state| state < states));
        let mut gaps = gaps.iter().copied();
        let mut high = high.iter().peekable();
        let moved = (states..end)
            .map(|state| match high.next_if_eq(&&state) {
                Some(_) => None,
                None => gaps.next(),
            })
            .collect();
        Self { states, moved }
    }

    /// The new number of a state that is left.
    pub fn renumber(&self, state: State) -> State {
        match state.checked_sub(self.states) {
            None => state,
            Some(high) => self.moved[high as usize]
                .expect("a deleted state has no transitions, and is not initial"),
        }
    }

    /// The same for each of some named states.
    pub fn renumber_names(&self, named: &[(StateName, State)]) -> Vec<(StateName, State)> {
        named
            .iter()
            .map(|&(name, state)| (name, self.renumber(state)))
            .collect()
    }

    /// Two lists in order of source as one, renumbered and in order again. It takes the memory of the first.
    pub fn merged(&self, mut many: Vec<Transition>, mut few: Vec<Transition>) -> Vec<Transition> {
        // The sources that move keep their order among themselves, so each of the four parts stays sorted.
        let mut moving = self.split_off_moving(&mut many);
        merge(&mut moving, self.split_off_moving(&mut few));
        merge(&mut few, moving);
        merge(&mut many, few);
        many
    }

    /// Renumbers `transitions`, and takes out those whose sources move.
    fn split_off_moving(&self, transitions: &mut Vec<Transition>) -> Vec<Transition> {
        let first_moving =
            transitions.partition_point(|transition| transition.source < self.states);
        if !self.moved.is_empty() {
            for transition in transitions.iter_mut() {
                *transition = transition.moved(|state| self.renumber(state));
            }
        }
        transitions.split_off(first_moving)
    }
}

/// The new number of each of the states that are `kept`, which are in order. This takes no memory for the others.
pub fn closing_gaps(kept: &[State]) -> Vec<State> {
    let states = kept.len() as State;
    let staying = &kept[..kept.partition_point(|&state| state < states)];
    let gaps = (0..states).filter(|state| staying.binary_search(state).is_err());
    staying.iter().copied().chain(gaps).collect()
}
