//! Undoing a step, and the answers that close a case because an LTS has an excluded pattern.
//!
//! The result of a step has a match of the rule's inverse, though values may map two of its transitions to one. If a
//! pattern lies in that result and did not before, the step has produced something that it uses, or deleted something
//! that it forbids. Those are the clashes that the inverse causes with the pattern.

use std::collections::BTreeSet;

use super::case::{Aim, Case, Fact, Pair, same, shared};
use super::fault::{Checked, Fault, refuse, require};
use super::patterns::surely_fits;
use super::plain::{Plain, Step};
use super::reading::Holes;
use crate::certificate::data;
use crate::diagnostic::brief;
use crate::lts::{State, Transition};
use crate::rule::{End, Forbid, Pattern, Rule, Shape};

/// The rule that takes a result of `rule` back. Its states are the glue states, the produced ones and the deleted ones.
pub fn inverse(rule: &Rule) -> Rule {
    let Rule {
        user_rule,
        state_of: _,
        glue: _,
        named,
        fresh,
        left,
        right,
        parameters,
        tests,
        forbids,
    } = rule;
    let mut order: Vec<State> = (0..rule.left_states())
        .filter(|&state| rule.is_glue(state))
        .collect();
    let kept = order.len();
    order.extend(rule.left_states()..rule.left_states() + fresh);
    let states = order.len();
    order.extend(rule.deleted_states());
    let number = |state: State| {
        order
            .iter()
            .position(|&own| own == state)
            .expect("every state is listed") as State
    };
    let side = |transitions: &[Transition]| {
        Vec::from_iter(BTreeSet::from_iter(
            transitions.iter().map(|own| own.moved(number)),
        ))
    };

    // All that a result has beside the right side was there before the step, and was not matched.
    let mut absent = Vec::new();
    for forbid in forbids {
        if forbid
            .transitions
            .iter()
            .flat_map(|own| own.left_ends())
            .all(|(state, _)| rule.is_glue(state))
        {
            absent.push(forbid.moved(number));
        }
    }
    for deleted in rule.deleted() {
        if rule.is_glue(deleted.source) && rule.is_glue(deleted.target) {
            absent.push(Forbid::of(
                deleted.ends().map(|state| End::Left(number(state))),
                deleted.label,
            ));
        }
    }
    Rule {
        user_rule: *user_rule,
        state_of: (0..states as State).collect(),
        glue: (0..states).map(|state| state < kept).collect(),
        named: named
            .iter()
            .map(|&(state, name)| (number(state), name))
            .collect(),
        fresh: (order.len() - states) as u32,
        left: side(right),
        right: side(left),
        parameters: parameters.clone(),
        tests: tests.clone(),
        forbids: absent,
    }
}

/// The LTS that the claim of a case is about. If the case undoes a step, that is the LTS before the step.
#[derive(Default)]
struct Earlier {
    lts: Plain,
    /// What the step matches there.
    matched: BTreeSet<Transition>,
    /// The transitions and the states that it produces. The LTS may have had some of those transitions.
    produced: BTreeSet<Transition>,
    fresh: BTreeSet<State>,
}

impl Earlier {
    /// A transition that the step does not match need not have been there, if it is one that the step produces.
    fn needs_of<'t>(&self, used: impl IntoIterator<Item = &'t Transition>) -> Vec<Fact> {
        let mut needs = Vec::new();
        for &transition in used.into_iter().filter(|own| !self.matched.contains(own)) {
            needs.extend(
                self.produced
                    .iter()
                    .map(|&produced| same(produced, transition)),
            );
        }
        needs
    }
}

impl Pair<'_, '_, '_> {
    fn earlier(&mut self, case: &Case) -> Earlier {
        let mut lts = self.start(case);
        if self.aim != Aim::Undoes {
            return Earlier {
                lts,
                ..Earlier::default()
            };
        }
        let inverse = self.rules[0];
        let step = self.first(case, 0);
        let matched = self.checker.image(&inverse.right, &step, &lts);
        let produced = &self.checker.image(&inverse.left, &step, &lts) - &matched;
        let fresh: BTreeSet<State> = inverse
            .deleted_states()
            .map(|state| step.states[state as usize])
            .collect();
        lts.transitions = lts
            .transitions
            .difference(&produced)
            .chain(&matched)
            .copied()
            .collect();
        lts.gone.extend(&fresh);
        lts.next += inverse.fresh;
        Earlier {
            lts,
            matched,
            produced,
            fresh,
        }
    }

    fn excluded(&mut self, text: &str) -> Checked<Pattern> {
        require((self.is_excluded)(text), Fault::NotExcluded(brief(text)))?;
        self.checker.pattern(text)
    }

    /// The LTS has a match of an excluded pattern, which needs what any later step does.
    pub fn holds(&mut self, case: &Case, given: &data::Holding) -> Checked<Vec<Fact>> {
        let pattern = self.excluded(&given.pattern)?;
        let Some(rule) = pattern.quotients().nth(given.quotient) else {
            return refuse(Fault::PatternAbsent);
        };
        let are_apart = given.states.len() == rule.glue.len()
            && BTreeSet::from_iter(&given.states).len() == rule.glue.len();
        require(are_apart, Fault::PatternAbsent)?;
        let step = Step {
            states: given.states.clone(),
            values: self.checker.values(rule, &given.values, Holes::Variables)?,
        };
        let earlier = self.earlier(case);
        let mut needs = Vec::new();
        let change = self.keep_apart(rule, &step, &earlier.lts, &mut needs)?;
        needs.extend(earlier.needs_of(&change.matched));
        for lone in rule.lone_states() {
            needs.extend(
                earlier
                    .fresh
                    .iter()
                    .map(|&fresh| shared(fresh, step.states[lone as usize])),
            );
        }
        let mut others = &*earlier.lts.transitions - &change.matched;
        others.extend(
            earlier
                .produced
                .iter()
                .filter(|own| own.ends().iter().all(|end| !earlier.fresh.contains(end))),
        );
        needs.extend(self.conditions(case, rule, &step, &others, &earlier.lts)?);
        Ok(needs)
    }

    /// The LTS has a cycle of an excluded kind. It stays one whichever states are one.
    pub fn cycle(
        &mut self,
        case: &Case,
        text: &str,
        written: &[data::Transition],
    ) -> Checked<Vec<Fact>> {
        let Shape::Cycle(labels) = self.excluded(text)?.shape else {
            return refuse(Fault::PatternAbsent);
        };
        let earlier = self.earlier(case);
        let cycle: Vec<Transition> = written
            .iter()
            .map(|own| self.transition(own, earlier.lts.next))
            .collect::<Checked<_>>()?;
        require(!cycle.is_empty(), Fault::PatternAbsent)?;
        for (at, own) in cycle.iter().enumerate() {
            let goes_on = own.target == cycle[(at + 1) % cycle.len()].source;
            let counts = earlier.lts.transitions.contains(own)
                && surely_fits(own.label, &labels, &self.checker.alphabet);
            require(goes_on && counts, Fault::PatternAbsent)?;
        }
        Ok(earlier.needs_of(&cycle))
    }
}
