//! The ways in which a `forbid` can block a step in some LTS of a case.
//!
//! In a real LTS, each of its transitions lies on the image of one that the case's LTS has at that point, or else in the
//! context. Every such choice becomes a fact. Choices that cannot be are left out, or left to [`Pair::with`].

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::case::{Case, Fact, Pair, Placement};
use super::fault::Checked;
use super::plain::{Plain, Step};
use crate::lts::{Alphabet, State, Transition, can_equal};
use crate::rule::{End, Forbid, Forbidden};

impl Case {
    /// A `forbid` of `step`, with new variables for all that the step leaves open.
    fn instance(&self, step: &Step, forbid: &Forbid, alphabet: &mut Alphabet) -> Forbid {
        let mut values = step.values.clone();
        let mut next = self.values.variables;
        for _ in &forbid.locals {
            values.push(Some(alphabet.variable(next)));
            next += 1;
        }
        let mut transitions = forbid.transitions.clone();
        for own in &mut transitions {
            let label = alphabet.fill_term(own.label.term(), &values);
            own.label = alphabet.name_anys(label, &mut next).label();
        }
        let tests = forbid
            .tests
            .iter()
            .map(|test| test.filled(&values, alphabet))
            .collect();
        Forbid {
            transitions,
            locals: Vec::new(),
            tests,
        }
    }

    /// A fact that is true wherever `transition` is the image of `own`, and `forbid` blocks `step`.
    pub fn fitting(
        &self,
        transition: Transition,
        step: &Step,
        forbid: &Forbid,
        own: Forbidden,
        alphabet: &mut Alphabet,
    ) -> Fact {
        // The tests of a wide `forbid` can be about its other transitions.
        let tests = if forbid.single().is_some() {
            forbid.tests.clone()
        } else {
            Vec::new()
        };
        let alone = self.instance(
            step,
            &Forbid {
                transitions: vec![own],
                locals: forbid.locals.clone(),
                tests,
            },
            alphabet,
        );
        let states = own
            .left_ends()
            .map(|(state, way)| [step.states[state as usize], transition.ends()[way as usize]]);
        Fact::Same(
            states.collect(),
            Some([transition.label, alone.transitions[0].label]),
            alone.tests,
        )
    }
}

/// Where an end lies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spot {
    /// On this state of the LTS. One from [`Case::states`] on has been produced.
    Known(State),
    /// Only in the context, where it takes this number.
    New(State),
}

impl Pair<'_, '_, '_> {
    /// Facts of which one is true wherever `forbid` blocks `step`. It can lie on `others`, the transitions of `lts` that
    /// the step does not match, and in the context, which has only the fixed states in common with `lts`.
    pub fn placements(
        &mut self,
        case: &Case,
        step: &Step,
        forbid: &Forbid,
        others: &BTreeSet<Transition>,
        lts: &Plain,
    ) -> Checked<Vec<Fact>> {
        let forbid = case.instance(step, forbid, &mut self.checker.alphabet);
        // Each choice has an image for each transition, where `None` is the context.
        let mut choices: Vec<Vec<Option<Transition>>> = vec![Vec::new()];
        for own in &forbid.transitions {
            let mut longer = Vec::new();
            for choice in &choices {
                self.checker.fuel.burn(1 + others.len())?;
                for &image in others {
                    if can_equal(&self.checker.alphabet, own.label, image.label)
                        && !choice.contains(&Some(image))
                    {
                        longer.push([&choice[..], &[Some(image)]].concat());
                    }
                }
                longer.push([&choice[..], &[None]].concat());
                self.checker.fuel.room_for(longer.len() * 512)?;
            }
            choices = longer;
        }
        Ok(choices
            .iter()
            .filter_map(|images| placement(case, step, &forbid, images, lts))
            .map(Fact::Placed)
            .collect())
    }
}

/// What is true if `forbid` lies on these `images`, unless that cannot be.
fn placement(
    case: &Case,
    step: &Step,
    forbid: &Forbid,
    images: &[Option<Transition>],
    lts: &Plain,
) -> Option<Placement> {
    let mut placement = Placement {
        tests: forbid.tests.clone(),
        after: case.context.len(),
        ..Placement::default()
    };
    let mut spots: IndexMap<End, Spot> = step
        .states
        .iter()
        .zip(0..)
        .map(|(&image, state)| (End::Left(state), Spot::Known(image)))
        .collect();

    // 1. The transitions that lie on those of the LTS.
    for (own, image) in forbid.transitions.iter().zip(images) {
        let Some(image) = image else { continue };
        placement.labels.push([image.label, own.label]);
        for (end, state) in own.ends.into_iter().zip(image.ends()) {
            let (Spot::Known(known) | Spot::New(known)) =
                *spots.entry(end).or_insert(Spot::Known(state));
            // A produced state is one with no other.
            if known != state && known.max(state) >= case.states {
                return None;
            } else if known != state {
                placement.states.push([known, state]);
            }
        }
    }

    // 2. Those that lie in the context.
    let mut unused = case.states..;
    for (own, _) in forbid
        .transitions
        .iter()
        .zip(images)
        .filter(|(_, image)| image.is_none())
    {
        let mut ends = Vec::new();
        for end in own.ends {
            match *spots
                .entry(end)
                .or_insert_with(|| Spot::New(unused.next().expect("numbers do not run out")))
            {
                Spot::Known(state) if !lts.fixed.contains(&state) => return None,
                Spot::Known(state) | Spot::New(state) => ends.push(state),
            }
        }
        placement.others.push(Transition {
            source: ends[0],
            label: own.label,
            target: ends[1],
        });
    }

    // 3. A name differs from the states of the step and from the other names. Of a produced state that goes without saying.
    let number = |spot: Spot| match spot {
        Spot::Known(state) if state >= case.states => None,
        Spot::Known(state) | Spot::New(state) => Some(state),
    };
    for (at, (_, &spot)) in spots
        .iter()
        .enumerate()
        .filter(|(_, (end, _))| matches!(end, End::Named(_)))
    {
        for (_, &other) in spots
            .iter()
            .take(at)
            .filter(|(end, _)| !matches!(end, End::Any(_)))
        {
            if other == spot {
                return None;
            }
            placement
                .apart
                .extend(number(other).zip(number(spot)).map(<[State; 2]>::from));
        }
    }
    Some(placement)
}
