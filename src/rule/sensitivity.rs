//! What rules can notice beyond the shape of their left patterns.
//!
//! A rule with a connected left pattern, no conditions, and parameters only for whole lists and their values, does
//! the same whatever else a state has and whatever a value is. Among such rules the LTS of a case stands for every
//! real one, and the cases of two rules are finitely many. Other rules call for a wider search, but only in the
//! conflicts in which they can apply.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::Rule;
use super::id::{Id, Numbered, UserRuleId};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Node, State, Symbol};

/// See the module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sensitivity {
    /// Whether a pin or an added initial state can block a rule, or give it a match.
    pub to_context: bool,
    /// Whether two values that no rule spells out can make a rule act differently.
    pub to_values: bool,
}

impl Sensitivity {
    /// To neither.
    pub const NONE: Self = Self {
        to_context: false,
        to_values: false,
    };

    /// That of one rule.
    pub fn of(rule: &Rule, alphabet: &Alphabet) -> Self {
        let mut to_context =
            !rule.forbids.is_empty() || !rule.named.is_empty() || !is_connected(rule);
        let mut to_values = !rule.tests.is_empty();
        for part in rule
            .labels()
            .flat_map(|label| alphabet.open_parts(label.term()))
        {
            to_context |= matches!(part, (Node::Variable(_), Sort::Label));
            to_values |= matches!(part, (Node::Value(..), _) | (Node::Variable(_), Sort::Rest));
        }
        Self {
            to_context,
            to_values,
        }
    }

    /// To what either is sensitive to.
    pub fn or(self, other: Self) -> Self {
        Self {
            to_context: self.to_context || other.to_context,
            to_values: self.to_values || other.to_values,
        }
    }

    /// Whether the LTS of a case can behave otherwise than the real LTSs that are made from it. A case can then
    /// stay undecided, and splitting it need not end.
    pub fn can_mislead(self) -> bool {
        self != Self::NONE
    }
}

/// Whether the left pattern has transitions, and is of one piece.
fn is_connected(rule: &Rule) -> bool {
    let mut parts = UnionFind::<State>::new(rule.glue.len());
    let joins = rule
        .left
        .iter()
        .filter(|transition| parts.union(transition.source, transition.target))
        .count();
    !rule.left.is_empty() && joins + 1 == rule.glue.len()
}

/// For each rule, the sensitivity of all that are related to it by the names of their labels.
///
/// A rule needs all its left labels, and only the rules of a conflict and those that follow them can supply those.
/// A rule that needs no particular name can follow any, and so relates all.
pub fn of_related(
    rules: &Numbered<UserRuleId, &Rule>,
    alphabet: &Alphabet,
) -> Numbered<UserRuleId, Sensitivity> {
    let needs_no_name = |rule: &&Rule| {
        rule.left.is_empty()
            || rule
                .left
                .iter()
                .any(|own| alphabet.name(own.label) == Symbol::OPEN)
    };
    let relates_all = rules.iter().any(needs_no_name);

    let mut related = UnionFind::<usize>::new(rules.ids().end().place());
    let mut first_with_name = FxHashMap::default();
    for (id, rule) in rules.with_ids() {
        if relates_all {
            related.union(id.place(), rules.ids().start().place());
        }
        for label in rule.labels() {
            let first = *first_with_name.entry(alphabet.name(label)).or_insert(id);
            related.union(id.place(), first.place());
        }
    }

    let mut of_group = FxHashMap::default();
    for (id, rule) in rules.with_ids() {
        let known = of_group
            .entry(related.find_mut(id.place()))
            .or_insert(Sensitivity::NONE);
        *known = known.or(Sensitivity::of(rule, alphabet));
    }
    rules.map(|rule| of_group[&related.find(rule.user_rule.place())])
}

#[cfg(test)]
mod tests {
    use crate::rule::RuleSystem;

    fn can_mislead(others: &str) -> bool {
        let rules =
            RuleSystem::from_text(&format!("rule ab: s -a-> t => s -b-> t\n{others}"), "rules")
                .unwrap();
        rules
            .all
            .sensitivity([rules.all.user_rules.ids().start(); 2])
            .can_mislead()
    }

    #[test]
    fn a_condition_matters_only_to_the_pairs_that_its_rule_can_follow() {
        let guarded = "rule guarded: s -x-> t => s -y-> t forbid s -a-> _";
        assert!(!can_mislead(guarded));
        assert!(can_mislead(&format!(
            "{guarded}\nrule bx: s -b-> t => s -x-> t"
        )));
        assert!(can_mislead("rule any: s -#l-> t => s, t where #l != c"));
        assert!(can_mislead("rule mark: s => s -stop-> s forbid s -#_-> _"));
    }
}
