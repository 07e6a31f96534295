//! States, labels and transitions, and canonical forms.

mod alphabet;
pub mod canon;
mod components;
mod dense;
mod equivalence;
mod gaps;
mod graph;
mod grouped;
mod index;
pub mod label;
mod named;
mod spelling;
mod store;
mod table;
pub(crate) mod template;
mod term;
mod text;
mod unify;

pub use alphabet::Alphabet;
pub use components::components;
pub use dense::DenseStates;
pub use equivalence::Equivalence;
pub use gaps::{GapFilling, closing_gaps};
pub use graph::{Graph, Status};
pub use grouped::Grouped;
pub use index::LabelIndex;
pub use named::{MOST_STATE_NAMES, StateName};
use rayon::slice::ParallelSliceMut;
pub use table::{LabelTable, prefetch};
pub use term::{Bindings, Label, Node, Symbol, Term};
pub use unify::{Unifier, can_equal};

use crate::diagnostic::{Error, Place, Problem, brief, counted};
use crate::threshold::Threshold;

/// The number of a state.
pub type State = u32;

/// Which of a state's transitions.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    /// Those that start there.
    Out,
    /// Those that end there.
    In,
}

/// Both ways, in the order of [`Transition::ends`].
pub const WAYS: [Way; 2] = [Way::Out, Way::In];

/// A transition with an interned label.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transition {
    /// Where it starts.
    pub source: State,
    /// What it does.
    pub label: Label,
    /// Where it ends.
    pub target: State,
}

impl Transition {
    /// The self-loop that stands for `state` itself. See [`Label::STATE`].
    pub fn of_state(state: State) -> Self {
        Self {
            source: state,
            label: Label::STATE,
            target: state,
        }
    }

    /// Whether it stands for a state.
    #[inline]
    pub fn is_state(self) -> bool {
        self.label == Label::STATE
    }

    /// The transition between the images of its ends.
    #[inline]
    pub fn moved(self, image: impl Fn(State) -> State) -> Self {
        Self {
            source: image(self.source),
            label: self.label,
            target: image(self.target),
        }
    }

    /// Its source and its target.
    pub fn ends(self) -> [State; 2] {
        [self.source, self.target]
    }

    /// Whether `state` is one of its ends.
    pub fn touches(self, state: State) -> bool {
        self.source == state || self.target == state
    }
}

/// A labelled transition system: states `0..states()`, an initial state, and a set of transitions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lts {
    pub(crate) initial: State,
    pub(crate) states: u32,
    /// The spellings of pairwise different labels, sorted.
    pub(crate) labels: Vec<Box<str>>,
    /// Sorted and without repeats.
    pub(crate) transitions: Vec<Transition>,
    /// Between the stages of one run: the named states that autconf has added.
    pub(crate) added: Vec<(StateName, State)>,
}

/// An LTS made of a list of transitions that may have had repeats.
pub struct Built {
    /// The LTS.
    pub lts: Lts,
    /// A [rate or probability](label::is_stochastic) among the repeats, which has thereby lost weight.
    pub merged_rate: Option<Box<str>>,
}

/// What a stage has done to the labels that its user may not expect.
#[derive(Debug, Default)]
pub struct Notes {
    /// The labels that the input did not have.
    pub made: Vec<Box<str>>,
    /// A rate or a probability that two transitions with the same ends got.
    pub merged_rate: Option<Box<str>>,
}

impl Lts {
    /// The number of `state` once the initial state has traded numbers with state 0, or the way back.
    #[inline]
    pub(crate) fn swap_initial(&self, state: State) -> State {
        match state {
            0 => self.initial,
            _ if state == self.initial => 0,
            _ => state,
        }
    }

    /// Sorts the labels and the transitions, and drops unused labels and repeated transitions.
    pub(crate) fn new(
        initial: State,
        states: u32,
        labels: Vec<Box<str>>,
        transitions: Vec<Transition>,
    ) -> Self {
        Self::build(initial, states, labels, transitions).lts
    }

    /// The same, with a note on the repeats.
    pub(crate) fn build(
        initial: State,
        states: u32,
        labels: Vec<Box<str>>,
        transitions: Vec<Transition>,
    ) -> Built {
        let mut used = vec![false; labels.len()];
        for transition in &transitions {
            used[transition.label.0 as usize] = true;
        }
        let mut labels: Vec<(Box<str>, usize)> = labels
            .into_iter()
            .zip(0..)
            .filter(|&(_, id)| used[id])
            .collect();
        labels.sort_unstable();
        let mut rank = vec![Label(0); used.len()];
        for (&(_, id), place) in labels.iter().zip(0..) {
            rank[id] = Label(place);
        }
        Self::ranked(
            initial,
            states,
            labels.into_iter().map(|(text, _)| text).collect(),
            &rank,
            transitions,
        )
    }

    /// The same for sorted `labels`, given the rank among them of each label of the `transitions`.
    fn ranked(
        initial: State,
        states: u32,
        labels: Vec<Box<str>>,
        ranks: &[Label],
        mut transitions: Vec<Transition>,
    ) -> Built {
        // Most tools write transitions grouped by source, which leaves only short runs to sort.
        if !transitions.is_sorted_by_key(|transition| transition.source) {
            sort_by_key(&mut transitions, |transition| transition.source);
        }
        sort_runs(&mut transitions, ranks);
        let mut is_repeated = vec![false; labels.len()];
        transitions.dedup_by(|next, kept| {
            if next == kept {
                is_repeated[kept.label.0 as usize] = true;
            }
            next == kept
        });
        let mut repeated = labels.iter().zip(is_repeated);
        let merged_rate =
            repeated.find(|(text, is_repeated)| *is_repeated && label::is_stochastic(text));
        let merged_rate = merged_rate.map(|(text, _)| text.clone());
        Built {
            lts: Self {
                initial,
                states,
                labels,
                transitions,
                added: Vec::new(),
            },
            merged_rate,
        }
    }

