//! Something that one LTS can do and another cannot, simple enough for a sentence.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::partition::{Observed, Observer};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Equivalence, Graph, Label, State};

type States = BTreeSet<State>;

/// What one side can do after some actions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sign {
    /// Nothing more: the other cannot do those actions.
    Trace,
    /// It can take internal steps for ever.
    Diverges,
    /// It can be in a state from which just these actions are open, if need be after internal steps.
    Offers(Vec<Label>),
}

/// What tells two LTSs apart.
#[derive(Clone, Debug)]
pub struct Difference {
    /// The LTS that can do it.
    pub side: usize,
    /// The actions, without internal ones unless the equivalence sees those.
    pub trace: Vec<Label>,
    /// What it can do then.
    pub sign: Sign,
}

impl Observed {
    /// `states` and all that they reach by internal steps.
    fn closure(&self, states: impl IntoIterator<Item = State>, fuel: &mut Fuel) -> Limited<States> {
        let mut waiting = Vec::from_iter(states);
        let mut reached = States::new();
        while let Some(state) = waiting.pop() {
            if reached.insert(state) {
                fuel.burn(4 + self.graph.outgoing(state).len())?;
                waiting.extend(
                    self.graph
                        .outgoing(state)
                        .iter()
                        .filter(|transition| Some(transition.label) == self.silent)
                        .map(|transition| transition.target),
                );
            }
        }
        Ok(reached)
    }

    fn offers(&self, states: &States) -> BTreeSet<Label> {
        states
            .iter()
            .flat_map(|&state| self.graph.outgoing(state))
            .map(|transition| transition.label)
            .filter(|&label| Some(label) != self.silent)
            .collect()
    }
}

impl Observer<'_> {
    /// The shortest trace that only one of two LTSs has, or else one after which only one can diverge or offer some
    /// set of actions. LTSs that are not equivalent need not differ in any of these.
    pub fn difference(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Difference>> {
        let lts = self.observe(graphs, alphabet);
        let has_silent_self_loop = |state: State| {
            lts.graph.outgoing(state).iter().any(|transition| {
                Some(transition.label) == lts.silent && transition.target == state
            })
        };
        let cycles = lts
            .components()
            .into_iter()
            .filter(|states| states.len() > 1 || has_silent_self_loop(states[0]));
        let on_cycles: States = cycles
            .flatten()
            .filter(|_| self.equivalence == Equivalence::DpbranchingBisim)
            .collect();
        let start = [lts.closure([0], fuel)?, lts.closure([lts.second], fuel)?];
        let mut waiting = VecDeque::from([(Vec::new(), start)]);
        let mut seen = FxHashSet::default();
        let mut subtler = None;
        while let Some((trace, states)) = waiting.pop_front() {
            let offers = states.each_ref().map(|states| lts.offers(states));
            for side in 0..2 {
                if let Some(&label) = offers[side].difference(&offers[1 - side]).next() {
                    return Ok(Some(Difference {
                        side,
                        trace: [&trace[..], &[label]].concat(),
                        sign: Sign::Trace,
                    }));
                }
            }
            if subtler.is_none() {
                let mut signs = [Vec::new(), Vec::new()];
                for (signs, states) in signs.iter_mut().zip(&states) {
                    signs.extend((!states.is_disjoint(&on_cycles)).then_some(Sign::Diverges));
                    for &state in states.iter().take(100) {
                        signs.push(Sign::Offers(
                            lts.offers(&lts.closure([state], fuel)?)
                                .into_iter()
                                .collect(),
                        ));
                    }
                }
                let only = |side: usize| {
                    Some((
                        side,
                        signs[side].iter().find(|sign| {
                            states[1 - side].len() <= 100 && !signs[1 - side].contains(sign)
                        })?,
                    ))
                };
                let size = |sign: &Sign| {
                    if let Sign::Offers(labels) = sign {
                        labels.len() + 1
                    } else {
                        0
                    }
                };
                let found = [0, 1]
                    .into_iter()
                    .filter_map(only)
                    .min_by_key(|(_, sign)| size(sign));
                subtler = found.map(|(side, sign)| Difference {
                    side,
                    trace: trace.clone(),
                    sign: sign.clone(),
                });
            }
            for &label in &offers[0] {
                fuel.burn(trace.len() + states[0].len() + states[1].len())?;
                let targets = |side: usize| {
                    states[side]
                        .iter()
                        .flat_map(|&state| lts.graph.outgoing(state))
                        .filter(|transition| transition.label == label)
                        .map(|transition| transition.target)
                };
                let next = [
                    lts.closure(targets(0), fuel)?,
                    lts.closure(targets(1), fuel)?,
                ];
                if seen.insert(next.clone()) {
                    waiting.push_back(([&trace[..], &[label]].concat(), next));
                }
            }
        }
        Ok(subtler)
    }
}
