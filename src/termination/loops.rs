//! The search for loops.
//!
//! It grows derivations forwards from a left pattern. Where the next rule overlaps the result so far only in part,
//! the missing transitions are added to the LTS at the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow::Continue;

use rustc_hash::FxHashSet;

use super::classes::Classes;
use super::cycles;
use super::endless::{Loop, effect_if_step, embedding};
use super::instances::{Instance, instances};
use super::{paths, weights};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Match, NOWHERE, Overlay};
use crate::rule::{Rule, RuleId, RuleSet};

/// The most ways to place the lone states of a rule, once its transitions have their places.
const MOST_PLACINGS: usize = 32;

/// `images` with a state of `graph`, or a new one, for each state that has none.
fn with_lone_states(images: &[State], graph: &Graph) -> Vec<Vec<State>> {
    let mut all = vec![images.to_vec()];
    for lone in (0..images.len()).filter(|&state| images[state] == NOWHERE) {
        let mut longer = Vec::new();
        for images in &all {
            let is_free = |state: &State| !images.contains(state);
            let new = (graph.states.len() as State..).find(is_free);
            for image in graph.present().filter(is_free).chain(new) {
                longer.push([&images[..lone], &[image], &images[lone + 1..]].concat());
            }
        }
        longer.truncate(MOST_PLACINGS);
        all = longer;
    }
    all
}

/// A next step of a derivation, with the transitions that must be added for it.
type Continuation = (Match, Vec<Transition>);

fn step_of(instance: &Instance, images: Vec<State>) -> Match {
    Match {
        rule: instance.rule,
        states: images.into(),
        values: instance.values.clone(),
    }
}

/// A derivation. Both ends share one numbering, in which the states that it produces are absent from `start`.
#[derive(Clone, Default)]
struct Closure {
    start: Graph,
    steps: Vec<Match>,
    end: Graph,
}

impl Closure {
    /// The closure without steps, which has only the named states.
    fn empty(rule_set: &RuleSet) -> Self {
        let states = rule_set
            .state_names()
            .iter()
            .map(|&name| Status::Named(name));
        let named = Graph::new(states.collect(), Vec::new());
        Self {
            start: named.clone(),
            steps: Vec::new(),
            end: named,
        }
    }

    /// Smaller ones are grown first. What was added to the start counts double.
    fn size(&self) -> usize {
        2 * self.start.transitions().len() + self.end.transitions().len() + self.steps.len()
    }

    /// The image of each left state of `rule` that has a name.
    fn named_images(&self, rule: &Rule) -> Vec<State> {
        let image = |state: State| self.start.named(rule.name_of(state)?);
        (0..rule.left_states())
            .map(|state| image(state).unwrap_or(NOWHERE))
            .collect()
    }

    /// The first step, on a new copy of the left side of `instance`.
    fn beginning(&self, instance: &Instance, rule: &Rule) -> Continuation {
        let mut images = self.named_images(rule);
        let unplaced = images.iter_mut().filter(|image| **image == NOWHERE);
        for (image, new) in unplaced.zip(self.start.states.len() as State..) {
            *image = new;
        }
        let left = instance.orders[0].iter();
        let added = left
            .map(|own| own.moved(|state| images[state as usize]))
            .collect();
        (step_of(instance, images), added)
    }

