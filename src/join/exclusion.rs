//! Finds patterns that never arise in a stage, to close the cases that have them.
//!
//! A set of patterns is excluded if no input has any of them, and each LTS from which a step brings one about has one
//! already. While a pattern is being proved it counts as one of the set. If its proof fails, it goes, and so does all
//! that was proved since, which may have rested on it.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::premises::{Premise, Premises, keeps_acyclic, may_help};
use super::shrink::absent_parts;
use super::site::Site;
use super::split::{Answered, Flow, Judge, Opening, Splitter};
use super::tree::{Answer, Exclusion, Node, Undoing};
use crate::conflict::{Case, Fact, Inverse, RulePair, Witness};
use crate::format::read_pattern;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Symbol};
use crate::matching::{Match, Occurrence};
use crate::rule::{Id, Pattern, Rule, RuleId, Shape};

/// The most patterns that are being proved at one time, each for the sake of the one before.
const DEEPEST: usize = 6;
/// The most [`Case::growth`] in the cases of one pattern.
const MOST_GROWTH: usize = 3;
/// The work for reading one pattern.
const WORK_FOR_READING: usize = 400;
/// What share of its work a search may spend on one case.
const SHARES: u64 = 4;

/// An LTS without any premise, from which one step leads to an LTS with one. It may lead on to two results.
pub struct Suspect {
    /// The number of the stage of that step.
    pub stage: usize,
    /// The LTS, with the step for both its matches.
    pub witness: Witness,
    /// The integers that its variables stand for.
    pub sample: Vec<(u32, num_bigint::BigInt)>,
    /// The assumption that the step breaks, if the premise is one.
    pub assumption: Option<String>,
}

/// A premise that an LTS has, and where.
struct Sighting<'a> {
    premise: &'a Premise,
    pattern: Arc<Pattern>,
    occurrence: Occurrence,
}

/// One search. It must always be given the same alphabet.
pub struct Excluder<'a> {
    pub premises: &'a Premises<'a>,
    /// What each text reads as.
    patterns: FxHashMap<String, Option<Arc<Pattern>>>,
    /// The set so far.
    pub exclusions: Vec<Exclusion>,
    /// The patterns whose proofs have failed, each with its stage.
    failed: FxHashSet<(usize, String)>,
    /// What the failed proofs have ended in.
    pub suspects: Vec<Suspect>,
    /// For one input: the texts of the LTSs that could not be closed, since it has them.
    pub present: IndexSet<String>,
    depth: usize,
    /// The work for one case, and the work that is left for new patterns.
    share: u64,
    work: u64,
}

impl<'a> Excluder<'a> {
    /// A search that may spend this much `work` on proofs.
    pub fn new(premises: &'a Premises<'a>, work: u64) -> Self {
        Self {
            premises,
            patterns: FxHashMap::default(),
            exclusions: Vec::new(),
            failed: FxHashSet::default(),
            suspects: Vec::new(),
            present: IndexSet::new(),
            depth: 0,
            share: work / SHARES,
            work,
        }
    }

    /// The answer that the LTS of a case of two rules has an excluded pattern, if one is found.
    pub(super) fn close(
        &mut self,
        case: &Case,
        pair: &RulePair,
        witness: &Witness,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Answered>> {
        if self.premises.all.is_empty() && self.premises.input.is_none() {
            return Ok(None);
        }
        let site = Site::new(case, pair, witness, alphabet);
        let sample = alphabet.sample.clone();
        let before = fuel.left();
        // A little work is always left, so that what has been proved can still be used.
        let work = self.work.clamp(self.share / 16, self.share);
        let answered = fuel.within(work, |fuel| {
            self.close_at(self.premises.stage, &site, alphabet, fuel)
        })?;
        self.work = self.work.saturating_sub(before - fuel.left());
        alphabet.sample = sample;
        Ok(answered.flatten())
    }

    /// Whether a listed critical pair is known not to arise, in any context.
    pub fn rules_out(
        &mut self,
        case: &Case,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            must_close(case, pair, alphabet, |witness, alphabet| {
                self.close(case, pair, witness, alphabet, fuel)
            })
        };
        Ok(Splitter::new(pair, &mut judge)
            .listed(case, alphabet, fuel)?
            .is_continue())
    }

