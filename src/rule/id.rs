//! The numbers of rules. Each kind has a type of its own, so that none is taken for another.
//!
//! A rule has one number in its whole file. A stage holds a stretch of those numbers, which need not begin at 0, so
//! what is found in a stage can be told of the file as it stands.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Range};

/// The number of a rule as the user wrote it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UserRuleId(u32);

/// The number of a plain rule: one of the user's rules, or one of its quotients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RuleId(u32);

/// Two of the user's rules, the lesser first.
pub type UserPair = [UserRuleId; 2];

/// Two plain rules.
pub type PlainPair = [RuleId; 2];

/// A kind of number.
pub trait Id: Copy {
    /// The id of the item at this place in the whole file.
    fn at(place: usize) -> Self;

    /// The place of its item in the whole file.
    fn place(self) -> usize;
}

impl Id for UserRuleId {
    fn at(place: usize) -> Self {
        Self(place as u32)
    }

    fn place(self) -> usize {
        self.0 as usize
    }
}

impl Id for RuleId {
    fn at(place: usize) -> Self {
        Self(place as u32)
    }

    fn place(self) -> usize {
        self.0 as usize
    }
}

/// Consecutive ids.
#[derive(Clone, Debug)]
pub struct Ids<I> {
    places: Range<usize>,
    kind: PhantomData<I>,
}

impl<I: Id> Ids<I> {
    /// The ids from `first` up to `end`, which is not one of them.
    pub fn between(first: I, end: I) -> Self {
        Self {
            places: first.place()..end.place(),
            kind: PhantomData,
        }
    }

    /// The first id, or where it would be.
    pub fn start(&self) -> I {
        I::at(self.places.start)
    }

    /// The id just past the last.
    pub fn end(&self) -> I {
        I::at(self.places.end)
    }
}

impl<I: Id> Iterator for Ids<I> {
    type Item = I;

    fn next(&mut self) -> Option<I> {
        self.places.next().map(I::at)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.places.size_hint()
    }
}

impl<I: Id> ExactSizeIterator for Ids<I> {}

/// One item for each of some consecutive ids.
#[derive(Clone, Debug)]
pub struct Numbered<I, T> {
    first: usize,
    items: Vec<T>,
    kind: PhantomData<I>,
}

impl<I: Id, T> Numbered<I, T> {
    /// The ids that it has items for.
    pub fn ids(&self) -> Ids<I> {
        Ids {
            places: self.first..self.first + self.items.len(),
            kind: PhantomData,
        }
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The items, in order.
    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    /// Each item with its id.
    pub fn with_ids(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.items)
    }

    /// Something for each item, under the same id.
    pub fn map<U>(&self, each: impl FnMut(&T) -> U) -> Numbered<I, U> {
        Numbered {
            first: self.first,
            items: self.items.iter().map(each).collect(),
            kind: PhantomData,
        }
    }

    /// A copy of some items, under the same ids.
    pub fn part(&self, ids: Ids<I>) -> Self
    where
        T: Clone,
    {
        Self {
            first: ids.places.start,
            items: ids.map(|id| self[id].clone()).collect(),
            kind: PhantomData,
        }
    }

    /// Adds an item under the next id.
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }
}

impl<I, T> Default for Numbered<I, T> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

/// Numbers the items afresh, from the first id on.
impl<I, T> FromIterator<T> for Numbered<I, T> {
    fn from_iter<S: IntoIterator<Item = T>>(items: S) -> Self {
        Self {
            first: 0,
            items: Vec::from_iter(items),
            kind: PhantomData,
        }
    }
}

impl<I: Id, T> Index<I> for Numbered<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items[id.place() - self.first]
    }
}

impl<I: Id, T> IndexMut<I> for Numbered<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.place() - self.first]
    }
}
