//! Weights for labels and states that no rule increases.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::classes::Classes;
use super::measure::{Measure, Round, first_few, spelled, total_weight};
use crate::certificate::data;
use crate::diagnostic::{MOST_NAMED, listed};
use crate::limit::{Fuel, Limited};
use crate::lts::Label;
use crate::lts::label::{Notation, Sort};
use crate::rule::{Rule, RuleId, RuleSet};

/// The greatest weight. Sums over a pattern then stay far from overflow, and floating point stays exact.
const HEAVIEST: f64 = 1e12;
/// The scale to try for fractions whose common denominator was not found.
const MULTIPLE_OF_1_TO_16: f64 = 720_720.0;

/// The sum of a weight for each transition and each state. Labels that are not listed weigh nothing.
#[derive(Debug)]
struct Weights {
    labels: Vec<(Label, u64)>,
    state: u64,
}

impl Measure for Weights {
    fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Measure {
        let text = |label: Label| {
            rule_set
                .alphabet
                .open_text(label.term(), Sort::Label, notation)
        };
        data::Measure::Weights {
            labels: self
                .labels
                .iter()
                .map(|&(label, weight)| (text(label), weight))
                .collect(),
            state: self.state,
        }
    }

    fn words(&self, rule_set: &RuleSet) -> String {
        if self.labels.is_empty() {
            return "lowers the number of states".into();
        }
        if self.state == 0 && self.labels.iter().all(|&(_, weight)| weight == 1) {
            let labels = first_few(&self.labels, |&(label, _)| {
                format!("`{}`", spelled(rule_set, label))
            });
            return format!(
                "lowers the number of {} transitions",
                listed(labels, MOST_NAMED)
            );
        }
        total_weight(
            self.state,
            first_few(&self.labels, |&(label, weight)| {
                format!("`{}` weighs {weight}", spelled(rule_set, label))
            }),
        )
    }

    fn first_format(&self) -> u64 {
        1
    }
}

/// Some counts by their numbers, each with the least that a step takes off it.
pub type Losses = Vec<(usize, i64)>;

/// By how many a step lowers the count of each class, with states as one more class. Zeros are left out.
/// A produced transition that is already there only lowers it further.
fn losses(rule: &Rule, classes: &Classes) -> Losses {
    let lost = rule
        .deleted()
        .map(|transition| (classes.of(transition.label), 1));
    let gained = rule
        .produced()
        .map(|transition| (classes.of(transition.label), -1));
    let states = (
        classes.members.len(),
        rule.deleted_states().count() as i64 - i64::from(rule.fresh),
    );
    let mut losses: Vec<(usize, i64)> = lost.chain(gained).chain([states]).collect();
    losses.sort_unstable();
    let sums = losses
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().map(|loss| loss.1).sum()));
    sums.filter(|&(_, loss)| loss != 0).collect()
}

/// Rounds that each count the labels that some remaining rule removes and none adds. This settles most systems that
/// people write, in time linear in their size.
pub fn by_counting(rule_set: &RuleSet, rules: &[RuleId], classes: &Classes) -> Vec<Round> {
    let count = classes.members.len();
    // For each class, how many remaining rules add to it and which take from it; for each rule, what it adds to.
    let mut adders = vec![0; count];
    let mut removers = vec![Vec::new(); count];
    let mut added_by = vec![Vec::new(); rules.len()];
    for (at, &rule) in rules.iter().enumerate() {
        for (class, loss) in losses(&rule_set.rules[rule], classes) {
            if class == count {
                // States are not counted here.
            } else if loss > 0 {
                removers[class].push(at);
            } else {
                adders[class] += 1;
                added_by[at].push(class);
            }
        }
    }
    let mut ready: Vec<usize> = (0..count).filter(|&class| adders[class] == 0).collect();
    let mut rounds = Vec::new();
    let mut is_removed = vec![false; rules.len()];
    while !ready.is_empty() {
        let mut labels = Vec::new();
        let mut removed = Vec::new();
        for class in std::mem::take(&mut ready) {
            removers[class].retain(|&at| !is_removed[at]);
            for &at in &removers[class] {
                is_removed[at] = true;
                removed.push(at);
            }
            if !removers[class].is_empty() {
                labels.extend(classes.members[class].iter().map(|&label| (label, 1)));
            }
        }
        removed.sort_unstable();
        for &class in removed.iter().flat_map(|&at| &added_by[at]) {
            adders[class] -= 1;
            if adders[class] == 0 {
                ready.push(class);
            }
        }
        if !removed.is_empty() {
            let removed = removed.into_iter().map(|at| rules[at]).collect();
            rounds.push(Round::new(Weights { labels, state: 0 }, removed));
        }
    }
    rounds
}

