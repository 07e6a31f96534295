//! The order in which a left pattern is matched, outwards from one anchor, and then part by part.
//!
//! Any order finds the same matches. A good one looks at few candidates, and judges each condition early.

use rustc_hash::{FxHashMap, FxHashSet};

use super::by_value::Access;
use super::link::Key;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, State, StateName, Term, Transition, WAYS, Way, can_equal};
use crate::rule::{Forbidden, Rule, Symmetry, Test};

/// One transition or lone state of the pattern, at its turn.
#[derive(Debug)]
pub struct Probe {
    /// The transition.
    pub transition: Transition,
    /// Whether its source, and its target, get their images at this probe.
    pub places: [bool; 2],
    /// Whether neither end has an image before this turn, so that it can lie anywhere.
    pub is_loose: bool,
    /// The tests that can be decided from this turn on.
    pub tests: Vec<usize>,
    /// The same for the single `forbid`s, less those that park a match or that [`Demand::degrees`] covers.
    pub forbids: Vec<usize>,
    /// The variables that get their values at this probe.
    pub binds: Vec<u32>,
    /// How the values that are known by then narrow its candidates at a crowded state.
    pub access: Option<Access>,
    /// An earlier probe that a symmetry swaps with this one. Requiring its image to be the lesser leaves one match
    /// of each symmetry class, so that no search walks through the others.
    pub after: Option<usize>,
    /// The later probes from the same state that need a greater image than this one.
    pub siblings: Option<Siblings>,
}

/// What some later probes from one state use up. Counting first spares a search that would run out of it.
#[derive(Clone, Copy, Debug)]
pub struct Siblings {
    /// Their direction.
    pub way: Way,
    /// Their number.
    pub links: usize,
    /// The states that they place, or 0 without parameters, where no two links lead to one state.
    pub states: usize,
}

/// What the image of a left state must have.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// The exact number of transitions each way, where the state is [closed](Rule::is_closed).
    pub degrees: [Option<u32>; 2],
    /// The least numbers of links. Counting first spares a search that would run out of them.
    pub links: Vec<(Way, Key, usize)>,
    /// The name that it must have.
    pub name: Option<StateName>,
    /// The last probe that touches the state.
    pub last_use: usize,
}

/// How to complete a match from the image of one transition of the rule.
#[derive(Debug)]
pub struct Plan {
    /// The anchor, then the other left transitions.
    pub probes: Vec<Probe>,
    /// The first probe that can be a left transition: 0 if the anchor is one, else 1.
    pub first_left: usize,
    /// For each left state.
    pub demands: Vec<Demand>,
    /// For each variable, the last probe that has it.
    pub last_uses: Vec<usize>,
}

impl Plan {
    /// Plans from transition number `anchor`, counted as [`Symmetry`] does. Rare labels come first.
    pub fn new(
        rule: &Rule,
        anchor: usize,
        alphabet: &Alphabet,
        frequency: impl Fn(Label) -> u64,
        mut symmetry: Symmetry,
        fuel: &mut Fuel,
    ) -> Limited<Self> {
        let points: Vec<Transition> = rule.points().collect();
        let lookalikes = Lookalikes::of(rule, alphabet);
        let costs: Vec<Cost> = rule
            .left
            .iter()
            .map(|&own| Cost {
                lookalikes: lookalikes.around(own, alphabet),
                frequency: frequency(own.label),
            })
            .collect();
        let order = order(rule, anchor, &points, &costs, fuel)?;

        let mut probes = Vec::new();
        let mut demands = lookalikes.demands(rule, alphabet);
        let mut after = vec![None; points.len()];
        let mut last_uses = vec![None; rule.parameters.len()];
        let mut placed = vec![false; rule.glue.len()];
        for (depth, &point) in order.iter().enumerate() {
            let transition = points[point];
            let symmetric = symmetry.images(point, order[depth + 1..].iter().copied(), fuel)?;
            symmetry.fix(point, fuel)?;
            for &other in &symmetric {
                after[other] = Some(depth);
            }

            let is_loose = transition
                .ends()
                .iter()
                .all(|&state| !placed[state as usize]);
            let mut places = [false; 2];
            for (places, state) in places.iter_mut().zip(transition.ends()) {
                *places = !placed[state as usize];
                placed[state as usize] = true;
                demands[state as usize].last_use = depth;
            }
            let access = Access::new(
                transition.label,
                |variable| last_uses[variable as usize].is_some(),
                &rule.tests,
                alphabet,
            );
            let mut binds = Vec::new();
            for (variable, _) in alphabet.variables(transition.label.term()) {
                if last_uses[variable as usize].is_none() {
                    binds.push(variable);
                }
                last_uses[variable as usize] = Some(depth);
            }
            let symmetric: Vec<Transition> = symmetric.iter().map(|&other| points[other]).collect();
            let siblings = Siblings::of(transition, &symmetric, &placed, alphabet);
            probes.push(Probe {
                transition,
                places,
                is_loose,
                tests: Vec::new(),
                forbids: Vec::new(),
                binds,
                access,
                after: after[point],
                siblings,
            });
        }
        let mut plan = Self {
            probes,
            first_left: usize::from(anchor >= rule.left.len()),
            demands,
            last_uses: last_uses
                .into_iter()
                .map(|last| last.expect("each parameter stands on the left"))
                .collect(),
        };
        plan.schedule_conditions(rule, alphabet);
        Ok(plan)
    }

