//! Facts about two matches, and what follows from some of them.
//!
//! Both questions here may err, but only towards a refusal. [`Pair::with`] may keep a case that is impossible, and
//! [`Pair::implies`] may miss a fact that is true. Either leaves a need that the certificate has to answer.

use std::collections::BTreeMap;

use super::plain::Step;
use super::reading::Holes;
use super::values::Values;
use super::{Checked, Checker, Fault, require};
use crate::certificate::data;
use crate::diagnostic::{listed, quoted};
use crate::lts::{Label, State, Transition};
use crate::rule::{Forbid, PlainPair, Rule, RuleId, Test};

/// The states of the second rule are numbered after those of the first, and so are its variables. A state or a
/// variable past those that a case has so far stands for any that makes the fact true.
#[derive(Clone)]
pub enum Fact {
    /// These states are one, these labels are equal, and these tests hold.
    Same(Vec<[State; 2]>, Option<[Label; 2]>, Vec<Test>),
    /// The LTS has this transition.
    Present(Transition),
    /// It has this transition, which is no left one and none of so many first ones of the context. The tests hold.
    Other(Transition, usize, Vec<Test>),
}

/// The fact that two transitions are one.
pub fn same(a: Transition, b: Transition) -> Fact {
    Fact::Same(
        vec![[a.source, b.source], [a.target, b.target]],
        Some([a.label, b.label]),
        Vec::new(),
    )
}

/// The fact that two states are one.
pub fn shared(a: State, b: State) -> Fact {
    Fact::Same(vec![[a, b]], None, Vec::new())
}

/// The fact that a test holds.
pub fn tested(test: Test) -> Fact {
    Fact::Same(Vec::new(), None, vec![test])
}

/// A match of `rule` about which nothing is known. Its states and its variables are numbered from those given.
fn open_match(
    rule: RuleId,
    first_state: State,
    first_variable: u32,
    checker: &mut Checker,
) -> Step {
    let own = &checker.rule_set.rules[rule];
    let variables = first_variable..first_variable + own.parameters.len() as u32;
    Step {
        rule,
        states: (first_state..first_state + own.left_states()).collect(),
        values: variables
            .map(|variable| Some(checker.alphabet.variable(variable)))
            .collect(),
    }
}

/// What follows from some facts.
#[derive(Clone)]
pub struct Case {
    /// The number of left states and open ends. Produced states follow them.
    pub states: State,
    /// For each state that is one with a lower state, that state.
    pub shared: BTreeMap<State, State>,
    pub values: Values,
    /// The context transitions, each with whether it is an [`Fact::Other`].
    pub context: Vec<(Transition, bool)>,
}

impl Case {
    /// The lowest state that `state` is one with.
    pub fn state(&self, state: State) -> State {
        self.shared
            .get(&state)
            .map_or(state, |&lower| self.state(lower))
    }

    /// The label and the tests of a `forbid` of `step`, with new variables for all that the step leaves open.
    pub fn instance(
        &self,
        step: &Step,
        forbid: &Forbid,
        checker: &mut Checker,
    ) -> (Label, Vec<Test>) {
        let alphabet = &mut checker.alphabet;
        let mut values = step.values.clone();
        let mut next = self.values.variables;
        for _ in &forbid.locals {
            values.push(Some(alphabet.variable(next)));
            next += 1;
        }
        let label = alphabet.fill_term(forbid.label.term(), &values);
        let label = alphabet.name_anys(label, &mut next).label();
        let tests = forbid
            .tests
            .iter()
            .map(|test| test.filled(&values, alphabet))
            .collect();
        (label, tests)
    }

    /// The fact that `transition` fits a `forbid` of `step`.
    pub fn fitting(
        &self,
        transition: Transition,
        step: &Step,
        forbid: &Forbid,
        checker: &mut Checker,
    ) -> Fact {
        let (label, tests) = self.instance(step, forbid, checker);
        let mut states = Vec::new();
        for (end, image) in forbid.ends.into_iter().zip(transition.ends()) {
            if let Some(end) = end {
                states.push([step.states[end as usize], image]);
            }
        }
        Fact::Same(states, Some([transition.label, label]), tests)
    }
}

/// Two rules whose cases are being checked.
pub struct Pair<'p, 'c, 'f> {
    pub checker: &'p mut Checker<'c, 'f>,
    pub rules: [&'c Rule; 2],
    /// The two matches and their transitions, before anything is shared.
    pub matches: [Step; 2],
    pub left: [Vec<Transition>; 2],
    /// Whether the claims are about one pass.
    pub once: bool,
    /// The facts of the current case, and the facts that each lead from some case above it to a proved one.
    pub assumed: Vec<Fact>,
    pub covered: Vec<Fact>,
    /// The most steps that one side of a join has taken.
    pub longest: usize,
}

