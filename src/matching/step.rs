//! What a match does.

use smallvec::SmallVec;

use crate::lts::{Alphabet, Bindings, Graph, State, Status, Transition};
use crate::rule::{PlainRules, Role, Rule, RuleId};

/// A few transitions.
pub type Transitions = SmallVec<[Transition; 4]>;

/// Where a rule applies.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Match {
    /// The number of the plain rule.
    pub rule: RuleId,
    /// The image of each left state.
    pub states: SmallVec<[State; 6]>,
    /// The value of each parameter.
    pub values: Bindings,
}

/// What an application changes, with its values filled in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    /// The transitions that it deletes.
    pub deleted: Transitions,
    /// The transitions that it produces. Some may be there already.
    pub produced: Transitions,
    /// The states that it deletes.
    pub dropped: SmallVec<[State; 4]>,
    /// The number of states that it produces.
    pub fresh: u32,
}

impl Match {
    /// The images of some of the rule's transitions. Produced states are numbered from `first_fresh`.
    pub fn image(
        &self,
        transitions: impl Iterator<Item = Transition>,
        first_fresh: State,
        alphabet: &mut Alphabet,
    ) -> Transitions {
        let mut images = Transitions::new();
        for transition in transitions {
            let moved = transition.moved(|state| match self.states.get(state as usize) {
                Some(&image) => image,
                None => first_fresh + (state - self.states.len() as State),
            });
            images.push(Transition {
                label: alphabet.fill(transition.label, &self.values),
                ..moved
            });
        }
        images
    }

    /// The image of each left state as the user numbered them. Coinciding states have the same one.
    pub fn as_written(&self, rule: &Rule) -> impl Iterator<Item = State> {
        rule.state_of
            .iter()
            .map(|&state| self.states[state as usize])
    }

    /// The transitions that it matches.
    pub fn matched(&self, rule: &Rule, alphabet: &mut Alphabet) -> Transitions {
        self.image(rule.left.iter().copied(), 0, alphabet)
    }

    /// What applying it changes. Produced states are numbered from `first_fresh`.
    pub fn effect(&self, rule: &Rule, first_fresh: State, alphabet: &mut Alphabet) -> Effect {
        let mut deleted = self.image(rule.deleted(), first_fresh, alphabet);
        let mut produced = self.image(rule.produced(), first_fresh, alphabet);
        if !self.values.is_empty() {
            // Values can put a transition on both sides, which keeps it.
            let kept = self.image(
                rule.left
                    .iter()
                    .copied()
                    .filter(|&transition| rule.keeps(transition)),
                0,
                alphabet,
            );
            let before = deleted.clone();
            deleted.retain(|transition| !produced.contains(transition));
            produced
                .retain(|transition| !before.contains(transition) && !kept.contains(transition));
        }
        let dropped = rule
            .deleted_states()
            .map(|state| self.states[state as usize])
            .collect();
        Effect {
            deleted,
            produced,
            dropped,
            fresh: rule.fresh,
        }
    }

    /// The image of a transition between left states, unless no transition anywhere has its label.
    pub(super) fn find(&self, transition: Transition, alphabet: &Alphabet) -> Option<Transition> {
        Some(Transition {
            label: alphabet.find_filled(transition.label, &self.values)?,
            ..transition.moved(|s| self.states[s as usize])
        })
    }

    /// Each transition and state that it deletes, uses or produces. Produced states are numbered from `first_fresh`.
    pub fn footprint(
        &self,
        rule: &Rule,
        first_fresh: State,
        alphabet: &mut Alphabet,
    ) -> Vec<(Role, Transition)> {
        let effect = self.effect(rule, first_fresh, alphabet);
        let mut footprint = Vec::new();
        for transition in effect.deleted {
            footprint.push((Role::Deletes, transition));
        }
        for state in effect.dropped {
            footprint.push((Role::Deletes, Transition::of_state(state)));
        }
        for transition in self.matched(rule, alphabet) {
            footprint.push((Role::Uses, transition));
        }
        for state in rule.lone_states() {
            footprint.push((
                Role::Uses,
                Transition::of_state(self.states[state as usize]),
            ));
        }
        for transition in effect.produced {
            footprint.push((Role::Produces, transition));
        }
        footprint
    }
}

impl Effect {
    /// The same in a form that is equal for matches that do the same.
    pub fn sorted(mut self) -> Self {
        self.deleted.sort_unstable();
        self.produced.sort_unstable();
        self.dropped.sort_unstable();
        self
    }

    /// The result of the step.
    pub fn on(&self, graph: &Graph) -> Graph {
        let mut states = Vec::with_capacity(graph.states.len() + self.fresh as usize);
        states.extend_from_slice(&graph.states);
        for &state in &self.dropped {
            states[state as usize] = Status::Absent;
        }
        states.resize(states.len() + self.fresh as usize, Status::Free);
        let mut transitions = Vec::with_capacity(graph.transitions().len() + self.produced.len());
        transitions.extend(
            graph
                .transitions()
                .iter()
                .filter(|transition| !self.deleted.contains(transition))
                .chain(&self.produced),
        );
        Graph::new(states, transitions)
    }
}

/// Steps in a row. Produced states take the next unused numbers, so the steps determine every graph on the way.
#[derive(Clone, Debug, Default)]
pub struct Derivation(pub Vec<Match>);

impl Derivation {
    /// Each step with its effect and its result, going out from `start`.
    pub fn replay<'a>(
        &'a self,
        start: &Graph,
        rules: &'a PlainRules,
        alphabet: &'a mut Alphabet,
    ) -> impl Iterator<Item = (&'a Match, Effect, Graph)> + use<'a> {
        let mut graph = start.clone();
        self.0.iter().map(move |step| {
            let effect = step.effect(&rules[step.rule], graph.states.len() as State, alphabet);
            graph = effect.on(&graph);
            (step, effect, graph.clone())
        })
    }

    /// Where it ends.
    pub fn end(&self, start: &Graph, rules: &PlainRules, alphabet: &mut Alphabet) -> Graph {
        self.replay(start, rules, alphabet)
            .last()
            .map_or_else(|| start.clone(), |(.., graph)| graph)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.0
            .iter()
            .map(|step| size_of::<Match>() + 4 * step.states.len())
            .sum()
    }
}
