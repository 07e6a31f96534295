//! All the ways in which a `forbid` could come to block a match, in some LTS of a case.
//!
//! Each of its transitions lies on one that is there, or in the context. The context has only persistent states in
//! common with the case.

use super::case::Case;
use super::fact::{Fact, Placement};
use super::pair::{Clash, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Transition};
use crate::matching::Match;
use crate::rule::{ConflictKind, End, Forbid, Forbidden, Shared};

/// The transitions that a `forbid` can lie on, and the match that it belongs to.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    /// The case's LTS, or what some steps have made of it.
    pub graph: &'a Graph,
    /// The match, and the transitions that it has.
    pub found: &'a Match,
    /// See `found`.
    pub matched: &'a [Transition],
}

struct Placer<'a> {
    case: &'a Case,
    pair: &'a RulePair<'a>,
    ground: Ground<'a>,
    /// The `forbid`, with the case's variables.
    forbid: Forbid,
    alphabet: &'a Alphabet,
    facts: Vec<Fact>,
}

impl Case {
    /// A `forbid` of `found`, with new variables for its locals and its `#_`.
    pub(super) fn instance(
        &self,
        found: &Match,
        forbid: &Forbid,
        alphabet: &mut Alphabet,
    ) -> Forbid {
        let mut values = found.values.clone();
        let mut next = self.tests.variables + forbid.locals.len() as u32;
        values.extend((self.tests.variables..next).map(|v| Some(alphabet.variable(v))));
        let mut transitions = forbid.transitions.clone();
        for own in &mut transitions {
            let label = alphabet.fill(own.label, &values);
            own.label = alphabet.name_anys(label.term(), &mut next).label();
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

    /// The fact that makes `clash` a conflict, unless it plainly cannot be one. Of a wide `forbid` it says only that
    /// the one transition fits.
    pub fn clashing(
        &self,
        clash: &Clash,
        pair: &RulePair,
        alphabet: &mut Alphabet,
    ) -> Option<Fact> {
        if clash.kind != ConflictKind::ProduceForbid {
            let transitions = [0, 1].map(|side| clash.transition(side, pair, alphabet));
            return self.same(transitions, pair, alphabet);
        }
        let other = 1 - clash.cause;
        let found = &pair.matches[other];
        let (forbid, forbidden) = pair.rules[other]
            .forbidden()
            .nth(clash.touches[other].point)
            .expect("a clash is on a transition of the rule");
        let alone = Forbid {
            transitions: vec![forbidden],
            locals: forbid.locals.clone(),
            tests: if forbid.is_wide() {
                Vec::new()
            } else {
                forbid.tests.clone()
            },
        };
        let Forbid {
            transitions, tests, ..
        } = self.instance(found, &alone, alphabet);
        let produced = clash.transition(clash.cause, pair, alphabet);
        let states = forbidden
            .left_ends()
            .map(|(state, way)| [found.states[state as usize], produced.ends()[way as usize]]);
        match self.merging(
            states,
            [produced.label, transitions[0].label],
            pair,
            alphabet,
        )? {
            Fact::Same { states, labels, .. } => Some(Fact::Same {
                states,
                labels,
                tests,
            }),
            other => Some(other),
        }
    }

    /// Facts of which one is true wherever `forbid` blocks a match. The context comes last.
    pub fn placements(
        &self,
        forbid: &Forbid,
        ground: Ground,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Fact>> {
        let forbid = self.instance(ground.found, forbid, alphabet);
        let mut placer = Placer {
            case: self,
            pair,
            ground,
            forbid,
            alphabet,
            facts: Vec::new(),
        };
        placer.choose(&mut Vec::new(), fuel)?;
        Ok(placer.facts)
    }
}

impl Placer<'_> {
    /// Tries each image for the next transition. `None` is the context.
    fn choose(&mut self, images: &mut Vec<Option<Transition>>, fuel: &mut Fuel) -> Limited<()> {
        let Some(&Forbidden { label, .. }) = self.forbid.transitions.get(images.len()) else {
            self.facts.extend(self.placement(images).map(Fact::from));
            return fuel.room_for(self.facts.len() * size_of::<Placement>());
        };
        fuel.burn(images.len() * self.ground.graph.size())?;
        for &image in self.ground.graph.transitions() {
            if self
                .case
                .overlap
                .unifier
                .allows(self.alphabet, image.label, label)
                && !self.ground.matched.contains(&image)
                && !images.contains(&Some(image))
            {
                images.push(Some(image));
                if self.glue(images).is_some() {
                    self.choose(images, fuel)?;
                }
                images.pop();
            }
        }
        images.push(None);
        self.choose(images, fuel)?;
        images.pop();
        Ok(())
    }

    /// Where these `images` put the ends, and which states must then be one, unless those plainly cannot be.
    fn glue(&self, images: &[Option<Transition>]) -> Option<(Vec<(End, State)>, Shared)> {
        let mut ends: Vec<(End, State)> = Vec::new();
        let mut shared = Shared::new();
        for (own, image) in self.forbid.transitions.iter().zip(images) {
            for (end, state) in own
                .ends
                .into_iter()
                .zip(image.iter().flat_map(|image| image.ends()))
            {
                match self.image(&ends, end) {
                    None => ends.push((end, state)),
                    Some(known) if known == state => {}
                    Some(known) if self.case.is_open(known, state, self.pair) => {
                        shared.push([known.min(state), known.max(state)])
                    }
                    Some(_) => return None,
                }
            }
        }
        shared.dedup();
        Some((ends, shared))
    }

    fn image(&self, ends: &[(End, State)], end: End) -> Option<State> {
        match end {
            End::Left(state) => Some(self.ground.found.states[state as usize]),
            _ => ends
                .iter()
                .find(|(own, _)| *own == end)
                .map(|&(_, state)| state),
        }
    }

    /// What must be true for the `forbid` to lie on these `images`, unless that plainly cannot be.
    fn placement(&self, images: &[Option<Transition>]) -> Option<Placement> {
        let (known, states) = self.glue(images)?;
        let mut placement = Placement {
            states,
            tests: self.forbid.tests.clone(),
            after: self.case.context.len(),
            ..Placement::default()
        };
        // The ends that only the context has. They take the numbers that produced states have in the graph.
        let first_new = self.case.states(self.pair);
        let mut new: Vec<(End, State)> = Vec::new();
        for (own, image) in self.forbid.transitions.iter().zip(images) {
            if let Some(image) = image {
                if !self
                    .case
                    .overlap
                    .unifier
                    .equates(self.alphabet, image.label, own.label)
                {
                    placement.labels.push([image.label, own.label]);
                }
                continue;
            }
            let mut ends = [0; 2];
            for (end, state) in own.ends.into_iter().zip(&mut ends) {
                *state = match (self.image(&known, end), self.image(&new, end)) {
                    (Some(old), _) if self.ground.graph.status(old).is_fixed() => old,
                    (Some(_), _) => return None,
                    (None, Some(state)) => state,
                    (None, None) => {
                        new.push((end, first_new + new.len() as State));
                        first_new + new.len() as State - 1
                    }
                };
            }
            placement.others.push(Transition {
                source: ends[0],
                label: own.label,
                target: ends[1],
            });
        }
        // A name differs from the match's states and from the other names. A produced state is one with no other.
        let mut distinct: Vec<State> = self.ground.found.states.to_vec();
        let named = |(end, state): (End, State)| matches!(end, End::Named(_)).then_some(state);
        for state in known.into_iter().filter_map(named) {
            if distinct.contains(&state) {
                return None;
            }
            let open = distinct
                .iter()
                .filter(|&&other| self.case.is_open(other, state, self.pair));
            placement.apart.extend(open.map(|&other| [other, state]));
            distinct.push(state);
        }
        distinct.retain(|&state| state < first_new);
        for state in new.into_iter().filter_map(named) {
            placement
                .apart
                .extend(distinct.iter().map(|&other| [other, state]));
            distinct.push(state);
        }
        Some(placement)
    }
}
