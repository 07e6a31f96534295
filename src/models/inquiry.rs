//! Takes one model through the stages, and at each asks whether its order of steps can matter.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::fork::{Fork, MOST_AROUND, Piece, Wanted};
use super::lookup::Lookup;
use super::orders::has_one_result;
use super::outcome::{Finding, Located, Proof};
use crate::apply::{ApplyOptions, advance};
use crate::certificate::data::{self, Trace};
use crate::certificate::verify::{Checker, Rules, verify_stage};
use crate::check::{CheckOptions, Depth, Verdict, search_stage};
use crate::compare::{CompareOptions, Sameness, compare};
use crate::evidence::{Replay, replay_fuel};
use crate::join::{Input, Settled};
use crate::limit::{Allowance, Fuel, Limit, Limited};
use crate::lts::Lts;
use crate::matching::Rewriter;
use crate::model::{ApplyError, Model, Script, require_assumptions};
use crate::observer::Observer;
use crate::preservation::Minimised;
use crate::rule::{RuleSystem, UserPair};

/// The work for trying every order: in a full inquiry, and in a brief one.
const WORK_FOR_ORDERS: u64 = 10_000_000;
const BRIEF_WORK_FOR_ORDERS: u64 = 200_000;
/// The most patterns that forks are sought around, the most places of each, and the most forks at one place.
const MOST_PATTERNS: usize = 24;
const MOST_PLACES: usize = 6;
const MOST_FORKS: usize = 4;
/// Forks are run until they have gone over so many transitions together, but at least the least number of them are.
const TRANSITIONS_IN_TRIALS: usize = 400_000;
const LEAST_TRIALS: usize = 3;
const MOST_TRIALS: usize = 200;
/// The checker's work for each transition of the model and for each step, counted as bytes of evidence.
const BYTES_PER_ITEM: usize = 1;

/// The proofs that have been found, for each stage.
pub type Proofs = BTreeMap<usize, Vec<Arc<Proof>>>;

/// Why an inquiry has ended before it had an answer.
enum Halt {
    Limit(Limit),
    /// This stage has failed.
    Stage(usize, ApplyError),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// What a search for a proof has left open.
struct Gap {
    /// The first two rules without a proof, unless only termination is missing.
    rules: Option<UserPair>,
    /// The texts of patterns in the model from which steps may lead to a failing case.
    present: IndexSet<String>,
}

/// See the module.
pub struct Inquiry<'a> {
    pub system: &'a RuleSystem,
    pub options: &'a CheckOptions,
    pub allowance: Arc<Allowance>,
    pub proofs: &'a mut Proofs,
    /// From this stage on, the order cannot change behaviour.
    pub preserved_from: usize,
    /// Nor can it in these stages.
    pub minimised: &'a Minimised,
    /// Whether only a quick "yes" is of use, which is then not replayed.
    pub is_brief: bool,
    pub model: &'a Lts,
}

