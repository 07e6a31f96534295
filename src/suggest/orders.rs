//! Edits that put some rules into an earlier stage than the others.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::culprit::{MOST_RULES, WORK};
use super::draft::{Deed, Edit, Kind};
use crate::check::Counterexample;
use crate::conflict::Partners;
use crate::dependency::Dependencies;
use crate::limit::{Allowance, Progress};
use crate::rule::{Role, RuleSet, RuleSystem, UserRuleId};

/// For each rule, the rules that must not come in a later stage than it does, since they can give it work: a match,
/// or a transition to produce again.
#[derive(Default)]
pub struct Precedence(BTreeMap<String, BTreeSet<String>>);

impl Precedence {
    /// That of the rules of `system`, unless there are too many or the search is cut short.
    pub fn of(system: &RuleSystem, allowance: &Allowance) -> Option<Self> {
        let rule_set = &*system.all;
        if rule_set.user_rules.len() > MOST_RULES {
            return None;
        }
        let dependencies =
            Dependencies::among(system, |_| true, allowance, Progress::unwatched(), WORK);
        if dependencies.cut_short().is_some() {
            return None;
        }
        let mut precedence = Self::default();
        for dependency in dependencies.items() {
            precedence.add(rule_set, dependency.then, dependency.first);
        }
        let partners = Partners::new(rule_set);
        for producer in rule_set.user_rules.ids() {
            for touch in rule_set.written(producer).footprint() {
                if touch.role == Role::Produces {
                    for deleter in partners.with(touch, Role::Deletes) {
                        precedence.add(rule_set, producer, deleter);
                    }
                }
            }
        }
        Some(precedence)
    }

    fn add(&mut self, rule_set: &RuleSet, rule: UserRuleId, earlier: UserRuleId) {
        let name = |rule: UserRuleId| rule_set.user_rules[rule].name.clone();
        self.0.entry(name(rule)).or_default().insert(name(earlier));
    }

    /// The rule `first`, and all the rules of its `stage` that must go first if it does.
    fn closure<'a>(&'a self, first: &'a str, stage: &BTreeSet<&str>) -> IndexSet<&'a str> {
        let mut needed = IndexSet::from([first]);
        let mut next = 0;
        while let Some(&name) = needed.get_index(next) {
            let earlier = self.0.get(name).into_iter().flatten().map(String::as_str);
            needed.extend(earlier.filter(|name| stage.contains(name)));
            next += 1;
        }
        needed
    }
}

/// One of the two rules goes first: with all that it needs if that is safe, or else alone, or with all but the other.
pub fn orders(found: Counterexample, precedence: Option<&Precedence>) -> Vec<Edit> {
    let stage: BTreeSet<&str> = found.rule_set.names().collect();
    let sizes = found
        .user_rules
        .map(|rule| found.rule_set.written(rule).left.len());
    let [a, b] = found.rules();
    // The rule that asks for more is the special case.
    let turns = if sizes[0] < sizes[1] {
        [[b, a], [a, b]]
    } else {
        [[a, b], [b, a]]
    };
    let mut edits = Vec::new();
    for [first, other] in turns {
        match precedence.map(|precedence| precedence.closure(first, &stage)) {
            Some(needed) if !needed.contains(other) => {
                edits.push(put_first(Kind::SafeStages, needed))
            }
            _ => {
                let all_but_other = stage.iter().copied().filter(|&name| name != other);
                edits.push(put_first(Kind::Stages, [first]));
                edits.push(put_first(Kind::Stages, all_but_other));
            }
        }
    }
    edits
}

fn put_first<'a>(kind: Kind, names: impl IntoIterator<Item = &'a str>) -> Edit {
    Edit {
        kind,
        deed: Deed::First(names.into_iter().map(String::from).collect()),
    }
}
