//! A simple backtracking matcher, to show that an LTS has no other steps and that two LTSs are not isomorphic.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::plain::{Change, Plain, Step};
use super::{Checked, Checker, Fault, require};
use crate::lts::{Label, State, Symbol, Term, Transition};
use crate::rule::RuleId;

/// The search recurses once for each transition.
const MOST_TRANSITIONS: usize = 10_000;

/// For one state, how many transitions it has with each label, as their source (0) and as their target (1).
type Profile = BTreeMap<(usize, Label), usize>;
type Neighbours = BTreeMap<(usize, Symbol), BTreeSet<State>>;
type Map = BTreeMap<State, State>;
type Values = [Option<Term>];

fn profiles<'e>(transitions: impl Iterator<Item = &'e Transition>) -> BTreeMap<State, Profile> {
    let mut profiles: BTreeMap<State, Profile> = BTreeMap::new();
    for transition in transitions {
        for (end, state) in transition.ends().into_iter().enumerate() {
            *profiles
                .entry(state)
                .or_default()
                .entry((end, transition.label))
                .or_default() += 1;
        }
    }
    profiles
}

/// For each state, the states at the other ends of its transitions, by its own end and the name of the label.
fn neighbours<'e>(
    transitions: impl Iterator<Item = &'e Transition>,
    checker: &Checker,
) -> BTreeMap<State, Neighbours> {
    let mut neighbours: BTreeMap<State, Neighbours> = BTreeMap::new();
    for (transition, end) in transitions.flat_map(|transition| [(transition, 0), (transition, 1)]) {
        let own = neighbours.entry(transition.ends()[end]).or_default();
        own.entry((end, checker.alphabet.name(transition.label)))
            .or_default()
            .insert(transition.ends()[1 - end]);
    }
    neighbours
}

struct Search<'a> {
    lts: &'a Plain,
    /// Whether a state of the pattern may fall on a state of the LTS, judging by their transitions.
    may_place: &'a dyn Fn(State, State) -> bool,
    /// Called on each complete map. It ends the search with `true`.
    found: &'a mut dyn FnMut(&mut Checker, &Map, &Values) -> Checked<bool>,
}

impl Search<'_> {
    /// Tries every image for the transitions in `pattern`, and then for the `lone` states, keeping `map` one-to-one.
    fn extend(
        &mut self,
        pattern: &mut [Transition],
        lone: &[State],
        map: &mut Map,
        values: &Values,
        checker: &mut Checker,
    ) -> Checked<bool> {
        let placed = |transition: &Transition| {
            transition
                .ends()
                .iter()
                .filter(|end| map.contains_key(end))
                .count()
        };
        let Some(next) = (0..pattern.len()).max_by_key(|&at| placed(&pattern[at])) else {
            return self.place(lone, map, values, checker);
        };
        checker
            .fuel
            .burn(1 + pattern.len() + self.lts.transitions.len() / 2)?;
        pattern.swap(0, next);
        let transition = pattern[0];
        for image in &self.lts.transitions {
            let mut values = values.to_vec();
            if !checker
                .alphabet
                .bind(transition.label, image.label, &mut values)
            {
                continue;
            }
            let mut added = Vec::new();
            let fits = transition
                .ends()
                .into_iter()
                .zip(image.ends())
                .all(|(state, image)| match map.get(&state) {
                    Some(&known) => known == image,
                    None if map.values().any(|&used| used == image)
                        || !(self.may_place)(state, image) =>
                    {
                        false
                    }
                    None => {
                        added.push(state);
                        map.insert(state, image).is_none()
                    }
                });
            if fits && self.extend(&mut pattern[1..], lone, map, &values, checker)? {
                return Ok(true);
            }
            for state in &added {
                map.remove(state);
            }
        }
        Ok(false)
    }

    fn place(
        &mut self,
        lone: &[State],
        map: &mut Map,
        values: &Values,
        checker: &mut Checker,
    ) -> Checked<bool> {
        let Some((&state, rest)) = lone.split_first() else {
            return (self.found)(checker, map, values);
        };
        for image in 0..self.lts.next {
            checker.fuel.burn(1)?;
            if self.lts.has_state(image) && !map.values().any(|&used| used == image) {
                map.insert(state, image);
                if self.place(rest, map, values, checker)? {
                    return Ok(true);
                }
                map.remove(&state);
            }
        }
        Ok(false)
    }
}

