//! The reachable product of a network, breadth first. A state is the states of all components, packed into words.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::components::{Network, Part, key};
use crate::diagnostic::{Error, Problem, counted};
use crate::limit::{Fuel, Limit, Limited, Limits, Progress};
use crate::lts::{Label, Lts, State, Transition};

/// The bytes that a state counts as beside its words, and that a transition does.
const BYTES_PER_STATE: usize = 12;
const BYTES_PER_TRANSITION: usize = size_of::<Transition>();

/// Where the state of one component lies in that of the product.
#[derive(Clone, Copy)]
struct Field {
    word: usize,
    shift: u32,
    mask: u64,
}

impl Field {
    fn get(self, words: &[u64]) -> State {
        (words[self.word] >> self.shift & self.mask) as State
    }

    fn set(self, words: &mut [u64], state: State) {
        words[self.word] =
            words[self.word] & !(self.mask << self.shift) | u64::from(state) << self.shift;
    }
}

/// One component, ready to be asked for the transitions of a state.
struct Runner<'a> {
    field: Field,
    transitions: &'a [Transition],
    /// For each label, the vectors whose first part it is: their other parts, and their results.
    leads: Vec<Vec<(&'a [Part], Label)>>,
}

impl<'a> Runner<'a> {
    /// The transitions of its state in `words`, sorted by label.
    fn outgoing(&self, words: &[u64]) -> &'a [Transition] {
        let state = self.field.get(words);
        let later = &self.transitions[self.transitions.partition_point(|own| own.source < state)..];
        &later[..later.partition_point(|own| own.source == state)]
    }
}

/// The states of a product, in the order of their discovery.
pub(super) struct States {
    fields: Vec<Field>,
    /// The number of words in one.
    width: usize,
    words: Vec<u64>,
    index: HashTable<State>,
}

impl States {
    fn new(network: &Network) -> Self {
        let mut fields = Vec::new();
        let mut word = 0;
        let mut shift = 0;
        for component in &network.components {
            let bits = (State::BITS - (component.lts.states - 1).leading_zeros()).max(1);
            if shift + bits > u64::BITS {
                word += 1;
                shift = 0;
            }
            fields.push(Field {
                word,
                shift,
                mask: (1 << bits) - 1,
            });
            shift += bits;
        }
        Self {
            fields,
            width: word + 1,
            words: Vec::new(),
            index: HashTable::new(),
        }
    }

    fn len(&self) -> usize {
        self.index.len()
    }

    fn words_of(&self, state: State) -> &[u64] {
        &self.words[state as usize * self.width..][..self.width]
    }

    /// The state of each component in one of the product.
    pub fn tuple(&self, state: State) -> Vec<State> {
        self.fields
            .iter()
            .map(|field| field.get(self.words_of(state)))
            .collect()
    }

    /// The number of a state, which it gets if it is new.
    fn number(&mut self, wanted: &[u64]) -> Limited<State> {
        let Self {
            words,
            width,
            index,
            ..
        } = self;
        let stored = |state: State| &words[state as usize * *width..][..*width];
        let hash = FxBuildHasher.hash_one(wanted);
        if let Some(&known) = index.find(hash, |&state| stored(state).iter().eq(wanted)) {
            return Ok(known);
        }
        let new = State::try_from(index.len())
            .ok()
            .filter(|&new| new < State::MAX - 1)
            .ok_or(Limit::Memory)?;
        index.insert_unique(hash, new, |&state| FxBuildHasher.hash_one(stored(state)));
        words.extend_from_slice(wanted);
        Ok(new)
    }
}

struct Exploration<'a, 'f> {
    runners: &'a [Runner<'a>],
    states: States,
    transitions: Vec<Transition>,
    /// The transitions of each component in the state that is being left.
    outgoing: Vec<&'a [Transition]>,
    /// That state, as far as the vector so far has moved it.
    target: Vec<u64>,
    fuel: &'a mut Fuel<'f>,
}

