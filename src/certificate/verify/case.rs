//! Facts about two matches, and what follows from some of them.
//!
//! Both questions here may err, but only towards a refusal. [`Pair::with`] may keep a case that is impossible, and
//! [`Pair::implies`] may miss a fact that is true. Either leaves a need that the certificate has to answer.

use std::collections::{BTreeMap, BTreeSet};

use super::plain::Step;
use super::reading::Holes;
use super::values::Values;
use super::{Checked, Checker, Fault, require};
use crate::certificate::data;
use crate::diagnostic::{listed, quoted};
use crate::lts::{Label, State, StateName, Transition};
use crate::rule::{Rule, Test, state_names};

/// The states of the second rule are numbered after those of the first, and so are its variables. A state or a
/// variable past those that a case has so far stands for any that makes the fact true.
#[derive(Clone)]
pub enum Fact {
    /// These states are one, these labels are equal, and these tests hold.
    Same(Vec<[State; 2]>, Option<[Label; 2]>, Vec<Test>),
    /// The LTS has this transition.
    Present(Transition),
    /// All of this is true.
    Placed(Placement),
}

/// One way for a `forbid` to lie in an LTS.
#[derive(Clone, Default)]
pub struct Placement {
    /// These states are one, and these labels are equal.
    pub states: Vec<[State; 2]>,
    pub labels: Vec<[Label; 2]>,
    /// The LTS has these transitions. They differ from each other, from the left ones, and from so many first ones of
    /// the context.
    pub others: Vec<Transition>,
    pub after: usize,
    /// These states differ.
    pub apart: Vec<[State; 2]>,
    /// These tests hold.
    pub tests: Vec<Test>,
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
fn open_match(rule: &Rule, first_state: State, first_variable: u32, checker: &mut Checker) -> Step {
    let variables = first_variable..first_variable + rule.parameters.len() as u32;
    Step {
        states: (first_state..first_state + rule.left_states()).collect(),
        values: variables
            .map(|variable| Some(checker.alphabet.variable(variable)))
            .collect(),
    }
}

/// What is claimed of the two matches in each LTS of a case, unless that has an excluded pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Their results can be joined.
    Joins,
    /// They do the same or have no conflict, as one pass needs.
    Agrees,
    /// The first is that of an inverse, and the LTS that it leads back to has an excluded pattern.
    Undoes,
}

/// Says of the text of a pattern whether that is excluded.
pub type IsExcluded<'a> = &'a (dyn Fn(&str) -> bool + Sync);

/// What follows from some facts.
#[derive(Clone)]
pub struct Case {
    /// The number of left states and open ends. Produced states follow them.
    pub states: State,
    /// For each state that is one with a lower state, that state.
    pub shared: BTreeMap<State, State>,
    pub values: Values,
    /// The context transitions, each with whether it is one of the [`Placement::others`].
    pub context: Vec<(Transition, bool)>,
    /// The states that differ, beside those of one match.
    pub apart: Vec<[State; 2]>,
}

impl Case {
    /// The lowest state that `state` is one with.
    pub fn state(&self, state: State) -> State {
        self.shared
            .get(&state)
            .map_or(state, |&lower| self.state(lower))
    }
}

/// Two rules whose cases are being checked.
pub struct Pair<'p, 'c, 'f> {
    pub checker: &'p mut Checker<'c, 'f>,
    pub rules: [&'p Rule; 2],
    /// The two matches and their transitions, before anything is shared.
    pub matches: [Step; 2],
    pub left: [Vec<Transition>; 2],
    /// The named states of each case. They follow the left states.
    pub names: Vec<StateName>,
    pub aim: Aim,
    pub is_excluded: IsExcluded<'p>,
    /// The facts of the current case, and the facts that each lead from some case above it to a proved one.
    pub assumed: Vec<Fact>,
    pub covered: Vec<Fact>,
}

