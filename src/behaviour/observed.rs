//! LTSs side by side, as an observer sees them.

use crate::lts::{Equivalence, Grouped, Label, State, Transition};

/// A transition seen from its source: its label and its target.
pub type Move = (Label, State);

/// The label of internal steps, where the equivalence passes over those.
pub const SILENT: Label = Label(u32::MAX);
/// The label of a self-loop that stands for internal steps without end.
pub const DIVERGES: Label = Label(u32::MAX - 1);

/// See the module. The states of each LTS follow those of the one before it.
#[derive(Debug)]
pub struct Observed {
    /// Where the moves of each state start, and where the last one's end.
    starts: Vec<u32>,
    moves: Vec<Move>,
    /// The initial state of each LTS.
    pub initial: Vec<State>,
    /// The internal action, unless the equivalence treats it like any other.
    internal: Option<Label>,
    pub(super) sees_divergence: bool,
}

impl Observed {
    /// No LTS yet. `internal` is the label that the internal action will have.
    pub fn new(equivalence: Equivalence, internal: Label) -> Self {
        Self {
            internal: (equivalence != Equivalence::Bisim).then_some(internal),
            sees_divergence: equivalence == Equivalence::DpbranchingBisim,
            ..Self::strong()
        }
    }

    /// No LTS yet, for an observer to whom all labels are alike.
    pub fn strong() -> Self {
        Self {
            starts: vec![0],
            moves: Vec::new(),
            initial: Vec::new(),
            internal: None,
            sees_divergence: false,
        }
    }

    /// Adds an LTS of so many `states`, whose `transitions` are in order of source.
    pub fn add(
        &mut self,
        states: usize,
        initial: State,
        transitions: impl ExactSizeIterator<Item = Transition>,
    ) {
        let first = self.states() as State;
        self.initial.push(first + initial);
        self.starts.reserve_exact(states);
        self.moves.reserve_exact(transitions.len());
        for Transition {
            source,
            label,
            target,
        } in transitions
        {
            debug_assert!((first + source) as usize >= self.states());
            self.starts
                .resize((first + source) as usize + 1, self.moves.len() as u32);
            let seen = if Some(label) == self.internal {
                SILENT
            } else {
                label
            };
            self.moves.push((seen, first + target));
        }
        self.starts
            .resize(first as usize + states + 1, self.moves.len() as u32);
    }

    /// The number of states of all the LTSs.
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of their transitions.
    pub fn transitions(&self) -> usize {
        self.moves.len()
    }

    /// What `state` can do.
    #[inline]
    pub(super) fn moves(&self, state: State) -> &[Move] {
        &self.moves[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    /// The transitions of `source`, with the internal action for internal steps and for divergence.
    pub fn transitions_of(&self, source: State) -> impl Iterator<Item = Transition> {
        self.moves(source).iter().map(move |&(label, target)| {
            let label = match (label, self.internal) {
                (SILENT | DIVERGES, Some(internal)) => internal,
                _ => label,
            };
            Transition {
                source,
                label,
                target,
            }
        })
    }

    /// Whether it has any internal step that the equivalence passes over.
    pub(super) fn has_silent_moves(&self) -> bool {
        self.moves.iter().any(|&(label, _)| label == SILENT)
    }

    /// One state for each class, where `class` numbers the classes without gaps. An internal step within a class is
    /// left out. Those of `diverging` classes become one [`DIVERGES`].
    pub(super) fn merged(&self, class: &[u32], diverging: &[u32]) -> Self {
        let classes = class.iter().max().map_or(0, |&last| last as usize + 1);
        let members = Grouped::new(classes, class.iter().copied().zip(0..));
        let mut merged = Self {
            initial: self
                .initial
                .iter()
                .map(|&state| class[state as usize])
                .collect(),
            internal: self.internal,
            sees_divergence: self.sees_divergence,
            ..Self::strong()
        };
        let mut diverging = diverging.iter().peekable();
        let mut moves = Vec::new();
        for own in 0..classes as u32 {
            for &state in members.of(own) {
                let all = self
                    .moves(state)
                    .iter()
                    .map(|&(label, target)| (label, class[target as usize]));
                moves.extend(all.filter(|&found| found != (SILENT, own)));
            }
            if diverging.next_if_eq(&&own).is_some() {
                moves.push((DIVERGES, own));
            }
            moves.sort_unstable();
            moves.dedup();
            merged.moves.append(&mut moves);
            merged.starts.push(merged.moves.len() as u32);
        }
        merged
    }
}
