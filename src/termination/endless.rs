//! A loop: an LTS that comes back, alone or inside a larger one.

use std::ops::ControlFlow::{Break, Continue};

use crate::certificate::data;
use crate::evidence;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Derivation, Host, Match, NOWHERE, Overlay, meets, outwards};
use crate::rule::{PlainRules, RuleSet};

/// Proof that the rules do not terminate.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The labels of all that follows.
    pub alphabet: Alphabet,
    /// The LTS. State 0 is initial, and isolated unless the rules name it.
    pub start: Graph,
    /// One round.
    pub derivation: Derivation,
    /// For each state of `start`, where it is found again after the round.
    pub embedding: Vec<State>,
    /// Whether the LTS comes back inside a larger one.
    pub grows: bool,
}

impl Loop {
    /// The loop as a certificate holds it.
    pub fn data(&self, rule_set: &RuleSet) -> data::Loop {
        data::Loop {
            lts: self.start.to_model(&self.alphabet).into(),
            derivation: evidence::steps(rule_set, &self.derivation.0, &self.alphabet),
            embedding: self.embedding.clone(),
        }
    }
    /// The loop that `steps` make from `start`, if they make one. They produce the state numbers from
    /// `produced` on that `start` does not have, in ascending order.
    pub(super) fn confirm(
        rule_set: &RuleSet,
        (start, produced): (&Graph, usize),
        steps: &[Match],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        if !start.is_fresh_input() {
            return Ok(None);
        }
        let mut order = start.reading_order();
        order.retain(|&state| start.status(state).name().is_none());
        let input = Graph::of_states(order.len() as State + 1).entered(rule_set.state_names());
        let mut number: Vec<State> = vec![NOWHERE; start.states.len()];
        for (&state, new) in order.iter().zip(1..) {
            number[state as usize] = new;
        }
        for (name, state) in start.names() {
            number[state as usize] = input.named(name).expect("the stage has the name");
        }
        let mut unused = input.states.len() as State..;
        for (slot, new) in number
            .iter_mut()
            .skip(produced)
            .filter(|new| **new == NOWHERE)
            .zip(unused.by_ref())
        {
            *slot = new;
        }
        let renumber = |state: State| {
            number
                .get(state as usize)
                .copied()
                .unwrap_or_else(|| state - number.len() as State + unused.start)
        };
        let start = Graph::new(
            input.states,
            start
                .transitions()
                .iter()
                .map(|transition| transition.moved(renumber))
                .collect(),
        );

        if !meets(&start, &rule_set.assumptions, alphabet) {
            return Ok(None);
        }
        let mut derivation = Derivation::default();
        let mut end = start.clone();
        let mut destroys = false;
        for step in steps {
            fuel.burn(end.size())?;
            let step = Match {
                states: step.states.iter().map(|&state| renumber(state)).collect(),
                ..step.clone()
            };
            let rule = &rule_set.rules[step.rule];
            let host = Host::of(alphabet, &end);
            if step.obstacle(rule, &host, alphabet).is_some() {
                return Ok(None);
            }
            let effect = step.effect(rule, host.states(), alphabet);
            destroys |= rule.changes_states() || !effect.deleted.is_empty();
            end = effect.on(&end);
            derivation.0.push(step);
        }
        let (form, order) = start.canonical(fuel)?;
        let (end_form, end_order) = end.canonical(fuel)?;
        let grows = form != end_form;
        let embedding = if grows {
            if destroys {
                embedding((&start, &end), &derivation.0, &rule_set.rules, fuel)?
            } else {
                None
            }
        } else {
            let mut images = vec![0; order.len()];
            for (state, image) in order.into_iter().zip(end_order) {
                images[state as usize] = image;
            }
            Some(images)
        };
        let embedding = embedding.filter(|images| !images.contains(&NOWHERE) && !steps.is_empty());
        Ok(embedding.map(|embedding| Self {
            alphabet: alphabet.clone(),
            start,
            derivation,
            embedding,
            grows,
        }))
    }

