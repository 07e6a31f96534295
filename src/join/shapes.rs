//! The ways to make a real LTS of the LTS of a case, which has no initial state and nothing around it.

use crate::lts::State;
use crate::rule::Sensitivity;
use crate::threshold::Threshold;

/// The most states that are each tried as the one without a pin, and as the initial one.
const MOST_SINGLED_OUT: usize = 16;

/// How a persistent state is given a transition of its own, as it might have in a real model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pins {
    /// From a new initial state.
    Incoming,
    /// As a self-loop.
    SelfLoops,
}

/// See the module.
pub struct Shape {
    /// The initial state, unless a new one is added.
    pub initial: Option<State>,
    pub kind: Pins,
    /// The states that get a pin.
    pub pinned: Vec<State>,
}

/// The shapes worth trying, likeliest first.
pub fn shapes(persistent: &[State], sensitivity: Sensitivity) -> Vec<Shape> {
    if !sensitivity.to_context {
        return vec![Shape {
            initial: None,
            kind: Pins::Incoming,
            pinned: persistent.to_vec(),
        }];
    }
    // A pin may block a rule or be matched by one, and so may a new initial state.
    let mut shapes = Vec::new();
    for pinned in subsets(persistent) {
        for kind in [Pins::Incoming, Pins::SelfLoops] {
            shapes.push(Shape {
                initial: None,
                kind,
                pinned: pinned.clone(),
            });
        }
    }
    for &initial in persistent.iter().take(MOST_SINGLED_OUT) {
        for pinned in [all_but(persistent, initial), Vec::new()] {
            shapes.push(Shape {
                initial: Some(initial),
                kind: Pins::SelfLoops,
                pinned,
            });
        }
    }
    shapes
}

/// All the subsets of a few states, or some of those of many. The largest come first.
fn subsets(states: &[State]) -> Vec<Vec<State>> {
    let mut subsets: Vec<Vec<State>> = Vec::new();
    if states.len() <= Threshold::PinnedStates.get() {
        for bits in (0..1usize << states.len()).rev() {
            subsets.push(
                (0..states.len())
                    .filter(|at| bits >> at & 1 == 1)
                    .map(|at| states[at])
                    .collect(),
            );
        }
    } else {
        subsets.push(states.to_vec());
        subsets.extend(
            states
                .iter()
                .take(MOST_SINGLED_OUT)
                .map(|&state| all_but(states, state)),
        );
        subsets.push(Vec::new());
    }
    subsets.sort_by_key(|subset| std::cmp::Reverse(subset.len()));
    subsets
}

/// `states` without one of them.
pub fn all_but(states: &[State], left_out: State) -> Vec<State> {
    states
        .iter()
        .copied()
        .filter(|&state| state != left_out)
        .collect()
}
