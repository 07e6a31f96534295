//! Checks the claims about a file of several stages.

use std::collections::BTreeSet;

use super::matching::Set;
use super::reading::Holes;
use super::steps::Plain;
use super::{Checked, Checker, Fault, Rules, refuse, require, verify, within};
use crate::certificate::data::{self, Certificate, Claim, Runs, Step, Termination};
use crate::limit::Fuel;
use crate::lts::{State, Transition};
use crate::rule::{RuleSystem, Work};

/// The file is confluent if every stage of rules is, since the others leave no choice. It is not confluent if two
/// runs of the whole file on one LTS end differently.
pub fn check(system: &RuleSystem, certificate: &Certificate, fuel: &mut Fuel) -> Checked {
    let Certificate {
        format,
        dialect: _,
        verdict,
        termination,
        counterexample,
        pairs,
        once,
        stages,
        runs,
        behaviour: _,
    } = certificate;
    let is_bare =
        matches!(termination, Termination::Unknown) && counterexample.is_none() && pairs.is_empty();
    require(is_bare, Fault::SeveralStages)?;
    let confluent = check_parts(system, certificate, fuel)?;
    match (verdict, runs) {
        (Claim::Confluent, None) => require(confluent == stages.len(), Fault::StageNotConfluent),
        (Claim::NotConfluent, Some(runs)) => {
            let rules = Rules::new(system);
            let checker = &mut rules.checker(*format, fuel);
            let [a, b] = checker.ends_of_runs(runs, *once)?;
            require(!Set::new(&[a]).has(&b, checker)?, Fault::IsomorphicRuns)
        }
        (Claim::Unknown, None) => require(stages.iter().any(Option::is_some), Fault::NoStageProved),
        _ => refuse(Fault::WrongEvidence),
    }
}

/// Checks the evidence on each stage of rules, and gives the number of those that are confluent, from the first on.
pub fn check_parts(
    system: &RuleSystem,
    Certificate { stages, once, .. }: &Certificate,
    fuel: &mut Fuel,
) -> Checked<usize> {
    require(
        stages.len() == system.rule_stages().count(),
        Fault::WrongNumberOfParts,
    )?;
    for ((rules, stage), number) in system.rule_stages().zip(stages).zip(1..) {
        let check = |stage: &Certificate| {
            require(stage.once == (*once || rules.once), Fault::OtherStrategy)?;
            require(stage.behaviour.is_none(), Fault::OnlyUpTo)?;
            verify(rules, stage, fuel)
        };
        within(stage.as_ref().map_or(Ok(()), check), || {
            format!("stage of rules {number}")
        })?;
    }
    Ok(stages
        .iter()
        .take_while(|stage| {
            stage
                .as_ref()
                .is_some_and(|stage| stage.verdict == Claim::Confluent)
        })
        .count())
}

impl Checker<'_, '_> {
    pub(super) fn ends_of_runs(&mut self, runs: &Runs, once: bool) -> Checked<[Plain; 2]> {
        let start = self.lts(&runs.lts)?;
        let [a, b] = [0, 1].map(|side| {
            within(
                self.run_stages(start.clone(), &runs.steps[side], once),
                || format!("run {}", side + 1),
            )
        });
        Ok([a?, b?])
    }

    /// Checks that the first `stages` stages leave `lts` as it is, so that a loop of the next is one of the file.
    pub fn leaves_alone(&mut self, lts: &data::Lts, stages: usize, once: bool) -> Checked {
        let start = self.lts(lts)?;
        let mut end = start.clone();
        for stage in &self.system.stages[..stages] {
            self.run_stage(&mut end, &stage.work, &mut [].iter(), once)?;
        }
        require(
            end.transitions == start.transitions && end.gone.is_empty(),
            Fault::LoopChangedEarlier,
        )
    }

    /// Takes `lts` through all the stages, with the given steps in each stage of rules.
    fn run_stages(&mut self, mut lts: Plain, steps: &[Vec<Step>], once: bool) -> Checked<Plain> {
        require(
            steps.len() == self.system.rule_stages().count(),
            Fault::WrongNumberOfRuns,
        )?;
        if self.system.stages.is_empty() {
            self.run(&mut lts, &steps[0], once)?;
        }
        let mut steps = steps.iter();
        for (stage, number) in self.system.stages.iter().zip(1..) {
            within(
                self.run_stage(&mut lts, &stage.work, &mut steps, once),
                || format!("stage {number}"),
            )?;
        }
        Ok(lts)
    }

    pub(super) fn run_stage<'s>(
        &mut self,
        lts: &mut Plain,
        work: &Work,
        steps: &mut impl Iterator<Item = &'s Vec<Step>>,
        once: bool,
    ) -> Checked {
        match work {
            Work::Rules(system) => {
                let rules = Rules::new(system);
                let mut checker = Checker {
                    alphabet: std::mem::take(&mut self.alphabet),
                    notation: self.notation,
                    rules: &rules,
                    system,
                    fuel: self.fuel,
                };
                let checked = checker.run(
                    lts,
                    steps.next().map_or(&[], Vec::as_slice),
                    once || system.once,
                );
                self.alphabet = checker.alphabet;
                checked?;
            }
            Work::Actions(actions) => {
                for transition in std::mem::take(&mut lts.transitions) {
                    if let Some(text) = actions
                        .on(&self.alphabet.text(transition.label), self.system.naming())
                        .map(String::from)
                    {
                        lts.transitions.insert(Transition {
                            label: self.label(&text, Holes::None)?,
                            ..transition
                        });
                    }
                }
            }
            Work::DropUnreachable => {
                let mut reached = lts.fixed.clone();
                let mut known = 0;
                while std::mem::replace(&mut known, reached.len()) < reached.len() {
                    self.fuel.burn(lts.transitions.len())?;
                    let targets: BTreeSet<State> = lts
                        .transitions
                        .iter()
                        .filter(|transition| reached.contains(&transition.source))
                        .map(|transition| transition.target)
                        .collect();
                    reached.extend(targets);
                }
                self.fuel.burn(lts.next as usize)?;
                self.fuel.room_for(16 * lts.next as usize)?;
                lts.transitions
                    .retain(|transition| reached.contains(&transition.source));
                lts.gone
                    .extend((0..lts.next).filter(|state| !reached.contains(state)));
            }
        }
        Ok(())
    }
}
