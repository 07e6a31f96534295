//! Turns the engine's findings into the data of a certificate.

use super::outcome::{Outcome, Reason};
use crate::certificate::data;
use crate::conflict::{Block, Fact};
use crate::join::{self, Answer, Node, Split};
use crate::limit::unlimited;
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Graph, State, Status, Term, Transition};
use crate::matching::{Derivation, Match};
use crate::rule::{RuleId, RuleSystem, Test, Verdict};
use crate::termination::{Loop, Round};

/// The oldest version of the format that can hold the evidence of `outcome`.
pub fn format(outcome: &Outcome) -> u64 {
    let has_counts = outcome
        .termination
        .rounds
        .iter()
        .any(|round| round.measure.first_format() > 1);
    let is_old = !outcome.system.is_wide()
        && !outcome.options.once
        && outcome.system.stages.is_empty()
        && outcome.preservation.is_none();
    match system_format(outcome.system) {
        2 if is_old && !(has_counts && outcome.termination.answer() == Some(true)) => 1,
        format => format,
    }
}

fn system_format(system: &RuleSystem) -> u64 {
    data::Certificate::new(system, data::Claim::Unknown, data::Termination::Unknown).format
}

/// The certificate of a check, with its smallest counterexample. `None` if it has proved nothing.
pub fn certificate(outcome: &Outcome) -> Option<data::Certificate> {
    let system = outcome.system;
    let verdict = outcome.verdict();
    let format = format(outcome);
    let mut certificate = data::Certificate {
        format,
        once: outcome.options.once,
        stages: outcome.stages.iter().map(certificate).collect(),
        runs: outcome.runs.first().map(|runs| runs.data(system)),
        behaviour: outcome
            .preservation
            .as_ref()
            .filter(|_| verdict != Verdict::Unknown)
            .map(|found| match outcome.preserved_from {
                Some(from) => found.claim_from(from),
                None => found.comparison.claim(system),
            }),
        ..data::Certificate::new(system, verdict.into(), termination(outcome))
    };
    if let Some(found) = outcome
        .stored_counterexample()
        .filter(|found| found.runs.is_none())
    {
        certificate.counterexample = Some(counterexample(system, found.evidence));
    }
    for (alphabet, trees) in outcome
        .resolutions
        .iter()
        .filter(|_| verdict == Verdict::Confluent && outcome.preservation.is_none())
        .filter_map(|found| found.evidence.as_deref())
    {
        let mut writer = Writer {
            system,
            alphabet: alphabet.clone(),
            notation: data::notation(format),
        };
        certificate
            .pairs
            .extend(trees.iter().map(|tree| data::Pair {
                rules: tree.rules.map(|rule| rule_name(system, rule)),
                cases: tree.nodes.iter().map(|node| writer.case(node)).collect(),
            }));
    }
    let has_evidence = verdict != Verdict::Unknown
        || matches!(
            certificate.termination,
            data::Termination::Proof(_) | data::Termination::Loop(_)
        )
        || certificate.stages.iter().any(Option::is_some);
    (has_evidence && !outcome.is_refused()).then_some(certificate)
}

/// What is known about the termination of one stage, as data.
pub fn termination(outcome: &Outcome) -> data::Termination {
    let system = outcome.system;
    let notation = data::notation(format(outcome));
    match &outcome.termination.endless {
        _ if outcome.options.once || !system.stages.is_empty() => data::Termination::Unknown,
        Some(found) => data::Termination::Loop(endless(system, found)),
        None if outcome.terminating() == Some(true) => data::Termination::Proof(
            outcome
                .termination
                .rounds
                .iter()
                .map(|found| round(system, found, notation))
                .collect(),
        ),
        None if outcome.why() == Reason::Assumed => data::Termination::Assumed,
        None => data::Termination::Unknown,
    }
}

/// A counterexample as data.
pub fn counterexample(system: &RuleSystem, found: &join::Counterexample) -> data::Counterexample {
    let lts = |graph: &Graph| graph.to_lts(&found.alphabet).into();
    data::Counterexample {
        lts: lts(&found.start),
        derivations: found
            .derivations
            .each_ref()
            .map(|derivation| steps(system, &derivation.0, &found.alphabet)),
        closures: found.closures.as_ref().map(|closures| {
            closures
                .each_ref()
                .map(|closure| closure.iter().map(lts).collect())
        }),
    }
}

/// A loop as data.
pub fn endless(system: &RuleSystem, found: &Loop) -> data::Loop {
    let derivation = steps(system, &found.derivation.0, &found.alphabet);
    data::Loop {
        lts: found.start.to_lts(&found.alphabet).into(),
        derivation,
        embedding: found.embedding.clone(),
    }
}

/// Steps on an LTS with concrete labels, as data.
pub fn steps(system: &RuleSystem, steps: &[Match], alphabet: &Alphabet) -> Vec<data::Step> {
    steps
        .iter()
        .map(|found| step(system, found, |term, sort| alphabet.term_text(term, sort)))
        .collect()
}