    /// Puts each condition at the first turn that has all that it depends on.
    fn schedule_conditions(&mut self, rule: &Rule, alphabet: &Alphabet) {
        for (number, test) in rule.tests.iter().enumerate() {
            let depth = self.wait_for(0, &[], test.terms(), alphabet);
            self.probes[depth].tests.push(number);
        }
        for (number, forbid) in rule.forbids.iter().enumerate() {
            if let Some(only) = forbid.single()
                && forbid.closes(alphabet).is_none()
                && !forbid.parks()
            {
                let depth = self.wait_for_forbid(rule, only, &forbid.tests, alphabet);
                self.probes[depth].forbids.push(number);
            }
        }
    }

    /// The first turn at which `forbid` can be judged. A left transition that could fit it must have its image by then,
    /// or it would be taken for a blocker.
    fn wait_for_forbid(
        &mut self,
        rule: &Rule,
        forbid: Forbidden,
        tests: &[Test],
        alphabet: &Alphabet,
    ) -> usize {
        let mut earliest = 0;
        let mut states: Vec<State> = forbid.left_ends().map(|(state, _)| state).collect();
        let mut terms: Vec<Term> = tests.iter().flat_map(Test::terms).collect();
        terms.push(forbid.label.term());
        for (depth, &Probe { transition, .. }) in self.probes.iter().enumerate() {
            let has_ends = forbid
                .left_ends()
                .all(|(state, way)| transition.ends()[way as usize] == state);
            if has_ends
                && rule.left.contains(&transition)
                && can_equal(alphabet, transition.label, forbid.label)
            {
                earliest = depth;
                states.extend(transition.ends());
                terms.push(transition.label.term());
            }
        }
        self.wait_for(earliest, &states, terms.into_iter(), alphabet)
    }

    /// The first turn from `earliest` on by which `states` and the variables of `terms` are known. They count as
    /// used there.
    fn wait_for(
        &mut self,
        earliest: usize,
        states: &[State],
        terms: impl Iterator<Item = Term>,
        alphabet: &Alphabet,
    ) -> usize {
        let mut variables: FxHashSet<u32> = terms
            .flat_map(|term| alphabet.variables(term))
            .map(|(variable, _)| variable)
            .collect();
        // The others are the locals of a `forbid`.
        variables.retain(|&variable| (variable as usize) < self.last_uses.len());
        let mut depth = earliest;
        for (at, probe) in self.probes.iter().enumerate() {
            let mut ends = probe.transition.ends().into_iter().zip(probe.places);
            if ends.any(|(state, places)| places && states.contains(&state))
                || probe
                    .binds
                    .iter()
                    .any(|variable| variables.contains(variable))
            {
                depth = depth.max(at);
            }
        }
        for variable in variables {
            let last_use = &mut self.last_uses[variable as usize];
            *last_use = depth.max(*last_use);
        }
        for &state in states {
            let last_use = &mut self.demands[state as usize].last_use;
            *last_use = depth.max(*last_use);
        }
        depth
    }
}

