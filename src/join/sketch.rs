//! Patterns that are made up from the LTS of a case. Each becomes a text, and only what that reads as counts.

use indexmap::IndexSet;

use crate::conflict::Case;
use crate::format::writer::Writer;
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Graph, Label, State, Status, Term, Transition, Unifier, WAYS};
use crate::matching::{Match, passes};
use crate::rule::{Forbid, Parameter, Rule, Test};

/// A pattern with the states and the variables of a case.
#[derive(Clone, Default)]
pub struct Sketch {
    /// The states that it has even without a transition.
    states: Vec<State>,
    transitions: Vec<Transition>,
    tests: Vec<Test>,
    /// Their locals are variables that the case does not have.
    forbids: Vec<Forbid>,
}

impl Sketch {
    /// All of `graph`, which is an LTS of `case`.
    pub fn of_graph(graph: &Graph, case: &Case) -> Self {
        Self {
            states: graph
                .present()
                .filter(|&state| graph.status(state).name().is_none())
                .collect(),
            transitions: graph.transitions().to_vec(),
            tests: case.tests.known().to_vec(),
            forbids: Vec::new(),
        }
    }

    /// The left side of `rule` with the values of a match in `case`.
    pub fn of_match(rule: &Rule, found: &Match, case: &Case, alphabet: &mut Alphabet) -> Self {
        let bare = Self {
            states: found.states.to_vec(),
            transitions: found.matched(rule, alphabet).into_vec(),
            ..Self::default()
        };
        bare.with_conditions(rule, found, case, alphabet)
    }

    /// The same with the conditions of a match in `case`.
    pub fn with_conditions(
        mut self,
        rule: &Rule,
        found: &Match,
        case: &Case,
        alphabet: &mut Alphabet,
    ) -> Self {
        self.tests.extend(
            rule.tests
                .iter()
                .map(|test| test.filled(&found.values, alphabet)),
        );
        for forbid in &rule.forbids {
            let mut values = found.values.clone();
            values.extend(
                (case.tests.variables..)
                    .take(forbid.locals.len())
                    .map(|local| Some(alphabet.variable(local))),
            );
            let mut own = forbid.moved(|state| found.states[state as usize]);
            for forbidden in &mut own.transitions {
                forbidden.label = alphabet.fill(forbidden.label, &values);
            }
            own.tests = forbid
                .tests
                .iter()
                .map(|test| test.filled(&values, alphabet))
                .collect();
            if !self.forbids.contains(&own) {
                self.forbids.push(own);
            }
        }
        self
    }

    /// The same with no other transition at any state of `graph` that a step deletes.
    pub fn with_dangling_conditions(mut self, graph: &Graph) -> Self {
        for state in graph
            .present()
            .filter(|&state| graph.status(state) == Status::Free)
        {
            let missing = WAYS
                .map(|way| Forbid::total(state, way))
                .into_iter()
                .filter(|forbid| !self.forbids.contains(forbid));
            self.forbids.extend(Vec::from_iter(missing));
        }
        self
    }

    /// The number of its parts: its `forbid`s, then its tests, and then its transitions.
    pub fn parts(&self) -> usize {
        self.forbids.len() + self.tests.len() + self.transitions.len()
    }

    /// The same without one part, and without the states that only this part has, unless nothing is left.
    pub fn without(&self, part: usize) -> Option<Self> {
        let mut smaller = self.clone();
        match part
            .checked_sub(self.forbids.len())
            .map(|rest| (rest, rest.checked_sub(self.tests.len())))
        {
            None => drop(smaller.forbids.remove(part)),
            Some((test, None)) => drop(smaller.tests.remove(test)),
            Some((_, Some(transition))) => {
                let removed = smaller.transitions.remove(transition);
                smaller.states.retain(|&state| !removed.touches(state));
            }
        }
        (!smaller.transitions.is_empty() || !smaller.states.is_empty()).then_some(smaller)
    }

    /// If it is one transition between two states, and no more: the text for that between any two states.
    pub fn anywhere(&self, alphabet: &Alphabet) -> Option<String> {
        let text = self.text(alphabet);
        let label = text.strip_prefix("no s -")?.strip_suffix("-> t")?;
        (self.transitions.len() == 1 && self.forbids.is_empty())
            .then(|| format!("no _ -{label}-> _"))
    }

    /// What follows `assume` to say that no LTS has it. Conditions on what it does not have are left out.
    pub fn text(&self, alphabet: &Alphabet) -> String {
        let ends = self
            .transitions
            .iter()
            .flat_map(|transition| transition.ends());
        let states: IndexSet<State> = ends.chain(self.states.iter().copied()).collect();
        let number = |state: State| {
            states
                .get_index_of(&state)
                .expect("each state has been listed") as State
        };
        let mut variables: IndexSet<u32> = self
            .transitions
            .iter()
            .flat_map(|own| variables_of(own.label.term(), alphabet))
            .collect();
        let mut tests: IndexSet<Test> = self
            .tests
            .iter()
            .filter(|test| says_something(test, alphabet))
            .cloned()
            .collect();
        tests.retain(|test| {
            test.terms()
                .flat_map(|term| variables_of(term, alphabet))
                .all(|own| variables.contains(&own))
        });
        let mut forbids = Vec::new();
        for forbid in &self.forbids {
            if forbid
                .transitions
                .iter()
                .flat_map(|own| own.left_ends())
                .all(|(state, _)| states.contains(&state))
            {
                let terms = forbid
                    .labels()
                    .map(Label::term)
                    .chain(forbid.tests.iter().flat_map(Test::terms));
                variables.extend(terms.flat_map(|term| variables_of(term, alphabet)));
                forbids.push(Forbid {
                    locals: Vec::new(),
                    ..forbid.moved(number)
                });
            }
        }
        let mut parameters = Vec::new();
        for variable in 0..variables.iter().max().map_or(0, |last| last + 1) {
            // One that does not occur needs no name.
            let name = variables
                .get_index_of(&variable)
                .map_or(String::new(), |at| (at + 1).to_string());
            parameters.push(Parameter {
                name,
                sort: Sort::Value,
            });
        }
        let rule = Rule {
            glue: vec![true; states.len()],
            left: self
                .transitions
                .iter()
                .map(|transition| transition.moved(number))
                .collect(),
            parameters,
            tests: tests.into_iter().collect(),
            forbids,
            ..Rule::nothing()
        };
        let names: Vec<String> = (0..states.len())
            .map(|at| {
                ["s", "t", "u", "v", "w"]
                    .get(at)
                    .map_or_else(|| format!("s{at}"), |&name| name.into())
            })
            .collect();
        Writer::pattern(rule, &names, alphabet)
    }
}

fn variables_of(term: Term, alphabet: &Alphabet) -> impl Iterator<Item = u32> {
    alphabet.variables(term).map(|(variable, _)| variable)
}

/// Whether a test that is known to hold can be written, and holds only of some values.
fn says_something(test: &Test, alphabet: &Alphabet) -> bool {
    match test {
        Test::Member { holds: true, .. } => !passes(test, &[], alphabet),
        Test::Member { term, among, .. } => among
            .iter()
            .any(|&other| Unifier::default().unify_terms(alphabet, *term, other)),
        Test::Order { less, greater, .. } => alphabet.is_open(*less) || alphabet.is_open(*greater),
        Test::NoInteger(_) => false,
    }
}
