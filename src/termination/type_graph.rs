//! Weighted type graphs, after Bruggink, König, Nolte and Zantema.
//!
//! An LTS is mapped into a small graph with weighted edges in every possible way. Its weight is the least (tropical)
//! or the greatest (arctic) sum over those maps. A rule does not increase it if, wherever its glue states go, its
//! left side weighs at least as much as its right side. Node 0 has a loop for every label, so some map exists.

use super::circuit::{Bound, Circuit, Number};
use super::classes::Classes;
use super::{Measure, Round};
use crate::limit::{Fuel, Limited};
use crate::lts::{Edge, Label, State};
use crate::rule::{Rule, RuleSystem};

/// A rule whose evaluation needs a table with more entries is not tried.
const LARGEST_TABLE: usize = 4096;

/// How the maps of an LTS into a type graph are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semiring {
    /// The lightest counts.
    Tropical,
    /// The heaviest counts.
    Arctic,
}

/// A weighted type graph.
#[derive(Clone, Debug)]
pub struct TypeGraph {
    /// Its semiring.
    pub semiring: Semiring,
    /// The number of nodes.
    pub nodes: usize,
    /// For each label, the weight of the edge from `u` to `v` at `u * nodes + v`, if there is one.
    pub labels: Vec<(Label, Vec<Option<u32>>)>,
}

/// A weight for each way to map `states` to nodes. The first state varies fastest.
struct Table<V> {
    states: Vec<State>,
    entries: Vec<V>,
}

fn node_of(state: State, states: &[State], index: usize, nodes: usize) -> usize {
    states.iter().position(|&s| s == state).map_or(0, |at| index / nodes.pow(at as u32) % nodes)
}

/// The place, in a table over `part`, of the map at `index` in a table over `states`.
fn project(part: &[State], states: &[State], index: usize, nodes: usize) -> usize {
    part.iter().rev().fold(0, |place, &state| place * nodes + node_of(state, states, index, nodes))
}

fn table_size(states: &[State], nodes: usize) -> Option<usize> {
    nodes.checked_pow(states.len() as u32).filter(|&size| size <= LARGEST_TABLE)
}

/// Adding a transition's weight, and choosing among maps: on numbers, or on unknowns.
trait Algebra {
    type Value;
    fn zero(&self) -> Self::Value;
    fn plus_edge(&mut self, sum: &Self::Value, label: Label, place: usize) -> Limited<Self::Value>;
    fn best(&mut self, sums: Vec<Self::Value>) -> Limited<Self::Value>;
}

/// Weighs a pattern one transition at a time, choosing the node of each inner state after its last transition.
fn weigh<A: Algebra>(rule: &Rule, pattern: &[Edge], nodes: usize, algebra: &mut A) -> Limited<Option<Table<A::Value>>> {
    let mut table = Table { states: Vec::new(), entries: vec![algebra.zero()] };
    let mut waiting = pattern.to_vec();
    // Start at a glue state and follow the transitions, which keeps the tables of paths small.
    let cost = |edge: &Edge, states: &[State]| {
        (
            edge.ends().iter().filter(|end| !states.contains(end)).count(),
            !states.contains(&edge.source),
            !rule.is_glue(edge.source),
        )
    };
    while let Some(next) = (0..waiting.len()).min_by_key(|&at| cost(&waiting[at], &table.states)) {
        let edge = waiting.remove(next);
        let mut wide = table.states.clone();
        for end in edge.ends() {
            wide.extend((!wide.contains(&end)).then_some(end));
        }
        let is_live = |state: &State| rule.is_glue(*state) || waiting.iter().any(|edge| edge.touches(*state));
        let states: Vec<State> = wide.iter().copied().filter(is_live).collect();
        let Some(size) = table_size(&wide, nodes) else { return Ok(None) };
        let mut sums: Vec<Vec<A::Value>> = (0..nodes.pow(states.len() as u32)).map(|_| Vec::new()).collect();
        for index in 0..size {
            let [u, v] = edge.ends().map(|end| node_of(end, &wide, index, nodes));
            let sum = algebra.plus_edge(&table.entries[index % table.entries.len()], edge.label, u * nodes + v)?;
            sums[project(&states, &wide, index, nodes)].push(sum);
        }
        table = Table { states, entries: sums.into_iter().map(|sums| algebra.best(sums)).collect::<Limited<_>>()? };
    }
    Ok(Some(table))
}

/// The weights of both sides for each way to map the glue states.
fn side_by_side<'t, V>(rule: &Rule, tables: &'t [Table<V>; 2], nodes: usize) -> impl Iterator<Item = [&'t V; 2]> {
    let glue: Vec<State> = (0..rule.left_states()).filter(|&state| rule.is_glue(state)).collect();
    let pick = move |index| tables.each_ref().map(|table| &table.entries[project(&table.states, &glue, index, nodes)]);
    // Every glue state is on a left transition, so the left table has one entry for each way.
    (0..tables[0].entries.len()).map(pick)
}

struct Known<'a> {
    semiring: Semiring,
    classes: &'a Classes,
    matrices: &'a [Vec<Option<u32>>],
}

