//! LTSs as plain sets, and what a step does to them.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use super::fault::{Checked, Fault, require};
use crate::lts::{Label, State, StateName, Term, Transition, WAYS, Way};

/// An LTS. Its states are the numbers below `next` that are not `gone`.
#[derive(Clone, Default)]
pub struct Plain {
    pub next: State,
    pub gone: BTreeSet<State>,
    /// The states that no step may delete: the initial state, or the persistent states of a case.
    pub fixed: BTreeSet<State>,
    /// The state of each name. No step may delete those either.
    pub named: BTreeMap<StateName, State>,
    pub transitions: Transitions,
}

/// A set of transitions in which those of one state can be found, so that a step on a model takes little time.
#[derive(Clone, Default)]
pub struct Transitions {
    all: BTreeSet<Transition>,
    /// The same with each one turned round, once that has been needed.
    reversed: OnceCell<BTreeSet<Transition>>,
}

fn reversed(
    Transition {
        source,
        label,
        target,
    }: Transition,
) -> Transition {
    Transition {
        source: target,
        label,
        target: source,
    }
}

impl Deref for Transitions {
    type Target = BTreeSet<Transition>;

    fn deref(&self) -> &Self::Target {
        &self.all
    }
}

impl FromIterator<Transition> for Transitions {
    fn from_iter<I: IntoIterator<Item = Transition>>(transitions: I) -> Self {
        Self {
            all: transitions.into_iter().collect(),
            reversed: OnceCell::new(),
        }
    }
}

impl Transitions {
    pub fn insert(&mut self, transition: Transition) {
        self.all.insert(transition);
        if let Some(all) = self.reversed.get_mut() {
            all.insert(reversed(transition));
        }
    }

    pub fn remove(&mut self, transition: Transition) {
        self.all.remove(&transition);
        if let Some(all) = self.reversed.get_mut() {
            all.remove(&reversed(transition));
        }
    }

    /// Those that `state` has this way, with this label or else with any.
    pub fn at(
        &self,
        state: State,
        way: Way,
        label: Option<Label>,
    ) -> impl Iterator<Item = Transition> + use<'_> {
        let first = Transition {
            source: state,
            label: label.unwrap_or(Label(u32::MIN)),
            target: State::MIN,
        };
        let last = Transition {
            source: state,
            label: label.unwrap_or(Label(u32::MAX)),
            target: State::MAX,
        };
        let all = match way {
            Way::Out => &self.all,
            Way::In => self
                .reversed
                .get_or_init(|| self.all.iter().copied().map(reversed).collect()),
        };
        all.range(first..=last)
            .map(move |&own| if way == Way::Out { own } else { reversed(own) })
    }

    /// All those that have the `ends` and the `label` that are given, and maybe more.
    pub fn candidates(
        &self,
        ends: [Option<State>; 2],
        label: Option<Label>,
    ) -> Box<dyn Iterator<Item = Transition> + '_> {
        match (ends, label) {
            ([Some(source), Some(target)], Some(label)) => Box::new(
                self.all
                    .get(&Transition {
                        source,
                        label,
                        target,
                    })
                    .copied()
                    .into_iter(),
            ),
            ([Some(source), _], _) => Box::new(self.at(source, Way::Out, label)),
            ([None, Some(target)], _) => Box::new(self.at(target, Way::In, label)),
            ([None, None], _) => Box::new(
                self.all
                    .iter()
                    .copied()
                    .filter(move |own| label.is_none_or(|label| own.label == label)),
            ),
        }
    }
}

impl Plain {
    pub fn has_state(&self, state: State) -> bool {
        state < self.next && !self.gone.contains(&state)
    }

    /// The initial state of an LTS that is not that of a case.
    pub fn initial(&self) -> State {
        *self
            .fixed
            .first()
            .expect("the one fixed state of an LTS is initial")
    }

    pub fn states(&self) -> usize {
        self.next as usize - self.gone.len()
    }

    /// Begins a stage with these `names`: each that has no state yet gets a new one, unless it is `@initial`.
    pub fn enter(&mut self, names: &[StateName]) -> Checked {
        for &name in names {
            if !name.is_added() {
                self.named.insert(name, self.initial());
            } else if !self.named.contains_key(&name) {
                require(self.next < State::MAX, Fault::TooManyStates)?;
                self.named.insert(name, self.next);
                self.next += 1;
            }
        }
        Ok(())
    }

    /// Ends a stage: each added state without a transition goes, and so does the name of any that has gone.
    pub fn leave(&mut self) {
        for (name, state) in self.named.clone() {
            let is_isolated = WAYS
                .into_iter()
                .all(|way| self.transitions.at(state, way, None).next().is_none());
            if name.is_added() && is_isolated {
                self.gone.insert(state);
                self.named.remove(&name);
            }
        }
    }

    /// The same as a final result.
    pub fn unnamed(mut self) -> Self {
        self.leave();
        self.named.clear();
        self
    }
}

/// An image for each left state of a rule, and a value for each of its parameters.
#[derive(Clone, PartialEq, Eq)]
pub struct Step {
    pub states: Vec<State>,
    pub values: Vec<Option<Term>>,
}

/// What an application does, with its values filled in.
pub struct Change {
    pub matched: BTreeSet<Transition>,
    pub deleted: BTreeSet<Transition>,
    pub produced: BTreeSet<Transition>,
    pub dropped: BTreeSet<State>,
    pub fresh: u32,
}

impl Change {
    /// Whether it deletes anything or produces a state, which makes it a step in any LTS that has the match.
    pub fn destroys(&self) -> bool {
        !self.deleted.is_empty() || !self.dropped.is_empty() || self.fresh > 0
    }

    pub fn is_idle(&self, lts: &Plain) -> bool {
        !self.destroys() && self.produced.is_subset(&lts.transitions)
    }

    pub fn make(&self, lts: &mut Plain) {
        for &transition in &self.deleted {
            lts.transitions.remove(transition);
        }
        for &transition in &self.produced {
            lts.transitions.insert(transition);
        }
        lts.gone.extend(&self.dropped);
        lts.next += self.fresh;
    }
}
