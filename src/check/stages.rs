//! Checks each stage of rules on its own, and then whether what fails in one shows in the result of the file.

use std::sync::Arc;

use super::findings::FileFindings;
use super::options::CheckOptions;
use super::outcome::{Counterexample, Findings, Outcome};
use super::pipeline::{self, Depth};
use super::runs::{Runner, Runs};
use super::verdict::Verdict;
use super::visible::{Contrast, Visibility};
use crate::certificate::data;
use crate::certificate::verify::Rules;
use crate::evidence::{Replay, replay_fuel};
use crate::join::{Input, Premises};
use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::preservation::Minimised;
use crate::rule::RuleSystem;

/// The work for taking one counterexample through the file.
const WORK_PER_LTS: u64 = 2_000_000;

/// The most counterexamples of one stage that are tried.
const MOST_TRIED: usize = 50;

/// The outcome of `system`, leaving aside any equivalence.
pub fn check<'r>(
    system: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    if system.sole_stage().is_some() {
        return check_stage(system, 0, options, allowance, depth);
    }

    let mut stages = Vec::new();
    let mut file = FileFindings {
        minimised: Minimised::new(system, options.once, &allowance),
        ..FileFindings::default()
    };
    for number in (0..system.stages.len()).filter(|&number| system.stages[number].rules().is_some())
    {
        options.progress.enter(number + 1);
        let own_depth = if depth == Depth::Full && file.minimised.covers(number) {
            Depth::Brief
        } else {
            depth
        };
        let stage = check_stage(system, number, options, allowance.clone(), own_depth);
        if file.looping_stage.is_none() && loops_from_the_start(&stage, number, options.once) {
            file.looping_stage = Some(stages.len());
        }
        stages.push(stage);
    }
    options.progress.enter(0);
    if depth != Depth::Trial && !stages.iter().all(|stage| stage.is_settled_in(&file)) {
        file.runs = failing_runs(
            Runner {
                system,
                once: options.once,
            },
            &stages,
            &allowance,
        );
    }

    let of_stages = stages.iter().map(|stage| stage.replay.clone()).max();
    let mut outcome = Outcome::new(
        system,
        &system.stages,
        options.clone(),
        allowance,
        Findings::File(Box::new(file), stages),
    );
    outcome.replay = of_stages.unwrap_or(Replay::Nothing);
    if depth != Depth::Trial || outcome.verdict() == Verdict::Confluent {
        outcome.replay();
    }
    outcome
}

/// The outcome of the stage with this number, which has rules.
fn check_stage<'r>(
    system: &'r RuleSystem,
    number: usize,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    let mut outcome = search_stage(system, number, None, options, allowance, depth);
    if depth != Depth::Trial || outcome.verdict() != Verdict::NotConfluent {
        outcome.replay();
    }
    outcome
}

/// The same before the checker has seen it, for all inputs or for one.
pub fn search_stage<'r>(
    system: &'r RuleSystem,
    number: usize,
    input: Option<&'r dyn Input>,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    let scope = &system.stages[number..=number];
    let stage = scope[0].rules().expect("only stages of rules are checked");
    let mut premises = Premises::new(system, stage, options.once);
    premises.input = input;
    let options = CheckOptions {
        once: options.once || stage.once,
        ..options.clone()
    };
    let findings = pipeline::run(stage, premises, &options, &allowance, depth);
    Outcome::new(
        system,
        scope,
        options,
        allowance,
        Findings::Stage(Box::new(findings)),
    )
}

/// Whether the stage with this number has a loop that the stages before it leave alone.
fn loops_from_the_start(stage: &Outcome, number: usize, once: bool) -> bool {
    let Some((_, found)) = stage.endless() else {
        return false;
    };
    let lts = found.start.to_model(&found.alphabet).into();
    let rules = Rules::new(stage.system, &stage.system.all);
    let fuel = &mut replay_fuel(&stage.allowance, found.start.bytes());
    rules
        .checker(data::FORMAT, fuel)
        .leaves_alone(&lts, number, once)
        .is_ok()
}

/// An LTS that the whole file takes to two results, made from a counterexample of one of its stages.
fn failing_runs(runner: Runner, stages: &[Outcome], allowance: &Allowance) -> Option<Runs> {
    for (stage, outcome) in stages.iter().enumerate() {
        for found in outcome.counterexamples().take(MOST_TRIED) {
            let mut best = None;
            // A limit only leaves the best so far.
            let _ = try_variants(
                runner,
                stage,
                found,
                &mut best,
                &mut allowance.fuel().capped(2 * WORK_PER_LTS),
            );
            if let Some((_, runs)) = best {
                return Some(runs);
            }
        }
    }
    None
}

/// Takes the variants of a counterexample through the file, and leaves the most visible result in `best`.
fn try_variants(
    runner: Runner,
    stage: usize,
    found: Counterexample,
    best: &mut Option<(Visibility, Runs)>,
    fuel: &mut Fuel,
) -> Limited<()> {
    // Any stage of the file may see a pin, so the variants are the whole file's.
    let all = &runner.system.all;
    for variant in found.evidence.variants(all, all.overall_sensitivity()) {
        let known = best.as_ref().map(|(visibility, _)| *visibility);
        if Some(Visibility::new(&variant.start, Contrast::Branching)) <= known {
            continue;
        }
        let runs = fuel.within(WORK_PER_LTS, |fuel| {
            runner.two_results(stage, found.user_rules, &variant, are_not_isomorphic, fuel)
        })?;
        if let Some(runs) = runs.flatten() {
            let visibility = Visibility::of(&runs.found, runner.system.naming(), fuel)?;
            if Some(visibility) > known {
                *best = Some((visibility, runs));
            }
        }
    }
    Ok(())
}

fn are_not_isomorphic([a, b]: [&Graph; 2], _: &mut Alphabet, fuel: &mut Fuel) -> Limited<bool> {
    Ok(a.canonical(fuel)?.0 != b.canonical(fuel)?.0)
}
