//! Whether rules preserve behaviour, rule by rule, with each answer replayed by the checker.

mod minimised;
mod networks;
mod operations;
mod proof;

use std::sync::Arc;

pub use minimised::Minimised;
pub use networks::{InNetworks, NetworkChange};
pub use proof::{Change, Finding};
use rayon::prelude::*;

use crate::certificate::data::{self, Claim};
use crate::certificate::verify::{Rules, verify};
use crate::diagnostic::{Diagnostic, Error, Place, Problem};
use crate::evidence::{self, Certificate, Replay, Step, replay_fuel};
use crate::format::{action_name, whole_name};
use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::Lts;
use crate::matching::meets;
use crate::observer::Comparison;
use crate::observer::Observer;
use crate::rule::{Observable, RuleId, RuleSystem, UserRuleId, Work};

/// The size that the checker's budget takes the evidence on one rule to have.
const BYTES_PER_ANSWER: usize = 100_000;

/// Whether behaviour is preserved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preserved {
    /// By every step, on every LTS.
    #[serde(rename = "preserved")]
    Yes,
    /// Not by every step, and there is a counterexample.
    #[serde(rename = "not-preserved")]
    No,
    /// Neither could be shown.
    Unknown,
}

/// The answer for one rule, or for one stage that has no rules.
#[derive(Debug)]
pub struct RulePreservation<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) name: String,
    /// The stage that it is, or is in.
    pub(crate) stage: usize,
    pub(crate) user_rule: Option<UserRuleId>,
    pub(crate) once: bool,
    pub(crate) finding: Finding,
    pub(crate) replay: Replay,
}

/// The result of [`preserves`](crate::preserves).
#[derive(Debug)]
pub struct Preservation<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) comparison: Comparison,
    pub(crate) once: bool,
    pub(crate) allowance: Arc<Allowance>,
    pub(crate) rules: Vec<RulePreservation<'r>>,
    /// For rules with laws, the answer for all of them. There is then none for each rule.
    pub(crate) networks: Option<InNetworks>,
    /// What the checker has made of the whole certificate.
    pub(crate) replay: Replay,
}

impl Comparison {
    /// The same as the start of a claim about `system`.
    pub(crate) fn claim(&self, system: &RuleSystem) -> data::Behaviour {
        let Self { equivalence, hide } = self.clone();
        let internal = system.internal_action().to_owned();
        data::Behaviour {
            equivalence,
            hide,
            internal,
            preserved_from: None,
            relations: Vec::new(),
            change: None,
            networks: None,
        }
    }

    /// What is wrong with the names to hide, or else a warning if a rule has `i` while the internal action is `tau`.
    pub fn lint(&self, rules: &RuleSystem) -> Result<Vec<Diagnostic>, Error> {
        let place = Place::file("the actions to hide");
        for name in &self.hide {
            whole_name(&action_name(name, &place)?, rules.dialect(), &place)?;
        }
        let is_meant = rules.internal.is_some()
            || rules.internal_action() != "tau"
            || self.hide.iter().any(|name| name == "i");
        if is_meant {
            return Ok(Vec::new());
        }
        let rule_set = &rules.all;
        for (user_rule, about) in rule_set.user_rules.with_ids() {
            if rule_set
                .written(user_rule)
                .labels()
                .any(|label| rule_set.alphabet.text(label).trim() == "i")
            {
                let warning = about.places[0].report(
                    Problem::Suspect,
                    "this rule has `i`, but the internal action is `tau`",
                );
                return Ok(vec![
                    warning.help("if `i` is internal, as in CADP, give --internal i"),
                ]);
            }
        }
        Ok(Vec::new())
    }
}

