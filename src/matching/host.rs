//! The transitions that rules are matched on, indexed by state and label in both directions.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::blockers::Blockers;
use super::by_value::{Access, ByValue};
use super::link::{FIRST, Key, Link};
use super::seeds::Seeds;
use super::step::Effect;
use crate::lts::{
    Alphabet, Graph, Label, State, StateName, Status, Symbol, Term, Transition, WAYS, Way,
};
use crate::threshold::Threshold;

/// The capacity that marks a [`Slot`] as the number of a tree.
const IN_TREE: u16 = u16::MAX;

/// No state. Its outgoing links are each label with each state that has a transition with it, so that a part of a
/// pattern that hangs on nothing is found by the same scan as any other.
pub const ROOT: State = State::MAX - 1;

/// Links in order of name, label and state.
type Tree = BTreeSet<(Symbol, Link)>;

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
    /// A state with more links than this one way keeps them in a tree, where a change costs no shifting.
    crowd: usize,
    slots: Vec<[Slot; 2]>,
    arena: Vec<Link>,
    trees: Vec<Tree>,
    /// The links of [`ROOT`], once they have been asked for.
    roots: OnceLock<Tree>,
    /// For each state, its numbers of transitions each way.
    degrees: Vec<[u32; 2]>,
    status: Vec<Status>,
    named: Vec<(StateName, State)>,
    by_value: ByValue,
    /// What is remembered about the labels at crowded states that fit a `forbid`.
    pub blockers: Blockers,
    /// What is remembered about the loose parts of `forbid`s.
    pub seeds: Seeds,
    /// The [`name_bit`]s that no transition has. A large host does not keep track, and has none.
    pub lacking: u64,
}

/// One bit for the name of a label. Most rules can be ruled out on a small LTS by these alone.
pub fn name_bit(alphabet: &Alphabet, label: Label) -> u64 {
    match alphabet.name(label) {
        Symbol::OPEN => 0,
        name => 1 << (name.0 % 64),
    }
}

