//! Items under small numbers, all in one list.

/// See the module.
#[derive(Debug)]
pub struct Grouped<T> {
    /// Where the items of each group start, and where the last one's end.
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Grouped<T> {
    /// Files each item under its group, which lies below `groups`. The items of one group keep their order.
    pub fn new(groups: usize, entries: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // The count of each group stands two places on, so that filling it moves its start to the right place.
        let mut starts = vec![0; groups + 2];
        entries
            .clone()
            .for_each(|(group, _)| starts[group as usize + 2] += 1);
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let mut items = vec![T::default(); starts[groups + 1] as usize];
        entries.for_each(|(group, item)| {
            let next = &mut starts[group as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// The items of one group.
    #[inline]
    pub fn of(&self, group: u32) -> &[T] {
        &self.items[self.starts[group as usize] as usize..self.starts[group as usize + 1] as usize]
    }

    /// Sorts the items of each group.
    pub fn sort(&mut self)
    where
        T: Ord,
    {
        for ends in self.starts.windows(2) {
            self.items[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
    }
}
