//! All the matches in an LTS, to show that it has no other steps than those that a certificate lists.
//!
//! Each embedding of a left pattern is held against the definition of a match. The counting here only spares a search
//! that would run out of transitions or of states.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::embedding::{Embedding, Goal, Map, Profile};
use super::plain::{Change, Plain, Step};
use super::{Checked, Checker};
use crate::lts::{Alphabet, Label, State, Symbol, Term, WAYS, Way};
use crate::rule::{Rule, RuleId};

/// Which matches to look for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// All of them, idle ones too.
    AllMatches,
    /// One that is not idle, if there is any.
    OneStep,
    /// One, idle or not.
    OneMatch,
}

/// What a left state has around it.
#[derive(Default)]
struct Surroundings {
    /// Its transitions with concrete labels.
    profile: Profile,
    /// The states at the other ends of its transitions, by way and by the name of the label.
    neighbours: BTreeMap<(Way, Symbol), BTreeSet<State>>,
}

fn surroundings(rule: &Rule, alphabet: &Alphabet) -> Vec<Surroundings> {
    let mut all: Vec<Surroundings> = rule.glue.iter().map(|_| Surroundings::default()).collect();
    for transition in &rule.left {
        let ends = transition.ends();
        for (at, way) in WAYS.into_iter().enumerate() {
            let own = &mut all[ends[at] as usize];
            if alphabet.is_concrete(transition.label) {
                *own.profile.entry((way, transition.label)).or_default() += 1;
            }
            if alphabet.name(transition.label) != Symbol::OPEN {
                own.neighbours
                    .entry((way, alphabet.name(transition.label)))
                    .or_default()
                    .insert(ends[1 - at]);
            }
        }
    }
    all
}

/// Collects the matches of one rule.
struct Matches<'a> {
    rule: &'a Rule,
    lts: &'a Plain,
    in_pattern: Vec<Surroundings>,
    wanted: Wanted,
    found: Vec<(Step, Change)>,
}

impl Matches<'_> {
    /// Whether transitions with this name lead from `state`, this way, to at least `count` states.
    fn has_neighbours(
        &self,
        state: State,
        (way, name): (Way, Symbol),
        count: usize,
        alphabet: &Alphabet,
    ) -> bool {
        let mut states = BTreeSet::new();
        let mut named = self
            .lts
            .transitions
            .at(state, way, None)
            .filter(|own| alphabet.name(own.label) == name);
        named.any(|own| {
            states.insert(own.ends()[1 - way as usize]);
            states.len() == count
        })
    }
}

impl Goal for Matches<'_> {
    fn may_place(&self, state: State, image: State, alphabet: &Alphabet) -> bool {
        let transitions = &self.lts.transitions;
        let Surroundings {
            profile,
            neighbours,
        } = &self.in_pattern[state as usize];
        let would_dangle = |way: Way| {
            let own = self
                .rule
                .left
                .iter()
                .filter(|own| own.ends()[way as usize] == state)
                .count();
            transitions.at(image, way, None).nth(own).is_some()
        };
        if !self.rule.is_glue(state) && WAYS.into_iter().any(would_dangle) {
            return false;
        }
        // Along a plain path, counting would cost as much as the search that it spares.
        let branches = neighbours.len() > 2;
        profile.iter().all(|(&(way, label), &count)| {
            (count == 1 && !branches)
                || transitions
                    .at(image, way, Some(label))
                    .nth(count - 1)
                    .is_some()
        }) && neighbours.iter().all(|(&key, states)| {
            (states.len() == 1 && !branches)
                || self.has_neighbours(image, key, states.len(), alphabet)
        })
    }

    fn found(
        &mut self,
        map: &Map,
        values: &[Option<Term>],
        checker: &mut Checker,
    ) -> Checked<bool> {
        let step = Step {
            states: map.values().copied().collect(),
            values: values.to_vec(),
        };
        let Ok(change) = checker.matched(self.lts, self.rule, &step)? else {
            return Ok(false);
        };
        if self.wanted == Wanted::OneStep && change.is_idle(self.lts) {
            return Ok(false);
        }
        self.found.push((step, change));
        checker
            .fuel
            .room_for(self.found.len() * 256 * (1 + self.rule.left.len()))?;
        Ok(self.wanted != Wanted::AllMatches)
    }
}

impl Checker<'_, '_> {
    /// The `wanted` matches in `lts`, whose labels are concrete.
    pub(super) fn matches(
        &mut self,
        lts: &Plain,
        wanted: Wanted,
    ) -> Checked<Vec<(RuleId, Step, Change)>> {
        let mut found = Vec::new();
        for id in self.rules_with_labels_in(lts) {
            let rule = &self.rule_set.rules[id];
            if wanted != Wanted::AllMatches && !found.is_empty() {
                break;
            } else if wanted != Wanted::OneStep || !rule.is_inert() {
                found.extend(
                    self.matches_of(rule, lts, wanted)?
                        .into_iter()
                        .map(|(step, change)| (id, step, change)),
                );
                self.fuel
                    .room_for(found.len() * 256 * (1 + rule.left.len()))?;
            }
        }
        Ok(found)
    }

    /// Whether any `rule`, such as one of a pattern, has a match in `lts`.
    pub(super) fn has_match(&mut self, lts: &Plain, rule: &Rule) -> Checked<bool> {
        Ok(!self.matches_of(rule, lts, Wanted::OneMatch)?.is_empty())
    }

    fn matches_of(
        &mut self,
        rule: &Rule,
        lts: &Plain,

        wanted: Wanted,
    ) -> Checked<Vec<(Step, Change)>> {
        let in_pattern = surroundings(rule, &self.alphabet);
        let goal = Matches {
            rule,
            lts,
            in_pattern,
            wanted,
            found: Vec::new(),
        };
        let mut map = Map::new();
        for (state, name) in &rule.named {
            let Some(&image) = lts.named.get(name) else {
                return Ok(Vec::new());
            };
            map.insert(*state, image);
        }
        let lone = Vec::from_iter(rule.lone_states().filter(|state| !map.contains_key(state)));
        let values = vec![None; rule.parameters.len()];
        let mut search = Embedding { lts, goal, map };
        search.extend(&mut rule.left.clone(), &lone, &values, self)?;
        Ok(search.goal.found)
    }

    /// The rules whose first left label, and all of whose concrete ones, can be found in `lts`.
    fn rules_with_labels_in(&self, lts: &Plain) -> BTreeSet<RuleId> {
        let mut labels: FxHashSet<Label> = lts
            .transitions
            .iter()
            .map(|transition| transition.label)
            .collect();
        labels.insert(Label::STATE);
        let mut rules = BTreeSet::new();
        for &label in &labels {
            rules.extend(self.rules.by_first_label.meeting(label, &self.alphabet));
        }
        rules.retain(|&id| {
            let mut left = self.rule_set.rules[id].left.iter();
            left.all(|own| !self.alphabet.is_concrete(own.label) || labels.contains(&own.label))
        });
        rules
    }
}
