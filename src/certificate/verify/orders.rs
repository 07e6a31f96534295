//! Checks that a small model has one result, by taking its steps in every order.

use std::collections::{BTreeMap, BTreeSet};

use super::Checker;
use super::fault::{Checked, Fault, require};
use super::isomorphism::Set;
use super::matching::Wanted;
use super::pass::Taken;
use super::plain::Plain;
use crate::certificate::data::Behaviour;
use crate::lts::{Label, Lts};
use crate::rule::Work;

/// LTSs up to isomorphism, in the order in which they were found.
#[derive(Default)]
struct Found {
    all: Vec<Plain>,
    /// Their places, by their sorted labels.
    by_labels: BTreeMap<Vec<Label>, Vec<usize>>,
}

impl Found {
    /// The place of `lts`, which is added if it is new.
    fn place(&mut self, lts: Plain, checker: &mut Checker) -> Checked<usize> {
        let mut labels: Vec<Label> = lts.transitions.iter().map(|own| own.label).collect();
        labels.sort_unstable();
        let places = self.by_labels.entry(labels).or_default();
        for &place in places.iter() {
            checker.fuel.burn(1 + lts.transitions.len())?;
            let known = &self.all[place];
            let is_equal = *known.transitions == *lts.transitions
                && known.states() == lts.states()
                && known.fixed == lts.fixed
                && known.named == lts.named;
            if is_equal || Set::new(std::slice::from_ref(known)).has(&lts, checker)? {
                return Ok(place);
            }
        }
        places.push(self.all.len());
        self.all.push(lts);
        Ok(self.all.len() - 1)
    }
}

impl Checker<'_, '_> {
    /// See the module. Results count as the same if they are isomorphic, or else by a `behaviour`.
    pub fn model_has_one_result(
        &mut self,
        model: &Lts,
        once: bool,
        behaviour: Option<&Behaviour>,
    ) -> Checked {
        let mut inputs = vec![self.model(model)];
        for stage in &self.system.stages {
            let mut results = Found::default();
            for mut lts in inputs {
                lts.enter(stage.state_names())?;
                let ends = match &stage.work {
                    Work::Rules(rules) if once || rules.once => {
                        self.in_stage(rules, |checker| checker.all_passes(lts))?
                    }
                    Work::Rules(rules) => {
                        self.in_stage(rules, |checker| checker.normal_forms(lts))?
                    }
                    Work::Operation(operation) => {
                        self.operate(&mut lts, &**operation).map(|()| vec![lts])?
                    }
                };
                for mut end in ends {
                    end.leave();
                    results.place(end, self)?;
                }
            }
            inputs = results.all;
        }
        for other in &inputs[1..] {
            require(
                self.are_alike(
                    &[inputs[0].clone().unnamed(), other.clone().unnamed()],
                    behaviour,
                )?,
                Fault::SeveralResults,
            )?;
        }
        Ok(())
    }

    /// All the normal forms of `start`. One of them must be in reach from wherever steps lead.
    fn normal_forms(&mut self, start: Plain) -> Checked<Vec<Plain>> {
        let mut found = Found::default();
        found.place(start, self)?;
        let mut successors: Vec<Vec<usize>> = Vec::new();
        while let Some(lts) = found.all.get(successors.len()).cloned() {
            let mut own = Vec::new();
            for (.., change) in self.matches(&lts, Wanted::AllMatches)? {
                if !change.is_idle(&lts) {
                    let mut after = lts.clone();
                    change.make(&mut after);
                    own.push(found.place(after, self)?);
                }
            }
            successors.push(own);
        }
        let mut can_end: Vec<bool> = successors.iter().map(Vec::is_empty).collect();
        while let Some(next) = (0..can_end.len())
            .rfind(|&at| !can_end[at] && successors[at].iter().any(|&other| can_end[other]))
        {
            self.fuel.burn(can_end.len() / 8)?;
            can_end[next] = true;
        }
        require(!can_end.contains(&false), Fault::NoEnd)?;
        Ok(found
            .all
            .into_iter()
            .zip(successors)
            .filter(|(_, own)| own.is_empty())
            .map(|(lts, _)| lts)
            .collect())
    }

    /// The results of one pass over `input`. What follows a beginning depends only on which matches it has taken.
    fn all_passes(&mut self, mut input: Plain) -> Checked<Vec<Plain>> {
        let matches = self.matches(&input, Wanted::AllMatches)?;
        let mut seen = BTreeSet::new();
        let mut waiting = vec![(BTreeSet::new(), Taken::default())];
        let mut results = Vec::new();
        while let Some((places, taken)) = waiting.pop() {
            self.fuel.burn(matches.len() * (1 + places.len()))?;
            let mut is_complete = true;
            for (at, (rule, step, change)) in matches.iter().enumerate() {
                if !self.is_skipped(*rule, step, change, &taken)? {
                    is_complete = false;
                    let more = &places | &BTreeSet::from([at]);
                    if seen.insert(more.clone()) {
                        let mut longer = taken.clone();
                        longer.add(*rule, step, self.in_pass(&mut input, *rule, step, &taken)?);
                        waiting.push((more, longer));
                    }
                }
            }
            if is_complete {
                let mut result = input.clone();
                taken.make(&mut result);
                results.push(result);
            }
        }
        Ok(results)
    }
}
