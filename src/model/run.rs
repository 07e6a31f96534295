//! Rewriting a model: the steps and their limits, whether to a normal form or once at each match.

use rustc_hash::FxHashSet;

use super::agenda::Agenda;
use super::error::ApplyError;
use super::indexed::Model;
use super::stored::StoredMatches;
use crate::certificate::data::Trace;
use crate::limit::Progress;
use crate::lts::{Alphabet, Lts, Notes, Transition};
use crate::matching::{Effect, Match, Pass, Rewriter};
use crate::rule::{Numbered, RuleSet, UserRuleId};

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
    /// When to take the steps so far for the limit.
    pub deadline: Option<std::time::Instant>,
    /// If the steps are to be recorded: those to begin with.
    pub script: Option<Script<'a>>,
}

/// Steps that a run is to begin with, with the states of the model as it is opened for its rules.
#[derive(Clone, Copy, Default)]
pub struct Script<'a> {
    /// The steps. One pass takes them first, as far as it can.
    pub steps: &'a [Match],
    /// The alphabet of that model, with the terms of their values too.
    pub alphabet: Option<&'a Alphabet>,
}

/// What one stage has made of a model.
#[derive(Debug)]
pub struct Rewritten {
    /// The result.
    pub lts: Lts,
    /// The number of steps of each of the user's rules.
    pub steps: Numbered<UserRuleId, u64>,
    /// The matches that one pass has skipped.
    pub skipped: Skipped,
    /// What may need a warning.
    pub notes: Notes,
    /// The steps, if there was a script.
    pub trace: Trace,
}

/// The matches that one pass has skipped.
#[derive(Clone, Copy, Debug, Default)]
pub struct Skipped {
    /// Their number.
    pub all: u64,
    /// The number of those that would have changed something that the pass did not.
    pub losses: u64,
}

/// Rewrites `model`, which was opened for `system`. `progress` counts the steps.
pub fn rewrite(
    rule_set: &RuleSet,
    mut model: Model,
    strategy: Strategy,
    progress: &Progress,
) -> Result<Rewritten, ApplyError> {
    if let Some(Script {
        alphabet: Some(alphabet),
        ..
    }) = strategy.script
    {
        model.alphabet.clone_from(alphabet);
    }
    let rewriter = model.rewriter(&rule_set.rules);
    let steps = rule_set.user_rules.map(|_| 0);
    let mut run = Run {
        rewriter: &rewriter,
        model,
        strategy,
        progress,
        steps,
        total: 0,
        trace: Trace::default(),
    };
    let skipped = if strategy.once {
        run.once()?
    } else {
        run.normalise()?;
        Skipped::default()
    };
    if strategy.script.is_some() {
        run.trace.alphabet.clone_from(&run.model.alphabet);
    }
    let (lts, notes) = run.model.close()?;
    Ok(Rewritten {
        lts,
        steps: run.steps,
        skipped,
        notes,
        trace: run.trace,
    })
}

struct Run<'a> {
    rewriter: &'a Rewriter<'a>,
    model: Model,
    strategy: Strategy<'a>,
    progress: &'a Progress,
    steps: Numbered<UserRuleId, u64>,
    total: u64,
    trace: Trace,
}

