//! Concrete LTSs, and when two are the same or behave the same.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use autconf::Equivalence;

use crate::label::{Term, atom, multi};
use crate::rule::Rule;

pub type Transition = (u32, Rc<Term>, u32);
pub type Transitions = BTreeSet<Transition>;

/// Steps never renumber it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lts {
    pub initial: u32,
    pub states: BTreeSet<u32>,
    pub transitions: Transitions,
    /// The state of each name that has been added. Name 0 is `@initial`, and never stands here.
    pub added: BTreeMap<u32, u32>,
}

impl Lts {
    pub fn of(lts: &autconf::Lts) -> Self {
        let transitions = lts
            .transitions()
            .map(|(s, label, t)| (s, Term::parse(label).into(), t))
            .collect();
        Self {
            initial: lts.initial(),
            states: (0..lts.states()).collect(),
            transitions,
            added: BTreeMap::new(),
        }
    }

    pub fn model(&self) -> autconf::Lts {
        let rank = |state: u32| self.states.range(..state).count() as u32;
        let transitions = self
            .transitions
            .iter()
            .map(|(s, label, t)| (rank(*s), label.to_string(), rank(*t)));
        autconf::Lts::from_transitions(rank(self.initial), self.states.len() as u32, transitions)
            .unwrap()
    }

    pub fn state_named(&self, name: u32) -> Option<u32> {
        if name == 0 {
            Some(self.initial)
        } else {
            self.added.get(&name).copied()
        }
    }

