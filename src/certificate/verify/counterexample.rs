//! Checks that an LTS has two results: by rewriting to the end, or in one pass.

use super::isomorphism::Set;
use super::matching::Wanted;
use super::plain::Plain;
use super::steps::Steps;
use super::{Checked, Checker, Fault, refuse, require, within};
use crate::certificate::data::{self, Counterexample};

impl Checker<'_, '_> {
    /// Each derivation ends in a set of LTSs that no step leaves, and the two sets are disjoint.
    /// A normal form is such a set on its own, and so is the result of a pass.
    pub fn counterexample(&mut self, found: &Counterexample, once: bool) -> Checked {
        within(self.require_disjoint_ends(found, once), || {
            "counterexample".into()
        })
    }

    fn require_disjoint_ends(&mut self, found: &Counterexample, once: bool) -> Checked {
        let first = within(self.ends(found, 0, once), || "derivation 1".into())?;
        let second = within(self.ends(found, 1, once), || "derivation 2".into())?;
        let first = Set::new(&first);
        for lts in &second {
            require(!first.has(lts, self)?, Fault::IsomorphicResults)?;
        }
        Ok(())
    }

    /// The set of LTSs in which one derivation ends.
    fn ends(&mut self, found: &Counterexample, side: usize, once: bool) -> Checked<Vec<Plain>> {
        let mut end = self.input(&found.lts)?;
        let steps = &self.steps(&found.derivations[side])?;
        match &found.closures {
            Some(closures) if !once && end.named.is_empty() => {
                self.derive(&mut end, steps)?;
                self.closure(&end, &closures[side])
            }
            _ => {
                self.run(&mut end, steps, once)?;
                Ok(vec![end.unnamed()])
            }
        }
    }

    /// Reads a set of LTSs, which must hold `end` and the result of every step from any of its members.
    fn closure(&mut self, end: &Plain, listed: &[data::Lts]) -> Checked<Vec<Plain>> {
        let set: Vec<Plain> = listed
            .iter()
            .map(|lts| self.lts(lts))
            .collect::<Checked<_>>()?;
        let members = Set::new(&set);
        require(members.has(end, self)?, Fault::EndOutsideClosure)?;
        for (lts, number) in set.iter().zip(1..) {
            for (rule, _, change) in self.matches(lts, Wanted::AllMatches)? {
                let mut after = lts.clone();
                change.make(&mut after);
                if !members.has(&after, self)? {
                    return refuse(Fault::LeavesClosure {
                        rule: self.name(rule),
                        lts: number,
                    });
                }
            }
        }
        Ok(set)
    }

    /// Takes `steps`, which must be all of a pass, or else lead to a normal form.
    pub(super) fn run(&mut self, lts: &mut Plain, steps: &Steps, once: bool) -> Checked {
        if once {
            return self.pass(lts, steps);
        }
        self.derive(lts, steps)?;
        match self.matches(lts, Wanted::OneStep)?.pop() {
            Some((rule, ..)) => refuse(Fault::NoNormalForm(self.name(rule))),
            None => Ok(()),
        }
    }
}
