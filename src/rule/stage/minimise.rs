//! `minimise`: the least equivalent LTS. It has one state for each class of reachable states, the least of that class.
//!
//! An internal step within a class is left out, unless the equivalence is the strong one. Where divergence counts, a
//! class that can take such steps for ever gets an internal self-loop.

use std::collections::{BTreeMap, BTreeSet};

use super::drop_unreachable::{DropUnreachable, reached_states};
use super::{Observable, Operated, Operation, OperationError, Sets, Wording};
use crate::behaviour::Observed;
use crate::limit::{Fuel, Limited, unlimited};
use crate::lts::{
    Alphabet, Equivalence, Graph, Label, Lts, Notes, State, Status, Transition, closing_gaps, label,
};
use crate::rule::actions::Naming;

/// See the module.
#[derive(Debug)]
pub struct Minimise(pub Equivalence);

/// The least LTS, on the least state of each class.
struct Least {
    /// Those states, in order.
    states: Vec<State>,
    /// Its initial state and its transitions, where a state is its place in that list.
    initial: State,
    transitions: Vec<Transition>,
}

impl Least {
    /// That of one `observed` LTS, of which these states are `reached`, in order.
    fn of(observed: Observed, reached: impl Iterator<Item = State>) -> Self {
        let classes = unlimited(|fuel| observed.classes(fuel));
        let mut states = Vec::new();
        let mut own_classes = Vec::new();
        let mut places: Vec<Option<State>> = Vec::new();
        for state in reached {
            let class = classes.of(state);
            places.resize(places.len().max(class as usize + 1), None);
            if places[class as usize].is_none() {
                places[class as usize] = Some(states.len() as State);
                states.push(state);
                own_classes.push(class);
            }
        }
        let quotient = classes.quotient();
        let place = |class: State| {
            places[class as usize].expect("what a reached class leads to is reached")
        };
        let transitions = own_classes
            .into_iter()
            .flat_map(|class| quotient.transitions_of(class))
            .map(|own| own.moved(place))
            .collect();
        Self {
            states,
            initial: place(quotient.initial[0]),
            transitions,
        }
    }
}

/// What a state can do after internal steps within its class, and whether those can go on for ever.
type Signature<'l> = (BTreeSet<(&'l str, State)>, bool);

/// An LTS whose states are in classes, for the definition. A class goes by its least state.
struct Partition<'l> {
    moves: BTreeMap<State, Vec<(&'l str, State)>>,
    class: BTreeMap<State, State>,
    /// The internal action, unless it is like any other.
    internal: Option<&'l str>,
}

impl<'l> Partition<'l> {
    fn is_inert(&self, source: State, (text, target): (&str, State)) -> bool {
        self.internal == Some(&label::key(text)) && self.class[&source] == self.class[&target]
    }

    /// The states that one or more inert steps lead to from `start`.
    fn after_inert_steps(&self, start: State, fuel: &mut Fuel) -> Limited<BTreeSet<State>> {
        let mut reached = BTreeSet::new();
        let mut waiting = vec![start];
        while let Some(state) = waiting.pop() {
            fuel.burn(1 + self.moves[&state].len())?;
            let inert = self.moves[&state]
                .iter()
                .filter(|&&step| self.is_inert(state, step));
            waiting.extend(
                inert
                    .map(|&(_, target)| target)
                    .filter(|&target| reached.insert(target)),
            );
        }
        Ok(reached)
    }

    fn signature(
        &self,
        start: State,
        sees_divergence: bool,
        fuel: &mut Fuel,
    ) -> Limited<Signature<'l>> {
        let mut visible = BTreeSet::new();
        let mut diverges = false;
        for state in self
            .after_inert_steps(start, fuel)?
            .into_iter()
            .chain([start])
        {
            let others = self.moves[&state]
                .iter()
                .filter(|&&step| !self.is_inert(state, step));
            visible.extend(others.map(|(text, target)| (*text, self.class[target])));
            diverges |= sees_divergence && self.after_inert_steps(state, fuel)?.contains(&state);
        }
        Ok((visible, diverges))
    }
}

