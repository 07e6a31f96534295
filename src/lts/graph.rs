//! The small LTSs that rules are tried on while checking.

use super::canon::{Coloured, mix};
use super::named::StateName;
use super::{Alphabet, Label, Lts, State, Transition};
use crate::limit::{Fuel, Limited};

/// What a state number stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Nothing: the state was deleted or never there.
    Absent,
    /// An ordinary state.
    Free,
    /// A state that no step may delete and every isomorphism must fix.
    Pinned,
    /// The same, and rules know it by this name.
    Named(StateName),
}

/// A small LTS without an initial state. Steps never renumber it: a produced state gets the next unused number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Graph {
    /// The status of each state number.
    pub states: Vec<Status>,
    /// The transitions, sorted and without repeats.
    transitions: Vec<Transition>,
}

/// The states from which a breadth-first search of a whole graph starts, and the order in which it meets all.
struct Search {
    roots: Vec<State>,
    order: Vec<State>,
}

impl Graph {
    /// A graph with the set of `transitions`.
    pub fn new(states: Vec<Status>, mut transitions: Vec<Transition>) -> Self {
        transitions.sort_unstable();
        transitions.dedup();
        Self {
            states,
            transitions,
        }
    }

    /// The same as a small `lts`, whose initial state changes places with state 0 and is pinned.
    pub fn of_lts(lts: &Lts, alphabet: &mut Alphabet) -> Self {
        let labels: Vec<Label> = lts
            .labels
            .iter()
            .map(|text| alphabet.intern(text))
            .collect();
        let number = |state: State| lts.swap_initial(state);
        let mut states = vec![Status::Free; lts.states as usize];
        states[0] = Status::Pinned;
        Self::new(
            states,
            lts.transitions
                .iter()
                .map(|own| Transition {
                    label: labels[own.label.0 as usize],
                    ..own.moved(number)
                })
                .collect(),
        )
    }

    /// The transitions, sorted.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The transitions that leave `state`.
    pub fn outgoing(&self, state: State) -> &[Transition] {
        let from = |state: State| {
            self.transitions
                .partition_point(|transition| transition.source < state)
        };
        &self.transitions[from(state)..from(state + 1)]
    }

    /// Its transitions, and then its states as [`Transition::of_state`] gives them.
    pub fn transitions_and_states(&self) -> impl Iterator<Item = Transition> + Clone {
        self.transitions
            .iter()
            .copied()
            .chain(self.present().map(Transition::of_state))
    }

    /// Whether it has this transition.
    pub fn has(&self, transition: Transition) -> bool {
        self.transitions.binary_search(&transition).is_ok()
    }

    /// The status of a state number, in range or not.
    pub fn status(&self, state: State) -> Status {
        self.states
            .get(state as usize)
            .copied()
            .unwrap_or(Status::Absent)
    }

    /// The states that are there, in order.
    pub fn present(&self) -> impl Iterator<Item = State> + Clone {
        (0..self.states.len() as State).filter(|&state| self.status(state) != Status::Absent)
    }

    /// A measure of the work to copy or scan it.
    pub fn size(&self) -> usize {
        self.transitions.len() + self.states.len() / 4 + 8
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        96 + self.states.len() + size_of::<Transition>() * self.transitions.len()
    }

    /// What tells a state from those that an isomorphism may not map it to.
    #[inline]
    fn colour(&self, state: State) -> u64 {
        match self.status(state) {
            Status::Absent | Status::Free => 0,
            Status::Pinned => u64::from(state) + 1,
            Status::Named(name) => u64::from(State::MAX - name.number()),
        }
    }

    /// A number that isomorphic graphs share, far cheaper than a canonical form.
    pub fn fingerprint(&self) -> u64 {
        let pin = |state: State| self.colour(state);
        let hash = |transition: &Transition| {
            mix(
                pin(transition.source) << 32 | pin(transition.target),
                u64::from(transition.label.0),
            )
        };
        self.transitions
            .iter()
            .map(hash)
            .fold(self.present().count() as u64, u64::wrapping_add)
    }

    /// Its states in breadth-first order, from the one that reaches most, since some viewers show only those.
    pub fn reading_order(&self) -> Vec<State> {
        self.search().order
    }

