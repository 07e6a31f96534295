//! The links of a crowded state, filed by the values that a pattern joins on and in the order that a test asks for.
//!
//! A search for `recv(#k, #w)` with `#k` known then meets only the labels with that value. The host tells each index
//! of every link that comes or goes, so an index is never outdated. It may give too many links, since it files by a
//! hash and rounds huge integers, but never too few. The caller judges each in full.

use std::collections::BTreeSet;
use std::ops::Bound;
use std::sync::RwLock;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::link::{FIRST, Link};
use crate::lts::canon::mix;
use crate::lts::{Alphabet, Label, Node, State, Term, Way};
use crate::rule::Test;

const UNPOISONED: &str = "nothing panics while it holds the lock";
const LAST: Link = (Label(u32::MAX), State::MAX);

/// How the labels that fit a pattern are filed.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Filing {
    pattern: Label,
    /// The number of variables that it needs room for.
    variables: usize,
    /// The variables whose values are known before the search.
    joined: SmallVec<[u32; 2]>,
    /// A variable that must be an integer on one side of a known one.
    ordered: Option<u32>,
}

/// The hash of the joined values, the rounded integer, and the link.
type Entry = (u64, i64, Link);

/// How a search can use what it knows already.
#[derive(Clone, Debug)]
pub struct Access {
    filing: Filing,
    limit: Option<OrderBound>,
}

/// What a test on order asks of the ordered variable.
#[derive(Clone, Copy, Debug)]
struct OrderBound {
    other: Term,
    is_lower: bool,
    is_strict: bool,
}

/// The entries that one search wants, from the nearest to the furthest.
#[derive(Clone, Copy)]
pub struct EntryRange {
    near: Entry,
    far: Entry,
}

/// The integer that a value is, rounded to the ends of the range. Rounding keeps the order, though not strictly.
fn rank(value: Term, alphabet: &Alphabet) -> Option<i64> {
    let digits = alphabet.digits(value)?;
    Some(digits.parse().unwrap_or(if digits.starts_with('-') {
        i64::MIN
    } else {
        i64::MAX
    }))
}

impl Filing {
    fn hash(&self, values: &[Option<Term>]) -> u64 {
        let joined = self
            .joined
            .iter()
            .map(|&variable| values[variable as usize].expect("a joined variable has a value"));
        joined.fold(0, |hash, value| mix(hash, value.0.into()))
    }

    /// The entry of a link, unless no search will want it.
    fn entry(&self, link: Link, alphabet: &Alphabet) -> Option<Entry> {
        let mut values: SmallVec<[Option<Term>; 8]> = smallvec![None; self.variables];
        if !alphabet.bind(self.pattern, link.0, &mut values) {
            return None;
        }
        let rank = match self.ordered {
            Some(variable) => rank(values[variable as usize]?, alphabet)?,
            None => 0,
        };
        Some((self.hash(&values), rank, link))
    }
}

