//! The paper's Algorithm 1: the delete-use pairs with a connected shared part that no other such pair contains.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use super::Visit;
use super::form::form;
use super::overlap::{Overlap, RulePair};
use super::situation::Fight;
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::lts::canon::Coloured;
use crate::rewrite::Rewriter;

struct Growth<'a, 'f, 'v> {
    pair: &'a RulePair<'a>,
    rewriter: &'a Rewriter<'a>,
    alphabet: &'a mut Alphabet,
    fuel: &'a mut Fuel<'f>,
    visit: Visit<'v>,
    /// For each overlap met, whether it or a larger one is a critical pair.
    known: FxHashMap<Coloured, bool>,
    bytes: usize,
    ended: bool,
}

/// See [`super::critical_pairs`].
pub fn list(
    pair: &RulePair,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
    visit: Visit,
) -> Limited<ControlFlow<()>> {
    let clashes = pair.clashes(alphabet, fuel)?;
    let mut growth =
        Growth { pair, rewriter, alphabet, fuel, visit, known: FxHashMap::default(), bytes: 0, ended: false };
    for clash in clashes.into_iter().filter(|&points| pair.are_left(points)) {
        if let Some(overlap) = Overlap::new(pair).with(pair, growth.alphabet, pair.at(clash)) {
            growth.grow(&overlap)?;
        }
    }
    Ok(if growth.ended { Break(()) } else { Continue(()) })
}

impl Growth<'_, '_, '_> {
    /// Visits the largest pairs that contain `overlap`, and says whether there are any.
    fn grow(&mut self, overlap: &Overlap) -> Limited<bool> {
        let pair = self.pair;
        if self.ended {
            return Ok(true);
        }
        let form = form(pair, overlap, self.rewriter, self.alphabet, self.fuel)?;
        if let Some(&known) = self.known.get(&form) {
            return Ok(known);
        }
        let mut found = false;
        for &a in pair.left(0) {
            self.fuel.burn(pair.left(1).len())?;
            for &b in pair.left(1) {
                let adjoins =
                    overlap.partner(a.source) == Some(b.source) || overlap.partner(a.target) == Some(b.target);
                if adjoins
                    && !overlap.coincide(self.alphabet, [a, b])
                    && let Some(larger) = overlap.with(pair, self.alphabet, [a, b])
                {
                    found |= self.grow(&larger)?;
                }
            }
        }
        if !found && self.is_pair(overlap)? {
            self.ended = (self.visit)(overlap, self.alphabet, self.fuel)?.is_break();
            found = true;
        }
        self.bytes += form.bytes();
        self.fuel.room_for(self.bytes)?;
        self.known.insert(form, found);
        Ok(found)
    }

    fn is_pair(&mut self, overlap: &Overlap) -> Limited<bool> {
        let matches = overlap.matches(self.pair, self.alphabet);
        Ok(overlap.dangling(self.pair, &[], self.alphabet).is_none()
            && Fight::between(&matches, self.rewriter.rules, self.alphabet).iter().any(|fight| fight.is_matched)
            && !overlap.is_one_match(self.pair, self.rewriter, self.alphabet, self.fuel)?)
    }
}
