//! A rule drawn as a coloured graph, whose automorphisms are the rule's symmetries.

use super::forbid::{End, Forbid, Forbidden};
use super::{Rule, Test};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Term, Transition};

/// See the module. Vertex `s` is state `s`.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The graph. Its colours fit 48 bits.
    pub graph: Coloured,
    /// One for each of [`Rule::points`].
    pub points: Vec<Point>,
}

/// A transition in a [`Diagram`]: a symmetry fixes it exactly if it fixes these vertices.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    /// Its source and target, and its own vertex if its label has parameters, else its source again.
    pub vertices: [u32; 3],
    /// What tells it from the other transitions on those vertices.
    pub colour: u64,
}

/// What a vertex or an arc stands for.
#[derive(Clone, Copy)]
enum Ink {
    State,
    Parameter,
    /// A transition with a concrete label is one arc.
    Deleted,
    Kept,
    Produced,
    /// Any other is a vertex, with this arc to its target.
    ToTarget,
    /// That vertex where the label is one variable, and its arc to the variable.
    WholeLabel,
    ToVariable,
    /// The arc from the source to that vertex.
    OpenDeleted,
    OpenKept,
    OpenProduced,
    /// Nothing that is drawn: the colour of a point that is a state.
    StatePoint,
    Test,
    ToOperand,
    /// A parameter that only a `forbid` has.
    Local,
    Forbid,
    ToForbiddenEnd,
    ToForbiddenLabel,
    ToTest,
    /// The two kinds of state that only a `forbid` has.
    AnyEnd,
    NamedEnd,
    /// A self-loop for the name of a state.
    Name,
}

impl Ink {
    /// Its colour, with a number that tells apart things of its kind.
    fn with(self, detail: impl Into<u32>) -> u64 {
        (self as u64) << 32 | u64::from(detail.into())
    }

    fn plain(self) -> u64 {
        self.with(0u32)
    }
}

/// The inks of a transition that a rule deletes, keeps or produces: if its label is concrete, and if not.
const DELETED: [Ink; 2] = [Ink::Deleted, Ink::OpenDeleted];
const KEPT: [Ink; 2] = [Ink::Kept, Ink::OpenKept];
const PRODUCED: [Ink; 2] = [Ink::Produced, Ink::OpenProduced];
/// The detail of a produced state. That of a left state is whether it is a glue state.
const FRESH: u32 = 2;

/// Each of `items` once. A condition that stands twice, as happens when states coincide, says no more than once.
fn distinct<T: PartialEq>(items: &[T]) -> impl Iterator<Item = &T> {
    let firsts = (0..items.len()).filter(|&at| !items[..at].contains(&items[at]));
    firsts.map(|at| &items[at])
}

impl Diagram {
    /// Draws `rule`. Rules of one system are isomorphic exactly if their diagrams are.
    pub fn of(rule: &Rule, alphabet: &Alphabet) -> Self {
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
            named,
            fresh,
            left,
            right: _,
            parameters,
            tests,
            forbids,
        } = rule;
        let mut graph = Coloured::default();
        graph
            .colours
            .extend(glue.iter().map(|&is_glue| Ink::State.with(is_glue)));
        graph
            .colours
            .extend((0..*fresh).map(|_| Ink::State.with(FRESH)));
        for &(state, name) in named {
            graph
                .arcs
                .push((state, state, Ink::Name.with(name.number())));
        }
        let variables = parameters
            .iter()
            .map(|own| graph.vertex(Ink::Parameter.with(own.sort as u32)))
            .collect();
        let mut pen = Pen {
            graph,
            variables,
            alphabet,
        };

