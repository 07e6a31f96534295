//! The cases of two rules as data.

use super::steps::{rule_name, step};
use crate::certificate::data;
use crate::conflict::{Block, Fact, Placement};
use crate::join::{Answer, Node, Resolution, Split};
use crate::limit::unlimited;
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Graph, State, Status, Term, Transition};
use crate::matching::Derivation;
use crate::rule::{RuleSet, Test};

/// The cases of all the pairs of rules that join.
pub fn pairs(
    rule_set: &RuleSet,
    resolutions: &[Resolution],
    notation: Notation,
) -> Vec<data::Pair> {
    let mut pairs = Vec::new();
    for (alphabet, trees) in resolutions
        .iter()
        .filter_map(|found| found.evidence.as_deref())
    {
        let mut writer = Writer {
            rule_set,
            alphabet: alphabet.clone(),
            notation,
        };
        for tree in trees {
            pairs.push(data::Pair {
                rules: tree.rules.map(|rule| rule_name(rule_set, rule)),
                cases: tree.nodes.iter().map(|node| writer.case(node)).collect(),
            });
        }
    }
    pairs
}

/// Writes the cases of two rules.
struct Writer<'s> {
    rule_set: &'s RuleSet,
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

    /// A placement, in the oldest form that can hold it.
    fn placed(&self, placement: &Placement) -> data::Fact {
        let Placement {
            states,
            labels,
            others,
            apart,
            tests,
            after: _,
        } = placement;
        let tests = tests.iter().map(|test| self.test(test)).collect();
        match others[..] {
            [only] if states.is_empty() && labels.is_empty() && apart.is_empty() => {
                data::Fact::Other {
                    transition: self.transition(only),
                    tests,
                }
            }
            _ => data::Fact::Placed {
                states: states.to_vec(),
                labels: labels
                    .iter()
                    .map(|two| two.map(|label| self.text(label.term(), Sort::Label)))
                    .collect(),
                others: others.iter().map(|&other| self.transition(other)).collect(),
                apart: apart.clone(),
                tests,
            },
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
            Fact::Placed(placement) => self.placed(placement),
        };
        let answer = match *answer {
            Answer::Blocked(Block {
                side,
                ref transitions,
                forbid,
            }) => {
                let transition = self.transition(transitions[0]);
                match forbid {
                    None => data::Answer::Dangles { side, transition },
                    Some(forbid) => data::Answer::Forbidden {
                        side,
                        forbid,
                        transition,
                        more: transitions[1..]
                            .iter()
                            .map(|&own| self.transition(own))
                            .collect(),
                    },
                }
            }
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
            .map(|derivation| derivation.end(graph, &self.rule_set.rules, &mut self.alphabet));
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
        let written = |found| step(self.rule_set, found, |term, sort| self.text(term, sort));
        let steps = derivations
            .each_ref()
            .map(|derivation| derivation.0[1..].iter().map(written).collect());
        data::Answer::Joins {
            steps,
            isomorphism: first.into_iter().zip(second).map(Into::into).collect(),
        }
    }
}