impl Host {
    /// Indexes `transitions`, which has no repeats.
    pub fn new(
        alphabet: &Alphabet,
        status: Vec<Status>,
        degrees: Vec<[u32; 2]>,
        transitions: impl Iterator<Item = Transition> + Clone,
    ) -> Self {
        let crowd = Threshold::Crowd.get();
        let mut slots = vec![[Slot::default(); 2]; degrees.len()];
        for transition in transitions.clone() {
            slots[transition.source as usize][0].start += 1;
            slots[transition.target as usize][1].start += 1;
        }
        let mut used = 0;
        let mut crowds = Vec::new();
        for slot in slots.as_flattened_mut() {
            let count = slot.start;
            if count as usize > crowd {
                *slot = Slot {
                    start: crowds.len() as u32,
                    length: 0,
                    capacity: IN_TREE,
                };
                crowds.push(Vec::with_capacity(count as usize));
            } else {
                *slot = Slot {
                    start: used,
                    length: 0,
                    capacity: count as u16,
                };
                used += count;
            }
        }
        let mut arena = vec![FIRST; used as usize];
        for transition in transitions {
            for way in WAYS {
                let (state, link) = way.split(transition);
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
        Self {
            crowd,
            slots,
            arena,
            trees: crowds.into_iter().map(BTreeSet::from_iter).collect(),
            degrees,
            named: status
                .iter()
                .zip(0..)
                .filter_map(|(own, state)| Some((own.name()?, state)))
                .collect(),
            status,
            ..Self::default()
        }
    }

    /// Indexes the transitions of `graph` between the states that are `visible`.
    pub fn of_part(alphabet: &Alphabet, graph: &Graph, visible: impl Fn(State) -> bool) -> Self {
        let mut degrees = vec![[0; 2]; graph.states.len()];
        for transition in graph.transitions() {
            degrees[transition.source as usize][0] += 1;
            degrees[transition.target as usize][1] += 1;
        }
        let transitions = graph
            .transitions()
            .iter()
            .copied()
            .filter(|transition| visible(transition.source) && visible(transition.target));
        let lacking = !transitions.clone().fold(0, |names, transition| {
            names | name_bit(alphabet, transition.label)
        });
        Self {
            lacking,
            ..Self::new(alphabet, graph.states.clone(), degrees, transitions)
        }
    }

    /// Indexes `graph`.
    pub fn of(alphabet: &Alphabet, graph: &Graph) -> Self {
        Self::of_part(alphabet, graph, |_| true)
    }

    /// One more than the highest state number.
    pub fn states(&self) -> State {
        self.degrees.len() as State
    }

    /// The number of transitions that `state` has this way, indexed or not.
    #[inline]
    pub fn degree(&self, state: State, way: Way) -> u32 {
        self.degrees[state as usize][way as usize]
    }

    /// The status of a state number, in range or not.
    #[inline]
    pub fn status(&self, state: State) -> Status {
        self.status
            .get(state as usize)
            .copied()
            .unwrap_or(Status::Absent)
    }

    /// The state of this name.
    pub fn named(&self, name: StateName) -> Option<State> {
        self.named
            .iter()
            .find(|&&(own, _)| own == name)
            .map(|&(_, state)| state)
    }

    /// The same as a graph, if all the transitions are indexed, with `more` of them.
    pub fn to_graph(&self, more: &[Transition]) -> Graph {
        Graph::new(
            self.status.clone(),
            self.transitions().chain(more.iter().copied()).collect(),
        )
    }

    /// Whether `state` has so many links this way that scanning them is costly.
    #[inline]
    pub fn is_crowded(&self, state: State, way: Way) -> bool {
        match state {
            ROOT => self.degrees.len() > self.crowd,
            _ => self.slots[state as usize][way as usize].capacity == IN_TREE,
        }
    }

    /// Whether it has this transition.
    #[inline]
    pub fn has(&self, alphabet: &Alphabet, transition: Transition) -> bool {
        if transition.is_state() {
            return self.status(transition.source) != Status::Absent;
        }
        let way = if self.is_crowded(transition.source, Way::Out) {
            Way::In
        } else {
            Way::Out
        };
        let (state, link) = way.split(transition);
        match self.slots[state as usize][way as usize] {
            Slot {
                capacity: IN_TREE,
                start,
                ..
            } => self.trees[start as usize].contains(&(alphabet.name(link.0), link)),
            slot => self.arena[slot.range()].contains(&link),
        }
    }

    /// The links of `state` that fit `key`, in order, beginning at `from`.
    #[inline]
    pub fn links<'a>(
        &'a self,
        alphabet: &'a Alphabet,
        state: State,
        way: Way,
        key: Key,
        from: Link,
    ) -> Links<'a> {
        let tree = match self
            .slots
            .get(state as usize)
            .map(|slots| slots[way as usize])
        {
            Some(Slot {
                capacity: IN_TREE,
                start,
                ..
            }) => &self.trees[start as usize],
            Some(slot) => {
                return Links::Run {
                    run: self.arena[slot.range()].iter(),
                    alphabet,
                    key,
                    from,
                };
            }
            None if key == Key::Label(Label::STATE) => {
                return Links::States {
                    next: from.1,
                    status: &self.status,
                };
            }
            None => self.roots.get_or_init(|| {
                self.transitions()
                    .map(|e| (alphabet.name(e.label), (e.label, e.source)))
                    .collect()
            }),
        };
        let first = match key {
            Key::Label(label) => (alphabet.name(label), from.max((label, 0))),
            Key::Name(name) => (name, from),
            Key::All if from == FIRST => (Symbol(0), from),
            Key::All => (alphabet.name(from.0), from),
        };
        Links::Tree {
            range: tree.range(first..),
            key,
        }
    }

