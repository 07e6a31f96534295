//! All the matches in an LTS, to show that it has no other steps than those that a certificate lists.
//!
//! Each embedding of a left pattern is held against the definition of a match. The counting here only spares a search
//! that would run out of transitions or of states.

use std::collections::{BTreeMap, BTreeSet};

use super::embedding::{Embedding, Goal, Map, Profile, profiles};
use super::plain::{Change, Plain, Step};
use super::{Checked, Checker};
use crate::lts::{Alphabet, Label, State, Symbol, Term, Transition, WAYS, Way};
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

/// For one state, the states at the other ends of its transitions, by way and by the name of the label.
type Neighbours = BTreeMap<(Way, Symbol), BTreeSet<State>>;

/// What lies around each state of an LTS or a pattern.
struct Surroundings {
    /// Its transitions with concrete labels.
    profiles: BTreeMap<State, Profile>,
    /// Where its transitions with a name lead.
    neighbours: BTreeMap<State, Neighbours>,
    /// The number of all its transitions. A self-loop counts twice.
    degrees: BTreeMap<State, usize>,
}

impl Surroundings {
    fn new<'t>(
        transitions: impl Iterator<Item = &'t Transition> + Clone,
        alphabet: &Alphabet,
    ) -> Self {
        let mut neighbours: BTreeMap<State, Neighbours> = BTreeMap::new();
        let mut degrees = BTreeMap::new();
        for transition in transitions.clone() {
            let name = alphabet.name(transition.label);
            let ends = transition.ends();
            for (at, way) in WAYS.into_iter().enumerate() {
                *degrees.entry(ends[at]).or_default() += 1;
                if name != Symbol::OPEN {
                    neighbours
                        .entry(ends[at])
                        .or_default()
                        .entry((way, name))
                        .or_default()
                        .insert(ends[1 - at]);
                }
            }
        }
        let concrete = transitions.filter(|transition| alphabet.is_concrete(transition.label));
        Self {
            profiles: profiles(concrete),
            neighbours,
            degrees,
        }
    }

    /// Whether `image` has at least as much around it as `state` has in `pattern`.
    fn has_room(&self, image: State, pattern: &Self, state: State) -> bool {
        for (key, wanted) in pattern.profiles.get(&state).into_iter().flatten() {
            if self.profiles[&image]
                .get(key)
                .is_none_or(|count| count < wanted)
            {
                return false;
            }
        }
        for (key, wanted) in pattern.neighbours.get(&state).into_iter().flatten() {
            if self.neighbours[&image]
                .get(key)
                .is_none_or(|states| states.len() < wanted.len())
            {
                return false;
            }
        }
        true
    }
}

/// Collects the matches of one rule.
struct Matches<'a> {
    rule: &'a Rule,
    lts: &'a Plain,
    in_lts: &'a Surroundings,
    in_pattern: Surroundings,
    wanted: Wanted,
    found: Vec<(Step, Change)>,
}

impl Goal for Matches<'_> {
    fn may_place(&self, state: State, image: State) -> bool {
        let would_dangle = !self.rule.is_glue(state)
            && self.in_lts.degrees[&image] != self.in_pattern.degrees[&state];
        !would_dangle && self.in_lts.has_room(image, &self.in_pattern, state)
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
        let in_lts = Surroundings::new(lts.transitions.iter(), &self.alphabet);
        let mut found = Vec::new();
        for id in self.rules_with_labels_in(lts) {
            let rule = &self.rule_set.rules[id];
            if wanted != Wanted::AllMatches && !found.is_empty() {
                break;
            } else if wanted != Wanted::OneStep || !rule.is_inert() {
                found.extend(
                    self.matches_of(rule, lts, &in_lts, wanted)?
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
        let in_lts = Surroundings::new(lts.transitions.iter(), &self.alphabet);
        Ok(!self
            .matches_of(rule, lts, &in_lts, Wanted::OneMatch)?
            .is_empty())
    }

    fn matches_of(
        &mut self,
        rule: &Rule,
        lts: &Plain,
        in_lts: &Surroundings,
        wanted: Wanted,
    ) -> Checked<Vec<(Step, Change)>> {
        let in_pattern = Surroundings::new(rule.left.iter(), &self.alphabet);
        let goal = Matches {
            rule,
            lts,
            in_lts,
            in_pattern,
            wanted,
            found: Vec::new(),
        };
        let lone = Vec::from_iter(rule.lone_states());
        let values = vec![None; rule.parameters.len()];
        let mut search = Embedding {
            lts,
            goal,
            map: Map::new(),
        };
        search.extend(&mut rule.left.clone(), &lone, &values, self)?;
        Ok(search.goal.found)
    }

    /// The rules whose first left label, and all of whose concrete ones, can be found in `lts`.
    fn rules_with_labels_in(&self, lts: &Plain) -> BTreeSet<RuleId> {
        let mut labels: BTreeSet<Label> = lts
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
