//! Holds a model against an assumption.

use std::ops::ControlFlow;

use super::error::ApplyError;
use crate::limit::{Allowance, Fuel, Limited};
use crate::lts::{Alphabet, Grouped, Label, Lts, State, Transition};
use crate::matching::{Match, Rewriter, cycle};
use crate::model::Model;
use crate::rule::{Assumption, PlainRules, RuleSystem, Shape};

/// For each label of `lts`, whether it fits one of `templates`.
fn fitting(lts: &Lts, templates: &[Label], alphabet: &Alphabet) -> Vec<bool> {
    if templates.contains(&Label::ANY) {
        return vec![true; lts.labels.len()];
    }
    let has_name_of = alphabet.name_test();
    let mut own = alphabet.clone();
    let mut fits = |text: &str| {
        let label = own.intern(text);
        templates.iter().any(|&template| own.fits(template, label))
    };
    lts.labels
        .iter()
        .map(|text| has_name_of(text) && fits(text))
        .collect()
}

/// The ends of two transitions with one source and one label that fits `templates`.
fn choice(lts: &Lts, templates: &[Label], alphabet: &Alphabet) -> Option<Vec<State>> {
    let fits = fitting(lts, templates, alphabet);
    // Transitions are sorted, so those two stand side by side.
    let mut neighbours = lts.transitions.windows(2);
    let two = neighbours.find(|two| {
        two[0].source == two[1].source
            && two[0].label == two[1].label
            && fits[two[0].label.0 as usize]
    })?;
    Some(vec![two[0].source, two[0].target, two[1].target])
}

/// The states along a cycle of labels that fit `templates`.
fn cycle_of(lts: &Lts, templates: &[Label], alphabet: &Alphabet) -> Option<Vec<State>> {
    let fits = fitting(lts, templates, alphabet);
    let dense = lts.dense_states();
    let own = lts
        .transitions
        .iter()
        .filter(|transition| fits[transition.label.0 as usize]);
    let targets = Grouped::new(
        dense.count(),
        own.map(|own| {
            (
                dense.place(own.source) as State,
                dense.place(own.target) as State,
            )
        }),
    );
    let found = cycle(dense.count(), |source| {
        targets.of(source).iter().map(move |&target| Transition {
            source,
            label: Label::ANY,
            target,
        })
    })?;
    Some(
        found
            .iter()
            .map(|transition| dense.state(transition.source as usize))
            .collect(),
    )
}

impl Model {
    /// Up to `most` matches of `rules`, whose labels are in `alphabet`. It must have indexed all that they can touch.
    pub fn some_matches(
        &self,
        rules: &PlainRules,
        most: usize,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Match>> {
        let mut matches = Vec::new();
        let frequencies = self.frequencies_of(rules, alphabet);
        if rules.iter().any(|rule| {
            rule.left
                .iter()
                .all(|own| frequencies.contains_key(&own.label))
        }) {
            let rewriter = Rewriter::for_model(rules, alphabet, frequencies);
            rewriter.matches(
                self.anchor_transitions_in(&rewriter, alphabet),
                (&self.host, alphabet),
                |_| true,
                fuel,
                &mut |found| {
                    matches.push(found.clone());
                    if matches.len() < most {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    }
                },
            )?;
        }
        Ok(matches)
    }
}

/// The states of one place at which `lts` breaks `assumption`, if it does. `alphabet` has the labels of that.
pub fn breach(
    lts: &Lts,
    assumption: &Assumption,
    alphabet: &Alphabet,
) -> Result<Option<Vec<State>>, ApplyError> {
    if let Some(templates) = &assumption.deterministic {
        return Ok(choice(lts, templates, alphabet));
    }
    for pattern in &assumption.patterns {
        let found = match &pattern.shape {
            Shape::Cycle(templates) => cycle_of(lts, templates, alphabet),
            Shape::Rules(rules) => {
                let model = Model::view(rules, alphabet, lts)?;
                let found = model.some_matches(
                    rules,
                    1,
                    &model.alphabet,
                    &mut Allowance::unlimited().fuel(),
                );
                let found = found.map_err(|_| ApplyError::LabelTooLong)?;
                found.first().map(|found| {
                    found
                        .states
                        .iter()
                        .map(|&state| model.own_number(state))
                        .collect()
                })
            }
        };
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Fails unless `lts` meets all that is assumed of the input of the stage with this number.
pub fn require_assumptions(lts: &Lts, system: &RuleSystem, stage: usize) -> Result<(), ApplyError> {
    for (number, assumption) in system.stages[stage].assumptions.iter().enumerate() {
        if let Some(states) = breach(lts, assumption, &system.all.alphabet)? {
            return Err(ApplyError::BreaksAssumption {
                stage,
                assumption: number,
                state: states[0],
            });
        }
    }
    Ok(())
}