impl<'a> Exploration<'a, '_> {
    /// Lets a component take each of `moves`, and then the `later` parts of the vector take theirs.
    fn take(
        &mut self,
        component: usize,
        moves: &[Transition],
        later: &[Part],
        (source, label): (State, Label),
    ) -> Limited<()> {
        let field = self.runners[component].field;
        for own in moves {
            field.set(&mut self.target, own.target);
            if let Some((&next, rest)) = later.split_first() {
                self.take(next.0, self.moves(next), rest, (source, label))?;
            } else {
                let target = self.states.number(&self.target)?;
                self.transitions.push(Transition {
                    source,
                    label,
                    target,
                });
                if self.transitions.len().is_multiple_of(1024) {
                    self.fuel.burn(1024)?;
                    let per_state = BYTES_PER_STATE + 8 * self.states.width;
                    self.fuel.room_for(
                        per_state * self.states.len()
                            + BYTES_PER_TRANSITION * self.transitions.len(),
                    )?;
                }
            }
            field.set(&mut self.target, own.source);
        }
        Ok(())
    }

    fn moves(&self, (component, label): Part) -> &'a [Transition] {
        let all = self.outgoing[component];
        let later = &all[all.partition_point(|own| own.label < label)..];
        &later[..later.partition_point(|own| own.label == label)]
    }

    /// Adds the transitions of one state.
    fn leave(&mut self, source: State) -> Limited<()> {
        self.target.copy_from_slice(self.states.words_of(source));
        self.outgoing.clear();
        self.outgoing.extend(
            self.runners
                .iter()
                .map(|runner| runner.outgoing(&self.target)),
        );
        for (component, runner) in self.runners.iter().enumerate() {
            for moves in self.outgoing[component].chunk_by(|a, b| a.label == b.label) {
                for &(later, result) in &runner.leads[moves[0].label.0 as usize] {
                    if later.iter().all(|&part| !self.moves(part).is_empty()) {
                        self.take(component, moves, later, (source, result))?;
                    }
                }
            }
        }
        self.fuel.burn(self.runners.len())
    }
}

impl Network {
    /// The LTS of all that it can do from its initial state. It is an error if that does not fit the `limits`.
    pub fn product(&self, limits: &Limits) -> Result<Lts, Error> {
        limits.progress.begin(0);
        let mut reached = 0;
        match self.explore(
            &mut limits.allowance().fuel(),
            limits.progress,
            &mut reached,
        ) {
            Ok((lts, _)) => Ok(lts),
            Err(limit) => {
                let limit = if limit == Limit::Memory {
                    format!(
                        "the limit of {} MiB, or of 32 bits for a state,",
                        limits.max_memory
                    )
                } else {
                    limit.to_string()
                };
                let error = self.report(
                    Problem::Limit,
                    format!(
                        "the product reached {limit} after {}",
                        counted(reached, "state")
                    ),
                );
                Err(error
                    .help("raise the limit, or minimise the components first")
                    .into())
            }
        }
    }

    /// The product, whose initial state is 0, and its states. `reached` counts those as they are found.
    pub(super) fn explore(
        &self,
        fuel: &mut Fuel,
        progress: &Progress,
        reached: &mut usize,
    ) -> Limited<(Lts, States)> {
        let mut states = States::new(self);
        let mut initial = vec![0; states.width];
        let mut runners = Vec::new();
        for (component, &field) in self.components.iter().zip(&states.fields) {
            field.set(&mut initial, component.lts.initial);
            runners.push(Runner {
                field,
                transitions: &component.lts.transitions,
                leads: vec![Vec::new(); component.lts.labels.len()],
            });
        }
        states.number(&initial)?;
        let mut results: IndexMap<String, &str> = IndexMap::new();
        for vector in &self.vectors {
            let entry = results.entry(key(&vector.result));
            let result = Label(entry.index() as u32);
            entry.or_insert(&vector.result);
            let (&(component, label), later) =
                vector.parts.split_first().expect("a vector has a part");
            runners[component].leads[label.0 as usize].push((later, result));
        }

        let mut exploration = Exploration {
            runners: &runners,
            states,
            transitions: Vec::new(),
            outgoing: Vec::new(),
            target: initial,
            fuel,
        };
        let mut done = 0;
        while done < exploration.states.len() {
            exploration.leave(done as State)?;
            *reached = exploration.states.len();
            done += 1;
            if done.is_multiple_of(1024) {
                progress.advance(1024);
            }
        }
        let labels = results.into_values().map(Into::into).collect();
        Ok((
            Lts::new(0, done as State, labels, exploration.transitions),
            exploration.states,
        ))
    }
}