impl Access {
    /// For a search for `pattern` under `tests`, unless what `is_known` of the variables does not narrow it.
    pub fn new<'t>(
        pattern: Label,
        is_known: impl Fn(u32) -> bool,
        tests: impl IntoIterator<Item = &'t Test>,
        alphabet: &Alphabet,
    ) -> Option<Self> {
        let own: SmallVec<[u32; 4]> = alphabet
            .variables(pattern.term())
            .map(|(variable, _)| variable)
            .collect();
        let sought = |term: Term| match alphabet.node(term) {
            Node::Variable(variable) if own.contains(&variable) && !is_known(variable) => {
                Some(variable)
            }
            _ => None,
        };
        let is_given = |term: Term| match alphabet.node(term) {
            Node::Variable(variable) => is_known(variable),
            _ => !alphabet.is_open(term),
        };
        let order = tests.into_iter().find_map(|test| {
            let Test::Order {
                less,
                greater,
                strict: is_strict,
            } = *test
            else {
                return None;
            };
            let mut ways = [(greater, less, true), (less, greater, false)]
                .into_iter()
                .filter(|&(_, other, _)| is_given(other));
            ways.find_map(|(term, other, is_lower)| {
                Some((
                    sought(term)?,
                    OrderBound {
                        other,
                        is_lower,
                        is_strict,
                    },
                ))
            })
        });
        let filing = Filing {
            pattern,
            variables: own.iter().max().map_or(0, |&last| last as usize + 1),
            joined: own
                .iter()
                .copied()
                .filter(|&variable| is_known(variable))
                .collect(),
            ordered: order.map(|(variable, _)| variable),
        };
        (order.is_some() || !filing.joined.is_empty()).then(|| Self {
            filing,
            limit: order.map(|(_, limit)| limit),
        })
    }

    /// Whether it serves with this `alphabet`. In the LTS of a case, a variable can stand for an integer.
    pub fn suits(&self, alphabet: &Alphabet) -> bool {
        self.limit.is_none() || alphabet.sample.is_empty()
    }

    /// A number that searches with the same joined `values` share.
    pub fn hash(&self, values: &[Option<Term>]) -> u64 {
        self.filing.hash(values)
    }

    /// The entries for these `values`, unless there can be none. Without an order, they go round from `start`.
    pub fn ranges(
        &self,
        values: &[Option<Term>],
        start: Link,
        alphabet: &Alphabet,
    ) -> [Option<EntryRange>; 2] {
        let hash = self.hash(values);
        let Some(OrderBound {
            other,
            is_lower,
            is_strict,
        }) = self.limit
        else {
            let between = |near: Link, far: Link| EntryRange {
                near: (hash, 0, near),
                far: (hash, 0, far),
            };
            let before = start
                .1
                .checked_sub(1)
                .map(|state| (start.0, state))
                .or_else(|| Some((Label(start.0.0.checked_sub(1)?), State::MAX)));
            return [
                Some(between(start, LAST)),
                before.map(|last| between(FIRST, last)),
            ];
        };
        let other = match alphabet.node(other) {
            Node::Variable(variable) => {
                values[variable as usize].expect("the other side of the test is known")
            }
            _ => other,
        };
        let range = rank(other, alphabet).map(|limit| {
            // A rank at an end of the range stands for many integers.
            let step = i64::from(is_strict && limit != i64::MIN && limit != i64::MAX);
            if is_lower {
                EntryRange {
                    near: (hash, limit + step, FIRST),
                    far: (hash, i64::MAX, LAST),
                }
            } else {
                EntryRange {
                    near: (hash, limit - step, LAST),
                    far: (hash, i64::MIN, FIRST),
                }
            }
        });
        [range, None]
    }
}

/// The indexes of one crowd.
type Indexes = Vec<(Filing, BTreeSet<Entry>)>;

/// See the module. An index is made when it is first asked for.
#[derive(Debug, Default)]
pub struct ByValue(RwLock<FxHashMap<(State, Way), Indexes>>);

impl ByValue {
    /// Makes the index of a crowd for `access` from its `links`, unless it is there, and gives its number.
    pub fn prepare<I: Iterator<Item = Link>>(
        &self,
        crowd: (State, Way),
        access: &Access,
        links: impl FnOnce() -> I,
        alphabet: &Alphabet,
    ) -> usize {
        let place = |indexes: &Indexes| {
            indexes
                .iter()
                .position(|(filing, _)| *filing == access.filing)
        };
        if let Some(number) = self.0.read().expect(UNPOISONED).get(&crowd).and_then(place) {
            return number;
        }
        let entries = links()
            .filter_map(|link| access.filing.entry(link, alphabet))
            .collect();
        let mut all = self.0.write().expect(UNPOISONED);
        let indexes = all.entry(crowd).or_default();
        indexes.push((access.filing.clone(), entries));
        indexes.len() - 1
    }

    /// The links in `range` of the index with this `number`. It holds no lock between two of them, so the caller may
    /// search on meanwhile.
    pub fn links(
        &self,
        crowd: (State, Way),
        number: usize,
        EntryRange { near, far }: EntryRange,
    ) -> impl Iterator<Item = Link> {
        let mut from = Bound::Included(near);
        std::iter::from_fn(move || {
            let all = self.0.read().expect(UNPOISONED);
            let (_, entries) = &all[&crowd][number];
            let next = if near <= far {
                entries
                    .range((from, Bound::Unbounded))
                    .next()
                    .filter(|&&entry| entry <= far)
            } else {
                entries
                    .range((Bound::Unbounded, from))
                    .next_back()
                    .filter(|&&entry| entry >= far)
            };
            from = Bound::Excluded(*next?);
            next.map(|&(.., link)| link)
        })
    }

    /// Whether there is any index.
    #[inline]
    pub fn is_in_use(&mut self) -> bool {
        !self.0.get_mut().expect(UNPOISONED).is_empty()
    }

    /// Notes whether a crowd now has a link.
    pub fn note(&mut self, crowd: (State, Way), link: Link, is_there: bool, alphabet: &Alphabet) {
        for (filing, entries) in self
            .0
            .get_mut()
            .expect(UNPOISONED)
            .get_mut(&crowd)
            .into_iter()
            .flatten()
        {
            match filing.entry(link, alphabet) {
                Some(entry) if is_there => drop(entries.insert(entry)),
                Some(entry) => drop(entries.remove(&entry)),
                None => {}
            }
        }
    }

    /// Drops every index.
    pub fn forget(&self) {
        self.0.write().expect(UNPOISONED).clear();
    }
}
