//! Walks the tree of cases of two rules, splitting a case only where its answer needs it.

use std::ops::ControlFlow::{self, Break, Continue};

use super::mirror::Mirrors;
use super::settle::Settling;
use super::tree::{Answer, Node, Resolution, Settled, Tree};
use crate::conflict::{
    Case, Clash, Conflict, Fact, Overlaps, RulePair, Situation, critical_pairs, plain_pairs,
};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::Alphabet;
use crate::matching::Rewriter;
use crate::rule::{ConflictKind, RuleSet, UserPair};

/// The deepest nesting of cases, which keeps the stack bounded.
const DEEPEST: usize = 1200;
/// The cases tried after the verdict is settled, to find out whether these two rules are to blame.
const CASES_AFTER_COUNTEREXAMPLE: usize = 200;
/// Splitting need not end, so the tree is walked again and again, each time with this much [`Case::growth`].
/// That finds what a breadth-first walk would, without holding a whole level in memory.
const GROWTHS: [usize; 5] = [2, 4, 8, 16, 32];
/// By how much the patience grows if cases can stay undecided for want of a real LTS.
const WIDER_PATIENCE: usize = 25;

/// How hard to try.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The work for rewriting the sides of one case, per transition of its LTS. `None` if the rules terminate.
    pub walk: Option<u64>,
    /// The work for the breadth-first search of one case.
    pub search: u64,
    /// The undecided cases after which a pair of rules is given up.
    pub patience: usize,
    /// Whether to look for two normal forms in cases that join too. Without termination there can be some.
    pub refute: bool,
}

impl Effort {
    /// Enough for nearly every pair of rules that people write.
    pub const FIRST_TRY: Self = Self {
        walk: Some(1_000),
        search: 30_000,
        patience: 4,
        refute: false,
    };
}

/// Resolves pairs of rules. Threads can share one.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    /// The rules.
    pub rule_set: &'a RuleSet,
    /// Their matcher.
    pub rewriter: &'a Rewriter<'a>,
    /// How hard to try.
    pub effort: Effort,
    /// Whether the question is about one pass, and not about rewriting to the end.
    pub once: bool,
    /// Whether any counterexample ends the work at once.
    pub fail_fast: bool,
    /// Tells the work on a pair of rules that its result is no longer wanted.
    pub is_abandoned: &'a (dyn Fn(UserPair) -> bool + Sync),
}

/// `Break` once a counterexample has ended the work on the pair.
type Flow<T = ()> = Limited<ControlFlow<(), T>>;

impl Resolver<'_> {
    /// Resolves the conflicts of two of the user's rules: all of them by cases, or the largest one by one.
    pub fn resolve(&self, user_rules: UserPair, overlaps: Overlaps, fuel: &mut Fuel) -> Resolution {
        let mut resolution = self.deepen(user_rules, fuel, |walker, fuel| {
            for rules in plain_pairs(self.rule_set, user_rules) {
                let pair = RulePair::new(&self.rule_set.rules, rules, &mut walker.alphabet);
                if walker.plain_pair(&pair, overlaps, fuel)?.is_break() {
                    break;
                }
            }
            Ok(())
        });
        fuel.hold(
            size_of::<Resolution>()
                + resolution
                    .counterexample
                    .as_ref()
                    .map_or(0, |found| found.bytes()),
        );
        resolution
            .evidence
            .take_if(|_| !matches!(resolution.settled, Settled::NoConflict | Settled::Joins));
        resolution
    }

    /// Resolves one critical pair, in every context. Gives whether it joins, if that could be told.
    pub fn resolve_one(
        &self,
        pair: &RulePair,
        case: &Case,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Option<bool> {
        let resolution = self.deepen(
            pair.rules.map(|rule| rule.user_rule),
            fuel,
            |walker, fuel| {
                walker.alphabet.clone_from(alphabet);
                walker.listed(pair, case, fuel).map(drop)
            },
        );
        match (resolution.settled, resolution.counterexample) {
            (Settled::Unknown(_), _) => None,
            (Settled::Fails, _) => Some(false),
            // Its sides can meet, but they can also end in different normal forms.
            (_, Some(_)) => None,
            (_, None) => Some(true),
        }
    }

    /// Runs `walk` with more and more growth, for as long as that alone keeps cases undecided.
    fn deepen(
        &self,
        user_rules: UserPair,
        fuel: &mut Fuel,
        walk: impl Fn(&mut Walker, &mut Fuel) -> Limited<()>,
    ) -> Resolution {
        let mut growths = GROWTHS.into_iter().peekable();
        loop {
            let mut walker = Walker::new(self, user_rules, growths.next().unwrap_or_default());
            let limit = walk(&mut walker, fuel).err();
            if limit.is_some()
                || !walker.is_pruned
                || walker.found.counterexample.is_some()
                || growths.peek().is_none()
            {
                return walker.finish(limit);
            }
        }
    }
}