impl<'r> Preservation<'r> {
    /// Decides each rule and each operation, and has the checker replay each answer.
    pub(crate) fn new(
        system: &'r RuleSystem,
        comparison: &Comparison,
        once: bool,
        allowance: &Arc<Allowance>,
    ) -> Self {
        let mut rules = Vec::new();
        for (stage, title) in system.stage_titles().into_iter().enumerate() {
            let Some(own) = system.stages[stage].rules() else {
                rules.push(RulePreservation::open(system, title, stage));
                continue;
            };
            for (user_rule, about) in own.rule_set.user_rules.with_ids() {
                rules.push(RulePreservation {
                    user_rule: Some(user_rule),
                    once: once || own.once,
                    ..RulePreservation::open(system, about.name.clone(), stage)
                });
            }
        }

        let observer = Observer::new(comparison, system.naming());
        let checked = Rules::new(system, &system.all);
        let claim = comparison.claim(system);
        rules.par_iter_mut().with_min_len(8).for_each(|rule| {
            rule.finding = rule
                .decide(&observer, &mut allowance.fuel())
                .unwrap_or_else(|limit| Finding::Unknown(Some(limit)));
            rule.replay = rule.replayed(
                &checked,
                &claim,
                &mut replay_fuel(allowance, BYTES_PER_ANSWER),
            );
        });
        Self {
            system,
            comparison: comparison.clone(),
            once,
            allowance: allowance.clone(),
            rules,
            networks: None,
            replay: Replay::Nothing,
        }
    }

    /// What has been `found` about rules with laws.
    pub(crate) fn in_networks(
        system: &'r RuleSystem,
        comparison: &Comparison,
        found: InNetworks,
        allowance: Arc<Allowance>,
    ) -> Self {
        Self {
            system,
            comparison: comparison.clone(),
            once: true,
            allowance,
            rules: Vec::new(),
            networks: Some(found),
            replay: Replay::Nothing,
        }
    }

    /// The same, once the checker has seen its certificate.
    pub(crate) fn replayed(mut self) -> Self {
        if let Some(certificate) = self.certificate() {
            self.replay = verify(
                self.system,
                &certificate.0,
                &mut replay_fuel(&self.allowance, self.evidence_bytes()),
            )
            .into();
        }
        self
    }

    pub(crate) fn network_change(&self) -> Option<&NetworkChange> {
        match &self.networks {
            Some(InNetworks::Changes(change)) if self.verdict() == Preserved::No => Some(change),
            _ => None,
        }
    }

    /// If rules with laws do not preserve behaviour: the components of a network that shows it, before and after the
    /// rules. In it the laws hold, and every other action goes alone.
    pub fn network_counterexample(&self) -> Option<[&[Lts]; 2]> {
        Some(
            self.network_change()?
                .components
                .each_ref()
                .map(Vec::as_slice),
        )
    }

    /// About how large the evidence is.
    pub(crate) fn evidence_bytes(&self) -> usize {
        BYTES_PER_ANSWER * self.rules.len() + self.networks.as_ref().map_or(0, InNetworks::bytes)
    }

