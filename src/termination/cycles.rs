//! Loops that need a cycle in the LTS: `ab → ba` stops on every path, and runs round a cycle for ever.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::endless::Loop;
use super::instances::Instance;
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, Label, State, Status, Transition};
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
    let lacking = move |end: usize| {
        graph.present().filter(move |&state| {
            graph
                .transitions()
                .iter()
                .all(|transition| transition.ends()[end] != state)
        })
    };
    lacking(0)
        .flat_map(move |sink| lacking(1).map(move |root| (sink, root)))
        .flat_map(move |(sink, root)| {
            let mut states = graph.states.clone();
            states[sink as usize] = Status::Absent;
            let merged = Graph::new(
                states,
                graph
                    .transitions()
                    .iter()
                    .map(|transition| transition.moved(|s| if s == sink { root } else { s }))
                    .collect(),
            );
            let bridged = move |&label| {
                Graph::new(
                    graph.states.clone(),
                    [
                        graph.transitions(),
                        &[Transition {
                            source: sink,
                            label,
                            target: root,
                        }],
                    ]
                    .concat(),
                )
            };
            std::iter::once(merged).chain(labels.iter().map(bridged))
        })
}

/// Each cycle of `length` transitions over `labels`, in one of its rotations.
fn necklaces(length: usize, labels: &[Label]) -> impl Iterator<Item = Graph> {
    // The method of Fredricksen, Kessler and Maiorana: raise the last letter that can be raised, and repeat the
    // word up to there. It is a least rotation if that period divides the length.
    let next = move |(word, _): &(Vec<usize>, usize)| {
        let raised = word.iter().rposition(|&letter| letter + 1 < labels.len())?;
        Some((
            (0..length)
                .map(|at| at % (raised + 1))
                .map(|at| word[at] + usize::from(at == raised))
                .collect(),
            raised + 1,
        ))
    };
    let words = std::iter::successors((!labels.is_empty()).then(|| (vec![0; length], 1)), next);
    words
        .filter(move |(_, period)| length.is_multiple_of(*period))
        .map(move |(word, _)| {
            let transition = |(letter, at): (usize, State)| Transition {
                source: at,
                label: labels[letter],
                target: (at + 1) % length as State,
            };
            Graph::new(
                vec![Status::Free; length],
                word.into_iter().zip(0..).map(transition).collect(),
            )
        })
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
            if let Some(graph) = next.take().filter(|graph| {
                graph.transitions().len().max(graph.present().count() / 2) <= largest
            }) {
                let steps = self
                    .rewriter
                    .steps_in(&graph, self.alphabet, MOST_STEPS, fuel)?;
                if !steps.is_empty() {
                    let form = graph.canonical(fuel)?.0;
                    match self.seen.get(&form) {
                        Some(&Some(depth)) => {
                            let start = &path[depth].graph;
                            let found = Loop::confirm(
                                self.rule_set,
                                (start, start.states.len()),
                                &taken[depth..],
                                self.alphabet,
                                fuel,
                            )?;
                            // One that breaks an assumption does not count, and the search goes on.
                            if found.is_some() {
                                return Ok(found);
                            }
                        }
                        Some(None) => {}
                        None => {
                            self.bytes += form.bytes();
                            fuel.room_for(self.bytes)?;
                            self.seen.insert(form.clone(), Some(path.len()));
                            path.push(Frame { graph, form, steps });
                        }
                    }
                }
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
}
