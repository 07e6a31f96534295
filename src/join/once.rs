//! Whether one pass can depend on the order of its matches.

use rustc_hash::FxHashSet;

use super::counterexample::{Counterexample, completions};
use crate::conflict::{Conflict, Witness};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Graph, State, Status};
use crate::matching::{Derivation, Match, Pass, Rewriter};
use crate::rule::{PlainRules, RuleSet};

/// The work for trying the orders of the matches in one LTS.
const WORK_ON_ORDERS: u64 = 300_000;

/// If the two matches delete the same and add the same: each state that the first produces, with that of the second.
pub fn agree(
    Witness { graph, matches, .. }: &Witness,
    rules: &PlainRules,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<[State; 2]>>> {
    let [a, b] = matches.each_ref().map(|found| {
        let mut effect = found.effect(&rules[found.rule], graph.states.len() as State, alphabet);
        let states = [
            vec![Status::Pinned; graph.states.len()],
            vec![Status::Free; effect.fresh as usize],
        ]
        .concat();
        effect.deleted.sort_unstable();
        effect.dropped.sort_unstable();
        (
            effect.deleted,
            effect.dropped,
            Graph::new(states, effect.produced.into_vec()),
        )
    });
    if (&a.0, &a.1) != (&b.0, &b.1) {
        return Ok(None);
    }
    let (form, ours) = a.2.canonical(fuel)?;
    let (other, theirs) = b.2.canonical(fuel)?;
    let produced = ours
        .into_iter()
        .zip(theirs)
        .filter(|&(state, _)| state as usize >= graph.states.len());
    Ok((form == other).then(|| produced.map(Into::into).collect()))
}

/// An LTS around the witness on which two orders of the pass give different results.
pub fn counterexample(
    (rule_set, rewriter): (&RuleSet, &Rewriter),
    witness: &Witness,
    alphabet: &Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Counterexample>> {
    let mut alphabet = alphabet.clone();
    for (mut found, _) in completions(rule_set, witness, &mut alphabet) {
        if fuel.within(WORK_ON_ORDERS, |fuel| {
            found.try_orders(rewriter, &mut alphabet, fuel)
        })? == Some(true)
        {
            return Ok(Some(Counterexample {
                alphabet,
                is_pass: true,
                is_final: true,
                ..found
            }));
        }
    }
    Ok(None)
}

/// Two orders of the pass over `graph` with different results, if there are any. Those with one of `first` first
/// are tried first.
pub fn two_results(
    graph: &Graph,
    first: Option<&[Match; 2]>,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<[(Derivation, Graph); 2]>> {
    let rules = rewriter.rules;
    let matches = rewriter.matches_in(graph, alphabet, fuel)?;
    let effect = |found: &Match, alphabet: &mut Alphabet| {
        let mut footprint =
            found.footprint(&rules[found.rule], graph.states.len() as State, alphabet);
        footprint.sort_unstable();
        (found.rule, footprint)
    };
    // Only the matches with a conflict can make a difference, so the others go last in every order.
    let mut rivals = Vec::new();
    for (at, found) in matches.iter().enumerate() {
        fuel.burn(8 * matches.len())?;
        let mut others = matches.iter().filter(|&other| other != found);
        rivals.extend(
            others
                .any(|other| {
                    !Conflict::between(&[found.clone(), other.clone()], rules, alphabet).is_empty()
                })
                .then_some(at),
        );
    }
    let wanted: Vec<_> = first
        .into_iter()
        .flatten()
        .map(|found| effect(found, alphabet))
        .collect();
    rivals.sort_by_cached_key(|&at| {
        wanted
            .iter()
            .position(|known| *known == effect(&matches[at], alphabet))
            .unwrap_or(2)
    });

    // Breadth first through the beginnings of orders. What follows depends only on which matches have been taken.
    let mut known: Option<(Coloured, (Derivation, Graph))> = None;
    let mut beginnings = std::collections::VecDeque::from([Vec::new()]);
    let mut seen = FxHashSet::default();
    while let Some(beginning) = beginnings.pop_front() {
        for &next in rivals.iter().filter(|next| !beginning.contains(*next)) {
            fuel.burn(graph.size() * (1 + matches.len()))?;
            let mut longer = [&beginning[..], &[next]].concat();
            let rest = (0..matches.len()).filter(|at| !longer.contains(at));
            let (taken, result) = Pass::over(
                graph,
                longer.iter().copied().chain(rest).map(|at| &matches[at]),
                rules,
                alphabet,
            );
            if taken.get(beginning.len()) != Some(&matches[next]) {
                continue;
            }
            let form = result.canonical(fuel)?.0;
            match known.take_if(|(known, _)| *known != form) {
                Some((_, earlier)) => return Ok(Some([earlier, (Derivation(taken), result)])),
                None => known = known.or(Some((form, (Derivation(taken), result)))),
            }
            let order = longer.clone();
            longer.sort_unstable();
            beginnings.extend(seen.insert(longer).then_some(order));
        }
    }
    Ok(None)
}