impl<'p, 'c, 'f> Pair<'p, 'c, 'f> {
    pub fn new(checker: &'p mut Checker<'c, 'f>, numbers: PlainPair, once: bool) -> Self {
        let rules = numbers.map(|rule| &checker.rule_set.rules[rule]);
        let first = open_match(numbers[0], 0, 0, checker);
        let second = open_match(
            numbers[1],
            rules[0].left_states(),
            first.values.len() as u32,
            checker,
        );
        let mut pair = Self {
            checker,
            rules,
            matches: [first, second],
            left: [Vec::new(), Vec::new()],
            once,
            assumed: Vec::new(),
            covered: Vec::new(),
            longest: 0,
        };
        pair.left = [0, 1].map(|side| pair.images(side, rules[side].left.iter().copied()));
        pair
    }

    /// Transitions of one rule as they stand in the pair. Every produced state is one that no case has.
    pub fn images(
        &mut self,
        side: usize,
        transitions: impl Iterator<Item = Transition>,
    ) -> Vec<Transition> {
        let Step { states, values, .. } = &self.matches[side];
        let produced = State::MAX - side as State;
        let mut images = Vec::new();
        for transition in transitions {
            let moved =
                transition.moved(|state| states.get(state as usize).copied().unwrap_or(produced));
            images.push(Transition {
                label: self.checker.alphabet.fill(transition.label, values),
                ..moved
            });
        }
        images
    }

    /// The case in which all that is known is that the tests of both rules hold, unless they cannot.
    pub fn root(&mut self) -> Option<Case> {
        let alphabet = &mut self.checker.alphabet;
        let mut tests = Vec::new();
        for (rule, step) in self.rules.iter().zip(&self.matches) {
            for test in &rule.tests {
                tests.push(test.filled(&step.values, alphabet));
            }
        }
        let variables = self.rules[0].parameters.len() + self.rules[1].parameters.len();
        Some(Case {
            states: self.rules[0].left_states() + self.rules[1].left_states(),
            shared: BTreeMap::new(),
            values: Values::of(variables).with(None, &tests, alphabet)?,
            context: Vec::new(),
        })
    }

    /// `case` with one more fact, unless that is impossible: it contradicts the others, keeps a match from being
    /// one-to-one, or makes a produced state one with another.
    pub fn with(&mut self, case: &Case, fact: &Fact) -> Option<Case> {
        let mut case = case.clone();
        // A label is given as equal to itself, so that its variables count as in use.
        let (labels, tests) = match fact {
            Fact::Present(transition) => {
                case.context.push((*transition, false));
                (Some([transition.label; 2]), &[][..])
            }
            Fact::Other(transition, _, tests) => {
                if transition.touches(case.states) {
                    case.states += 1;
                }
                case.context.push((*transition, true));
                (Some([transition.label; 2]), &tests[..])
            }
            Fact::Same(states, labels, tests) => {
                for &[a, b] in states {
                    if !self.share(&mut case, a, b) {
                        return None;
                    }
                }
                (*labels, &tests[..])
            }
        };
        let equal = labels.map(|labels| labels.map(Label::term));
        case.values = case.values.with(equal, tests, &mut self.checker.alphabet)?;
        if self.merges_a_match(&case) || self.repeats_an_other(&case) {
            return None;
        }
        Some(case)
    }

    /// Whether two left transitions of one rule are one. Its states stay apart, so that takes values.
    fn merges_a_match(&self, case: &Case) -> bool {
        if case.values.variables == 0 {
            return false;
        }
        for left in &self.left {
            for (at, &later) in left.iter().enumerate() {
                if left[..at]
                    .iter()
                    .any(|&earlier| self.coincide(case, earlier, later))
                {
                    return true;
                }
            }
        }
        false
    }

    /// Whether a transition that was brought in as another is one of those before it.
    fn repeats_an_other(&self, case: &Case) -> bool {
        for (at, &(transition, is_other)) in case.context.iter().enumerate() {
            if is_other
                && self
                    .known(case, at)
                    .any(|known| self.coincide(case, known, transition))
            {
                return true;
            }
        }
        false
    }

    /// Makes two states one, unless one is produced or one match has both.
    fn share(&self, case: &mut Case, a: State, b: State) -> bool {
        let lower = case.state(a).min(case.state(b));
        let higher = case.state(a).max(case.state(b));
        if lower == higher {
            return true;
        }
        if higher >= case.states {
            return false;
        }
        for step in &self.matches {
            let has = |state: State| step.states.iter().any(|&own| case.state(own) == state);
            if has(lower) && has(higher) {
                return false;
            }
        }
        case.shared.insert(higher, lower);
        true
    }

