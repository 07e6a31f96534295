//! LTSs as plain sets, and steps straight from their definition.

use std::collections::{BTreeSet, HashMap};

use super::{Checked, Refusal, refuse, require, within};
use crate::certificate::data;
use crate::diagnostic::brief;
use crate::lts::label::{self, Sort};
use crate::lts::{Alphabet, Binding, Edge, Label, State};
use crate::rule::RuleSystem;

/// No rule, and no pair of rules, has more parameters.
const MOST_VARIABLES: u32 = 4000;

/// An LTS. Its states are the numbers below `next` that are not `gone`.
#[derive(Clone, Default)]
pub struct Plain {
    pub next: State,
    pub gone: BTreeSet<State>,
    /// The states that no step may delete: the initial state, or the persistent states of a case.
    pub fixed: BTreeSet<State>,
    pub edges: BTreeSet<Edge>,
}

impl Plain {
    pub fn has_state(&self, state: State) -> bool {
        state < self.next && !self.gone.contains(&state)
    }

    pub fn states(&self) -> usize {
        self.next as usize - self.gone.len()
    }
}

/// A plain rule with an image for each left state and a value for each parameter.
#[derive(Clone)]
pub struct Step {
    pub rule: usize,
    pub states: Vec<State>,
    pub values: Vec<Option<Binding>>,
}

/// What an application did.
pub struct Done {
    pub matched: BTreeSet<Edge>,
    pub deleted: Vec<Edge>,
    /// Whether it deleted anything or produced a state, which makes it a step in any larger LTS too.
    pub destroys: bool,
    pub is_idle: bool,
}

/// The rules, and the labels met so far.
pub struct Checker<'s> {
    pub system: &'s RuleSystem,
    pub alphabet: Alphabet,
    origins: HashMap<&'s str, usize>,
}

impl<'s> Checker<'s> {
    pub fn new(system: &'s RuleSystem) -> Self {
        Self { system, alphabet: system.alphabet.clone(), origins: system.names().zip(0..).collect() }
    }

    pub fn name(&self, rule: usize) -> String {
        format!("`{}`", brief(self.system.name(rule)))
    }

    pub fn show(&self, edge: Edge) -> String {
        format!("{} -{}-> {}", edge.source, brief(self.alphabet.text(edge.label)), edge.target)
    }

    /// The plain rule of this name that `fits`.
    fn find_rule(&self, name: &str, fits: impl Fn(&crate::rule::Rule) -> bool) -> Checked<usize> {
        let Some(&origin) = self.origins.get(name) else {
            return refuse(format!("there is no rule `{}`", brief(name)));
        };
        let found = self.system.origins[origin].rules.clone().find(|&rule| fits(&self.system.rules[rule]));
        found.ok_or_else(|| {
            Refusal(format!("rule `{}` has other left states, or they may not coincide so", brief(name)))
        })
    }

    pub fn rule(&self, name: &data::RuleName) -> Checked<usize> {
        self.find_rule(&name.rule, |rule| rule.coinciding() == name.coincide)
    }

    /// A label in which `#n` is variable `n - 1`. With `sorts`, only those variables may occur.
    pub fn pattern(&mut self, text: &str, sorts: Option<&[Sort]>) -> Checked<Label> {
        let is_known = |parameter: &label::Parameter| {
            (1..=MOST_VARIABLES).contains(&parameter.number)
                && sorts.is_none_or(|sorts| sorts.get(parameter.number as usize - 1) == Some(&parameter.sort))
        };
        match label::pattern(text) {
            Ok(found) if found.iter().all(|(_, parameter)| is_known(parameter)) => {
                Ok(self.alphabet.intern_pattern(text, |n| n - 1))
            }
            _ => refuse(format!("label `{}` has a misplaced or unknown parameter", brief(text))),
        }
    }

    pub fn lts(&mut self, lts: &data::Lts) -> Checked<Plain> {
        let edge = |(source, label, target): &data::Transition| Edge {
            source: *source,
            label: self.alphabet.intern(label),
            target: *target,
        };
        let plain = Plain {
            next: lts.states,
            fixed: [lts.initial].into(),
            edges: lts.transitions.iter().map(edge).collect(),
            ..Plain::default()
        };
        let mut states = plain.edges.iter().flat_map(|edge| edge.ends()).chain([lts.initial]);
        require(states.all(|state| state < lts.states), "the LTS uses a state that it does not have")?;
        Ok(plain)
    }