    /// The same with a state for each name that `rules` have.
    pub fn entered<'r>(&self, rules: impl IntoIterator<Item = &'r Rule>) -> Self {
        let mut lts = self.clone();
        for &name in rules.into_iter().flat_map(|rule| rule.named.values()) {
            if lts.state_named(name).is_none() {
                let new = lts.states.last().unwrap() + 1;
                lts.states.insert(new);
                lts.added.insert(name, new);
            }
        }
        lts
    }

    /// The same without the added states that have no transition.
    pub fn left(mut self) -> Self {
        for (name, state) in self.added.clone() {
            if self
                .transitions
                .iter()
                .all(|(s, _, t)| *s != state && *t != state)
            {
                self.states.remove(&state);
                self.added.remove(&name);
            }
        }
        self
    }

    pub fn unnamed(self) -> Self {
        Self {
            added: BTreeMap::new(),
            ..self.left()
        }
    }

    /// Makes each state the least one that is `alike`, and keeps the transitions that `stay`.
    fn quotient(
        &self,
        alike: impl Fn(u32, u32) -> bool,
        stay: impl Fn(&Transition) -> bool,
    ) -> Self {
        let least = |state: u32| {
            *self
                .states
                .iter()
                .find(|&&other| alike(state, other))
                .unwrap()
        };
        Self {
            initial: least(self.initial),
            states: self.states.iter().map(|&state| least(state)).collect(),
            transitions: self
                .transitions
                .iter()
                .filter(|own| stay(own))
                .map(|(s, label, t)| (least(*s), label.clone(), least(*t)))
                .collect(),
            added: BTreeMap::new(),
        }
    }

    pub fn merged_along(&self, name: &str) -> Self {
        let arrows: Vec<(u32, u32)> = self
            .named(Some(name))
            .flat_map(|(s, _, t)| [(*s, *t), (*t, *s)])
            .collect();
        self.quotient(
            |a, b| closure([a].into(), arrows.clone()).contains(&b),
            |(_, label, _)| label.name() != name,
        )
    }

    fn is_on_internal_cycle(&self, a: u32, b: u32) -> bool {
        let arrows: Vec<(u32, u32)> = self
            .transitions
            .iter()
            .filter(|own| *own.1 == atom("tau"))
            .map(|(s, _, t)| (*s, *t))
            .collect();
        closure([a].into(), arrows.clone()).contains(&b) && closure([b].into(), arrows).contains(&a)
    }

    pub fn merged_cycles(&self) -> Self {
        self.quotient(
            |a, b| self.is_on_internal_cycle(a, b),
            |(s, label, t)| **label != atom("tau") || !self.is_on_internal_cycle(*s, *t),
        )
    }

    pub fn minimised(&self, equivalence: Equivalence) -> Self {
        let lts = self.reachable();
        let from = |initial: u32| Self {
            initial,
            ..lts.clone()
        };
        let alike = |a: u32, b: u32| from(a).behaves_like(&from(b), equivalence);
        lts.quotient(alike, |(s, label, t)| {
            let diverges =
                equivalence == Equivalence::DpbranchingBisim && lts.is_on_internal_cycle(*s, *t);
            equivalence == Equivalence::Bisim
                || **label != atom("tau")
                || !alike(*s, *t)
                || diverges
        })
    }

    pub fn is_isomorphic(&self, other: &Self) -> bool {
        fn extend(map: &mut BTreeMap<u32, u32>, from: &Lts, to: &Lts) -> bool {
            let is_there = |(s, label, t): &Transition| {
                map.get(s)
                    .zip(map.get(t))
                    .is_none_or(|(&s, &t)| to.transitions.contains(&(s, label.clone(), t)))
            };
            if !from.transitions.iter().all(is_there) {
                return false;
            }
            // States without transitions can go anywhere.
            let mut ends = from.transitions.iter().flat_map(|(s, _, t)| [*s, *t]);
            let Some(state) = ends.find(|state| !map.contains_key(state)) else {
                return true;
            };
            let free: Vec<u32> = to
                .states
                .iter()
                .copied()
                .filter(|state| !map.values().any(|used| used == state))
                .collect();
            let is_found = free.into_iter().any(|image| {
                map.insert(state, image);
                extend(map, from, to)
            });
            map.remove(&state);
            is_found
        }
        (self.states.len(), self.transitions.len()) == (other.states.len(), other.transitions.len())
            && self.added.keys().eq(other.added.keys())
            && extend(
                &mut self
                    .added
                    .values()
                    .copied()
                    .zip(other.added.values().copied())
                    .chain([(self.initial, other.initial)])
                    .collect(),
                self,
                other,
            )
    }

    /// Changes the actions of each label, or deletes the transition for `None`.
    pub fn relabelled(&self, change: impl Fn(Vec<Term>) -> Option<Vec<Term>>) -> Self {
        let transition = |(s, label, t): &Transition| {
            let (actions, is_timed) = label.actions();
            Some((*s, multi(change(actions)?, is_timed).into(), *t))
        };
        Self {
            transitions: self.transitions.iter().filter_map(transition).collect(),
            ..self.clone()
        }
    }

    pub fn hidden(&self, is_hidden: impl Fn(&str) -> bool) -> Self {
        self.relabelled(|actions| {
            Some(
                actions
                    .into_iter()
                    .filter(|action| !is_hidden(action.name()))
                    .collect(),
            )
        })
    }

    pub fn reachable(&self) -> Self {
        let states = closure(
            [self.initial].into(),
            self.transitions.iter().map(|(s, _, t)| (*s, *t)).collect(),
        );
        let transitions = self
            .transitions
            .iter()
            .filter(|(s, ..)| states.contains(s))
            .cloned()
            .collect();
        Self {
            initial: self.initial,
            added: self
                .added
                .clone()
                .into_iter()
                .filter(|(_, state)| states.contains(state))
                .collect(),
            states,
            transitions,
        }
    }

    /// The transitions whose labels are one action with this name, or all for `None`.
    pub fn named(&self, name: Option<&str>) -> impl Iterator<Item = &Transition> {
        self.transitions
            .iter()
            .filter(move |(_, label, _)| name.is_none_or(|name| label.name() == name))
    }

    pub fn has_cycle(&self, name: Option<&str>) -> bool {
        let arrows: Vec<(u32, u32)> = self.named(name).map(|(s, _, t)| (*s, *t)).collect();
        arrows
            .iter()
            .any(|(s, t)| closure([*t].into(), arrows.clone()).contains(s))
    }

    /// Splits the states of both by what they can do, until nothing changes.
    pub fn behaves_like(&self, other: &Self, equivalence: Equivalence) -> bool {
        let (offset, tau) = (self.states.last().unwrap() + 1, atom("tau"));
        let moved = other
            .transitions
            .iter()
            .map(|(s, label, t)| (s + offset, label.clone(), t + offset));
        let all: Vec<Transition> = self.transitions.iter().cloned().chain(moved).collect();
        let mut class = vec![0; (offset + other.states.last().unwrap() + 1) as usize];
        loop {
            let is_inert = |(s, label, t): &&Transition| {
                equivalence != Equivalence::Bisim
                    && **label == tau
                    && class[*s as usize] == class[*t as usize]
            };
            let inert: Vec<(u32, u32)> = all
                .iter()
                .filter(is_inert)
                .map(|(s, _, t)| (*s, *t))
                .collect();
            let signature = |state: u32| {
                let reached = closure([state].into(), inert.clone());
                let is_on_cycle = |&(s, t): &(u32, u32)| {
                    reached.contains(&s) && closure([t].into(), inert.clone()).contains(&s)
                };
                let diverges =
                    equivalence == Equivalence::DpbranchingBisim && inert.iter().any(is_on_cycle);
                let visible = all
                    .iter()
                    .filter(|own| reached.contains(&own.0) && !is_inert(own));
                (
                    class[state as usize],
                    diverges,
                    BTreeSet::from_iter(visible.map(|(_, label, t)| (label, class[*t as usize]))),
                )
            };
            let signatures: Vec<_> = (0..class.len() as u32).map(signature).collect();
            let finer: Vec<usize> = signatures
                .iter()
                .map(|own| signatures.iter().position(|first| first == own).unwrap())
                .collect();
            if finer == class {
                return class[self.initial as usize] == class[(other.initial + offset) as usize];
            }
            class = finer;
        }
    }
}

fn closure(mut states: BTreeSet<u32>, arrows: Vec<(u32, u32)>) -> BTreeSet<u32> {
    while let Some((_, next)) = arrows
        .iter()
        .find(|(s, t)| states.contains(s) && !states.contains(t))
    {
        states.insert(*next);
    }
    states
}

/// Adds `lts` unless an isomorphic one is there.
pub fn note(list: &mut Vec<Lts>, lts: Lts) {
    if !list.iter().any(|known| known.is_isomorphic(&lts)) {
        list.push(lts);
    }
}
