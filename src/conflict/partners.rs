//! The paper's two prefilters, as an index: rules can only clash if one deletes a label that the other has.

use crate::lts::LabelIndex;
use crate::rule::{Rule, RuleSystem};

/// For each of the user's rules, the others that it might clash with.
pub struct Partners<'s> {
    system: &'s RuleSystem,
    deleting: LabelIndex<usize>,
    using: LabelIndex<usize>,
}

fn used(rule: &Rule) -> impl Iterator<Item = crate::lts::Edge> {
    rule.left.iter().copied().chain(rule.produced_on_glue())
}

impl<'s> Partners<'s> {
    /// Indexes the rules by label.
    pub fn new(system: &'s RuleSystem) -> Self {
        let deleting = system.rules.iter().flat_map(|rule| rule.deleted().map(|edge| (edge.label, rule.origin)));
        let using = system.rules.iter().flat_map(|rule| used(rule).map(|edge| (edge.label, rule.origin)));
        Self {
            system,
            deleting: LabelIndex::new(&system.alphabet, deleting),
            using: LabelIndex::new(&system.alphabet, using),
        }
    }

    /// The pairs of `origin` with itself and with later rules that pass the prefilters, in order.
    pub fn pairs_of(&self, origin: usize) -> Vec<[usize; 2]> {
        // Quotients have the labels of their origin, and delete no label that it keeps.
        let (rule, alphabet) = (self.system.written(origin), &self.system.alphabet);
        let victims = rule.deleted().flat_map(|edge| self.using.get(alphabet, edge.label));
        let attackers = used(rule).flat_map(|edge| self.deleting.get(alphabet, edge.label));
        let mut pairs: Vec<_> =
            victims.chain(attackers).filter(|&&other| other >= origin).map(|&other| [origin, other]).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }
}

/// The unordered pairs of plain rules that two of the user's rules stand for.
pub fn plain_pairs(system: &RuleSystem, origins: [usize; 2]) -> impl Iterator<Item = [usize; 2]> + use<> {
    let [first, second] = origins.map(|origin| system.origins[origin].rules.clone());
    first.flat_map(move |a| (second.start.max(a)..second.end).map(move |b| [a, b]))
}
