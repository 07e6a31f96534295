//! Checks the claims about a file of several stages.
//!
//! The file is confluent if every stage of rules is, since the others leave no choice. It is not confluent if two
//! runs of the whole file on one LTS end differently.

use super::exclusions::Granted;
use super::plain::Plain;
use super::reading::Holes;
use super::{Checked, Checker, Fault, Rules, refuse, require, verify_stage, within};
use crate::certificate::data::{self, Certificate, Claim, Runs, Step, Termination};
use crate::limit::Fuel;
use crate::lts::Transition;
use crate::rule::{Operation, RuleStage, RuleSystem, Sets, Work};

/// See the module.
pub fn check(
    system: &RuleSystem,
    certificate: &Certificate,
    granted: Granted,
    fuel: &mut Fuel,
) -> Checked {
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
        minimised: _,
        exclusions,
        method,
    } = certificate;
    let is_bare = matches!(termination, Termination::Unknown)
        && counterexample.is_none()
        && pairs.is_empty()
        && exclusions.is_none()
        && method.is_none();
    require(is_bare, Fault::SeveralStages)?;
    let confluent = check_parts(system, certificate, granted, fuel)?;
    match (verdict, runs) {
        (Claim::Confluent, None) => require(confluent == stages.len(), Fault::StageNotConfluent),
        (Claim::NotConfluent, Some(runs)) => {
            let rules = Rules::new(system, &system.all);
            let checker = &mut rules.checker(*format, fuel);
            let ends = checker.ends_of_runs(runs, *once)?;
            require(!checker.are_isomorphic(&ends)?, Fault::IsomorphicRuns)
        }
        (Claim::Unknown, None) => require(stages.iter().any(Option::is_some), Fault::NoStageProved),
        _ => refuse(Fault::WrongEvidence),
    }
}

/// Checks the evidence on each stage of rules. Gives the number of those, from the first on, that are confluent or that
/// a `minimise` makes up for: all orders lead to equivalent LTSs, and those have one least LTS.
pub fn check_parts(
    system: &RuleSystem,
    whole: &Certificate,
    granted: Granted,
    fuel: &mut Fuel,
) -> Checked<usize> {
    require(
        whole.stages.len() == system.rule_stages().count(),
        Fault::WrongNumberOfParts,
    )?;
    for claim in &whole.minimised {
        let rules = Rules::new(system, &system.all);
        within(
            rules
                .checker(whole.format, fuel)
                .is_minimised(claim, whole.once),
            || format!("stage {}", claim.stage.saturating_add(1)),
        )?;
    }
    let mut settled = 0;
    for (at, (stage, part)) in system.rule_stages().zip(&whole.stages).enumerate() {
        if let Some(part) = part {
            let is_alike = part.once == (whole.once || stage.once)
                && part
                    .exclusions
                    .as_ref()
                    .is_none_or(|own| own.once == whole.once);
            let checked = require(is_alike, Fault::OtherStrategy)
                .and_then(|()| verify_stage(system, stage, part, granted, fuel));
            within(checked, || format!("stage of rules {}", at + 1))?;
        }
        let is_confluent = part
            .as_ref()
            .is_some_and(|part| part.verdict == Claim::Confluent);
        let is_made_up_for = whole
            .minimised
            .iter()
            .any(|claim| (claim.from..claim.stage).contains(&system.number_of(stage)));
        if settled == at && (is_confluent || is_made_up_for) {
            settled += 1;
        }
    }
    Ok(settled)
}

impl Checker<'_, '_> {
    /// The results of the two runs.
    pub(super) fn ends_of_runs(&mut self, runs: &Runs, once: bool) -> Checked<[Plain; 2]> {
        let start = self.lts(&runs.lts)?;
        let first = within(self.run_stages(start.clone(), &runs.steps[0], once), || {
            "run 1".into()
        })?;
        let second = within(self.run_stages(start, &runs.steps[1], once), || {
            "run 2".into()
        })?;
        Ok([first, second])
    }

    /// Checks that the first `stages` stages leave `lts` as it is, so that a loop of the next is one of the file.
    pub fn leaves_alone(&mut self, lts: &data::Lts, stages: usize, once: bool) -> Checked {
        let start = self.lts(lts)?;
        let mut end = start.clone();
        for stage in &self.system.stages[..stages] {
            self.require_assumptions(&end, &stage.assumptions)?;
            end.enter(stage.state_names())?;
            match &stage.work {
                Work::Rules(rules) => self.in_stage(rules, |checker| {
                    checker.run(&mut end, &Vec::new(), once || rules.once)
                })?,
                Work::Operation(operation) => self.operate(&mut end, &**operation)?,
            }
            end.leave();
        }
        require(
            *end.transitions == *start.transitions
                && end.states() == start.states()
                && end.fixed == start.fixed,
            Fault::LoopChangedEarlier,
        )
    }

    /// Takes `lts` through all the stages, with the given steps in each stage of rules.
    fn run_stages(&mut self, mut lts: Plain, steps: &[Vec<Step>], once: bool) -> Checked<Plain> {
        require(
            steps.len() == self.system.rule_stages().count(),
            Fault::WrongNumberOfRuns,
        )?;
        let mut steps = steps.iter();
        for (stage, number) in self.system.stages.iter().zip(1..) {
            within(self.require_assumptions(&lts, &stage.assumptions), || {
                format!("stage {number}")
            })?;
            lts.enter(stage.state_names())?;
            let checked = match &stage.work {
                Work::Rules(rules) => self.in_stage(rules, |checker| {
                    let steps = checker.steps(steps.next().expect("they were counted"))?;
                    checker.run(&mut lts, &steps, once || rules.once)
                }),
                Work::Operation(operation) => self.operate(&mut lts, &**operation),
            };
            within(checked, || format!("stage {number}"))?;
            lts.leave();
        }
        Ok(lts.unnamed())
    }

    /// Runs `work` with the same labels, and with only the rules of one stage.
    pub(super) fn in_stage<T>(
        &mut self,
        stage: &RuleStage,
        work: impl FnOnce(&mut Checker) -> T,
    ) -> T {
        let rules = Rules::new(self.system, &stage.rule_set);
        let mut checker = Checker {
            rules: &rules,
            system: self.system,
            rule_set: &stage.rule_set,
            alphabet: std::mem::take(&mut self.alphabet),
            notation: self.notation,
            last_blocker: None,
            fuel: self.fuel,
        };
        let checked = work(&mut checker);
        self.alphabet = checker.alphabet;
        checked
    }

    /// Applies a stage without rules, by its definition.
    pub(super) fn operate(&mut self, lts: &mut Plain, operation: &dyn Operation) -> Checked {
        let spelled = lts.transitions.iter().map(|own| {
            (
                own.source,
                self.alphabet.text(own.label).into_owned(),
                own.target,
            )
        });
        let mut sets = Sets {
            initial: lts.initial(),
            next: lts.next,
            gone: lts.gone.clone(),
            transitions: spelled.collect(),
        };
        operation.by_definition(&mut sets, self.system.naming(), self.fuel)?;

        if operation.merges_states() {
            lts.named.clear();
        }
        lts.fixed = [sets.initial].into();
        lts.next = sets.next;
        lts.gone = sets.gone;
        lts.transitions = Default::default();
        for (source, text, target) in sets.transitions {
            let label = self.label(&text, Holes::None)?;
            lts.transitions.insert(Transition {
                source,
                label,
                target,
            });
        }
        Ok(())
    }
}
