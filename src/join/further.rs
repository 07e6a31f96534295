//! Adds a further match to the LTS of a case. In one pass, two orders can give the same result on an overlap alone,
//! and differ only in what they leave to a third match.

use std::ops::ControlFlow::Continue;

use indexmap::IndexSet;

use crate::conflict::instances;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Bindings, Graph, State, Status, Transition};
use crate::matching::{NOWHERE, Overlay, outwards};
use crate::rule::{Rule, RuleSet};

/// `graph` with each left side that overlaps it on a transition, and adds another.
pub fn with_another_match(
    rule_set: &RuleSet,
    graph: &Graph,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Graph>> {
    let mut wider = Vec::new();
    for rule in rule_set.rules.iter().filter(|rule| {
        rule.lone_states()
            .all(|state| rule.name_of(state).is_some())
    }) {
        fuel.burn(1 + rule.left.len() * graph.transitions().len())?;
        for (first, values) in overlapping_values(rule_set, rule, graph, alphabet) {
            let left: Vec<Transition> = rule
                .left
                .iter()
                .map(|&own| Transition {
                    label: alphabet.fill(own.label, &values),
                    ..own
                })
                .collect();
            let is_open =
                |state: State| graph.status(state).is_fixed() && !graph.status(state).is_added();
            let image_by_name = |state: State| {
                rule.name_of(state)
                    .and_then(|name| graph.named(name))
                    .unwrap_or(NOWHERE)
            };
            let mut overlay = Overlay {
                graph,
                extensible: Some(&is_open),
                may_close: true,
                images: (0..rule.left_states()).map(image_by_name).collect(),
                added: Vec::new(),
            };
            let _ = overlay.place(&outwards(&left, first), fuel, &mut |images, added, fuel| {
                if !added.is_empty() {
                    wider.push(extended(graph, rule, images, added));
                }
                fuel.burn(graph.size()).map(Continue)
            })?;
        }
    }
    Ok(wider)
}

/// Each place of a left transition of `rule`, with values that put it on a transition of `graph`.
fn overlapping_values(
    rule_set: &RuleSet,
    rule: &Rule,
    graph: &Graph,
    alphabet: &mut Alphabet,
) -> IndexSet<(usize, Bindings)> {
    let mut found = IndexSet::new();
    // The values of the rule by itself must leave the sample of the case as it is.
    let sample = std::mem::take(&mut alphabet.sample);
    let usual = instances(rule_set, rule, 1, alphabet).pop();
    alphabet.sample = sample;
    let Some(usual) = usual else {
        return found;
    };
    for (place, own) in rule.left.iter().enumerate() {
        for image in graph.transitions() {
            let mut values = vec![None; usual.len()];
            if alphabet.bind(own.label, image.label, &mut values) {
                found.insert((
                    place,
                    values
                        .into_iter()
                        .zip(&usual)
                        .map(|(bound, &usual)| bound.or(usual))
                        .collect(),
                ));
            }
        }
    }
    found
}

/// `graph` with the `added` transitions of a match. What that deletes is no longer persistent, and so gets no pin.
fn extended(graph: &Graph, rule: &Rule, images: &[State], added: &[Transition]) -> Graph {
    let mut states = graph.states.clone();
    let count = images
        .iter()
        .fold(states.len(), |count, &image| count.max(image as usize + 1));
    states.resize(count, Status::Pinned);
    for state in rule.deleted_states() {
        let status = &mut states[images[state as usize] as usize];
        if *status == Status::Pinned {
            *status = Status::Free;
        }
    }
    Graph::new(states, [graph.transitions(), added].concat())
}
