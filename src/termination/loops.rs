//! Loops: an LTS that comes back, alone or inside a larger one.
//!
//! The search grows derivations forwards from a left pattern. Where the next rule overlaps the result so far only
//! in part, the missing transitions are added to the LTS at the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow::{Break, Continue};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cycles;
use super::overlay::{NOWHERE, Overlay, outwards};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Binding, Bindings, Edge, Graph, State, Status, Tail, Value};
use crate::rewrite::{Derivation, Host, Match};
use crate::rule::RuleSystem;

/// The most choices of values that are tried for one rule.
const MOST_INSTANCES: usize = 32;

/// Proof that the rules do not terminate.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The labels of all that follows.
    pub alphabet: Alphabet,
    /// The LTS. State 0 is initial and isolated.
    pub start: Graph,
    /// One round.
    pub derivation: Derivation,
    /// For each state of `start`, where it is found again after the round.
    pub embedding: Vec<State>,
    /// Whether the LTS comes back inside a larger one.
    pub grows: bool,
}

impl Loop {
    /// The loop that `steps` make from `start`, if they make one. They produce the state numbers from
    /// `produced` on that `start` does not have, in ascending order.
    pub(super) fn confirm(
        system: &RuleSystem,
        (start, produced): (&Graph, usize),
        steps: &[Match],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        let order = start.reading_order();
        let mut number: Vec<State> = vec![NOWHERE; start.states.len()];
        order.iter().zip(1..).for_each(|(&state, new)| number[state as usize] = new);
        let mut unused = order.len() as State + 1..;
        number
            .iter_mut()
            .skip(produced)
            .filter(|new| **new == NOWHERE)
            .zip(unused.by_ref())
            .for_each(|(slot, new)| *slot = new);
        let renumber = |state: State| {
            number.get(state as usize).copied().unwrap_or_else(|| state - number.len() as State + unused.start)
        };
        let states = (0..=order.len()).map(|state| if state == 0 { Status::Pinned } else { Status::Free }).collect();
        let start = Graph::new(states, start.edges().iter().map(|edge| edge.moved(renumber)).collect());

        let (mut derivation, mut end, mut destroys) = (Derivation::default(), start.clone(), false);
        for step in steps {
            fuel.burn(end.size())?;
            let step = Match { states: step.states.iter().map(|&state| renumber(state)).collect(), ..step.clone() };
            let (rule, host) = (&system.rules[step.rule], Host::of(alphabet, &end));
            if step.states.iter().any(|&state| state >= host.states())
                || !step.holds(rule, &host, alphabet)
                || step.is_idle(rule, &host, alphabet)
            {
                return Ok(None);
            }
            let effect = step.effect(rule, host.states(), alphabet);
            destroys |= effect.fresh > 0 || !effect.deleted.is_empty();
            end = effect.on(&end);
            derivation.0.push(step);
        }
        let ((form, order), (end_form, end_order)) = (start.canonical(fuel)?, end.canonical(fuel)?);
        let grows = form != end_form;
        let embedding = if grows {
            let found = embedding(&start, &end, fuel)?.filter(|_| destroys);
            found.map(|images| std::iter::once(0).chain(images.into_iter().skip(1)).collect::<Vec<_>>())
        } else {
            let mut images = vec![0; order.len()];
            order.into_iter().zip(end_order).for_each(|(state, image)| images[state as usize] = image);
            Some(images)
        };
        let embedding = embedding.filter(|images| !images.contains(&NOWHERE) && !steps.is_empty());
        Ok(embedding.map(|embedding| Self { alphabet: alphabet.clone(), start, derivation, embedding, grows }))
    }
}

