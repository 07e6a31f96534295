//! Checks proofs of termination, and loops.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::meeting::ByLabel;
use super::reading::Holes;
use super::type_graph::TypeGraph;
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{Count, Loop, Measure, Round, Termination};
use crate::lts::{Label, State, Transition};
use crate::rule::{Numbered, Rule, RuleId};

impl Checker<'_, '_> {
    /// Checks a proof of termination or a loop, if there is one.
    pub fn termination(&mut self, evidence: &Termination) -> Checked {
        match evidence {
            Termination::Proof(rounds) => {
                within(proof(self, rounds), || "termination proof".into())
            }
            Termination::Loop(found) => within(endless(self, found), || "loop".into()),
            Termination::Unknown | Termination::Assumed => Ok(()),
        }
    }
}

/// The LTS comes back, in a way that lets the same steps run again.
fn endless(checker: &mut Checker, found: &Loop) -> Checked {
    let start = checker.lts(&found.lts)?;
    let mut end = start.clone();
    let (steps, destroys) = checker.derive(&mut end, &found.derivation)?;
    require(!found.derivation.is_empty(), Fault::EmptyLoop)?;
    let images: BTreeSet<State> = found
        .embedding
        .iter()
        .copied()
        .filter(|&image| end.has_state(image))
        .collect();
    require(
        images.len() == start.states() && found.embedding.len() == images.len(),
        Fault::EmbeddingNotOneToOne,
    )?;
    let image = |state: State| found.embedding[state as usize];
    let copy: BTreeSet<Transition> = start
        .transitions
        .iter()
        .map(|transition| transition.moved(image))
        .collect();
    require(
        copy.is_subset(&end.transitions) && image(found.lts.initial) == found.lts.initial,
        Fault::NoReturn,
    )?;
    if copy == end.transitions && start.states() == end.states() {
        return Ok(());
    }
    require(destroys, Fault::MayBeIdle)?;
    let is_fresh_and_bare = |state: State| {
        state >= start.next
            && !end
                .transitions
                .difference(&copy)
                .any(|transition| transition.touches(state))
    };
    require(
        end.gone
            .range(..start.next)
            .all(|&state| is_fresh_and_bare(image(state))),
        Fault::MayDangle,
    )?;
    // A state that the round itself produces has the same transitions in every round.
    let is_out_of_reach = |state: State| state >= start.next || is_fresh_and_bare(image(state));
    let is_safe = steps.iter().all(|step| {
        let mut forbids = checker.rule_set.rules[step.rule].forbids.iter();
        forbids.all(|forbid| {
            forbid
                .ends
                .iter()
                .flatten()
                .any(|&end| is_out_of_reach(step.states[end as usize]))
        })
    });
    require(is_safe, Fault::MayBeForbidden)
}

/// Every rule is set aside by some round.
fn proof(checker: &mut Checker, rounds: &[Round]) -> Checked {
    let mut proof = Proof {
        remains: checker.rule_set.rules.map(|_| true),
        checker,
    };
    for (round, number) in rounds.iter().zip(1..) {
        within(proof.round(round), || format!("round {number}"))?;
    }
    let left_over = proof.remaining().pop_first();
    left_over.map_or(Ok(()), |rule| {
        refuse(Fault::RuleRemains(proof.checker.name(rule)))
    })
}

struct Proof<'p, 'c, 'f> {
    checker: &'p mut Checker<'c, 'f>,
    remains: Numbered<RuleId, bool>,
}