    /// As few states as together reach all.
    pub fn roots(&self) -> Vec<State> {
        self.search().roots
    }

    /// The part that state 0 reaches. No state is renumbered.
    pub fn reachable(&self) -> Self {
        self.reachable_from(0)
    }

    /// The part that `start` reaches.
    pub fn reachable_from(&self, start: State) -> Self {
        let mut states = vec![Status::Absent; self.states.len()];
        let mut transitions = Vec::new();
        let mut waiting = vec![start];
        while let Some(state) = waiting.pop() {
            if states[state as usize] == Status::Absent {
                states[state as usize] = self.status(state);
                transitions.extend_from_slice(self.outgoing(state));
                waiting.extend(
                    self.outgoing(state)
                        .iter()
                        .map(|transition| transition.target),
                );
            }
        }
        Self::new(states, transitions)
    }

    /// Whether state 0 reaches all the others.
    pub fn is_reachable(&self) -> bool {
        self.reachable().present().count() == self.present().count()
    }

    /// Searches from one state after another, those that reach most first. A state reaches more than any that it
    /// reaches and that does not reach it, so a search starts only where no other could lead.
    fn search(&self) -> Search {
        let visit = |start: State, seen: &mut [bool], order: &mut Vec<State>| {
            let mut next = order.len();
            order.extend((!std::mem::replace(&mut seen[start as usize], true)).then_some(start));
            while let Some(&state) = order.get(next) {
                let targets = self
                    .outgoing(state)
                    .iter()
                    .map(|transition| transition.target);
                order.extend(
                    targets.filter(|&target| !std::mem::replace(&mut seen[target as usize], true)),
                );
                next += 1;
            }
        };
        let mut seen = vec![false; self.states.len()];
        let mut order = Vec::new();
        // A state that an earlier one reaches cannot reach more than that one.
        let mut beaten = seen.clone();
        let mut starts = Vec::new();
        for start in self.present() {
            if !beaten[start as usize] {
                visit(start, &mut seen, &mut order);
                starts.push((std::cmp::Reverse(order.len()), start));
                for state in order.drain(..) {
                    (beaten[state as usize], seen[state as usize]) = (true, false);
                }
            }
        }
        starts.sort_unstable();
        let mut roots = Vec::new();
        for (_, start) in starts {
            if !seen[start as usize] {
                roots.push(start);
                visit(start, &mut seen, &mut order);
            }
        }
        Search { roots, order }
    }

    /// The place of each present state among the present states.
    fn ranks(&self) -> Vec<State> {
        let mut ranks = vec![0; self.states.len()];
        for (state, rank) in self.present().zip(0..) {
            ranks[state as usize] = rank;
        }
        ranks
    }

    /// The form that isomorphic graphs share, and this graph's states in the order of that form.
    pub fn canonical(&self, fuel: &mut Fuel) -> Limited<(Coloured, Vec<State>)> {
        let ranks = self.ranks();
        let colour = |state| self.colour(state);
        let arc = |e: &Transition| {
            (
                ranks[e.source as usize],
                ranks[e.target as usize],
                u64::from(e.label.0),
            )
        };
        let graph = Coloured {
            colours: self.present().map(colour).collect(),
            arcs: self.transitions.iter().map(arc).collect(),
        };
        let (form, place) = graph.canonical(fuel)?;
        let mut order = vec![0; place.len()];
        for (state, place) in self.present().zip(place) {
            order[place] = state;
        }
        Ok((form, order))
    }

    /// The same graph with its states numbered 0, 1, 2, … in their order, and the first of them initial.
    pub fn to_lts(&self, alphabet: &Alphabet) -> Lts {
        let ranks = self.ranks();
        let mut labels: Vec<Label> = self
            .transitions
            .iter()
            .map(|transition| transition.label)
            .collect();
        labels.sort_unstable();
        labels.dedup();
        let local = |transition: &Transition| Transition {
            label: Label(labels.partition_point(|&label| label < transition.label) as u32),
            ..transition.moved(|state| ranks[state as usize])
        };
        let texts = labels
            .iter()
            .map(|&label| alphabet.text(label).into())
            .collect();
        Lts::new(
            0,
            (self.present().count() as u32).max(1),
            texts,
            self.transitions.iter().map(local).collect(),
        )
    }
}