/// A copy of `start` in `end` on which the same steps can run again: each state that they deleted falls on a
/// produced state that has no other transitions. If the copy is all of `end`, any will do.
pub(super) fn embedding(start: &Graph, end: &Graph, fuel: &mut Fuel) -> Limited<Option<Vec<State>>> {
    if end.edges().len() < start.edges().len() || start.edges().is_empty() {
        return Ok(None);
    }
    let is_all = end.edges().len() == start.edges().len() && end.present().count() == start.present().count();
    let degree = |graph: &Graph, state: State| graph.edges().iter().filter(|edge| edge.touches(state)).count();
    let mut found = None;
    let mut overlay = Overlay {
        graph: end,
        extensible: None,
        may_close: false,
        images: vec![NOWHERE; start.states.len()],
        added: Vec::new(),
    };
    let _ = overlay.place(&outwards(start.edges(), 0), fuel, &mut |images, _, fuel| {
        fuel.burn(start.size())?;
        let mut deleted = start
            .present()
            .filter(|&state| end.status(state) == Status::Absent)
            .map(|state| (state, images[state as usize]));
        if is_all
            || deleted.all(|(state, image)| {
                start.status(image) == Status::Absent && degree(end, image) == degree(start, state)
            })
        {
            found = Some(images.to_vec());
            return Ok(Break(()));
        }
        Ok(Continue(()))
    })?;
    Ok(found)
}

/// A rule with concrete values.
pub(super) struct Instance {
    rule: usize,
    values: Bindings,
    /// Its left transitions, in an order outwards from each.
    pub orders: Vec<Vec<Edge>>,
}

/// Each rule with choices of values: ones that no rule has, and the ones that `rules` mention.
fn instances(system: &RuleSystem, rules: &[usize], alphabet: &mut Alphabet, fuel: &mut Fuel) -> Limited<Vec<Instance>> {
    let mut pools: [IndexSet<Binding, FxBuildHasher>; 2] = Default::default();
    let generic: Vec<Bindings> =
        rules.iter().map(|&rule| system.generic_values(system.rules[rule].labels(), alphabet)).collect();
    for (&rule, generic) in rules.iter().zip(&generic) {
        for label in system.rules[rule].labels().map(|label| alphabet.fill(label, generic)).collect::<Vec<_>>() {
            pools[Sort::List as usize].insert(Binding::Tail(alphabet.tail_id(label)));
            if let Tail::List(_, values) = alphabet.tail_of(label) {
                pools[Sort::Value as usize].extend(values.iter().map(|&value: &Value| Binding::Value(value)));
            }
        }
    }
    let mut instances = Vec::new();
    for (&number, generic) in rules.iter().zip(generic) {
        let rule = &system.rules[number];
        let mut choices: IndexSet<Bindings, FxBuildHasher> = IndexSet::from_iter([generic]);
        // Breadth first, changing one value at a time.
        for known in 0..MOST_INSTANCES {
            let Some(values) = choices.get_index(known).cloned() else { break };
            let changes = rule
                .parameters
                .iter()
                .enumerate()
                .flat_map(|(at, p)| pools[p.sort as usize].iter().map(move |&value| (at, value)));
            for (at, value) in changes.take(MOST_INSTANCES * 4) {
                let mut changed = values.clone();
                changed[at] = Some(value);
                choices.insert(changed);
            }
            fuel.burn(rule.left.len().pow(3) / 8 + 16)?;
            let left: Vec<Edge> =
                rule.left.iter().map(|&edge| Edge { label: alphabet.fill(edge.label, &values), ..edge }).collect();
            if left.iter().collect::<FxHashSet<_>>().len() == left.len() {
                instances.push(Instance {
                    rule: number,
                    values,
                    orders: (0..left.len()).map(|first| outwards(&left, first)).collect(),
                });
            }
        }
    }
    Ok(instances)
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
    fn extended(&self, step: Match, added: &[Edge], system: &RuleSystem, alphabet: &mut Alphabet) -> Option<Self> {
        let highest = step.states.iter().max().map_or(0, |&state| state as usize + 1);
        let [mut start, end] = [&self.start, &self.end].map(|graph| {
            let mut states = graph.states.clone();
            states.resize(highest.max(states.len()), Status::Free);
            Graph::new(states, [graph.edges(), added].concat())
        });
        let (rule, host) = (&system.rules[step.rule], Host::of(alphabet, &end));
        if !step.holds(rule, &host, alphabet) || step.is_idle(rule, &host, alphabet) {
            return None;
        }
        let end = step.effect(rule, host.states(), alphabet).on(&end);
        start.states.resize(end.states.len(), Status::Absent);
        Some(Self { start, steps: [&self.steps[..], &[step]].concat(), end })
    }

    fn form(&self, fuel: &mut Fuel) -> Limited<Coloured> {
        let (mut graph, ends) = (Coloured::default(), [&self.start, &self.end]);
        let colour =
            |state| ends.iter().fold(0, |colour, end| 2 * colour + u64::from(end.status(state) != Status::Absent));
        let vertices: Vec<u32> =
            (0..self.end.states.len() as State).map(colour).map(|c| if c == 0 { 0 } else { graph.vertex(c) }).collect();
        for (end, tag) in ends.into_iter().zip(0..) {
            let arc = |edge: &Edge| {
                (vertices[edge.source as usize], vertices[edge.target as usize], 2 * u64::from(edge.label.0) + tag)
            };
            graph.arcs.extend(end.edges().iter().map(arc));
        }
        Ok(graph.canonical(fuel)?.0)
    }
}

