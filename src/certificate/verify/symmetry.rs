//! Symmetries of a rule, and the answer that one of them turns a case into an earlier one.
//!
//! A symmetric copy of a match takes the same step, so two matches can be joined if their copies can.

use std::collections::BTreeSet;

use super::case::{Case, Fact, Pair, Placement};
use super::{Checked, Checker, Fault, refuse, require};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Bindings, State, Transition};
use crate::rule::{Forbid, Rule, Test};

/// Whether two tests say the same, up to the order of alternatives and of the two sides of `==` and `!=`.
fn are_alike(a: &Test, b: &Test) -> bool {
    let (
        Test::Member {
            term: x,
            among: xs,
            holds: x_holds,
            ..
        },
        Test::Member {
            term: y,
            among: ys,
            holds: y_holds,
            ..
        },
    ) = (a, b)
    else {
        return a == b;
    };
    let is_reordered = x == y && BTreeSet::from_iter(xs) == BTreeSet::from_iter(ys);
    let is_turned_round = xs[..] == [*y] && ys[..] == [*x];
    x_holds == y_holds && (is_reordered || is_turned_round)
}

/// Whether each of `tests` is like one of `others`.
fn are_among(tests: &[Test], others: &[Test]) -> bool {
    tests
        .iter()
        .all(|test| others.iter().any(|other| are_alike(test, other)))
}

/// New numbers for some states and variables.
#[derive(Default)]
struct Renaming {
    states: Vec<State>,
    variables: Bindings,
}

impl Renaming {
    fn state(&self, state: State) -> State {
        self.states[state as usize]
    }

    fn transition(&self, transition: Transition, alphabet: &mut Alphabet) -> Transition {
        Transition {
            label: alphabet.fill(transition.label, &self.variables),
            ..transition.moved(|state| self.state(state))
        }
    }

    fn tests(&self, tests: &[Test], alphabet: &mut Alphabet) -> Vec<Test> {
        tests
            .iter()
            .map(|test| test.filled(&self.variables, alphabet))
            .collect()
    }

    fn fact(&self, fact: &Fact, alphabet: &mut Alphabet) -> Fact {
        match fact {
            Fact::Same(states, labels, tests) => Fact::Same(
                self.pairs(states),
                labels.map(|labels| labels.map(|label| alphabet.fill(label, &self.variables))),
                self.tests(tests, alphabet),
            ),
            Fact::Present(transition) => Fact::Present(self.transition(*transition, alphabet)),
            Fact::Placed(Placement {
                states,
                labels,
                others,
                after,
                apart,
                tests,
            }) => Fact::Placed(Placement {
                states: self.pairs(states),
                labels: labels
                    .iter()
                    .map(|two| two.map(|label| alphabet.fill(label, &self.variables)))
                    .collect(),
                others: others
                    .iter()
                    .map(|&other| self.transition(other, alphabet))
                    .collect(),
                after: *after,
                apart: self.pairs(apart),
                tests: self.tests(tests, alphabet),
            }),
        }
    }

    fn pairs(&self, pairs: &[[State; 2]]) -> Vec<[State; 2]> {
        pairs
            .iter()
            .map(|pair| pair.map(|state| self.state(state)))
            .collect()
    }

    /// Whether it turns `forbid` into one of `forbids`.
    fn keeps(&self, forbid: &Forbid, forbids: &[Forbid], alphabet: &mut Alphabet) -> bool {
        let Forbid {
            mut transitions,
            locals: _,
            tests,
        } = forbid.moved(|state| self.state(state));
        for own in &mut transitions {
            own.label = alphabet.fill(own.label, &self.variables);
        }
        let tests = self.tests(&tests, alphabet);
        forbids.iter().any(|other| {
            other.transitions == transitions
                && are_among(&tests, &other.tests)
                && are_among(&other.tests, &tests)
        })
    }
}

