//! A loop: an LTS that comes back, alone or inside a larger one.

use std::ops::ControlFlow::{Break, Continue};

use crate::certificate::data;
use crate::evidence;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Derivation, Effect, Host, Match, NOWHERE, Overlay, meets, outwards};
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
        if !start.is_fresh_input() || steps.is_empty() {
            return Ok(None);
        }
        let (start, derivation) = as_input(rule_set, start, produced, steps);
        if !meets(&start, &rule_set.assumptions, alphabet) {
            return Ok(None);
        }
        let mut end = start.clone();
        let mut destroys = false;
        for step in &derivation.0 {
            fuel.burn(end.size())?;
            let Some(effect) = effect_if_step(step, &end, rule_set, alphabet) else {
                return Ok(None);
            };
            destroys |= rule_set.rules[step.rule].changes_states() || !effect.deleted.is_empty();
            end = effect.on(&end);
        }
        let (form, order) = start.canonical(fuel)?;
        let (end_form, end_order) = end.canonical(fuel)?;
        let grows = form != end_form;
        let images = if !grows {
            let mut images = vec![0; order.len()];
            for (state, image) in order.into_iter().zip(end_order) {
                images[state as usize] = image;
            }
            Some(images)
        } else if destroys {
            embedding((&start, &end), &derivation.0, &rule_set.rules, fuel)?
        } else {
            // Steps that only add transitions are idle the second time.
            None
        };
        Ok(images
            .filter(|images| !images.contains(&NOWHERE))
            .map(|embedding| Self {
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
            graph = effect_if_step(step, &graph, rule_set, &mut rooted.alphabet)?.on(&graph);
        }
        meets(&rooted.start, &rule_set.assumptions, &rooted.alphabet).then_some(rooted)
    }
}

/// What `step` does to `graph`, unless something keeps it from being a step there.
pub(super) fn effect_if_step(
    step: &Match,
    graph: &Graph,
    rule_set: &RuleSet,
    alphabet: &mut Alphabet,
) -> Option<Effect> {
    let rule = &rule_set.rules[step.rule];
    let host = Host::of(alphabet, graph);
    if step.obstacle(rule, &host, alphabet).is_some() {
        return None;
    }
    Some(step.effect(rule, host.states(), alphabet))
}

/// `start` and `steps` with their states numbered as for an input of the stage: the initial state, the others in
/// reading order, the added ones, and then those that the steps produce. See [`Loop::confirm`] for `produced`.
fn as_input(
    rule_set: &RuleSet,
    start: &Graph,
    produced: usize,
    steps: &[Match],
) -> (Graph, Derivation) {
    let mut order = start.reading_order();
    order.retain(|&state| start.status(state).name().is_none());
    let input = Graph::of_states(order.len() as State + 1).entered(rule_set.state_names());
    let mut numbers: Vec<State> = vec![NOWHERE; start.states.len()];
    for (&state, new) in order.iter().zip(1..) {
        numbers[state as usize] = new;
    }
    for (name, state) in start.names() {
        numbers[state as usize] = input.named(name).expect("the stage has the name");
    }
    let mut unused = input.states.len() as State;
    for number in numbers
        .iter_mut()
        .skip(produced)
        .filter(|number| **number == NOWHERE)
    {
        *number = unused;
        unused += 1;
    }
    let renumber = |state: State| match numbers.get(state as usize) {
        Some(&number) => number,
        None => unused + (state - numbers.len() as State),
    };
    let transitions = start.transitions().iter().map(|own| own.moved(renumber));
    let steps = steps.iter().map(|step| Match {
        states: step.states.iter().copied().map(renumber).collect(),
        ..step.clone()
    });
    (
        Graph::new(input.states, transitions.collect()),
        Derivation(steps.collect()),
    )
}

fn degree(graph: &Graph, state: State) -> usize {
    let transitions = graph.transitions().iter();
    transitions.filter(|own| own.touches(state)).count()
}

/// Both ends of some steps, and what a copy of the one in the other must meet for the steps to run again.
struct Return<'a> {
    start: &'a Graph,
    end: &'a Graph,
    /// Of each of these lists, some state must have no transition but those of the copy.
    bare: Vec<Vec<State>>,
}

impl<'a> Return<'a> {
    /// A deleted state must be bare, and so must a left end of each forbidden transition.
    fn new(start: &'a Graph, end: &'a Graph, steps: &[Match], rules: &PlainRules) -> Self {
        let deleted = start
            .present()
            .filter(|&state| end.status(state) == Status::Absent);
        let mut bare: Vec<Vec<State>> = deleted.map(|state| vec![state]).collect();
        for step in steps {
            for (_, forbidden) in rules[step.rule].forbidden() {
                let ends = forbidden.left_ends();
                bare.push(ends.map(|(state, _)| step.states[state as usize]).collect());
            }
        }
        Self { start, end, bare }
    }

    /// Whether the steps have produced this state, so that a larger LTS cannot give it other transitions.
    fn is_produced(&self, state: State) -> bool {
        self.start.status(state) == Status::Absent
    }

    /// An image for a `state` without transitions, beside the `images` so far. It is bare just if that is of use.
    fn place_isolated(&self, state: State, images: &[State]) -> State {
        let is_fixed = self.start.status(state).is_fixed();
        let should_be_bare = self.bare.iter().any(|states| states.contains(&state));
        let is_bare = |image: State| self.is_produced(image) && degree(self.end, image) == 0;
        self.end
            .present()
            .filter(|&image| {
                !images.contains(&image) && self.end.status(image).is_fixed() == is_fixed
            })
            .min_by_key(|&image| is_bare(image) != should_be_bare)
            .unwrap_or(NOWHERE)
    }

    fn is_bare(&self, state: State, images: &[State]) -> bool {
        if self.is_produced(state) {
            return true;
        }
        let image = images[state as usize];
        self.is_produced(image) && degree(self.end, image) == degree(self.start, state)
    }

    fn accepts(&self, images: &[State]) -> bool {
        let mut lists = self.bare.iter();
        lists.all(|states| states.iter().any(|&state| self.is_bare(state, images)))
    }
}

/// A copy of `start` in `end` on which `steps` can run again. If the copy is all of `end`, any will do.
pub(super) fn embedding(
    (start, end): (&Graph, &Graph),
    steps: &[Match],
    rules: &PlainRules,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<State>>> {
    let [before, after] =
        [start, end].map(|graph| (graph.transitions().len(), graph.present().count()));
    if after.0 < before.0 || after.1 < before.1 {
        return Ok(None);
    }
    let wanted = Return::new(start, end, steps, rules);
    let isolated: Vec<State> = start
        .present()
        .filter(|&state| degree(start, state) == 0 && start.status(state).name().is_none())
        .collect();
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
    let mut found = None;
    let order = outwards(start.transitions(), 0);
    let _ = overlay.place(&order, fuel, &mut |images, _, fuel| {
        fuel.burn(start.size())?;
        let mut images = images.to_vec();
        for &state in &isolated {
            images[state as usize] = wanted.place_isolated(state, &images);
        }
        if before == after || wanted.accepts(&images) {
            found = Some(images);
            return Ok(Break(()));
        }
        Ok(Continue(()))
    })?;
    Ok(found)
}
