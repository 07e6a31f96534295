//! Decides whether the rules give a user's own models one result each.
//!
//! "Yes" is the proof of `check`, in which a pattern counts as assumed if the model lacks it. Where that search meets
//! a pattern that the model has, steps from there may lead to a conflict, and its two sides to two results: "no".
//! A small model that neither settles has its steps tried in every order.

mod fork;
mod inquiry;
mod lookup;
mod orders;
mod outcome;

pub use outcome::{Finding, Located, ModelOutcome};

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use self::inquiry::{Inquiry, Proofs};
use crate::apply::{ApplyOptions, advance};
use crate::certificate::data::{self, Claim, Trace};
use crate::certificate::verify::{Refusal, Rules, verify_granted};
use crate::check::{CheckOptions, Verdict, quick_check};
use crate::corpus;
use crate::diagnostic::{Diagnostic, Error};
use crate::evidence::{Certificate, Replay};
use crate::limit::{Allowance, Fuel, Limit, Limited, Limits};
use crate::lts::Lts;
use crate::lts::label::Dialect;
use crate::model::Script;
use crate::preservation::{Minimised, Preservation};
use crate::rule::RuleSystem;

/// Each look for a pattern goes through all the labels of a model, and a search takes hundreds of looks.
const MOST_LABELS_FOR_A_SHORT_SEARCH: usize = 5_000;

/// Says of each model that it is given whether the order of the steps can change its result.
///
/// ```
/// use autconf::{CheckOptions, Lts, ModelCheck, RuleSystem, Verdict};
///
/// let text = "rule hide: s -send#x-> t => s -tau-> t\nrule ring: s -send(alarm)-> t => s -ring-> t";
/// let rules = RuleSystem::from_text(text, "rules")?;
/// let mut check = ModelCheck::new(&rules, &CheckOptions::default());
/// let quiet = check.add("quiet", Lts::from_transitions(0, 2, [(0, "send(data)", 1)])?);
/// assert_eq!((quiet.verdict(), quiet.assumptions()), (Verdict::Confluent, vec!["no _ -send(alarm)-> _"]));
/// let loud = check.add("loud", Lts::from_transitions(0, 2, [(0, "send(alarm)", 1)])?);
/// assert_eq!(loud.verdict(), Verdict::NotConfluent);
/// # Ok::<(), autconf::Error>(())
/// ```
#[derive(Debug)]
pub struct ModelCheck<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) options: CheckOptions,
    /// What the rules do to behaviour, if results need only behave the same.
    preservation: Option<Preservation<'r>>,
    minimised: Minimised,
    proofs: Proofs,
    keeps_results: bool,
    outcomes: Vec<ModelOutcome>,
}

fn allowance(options: &CheckOptions) -> Arc<Allowance> {
    Arc::new(
        Limits {
            timeout: options.timeout,
            max_memory: options.max_memory,
            progress: options.progress,
        }
        .allowance(),
    )
}

impl<'r> ModelCheck<'r> {
    /// No model yet. The limits of `options` hold for each model anew.
    pub fn new(rules: &'r RuleSystem, options: &CheckOptions) -> Self {
        let preservation = options.up_to.as_ref().map(|comparison| {
            Preservation::new(rules, comparison, options.once, &allowance(options))
        });
        Self {
            system: rules,
            options: options.clone(),
            preservation,
            minimised: Minimised::new(rules, options.once, &allowance(options)),
            proofs: Proofs::new(),
            keeps_results: false,
            outcomes: Vec::new(),
        }
    }

    /// The same, but it keeps two results of each model that has several, for [`ModelOutcome::results`] and for
    /// [`ModelCheck::emit`].
    #[must_use]
    pub fn keeping_results(self) -> Self {
        Self {
            keeps_results: true,
            ..self
        }
    }

    /// Checks one more model, which `name` stands for. The patterns that earlier ones lacked are tried first.
    pub fn add(&mut self, name: &str, model: Lts) -> &ModelOutcome {
        let outcome = self.inquire(
            name,
            &model.in_dialect(self.system.dialect()),
            allowance(&self.options),
            false,
        );
        self.outcomes.push(outcome);
        self.outcomes.last().expect("one has just been added")
    }

    /// Reads and checks each of `paths`, in order. A directory stands for the `.aut` files below it, and a bad file is
    /// one outcome among the others. Once the `deadline` has passed, all that are left are unknown.
    pub fn add_files(&mut self, paths: &[PathBuf], deadline: Option<Instant>) {
        for entry in corpus::list(paths, None) {
            let name = entry.path.display().to_string();
            let mut warnings = Vec::new();
            let read = match entry.error {
                Some(error) => Err(error.into()),
                None => corpus::read(&entry.path, deadline, &mut warnings),
            };
            let unchecked = |finding| ModelOutcome {
                name: name.clone(),
                finding,
                replay: Replay::Nothing,
                warnings: Vec::new(),
            };
            let outcome = match read {
                Ok(Some(model)) => {
                    let left = deadline.map(|end| end.saturating_duration_since(Instant::now()));
                    let allowance = allowance(&CheckOptions {
                        timeout: left.or(self.options.timeout),
                        ..self.options.clone()
                    });
                    self.inquire(
                        &name,
                        &model.in_dialect(self.system.dialect()),
                        allowance,
                        false,
                    )
                }
                Ok(None) => unchecked(Finding::CutShort(Limit::Time)),
                Err(error) => unchecked(Finding::Failed(error)),
            };
            self.outcomes.push(ModelOutcome {
                warnings,
                ..outcome
            });
        }
    }

