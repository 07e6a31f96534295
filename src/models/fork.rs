//! Finds where the runs on a model can part, by trying the steps on a small piece of it.
//!
//! This only searches. The two ways of a fork are then run on the whole model, and that may show them to end alike.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::conflict::Conflict;
use crate::join::{conflicts_ahead, two_results};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, Status, Transition, WAYS};
use crate::matching::{Match, Rewriter};
use crate::model::Model;
use crate::rule::RuleSet;

/// The most transitions and states that a piece has beside those of its pattern, if it has any.
pub const MOST_AROUND: usize = 24;
/// The work for one piece, and for rewriting one side of a conflict in it.
const WORK_PER_PIECE: u64 = 400_000;
const WORK_PER_SIDE: u64 = 20_000;

/// Two ways to begin a stage.
#[derive(Clone, Debug)]
pub struct Fork {
    /// The labels, among them those of the opened model.
    pub alphabet: Alphabet,
    /// The transitions of the piece.
    pub transitions: Vec<Transition>,
    /// The steps that both ways begin with.
    pub lead: Vec<Match>,
    /// The further steps of each. The first two are in conflict.
    pub ways: [Vec<Match>; 2],
}

impl Fork {
    /// All the steps of one way.
    pub fn steps(&self, side: usize) -> Vec<Match> {
        [&self.lead[..], &self.ways[side]].concat()
    }

    /// The two matches in conflict.
    pub fn matches(&self) -> [Match; 2] {
        self.ways.each_ref().map(|steps| steps[0].clone())
    }

    /// The same with a new `number` for each state.
    pub fn moved(mut self, number: impl Fn(State) -> State) -> Self {
        for transition in &mut self.transitions {
            *transition = transition.moved(&number);
        }
        for state in self
            .ways
            .iter_mut()
            .chain([&mut self.lead])
            .flatten()
            .flat_map(|step| &mut step.states)
        {
            *state = number(*state);
        }
        self
    }
}

/// Which forks of a piece to give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    /// Those whose ways are not seen to end alike within the piece.
    Diverging,
    /// All. What lies outside the piece may still tell the ways apart.
    Any,
}

/// Some states of a model, with the indexed transitions between them. Pins to one more state stand for all others.
pub struct Piece<'m> {
    model: &'m Model,
    states: IndexSet<State>,
    graph: Graph,
    alphabet: Alphabet,
}

impl<'m> Piece<'m> {
    /// The piece of `states`, and of up to `more` states that transitions lead to from there, the nearest first.
    pub fn around(
        model: &'m Model,
        rule_set: &RuleSet,
        states: impl IntoIterator<Item = State>,
        more: usize,
    ) -> Self {
        let host = &model.host;
        let near = |state: State| {
            WAYS.into_iter()
                .flat_map(move |way| host.transitions_at(state, way).take(MOST_AROUND))
        };
        let mut states: IndexSet<State> = states.into_iter().collect();
        let most = states.len() + more;
        let mut next = 0;
        while next < states.len() && states.len() < most {
            states.extend(near(states[next]).flat_map(Transition::ends));
            next += 1;
        }
        states.truncate(most);
        states.extend(
            rule_set
                .state_names()
                .iter()
                .filter_map(|&name| host.named(name)),
        );
        // A crowded state is not looked through, but the other end of its transition is.
        let all = states
            .iter()
            .flat_map(|&state| WAYS.into_iter().map(move |way| (state, way)));
        let all =
            all.flat_map(|(state, way)| host.transitions_at(state, way).take(4 * MOST_AROUND));
        let inner = all.filter(|own| own.ends().iter().all(|end| states.contains(end)));
        let place = |state: State| {
            states
                .get_index_of(&state)
                .expect("it is a state of the piece") as State
        };
        let mut transitions =
            Vec::from_iter(BTreeSet::from_iter(inner.map(|own| own.moved(place))));
        let mut alphabet = model.alphabet.clone();
        let label = alphabet.intern(&rule_set.unused_word("pin", 0));
        let outside = states.len() as State;
        let mut statuses = vec![Status::Pinned; states.len() + 1];
        for (&state, own) in states.iter().zip(0..) {
            for way in WAYS {
                if host.degree(state, way) as usize
                    > transitions
                        .iter()
                        .filter(|other| other.ends()[way as usize] == own)
                        .count()
                {
                    transitions.push(way.join(own, (label, outside)));
                }
            }
            let is_inside = !transitions
                .iter()
                .any(|other| other.touches(own) && other.touches(outside));
            if is_inside || host.status(state).is_fixed() {
                statuses[own as usize] = host.status(state);
            }
        }
        Self {
            model,
            states,
            graph: Graph::new(statuses, transitions),
            alphabet,
        }
    }

