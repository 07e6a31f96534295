//! Walks the tree of cases of two rules, splitting a case only where its answer needs it.

use std::ops::ControlFlow::{self, Break, Continue};

use super::effort::Resolver;
use super::mirror::Mirrors;
use super::settle::{Answered, Settlement, Settling};
use super::tree::{Answer, Node, Resolution, Settled, Tree};
use crate::conflict::{
    Case, Clash, Conflict, Fact, Overlaps, RulePair, Situation, Witness, critical_pairs,
};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::Alphabet;
use crate::rule::{ConflictKind, UserPair};

/// The deepest nesting of cases, which keeps the stack bounded.
const DEEPEST: usize = 1200;

/// The cases tried after the verdict is settled, to find out whether these two rules are to blame.
const CASES_AFTER_COUNTEREXAMPLE: usize = 200;

/// By how much the patience grows if cases can stay undecided for want of a real LTS.
const WIDER_PATIENCE: usize = 25;

/// `Break` once a counterexample has ended the work on the pair.
type Flow<T = ()> = Limited<ControlFlow<(), T>>;

/// Where a case stands in its tree.
#[derive(Clone, Copy)]
struct Position {
    /// The number of cases above its subcases.
    depth: usize,
    /// Whether its facts are only about the rules' own states and values, so that symmetries can be told.
    is_simple: bool,
}

