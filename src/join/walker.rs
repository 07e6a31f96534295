//! Walks the tree of cases of two rules, splitting a case only where its answer needs it.

use std::ops::ControlFlow::{Break, Continue};

use super::counterexample::Counterexample;
use super::effort::Resolver;
use super::exclusion::{Excluder, Suspect};
use super::settle::{Settlement, Settling};
use super::split::{Answered, Flow, Splitter};
use super::tree::{Answer, Resolution, Settled, Tree};
use crate::conflict::{
    Case, Clash, Concrete, Conflict, Overlaps, RulePair, Situation, Witness, critical_pairs,
};
use crate::join::Breach;
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{Alphabet, Graph};
use crate::rule::{ConflictKind, RuleSet, UserPair};

/// The cases tried after the verdict is settled, to find out whether these two rules are to blame.
const CASES_AFTER_COUNTEREXAMPLE: usize = 200;

/// By how much the patience grows if cases can stay undecided for want of a real LTS.
const WIDER_PATIENCE: usize = 25;

/// The most failed proofs of one case that are searched for a counterexample.
const MOST_SUSPECTS: usize = 12;

/// One walk.
pub struct Walker<'a> {
    resolver: &'a Resolver<'a>,
    excluder: Excluder<'a>,
    found: Resolution,
    trees: Vec<Tree>,
    clashes: Vec<Clash>,
    /// The most growth of a case, and whether some case was left for having more.
    most_growth: usize,
    is_pruned: bool,
    /// Whether a case has joined whose own LTS has no conflict, though those of its subcases might.
    has_harmless_case: bool,
    undecided: usize,
    cases_after_counterexample: usize,
}

impl<'a> Walker<'a> {
    pub fn new(resolver: &'a Resolver<'a>, user_rules: UserPair, most_growth: usize) -> Self {
        Self {
            resolver,
            excluder: Excluder::new(resolver.premises, resolver.effort.exclusion),
            found: Resolution {
                user_rules,
                settled: Settled::NoConflict,
                cases: 0,
                longest: 0,
                counterexample: None,
                undecided: None,
                evidence: None,
                exclusions: Vec::new(),
                breach: None,
                present: Vec::new(),
            },
            trees: Vec::new(),
            clashes: Vec::new(),
            most_growth,
            is_pruned: false,
            has_harmless_case: false,
            undecided: 0,
            cases_after_counterexample: 0,
        }
    }

    /// Whether only the limit on growth has kept the walk from an answer.
    pub fn needs_more_growth(&self) -> bool {
        self.is_pruned && self.found.counterexample.is_none()
    }

    /// What the walk has found, given the `limit` that stopped it.
    pub fn finish(mut self, limit: Option<Limit>, alphabet: Alphabet) -> Resolution {
        let limit = limit.or((self.undecided > 0 || self.is_pruned).then_some(Limit::Budget));
        self.found.settled = match (self.found.settled, limit) {
            (Settled::Fails, _) => Settled::Fails,
            (_, Some(_)) if self.found.counterexample.is_some() => Settled::Fails,
            (_, Some(limit)) => Settled::Unknown(limit),
            (settled, None) => settled,
        };
        self.found.evidence = (!self.trees.is_empty()).then(|| Box::new((alphabet, self.trees)));
        self.found.exclusions = self.excluder.exclusions;
        self.found.present = self.excluder.present.into_iter().rev().collect();
        self.found
    }

    /// Walks the cases of two plain rules, or their largest critical pairs.
    pub fn plain_pair(
        &mut self,
        pair: &RulePair,
        overlaps: Overlaps,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow {
        match overlaps {
            Overlaps::All => self.all_cases(pair, alphabet, fuel),
            Overlaps::Largest => critical_pairs(
                pair,
                overlaps,
                self.resolver.rewriter,
                alphabet,
                fuel,
                &mut |case, alphabet, fuel| self.listed(pair, case, alphabet, fuel),
            ),
        }
    }

    /// There is one case for each clash.
    fn all_cases(&mut self, pair: &RulePair, alphabet: &mut Alphabet, fuel: &mut Fuel) -> Flow {
        self.clashes = pair.clashes(alphabet, fuel)?;
        if self.resolver.once {
            self.clashes
                .retain(|clash| clash.kind == ConflictKind::DeleteUse);
        }
        if self.clashes.is_empty() {
            return Ok(Continue(()));
        }
        let Some(root) = Case::new(pair, alphabet) else {
            return Ok(Continue(()));
        };
        let facts = self
            .clashes
            .iter()
            .filter_map(|clash| root.clashing(clash, pair, alphabet))
            .collect();
        let rewriter = self.resolver.rewriter;
        let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            self.settle(case, pair, alphabet, fuel)
        };
        let mut splitter = Splitter::new(pair, &mut judge).up_to_symmetry(rewriter);
        let flow = splitter.cover(&root, facts, alphabet, fuel)?;
        let nodes = splitter.nodes;
        if !nodes.is_empty() {
            self.trees.push(Tree {
                rules: pair.numbers,
                nodes,
            });
        }
        // A harmless case may have covered real conflicts, which only a listing shows.
        if std::mem::take(&mut self.has_harmless_case) && self.found.settled == Settled::NoConflict
        {
            let any = critical_pairs(
                pair,
                Overlaps::All,
                rewriter,
                alphabet,
                fuel,
                &mut |_, _, _| Ok(Break(())),
            )?;
            if any.is_break() {
                self.found.settled = Settled::Joins;
                self.found.cases = 1;
            }
        }
        Ok(flow)
    }

