//! The conflicts that steps can lead to from a small LTS.

use crate::conflict::Conflict;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::matching::{Derivation, Match, Reach, Rewriter};

/// Two matches in conflict, after some steps.
pub struct Ahead {
    /// The steps.
    pub lead: Derivation,
    /// The matches, in the result of those.
    pub matches: [Match; 2],
}

/// Gives `visit` each conflict of each LTS that `start` can become, the nearest first, until that says `true`.
pub fn conflicts_ahead(
    start: &Graph,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
    mut visit: impl FnMut(Ahead, &mut Alphabet, &mut Fuel) -> Limited<bool>,
) -> Limited<bool> {
    let mut reach = Reach::new(start.clone(), fuel)?;
    let mut node = 0;
    while !reach.is_complete() {
        let graph = reach.graph(node);
        let all = rewriter.matches_in(graph, alphabet, fuel)?;
        for (at, second) in all.iter().enumerate() {
            fuel.burn(8 * at)?;
            for first in &all[..at] {
                let mut matches = [first.clone(), second.clone()];
                matches.sort_by_key(|found| found.rule);
                let are_in_conflict =
                    !Conflict::between(&matches, graph, rewriter.rules, alphabet).is_empty();
                if are_in_conflict
                    && visit(
                        Ahead {
                            lead: reach.path(node),
                            matches,
                        },
                        alphabet,
                        fuel,
                    )?
                {
                    return Ok(true);
                }
            }
        }
        reach.expand(rewriter, alphabet, fuel)?;
        node += 1;
    }
    Ok(false)
}
