//! Counts the pairs of matches that conflict in a user's model.

use std::ops::ControlFlow;

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Edge, State};
use crate::rewrite::{Match, Model, Rewriter};

/// How often two rules conflict in a model.
#[derive(Clone, Debug, Default)]
pub struct Occurrences {
    /// The number of conflicting pairs of matches, each match taken up to symmetry.
    pub count: u64,
    /// The states of one such pair, in ascending order and in the model's own numbers.
    pub first: Vec<State>,
}

/// The bytes that the matches and their index take for one transition of one match, with room for growth.
const BYTES_PER_ENTRY: usize = 64;

/// Whether the match deletes it, the transition, and the number of the match. Deleted ones sort first.
type Entry = (Edge, bool, u32);

/// Adds the conflicts between the user's rules `origins` to `found`, which keeps what was counted before a limit.
pub fn occurrences(
    model: &Model,
    rewriter: &Rewriter,
    origins: [usize; 2],
    found: &mut Occurrences,
    fuel: &mut Fuel,
) -> Limited<()> {
    let mut alphabet = model.alphabet.clone();
    // The matches of the second rule, filed under each transition that they match or produce.
    let (mut entries, mut states, mut starts) = (Vec::<Entry>::new(), Vec::new(), vec![0]);
    let is_twin = origins[0] == origins[1];
    each_match(model, rewriter, origins[1], fuel, |step, fuel| {
        let number = starts.len() as u32 - 1;
        entries.extend(touched(step, model, rewriter, &mut alphabet).map(|(edge, spares)| (edge, spares, number)));
        states.extend_from_slice(&step.states);
        starts.push(states.len());
        fuel.room_for(entries.len() * BYTES_PER_ENTRY)
    })?;
    entries.sort_unstable();

    let (mut counted_for, mut number) = (vec![u32::MAX; starts.len()], 0);
    each_match(model, rewriter, origins[0], fuel, |step, fuel| {
        for (edge, spares) in touched(step, model, rewriter, &mut alphabet) {
            let on_edge = &entries[entries.partition_point(|entry| entry.0 < edge)..];
            for &(.., other) in on_edge.iter().take_while(|entry| entry.0 == edge && !(spares && entry.1)) {
                fuel.burn(1)?;
                // Both passes find the matches of one rule in one order, so this takes each unordered pair once.
                if (!is_twin || other > number) && std::mem::replace(&mut counted_for[other as usize], number) != number
                {
                    if found.count == 0 {
                        let both =
                            step.states.iter().chain(&states[starts[other as usize]..starts[other as usize + 1]]);
                        found.first = both.map(|&state| model.own_number(state)).collect();
                        found.first.sort_unstable();
                        found.first.dedup();
                    }
                    found.count += 1;
                }
            }
        }
        number += 1;
        Ok(())
    })
}

/// The transitions that a match deletes, keeps or produces, each with whether it spares it.
fn touched(
    step: &Match,
    model: &Model,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
) -> impl Iterator<Item = (Edge, bool)> + use<> {
    let rule = &rewriter.rules[step.rule];
    let effect = step.effect(rule, model.host.states(), alphabet);
    let all = step.matched(rule, alphabet).into_iter().chain(effect.produced);
    all.map(move |edge| (edge, !effect.deleted.contains(&edge)))
}

fn each_match(
    model: &Model,
    rewriter: &Rewriter,
    origin: usize,
    fuel: &mut Fuel,
    mut visit: impl FnMut(&Match, &mut Fuel) -> Limited<()>,
) -> Limited<()> {
    let (mut result, mut inner) = (Ok(()), fuel.unmetered());
    let wanted = |rule: usize| rewriter.rules[rule].origin == origin;
    rewriter.matches(model.anchor_edges(rewriter), (&model.host, &model.alphabet), wanted, fuel, &mut |step| {
        result = visit(step, &mut inner);
        if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    result
}
