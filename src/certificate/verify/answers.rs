//! The answers that take no step. Each gives its needs, or a refusal.
//!
//! Most of them prove the claim of a case by showing that one of the needs is true wherever its facts are. Where all
//! the needs are false, the case then has no conflict left to join.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{Case, Fact, Pair, same, shared, tested};
use super::plain::Change;
use super::reading::Holes;
use super::values::opposites;
use super::{Checked, Fault, refuse, require};
use crate::certificate::data;
use crate::lts::label::{ANY, Sort};
use crate::lts::{Node, State, Term, Transition};
use crate::rule::Test;

impl Pair<'_, '_, '_> {
    /// The LTS has a transition at a state that one match deletes, so that transition is one of the match's own.
    pub fn dangles(
        &mut self,
        case: &Case,
        side: usize,
        written: &data::Transition,
    ) -> Checked<Vec<Fact>> {
        let transition = self.blocker(case, side, written)?;
        let known = self.image(case, transition);
        let step = self.first(case, side);
        let mut deleted = self.rules[side].deleted_states();
        require(
            deleted.any(|state| known.touches(step.states[state as usize])),
            Fault::NothingDangles,
        )?;
        Ok(self.ways_to_be_own(side, transition))
    }

    /// The LTS has transitions that one match forbids. So one of them is the match's own, two of them are one, a name
    /// falls on a matched state or on another name, or a test of the `forbid` fails.
    pub fn forbidden(
        &mut self,
        case: &Case,
        side: usize,
        forbid: usize,
        written: &[data::Transition],
    ) -> Checked<Vec<Fact>> {
        let transitions: Vec<Transition> = written
            .iter()
            .map(|own| self.blocker(case, side, own))
            .collect::<Checked<_>>()?;
        let known: Vec<Transition> = transitions
            .iter()
            .map(|&own| self.image(case, own))
            .collect();
        let step = self.first(case, side);
        let forbid = self.rules[side]
            .forbids
            .get(forbid)
            .filter(|forbid| forbid.transitions.len() == known.len());
        let Some((forbid, fit)) =
            forbid.and_then(|forbid| Some((forbid, self.checker.fit(&step, forbid, &known)?)))
        else {
            return refuse(Fault::NotForbidden);
        };
        let mut needs = Vec::new();
        for (at, &transition) in transitions.iter().enumerate() {
            needs.extend(self.ways_to_be_own(side, transition));
            needs.extend(
                transitions[..at]
                    .iter()
                    .map(|&earlier| same(earlier, transition)),
            );
        }
        for (at, &name) in fit.names.iter().enumerate() {
            needs.extend(
                step.states
                    .iter()
                    .chain(&fit.names[..at])
                    .map(|&other| shared(other, name)),
            );
        }
        for test in &forbid.tests {
            let test = test.filled(&fit.values, &mut self.checker.alphabet);
            needs.extend(opposites(&test).into_iter().map(tested));
        }
        Ok(needs)
    }

    /// Reads a transition that is said to block the match of `side`. Every LTS of the case must have it.
    fn blocker(
        &mut self,
        case: &Case,
        side: usize,
        written: &data::Transition,
    ) -> Checked<Transition> {
        let transition = self.transition(written, case.states)?;
        require(
            side < 2 && self.implies(case, &Fact::Present(transition)),
            Fault::BlockerAbsent,
        )?;
        Ok(transition)
    }

    /// One fact for each left transition of `side`: that `transition` is that one.
    fn ways_to_be_own(&self, side: usize, transition: Transition) -> Vec<Fact> {
        self.left[side]
            .iter()
            .map(|&own| same(own, transition))
            .collect()
    }

    /// A value is one of some alternatives, so it is the first, or the second, and so on.
    pub fn chooses(&mut self, case: &Case, test: &data::Test) -> Checked<Vec<Fact>> {
        let test = self.checker.test(test)?;
        require(
            self.implies(case, &tested(test.clone())),
            Fault::ChoiceUnknown,
        )?;
        let Test::Member {
            term,
            among,
            holds: true,
            sort,
        } = test
        else {
            return refuse(Fault::ChoiceUnknown);
        };
        Ok(among
            .into_iter()
            .map(|one| tested(Test::equality(term, one, true, sort)))
            .collect())
    }

    /// Two values are equal, or one is below the other, or one is no integer.
    pub fn compares(&mut self, [a, b]: &[String; 2]) -> Checked<Vec<Fact>> {
        let a = self.checker.term(a, Sort::Value, Holes::Variables)?;
        let b = self.checker.term(b, Sort::Value, Holes::Variables)?;
        let ways = [
            Test::Order {
                less: a,
                greater: b,
                strict: true,
            },
            Test::NoInteger(a),
            Test::Order {
                less: b,
                greater: a,
                strict: true,
            },
            Test::NoInteger(b),
            Test::equality(a, b, true, Sort::Value),
        ];
        Ok(ways.map(tested).into())
    }

    /// A list is empty, or has a first value in one of the two styles. A rest has no style.
    pub fn shapes(&mut self, case: &Case, variable: &str) -> Checked<Vec<Fact>> {
        let term = self.checker.term(variable, Sort::List, Holes::Variables)?;
        let Some(sort @ (Sort::List | Sort::Rest)) = self.sort_of(case, term) else {
            return refuse(Fault::NoSuchList);
        };
        let mut needs = Vec::new();
        for shape in [
            String::new(),
            format!("({ANY}, {ANY}..)"),
            format!("!{ANY}!{ANY}.."),
        ] {
            if let Some(shape) = self.checker.alphabet.intern_term(&shape, sort) {
                needs.push(tested(Test::equality(term, shape, true, sort)));
            }
        }
        Ok(needs)
    }

    /// The sort that `term` has in the case's own LTS, if it is a variable that stands there.
    fn sort_of(&mut self, case: &Case, term: Term) -> Option<Sort> {
        let start = self.start(case);
        let alphabet = &self.checker.alphabet;
        for transition in start.transitions.iter() {
            for (variable, sort) in alphabet.variables(transition.label.term()) {
                if alphabet.node(term) == Node::Variable(variable) {
                    return Some(sort);
                }
            }
        }
        None
    }

    /// What the two matches do in the case's own LTS.
    fn changes(&mut self, case: &Case) -> Checked<[Change; 2]> {
        let start = self.start(case);
        let first = self.first(case, 0);
        let second = self.first(case, 1);
        Ok([
            self.checker.change(&start, self.rules[0], &first)??,
            self.checker.change(&start, self.rules[1], &second)??,
        ])
    }

    /// The two matches delete the same and add the same. That stays so when more states or values are one, but that
    /// one may then keep a transition which the other adds.
    pub fn agrees(&mut self, case: &Case, isomorphism: &[[State; 2]]) -> Checked {
        let [a, b] = self.changes(case)?;
        let map: BTreeMap<State, State> = isomorphism.iter().map(|&[a, b]| (a, b)).collect();
        let fresh: BTreeSet<State> = (case.states..case.states + a.fresh).collect();
        let sources: BTreeSet<State> = map.keys().copied().collect();
        let targets: BTreeSet<State> = map.values().copied().collect();
        require(
            sources == fresh && targets == fresh && a.fresh == b.fresh,
            Fault::MatchesDisagree,
        )?;

        // Only produced states are renamed.
        let mut produced = BTreeSet::new();
        for transition in &a.produced {
            produced.insert(transition.moved(|state| map.get(&state).copied().unwrap_or(state)));
        }
        require(
            a.deleted == b.deleted && a.dropped == b.dropped && produced == b.produced,
            Fault::MatchesDisagree,
        )
    }

    /// Neither match deletes anything of the other. The clashes that the case implies are on transitions that come
    /// back, and they do so whatever else is true. So a conflict takes another clash.
    pub fn spares(&mut self, case: &Case) -> Checked<Vec<Fact>> {
        let changes = self.changes(case)?;
        for side in 0..2 {
            let other = self.first(case, 1 - side).states.into_iter().collect();
            let spares = changes[side]
                .deleted
                .is_disjoint(&changes[1 - side].matched)
                && changes[side].dropped.is_disjoint(&other);
            require(spares, Fault::NotSpared)?;
        }
        let mut needs = self.clashes(case);
        needs.retain(|need| !self.implies(case, need));
        Ok(needs)
    }
}
