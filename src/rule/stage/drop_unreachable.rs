//! `drop unreachable`: deletes what the initial state cannot reach.

use std::collections::BTreeSet;

use super::{Observable, Operated, Operation, OperationError, Sets, Wording};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Lts, Notes, State, merge};
use crate::rule::actions::Naming;

/// See the module.
#[derive(Debug)]
pub struct DropUnreachable;

impl Operation for DropUnreachable {
    fn by_definition(&self, lts: &mut Sets, _: Naming, fuel: &mut Fuel) -> Limited<()> {
        let mut reached = BTreeSet::from([lts.initial]);
        let mut has_grown = true;
        while has_grown {
            fuel.burn(lts.transitions.len())?;
            has_grown = false;
            for (source, _, target) in &lts.transitions {
                if reached.contains(source) {
                    has_grown |= reached.insert(*target);
                }
            }
        }
        fuel.burn(lts.next as usize)?;
        fuel.room_for(16 * lts.next as usize)?;
        lts.transitions
            .retain(|(source, ..)| reached.contains(source));
        lts.gone
            .extend((0..lts.next).filter(|state| !reached.contains(state)));
        Ok(())
    }

    fn on_graph(&self, graph: &Graph, _: Naming, _: &mut Alphabet) -> Graph {
        graph.reachable()
    }

    fn on_model(&self, lts: Lts, _: Naming) -> Result<Operated, OperationError> {
        let before = lts.states;
        let lts = reachable_part(lts);
        Ok(Operated {
            count: u64::from(before - lts.states),
            lts,
            notes: Notes::default(),
        })
    }

    fn only_deletes(&self) -> bool {
        true
    }

    fn observable(&self) -> Observable<'_> {
        Observable::Nothing
    }

    fn wording(&self) -> Wording<'_> {
        Wording {
            keywords: "drop unreachable",
            items: Vec::new(),
            counts: ["state", "dropped"],
        }
    }
}

/// The states that the initial state reaches, in order.
pub(super) fn reached_states(lts: &Lts) -> Vec<State> {
    let dense = lts.dense_states();
    let mut starts = vec![0u32; dense.count() + 1];
    for transition in &lts.transitions {
        starts[dense.place(transition.source) + 1] += 1;
    }
    for at in 0..dense.count() {
        starts[at + 1] += starts[at];
    }

    let mut is_reached = vec![false; dense.count()];
    let mut level = vec![dense.place(lts.initial) as State];
    let mut next = Vec::new();
    is_reached[level[0] as usize] = true;
    while !level.is_empty() {
        // A whole level in order of state reads the transitions from front to back, which the cache likes.
        level.sort_unstable();
        for source in level.drain(..) {
            let outgoing = starts[source as usize] as usize..starts[source as usize + 1] as usize;
            for transition in &lts.transitions[outgoing] {
                let target = dense.place(transition.target);
                if !is_reached[target] {
                    is_reached[target] = true;
                    next.push(target as State);
                }
            }
        }
        std::mem::swap(&mut level, &mut next);
    }
    (0..dense.count())
        .filter(|&place| is_reached[place])
        .map(|place| dense.state(place))
        .collect()
}

/// The highest states move into the gaps; the rest keep their numbers.
fn reachable_part(mut lts: Lts) -> Lts {
    let reached = reached_states(&lts);
    let states = reached.len() as State;
    if states == lts.states {
        return lts;
    }

    let (staying, moving) = reached.split_at(reached.partition_point(|&state| state < states));
    let mut stays = vec![false; states as usize];
    for &state in staying {
        stays[state as usize] = true;
    }
    let gaps: Vec<State> = (0..states)
        .filter(|&state| !stays[state as usize])
        .collect();
    debug_assert_eq!(gaps.len(), moving.len());
    let new_number = |state: State| match stays.get(state as usize) {
        Some(&stays) => stays.then_some(state),
        None => moving.binary_search(&state).ok().map(|at| gaps[at]),
    };
    let renumber =
        |state: State| new_number(state).expect("what a reached state leads to is reached");

    lts.transitions
        .retain(|transition| new_number(transition.source).is_some());
    // The moving sources go to the gaps in their order, so both parts stay sorted by source.
    let first_moving = lts
        .transitions
        .partition_point(|transition| transition.source < states);
    let mut tail = lts.transitions.split_off(first_moving);
    for transition in lts.transitions.iter_mut().chain(&mut tail) {
        *transition = transition.moved(renumber);
    }
    merge(&mut lts.transitions, tail);
    Lts {
        added: lts
            .added
            .iter()
            .filter_map(|&(name, state)| Some((name, new_number(state)?)))
            .collect(),
        ..Lts::new(renumber(lts.initial), states, lts.labels, lts.transitions)
    }
}
