//! The labels of a model, as text. A model can have millions, so they lie in one string until all are known.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Built, Label, Lts, State, Transition, label, sort_by_key};
use crate::threshold::{BATCH, Threshold};

/// Gives each spelling a number. [`LabelTable::into_lts`] then merges those of equal labels, and keeps the first.
#[derive(Debug, Default)]
pub struct LabelTable {
    all: String,
    /// Where each spelling lies in `all`.
    places: Vec<Range<usize>>,
    /// The same by hash, so that a search reads no third list.
    index: HashTable<Entry>,
}

/// A spelling is no longer than a line, so its length has this many bits at most.
const LENGTH_BITS: u32 = 24;

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// The spelling's start in `all`, above the bits of its length.
    place: u64,
    /// With this the index grows without reading the spellings, which it would do in no order.
    hash: u32,
    label: Label,
}

impl Entry {
    fn place(self) -> Range<usize> {
        let start = (self.place >> LENGTH_BITS) as usize;
        start..start + self.place as usize % (1 << LENGTH_BITS)
    }
}

fn hash(bytes: &[u8]) -> u64 {
    FxBuildHasher.hash_one(bytes)
}

/// The index takes a place from the low bits of a hash, and a tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Brings the first and the last byte of each text into the cache. In a short loop like this one, the processor waits
/// for many at a time.
pub fn prefetch<'t>(texts: impl Iterator<Item = &'t [u8]>) {
    let ends = texts.map(|text| text.first().unwrap_or(&0) ^ text.last().unwrap_or(&0));
    std::hint::black_box(ends.fold(0, u8::wrapping_add));
}

impl LabelTable {
    /// The number of a spelling.
    pub fn intern(&mut self, text: &str) -> Label {
        assert!(text.len() < 1 << LENGTH_BITS);
        let Self { all, places, index } = self;
        let place = (all.len() as u64) << LENGTH_BITS | text.len() as u64;
        let hash = hash(text.as_bytes()) as u32;
        let new = Entry {
            place,
            hash,
            label: Label(places.len() as u32),
        };
        let is_equal = |entry: &Entry| entry.hash == hash && all[entry.place()] == *text;
        let label = index
            .entry(spread(hash), is_equal, |entry| spread(entry.hash))
            .or_insert(new)
            .get()
            .label;
        if label == new.label {
            all.push_str(text);
            places.push(new.place());
        }
        label
    }

    /// The number of spellings so far.
    pub fn spellings(&self) -> usize {
        self.places.len()
    }

    /// The number of each of a few spellings, if it has one. In a large table each search waits for memory twice, so
    /// they all go through each stage together.
    pub fn find(&self, spellings: &[&[u8]], mut found: impl FnMut(Option<Label>)) {
        let bytes = |entry: &Entry| &self.all.as_bytes()[entry.place()];
        let search = |hash: u32, spelling: &[u8]| {
            self.index
                .find(spread(hash), |entry| bytes(entry) == spelling)
                .map(|entry| entry.label)
        };
        if self.places.len() < Threshold::Parallel.get() {
            return spellings
                .iter()
                .for_each(|spelling| found(search(hash(spelling) as u32, spelling)));
        }
        let hashes: SmallVec<[u32; BATCH]> = spellings
            .iter()
            .map(|spelling| hash(spelling) as u32)
            .collect();
        let by_tag = |&hash: &u32| self.index.find(spread(hash), |_| true);
        let likely: SmallVec<[Option<&Entry>; BATCH]> = hashes.iter().map(by_tag).collect();
        let texts: SmallVec<[&[u8]; BATCH]> = likely
            .iter()
            .map(|entry| entry.map_or(&[][..], bytes))
            .collect();
        prefetch(texts.iter().copied());
        for (at, spelling) in spellings.iter().enumerate() {
            found(likely[at].and_then(|entry| {
                if texts[at] == *spelling {
                    Some(entry.label)
                } else {
                    search(hashes[at], spelling)
                }
            }));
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
        let mut by_key: Vec<(u64, u32)> = if firsts.len() < Threshold::Parallel.get() {
            firsts.iter().map(hashed).collect()
        } else {
            firsts.par_iter().map(hashed).collect()
        };
        sort_by_key(&mut by_key, |&pair| pair);
        for run in by_key
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|run| run.len() > 1)
        {
            let mut known = std::collections::BTreeMap::new();
            for &(_, label) in run {
                firsts[label as usize] = *known.entry(key(label)).or_insert(label);
            }
        }
        firsts
    }

