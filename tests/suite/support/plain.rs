//! The plain twin of the engine: each definition written out by brute force, for concrete labels.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

pub type Transition = (u32, &'static str, u32);
pub type Transitions = BTreeSet<Transition>;
pub type States = BTreeSet<u32>;
pub type Map = BTreeMap<u32, u32>;

pub fn intern(label: &str) -> &'static str {
    static LABELS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut labels = LABELS.lock().unwrap();
    let label = labels
        .get(label)
        .copied()
        .unwrap_or_else(|| label.to_owned().leak());
    labels.insert(label);
    label
}

pub fn states_of(transitions: &Transitions) -> States {
    transitions.iter().flat_map(|&(s, _, t)| [s, t]).collect()
}

pub fn image<'e>(transitions: impl IntoIterator<Item = &'e Transition>, map: &Map) -> Transitions {
    transitions
        .into_iter()
        .map(|(s, a, t)| (map[s], *a, map[t]))
        .collect()
}

pub fn is_connected(transitions: &Transitions) -> bool {
    let mut reached: States = transitions
        .first()
        .map(|transition| transition.0)
        .into_iter()
        .collect();
    for _ in transitions {
        reached.extend(states_of(
            &transitions
                .iter()
                .filter(|(s, _, t)| reached.contains(s) || reached.contains(t))
                .copied()
                .collect(),
        ));
    }
    !transitions.is_empty() && reached == states_of(transitions)
}

/// Every one-to-one map of `from` into `to` that `fits` at each stage. With `partial`, states may stay unmapped.
fn injections(
    from: &[u32],
    to: &States,
    partial: bool,
    map: &mut Map,
    fits: &dyn Fn(&Map) -> bool,
    found: &mut Vec<Map>,
) {
    let Some((&state, rest)) = from.split_first() else {
        return found.push(map.clone());
    };
    if partial {
        injections(rest, to, partial, map, fits, found);
    }
    for &target in to {
        if !map.values().any(|&used| used == target) {
            map.insert(state, target);
            if fits(map) {
                injections(rest, to, partial, map, fits, found);
            }
            map.remove(&state);
        }
    }
}