struct Walker<'a> {
    resolver: &'a Resolver<'a>,
    alphabet: Alphabet,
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
    fn new(resolver: &'a Resolver<'a>, user_rules: UserPair, most_growth: usize) -> Self {
        let counterexample = None;
        let undecided = None;
        let evidence = None;
        Self {
            resolver,
            alphabet: resolver.rule_set.alphabet.clone(),
            found: Resolution {
                user_rules,
                settled: Settled::NoConflict,
                cases: 0,
                longest: 0,
                counterexample,
                undecided,
                evidence,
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

    fn finish(mut self, limit: Option<Limit>) -> Resolution {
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

    fn plain_pair(&mut self, pair: &RulePair, overlaps: Overlaps, fuel: &mut Fuel) -> Flow {
        let rewriter = self.resolver.rewriter;
        if overlaps == Overlaps::Largest {
            let mut alphabet = self.alphabet.clone();
            return critical_pairs(
                pair,
                overlaps,
                rewriter,
                &mut alphabet,
                fuel,
                &mut |case, alphabet, fuel| {
                    std::mem::swap(&mut self.alphabet, alphabet);
                    let flow = self.listed(pair, case, fuel);
                    std::mem::swap(&mut self.alphabet, alphabet);
                    flow
                },
            );
        }
        // 1. There is one case for each clash.
        self.clashes = pair.clashes(&self.alphabet, fuel)?;
        self.clashes
            .retain(|clash| !self.resolver.once || clash.kind == ConflictKind::DeleteUse);
        let Some(root) = Case::new(pair, &mut self.alphabet).filter(|_| !self.clashes.is_empty())
        else {
            return Ok(Continue(()));
        };
        let facts = self
            .clashes
            .iter()
            .filter_map(|clash| root.clashing(clash, pair, &mut self.alphabet))
            .collect();
        let flow = self.split(&root, facts, (0, true), pair, fuel)?;
        self.trees.extend((!self.nodes.is_empty()).then(|| Tree {
            rules: pair.numbers,
            nodes: std::mem::take(&mut self.nodes),
        }));

        if std::mem::take(&mut self.has_harmless_case) && self.found.settled == Settled::NoConflict
        {
            let any = critical_pairs(
                pair,
                overlaps,
                rewriter,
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

    fn listed(&mut self, pair: &RulePair, case: &Case, fuel: &mut Fuel) -> Flow {
        self.is_listed = true;
        match self.settle(case, pair, fuel)? {
            Continue(Some((_, needs))) => self.split(case, needs, (0, false), pair, fuel),
            other => Ok(other.map_continue(drop)),
        }
    }

    /// Makes one subcase for each of `questions`, with that one true and the earlier ones false. `is_simple` says that
    /// the facts of `case` are only about the rules' own states and values, so that symmetries can be told.
    fn split(
        &mut self,
        case: &Case,
        questions: Vec<Fact>,
        (depth, is_simple): (usize, bool),
        pair: &RulePair,
        fuel: &mut Fuel,
    ) -> Flow {
        if depth > DEEPEST {
            return Err(Limit::Budget);
        } else if (self.resolver.is_abandoned)(self.found.user_rules) {
            return Err(Limit::Abandoned);
        }
        let rewriter = self.resolver.rewriter;
        let is_symmetric =
            |side: usize| rewriter.is_symmetric(pair.numbers[side], &self.alphabet, fuel);
        let may_mirror = is_simple && questions.len() > 1 && (is_symmetric(0)? || is_symmetric(1)?);
        let mut mirrors =
            may_mirror.then(|| Mirrors::new(case, pair, rewriter, &mut self.alphabet));
        let outer = self.excluded.len();
        for fact in questions {
            fuel.burn(4 + self.excluded.len() / 4)?;
            let Some(subcase) = self.subcase(case, &fact, pair) else {
                continue;
            };
            let has_tests = !matches!(&fact, Fact::Present(_))
                && !matches!(&fact, Fact::Same { tests, .. } if tests.is_empty());
            let is_simple = is_simple && !has_tests && subcase.tests.variables == pair.variables();
            let mirror = mirrors
                .as_mut()
                .filter(|_| is_simple)
                .map(|mirrors| mirrors.find(&fact, &mut self.alphabet, fuel));
            let settled = match mirror.transpose()?.flatten() {
                Some(mirror) => Continue(Some((Answer::Mirrors(mirror), Vec::new()))),
                None => self.settle(&subcase, pair, fuel)?,
            };
            let Continue(settled) = settled else {
                return Ok(Break(()));
            };
            if let Some((answer, needs)) = settled {
                fuel.hold(2 * (size_of::<Node>() + answer.bytes()));
                self.nodes.push(Node {
                    depth,
                    fact: fact.clone(),
                    answer,
                });
                if self
                    .split(&subcase, needs, (depth + 1, is_simple), pair, fuel)?
                    .is_break()
                {
                    return Ok(Break(()));
                }
            }
            self.excluded.push(fact);
        }
        self.excluded.truncate(outer);
        Ok(Continue(()))
    }

    /// `case` with `fact`, unless that is impossible or an earlier case covers it.
    fn subcase(&mut self, case: &Case, fact: &Fact, pair: &RulePair) -> Option<Case> {
        let subcase = case.with(fact, pair, &mut self.alphabet)?;
        let shares_more = || {
            (0..pair.states)
                .any(|state| case.overlap.partner(state) != subcase.overlap.partner(state))
        };
        let is_covered = self
            .excluded
            .iter()
            .rev()
            .any(|covered| subcase.implies(covered, pair, &mut self.alphabet));
        let is_listed_apart = self.is_listed && shares_more();
        (!is_covered && !is_listed_apart).then_some(subcase)
    }

    /// The answer to one case and the questions to split it on, or `None` if it stays undecided.
    fn settle(
        &mut self,
        case: &Case,
        pair: &RulePair,
        fuel: &mut Fuel,
    ) -> Flow<Option<(Answer, Vec<Fact>)>> {
        let Resolver {
            rule_set,
            effort,
            fail_fast,
            ..
        } = *self.resolver;
        let alphabet = &mut self.alphabet;
        let is_refuted = self.found.counterexample.is_some();
        let settling = Settling {
            resolver: self.resolver,
            case,
            pair,
            clashes: &self.clashes,
            is_refuted,
        };
        let (mut answer, counterexample) = settling.settle(alphabet, fuel)?;
        if let Some(found) = counterexample {
            self.found.counterexample = Some(Box::new(found));
            if answer.is_none() || fail_fast {
                self.found.settled = Settled::Fails;
                return Ok(Break(()));
            }
        }
        self.undecided += usize::from(answer.is_none());
        if answer
            .as_ref()
            .is_some_and(|(_, needs)| case.growth > self.most_growth && !needs.is_empty())
        {
            answer = None;
            self.is_pruned = true;
        }
        match &answer {
            None if self.found.undecided.is_none() => {
                self.found.undecided = Some(Box::new((
                    Situation::new(rule_set, pair, case, alphabet),
                    alphabet.clone(),
                )));
            }
            Some((Answer::Joins(join), _)) => {
                let longest = join
                    .derivations
                    .iter()
                    .map(|side| side.0.len() - 1)
                    .max()
                    .unwrap_or(0);
                self.found.longest = self.found.longest.max(longest);
                self.count(case, pair, fuel)?;
            }
            Some((Answer::Agrees(_), _)) => self.count(case, pair, fuel)?,
            _ => {}
        }
        self.cases_after_counterexample += usize::from(self.found.counterexample.is_some());
        let can_mislead = rule_set.sensitivity(self.found.user_rules).can_mislead();
        let patience = effort.patience * if can_mislead { WIDER_PATIENCE } else { 1 };
        if self.undecided > patience || self.cases_after_counterexample > CASES_AFTER_COUNTEREXAMPLE
        {
            return Err(Limit::Budget);
        }
        Ok(Continue(answer))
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
        if pair.is_decided_by_states()
            || !Conflict::between(&case.matches(pair, alphabet), &rule_set.rules, alphabet)
                .is_empty()
        {
            self.found.settled = Settled::Joins;
            self.found.cases += 1;
        } else {
            self.has_harmless_case = true;
        }
        Ok(())
    }
}
