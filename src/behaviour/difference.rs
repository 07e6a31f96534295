//! A shortest run after which two LTSs differ in a way that is simple enough for a sentence.
//!
//! The search follows each sequence of actions in both LTSs at once, breadth first, with the set of states that it
//! can lead to in each.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::observed::{DIVERGES, Move, Observed, SILENT};
use crate::limit::{Fuel, Limited};
use crate::lts::{Label, State};

/// Sets of more states than this are not searched for a state with odd offers.
const MOST_COMPARED: usize = 100;

/// Sorted, and without repeats.
type States = SmallVec<[State; 4]>;

/// What holds of one side after some actions, and not of the other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sign {
    /// Nothing more: the other cannot do those actions.
    Trace,
    /// It can take internal steps for ever.
    Diverges,
    /// It can be in a state from which just these actions are open, if need be after internal steps.
    Offers(Vec<Label>),
    /// It can be in more states: so many, against so many. Only isomorphism sees that.
    States([usize; 2]),
    /// It is where these other actions lead. Only isomorphism sees that.
    Rejoins(Vec<Label>),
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
    /// The shortest trace that only one of two LTSs has, or else one after which only one can diverge or offer some
    /// set of actions. `self` must be a quotient. LTSs that are not equivalent need not differ in any of these, and
    /// the search ends after so much `work`.
    pub fn difference(&self, work: u64, fuel: &mut Fuel) -> Limited<Option<Difference>> {
        let mut search = Search::new(self, false);
        let found = fuel.within(work, |fuel| search.run(fuel))?;
        Ok(found.flatten().or(search.subtler))
    }

    /// The shortest run that shows two LTSs not to be isomorphic, if so much `work` finds one.
    pub fn difference_in_shape(&self, work: u64, fuel: &mut Fuel) -> Limited<Option<Difference>> {
        Ok(fuel
            .within(work, |fuel| Search::new(self, true).run(fuel))?
            .flatten())
    }

    /// `states` and all that they reach by internal steps.
    fn closure(&self, mut states: States, fuel: &mut Fuel) -> Limited<States> {
        let mut added = FxHashSet::default();
        let mut next = 0;
        while let Some(&state) = states.get(next) {
            fuel.burn(4 + self.moves(state).len())?;
            for &(label, target) in self.moves(state) {
                if label == SILENT && added.insert(target) {
                    states.push(target);
                }
            }
            next += 1;
        }
        states.sort_unstable();
        states.dedup();
        Ok(states)
    }

    /// The visible moves of `states`, sorted.
    fn visible_moves(&self, states: &[State]) -> Vec<Move> {
        let all = states.iter().flat_map(|&state| self.moves(state));
        let mut moves: Vec<Move> = all
            .copied()
            .filter(|&(label, _)| label != SILENT && label != DIVERGES)
            .collect();
        moves.sort_unstable();
        moves
    }

    /// What can be said of `states` beside their traces.
    fn signs(&self, states: &[State], fuel: &mut Fuel) -> Limited<Vec<Sign>> {
        let mut signs = Vec::new();
        if states
            .iter()
            .flat_map(|&state| self.moves(state))
            .any(|&(label, _)| label == DIVERGES)
        {
            signs.push(Sign::Diverges);
        }
        for &state in states {
            let reached = self.closure([state].into_iter().collect(), fuel)?;
            signs.push(Sign::Offers(
                labels(&self.visible_moves(&reached)).into_iter().collect(),
            ));
        }
        Ok(signs)
    }
}

fn labels(moves: &[Move]) -> BTreeSet<Label> {
    moves.iter().map(|&(label, _)| label).collect()
}

/// The targets of those of the sorted `moves` that have this label.
fn targets(moves: &[Move], label: Label) -> States {
    let first = moves.partition_point(|own| own.0 < label);
    moves[first..]
        .iter()
        .take_while(|own| own.0 == label)
        .map(|own| own.1)
        .collect()
}

struct Search<'a> {
    lts: &'a Observed,
    /// Whether the question is isomorphism.
    is_about_shape: bool,
    /// The states that each trace leads to, with the trace before it and the last action.
    nodes: IndexMap<[States; 2], Option<(usize, Label)>, FxBuildHasher>,
    /// For isomorphism: the first node of each set of states.
    first_with: FxHashMap<States, usize>,
    /// The first difference that is not one of traces.
    subtler: Option<Difference>,
}

