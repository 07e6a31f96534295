//! The symmetries of a rule, without listing them.

use super::forbid::{End, Forbidden};
use super::{Rule, Test};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::{Coloured, Refinement};
use crate::lts::{Alphabet, State, Term, Transition};

/// A rule drawn as a coloured graph whose automorphisms are the rule's symmetries. Vertex `s` is state `s`.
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

fn colour(kind: u64, id: u32) -> u64 {
    kind << 32 | u64::from(id)
}

/// Draws a term whose variables have these vertices.
fn draw(graph: &mut Coloured, term: Term, variables: &[u32], alphabet: &Alphabet) -> u32 {
    graph.draw(term, 0, alphabet, &mut |_, variable| {
        variables[variable as usize]
    })
}

fn draw_test(graph: &mut Coloured, test: &Test, variables: &[u32], alphabet: &Alphabet) -> u32 {
    let (kind, is_symmetric) = match test {
        Test::Member { among, holds, .. } => (
            u32::from(*holds),
            among.len() == 1 && !alphabet.has_any(among[0]),
        ),
        Test::Order { strict, .. } => (2 + u32::from(*strict), false),
        Test::NoInteger(_) => (4, false),
    };
    let own = graph.vertex(colour(12, kind));
    for (at, term) in test.terms().enumerate() {
        let operand = draw(graph, term, variables, alphabet);
        graph
            .arcs
            .push((own, operand, colour(13, (at > 0 && !is_symmetric).into())));
    }
    own
}

/// Draws the transition at this `place` of the `forbid` that has the vertex `own`. Places and the states that only the
/// `forbid` has are drawn by their numbers, so no symmetry permutes the transitions of one `forbid`.
fn draw_forbidden(
    graph: &mut Coloured,
    own: u32,
    forbidden: Forbidden,
    place: u32,
    variables: &[u32],
    alphabet: &Alphabet,
) {
    let label = draw(graph, forbidden.label.term(), variables, alphabet);
    for (end, way) in forbidden.ends.into_iter().zip(0..) {
        let other = match end {
            End::Left(state) => state,
            End::Any(number) => graph.vertex(colour(19, number)),
            End::Named(number) => graph.vertex(colour(20, number)),
        };
        graph.arcs.push((own, other, colour(16, 2 * place + way)));
    }
    graph.arcs.push((own, label, colour(17, place)));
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
            .extend(glue.iter().map(|&glue| colour(0, glue.into())));
        graph.colours.extend((0..*fresh).map(|_| colour(0, 2)));
        graph.arcs.extend(
            named
                .iter()
                .map(|&(state, name)| (state, state, colour(21, name.number()))),
        );
        let parameters: Vec<u32> = parameters
            .iter()
            .map(|p| graph.vertex(colour(1, p.sort as u32)))
            .collect();
        let mut draw_edge = |transition: Transition, role: u64| {
            let Transition {
                source,
                label,
                target,
            } = transition;
            if alphabet.is_concrete(label) {
                let colour = colour(2 + role, label.0);
                graph.arcs.push((source, target, colour));
                return Point {
                    vertices: [source, target, source],
                    colour,
                };
            }
            let mut own = draw(&mut graph, label.term(), &parameters, alphabet);
            // Several transitions can have one variable for their label, and each needs a vertex of its own.
            if let Some(variable) = parameters.contains(&own).then_some(own) {
                own = graph.vertex(colour(6, 0));
                graph.arcs.push((own, variable, colour(7, 0)));
            }
            graph.arcs.extend([
                (source, own, colour(8 + role, 0)),
                (own, target, colour(5, 0)),
            ]);
            Point {
                vertices: [source, target, own],
                colour: colour(8 + role, 0),
            }
        };
        let mut points: Vec<Point> = left
            .iter()
            .map(|&transition| draw_edge(transition, rule.keeps(transition).into()))
            .collect();
        for transition in rule.produced() {
            let point = draw_edge(transition, 2);
            if rule.is_glue(transition.source) && rule.is_glue(transition.target) {
                points.push(point);
            }
        }
        let state = |state| Point {
            vertices: [state; 3],
            colour: colour(11, 0),
        };
        points.extend((0..rule.left_states()).map(state));

        // A condition that stands twice says no more than once, as happens when states coincide.
        for (_, test) in tests
            .iter()
            .enumerate()
            .filter(|&(at, test)| !tests[..at].contains(test))
        {
            draw_test(&mut graph, test, &parameters, alphabet);
        }
        for (_, forbid) in forbids
            .iter()
            .enumerate()
            .filter(|&(at, forbid)| !forbids[..at].contains(forbid))
        {
            let locals = forbid.locals.iter().map(|_| graph.vertex(colour(14, 0)));
            let variables: Vec<u32> = parameters.iter().copied().chain(locals).collect();
            let own = graph.vertex(colour(15, 0));
            for (&forbidden, place) in forbid.transitions.iter().zip(0..) {
                draw_forbidden(&mut graph, own, forbidden, place, &variables, alphabet);
            }
            for test in &forbid.tests {
                let test = draw_test(&mut graph, test, &variables, alphabet);
                graph.arcs.push((own, test, colour(18, 0)));
            }
        }
        Self { graph, points }
    }
}

