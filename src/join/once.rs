//! Settles a case for one pass. Of two matches in conflict only one is taken, so they must do the same.

use indexmap::IndexSet;

use super::counterexample::{Counterexample, completions};
use super::further::with_another_match;
use crate::conflict::Witness;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Status};
use crate::matching::{Effect, Rewriter};
use crate::rule::{PlainRules, RuleSet};

/// The work for trying the orders of the matches in one LTS.
const WORK_ON_ORDERS: u64 = 300_000;
/// The work for all the LTSs with further matches, what making one counts as, and how many ways to pin it are tried.
const WORK_ON_FURTHER_MATCHES: u64 = 150_000;
const WORK_PER_LTS: usize = 1_000;
const FEW_COMPLETIONS: usize = 3;

/// If the two matches delete the same and add the same: each state that the first produces, with that of the second.
pub fn agree(
    Witness { graph, matches, .. }: &Witness,
    rules: &PlainRules,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<[State; 2]>>> {
    let old = graph.states.len();
    let [a, b] = matches.each_ref().map(|found| {
        found
            .effect(&rules[found.rule], old as State, alphabet)
            .sorted()
    });
    if a.deleted != b.deleted || a.dropped != b.dropped {
        return Ok(None);
    }
    let (form, ours) = additions(&a, old).canonical(fuel)?;
    let (other, theirs) = additions(&b, old).canonical(fuel)?;
    if form != other {
        return Ok(None);
    }
    let produced = ours
        .into_iter()
        .zip(theirs)
        .filter(|&(state, _)| state as usize >= old);
    Ok(Some(produced.map(Into::into).collect()))
}

/// What `effect` adds to an LTS of so many `old` states, which an isomorphism must fix.
fn additions(effect: &Effect, old: usize) -> Graph {
    let mut states = vec![Status::Pinned; old];
    states.resize(old + effect.fresh as usize, Status::Free);
    Graph::new(states, effect.produced.to_vec())
}

/// An LTS around the witness on which two orders of the pass give different results. Where the overlap alone has none,
/// further matches are added to it, the fewest first.
pub fn counterexample(
    (rule_set, rewriter): (&RuleSet, &Rewriter),
    witness: &Witness,
    alphabet: &Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Counterexample>> {
    let mut alphabet = alphabet.clone();
    if let Some(found) = around(
        (rule_set, rewriter),
        witness,
        usize::MAX,
        &mut alphabet,
        fuel,
    )? {
        return Ok(Some(found));
    }
    let mut graphs = IndexSet::from([witness.graph.clone()]);
    let found = fuel.within(WORK_ON_FURTHER_MATCHES, |fuel| {
        let mut done = 0;
        while let Some(graph) = graphs.get_index(done).cloned() {
            for graph in with_another_match(rule_set, &graph, &mut alphabet, fuel)? {
                fuel.burn(WORK_PER_LTS)?;
                let wider = Witness {
                    graph,
                    matches: witness.matches.clone(),
                    coincidence: None,
                };
                if graphs.insert(wider.graph.clone())
                    && let Some(found) = around(
                        (rule_set, rewriter),
                        &wider,
                        FEW_COMPLETIONS,
                        &mut alphabet,
                        fuel,
                    )?
                {
                    return Ok(Some(found));
                }
            }
            done += 1;
        }
        Ok(None)
    })?;
    Ok(found.flatten())
}

/// The first of at `most` so many real LTSs around `witness` that has two results.
fn around(
    (rule_set, rewriter): (&RuleSet, &Rewriter),
    witness: &Witness,
    most: usize,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Counterexample>> {
    for (mut found, _) in completions(rule_set, witness, alphabet)
        .into_iter()
        .take(most)
    {
        if fuel.within(WORK_ON_ORDERS, |fuel| {
            found.try_orders(rewriter, alphabet, fuel)
        })? == Some(true)
        {
            return Ok(Some(Counterexample {
                alphabet: alphabet.clone(),
                is_pass: true,
                is_final: true,
                ..found
            }));
        }
    }
    Ok(None)
}
