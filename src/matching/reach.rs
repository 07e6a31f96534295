//! The LTSs that steps can reach from one LTS, explored breadth first and up to isomorphism.

use indexmap::IndexMap;
use indexmap::map::Entry;
use rustc_hash::FxBuildHasher;

use super::rewriter::Rewriter;
use super::step::{Derivation, Match};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph};

/// An LTS with more steps than this ends the exploration.
const MOST_STEPS: usize = 100_000;

/// The LTS from which another was first reached, and the step. The start has none.
type Arrival = Option<(usize, Match)>;

/// See the module. LTSs are numbered in the order of their discovery, and the start is number 0.
#[derive(Debug, Default)]
pub struct Reach {
    /// For each canonical form, the first LTS that had it and the step that led there.
    nodes: IndexMap<Coloured, (Graph, Arrival), FxBuildHasher>,
    expanded: usize,
    bytes: usize,
    /// The normal forms found so far.
    pub normal: Vec<usize>,
}

impl Reach {
    /// Begins at `start`.
    pub fn new(start: Graph, fuel: &mut Fuel) -> Limited<Self> {
        let mut reach = Self::default();
        reach.add(start, None, fuel)?;
        Ok(reach)
    }

    fn add(&mut self, graph: Graph, from: Arrival, fuel: &mut Fuel) -> Limited<()> {
        if let Entry::Vacant(entry) = self.nodes.entry(graph.canonical(fuel)?.0) {
            self.bytes += entry.key().bytes() + graph.bytes() + size_of::<Match>();
            entry.insert((graph, from));
        }
        fuel.room_for(self.bytes)
    }

    /// The number of LTSs found so far.
    pub fn found(&self) -> usize {
        self.nodes.len()
    }

    /// Whether every reachable LTS has been found.
    pub fn is_complete(&self) -> bool {
        self.expanded == self.nodes.len()
    }

    /// Takes every step from the next LTS that is waiting.
    pub fn expand(
        &mut self,
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        let graph = self.graph(self.expanded).clone();
        let steps = rewriter.steps_in(&graph, alphabet, MOST_STEPS, fuel)?;
        match steps.len() {
            0 => self.normal.push(self.expanded),
            MOST_STEPS => return fuel.give_up(),
            _ => {}
        }
        for step in steps {
            self.add(
                rewriter.after(&step, &graph, alphabet),
                Some((self.expanded, step)),
                fuel,
            )?;
        }
        self.expanded += 1;
        Ok(())
    }

    /// The LTS with this number.
    pub fn graph(&self, node: usize) -> &Graph {
        &self.nodes[node].0
    }

    /// The number that `other` has for this one's LTS `node`, if it has found it too.
    pub fn find_in(&self, node: usize, other: &Self) -> Option<usize> {
        other.nodes.get_index_of(self.nodes.get_index(node)?.0)
    }

    /// A shortest derivation from the start to `node`.
    pub fn path(&self, node: usize) -> Derivation {
        let back = std::iter::successors(self.nodes[node].1.as_ref(), |(parent, _)| {
            self.nodes[*parent].1.as_ref()
        });
        let mut steps: Vec<Match> = back.map(|(_, step)| step.clone()).collect();
        steps.reverse();
        Derivation(steps)
    }
}
