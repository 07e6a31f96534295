//! The symmetries of a rule, without listing them.

use super::Rule;
use crate::limit::{Fuel, Limited};
use crate::lts::canon::{Coloured, Refinement};
use crate::lts::{Alphabet, Edge, State, Tail, Value};

/// A rule drawn as a coloured graph whose automorphisms are the rule's symmetries. Vertex `s` is state `s`.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The graph. Its colours fit 48 bits.
    pub graph: Coloured,
    /// The left transitions, then those produced between glue states.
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

impl Diagram {
    /// Draws `rule`. Rules of one system are isomorphic exactly if their diagrams are.
    pub fn of(rule: &Rule, alphabet: &Alphabet) -> Self {
        let mut graph = Coloured::default();
        graph.colours.extend(rule.glue.iter().map(|&glue| colour(0, glue.into())));
        graph.colours.extend((0..rule.fresh).map(|_| colour(0, 2)));
        let parameters: Vec<u32> = rule.parameters.iter().map(|p| graph.vertex(colour(1, p.sort as u32))).collect();
        let mut draw = |edge: Edge, role: u64| {
            let Edge { source, label, target } = edge;
            if alphabet.is_concrete(label) {
                let colour = colour(2 + role, label.0);
                graph.arcs.push((source, target, colour));
                return Point { vertices: [source, target, source], colour };
            }
            let (form, values) = match alphabet.tail_of(label) {
                Tail::List(style, values) => (*style as u64, values.to_vec()),
                _ => (2, alphabet.variables(label).map(Value::Variable).collect()),
            };
            let own_colour = colour(8 + 4 * form + role, alphabet.name(label).0);
            let own = graph.vertex(own_colour);
            graph.arcs.extend([(source, own, colour(5, 0)), (own, target, colour(5, 0))]);
            for (value, position) in values.into_iter().zip(0..) {
                let vertex = match value {
                    Value::Variable(v) => parameters[v as usize],
                    Value::Fixed(symbol) => graph.vertex(colour(6, symbol.0)),
                };
                graph.arcs.push((own, vertex, colour(7, position)));
            }
            Point { vertices: [source, target, own], colour: own_colour }
        };
        let mut points: Vec<Point> = rule.left.iter().map(|&edge| draw(edge, rule.keeps(edge).into())).collect();
        for edge in rule.produced() {
            let point = draw(edge, 2);
            if rule.is_glue(edge.source) && rule.is_glue(edge.target) {
                points.push(point);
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
        Ok(Self { diagram, refinement: Refinement::new(&diagram.graph, fuel)?, fixed: Vec::new() })
    }

    /// Whether any symmetry might move the transition.
    pub fn may_move(&self, point: usize) -> bool {
        self.diagram.points[point].vertices.iter().any(|&v| self.refinement.is_tied(v as usize))
    }

    /// Keeps only the symmetries that fix the transition.
    pub fn fix(&mut self, point: usize, fuel: &mut Fuel) -> Limited<()> {
        if self.may_move(point) { self.fix_vertices(&self.diagram.points[point].vertices, fuel) } else { Ok(()) }
    }

    fn fix_vertices(&mut self, vertices: &[u32], fuel: &mut Fuel) -> Limited<()> {
        self.fixed.extend(vertices);
        self.refinement.single_out(vertices, fuel)
    }

    fn form_with(&self, vertices: &[u32], fuel: &mut Fuel) -> Limited<Coloured> {
        self.diagram.graph.canonical_with(&[&self.fixed, vertices].concat(), fuel)
    }

    /// Those of `others` that some symmetry maps the transition `point` to.
    pub fn images(&self, point: usize, others: impl Iterator<Item = usize>, fuel: &mut Fuel) -> Limited<Vec<usize>> {
        if !self.may_move(point) {
            return Ok(Vec::new());
        }
        let points = &self.diagram.points;
        let look = |p: usize| {
            let Point { vertices, colour } = points[p];
            (colour, vertices[0] == vertices[1], vertices.map(|v| self.refinement.colours[v as usize]))
        };
        let alike: Vec<usize> = others.filter(|&other| look(other) == look(point)).collect();
        if self.refinement.is_exact() {
            return Ok(alike);
        }
        let (form, mut images) = (self.form_with(&points[point].vertices, fuel)?, Vec::new());
        for other in alike {
            if self.form_with(&points[other].vertices, fuel)? == form {
                images.push(other);
            }
        }
        Ok(images)
    }

    /// What the symmetries do to the first `states` states, if they do so in at most `most` ways.
    /// The identity comes first.
    pub fn few(&self, states: u32, most: usize, fuel: &mut Fuel) -> Limited<Option<Vec<Vec<State>>>> {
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
            (0..states).filter(move |&t| self.refinement.colours[s as usize] == image.refinement.colours[t as usize])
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
            if image.form_with(&[], fuel)? == form && !narrower.list(&image, states, most, found, fuel)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
