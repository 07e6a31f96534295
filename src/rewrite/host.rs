//! The transitions that rules are matched on, indexed by state and label in both directions.

use std::collections::BTreeSet;

use crate::lts::{Alphabet, Edge, Graph, Label, State, Status, Symbol};

/// A state with more links than this in one direction keeps them in a tree, where a change costs no shifting.
const CROWD: usize = 128;
const IN_TREE: u16 = u16::MAX;

/// Which of a state's transitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    /// Those that start there.
    Out,
    /// Those that end there.
    In,
}

impl Way {
    /// The state that sees `edge` this way, and what it sees.
    pub fn split(self, edge: Edge) -> (State, Link) {
        match self {
            Way::Out => (edge.source, (edge.label, edge.target)),
            Way::In => (edge.target, (edge.label, edge.source)),
        }
    }

    /// The reverse of [`Way::split`].
    pub fn join(self, state: State, (label, other): Link) -> Edge {
        match self {
            Way::Out => Edge { source: state, label, target: other },
            Way::In => Edge { source: other, label, target: state },
        }
    }
}

/// Both ways.
pub const WAYS: [Way; 2] = [Way::Out, Way::In];

/// A transition seen from one end: its label and its other end.
pub type Link = (Label, State);

/// The link before all others.
pub const FIRST: Link = (Label(0), 0);

/// Which labels to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// This one.
    Label(Label),
    /// All with this name.
    Name(Symbol),
}

/// A sorted run in the arena, or with capacity [`IN_TREE`] the number of a tree.
#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    start: u32,
    length: u16,
    capacity: u16,
}

impl Slot {
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.length)
    }
}

/// An index of transitions. It may leave out those that no rule can touch, as long as the degrees count them.
#[derive(Debug, Default)]
pub struct Host {
    slots: Vec<[Slot; 2]>,
    arena: Vec<Link>,
    trees: Vec<BTreeSet<(Symbol, Link)>>,
    /// The transition ends at each state. A state that must not be deleted has one more, which no match covers.
    degrees: Vec<u32>,
    /// The [`name_bit`]s that no transition has. A large host does not keep track, and has none.
    pub lacking: u64,
}

/// One bit for the name of a label. Most rules can be ruled out on a small LTS by these alone.
pub fn name_bit(alphabet: &Alphabet, label: Label) -> u64 {
    1 << (alphabet.name(label).0 % 64)
}

impl Host {
    /// Indexes `edges`, which has no repeats.
    pub fn new(alphabet: &Alphabet, degrees: Vec<u32>, edges: impl Iterator<Item = Edge> + Clone) -> Self {
        let mut slots = vec![[Slot::default(); 2]; degrees.len()];
        for edge in edges.clone() {
            slots[edge.source as usize][0].start += 1;
            slots[edge.target as usize][1].start += 1;
        }
        let (mut used, mut crowds) = (0, Vec::new());
        for slot in slots.as_flattened_mut() {
            let count = slot.start;
            if count as usize > CROWD {
                *slot = Slot { start: crowds.len() as u32, length: 0, capacity: IN_TREE };
                crowds.push(Vec::with_capacity(count as usize));
            } else {
                *slot = Slot { start: used, length: 0, capacity: count as u16 };
                used += count;
            }
        }
        let mut arena = vec![FIRST; used as usize];
        for edge in edges {
            for way in WAYS {
                let (state, link) = way.split(edge);
                let slot = &mut slots[state as usize][way as usize];
                if slot.capacity == IN_TREE {
                    crowds[slot.start as usize].push((alphabet.name(link.0), link));
                } else {
                    arena[slot.range().end] = link;
                    slot.length += 1;
                }
            }
        }
        for slot in slots.as_flattened().iter().filter(|slot| slot.length > 1) {
            arena[slot.range()].sort_unstable();
        }
        Self { slots, arena, trees: crowds.into_iter().map(BTreeSet::from_iter).collect(), degrees, lacking: 0 }
    }

    /// Indexes the transitions of `graph` between the states that are `visible`.
    pub fn of_part(alphabet: &Alphabet, graph: &Graph, visible: impl Fn(State) -> bool) -> Self {
        let mut degrees: Vec<u32> = graph.states.iter().map(|&status| u32::from(status == Status::Pinned)).collect();
        graph.edges().iter().flat_map(|edge| edge.ends()).for_each(|state| degrees[state as usize] += 1);
        let edges = graph.edges().iter().copied().filter(|edge| visible(edge.source) && visible(edge.target));
        let lacking = !edges.clone().fold(0, |names, edge| names | name_bit(alphabet, edge.label));
        Self { lacking, ..Self::new(alphabet, degrees, edges) }
    }

    /// Indexes `graph`.
    pub fn of(alphabet: &Alphabet, graph: &Graph) -> Self {
        Self::of_part(alphabet, graph, |_| true)
    }

    /// One more than the highest state number.
    pub fn states(&self) -> State {
        self.degrees.len() as State
    }

    /// The transition ends at `state`, and one more if it must not be deleted.
    #[inline]
    pub fn degree(&self, state: State) -> u32 {
        self.degrees[state as usize]
    }

    /// Whether `state` has so many links this way that scanning them is costly.
    #[inline]
    pub fn is_crowded(&self, state: State, way: Way) -> bool {
        self.slots[state as usize][way as usize].capacity == IN_TREE
    }

