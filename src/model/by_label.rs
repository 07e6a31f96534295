//! Rules that see one transition and nothing around it. What they make of a transition depends only on its label and
//! on whether it is a self-loop, so they are applied to one transition of each such class, and need no index.

use std::ops::Range;

use super::indexed::{LabelMap, Model, named_labels};
use super::run::{Rewritten, Skipped, Strategy};
use crate::limit::Allowance;
use crate::lts::{Alphabet, Built, Graph, Lts, Notes, Status, Transition};
use crate::matching::{Match, Rewriter};
use crate::rule::RuleSet;
use crate::threshold::Threshold;

/// The transitions of a model, set aside while the rules are tried on a sample of them.
pub struct SetAside {
    transitions: Vec<Transition>,
    /// The number of transitions in each class.
    sizes: Vec<u32>,
}

/// The number of a transition's class: two for each label, the second for self-loops.
fn class(transition: &Transition) -> usize {
    2 * transition.label.0 as usize + usize::from(transition.source == transition.target)
}

/// Whether all of `system` may be applied class by class.
///
/// Outside one pass a rule may leave only one transition. Then take the transitions of a model in order of their
/// distance from a normal form, each to its end: no step meets another transition before that, so this is a real
/// derivation, with just the steps that are counted here.
fn is_local(rule_set: &RuleSet, strategy: &Strategy) -> bool {
    strategy.seed.is_none()
        && strategy.script.is_none()
        && rule_set.rules.iter().all(|rule| {
            rule.left.len() == 1
                && (strategy.once || rule.right.len() <= 1)
                && !rule.changes_states()
                && !rule.sees_context()
                && rule.named.is_empty()
        })
}

impl SetAside {
    /// If the rules allow it, leaves in `lts` only the first transition of each class that they could touch.
    pub fn take_from(rule_set: &RuleSet, strategy: &Strategy, lts: &mut Lts) -> Option<Self> {
        if !is_local(rule_set, strategy) || !lts.added.is_empty() {
            return None;
        }
        let transitions = std::mem::take(&mut lts.transitions);
        let mut sizes = vec![0; 2 * lts.labels.len()];
        let is_named = named_labels(&rule_set.rules, &rule_set.alphabet, lts);
        for transition in &transitions {
            if is_named[transition.label.0 as usize] {
                sizes[class(transition)] += 1;
                if sizes[class(transition)] == 1 {
                    lts.transitions.push(*transition);
                }
            }
        }
        Some(Self { transitions, sizes })
    }

    /// Rewrites the whole model, given the `sample` as it was opened. Gives the model back if a transition takes too
    /// many steps, if the limit on steps is passed, or if two matches want one transition in a pass.
    pub fn rewrite(
        self,
        rule_set: &RuleSet,
        sample: Model,
        strategy: &Strategy,
    ) -> Result<Rewritten, Lts> {
        let rewriter = sample.rewriter(&rule_set.rules);
        let touched: Vec<Transition> = sample.host.transitions().collect();
        let (mut lts, mut alphabet, mut labels) = sample.take_apart();
        lts.transitions = self.transitions;
        let mut steps = rule_set.user_rules.map(|_| 0);
        let known = lts.labels.len();
        // For each class that changes, where its results stand in `results`. Their ends 0 and 1 are its own.
        let mut places: Vec<Option<Range<u32>>> = Vec::new();
        let mut results: Vec<Transition> = Vec::new();
        for transition in touched {
            let own = class(&Transition {
                label: labels.own(transition.label, &alphabet, &mut lts),
                ..transition
            });
            let Some((taken, result)) = alone(transition, &rewriter, strategy.once, &mut alphabet)
            else {
                lts.labels.truncate(known);
                return Err(lts);
            };
            for step in &taken {
                steps[rule_set.rules[step.rule].user_rule] += u64::from(self.sizes[own]);
            }
            if !taken.is_empty() {
                let first = results.len() as u32;
                for new in result.transitions() {
                    results.push(Transition {
                        label: labels.own(new.label, &alphabet, &mut lts),
                        ..*new
                    });
                }
                places.resize(self.sizes.len(), None);
                places[own] = Some(first..results.len() as u32);
            }
        }
        let is_allowed = strategy
            .max_steps
            .is_none_or(|most| steps.iter().sum::<u64>() <= most);
        let made = match LabelMap::made(&lts, known) {
            Ok(made) if is_allowed => made,
            _ => {
                lts.labels.truncate(known);
                return Err(lts);
            }
        };
        let Built { lts, merged_rate } = if places.is_empty() {
            Built {
                lts,
                merged_rate: None,
            }
        } else {
            replace(lts, &places, &results)
        };
        Ok(Rewritten {
            lts,
            steps,
            skipped: Skipped::default(),
            notes: Notes { made, merged_rate },
            trace: Default::default(),
        })
    }
}

/// The steps on an LTS that has only `transition`, from state 0, and their result.
fn alone(
    transition: Transition,
    rewriter: &Rewriter,
    once: bool,
    alphabet: &mut Alphabet,
) -> Option<(Vec<Match>, Graph)> {
    let target = u32::from(transition.source != transition.target);
    let graph = Graph::new(
        vec![Status::Pinned; 2],
        vec![Transition {
            source: 0,
            target,
            ..transition
        }],
    );
    let fuel = &mut Allowance::unlimited()
        .fuel()
        .capped(Threshold::WorkPerClass.get() as u64);
    if !once {
        return rewriter
            .normalise(graph, alphabet, fuel)
            .ok()
            .map(|(steps, result)| (steps.0, result));
    }
    let mut matches = rewriter.matches_in(&graph, alphabet, fuel).ok()?;
    matches.retain(|found| !rewriter.rules[found.rule].is_inert());
    let result = match &matches[..] {
        [] => graph,
        [only] => rewriter.after(only, &graph, alphabet),
        _ => return None,
    };
    Some((matches, result))
}

/// Puts the results of its class in place of each transition.
fn replace(mut lts: Lts, places: &[Option<Range<u32>>], results: &[Transition]) -> Built {
    let mut more = Vec::new();
    lts.transitions.retain_mut(|transition| {
        let Some(place) = &places[class(transition)] else {
            return true;
        };
        let ends = transition.ends();
        let mut images = results[place.start as usize..place.end as usize]
            .iter()
            .map(|new| new.moved(|end| ends[end as usize]));
        let Some(first) = images.next() else {
            return false;
        };
        *transition = first;
        more.extend(images);
        true
    });
    lts.transitions.append(&mut more);
    Lts::build(lts.initial, lts.states, lts.labels, lts.transitions)
}
