//! The labels of a model, as text.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Label, label};

/// Gives equal labels one number, and keeps the first spelling of each.
#[derive(Debug, Default)]
pub struct LabelTable {
    texts: Vec<Box<str>>,
    /// Each label under the hash of its key. The keys themselves would double the memory.
    by_key: HashTable<(u64, Label)>,
}

impl LabelTable {
    /// The number of a label.
    pub fn intern(&mut self, text: &str) -> Label {
        let key = label::key(text);
        let hash = FxBuildHasher.hash_one(&key);
        let is_equal = |&(own, label): &(u64, Label)| {
            let known = &self.texts[label.0 as usize];
            own == hash && (**known == *text || label::key(known) == key)
        };
        let next = Label(self.texts.len() as u32);
        let &(_, label) = self.by_key.entry(hash, is_equal, |&(hash, _)| hash).or_insert((hash, next)).get();
        self.texts.extend((label == next).then(|| text.into()));
        label
    }

    /// The spellings, by number.
    pub fn into_texts(self) -> Vec<Box<str>> {
        self.texts
    }
}