impl Checker<'_, '_> {
    /// All the matches in `lts`, idle ones too. If `one_step`, just one that is not idle, if there is any.
    pub(super) fn matches(&mut self, lts: &Plain, one_step: bool) -> Checked<Vec<(Step, Change)>> {
        let mut matches = Vec::new();
        let has = profiles(lts.transitions.iter());
        let beside = neighbours(lts.transitions.iter(), self);
        let labels: BTreeSet<Label> = lts
            .transitions
            .iter()
            .map(|transition| transition.label)
            .chain([Label::STATE])
            .collect();
        let numbers = labels
            .iter()
            .flat_map(|&label| self.rules.by_first_label.meeting(label, &self.alphabet));
        for number in numbers.collect::<BTreeSet<RuleId>>() {
            let rule = &self.rule_set.rules[number];
            let concrete = || {
                rule.left
                    .iter()
                    .filter(|transition| self.alphabet.is_concrete(transition.label))
            };
            if (one_step && rule.is_inert())
                || !concrete().all(|transition| labels.contains(&transition.label))
            {
                continue;
            }
            // Counting first only spares a search that would run out of transitions or of states.
            let wants = profiles(concrete());
            let all = profiles(rule.left.iter());
            let needs = neighbours(
                rule.left
                    .iter()
                    .filter(|transition| self.alphabet.name(transition.label) != Symbol::OPEN),
                self,
            );
            let may_place = &|state: State, image: State| {
                let has_enough = |(key, states): (_, &BTreeSet<State>)| {
                    beside[&image]
                        .get(key)
                        .is_some_and(|has| has.len() >= states.len())
                };
                wants
                    .get(&state)
                    .into_iter()
                    .flatten()
                    .all(|(key, count)| has[&image].get(key) >= Some(count))
                    && needs.get(&state).into_iter().flatten().all(has_enough)
                    && (rule.is_glue(state)
                        || has[&image].values().sum::<usize>()
                            == all[&state].values().sum::<usize>())
            };
            let found = &mut |checker: &mut Checker, map: &Map, values: &Values| {
                let step = Step {
                    rule: number,
                    states: map.values().copied().collect(),
                    values: values.to_vec(),
                };
                if let Ok(change) = checker.matched(lts, &step)?
                    && !(one_step && change.is_idle(lts))
                {
                    matches.push((step, change));
                }
                checker
                    .fuel
                    .room_for(matches.len() * 256 * (1 + rule.left.len()))?;
                Ok(one_step && !matches.is_empty())
            };
            let lone = Vec::from_iter(rule.lone_states());
            let values = vec![None; rule.parameters.len()];
            if (Search {
                lts,
                may_place,
                found,
            })
            .extend(
                &mut rule.left.clone(),
                &lone,
                &mut Map::new(),
                &values,
                self,
            )? {
                break;
            }
        }
        Ok(matches)
    }
}

/// LTSs up to isomorphism, filed by what isomorphic ones share.
pub struct Set<'a>(HashMap<(usize, Vec<Profile>), Vec<&'a Plain>>);

fn summary(lts: &Plain) -> (usize, Vec<Profile>) {
    let mut profiles: Vec<Profile> = profiles(lts.transitions.iter()).into_values().collect();
    profiles.sort();
    (lts.states(), profiles)
}

impl<'a> Set<'a> {
    pub fn new(members: &'a [Plain]) -> Self {
        let mut set = Self(HashMap::new());
        for lts in members {
            set.0.entry(summary(lts)).or_default().push(lts);
        }
        set
    }

    /// Whether a member is isomorphic to `lts`, initial state to initial state. With equally many states and
    /// transitions, any one-to-one map of the transitions is an isomorphism.
    pub fn has(&self, lts: &Plain, checker: &mut Checker) -> Checked<bool> {
        let ours = profiles(lts.transitions.iter());
        for &member in self.0.get(&summary(lts)).into_iter().flatten() {
            require(
                lts.transitions.len() <= MOST_TRANSITIONS,
                Fault::TooLargeToCompare,
            )?;
            let theirs = profiles(member.transitions.iter());
            let may_place = &|state: State, image: State| ours.get(&state) == theirs.get(&image);
            let mut map: Map = lts
                .fixed
                .iter()
                .copied()
                .zip(member.fixed.iter().copied())
                .collect();
            let mut search = Search {
                lts: member,
                may_place,
                found: &mut |_, _, _| Ok(true),
            };
            if search.extend(
                &mut Vec::from_iter(lts.transitions.iter().copied()),
                &[],
                &mut map,
                &[],
                checker,
            )? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
