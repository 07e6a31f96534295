//! Facts about two matches, and what follows from some of them.

use std::collections::BTreeMap;

use super::plain::Step;
use super::reading::Holes;
use super::values::Values;
use super::{Checked, Checker, Fault, require};
use crate::certificate::data;
use crate::diagnostic::{brief, listed};
use crate::lts::{Label, State, Transition};
use crate::rule::{Forbid, PlainPair, Rule, Test};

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

pub fn same(a: Transition, b: Transition) -> Fact {
    Fact::Same(
        vec![[a.source, b.source], [a.target, b.target]],
        Some([a.label, b.label]),
        Vec::new(),
    )
}

pub fn shared(a: State, b: State) -> Fact {
    Fact::Same(vec![[a, b]], None, Vec::new())
}

pub fn tested(test: Test) -> Fact {
    Fact::Same(Vec::new(), None, vec![test])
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
        let mut next = self.values.variables + forbid.locals.len() as u32;
        let locals = (self.values.variables..next).map(|v| Some(alphabet.variable(v)));
        let values: Vec<_> = step.values.iter().copied().chain(locals).collect();
        let label = alphabet.fill_term(forbid.label.term(), &values);
        (
            alphabet.name_anys(label, &mut next).label(),
            forbid
                .tests
                .iter()
                .map(|test| test.filled(&values, alphabet))
                .collect(),
        )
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
        let ends = forbid
            .ends
            .into_iter()
            .zip(transition.ends())
            .filter_map(|(end, image)| Some([step.states[end? as usize], image]));
        Fact::Same(ends.collect(), Some([transition.label, label]), tests)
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
        let mut states = 0..;
        let mut variables = 0..;
        let matches = [0, 1].map(|side| Step {
            rule: numbers[side],
            states: states.by_ref().take(rules[side].glue.len()).collect(),
            values: variables
                .by_ref()
                .take(rules[side].parameters.len())
                .map(|v| Some(checker.alphabet.variable(v)))
                .collect(),
        });
        let mut pair = Self {
            checker,
            rules,
            matches,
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
        let image = |state: State| {
            states
                .get(state as usize)
                .copied()
                .unwrap_or(State::MAX - side as State)
        };
        transitions
            .map(|transition| Transition {
                label: self.checker.alphabet.fill(transition.label, values),
                ..transition.moved(image)
            })
            .collect()
    }

    /// The case in which all that is known is that the tests of both rules hold, unless they cannot.
    pub fn root(&mut self) -> Option<Case> {
        let alphabet = &mut self.checker.alphabet;
        let own = self
            .rules
            .iter()
            .zip(&self.matches)
            .flat_map(|(rule, step)| rule.tests.iter().map(move |test| (test, step)));
        let tests: Vec<Test> = own
            .map(|(test, step)| test.filled(&step.values, alphabet))
            .collect();
        let values = Values::of(self.matches.iter().map(|step| step.values.len()).sum())
            .with(None, &tests, alphabet)?;
        let states = self.rules[0].left_states() + self.rules[1].left_states();
        Some(Case {
            states,
            shared: BTreeMap::new(),
            values,
            context: Vec::new(),
        })
    }

    /// `case` with one more fact, unless that is impossible: it contradicts the others, keeps a match from being
    /// one-to-one, or makes a produced state one with another.
    pub fn with(&mut self, case: &Case, fact: &Fact) -> Option<Case> {
        let mut case = case.clone();
        let (labels, tests): (_, &[Test]) = match fact {
            Fact::Present(transition) => {
                case.context.push((*transition, false));
                (Some([transition.label; 2]), &[])
            }
            Fact::Other(transition, _, tests) => {
                case.states += State::from(transition.touches(case.states));
                case.context.push((*transition, true));
                (Some([transition.label; 2]), tests)
            }
            Fact::Same(states, labels, tests) => {
                if !states.iter().all(|&[a, b]| self.share(&mut case, a, b)) {
                    return None;
                }
                (*labels, tests)
            }
        };
        case.values = case.values.with(
            labels.map(|labels| labels.map(Label::term)),
            tests,
            &mut self.checker.alphabet,
        )?;
        let repeats = |transitions: &[Transition], at: usize| {
            transitions[..at]
                .iter()
                .any(|&earlier| self.coincide(&case, earlier, transitions[at]))
        };
        let merges = |left: &Vec<Transition>| (0..left.len()).any(|at| repeats(left, at));
        let mut others = (0..case.context.len()).filter(|&at| case.context[at].1);
        let is_known = |at: usize| {
            self.known(&case, at)
                .any(|known| self.coincide(&case, known, case.context[at].0))
        };
        (!others.any(is_known) && (case.values.variables == 0 || !self.left.iter().any(merges)))
            .then_some(case)
    }

    fn share(&self, case: &mut Case, a: State, b: State) -> bool {
        let (a, b) = (
            case.state(a).min(case.state(b)),
            case.state(a).max(case.state(b)),
        );
        let has =
            |step: &Step, state: State| step.states.iter().any(|&own| case.state(own) == state);
        let is_possible = a == b
            || (b < case.states && !self.matches.iter().any(|step| has(step, a) && has(step, b)));
        case.shared.extend((a != b).then_some((b, a)));
        is_possible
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
        let (holds, tests): (bool, &[Test]) = match fact {
            Fact::Present(transition) => (
                self.known(case, case.context.len())
                    .any(|known| self.coincide(case, known, *transition)),
                &[],
            ),
            Fact::Other(transition, after, tests) => (
                case.context
                    .iter()
                    .skip(*after)
                    .any(|&(known, is_other)| is_other && self.coincide(case, known, *transition)),
                tests,
            ),
            Fact::Same(states, labels, tests) => {
                let are_equal =
                    |[a, b]: [Label; 2]| case.values.unifier.equates(&self.checker.alphabet, a, b);
                (
                    states.iter().all(|&[a, b]| case.state(a) == case.state(b))
                        && labels.is_none_or(are_equal),
                    tests,
                )
            }
        };
        holds
            && tests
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
        let mut read = |tests: &[data::Test]| {
            tests
                .iter()
                .map(|test| self.checker.test(test))
                .collect::<Checked<Vec<Test>>>()
        };
        Ok(match fact {
            data::Fact::Present(transition) => {
                Fact::Present(self.transition(transition, case.states)?)
            }
            data::Fact::Other { transition, tests } => {
                let tests = read(tests)?;
                Fact::Other(
                    self.transition(transition, case.states + 1)?,
                    case.context.len(),
                    tests,
                )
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
                let tests = read(tests)?;
                let labels = labels.as_ref().map(|labels| {
                    labels
                        .each_ref()
                        .map(|text| self.checker.label(text, Holes::Variables))
                });
                Fact::Same(
                    states.clone(),
                    labels.map(|[a, b]| Checked::Ok([a?, b?])).transpose()?,
                    tests,
                )
            }
        })
    }

    pub fn describe(&self, case: &Case, fact: &Fact) -> String {
        let alphabet = &self.checker.alphabet;
        let spell = |test: &Test| {
            format!(
                "`{}`",
                brief(&test.written(|term, sort| alphabet.term_text(term, sort)))
            )
        };
        let parts: Vec<String> = match fact {
            Fact::Present(transition) => vec![format!(
                "the context has {}",
                self.checker.show(*transition)
            )],
            Fact::Other(transition, _, tests) => [format!(
                "the context has another {}",
                self.checker.show(*transition)
            )]
            .into_iter()
            .chain(tests.iter().map(spell))
            .collect(),
            Fact::Same(states, labels, tests) => {
                let states = states
                    .iter()
                    .filter(|&&[a, b]| case.state(a) != case.state(b));
                let labels = labels
                    .filter(|[a, b]| a != b)
                    .map(|labels| labels.map(|label| brief(&alphabet.text(label))));
                (states.map(|[a, b]| format!("states {a} and {b} are one")))
                    .chain(labels.map(|[a, b]| format!("labels `{a}` and `{b}` are equal")))
                    .chain(tests.iter().map(spell))
                    .collect()
            }
        };
        listed(parts, 4)
    }
}