    /// The fork with these steps, in the model's states, unless one of them has the state that stands for the rest.
    fn fork(&self, lead: Vec<Match>, ways: [Vec<Match>; 2], alphabet: &Alphabet) -> Option<Fork> {
        let outside = self.states.len() as State;
        if ways
            .iter()
            .chain([&lead])
            .flatten()
            .any(|step| step.states.contains(&outside))
        {
            return None;
        }
        let transitions = self
            .graph
            .transitions()
            .iter()
            .copied()
            .filter(|own| !own.touches(outside))
            .collect();
        let number = |state: State| match state.checked_sub(outside + 1) {
            Some(produced) => self.model.host.states() + produced,
            None => self.states[state as usize],
        };
        Some(
            Fork {
                alphabet: alphabet.clone(),
                transitions,
                lead,
                ways,
            }
            .moved(number),
        )
    }

    /// Up to `most` forks of the `wanted` kind.
    pub fn forks(
        &self,
        rewriter: &Rewriter,
        once: bool,
        wanted: Wanted,
        most: usize,
        fuel: &Fuel,
    ) -> Vec<Fork> {
        let mut forks = Vec::new();
        let alphabet = &mut self.alphabet.clone();
        let fuel = &mut fuel.capped(WORK_PER_PIECE);
        // A limit only leaves the forks so far.
        let _ = if once {
            two_results(&self.graph, None, rewriter, alphabet, fuel).map(|found| {
                forks.extend(
                    found.and_then(|[a, b]| self.of_passes([a.0.0, b.0.0], rewriter, alphabet)),
                )
            })
        } else {
            conflicts_ahead(
                &self.graph,
                rewriter,
                alphabet,
                fuel,
                |ahead, alphabet, fuel| {
                    let graph = ahead.lead.end(&self.graph, rewriter.rules, alphabet);
                    if wanted == Wanted::Any
                        || fuel.within(WORK_PER_SIDE, |fuel| {
                            end_alike(&graph, &ahead.matches, rewriter, alphabet, fuel)
                        })? != Some(true)
                    {
                        forks.extend(self.fork(
                            ahead.lead.0,
                            ahead.matches.map(|first| vec![first]),
                            alphabet,
                        ));
                    }
                    Ok(forks.len() == most)
                },
            )
            .map(drop)
        };
        forks
    }

    /// The fork of two passes, each begun with a match that the other does not take.
    fn of_passes(
        &self,
        [mut first, mut second]: [Vec<Match>; 2],
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
    ) -> Option<Fork> {
        let mut pairs = (0..first.len()).flat_map(|a| (0..second.len()).map(move |b| (a, b)));
        let (a, b) = pairs.find(|&(a, b)| {
            !second.contains(&first[a])
                && !Conflict::between(
                    &[first[a].clone(), second[b].clone()],
                    &self.graph,
                    rewriter.rules,
                    alphabet,
                )
                .is_empty()
        })?;
        first[..=a].rotate_right(1);
        second[..=b].rotate_right(1);
        let outside = self.states.len() as State;
        for steps in [&mut first, &mut second] {
            let conflicting = steps[0].clone();
            steps.retain(|step| *step == conflicting || !step.states.contains(&outside));
        }
        self.fork(Vec::new(), [first, second], alphabet)
    }
}

/// Whether the first normal forms after each of two `matches` are isomorphic.
fn end_alike(
    graph: &Graph,
    matches: &[Match; 2],
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<bool> {
    let mut forms = Vec::new();
    for first in matches {
        let after = rewriter.after(first, graph, alphabet);
        forms.push(
            rewriter
                .normalise(after, alphabet, fuel)?
                .1
                .canonical(fuel)?
                .0,
        );
    }
    Ok(forms[0] == forms[1])
}
