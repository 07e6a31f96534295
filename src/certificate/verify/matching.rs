//! A simple backtracking matcher, to show that an LTS has no other steps and that two LTSs are not isomorphic.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::steps::{Checker, Plain, Step};
use super::{Checked, require};
use crate::lts::{Alphabet, Binding, Edge, Label, State, Symbol};

/// The search recurses once for each transition.
const MOST_TRANSITIONS: usize = 10_000;

/// For one state, how many transitions it has with each label, as their source (0) and as their target (1).
type Profile = BTreeMap<(usize, Label), usize>;
type Neighbours = BTreeMap<(usize, Symbol), BTreeSet<State>>;
type Map = BTreeMap<State, State>;
type Values = [Option<Binding>];

fn profiles<'e>(edges: impl Iterator<Item = &'e Edge>) -> BTreeMap<State, Profile> {
    let mut profiles: BTreeMap<State, Profile> = BTreeMap::new();
    for edge in edges {
        for (end, state) in edge.ends().into_iter().enumerate() {
            *profiles.entry(state).or_default().entry((end, edge.label)).or_default() += 1;
        }
    }
    profiles
}

/// For each state, the states at the other ends of its transitions, by its own end and the name of the label.
fn neighbours<'e>(edges: impl Iterator<Item = &'e Edge>, alphabet: &Alphabet) -> BTreeMap<State, Neighbours> {
    let mut neighbours: BTreeMap<State, Neighbours> = BTreeMap::new();
    for (edge, end) in edges.flat_map(|edge| [(edge, 0), (edge, 1)]) {
        let own = neighbours.entry(edge.ends()[end]).or_default();
        own.entry((end, alphabet.name(edge.label))).or_default().insert(edge.ends()[1 - end]);
    }
    neighbours
}

struct Search<'a> {
    alphabet: &'a Alphabet,
    lts: &'a Plain,
    /// Whether a state of the pattern may fall on a state of the LTS, judging by their transitions.
    may_place: &'a dyn Fn(State, State) -> bool,
    /// Called on each complete map. It ends the search with `true`.
    found: &'a mut dyn FnMut(&Map, &Values) -> bool,
}

impl Search<'_> {
    /// Tries every image for the transitions in `pattern`, keeping `map` one-to-one.
    fn extend(&mut self, pattern: &mut [Edge], map: &mut Map, values: &Values) -> bool {
        let placed = |edge: &Edge| edge.ends().iter().filter(|end| map.contains_key(end)).count();
        let Some(next) = (0..pattern.len()).max_by_key(|&at| placed(&pattern[at])) else {
            return (self.found)(map, values);
        };
        pattern.swap(0, next);
        let edge = pattern[0];
        for image in &self.lts.edges {
            let mut values = values.to_vec();
            if !self.alphabet.bind(edge.label, image.label, &mut values) {
                continue;
            }
            let mut added = Vec::new();
            let fits = edge.ends().into_iter().zip(image.ends()).all(|(state, image)| match map.get(&state) {
                Some(&known) => known == image,
                None if map.values().any(|&used| used == image) || !(self.may_place)(state, image) => false,
                None => {
                    added.push(state);
                    map.insert(state, image).is_none()
                }
            });
            if fits && self.extend(&mut pattern[1..], map, &values) {
                return true;
            }
            for state in &added {
                map.remove(state);
            }
        }
        false
    }
}

impl Checker<'_> {
    /// Up to `most` of the steps that `lts` has.
    pub fn some_steps(&mut self, lts: &Plain, most: usize) -> Vec<Step> {
        let (mut steps, has) = (Vec::new(), profiles(lts.edges.iter()));
        let alphabet = &self.alphabet.clone();
        let beside = neighbours(lts.edges.iter(), alphabet);
        for (number, rule) in self.system.rules.iter().enumerate().filter(|(_, rule)| !rule.is_inert()) {
            let wants = profiles(rule.left.iter().filter(|edge| alphabet.is_concrete(edge.label)));
            let needs = neighbours(rule.left.iter(), alphabet);
            let may_place = &|state: State, image: State| {
                wants.get(&state).into_iter().flatten().all(|(key, count)| has[&image].get(key) >= Some(count))
                    && needs[&state]
                        .iter()
                        .all(|(key, states)| beside[&image].get(key).is_some_and(|has| has.len() >= states.len()))
                    && (rule.is_glue(state) || has[&image].values().sum::<usize>() == rule.degree(state) as usize)
            };
            let found = &mut |map: &Map, values: &Values| {
                let step = Step { rule: number, states: map.values().copied().collect(), values: values.to_vec() };
                if self.apply(&mut lts.clone(), &step).is_ok_and(|done| !done.is_idle) {
                    steps.push(step);
                }
                steps.len() >= most
            };
            let mut search = Search { alphabet, lts, may_place, found };
            if search.extend(&mut rule.left.clone(), &mut Map::new(), &vec![None; rule.parameters.len()]) {
                break;
            }
        }
        steps
    }
}

/// LTSs up to isomorphism, filed by what isomorphic ones share.
pub struct Set<'a>(HashMap<(usize, Vec<Profile>), Vec<&'a Plain>>);

fn summary(lts: &Plain) -> (usize, Vec<Profile>) {
    let mut profiles: Vec<Profile> = profiles(lts.edges.iter()).into_values().collect();
    profiles.sort();
    (lts.states(), profiles)
}

impl<'a> Set<'a> {
    pub fn new(members: &'a [Plain]) -> Self {
        let mut set = Self(HashMap::new());
        members.iter().for_each(|lts| set.0.entry(summary(lts)).or_default().push(lts));
        set
    }

    /// Whether a member is isomorphic to `lts`, initial state to initial state. With equally many states and
    /// transitions, any one-to-one map of the transitions is an isomorphism.
    pub fn has(&self, lts: &Plain, alphabet: &Alphabet) -> Checked<bool> {
        let ours = profiles(lts.edges.iter());
        for &member in self.0.get(&summary(lts)).into_iter().flatten() {
            require(lts.edges.len() <= MOST_TRANSITIONS, "two LTSs are too large to compare")?;
            let theirs = profiles(member.edges.iter());
            let may_place = &|state: State, image: State| ours.get(&state) == theirs.get(&image);
            let mut map: Map = lts.fixed.iter().copied().zip(member.fixed.iter().copied()).collect();
            let mut search = Search { alphabet, lts: member, may_place, found: &mut |_, _| true };
            if search.extend(&mut Vec::from_iter(lts.edges.iter().copied()), &mut map, &[]) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
