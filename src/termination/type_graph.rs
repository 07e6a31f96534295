//! Weighted type graphs, after Bruggink, König, Nolte and Zantema.
//!
//! An LTS is mapped into a small graph with weighted edges in every possible way, and a [`Semiring`] makes one
//! weight of all those maps. A rule does not increase it if, wherever its glue states go, its left side weighs at
//! least as much as its right side. Node 0 has a loop for every label, so some map exists.

use std::cmp::Ordering::{Equal, Greater, Less};

use batsat::Lit;

use super::classes::Classes;
use super::measure::{Measure, Round, first_few, spelled};
use super::weigh::{Algebra, side_by_side, weigh};
use crate::certificate::data;
use crate::circuit::{Bound, Circuit, Number};
use crate::diagnostic::{MOST_NAMED, listed};
use crate::limit::{Fuel, Limited};
use crate::lts::Label;
use crate::lts::label::{Notation, Sort};
use crate::rule::{Rule, RuleId, RuleSet};

/// How the maps of an LTS into a type graph are weighed and combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semiring {
    /// The least sum of weights.
    Tropical,
    /// The greatest sum of weights.
    Arctic,
    /// The sum of the products of weights. The other two grow only linearly with the LTS, so only this one can
    /// bound the exponential runs of, say, a binary counter.
    Arithmetic,
}

/// The most labels whose edges are shown.
const MOST_SHOWN: usize = 12;

/// The weight of an LTS in a type graph.
#[derive(Debug)]
struct TypeGraph {
    semiring: Semiring,
    nodes: usize,
    /// For each label, the weight of the edge from `u` to `v` at `u * nodes + v`, if there is one.
    labels: Vec<(Label, Vec<Option<u32>>)>,
}

impl Measure for TypeGraph {
    fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Measure {
        let mut labels = Vec::new();
        for (label, matrix) in &self.labels {
            let text = rule_set
                .alphabet
                .open_text(label.term(), Sort::Label, notation);
            labels.push((text, matrix.chunks(self.nodes).map(<[_]>::to_vec).collect()));
        }
        match self.semiring {
            Semiring::Tropical => data::Measure::Tropical(labels),
            Semiring::Arctic => data::Measure::Arctic(labels),
            Semiring::Arithmetic => data::Measure::Arithmetic(labels),
        }
    }

    fn words(&self, rule_set: &RuleSet) -> String {
        let kind = match self.semiring {
            Semiring::Tropical => "a tropical",
            Semiring::Arctic => "an arctic",
            Semiring::Arithmetic => "an arithmetic",
        };
        let labels = first_few(&self.labels, |&(label, _)| {
            format!("`{}`", spelled(rule_set, label))
        });
        format!(
            "lowers the weight of the LTS in {kind} type graph of {} nodes over {}",
            self.nodes,
            listed(labels, MOST_NAMED)
        )
    }

    fn first_format(&self) -> u64 {
        1
    }

    fn table(&self, rule_set: &RuleSet) -> Vec<(String, String)> {
        let mut rows = Vec::new();
        for (label, matrix) in self.labels.iter().take(MOST_SHOWN) {
            let mut edges = Vec::new();
            for (at, weight) in matrix.iter().enumerate() {
                if let Some(weight) = weight {
                    edges.push(format!("{}→{}: {weight}", at / self.nodes, at % self.nodes));
                }
            }
            rows.push((spelled(rule_set, *label), edges.join(", ")));
        }
        rows
    }
}

struct Known<'a> {
    semiring: Semiring,
    classes: &'a Classes,
    matrices: &'a [Vec<Option<u32>>],
}

impl Algebra for Known<'_> {
    type Value = Option<u64>;

    fn empty(&self) -> Option<u64> {
        Some((self.semiring == Semiring::Arithmetic).into())
    }

    fn with_edge(
        &mut self,
        so_far: &Option<u64>,
        label: Label,
        place: usize,
    ) -> Limited<Option<u64>> {
        let with = if self.semiring == Semiring::Arithmetic {
            u64::saturating_mul
        } else {
            u64::saturating_add
        };
        Ok(so_far
            .zip(self.matrices[self.classes.of(label)][place])
            .map(|(so_far, weight)| with(so_far, weight.into())))
    }

    fn combine(&mut self, maps: Vec<Option<u64>>) -> Limited<Option<u64>> {
        Ok(maps.into_iter().flatten().reduce(match self.semiring {
            Semiring::Tropical => u64::min,
            Semiring::Arctic => u64::max,
            Semiring::Arithmetic => u64::saturating_add,
        }))
    }
}

