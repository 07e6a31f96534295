//! A backtracking search for the one-to-one maps of a pattern into an LTS. For each transition it tries all that have
//! the ends and the label that are known so far, so it misses none.

use std::collections::BTreeMap;

use super::plain::Plain;
use super::{Checked, Checker};
use crate::lts::{Alphabet, Label, State, Term, Transition, WAYS, Way};

/// The image of each state of the pattern that has one so far.
pub type Map = BTreeMap<State, State>;

/// For one state, how many transitions it has each way with each label.
pub type Profile = BTreeMap<(Way, Label), usize>;

/// The profile of each state that has a transition.
pub fn profiles<'t>(
    transitions: impl IntoIterator<Item = &'t Transition>,
) -> BTreeMap<State, Profile> {
    let mut profiles: BTreeMap<State, Profile> = BTreeMap::new();
    for transition in transitions {
        for (way, state) in WAYS.into_iter().zip(transition.ends()) {
            *profiles
                .entry(state)
                .or_default()
                .entry((way, transition.label))
                .or_default() += 1;
        }
    }
    profiles
}

/// What a search is for.
pub trait Goal {
    /// Whether a state of the pattern may fall on a state of the LTS, judging by their transitions.
    fn may_place(&self, state: State, image: State, alphabet: &Alphabet) -> bool;

    /// Takes a complete map with the values of its variables, and says whether that ends the search.
    fn found(&mut self, map: &Map, values: &[Option<Term>], checker: &mut Checker)
    -> Checked<bool>;
}

/// One search. Its methods say whether the goal has ended it.
pub struct Embedding<'a, G> {
    pub lts: &'a Plain,
    pub goal: G,
    pub map: Map,
}

impl<G: Goal> Embedding<'_, G> {
    /// Tries every image for the transitions in `pattern`, and then for the `lone` states.
    pub fn extend(
        &mut self,
        pattern: &mut [Transition],
        lone: &[State],
        values: &[Option<Term>],
        checker: &mut Checker,
    ) -> Checked<bool> {
        // Any order would do. A transition with placed ends has the fewest images.
        let Some(next) = (0..pattern.len()).max_by_key(|&at| self.placed_ends(pattern[at])) else {
            return self.place_lone(lone, values, checker);
        };
        checker.fuel.burn(1 + pattern.len())?;
        pattern.swap(0, next);
        let transition = pattern[0];
        let unplaced: Vec<State> = transition
            .ends()
            .into_iter()
            .filter(|end| !self.map.contains_key(end))
            .collect();
        let ends = transition.ends().map(|end| self.map.get(&end).copied());
        if ends == [None, None] {
            checker.fuel.burn(self.lts.transitions.len() / 8)?;
        }
        for image in self
            .lts
            .transitions
            .candidates(ends, checker.only_label(transition.label, values))
        {
            checker.fuel.burn(1)?;
            let mut values = values.to_vec();
            let fits = checker
                .alphabet
                .bind(transition.label, image.label, &mut values)
                && self.map_state(transition.source, image.source, &checker.alphabet)
                && self.map_state(transition.target, image.target, &checker.alphabet);
            if fits && self.extend(&mut pattern[1..], lone, &values, checker)? {
                return Ok(true);
            }
            for state in &unplaced {
                self.map.remove(state);
            }
        }
        Ok(false)
    }

    fn placed_ends(&self, transition: Transition) -> usize {
        transition
            .ends()
            .iter()
            .filter(|end| self.map.contains_key(end))
            .count()
    }

    fn is_used(&self, image: State) -> bool {
        self.map.values().any(|&used| used == image)
    }

    /// Maps `state` to `image`, unless that disagrees with the map so far.
    fn map_state(&mut self, state: State, image: State, alphabet: &Alphabet) -> bool {
        if let Some(&known) = self.map.get(&state) {
            return known == image;
        }
        if self.is_used(image) || !self.goal.may_place(state, image, alphabet) {
            return false;
        }
        self.map.insert(state, image);
        true
    }

    fn place_lone(
        &mut self,
        lone: &[State],
        values: &[Option<Term>],
        checker: &mut Checker,
    ) -> Checked<bool> {
        let Some((&state, rest)) = lone.split_first() else {
            return self.goal.found(&self.map, values, checker);
        };
        for image in 0..self.lts.next {
            checker.fuel.burn(1)?;
            if self.lts.has_state(image) && !self.is_used(image) {
                self.map.insert(state, image);
                if self.place_lone(rest, values, checker)? {
                    return Ok(true);
                }
                self.map.remove(&state);
            }
        }
        Ok(false)
    }
}