/// The symmetries of a rule that fix some of its transitions, which are numbered as [`Diagram::points`].
#[derive(Clone, Debug)]
pub struct Symmetry<'d> {
    diagram: &'d Diagram,
    refinement: Refinement,
    fixed: Vec<u32>,
}

impl<'d> Symmetry<'d> {
    /// All the symmetries.
    pub fn new(diagram: &'d Diagram, fuel: &mut Fuel) -> Limited<Self> {
        Ok(Self {
            diagram,
            refinement: Refinement::new(&diagram.graph, fuel)?,
            fixed: Vec::new(),
        })
    }

    /// Whether any symmetry might move the transition.
    pub fn may_move(&self, point: usize) -> bool {
        self.diagram.points[point]
            .vertices
            .iter()
            .any(|&v| self.refinement.is_tied(v as usize))
    }

    /// Keeps only the symmetries that fix the transition.
    pub fn fix(&mut self, point: usize, fuel: &mut Fuel) -> Limited<()> {
        if self.may_move(point) {
            self.fix_vertices(&self.diagram.points[point].vertices, fuel)
        } else {
            Ok(())
        }
    }

    fn fix_vertices(&mut self, vertices: &[u32], fuel: &mut Fuel) -> Limited<()> {
        self.fixed.extend(vertices);
        self.refinement.single_out(vertices, fuel)
    }

    fn form_with(&self, vertices: &[u32], fuel: &mut Fuel) -> Limited<Coloured> {
        self.diagram
            .graph
            .canonical_with(&[&self.fixed, vertices].concat(), fuel)
    }

    /// Those of `others` that some symmetry maps the transition `point` to.
    pub fn images(
        &self,
        point: usize,
        others: impl Iterator<Item = usize>,
        fuel: &mut Fuel,
    ) -> Limited<Vec<usize>> {
        if !self.may_move(point) {
            return Ok(Vec::new());
        }
        let points = &self.diagram.points;
        let look = |p: usize| {
            let Point { vertices, colour } = points[p];
            (
                colour,
                vertices[0] == vertices[1],
                vertices.map(|v| self.refinement.colours[v as usize]),
            )
        };
        let alike: Vec<usize> = others.filter(|&other| look(other) == look(point)).collect();
        if self.refinement.is_exact() {
            return Ok(alike);
        }
        let form = self.form_with(&points[point].vertices, fuel)?;
        let mut images = Vec::new();
        for other in alike {
            if self.form_with(&points[other].vertices, fuel)? == form {
                images.push(other);
            }
        }
        Ok(images)
    }

    /// What the symmetries do to the first `states` states, if they do so in at most `most` ways.
    /// The identity comes first.
    pub fn few(
        &self,
        states: u32,
        most: usize,
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<Vec<State>>>> {
        let mut found = Vec::new();
        let are_few = self.list(self, states, most, &mut found, fuel)?;
        found.sort_unstable();
        Ok(are_few.then_some(found))
    }

    /// Lists the symmetries that take the fixed vertices of `self` to those of `image`, while there are few.
    fn list(
        &self,
        image: &Self,
        states: u32,
        most: usize,
        found: &mut Vec<Vec<State>>,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let alike = |s: u32| {
            (0..states).filter(move |&t| {
                self.refinement.colours[s as usize] == image.refinement.colours[t as usize]
            })
        };
        let Some(tied) = (0..states).find(|&s| self.refinement.is_tied(s as usize)) else {
            found.push((0..states).flat_map(alike).collect());
            return Ok(found.len() <= most);
        };
        // Each fixed vertex at least doubles the count, but for graphs that refinement cannot tell apart.
        if self.fixed.len() > most.ilog2() as usize {
            return Ok(false);
        }
        let mut narrower = self.clone();
        narrower.fix_vertices(&[tied], fuel)?;
        let form = narrower.form_with(&[], fuel)?;
        for target in alike(tied) {
            let mut image = image.clone();
            image.fix_vertices(&[target], fuel)?;
            if image.form_with(&[], fuel)? == form
                && !narrower.list(&image, states, most, found, fuel)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
