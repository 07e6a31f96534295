//! Named states: `@initial`, and those that autconf adds to an LTS for the stages that mention them.
//!
//! A stage *enters* an LTS by adding the states that it lacks, after all others and in the order of their names. It
//! *leaves* it by taking out each added state that has no transition. A final result has no names.

use super::{Alphabet, GapFilling, Graph, Lts, State, Status};

/// The name of a state. [`Alphabet::state_name`] has its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateName(pub(super) u8);

/// The most names in one file, `@initial` among them.
pub const MOST_STATE_NAMES: usize = 100;

impl StateName {
    /// `@initial`.
    pub const INITIAL: Self = Self(0);

    /// Whether autconf adds the state of this name.
    pub fn is_added(self) -> bool {
        self != Self::INITIAL
    }

    /// A small number that no other name of the file has.
    pub fn number(self) -> u32 {
        self.0.into()
    }
}

impl Status {
    /// Whether no step may delete the state, and every isomorphism must fix it.
    #[inline]
    pub fn is_fixed(self) -> bool {
        matches!(self, Self::Pinned | Self::Named(_))
    }

    /// The name of the state, if it has one.
    #[inline]
    pub fn name(self) -> Option<StateName> {
        match self {
            Self::Named(name) => Some(name),
            Self::Absent | Self::Free | Self::Pinned => None,
        }
    }

    /// Whether autconf has added the state.
    pub fn is_added(self) -> bool {
        self.name().is_some_and(StateName::is_added)
    }
}

impl Graph {
    /// So many `states` without transitions, of which state 0 is initial.
    pub fn of_states(states: State) -> Self {
        let mut statuses = vec![Status::Free; states as usize];
        statuses[0] = Status::Pinned;
        Self::new(statuses, Vec::new())
    }

    /// Each name that it has, with its state.
    pub fn names(&self) -> impl Iterator<Item = (StateName, State)> + Clone {
        self.states
            .iter()
            .zip(0..)
            .filter_map(|(status, state)| Some((status.name()?, state)))
    }

    /// The state of this name.
    pub fn named(&self, name: StateName) -> Option<State> {
        self.names()
            .find(|&(own, _)| own == name)
            .map(|(_, state)| state)
    }

    /// Whether no transition has this state.
    pub fn is_isolated(&self, state: State) -> bool {
        !self.transitions().iter().any(|own| own.touches(state))
    }

    /// Whether it can be an input that a stage has entered: no added state has a transition yet.
    pub fn is_fresh_input(&self) -> bool {
        self.names()
            .all(|(name, state)| !name.is_added() || self.is_isolated(state))
    }

    /// The same once a stage with these `names` has entered it. State 0 is initial.
    pub fn entered(mut self, names: &[StateName]) -> Self {
        for &name in names {
            if !name.is_added() {
                self.states[0] = Status::Named(name);
            } else if self.named(name).is_none() {
                self.states.push(Status::Named(name));
            }
        }
        self
    }

    /// The same once a stage has left it.
    pub fn left(mut self) -> Self {
        for (name, state) in Vec::from_iter(self.names()) {
            if name.is_added() && self.is_isolated(state) {
                self.states[state as usize] = Status::Absent;
            }
        }
        self
    }

    /// The same as a final result.
    pub fn unnamed(&self) -> Self {
        let mut result = self.clone().left();
        for status in &mut result.states {
            if let Status::Named(name) = *status {
                *status = if name.is_added() {
                    Status::Free
                } else {
                    Status::Pinned
                };
            }
        }
        result
    }

    /// The input from which a stage has made it, by entering that.
    pub fn input(&self) -> Self {
        debug_assert!(self.is_fresh_input());
        let mut input = self.unnamed();
        input
            .states
            .truncate(self.states.len() - self.states.iter().filter(|own| own.is_added()).count());
        input
    }

    /// An input or a result as its user has it: without an added state that has no transition.
    pub fn to_model(&self, alphabet: &Alphabet) -> Lts {
        self.unnamed().to_lts(alphabet)
    }
}

impl Lts {
    /// Has a stage with these `names` enter it, and says whether its states still fit 32 bits.
    #[must_use]
    pub(crate) fn enter(&mut self, names: &[StateName]) -> bool {
        for &name in names {
            if name.is_added() && self.added.iter().all(|&(own, _)| own != name) {
                if self.states == State::MAX {
                    return false;
                }
                self.added.push((name, self.states));
                self.states += 1;
            }
        }
        true
    }

    /// The same once a stage has left it.
    pub(crate) fn left(self) -> Self {
        let is_isolated = |state: State| !self.transitions.iter().any(|own| own.touches(state));
        let (isolated, staying): (Vec<_>, Vec<_>) = self
            .added
            .iter()
            .partition(|&&(_, state)| is_isolated(state));
        if isolated.is_empty() {
            return self;
        }
        let gaps = GapFilling::new(
            self.states,
            isolated.iter().map(|&(_, state)| state).collect(),
        );
        let transitions = gaps.merged(self.transitions, Vec::new());
        Self {
            added: gaps.renumber_names(&staying),
            ..Self::new(
                gaps.renumber(self.initial),
                gaps.states,
                self.labels,
                transitions,
            )
        }
    }
}
