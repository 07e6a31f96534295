//! From joins to confluence. That takes termination, levels for which every join is decreasing, or a core.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{Aim, IsExcluded, Pair};
use super::{Checked, Checker, Fault, cases, require, within};
use crate::certificate::data::{self, Answer, Core, Method, Termination};
use crate::rule::{Rule, RuleId};

/// Checks the cases of the pairs of rules, and that confluence follows from them.
pub fn check(
    checker: &mut Checker,
    certificate: &data::Certificate,
    is_excluded: IsExcluded,
) -> Checked {
    let data::Certificate { pairs, once, .. } = certificate;
    let no_levels = BTreeMap::new();
    let levels = match &certificate.method {
        Some(Method::Core(core)) => return by_core(checker, core, pairs, is_excluded),
        Some(Method::Levels(levels)) => levels,
        None => &no_levels,
    };
    let all = checker.rule_set.rules.ids().collect();
    cases::check(checker, pairs, &all, *once, is_excluded)?;
    let terminates = matches!(
        certificate.termination,
        Termination::Proof(_) | Termination::Assumed
    );
    require(
        terminates || pairs.iter().all(|pair| is_decreasing(pair, levels)),
        Fault::NeedsTermination,
    )
}

/// The later steps of the two sides of each join.
fn joins(cases: &[data::Case]) -> impl Iterator<Item = &[Vec<data::Step>; 2]> {
    cases.iter().filter_map(|case| match &case.answer {
        Answer::Joins { steps, .. } => Some(steps),
        _ => None,
    })
}

/// Whether each side of each join takes steps below its own match, then at most one that is not above the other
/// match, and then steps below either (van Oostrom). Where all levels are equal, that is one step a side.
fn is_decreasing(pair: &data::Pair, levels: &BTreeMap<String, u32>) -> bool {
    let level = |rule: &String| levels.get(rule).copied().unwrap_or(0);
    for steps in joins(&pair.cases) {
        for (side, steps) in steps.iter().enumerate() {
            let own = level(&pair.rules[side].rule);
            let other = level(&pair.rules[1 - side].rule);
            let mut later = steps
                .iter()
                .map(|step| level(&step.rule))
                .skip_while(|&step| step < own);
            if later.next().is_some_and(|step| step > other)
                || later.any(|step| step >= own.max(other))
            {
                return false;
            }
        }
    }
    true
}

/// The core is confluent by Newman's lemma, and it joins the two ends of any other step. So it joins any two LTSs
/// that steps connect.
fn by_core(
    checker: &mut Checker,
    core: &Core,
    pairs: &[data::Pair],
    is_excluded: IsExcluded,
) -> Checked {
    let rule_set = checker.rule_set;
    let names: BTreeSet<&str> = core.rules.iter().map(String::as_str).collect();
    let own: BTreeSet<RuleId> = rule_set
        .rules
        .ids()
        .filter(|&rule| names.contains(rule_set.name(rule)))
        .collect();
    let trees = pairs
        .iter()
        .map(|pair| &pair.cases)
        .chain(core.others.iter().map(|(_, cases)| cases));
    let mut steps = trees.flat_map(|cases| joins(cases)).flatten().flatten();
    require(
        steps.all(|step| names.contains(step.rule.as_str())),
        Fault::StepOutsideCore,
    )?;
    within(checker.rounds(&core.termination, &own), || {
        "termination of the core".into()
    })?;
    cases::check(checker, pairs, &own, false, is_excluded)?;

    let mut others: BTreeMap<RuleId, &[data::Case]> = BTreeMap::new();
    for (name, cases) in &core.others {
        others.insert(checker.rule(name)?, cases);
    }
    for (id, rule) in rule_set
        .rules
        .with_ids()
        .filter(|(id, _)| !own.contains(id))
    {
        let cases = others.get(&id).copied().unwrap_or(&[]);
        let checked =
            Pair::new(checker, [rule, &Rule::nothing()], Aim::Joins, is_excluded).check_all(cases);
        within(checked, || format!("rule {}", checker.name(id)))?;
    }
    Ok(())
}