        let mut points = Vec::new();
        for &transition in left {
            let inks = if rule.keeps(transition) {
                KEPT
            } else {
                DELETED
            };
            points.push(pen.transition(transition, inks));
        }
        for transition in rule.produced() {
            let point = pen.transition(transition, PRODUCED);
            if rule.is_glue(transition.source) && rule.is_glue(transition.target) {
                points.push(point);
            }
        }
        points.extend((0..rule.left_states()).map(|state| Point {
            vertices: [state; 3],
            colour: Ink::StatePoint.plain(),
        }));
        for test in distinct(tests) {
            pen.test(test);
        }
        for forbid in distinct(forbids) {
            pen.forbid(forbid);
        }
        Self {
            graph: pen.graph,
            points,
        }
    }
}

/// Draws the parts of one rule.
struct Pen<'a> {
    graph: Coloured,
    /// The vertex of each variable that is in scope.
    variables: Vec<u32>,
    alphabet: &'a Alphabet,
}

impl Pen<'_> {
    fn term(&mut self, term: Term) -> u32 {
        let variables = &self.variables;
        self.graph.draw(term, 0, self.alphabet, &mut |_, variable| {
            variables[variable as usize]
        })
    }

    fn transition(&mut self, transition: Transition, [concrete, open]: [Ink; 2]) -> Point {
        let Transition {
            source,
            label,
            target,
        } = transition;
        if self.alphabet.is_concrete(label) {
            let colour = concrete.with(label.0);
            self.graph.arcs.push((source, target, colour));
            return Point {
                vertices: [source, target, source],
                colour,
            };
        }
        let mut own = self.term(label.term());
        // Several transitions can have one variable for their label, and each needs a vertex of its own.
        if self.variables.contains(&own) {
            let variable = own;
            own = self.graph.vertex(Ink::WholeLabel.plain());
            self.graph
                .arcs
                .push((own, variable, Ink::ToVariable.plain()));
        }
        self.graph.arcs.push((source, own, open.plain()));
        self.graph.arcs.push((own, target, Ink::ToTarget.plain()));
        Point {
            vertices: [source, target, own],
            colour: open.plain(),
        }
    }

    fn test(&mut self, test: &Test) -> u32 {
        let (relation, is_symmetric) = match test {
            Test::Member { among, holds, .. } => (
                u32::from(*holds),
                among.len() == 1 && !self.alphabet.has_any(among[0]),
            ),
            Test::Order { strict, .. } => (2 + u32::from(*strict), false),
            Test::NoInteger(_) => (4, false),
        };
        let own = self.graph.vertex(Ink::Test.with(relation));
        for (at, term) in test.terms().enumerate() {
            let operand = self.term(term);
            let is_on_the_right = at > 0 && !is_symmetric;
            self.graph
                .arcs
                .push((own, operand, Ink::ToOperand.with(is_on_the_right)));
        }
        own
    }

    fn forbid(&mut self, forbid: &Forbid) {
        let parameters = self.variables.len();
        for _ in &forbid.locals {
            self.variables.push(self.graph.vertex(Ink::Local.plain()));
        }
        let own = self.graph.vertex(Ink::Forbid.plain());
        for (&forbidden, place) in forbid.transitions.iter().zip(0..) {
            self.forbidden(own, forbidden, place);
        }
        for test in &forbid.tests {
            let test = self.test(test);
            self.graph.arcs.push((own, test, Ink::ToTest.plain()));
        }
        self.variables.truncate(parameters);
    }

    /// Draws the transition at this `place` of the `forbid` that has the vertex `own`. Places and the states that only
    /// the `forbid` has are drawn by their numbers, so no symmetry permutes the transitions of one `forbid`.
    fn forbidden(&mut self, own: u32, forbidden: Forbidden, place: u32) {
        let label = self.term(forbidden.label.term());
        for (end, way) in forbidden.ends.into_iter().zip(0..) {
            let other = match end {
                End::Left(state) => state,
                End::Any(number) => self.graph.vertex(Ink::AnyEnd.with(number)),
                End::Named(number) => self.graph.vertex(Ink::NamedEnd.with(number)),
            };
            self.graph
                .arcs
                .push((own, other, Ink::ToForbiddenEnd.with(2 * place + way)));
        }
        self.graph
            .arcs
            .push((own, label, Ink::ToForbiddenLabel.with(place)));
    }
}
