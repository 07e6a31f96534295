//! The coarsest branching bisimulation, which without internal steps is the strong one.
//!
//! Blocks of states are split by *signatures*: what a state can do, and into which block (Blom and Orzan, 2003). An
//! internal step within a block is *inert*. A state that adds nothing to what it can do after an inert step goes with
//! the target of that step (the inductive signatures of Martens and Laveaux).
//!
//! Only *dirty* states are looked at: those that can reach, by inert steps, a step into a block that is new since
//! their own was last split. That step sets them apart from the clean states, which therefore stay together. The
//! largest part of a block keeps its number, so a state gets a new one only a logarithmic number of times.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::observed::{Observed, SILENT};
use crate::limit::{Fuel, Limited};
use crate::lts::{Grouped, Label, State};

/// In a signature, an inert step into a part of the block that is being split.
const INERT: Label = Label(u32::MAX - 2);
/// The part of the clean states.
const CLEAN: u32 = 0;

/// For each state, its class. Every internal step of `lts` must lead to a lower state.
pub fn refine(lts: &Observed, fuel: &mut Fuel) -> Limited<Vec<u32>> {
    let mut refinement = Refinement::new(lts);
    while let Some(block) = refinement.agenda.pop(&refinement.blocks) {
        refinement.split(block, fuel)?;
    }
    Ok(refinement.places.iter().map(|place| place.block).collect())
}

/// A stretch of [`Refinement::order`], with its dirty states last.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    first_dirty: u32,
    end: u32,
    /// The work to split it: its dirty states and their moves.
    cost: u32,
}

#[derive(Clone, Copy)]
struct Seat {
    block: u32,
    position: u32,
}

/// The blocks with dirty states, cheapest first. A state with many moves then waits until the blocks that it leads
/// to have settled, and is not looked at again for each of them.
struct Agenda {
    /// By the logarithm of their cost, as it was when they were filed.
    by_cost: [Vec<u32>; 33],
}

impl Agenda {
    fn rank(cost: u32) -> usize {
        (u32::BITS - cost.leading_zeros()) as usize
    }

    fn push(&mut self, block: u32, cost: u32) {
        self.by_cost[Self::rank(cost)].push(block);
    }

    fn pop(&mut self, blocks: &[Block]) -> Option<u32> {
        for rank in 0..self.by_cost.len() {
            while let Some(block) = self.by_cost[rank].pop() {
                let cost = blocks[block as usize].cost;
                if Self::rank(cost) <= rank {
                    return Some(block);
                }
                self.push(block, cost);
            }
        }
        None
    }
}

/// The distinct signatures in one block. Their numbers are those of its parts, and begin after [`CLEAN`].
#[derive(Default)]
struct Signatures {
    all: Vec<(Label, u32)>,
    /// Where each ends in `all`.
    ends: Vec<usize>,
    index: HashTable<(u32, u32)>,
}

impl Signatures {
    fn clear(&mut self) {
        self.all.clear();
        self.ends.clear();
        self.ends.push(0);
        // Clearing a table takes time for all its room, and most blocks are small.
        if self.index.capacity() > 64 {
            self.index = HashTable::new();
        } else {
            self.index.clear();
        }
    }

    fn range(ends: &[usize], part: u32) -> Range<usize> {
        ends[part as usize - 1]..ends[part as usize]
    }

    fn part_of(&mut self, signature: &[(Label, u32)]) -> u32 {
        let Self { all, ends, index } = self;
        let hash = FxBuildHasher.hash_one(signature) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_equal =
            |&(own, part): &(u32, u32)| own == hash && all[Self::range(ends, part)] == *signature;
        let new = ends.len() as u32;
        let &(_, part) = index
            .entry(spread(hash), is_equal, |&(own, _)| spread(own))
            .or_insert((hash, new))
            .get();
        if part == new {
            all.extend_from_slice(signature);
            ends.push(all.len());
        }
        part
    }

    /// Whether the states of `part` can do all of `signature`, but for the inert step into that part.
    fn covers(&self, part: u32, signature: &[(Label, u32)]) -> bool {
        let known = &self.all[Self::range(&self.ends, part)];
        signature
            .iter()
            .all(|own| *own == (INERT, part) || known.binary_search(own).is_ok())
    }
}

struct Refinement<'a> {
    lts: &'a Observed,
    /// For each state, the sources of its visible incoming transitions, and those of its internal ones.
    visible_sources: Grouped<State>,
    silent_sources: Grouped<State>,
    /// The states, block by block.
    order: Vec<State>,
    places: Vec<Seat>,
    blocks: Vec<Block>,
    agenda: Agenda,
    signatures: Signatures,
    /// While a block is split: the part of each of its dirty states, in their order.
    parts: Vec<u32>,
    signature: Vec<(Label, u32)>,
    waiting: Vec<State>,
}

impl<'a> Refinement<'a> {
    /// One block, in which all states are dirty.
    fn new(lts: &'a Observed) -> Self {
        let states = lts.states() as State;
        let mut agenda = Agenda {
            by_cost: std::array::from_fn(|_| Vec::new()),
        };
        agenda.push(0, 1);
        Self {
            lts,
            visible_sources: sources(lts, false),
            silent_sources: sources(lts, true),
            order: (0..states).collect(),
            places: (0..states)
                .map(|position| Seat { block: 0, position })
                .collect(),
            blocks: vec![Block {
                start: 0,
                first_dirty: 0,
                end: states,
                cost: 1,
            }],
            agenda,
            signatures: Signatures::default(),
            parts: Vec::new(),
            signature: Vec::new(),
            waiting: Vec::new(),
        }
    }

