//! Tries every order of steps on a small model. Its choices may be symmetric, or heal where they stand.

use indexmap::IndexMap;

use crate::join::some_results;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Lts};
use crate::matching::{Reach, Rewriter, meets};
use crate::observer::Observer;
use crate::rule::{RuleSystem, Work};

/// No larger model is tried.
const LARGEST: usize = 400;

/// Whether all the results of `lts` are known to be isomorphic, or alike to an `observer`.
pub fn has_one_result(
    system: &RuleSystem,
    lts: &Lts,
    once: bool,
    observer: Option<&Observer>,
    fuel: &mut Fuel,
) -> Limited<bool> {
    if lts.transitions.len() + lts.states as usize > LARGEST {
        return Ok(false);
    }
    let alphabet = &mut system.all.alphabet.clone();
    let mut inputs = vec![Graph::of_lts(lts, alphabet)];
    for stage in &system.stages {
        let mut results = IndexMap::new();
        for input in &inputs {
            if !meets(input, &stage.assumptions, alphabet) {
                return Ok(false);
            }
            let ends = match &stage.work {
                Work::Operation(operation) => {
                    vec![operation.on_graph(input, system.naming(), alphabet)]
                }
                Work::Rules(rules) => {
                    let rewriter = Rewriter::of_all(&rules.rule_set.rules, alphabet);
                    let ends_of = if once || rules.once {
                        all_passes
                    } else {
                        normal_forms
                    };
                    ends_of(
                        &input.clone().entered(stage.state_names()),
                        &rewriter,
                        alphabet,
                        fuel,
                    )?
                }
            };
            for end in ends.into_iter().map(Graph::left) {
                results.insert(end.canonical(fuel)?.0, end);
            }
        }
        inputs = results.into_values().collect();
    }
    for other in inputs.iter().skip(1) {
        let are_alike = match observer {
            Some(observer) => observer.equates([&inputs[0], other], alphabet, fuel)?,
            None => inputs[0].unnamed().canonical(fuel)?.0 == other.unnamed().canonical(fuel)?.0,
        };
        if !are_alike {
            return Ok(false);
        }
    }
    Ok(true)
}

/// All the normal forms of `start`. The budget runs out unless the first steps from each LTS on the way lead to one.
fn normal_forms(
    start: &Graph,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Graph>> {
    let mut reach = Reach::new(start.clone(), fuel)?;
    while !reach.is_complete() {
        reach.expand(rewriter, alphabet, fuel)?;
    }
    for node in 0..reach.found() {
        rewriter.normalise(reach.graph(node).clone(), alphabet, fuel)?;
    }
    Ok(reach
        .normal
        .iter()
        .map(|&node| reach.graph(node).clone())
        .collect())
}

fn all_passes(
    start: &Graph,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Graph>> {
    Ok(
        some_results(start, None, usize::MAX, rewriter, alphabet, fuel)?
            .into_iter()
            .map(|(_, result)| result)
            .collect(),
    )
}
