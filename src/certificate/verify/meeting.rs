//! Which rules have a label that can equal a given one.
//!
//! The engine has an index of its own for this. They stay apart on purpose: a pair of rules that one shared index
//! left out would be missing from the proof, and from the list that the proof is checked against.

use std::collections::BTreeMap;

use crate::lts::{Alphabet, Label, Symbol, can_equal};

/// Items filed under labels.
pub struct ByLabel<T> {
    by_name: BTreeMap<Symbol, Namesakes<T>>,
}

/// The labels that have one name.
struct Namesakes<T> {
    concrete: BTreeMap<Label, Vec<T>>,
    open: BTreeMap<Label, Vec<T>>,
}

impl<T: Copy> ByLabel<T> {
    pub fn new(entries: impl IntoIterator<Item = (Label, T)>, alphabet: &Alphabet) -> Self {
        let mut by_name = BTreeMap::new();
        for (label, item) in entries {
            let namesakes = by_name
                .entry(alphabet.name(label))
                .or_insert_with(|| Namesakes {
                    concrete: BTreeMap::new(),
                    open: BTreeMap::new(),
                });
            let labels = if alphabet.is_concrete(label) {
                &mut namesakes.concrete
            } else {
                &mut namesakes.open
            };
            labels.entry(label).or_insert_with(Vec::new).push(item);
        }
        Self { by_name }
    }

    /// The items under all the labels that can equal `label`.
    pub fn meeting(&self, label: Label, alphabet: &Alphabet) -> Vec<T> {
        // Labels with different names are different, unless one is a variable, which has the name `OPEN`.
        let candidates: Vec<&Namesakes<T>> = match alphabet.name(label) {
            Symbol::OPEN => self.by_name.values().collect(),
            name => [name, Symbol::OPEN]
                .iter()
                .filter_map(|name| self.by_name.get(name))
                .collect(),
        };
        let mut items = Vec::new();
        for Namesakes { concrete, open } in candidates {
            // A concrete label equals no concrete one but itself.
            let concrete = if alphabet.is_concrete(label) {
                concrete.range(label..=label)
            } else {
                concrete.range(..)
            };
            for (&other, own) in concrete.chain(open) {
                if can_equal(alphabet, label, other) {
                    items.extend(own);
                }
            }
        }
        items
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lts::template::tests::template;

    #[test]
    fn it_finds_what_trying_every_label_finds() {
        let mut alphabet = Alphabet::default();
        let texts = [
            "a",
            "a(x)",
            "a(y)",
            "a !x",
            "a(#1)",
            "a#1",
            "a(#1..)",
            "a(x, #1..)",
            "b",
            "b#_",
            "a|b",
            "#1",
            "#_",
        ];
        let mut labels = texts.map(|text| template(&mut alphabet, text)).to_vec();
        labels.push(Label::STATE);
        labels.sort();
        let filed = ByLabel::new(labels.iter().map(|&label| (label, label)), &alphabet);
        for &label in &labels {
            let mut found = filed.meeting(label, &alphabet);
            found.sort();
            let expected = labels
                .iter()
                .copied()
                .filter(|&other| can_equal(&alphabet, label, other));
            assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }
}