    /// Whether it has this transition.
    #[inline]
    pub fn has(&self, alphabet: &Alphabet, edge: Edge) -> bool {
        let way = if self.is_crowded(edge.source, Way::Out) { Way::In } else { Way::Out };
        let (state, link) = way.split(edge);
        match self.slots[state as usize][way as usize] {
            Slot { capacity: IN_TREE, start, .. } => {
                self.trees[start as usize].contains(&(alphabet.name(link.0), link))
            }
            slot => self.arena[slot.range()].contains(&link),
        }
    }

    /// The links of `state` that fit `key`, in order, beginning at `from`.
    #[inline]
    pub fn links<'a>(&'a self, alphabet: &'a Alphabet, state: State, way: Way, key: Key, from: Link) -> Links<'a> {
        match self.slots[state as usize][way as usize] {
            Slot { capacity: IN_TREE, start, .. } => {
                let first = match key {
                    Key::Label(label) => (alphabet.name(label), from.max((label, 0))),
                    Key::Name(name) => (name, from),
                };
                Links::Tree { range: self.trees[start as usize].range(first..), key }
            }
            slot => Links::Run { run: self.arena[slot.range()].iter(), alphabet, key, from },
        }
    }

    /// All the indexed transitions of `state` one way.
    pub fn edges_at(&self, state: State, way: Way) -> impl Iterator<Item = Edge> {
        let (run, tree) = match self.slots[state as usize][way as usize] {
            Slot { capacity: IN_TREE, start, .. } => (&[][..], Some(&self.trees[start as usize])),
            slot => (&self.arena[slot.range()], None),
        };
        let links = run.iter().chain(tree.into_iter().flatten().map(|(_, link)| link));
        links.map(move |&link| way.join(state, link))
    }

    /// All the indexed transitions, in order of source.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.states()).flat_map(|state| self.edges_at(state, Way::Out))
    }

    /// Adds a state without transitions.
    pub fn add_state(&mut self) {
        self.slots.push(Default::default());
        self.degrees.push(0);
    }

    /// Whether `states` more states and `edges` more transitions are sure to fit, in 32 bits and in memory.
    pub fn reserve(&mut self, states: usize, edges: usize) -> bool {
        let links = 4 * CROWD * edges;
        self.arena.len() + links < u32::MAX as usize
            && self.arena.try_reserve(links).is_ok()
            && self.slots.try_reserve(states).is_ok()
            && self.degrees.try_reserve(states).is_ok()
    }

    /// Adds a transition that is not there.
    pub fn insert(&mut self, alphabet: &Alphabet, edge: Edge) {
        for way in WAYS {
            let (state, link) = way.split(edge);
            self.degrees[state as usize] += 1;
            let slot = &mut self.slots[state as usize][way as usize];
            if usize::from(slot.length) == CROWD {
                let tree = self.arena[slot.range()].iter().map(|&link| (alphabet.name(link.0), link)).collect();
                *slot = Slot { start: self.trees.len() as u32, length: 0, capacity: IN_TREE };
                self.trees.push(tree);
            }
            if slot.capacity == IN_TREE {
                self.trees[slot.start as usize].insert((alphabet.name(link.0), link));
                continue;
            }
            if slot.length == slot.capacity {
                let (start, capacity) = (self.arena.len(), (2 * slot.length).clamp(1, CROWD as u16));
                self.arena.extend_from_within(slot.range());
                self.arena.resize(start + usize::from(capacity), FIRST);
                (slot.start, slot.capacity) = (start as u32, capacity);
            }
            slot.length += 1;
            let run = &mut self.arena[slot.range()];
            let at = run[..run.len() - 1].partition_point(|&other| other < link);
            run.copy_within(at..run.len() - 1, at + 1);
            run[at] = link;
        }
    }

    /// Removes a transition that is there.
    pub fn remove(&mut self, alphabet: &Alphabet, edge: Edge) {
        for way in WAYS {
            let (state, link) = way.split(edge);
            self.degrees[state as usize] -= 1;
            let slot = &mut self.slots[state as usize][way as usize];
            if slot.capacity == IN_TREE {
                self.trees[slot.start as usize].remove(&(alphabet.name(link.0), link));
            } else {
                let run = &mut self.arena[slot.range()];
                let at = run.partition_point(|&other| other < link);
                run.copy_within(at + 1.., at);
                slot.length -= 1;
            }
        }
    }
}

/// See [`Host::links`].
pub enum Links<'a> {
    Run { run: std::slice::Iter<'a, Link>, alphabet: &'a Alphabet, key: Key, from: Link },
    Tree { range: std::collections::btree_set::Range<'a, (Symbol, Link)>, key: Key },
}

impl Iterator for Links<'_> {
    type Item = Link;

    #[inline]
    fn next(&mut self) -> Option<Link> {
        match self {
            Links::Run { run, key: Key::Label(label), from, .. } => {
                run.find(|link| link.0 == *label && **link >= *from)
            }
            Links::Run { run, key: Key::Name(name), from, alphabet } => {
                run.find(|link| **link >= *from && alphabet.name(link.0) == *name)
            }
            Links::Tree { range, key } => {
                let (name, link) = range.next()?;
                (*key == Key::Label(link.0) || *key == Key::Name(*name)).then_some(link)
            }
        }
        .copied()
    }
}
