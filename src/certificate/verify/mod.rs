//! The plain checker. It replays a certificate with its own steps and its own matcher, searches for no derivation
//! and no proof, and shares only the parser, labels and rules with the engine.
//! `docs/certificates.md` argues that what it accepts is true.

mod answers;
mod behaviour;
mod case;
mod cases;
mod counterexample;
mod counts;
mod fault;
mod joins;
mod matching;
mod meeting;
mod reading;
mod stages;
mod steps;
mod symmetry;
mod termination;
mod type_graph;
mod values;

use std::collections::HashMap;

use self::fault::{Checked, Fault, NoMatch, refuse, require, within};
pub use self::fault::{Refusal, Stop};
use self::meeting::ByLabel;
use super::data::{self, Certificate, Claim, Termination};
use crate::limit::Fuel;
use crate::lts::label::{Dialect, Notation};
use crate::lts::{Alphabet, Label};
use crate::rule::{RuleId, RuleSystem, UserRuleId};

/// The rules of one stage, filed by name and by label. Threads can share them.
pub struct Rules<'s> {
    system: &'s RuleSystem,
    user_rules: HashMap<&'s str, UserRuleId>,
    /// Each plain rule under the labels of its two sides and of its `forbid`s.
    users: ByLabel<RuleId>,
    /// Each plain rule under the label of its first left transition, or else under [`Label::STATE`].
    by_first_label: ByLabel<RuleId>,
}

impl<'s> Rules<'s> {
    /// Files the rules of `system`.
    pub fn new(system: &'s RuleSystem) -> Self {
        let numbered = || system.rules.iter().zip(system.rules.ids());
        let labels = numbered().flat_map(|(rule, number)| {
            rule.labels()
                .chain(rule.forbids.iter().map(|forbid| forbid.label))
                .map(move |label| (label, number))
        });
        let first = numbered().map(|(rule, number)| {
            (
                rule.left
                    .first()
                    .map_or(Label::STATE, |transition| transition.label),
                number,
            )
        });
        Self {
            system,
            user_rules: system.names().zip(system.user_rules.ids()).collect(),
            users: ByLabel::new(labels, &system.alphabet),
            by_first_label: ByLabel::new(first, &system.alphabet),
        }
    }

    /// A checker for evidence in this version of the format.
    pub fn checker<'c, 'f>(&'c self, format: u64, fuel: &'c mut Fuel<'f>) -> Checker<'c, 'f> {
        let system = self.system;
        let notation = data::notation(format);
        Checker {
            rules: self,
            system,
            alphabet: system.alphabet.clone(),
            notation,
            fuel,
        }
    }
}

/// The rules, and the labels met so far.
pub struct Checker<'c, 'f> {
    rules: &'c Rules<'c>,
    system: &'c RuleSystem,
    alphabet: Alphabet,
    notation: Notation,
    fuel: &'c mut Fuel<'f>,
}

/// Checks every claim of `certificate` about `system`.
pub fn verify(system: &RuleSystem, certificate: &Certificate, fuel: &mut Fuel) -> Checked {
    require(
        certificate.dialect.unwrap_or(Dialect::Mcrl2) == system.dialect(),
        Fault::OtherDialect,
    )?;
    if let Some(claim) = &certificate.behaviour {
        return behaviour::check(system, certificate, claim, fuel);
    } else if !system.stages.is_empty() {
        return stages::check(system, certificate, fuel);
    }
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
    require(stages.is_empty() && runs.is_none(), Fault::OneStageOnly)?;
    require(*once || !system.once, Fault::NotAboutOnePass)?;
    require(
        !once || matches!(termination, Termination::Unknown),
        Fault::TerminationInOnePass,
    )?;
    let rules = Rules::new(system);
    let checker = &mut rules.checker(*format, fuel);
    match (verdict, counterexample, pairs.is_empty()) {
        (Claim::NotConfluent, Some(found), true) => checker.counterexample(found, *once)?,
        (Claim::Confluent, None, _) => {
            let longest = cases::check(checker, pairs, *once)?;
            let terminates = matches!(termination, Termination::Proof(_) | Termination::Assumed);
            require(terminates || longest <= 1, Fault::NeedsTermination)?;
        }
        (Claim::Unknown, None, true) => {
            let has_evidence = matches!(termination, Termination::Proof(_) | Termination::Loop(_));
            require(has_evidence, Fault::NothingProved)?;
        }
        _ => return refuse(Fault::WrongEvidence),
    }
    checker.termination(termination)
}
