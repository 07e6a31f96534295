//! Walks the tree of cases of two rules, splitting a case only where its join needs it.

use std::ops::ControlFlow::{self, Break, Continue};

use super::case::{Case, Fact};
use super::counterexample::Counterexample;
use super::meet::{Ending, meet};
use super::mirror::{Mirror, Mirrors};
use super::needs::Setting;
use super::search::{Aim, Divergence, Findings, search};
use crate::conflict::{Overlap, Overlaps, RulePair, critical_pairs, plain_pairs};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{Alphabet, Edge, Graph};
use crate::rewrite::{Derivation, Match, Rewriter};
use crate::rule::RuleSystem;

/// The deepest nesting of cases, which keeps the stack bounded.
const DEEPEST: usize = 1200;
/// The work spent on joining sides that have reached different normal forms, before their rules get the blame.
const SECOND_CHANCE: u64 = 5_000;
/// The cases tried after the verdict is settled, to find out whether these two rules are to blame.
const CASES_AFTER_COUNTEREXAMPLE: usize = 200;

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

/// How a case is settled, but for its subcases.
#[derive(Clone, Debug)]
pub enum Answer {
    /// The match of this rule dangles on this transition, unless a subcase makes it the match's own.
    Dangles(usize, Edge),
    /// The derivations, which begin with the two matches, take the case's LTS to isomorphic ones.
    Joins(Graph, [Derivation; 2]),
    /// This symmetry maps the case onto an earlier one.
    Mirrors(Mirror),
}

/// A case in a [`Tree`].
#[derive(Clone, Debug)]
pub struct Node {
    /// The number of cases above it.
    pub depth: usize,
    /// What it adds to the case above it.
    pub fact: Fact,
    /// How it is settled.
    pub answer: Answer,
}

/// The cases of two plain rules, each followed by its subcases.
#[derive(Clone, Debug)]
pub struct Tree {
    /// The numbers of the rules.
    pub rules: [usize; 2],
    /// The cases.
    pub nodes: Vec<Node>,
}

/// What became of the conflicts of two of the user's rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Settled {
    /// They have no critical pair.
    NoConflict,
    /// Every critical pair joins in every context.
    Joins,
    /// One has a counterexample, and was not seen to join.
    Fails,
    /// This limit left a case undecided.
    Unknown(Limit),
}

/// All that was found out about two of the user's rules.
#[derive(Debug)]
pub struct Resolution {
    /// The rules.
    pub origins: [usize; 2],
    /// The result.
    pub settled: Settled,
    /// The number of cases that joined.
    pub cases: usize,
    /// The most steps that one side of a join took after its match.
    pub longest: usize,
    /// An LTS with two results. Rules that join can have one too, through the fault of others.
    pub counterexample: Option<Box<Counterexample>>,
    /// The cases with their labels, if they were asked for.
    pub evidence: Option<Box<(Alphabet, Vec<Tree>)>>,
}

/// Resolves pairs of rules. Threads can share one.
#[derive(Clone, Copy)]
pub struct Resolver<'a> {
    /// The rules.
    pub system: &'a RuleSystem,
    /// Their matcher.
    pub rewriter: &'a Rewriter<'a>,
    /// How hard to try.
    pub effort: Effort,
    /// Whether to keep the trees of cases.
    pub keep_evidence: bool,
    /// Whether any counterexample ends the work at once.
    pub fail_fast: bool,
    /// Tells the work on a pair of rules that its result is no longer wanted.
    pub is_abandoned: &'a (dyn Fn([usize; 2]) -> bool + Sync),
}

impl Resolver<'_> {
    /// Resolves the conflicts of two of the user's rules: all of them by cases, or the largest one by one.
    pub fn resolve(&self, origins: [usize; 2], overlaps: Overlaps, fuel: &mut Fuel) -> Resolution {
        let (mut alphabet, mut trees) = (self.system.alphabet.clone(), Vec::new());
        let mut walker = Walker::new(self, origins);
        let mut work = || {
            for rules in plain_pairs(self.system, origins) {
                let pair = RulePair::new(&self.system.rules, rules, &mut alphabet);
                let flow = match overlaps {
                    Overlaps::All => walker.by_cases(&pair, &mut alphabet, fuel)?,
                    Overlaps::Largest => critical_pairs(
                        &pair,
                        overlaps,
                        self.rewriter,
                        &mut alphabet,
                        fuel,
                        &mut |overlap, alphabet, fuel| walker.listed(&pair, overlap, alphabet, fuel),
                    )?,
                };
                trees.extend(
                    (!walker.nodes.is_empty()).then(|| Tree { rules, nodes: std::mem::take(&mut walker.nodes) }),
                );
                if flow.is_break() {
                    break;
                }
            }
            Ok(())
        };
        let limit = work().err();
        let mut resolution = walker.finish(limit);
        if !trees.is_empty() && matches!(resolution.settled, Settled::NoConflict | Settled::Joins) {
            resolution.evidence = Some(Box::new((alphabet, trees)));
        }
        fuel.hold(size_of::<Resolution>() + resolution.counterexample.as_ref().map_or(0, |found| found.bytes()));
        resolution
    }

    /// Resolves one critical pair, in every context.
    pub fn resolve_one(&self, pair: &RulePair, overlap: &Overlap, alphabet: &Alphabet, fuel: &mut Fuel) -> Settled {
        let mut walker = Walker::new(self, pair.rules.map(|rule| rule.origin));
        let limit = walker.listed(pair, overlap, &mut alphabet.clone(), fuel).err();
        walker.finish(limit).settled
    }
}

