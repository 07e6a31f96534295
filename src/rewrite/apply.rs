//! Rewriting a model: to a normal form, or once at each match.

use std::ops::ControlFlow;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::hints::Hints;
use super::host::WAYS;
use super::model::Model;
use super::rewriter::{Anchor, Rewriter};
use super::step::{Effect, Match};
use crate::limit::{Fuel, Limited, Progress, unlimited};
use crate::lts::{Bindings, Edge, Label, LabelIndex, Lts, State};
use crate::rule::{RuleSystem, Symmetry};

/// The most numbers that the matches of one `--once` run may take to store.
const MOST_STORED: usize = 1 << 27;

/// Which steps to take.
#[derive(Clone, Copy)]
pub struct Strategy<'a> {
    /// Apply each match of the input once, in place of rewriting to a normal form.
    pub once: bool,
    /// Take the steps in a random order.
    pub seed: Option<u64>,
    /// Give up in place of taking more steps than this.
    pub max_steps: Option<u64>,
    /// Asked once, on reaching `max_steps`, whether that limit is lifted.
    pub may_go_on: &'a dyn Fn() -> bool,
}

/// A rewritten model.
#[derive(Debug)]
#[non_exhaustive]
pub struct Applied {
    /// The result.
    pub lts: Lts,
    /// The number of steps of each rule, in the order of [`RuleSystem::names`].
    pub steps: Vec<u64>,
    /// When applying once: the number of matches that earlier steps had spoiled by their turn.
    pub skipped: u64,
}

/// Why a model was not rewritten to the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ApplyError {
    /// There was still a step to take after this many.
    #[error("the limit of {0} steps was reached")]
    StepLimit(u64),
    /// The result does not fit memory, or its counts do not fit 32 bits.
    #[error("the result passes the limit of memory or of 32-bit counts")]
    TooLarge,
    /// The matches of the input are too many to apply each once.
    #[error("the matches in the model pass the limit of 512 MiB")]
    TooManyMatches,
}

/// Rewrites `model`, which was opened for `system`. `progress` counts the steps.
pub fn rewrite(
    system: &RuleSystem,
    model: Model,
    strategy: Strategy,
    progress: &Progress,
) -> Result<Applied, ApplyError> {
    let rewriter = model.rewriter(&system.rules);
    let steps = vec![0; system.origins.len()];
    let mut run = Run { rewriter: &rewriter, model, strategy, progress, steps, total: 0 };
    let skipped = if strategy.once { run.once()? } else { run.normalise().map(|()| 0)? };
    Ok(Applied { lts: run.model.close(), steps: run.steps, skipped })
}

struct Run<'a> {
    rewriter: &'a Rewriter<'a>,
    model: Model,
    strategy: Strategy<'a>,
    progress: &'a Progress,
    steps: Vec<u64>,
    total: u64,
}

/// Why a transition is looked at.
#[derive(Clone, Copy)]
enum Cause {
    /// It is in the input, where one anchor of each rule finds every match.
    Input,
    /// It is new, or a state on it has lost a transition and may now be deleted.
    Changed,
    /// It was deleted, so an application that would produce it may no longer be idle.
    Gone,
}

/// For each label and [`Cause`], where to search from. Each distinct label is looked up once.
struct Triggers {
    indexes: [LabelIndex<Anchor>; 2],
    /// The place of each label in `lists`. Labels that differ only in their values mostly share one.
    known: Vec<Option<u32>>,
    lists: IndexSet<[Vec<Anchor>; 3], FxBuildHasher>,
}