    fn inquire(
        &mut self,
        name: &str,
        model: &Lts,
        allowance: Arc<Allowance>,
        is_brief: bool,
    ) -> ModelOutcome {
        let preserved_from = self
            .preservation
            .as_ref()
            .map_or(usize::MAX, Preservation::preserved_from);
        let mut inquiry = Inquiry {
            system: self.system,
            options: &self.options,
            allowance,
            proofs: &mut self.proofs,
            preserved_from,
            minimised: &self.minimised,
            is_brief,
            model,
        };
        let (mut finding, mut replay) = inquiry.answer(name);
        if matches!(finding, Finding::Proved(_)) {
            replay = self
                .minimised
                .replays
                .iter()
                .cloned()
                .fold(replay, Replay::max);
        }
        match (&mut finding, &self.preservation) {
            (Finding::Several { results, .. }, _) if !self.keeps_results => *results = None,
            (Finding::Proved(_), Some(preservation)) => {
                replay = preservation
                    .rules
                    .iter()
                    .filter(|rule| rule.stage >= preserved_from)
                    .map(|rule| rule.replay.clone())
                    .fold(replay, Replay::max);
            }
            _ => {}
        }
        ModelOutcome {
            name: name.to_owned(),
            finding,
            replay,
            warnings: Vec::new(),
        }
    }

    /// The files that [`ModelCheck::add_files`] reads for `paths`.
    pub fn files(paths: &[PathBuf]) -> Vec<PathBuf> {
        corpus::list(paths, None)
            .into_iter()
            .map(|entry| entry.path)
            .collect()
    }

    /// `Some(true)` if the rules are known to stop on each model in every order, and else `None`.
    pub fn terminating(&self) -> Option<bool> {
        let stages = self.system.rule_stages().count();
        let all_stop = self.outcomes.iter().all(|outcome| match &outcome.finding {
            Finding::Proved(proofs) => proofs.iter().filter(|own| own.terminates).count() == stages,
            _ => false,
        }) || quick_check(self.system, &self.options, allowance(&self.options))
            .terminating()
            == Some(true);
        all_stop.then_some(true)
    }

    /// The answer for each model, in order.
    pub fn models(&self) -> &[ModelOutcome] {
        &self.outcomes
    }

    /// [`Verdict::NotConfluent`] if some model has several results, and [`Verdict::Confluent`] if each has one.
    pub fn verdict(&self) -> Verdict {
        let any = |verdict: Verdict| {
            self.outcomes
                .iter()
                .any(|outcome| outcome.verdict() == verdict)
        };
        [Verdict::NotConfluent, Verdict::Unknown]
            .into_iter()
            .find(|&verdict| any(verdict))
            .unwrap_or(Verdict::Confluent)
    }

    /// Whether the checker has replayed and accepted every answer but the unknown ones, and there is one.
    pub fn verified(&self) -> bool {
        self.outcomes.iter().map(|outcome| &outcome.replay).max() == Some(&Replay::Accepted)
    }

    /// The proof that the rules are confluent on all LTSs without some patterns, if one proof settles all the models.
    /// [`Certificate::verify_on`] looks for the patterns again.
    pub fn certificate(&self) -> Option<Certificate> {
        let Finding::Proved(proofs) = &self.outcomes.first()?.finding else {
            return None;
        };
        let have_the_same = self.outcomes.iter().all(|outcome| match &outcome.finding {
            Finding::Proved(own) => own.iter().zip(proofs).all(|(a, b)| Arc::ptr_eq(a, b)),
            _ => false,
        });
        if self.verdict() != Verdict::Confluent || !have_the_same {
            return None;
        }
        if let (Some(_), [only]) = (self.system.sole_stage(), &proofs[..]) {
            return Some(Certificate(only.certificate.clone()));
        }
        let mut whole =
            data::Certificate::new(self.system, Claim::Confluent, data::Termination::Unknown);
        whole.once = self.options.once;
        whole.format = proofs
            .iter()
            .map(|proof| proof.certificate.format)
            .fold(whole.format, u64::max);
        if self.system.sole_stage().is_none() {
            let mut proofs = proofs.iter();
            for stage in self.system.rule_stages() {
                let is_proved = !self.minimised.covers(self.system.number_of(stage));
                whole.stages.push(if is_proved {
                    proofs.next().map(|proof| proof.certificate.clone())
                } else {
                    None
                });
            }
            if !self.minimised.claims.is_empty() {
                whole.minimised.clone_from(&self.minimised.claims);
                whole.format = data::FORMAT;
            }
        }
        if let Some(preservation) = &self.preservation
            && self.system.rule_stages_among(preservation.preserved_from())
                < self.system.rule_stages().count()
        {
            whole.behaviour = Some(preservation.claim_from(preservation.preserved_from()));
        }
        Some(Certificate(whole))
    }
}

