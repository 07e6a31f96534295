//! Recognises subcases that a symmetry of the two rules maps onto an earlier one, so that one stands for all.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::conflict::{Case, Fact, GluedDiagrams, Part, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, Label, Term, Transition, Unifier};
use crate::matching::Rewriter;

/// For each rule of a pair, how many vertices of its diagram a symmetry renames.
type Renamed = [usize; 2];

/// For each rule, the image of each of its states, produced ones included, and then of each of its parameters.
pub type Mirror = [Vec<u32>; 2];

/// Two rules with facts about them, as a graph whose automorphisms are the symmetries that keep the facts.
#[derive(Clone)]
struct Drawing {
    glued: GluedDiagrams,
    /// One vertex for each variable that the facts leave free.
    variables: FxHashMap<u32, u32>,
}

impl Drawing {
    fn vertex(&mut self, part: Part) -> u32 {
        self.glued.graph.vertex(part.colour(0))
    }

    fn arc(&mut self, source: u32, target: u32, part: Part) {
        self.glued.graph.arcs.push((source, target, part.colour(0)));
    }

    fn term(&mut self, term: Term, alphabet: &Alphabet) -> u32 {
        self.glued
            .graph
            .draw(term, Part::Term.colour(0), alphabet, &mut |graph, v| {
                *self
                    .variables
                    .entry(v)
                    .or_insert_with(|| graph.vertex(Part::Variable.colour(0)))
            })
    }

    fn label(
        &mut self,
        label: Label,
        part: Part,
        values: &Unifier,
        alphabet: &mut Alphabet,
    ) -> u32 {
        let label = values.apply(alphabet, label);
        let own = self.vertex(part);
        let label = self.term(label.term(), alphabet);
        self.arc(own, label, Part::Has);
        own
    }

    fn transition(
        &mut self,
        transition: Transition,
        part: Part,
        values: &Unifier,
        alphabet: &mut Alphabet,
    ) {
        let own = self.label(transition.label, part, values, alphabet);
        let [source, target] = transition.ends().map(|state| self.glued.state(state));
        self.arc(source, own, part);
        self.arc(own, target, part);
    }
}

/// The subcases of one case, up to the symmetries that map that case onto itself.
pub struct Mirrors<'c> {
    drawing: Drawing,
    values: &'c Unifier,
    /// For each rule, the number of its states and parameters. They are the first vertices of its diagram.
    renamed: Renamed,
    /// For each form, the vertices of the first subcase that had it, in the order of the form.
    seen: FxHashMap<Coloured, Vec<u32>>,
    bytes: usize,
}

impl<'c> Mirrors<'c> {
    /// Prepares for the subcases of `case`, to which no fact has brought a test, a value or a state.
    pub fn new(
        case: &'c Case,
        pair: &RulePair,
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
    ) -> Self {
        let diagrams = pair.numbers.map(|rule| rewriter.diagram(rule, alphabet));
        let glued = GluedDiagrams::new(pair, &case.overlap, diagrams, false);
        let mut drawing = Drawing {
            glued,
            variables: FxHashMap::default(),
        };
        let values = &case.overlap.unifier;
        let states = pair
            .rules
            .map(|rule| (rule.left_states() + rule.fresh) as usize);
        for (side, found) in case.matches(pair, alphabet).iter().enumerate() {
            for (&binding, parameter) in found.values.iter().flatten().zip(states[side]..) {
                let value = drawing.term(binding, alphabet);
                drawing.arc(drawing.glued.vertices[side][parameter], value, Part::Has);
            }
        }
        for &(transition, _) in &case.context {
            drawing.transition(transition, Part::Present, values, alphabet);
        }
        let renamed = [0, 1].map(|side| states[side] + pair.rules[side].parameters.len());
        Self {
            drawing,
            values,
            renamed,
            seen: FxHashMap::default(),
            bytes: 0,
        }
    }

    /// The symmetry that maps `fact` onto an earlier one. If there is none, `fact` is remembered.
    pub fn find(
        &mut self,
        fact: &Fact,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Mirror>> {
        let mut drawing = self.drawing.clone();
        match fact {
            Fact::Same { tests, .. } if !tests.is_empty() => return Ok(None),
            Fact::Placed(_) => return Ok(None),
            Fact::Same { states, labels, .. } => {
                for &ends in states {
                    drawing.glued.link(ends, Part::Asked);
                }
                for &label in labels.iter().flatten() {
                    drawing.label(label, Part::Asked, self.values, alphabet);
                }
            }
            Fact::Present(transition) => {
                drawing.transition(*transition, Part::Asked, self.values, alphabet)
            }
        }
        let (form, place) = drawing.glued.graph.canonical(fuel)?;
        match self.seen.entry(form) {
            Entry::Occupied(earlier) => Ok(Some([0, 1].map(|side| {
                let vertices = &drawing.glued.vertices[side][..self.renamed[side]];
                let number: FxHashMap<u32, u32> = vertices.iter().copied().zip(0..).collect();
                vertices
                    .iter()
                    .map(|&vertex| number[&earlier.get()[place[vertex as usize]]])
                    .collect()
            }))),
            Entry::Vacant(entry) => {
                self.bytes += 2 * entry.key().bytes();
                let mut order = vec![0; place.len()];
                for (place, vertex) in place.into_iter().zip(0..) {
                    order[place] = vertex;
                }
                entry.insert(order);
                fuel.room_for(self.bytes).map(|()| None)
            }
        }
    }
}