    /// The result when time ran out before the rules had been read.
    pub fn out_of_time(comparison: &Comparison) -> Preservation<'static> {
        Preservation::new(
            RuleSystem::nothing(),
            comparison,
            false,
            &Arc::new(Allowance::new(None, usize::MAX)),
        )
    }

    /// Whether all the rules and stages preserve behaviour.
    pub fn verdict(&self) -> Preserved {
        if matches!(self.replay, Replay::Refused(_)) {
            return Preserved::Unknown;
        }
        match self.networks {
            Some(InNetworks::Preserves(_)) => return Preserved::Yes,
            Some(InNetworks::Changes(_)) => return Preserved::No,
            Some(InNetworks::Unknown(..)) => return Preserved::Unknown,
            None => {}
        }
        let any = |verdict: Preserved| self.rules.iter().any(|rule| rule.verdict() == verdict);
        if any(Preserved::No) {
            Preserved::No
        } else if any(Preserved::Unknown) || self.rules.is_empty() {
            Preserved::Unknown
        } else {
            Preserved::Yes
        }
    }

    /// Whether the checker has replayed and accepted the certificate and every answer but the unknown ones, and there
    /// is one.
    pub fn verified(&self) -> bool {
        self.replays().max() == Some(&Replay::Accepted)
    }

    /// What the checker has made of each answer, and of the whole.
    pub(crate) fn replays(&self) -> impl Iterator<Item = &Replay> {
        self.rules
            .iter()
            .map(|rule| &rule.replay)
            .chain([&self.replay])
    }

    /// The answer for each rule, and for each stage that has none, in order.
    pub fn rules(&self) -> &[RulePreservation<'r>] {
        &self.rules
    }

    /// The number of the stage after the last one that is not known to preserve behaviour, or 0 if all are.
    pub(crate) fn preserved_from(&self) -> usize {
        self.rules
            .iter()
            .filter(|rule| rule.verdict() != Preserved::Yes)
            .map(|rule| rule.stage + 1)
            .max()
            .unwrap_or(0)
    }

    /// The claim that all stages from `from` on preserve behaviour.
    pub(crate) fn claim_from(&self, from: usize) -> data::Behaviour {
        let relations = self
            .rules
            .iter()
            .filter(|rule| rule.stage >= from)
            .flat_map(RulePreservation::relations);
        data::Behaviour {
            preserved_from: Some(from),
            relations: relations.map(|(_, relation)| relation).collect(),
            ..self.comparison.claim(self.system)
        }
    }

    /// The evidence for the verdict, unless that is unknown.
    pub fn certificate(&self) -> Option<Certificate> {
        if let Some(found) = &self.networks {
            let verdict = match self.verdict() {
                Preserved::Yes => Claim::Preserved,
                Preserved::No => Claim::NotPreserved,
                Preserved::Unknown => return None,
            };
            let behaviour = data::Behaviour {
                networks: found.data(),
                ..self.comparison.claim(self.system)
            };
            let claim = data::Certificate::new(self.system, verdict, data::Termination::Unknown);
            return Some(Certificate(data::Certificate {
                once: true,
                behaviour: Some(behaviour),
                ..claim
            }));
        }
        let (verdict, behaviour) = match self
            .rules
            .iter()
            .filter(|rule| rule.verdict() == Preserved::No)
            .find_map(RulePreservation::change)
        {
            Some(change) => (
                Claim::NotPreserved,
                data::Behaviour {
                    change: Some(change),
                    ..self.comparison.claim(self.system)
                },
            ),
            None if self.verdict() == Preserved::Yes => (Claim::Preserved, self.claim_from(0)),
            None => return None,
        };
        Some(Certificate(data::Certificate {
            once: self.once,
            behaviour: Some(behaviour),
            ..data::Certificate::new(self.system, verdict, data::Termination::Unknown)
        }))
    }
}

impl<'r> RulePreservation<'r> {
    /// The question about a stage, before it is decided.
    fn open(system: &'r RuleSystem, name: String, stage: usize) -> Self {
        Self {
            system,
            name,
            stage,
            user_rule: None,
            once: false,
            finding: Finding::Unknown(None),
            replay: Replay::Nothing,
        }
    }

    fn decide(&self, observer: &Observer, fuel: &mut Fuel) -> Limited<Finding> {
        let stages = &self.system.stages[..=self.stage];
        Ok(match self.decide_for_any_input(observer, fuel)? {
            Finding::Changes(change)
                if !stages
                    .iter()
                    .all(|stage| meets(&change.start, &stage.assumptions, &change.alphabet)) =>
            {
                Finding::Unknown(None)
            }
            finding => finding,
        })
    }

