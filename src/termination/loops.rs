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
use super::endless::{Loop, embedding};
use super::instances::{Instance, instances};
use super::{paths, weights};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Host, Match, NOWHERE, Overlay};
use crate::rule::{RuleId, RuleSet};

/// The most ways to place the lone states of a rule, once its transitions have their places.
const MOST_PLACINGS: usize = 32;

/// `images` with a state of `graph`, or a new one, for each state that has none.
fn with_lone_states(images: &[State], graph: &Graph) -> Vec<Vec<State>> {
    let mut all = vec![images.to_vec()];
    for lone in (0..images.len()).filter(|&state| images[state] == NOWHERE) {
        let placings = |images: &Vec<State>| {
            let new = (graph.states.len() as State..).find(|state| !images.contains(state));
            let free: Vec<State> = graph
                .present()
                .filter(|state| !images.contains(state))
                .chain(new)
                .collect();
            free.into_iter()
                .map(|image| [&images[..lone], &[image], &images[lone + 1..]].concat())
                .collect::<Vec<_>>()
        };
        all = all.iter().flat_map(placings).take(MOST_PLACINGS).collect();
    }
    all
}

/// A derivation. Both ends share one numbering, in which the states that it produces are absent from `start`.
#[derive(Clone, Default)]
struct Closure {
    start: Graph,
    steps: Vec<Match>,
    end: Graph,
}

impl Closure {
    /// The closure with `added` transitions at both ends and one more step, if that is a step.
    fn extended(
        &self,
        step: Match,
        added: &[Transition],
        rule_set: &RuleSet,
        alphabet: &mut Alphabet,
    ) -> Option<Self> {
        let highest = step
            .states
            .iter()
            .max()
            .map_or(0, |&state| state as usize + 1);
        let [mut start, end] = [&self.start, &self.end].map(|graph| {
            let mut states = graph.states.clone();
            states.resize(highest.max(states.len()), Status::Free);
            Graph::new(states, [graph.transitions(), added].concat())
        });
        let rule = &rule_set.rules[step.rule];
        let host = Host::of(alphabet, &end);
        if step.obstacle(rule, &host, alphabet).is_some() {
            return None;
        }
        let end = step.effect(rule, host.states(), alphabet).on(&end);
        start.states.resize(end.states.len(), Status::Absent);
        Some(Self {
            start,
            steps: [&self.steps[..], &[step]].concat(),
            end,
        })
    }

    fn form(&self, fuel: &mut Fuel) -> Limited<Coloured> {
        let mut graph = Coloured::default();
        let ends = [&self.start, &self.end];
        let colour = |state| {
            let name = self
                .end
                .status(state)
                .name()
                .map_or(0, |name| u64::from(name.number()) + 1);
            ends.iter().fold(name, |colour, end| {
                2 * colour + u64::from(end.status(state) != Status::Absent)
            })
        };
        let vertices: Vec<u32> = (0..self.end.states.len() as State)
            .map(colour)
            .map(|c| if c == 0 { 0 } else { graph.vertex(c) })
            .collect();
        for (end, tag) in ends.into_iter().zip(0..) {
            let arc = |transition: &Transition| {
                (
                    vertices[transition.source as usize],
                    vertices[transition.target as usize],
                    2 * u64::from(transition.label.0) + tag,
                )
            };
            graph.arcs.extend(end.transitions().iter().map(arc));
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
    let named = Graph::new(
        rule_set
            .state_names()
            .iter()
            .map(|&name| Status::Named(name))
            .collect(),
        Vec::new(),
    );
    let mut closures = vec![Closure {
        start: named.clone(),
        steps: Vec::new(),
        end: named.clone(),
    }];
    let mut seen = FxHashSet::default();
    let mut bytes = 0;
    let mut waiting = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((_, number))) = waiting.pop() {
        let closure = std::mem::take(&mut closures[number]);
        let mut placings = Vec::new();
        for instance in instances {
            let rule = &rule_set.rules[instance.rule];
            let named_image = |state: State| named.named(rule.name_of(state)?);
            let step = |states| Match {
                rule: instance.rule,
                states,
                values: instance.values.clone(),
            };
            if closure.steps.is_empty() {
                let mut unused = named.states.len() as State..;
                let images: Vec<State> = (0..rule.left_states())
                    .flat_map(|state| named_image(state).or_else(|| unused.next()))
                    .collect();
                let left = instance.orders[0]
                    .iter()
                    .map(|own| own.moved(|state| images[state as usize]))
                    .collect();
                placings.push((step(images.into()), left));
                continue;
            }
            let is_original = |state: State| {
                closure.start.status(state) != Status::Absent
                    && !closure.start.status(state).is_added()
            };
            let mut overlay = Overlay {
                graph: &closure.end,
                extensible: Some(&is_original),
                may_close,
                images: (0..rule.left_states())
                    .map(|state| named_image(state).unwrap_or(NOWHERE))
                    .collect(),
                added: Vec::new(),
            };
            for order in &instance.orders {
                let _ = overlay.place(order, fuel, &mut |images, added, fuel| {
                    placings.extend(
                        with_lone_states(images, &closure.end)
                            .into_iter()
                            .map(|images| (step(images.into()), added.to_vec())),
                    );
                    fuel.room_for(bytes + placings.len() * 256).map(Continue)
                })?;
            }
        }
        let mut tried = FxHashSet::default();
        for (step, added) in placings
            .into_iter()
            .filter(|(step, _)| tried.insert(step.clone()))
        {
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
            starts.extend(
                (!added.is_empty()
                    && named.states.is_empty()
                    && starts.len() < cycles::MOST_STARTS)
                    .then(|| next.start.clone()),
            );
            waiting.push(Reverse((
                2 * next.start.transitions().len()
                    + next.end.transitions().len()
                    + next.steps.len(),
                closures.len(),
            )));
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
