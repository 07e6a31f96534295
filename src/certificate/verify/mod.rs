//! The plain checker. It replays a certificate with its own steps and its own matcher, and searches for no derivation
//! and no proof. `docs/certificates.md` argues that what it accepts is true, and lists what it shares with the engine.
//!
//! To read it, begin with `steps`, which defines a step, and go on to `counterexample`, `cases` and `termination`.

mod answers;
mod behaviour;
mod case;
mod cases;
mod counterexample;
mod counts;
mod embedding;
mod exclusions;
mod fault;
mod forbids;
mod general;
mod isomorphism;
mod joins;
mod loops;
mod matching;
mod meeting;
mod models;
mod networks;
mod newman;
mod occurrences;
mod orders;
mod pass;
mod patterns;
mod plain;
mod product;
mod reading;
mod sizes;
mod stages;
mod steps;
mod symmetry;
mod termination;
mod type_graph;
mod undo;
mod values;

use std::collections::HashMap;

pub use self::exclusions::Granted;
use self::fault::{Checked, Fault, NoMatch, refuse, require, within};
pub use self::fault::{Refusal, Stop};
use self::meeting::ByLabel;
use super::data::{self, Certificate, Claim, Termination};
use crate::limit::Fuel;
use crate::lts::label::{Dialect, Notation};
use crate::lts::{Alphabet, Label, Transition};
use crate::rule::{RuleId, RuleSet, RuleStage, RuleSystem, UserRuleId};

/// Some rules, filed by name and by label. Threads can share them.
pub struct Rules<'s> {
    system: &'s RuleSystem,
    rule_set: &'s RuleSet,
    user_rules: HashMap<&'s str, UserRuleId>,
    /// Each plain rule under the labels of its two sides and of its `forbid`s.
    users: ByLabel<RuleId>,
    /// Each plain rule under the label of its first left transition, or else under [`Label::STATE`].
    by_first_label: ByLabel<RuleId>,
}

impl<'s> Rules<'s> {
    /// Files the rules of one stage of `system`, or all of them.
    pub fn new(system: &'s RuleSystem, rule_set: &'s RuleSet) -> Self {
        let mut labels = Vec::new();
        let mut first_labels = Vec::new();
        for (id, rule) in rule_set.rules.with_ids() {
            labels.extend(rule.labels().map(|label| (label, id)));
            labels.extend(rule.forbidden().map(|(_, own)| (own.label, id)));
            first_labels.push((
                rule.left.first().map_or(Label::STATE, |first| first.label),
                id,
            ));
        }
        Self {
            system,
            rule_set,
            user_rules: rule_set.names().zip(rule_set.user_rules.ids()).collect(),
            users: ByLabel::new(labels, &rule_set.alphabet),
            by_first_label: ByLabel::new(first_labels, &rule_set.alphabet),
        }
    }

    /// A checker for evidence in this version of the format.
    pub fn checker<'c, 'f>(&'c self, format: u64, fuel: &'c mut Fuel<'f>) -> Checker<'c, 'f> {
        Checker {
            rules: self,
            system: self.system,
            rule_set: self.rule_set,
            alphabet: self.rule_set.alphabet.clone(),
            notation: data::notation(format),
            last_blocker: None,
            fuel,
        }
    }
}

/// The rules, and the labels met so far.
pub struct Checker<'c, 'f> {
    rules: &'c Rules<'c>,
    /// The whole file.
    system: &'c RuleSystem,
    /// The rules that steps are taken with.
    rule_set: &'c RuleSet,
    alphabet: Alphabet,
    notation: Notation,
    /// The transition that last blocked a match. It only says which candidate to try first.
    last_blocker: Option<Transition>,
    fuel: &'c mut Fuel<'f>,
}

/// Checks every claim of `certificate` about `system`.
pub fn verify(system: &RuleSystem, certificate: &Certificate, fuel: &mut Fuel) -> Checked {
    verify_granted(system, certificate, &[], fuel)
}

/// The same for the inputs that lack the `granted` patterns.
pub fn verify_granted(
    system: &RuleSystem,
    certificate: &Certificate,
    granted: Granted,
    fuel: &mut Fuel,
) -> Checked {
    require_dialect(system, certificate)?;
    match (&certificate.behaviour, system.sole_stage()) {
        (Some(claim), _) => behaviour::check(system, certificate, claim, granted, fuel),
        (None, Some(stage)) => verify_stage(system, stage, certificate, granted, fuel),
        (None, None) => stages::check(system, certificate, granted, fuel),
    }
}

/// Checks every claim of `certificate` about one `stage` of `system`.
pub fn verify_stage(
    system: &RuleSystem,
    stage: &RuleStage,
    certificate: &Certificate,
    granted: Granted,
    fuel: &mut Fuel,
) -> Checked {
    // Every field is named, so that a new one cannot go unchecked.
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
        behaviour,
        minimised,
        exclusions,
        method,
    } = certificate;
    require_dialect(system, certificate)?;
    require(behaviour.is_none(), Fault::OnlyUpTo)?;
    require(
        stages.is_empty() && runs.is_none() && minimised.is_empty(),
        Fault::OneStageOnly,
    )?;
    require(*once || !stage.once, Fault::NotAboutOnePass)?;
    require(
        !once || matches!(termination, Termination::Unknown),
        Fault::TerminationInOnePass,
    )?;

    require(
        exclusions.is_none() || *verdict == Claim::Confluent,
        Fault::UselessEvidence,
    )?;
    require(
        method.is_none() || (*verdict == Claim::Confluent && !once),
        Fault::UselessEvidence,
    )?;
    let rules = Rules::new(system, &stage.rule_set);
    let checker = &mut rules.checker(*format, fuel);
    match (verdict, counterexample) {
        (Claim::NotConfluent, Some(found)) if pairs.is_empty() => {
            checker.counterexample(found, *once)?
        }
        (Claim::Confluent, None) => {
            let number = system.number_of(stage);
            if let Some(given) = exclusions {
                require((given.once || stage.once) == *once, Fault::OtherStrategy)?;
                let all = Rules::new(system, &system.all);
                exclusions::check(&mut all.checker(*format, checker.fuel), given, granted)?;
            }
            let is_excluded = |text: &str| {
                exclusions
                    .as_ref()
                    .is_some_and(|given| exclusions::is_listed(given, number, text))
            };
            newman::check(checker, certificate, &is_excluded)?;
        }
        (Claim::Unknown, None) if pairs.is_empty() => {
            let has_evidence = matches!(termination, Termination::Proof(_) | Termination::Loop(_));
            require(has_evidence, Fault::NothingProved)?;
        }
        _ => return refuse(Fault::WrongEvidence),
    }
    checker.termination(termination)
}

fn require_dialect(system: &RuleSystem, certificate: &Certificate) -> Checked {
    require(
        certificate.dialect.unwrap_or(Dialect::Mcrl2) == system.dialect(),
        Fault::OtherDialect,
    )
}