    /// The same loop with pins from its initial state to as few states as reach all, if it is still one then.
    /// mCRL2's tools drop whatever the initial state does not reach.
    pub fn reachable(&self, rule_set: &RuleSet) -> Option<Self> {
        let mut rooted = self.clone();
        let mut transitions = self.start.transitions().to_vec();
        for root in self
            .start
            .unnamed()
            .roots()
            .into_iter()
            .filter(|&root| root > 0)
        {
            // The pin must come back with the rest, so its state must come back as itself.
            if self.embedding[root as usize] != root {
                return None;
            }
            let label = rooted
                .alphabet
                .intern(&rule_set.unused_word("pin", root as usize));
            transitions.push(Transition {
                source: 0,
                label,
                target: root,
            });
        }
        rooted.start = Graph::new(self.start.states.clone(), transitions);
        // A pin may keep a step from being one, and then does so in the first round already.
        let mut graph = rooted.start.clone();
        for step in &self.derivation.0 {
            let rule = &rule_set.rules[step.rule];
            if step
                .obstacle(rule, &Host::of(&rooted.alphabet, &graph), &rooted.alphabet)
                .is_some()
            {
                return None;
            }
            graph = step
                .effect(rule, graph.states.len() as State, &mut rooted.alphabet)
                .on(&graph);
        }
        meets(&rooted.start, &rule_set.assumptions, &rooted.alphabet).then_some(rooted)
    }
}

/// A copy of `start` in `end` on which `steps` can run again. Each state that they deleted, and a left end of each of
/// their forbidden transitions, falls on a produced state that has no other transitions. If the copy is all of `end`, any will do.
pub(super) fn embedding(
    (start, end): (&Graph, &Graph),
    steps: &[Match],
    rules: &PlainRules,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<State>>> {
    if end.transitions().len() < start.transitions().len()
        || end.present().count() < start.present().count()
    {
        return Ok(None);
    }
    let is_all = end.transitions().len() == start.transitions().len()
        && end.present().count() == start.present().count();
    let degree = |graph: &Graph, state: State| {
        graph
            .transitions()
            .iter()
            .filter(|transition| transition.touches(state))
            .count()
    };
    let forbids = steps.iter().flat_map(|step| {
        rules[step.rule].forbidden().map(|(_, own)| {
            own.left_ends()
                .map(|(state, _)| step.states[state as usize])
                .collect()
        })
    });
    // Of each of these lists, some state must have no transition but those of the copy.
    let deleted = start
        .present()
        .filter(|&state| end.status(state) == Status::Absent);
    let bare: Vec<Vec<State>> = deleted.map(|state| vec![state]).chain(forbids).collect();
    let isolated: Vec<State> = start
        .present()
        .filter(|&state| degree(start, state) == 0 && start.status(state).name().is_none())
        .collect();

    let mut found = None;
    let mut images = vec![NOWHERE; start.states.len()];
    for (_, state) in start.names() {
        images[state as usize] = state;
    }
    let mut overlay = Overlay {
        graph: end,
        extensible: None,
        may_close: false,
        images,
        added: Vec::new(),
    };
    let _ = overlay.place(
        &outwards(start.transitions(), 0),
        fuel,
        &mut |images, _, fuel| {
            fuel.burn(start.size())?;
            let mut images = images.to_vec();
            for &state in &isolated {
                let is_pinned = |graph: &Graph, state| graph.status(state).is_fixed();
                let free = end.present().filter(|image| {
                    !images.contains(image) && is_pinned(end, *image) == is_pinned(start, state)
                });
                let must_be_bare = bare.iter().flatten().any(|&own| own == state);
                let is_bare =
                    |image: State| start.status(image) == Status::Absent && degree(end, image) == 0;
                images[state as usize] = free
                    .min_by_key(|&image| is_bare(image) != must_be_bare)
                    .unwrap_or(NOWHERE);
            }
            let is_bare = |&state: &State| {
                start.status(state) == Status::Absent || {
                    let image = images[state as usize];
                    start.status(image) == Status::Absent
                        && degree(end, image) == degree(start, state)
                }
            };
            if is_all || bare.iter().all(|states| states.iter().any(is_bare)) {
                found = Some(images);
                return Ok(Break(()));
            }
            Ok(Continue(()))
        },
    )?;
    Ok(found)
}
