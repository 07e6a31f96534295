//! The search of the paper's Algorithm 2: every step on both sides, breadth first.

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph};
use crate::matching::{Derivation, Reach, Rewriter};

/// Two derivations to LTSs that can never meet. Each goes out from the result of one of the two matches.
#[derive(Clone, Debug)]
pub struct Divergence {
    /// The match that each begins with, and its further steps.
    pub branches: [(usize, Derivation); 2],
    /// Whether it is known that the results of the two matches cannot meet by any other steps either.
    pub is_final: bool,
    /// Whether a branch ends in an LTS that still has steps.
    pub has_closures: bool,
}

/// What a search has found out.
#[derive(Debug, Default)]
pub struct Findings {
    /// Derivations from the two sides to isomorphic LTSs.
    pub join: Option<[Derivation; 2]>,
    /// Evidence against confluence. There can be some even if the sides meet.
    pub divergence: Option<Divergence>,
}

/// How far a search goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// One step on each side.
    OneStep,
    /// Until the sides meet or provably cannot.
    Meet,
    /// On past any meeting, until there are two normal forms.
    Refute,
}

/// Searches from `sides` with at most `work`.
pub fn search(
    sides: &[Graph; 2],
    aim: Aim,
    work: u64,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Findings> {
    let mut reach = [
        Reach::new(sides[0].clone(), fuel)?,
        Reach::new(sides[1].clone(), fuel)?,
    ];

    if aim != Aim::Refute && reach[0].find_in(0, &reach[1]).is_some() {
        return Ok(Findings {
            join: Some(Default::default()),
            divergence: None,
        });
    }
    let met = fuel.within(work, |fuel| {
        explore(&mut reach, aim, rewriter, alphabet, fuel)
    })?;
    let join = met.flatten();

    let are_apart = join.is_none() && aim != Aim::Refute;
    let mut ends = two_normal_forms(&reach);
    if ends.is_none()
        && are_apart
        && let Some(first) = closed_end(&reach[0])
        && let Some(second) = closed_end(&reach[1])
    {
        ends = Some([(0, first), (1, second)]);
    }
    let divergence = ends.map(|ends| Divergence {
        branches: ends.map(|(side, node)| (side, reach[side].path(node))),
        is_final: are_apart && reach.iter().all(Reach::is_complete),
        has_closures: ends
            .iter()
            .any(|(side, node)| !reach[*side].normal.contains(node)),
    });
    Ok(Findings { join, divergence })
}

/// Expands the two sides by turns, as far as `aim` asks. Gives the derivations if they meet.
fn explore(
    reach: &mut [Reach; 2],
    aim: Aim,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<[Derivation; 2]>> {
    for turn in 0.. {
        let is_done = match aim {
            Aim::OneStep => turn == 2,
            Aim::Meet => false,
            Aim::Refute => two_normal_forms(reach).is_some(),
        };
        if is_done || reach.iter().all(Reach::is_complete) {
            break;
        }
        let side = turn % 2;
        if reach[side].is_complete() {
            continue;
        }
        let known = reach[side].found();
        // What was found before a limit counts too.
        let expanded = reach[side].expand(rewriter, alphabet, fuel);
        for node in known..reach[side].found() {
            if aim != Aim::Refute
                && let Some(other) = reach[side].find_in(node, &reach[1 - side])
            {
                let mut join = [reach[side].path(node), reach[1 - side].path(other)];
                join.swap(0, side);
                return Ok(Some(join));
            }
        }
        expanded?;
    }
    Ok(None)
}

/// An LTS of one side all of whose descendants are known: a normal form, or the start of a complete side.
fn closed_end(reach: &Reach) -> Option<usize> {
    reach
        .normal
        .first()
        .copied()
        .or(reach.is_complete().then_some(0))
}

/// Two different normal forms as side and node, one from each side if possible.
fn two_normal_forms(reach: &[Reach; 2]) -> Option<[(usize, usize); 2]> {
    let some = |side: usize| reach[side].normal.iter().take(2).copied();
    let mut across = some(0).flat_map(|a| some(1).map(move |b| (a, b)));
    match across.find(|&(a, b)| reach[0].find_in(a, &reach[1]) != Some(b)) {
        Some((a, b)) => Some([(0, a), (1, b)]),
        None => {
            (0..2).find_map(|side| Some([(side, some(side).next()?), (side, some(side).nth(1)?)]))
        }
    }
}