/// Looks for a loop of `rules` with at most `work`.
pub fn find(system: &RuleSystem, rules: &[usize], work: u64, fuel: &mut Fuel) -> Limited<Option<Loop>> {
    let mut alphabet = system.alphabet.clone();
    let Some(instances) = fuel.within(work, |fuel| instances(system, rules, &mut alphabet, fuel))? else {
        return Ok(None);
    };
    let mut starts = Vec::new();
    let alphabet = &mut alphabet;
    let mut found =
        fuel.within(work / 3, |fuel| grow(system, &instances, false, &mut starts, alphabet, fuel))?.flatten();
    if found.is_none() {
        found =
            fuel.within(work / 2, |fuel| cycles::find(system, rules, &instances, &starts, alphabet, fuel))?.flatten();
    }
    if found.is_none() {
        // Closing cycles anywhere finds loops of any shape, but branches too much to come first.
        found = fuel.within(work / 6, |fuel| grow(system, &instances, true, &mut starts, alphabet, fuel))?.flatten();
    }
    Ok(found)
}

/// Grows closures, smallest first, and leaves the LTSs that they start from in `starts`.
/// See [`Overlay::may_close`].
fn grow(
    system: &RuleSystem,
    instances: &[Instance],
    may_close: bool,
    starts: &mut Vec<Graph>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Loop>> {
    let (mut closures, mut seen, mut bytes) = (vec![Closure::default()], FxHashSet::default(), 0);
    let mut waiting = BinaryHeap::from([Reverse((0, 0))]);
    while let Some(Reverse((_, number))) = waiting.pop() {
        let closure = std::mem::take(&mut closures[number]);
        let mut placings = Vec::new();
        for instance in instances {
            let states = system.rules[instance.rule].left_states();
            let step = |states| Match { rule: instance.rule, states, values: instance.values.clone() };
            if closure.steps.is_empty() {
                placings.push((step((0..states).collect()), instance.orders[0].clone()));
                continue;
            }
            let is_original = |state: State| closure.start.status(state) != Status::Absent;
            let mut overlay = Overlay {
                graph: &closure.end,
                extensible: Some(&is_original),
                may_close,
                images: vec![NOWHERE; states as usize],
                added: Vec::new(),
            };
            for order in &instance.orders {
                let _ = overlay.place(order, fuel, &mut |images, added, fuel| {
                    placings.push((step(images.into()), added.to_vec()));
                    fuel.room_for(bytes + placings.len() * 256).map(Continue)
                })?;
            }
        }
        let mut tried = FxHashSet::default();
        for (step, added) in placings.into_iter().filter(|(step, _)| tried.insert(step.clone())) {
            fuel.burn(3 * closure.end.size())?;
            let Some(next) = closure.extended(step, &added, system, alphabet) else { continue };
            let form = next.form(fuel)?;
            let size = 2 * form.bytes() + next.steps.len() * size_of::<Match>();
            if !seen.insert(form) {
                continue;
            }
            bytes += size;
            fuel.room_for(bytes)?;
            if embedding(&next.start, &next.end, fuel)?.is_some()
                && let Some(found) = Loop::confirm(system, (&next.start, 0), &next.steps, alphabet, fuel)?
            {
                return Ok(Some(found));
            }
            starts.extend((!added.is_empty() && starts.len() < cycles::MOST_STARTS).then(|| next.start.clone()));
            waiting.push(Reverse((
                2 * next.start.edges().len() + next.end.edges().len() + next.steps.len(),
                closures.len(),
            )));
            closures.push(next);
        }
    }
    Ok(None)
}