    /// Sorts labels by their spellings. Sixteen bytes at a time stand beside each, which spares most reads of `all`.
    fn sorted(&self, labels: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut keyed: Vec<([u64; 2], u32)> = labels.map(|label| ([0; 2], label)).collect();
        let mut waiting = vec![(0..keyed.len(), 0)];
        while let Some((range, from)) = waiting.pop() {
            let mut start = range.start;
            let part = &mut keyed[range];
            if part.len() < Threshold::ShortSort.get()
                || part
                    .iter()
                    .all(|&(_, label)| self.text(label).len() <= from)
            {
                part.sort_unstable_by_key(|&(_, label)| self.text(label));
                continue;
            }
            for (key, label) in part.iter_mut() {
                let rest = self.text(*label).as_bytes().get(from..).unwrap_or_default();
                let mut bytes = [0; 16];
                bytes[..rest.len().min(16)].copy_from_slice(&rest[..rest.len().min(16)]);
                *key = [
                    (u128::from_be_bytes(bytes) >> 64) as u64,
                    u128::from_be_bytes(bytes) as u64,
                ];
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
    pub fn into_lts(mut self, initial: State, states: u32, transitions: Vec<Transition>) -> Built {
        self.index = HashTable::new();
        let firsts = self.firsts();
        let order =
            self.sorted((0..firsts.len() as u32).filter(|&label| firsts[label as usize] == label));
        let mut ranks = vec![Label(0); firsts.len()];
        for (&label, rank) in order.iter().zip(0..) {
            ranks[label as usize] = Label(rank);
        }
        let ranks: Vec<Label> = firsts.iter().map(|&first| ranks[first as usize]).collect();
        let mut labels = vec![Box::default(); order.len()];
        let copy = |(labels, order): (&mut [Box<str>], &[u32])| {
            let texts: SmallVec<[&str; BATCH]> =
                order.iter().map(|&label| self.text(label)).collect();
            prefetch(texts.iter().map(|text| text.as_bytes()));
            for (label, text) in labels.iter_mut().zip(texts) {
                *label = text.into();
            }
        };
        if order.len() < Threshold::Parallel.get() {
            copy((&mut labels, &order));
        } else {
            let batch = Threshold::LabelBatch.get();
            labels
                .par_chunks_mut(batch)
                .zip(order.par_chunks(batch))
                .for_each(copy);
        }
        Lts::ranked(initial, states, labels, &ranks, transitions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_come_out_sorted_and_each_under_its_first_spelling() {
        let mut random = fastrand::Rng::with_seed(5);
        let pieces = ["a", "b", " ", "(", ")", ",", "\0", "é", "sixteen_of_these"];
        let mut piece = move || {
            (0..random.usize(..9))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect::<String>()
        };
        let texts: Vec<String> = (0..100_000).map(|_| piece()).collect();
        let mut table = LabelTable::default();
        let mut first = std::collections::BTreeMap::new();
        let transitions = texts.iter().zip(0..).map(|(text, source)| {
            let label = table.intern(text);
            let mut found = Vec::new();
            table.find(&[text.as_bytes(), b"absent"], |label| found.push(label));
            assert_eq!(found, [Some(label), None]);
            Transition {
                source,
                label,
                target: 0,
            }
        });
        let transitions = transitions.collect();
        let lts = table.into_lts(0, 100_000, transitions).lts;
        assert!(lts.labels.is_sorted() && lts.labels.len() > Threshold::Parallel.get());
        for (text, (_, label, _)) in texts.iter().zip(lts.transitions()) {
            assert_eq!(label, *first.entry(label::key(text)).or_insert(text));
        }
        assert_eq!(lts.labels.len(), first.len());
    }
}
