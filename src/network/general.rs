//! The most general network of some rules with laws, in which each role is one component.
//!
//! A component has a hub, and a copy of each rule for each choice of values. Pins lead from the hub to each glue
//! state and back. They go alone, and stand for all else that a real component does.

use super::components::Network;
use super::roles::Roles;
use crate::limit::{Fuel, Limited, Progress};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Bindings, Graph, State, Status, Term, Transition, Way};
use crate::observer::Observer;
use crate::rule::{Rule, RuleSet, RuleSystem};

/// The most copies of one rule.
const MOST_COPIES: usize = 10_000;

/// A rule with values.
pub(super) type Copy<'r> = (&'r Rule, Bindings);

/// The term of this sort that holds just `value`.
pub(super) fn holding(value: &str, sort: Sort, alphabet: &mut Alphabet) -> Option<Term> {
    match sort {
        Sort::Value | Sort::Label => alphabet.intern_term(value, sort),
        Sort::List | Sort::Rest => alphabet.intern_term(&format!("({value})"), sort),
    }
}

/// So many values that no rule has.
pub(super) fn new_values(rule_set: &RuleSet, count: usize) -> Vec<String> {
    (1..=count)
        .map(|number| rule_set.unused_word("v", number))
        .collect()
}

/// Each of `rules` with each choice of `values`, the last parameter changing fastest.
pub(super) fn copies<'r>(
    rules: &'r [Rule],
    values: &[String],
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Copy<'r>>> {
    let mut copies = Vec::new();
    for rule in rules {
        let mut choices = vec![Bindings::new()];
        for parameter in &rule.parameters {
            if choices.len() * values.len() > MOST_COPIES {
                return fuel.give_up();
            }
            let terms: Vec<Term> = values
                .iter()
                .filter_map(|value| holding(value, parameter.sort, alphabet))
                .collect();
            choices = choices
                .iter()
                .flat_map(|own| {
                    terms
                        .iter()
                        .map(|&term| own.iter().copied().chain([Some(term)]).collect())
                })
                .collect();
        }
        fuel.burn(choices.len() * (1 + rule.left.len() + rule.right.len()))?;
        copies.extend(choices.into_iter().map(|values| (rule, values)));
    }
    Ok(copies)
}

/// One component for the copies of each role, with their right sides or else with their left ones. `has_pin` says
/// whether a glue state of a rule gets one that way. Each hub is state 0.
pub(super) fn components(
    roles: &[Vec<Copy>],
    is_right: bool,
    has_pin: impl Fn(&Rule, State, Way) -> bool,
    rule_set: &RuleSet,
    alphabet: &mut Alphabet,
) -> Vec<Graph> {
    let mut pins = 1..;
    let mut components = Vec::new();
    for copies in roles {
        let mut states = vec![Status::Pinned];
        let mut transitions = Vec::new();
        for (rule, values) in copies {
            let first = states.len() as State;
            for state in 0..rule.left_states() + rule.fresh {
                let is_there = rule.is_glue(state) || (state >= rule.left_states()) == is_right;
                states.push(if is_there {
                    Status::Free
                } else {
                    Status::Absent
                });
                for (way, [source, target]) in [
                    (Way::In, [0, first + state]),
                    (Way::Out, [first + state, 0]),
                ] {
                    if rule.is_glue(state) && has_pin(rule, state, way) {
                        let number = pins.next().expect("numbers do not run out");
                        transitions.push(Transition {
                            source,
                            label: alphabet.intern(&rule_set.unused_word("pin", number)),
                            target,
                        });
                    }
                }
            }
            for own in if is_right { &rule.right } else { &rule.left } {
                transitions.push(Transition {
                    label: alphabet.fill(own.label, values),
                    ..own.moved(|state| first + state)
                });
            }
        }
        components.push(Graph::new(states, transitions));
    }
    components
}

/// Whether `rule` gives an outgoing transition to a glue state that has none on its left side. In one pass, that can
/// be a state for which another match has judged `forbid s -#_-> _` already.
fn opens_a_state(rule: &Rule) -> bool {
    rule.right
        .iter()
        .any(|own| rule.is_glue(own.source) && rule.degree(own.source, Way::Out) == 0)
}

/// If the products before and after the rules are equivalent: the class of each of their states, in the order of
/// the tuples.
pub(super) fn relation(
    system: &RuleSystem,
    roles: &Roles,
    observer: &Observer,
    fuel: &mut Fuel,
) -> Limited<Option<[Vec<u32>; 2]>> {
    let rule_set = &*system.all;
    let alphabet = &mut roles.alphabet.clone();
    let count = roles
        .rules
        .iter()
        .filter_map(|rules| rules.iter().map(|rule| rule.parameters.len()).max())
        .sum();
    let values = new_values(rule_set, count);
    let copies = roles
        .rules
        .iter()
        .map(|rules| copies(rules, &values, alphabet, fuel))
        .collect::<Limited<Vec<_>>>()?;
    let may_open = rule_set.rules.iter().any(opens_a_state);
    let has_pin = |rule: &Rule, state, way| {
        way == Way::In || may_open || !rule.is_closed(state, way, &roles.alphabet)
    };

    let mut products = Vec::new();
    for is_after in [false, true] {
        let graphs = components(&copies, is_after, has_pin, rule_set, alphabet);
        let network = Network::of_laws(
            graphs.iter().map(|graph| graph.to_lts(alphabet)).collect(),
            system,
            is_after,
        );
        let (lts, states) = network.explore(fuel, Progress::unwatched(), &mut 0)?;
        products.push((Graph::of_lts(&lts, alphabet), states));
    }
    let classes = observer.classes([&products[0].0, &products[1].0], alphabet, fuel)?;
    if classes[0][0] != classes[1][0] {
        return Ok(None);
    }
    Ok(Some([0, 1].map(|side| {
        let mut order: Vec<State> = (0..classes[side].len() as State).collect();
        order.sort_by_cached_key(|&state| products[side].1.tuple(state));
        order
            .into_iter()
            .map(|state| classes[side][state as usize])
            .collect()
    })))
}