struct Unknown<'a, 'c, 'f> {
    circuit: &'a mut Circuit<'c, 'f>,
    bound: Bound,
    /// For the arithmetic semiring, the greatest value that a right side may have.
    cap: Option<usize>,
    classes: &'a Classes,
    matrices: &'a [Vec<Number>],
}

impl Algebra for Unknown<'_, '_, '_> {
    type Value = Number;

    fn empty(&self) -> Number {
        self.circuit.constant(self.cap.is_some().into())
    }

    fn with_edge(&mut self, so_far: &Number, label: Label, place: usize) -> Limited<Number> {
        let weight = &self.matrices[self.classes.of(label)][place];
        match self.cap {
            Some(cap) => self.circuit.times(self.bound, so_far, weight, cap),
            None => self.circuit.plus(self.bound, so_far, weight),
        }
    }

    fn combine(&mut self, maps: Vec<Number>) -> Limited<Number> {
        let Some(cap) = self.cap else {
            return self.circuit.maximum(self.bound, maps);
        };
        maps.iter().try_fold(self.circuit.constant(0), |sum, map| {
            let sum = self.circuit.plus(self.bound, &sum, map)?;
            self.circuit.capped(self.bound, sum, cap)
        })
    }
}

/// The clauses that say of a type graph with unknown weights that no rule raises its weight.
///
/// The circuit knows no minima. For a tropical graph its unknowns are `heaviest` less the weights, which turns
/// each minimum into a maximum, shifted by `heaviest` for each transition.
struct Encoding<'a, 'c, 'f> {
    circuit: Circuit<'c, 'f>,
    semiring: Semiring,
    nodes: usize,
    heaviest: u32,
    classes: &'a Classes,
    /// For each class, the unknowns of its edges.
    matrices: Vec<Vec<Number>>,
}

impl Encoding<'_, '_, '_> {
    /// Adds the unknowns of one more class. Node 0 has a loop, and an arithmetic one weighs at least 1.
    fn add_matrix(&mut self) -> Limited<()> {
        let mut matrix = Vec::new();
        for _ in 0..self.nodes * self.nodes {
            matrix.push(self.circuit.unknown(self.heaviest)?);
        }
        if self.semiring == Semiring::Arithmetic {
            self.circuit.require([matrix[0][1]])?;
            // An edge that is missing weighs 0 here, so each has a number.
            for weight in &matrix {
                self.circuit.require([weight[0]])?;
            }
        } else {
            self.circuit.require([matrix[0][0]])?;
        }
        self.matrices.push(matrix);
        Ok(())
    }

    fn algebra(&mut self, bound: Bound) -> impl Algebra<Value = Number> {
        let is_arithmetic = self.semiring == Semiring::Arithmetic;
        Unknown {
            circuit: &mut self.circuit,
            bound,
            cap: is_arithmetic.then_some(2 + 2 * self.heaviest.pow(2) as usize),
            classes: self.classes,
            matrices: &self.matrices,
        }
    }

    /// Requires that `rule` raises no weight, and gives the literal by which it lowers it, unless it is too large.
    fn add_rule(&mut self, rule: &Rule) -> Limited<Option<Lit>> {
        let nodes = self.nodes;
        let is_tropical = self.semiring == Semiring::Tropical;
        let (bounds, shift) = if is_tropical {
            let growth = rule.right.len() as i64 - rule.left.len() as i64;
            (
                [Bound::Upper, Bound::Lower],
                i64::from(self.heaviest) * growth,
            )
        } else {
            ([Bound::Lower, Bound::Upper], 0)
        };
        let left = weigh(rule, &rule.left, nodes, &mut self.algebra(bounds[0]))?;
        let right = weigh(rule, &rule.right, nodes, &mut self.algebra(bounds[1]))?;
        let (Some(left), Some(right)) = (left, right) else {
            return Ok(None);
        };
        let circuit = &mut self.circuit;
        let is_strict = circuit.variable();
        for (way, [left, right]) in side_by_side(rule, &[left, right], nodes).enumerate() {
            let [small, large] = if is_tropical {
                [left, right]
            } else {
                [right, left]
            };
            let must_fall = way == 0 || self.semiring != Semiring::Arithmetic;
            for (&reached, k) in small.iter().zip(shift..) {
                circuit.require([!reached, circuit.at_least(large, k)])?;
                if must_fall {
                    circuit.require([!reached, !is_strict, circuit.at_least(large, k + 1)])?;
                }
            }
        }
        Ok(Some(is_strict))
    }

    /// The weight of an edge in the solution, if that has the edge.
    fn weight(&self, number: &Number) -> Option<u32> {
        let value = self.circuit.value(number)?;
        match self.semiring {
            Semiring::Tropical => Some(self.heaviest - value),
            Semiring::Arctic => Some(value),
            Semiring::Arithmetic => (value > 0).then_some(value),
        }
    }
}

