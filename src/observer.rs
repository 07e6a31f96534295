//! Compares the small LTSs that rules are tried on, under an equivalence and with some actions hidden.

use rustc_hash::FxHashMap;

use crate::behaviour::{Difference, Observed};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Equivalence, Graph, Label, Node, State, Transition};
use crate::rule::{Actions, Names, Naming};

/// When two LTSs count as behaving the same. Start from `Comparison::default()`, which is branching bisimilarity
/// with nothing hidden, and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// The equivalence.
    pub equivalence: Equivalence,
    /// The names of the actions that are hidden on both sides first.
    pub hide: Vec<String>,
}

/// Compares LTSs under one equivalence, with some actions hidden.
pub struct Observer<'a> {
    /// The equivalence.
    pub equivalence: Equivalence,
    hidden: Names,
    hiding: Actions,
    naming: Naming<'a>,
}

impl<'a> Observer<'a> {
    /// An observer that reads the names of actions in this way.
    pub fn new(comparison: &Comparison, naming: Naming<'a>) -> Self {
        let hidden = Names::of(&comparison.hide);
        Self {
            equivalence: comparison.equivalence,
            hiding: Actions::Hide(hidden.clone()),
            hidden,
            naming,
        }
    }

    /// The names that it hides.
    pub fn hidden(&self) -> Vec<&str> {
        self.hiding.names()
    }

    /// Whether it shows the action of this name.
    pub fn shows(&self, name: &str) -> bool {
        name != self.naming.internal && !self.hidden().contains(&name)
    }

    /// A label as it is observed. One with variables is a single action.
    pub fn see(&self, label: Label, alphabet: &mut Alphabet) -> Label {
        if self.hidden.listed.is_empty() {
            return label;
        }
        match alphabet.node(label.term()) {
            _ if alphabet.is_concrete(label) => {
                match self.hiding.on(&alphabet.text(label), self.naming) {
                    Some(std::borrow::Cow::Owned(seen)) => alphabet.intern(&seen),
                    _ => label,
                }
            }
            Node::Action(name, _) if self.hidden.has(alphabet.symbol_text(name), self.naming) => {
                alphabet.intern(self.naming.internal)
            }
            _ => label,
        }
    }

    fn observe(&self, graphs: [&Graph; 2], alphabet: &mut Alphabet) -> Observed {
        let mut observed = Observed::new(self.equivalence, alphabet.intern(self.naming.internal));
        let mut seen = FxHashMap::default();
        for graph in graphs {
            let transitions = graph.transitions().iter().map(|&own| Transition {
                label: *seen
                    .entry(own.label)
                    .or_insert_with(|| self.see(own.label, alphabet)),
                ..own
            });
            observed.add(graph.states.len(), 0, transitions);
        }
        observed
    }

    /// For each of two LTSs, the class of each state number.
    pub fn classes(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<[Vec<u32>; 2]> {
        let classes = self.observe(graphs, alphabet).classes(fuel)?;
        let [first, second] = graphs.map(|graph| graph.states.len() as State);
        Ok([0..first, first..first + second]
            .map(|states| states.map(|state| classes.of(state)).collect()))
    }

    /// Whether the states 0 of two LTSs are equivalent.
    pub fn equates(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        Ok(self
            .observe(graphs, alphabet)
            .classes(fuel)?
            .are_equivalent())
    }

    /// What tells two LTSs apart, if that can be put simply.
    pub fn difference(
        &self,
        graphs: [&Graph; 2],
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Difference>> {
        let quotient = self.observe(graphs, alphabet).classes(fuel)?.quotient();
        quotient.difference(fuel.left().saturating_sub(1), fuel)
    }
}
