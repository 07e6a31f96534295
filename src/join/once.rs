//! Settles a case for one pass. Of two matches in conflict only one is taken, so they must do the same.

use crate::matching::Effect;

use super::counterexample::{Counterexample, completions};
use crate::conflict::Witness;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Status};
use crate::matching::Rewriter;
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
