//! Weighs the two sides of a rule in a type graph (Bruggink, König, Nolte and Zantema, 2015).
//!
//! A map of an LTS into the type graph is a map of the match and one of the rest, which agree on the glue states. So
//! it is enough to compare the two sides for each typing of those.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Checked, Fault, refuse, require};
use crate::certificate::data::Matrix;
use crate::limit::Fuel;
use crate::lts::{Label, State, Transition};
use crate::rule::Rule;

const MOST_NODES: usize = 8;
const LARGEST_TABLE: usize = 1 << 16;

/// A node for each of some states.
type Typing = BTreeMap<State, usize>;
/// `None` where there is no map into the type graph at all. Sums and products stop at `i128::MAX`.
type Weight = Option<i128>;
type Table = BTreeMap<Typing, Weight>;

/// How weights are combined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Semiring {
    Tropical,
    Arctic,
    Arithmetic,
}

impl Semiring {
    /// The weight of a map without transitions.
    fn one(self) -> u32 {
        if self == Self::Arithmetic { 1 } else { 0 }
    }

    /// Combines the transitions of one map.
    fn times(self, a: i128, b: i128) -> i128 {
        match self {
            Self::Tropical | Self::Arctic => a.saturating_add(b),
            Self::Arithmetic => a.saturating_mul(b),
        }
    }

    /// Combines two sets of maps.
    fn plus(self, a: Weight, b: Weight) -> Weight {
        let (Some(a), Some(b)) = (a, b) else {
            return a.or(b);
        };
        Some(match self {
            Self::Tropical => a.min(b),
            Self::Arctic => a.max(b),
            Self::Arithmetic => a.saturating_add(b),
        })
    }

    /// How far `right` lies below `left`. No map at all is the heaviest tropical weight, and else the lightest.
    fn loss(self, left: Weight, right: Weight) -> i128 {
        match (left, right) {
            (_, Some(i128::MAX)) => -1,
            (Some(left), Some(right)) => left - right,
            (None, _) if self == Self::Tropical => 1,
            (_, None) if self != Self::Tropical => 1,
            _ => -1,
        }
    }
}

pub struct TypeGraph<'a> {
    semiring: Semiring,
    matrices: HashMap<Label, &'a Matrix>,
}

impl<'a> TypeGraph<'a> {
    /// Checks that node 0 has a loop for every label, so that every LTS has a weight.
    pub fn new(semiring: Semiring, matrices: HashMap<Label, &'a Matrix>) -> Checked<Self> {
        let Some(nodes @ 1..=MOST_NODES) = matrices.values().next().map(|matrix| matrix.len())
        else {
            return refuse(Fault::MalformedTypeGraph);
        };
        let is_square =
            |matrix: &&Matrix| matrix.len() == nodes && matrix.iter().all(|row| row.len() == nodes);
        require(matrices.values().all(is_square), Fault::MalformedTypeGraph)?;
        require(
            matrices
                .values()
                .all(|matrix| matrix[0][0] >= Some(semiring.one())),
            Fault::NoFlower,
        )?;
        Ok(Self { semiring, matrices })
    }

    /// Positive if each step of `rule` lowers the weight of the LTS, zero if none raises it, and else negative.
    pub fn loss(&self, rule: &Rule, fuel: &mut Fuel) -> Checked<i128> {
        require(
            rule.lone_states().next().is_none(),
            Fault::LoneStateInTypeGraph,
        )?;
        let left = self.weigh(rule, &rule.left, fuel)?;
        let right = self.weigh(rule, &rule.right, fuel)?;

        // Every glue state is on a left transition, so `left` has every typing of them. The first is all zeros.
        let mut losses = Vec::new();
        for (mut typing, weight) in left {
            typing.retain(|&state, _| {
                rule.right
                    .iter()
                    .any(|transition| transition.touches(state))
            });
            losses.push(self.semiring.loss(weight, right[&typing]));
        }
        let least = *losses.iter().min().expect("there is the typing by zeros");
        // An arithmetic weight is a sum, of which the maps onto node 0 are always a part.
        Ok(if self.semiring == Semiring::Arithmetic && least >= 0 {
            losses[0]
        } else {
            least
        })
    }

    /// For each typing of the glue states in `pattern`, its weight over all typings of its other states.
    /// Those are summed out one by one, each after its last transition.
    fn weigh(&self, rule: &Rule, pattern: &[Transition], fuel: &mut Fuel) -> Checked<Table> {
        let mut table = Table::from([(Typing::new(), Some(self.semiring.one().into()))]);
        let mut waiting = pattern.to_vec();
        let mut met = BTreeSet::new();
        // Any order would do. Taking the fewest new states first keeps the table small.
        while let Some(next) = (0..waiting.len()).min_by_key(|&at| {
            waiting[at]
                .ends()
                .iter()
                .filter(|&end| !met.contains(end))
                .count()
        }) {
            let transition = waiting.remove(next);
            met.extend(transition.ends());
            let is_needed = |state: State| {
                rule.is_glue(state) || waiting.iter().any(|later| later.touches(state))
            };
            table = self.with_transition(&table, transition, is_needed, fuel)?;
        }
        Ok(table)
    }

    /// The table with one more transition, and with only the states that are still needed.
    fn with_transition(
        &self,
        table: &Table,
        transition: Transition,
        is_needed: impl Fn(State) -> bool,
        fuel: &mut Fuel,
    ) -> Checked<Table> {
        let Some(matrix) = self.matrices.get(&transition.label) else {
            return refuse(Fault::LabelNotInTypeGraph);
        };
        let mut longer = Table::new();
        for (typing, so_far) in table {
            for (from, row) in matrix.iter().enumerate() {
                for (to, &edge) in row.iter().enumerate() {
                    let mut typing = typing.clone();
                    if *typing.entry(transition.source).or_insert(from) != from
                        || *typing.entry(transition.target).or_insert(to) != to
                    {
                        continue;
                    }
                    typing.retain(|&state, _| is_needed(state));
                    let weight = so_far
                        .zip(edge)
                        .map(|(so_far, edge)| self.semiring.times(so_far, edge.into()));
                    let all = longer.entry(typing).or_insert(None);
                    *all = self.semiring.plus(*all, weight);
                }
            }
            fuel.burn(matrix.len().pow(2))?;
            require(longer.len() <= LARGEST_TABLE, Fault::TooLargeToWeigh)?;
        }
        Ok(longer)
    }
}
