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
    let mut findings = Findings::default();
    if aim != Aim::Refute && reach[0].find_in(0, &reach[1]).is_some() {
        return Ok(Findings {
            join: Some(Default::default()),
            divergence: None,
        });
    }
    fuel.within(work, |fuel| {
        for turn in 0.. {
            let side = turn % 2;
            let is_refuted = aim == Aim::Refute && two_normal_forms(&reach).is_some();
            if reach.iter().all(Reach::is_complete)
                || (aim == Aim::OneStep && turn == 2)
                || is_refuted
            {
                break;
            } else if !reach[side].is_complete() {
                let known = reach[side].found();
                let expanded = reach[side].expand(rewriter, alphabet, fuel);
                let met = (known..reach[side].found())
                    .find_map(|node| Some([node, reach[side].find_in(node, &reach[1 - side])?]));
                if let Some(nodes) = met.filter(|_| aim != Aim::Refute) {
                    findings.join =
                        Some([0, 1].map(|of| reach[of].path(nodes[usize::from(of != side)])));
                    break;
                }
                expanded?;
            }
        }
        Ok(())
    })?;

    let apart = findings.join.is_none() && aim != Aim::Refute;
    let is_final = apart && reach.iter().all(Reach::is_complete);
    // Where the sides have not met, a complete side is a closed set without any LTS of the other.
    let closed = |side: usize| {
        reach[side]
            .normal
            .first()
            .copied()
            .or(reach[side].is_complete().then_some(0))
            .map(|node| (side, node))
    };
    let ends =
        two_normal_forms(&reach).or_else(|| Some([closed(0)?, closed(1)?]).filter(|_| apart));
    findings.divergence = ends.map(|ends| Divergence {
        branches: ends.map(|(side, node)| (side, reach[side].path(node))),
        is_final,
        has_closures: ends
            .iter()
            .any(|(side, node)| !reach[*side].normal.contains(node)),
    });
    Ok(findings)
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
