//! Two left patterns side by side, and the ways to lay them over each other.

use smallvec::{SmallVec, smallvec};

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Binding, Bindings, Edge, Graph, State, Status, Unifier};
use crate::rewrite::Match;
use crate::rule::Rule;

/// Two plain rules, renamed apart: the left states and variables of the second follow those of the first.
#[derive(Debug)]
pub struct RulePair<'r> {
    /// The numbers of the rules.
    pub numbers: [usize; 2],
    /// The rules.
    pub rules: [&'r Rule; 2],
    /// The first left state of the second rule.
    pub offset: State,
    /// The number of left states of both.
    pub states: State,
    /// For each rule its left transitions, then those that it produces between glue states.
    pub edges: [Vec<Edge>; 2],
    /// The variable that each parameter has become.
    variables: [Bindings; 2],
}

impl<'r> RulePair<'r> {
    /// Sets two of `rules` side by side.
    pub fn new(rules: &'r [Rule], numbers: [usize; 2], alphabet: &mut Alphabet) -> Self {
        let rules = numbers.map(|number| &rules[number]);
        let offset = rules[0].left_states();
        let mut unused = 0..;
        let variables: [Bindings; 2] = rules.map(|rule| {
            rule.parameters.iter().zip(unused.by_ref()).map(|(p, v)| Some(alphabet.variable(v, p.sort))).collect()
        });
        let edges = [0, 1].map(|side| {
            let edges = rules[side].left.iter().copied().chain(rules[side].produced_on_glue());
            let shift = side as State * offset;
            edges
                .map(|edge| Edge { label: alphabet.fill(edge.label, &variables[side]), ..edge.moved(|s| s + shift) })
                .collect()
        });
        Self { numbers, rules, offset, states: offset + rules[1].left_states(), edges, variables }
    }

    /// The left transitions of one rule.
    pub fn left(&self, side: usize) -> &[Edge] {
        &self.edges[side][..self.rules[side].left.len()]
    }

    /// The rule that a left state belongs to.
    pub fn side(&self, state: State) -> usize {
        usize::from(state >= self.offset)
    }

    /// Whether its own rule deletes `state`.
    pub fn deletes(&self, state: State) -> bool {
        let side = self.side(state);
        !self.rules[side].is_glue(state - side as State * self.offset)
    }

    /// Whether either rule has a parameter.
    pub fn has_parameters(&self) -> bool {
        self.variables.iter().any(|variables| !variables.is_empty())
    }

    /// Whether it is a rule with itself.
    pub fn is_twin(&self) -> bool {
        self.numbers[0] == self.numbers[1]
    }

    /// The transitions at these places of [`RulePair::edges`].
    pub fn at(&self, points: [usize; 2]) -> [Edge; 2] {
        [0, 1].map(|side| self.edges[side][points[side]])
    }

    /// Whether a rule deletes the transition at this place of [`RulePair::edges`].
    pub fn is_deleted(&self, side: usize, point: usize) -> bool {
        self.rules[side].left.get(point).is_some_and(|&edge| !self.rules[side].keeps(edge))
    }

    /// Whether both places are those of left transitions.
    pub fn are_left(&self, points: [usize; 2]) -> bool {
        (0..2).all(|side| points[side] < self.rules[side].left.len())
    }

    /// The clashing pairs of transitions, as places of [`RulePair::edges`]: delete-use, then produce-delete.
    pub fn clashes(&self, alphabet: &Alphabet, fuel: &mut Fuel) -> Limited<Vec<[usize; 2]>> {
        let deleted = [0, 1].map(|side| {
            (0..self.edges[side].len()).map(|p| self.is_deleted(side, p)).collect::<SmallVec<[bool; 16]>>()
        });
        let (is_loop, free) = (|edge: &Edge| edge.source == edge.target, Unifier::default());
        let mut clashes = Vec::new();
        for (i, a) in self.edges[0].iter().enumerate() {
            fuel.burn(self.edges[1].len())?;
            for (j, b) in self.edges[1].iter().enumerate() {
                if (deleted[0][i] || deleted[1][j])
                    && is_loop(a) == is_loop(b)
                    && free.allows(alphabet, a.label, b.label)
                {
                    clashes.push([i, j]);
                }
            }
        }
        clashes.sort_by_key(|&points| !self.are_left(points));
        Ok(clashes)
    }
}

const ALONE: State = State::MAX;

/// Which left states of a [`RulePair`] are one, and which values are equal.
#[derive(Clone, Debug)]
pub struct Overlap {
    partners: SmallVec<[State; 12]>,
    /// The values.
    pub unifier: Unifier,
}

impl Overlap {
    /// Nothing shared.
    pub fn new(pair: &RulePair) -> Self {
        Self { partners: smallvec![ALONE; pair.states as usize], unifier: Unifier::default() }
    }

