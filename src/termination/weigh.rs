//! The weight of a pattern in a type graph, for each way to map its glue states, in any algebra.

use crate::limit::Limited;
use crate::lts::{Label, State, Transition};
use crate::rule::Rule;

/// A rule whose evaluation needs a table with more entries is not tried.
const LARGEST_TABLE: usize = 4096;

/// A weight for each way to map `states` to nodes. The first state varies fastest.
pub struct Table<V> {
    states: Vec<State>,
    entries: Vec<V>,
}

fn node_of(state: State, states: &[State], index: usize, nodes: usize) -> usize {
    states
        .iter()
        .position(|&s| s == state)
        .map_or(0, |at| index / nodes.pow(at as u32) % nodes)
}

/// The place, in a table over `part`, of the map at `index` in a table over `states`.
fn project(part: &[State], states: &[State], index: usize, nodes: usize) -> usize {
    part.iter().rev().fold(0, |place, &state| {
        place * nodes + node_of(state, states, index, nodes)
    })
}

fn table_size(states: &[State], nodes: usize) -> Option<usize> {
    nodes
        .checked_pow(states.len() as u32)
        .filter(|&size| size <= LARGEST_TABLE)
}

/// Taking in a transition's weight, and combining maps: on numbers, or on unknowns.
pub trait Algebra {
    type Value;
    fn empty(&self) -> Self::Value;
    fn with_edge(&mut self, sum: &Self::Value, label: Label, place: usize) -> Limited<Self::Value>;
    fn combine(&mut self, sums: Vec<Self::Value>) -> Limited<Self::Value>;
}

/// Weighs a pattern one transition at a time, choosing the node of each inner state after its last transition.
pub fn weigh<A: Algebra>(
    rule: &Rule,
    pattern: &[Transition],
    nodes: usize,
    algebra: &mut A,
) -> Limited<Option<Table<A::Value>>> {
    let mut table = Table {
        states: Vec::new(),
        entries: vec![algebra.empty()],
    };
    let mut waiting = pattern.to_vec();
    // Start at a glue state and follow the transitions, which keeps the tables of paths small.
    let cost = |transition: &Transition, states: &[State]| {
        (
            transition
                .ends()
                .iter()
                .filter(|end| !states.contains(end))
                .count(),
            !states.contains(&transition.source),
            !rule.is_glue(transition.source),
        )
    };
    while let Some(next) = (0..waiting.len()).min_by_key(|&at| cost(&waiting[at], &table.states)) {
        let transition = waiting.remove(next);
        let mut wide = table.states.clone();
        for end in transition.ends() {
            wide.extend((!wide.contains(&end)).then_some(end));
        }
        let is_live = |state: &State| {
            rule.is_glue(*state) || waiting.iter().any(|transition| transition.touches(*state))
        };
        let states: Vec<State> = wide.iter().copied().filter(is_live).collect();
        let Some(size) = table_size(&wide, nodes) else {
            return Ok(None);
        };
        let mut sums: Vec<Vec<A::Value>> = (0..nodes.pow(states.len() as u32))
            .map(|_| Vec::new())
            .collect();
        for index in 0..size {
            let [u, v] = transition
                .ends()
                .map(|end| node_of(end, &wide, index, nodes));
            let sum = algebra.with_edge(
                &table.entries[index % table.entries.len()],
                transition.label,
                u * nodes + v,
            )?;
            sums[project(&states, &wide, index, nodes)].push(sum);
        }
        table = Table {
            states,
            entries: sums
                .into_iter()
                .map(|sums| algebra.combine(sums))
                .collect::<Limited<_>>()?,
        };
    }
    Ok(Some(table))
}

/// The weights of both sides for each way to map the glue states. The first maps all of them to node 0.
pub fn side_by_side<'t, V>(
    rule: &Rule,
    tables: &'t [Table<V>; 2],
    nodes: usize,
) -> impl Iterator<Item = [&'t V; 2]> {
    let glue: Vec<State> = (0..rule.left_states())
        .filter(|&state| rule.is_glue(state))
        .collect();
    let pick = move |index| {
        tables
            .each_ref()
            .map(|table| &table.entries[project(&table.states, &glue, index, nodes)])
    };
    // Every glue state is on a left transition, so the left table has one entry for each way.
    (0..tables[0].entries.len()).map(pick)
}