struct Walker<'a> {
    resolver: &'a Resolver<'a>,
    found: Resolution,
    nodes: Vec<Node>,
    /// The facts that are false in the current case, because an earlier case covers them.
    excluded: Vec<Fact>,
    /// Whether the shared states are fixed, as they are in a listed critical pair.
    is_listed: bool,
    undecided: usize,
    cases_after_counterexample: usize,
}

/// `Break` once a counterexample has ended the work on the pair.
type Flow<T = ()> = Limited<ControlFlow<(), T>>;

impl<'a> Walker<'a> {
    fn new(resolver: &'a Resolver<'a>, origins: [usize; 2]) -> Self {
        let found = Resolution {
            origins,
            settled: Settled::NoConflict,
            cases: 0,
            longest: 0,
            counterexample: None,
            evidence: None,
        };
        Self {
            resolver,
            found,
            nodes: Vec::new(),
            excluded: Vec::new(),
            is_listed: false,
            undecided: 0,
            cases_after_counterexample: 0,
        }
    }

    fn finish(mut self, limit: Option<Limit>) -> Resolution {
        let limit = limit.or((self.undecided > 0).then_some(Limit::Search));
        self.found.settled = match (self.found.settled, limit) {
            (Settled::Fails, _) => Settled::Fails,
            (_, Some(_)) if self.found.counterexample.is_some() => Settled::Fails,
            (_, Some(limit)) => Settled::Unknown(limit),
            (settled, None) => settled,
        };
        self.found
    }

    fn by_cases(&mut self, pair: &RulePair, alphabet: &mut Alphabet, fuel: &mut Fuel) -> Flow {
        let nothing = Case::new(Overlap::new(pair));
        let clashes =
            pair.clashes(alphabet, fuel)?.into_iter().filter_map(|clash| nothing.same(pair.at(clash), pair, alphabet));
        self.split(&nothing, clashes.collect(), 0, pair, alphabet, fuel)
    }

    fn listed(&mut self, pair: &RulePair, overlap: &Overlap, alphabet: &mut Alphabet, fuel: &mut Fuel) -> Flow {
        self.is_listed = true;
        match self.settle(&Case::new(overlap.clone()), pair, alphabet, fuel)? {
            Continue(Some((_, needs))) => self.split(&Case::new(overlap.clone()), needs, 0, pair, alphabet, fuel),
            other => Ok(other.map_continue(drop)),
        }
    }

