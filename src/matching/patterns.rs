//! Finds patterns in small LTSs.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Transition, components};
use crate::matching::{Host, Match, Rewriter};
use crate::rule::{Assumption, Pattern, Shape};

/// Where an LTS has a pattern.
#[derive(Clone, Debug)]
pub enum Occurrence {
    /// A match of one of its plain rules.
    Match(Match),
    /// The transitions of a cycle, in order.
    Cycle(Vec<Transition>),
}

/// A cycle through the transitions that `outgoing` gives for each of so many `states`, if there is any.
pub fn cycle<I: Iterator<Item = Transition>>(
    states: usize,
    outgoing: impl Fn(State) -> I,
) -> Option<Vec<Transition>> {
    let component = components(states, |state| {
        outgoing(state).map(|transition| transition.target)
    });
    // A transition lies on a cycle exactly if it stays within a component, and then so does one from its target.
    let inner = |state: State| {
        outgoing(state).find(|own| component[own.target as usize] == component[state as usize])
    };
    let mut path = vec![(0..states as State).find_map(inner)?];
    let mut places = FxHashMap::default();
    loop {
        let last = path[path.len() - 1];
        places.insert(last.source, path.len() - 1);
        if let Some(&start) = places.get(&last.target) {
            return Some(path.split_off(start));
        }
        path.push(
            inner(last.target).expect("a component with a transition has one from each state"),
        );
    }
}

impl Pattern {
    /// Up to `most` places at which `graph` has it. A variable in a label is an unknown constant.
    pub fn occurrences(
        &self,
        graph: &Graph,
        most: usize,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Occurrence>> {
        fuel.burn(graph.size())?;
        let rules = match &self.shape {
            Shape::Rules(rules) => rules,
            Shape::Cycle(labels) => {
                let fits =
                    |own: &Transition| labels.iter().any(|&label| alphabet.fits(label, own.label));
                let found = cycle(graph.states.len(), |state| {
                    graph.outgoing(state).iter().copied().filter(fits)
                });
                return Ok(Vec::from_iter(found.map(Occurrence::Cycle)));
            }
        };
        let is_there = |own: &Transition| {
            graph
                .transitions()
                .iter()
                .any(|other| alphabet.fits(own.label, other.label))
        };
        let mut found = Vec::new();
        if rules.iter().any(|rule| rule.left.iter().all(is_there)) {
            fuel.burn(40 * rules.len())?;
            let rewriter = Rewriter::of_all(rules, alphabet);
            let host = Host::of(alphabet, graph);
            rewriter.matches(
                rewriter.sites(graph, alphabet),
                (&host, alphabet),
                |_| true,
                fuel,
                &mut |own| {
                    found.push(Occurrence::Match(own.clone()));
                    if found.len() < most {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                },
            )?;
        }
        Ok(found)
    }
}

/// Whether `graph`, whose labels are concrete, is known to meet all of `assumptions`.
pub fn meets(graph: &Graph, assumptions: &[Assumption], alphabet: &Alphabet) -> bool {
    /// The work after which an LTS is given up.
    const WORK: u64 = 1_000_000;
    let fuel = &mut Allowance::unlimited().fuel().capped(WORK);
    if assumptions.is_empty() {
        return true;
    }
    // Assumptions are checked before any state is added.
    let graph = &graph.clone().left();
    let mut patterns = assumptions
        .iter()
        .flat_map(|assumption| &assumption.patterns);
    patterns.all(|pattern| {
        pattern
            .occurrences(graph, 1, alphabet, fuel)
            .is_ok_and(|found| found.is_empty())
    })
}