impl Algebra for Known<'_> {
    type Value = Option<u32>;

    fn zero(&self) -> Option<u32> {
        Some(0)
    }

    fn plus_edge(&mut self, sum: &Option<u32>, label: Label, place: usize) -> Limited<Option<u32>> {
        Ok(sum.zip(self.matrices[self.classes.of(label)][place]).map(|(sum, weight)| sum + weight))
    }

    fn best(&mut self, sums: Vec<Option<u32>>) -> Limited<Option<u32>> {
        let sums = sums.into_iter().flatten();
        Ok(if self.semiring == Semiring::Tropical { sums.min() } else { sums.max() })
    }
}

struct Unknown<'a, 'c, 'f> {
    circuit: &'a mut Circuit<'c, 'f>,
    bound: Bound,
    classes: &'a Classes,
    matrices: &'a [Vec<Number>],
}

impl Algebra for Unknown<'_, '_, '_> {
    type Value = Number;

    fn zero(&self) -> Number {
        self.circuit.zero()
    }

    fn plus_edge(&mut self, sum: &Number, label: Label, place: usize) -> Limited<Number> {
        self.circuit.plus(self.bound, sum, &self.matrices[self.classes.of(label)][place])
    }

    fn best(&mut self, sums: Vec<Number>) -> Limited<Number> {
        self.circuit.maximum(self.bound, sums)
    }
}

/// Looks for a type graph with `nodes` nodes and weights up to `heaviest` that sets some of `rules` aside.
///
/// The circuit knows only maxima. For a tropical graph its unknowns are `heaviest` less the weights, which turns
/// each minimum into a maximum, shifted by `heaviest` for each transition.
pub fn find(
    system: &RuleSystem,
    rules: &[usize],
    classes: &Classes,
    semiring: Semiring,
    (nodes, heaviest): (usize, u32),
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    let mut circuit = Circuit::new(fuel);
    let mut matrices = Vec::new();
    for _ in &classes.members {
        let matrix = (0..nodes * nodes).map(|_| circuit.unknown(heaviest)).collect::<Limited<Vec<Number>>>()?;
        circuit.require([matrix[0][0]])?;
        matrices.push(matrix);
    }
    let mut strict = Vec::new();
    for rule in rules.iter().map(|&rule| &system.rules[rule]) {
        let (bounds, shift) = match semiring {
            Semiring::Arctic => ([Bound::Lower, Bound::Upper], 0),
            Semiring::Tropical => {
                ([Bound::Upper, Bound::Lower], i64::from(heaviest) * (rule.right.len() as i64 - rule.left.len() as i64))
            }
        };
        let mut weigh = |pattern, bound| {
            weigh(rule, pattern, nodes, &mut Unknown { circuit: &mut circuit, bound, classes, matrices: &matrices })
        };
        let (Some(left), Some(right)) = (weigh(&rule.left, bounds[0])?, weigh(&rule.right, bounds[1])?) else {
            return Ok(None);
        };
        let is_strict = circuit.variable();
        strict.push(is_strict);
        for [left, right] in side_by_side(rule, &[left, right], nodes) {
            let (small, large) = if semiring == Semiring::Arctic { (right, left) } else { (left, right) };
            for (&reached, k) in small.iter().zip(shift..) {
                circuit.require([!reached, circuit.at_least(large, k)])?;
                circuit.require([!reached, !is_strict, circuit.at_least(large, k + 1)])?;
            }
        }
    }
    circuit.require(strict)?;
    if !circuit.solve()? {
        return Ok(None);
    }
    let weight =
        |number| circuit.value(number).map(|value| if semiring == Semiring::Arctic { value } else { heaviest - value });
    let matrices: Vec<Vec<Option<u32>>> = matrices.iter().map(|matrix| matrix.iter().map(weight).collect()).collect();
    confirm(system, rules, Known { semiring, classes, matrices: &matrices }, nodes)
}

/// Checks the solver's type graph again in integers, and finds the rules that it sets aside.
fn confirm(system: &RuleSystem, rules: &[usize], mut known: Known, nodes: usize) -> Limited<Option<Round>> {
    let Known { semiring, classes, matrices } = known;
    let mut removed = Vec::new();
    for &number in rules {
        let rule = &system.rules[number];
        let (Some(left), Some(right)) =
            (weigh(rule, &rule.left, nodes, &mut known)?, weigh(rule, &rule.right, nodes, &mut known)?)
        else {
            return Ok(None);
        };
        let loss = |sides: [&Option<u32>; 2]| match (semiring, sides) {
            (Semiring::Tropical, [None, _]) | (Semiring::Arctic, [_, None]) => i64::MAX,
            (_, [Some(left), Some(right)]) => i64::from(*left) - i64::from(*right),
            _ => i64::MIN,
        };
        match side_by_side(rule, &[left, right], nodes).map(loss).min() {
            Some(1..) => removed.push(number),
            Some(0) => {}
            _ => return Ok(None),
        }
    }
    let labels = classes
        .members
        .iter()
        .zip(matrices)
        .flat_map(|(labels, matrix)| labels.iter().map(|&label| (label, matrix.clone())));
    let measure = Measure::TypeGraph(TypeGraph { semiring, nodes, labels: labels.collect() });
    Ok((!removed.is_empty() && matrices.iter().all(|matrix| matrix[0].is_some())).then_some(Round { measure, removed }))
}
