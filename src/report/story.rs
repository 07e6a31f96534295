//! An LTS with derivations from it, step by step: the common shape of counterexamples, joins and loops.

use super::words::{self, quoted};
use crate::conflict::{Concrete, Fight};
use crate::diagnostic::{brief, listed};
use crate::join::Counterexample;
use crate::lts::{Alphabet, Edge, Graph, State, Status};
use crate::rewrite::{Derivation, Effect, Match};
use crate::rule::RuleSystem;
use crate::termination::Loop;

/// The most transitions that one sentence names.
const MOST_NAMED: usize = 6;

/// See the module.
pub struct Story<'s> {
    pub system: &'s RuleSystem,
    pub alphabet: Alphabet,
    pub start: Graph,
    /// Whether state 0 is an initial state that autconf has added. It and its transitions are not part of the tale.
    pub has_extra_initial: bool,
    /// The two matches in conflict, if it is about a conflict.
    pub matches: Option<[Match; 2]>,
    pub derivations: Vec<Derivation>,
}

/// One step of a story.
pub struct Scene {
    /// What happens, in a sentence.
    pub caption: String,
    pub effect: Effect,
    pub result: Graph,
}

impl<'s> Story<'s> {
    pub fn of_counterexample(system: &'s RuleSystem, found: &Counterexample) -> Self {
        let (alphabet, start, derivations) = (found.alphabet.clone(), found.start.clone(), found.derivations.to_vec());
        Self { system, alphabet, start, has_extra_initial: true, matches: Some(found.matches.clone()), derivations }
    }

    pub fn of_loop(system: &'s RuleSystem, found: &Loop) -> Self {
        let (alphabet, start, derivations) =
            (found.alphabet.clone(), found.start.clone(), vec![found.derivation.clone()]);
        Self { system, alphabet, start, has_extra_initial: true, matches: None, derivations }
    }

    /// The join of a case, whose derivations begin with its two matches.
    pub fn of_join(
        system: &'s RuleSystem,
        graph: &Graph,
        derivations: &[Derivation; 2],
        mut alphabet: Alphabet,
    ) -> Self {
        let order = graph.reading_order();
        let concrete = Concrete::new(system, graph, &order, 0, &mut alphabet);
        let start =
            Graph::new(order.iter().map(|&state| graph.status(state)).collect(), concrete.edges(graph, &mut alphabet));
        let derivations = derivations
            .each_ref()
            .map(|steps| Derivation(steps.0.iter().map(|step| concrete.step(step, &mut alphabet)).collect()));
        let matches = Some(derivations.each_ref().map(|steps| steps.0[0].clone()));
        Self { system, alphabet, start, has_extra_initial: false, matches, derivations: derivations.into() }
    }

    /// Whether a state is part of the tale.
    pub fn shows(&self, state: State) -> bool {
        state > 0 || !self.has_extra_initial
    }

    /// Whether a state stands for one with more transitions in a real model.
    pub fn is_persistent(&self, state: State) -> bool {
        self.start.status(state) == Status::Pinned
            || self.start.edges().iter().any(|edge| !self.shows(edge.source) && edge.target == state)
    }

    /// What the two matches fight over.
    pub fn fights(&self) -> Vec<Fight> {
        self.matches
            .iter()
            .flat_map(|matches| Fight::between(matches, &self.system.rules, &mut self.alphabet.clone()))
            .collect()
    }

    /// A sentence on what the two matches fight over.
    pub fn quarrel(&self) -> Option<String> {
        Some(words::quarrel(self.system, self.matches.as_ref()?, self.fights().first()?, &self.alphabet))
    }

    /// The first `most` steps of one derivation.
    pub fn scenes(&mut self, derivation: usize, most: usize) -> Vec<Scene> {
        let replay = self.derivations[derivation].replay(&self.start, &self.system.rules, &mut self.alphabet);
        let steps: Vec<(Match, Effect, Graph)> =
            replay.take(most).map(|(step, effect, graph)| (step.clone(), effect, graph)).collect();
        let mut before = self.start.clone();
        let scene = |(step, mut effect, result): (Match, Effect, Graph)| {
            let (known, new): (Vec<Edge>, Vec<Edge>) = effect.produced.iter().partition(|&&edge| before.has(edge));
            effect.produced = new.into();
            let caption = self.caption(&step, &effect, &known, before.states.len() as State);
            before = result.clone();
            Scene { caption, effect, result }
        };
        steps.into_iter().map(scene).collect()
    }

    fn caption(&self, step: &Match, effect: &Effect, known: &[Edge], first_fresh: State) -> String {
        let arrows = |edges: &[Edge]| edges.iter().map(|&edge| words::arrow(edge, &self.alphabet)).collect::<Vec<_>>();
        let state = |state: State| format!("state {state}");
        let deleted =
            listed(arrows(&effect.deleted).into_iter().chain(effect.dropped.iter().copied().map(state)), MOST_NAMED);
        let added = listed(
            arrows(&effect.produced).into_iter().chain((first_fresh..first_fresh + effect.fresh).map(state)),
            MOST_NAMED,
        );
        let deeds = [("deletes", deleted), ("adds", added), ("finds already there", listed(arrows(known), MOST_NAMED))];
        let mut deeds: Vec<String> = deeds
            .into_iter()
            .filter(|(_, what)| !what.is_empty())
            .map(|(verb, what)| format!("{verb} {what}"))
            .collect();
        deeds.extend(deeds.is_empty().then(|| "changes nothing".into()));
        let values = self.system.rules[step.rule].parameters.iter().zip(step.values.iter().flatten());
        let values = values.map(|(parameter, &value)| match self.alphabet.binding_text(value).trim() {
            "" => format!("#{} = nothing", parameter.number),
            text => format!("#{} = {}", parameter.number, brief(text)),
        });
        let values = Some(listed(values, MOST_NAMED)).filter(|values| !values.is_empty());
        let name = quoted(self.system.name(step.rule)) + &words::coinciding(&self.system.rules[step.rule]);
        format!("{name}{} {}", values.map_or(String::new(), |values| format!(" with {values}")), deeds.join("; "))
    }
}
