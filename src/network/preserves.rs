//! Whether rules preserve behaviour: in every network if they have laws, and else in every LTS.

use std::sync::Arc;

use super::roles::Roles;
use super::{general, refute};
use crate::limit::{Allowance, Limits};
use crate::observer::{Comparison, Observer};
use crate::preservation::{InNetworks, Preservation};
use crate::rule::RuleSystem;

/// The work for the most general network, and for the search for a real one.
const WORK: u64 = 60_000_000;

/// Decides for each rule and stage whether every LTS behaves the same before and after any of its steps. With
/// `once`, the proofs hold for one pass too. Rules with laws get one answer, for every network that meets their
/// [provisos](Preservation::provisos).
///
/// ```
/// use autconf::{Comparison, Limits, Preserved, RuleSystem};
///
/// let rules = RuleSystem::from_text("rule delay: s -a-> t => s -tau-> n -a-> t", "delay")?;
/// let found = autconf::preserves(&rules, &Comparison::default(), false, &Limits::default());
/// assert_eq!((found.verdict(), found.verified()), (Preserved::No, true));
/// # Ok::<(), autconf::Error>(())
/// ```
pub fn preserves<'r>(
    rules: &'r RuleSystem,
    comparison: &Comparison,
    once: bool,
    limits: &Limits,
) -> Preservation<'r> {
    let allowance = Arc::new(limits.allowance());
    let found = if rules.laws.is_empty() {
        Preservation::new(rules, comparison, once, &allowance)
    } else {
        Preservation::in_networks(
            rules,
            comparison,
            decide(rules, comparison, &allowance),
            allowance,
        )
    };
    found.replayed()
}

fn decide(system: &RuleSystem, comparison: &Comparison, allowance: &Allowance) -> InNetworks {
    let roles = Roles::new(system);
    let observer = Observer::new(comparison, system.naming());
    let no_proof = match &roles.obstacle {
        Some(obstacle) => obstacle.clone(),
        None => match general::relation(
            system,
            &roles,
            &observer,
            &mut allowance.fuel().capped(WORK),
        ) {
            Ok(Some(classes)) => return InNetworks::Preserves(classes),
            Ok(None) => "the most general network behaves differently".into(),
            Err(limit) => format!("the most general network reached {limit}"),
        },
    };
    match refute::counterexample(
        system,
        &roles,
        comparison,
        &mut allowance.fuel().capped(WORK),
    ) {
        Ok(Some(change)) => InNetworks::Changes(Box::new(change)),
        Ok(None) => InNetworks::Unknown(no_proof, None),
        Err(limit) => InNetworks::Unknown(no_proof, Some(limit)),
    }
}