    fn split(&mut self, block: u32, fuel: &mut Fuel) -> Limited<()> {
        let first_new = self.blocks.len() as u32;
        self.find_parts(block, fuel)?;
        self.make_blocks(block);
        // Marking reorders the states of a block, so the moved ones are listed first.
        let new = self.blocks[first_new as usize..].iter();
        let moved: Vec<State> = new
            .flat_map(|new| &self.order[new.start as usize..new.end as usize])
            .copied()
            .collect();
        for state in moved {
            fuel.burn(
                1 + self.visible_sources.of(state).len() + self.silent_sources.of(state).len(),
            )?;
            self.waiting
                .extend_from_slice(self.visible_sources.of(state));
            for &source in self.silent_sources.of(state) {
                // The signatures have told the internal steps within the old block apart already.
                let own = self.places[source as usize].block;
                if own != block && own < first_new {
                    self.waiting.push(source);
                }
            }
            self.mark_waiting();
        }
        Ok(())
    }

    /// Gives each dirty state of `block` the number of its part.
    fn find_parts(&mut self, block: u32, fuel: &mut Fuel) -> Limited<()> {
        let Block {
            first_dirty, end, ..
        } = self.blocks[block as usize];
        // In ascending order, the target of an inert step has its part before the source.
        self.order[first_dirty as usize..end as usize].sort_unstable();
        self.signatures.clear();
        self.parts.clear();
        for position in first_dirty..end {
            let state = self.order[position as usize];
            self.places[state as usize].position = position;
            fuel.burn(1 + self.lts.moves(state).len())?;
            let newest = self.sign(state, block, first_dirty);
            // No other part's signature can have the step into the newest.
            let is_covered = newest != CLEAN && self.signatures.covers(newest, &self.signature);
            let part = if is_covered {
                newest
            } else {
                self.signatures.part_of(&self.signature)
            };
            self.parts.push(part);
        }
        Ok(())
    }

    /// Works out the signature of `state`, and gives the newest part that an inert step leads to, or [`CLEAN`].
    fn sign(&mut self, state: State, block: u32, first_dirty: u32) -> u32 {
        let mut newest = CLEAN;
        self.signature.clear();
        for &(label, target) in self.lts.moves(state) {
            let place = self.places[target as usize];
            if label == SILENT && place.block == block {
                debug_assert!(target < state);
                let part = place
                    .position
                    .checked_sub(first_dirty)
                    .map_or(CLEAN, |at| self.parts[at as usize]);
                newest = newest.max(part);
                self.signature.push((INERT, part));
            } else {
                self.signature.push((label, place.block));
            }
        }
        self.signature.sort_unstable();
        self.signature.dedup();
        newest
    }

    /// Makes a clean block of each part of `block`. The largest keeps the old number.
    fn make_blocks(&mut self, block: u32) {
        let Block {
            start,
            first_dirty,
            end,
            ..
        } = self.blocks[block as usize];
        let count = self.signatures.ends.len() as u32;
        let dirty = self.order[first_dirty as usize..end as usize]
            .iter()
            .copied();
        let members = Grouped::new(count as usize, self.parts.iter().copied().zip(dirty));
        let size = |part: u32| {
            if part == CLEAN {
                first_dirty - start
            } else {
                members.of(part).len() as u32
            }
        };
        let largest = (0..count)
            .max_by_key(|&part| size(part))
            .expect("there is the clean part");

        let mut next = start;
        for part in (0..count).filter(|&part| size(part) > 0) {
            let own = Block {
                start: next,
                first_dirty: next + size(part),
                end: next + size(part),
                cost: 0,
            };
            next = own.end;
            let mut number = block;
            if part == largest {
                self.blocks[block as usize] = own;
            } else {
                number = self.blocks.len() as u32;
                self.blocks.push(own);
            }
            if part != CLEAN {
                self.order[own.start as usize..own.end as usize].copy_from_slice(members.of(part));
            }
            if part != CLEAN || number != block {
                for position in own.start..own.end {
                    self.places[self.order[position as usize] as usize] = Seat {
                        block: number,
                        position,
                    };
                }
            }
        }
    }

    /// Makes the waiting states dirty, and all that reach them by inert steps.
    fn mark_waiting(&mut self) {
        while let Some(state) = self.waiting.pop() {
            let Seat {
                block: number,
                position,
            } = self.places[state as usize];
            let block = &mut self.blocks[number as usize];
            if position >= block.first_dirty || block.end - block.start == 1 {
                continue;
            }
            let was_clean = block.first_dirty == block.end;
            block.first_dirty -= 1;
            block.cost = block
                .cost
                .saturating_add(1 + self.lts.moves(state).len() as u32);
            if was_clean {
                self.agenda.push(number, block.cost);
            }
            let displaced = self.order[block.first_dirty as usize];
            self.order
                .swap(position as usize, block.first_dirty as usize);
            self.places[displaced as usize].position = position;
            self.places[state as usize].position = block.first_dirty;
            for &source in self.silent_sources.of(state) {
                if self.places[source as usize].block == number {
                    self.waiting.push(source);
                }
            }
        }
    }
}

/// For each state, the sources of its incoming transitions that are `silent`, or else of those that are not.
fn sources(lts: &Observed, silent: bool) -> Grouped<State> {
    let entries = (0..lts.states() as State).flat_map(|source| {
        let wanted = lts
            .moves(source)
            .iter()
            .filter(move |(label, _)| (*label == SILENT) == silent);
        wanted.map(move |&(_, target)| (target, source))
    });
    Grouped::new(lts.states(), entries)
}