    /// The links of `state` that fit `key`, beginning at `start` and going round to just before it.
    pub fn links_round<'a>(
        &'a self,
        alphabet: &'a Alphabet,
        state: State,
        way: Way,
        key: Key,
        start: Link,
    ) -> impl Iterator<Item = Link> {
        let later = self.links(alphabet, state, way, key, start);
        let first_of_later = later.clone().next();
        let all = self.links(alphabet, state, way, key, FIRST);
        later.chain(all.take_while(move |&link| Some(link) != first_of_later))
    }

    /// The links of a crowded state, or of [`ROOT`], that `access` may want for these `values`. `key` covers its
    /// pattern. Unless it asks for an order, they begin at `start` and go round.
    pub fn links_by_value<'a>(
        &'a self,
        alphabet: &'a Alphabet,
        crowd @ (state, way): (State, Way),
        key: Key,
        access: &Access,
        values: &[Option<Term>],
        start: Link,
    ) -> impl Iterator<Item = Link> + use<'a> {
        let all = || -> Box<dyn Iterator<Item = Link>> {
            if state == ROOT {
                Box::new(self.transitions().map(|own| (own.label, own.source)))
            } else {
                Box::new(self.links(alphabet, state, way, key, FIRST))
            }
        };
        let number = self.by_value.prepare(crowd, access, all, alphabet);
        let ranges = access.ranges(values, start, alphabet).into_iter().flatten();
        ranges.flat_map(move |range| self.by_value.links(crowd, number, range))
    }

    /// Drops all that is remembered under the number of a label. Another extension of the alphabet may give that
    /// number to another label.
    pub fn forget_patterns(&self) {
        self.by_value.forget();
        self.blockers.forget();
        self.seeds.forget();
    }

    /// Tells the indexes by value whether it now has `transition`.
    #[inline]
    fn note_by_value(&mut self, alphabet: &Alphabet, transition: Transition, is_there: bool) {
        if !self.by_value.is_in_use() {
            return;
        }
        for way in WAYS {
            let (state, link) = way.split(transition);
            if self.is_crowded(state, way) {
                self.by_value.note((state, way), link, is_there, alphabet);
            }
        }
        let has_label = self.has_label(alphabet, transition.source, Way::Out, transition.label);
        self.by_value.note(
            (ROOT, Way::Out),
            (transition.label, transition.source),
            has_label,
            alphabet,
        );
    }

    /// The transitions of `state` one way that fit `key`. Those of [`ROOT`] are all that do.
    pub fn transitions_under<'a>(
        &'a self,
        alphabet: &'a Alphabet,
        state: State,
        way: Way,
        key: Key,
    ) -> impl Iterator<Item = Transition> {
        let of_root = (state == ROOT).then(|| self.links(alphabet, ROOT, Way::Out, key, FIRST));
        let sites = of_root
            .into_iter()
            .flatten()
            .map(|(label, source)| (source, Key::Label(label)));
        let own = (state != ROOT).then_some((state, key));
        sites.chain(own).flat_map(move |(state, key)| {
            self.links(alphabet, state, way, key, FIRST)
                .map(move |link| way.join(state, link))
        })
    }

    /// All the indexed transitions of `state` one way.
    pub fn transitions_at(&self, state: State, way: Way) -> impl Iterator<Item = Transition> {
        let (run, tree) = match self.slots[state as usize][way as usize] {
            Slot {
                capacity: IN_TREE,
                start,
                ..
            } => (&[][..], Some(&self.trees[start as usize])),
            slot => (&self.arena[slot.range()], None),
        };
        let links = run
            .iter()
            .chain(tree.into_iter().flatten().map(|(_, link)| link));
        links.map(move |&link| way.join(state, link))
    }

    /// All the indexed transitions, in order of source.
    pub fn transitions(&self) -> impl Iterator<Item = Transition> {
        (0..self.states()).flat_map(|state| self.transitions_at(state, Way::Out))
    }

    /// Adds a state without transitions.
    fn add_state(&mut self) {
        self.slots.push(Default::default());
        self.degrees.push([0; 2]);
        self.status.push(Status::Free);
    }

    /// Does all of a step but adding its transitions.
    pub fn clear_for(&mut self, effect: &Effect, alphabet: &Alphabet) {
        for &transition in &effect.deleted {
            self.remove(alphabet, transition);
        }
        for &state in &effect.dropped {
            self.status[state as usize] = Status::Absent;
        }
        for _ in 0..effect.fresh {
            self.add_state();
        }
    }

    /// Whether `states` more states and `transitions` more transitions are sure to fit, in 32 bits and in memory.
    pub fn reserve(&mut self, states: usize, transitions: usize) -> bool {
        let links = 4 * self.crowd * transitions;
        self.arena.len() + links < u32::MAX as usize
            && self.arena.try_reserve(links).is_ok()
            && self.slots.try_reserve(states).is_ok()
            && self.degrees.try_reserve(states).is_ok()
    }

    /// Adds a transition that is not there.
    pub fn insert(&mut self, alphabet: &Alphabet, transition: Transition) {
        debug_assert!(!self.has(alphabet, transition));
        let name = alphabet.name(transition.label);
        self.seeds.note_arrival(transition);
        if let Some(roots) = self.roots.get_mut() {
            roots.insert((name, (transition.label, transition.source)));
        }
        for way in WAYS {
            let (state, link) = way.split(transition);
            self.degrees[state as usize][way as usize] += 1;
            if self.is_crowded(state, way)
                && self.blockers.is_in_use()
                && !self.has_label(alphabet, state, way, transition.label)
            {
                self.blockers.note_arrival(name);
            }
            let slot = self.with_room(self.slots[state as usize][way as usize], alphabet);
            self.slots[state as usize][way as usize] = self.with_link(slot, name, link);
        }
        self.note_by_value(alphabet, transition, true);
    }

    /// `slot`, or a larger one with the same links if it is full. The old run stays behind as a gap in the arena.
    fn with_room(&mut self, slot: Slot, alphabet: &Alphabet) -> Slot {
        if slot.capacity == IN_TREE || slot.length < slot.capacity {
            return slot;
        }
        if usize::from(slot.length) == self.crowd {
            let links = self.arena[slot.range()].iter();
            self.trees
                .push(links.map(|&link| (alphabet.name(link.0), link)).collect());
            return Slot {
                start: self.trees.len() as u32 - 1,
                length: 0,
                capacity: IN_TREE,
            };
        }
        let start = self.arena.len();
        let capacity = (2 * slot.length).clamp(1, self.crowd as u16);
        self.arena.extend_from_within(slot.range());
        self.arena.resize(start + usize::from(capacity), FIRST);
        Slot {
            start: start as u32,
            length: slot.length,
            capacity,
        }
    }

    /// Adds a link to a slot that has room for it.
    fn with_link(&mut self, mut slot: Slot, name: Symbol, link: Link) -> Slot {
        if slot.capacity == IN_TREE {
            self.trees[slot.start as usize].insert((name, link));
            return slot;
        }
        let at = self.arena[slot.range()].partition_point(|&other| other < link);
        slot.length += 1;
        let run = &mut self.arena[slot.range()];
        run.copy_within(at..run.len() - 1, at + 1);
        run[at] = link;
        slot
    }

    /// Removes a transition that is there.
    fn remove(&mut self, alphabet: &Alphabet, transition: Transition) {
        debug_assert!(self.has(alphabet, transition));
        for way in WAYS {
            let (state, link) = way.split(transition);
            self.degrees[state as usize][way as usize] -= 1;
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
        self.note_by_value(alphabet, transition, false);
        if self.roots.get().is_some()
            && !self.has_label(alphabet, transition.source, Way::Out, transition.label)
            && let Some(roots) = self.roots.get_mut()
        {
            roots.remove(&(
                alphabet.name(transition.label),
                (transition.label, transition.source),
            ));
        }
    }

    fn has_label(&self, alphabet: &Alphabet, state: State, way: Way, label: Label) -> bool {
        self.links(alphabet, state, way, Key::Label(label), FIRST)
            .next()
            .is_some()
    }
}

