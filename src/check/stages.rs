//! Checks a file of several stages: each stage of rules on its own, and then whether a failing one shows in the end.

use std::sync::Arc;

use super::outcome::{Outcome, Replay};
use super::pipeline::{self, Depth};
use super::replay::replay_fuel;
use super::views::Counterexample;
use super::visible::{Contrast, Visibility};
use super::{CheckOptions, evidence};
use crate::certificate::data;
use crate::certificate::verify::Rules;
use crate::join::{self, Aim, search, two_results};
use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::matching::{Derivation, Host, Match, Pass, Rewriter};
use crate::rule::{RuleSystem, UserPair, Verdict, Work};

/// The work for taking one counterexample through the file, and for the search within one stage of that.
const WORK_PER_LTS: u64 = 2_000_000;
const WORK_PER_SEARCH: u64 = 200_000;
/// The most counterexamples of one stage that are tried.
const MOST_TRIED: usize = 50;
/// The most runs that are followed side by side.
const MOST_RUNS: usize = 6;

/// An LTS that a whole file takes to two results.
#[derive(Debug)]
pub struct Runs {
    /// The two rules that it was found for, as the whole file numbers them.
    pub user_rules: UserPair,
    /// The LTS, its results, and the steps of all the stages in a row.
    pub found: join::Counterexample,
    /// For each run, how many of those steps each stage of rules takes.
    pub lengths: [Vec<usize>; 2],
    /// Whether every stage of rules is one pass.
    pub once: bool,
}

impl Runs {
    /// The same as data.
    pub fn data(&self, system: &RuleSystem) -> data::Runs {
        let data::Counterexample {
            lts, derivations, ..
        } = evidence::counterexample(system, &self.found);
        let mut lengths = self.lengths.iter();
        let steps = derivations.map(|steps| {
            let mut steps = steps.into_iter();
            lengths
                .next()
                .into_iter()
                .flatten()
                .map(|&length| steps.by_ref().take(length).collect())
                .collect()
        });
        data::Runs { lts, steps }
    }
}

/// One way through the stages so far: the steps of each stage of rules, and where they have led.
struct Run {
    steps: Vec<Derivation>,
    graph: Graph,
}

/// Checks each stage of rules, and then the file.
pub fn run<'r>(
    system: &'r RuleSystem,
    options: &CheckOptions,
    allowance: Arc<Allowance>,
    depth: Depth,
) -> Outcome<'r> {
    let mut outcome = Outcome::new(system, options, allowance.clone());
    for (stage, number) in system.stages.iter().zip(1..) {
        if let Work::Rules(rules) = &stage.work {
            options.progress.enter(number);
            outcome
                .stages
                .push(pipeline::run(rules, options, allowance.clone(), depth));
        }
    }
    options.progress.enter(0);
    outcome.replay = outcome
        .stages
        .iter()
        .map(|stage| stage.replay.clone())
        .max()
        .unwrap_or(Replay::Nothing);
    outcome.looping_stage =
        (0..outcome.stages.len()).find(|&stage| outcome.loops_from_the_start(stage));
    if depth != Depth::Trial {
        outcome.runs.extend(outcome.failing_runs());
    }
    if depth != Depth::Trial || outcome.verdict() == Verdict::Confluent {
        outcome.replay();
    }
    outcome
}

