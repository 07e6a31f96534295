//! One way to lay two left patterns over each other.

use smallvec::{SmallVec, smallvec};

use super::pair::RulePair;
use crate::lts::{Alphabet, State, Transition, Unifier};

const ALONE: State = State::MAX;

/// Which left states of a [`RulePair`] are one, and which values are equal.
#[derive(Clone, Debug)]
pub struct Overlap {
    partners: SmallVec<[State; 12]>,
    /// The values.
    pub unifier: Unifier,
}

impl Overlap {
    /// Nothing shared.
    pub fn new(pair: &RulePair) -> Self {
        Self {
            partners: smallvec![ALONE; pair.states as usize],
            unifier: Unifier::default(),
        }
    }

    /// The state of the other rule that `state` is one with.
    #[inline]
    pub fn partner(&self, state: State) -> Option<State> {
        Some(self.partners[state as usize]).filter(|&partner| partner != ALONE)
    }

    /// The number of `state` in the overlap's LTS: of two shared states, that of the first rule.
    #[inline]
    pub fn state(&self, state: State) -> State {
        state.min(self.partners[state as usize])
    }

    /// Whether `a` and `b` are two left states that could still be made one.
    #[inline]
    pub fn is_open(&self, pair: &RulePair, a: State, b: State) -> bool {
        let is_alone = |state: State| self.partners.get(state as usize) == Some(&ALONE);
        pair.side(a) != pair.side(b) && is_alone(a) && is_alone(b)
    }

    /// Makes two left states one, unless a match would then not be one-to-one.
    pub fn share(&mut self, pair: &RulePair, a: State, b: State) -> bool {
        if self.is_open(pair, a, b) {
            self.partners[a as usize] = b;
            self.partners[b as usize] = a;
        }
        self.state(a) == self.state(b)
    }

    /// Takes two shared states apart again.
    pub fn unshare(&mut self, a: State, b: State) {
        self.partners[a as usize] = ALONE;
        self.partners[b as usize] = ALONE;
    }

    /// Whether two transitions have the same ends.
    #[inline]
    pub fn are_parallel(&self, [a, b]: [Transition; 2]) -> bool {
        self.state(a.source) == self.state(b.source) && self.state(a.target) == self.state(b.target)
    }

    /// Whether two transitions are one.
    pub fn coincide(&self, alphabet: &Alphabet, transitions: [Transition; 2]) -> bool {
        self.are_parallel(transitions)
            && self
                .unifier
                .equates(alphabet, transitions[0].label, transitions[1].label)
    }

    /// The overlap in which two transitions are one too, if there is one.
    pub fn with(
        &self,
        pair: &RulePair,
        alphabet: &Alphabet,
        [a, b]: [Transition; 2],
    ) -> Option<Self> {
        let mut more = self.clone();
        let fits = more.share(pair, a.source, b.source) && more.share(pair, a.target, b.target);
        (fits
            && more.unifier.unify(alphabet, a.label, b.label)
            && more.is_one_to_one(pair, alphabet))
        .then_some(more)
    }

    /// Whether the values keep the transitions of each left pattern apart.
    pub fn is_one_to_one(&self, pair: &RulePair, alphabet: &Alphabet) -> bool {
        pair.variables() == 0
            || [pair.left(0), pair.left(1)]
                .into_iter()
                .skip(pair.is_undoing.into())
                .all(|left| {
                    left.chunk_by(|a, b| a.source == b.source).all(|run| {
                        (1..run.len()).all(|j| {
                            run[..j]
                                .iter()
                                .all(|&other| !self.coincide(alphabet, [other, run[j]]))
                        })
                    })
                })
    }
}
