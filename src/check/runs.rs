//! Takes the counterexample of one stage through a whole file, in a few orders, to see whether the results differ.
//!
//! This only searches. Whatever it finds is a pair of real runs, which the checker replays.

use crate::certificate::data;
use crate::evidence;
use crate::join::{Aim, Counterexample, search, two_results};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::matching::{Derivation, Host, Match, Pass, Rewriter, meets};
use crate::rule::{RuleSet, RuleSystem, UserPair, Work};

/// The work for the search within one stage.
const WORK_PER_SEARCH: u64 = 200_000;

/// The most runs that are followed side by side.
const MOST_RUNS: usize = 6;

/// An LTS that a whole file takes to two results.
#[derive(Debug)]
pub struct Runs {
    /// The two rules that it was found for.
    pub user_rules: UserPair,
    /// The LTS, its results, and the steps of all the stages in a row.
    pub found: Counterexample,
    /// For each run, the steps of each stage of rules.
    pub steps: [Vec<Derivation>; 2],
    /// Whether every stage of rules is one pass.
    pub once: bool,
}

impl Runs {
    /// The same as data. `all` has the rules of all stages.
    pub fn data(&self, all: &RuleSet) -> data::Runs {
        let alphabet = &self.found.alphabet;
        data::Runs {
            lts: self.found.start.to_model(alphabet).into(),
            steps: self.steps.each_ref().map(|run| {
                run.iter()
                    .map(|stage| evidence::steps(all, &stage.0, alphabet))
                    .collect()
            }),
        }
    }
}

/// One way through the stages so far: the steps of each stage of rules, and where they have led.
struct Run {
    steps: Vec<Derivation>,
    graph: Graph,
}

impl Run {
    fn in_a_row(&self) -> Derivation {
        Derivation(
            self.steps
                .iter()
                .flat_map(|steps| steps.0.clone())
                .collect(),
        )
    }
}

/// The steps of one stage, and their result.
type End = (Derivation, Graph);

/// A file to run.
#[derive(Clone, Copy)]
pub struct Runner<'r> {
    pub system: &'r RuleSystem,
    /// Whether every stage of rules is one pass.
    pub once: bool,
}

impl Runner<'_> {
    /// Two runs whose results `differ`, on the LTS of a counterexample. `stage` counts the stages of rules.
    pub fn two_results(
        self,
        stage: usize,
        user_rules: UserPair,
        found: &Counterexample,
        differ: impl Fn([&Graph; 2], &mut Alphabet, &mut Fuel) -> Limited<bool>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Runs>> {
        let mut alphabet = found.alphabet.clone();
        let runs = self.runs(stage, found, &mut alphabet, fuel)?;
        for (at, second) in runs.iter().enumerate() {
            for first in &runs[..at] {
                if !differ([&first.graph, &second.graph], &mut alphabet, fuel)? {
                    continue;
                }
                let both = [first, second];
                let found = Counterexample {
                    alphabet,
                    start: found.start.input(),
                    derivations: both.map(Run::in_a_row),
                    results: both.map(|run| run.graph.clone()),
                    closures: None,
                    is_pass: found.is_pass && self.system.sole_stage().is_some(),
                    ..found.clone()
                };
                return Ok(Some(Runs {
                    user_rules,
                    found,
                    steps: both.map(|run| run.steps.clone()),
                    once: self.once,
                }));
            }
        }
        Ok(None)
    }

    /// A few runs of all the stages. They branch at the stage of rules that has the counterexample `found`.
    fn runs(
        self,
        branching: usize,
        found: &Counterexample,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Run>> {
        let mut runs = vec![Run {
            steps: Vec::new(),
            graph: found.start.input(),
        }];
        for stage in &self.system.stages {
            runs.retain(|run| meets(&run.graph, &stage.assumptions, alphabet));
            match &stage.work {
                Work::Operation(operation) => {
                    for run in &mut runs {
                        run.graph = operation
                            .on_graph(&run.graph, self.system.naming(), alphabet)
                            .left();
                    }
                }
                Work::Rules(rules) => {
                    let rewriter = Rewriter::of_all(&rules.rule_set.rules, alphabet);
                    let ends_of = if self.once || rules.once {
                        ends_of_pass
                    } else {
                        normal_forms
                    };
                    for run in std::mem::take(&mut runs) {
                        let hints = (run.steps.len() == branching).then_some(&found.derivations);
                        let input = run.graph.entered(stage.state_names());
                        for (steps, graph) in ends_of(&input, &rewriter, hints, alphabet, fuel)? {
                            runs.push(Run {
                                steps: [&run.steps[..], &[steps]].concat(),
                                graph: graph.left(),
                            });
                        }
                    }
                    runs.truncate(MOST_RUNS);
                }
            }
        }
        for run in &mut runs {
            run.graph = run.graph.unnamed();
        }
        Ok(runs)
    }
}

/// One result of a pass over `graph`, or with `hints` several. Those are only hints, since pins or earlier stages
/// may have changed the LTS.
fn ends_of_pass(
    graph: &Graph,
    rewriter: &Rewriter,
    hints: Option<&[Derivation; 2]>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<End>> {
    let matches = rewriter.matches_in(graph, alphabet, fuel)?;
    let mut ends = Vec::new();
    for hint in or_none(hints) {
        // A hint only sorts the matches. Renumbering can make two of its steps one, and a pass takes a match once.
        let mut order: Vec<&Match> = matches.iter().collect();
        order.sort_by_cached_key(|found| {
            hint.0
                .iter()
                .position(|step| step == *found)
                .unwrap_or(usize::MAX)
        });
        let (taken, result) = Pass::over(graph, order, rewriter.rules, alphabet);
        ends.push((Derivation(taken), result));
    }
    if hints.is_some() {
        let searched = fuel.within(WORK_PER_SEARCH, |fuel| {
            two_results(graph, None, rewriter, alphabet, fuel)
        })?;
        if let Some(Some(both)) = searched {
            ends.extend(both);
        }
    }
    Ok(ends)
}

/// The same for rewriting to the end.
fn normal_forms(
    graph: &Graph,
    rewriter: &Rewriter,
    hints: Option<&[Derivation; 2]>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<End>> {
    let mut beginnings = or_none(hints);
    if hints.is_some() {
        let sides = [graph.clone(), graph.clone()];
        if let Some(found) = search(
            &sides,
            Aim::Refute,
            WORK_PER_SEARCH,
            rewriter,
            alphabet,
            fuel,
        )?
        .divergence
        {
            beginnings.extend(found.branches.map(|(_, steps)| steps));
        }
    }

    let mut ends = Vec::new();
    for beginning in beginnings {
        let mut steps = Vec::new();
        let mut end = graph.clone();
        for step in beginning.0 {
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
        if let Some((later, end)) = fuel.within(WORK_PER_SEARCH, |fuel| {
            rewriter.normalise(end, alphabet, fuel)
        })? {
            steps.extend(later.0);
            ends.push((Derivation(steps), end));
        }
    }
    Ok(ends)
}

/// The `hints`, or else one without any step.
fn or_none(hints: Option<&[Derivation; 2]>) -> Vec<Derivation> {
    match hints {
        Some(hints) => hints.to_vec(),
        None => vec![Derivation::default()],
    }
}
