//! Where steps may still be found, while a model is rewritten to a normal form.
//!
//! Every step that is possible has a [`Task`] from which it is found: it was possible in the input, or some change
//! made it so and left a task. A task leaves only when a search from it has surely found no step. So the model is a
//! normal form once there are none.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::error::ApplyError;
use super::indexed::Model;
use super::triggers::{Cause, Trigger, Triggers};
use crate::limit::unlimited;
use crate::lts::{State, Transition, WAYS, Way};
use crate::matching::{Effect, Hints, Host, Match, Rewriter};

/// A transition or a state to search from, and why.
#[derive(Clone, Copy)]
pub struct Task {
    transition: Transition,
    cause: Cause,
}

/// See the module.
pub struct Agenda<'a> {
    rewriter: &'a Rewriter<'a>,
    /// The last is next, unless the order is random.
    tasks: Vec<Task>,
    /// Those whose search has failed while it trusted an outdated hint, and those of matches that have lost a blocker.
    /// They wait until the others are done, so that many blockers in a row do not each wake every match.
    deferred: Vec<Task>,
    triggers: Triggers,
    hints: Hints,
    /// The most transitions of a state that some rule deletes.
    most_deletable: u32,
}

impl<'a> Agenda<'a> {
    /// The tasks for the input, unless there are none.
    pub fn new(rewriter: &'a Rewriter<'a>, model: &Model, seed: Option<u64>) -> Option<Self> {
        let mut tasks: Vec<Task> = model
            .anchor_transitions(rewriter)
            .map(|transition| Task {
                transition,
                cause: Cause::Input,
            })
            .collect();
        if tasks.is_empty() {
            return None;
        }
        tasks.reverse();
        let mut most_deletable = 0;
        for rule in rewriter.rules.iter() {
            for state in rule.deleted_states() {
                most_deletable =
                    most_deletable.max(rule.degree(state, Way::Out) + rule.degree(state, Way::In));
            }
        }
        Some(Self {
            rewriter,
            tasks,
            deferred: Vec::new(),
            triggers: unlimited(|fuel| Triggers::new(rewriter, &model.alphabet, fuel)),
            hints: Hints::new(seed),
            most_deletable,
        })
    }

    /// A step, and the task that it was found from. `None` in a normal form.
    pub fn next_step(&mut self, model: &Model) -> Option<(Match, Task)> {
        loop {
            let task = self.next_task()?;
            // A later step may have undone the change, and has then left a task of its own.
            let is_there = model.host.has(&model.alphabet, task.transition);
            if is_there == (task.cause == Cause::Gone) {
                continue;
            }
            let step = self.search(task, model);
            let is_unsure = self.hints.take_outdated();
            if let Some(step) = step {
                return Some((step, task));
            }
            if is_unsure {
                self.deferred.push(task);
            }
        }
    }

    fn next_task(&mut self) -> Option<Task> {
        if self.tasks.is_empty() {
            self.hints.forget();
            std::mem::swap(&mut self.tasks, &mut self.deferred);
        }
        match &mut self.hints.random {
            Some(random) if !self.tasks.is_empty() => {
                Some(self.tasks.swap_remove(random.usize(..self.tasks.len())))
            }
            _ => self.tasks.pop(),
        }
    }

    fn search(&mut self, task: Task, model: &Model) -> Option<Match> {
        let triggers = self.triggers.get(
            task.transition.label,
            task.cause,
            self.rewriter,
            &model.alphabet,
        );
        let mut triggers = SmallVec::<[Trigger; 8]>::from_slice(triggers);
        if let Some(random) = &mut self.hints.random {
            random.shuffle(&mut triggers);
        }
        triggers
            .into_iter()
            .find_map(|trigger| self.search_from(trigger, task.transition, model))
    }

    fn search_from(
        &mut self,
        trigger: Trigger,
        transition: Transition,
        model: &Model,
    ) -> Option<Match> {
        let Model { host, alphabet, .. } = model;
        let start = match trigger.end {
            Some(way) => Transition::of_state(transition.ends()[way as usize]),
            None => transition,
        };
        let mut step = None;
        unlimited(|fuel| {
            self.rewriter.search(
                trigger.anchor,
                start,
                (host, alphabet),
                Some(&mut self.hints),
                fuel,
                &mut |found| {
                    if found.is_idle(&self.rewriter.rules[found.rule], host, alphabet) {
                        return ControlFlow::Continue(());
                    }
                    step = Some(found.clone());
                    ControlFlow::Break(())
                },
            )
        });
        step
    }

    /// Adds the tasks for a step that `model` has just taken. Unless it was in a script, it was found from a `task`.
    pub fn note_step(
        &mut self,
        task: Option<Task>,
        effect: &Effect,
        model: &Model,
    ) -> Result<(), ApplyError> {
        self.hints.note_step();
        let most = 1 + effect.produced.len() + 3 * effect.deleted.len() + effect.fresh as usize;
        self.tasks
            .try_reserve(most)
            .map_err(|_| ApplyError::TooLarge)?;
        // It may have more steps.
        if let Some(task) = task
            && !effect.deleted.contains(&task.transition)
        {
            self.tasks.push(task);
        }
        for &transition in &effect.produced {
            self.add(transition, Cause::Changed, model);
        }
        for state in effect
            .deleted
            .iter()
            .flat_map(|transition| transition.ends())
        {
            if let Some(transition) = self.lead_to_deleting(state, effect, &model.host) {
                self.add(transition, Cause::Changed, model);
            }
        }
        for state in model.host.states() - effect.fresh..model.host.states() {
            self.add(Transition::of_state(state), Cause::Changed, model);
        }
        for &transition in &effect.deleted {
            self.add(transition, Cause::Gone, model);
            while let Some(site) = self.hints.wake(transition) {
                self.deferred.push(Task {
                    transition: site,
                    cause: Cause::Changed,
                });
            }
        }
        Ok(())
    }

    /// If `state` has so few transitions left that a rule might delete it: one of those. A match that deletes a
    /// state has all of them, so any one leads to it. One that the step has produced has its task already.
    #[inline]
    fn lead_to_deleting(&self, state: State, effect: &Effect, host: &Host) -> Option<Transition> {
        let degree = host.degree(state, Way::Out) + host.degree(state, Way::In);
        if degree > self.most_deletable
            || effect
                .produced
                .iter()
                .any(|produced| produced.touches(state))
        {
            return None;
        }
        WAYS.into_iter()
            .find_map(|way| host.transitions_at(state, way).next())
    }

    #[inline]
    fn add(&mut self, transition: Transition, cause: Cause, model: &Model) {
        if !self
            .triggers
            .get(transition.label, cause, self.rewriter, &model.alphabet)
            .is_empty()
        {
            self.tasks.push(Task { transition, cause });
        }
    }
}
