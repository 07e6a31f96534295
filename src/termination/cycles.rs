//! Loops that need a cycle in the LTS: `ab → ba` stops on every path, and runs round a cycle for ever.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::endless::Loop;
use super::instances::Instance;
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, Label, State, Status, Transition, Way};
use crate::matching::{Match, Rewriter};
use crate::rule::{RuleId, RuleSet};

/// The most LTSs that are closed into cycles.
pub const MOST_STARTS: usize = 200;
/// The longest cycle over the rules' labels.
const LONGEST_CYCLE: usize = 16;
/// An LTS that has outgrown its start by more transitions than this is not followed.
const GROWTH: usize = 6;
/// The most steps that are followed from one LTS.
const MOST_STEPS: usize = 64;

struct Explorer<'a> {
    rule_set: &'a RuleSet,
    rewriter: Rewriter<'a>,
    alphabet: &'a mut Alphabet,
    /// For each LTS met, its depth while it is on the current path.
    seen: FxHashMap<Coloured, Option<usize>>,
    bytes: usize,
}

/// Explores cycles over the rules' labels and `starts` closed into cycles, shortest first.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    instances: &[Instance],
    starts: &[Graph],
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    fuel.burn(rule_set.rules.len())?;
    let labels: IndexSet<Label, FxBuildHasher> = instances
        .iter()
        .flat_map(|instance| &instance.orders[0])
        .map(|transition| transition.label)
        .collect();
    let labels: Vec<Label> = labels.into_iter().collect();
    let rewriter = Rewriter::new(&rule_set.rules, rules.iter().copied(), alphabet);
    let mut explorer = Explorer {
        rule_set,
        rewriter,
        alphabet,
        seen: FxHashMap::default(),
        bytes: 0,
    };
    let longest = starts
        .iter()
        .map(|start| start.transitions().len())
        .max()
        .unwrap_or(0);
    // Words outnumber the starts ever more as they get longer, so the starts run ahead.
    for length in 1..=LONGEST_CYCLE.max(longest / 2 + 1) {
        let closed = starts
            .iter()
            .filter(|start| start.transitions().len() / 2 + 1 == length)
            .flat_map(|start| closings(start, &labels));
        for start in
            closed.chain(necklaces(length, &labels).take_while(|_| length <= LONGEST_CYCLE))
        {
            if let Some(found) = explorer.explore(start, fuel)? {
                return Ok(Some(found));
            }
        }
    }
    Ok(None)
}

/// `graph` with a state that has no successor joined to one that has no predecessor, directly or by a transition.
fn closings<'a>(graph: &'a Graph, labels: &'a [Label]) -> impl Iterator<Item = Graph> {
    let ends = lacking(graph, Way::Out)
        .flat_map(move |sink| lacking(graph, Way::In).map(move |root| (sink, root)));
    ends.flat_map(move |(sink, root)| {
        let bridges = labels.iter().map(move |&label| Transition {
            source: sink,
            label,
            target: root,
        });
        let bridged = bridges.map(|bridge| {
            Graph::new(
                graph.states.clone(),
                [graph.transitions(), &[bridge]].concat(),
            )
        });
        std::iter::once(merged(graph, sink, root)).chain(bridged)
    })
}

/// The states of `graph` that have no transition this `way`.
fn lacking(graph: &Graph, way: Way) -> impl Iterator<Item = State> {
    graph.present().filter(move |&state| {
        let mut transitions = graph.transitions().iter();
        transitions.all(|transition| transition.ends()[way as usize] != state)
    })
}

/// `graph` with `root` in the place of `sink`.
fn merged(graph: &Graph, sink: State, root: State) -> Graph {
    let mut states = graph.states.clone();
    states[sink as usize] = Status::Absent;
    let image = |state: State| if state == sink { root } else { state };
    let transitions = graph.transitions().iter().map(|own| own.moved(image));
    Graph::new(states, transitions.collect())
}

