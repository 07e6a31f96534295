//! Labels that can be equal through parameters count as one label.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use crate::limit::{Fuel, Limited};
use crate::lts::{Label, LabelIndex};
use crate::rule::{RuleId, RuleSet};

/// The labels of some rules, in classes. No concrete label fits labels of two classes.
pub struct Classes {
    class_of: IndexMap<Label, usize, FxBuildHasher>,
    /// The labels of each class.
    pub members: Vec<Vec<Label>>,
}

/// The parts of a union-find structure, in the order of their first members.
fn parts(mut sets: UnionFind<usize>) -> Vec<Vec<usize>> {
    let mut parts: IndexMap<usize, Vec<usize>, FxBuildHasher> = IndexMap::default();
    for member in 0..sets.len() {
        parts.entry(sets.find_mut(member)).or_default().push(member);
    }
    parts.into_values().collect()
}

impl Classes {
    /// Sorts the labels of `rules` into classes.
    pub fn new(rule_set: &RuleSet, rules: &[RuleId], fuel: &mut Fuel) -> Limited<Self> {
        let labels = rules.iter().flat_map(|&rule| rule_set.rules[rule].labels());
        let mut class_of: IndexMap<Label, usize, FxBuildHasher> =
            labels.map(|label| (label, 0)).collect();
        fuel.burn(class_of.len())?;
        let mut sets = UnionFind::new(class_of.len());
        let numbered = || class_of.keys().copied().zip(0..);
        if numbered().any(|(label, _)| !rule_set.alphabet.is_concrete(label)) {
            let index = LabelIndex::new(&rule_set.alphabet, numbered());
            for (label, number) in
                numbered().filter(|&(label, _)| !rule_set.alphabet.is_concrete(label))
            {
                fuel.burn(
                    index
                        .get(&rule_set.alphabet, label)
                        .map(|&other| sets.union(number, other))
                        .count()
                        + class_of.len() / 16,
                )?;
            }
        }
        let mut members = Vec::new();
        for part in parts(sets) {
            for &number in &part {
                class_of[number] = members.len();
            }
            members.push(
                part.into_iter()
                    .filter_map(|number| Some(*class_of.get_index(number)?.0))
                    .collect(),
            );
        }
        Ok(Self { class_of, members })
    }

    /// The class of one of the rules' labels.
    pub fn of(&self, label: Label) -> usize {
        self.class_of[&label]
    }

    /// `rules` in the smallest groups that share no class. A rule that sees the context ties them all together.
    pub fn groups(&self, rule_set: &RuleSet, rules: &[RuleId]) -> Vec<Vec<RuleId>> {
        if rules
            .iter()
            .any(|&rule| rule_set.rules[rule].sees_context())
        {
            return vec![rules.to_vec()];
        }
        let mut sets = UnionFind::new(rules.len());
        let mut first_user = vec![None; self.members.len()];
        for (at, &rule) in rules.iter().enumerate() {
            for label in rule_set.rules[rule].labels() {
                sets.union(at, *first_user[self.of(label)].get_or_insert(at));
            }
        }
        parts(sets)
            .into_iter()
            .map(|part| part.into_iter().map(|at| rules[at]).collect())
            .collect()
    }
}
