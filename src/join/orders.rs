//! Tries the orders of one pass over a small LTS.
//!
//! Only matches with a conflict can make a difference, so the others go last in every order. What follows a
//! beginning depends only on which matches it has taken, so each such set is continued once.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use crate::conflict::Conflict;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Transition};
use crate::matching::{Derivation, Match, Pass, Rewriter};
use crate::rule::{PlainRules, Role, RuleId};

/// Two orders of the pass over `graph` with different results, if there are any. Those with one of `first` first
/// are tried first.
pub fn two_results(
    graph: &Graph,
    first: Option<&[Match; 2]>,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<[(Derivation, Graph); 2]>> {
    let Ok([a, b]) = <[_; 2]>::try_from(some_results(graph, first, 2, rewriter, alphabet, fuel)?)
    else {
        return Ok(None);
    };
    // Results that differ only in their names are the same.
    let are_same = graph.names().next().is_some()
        && a.1.unnamed().canonical(fuel)?.0 == b.1.unnamed().canonical(fuel)?.0;
    Ok((!are_same).then_some([a, b]))
}

/// Up to `most` orders of the pass over `graph`, each with a result of its own.
pub fn some_results(
    graph: &Graph,
    first: Option<&[Match; 2]>,
    most: usize,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<(Derivation, Graph)>> {
    let rules = rewriter.rules;
    let matches = rewriter.matches_in(graph, alphabet, fuel)?;
    let mut rivals = rivals(&matches, graph, rules, alphabet, fuel)?;
    let wanted: Vec<_> = first
        .into_iter()
        .flatten()
        .map(|found| up_to_symmetry(found, graph, rules, alphabet))
        .collect();
    rivals.sort_by_cached_key(|&at| {
        let own = up_to_symmetry(&matches[at], graph, rules, alphabet);
        wanted
            .iter()
            .position(|known| *known == own)
            .unwrap_or(wanted.len())
    });

    if rivals.is_empty() {
        let (taken, result) = Pass::over(graph, &matches, rules, alphabet);
        return Ok(vec![(Derivation(taken), result)]);
    }
    let mut known = IndexMap::new();
    let mut beginnings = VecDeque::from([Vec::new()]);
    let mut seen = FxHashSet::default();
    while let Some(beginning) = beginnings.pop_front() {
        for &next in rivals.iter().filter(|next| !beginning.contains(*next)) {
            fuel.burn(graph.size() * (1 + matches.len()))?;
            let longer = [&beginning[..], &[next]].concat();
            let rest = (0..matches.len()).filter(|at| !longer.contains(at));
            let order = longer.iter().copied().chain(rest).map(|at| &matches[at]);
            let (taken, result) = Pass::over(graph, order, rules, alphabet);
            let is_skipped = taken.get(beginning.len()) != Some(&matches[next]);
            if is_skipped {
                continue;
            }
            let (form, _) = result.canonical(fuel)?;
            known.entry(form).or_insert((Derivation(taken), result));
            if known.len() == most {
                return Ok(known.into_values().collect());
            }
            let mut set = longer.clone();
            set.sort_unstable();
            if seen.insert(set) {
                beginnings.push_back(longer);
            }
        }
    }
    Ok(known.into_values().collect())
}

/// The places of the matches that have a conflict with another.
fn rivals(
    matches: &[Match],
    graph: &Graph,
    rules: &PlainRules,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<usize>> {
    let mut rivals = Vec::new();
    for (at, found) in matches.iter().enumerate() {
        fuel.burn(8 * matches.len())?;
        let mut others = matches.iter().filter(|&other| other != found);
        if others.any(|other| {
            !Conflict::between(&[found.clone(), other.clone()], graph, rules, alphabet).is_empty()
        }) {
            rivals.push(at);
        }
    }
    Ok(rivals)
}

/// What a match shares with its symmetric copies.
fn up_to_symmetry(
    found: &Match,
    graph: &Graph,
    rules: &PlainRules,
    alphabet: &mut Alphabet,
) -> (RuleId, Vec<(Role, Transition)>) {
    let mut footprint = found.footprint(&rules[found.rule], graph.states.len() as State, alphabet);
    footprint.sort_unstable();
    (found.rule, footprint)
}