    /// Walks the cases of one listed critical pair.
    pub fn listed(
        &mut self,
        pair: &RulePair,
        case: &Case,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow {
        let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            self.settle(case, pair, alphabet, fuel)
        };
        Splitter::new(pair, &mut judge).listed(case, alphabet, fuel)
    }

    /// The answer to one case, or `None` if it stays undecided.
    fn settle(
        &mut self,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow<Option<Answered>> {
        if (self.resolver.is_abandoned)(self.found.user_rules) {
            return Err(Limit::Abandoned);
        }
        let settling = Settling {
            resolver: self.resolver,
            case,
            pair,
            clashes: &self.clashes,
            // For one input, two results of a case that joins are the fault of other rules, and may never arise.
            is_refuted: self.found.counterexample.is_some()
                || self.resolver.premises.input.is_some(),
        };
        let Settlement {
            mut answered,
            mut counterexample,
        } = settling.settle(&mut self.excluder, alphabet, fuel)?;
        if answered.is_none() && counterexample.is_none() {
            counterexample = self.follow_suspects(alphabet, fuel)?;
        }
        if let Some(found) = counterexample {
            self.found.counterexample = Some(Box::new(found));
            if answered.is_none() || self.resolver.fail_fast {
                self.found.settled = Settled::Fails;
                return Ok(Break(()));
            }
        }
        match &answered {
            None => self.undecided += 1,
            Some(found) if case.growth > self.most_growth && !found.needs.is_empty() => {
                answered = None;
                self.is_pruned = true;
            }
            Some(_) => {}
        }
        self.note(
            answered.as_ref().map(|found| &found.answer),
            case,
            pair,
            alphabet,
            fuel,
        )?;
        self.keep_patience()?;
        Ok(Continue(answered))
    }

    /// A counterexample that begins where the proof of an exclusion has failed. The last of those have most of the
    /// conflict in them, and the first shows best how an assumption is broken.
    fn follow_suspects(
        &mut self,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Counterexample>> {
        let Resolver {
            rule_set,
            rewriter,
            premises,
            ..
        } = *self.resolver;
        let suspects = std::mem::take(&mut self.excluder.suspects);
        if self.found.breach.is_none() {
            self.found.breach = suspects
                .iter()
                .find_map(|suspect| breach(suspect, &premises.system.all, alphabet.clone()))
                .map(Box::new);
        }
        for suspect in suspects
            .iter()
            .rev()
            .filter(|suspect| suspect.stage == premises.stage)
            .take(MOST_SUSPECTS)
        {
            let mut alphabet = alphabet.clone();
            alphabet.sample.clone_from(&suspect.sample);
            let found = Counterexample::after_steps(
                (rule_set, rewriter),
                &suspect.witness,
                self.found.user_rules,
                alphabet,
                fuel,
            )?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Keeps what the report says about a case.
    fn note(
        &mut self,
        answer: Option<&Answer>,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        match answer {
            None if self.found.undecided.is_none() => {
                let situation = Situation::new(self.resolver.rule_set, pair, case, alphabet);
                self.found.undecided = Some(Box::new((situation, alphabet.clone())));
            }
            Some(Answer::Joins(join)) => {
                for side in &join.derivations {
                    self.found.longest = self.found.longest.max(side.0.len() - 1);
                }
                self.count(case, pair, alphabet, fuel)?;
            }
            Some(Answer::Agrees(_)) => self.count(case, pair, alphabet, fuel)?,
            _ => {}
        }
        Ok(())
    }

    /// Gives up after too many undecided cases, or long after the verdict is settled.
    fn keep_patience(&mut self) -> Limited<()> {
        if self.found.counterexample.is_some() {
            self.cases_after_counterexample += 1;
        }
        let mut patience = self.resolver.effort.patience;
        if self
            .resolver
            .rule_set
            .sensitivity(self.found.user_rules)
            .can_mislead()
        {
            patience *= WIDER_PATIENCE;
        }
        if self.undecided > patience || self.cases_after_counterexample > CASES_AFTER_COUNTEREXAMPLE
        {
            return Err(Limit::Budget);
        }
        Ok(())
    }

    /// Counts a case that joins, if it is a conflict at all.
    fn count(
        &mut self,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        let Resolver {
            rule_set, rewriter, ..
        } = *self.resolver;

        if case.overlap.is_one_match(pair, rewriter, alphabet, fuel)? {
            return Ok(());
        }
        let has_conflict = pair.is_decided_by_states() || {
            let Witness { graph, matches, .. } = case.witness(pair, alphabet);
            !Conflict::between(&matches, &graph, &rule_set.rules, alphabet).is_empty()
        };
        if has_conflict {
            self.found.settled = Settled::Joins;
            self.found.cases += 1;
        } else {
            self.has_harmless_case = true;
        }
        Ok(())
    }
}

/// The step of `suspect` with concrete values, if it breaks an assumption.
fn breach(suspect: &Suspect, all: &RuleSet, mut alphabet: Alphabet) -> Option<Breach> {
    let assumption = suspect.assumption.clone()?;
    let Witness { graph, matches, .. } = &suspect.witness;
    alphabet.sample.clone_from(&suspect.sample);
    let order = graph.reading_order();
    let concrete = Concrete::new(all, graph, &order, 0, &mut alphabet);
    let start = Graph::new(
        order.iter().map(|&state| graph.status(state)).collect(),
        concrete.transitions(graph, &mut alphabet),
    );
    Some(Breach {
        assumption,
        start,
        step: concrete.step(&matches[0], &mut alphabet),
        alphabet,
    })
}
