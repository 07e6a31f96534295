//! Turns the engine's findings into the data of a certificate.

use super::data;
use crate::check::{Outcome, Reason};
use crate::join::{self, Answer, Fact, Node};
use crate::limit::unlimited;
use crate::lts::{Alphabet, Edge, Graph, Lts, Status};
use crate::rewrite::{Derivation, Match};
use crate::rule::{RuleSystem, Verdict};
use crate::termination::{Loop, Measure, Round, Semiring};

/// The certificate of a check that kept its evidence.
pub fn certificate(outcome: &Outcome) -> data::Certificate {
    let (system, verdict) = (outcome.system, outcome.verdict());
    let termination = match &outcome.termination.endless {
        Some(found) => data::Termination::Loop(endless(system, found)),
        None if outcome.terminating() == Some(true) => {
            data::Termination::Proof(outcome.termination.rounds.iter().map(|found| round(system, found)).collect())
        }
        None if outcome.why() == Reason::Assumed => data::Termination::Assumed,
        None => data::Termination::Unknown,
    };
    let mut pairs = Vec::new();
    for evidence in outcome
        .resolutions
        .iter()
        .filter(|_| verdict == Verdict::Confluent)
        .filter_map(|found| found.evidence.as_deref())
    {
        let (mut alphabet, trees) = (evidence.0.clone(), &evidence.1);
        pairs.extend(trees.iter().map(|tree| data::Pair {
            rules: tree.rules.map(|rule| rule_name(system, rule)),
            cases: tree.nodes.iter().map(|node| case(system, node, &mut alphabet)).collect(),
        }));
    }
    let smallest = outcome.counterexamples().map(|found| found.evidence).min_by_key(|evidence| evidence.bytes());
    let counterexample = smallest.map(|evidence| counterexample(system, evidence));
    data::Certificate { format: data::FORMAT, verdict, termination, counterexample, pairs }
}

/// A counterexample as data.
pub fn counterexample(system: &RuleSystem, found: &join::Counterexample) -> data::Counterexample {
    let lts = |graph: &Graph| graph.to_lts(&found.alphabet).into();
    data::Counterexample {
        lts: lts(&found.start),
        derivations: found.derivations.each_ref().map(|derivation| steps(system, &derivation.0, &found.alphabet)),
        closures: found
            .closures
            .as_ref()
            .map(|closures| closures.each_ref().map(|closure| closure.iter().map(lts).collect())),
    }
}

/// A loop as data.
pub fn endless(system: &RuleSystem, found: &Loop) -> data::Loop {
    let derivation = steps(system, &found.derivation.0, &found.alphabet);
    data::Loop { lts: found.start.to_lts(&found.alphabet).into(), derivation, embedding: found.embedding.clone() }
}

impl From<Lts> for data::Lts {
    fn from(lts: Lts) -> Self {
        let transitions = lts.transitions().map(|(source, label, target)| (source, label.to_owned(), target)).collect();
        Self { initial: lts.initial(), states: lts.states(), transitions }
    }
}

fn steps(system: &RuleSystem, steps: &[Match], alphabet: &Alphabet) -> Vec<data::Step> {
    let step = |step: &Match| {
        let rule = &system.rules[step.rule];
        let values = rule.parameters.iter().zip(step.values.iter().flatten());
        data::Step {
            rule: system.name(step.rule).to_owned(),
            states: step.as_written(rule).collect(),
            values: values
                .map(|(parameter, &value)| (format!("#{}", parameter.number), alphabet.binding_text(value)))
                .collect(),
        }
    };
    steps.iter().map(step).collect()
}

fn rule_name(system: &RuleSystem, rule: usize) -> data::RuleName {
    data::RuleName { rule: system.name(rule).to_owned(), coincide: system.rules[rule].coinciding() }
}

fn case(system: &RuleSystem, node: &Node, alphabet: &mut Alphabet) -> data::Case {
    let transition = |edge: &Edge| (edge.source, alphabet.text(edge.label).to_owned(), edge.target);
    let assume = match &node.fact {
        Fact::Same { states, labels } => data::Fact::Same {
            states: states.to_vec(),
            labels: labels.map(|labels| labels.map(|label| alphabet.text(label).to_owned())),
        },
        Fact::Present(edge) => data::Fact::Present(transition(edge)),
    };
    let answer = match &node.answer {
        Answer::Dangles(side, edge) => data::Answer::Dangles { side: *side, transition: transition(edge) },
        Answer::Mirrors(mirror) => data::Answer::Mirrors(mirror.clone()),
        Answer::Joins(graph, derivations) => {
            let [first, second] = derivations.each_ref().map(|derivation: &Derivation| {
                let end = derivation.end(graph, &system.rules, alphabet);
                let mut order = unlimited(|fuel| end.canonical(fuel)).1;
                order.retain(|&state| end.status(state) == Status::Free);
                order
            });
            let steps = derivations.each_ref().map(|derivation| steps(system, &derivation.0[1..], alphabet));
            data::Answer::Joins { steps, isomorphism: first.into_iter().zip(second).map(Into::into).collect() }
        }
    };
    data::Case { depth: node.depth, assume, answer }
}

fn round(system: &RuleSystem, round: &Round) -> data::Round {
    let text = |label| system.alphabet.text(label).to_owned();
    let measure = match &round.measure {
        Measure::Saturation => data::Measure::Saturation,
        Measure::Weights { labels, state } => data::Measure::Weights {
            labels: labels.iter().map(|&(label, weight)| (text(label), weight)).collect(),
            state: *state,
        },
        Measure::TypeGraph(graph) => {
            let rows = |matrix: &[Option<u32>]| matrix.chunks(graph.nodes).map(<[_]>::to_vec).collect();
            let labels = graph.labels.iter().map(|(label, matrix)| (text(*label), rows(matrix))).collect();
            match graph.semiring {
                Semiring::Tropical => data::Measure::Tropical(labels),
                Semiring::Arctic => data::Measure::Arctic(labels),
                Semiring::Arithmetic => data::Measure::Arithmetic(labels),
            }
        }
    };
    data::Round { measure, removes: round.removed.iter().map(|&rule| rule_name(system, rule)).collect() }
}