impl Proof<'_, '_, '_> {
    fn remaining(&self) -> BTreeSet<RuleId> {
        self.remains
            .ids()
            .filter(|&rule| self.remains[rule])
            .collect()
    }

    /// `rules`, and the remaining rules that have a label that can equal one of `labels`. With `closed`, also those
    /// that share a label with any of these, and so on; and all that remain if one of these has a lone state, which any
    /// rule can produce.
    fn scope(
        &self,
        rules: &BTreeSet<RuleId>,
        mut labels: Vec<Label>,
        closed: bool,
    ) -> BTreeSet<RuleId> {
        let mut scope = rules.clone();
        let mut seen = HashSet::new();
        let all = &self.checker.rule_set.rules;
        labels.extend(
            rules
                .iter()
                .filter(|_| closed)
                .flat_map(|&rule| all[rule].labels()),
        );
        while let Some(label) = labels.pop() {
            if !seen.insert(label) {
                continue;
            }
            for rule in self
                .checker
                .rules
                .users
                .meeting(label, &self.checker.alphabet)
            {
                if self.remains[rule] && scope.insert(rule) && closed {
                    labels.extend(all[rule].labels());
                }
            }
        }
        let has_lone_state = |&rule: &RuleId| all[rule].lone_states().next().is_some();
        if closed && scope.iter().any(has_lone_state) {
            &scope | &self.remaining()
        } else {
            scope
        }
    }

    /// Reads a table by label, and gives the rules that it concerns. Labels that can be equal must have equal entries.
    fn table<'t, T: PartialEq>(
        &mut self,
        entries: &'t [(String, T)],
        removed: &BTreeSet<RuleId>,
        closed: bool,
    ) -> Checked<(HashMap<Label, &'t T>, BTreeSet<RuleId>)> {
        let labels = entries
            .iter()
            .map(|(text, _)| self.checker.label(text, Holes::Variables))
            .collect::<Checked<Vec<Label>>>()?;
        let table: HashMap<Label, &T> = labels
            .iter()
            .copied()
            .zip(entries.iter().map(|(_, entry)| entry))
            .collect();
        let listed = ByLabel::new(labels.iter().copied().zip(entries), &self.checker.alphabet);
        let scope = self.scope(removed, labels.clone(), closed);
        for label in scope
            .iter()
            .flat_map(|&rule| self.checker.rule_set.rules[rule].labels())
            .chain(labels)
        {
            let agrees = listed
                .meeting(label, &self.checker.alphabet)
                .into_iter()
                .all(|(_, entry)| table.get(&label) == Some(&entry));
            require(agrees, Fault::UnequalWeights)?;
        }
        Ok((table, scope))
    }

    fn round(&mut self, round: &Round) -> Checked {
        let removed = round
            .removes
            .iter()
            .map(|name| self.checker.rule(name))
            .collect::<Checked<BTreeSet<RuleId>>>()?;
        let rules = &self.checker.rule_set.rules;
        // For each rule that the measure concerns, the least that one of its steps takes off.
        let mut losses: Vec<(RuleId, i128)> = Vec::new();
        match &round.measure {
            Measure::Saturation => {
                let saturates =
                    |rule: &Rule| rule.only_adds() && !rule.builds_values(&self.checker.alphabet);
                let loss = |rule: RuleId| (rule, if saturates(&rules[rule]) { 1 } else { -1 });
                losses.extend(self.scope(&removed, Vec::new(), true).into_iter().map(loss));
            }
            Measure::Weights { labels, state } => {
                let (weights, scope) = self.table(labels, &removed, *state > 0)?;
                let weigh = |transitions: &[Transition]| {
                    transitions
                        .iter()
                        .filter_map(|transition| weights.get(&transition.label))
                        .map(|&&w| i128::from(w))
                        .sum::<i128>()
                };
                let states = |rule: &Rule| {
                    i128::from(*state)
                        * (rule.deleted_states().count() as i128 - i128::from(rule.fresh))
                };
                losses.extend(scope.into_iter().map(|at| {
                    (
                        at,
                        weigh(&rules[at].left) - weigh(&rules[at].right) + states(&rules[at]),
                    )
                }));
            }
            Measure::Counts { counts, state } => {
                // A state can lose its last transition of some label to any rule, and be produced by any.
                let is_of_states = counts
                    .iter()
                    .any(|(count, _)| matches!(count, Count::StatesWithout(..)));
                for at in if is_of_states {
                    self.remaining()
                } else {
                    self.scope(&removed, Vec::new(), true)
                } {
                    losses.push((at, self.checker.least_loss(&rules[at], counts, *state)?));
                }
            }
            Measure::Tropical(labels) | Measure::Arctic(labels) | Measure::Arithmetic(labels) => {
                let (matrices, scope) = self.table(labels, &removed, true)?;
                let graph = TypeGraph::new(&round.measure, labels, matrices)?;
                for at in scope {
                    losses.push((at, graph.loss(&rules[at], self.checker.fuel)?));
                }
            }
        }
        self.checker.fuel.burn(losses.len())?;
        for (rule, loss) in losses {
            if loss < i128::from(removed.contains(&rule)) {
                let name = self.checker.name(rule);
                return refuse(if loss < 0 {
                    Fault::MayIncrease(name)
                } else {
                    Fault::NeedNotDecrease(name)
                });
            }
        }
        for rule in removed {
            self.remains[rule] = false;
        }
        Ok(())
    }
}