/// Whether `image` permutes the glue states, the deleted ones, the produced ones and the parameters of each sort.
fn permutes_each_kind(rule: &Rule, image: &[u32]) -> bool {
    #[derive(PartialEq)]
    enum Kind {
        Left { is_glue: bool },
        Produced,
        Parameter(Sort),
    }

    let mut kinds: Vec<Kind> = rule
        .glue
        .iter()
        .map(|&is_glue| Kind::Left { is_glue })
        .collect();
    kinds.extend((0..rule.fresh).map(|_| Kind::Produced));
    kinds.extend(
        rule.parameters
            .iter()
            .map(|parameter| Kind::Parameter(parameter.sort)),
    );
    let mut sorted = image.to_vec();
    sorted.sort_unstable();
    sorted.into_iter().eq(0..kinds.len() as u32)
        && kinds
            .iter()
            .zip(image)
            .all(|(kind, &other)| *kind == kinds[other as usize])
}

impl Checker<'_, '_> {
    /// Whether `image` lists a symmetry of `rule`: the image of each state, and then of each parameter, which are
    /// numbered on from the states. It permutes finitely many things, so mapping each into its kind is enough.
    pub(super) fn is_symmetry(&mut self, rule: &Rule, image: &[u32]) -> bool {
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
            named,
            fresh,
            left,
            right,
            parameters: _,
            tests,
            forbids,
        } = rule;
        if !permutes_each_kind(rule, image)
            || named
                .iter()
                .any(|&(state, _)| image[state as usize] != state)
        {
            return false;
        }
        let alphabet = &mut self.alphabet;
        let (states, parameters) = image.split_at(glue.len() + *fresh as usize);
        let renaming = Renaming {
            states: states.to_vec(),
            variables: parameters
                .iter()
                .map(|other| Some(alphabet.variable(other - states.len() as u32)))
                .collect(),
        };
        for side in [left, right] {
            if !side
                .iter()
                .all(|&transition| side.contains(&renaming.transition(transition, alphabet)))
            {
                return false;
            }
        }
        are_among(&renaming.tests(tests, alphabet), tests)
            && forbids
                .iter()
                .all(|forbid| renaming.keeps(forbid, forbids, alphabet))
    }
}

impl Pair<'_, '_, '_> {
    /// A symmetry of each rule turns the case into one that lies within a proved case.
    pub fn mirrors(&mut self, case: &Case, images: &[Vec<u32>; 2]) -> Checked {
        let renaming = self.renaming(images)?;
        let renames_all = case.states as usize == renaming.states.len()
            && case.values.variables as usize == renaming.variables.len();
        require(renames_all, Fault::MirrorIncomplete)?;
        let Some(mirrored) = self.renamed_case(&renaming) else {
            return refuse(Fault::MirrorUnproved);
        };

        // A covered fact is proved only together with the facts of the cases above it.
        let above = self.assumed[..self.assumed.len() - 1].to_vec();
        require(
            above.iter().all(|fact| self.implies(&mirrored, fact)) && self.is_covered(&mirrored),
            Fault::MirrorUnproved,
        )
    }

    /// What a symmetry of each rule does to the states and the variables of the pair.
    fn renaming(&mut self, images: &[Vec<u32>; 2]) -> Checked<Renaming> {
        let mut renaming = Renaming::default();
        for (rule, image) in self.rules.into_iter().zip(images) {
            let states = rule.left_states() + rule.fresh;
            // What a mirror leaves out stays where it is.
            let mut image = image.clone();
            image.extend(image.len() as u32..states + rule.parameters.len() as u32);
            require(self.checker.is_symmetry(rule, &image), Fault::NoSymmetry)?;

            let first_state = renaming.states.len() as State;
            let first_variable = renaming.variables.len() as u32;
            for state in &image[..rule.glue.len()] {
                renaming.states.push(first_state + state);
            }
            for parameter in &image[states as usize..] {
                renaming.variables.push(Some(
                    self.checker
                        .alphabet
                        .variable(first_variable + parameter - states),
                ));
            }
        }
        Ok(renaming)
    }

    /// The case whose facts are the renamed ones of the current case.
    fn renamed_case(&mut self, renaming: &Renaming) -> Option<Case> {
        let mut case = self.root()?;
        for fact in self.assumed.clone() {
            let fact = renaming.fact(&fact, &mut self.checker.alphabet);
            case = self.with(&case, &fact)?;
        }
        Some(case)
    }
}