impl Inquiry<'_> {
    /// The finding, and what the checker makes of it. `name` stands for the model in an error.
    pub fn answer(&mut self, name: &str) -> (Finding, Replay) {
        let fuel = &mut self.allowance.fuel().with_grace();
        let finding = match self.walk() {
            Ok(answer @ (Finding::Proved(_) | Finding::Several { .. }, _)) => return answer,
            Ok((finding, _)) => finding,
            Err(Halt::Limit(limit)) => Finding::CutShort(limit),
            Err(Halt::Stage(_, ApplyError::StepLimit(_)))
                if self.allowance.fuel().look().is_err() =>
            {
                Finding::CutShort(Limit::Time)
            }
            Err(Halt::Stage(number, ApplyError::StepLimit(_))) => Finding::Endless(number),
            Err(Halt::Stage(_, error)) => {
                return (
                    Finding::Failed(
                        error
                            .explained(self.system, &ApplyOptions::default(), name)
                            .into(),
                    ),
                    Replay::Nothing,
                );
            }
        };
        let observer = self
            .options
            .up_to
            .as_ref()
            .map(|comparison| Observer::new(comparison, self.system.naming()));
        let work = if self.is_brief {
            BRIEF_WORK_FOR_ORDERS
        } else {
            WORK_FOR_ORDERS
        };
        if has_one_result(
            self.system,
            self.model,
            self.options.once,
            observer.as_ref(),
            &mut fuel.capped(work),
        ) != Ok(true)
        {
            return (finding, Replay::Nothing);
        }
        let behaviour = self.behaviour();
        (
            Finding::Tried,
            self.replay(WORK_FOR_ORDERS as usize / 100, |checker| {
                checker
                    .model_has_one_result(self.model, self.options.once, behaviour.as_ref())
                    .into()
            }),
        )
    }

    fn behaviour(&self) -> Option<data::Behaviour> {
        self.options
            .up_to
            .as_ref()
            .map(|comparison| comparison.claim(self.system))
    }

    /// Has the checker look at a claim about the model, which takes so many `steps`.
    fn replay(&self, steps: usize, claim: impl FnOnce(&mut Checker) -> Replay) -> Replay {
        if self.is_brief {
            return Replay::Nothing;
        }
        let fuel = &mut replay_fuel(
            &self.allowance,
            BYTES_PER_ITEM * (self.model.transitions.len() + steps),
        );
        claim(&mut Rules::new(self.system, &self.system.all).checker(data::FORMAT, fuel))
    }

    fn advance(
        &self,
        number: usize,
        lts: Lts,
        script: Script,
    ) -> Result<(Lts, Option<Trace>), Halt> {
        let mut fuel = self.allowance.fuel();
        fuel.look()?;
        advance(
            self.system,
            number,
            lts,
            self.options.once,
            Some(script),
            &fuel,
        )
        .map_err(|error| Halt::Stage(number, error))
    }

    fn walk(&mut self) -> Result<(Finding, Replay), Halt> {
        let mut lts = Cow::Borrowed(self.model);
        let mut run: Vec<Trace> = Vec::new();
        let mut proofs = Vec::new();
        let mut open = None;
        for (number, stage) in self.system.stages.iter().enumerate() {
            require_assumptions(&lts, self.system, number)
                .map_err(|error| Halt::Stage(number, error))?;
            if !stage.state_names().is_empty() && !lts.to_mut().enter(stage.state_names()) {
                return Err(Halt::Stage(number, ApplyError::TooLarge));
            }
            let mut surely_ends = stage
                .rules()
                .is_none_or(|rules| rules.once || self.options.once);
            if let Some(rules) = stage.rules()
                && number < self.preserved_from
                && !self.minimised.covers(number)
            {
                let lookup = Lookup::new(self.system, rules, &lts);
                match self.prove(number, &lookup)? {
                    Ok(proof) => {
                        surely_ends |= proof.terminates;
                        proofs.push(proof);
                    }
                    Err(gap) if self.is_brief => {
                        return Ok((
                            Finding::Open {
                                rules: gap.rules,
                                place: None,
                            },
                            Replay::Nothing,
                        ));
                    }
                    Err(gap) => match self.refute(number, &lookup, &gap, &run)? {
                        answer @ (Finding::Several { .. }, _) => return Ok(answer),
                        (finding, _) => open = open.or(Some(finding)),
                    },
                }
            }
            let later = &self.system.stages[number + 1..];
            if surely_ends
                && later
                    .iter()
                    .all(|stage| stage.rules().is_none() && stage.assumptions.is_empty())
            {
                break;
            }
            let (result, trace) = self.advance(number, lts.into_owned(), Script::default())?;
            lts = Cow::Owned(result);
            run.extend(trace);
        }
        if let Some(finding) = open {
            return Ok((finding, Replay::Nothing));
        }
        let granted: Vec<(usize, String)> = proofs
            .iter()
            .flat_map(|proof| proof.granted.clone())
            .collect();
        let used: Vec<&str> = proofs
            .iter()
            .flat_map(|proof| proof.certificate.assumptions())
            .collect();
        let run: Vec<&Trace> = run.iter().collect();
        let replay = self.replay(steps_in(&run), |checker| {
            checker
                .model_lacks(self.model, &granted, &used, &run, self.options.once)
                .into()
        });
        let replay = proofs
            .iter()
            .map(|proof| proof.replay.clone())
            .fold(replay, Replay::max);
        Ok((Finding::Proved(proofs), replay))
    }

    /// A proof for the stage with this number whose patterns its input lacks: a known one, or else a new one.
    fn prove(&mut self, number: usize, lookup: &Lookup) -> Limited<Result<Arc<Proof>, Gap>> {
        let mut fuel = self.allowance.fuel();
        let known = self.proofs.entry(number).or_default();
        if let Some(proof) = known.iter().find(|proof| {
            proof
                .granted
                .iter()
                .all(|(_, text)| lookup.lacks(text, &fuel))
        }) {
            return Ok(Ok(proof.clone()));
        }
        let depth = if self.is_brief {
            Depth::Trial
        } else {
            Depth::Model
        };
        let options = CheckOptions {
            up_to: None,
            fail_fast: self.is_brief,
            ..self.options.clone()
        };
        let outcome = rayon::scope(|_| {
            search_stage(
                self.system,
                number,
                Some(lookup),
                &options,
                self.allowance.clone(),
                depth,
            )
        });
        let resolutions = &outcome.stage().resolutions;
        let (Verdict::Confluent, Some(certificate)) =
            (outcome.verdict(), outcome.certificate_data())
        else {
            fuel.look()?;
            let mut open: Vec<_> = resolutions
                .iter()
                .filter(|found| !matches!(found.settled, Settled::NoConflict | Settled::Joins))
                .collect();
            open.sort_by_key(|found| found.settled != Settled::Fails);
            let present = open
                .iter()
                .flat_map(|found| found.present.iter().take(MOST_PATTERNS / 3).cloned())
                .take(MOST_PATTERNS)
                .collect();
            return Ok(Err(Gap {
                rules: open.first().map(|found| found.user_rules),
                present,
            }));
        };
        let granted = certificate.patterns_to_look_for(self.system);
        let fuel = &mut replay_fuel(&self.allowance, outcome.evidence_bytes());
        let replay = verify_stage(
            self.system,
            outcome.stage().stage,
            &certificate,
            &granted,
            fuel,
        )
        .into();
        let proof = Arc::new(Proof {
            certificate,
            granted,
            terminates: outcome.terminating() == Some(true),
            replay,
        });
        known.push(proof.clone());
        Ok(Ok(proof))
    }

    /// Looks for a fork in the stage with this number that leads to two results. `run` has led to its input.
    fn refute(
        &self,
        number: usize,
        lookup: &Lookup,
        gap: &Gap,
        run: &[Trace],
    ) -> Result<(Finding, Replay), Halt> {
        let model = lookup.model().ok_or(Limit::Memory)?;
        let rewriter = Rewriter::of_all(&lookup.rule_set.rules, &model.alphabet);
        let once = self.options.once
            || self.system.stages[number]
                .rules()
                .is_some_and(|rules| rules.once);
        let fuel = &self.allowance.fuel();
        let mut seen = FxHashSet::default();
        let rewriter = &rewriter;
        let forks_of = |wanted: Wanted| {
            pieces(lookup, model, gap, fuel)
                .flat_map(move |piece| piece.forks(rewriter, once, wanted, MOST_FORKS, fuel))
        };
        let forks = forks_of(Wanted::Diverging).chain(forks_of(Wanted::Any).take(MOST_FORKS));
        let trials = (TRANSITIONS_IN_TRIALS / (1 + lookup.lts.transitions.len()))
            .clamp(LEAST_TRIALS, MOST_TRIALS);
        let mut first = None;
        for fork in forks
            .filter(|fork| seen.insert([fork.steps(0), fork.steps(1)]))
            .take(trials)
        {
            let place = Box::new(Located {
                stage: number,
                states: lookup.lts.states,
                fork: fork.clone().moved(|state| model.own_number(state)),
            });
            let (Some(a), Some(b)) = rayon::join(
                || self.finish(number, lookup.lts, &fork, 0),
                || self.finish(number, lookup.lts, &fork, 1),
            ) else {
                self.allowance.fuel().look()?;
                continue;
            };
            let compared = compare(a.0.clone(), b.0.clone(), &self.comparing());
            if compared.verdict() != Sameness::Different {
                first = first.or(Some(place));
                continue;
            }
            let runs = [&a.1, &b.1].map(|own| Vec::from_iter(run.iter().chain(own)));
            let behaviour = self.behaviour();
            let replay = self.replay(steps_in(&runs[0]) + steps_in(&runs[1]), |checker| {
                checker
                    .model_has_two_results(
                        self.model,
                        [&runs[0], &runs[1]],
                        self.options.once,
                        behaviour.as_ref(),
                    )
                    .into()
            });
            return Ok((
                Finding::Several {
                    place,
                    compared: Box::new(compared),
                    results: Some(Box::new([a.0, b.0])),
                },
                replay,
            ));
        }
        let finding = if gap.rules.is_none() && first.is_none() {
            Finding::Endless(number)
        } else {
            Finding::Open {
                rules: gap.rules,
                place: first,
            }
        };
        Ok((finding, Replay::Nothing))
    }

    /// Takes one way of a fork, and runs on to the end of the last stage, unless a stage fails.
    fn finish(
        &self,
        first: usize,
        input: &Lts,
        fork: &Fork,
        side: usize,
    ) -> Option<(Lts, Vec<Trace>)> {
        let (mut lts, trace) = self
            .advance(
                first,
                input.clone(),
                Script {
                    steps: &fork.steps(side),
                    alphabet: Some(&fork.alphabet),
                },
            )
            .ok()?;
        let mut run = Vec::from_iter(trace);
        for number in first + 1..self.system.stages.len() {
            require_assumptions(&lts, self.system, number).ok()?;
            let (result, trace) = self.advance(number, lts, Script::default()).ok()?;
            lts = result;
            run.extend(trace);
        }
        lts.added.clear();
        Some((lts, run))
    }

    fn comparing(&self) -> CompareOptions {
        let timeout = self.allowance.fuel().time_left();
        CompareOptions::for_rules(self.system, self.options.up_to.as_ref(), timeout)
    }
}

fn steps_in(run: &[&Trace]) -> usize {
    run.iter().map(|trace| trace.rules.len()).sum()
}

/// The pieces of the model to look for forks in: the places of each pattern, first bare and then with what lies around
/// them, and at last all of a small model.
fn pieces<'a>(
    lookup: &'a Lookup,
    model: &'a Model,
    gap: &'a Gap,
    fuel: &'a Fuel,
) -> impl Iterator<Item = Piece<'a>> {
    let around = move |more: usize| {
        let places = gap
            .present
            .iter()
            .flat_map(move |text| lookup.places(text, MOST_PLACES, fuel))
            .flatten();
        places.map(move |states| {
            Piece::around(
                model,
                lookup.rule_set,
                states
                    .into_iter()
                    .filter_map(|state| model.host_number(state)),
                more,
            )
        })
    };
    let is_small = model.host.states() as usize <= 2 * MOST_AROUND;
    let whole = is_small
        .then_some(0..model.host.states())
        .into_iter()
        .map(|states| Piece::around(model, lookup.rule_set, states, 0));
    around(0).chain(around(MOST_AROUND / 4)).chain(whole)
}
