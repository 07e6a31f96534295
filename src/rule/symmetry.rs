//! The symmetries of a rule, without listing them.

use super::diagram::{Diagram, Point};
use crate::limit::{Fuel, Limited};
use crate::lts::State;
use crate::lts::canon::{Coloured, Refinement};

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