impl<'p, 'c, 'f> Pair<'p, 'c, 'f> {
    pub fn new(
        checker: &'p mut Checker<'c, 'f>,
        rules: [&'p Rule; 2],
        aim: Aim,
        is_excluded: IsExcluded<'p>,
    ) -> Self {
        let first = open_match(rules[0], 0, 0, checker);
        let second = open_match(
            rules[1],
            rules[0].left_states(),
            first.values.len() as u32,
            checker,
        );
        let names = if aim == Aim::Undoes {
            state_names(rules)
        } else {
            checker.rule_set.state_names().to_vec()
        };
        let mut pair = Self {
            checker,
            names,
            rules,
            matches: [first, second],
            left: [Vec::new(), Vec::new()],
            aim,
            is_excluded,
            assumed: Vec::new(),
            covered: Vec::new(),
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
        let values = Values::of(variables).with(None, &tests, alphabet)?;
        let mut case = Case {
            states: self.first_named(),
            shared: BTreeMap::new(),
            values,
            context: Vec::new(),
            apart: Vec::new(),
        };
        for &name in &self.names {
            self.add_named_state(&mut case, name);
        }
        Some(case)
    }

    /// The number of the first named state of a case.
    pub fn first_named(&self) -> State {
        self.rules[0].left_states() + self.rules[1].left_states()
    }

    /// Adds a state that is each left state of this name. It is no other named state, and no match deletes it.
    fn add_named_state(&self, case: &mut Case, name: StateName) {
        let new = case.states;
        case.states += 1;
        case.apart
            .extend((self.first_named()..new).map(|earlier| [earlier, new]));
        for (rule, step) in self.rules.iter().zip(&self.matches) {
            case.apart.extend(
                rule.deleted_states()
                    .map(|state| [step.states[state as usize], new]),
            );
            for &(state, _) in rule.named.iter().filter(|&&(_, own)| own == name) {
                let is_shared = self.share(case, step.states[state as usize], new);
                assert!(is_shared, "a rule has each name once");
            }
        }
    }

    /// `case` with one more fact, unless that is impossible: it contradicts the others, keeps a match from being
    /// one-to-one, or makes a produced state one with another.
    pub fn with(&mut self, case: &Case, fact: &Fact) -> Option<Case> {
        let mut case = case.clone();
        // A label is given as equal to itself, so that its variables count as in use.
        let (states, labels, tests) = match fact {
            Fact::Present(transition) => {
                case.context.push((*transition, false));
                (&[][..], vec![[transition.label; 2]], &[][..])
            }
            Fact::Same(states, labels, tests) => (&states[..], Vec::from_iter(*labels), &tests[..]),
            Fact::Placed(placement) => {
                let mut labels = placement.labels.clone();
                for &other in &placement.others {
                    case.states = case.states.max(other.source + 1).max(other.target + 1);
                    case.context.push((other, true));
                    labels.push([other.label; 2]);
                }
                case.apart.extend(&placement.apart);
                (&placement.states[..], labels, &placement.tests[..])
            }
        };
        for &[a, b] in states {
            if !self.share(&mut case, a, b) {
                return None;
            }
        }
        let equal = labels.into_iter().map(|labels| labels.map(Label::term));
        case.values = case.values.with(equal, tests, &mut self.checker.alphabet)?;
        let merges_states = case
            .apart
            .iter()
            .any(|&[a, b]| case.state(a) == case.state(b));
        if merges_states || self.merges_a_match(&case) || self.repeats_an_other(&case) {
            return None;
        }
        Some(case)
    }

    /// Whether two left transitions of one rule are one. Its states stay apart, so that takes values.
    fn merges_a_match(&self, case: &Case) -> bool {
        if case.values.variables == 0 {
            return false;
        }
        // Values can put two right transitions of a rule on one, and those are the left ones of its inverse.
        for left in &self.left[usize::from(self.aim == Aim::Undoes)..] {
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
            Fact::Placed(placement) => self.implies_placement(case, placement),
            Fact::Same(states, labels, tests) => {
                states.iter().all(|&[a, b]| case.state(a) == case.state(b))
                    && labels.is_none_or(|[a, b]| {
                        case.values.unifier.equates(&self.checker.alphabet, a, b)
                    })
                    && self.implies_tests(case, tests)
            }
        }
    }

    fn implies_placement(&mut self, case: &Case, placement: &Placement) -> bool {
        let Placement {
            states,
            labels,
            others,
            after,
            apart,
            tests,
        } = placement;
        let image = |states: [State; 2]| BTreeSet::from(states.map(|state| case.state(state)));
        // Each of the others takes a later transition than the one before it, so no two take the same.
        let mut later = case.context.iter().skip(*after);
        others.iter().all(|&other| {
            later.any(|&(known, is_other)| is_other && self.coincide(case, known, other))
        }) && states.iter().all(|&[a, b]| case.state(a) == case.state(b))
            && labels
                .iter()
                .all(|&[a, b]| case.values.unifier.equates(&self.checker.alphabet, a, b))
            && apart
                .iter()
                .all(|&two| case.apart.iter().any(|&known| image(known) == image(two)))
            && self.implies_tests(case, tests)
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
            data::Fact::Other { transition, tests } => Ok(Fact::Placed(self.others(
                case,
                std::slice::from_ref(transition),
                tests,
            )?)),
            data::Fact::Same {
                states,
                labels,
                tests,
            } => {
                require_states(states, case.states)?;
                let labels = labels
                    .as_ref()
                    .map(|labels| self.labels(labels))
                    .transpose()?;
                Ok(Fact::Same(
                    states.clone(),
                    labels,
                    self.checker.tests(tests)?,
                ))
            }
            data::Fact::Placed {
                states,
                labels,
                others,
                apart,
                tests,
            } => {
                let placement = self.others(case, others, tests)?;
                let ends = placement.others.iter().flat_map(|other| other.ends());
                require_states(states, case.states)?;
                require_states(
                    apart,
                    ends.fold(case.states, |states, end| states.max(end + 1)),
                )?;
                let labels = labels
                    .iter()
                    .map(|labels| self.labels(labels))
                    .collect::<Checked<_>>()?;
                Ok(Fact::Placed(Placement {
                    states: states.clone(),
                    labels,
                    apart: apart.clone(),
                    ..placement
                }))
            }
        }
    }

    fn labels(&mut self, [a, b]: &[String; 2]) -> Checked<[Label; 2]> {
        Ok([
            self.checker.label(a, Holes::Variables)?,
            self.checker.label(b, Holes::Variables)?,
        ])
    }

    /// Reads transitions that are added to `case`. Each new end takes the next number.
    fn others(
        &mut self,
        case: &Case,
        written: &[data::Transition],
        tests: &[data::Test],
    ) -> Checked<Placement> {
        let mut states = case.states;
        let mut others = Vec::new();
        for other @ (source, _, target) in written {
            states += State::from(*source == states);
            states += State::from(*target == states);
            others.push(self.transition(other, states)?);
        }
        Ok(Placement {
            others,
            after: case.context.len(),
            tests: self.checker.tests(tests)?,
            ..Placement::default()
        })
    }

    /// What `fact` adds to `case`, for a refusal.
    pub fn describe(&self, case: &Case, fact: &Fact) -> String {
        let alphabet = &self.checker.alphabet;
        let (states, labels, others, tests) = match fact {
            Fact::Present(transition) => {
                return format!("the context has {}", self.checker.show(*transition));
            }
            Fact::Same(states, labels, tests) => (states, labels.as_slice(), &[][..], tests),
            Fact::Placed(own) => (&own.states, &own.labels[..], &own.others[..], &own.tests),
        };
        let mut parts = Vec::new();
        for &[a, b] in states
            .iter()
            .filter(|&&[a, b]| case.state(a) != case.state(b))
        {
            parts.push(format!("states {a} and {b} are one"));
        }
        for &[a, b] in labels.iter().filter(|[a, b]| a != b) {
            parts.push(format!(
                "labels {} and {} are equal",
                quoted(&alphabet.text(a)),
                quoted(&alphabet.text(b))
            ));
        }
        for &other in others {
            parts.push(format!(
                "the context has another {}",
                self.checker.show(other)
            ));
        }
        for test in tests {
            parts.push(quoted(
                &test.written(|term, sort| alphabet.term_text(term, sort)),
            ));
        }
        if parts.is_empty() {
            "nothing more is known".into()
        } else {
            listed(parts, 4)
        }
    }
}

fn require_states(pairs: &[[State; 2]], states: State) -> Checked {
    require(
        pairs.iter().flatten().all(|&state| state < states),
        Fault::SharedStateOutOfRange,
    )
}