    /// The left transitions, and so many first ones of the context.
    pub fn known<'a>(&'a self, case: &'a Case, context: usize) -> impl Iterator<Item = Transition> {
        self.left.iter().flatten().copied().chain(
            case.context[..context]
                .iter()
                .map(|&(transition, _)| transition),
        )
    }

    fn coincide(&self, case: &Case, a: Transition, b: Transition) -> bool {
        a.ends().map(|s| case.state(s)) == b.ends().map(|s| case.state(s))
            && case
                .values
                .unifier
                .equates(&self.checker.alphabet, a.label, b.label)
    }

    /// Whether `fact` is sure to be true throughout `case`.
    pub fn implies(&mut self, case: &Case, fact: &Fact) -> bool {
        match fact {
            Fact::Present(transition) => self
                .known(case, case.context.len())
                .any(|known| self.coincide(case, known, *transition)),
            Fact::Other(transition, after, tests) => {
                let mut later = case.context.iter().skip(*after);
                later.any(|&(known, is_other)| is_other && self.coincide(case, known, *transition))
                    && self.implies_tests(case, tests)
            }
            Fact::Same(states, labels, tests) => {
                states.iter().all(|&[a, b]| case.state(a) == case.state(b))
                    && labels.is_none_or(|[a, b]| {
                        case.values.unifier.equates(&self.checker.alphabet, a, b)
                    })
                    && self.implies_tests(case, tests)
            }
        }
    }

    fn implies_tests(&mut self, case: &Case, tests: &[Test]) -> bool {
        tests
            .iter()
            .all(|test| case.values.imply(test, &mut self.checker.alphabet))
    }

    /// Whether a proved case contains `case`.
    pub fn is_covered(&mut self, case: &Case) -> bool {
        let covered = std::mem::take(&mut self.covered);
        let is_covered = covered.iter().rev().any(|fact| self.implies(case, fact));
        self.covered = covered;
        is_covered
    }

    /// Reads a transition whose ends lie below `states`.
    pub fn transition(
        &mut self,
        (source, label, target): &data::Transition,
        states: State,
    ) -> Checked<Transition> {
        require(*source.max(target) < states, Fault::TransitionOutOfRange)?;
        Ok(Transition {
            source: *source,
            label: self.checker.label(label, Holes::Variables)?,
            target: *target,
        })
    }

    /// Reads a fact that is added to `case`.
    pub fn fact(&mut self, case: &Case, fact: &data::Fact) -> Checked<Fact> {
        match fact {
            data::Fact::Present(transition) => {
                Ok(Fact::Present(self.transition(transition, case.states)?))
            }
            data::Fact::Other { transition, tests } => {
                let tests = self.checker.tests(tests)?;
                let transition = self.transition(transition, case.states + 1)?;
                Ok(Fact::Other(transition, case.context.len(), tests))
            }
            data::Fact::Same {
                states,
                labels,
                tests,
            } => {
                require(
                    states.iter().flatten().all(|&state| state < case.states),
                    Fault::SharedStateOutOfRange,
                )?;
                let tests = self.checker.tests(tests)?;
                let labels = match labels {
                    Some([a, b]) => Some([
                        self.checker.label(a, Holes::Variables)?,
                        self.checker.label(b, Holes::Variables)?,
                    ]),
                    None => None,
                };
                Ok(Fact::Same(states.clone(), labels, tests))
            }
        }
    }

    /// What `fact` adds to `case`, for a refusal.
    pub fn describe(&self, case: &Case, fact: &Fact) -> String {
        let alphabet = &self.checker.alphabet;
        let mut parts = Vec::new();
        let tests = match fact {
            Fact::Present(transition) => {
                parts.push(format!(
                    "the context has {}",
                    self.checker.show(*transition)
                ));
                &[][..]
            }
            Fact::Other(transition, _, tests) => {
                parts.push(format!(
                    "the context has another {}",
                    self.checker.show(*transition)
                ));
                tests
            }
            Fact::Same(states, labels, tests) => {
                for &[a, b] in states {
                    if case.state(a) != case.state(b) {
                        parts.push(format!("states {a} and {b} are one"));
                    }
                }
                if let Some([a, b]) = *labels
                    && a != b
                {
                    parts.push(format!(
                        "labels {} and {} are equal",
                        quoted(&alphabet.text(a)),
                        quoted(&alphabet.text(b))
                    ));
                }
                tests
            }
        };
        for test in tests {
            parts.push(quoted(
                &test.written(|term, sort| alphabet.term_text(term, sort)),
            ));
        }
        listed(parts, 4)
    }
}
