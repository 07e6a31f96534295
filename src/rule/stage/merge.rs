//! `merge along` and `merge cycles`: make the two ends of some transitions one state, and delete those transitions.
//!
//! The least state of each class stays. No order is left to choose, since the classes follow from the input alone.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::{Observable, Operated, Operation, OperationError, Sets, Wording};
use crate::limit::{Fuel, Limited};
use crate::lts::{
    Alphabet, Equivalence, GapFilling, Graph, Grouped, Lts, Notes, State, Status, Transition,
    components, label,
};
use crate::rule::actions::{Actions, Names, Naming};

/// See the module.
#[derive(Debug)]
pub enum Merge {
    /// The transitions whose label is one action with one of these names.
    Along(Names),
    /// The internal transitions that lie on an internal cycle.
    Cycles,
}

impl Merge {
    /// Whether a transition with this label may be merged.
    fn fits(&self, text: &str, naming: Naming) -> bool {
        match self {
            Self::Along(names) => {
                label::action(text).is_some_and(|action| names.has(action.name, naming))
            }
            Self::Cycles => label::key(text) == naming.internal,
        }
    }

    /// Takes the transitions to be merged out of `transitions`, given those that `fit`. Gives for each of so many
    /// `states` the least one of its class.
    fn contract(
        &self,
        states: usize,
        transitions: &mut Vec<Transition>,
        fit: impl Fn(&Transition) -> bool,
    ) -> Vec<State> {
        let fitting = transitions.iter().filter(|own| fit(own));
        let class: Vec<u32> = match self {
            Self::Along(_) => {
                let mut sets = UnionFind::<State>::new(states);
                for own in fitting {
                    sets.union(own.source, own.target);
                }
                sets.into_labeling()
            }
            Self::Cycles => {
                let targets = Grouped::new(states, fitting.map(|own| (own.source, own.target)));
                components(states, |state| targets.of(state).iter().copied())
            }
        };
        transitions
            .retain(|own| !fit(own) || class[own.source as usize] != class[own.target as usize]);
        let mut least = vec![State::MAX; states];
        for (&own, state) in class.iter().zip(0..) {
            least[own as usize] = least[own as usize].min(state);
        }
        class.into_iter().map(|own| least[own as usize]).collect()
    }
}

/// The states that `arrows` lead to from `start`, and that one.
fn reached(
    arrows: &BTreeSet<(State, State)>,
    start: State,
    fuel: &mut Fuel,
) -> Limited<BTreeSet<State>> {
    let mut reached = BTreeSet::from([start]);
    let mut waiting = vec![start];
    while let Some(state) = waiting.pop() {
        for &(_, target) in arrows.range((state, State::MIN)..=(state, State::MAX)) {
            fuel.burn(1)?;
            if reached.insert(target) {
                waiting.push(target);
            }
        }
    }
    Ok(reached)
}

impl Operation for Merge {
    fn by_definition(&self, lts: &mut Sets, naming: Naming, fuel: &mut Fuel) -> Limited<()> {
        fuel.burn(lts.transitions.len())?;
        let fitting = lts
            .transitions
            .iter()
            .filter(|(_, text, _)| self.fits(text, naming));
        let arrows: BTreeSet<(State, State)> = fitting
            .map(|&(source, _, target)| (source, target))
            .collect();
        let mut merged = BTreeSet::new();
        for &(source, target) in &arrows {
            if matches!(self, Self::Along(_)) || reached(&arrows, target, fuel)?.contains(&source) {
                merged.extend([(source, target), (target, source)]);
            }
        }
        lts.transitions.retain(|(source, text, target)| {
            !self.fits(text, naming) || !merged.contains(&(*source, *target))
        });
        // In ascending order, so each class is first met at its least state.
        let mut least: BTreeMap<State, State> = BTreeMap::new();
        for &(state, _) in &merged {
            if !least.contains_key(&state) {
                least.extend(
                    reached(&merged, state, fuel)?
                        .into_iter()
                        .map(|member| (member, state)),
                );
            }
        }
        lts.gone.extend(
            least
                .iter()
                .filter(|(state, own)| state != own)
                .map(|(&state, _)| state),
        );
        lts.identify(|state| least.get(&state).copied().unwrap_or(state));
        Ok(())
    }

    fn on_graph(&self, graph: &Graph, naming: Naming, alphabet: &mut Alphabet) -> Graph {
        let mut transitions = graph.transitions().to_vec();
        let mut states = graph.unnamed().states;
        let least = self.contract(states.len(), &mut transitions, |own| {
            self.fits(&alphabet.text(own.label), naming)
        });
        for (&own, state) in least.iter().zip(0..) {
            if own != state {
                states[state as usize] = Status::Absent;
            }
        }
        Graph::new(
            states,
            transitions
                .iter()
                .map(|own| own.moved(|state| least[state as usize]))
                .collect(),
        )
    }

    fn on_model(&self, lts: Lts, naming: Naming) -> Result<Operated, OperationError> {
        let fits: Vec<bool> = lts
            .labels
            .iter()
            .map(|text| self.fits(text, naming))
            .collect();
        let dense = lts.dense_states();
        let mut transitions = lts.transitions;
        for own in &mut transitions {
            *own = own.moved(|state| dense.place(state) as State);
        }
        let least = self.contract(dense.count(), &mut transitions, |own| {
            fits[own.label.0 as usize]
        });
        let dropped = (0..least.len()).filter(|&place| least[place] as usize != place);
        let gaps = GapFilling::new(
            lts.states,
            dropped.map(|place| dense.state(place)).collect(),
        );
        let number = |place: State| gaps.renumber(dense.state(least[place as usize] as usize));
        for own in &mut transitions {
            *own = own.moved(number);
        }
        let built = Lts::build(
            number(dense.place(lts.initial) as State),
            gaps.states,
            lts.labels,
            transitions,
        );
        Ok(Operated {
            lts: built.lts,
            count: u64::from(lts.states - gaps.states),
            notes: Notes {
                made: Vec::new(),
                merged_rate: built.merged_rate,
            },
        })
    }

    fn only_deletes(&self) -> bool {
        false
    }

    fn merges_states(&self) -> bool {
        true
    }

    fn selection(&self) -> Option<Actions> {
        match self {
            Self::Along(names) => Some(Actions::Block(names.clone())),
            Self::Cycles => None,
        }
    }

    fn observable(&self) -> Observable<'_> {
        match self {
            Self::Along(names) => Observable::Merging(names),
            // The states of an internal cycle are branching bisimilar.
            Self::Cycles => Observable::Beyond(Equivalence::BranchingBisim),
        }
    }

    fn wording(&self) -> Wording<'_> {
        let (keywords, items) = match self {
            Self::Along(names) => ("merge along", names.items()),
            Self::Cycles => ("merge cycles", Vec::new()),
        };
        Wording {
            keywords,
            items,
            counts: ["state", "merged away"],
        }
    }
}
