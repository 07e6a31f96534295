//! The paper's two prefilters, as an index: two rules can only conflict if their footprints have a label in common,
//! in the roles that some kind of conflict asks for.

use crate::lts::LabelIndex;
use crate::rule::{Ids, PlainPair, Role, RuleSet, Touch, UserPair, UserRuleId};

/// For each of the user's rules, the others that it might clash with.
pub struct Partners<'s> {
    rule_set: &'s RuleSet,
    /// For each [`Role`], the user's rules that have a label in it.
    by_role: [LabelIndex<UserRuleId>; 4],
}

impl<'s> Partners<'s> {
    /// Indexes the rules by label.
    pub fn new(rule_set: &'s RuleSet) -> Self {
        let mut entries: [Vec<_>; 4] = Default::default();
        for user_rule in rule_set.user_rules.ids() {
            // Its quotients have no label in a role that it does not.
            for touch in rule_set.written(user_rule).footprint() {
                entries[touch.role as usize].push((touch.label, user_rule));
            }
        }
        Self {
            rule_set,
            by_role: entries.map(|entries| LabelIndex::new(&rule_set.alphabet, entries)),
        }
    }

    /// The user's rules that have, in this `role`, a label that can equal that of `touch`.
    pub fn with(&self, touch: Touch, role: Role) -> impl Iterator<Item = UserRuleId> {
        self.by_role[role as usize]
            .get(&self.rule_set.alphabet, touch.label)
            .copied()
    }

    /// The pairs of `user_rule` with itself and with later rules that pass the prefilters, in order.
    pub fn pairs_of(&self, user_rule: UserRuleId) -> Vec<UserPair> {
        let mut pairs = Vec::new();
        for touch in self.rule_set.written(user_rule).footprint() {
            for role in touch.role.opposites() {
                let later = self.with(touch, role).filter(|&other| other >= user_rule);
                pairs.extend(later.map(|other| [user_rule, other]));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

/// The unordered pairs of plain rules that two of the user's rules stand for.
pub fn plain_pairs(
    rule_set: &RuleSet,
    user_rules: UserPair,
) -> impl Iterator<Item = PlainPair> + use<> {
    let [first, second] = user_rules.map(|user_rule| rule_set.user_rules[user_rule].rules.clone());
    first.flat_map(move |a| Ids::between(second.start().max(a), second.end()).map(move |b| [a, b]))
}