impl Run<'_> {
    /// Counts a step, and gives what it would do.
    fn count(&mut self, step: &Match) -> Result<Effect, ApplyError> {
        if self.strategy.max_steps == Some(self.total) && !(self.strategy.may_go_on)() {
            return Err(ApplyError::StepLimit(self.total));
        }
        let rule = &self.rewriter.rules[step.rule];
        let effect = step.effect(rule, self.model.host.states(), &mut self.model.alphabet);
        if self.strategy.script.is_some() {
            self.trace.rules.push(step.rule);
            self.trace.states.extend(
                step.states
                    .iter()
                    .map(|&state| self.model.own_number(state)),
            );
            self.trace.values.extend(step.values.iter().flatten());
        }
        self.total += 1;
        self.steps[rule.user_rule] += 1;
        if self.total.is_multiple_of(1024) {
            self.progress.advance(1024);
            if self
                .strategy
                .deadline
                .is_some_and(|deadline| std::time::Instant::now() >= deadline)
            {
                return Err(ApplyError::StepLimit(self.total));
            }
        }
        Ok(effect)
    }

    /// Takes steps until there is none.
    fn normalise(&mut self) -> Result<(), ApplyError> {
        let Some(mut agenda) = Agenda::new(self.rewriter, &self.model, self.strategy.seed) else {
            return Ok(());
        };
        let script = self.strategy.script;
        for step in script.iter().flat_map(|script| script.steps) {
            if step
                .obstacle(
                    &self.rewriter.rules[step.rule],
                    &self.model.host,
                    &self.model.alphabet,
                )
                .is_none()
            {
                let mut effect = self.count(step)?;
                self.model.take(&mut effect)?;
                agenda.note_step(None, &effect, &self.model)?;
            }
        }
        while let Some((step, task)) = agenda.next_step(&self.model) {
            let mut effect = self.count(&step)?;
            self.model.take(&mut effect)?;
            agenda.note_step(Some(task), &effect, &self.model)?;
        }
        Ok(())
    }

    /// Makes one pass: finds all the matches of the input, and then takes each that no earlier one is in the way of.
    fn once(&mut self) -> Result<Skipped, ApplyError> {
        let rules = self.rewriter.rules;
        let (stored, mut turns) = StoredMatches::find(&self.model, self.rewriter)?;
        stored.order(&mut turns, self.strategy.seed);
        if let Some(Script {
            steps: first @ [_, ..],
            ..
        }) = self.strategy.script
        {
            turns.sort_by_cached_key(|&turn| {
                let found = stored.get(turn);
                first
                    .iter()
                    .position(|step| may_be_copies(step, &found))
                    .unwrap_or(first.len())
            });
        }
        self.progress.begin(turns.len());

        let mut pass = Pass::new(rules);
        let mut with_fresh_states = Vec::new();
        let mut skipped = Vec::new();
        for turn in turns {
            let found = stored.get(turn);
            if !pass.admits(
                &found,
                &rules[found.rule],
                &self.model.host,
                &self.model.alphabet,
            ) {
                skipped.push(turn);
                continue;
            }
            let effect = self.count(&found)?;
            self.model.reserve(&effect)?;
            pass.take(&effect, &mut self.model.host, &self.model.alphabet);
            if effect.fresh > 0 {
                with_fresh_states.push(turn);
            }
        }
        pass.additions.sort_unstable();
        self.model.additions = pass.additions;

        if skipped.is_empty() {
            return Ok(Skipped::default());
        }
        let taken: FxHashSet<Effect> = with_fresh_states
            .into_iter()
            .map(|turn| self.sorted_effect(&stored.get(turn)))
            .collect();
        let mut losses = 0;
        for &turn in &skipped {
            let effect = self.sorted_effect(&stored.get(turn));
            if !taken.contains(&effect) && !self.has_happened(&effect) {
                losses += 1;
            }
        }
        Ok(Skipped {
            all: skipped.len() as u64,
            losses,
        })
    }

    /// What a match would do, in a form that is equal for matches that do the same.
    fn sorted_effect(&mut self, found: &Match) -> Effect {
        let rule = &self.rewriter.rules[found.rule];
        found
            .effect(rule, self.model.host.states(), &mut self.model.alphabet)
            .sorted()
    }

    /// Whether the other matches of the pass have together done all of `effect`.
    fn has_happened(&self, effect: &Effect) -> bool {
        let Model {
            host,
            alphabet,
            additions,
            ..
        } = &self.model;
        let is_there = |transition: Transition| host.has(alphabet, transition);
        let is_added = |transition: &Transition| additions.binary_search(transition).is_ok();
        effect.fresh == 0
            && !effect.deleted.iter().any(|&own| is_there(own))
            && !effect
                .dropped
                .iter()
                .any(|&state| is_there(Transition::of_state(state)))
            && effect
                .produced
                .iter()
                .all(|own| is_there(*own) || is_added(own))
    }
}

/// Whether two matches have one rule, and the same states and values in some order, as symmetric copies do.
fn may_be_copies(a: &Match, b: &Match) -> bool {
    a.rule == b.rule
        && a.states.iter().all(|state| b.states.contains(state))
        && a.values.iter().all(|value| b.values.contains(value))
}
