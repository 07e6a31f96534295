//! The labels of a model, as text. A model can have millions, so they lie in one string until all are known.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Label, Lts, State, Transition, WORTH_A_THREAD, label, sort_by_key};

/// Gives each spelling a number. [`LabelTable::into_lts`] then merges those of equal labels, and keeps the first.
#[derive(Debug, Default)]
pub struct LabelTable {
    all: String,
    /// Where each spelling lies in `all`.
    places: Vec<Range<usize>>,
    /// The same by hash, so that a search reads no third list.
    index: HashTable<Entry>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    start: usize,
    length: u32,
    label: Label,
}

impl Entry {
    fn bytes(self, all: &str) -> &[u8] {
        &all.as_bytes()[self.start..][..self.length as usize]
    }
}

fn hash(bytes: &[u8]) -> u64 {
    FxBuildHasher.hash_one(bytes)
}

impl LabelTable {
    /// The number of a spelling.
    pub fn intern(&mut self, text: &str) -> Label {
        let Self { all, places, index } = self;
        if index.len() == index.capacity() && index.len() >= WORTH_A_THREAD {
            // Growing by itself, the table would read the spellings in no order, and wait for memory at each.
            *index = HashTable::with_capacity(4 * index.len());
            for (place, label) in places.iter().zip(0..) {
                let entry = Entry { start: place.start, length: place.len() as u32, label: Label(label) };
                index.insert_unique(hash(entry.bytes(all)), entry, |entry| hash(entry.bytes(all)));
            }
        }
        let new = Entry { start: all.len(), length: text.len() as u32, label: Label(places.len() as u32) };
        let is_equal = |entry: &Entry| entry.bytes(all) == text.as_bytes();
        let label =
            index.entry(hash(text.as_bytes()), is_equal, |entry| hash(entry.bytes(all))).or_insert(new).get().label;
        if label == new.label {
            all.push_str(text);
            places.push(new.start..all.len());
        }
        label
    }

    /// The number of a spelling, if it has one.
    #[inline]
    pub fn find(&self, bytes: &[u8]) -> Option<Label> {
        self.index.find(hash(bytes), |entry| entry.bytes(&self.all) == bytes).map(|entry| entry.label)
    }

    /// Brings what finding these will read into the cache. In a large table each search waits for memory twice, and
    /// in short loops the processor waits for many at a time.
    pub fn prefetch(&self, spellings: &[&[u8]]) {
        if self.places.len() >= WORTH_A_THREAD {
            let hashes: SmallVec<[u64; 64]> = spellings.iter().map(|bytes| hash(bytes)).collect();
            let find =
                |&hash: &u64| self.index.find(hash, |_| true).map_or((0, 0), |entry| (entry.start, entry.length));
            let places: SmallVec<[(usize, u32); 64]> = hashes.iter().map(find).collect();
            let byte = |at: usize| self.all.as_bytes().get(at).copied().unwrap_or(0);
            let ends = places.iter().map(|&(start, length)| byte(start) ^ byte(start + length as usize));
            std::hint::black_box(ends.fold(0, u8::wrapping_add));
        }
    }

    fn text(&self, label: u32) -> &str {
        &self.all[self.places[label as usize].clone()]
    }

    /// For each spelling, the first of the same label.
    fn firsts(&self) -> Vec<u32> {
        let mut firsts: Vec<u32> = (0..self.places.len() as u32).collect();
        let key = |label: u32| label::key(self.text(label));
        let hashed = |&label: &u32| (hash(key(label).as_bytes()), label);
        let mut by_key: Vec<(u64, u32)> = if firsts.len() < WORTH_A_THREAD {
            firsts.iter().map(hashed).collect()
        } else {
            firsts.par_iter().map(hashed).collect()
        };
        sort_by_key(&mut by_key, |&pair| pair);
        for run in by_key.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1) {
            let mut known = std::collections::BTreeMap::new();
            run.iter().for_each(|&(_, label)| firsts[label as usize] = *known.entry(key(label)).or_insert(label));
        }
        firsts
    }

    /// Sorts labels by their spellings. Sixteen bytes at a time stand beside each, which spares most reads of `all`.
    fn sorted(&self, labels: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut keyed: Vec<([u64; 2], u32)> = labels.map(|label| ([0; 2], label)).collect();
        let mut waiting = vec![(0..keyed.len(), 0)];
        while let Some((range, from)) = waiting.pop() {
            let (mut start, part) = (range.start, &mut keyed[range]);
            if part.len() < 16 || part.iter().all(|&(_, label)| self.text(label).len() <= from) {
                part.sort_unstable_by_key(|&(_, label)| self.text(label));
                continue;
            }
            for (key, label) in part.iter_mut() {
                let (rest, mut bytes) = (self.text(*label).as_bytes().get(from..).unwrap_or_default(), [0; 16]);
                bytes[..rest.len().min(16)].copy_from_slice(&rest[..rest.len().min(16)]);
                *key = [(u128::from_be_bytes(bytes) >> 64) as u64, u128::from_be_bytes(bytes) as u64];
            }
            sort_by_key(part, |&(key, _)| key);
            for run in part.chunk_by(|a, b| a.0 == b.0) {
                waiting.extend((run.len() > 1).then(|| (start..start + run.len(), from + 16)));
                start += run.len();
            }
        }
        keyed.into_iter().map(|(_, label)| label).collect()
    }

    /// The LTS with these transitions, which use all of its spellings.
    pub fn into_lts(mut self, initial: State, states: u32, transitions: Vec<Transition>) -> Lts {
        self.index = HashTable::new();
        let firsts = self.firsts();
        let order = self.sorted((0..firsts.len() as u32).filter(|&label| firsts[label as usize] == label));
        let mut ranks = vec![Label(0); firsts.len()];
        order.iter().zip(0..).for_each(|(&label, rank)| ranks[label as usize] = Label(rank));
        let ranks: Vec<Label> = firsts.iter().map(|&first| ranks[first as usize]).collect();
        let texts: Vec<&str> = order.into_iter().map(|label| self.text(label)).collect();
        Lts::ranked(initial, states, texts.into_iter().map(Box::from).collect(), &ranks, transitions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_come_out_sorted_and_each_under_its_first_spelling() {
        let mut random = fastrand::Rng::with_seed(5);
        let pieces = ["a", "b", " ", "(", ")", ",", "\0", "é", "sixteen_of_these"];
        let mut piece =
            move || (0..random.usize(..6)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>();
        let texts: Vec<String> = (0..20_000).map(|_| piece()).collect();
        let (mut table, mut first) = (LabelTable::default(), std::collections::BTreeMap::new());
        let transitions = texts.iter().zip(0..).map(|(text, source)| {
            let label = table.intern(text);
            assert_eq!(table.find(text.as_bytes()), Some(label));
            Transition { source, label, target: 0 }
        });
        let transitions = transitions.collect();
        let lts = table.into_lts(0, 20_000, transitions);
        assert!(lts.labels.is_sorted() && lts.labels.len() > 3000);
        for (text, (_, label, _)) in texts.iter().zip(lts.transitions()) {
            assert_eq!(label, *first.entry(label::key(text)).or_insert(text));
        }
        assert_eq!(lts.labels.len(), first.len());
    }
}