    /// The state of the other rule that `state` is one with.
    #[inline]
    pub fn partner(&self, state: State) -> Option<State> {
        Some(self.partners[state as usize]).filter(|&partner| partner != ALONE)
    }

    /// The number of `state` in the overlap's LTS: of two shared states, that of the first rule.
    #[inline]
    pub fn state(&self, state: State) -> State {
        state.min(self.partners[state as usize])
    }

    /// Whether `a` and `b` are two states that could still be made one.
    #[inline]
    pub fn is_open(&self, pair: &RulePair, a: State, b: State) -> bool {
        let is_alone = |state: State| self.partners.get(state as usize) == Some(&ALONE);
        pair.side(a) != pair.side(b) && is_alone(a) && is_alone(b)
    }

    /// Makes two left states one, unless a match would then not be one-to-one.
    pub fn share(&mut self, pair: &RulePair, a: State, b: State) -> bool {
        if self.is_open(pair, a, b) {
            (self.partners[a as usize], self.partners[b as usize]) = (b, a);
        }
        self.state(a) == self.state(b)
    }

    /// Takes two shared states apart again.
    pub fn unshare(&mut self, a: State, b: State) {
        (self.partners[a as usize], self.partners[b as usize]) = (ALONE, ALONE);
    }

    /// Whether two transitions have the same ends.
    #[inline]
    pub fn are_parallel(&self, [a, b]: [Edge; 2]) -> bool {
        self.state(a.source) == self.state(b.source) && self.state(a.target) == self.state(b.target)
    }

    /// Whether two transitions are one.
    pub fn coincide(&self, alphabet: &Alphabet, edges: [Edge; 2]) -> bool {
        self.are_parallel(edges) && self.unifier.equates(alphabet, edges[0].label, edges[1].label)
    }

    /// The overlap in which two transitions are one too, if there is one.
    pub fn with(&self, pair: &RulePair, alphabet: &Alphabet, [a, b]: [Edge; 2]) -> Option<Self> {
        let mut more = self.clone();
        let fits = more.share(pair, a.source, b.source) && more.share(pair, a.target, b.target);
        (fits && more.unifier.unify(alphabet, a.label, b.label) && more.is_one_to_one(pair, alphabet)).then_some(more)
    }

    /// Whether the values keep the transitions of each left pattern apart.
    pub fn is_one_to_one(&self, pair: &RulePair, alphabet: &Alphabet) -> bool {
        !pair.has_parameters()
            || [pair.left(0), pair.left(1)].into_iter().all(|left| {
                left.chunk_by(|a, b| a.source == b.source).all(|run| {
                    (1..run.len()).all(|j| run[..j].iter().all(|&other| !self.coincide(alphabet, [other, run[j]])))
                })
            })
    }

    /// A transition between left states as it stands in the overlap's LTS.
    pub fn edge(&self, alphabet: &mut Alphabet, edge: Edge) -> Edge {
        Edge { label: self.unifier.apply(alphabet, edge.label), ..edge.moved(|state| self.state(state)) }
    }

    /// The overlap's LTS with the transitions `context` added. Its persistent states are pinned.
    pub fn graph(&self, pair: &RulePair, context: &[Edge], alphabet: &mut Alphabet) -> Graph {
        let status = |state: State| match self.partner(state) {
            Some(partner) if partner < state => Status::Absent,
            partner if pair.deletes(state) || partner.is_some_and(|partner| pair.deletes(partner)) => Status::Free,
            _ => Status::Pinned,
        };
        let edges = pair.left(0).iter().chain(pair.left(1)).chain(context).map(|&edge| self.edge(alphabet, edge));
        Graph::new((0..pair.states).map(status).collect(), edges.collect())
    }

    /// The two matches in the overlap's LTS.
    pub fn matches(&self, pair: &RulePair, alphabet: &mut Alphabet) -> [Match; 2] {
        [(0, 0..pair.offset), (1, pair.offset..pair.states)].map(|(side, states)| {
            let value = |variable: &Option<Binding>| variable.map(|variable| self.unifier.apply_to(alphabet, variable));
            let values = pair.variables[side].iter().map(value).collect();
            Match { rule: pair.numbers[side], states: states.map(|state| self.state(state)).collect(), values }
        })
    }

    /// A rule whose match dangles, and the transition that it dangles on: one of the other rule or of `context`.
    pub fn dangling(&self, pair: &RulePair, context: &[Edge], alphabet: &Alphabet) -> Option<(usize, Edge)> {
        (0..2).find_map(|side| {
            let is_deleted = |end: State| {
                [Some(end), self.partner(end)].into_iter().flatten().any(|s| pair.side(s) == side && pair.deletes(s))
            };
            let dangles = |edge: &&Edge| {
                edge.ends().into_iter().any(is_deleted)
                    && !pair.left(side).iter().any(|&own| self.coincide(alphabet, [own, **edge]))
            };
            Some((side, *pair.left(1 - side).iter().chain(context).find(dangles)?))
        })
    }
}