impl Outcome<'_> {
    /// Whether this stage of rules has a loop that the stages before it leave alone.
    fn loops_from_the_start(&self, stage: usize) -> bool {
        let Some((_, found)) = self.stages[stage].endless() else {
            return false;
        };
        let mut with_rules = self
            .system
            .stages
            .iter()
            .enumerate()
            .filter(|(_, stage)| matches!(stage.work, Work::Rules(_)));
        let before = with_rules.nth(stage).map_or(0, |(at, _)| at);
        let lts = found.start.to_lts(&found.alphabet).into();
        let rules = Rules::new(self.system);
        let fuel = &mut replay_fuel(&self.allowance, found.start.bytes());
        rules
            .checker(data::FORMAT, fuel)
            .leaves_alone(&lts, before, self.options.once)
            .is_ok()
    }

    /// An LTS that the whole file takes to two results, made from a counterexample of one of its stages.
    fn failing_runs(&self) -> Option<Runs> {
        for (stage, outcome) in self.stages.iter().enumerate() {
            for found in outcome.counterexamples().take(MOST_TRIED) {
                let mut best = None;
                // A limit only leaves the best so far.
                let _ = self.try_variants(
                    stage,
                    found,
                    &mut best,
                    &mut self.allowance.fuel().capped(2 * WORK_PER_LTS),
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
        &self,
        stage: usize,
        found: Counterexample,
        best: &mut Option<(Visibility, Runs)>,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        let differ = |a: &Graph, b: &Graph, _: &mut Alphabet, fuel: &mut Fuel| {
            Ok(a.canonical(fuel)?.0 != b.canonical(fuel)?.0)
        };
        // Any stage of the file may see a pin, so the variants are the whole file's.
        for variant in found.evidence.variants(self.system) {
            let known = best.as_ref().map(|(visibility, _)| *visibility);
            if Some(Visibility::new(&variant.start, Contrast::Branching)) <= known {
                continue;
            }
            let search = |fuel: &mut Fuel| {
                self.through_the_file(stage, found.user_rules, &variant, differ, fuel)
            };
            if let Some(runs) = fuel.within(WORK_PER_LTS, search)?.flatten() {
                let visibility = Visibility::of(&runs.found, self.system, fuel)?;
                if Some(visibility) > known {
                    *best = Some((visibility, runs));
                }
            }
        }
        Ok(())
    }

    /// Two runs of the whole file whose results `differ`, on the LTS of a counterexample of one stage of rules.
    pub(crate) fn through_the_file(
        &self,
        stage: usize,
        user_rules: UserPair,
        found: &join::Counterexample,
        differ: impl Fn(&Graph, &Graph, &mut Alphabet, &mut Fuel) -> Limited<bool>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Runs>> {
        let mut alphabet = found.alphabet.clone();
        let runs = runs_of(
            self.system,
            self.options.once,
            &found.start,
            (stage, found),
            &mut alphabet,
            fuel,
        )?;
        for (first, second) in runs
            .iter()
            .enumerate()
            .flat_map(|(at, second)| runs[..at].iter().map(move |first| (first, second)))
        {
            if differ(&first.graph, &second.graph, &mut alphabet, fuel)? {
                let found = join::Counterexample {
                    alphabet,
                    derivations: [first, second].map(Run::in_a_row),
                    results: [first, second].map(|run| run.graph.clone()),
                    closures: None,
                    is_pass: found.is_pass && self.system.stages.is_empty(),
                    ..found.clone()
                };
                let lengths = [first, second]
                    .map(|run| run.steps.iter().map(|steps| steps.0.len()).collect());
                return Ok(Some(Runs {
                    user_rules,
                    found,
                    lengths,
                    once: self.options.once,
                }));
            }
        }
        Ok(None)
    }
}

impl Run {
    /// All its steps.
    fn in_a_row(&self) -> Derivation {
        Derivation(
            self.steps
                .iter()
                .flat_map(|steps| steps.0.clone())
                .collect(),
        )
    }
}

/// A few runs of all the stages on `start`. `known` is a stage of rules with a counterexample of its own.
fn runs_of(
    system: &RuleSystem,
    once: bool,
    start: &Graph,
    known: (usize, &join::Counterexample),
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Run>> {
    let mut runs = vec![Run {
        steps: Vec::new(),
        graph: start.clone(),
    }];
    let works: Vec<Option<&Work>> = if system.stages.is_empty() {
        vec![None]
    } else {
        system
            .stages
            .iter()
            .map(|stage| Some(&stage.work))
            .collect()
    };
    for work in works {
        let rules = match work {
            None => system,
            Some(Work::Rules(rules)) => rules,
            Some(Work::Actions(actions)) => {
                for run in &mut runs {
                    run.graph = run.graph.with_actions(actions, system.naming(), alphabet);
                }
                continue;
            }
            Some(Work::DropUnreachable) => {
                for run in &mut runs {
                    run.graph = run.graph.reachable();
                }
                continue;
            }
        };
        let rewriter = Rewriter::of_all(&rules.rules, alphabet);
        for run in std::mem::take(&mut runs) {
            let here = (known.0 == run.steps.len()).then_some(known.1);
            let ends = ends_of_stage(
                &run.graph,
                (&rewriter, once || rules.once),
                here,
                alphabet,
                fuel,
            )?;
            runs.extend(ends.into_iter().map(|(steps, graph)| Run {
                steps: [&run.steps[..], &[steps]].concat(),
                graph,
            }));
        }
        runs.truncate(MOST_RUNS);
    }
    Ok(runs)
}

/// A few results of a stage of rules on `graph`, each with its steps. With a `known` counterexample there are
/// several; its steps are only hints, since pins or earlier stages may have changed the LTS.
fn ends_of_stage(
    graph: &Graph,
    (rewriter, once): (&Rewriter, bool),
    known: Option<&join::Counterexample>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<(Derivation, Graph)>> {
    let mut hints: Vec<Derivation> = known.map_or(vec![Derivation::default()], |found| {
        found.derivations.to_vec()
    });
    if once {
        let matches = rewriter.matches_in(graph, alphabet, fuel)?;
        let pass = |hint: &Derivation, alphabet: &mut Alphabet| {
            // A hint only sorts the matches. Renumbering can make two of its steps one, and a pass takes a match once.
            let mut order: Vec<&Match> = matches.iter().collect();
            order.sort_by_cached_key(|found| {
                hint.0
                    .iter()
                    .position(|step| step == *found)
                    .unwrap_or(usize::MAX)
            });
            let (taken, result) = Pass::over(graph, order, rewriter.rules, alphabet);
            (Derivation(taken), result)
        };
        let mut ends: Vec<_> = hints.iter().map(|hint| pass(hint, alphabet)).collect();
        if known.is_some() {
            ends.extend(
                fuel.within(WORK_PER_SEARCH, |fuel| {
                    two_results(graph, None, rewriter, alphabet, fuel)
                })?
                .flatten()
                .into_iter()
                .flatten(),
            );
        }
        return Ok(ends);
    } else if known.is_some() {
        let found = search(
            &[graph.clone(), graph.clone()],
            Aim::Refute,
            WORK_PER_SEARCH,
            rewriter,
            alphabet,
            fuel,
        )?
        .divergence;
        hints.extend(
            found
                .into_iter()
                .flat_map(|found| found.branches)
                .map(|(_, steps)| steps),
        );
    }
    let mut ends = Vec::new();
    for hint in hints {
        let mut steps = Vec::new();
        let mut end = graph.clone();
        for step in hint.0 {
            fuel.burn(end.size())?;
            if step
                .obstacle(
                    &rewriter.rules[step.rule],
                    &Host::of(alphabet, &end),
                    alphabet,
                )
                .is_none()
            {
                end = rewriter.after(&step, &end, alphabet);
                steps.push(step);
            }
        }
        let normal = fuel.within(WORK_PER_SEARCH, |fuel| {
            rewriter.normalise(end, alphabet, fuel)
        })?;
        ends.extend(normal.map(|(later, end)| (Derivation([steps, later.0].concat()), end)));
    }
    Ok(ends)
}
