//! The paper's Algorithm 1: the delete-use pairs with a connected shared part that no other such pair contains.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use super::Visit;
use super::case::Case;
use super::concrete::Conflict;
use super::form::form;
use super::pair::RulePair;
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Transition};
use crate::matching::Rewriter;
use crate::rule::ConflictKind;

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
    let Some(root) = Case::new(pair, alphabet) else {
        return Ok(Continue(()));
    };
    let mut growth = Growth {
        pair,
        rewriter,
        alphabet,
        fuel,
        visit,
        known: FxHashMap::default(),
        bytes: 0,
        ended: false,
    };
    for (kind, points) in clashes
        .iter()
        .map(|clash| (clash.kind, clash.touches.map(|touch| touch.point)))
    {
        if kind == ConflictKind::DeleteUse && pair.are_left(points) {
            growth.grow_by(&root, pair.at(points))?;
        }
    }
    Ok(if growth.ended {
        Break(())
    } else {
        Continue(())
    })
}

impl Growth<'_, '_, '_> {
    /// Visits the largest pairs that contain `case` and have two more transitions as one. Says whether there are any.
    fn grow_by(&mut self, case: &Case, transitions: [Transition; 2]) -> Limited<bool> {
        let pair = self.pair;
        let larger = case
            .same(transitions, pair, self.alphabet)
            .and_then(|fact| case.with(&fact, pair, self.alphabet));
        let Some(case @ Case { overlap, .. }) = &larger else {
            return Ok(false);
        };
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
                let adjoins = overlap.partner(a.source) == Some(b.source)
                    || overlap.partner(a.target) == Some(b.target);
                if adjoins && !overlap.coincide(self.alphabet, [a, b]) {
                    found |= self.grow_by(case, [a, b])?;
                }
            }
        }
        if !found && let Some(critical) = self.critical(case)? {
            self.ended = (self.visit)(&critical, self.alphabet, self.fuel)?.is_break();
            found = true;
        }
        self.bytes += form.bytes();
        self.fuel.room_for(self.bytes)?;
        self.known.insert(form, found);
        Ok(found)
    }

    fn critical(&mut self, case: &Case) -> Limited<Option<Case>> {
        let is_delete_use = |conflict: &Conflict| conflict.kind == ConflictKind::DeleteUse;
        match case.critical(
            (self.pair, self.rewriter.rules),
            &[],
            is_delete_use,
            self.alphabet,
            self.fuel,
        )? {
            Some(case)
                if !case.overlap.is_one_match(
                    self.pair,
                    self.rewriter,
                    self.alphabet,
                    self.fuel,
                )? =>
            {
                Ok(Some(case))
            }
            _ => Ok(None),
        }
    }
}
