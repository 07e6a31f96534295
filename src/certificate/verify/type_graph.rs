//! Weighs the two sides of a rule in a type graph.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Checked, Fault, refuse, require};
use crate::certificate::data::{Matrix, Measure};
use crate::limit::Fuel;
use crate::lts::{Label, State, Transition};
use crate::rule::Rule;

const MOST_NODES: usize = 8;
const LARGEST_TABLE: usize = 1 << 16;

/// A node for each of some states.
type Typing = BTreeMap<State, usize>;

/// `None` where there is no map into the type graph at all. Sums and products stop at `i128::MAX`.
type Weight = Option<i128>;

pub struct TypeGraph<'a> {
    measure: &'a Measure,
    matrices: HashMap<Label, &'a Matrix>,
}

impl<'a> TypeGraph<'a> {
    /// Checks that node 0 has a loop for every label, so that every LTS has a weight.
    pub fn new(
        measure: &'a Measure,
        listed: &[(String, Matrix)],
        matrices: HashMap<Label, &'a Matrix>,
    ) -> Checked<Self> {
        let nodes = listed.first().map_or(0, |(_, matrix)| matrix.len());
        let is_square =
            |matrix: &&Matrix| matrix.len() == nodes && matrix.iter().all(|row| row.len() == nodes);
        require(
            (1..=MOST_NODES).contains(&nodes) && matrices.values().all(is_square),
            Fault::MalformedTypeGraph,
        )?;
        let graph = Self { measure, matrices };
        let least = Some(graph.is_arithmetic().into());
        require(
            graph.matrices.values().all(|matrix| matrix[0][0] >= least),
            Fault::NoFlower,
        )?;
        Ok(graph)
    }

    fn is_arithmetic(&self) -> bool {
        matches!(self.measure, Measure::Arithmetic(_))
    }

    /// Positive if each step of `rule` lowers the weight of the LTS, zero if none raises it, and else negative.
    pub fn loss(&self, rule: &Rule, fuel: &mut Fuel) -> Checked<i128> {
        require(
            rule.lone_states().next().is_none(),
            Fault::LoneStateInTypeGraph,
        )?;
        let left = self.weigh(rule, &rule.left, fuel)?;
        let right = self.weigh(rule, &rule.right, fuel)?;
        let on_right = |(state, _): &(State, usize)| {
            rule.right
                .iter()
                .any(|transition| transition.touches(*state))
        };
        let loss = |(typing, left): (Typing, Weight)| match (
            self.measure,
            left,
            right[&typing.into_iter().filter(on_right).collect()],
        ) {
            (_, _, Some(i128::MAX)) => -1,
            (_, Some(left), Some(right)) => left - right,
            (Measure::Tropical(_), None, _)
            | (Measure::Arctic(_) | Measure::Arithmetic(_), _, None) => 1,
            _ => -1,
        };
        // Every glue state is on a left transition, so `left` has every typing of them. The first is all zeros.
        let losses: Vec<i128> = left.into_iter().map(loss).collect();
        let least = losses.iter().copied().min().unwrap_or(-1);
        Ok(if self.is_arithmetic() && least >= 0 {
            losses[0]
        } else {
            least
        })
    }

    /// For each typing of the glue states in `pattern`, its weight over all typings of its other states.
    /// Those are summed out one by one, each after its last transition.
    fn weigh(
        &self,
        rule: &Rule,
        pattern: &[Transition],
        fuel: &mut Fuel,
    ) -> Checked<BTreeMap<Typing, Weight>> {
        type Operation = fn(i128, i128) -> i128;
        let (along, across): (Operation, Operation) = match self.measure {
            Measure::Tropical(_) => (i128::saturating_add, i128::min),
            Measure::Arctic(_) => (i128::saturating_add, i128::max),
            _ => (i128::saturating_mul, i128::saturating_add),
        };
        let mut table = BTreeMap::from([(Typing::new(), Some(self.is_arithmetic().into()))]);
        let mut waiting = pattern.to_vec();
        let mut met = BTreeSet::new();
        while let Some(next) = (0..waiting.len()).min_by_key(|&at| {
            waiting[at]
                .ends()
                .iter()
                .filter(|&end| !met.contains(end))
                .count()
        }) {
            let transition = waiting.remove(next);
            met.extend(transition.ends());
            let Some(matrix) = self.matrices.get(&transition.label) else {
                return refuse(Fault::LabelNotInTypeGraph);
            };
            let mut longer: BTreeMap<Typing, Weight> = BTreeMap::new();
            for (typing, so_far) in &table {
                for (u, v) in (0..matrix.len()).flat_map(|u| (0..matrix.len()).map(move |v| (u, v)))
                {
                    let mut typing = typing.clone();
                    if *typing.entry(transition.source).or_insert(u) == u
                        && *typing.entry(transition.target).or_insert(v) == v
                    {
                        typing.retain(|&state, _| {
                            rule.is_glue(state)
                                || waiting.iter().any(|transition| transition.touches(state))
                        });
                        let this = so_far
                            .zip(matrix[u][v])
                            .map(|(so_far, weight)| along(so_far, weight.into()));
                        let all = longer.entry(typing).or_default();
                        *all = all.iter().copied().chain(this).reduce(across);
                    }
                }
                fuel.burn(matrix.len().pow(2))?;
                require(longer.len() <= LARGEST_TABLE, Fault::TooLargeToWeigh)?;
            }
            table = longer;
        }
        Ok(table)
    }
}