    /// Makes one subcase for each of `questions`, with that one true and the earlier ones false.
    fn split(
        &mut self,
        case: &Case,
        questions: Vec<Fact>,
        depth: usize,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow {
        if depth > DEEPEST || (self.resolver.is_abandoned)(self.found.origins) {
            return Err(Limit::Search);
        }
        let rewriter = self.resolver.rewriter;
        let is_symmetric = |side: usize| rewriter.is_symmetric(pair.numbers[side], alphabet, fuel);
        let may_mirror = questions.len() > 1 && (is_symmetric(0)? || is_symmetric(1)?);
        let mut mirrors = may_mirror.then(|| Mirrors::new(case, pair, rewriter, alphabet));
        let outer = self.excluded.len();
        for fact in questions {
            fuel.burn(4 + self.excluded.len() / 4)?;
            if self.is_listed && matches!(&fact, Fact::Same { states, .. } if !states.is_empty()) {
                continue;
            }
            let is_new =
                |subcase: &Case| !self.excluded.iter().rev().any(|covered| subcase.implies(covered, pair, alphabet));
            let Some(subcase) = case.with(&fact, pair, alphabet).filter(is_new) else { continue };
            let settled =
                match mirrors.as_mut().map(|mirrors| mirrors.find(&fact, alphabet, fuel)).transpose()?.flatten() {
                    Some(mirror) => Continue(Some((Answer::Mirrors(mirror), Vec::new()))),
                    None => self.settle(&subcase, pair, alphabet, fuel)?,
                };
            let Continue(settled) = settled else { return Ok(Break(())) };
            if let Some((answer, needs)) = settled {
                self.record(depth, &fact, answer, fuel);
                if self.split(&subcase, needs, depth + 1, pair, alphabet, fuel)?.is_break() {
                    return Ok(Break(()));
                }
            }
            self.excluded.push(fact);
        }
        self.excluded.truncate(outer);
        Ok(Continue(()))
    }

    fn record(&mut self, depth: usize, fact: &Fact, answer: Answer, fuel: &Fuel) {
        if self.resolver.keep_evidence {
            let bytes = match &answer {
                Answer::Dangles(..) => 0,
                Answer::Joins(graph, derivations) => {
                    graph.bytes() + derivations.iter().map(Derivation::bytes).sum::<usize>()
                }
                Answer::Mirrors(mirror) => 4 * (mirror[0].len() + mirror[1].len()),
            };
            fuel.hold(2 * (size_of::<Node>() + bytes));
            self.nodes.push(Node { depth, fact: fact.clone(), answer });
        }
    }

    /// The answer to one case and the questions to split it on, or `None` if it stays undecided.
    fn settle(
        &mut self,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow<Option<(Answer, Vec<Fact>)>> {
        let Resolver { system, rewriter, effort, fail_fast, .. } = *self.resolver;
        fuel.burn(pair.states as usize)?;
        if let Some((side, edge)) = case.overlap.dangling(pair, &case.present, alphabet) {
            let repairs = pair.left(side).iter().filter_map(|&own| case.same([own, edge], pair, alphabet)).collect();
            return Ok(Continue(Some((Answer::Dangles(side, edge), repairs))));
        }
        let setting = Setting { case, pair, rules: &system.rules };
        let (graph, matches) =
            (case.overlap.graph(pair, &case.present, alphabet), case.overlap.matches(pair, alphabet));
        let Findings { join, divergence } = self.join(setting, &graph, &matches, alphabet, fuel)?;

        if let Some(divergence) = divergence.filter(|_| join.is_none() || self.found.counterexample.is_none()) {
            let found =
                Counterexample::new((system, rewriter), (&graph, &matches), divergence, alphabet.clone(), fuel)?;
            debug_assert!(found.is_some(), "a counterexample did not replay");
            if found.is_some() && (join.is_none() || fail_fast) {
                (self.found.counterexample, self.found.settled) = (found.map(Box::new), Settled::Fails);
                return Ok(Break(()));
            }
            self.found.counterexample = self.found.counterexample.take().or(found.map(Box::new));
        }
        self.cases_after_counterexample += usize::from(self.found.counterexample.is_some());
        self.undecided += usize::from(join.is_none());
        if self.undecided > effort.patience || self.cases_after_counterexample > CASES_AFTER_COUNTEREXAMPLE {
            return Err(Limit::Search);
        }
        let Some(mut derivations) = join else { return Ok(Continue(None)) };
        if !case.overlap.is_one_match(pair, rewriter, alphabet, fuel)? {
            self.found.settled = Settled::Joins;
            self.found.cases += 1;
        }
        for (derivation, first) in derivations.iter_mut().zip(matches) {
            self.found.longest = self.found.longest.max(derivation.0.len());
            derivation.0.insert(0, first);
        }
        let needs = setting.needs(&graph, &derivations, alphabet, fuel)?;
        Ok(Continue(Some((Answer::Joins(graph, derivations), needs))))
    }

    /// Tries to join the results of the two matches: first by a walk, then by as much search as is called for.
    fn join(
        &self,
        setting: Setting,
        graph: &Graph,
        matches: &[Match; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Findings> {
        let Resolver { rewriter, effort, fail_fast, .. } = *self.resolver;
        let sides = matches.each_ref().map(|first| rewriter.after(first, graph, alphabet));
        let work = effort.walk.map_or(u64::MAX, |work| work.saturating_mul(graph.size() as u64));
        let ending = fuel.within(work, |fuel| meet(setting, sides.clone(), rewriter, alphabet, fuel))?;
        let mut search = |aim, work| search(&sides, aim, work, rewriter, alphabet, fuel);
        let mut findings = match ending {
            // Without termination, only joins of one step a side prove confluence.
            Some(Ending::Met(join)) if effort.walk.is_some() && join.iter().any(|side| side.0.len() > 1) => {
                let findings = search(Aim::OneStep, effort.search)?;
                Findings { join: findings.join.or(Some(join)), ..findings }
            }
            Some(Ending::Met(join)) => Findings { join: Some(join), divergence: None },
            Some(Ending::Differ { derivations: [a, b], forced }) => {
                let findings =
                    if forced || fail_fast { Findings::default() } else { search(Aim::Meet, SECOND_CHANCE)? };
                let is_final = forced || findings.divergence.is_some_and(|divergence| divergence.is_final);
                Findings { join: findings.join, divergence: Some(Divergence { branches: [(0, a), (1, b)], is_final }) }
            }
            Some(Ending::Circled) | None => search(Aim::Meet, effort.search)?,
        };
        if effort.refute && findings.divergence.is_none() && self.found.counterexample.is_none() {
            findings.divergence = search(Aim::Refute, effort.search)?.divergence;
        }
        Ok(findings)
    }
}