/// One step as data, with the `text` of each value.
pub fn step(system: &RuleSystem, step: &Match, text: impl Fn(Term, Sort) -> String) -> data::Step {
    let rule = &system.rules[step.rule];
    let values = rule.parameters.iter().zip(step.values.iter().flatten());
    data::Step {
        rule: system.name(step.rule).to_owned(),
        states: step.as_written(rule).collect(),
        values: values
            .map(|(parameter, &value)| {
                (format!("#{}", parameter.name), text(value, parameter.sort))
            })
            .collect(),
    }
}

/// A plain rule as data.
pub fn rule_name(system: &RuleSystem, rule: RuleId) -> data::RuleName {
    data::RuleName {
        rule: system.name(rule).to_owned(),
        coincide: system.rules[rule].coinciding(),
    }
}

/// Writes the cases of two rules.
struct Writer<'s> {
    system: &'s RuleSystem,
    alphabet: Alphabet,
    notation: Notation,
}

impl Writer<'_> {
    fn text(&self, term: Term, sort: Sort) -> String {
        self.alphabet.open_text(term, sort, self.notation)
    }

    fn transition(&self, transition: Transition) -> data::Transition {
        (
            transition.source,
            self.text(transition.label.term(), Sort::Label),
            transition.target,
        )
    }

    fn test(&self, test: &Test) -> data::Test {
        let value = |term| self.text(term, Sort::Value);
        match *test {
            Test::Member {
                term,
                ref among,
                holds,
                sort,
            } => {
                let make = if holds {
                    data::Test::In
                } else {
                    data::Test::NotIn
                };
                make(
                    sort,
                    self.text(term, sort),
                    among.iter().map(|&one| self.text(one, sort)).collect(),
                )
            }
            Test::Order {
                less,
                greater,
                strict: true,
            } => data::Test::Below([less, greater].map(value)),
            Test::Order {
                less,
                greater,
                strict: false,
            } => data::Test::AtMost([less, greater].map(value)),
            Test::NoInteger(term) => data::Test::NoInteger(value(term)),
        }
    }

    fn case(
        &mut self,
        Node {
            depth,
            fact,
            answer,
        }: &Node,
    ) -> data::Case {
        let written = |tests: &[Test]| tests.iter().map(|test| self.test(test)).collect();
        let assume = match fact {
            Fact::Same {
                states,
                labels,
                tests,
            } => data::Fact::Same {
                states: states.to_vec(),
                labels: labels
                    .map(|labels| labels.map(|label| self.text(label.term(), Sort::Label))),
                tests: written(tests),
            },
            Fact::Present(transition) => data::Fact::Present(self.transition(*transition)),
            Fact::Other {
                transition,
                tests,
                after: _,
            } => data::Fact::Other {
                transition: self.transition(*transition),
                tests: written(tests),
            },
        };
        let answer = match *answer {
            Answer::Blocked(Block {
                side,
                transition,
                forbid: None,
            }) => data::Answer::Dangles {
                side,
                transition: self.transition(transition),
            },
            Answer::Blocked(Block {
                side,
                transition,
                forbid: Some(forbid),
            }) => data::Answer::Forbidden {
                side,
                forbid,
                transition: self.transition(transition),
            },
            Answer::Splits(Split::Alternatives(ref test)) => data::Answer::Chooses(self.test(test)),
            Answer::Splits(Split::Order(values)) => {
                data::Answer::Compares(values.map(|value| self.text(value, Sort::Value)))
            }
            Answer::Splits(Split::Shape(variable)) => {
                data::Answer::Shapes(self.text(variable, Sort::List))
            }
            Answer::Mirrors(ref mirror) => data::Answer::Mirrors(mirror.clone()),
            Answer::Agrees(ref isomorphism) => data::Answer::Agrees {
                isomorphism: isomorphism.clone(),
            },
            Answer::Spares => data::Answer::Spares,
            Answer::Joins(ref join) => self.join(&join.graph, &join.derivations),
        };
        data::Case {
            depth: *depth,
            assume,
            answer,
        }
    }

    fn join(&mut self, graph: &Graph, derivations: &[Derivation; 2]) -> data::Answer {
        let ends = derivations
            .each_ref()
            .map(|derivation| derivation.end(graph, &self.system.rules, &mut self.alphabet));
        let [first, second]: [Vec<State>; 2] = ends.each_ref().map(|end| {
            let order = if ends[0] == ends[1] {
                end.present().collect()
            } else {
                unlimited(|fuel| end.canonical(fuel)).1
            };
            order
                .into_iter()
                .filter(|&state| end.status(state) == Status::Free)
                .collect()
        });
        let written = |found| step(self.system, found, |term, sort| self.text(term, sort));
        let steps = derivations
            .each_ref()
            .map(|derivation| derivation.0[1..].iter().map(written).collect());
        data::Answer::Joins {
            steps,
            isomorphism: first.into_iter().zip(second).map(Into::into).collect(),
        }
    }
}

fn round(system: &RuleSystem, round: &Round, notation: Notation) -> data::Round {
    data::Round {
        measure: round.measure.data(system, notation),
        removes: round
            .removed
            .iter()
            .map(|&rule| rule_name(system, rule))
            .collect(),
    }
}
