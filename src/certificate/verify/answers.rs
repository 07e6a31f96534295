//! The answers that take no step: each gives its needs, or a refusal.

use std::collections::{BTreeMap, BTreeSet};

use super::case::{Case, Fact, Pair, same, tested};
use super::plain::Change;
use super::reading::Holes;
use super::values::opposites;
use super::{Checked, Fault, refuse, require};
use crate::certificate::data;
use crate::lts::label::{ANY, Sort};
use crate::lts::{Node, State, Transition};
use crate::rule::Test;

impl Pair<'_, '_, '_> {
    /// The LTS has a transition at a state that one match deletes, or one that it forbids. So that transition must be
    /// one of the match's own, or a test of the `forbid` must fail.
    pub fn blocked(
        &mut self,
        case: &Case,
        side: usize,
        forbid: Option<usize>,
        written: &data::Transition,
    ) -> Checked<Vec<Fact>> {
        let transition = self.transition(written, case.states)?;
        require(
            side < 2 && self.implies(case, &Fact::Present(transition)),
            Fault::BlockerAbsent,
        )?;
        let rule = self.rules[side];
        let step = self.first(case, side);
        let known = self.image(case, transition);
        let mut needs: Vec<Fact> = self.left[side]
            .iter()
            .map(|&own| same(own, transition))
            .collect();
        let Some(forbid) = forbid else {
            let dangles = rule
                .deleted_states()
                .any(|state| known.touches(step.states[state as usize]));
            return require(dangles, Fault::NothingDangles).map(|()| needs);
        };
        let fitting = rule
            .forbids
            .get(forbid)
            .and_then(|forbid| Some((forbid, self.checker.fit(&step, forbid, known)?)));
        let Some((forbid, values)) = fitting else {
            return refuse(Fault::NotForbidden);
        };
        let tests = forbid
            .tests
            .iter()
            .map(|test| test.filled(&values, &mut self.checker.alphabet));
        needs.extend(tests.flat_map(|test| opposites(&test)).map(tested));
        Ok(needs)
    }

    /// A value is one of some alternatives, so it is the first, or the second, and so on.
    pub fn chooses(&mut self, case: &Case, test: &data::Test) -> Checked<Vec<Fact>> {
        let test = self.checker.test(test)?;
        match (self.implies(case, &tested(test.clone())), test) {
            (
                true,
                Test::Member {
                    term,
                    among,
                    holds: true,
                    sort,
                },
            ) => Ok(among
                .into_iter()
                .map(|one| tested(Test::equality(term, one, true, sort)))
                .collect()),
            _ => refuse(Fault::ChoiceUnknown),
        }
    }

    /// Two values are equal, or one is below the other, or one is no integer.
    pub fn compares(&mut self, values: &[String; 2]) -> Checked<Vec<Fact>> {
        let [a, b] = values
            .each_ref()
            .map(|text| self.checker.term(text, Sort::Value, Holes::Variables));
        let a = a?;
        let b = b?;
        let ways = [(a, b), (b, a)].map(|(less, greater)| {
            [
                Test::Order {
                    less,
                    greater,
                    strict: true,
                },
                Test::NoInteger(less),
            ]
        });
        Ok(ways
            .into_iter()
            .flatten()
            .chain([Test::equality(a, b, true, Sort::Value)])
            .map(tested)
            .collect())
    }

    /// A list is empty, or has a first value in one of the two styles. A rest has no style.
    pub fn shapes(&mut self, case: &Case, variable: &str) -> Checked<Vec<Fact>> {
        let term = self.checker.term(variable, Sort::List, Holes::Variables)?;
        let start = self.start(case);
        let alphabet = &mut self.checker.alphabet;
        let uses: Vec<_> = start
            .transitions
            .iter()
            .flat_map(|transition| alphabet.variables(transition.label.term()))
            .collect();
        let sort = uses
            .into_iter()
            .find(|&(v, _)| alphabet.node(term) == Node::Variable(v))
            .map(|(_, sort)| sort);
        let shapes = [
            String::new(),
            format!("({ANY}, {ANY}..)"),
            format!("!{ANY}!{ANY}.."),
        ];
        let Some(sort @ (Sort::List | Sort::Rest)) = sort else {
            return refuse(Fault::NoSuchList);
        };
        let shapes = shapes
            .iter()
            .flat_map(|text| alphabet.intern_term(text, sort));
        Ok(shapes
            .map(|shape| tested(Test::equality(term, shape, true, sort)))
            .collect())
    }

    /// What the two matches do in the case's own LTS.
    fn changes(&mut self, case: &Case) -> Checked<[Change; 2]> {
        let start = self.start(case);
        let [a, b] = [0, 1].map(|side| {
            let step = self.first(case, side);
            self.checker.change(&start, &step)
        });
        Ok([a??, b??])
    }

    /// The two matches delete the same and add the same. That stays so when more states or values are one, but that
    /// one may then keep a transition which the other adds.
    pub fn agrees(&mut self, case: &Case, isomorphism: &[[State; 2]]) -> Checked {
        let [a, b] = self.changes(case)?;
        let map: BTreeMap<State, State> = isomorphism.iter().map(|&[a, b]| (a, b)).collect();
        let fresh = || case.states..case.states + a.fresh;
        let is_one_to_one = map.keys().copied().eq(fresh())
            && BTreeSet::from_iter(map.values().copied())
                .into_iter()
                .eq(fresh());
        let produced: BTreeSet<Transition> = a
            .produced
            .iter()
            .map(|transition| transition.moved(|s| map.get(&s).copied().unwrap_or(s)))
            .collect();
        let do_the_same = (&a.deleted, &a.dropped, &produced, a.fresh)
            == (&b.deleted, &b.dropped, &b.produced, b.fresh);
        require(is_one_to_one && do_the_same, Fault::MatchesDisagree)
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