    /// Each way to go on with one of `instances`. `bytes` are in use already.
    fn continuations(
        &self,
        rule_set: &RuleSet,
        instances: &[Instance],
        may_close: bool,
        bytes: usize,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Continuation>> {
        // A transition can be added only where it could have been there from the start.
        let is_original = |state: State| {
            let status = self.start.status(state);
            status != Status::Absent && !status.is_added()
        };
        let mut continuations = Vec::new();
        for instance in instances {
            let rule = &rule_set.rules[instance.rule];
            if self.steps.is_empty() {
                continuations.push(self.beginning(instance, rule));
                continue;
            }
            let mut overlay = Overlay {
                graph: &self.end,
                extensible: Some(&is_original),
                may_close,
                images: self.named_images(rule),
                added: Vec::new(),
            };
            for order in &instance.orders {
                let _ = overlay.place(order, fuel, &mut |images, added, fuel| {
                    for images in with_lone_states(images, &self.end) {
                        continuations.push((step_of(instance, images), added.to_vec()));
                    }
                    fuel.room_for(bytes + continuations.len() * 256)
                        .map(Continue)
                })?;
            }
        }
        let mut tried = FxHashSet::default();
        continuations.retain(|(step, _)| tried.insert(step.clone()));
        Ok(continuations)
    }

    /// The closure with `added` transitions at both ends and one more step, if that is a step.
    fn extended(
        &self,
        step: Match,
        added: &[Transition],
        rule_set: &RuleSet,
        alphabet: &mut Alphabet,
    ) -> Option<Self> {
        let needed = step
            .states
            .iter()
            .max()
            .map_or(0, |&state| state as usize + 1);
        let [mut start, end] = [&self.start, &self.end].map(|graph| {
            let mut states = graph.states.clone();
            states.resize(needed.max(states.len()), Status::Free);
            Graph::new(states, [graph.transitions(), added].concat())
        });
        let end = effect_if_step(&step, &end, rule_set, alphabet)?.on(&end);
        start.states.resize(end.states.len(), Status::Absent);
        Some(Self {
            start,
            steps: [&self.steps[..], &[step]].concat(),
            end,
        })
    }

    /// A number for the name of a state and for the ends that have it. It is 0 if neither does.
    fn colour(&self, state: State) -> u64 {
        let name = self.end.status(state).name();
        let name = name.map_or(0, |name| u64::from(name.number()) + 1);
        let is_in = |graph: &Graph| u64::from(graph.status(state) != Status::Absent);
        4 * name + 2 * is_in(&self.start) + is_in(&self.end)
    }

    /// What it shares with the closures that have the same two ends, up to the numbers of states.
    fn form(&self, fuel: &mut Fuel) -> Limited<Coloured> {
        let mut graph = Coloured::default();
        let mut vertices = Vec::new();
        for state in 0..self.end.states.len() as State {
            vertices.push(match self.colour(state) {
                0 => 0,
                colour => graph.vertex(colour),
            });
        }
        for (end, tag) in [(&self.start, 0), (&self.end, 1)] {
            for transition in end.transitions() {
                let [source, target] = transition.ends().map(|state| vertices[state as usize]);
                graph
                    .arcs
                    .push((source, target, 2 * u64::from(transition.label.0) + tag));
            }
        }
        Ok(graph.canonical(fuel)?.0)
    }
}

/// Looks for a loop of `rules` with at most `work`.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    work: u64,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    let mut alphabet = rule_set.alphabet.clone();
    let Some(instances) =
        fuel.within(work, |fuel| instances(rule_set, rules, &mut alphabet, fuel))?
    else {
        return Ok(None);
    };
    let mut starts = Vec::new();
    let alphabet = &mut alphabet;
    let mut found = fuel
        .within(work / 3, |fuel| {
            grow(rule_set, &instances, false, &mut starts, alphabet, fuel)
        })?
        .flatten();
    if found.is_none() {
        found = paths::find(rule_set, &instances, work, alphabet, fuel)?;
    }
    if found.is_none() {
        found = fuel
            .within(work / 2, |fuel| {
                cycles::find(rule_set, rules, &instances, &starts, alphabet, fuel)
            })?
            .flatten();
    }
    if found.is_none() {
        // Closing cycles anywhere finds loops of any shape, but branches too much to come first.
        found = fuel
            .within(work / 6, |fuel| {
                grow(rule_set, &instances, true, &mut starts, alphabet, fuel)
            })?
            .flatten();
    }
    Ok(found)
}

/// Grows closures, smallest first, and leaves the LTSs that they start from in `starts`.
/// See [`Overlay::may_close`].
fn grow(
    rule_set: &RuleSet,
    instances: &[Instance],
    may_close: bool,
    starts: &mut Vec<Graph>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    let mut closures = vec![Closure::empty(rule_set)];
    let mut seen = FxHashSet::default();
    let mut bytes = 0;
    let mut waiting = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((_, number))) = waiting.pop() {
        let closure = std::mem::take(&mut closures[number]);
        for (step, added) in closure.continuations(rule_set, instances, may_close, bytes, fuel)? {
            fuel.burn(3 * closure.end.size())?;
            let Some(next) = closure.extended(step, &added, rule_set, alphabet) else {
                continue;
            };
            let form = next.form(fuel)?;
            let size = 2 * form.bytes() + next.steps.len() * size_of::<Match>();
            if !seen.insert(form) {
                continue;
            }
            bytes += size;
            fuel.room_for(bytes)?;
            if embedding((&next.start, &next.end), &next.steps, &rule_set.rules, fuel)?.is_some()
                && let Some(found) =
                    Loop::confirm(rule_set, (&next.start, 0), &next.steps, alphabet, fuel)?
            {
                return Ok(Some(found));
            }
            let is_new_start = !added.is_empty() && rule_set.state_names().is_empty();
            if is_new_start && starts.len() < cycles::MOST_STARTS {
                starts.push(next.start.clone());
            }
            waiting.push(Reverse((next.size(), closures.len())));
            closures.push(next);
        }
    }
    Ok(None)
}

/// The work for the loops of a few rules by themselves.
const WORK_PER_PART: u64 = 40_000;

/// Looks for a loop of one of the user's rules alone, and then of any two, with at most `work`. Among more rules, the
/// search for it would spend its work on the others.
pub fn find_in_parts(
    rule_set: &RuleSet,
    rules: &[RuleId],
    work: u64,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    let singles: Vec<&[RuleId]> = rules
        .chunk_by(|&a, &b| rule_set.rules[a].user_rule == rule_set.rules[b].user_rule)
        .collect();
    let pairs = singles.iter().enumerate().flat_map(|(at, first)| {
        singles[at + 1..]
            .iter()
            .map(move |second| [*first, *second].concat())
    });
    let parts = singles.iter().map(|single| single.to_vec()).chain(pairs);
    let found = fuel.within(work, |fuel| {
        for part in parts.filter(|part| part.len() < rules.len()) {
            let classes = Classes::new(rule_set, &part, fuel)?;
            let stopping: usize = weights::by_counting(rule_set, &part, &classes)
                .iter()
                .map(|round| round.removed.len())
                .sum();
            if stopping == 0
                && let Some(found) = find(rule_set, &part, WORK_PER_PART, fuel)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    })?;
    Ok(found.flatten())
}