    /// The same with one spelling for labels that only `dialect` makes equal, such as `G !+7` and `G !7`.
    pub(crate) fn in_dialect(mut self, dialect: label::Dialect) -> Self {
        if dialect != label::Dialect::Cadp
            || !self
                .labels
                .iter()
                .any(|text| label::unsigned(text).is_some())
        {
            return self;
        }
        let mut first_with_key = rustc_hash::FxHashMap::default();
        let mut firsts = Vec::new();
        for (text, number) in self.labels.iter().zip(0..) {
            let key = label::key(label::unsigned(text).as_deref().unwrap_or(text)).into_owned();
            firsts.push(*first_with_key.entry(key).or_insert(Label(number)));
        }
        for transition in &mut self.transitions {
            transition.label = firsts[transition.label.0 as usize];
        }
        Self::new(self.initial, self.states, self.labels, self.transitions)
    }

    /// Gives its transitions these new `numbers` for their labels, and sorts them again. Its own table of labels then
    /// no longer counts.
    pub(crate) fn renumber_labels(&mut self, numbers: &[Label]) {
        sort_runs(&mut self.transitions, numbers);
    }

    /// The LTS with states `0..states` and these transitions, each as source, label and target.
    ///
    /// ```
    /// let lts = autconf::Lts::from_transitions(0, 2, [(0, "put(x, y)", 1), (0, "put(x,y)", 1), (1, "get", 0)])?;
    /// assert_eq!(lts.transitions().collect::<Vec<_>>(), [(0, "put(x, y)", 1), (1, "get", 0)]);
    /// # Ok::<(), autconf::Error>(())
    /// ```
    ///
    /// It is an error if a state is out of range, or if a label would not fit a line of an `.aut` file.
    pub fn from_transitions<L: AsRef<str>>(
        initial: u32,
        states: u32,
        transitions: impl IntoIterator<Item = (u32, L, u32)>,
    ) -> Result<Self, Error> {
        let refuse =
            |message: String| Err(Place::file("LTS").report(Problem::Syntax, message).into());
        let mut labels = LabelTable::default();
        let mut list = Vec::new();
        for (source, text, target) in transitions {
            if text.as_ref().contains(['\n', '\r']) || text.as_ref().len() > label::LONGEST {
                return refuse(format!(
                    "label `{}` does not fit one line",
                    brief(text.as_ref())
                ));
            }
            list.push(Transition {
                source,
                label: labels.intern(text.as_ref()),
                target,
            });
        }
        match list
            .iter()
            .flat_map(|transition| transition.ends())
            .chain([initial])
            .find(|&state| state >= states)
        {
            Some(state) => refuse(format!(
                "there is no state {state} among {}",
                counted(states, "state")
            )),
            None => Ok(labels.into_lts(initial, states, list).lts),
        }
    }

    /// The initial state.
    pub fn initial(&self) -> u32 {
        self.initial
    }

    /// The number of states.
    pub fn states(&self) -> u32 {
        self.states
    }

    /// Each transition once, as source, label and target.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = (u32, &str, u32)> {
        self.transitions.iter().map(|transition| {
            (
                transition.source,
                &*self.labels[transition.label.0 as usize],
                transition.target,
            )
        })
    }
}

fn sort_by_key<T: Send, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K + Sync) {
    if items.len() < Threshold::Parallel.get() {
        items.sort_unstable_by_key(key)
    } else {
        items.par_sort_unstable_by_key(key)
    }
}

/// Gives each transition its label's rank, and sorts those that have one source.
fn sort_runs(transitions: &mut [Transition], ranks: &[Label]) {
    let mut cut = 0;
    if transitions.len() >= Threshold::Parallel.get() {
        let middle = transitions[transitions.len() / 2].source;
        cut = transitions.partition_point(|own| own.source < middle);
    }
    if cut > 0 {
        let (first, second) = transitions.split_at_mut(cut);
        rayon::join(|| sort_runs(first, ranks), || sort_runs(second, ranks));
        return;
    }
    for transition in transitions.iter_mut() {
        transition.label = ranks[transition.label.0 as usize];
    }
    let rest = |transition: &Transition| {
        u64::from(transition.label.0) << 32 | u64::from(transition.target)
    };
    for run in transitions.chunk_by_mut(|a, b| a.source == b.source) {
        sort_by_key(run, rest);
    }
}

/// Merges two lists that are in order of source, in the memory of the first.
pub fn merge(transitions: &mut Vec<Transition>, more: Vec<Transition>) {
    let mut waiting = transitions.len();
    transitions.reserve_exact(more.len());
    transitions.resize(waiting + more.len(), Transition::default());
    // From the back, so that nothing is overwritten before it has been moved.
    for (before, &transition) in more.iter().enumerate().rev() {
        while waiting > 0 && transitions[waiting - 1].source > transition.source {
            transitions[waiting + before] = transitions[waiting - 1];
            waiting -= 1;
        }
        transitions[waiting + before] = transition;
    }
}