/// Each cycle of `length` transitions over `labels`, in one of its rotations.
fn necklaces(length: usize, labels: &[Label]) -> impl Iterator<Item = Graph> {
    let first = (!labels.is_empty()).then(|| Prenecklace {
        letters: vec![0; length],
        period: 1,
    });
    std::iter::successors(first, |word| word.next(labels.len()))
        .filter(move |word| length.is_multiple_of(word.period))
        .map(|word| word.cycle(labels))
}

/// A word in the method of Fredricksen, Kessler and Maiorana. It is the least of its rotations if its period divides
/// its length.
struct Prenecklace {
    letters: Vec<usize>,
    period: usize,
}

impl Prenecklace {
    /// Raises the last letter that can be raised among so many `letters`, and repeats the word up to there.
    fn next(&self, letters: usize) -> Option<Self> {
        let raised = self
            .letters
            .iter()
            .rposition(|&letter| letter + 1 < letters)?;
        let mut prefix = self.letters[..=raised].to_vec();
        prefix[raised] += 1;
        Some(Self {
            letters: prefix
                .iter()
                .copied()
                .cycle()
                .take(self.letters.len())
                .collect(),
            period: prefix.len(),
        })
    }

    fn cycle(&self, labels: &[Label]) -> Graph {
        let length = self.letters.len();
        let transitions = self
            .letters
            .iter()
            .zip(0..)
            .map(|(&letter, source)| Transition {
                source,
                label: labels[letter],
                target: (source + 1) % length as State,
            });
        Graph::new(vec![Status::Free; length], transitions.collect())
    }
}

/// An LTS on the current path, with the steps from it that have not been followed.
struct Frame {
    graph: Graph,
    form: Coloured,
    steps: Vec<Match>,
}

impl Explorer<'_> {
    /// Searches depth first for a step back to an LTS on the current path.
    fn explore(&mut self, start: Graph, fuel: &mut Fuel) -> Limited<Option<Loop>> {
        let largest = start.transitions().len() + GROWTH;
        let mut path: Vec<Frame> = Vec::new();
        let mut taken: Vec<Match> = Vec::new();
        let mut next = Some(start);
        loop {
            if let Some(graph) = next.take()
                && graph.transitions().len().max(graph.present().count() / 2) <= largest
                && let Some(found) = self.enter(graph, &mut path, &taken, fuel)?
            {
                return Ok(Some(found));
            }
            taken.truncate(path.len().saturating_sub(1));
            let Some(frame) = path.last_mut() else {
                return Ok(None);
            };
            if let Some(step) = frame.steps.pop() {
                fuel.burn(frame.graph.size())?;
                next = Some(self.rewriter.after(&step, &frame.graph, self.alphabet));
                taken.push(step);
            } else if let Some(done) = path.pop() {
                self.seen.insert(done.form, None);
            }
        }
    }

    /// Puts `graph`, which the steps `taken` have led to, on the `path` if it is new. If it is on the path already,
    /// that is a loop, unless it breaks an assumption.
    fn enter(
        &mut self,
        graph: Graph,
        path: &mut Vec<Frame>,
        taken: &[Match],
        fuel: &mut Fuel,
    ) -> Limited<Option<Loop>> {
        let steps = self
            .rewriter
            .steps_in(&graph, self.alphabet, MOST_STEPS, fuel)?;
        if steps.is_empty() {
            return Ok(None);
        }
        let (form, _) = graph.canonical(fuel)?;
        match self.seen.get(&form) {
            Some(&Some(depth)) => {
                let start = &path[depth].graph;
                Loop::confirm(
                    self.rule_set,
                    (start, start.states.len()),
                    &taken[depth..],
                    self.alphabet,
                    fuel,
                )
            }
            Some(None) => Ok(None),
            None => {
                self.bytes += form.bytes();
                fuel.room_for(self.bytes)?;
                self.seen.insert(form.clone(), Some(path.len()));
                path.push(Frame { graph, form, steps });
                Ok(None)
            }
        }
    }
}