/// Looks for a type graph with `nodes` nodes and weights up to `heaviest` that sets some of `rules` aside.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    classes: &Classes,
    semiring: Semiring,
    (nodes, heaviest): (usize, u32),
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    let mut encoding = Encoding {
        circuit: Circuit::new(fuel),
        semiring,
        nodes,
        heaviest,
        classes,
        matrices: Vec::new(),
    };
    for _ in &classes.members {
        encoding.add_matrix()?;
    }
    let mut strict = Vec::new();
    for &rule in rules {
        let Some(is_strict) = encoding.add_rule(&rule_set.rules[rule])? else {
            return Ok(None);
        };
        strict.push(is_strict);
    }
    encoding.circuit.require(strict)?;
    if !encoding.circuit.solve()? {
        return Ok(None);
    }
    let mut matrices = Vec::new();
    for matrix in &encoding.matrices {
        matrices.push(
            matrix
                .iter()
                .map(|number| encoding.weight(number))
                .collect(),
        );
    }
    let known = Known {
        semiring,
        classes,
        matrices: &matrices,
    };
    confirm(rule_set, rules, known, nodes)
}

/// Checks the solver's type graph again in integers, and finds the rules that it sets aside.
fn confirm(
    rule_set: &RuleSet,
    rules: &[RuleId],
    mut known: Known,
    nodes: usize,
) -> Limited<Option<Round>> {
    let Known {
        semiring,
        classes,
        matrices,
    } = known;
    let mut removed = Vec::new();
    for &number in rules {
        let rule = &rule_set.rules[number];
        let (Some(left), Some(right)) = (
            weigh(rule, &rule.left, nodes, &mut known)?,
            weigh(rule, &rule.right, nodes, &mut known)?,
        ) else {
            return Ok(None);
        };
        let compare = |sides: [&Option<u64>; 2]| match (semiring, sides) {
            (_, [_, Some(u64::MAX)]) => Less,
            (Semiring::Tropical, [None, _]) | (Semiring::Arctic, [_, None]) => Greater,
            (Semiring::Tropical, [_, None]) => Less,
            (_, [left, right]) => left.cmp(right),
        };
        let ways: Vec<_> = side_by_side(rule, &[left, right], nodes)
            .map(compare)
            .collect();
        if ways.contains(&Less) {
            return Ok(None);
        }
        // A sum over all maps falls as soon as the one map that always exists gets lighter.
        let must_fall = if semiring == Semiring::Arithmetic {
            &ways[..1]
        } else {
            &ways
        };
        if !must_fall.contains(&Equal) {
            removed.push(number);
        }
    }
    let labels = classes
        .members
        .iter()
        .zip(matrices)
        .flat_map(|(labels, matrix)| labels.iter().map(|&label| (label, matrix.clone())));
    if removed.is_empty() || matrices.iter().any(|matrix| matrix[0].is_none()) {
        return Ok(None);
    }
    let graph = TypeGraph {
        semiring,
        nodes,
        labels: labels.collect(),
    };
    Ok(Some(Round::new(graph, removed)))
}