impl Siblings {
    /// Those of the `symmetric` later transitions that share an end with `transition`, if they are several.
    fn of(
        transition: Transition,
        symmetric: &[Transition],
        placed: &[bool],
        alphabet: &Alphabet,
    ) -> Option<Self> {
        for way in WAYS {
            let (state, _) = way.split(transition);
            let mut links = 0;
            let mut unplaced = FxHashSet::default();
            for &other in symmetric {
                let (own, (_, end)) = way.split(other);
                if own == state {
                    links += 1;
                    if !placed[end as usize] && !alphabet.is_concrete(transition.label) {
                        unplaced.insert(end);
                    }
                }
            }
            if links > 1 {
                return Some(Self {
                    way,
                    links,
                    states: unplaced.len(),
                });
            }
        }
        None
    }
}

/// How many left transitions each state has each way under each key.
struct Lookalikes(FxHashMap<(State, Way, Key), usize>);

impl Lookalikes {
    fn of(rule: &Rule, alphabet: &Alphabet) -> Self {
        let mut counts = FxHashMap::default();
        for transition in &rule.left {
            for (state, way) in transition.ends().into_iter().zip(WAYS) {
                *counts
                    .entry((state, way, Key::of(alphabet, transition.label)))
                    .or_default() += 1;
            }
        }
        Self(counts)
    }

    /// Their number at the source of a left transition, and at its target.
    fn around(&self, transition: Transition, alphabet: &Alphabet) -> [usize; 2] {
        let key = Key::of(alphabet, transition.label);
        WAYS.map(|way| self.0[&(transition.ends()[way as usize], way, key)])
    }

    /// What the image of each left state must have.
    fn demands(&self, rule: &Rule, alphabet: &Alphabet) -> Vec<Demand> {
        let mut degrees = vec![[0; 2]; rule.glue.len()];
        for (&(state, way, _), &count) in &self.0 {
            degrees[state as usize][way as usize] += count as u32;
        }
        let mut demands = vec![Demand::default(); degrees.len()];
        for state in 0..rule.left_states() {
            demands[state as usize].name = rule.name_of(state);
            for way in WAYS {
                if rule.is_closed(state, way, alphabet) {
                    demands[state as usize].degrees[way as usize] =
                        Some(degrees[state as usize][way as usize]);
                }
            }
        }
        for (&(state, way, key), &count) in &self.0 {
            // Along a plain path, counting would cost as much as the search that it spares.
            if count > 1 || degrees[state as usize].iter().sum::<u32>() > 2 {
                demands[state as usize].links.push((way, key, count));
            }
        }
        demands
    }
}

/// What it costs to look for a left transition.
struct Cost {
    /// The left transitions that it could be taken for, at its source and at its target.
    lookalikes: [usize; 2],
    /// How common its label is.
    frequency: u64,
}

/// The anchor, and then the other points of a match: checks first, then those with the fewest lookalikes, since they
/// branch least. A new part of the pattern comes last, and a lone state last of all.
fn order(
    rule: &Rule,
    anchor: usize,
    points: &[Transition],
    costs: &[Cost],
    fuel: &mut Fuel,
) -> Limited<Vec<usize>> {
    let mut order = Vec::new();
    let mut placed = vec![false; rule.glue.len()];
    let mut waiting: Vec<usize> = rule
        .matched_points()
        .filter(|&point| point != anchor)
        .collect();
    let mut next = Some(anchor);
    while let Some(point) = next {
        fuel.burn(waiting.len())?;
        order.push(point);
        waiting.retain(|&other| other != point);
        for state in points[point].ends() {
            placed[state as usize] = true;
        }
        next = waiting.iter().copied().min_by_key(|&point| {
            match (
                points[point].ends().map(|state| placed[state as usize]),
                costs.get(point),
            ) {
                ([true, true], _) => (0, 0),
                (_, None) => (usize::MAX, u64::MAX),
                ([true, false], Some(cost)) => (cost.lookalikes[0], cost.frequency),
                ([false, true], Some(cost)) => (cost.lookalikes[1], cost.frequency),
                ([false, false], Some(cost)) => (usize::MAX, cost.frequency),
            }
        });
    }
    Ok(order)
}
