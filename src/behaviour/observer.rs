//! The classes of equivalent states of two small LTSs, by refining signatures (Blom and Orzan, 2003).

use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::Comparison;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Equivalence, Graph, Label, Node, State, Status, Transition};
use crate::rule::{Actions, Names, Naming};

/// Stands in a signature for internal steps without end.
const DIVERGES: (Label, u32) = (Label(u32::MAX), 0);

/// Compares LTSs under one equivalence, with some actions hidden.
pub struct Observer<'a> {
    /// The equivalence.
    pub equivalence: Equivalence,
    hidden: Names,
    hiding: Actions,
    naming: Naming<'a>,
}

/// Two LTSs as one, as they are observed. The states of the second follow those of the first.
pub struct Observed {
    pub graph: Graph,
    /// The first state of the second LTS.
    pub second: State,
    /// The internal action, unless the equivalence treats it like any other.
    pub silent: Option<Label>,
}

impl<'a> Observer<'a> {
    /// An observer that reads the names of actions in this way.
    pub fn new(comparison: &Comparison, naming: Naming<'a>) -> Self {
        let hidden = Names::of(&comparison.hide);
        Self {
            equivalence: comparison.equivalence,
            hiding: Actions::Hide(hidden.clone()),
            hidden,
            naming,
        }
    }

    /// The names that it hides.
    pub fn hidden(&self) -> Vec<&str> {
        self.hiding.names()
    }

    /// Whether it shows the action of this name.
    pub fn shows(&self, name: &str) -> bool {
        name != self.naming.internal && !self.hidden().contains(&name)
    }

    /// A label as it is observed. One with variables is a single action.
    pub fn see(&self, label: Label, alphabet: &mut Alphabet) -> Label {
        if self.hidden.listed.is_empty() {
            return label;
        }
        match alphabet.node(label.term()) {
            _ if alphabet.is_concrete(label) => {
                match self.hiding.on(&alphabet.text(label), self.naming) {
                    Some(std::borrow::Cow::Owned(seen)) => alphabet.intern(&seen),
                    _ => label,
                }
            }
            Node::Action(name, _) if self.hidden.has(alphabet.symbol_text(name), self.naming) => {
                alphabet.intern(self.naming.internal)
            }
            _ => label,
        }
    }

    pub(super) fn observe(&self, graphs: [&Graph; 2], alphabet: &mut Alphabet) -> Observed {
        let second = graphs[0].states.len() as State;
        let mut seen = FxHashMap::default();
        let transitions = graphs[0].transitions().iter().copied().chain(
            graphs[1]
                .transitions()
                .iter()
                .map(|transition| transition.moved(|state| state + second)),
        );
        let transitions = transitions.map(|transition| Transition {
            label: *seen
                .entry(transition.label)
                .or_insert_with(|| self.see(transition.label, alphabet)),
            ..transition
        });
        let graph = Graph::new(
            vec![Status::Free; graphs[0].states.len() + graphs[1].states.len()],
            transitions.collect(),
        );
        Observed {
            graph,
            second,
            silent: (self.equivalence != Equivalence::Bisim)
                .then(|| alphabet.intern(self.naming.internal)),
        }
    }

    /// For each of two LTSs, the class of each state number.
    pub fn classes(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<[Vec<u32>; 2]> {
        let observed = self.observe(graphs, alphabet);
        let mut classes =
            observed.refine(self.equivalence == Equivalence::DpbranchingBisim, fuel)?;
        let second = classes.split_off(observed.second as usize);
        Ok([classes, second])
    }

    /// Whether the states 0 of two LTSs are equivalent.
    pub fn equates(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        self.classes(graphs, alphabet, fuel)
            .map(|[a, b]| a.first() == b.first())
    }
}

impl Observed {
    /// The sets of states that reach each other by internal steps, each after all that it reaches so.
    pub fn components(&self) -> Vec<Vec<State>> {
        let mut silent = DiGraph::<(), ()>::from_edges(
            self.graph
                .transitions()
                .iter()
                .filter(|transition| Some(transition.label) == self.silent)
                .map(|transition| (transition.source, transition.target)),
        );
        for _ in silent.node_count()..self.graph.states.len() {
            silent.add_node(());
        }
        petgraph::algo::kosaraju_scc(&silent)
            .into_iter()
            .map(|states| {
                states
                    .into_iter()
                    .map(|state| state.index() as State)
                    .collect()
            })
            .collect()
    }

    /// The states of one component are equivalent, so it gets one signature: what it can do after internal steps
    /// within its class. Classes are split by signatures until that splits none.
    fn refine(&self, sees_divergence: bool, fuel: &mut Fuel) -> Limited<Vec<u32>> {
        let components = self.components();
        let mut component_of = vec![0; self.graph.states.len()];
        for (at, states) in components.iter().enumerate() {
            states
                .iter()
                .for_each(|&state| component_of[state as usize] = at);
        }
        let outgoing = |states: &Vec<State>| {
            states
                .iter()
                .flat_map(|&state| self.graph.outgoing(state))
                .map(|transition| (transition.label, component_of[transition.target as usize]))
                .collect()
        };
        let outgoing: Vec<Vec<(Label, usize)>> = components.iter().map(outgoing).collect();
        let mut class = vec![0u32; components.len()];
        let mut count = 1;
        let mut signatures: Vec<Vec<(Label, u32)>> = vec![Vec::new(); components.len()];
        loop {
            for (at, outgoing) in outgoing.iter().enumerate() {
                let (earlier, [signature, ..]) = signatures.split_at_mut(at) else {
                    continue;
                };
                signature.clear();
                for &(label, target) in outgoing {
                    match Some(label) == self.silent && class[target] == class[at] {
                        true if target == at => {
                            signature.extend(sees_divergence.then_some(DIVERGES))
                        }
                        true => signature.extend_from_slice(&earlier[target]),
                        false => signature.push((label, class[target])),
                    }
                }
                fuel.burn(1 + signature.len())?;
                signature.sort_unstable();
                signature.dedup();
            }
            let mut numbers = FxHashMap::with_capacity_and_hasher(count + 8, Default::default());
            for (own, signature) in class.iter_mut().zip(&signatures) {
                let next = numbers.len() as u32;
                *own = *numbers.entry((*own, &signature[..])).or_insert(next);
            }
            if std::mem::replace(&mut count, numbers.len()) >= count {
                return Ok(component_of.into_iter().map(|at| class[at]).collect());
            }
        }
    }
}