/// One round with any weights: all transitions, all states, or what a linear program finds.
pub fn by_program(
    rule_set: &RuleSet,
    rules: &[RuleId],
    classes: &Classes,
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    let count = classes.members.len();
    let rows = rules
        .iter()
        .map(|&rule| (rule, losses(&rule_set.rules[rule], classes)))
        .collect();
    let program = Program {
        rows,
        bounds: Vec::new(),
    };
    let all_transitions =
        program.lowered((0..=count).map(|class| (class < count).into()).collect());
    let found = if all_transitions.is_some() {
        all_transitions
    } else {
        program.weigh(count + 1, count..count + 1, fuel)?
    };
    Ok(found.map(|(mut weights, removed)| {
        let state = weights.pop().expect("the last weight is that of a state");
        let weighty = classes
            .members
            .iter()
            .zip(weights)
            .filter(|&(_, weight)| weight > 0);
        let labels = weighty
            .flat_map(|(labels, weight)| labels.iter().map(move |&label| (label, weight)))
            .collect();
        Round::new(Weights { labels, state }, removed)
    }))
}

/// Weights, and the rules that they set aside.
type Weighed = (Vec<u64>, Vec<RuleId>);

/// What is asked of some weights.
#[derive(Default)]
pub struct Program {
    /// Each row is a rule with one kind of its steps.
    pub rows: Vec<(RuleId, Losses)>,
    /// Further sums that must not gain. No rule is set aside for what they lose.
    pub bounds: Vec<Losses>,
}

impl Program {
    /// `weights` with the rules all of whose rows lose, if there are any and nothing gains. Whatever proposes weights,
    /// they are used only after this check in integers.
    fn lowered(&self, weights: Vec<u64>) -> Option<Weighed> {
        if self.sums().any(|losses| weighed_loss(losses, &weights) < 0) {
            return None;
        }
        let mut removed = Vec::new();
        for rows in self.rows.chunk_by(|a, b| a.0 == b.0) {
            if rows
                .iter()
                .all(|(_, losses)| weighed_loss(losses, &weights) > 0)
            {
                removed.push(rows[0].0);
            }
        }
        (!removed.is_empty()).then_some((weights, removed))
    }

    fn sums(&self) -> impl Iterator<Item = &Losses> {
        self.rows
            .iter()
            .map(|(_, losses)| losses)
            .chain(&self.bounds)
    }

    /// Weights for `counts` counts: one of `alone` by itself, or else what a linear program finds.
    pub fn weigh(
        &self,
        counts: usize,
        alone: std::ops::Range<usize>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Weighed>> {
        for only in alone {
            let weights = (0..counts).map(|at| (at == only).into()).collect();
            if let Some(found) = self.lowered(weights) {
                return Ok(Some(found));
            }
        }
        // The solver cannot count its work, so it is charged in advance for a typical number of pivots.
        let sums = self.sums().count();
        fuel.burn(sums * (sums + self.sums().map(Vec::len).sum::<usize>()) / 4)?;
        let solution = self.solve(counts, fuel);
        fuel.look()?;
        let Some(solution) = solution else {
            return Ok(None);
        };
        let mut scales = [common_denominator(&solution), MULTIPLE_OF_1_TO_16].into_iter();
        Ok(scales.find_map(|scale| self.lowered(scaled(&solution, scale))))
    }

    /// Weights under which as many rules as possible lose at least 1, and nothing gains.
    fn solve(&self, counts: usize, fuel: &Fuel) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        if let Some(time) = fuel.time_left() {
            problem.set_time_limit(time);
        }
        let weights: Vec<_> = (0..counts)
            .map(|_| problem.add_var(0.0, (0.0, f64::INFINITY)))
            .collect();
        for (at, losses) in self
            .sums()
            .enumerate()
            .filter(|(_, losses)| !losses.is_empty())
        {
            let mut terms: Vec<_> = losses
                .iter()
                .map(|&(count, loss)| (weights[count], loss as f64))
                .collect();
            if at < self.rows.len() {
                terms.push((problem.add_var(1.0, (0.0, 1.0)), -1.0));
            }
            problem.add_constraint(&terms, ComparisonOp::Ge, 0.0);
        }
        let solution = problem.solve().ok()?.into_solution().ok()?;
        Some(
            weights
                .into_iter()
                .map(|weight| solution.var_value(weight))
                .collect(),
        )
    }
}

/// The least that a step with these `losses` takes off the total weight.
fn weighed_loss(losses: &Losses, weights: &[u64]) -> i128 {
    let terms = losses
        .iter()
        .map(|&(at, loss)| i128::from(weights[at]) * i128::from(loss));
    terms.sum()
}

/// `fractions` times `scale`, as weights.
fn scaled(fractions: &[f64], scale: f64) -> Vec<u64> {
    let whole = |fraction: &f64| (fraction * scale).round().clamp(0.0, HEAVIEST) as u64;
    fractions.iter().map(whole).collect()
}

/// A small number that makes all of `fractions` whole, as far as there is one.
fn common_denominator(fractions: &[f64]) -> f64 {
    let is_whole = |x: f64| (x - x.round()).abs() < 1e-6;
    let mut scale = 1.0;
    for fraction in fractions {
        let mut multiples = (1..10_000).map(|factor| scale * f64::from(factor));
        if let Some(multiple) = multiples.find(|multiple| is_whole(fraction * multiple)) {
            scale = multiple;
        }
    }
    scale
}