impl<'a> Search<'a> {
    fn new(lts: &'a Observed, is_about_shape: bool) -> Self {
        Self {
            lts,
            is_about_shape,
            nodes: IndexMap::default(),
            first_with: FxHashMap::default(),
            subtler: None,
        }
    }

    fn run(&mut self, fuel: &mut Fuel) -> Limited<Option<Difference>> {
        self.add(
            [0, 1].map(|side| [self.lts.initial[side]].into_iter().collect()),
            None,
            fuel,
        )?;
        let mut node = 0;
        while let Some((states, _)) = self.nodes.get_index(node) {
            let states = states.clone();
            if self.is_about_shape {
                if let Some(found) = self.in_shape(node, &states) {
                    return Ok(Some(found));
                }
            } else if self.subtler.is_none() {
                self.subtler = self.in_choices(node, &states, fuel)?;
            }
            let moves = states
                .each_ref()
                .map(|states| self.lts.visible_moves(states));
            let offers = moves.each_ref().map(|moves| labels(moves));
            for side in 0..2 {
                if let Some(&label) = offers[side].difference(&offers[1 - side]).next() {
                    return Ok(Some(Difference {
                        side,
                        trace: [self.trace(node), vec![label]].concat(),
                        sign: Sign::Trace,
                    }));
                }
            }
            for &label in &offers[0] {
                self.add(
                    moves.each_ref().map(|moves| targets(moves, label)),
                    Some((node, label)),
                    fuel,
                )?;
            }
            node += 1;
        }
        Ok(None)
    }

    fn add(
        &mut self,
        [first, second]: [States; 2],
        from: Option<(usize, Label)>,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        let states = [
            self.lts.closure(first, fuel)?,
            self.lts.closure(second, fuel)?,
        ];
        // In a quotient the two LTSs share states, and from equal sets nothing can differ.
        if states[0] != states[1] {
            self.nodes.entry(states).or_insert(from);
        }
        Ok(())
    }

    fn trace(&self, node: usize) -> Vec<Label> {
        let back = std::iter::successors(self.nodes[node], |&(before, _)| self.nodes[before]);
        let mut trace: Vec<Label> = back.map(|(_, label)| label).collect();
        trace.reverse();
        trace
    }

    /// An isomorphism maps the states after a trace to those after the same trace.
    fn in_shape(&mut self, node: usize, states: &[States; 2]) -> Option<Difference> {
        for side in 0..2 {
            let counts = [states[side].len(), states[1 - side].len()];
            let earlier = *self.first_with.entry(states[side].clone()).or_insert(node);
            if counts[0] > counts[1] {
                return Some(Difference {
                    side,
                    trace: self.trace(node),
                    sign: Sign::States(counts),
                });
            }
            if earlier != node {
                return Some(Difference {
                    side,
                    trace: self.trace(node),
                    sign: Sign::Rejoins(self.trace(earlier)),
                });
            }
        }
        None
    }

    /// The simplest sign that only one side has.
    fn in_choices(
        &self,
        node: usize,
        states: &[States; 2],
        fuel: &mut Fuel,
    ) -> Limited<Option<Difference>> {
        if states.iter().any(|own| own.len() > MOST_COMPARED) {
            return Ok(None);
        }
        let signs = [
            self.lts.signs(&states[0], fuel)?,
            self.lts.signs(&states[1], fuel)?,
        ];
        let mut own = Vec::new();
        for side in 0..2 {
            own.extend(
                signs[side]
                    .iter()
                    .filter(|sign| !signs[1 - side].contains(sign))
                    .map(|sign| (side, sign)),
            );
        }
        let simplest = own.into_iter().min_by_key(|(_, sign)| {
            if let Sign::Offers(labels) = sign {
                1 + labels.len()
            } else {
                0
            }
        });
        Ok(simplest.map(|(side, sign)| Difference {
            side,
            trace: self.trace(node),
            sign: sign.clone(),
        }))
    }
}
