//! The cases of two rules as data.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::steps::{rule_name, step, values};
use crate::certificate::data;
use crate::conflict::{Block, Fact, Placement};
use crate::join::{Answer, Exclusion, Node, Premises, Resolution, Split, Undoing};
use crate::limit::unlimited;
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Graph, State, Status, Term, Transition};
use crate::matching::{Derivation, Occurrence};
use crate::rule::{Id, Pattern, RuleSet, RuleSystem, Test};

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
                cases: writer.cases(&tree.nodes),
            });
        }
    }
    pairs
}

/// The ways in which steps might bring a pattern about.
pub fn undoings(
    rule_set: &RuleSet,
    undoings: &[Undoing],
    alphabet: &Alphabet,
    notation: Notation,
) -> Vec<data::Undoing> {
    Writer {
        rule_set,
        alphabet: alphabet.clone(),
        notation,
    }
    .undoings(undoings)
}

/// One tree of cases.
pub fn cases(
    rule_set: &RuleSet,
    nodes: &[Node],
    alphabet: &Alphabet,
    notation: Notation,
) -> Vec<data::Case> {
    Writer {
        rule_set,
        alphabet: alphabet.clone(),
        notation,
    }
    .cases(nodes)
}

/// The patterns that the cases of `resolutions` rest on, if there are any.
pub fn exclusions(
    premises: &Premises,
    resolutions: &[Resolution],
    notation: Notation,
) -> Option<data::Exclusions> {
    let rule_set = &*premises.system.all;
    let mut patterns: IndexMap<(usize, &str), data::Exclusion> = IndexMap::new();
    for found in resolutions
        .iter()
        .filter(|found| !found.exclusions.is_empty())
    {
        let Some((alphabet, _)) = found.evidence.as_deref() else {
            continue;
        };
        let mut writer = Writer {
            rule_set,
            alphabet: alphabet.clone(),
            notation,
        };
        // Any proof of a pattern will do, since all that it rests on is listed too.
        for exclusion in &found.exclusions {
            patterns
                .entry((exclusion.stage, &exclusion.pattern.text))
                .or_insert_with(|| writer.exclusion(exclusion));
        }
    }
    let mut assumptions: IndexSet<&str> = assumptions(premises.system, resolutions)
        .into_iter()
        .collect();
    // The others are patterns that were looked for in a model.
    assumptions.extend(
        resolutions
            .iter()
            .flat_map(|found| &found.exclusions)
            .flat_map(|own| &own.assumptions)
            .map(String::as_str),
    );
    let assumptions = assumptions.into_iter().map(String::from).collect();
    (!patterns.is_empty()).then(|| data::Exclusions {
        once: premises.once,
        assumptions,
        patterns: patterns.into_values().collect(),
    })
}

/// The assumptions of `system` that `resolutions` rest on, each once.
pub fn assumptions<'s, 'r>(
    system: &'s RuleSystem,
    resolutions: impl IntoIterator<Item = &'r Resolution>,
) -> Vec<&'s str> {
    let exclusions = resolutions.into_iter().flat_map(|found| &found.exclusions);
    let mut used: FxHashSet<&str> = exclusions
        .flat_map(|own| &own.assumptions)
        .map(String::as_str)
        .collect();
    system
        .assumptions()
        .filter(|text| used.remove(text))
        .collect()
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

    fn undoings(&mut self, undoings: &[Undoing]) -> Vec<data::Undoing> {
        let written = undoings.iter().map(|undoing| data::Undoing {
            rule: rule_name(self.rule_set, undoing.rule),
            quotient: undoing.quotient.place(),
            cases: self.cases(&undoing.nodes),
        });
        written.collect()
    }

    fn exclusion(&mut self, exclusion: &Exclusion) -> data::Exclusion {
        let undoings = self.undoings(&exclusion.undoings);
        let input = exclusion
            .input
            .iter()
            .map(|nodes| self.cases(nodes))
            .collect();
        data::Exclusion {
            stage: exclusion.stage,
            pattern: exclusion.pattern.text.clone(),
            input,
            undoings,
        }
    }

    fn holding(&self, pattern: &Pattern, occurrence: &Occurrence) -> data::Answer {
        match occurrence {
            Occurrence::Cycle(cycle) => data::Answer::Cycle {
                pattern: pattern.text.clone(),
                transitions: cycle.iter().map(|&own| self.transition(own)).collect(),
            },
            Occurrence::Match(found) => {
                let rule = pattern
                    .quotients()
                    .nth(found.rule.place())
                    .expect("the match is one of the pattern");
                let values = values(rule, found, |term, sort| self.text(term, sort));
                data::Answer::Holds(data::Holding {
                    pattern: pattern.text.clone(),
                    quotient: found.rule.place(),
                    states: found.states.to_vec(),
                    values,
                })
            }
        }
    }

    fn cases(&mut self, nodes: &[Node]) -> Vec<data::Case> {
        nodes.iter().map(|node| self.case(node)).collect()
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
            Answer::Holds(ref pattern, ref occurrence) => self.holding(pattern, occurrence),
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