/// One walk.
pub struct Walker<'a> {
    resolver: &'a Resolver<'a>,
    pub alphabet: Alphabet,
    found: Resolution,
    trees: Vec<Tree>,
    nodes: Vec<Node>,
    clashes: Vec<Clash>,
    /// The facts that are false in the current case, because an earlier case covers them.
    excluded: Vec<Fact>,
    /// Whether the shared left states are fixed, as they are in a listed critical pair.
    is_listed: bool,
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
            alphabet: resolver.rule_set.alphabet.clone(),
            found: Resolution {
                user_rules,
                settled: Settled::NoConflict,
                cases: 0,
                longest: 0,
                counterexample: None,
                undecided: None,
                evidence: None,
            },
            trees: Vec::new(),
            nodes: Vec::new(),
            clashes: Vec::new(),
            excluded: Vec::new(),
            is_listed: false,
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
    pub fn finish(mut self, limit: Option<Limit>) -> Resolution {
        let limit = limit.or((self.undecided > 0 || self.is_pruned).then_some(Limit::Budget));
        self.found.settled = match (self.found.settled, limit) {
            (Settled::Fails, _) => Settled::Fails,
            (_, Some(_)) if self.found.counterexample.is_some() => Settled::Fails,
            (_, Some(limit)) => Settled::Unknown(limit),
            (settled, None) => settled,
        };
        self.found.evidence =
            (!self.trees.is_empty()).then(|| Box::new((self.alphabet, self.trees)));
        self.found
    }

    /// Walks the cases of two plain rules, or their largest critical pairs.
    pub fn plain_pair(&mut self, pair: &RulePair, overlaps: Overlaps, fuel: &mut Fuel) -> Flow {
        match overlaps {
            Overlaps::All => self.all_cases(pair, fuel),
            Overlaps::Largest => self.largest(pair, fuel),
        }
    }

    fn largest(&mut self, pair: &RulePair, fuel: &mut Fuel) -> Flow {
        let mut alphabet = self.alphabet.clone();
        critical_pairs(
            pair,
            Overlaps::Largest,
            self.resolver.rewriter,
            &mut alphabet,
            fuel,
            &mut |case, alphabet, fuel| {
                // The case has labels of the listing's alphabet.
                std::mem::swap(&mut self.alphabet, alphabet);
                let flow = self.listed(pair, case, fuel);
                std::mem::swap(&mut self.alphabet, alphabet);
                flow
            },
        )
    }

    /// There is one case for each clash.
    fn all_cases(&mut self, pair: &RulePair, fuel: &mut Fuel) -> Flow {
        self.clashes = pair.clashes(&self.alphabet, fuel)?;
        if self.resolver.once {
            self.clashes
                .retain(|clash| clash.kind == ConflictKind::DeleteUse);
        }
        if self.clashes.is_empty() {
            return Ok(Continue(()));
        }
        let Some(root) = Case::new(pair, &mut self.alphabet) else {
            return Ok(Continue(()));
        };
        let facts = self
            .clashes
            .iter()
            .filter_map(|clash| root.clashing(clash, pair, &mut self.alphabet))
            .collect();
        let flow = self.split(
            &root,
            facts,
            Position {
                depth: 0,
                is_simple: true,
            },
            pair,
            fuel,
        )?;
        if !self.nodes.is_empty() {
            self.trees.push(Tree {
                rules: pair.numbers,
                nodes: std::mem::take(&mut self.nodes),
            });
        }

        // A harmless case may have covered real conflicts, which only a listing shows.
        if std::mem::take(&mut self.has_harmless_case) && self.found.settled == Settled::NoConflict
        {
            let any = critical_pairs(
                pair,
                Overlaps::All,
                self.resolver.rewriter,
                &mut self.alphabet,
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
    pub fn listed(&mut self, pair: &RulePair, case: &Case, fuel: &mut Fuel) -> Flow {
        self.is_listed = true;
        match self.settle(case, pair, fuel)? {
            Continue(Some(answered)) => self.split(
                case,
                answered.needs,
                Position {
                    depth: 0,
                    is_simple: false,
                },
                pair,
                fuel,
            ),
            other => Ok(other.map_continue(drop)),
        }
    }

    /// Makes one subcase for each of `questions`, with that one true and the earlier ones false.
    fn split(
        &mut self,
        case: &Case,
        questions: Vec<Fact>,
        position: Position,
        pair: &RulePair,
        fuel: &mut Fuel,
    ) -> Flow {
        if position.depth > DEEPEST {
            return Err(Limit::Budget);
        }
        if (self.resolver.is_abandoned)(self.found.user_rules) {
            return Err(Limit::Abandoned);
        }
        let mut mirrors = None;
        if position.is_simple && questions.len() > 1 && self.has_symmetries(pair, fuel)? {
            mirrors = Some(Mirrors::new(
                case,
                pair,
                self.resolver.rewriter,
                &mut self.alphabet,
            ));
        }
        let outer = self.excluded.len();
        for fact in questions {
            fuel.burn(4 + self.excluded.len() / 4)?;
            let Some(subcase) = self.subcase(case, &fact, pair) else {
                continue;
            };
            let below = Position {
                depth: position.depth + 1,
                is_simple: position.is_simple
                    && is_simple(&fact)
                    && subcase.tests.variables == pair.variables(),
            };
            let answered = if below.is_simple
                && let Some(mirrors) = &mut mirrors
                && let Some(mirror) = mirrors.find(&fact, &mut self.alphabet, fuel)?
            {
                Some(Answered::new(Answer::Mirrors(mirror), Vec::new()))
            } else {
                let Continue(answered) = self.settle(&subcase, pair, fuel)? else {
                    return Ok(Break(()));
                };
                answered
            };
            if let Some(Answered { answer, needs }) = answered {
                fuel.hold(2 * (size_of::<Node>() + answer.bytes()));
                self.nodes.push(Node {
                    depth: position.depth,
                    fact: fact.clone(),
                    answer,
                });
                if self.split(&subcase, needs, below, pair, fuel)?.is_break() {
                    return Ok(Break(()));
                }
            }
            self.excluded.push(fact);
        }
        self.excluded.truncate(outer);
        Ok(Continue(()))
    }

    fn has_symmetries(&self, pair: &RulePair, fuel: &Fuel) -> Limited<bool> {
        let rewriter = self.resolver.rewriter;
        Ok(
            rewriter.is_symmetric(pair.numbers[0], &self.alphabet, fuel)?
                || rewriter.is_symmetric(pair.numbers[1], &self.alphabet, fuel)?,
        )
    }

    /// `case` with `fact`, unless that is impossible or an earlier case covers it.
    fn subcase(&mut self, case: &Case, fact: &Fact, pair: &RulePair) -> Option<Case> {
        let subcase = case.with(fact, pair, &mut self.alphabet)?;
        // A listed pair with more shared states is another item of the list.
        if self.is_listed && !subcase.has_overlap_of(case, pair) {
            return None;
        }
        let is_covered = self
            .excluded
            .iter()
            .rev()
            .any(|covered| subcase.implies(covered, pair, &mut self.alphabet));
        (!is_covered).then_some(subcase)
    }

    /// The answer to one case, or `None` if it stays undecided.
    fn settle(&mut self, case: &Case, pair: &RulePair, fuel: &mut Fuel) -> Flow<Option<Answered>> {
        let settling = Settling {
            resolver: self.resolver,
            case,
            pair,
            clashes: &self.clashes,
            is_refuted: self.found.counterexample.is_some(),
        };
        let Settlement {
            mut answered,
            counterexample,
        } = settling.settle(&mut self.alphabet, fuel)?;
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
            fuel,
        )?;
        self.keep_patience()?;
        Ok(Continue(answered))
    }

    /// Keeps what the report says about a case.
    fn note(
        &mut self,
        answer: Option<&Answer>,
        case: &Case,
        pair: &RulePair,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        match answer {
            None if self.found.undecided.is_none() => {
                let situation =
                    Situation::new(self.resolver.rule_set, pair, case, &mut self.alphabet);
                self.found.undecided = Some(Box::new((situation, self.alphabet.clone())));
            }
            Some(Answer::Joins(join)) => {
                for side in &join.derivations {
                    self.found.longest = self.found.longest.max(side.0.len() - 1);
                }
                self.count(case, pair, fuel)?;
            }
            Some(Answer::Agrees(_)) => self.count(case, pair, fuel)?,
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
    fn count(&mut self, case: &Case, pair: &RulePair, fuel: &mut Fuel) -> Limited<()> {
        let Resolver {
            rule_set, rewriter, ..
        } = *self.resolver;
        let alphabet = &mut self.alphabet;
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

/// Whether a fact brings in no test and no state.
fn is_simple(fact: &Fact) -> bool {
    match fact {
        Fact::Same { tests, .. } => tests.is_empty(),
        Fact::Present(_) => true,
        Fact::Placed(_) => false,
    }
}