impl Operation for Minimise {
    fn by_definition(&self, lts: &mut Sets, naming: Naming, fuel: &mut Fuel) -> Limited<()> {
        DropUnreachable.by_definition(lts, naming, fuel)?;
        let old = std::mem::take(&mut lts.transitions);
        let states: Vec<State> = (0..lts.next)
            .filter(|state| !lts.gone.contains(state))
            .collect();
        let mut partition = Partition {
            moves: states.iter().map(|&state| (state, Vec::new())).collect(),
            class: states.iter().map(|&state| (state, states[0])).collect(),
            internal: (self.0 != Equivalence::Bisim).then_some(naming.internal),
        };
        for (source, text, target) in &old {
            partition
                .moves
                .entry(*source)
                .or_default()
                .push((text, *target));
        }
        // Split each class by the signatures of its states, until none splits.
        let classes = loop {
            let mut classes: BTreeMap<(State, Signature), State> = BTreeMap::new();
            let mut finer = BTreeMap::new();
            for &state in &states {
                let signature =
                    partition.signature(state, self.0 == Equivalence::DpbranchingBisim, fuel)?;
                finer.insert(
                    state,
                    *classes
                        .entry((partition.class[&state], signature))
                        .or_insert(state),
                );
            }
            if finer == partition.class {
                break classes;
            }
            partition.class = finer;
        };
        for ((class, (visible, diverges)), _) in classes {
            let endless = diverges.then_some((naming.internal, class));
            lts.transitions.extend(
                visible
                    .into_iter()
                    .chain(endless)
                    .map(|(text, target)| (class, text.to_owned(), target)),
            );
        }
        lts.gone.extend(
            states
                .iter()
                .filter(|&state| partition.class[state] != *state),
        );
        lts.initial = partition.class[&lts.initial];
        Ok(())
    }

    fn on_graph(&self, graph: &Graph, naming: Naming, alphabet: &mut Alphabet) -> Graph {
        let graph = graph.unnamed().reachable();
        let mut observed = Observed::new(self.0, alphabet.intern(naming.internal));
        observed.add(graph.states.len(), 0, graph.transitions().iter().copied());
        let least = Least::of(observed, graph.present());
        let mut states = vec![Status::Absent; graph.states.len()];
        for &state in &least.states {
            states[state as usize] = graph.status(state);
        }
        Graph::new(
            states,
            least
                .transitions
                .iter()
                .map(|own| own.moved(|place| least.states[place as usize]))
                .collect(),
        )
    }

    fn on_model(&self, lts: Lts, naming: Naming) -> Result<Operated, OperationError> {
        let reached = reached_states(&lts);
        let dense = lts.dense_states();
        let place = |state: State| dense.place(state) as State;
        // If the model has no internal action, that gets a number which no label has.
        let internal = lts
            .labels
            .iter()
            .take_while(|text| label::key(text) != naming.internal)
            .count();
        let mut observed = Observed::new(self.0, Label(internal as u32));
        observed.add(
            dense.count(),
            place(lts.initial),
            lts.transitions.into_iter().map(|own| own.moved(place)),
        );
        let Least {
            states,
            initial,
            mut transitions,
        } = Least::of(observed, reached.into_iter().map(place));
        let numbers = closing_gaps(&Vec::from_iter(
            states.iter().map(|&own| dense.state(own as usize)),
        ));
        for own in &mut transitions {
            *own = own.moved(|state| numbers[state as usize]);
        }
        Ok(Operated {
            lts: Lts::new(
                numbers[initial as usize],
                states.len() as State,
                lts.labels,
                transitions,
            ),
            count: u64::from(lts.states) - states.len() as u64,
            notes: Notes::default(),
        })
    }

    fn only_deletes(&self) -> bool {
        false
    }

    fn merges_states(&self) -> bool {
        true
    }

    fn minimises(&self) -> Option<Equivalence> {
        Some(self.0)
    }

    fn observable(&self) -> Observable<'_> {
        Observable::Beyond(self.0)
    }

    fn wording(&self) -> Wording<'_> {
        let keywords = match self.0 {
            Equivalence::Bisim => "minimise bisim",
            Equivalence::BranchingBisim => "minimise branching-bisim",
            Equivalence::DpbranchingBisim => "minimise dpbranching-bisim",
        };
        Wording {
            keywords,
            items: Vec::new(),
            counts: ["state", "saved"],
        }
    }
}