impl Triggers {
    fn new(rewriter: &Rewriter, model: &Model, fuel: &mut Fuel) -> Limited<Self> {
        let (mut changed, mut gone) = (Vec::new(), Vec::new());
        for (number, rule) in rewriter.rules.iter().enumerate().filter(|(_, rule)| !rule.is_inert()) {
            let symmetry = Symmetry::new(rewriter.diagram(number, &model.alphabet), fuel)?;
            let mut covered = vec![false; rule.left.len()];
            for (point, edge) in rule.left.iter().enumerate() {
                if !covered[point] {
                    changed.push((edge.label, (number, point)));
                    symmetry
                        .images(point, point + 1..covered.len(), fuel)?
                        .into_iter()
                        .for_each(|image| covered[image] = true);
                }
            }
            let can_return =
                |edge: Edge| !rule.parameters.is_empty() && rule.produced().any(|other| other.ends() == edge.ends());
            if !rule.changes_states() && rule.deleted().all(can_return) {
                gone.extend(
                    rule.produced_on_glue().zip(rule.left.len()..).map(|(edge, point)| (edge.label, (number, point))),
                );
            }
        }
        Ok(Self {
            indexes: [changed, gone].map(|anchors| LabelIndex::new(&model.alphabet, anchors)),
            known: Vec::new(),
            lists: IndexSet::default(),
        })
    }

    fn get(&mut self, label: Label, cause: Cause, rewriter: &Rewriter, model: &Model) -> &[Anchor] {
        if self.known.len() <= label.0 as usize {
            self.known.resize(model.alphabet.size(), None);
        }
        let place = *self.known[label.0 as usize].get_or_insert_with(|| {
            let input = rewriter.anchors(&model.alphabet, label).filter(|&(rule, _)| !rewriter.rules[rule].is_inert());
            let [changed, gone] =
                self.indexes.each_ref().map(|index| index.get(&model.alphabet, label).copied().collect());
            let mut lists: [Vec<Anchor>; 3] = [input.collect(), changed, gone];
            lists.iter_mut().for_each(|list| list.sort_unstable());
            self.lists.insert_full(lists).0 as u32
        });
        &self.lists[place as usize][cause as usize]
    }
}

