//! `coincide` lines: the quotients of a rule in which some glue states fall on one state.

use rustc_hash::FxHashSet;

use super::{Diagram, Rule};
use crate::limit::unlimited;
use crate::lts::{Alphabet, State, Transition};

/// The most ways in which one rule's states may coincide.
pub const MOST_QUOTIENTS: usize = 1000;

/// The rule itself and one of each class of its isomorphic quotients, or `None` if there are too many.
/// Each of `lines` is a sorted set of glue states that may coincide.
pub fn quotients(rule: Rule, lines: &[Vec<State>], alphabet: &Alphabet) -> Option<Vec<Rule>> {
    if lines.is_empty() {
        return Some(vec![rule]);
    }
    let mut seen = FxHashSet::default();
    let mut rules: Vec<Rule> = partitions(&rule, lines)?
        .iter()
        .map(|first| quotient(&rule, first))
        .collect();
    rules.retain(keeps_names_apart);
    rules.retain(|rule| {
        seen.insert(unlimited(|fuel| Diagram::of(rule, alphabet).graph.canonical(fuel)).0)
    });
    Some(rules)
}

/// The quotient in which the glue states `a < b` are one, unless that merges two left transitions.
pub fn with_two_as_one(rule: &Rule, [a, b]: [State; 2]) -> Option<Rule> {
    let first: Vec<State> = (0..rule.left_states())
        .map(|state| if state == b { a } else { state })
        .collect();
    Some(quotient(rule, &first))
        .filter(|quotient| quotient.left.len() == rule.left.len() && keeps_names_apart(quotient))
}

/// No state has two names.
fn keeps_names_apart(rule: &Rule) -> bool {
    rule.named
        .iter()
        .all(|&(state, name)| rule.name_of(state) == Some(name))
}

/// Each partition as the first state of each state's block. Stored certificates name the quotient that was kept of
/// each class, so the order of this list must never change.
fn partitions(rule: &Rule, lines: &[Vec<State>]) -> Option<Vec<Vec<State>>> {
    let mut found = vec![(0..rule.left_states()).collect::<Vec<State>>()];
    for state in 0..rule.left_states() {
        let lines: Vec<&Vec<State>> = lines
            .iter()
            .filter(|line| line.binary_search(&state).is_ok())
            .collect();
        let mut partners: Vec<State> = lines
            .iter()
            .copied()
            .flatten()
            .copied()
            .filter(|&s| s < state)
            .collect();
        partners.sort_unstable();
        partners.dedup();
        for (known, &first) in
            (0..found.len()).flat_map(|known| partners.iter().map(move |first| (known, first)))
        {
            let mut partition = found[known].clone();
            partition[state as usize] = first;
            let block = || (first..state).filter(|&s| partition[s as usize] == first);
            if partition[first as usize] == first
                && lines
                    .iter()
                    .any(|line| block().all(|s| line.binary_search(&s).is_ok()))
                && merged(&rule.left, |s| partition[s as usize]).len() == rule.left.len()
            {
                found.push(partition);
                if found.len() > MOST_QUOTIENTS {
                    return None;
                }
            }
        }
    }
    Some(found)
}

fn merged(transitions: &[Transition], image: impl Fn(State) -> State) -> Vec<Transition> {
    let mut transitions: Vec<Transition> = transitions
        .iter()
        .map(|transition| transition.moved(&image))
        .collect();
    transitions.sort_unstable();
    transitions.dedup();
    transitions
}

fn quotient(rule: &Rule, first: &[State]) -> Rule {
    let mut state_of = Vec::new();
    let mut glue = Vec::new();
    for (state, &first) in first.iter().enumerate() {
        if first as usize == state {
            state_of.push(glue.len() as State);
            glue.push(rule.glue[state]);
        } else {
            state_of.push(state_of[first as usize]);
        }
    }
    let lost = rule.left_states() - glue.len() as u32;
    let image = |state: State| {
        state_of
            .get(state as usize)
            .copied()
            .unwrap_or_else(|| state - lost)
    };
    let left = merged(&rule.left, image);
    let right = merged(&rule.right, image);
    let forbids = rule
        .forbids
        .iter()
        .map(|forbid| forbid.moved(image))
        .collect();
    let named = rule
        .named
        .iter()
        .map(|&(state, name)| (image(state), name))
        .collect();
    Rule {
        state_of,
        glue,
        named,
        left,
        right,
        parameters: rule.parameters.clone(),
        tests: rule.tests.clone(),
        forbids,
        ..*rule
    }
}