/// See [`Host::links`].
#[derive(Clone)]
pub enum Links<'a> {
    Run {
        run: std::slice::Iter<'a, Link>,
        alphabet: &'a Alphabet,
        key: Key,
        from: Link,
    },
    Tree {
        range: std::collections::btree_set::Range<'a, (Symbol, Link)>,
        key: Key,
    },
    States {
        next: State,
        status: &'a [Status],
    },
}

impl Iterator for Links<'_> {
    type Item = Link;

    #[inline]
    fn next(&mut self) -> Option<Link> {
        match self {
            Links::Run {
                run,
                key: Key::Label(label),
                from,
                ..
            } => run
                .find(|link| link.0 == *label && **link >= *from)
                .copied(),
            Links::Run {
                run,
                key: Key::Name(name),
                from,
                alphabet,
            } => run
                .find(|link| **link >= *from && alphabet.name(link.0) == *name)
                .copied(),
            Links::Run {
                run,
                key: Key::All,
                from,
                ..
            } => run.find(|link| **link >= *from).copied(),
            Links::Tree { range, key } => {
                let &(name, link) = range.next()?;
                [Key::Label(link.0), Key::Name(name), Key::All]
                    .contains(key)
                    .then_some(link)
            }
            Links::States { next, status } => {
                let state = (*next..status.len() as State)
                    .find(|&state| status[state as usize] != Status::Absent)?;
                *next = state + 1;
                Some((Label::STATE, state))
            }
        }
    }
}