impl Run<'_> {
    fn take(&mut self, step: &Match) -> Result<Effect, ApplyError> {
        if self.strategy.max_steps == Some(self.total) && !(self.strategy.may_go_on)() {
            return Err(ApplyError::StepLimit(self.total));
        }
        let rule = &self.rewriter.rules[step.rule];
        let mut effect = step.effect(rule, self.model.host.states(), &mut self.model.alphabet);
        self.total += 1;
        self.steps[rule.origin] += 1;
        if self.total.is_multiple_of(1024) {
            self.progress.advance(1024);
        }
        if self.model.take(&mut effect) { Ok(effect) } else { Err(ApplyError::TooLarge) }
    }

    fn step_at(&self, edge: Edge, anchors: &[Anchor], hints: &mut Hints) -> Option<Match> {
        let Model { host, alphabet, .. } = &self.model;
        let mut step = None;
        for &anchor in anchors {
            let mut visit = |found: &Match| {
                if found.is_idle(&self.rewriter.rules[found.rule], host, alphabet) {
                    return ControlFlow::Continue(());
                }
                step = Some(found.clone());
                ControlFlow::Break(())
            };
            if unlimited(|fuel| self.rewriter.search(anchor, edge, (host, alphabet), Some(hints), fuel, &mut visit)) {
                break;
            }
        }
        step
    }

    /// Every step that is possible has a transition in `work` or `later` from which it is found: it was possible in
    /// the input, or some change made it so and left a [`Cause`]. A transition leaves only when no step is found.
    fn normalise(&mut self) -> Result<(), ApplyError> {
        let mut work: Vec<(Edge, Cause)> =
            self.model.anchor_edges(self.rewriter).map(|edge| (edge, Cause::Input)).collect();
        if work.is_empty() {
            return Ok(());
        }
        work.reverse();
        let mut later = Vec::new();
        let mut triggers = unlimited(|fuel| Triggers::new(self.rewriter, &self.model, fuel));
        let mut hints = Hints::new(self.strategy.seed);
        let degrees = self.rewriter.rules.iter().flat_map(|rule| rule.deleted_states().map(|state| rule.degree(state)));
        let most_deletable = degrees.max().unwrap_or(0);
        loop {
            if work.is_empty() {
                hints.forget();
                std::mem::swap(&mut work, &mut later);
            }
            let Some(last) = work.len().checked_sub(1) else { return Ok(()) };
            let (edge, cause) = work.swap_remove(hints.random.as_mut().map_or(last, |random| random.usize(..=last)));
            if self.model.host.has(&self.model.alphabet, edge) == matches!(cause, Cause::Gone) {
                continue;
            }
            let mut anchors =
                SmallVec::<[Anchor; 8]>::from_slice(triggers.get(edge.label, cause, self.rewriter, &self.model));
            if let Some(random) = &mut hints.random {
                random.shuffle(&mut anchors);
            }
            let (step, outdated) = (self.step_at(edge, &anchors, &mut hints), hints.take_outdated());
            let Some(step) = step else {
                later.extend(outdated.then_some((edge, cause)));
                continue;
            };
            let effect = self.take(&step)?;
            hints.note_step();
            work.try_reserve(1 + effect.produced.len() + 3 * effect.deleted.len()).map_err(|_| ApplyError::TooLarge)?;
            if !effect.deleted.contains(&edge) {
                work.push((edge, cause));
            }
            let host = &self.model.host;
            // A match that deletes a state has all of its transitions, so any one of them leads to that match.
            let thinned = effect.deleted.iter().flat_map(|edge| edge.ends()).filter(|&state| {
                (1..=most_deletable).contains(&host.degree(state))
                    && !effect.produced.iter().any(|edge| edge.touches(state))
            });
            let beside = thinned.filter_map(|state| WAYS.into_iter().find_map(|way| host.edges_at(state, way).next()));
            let changed = effect.produced.iter().copied().chain(beside).map(|edge| (edge, Cause::Changed));
            for (edge, cause) in changed.chain(effect.deleted.iter().map(|&edge| (edge, Cause::Gone))) {
                if !triggers.get(edge.label, cause, self.rewriter, &self.model).is_empty() {
                    work.push((edge, cause));
                }
            }
        }
    }

    /// Gives the number of matches that were spoiled by their turn.
    fn once(&mut self) -> Result<u64, ApplyError> {
        let (rules, Model { host, alphabet, .. }) = (self.rewriter.rules, &self.model);
        // For each match its rule, and where its states and its values start.
        let mut turns: Vec<[u32; 3]> = Vec::new();
        let (mut states, mut values): (Vec<State>, Vec<_>) = (Vec::new(), Vec::new());
        let mut fits = true;
        let mut store = |found: &Match| {
            turns.push([found.rule, states.len(), values.len()].map(|number| number as u32));
            states.extend_from_slice(&found.states);
            values.extend_from_slice(&found.values);
            fits = 3 * turns.len() + states.len() + 2 * values.len() <= MOST_STORED;
            if fits { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let edges = self.model.anchor_edges(self.rewriter);
        unlimited(|fuel| {
            self.rewriter.matches(edges, (host, alphabet), |rule| !rules[rule].is_inert(), fuel, &mut store)
        });
        if !fits {
            return Err(ApplyError::TooManyMatches);
        }
        match self.strategy.seed {
            Some(seed) => fastrand::Rng::with_seed(seed).shuffle(&mut turns),
            None => turns.sort_unstable_by_key(|&[rule, at, _]| (rules[rule as usize].origin, at)),
        }
        self.progress.begin(turns.len());
        let mut skipped = 0;
        for [number, states_at, values_at] in turns.into_iter().map(|turn| turn.map(|number| number as usize)) {
            let (rule, Model { host, alphabet, .. }) = (&rules[number], &self.model);
            let values = Bindings::from_slice(&values[values_at..][..rule.parameters.len()]);
            let step = Match { rule: number, states: states[states_at..][..rule.glue.len()].into(), values };
            if !step.holds(rule, host, alphabet) {
                skipped += 1;
            } else if !step.is_idle(rule, host, alphabet) {
                self.take(&step)?;
            }
        }
        Ok(skipped)
    }
}