    fn read(
        &mut self,
        text: &str,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Arc<Pattern>>> {
        if !self.patterns.contains_key(text) {
            fuel.burn(WORK_FOR_READING)?;
            self.patterns.insert(
                text.to_owned(),
                read_pattern(text, self.premises.system, alphabet).map(Arc::new),
            );
        }
        Ok(self.patterns[text].clone())
    }

    /// The premises that `graph` has, among those of the stages up to this one.
    fn sightings(
        &mut self,
        stage: usize,
        graph: &Graph,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Sighting<'a>>> {
        fuel.burn(self.premises.all.len() / 4)?;
        let names: FxHashSet<Symbol> = graph
            .transitions()
            .iter()
            .map(|own| alphabet.name(own.label))
            .collect();
        let mut sightings = Vec::new();
        for premise in &self.premises.all {
            if premise.stage <= stage
                && premise.names.iter().all(|name| names.contains(name))
                && let Some(pattern) = self.read(&premise.text, alphabet, fuel)?
            {
                for occurrence in pattern.occurrences(graph, 2, alphabet, fuel)? {
                    sightings.push(Sighting {
                        premise,
                        pattern: pattern.clone(),
                        occurrence,
                    });
                }
            }
        }
        Ok(sightings)
    }

    /// Closes a case by a pattern of the set, or else by a new one.
    fn close_at(
        &mut self,
        stage: usize,
        site: &Site,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Answered>> {
        let members = self
            .exclusions
            .iter()
            .filter(|known| known.stage == stage)
            .map(|known| &known.pattern);
        if let Some(answered) = best_answer(site, members, alphabet, fuel)? {
            return Ok(Some(answered));
        }
        let sample = alphabet.sample.clone();
        for text in self.candidates(stage, site, alphabet, fuel)? {
            alphabet.sample.clone_from(&sample);
            if !self.failed.contains(&(stage, text.clone()))
                && let Some(pattern) = self.read(&text, alphabet, fuel)?
                && let Some(answered) = site.answer(&pattern, alphabet, fuel)?
                && self.establish(stage, &pattern, alphabet, fuel)?
            {
                return Ok(Some(answered));
            }
        }
        Ok(None)
    }

    /// The texts of the patterns to try for a case, the smallest of each sighting first.
    fn candidates(
        &mut self,
        stage: usize,
        site: &Site,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<IndexSet<String>> {
        let mut ranked = Vec::new();
        for Sighting {
            pattern,
            occurrence,
            ..
        } in self.sightings(stage, &site.earlier.graph, alphabet, fuel)?
        {
            ranked.extend(
                site.patterns_around(&pattern, &occurrence, alphabet)
                    .into_iter()
                    .rev()
                    .enumerate(),
            );
        }
        ranked.sort_by_key(|(rank, _)| std::cmp::Reverse(*rank));
        let mut texts: IndexSet<String> = ranked.into_iter().map(|(_, text)| text).collect();
        if let Some(input) = self.premises.input
            && stage == self.premises.stage
        {
            let whole = site.whole(alphabet);
            let absent = absent_parts(&whole, input, alphabet, fuel)?;
            if absent.is_empty() {
                self.present.insert(whole.text(alphabet));
            }
            texts.extend(absent);
        }
        Ok(texts)
    }

    /// Adds `pattern` to the set of a stage, with all that this takes, and says whether that has worked.
    fn establish(
        &mut self,
        stage: usize,
        pattern: &Arc<Pattern>,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        if self
            .exclusions
            .iter()
            .any(|known| known.stage == stage && known.pattern.text == pattern.text)
        {
            return Ok(true);
        } else if self.depth == DEEPEST {
            return Ok(false);
        }
        let place = self.exclusions.len();
        self.exclusions.push(Exclusion {
            stage,
            pattern: pattern.clone(),
            assumptions: Vec::new(),
            input: Vec::new(),
            undoings: Vec::new(),
        });
        let proved = self.prove(place, alphabet, fuel);
        if proved != Ok(true) {
            self.exclusions.truncate(place);
        }
        if proved == Ok(false) {
            self.failed.insert((stage, pattern.text.clone()));
        }
        proved
    }

    /// Proves the exclusion at this place of the set.
    fn prove(&mut self, place: usize, alphabet: &mut Alphabet, fuel: &mut Fuel) -> Limited<bool> {
        if !self.is_absent_at_first(place, alphabet, fuel)? {
            return Ok(false);
        }
        self.depth += 1;
        let stays = self.stays_absent(place, alphabet, fuel);
        self.depth -= 1;
        stays
    }

    /// Whether no input of its stage has the pattern: it is a premise, holds one, or is carried over.
    fn is_absent_at_first(
        &mut self,
        place: usize,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let stage = self.exclusions[place].stage;
        let pattern = self.exclusions[place].pattern.clone();
        let premises = self.premises;
        if premises.system.stages[stage].may_add_to(&pattern) {
            return Ok(false);
        }
        let own = |text: &str| {
            premises
                .all
                .iter()
                .find(|premise| premise.stage == stage && premise.text == text)
        };
        if let Some(premise) = own(&pattern.text) {
            self.exclusions[place]
                .assumptions
                .extend(premise.assumption.clone());
            return Ok(true);
        }
        if let Some(input) = self.holds_a_premise(stage, &pattern, alphabet, fuel)? {
            for node in input.iter().flatten() {
                if let Answer::Holds(held, _) = &node.answer {
                    self.exclusions[place]
                        .assumptions
                        .extend(own(&held.text).and_then(|premise| premise.assumption.clone()));
                }
            }
            self.exclusions[place].input = input;
            return Ok(true);
        }
        if stage == premises.stage
            && premises
                .input
                .is_some_and(|input| input.lacks(&pattern.text, fuel))
        {
            self.exclusions[place]
                .assumptions
                .push(pattern.text.clone());
            return Ok(true);
        }
        let may_be_earlier = premises.all.iter().any(|premise| premise.stage < stage);
        Ok(may_be_earlier
            && premises.carries(stage - 1, &pattern, alphabet)
            && self.establish(stage - 1, &pattern, alphabet, fuel)?)
    }

    /// For each plain rule of `pattern`, the cases by which any LTS with it has a premise of this very stage.
    fn holds_a_premise(
        &mut self,
        stage: usize,
        pattern: &Pattern,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<Vec<Node>>>> {
        let Shape::Rules(rules) = &pattern.shape else {
            return Ok(None);
        };
        let nothing = Inverse::of_nothing();
        let mut trees = Vec::new();
        for rule in rules.with_ids() {
            let pair = nothing.beside(rule, alphabet);
            let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
                must_close(case, &pair, alphabet, |witness, alphabet| {
                    let sightings = self.sightings(stage, &witness.graph, alphabet, fuel)?;
                    let own = sightings
                        .iter()
                        .filter(|found| found.premise.stage == stage)
                        .map(|found| &found.pattern);
                    best_answer(
                        &Site::new(case, &pair, witness, alphabet),
                        own,
                        alphabet,
                        fuel,
                    )
                })
            };
            let mut splitter = Splitter::new(&pair, &mut judge);
            if let Some(root) = Case::new(&pair, alphabet)
                && splitter
                    .cover(&root, vec![Fact::truth()], alphabet, fuel)?
                    .is_break()
            {
                return Ok(None);
            }
            trees.push(splitter.nodes);
        }
        Ok(Some(trees))
    }

    /// Whether no step of its stage brings the pattern about, in an LTS without any pattern of the set.
    fn stays_absent(
        &mut self,
        place: usize,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let stage = self.exclusions[place].stage;
        let pattern = self.exclusions[place].pattern.clone();
        let Some(rule_set) = self.premises.stepping(stage) else {
            return Ok(true);
        };
        fuel.burn(rule_set.rules.len())?;
        let quotients = match &pattern.shape {
            Shape::Cycle(labels) => {
                return Ok(rule_set
                    .rules
                    .iter()
                    .all(|rule| keeps_acyclic(rule, labels, alphabet)));
            }
            Shape::Rules(quotients) => quotients,
        };
        for (id, rule) in rule_set.rules.with_ids() {
            if !may_help(rule, &pattern, alphabet) {
                continue;
            }
            let inverse = Inverse::of(id, rule);
            for quotient in quotients.with_ids() {
                let Some(nodes) = self.undo(stage, &inverse, quotient, alphabet, fuel)? else {
                    return Ok(false);
                };
                if !nodes.is_empty() {
                    self.exclusions[place].undoings.push(Undoing {
                        rule: id,
                        quotient: quotient.0,
                        nodes,
                    });
                }
            }
        }
        Ok(true)
    }

    /// The cases in which one rule brings one plain rule of a pattern about, if all of them can be closed.
    fn undo(
        &mut self,
        stage: usize,
        inverse: &Inverse,
        quotient: (RuleId, &Rule),
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<Node>>> {
        let pair = inverse.beside(quotient, alphabet);

        let mut judge = |case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel| {
            must_close(case, &pair, alphabet, |witness, alphabet| {
                let site = Site::new(case, &pair, witness, alphabet);
                let sample = alphabet.sample.clone();
                let answered = self.close_at(stage, &site, alphabet, fuel)?;
                alphabet.sample = sample;
                if answered.is_none() {
                    self.suspect(
                        stage,
                        site.earlier.graph,
                        inverse.step(witness),
                        &witness.graph,
                        alphabet,
                        fuel,
                    )?;
                }
                Ok(answered)
            })
        };
        cover_causes(&pair, &mut judge, alphabet, fuel)
    }

    /// Notes an LTS that could not be closed, if it has no premise. `step` takes it to `result`.
    fn suspect(
        &mut self,
        stage: usize,
        graph: Graph,
        step: Match,
        result: &Graph,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<()> {
        if self.premises.input.is_none()
            && self.sightings(stage, &graph, alphabet, fuel)?.is_empty()
        {
            let assumption = self
                .sightings(stage, result, alphabet, fuel)?
                .iter()
                .find_map(|found| found.premise.assumption.clone());
            let witness = Witness {
                graph,
                matches: [step.clone(), step],
                coincidence: None,
            };
            self.suspects.push(Suspect {
                stage,
                witness,
                sample: alphabet.sample.clone(),
                assumption,
            });
        }
        Ok(())
    }
}

/// The answer with the fewest needs that any of `patterns` gives.
fn best_answer<'p>(
    site: &Site,
    patterns: impl Iterator<Item = &'p Arc<Pattern>>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Answered>> {
    let mut answers = Vec::new();
    for pattern in patterns {
        match site.answer(pattern, alphabet, fuel)? {
            Some(answered) if answered.needs.is_empty() => return Ok(Some(answered)),
            answered => answers.extend(answered),
        }
    }
    Ok(answers
        .into_iter()
        .min_by_key(|answered| (answered.grows(), answered.needs.len())))
}

/// Judges a case of a tree that fails as soon as `close` has no answer for a real LTS.
pub(super) fn must_close(
    case: &Case,
    pair: &RulePair,
    alphabet: &mut Alphabet,
    close: impl FnOnce(&Witness, &mut Alphabet) -> Limited<Option<Answered>>,
) -> Flow<Option<Answered>> {
    if case.growth > MOST_GROWTH {
        return Ok(Break(()));
    }
    let answered = match Opening::of(case, pair, alphabet) {
        Opening::Answered(answered) => Some(answered),
        Opening::Open(witness) => close(&witness, alphabet)?,
    };
    Ok(if answered.is_some() {
        Continue(answered)
    } else {
        Break(())
    })
}

/// The cases in which the step of an inverse brings a pattern about, if `judge` closes all of them.
fn cover_causes<'a>(
    pair: &'a RulePair<'a>,
    judge: Judge<'a>,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<Node>>> {
    let Some(root) = Case::new(pair, alphabet) else {
        return Ok(Some(Vec::new()));
    };
    let causes = pair
        .causes(alphabet, fuel)?
        .iter()
        .filter_map(|clash| root.clashing(clash, pair, alphabet))
        .collect();
    let mut splitter = Splitter::new(pair, judge);
    let flow = splitter.cover(&root, causes, alphabet, fuel)?;
    Ok(flow.is_continue().then_some(splitter.nodes))
}

/// The cases by which no step of a rule gives `pattern` a new match, in any LTS, if that is so.
pub fn never_brings_about(
    inverse: &Inverse,
    pattern: &Rule,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<Node>>> {
    let pair = inverse.beside((RuleId::at(0), pattern), alphabet);
    let mut judge = |case: &Case, alphabet: &mut Alphabet, _: &mut Fuel| {
        must_close(case, &pair, alphabet, |_, _| Ok(None))
    };
    cover_causes(&pair, &mut judge, alphabet, fuel)
}
