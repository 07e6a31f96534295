//! The order in which a left pattern is matched, outwards from one anchor, and then part by part.

use rustc_hash::{FxHashMap, FxHashSet};

use super::host::Key;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, State, Term, Transition, WAYS, Way, can_equal};
use crate::rule::{Rule, Symmetry, Test};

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
    /// The same for the `forbid`s, less those that [`Demand::degrees`] covers.
    pub forbids: Vec<usize>,
    /// The variables that get their values at this probe.
    pub binds: Vec<u32>,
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
        let transitions: Vec<Transition> = rule.points().collect();
        let mut lookalikes: FxHashMap<(State, Way, Key), usize> = FxHashMap::default();
        let mut degrees = vec![[0; 2]; rule.glue.len()];
        for (&transition, way) in rule
            .left
            .iter()
            .flat_map(|transition| WAYS.map(|way| (transition, way)))
        {
            let (state, _) = way.split(transition);
            *lookalikes
                .entry((state, way, Key::of(alphabet, transition.label)))
                .or_default() += 1;
            degrees[state as usize][way as usize] += 1;
        }
        let demand = |(degrees, state): (&[u32; 2], State)| Demand {
            degrees: WAYS.map(|way| {
                rule.is_closed(state, way, alphabet)
                    .then_some(degrees[way as usize])
            }),
            ..Demand::default()
        };
        let mut demands: Vec<Demand> = degrees.iter().zip(0..).map(demand).collect();
        for (&(state, way, key), &count) in lookalikes
            .iter()
            .filter(|(at, count)| **count > 1 || degrees[at.0 as usize].iter().sum::<u32>() > 2)
        {
            demands[state as usize].links.push((way, key, count));
        }

        let reach = |transition: &Transition| {
            WAYS.map(|way| {
                lookalikes[&(
                    way.split(*transition).0,
                    way,
                    Key::of(alphabet, transition.label),
                )]
            })
        };
        let costs: Vec<_> = rule
            .left
            .iter()
            .map(|transition| (reach(transition), frequency(transition.label)))
            .collect();
        let mut order = vec![anchor];
        let mut placed = vec![false; degrees.len()];
        let mut waiting: Vec<usize> = rule
            .matched_points()
            .filter(|&point| point != anchor)
            .collect();
        loop {
            fuel.burn(waiting.len())?;
            for state in transitions[order[order.len() - 1]].ends() {
                placed[state as usize] = true;
            }
            // Checks first, then the probes with the fewest lookalikes, since those branch least.
            let cost = |point: usize| match transitions[point]
                .ends()
                .map(|state| placed[state as usize])
            {
                [true, true] => (0, 0),
                [false, false] => (usize::MAX, costs.get(point).map_or(u64::MAX, |cost| cost.1)),
                [from_source, _] => (costs[point].0[usize::from(!from_source)], costs[point].1),
            };
            let Some(next) = (0..waiting.len()).min_by_key(|&at| cost(waiting[at])) else {
                break;
            };
            order.push(waiting.remove(next));
        }

        let mut probes: Vec<Probe> = Vec::new();
        let mut after = vec![None; transitions.len()];
        let mut last_uses = vec![None; rule.parameters.len()];
        placed.fill(false);
        for (depth, &point) in order.iter().enumerate() {
            let transition = transitions[point];
            let images = symmetry.images(point, order[depth + 1..].iter().copied(), fuel)?;
            symmetry.fix(point, fuel)?;
            for &image in &images {
                after[image] = Some(depth);
            }
            let is_loose = transition
                .ends()
                .iter()
                .all(|&state| !placed[state as usize]);
            let places = transition.ends().map(|state| {
                demands[state as usize].last_use = depth;
                !std::mem::replace(&mut placed[state as usize], true)
            });
            let sharing = |way: Way| {
                let seen = images.iter().map(|&image| way.split(transitions[image]));
                let ends = seen
                    .filter(|&(state, _)| state == way.split(transition).0)
                    .map(|(_, (_, end))| end);
                let unplaced = ends.clone().filter(|&end| {
                    !placed[end as usize] && !alphabet.is_concrete(transition.label)
                });
                Siblings {
                    way,
                    links: ends.count(),
                    states: unplaced.collect::<FxHashSet<_>>().len(),
                }
            };
            let siblings = WAYS
                .into_iter()
                .map(sharing)
                .find(|siblings| siblings.links > 1);
            let variables = alphabet.variables(transition.label.term()).map(|(v, _)| v);
            let binds = variables
                .filter(|&v| last_uses[v as usize].replace(depth).is_none())
                .collect();
            probes.push(Probe {
                transition,
                places,
                is_loose,
                tests: Vec::new(),
                forbids: Vec::new(),
                binds,
                after: after[point],
                siblings,
            });
        }
        let last_uses = last_uses.into_iter().flatten().collect();
        let mut plan = Self {
            probes,
            first_left: usize::from(anchor >= rule.left.len()),
            demands,
            last_uses,
        };
        plan.schedule_conditions(rule, alphabet);
        Ok(plan)
    }

    /// Puts each condition at the first turn that has all that it depends on.
    fn schedule_conditions(&mut self, rule: &Rule, alphabet: &Alphabet) {
        for (number, test) in rule.tests.iter().enumerate() {
            let depth = self.wait_for(0, Vec::new(), test.terms(), alphabet);
            self.probes[depth].tests.push(number);
        }
        for (number, forbid) in rule
            .forbids
            .iter()
            .enumerate()
            .filter(|(_, forbid)| !forbid.is_total(alphabet))
        {
            // A transition that could fit must be known for the match's own before it is taken for a blocker.
            let may_fit = |transition: &Transition| {
                forbid
                    .left_ends()
                    .all(|(state, way)| transition.ends()[way as usize] == state)
                    && can_equal(alphabet, transition.label, forbid.label)
            };
            let own: Vec<Transition> = rule.left.iter().copied().filter(may_fit).collect();
            let last_own = self
                .probes
                .iter()
                .rposition(|turn| own.contains(&turn.transition))
                .unwrap_or(0);
            let states = own
                .iter()
                .flat_map(|transition| transition.ends())
                .chain(forbid.ends.into_iter().flatten())
                .collect();
            let labels = own
                .iter()
                .map(|transition| transition.label)
                .chain([forbid.label])
                .map(Label::term);
            let depth = self.wait_for(
                last_own,
                states,
                labels.chain(forbid.tests.iter().flat_map(Test::terms)),
                alphabet,
            );
            self.probes[depth].forbids.push(number);
        }
    }

    /// The first turn from `earliest` on by which `states` and the variables of `terms` are known. They count as
    /// used there.
    fn wait_for(
        &mut self,
        earliest: usize,
        states: Vec<State>,
        terms: impl Iterator<Item = Term>,
        alphabet: &Alphabet,
    ) -> usize {
        let variables = terms
            .flat_map(|term| alphabet.variables(term))
            .map(|(v, _)| v);
        let variables: FxHashSet<u32> = variables
            .filter(|&v| (v as usize) < self.last_uses.len())
            .collect();
        let gives = |turn: &Probe| {
            turn.binds.iter().any(|v| variables.contains(v))
                || turn
                    .transition
                    .ends()
                    .into_iter()
                    .zip(turn.places)
                    .any(|(state, places)| places && states.contains(&state))
        };
        let depth = self
            .probes
            .iter()
            .rposition(gives)
            .unwrap_or(0)
            .max(earliest);
        for v in variables {
            self.last_uses[v as usize] = self.last_uses[v as usize].max(depth);
        }
        for state in states {
            self.demands[state as usize].last_use =
                self.demands[state as usize].last_use.max(depth);
        }
        depth
    }
}