impl RuleSystem {
    /// As [`RuleSystem::order_warning`], but there is none if a short search shows that `model` has one result.
    pub fn order_warning_for(&self, model: &Lts, options: &ApplyOptions) -> Option<Diagnostic> {
        let warning = self.order_warning(options)?;
        if model.labels.len() > MOST_LABELS_FOR_A_SHORT_SEARCH {
            return Some(warning);
        }
        let options = CheckOptions {
            once: options.once,
            timeout: None,
            ..CheckOptions::default()
        };
        let spelled = (self.dialect() != Dialect::default())
            .then(|| model.clone().in_dialect(self.dialect()));
        let outcome = ModelCheck::new(self, &options).inquire(
            "",
            spelled.as_ref().unwrap_or(model),
            allowance(&options),
            true,
        );
        (outcome.verdict() != Verdict::Confluent).then_some(warning)
    }
}

impl Certificate {
    /// Replays every claim against `rules`, for one `model`. The certificate may rest on patterns that the rules do not
    /// assume, if the model lacks them. The model must also meet the assumptions of the rules that it uses.
    pub fn verify_on(
        &self,
        rules: &RuleSystem,
        model: Lts,
        limits: &Limits,
    ) -> Result<(), Refusal> {
        let allowance = limits.allowance();
        verify_granted(
            rules,
            &self.0,
            &self.0.patterns_to_look_for(rules),
            &mut allowance.fuel(),
        )?;
        self.look_in(rules, model, &allowance)
    }

    /// The same for each of `paths`, where a directory stands for the `.aut` files below it. It is an error if one of
    /// them cannot be read.
    pub fn verify_on_files(
        &self,
        rules: &RuleSystem,
        paths: &[PathBuf],
        limits: &Limits,
    ) -> Result<Result<(), Refusal>, Error> {
        let allowance = limits.allowance();
        let deadline = limits
            .timeout
            .and_then(|time| Instant::now().checked_add(time));
        if let Err(stop) = verify_granted(
            rules,
            &self.0,
            &self.0.patterns_to_look_for(rules),
            &mut allowance.fuel(),
        ) {
            return Ok(Err(stop.into()));
        }
        for entry in corpus::list(paths, None) {
            entry.error.map_or(Ok(()), Err)?;
            let Some(model) = corpus::read(&entry.path, deadline, &mut Vec::new())? else {
                return Ok(Err(Limit::Time.into()));
            };
            match self.look_in(rules, model, &allowance) {
                Ok(()) => {}
                Err(Refusal::Invalid(why)) => {
                    return Ok(Err(Refusal::Invalid(format!(
                        "{}: {why}",
                        entry.path.display()
                    ))));
                }
                Err(other) => return Ok(Err(other)),
            }
        }
        Ok(Ok(()))
    }

    /// Has the checker look in `model` for all the patterns that the certificate takes to be absent.
    fn look_in(
        &self,
        rules: &RuleSystem,
        model: Lts,
        allowance: &Allowance,
    ) -> Result<(), Refusal> {
        let granted = self.0.patterns_to_look_for(rules);
        let is_looked_at = |number: usize| {
            !rules.stages[number].assumptions.is_empty()
                || granted.iter().any(|(own, _)| *own == number)
        };
        let last = (0..rules.stages.len())
            .rfind(|&number| is_looked_at(number))
            .unwrap_or(0);
        let model = model.in_dialect(rules.dialect());
        let run = run_up_to(rules, last, &model, self.0.once, &mut allowance.fuel())?;
        let run: Vec<&Trace> = run.iter().collect();
        let checked = Rules::new(rules, &rules.all);
        Ok(checked
            .checker(self.0.format, &mut allowance.fuel())
            .model_lacks(&model, &granted, &self.0.assumptions(), &run, self.0.once)?)
    }
}

/// The steps of the stages before `last`, for the checker to follow.
fn run_up_to(
    system: &RuleSystem,
    last: usize,
    model: &Lts,
    once: bool,
    fuel: &mut Fuel,
) -> Limited<Vec<Trace>> {
    let mut lts = Cow::Borrowed(model);
    let mut run = Vec::new();
    for number in 0..last {
        let (result, trace) = advance(
            system,
            number,
            lts.into_owned(),
            once,
            Some(Script::default()),
            fuel,
        )
        .map_err(|_| fuel.look().err().unwrap_or(Limit::Budget))?;
        lts = Cow::Owned(result);
        run.extend(trace);
    }
    Ok(run)
}