    fn decide_for_any_input(&self, observer: &Observer, fuel: &mut Fuel) -> Limited<Finding> {
        match &self.system.stages[self.stage].work {
            Work::Rules(rules) => {
                let user_rule = self
                    .user_rule
                    .expect("a stage of rules is decided rule by rule");
                proof::of_rule(&rules.rule_set, user_rule, observer, self.once, fuel)
            }
            Work::Operation(operation) => match operation.observable() {
                Observable::Nothing => Ok(Finding::Preserves(Vec::new())),
                Observable::Beyond(kept) if kept.implies(observer.equivalence) => {
                    Ok(Finding::Preserves(Vec::new()))
                }
                Observable::Beyond(_) => operations::of_merging(
                    self.system,
                    &**operation,
                    &[self.system.internal_action()],
                    observer,
                    fuel,
                ),
                Observable::Merging(names) => {
                    let examples = names
                        .matching
                        .iter()
                        .filter_map(|expression| expression.example());
                    let names: Vec<&str> = names
                        .listed
                        .iter()
                        .map(String::as_str)
                        .chain(examples)
                        .collect();
                    operations::of_merging(self.system, &**operation, &names, observer, fuel)
                }
                Observable::Labels(actions) => {
                    operations::of_actions(self.system, actions, observer, fuel)
                }
            },
        }
    }

    /// What the checker makes of its finding.
    fn replayed(&self, checked: &Rules, claim: &data::Behaviour, fuel: &mut Fuel) -> Replay {
        if matches!(self.finding, Finding::Unknown(_)) {
            return Replay::Nothing;
        }
        let mut checker = checked.checker(data::FORMAT, fuel);
        if let Some(change) = self.change() {
            return checker.changes_behaviour(&change, claim).into();
        }
        match &self.system.stages[self.stage].work {
            Work::Operation(operation) => checker.operation_preserves(&**operation, claim).into(),
            Work::Rules(_) => self
                .relations()
                .try_for_each(|(rule, relation)| {
                    checker.relation(&self.system.all.rules[rule], &relation, self.once, claim)
                })
                .into(),
        }
    }

    /// The name of the rule, or the statement of the stage.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it preserves behaviour. An answer that the checker has refused is unknown.
    pub fn verdict(&self) -> Preserved {
        match self.finding {
            _ if matches!(self.replay, Replay::Refused(_)) => Preserved::Unknown,
            Finding::Preserves(_) => Preserved::Yes,
            Finding::Changes(_) => Preserved::No,
            Finding::Unknown(_) => Preserved::Unknown,
        }
    }

    pub(crate) fn evidence(&self) -> Option<&Change> {
        if let (Finding::Changes(change), Preserved::No) = (&self.finding, self.verdict()) {
            Some(change)
        } else {
            None
        }
    }

    /// If it does not: an LTS, and its result that behaves differently.
    pub fn counterexample(&self) -> Option<[Lts; 2]> {
        self.evidence().map(|change| {
            [&change.start, &change.result].map(|graph| graph.to_model(&change.alphabet))
        })
    }

    /// The step from the one to the other, unless it is about a stage without rules.
    pub fn step(&self) -> Option<Step> {
        self.change()?.step.map(Step::from_data)
    }

    pub(crate) fn change(&self) -> Option<data::Change> {
        let change = self.evidence()?;
        let step =
            evidence::steps(&self.system.all, change.step.as_slice(), &change.alphabet).pop();
        Some(data::Change {
            lts: change.start.to_model(&change.alphabet).into(),
            stage: step.is_none().then_some(self.stage),
            step,
        })
    }

    fn relations(&self) -> impl Iterator<Item = (RuleId, data::Relation)> {
        let proofs = if let Finding::Preserves(proofs) = &self.finding {
            &proofs[..]
        } else {
            &[]
        };
        let numbers = self
            .user_rule
            .into_iter()
            .flat_map(|user_rule| self.system.all.user_rules[user_rule].rules.clone());
        numbers.zip(proofs).map(|(number, classes)| {
            (
                number,
                data::Relation {
                    rule: evidence::rule_name(&self.system.all, number),
                    classes: classes.clone(),
                },
            )
        })
    }
}