/// The one-to-one maps of `from` into `to` that extend `map` and take `pattern` into `transitions`.
fn embeddings(
    from: &States,
    pattern: &Transitions,
    to: &States,
    transitions: &Transitions,
    mut map: Map,
) -> Vec<Map> {
    let fits = |map: &Map| {
        pattern.iter().all(|(s, a, t)| {
            map.get(s)
                .zip(map.get(t))
                .is_none_or(|(&s, &t)| transitions.contains(&(s, a, t)))
        })
    };
    let (mut found, free) = (
        Vec::new(),
        Vec::from_iter(
            from.iter()
                .copied()
                .filter(|state| !map.contains_key(state)),
        ),
    );
    if fits(&map) {
        injections(&free, to, false, &mut map, &fits, &mut found);
    }
    found
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lts {
    pub states: States,
    pub transitions: Transitions,
    /// The initial state, or the persistent states of a situation.
    pub pinned: States,
}

impl Lts {
    pub fn from_json(lts: &serde_json::Value) -> Self {
        let number = |value: &serde_json::Value| value.as_u64().unwrap() as u32;
        let transitions = lts["transitions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|t| (number(&t[0]), intern(t[1].as_str().unwrap()), number(&t[2])));
        Self {
            states: (0..number(&lts["states"])).collect(),
            transitions: transitions.collect(),
            pinned: [number(&lts["initial"])].into(),
        }
    }

    /// From `.aut` text, with the initial state as 0.
    pub fn from_aut(text: &str) -> Self {
        Self::from_model(&autconf::Lts::read(text.as_bytes(), "test").unwrap().0)
    }

    pub fn from_model(lts: &autconf::Lts) -> Self {
        let swap = |state: u32| {
            if state == lts.initial() {
                0
            } else if state == 0 {
                lts.initial()
            } else {
                state
            }
        };
        let transitions = lts
            .transitions()
            .map(|(s, a, t)| (swap(s), intern(a), swap(t)))
            .collect();
        Self {
            states: (0..lts.states()).collect(),
            transitions,
            pinned: [0].into(),
        }
    }

    pub fn aut(&self) -> String {
        let lines: String = self
            .transitions
            .iter()
            .map(|(s, a, t)| format!("({s},\"{a}\",{t})\n"))
            .collect();
        format!(
            "des ({},{},{})\n{lines}",
            self.pinned.first().unwrap(),
            self.transitions.len(),
            self.states.len()
        )
    }

    pub fn is_isomorphic(&self, other: &Self) -> bool {
        let fixed = self.pinned.iter().map(|&state| (state, state)).collect();
        let [ours, theirs] = [self, other].map(|lts| &states_of(&lts.transitions) | &lts.pinned);
        self == other
            || ((self.states.len(), self.transitions.len(), ours.len())
                == (other.states.len(), other.transitions.len(), theirs.len())
                && !embeddings(&ours, &self.transitions, &theirs, &other.transitions, fixed)
                    .is_empty())
    }

    /// Each step's result and what it deletes.
    pub fn steps(&self, rules: &[Rule]) -> Vec<(Self, Transitions)> {
        rules
            .iter()
            .flat_map(|rule| {
                rule.matches(self)
                    .into_iter()
                    .filter_map(|map| rule.step(self, &map))
            })
            .collect()
    }

    /// One of each of its normal forms, unless more than `most` LTSs can be reached.
    pub fn normal_forms(&self, rules: &[Rule], most: usize) -> Option<Vec<Self>> {
        let (mut seen, mut waiting, mut normal) =
            (BTreeSet::new(), vec![self.clone()], Vec::<Self>::new());
        while let Some(lts) = waiting.pop() {
            let steps = lts.steps(rules);
            if steps.is_empty() && !normal.iter().any(|known| known.is_isomorphic(&lts)) {
                normal.push(lts);
            }
            waiting.extend(
                steps
                    .into_iter()
                    .map(|(next, _)| next)
                    .filter(|next| seen.insert(next.clone())),
            );
            if seen.len() > most
                || waiting
                    .iter()
                    .any(|lts| lts.states.len() > self.states.len() + 6)
            {
                return None;
            }
        }
        Some(normal)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub left: Transitions,
    pub right: Transitions,
    pub keep: States,
    pub coincide: States,
}

impl Rule {
    fn is_on_glue(&self, (s, _, t): &Transition) -> bool {
        self.keep.contains(s) && self.keep.contains(t)
    }

    fn deletes(&self, transition: &Transition) -> bool {
        !(self.is_on_glue(transition) && self.right.contains(transition))
    }

    pub fn deleted(&self) -> Transitions {
        self.left
            .iter()
            .filter(|transition| self.deletes(transition))
            .copied()
            .collect()
    }

    fn dropped(&self, map: &Map) -> States {
        map.iter()
            .filter(|(state, _)| !self.keep.contains(state))
            .map(|(_, &image)| image)
            .collect()
    }

    fn does_not_dangle(&self, lts: &Lts, map: &Map) -> bool {
        self.dropped(map)
            .is_disjoint(&(&states_of(&(&lts.transitions - &image(&self.left, map))) | &lts.pinned))
    }

    pub fn matches(&self, lts: &Lts) -> Vec<Map> {
        let mut maps = embeddings(
            &states_of(&self.left),
            &self.left,
            &states_of(&lts.transitions),
            &lts.transitions,
            Map::new(),
        );
        maps.retain(|map| self.does_not_dangle(lts, map));
        maps
    }

    /// The result and the deleted transitions, unless the application is idle.
    pub fn step(&self, lts: &Lts, map: &Map) -> Option<(Lts, Transitions)> {
        let mut right: Map = self.keep.iter().map(|state| (*state, map[state])).collect();
        let fresh = &states_of(&self.right) - &self.keep;
        right.extend(
            fresh
                .iter()
                .copied()
                .zip((0..).filter(|state| !lts.states.contains(state))),
        );
        let deleted = image(&self.deleted(), map);
        let transitions = &(&lts.transitions - &deleted) | &image(&self.right, &right);
        let states = &(&lts.states - &self.dropped(map)) | &right.values().copied().collect();
        (!deleted.is_empty() || !fresh.is_empty() || transitions != lts.transitions).then(|| {
            (
                Lts {
                    states,
                    transitions,
                    pinned: lts.pinned.clone(),
                },
                deleted,
            )
        })
    }

    /// What its symmetries do to its left states.
    pub fn symmetries(&self) -> Vec<Map> {
        let (left, right) = (states_of(&self.left), &states_of(&self.right) | &self.keep);
        let mut maps = embeddings(&left, &self.left, &left, &self.left, Map::new());
        maps.retain(|map| {
            let glue: Map = self.keep.iter().map(|state| (*state, map[state])).collect();
            glue.values().all(|image| self.keep.contains(image))
                && !embeddings(&right, &self.right, &right, &self.right, glue).is_empty()
        });
        maps
    }

    /// The kinds of conflict between two matches: delete-use and produce-delete.
    pub fn conflicts([a, b]: [(&Rule, &Map); 2]) -> [bool; 2] {
        let mut kinds = [false, false];
        for ((deleter, x), (other, y)) in [(a, b), (b, a)] {
            let preimage = |state: &u32| {
                y.iter()
                    .find(|(_, image)| **image == x[state])
                    .map(|(&state, _)| state)
            };
            for (s, label, t) in deleter
                .left
                .iter()
                .filter(|transition| deleter.deletes(transition))
            {
                let Some(transition) = preimage(s).zip(preimage(t)).map(|(s, t)| (s, *label, t))
                else {
                    continue;
                };
                let is_used = other.left.contains(&transition);
                kinds[0] |= is_used;
                kinds[1] |=
                    !is_used && other.is_on_glue(&transition) && other.right.contains(&transition);
            }
        }
        kinds
    }

    /// The plain rules for its `coincide` line, isomorphic ones included.
    pub fn quotients(&self) -> Vec<Rule> {
        let mut maps = vec![
            states_of(&(&self.left | &self.right))
                .into_iter()
                .map(|state| (state, state))
                .collect::<Map>(),
        ];
        for &state in &self.coincide {
            let merge = |map: &Map, first: u32| {
                (map[&first] == first)
                    .then(|| map.clone().into_iter().chain([(state, first)]).collect())
            };
            maps = maps
                .iter()
                .flat_map(|map| {
                    self.coincide
                        .range(..=state)
                        .filter_map(|&first| merge(map, first))
                })
                .collect();
        }
        let keep = |map: &Map| self.keep.iter().map(|state| map[state]).collect();
        let quotients = maps.iter().map(|map| Rule {
            left: image(&self.left, map),
            right: image(&self.right, map),
            keep: keep(map),
            coincide: States::new(),
        });
        quotients
            .filter(|rule| rule.left.len() == self.left.len())
            .collect()
    }
}

/// A critical pair.
pub struct Pair<'r> {
    rules: [&'r Rule; 2],
    /// For each shared state of the second rule, the state of the first.
    shared: Map,
    matches: [Map; 2],
    situation: Lts,
    is_delete_use: bool,
}

/// Every critical pair of two rules, symmetric ones included: tries every identification of states, and filters.
fn all_pairs(rules: [&Rule; 2]) -> impl Iterator<Item = Pair<'_>> {
    let [first, second] = rules.map(|rule| states_of(&rule.left));
    let mut identifications = Vec::new();
    injections(
        &Vec::from_iter(second.iter().copied()),
        &first,
        true,
        &mut Map::new(),
        &|_| true,
        &mut identifications,
    );
    let same_match = if std::ptr::eq(rules[0], rules[1]) {
        rules[0].symmetries()
    } else {
        Vec::new()
    };
    let pair = move |shared: Map| {
        let matches: [Map; 2] = [
            first.iter().map(|&s| (s, s)).collect(),
            second
                .iter()
                .map(|&s| {
                    (
                        s,
                        shared
                            .get(&s)
                            .copied()
                            .unwrap_or(s + first.last().unwrap() + 1),
                    )
                })
                .collect(),
        ];
        let kinds = Rule::conflicts([0, 1].map(|side| (rules[side], &matches[side])));
        if !kinds.contains(&true) || same_match.contains(&shared) {
            return None;
        }
        let transitions = &image(&rules[0].left, &matches[0]) | &image(&rules[1].left, &matches[1]);
        let pinned = &(&states_of(&transitions) - &rules[0].dropped(&matches[0]))
            - &rules[1].dropped(&matches[1]);
        let situation = Lts {
            states: states_of(&transitions),
            transitions,
            pinned,
        };
        let is_pair = (0..2).all(|side| rules[side].does_not_dangle(&situation, &matches[side]));
        is_pair.then_some(Pair {
            rules,
            shared,
            matches,
            situation,
            is_delete_use: kinds[0],
        })
    };
    identifications.into_iter().filter_map(pair)
}

fn rule_pairs(rules: &[Rule]) -> impl Iterator<Item = [&Rule; 2]> {
    (0..rules.len()).flat_map(move |a| (a..rules.len()).map(move |b| [&rules[a], &rules[b]]))
}

/// The number of critical pairs up to symmetry, and of the largest among them.
pub fn count_pairs(rules: &[Rule]) -> [usize; 2] {
    let mut counts = [0, 0];
    for two in rule_pairs(rules) {
        let (pairs, [first, second]) = (Vec::from_iter(all_pairs(two)), two.map(Rule::symmetries));
        let classes = |mut maps: BTreeSet<&Map>| {
            let mut count = 0;
            while let Some(map) = maps.pop_first() {
                count += 1;
                for (p, q) in first
                    .iter()
                    .flat_map(|p| second.iter().map(move |q| (p, q)))
                {
                    let image: Map = map.iter().map(|(s, t)| (q[s], p[t])).collect();
                    maps.remove(&image);
                    if std::ptr::eq(two[0], two[1]) {
                        maps.remove(&image.into_iter().map(|(s, t)| (t, s)).collect::<Map>());
                    }
                }
            }
            count
        };
        let is_tight = |pair: &&Pair| {
            let common = &two[0].left & &image(&two[1].left, &pair.matches[1]);
            pair.is_delete_use
                && is_connected(&common)
                && states_of(&common).len() == pair.shared.len()
        };
        let tight: Vec<&Pair> = pairs.iter().filter(is_tight).collect();
        let contains = |large: &Map, small: &Map| {
            large != small && small.iter().all(|(s, t)| large.get(s) == Some(t))
        };
        let largest = tight.iter().filter(|pair| {
            !tight
                .iter()
                .any(|other| contains(&other.shared, &pair.shared))
        });
        counts[0] += classes(pairs.iter().map(|pair| &pair.shared).collect());
        counts[1] += classes(largest.map(|pair| &pair.shared).collect());
    }
    counts
}

impl Pair<'_> {
    /// Two different normal forms of the situation in some context, if there are any.
    fn resolve(&self, rules: &[Rule], situation: &Lts, absent: &Transitions) -> Option<[Lts; 2]> {
        let [(x0, d0), (x1, d1)] = [0, 1].map(|side| {
            let (mut lts, mut deleted) = self.rules[side]
                .step(situation, &self.matches[side])
                .unwrap_or((situation.clone(), Transitions::new()));
            while let Some((next, more)) = rules.iter().find_map(|rule| {
                rule.matches(&lts)
                    .iter()
                    .find_map(|map| rule.step(&lts, map))
            }) {
                lts = next;
                deleted.extend(more);
            }
            (lts, deleted)
        });
        if !x0.is_isomorphic(&x1) {
            return Some([x0, x1]);
        }
        let mut absent = absent.clone();
        let is_context = |transition: &Transition| {
            [transition.0, transition.2]
                .iter()
                .all(|end| situation.pinned.contains(end))
        };
        (&(&(&d0 ^ &d1) - &x0.transitions) - &situation.transitions)
            .into_iter()
            .filter(is_context)
            .find_map(|transition| {
                let with = Lts {
                    transitions: &situation.transitions | &[transition].into(),
                    ..situation.clone()
                };
                let failure = (!absent.contains(&transition))
                    .then(|| self.resolve(rules, &with, &absent))
                    .flatten();
                absent.insert(transition);
                failure
            })
    }
}

/// For rules that terminate: two normal forms of some critical pair in some context, unless they are confluent.
pub fn failure(rules: &[Rule]) -> Option<[Lts; 2]> {
    rule_pairs(rules)
        .flat_map(all_pairs)
        .find_map(|pair| pair.resolve(rules, &pair.situation, &Transitions::new()))
}
