//! A case: all the conflicts of two rules in which some facts hold.

use smallvec::SmallVec;

use crate::conflict::{Overlap, RulePair};
use crate::lts::{Alphabet, Edge, Label, State};

/// Something that is true or false of two matches in an LTS. States and variables are those of the [`RulePair`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    /// Each of these pairs of states is one state, and these labels are equal.
    Same {
        /// A state of the first rule and one of the second.
        states: SmallVec<[[State; 2]; 2]>,
        /// Two labels.
        labels: Option<[Label; 2]>,
    },
    /// The LTS has this transition.
    Present(Edge),
}

/// What follows from the facts that are true in a case. The false ones only ever say that another case covers
/// something, so they are kept by whoever walks the tree of cases.
#[derive(Clone, Debug)]
pub struct Case {
    /// The shared states and the equal values.
    pub overlap: Overlap,
    /// The context transitions that are present.
    pub present: Vec<Edge>,
}

impl Case {
    /// The case in which all that is known is `overlap`.
    pub fn new(overlap: Overlap) -> Self {
        Self { overlap, present: Vec::new() }
    }

    /// The case with `fact` true as well, unless the matches would then not be matches.
    pub fn with(&self, fact: &Fact, pair: &RulePair, alphabet: &Alphabet) -> Option<Self> {
        let mut case = self.clone();
        let possible = match fact {
            Fact::Same { states, labels } => {
                states.iter().all(|&[a, b]| case.overlap.share(pair, a, b))
                    && labels.is_none_or(|[a, b]| {
                        case.overlap.unifier.unify(alphabet, a, b) && case.overlap.is_one_to_one(pair, alphabet)
                    })
            }
            Fact::Present(edge) => {
                case.present.push(*edge);
                true
            }
        };
        possible.then_some(case)
    }

    /// Whether `fact` is true throughout the case.
    pub fn implies(&self, fact: &Fact, pair: &RulePair, alphabet: &Alphabet) -> bool {
        match fact {
            Fact::Same { states, labels } => {
                states.iter().all(|&[a, b]| self.overlap.partner(a) == Some(b))
                    && labels.is_none_or(|[a, b]| self.overlap.unifier.equates(alphabet, a, b))
            }
            Fact::Present(edge) => {
                let mut known = pair.left(0).iter().chain(pair.left(1)).chain(&self.present);
                known.any(|&known| self.overlap.coincide(alphabet, [known, *edge]))
            }
        }
    }

    /// The fact that two transitions are one, unless they plainly cannot be. They may have produced states.
    pub fn same(&self, [a, b]: [Edge; 2], pair: &RulePair, alphabet: &Alphabet) -> Option<Fact> {
        let state = |state: State| if state < pair.states { self.overlap.state(state) } else { state };
        let mut states = SmallVec::new();
        for (x, y) in a.ends().map(state).into_iter().zip(b.ends().map(state)).filter(|(x, y)| x != y) {
            if !self.overlap.is_open(pair, x, y) {
                return None;
            }
            states.push([x.min(y), x.max(y)]);
        }
        states.dedup();
        let unifier = &self.overlap.unifier;
        unifier.allows(alphabet, a.label, b.label).then(|| Fact::Same {
            states,
            labels: (!unifier.equates(alphabet, a.label, b.label)).then_some([a.label, b.label]),
        })
    }
}