    /// Reads a step. With `sorts` its values may hold variables; without, they are concrete.
    pub fn step(&mut self, step: &data::Step, sorts: Option<&[Sort]>) -> Checked<Step> {
        let first_alike = |states: &[State], at: usize| states.iter().position(|&state| state == states[at]);
        let number = self.find_rule(&step.rule, |rule| {
            rule.state_of.len() == step.states.len()
                && (0..step.states.len()).all(|at| first_alike(&rule.state_of, at) == first_alike(&step.states, at))
        })?;
        let rule = &self.system.rules[number];
        let mut states = vec![0; rule.glue.len()];
        rule.state_of.iter().zip(&step.states).for_each(|(&state, &image)| states[state as usize] = image);
        let mut values = Vec::new();
        for parameter in &rule.parameters {
            let Some(text) = step.values.get(&format!("#{}", parameter.number)) else { break };
            let carrier = if parameter.sort == Sort::List { format!("v{text}") } else { format!("v({text})") };
            let label = if sorts.is_some() { self.pattern(&carrier, sorts)? } else { self.alphabet.intern(&carrier) };
            let is_one = Some(self.alphabet.name(label)) == self.alphabet.find_symbol("v");
            values.extend(self.alphabet.binding_in(label, parameter.sort).filter(|_| is_one).map(Some));
        }
        require(
            values.len() == rule.parameters.len() && values.len() == step.values.len(),
            "it needs one value for each parameter",
        )?;
        Ok(Step { rule: number, states, values })
    }

    /// Applies a rule to `lts`, if `step` is a match there. Its states are known to differ from each other.
    pub fn apply(&mut self, lts: &mut Plain, step: &Step) -> Checked<Done> {
        let rule = &self.system.rules[step.rule];
        let Some(next) = lts.next.checked_add(rule.fresh) else { return refuse("there are too many states") };
        let image = |state: State| {
            step.states.get(state as usize).copied().unwrap_or_else(|| lts.next + (state - rule.left_states()))
        };
        let mut images = |edges: &[Edge]| -> BTreeSet<Edge> {
            edges
                .iter()
                .map(|edge| Edge { label: self.alphabet.fill(edge.label, &step.values), ..edge.moved(image) })
                .collect()
        };
        let (matched, right) = (images(&rule.left), images(&rule.right));
        require(matched.len() == rule.left.len(), "it maps two transitions to one")?;
        if let Some(&missing) = matched.difference(&lts.edges).next() {
            return refuse(format!("it is no match, as there is no transition {}", self.show(missing)));
        }
        let dropped: Vec<State> = rule.deleted_states().map(image).collect();
        for &state in &dropped {
            require(!lts.fixed.contains(&state), "it deletes the initial state or a persistent one")?;
            if let Some(&edge) = lts.edges.iter().find(|edge| edge.touches(state) && !matched.contains(edge)) {
                return refuse(format!("it deletes state {state}, and leaves {} dangling", self.show(edge)));
            }
        }
        let deleted: Vec<Edge> = matched.difference(&right).copied().collect();
        let destroys = !deleted.is_empty() || rule.fresh > 0;
        let is_idle = !destroys && right.is_subset(&lts.edges);
        for edge in &deleted {
            lts.edges.remove(edge);
        }
        lts.edges.extend(right);
        lts.gone.extend(dropped);
        lts.next = next;
        Ok(Done { matched, deleted, destroys, is_idle })
    }

    /// Takes concrete steps, and says whether any of them [`Done::destroys`].
    pub fn derive(&mut self, lts: &mut Plain, steps: &[data::Step]) -> Checked<bool> {
        let mut destroys = false;
        for (step, number) in steps.iter().zip(1..) {
            let done = self.step(step, None).and_then(|step| self.apply(lts, &step));
            let done = done.and_then(|done| require(!done.is_idle, "it is idle").map(|()| done));
            destroys |= within(done, || format!("step {number}"))?.destroys;
        }
        Ok(destroys)
    }
}
