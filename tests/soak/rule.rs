//! Rules with every feature, and their matches and steps by brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::label::{ANY, Term, Values, joined};
use crate::lts::{Lts, Transition, Transitions};

#[derive(Clone, Debug)]
pub enum Test {
    /// The term is among the others, or if not the flag, is not.
    Member(Term, Vec<Term>, bool),
    /// `<`, or if not the flag, `<=`.
    Order(Term, Term, bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Left(u32),
    /// A `_`. Those with one number are one state.
    Any(u32),
    Named(u32),
}

#[derive(Clone, Debug)]
pub struct Forbid {
    pub transitions: Vec<([End; 2], Term)>,
    pub tests: Vec<Test>,
}

/// The left states are `0..states`, and the produced ones follow them.
#[derive(Clone, Debug, Default)]
pub struct Rule {
    pub states: u32,
    pub fresh: u32,
    pub keep: BTreeSet<u32>,
    pub coincide: BTreeSet<u32>,
    /// The name of each kept state that has one. Name 0 is `@initial`.
    pub named: BTreeMap<u32, u32>,
    pub left: Transitions,
    pub right: Transitions,
    pub tests: Vec<Test>,
    pub forbids: Vec<Forbid>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub states: Vec<u32>,
    pub values: Values,
}

/// What a match has, and what it does.
pub struct Effect {
    pub states: BTreeSet<u32>,
    pub matched: Transitions,
    pub deleted: Transitions,
    pub produced: Transitions,
    pub dropped: BTreeSet<u32>,
    pub fresh: BTreeSet<u32>,
}

impl Test {
    fn holds(&self, values: &Values) -> bool {
        match self {
            Test::Member(term, among, is_among) => {
                among
                    .iter()
                    .any(|other| other.matches(&term.filled(values), &mut values.clone()))
                    == *is_among
            }
            Test::Order(less, greater, is_strict) => {
                let numbers = less
                    .filled(values)
                    .integer()
                    .zip(greater.filled(values).integer());
                numbers.is_some_and(|(less, greater)| less + i128::from(*is_strict) <= greater)
            }
        }
    }

    /// Whether it is about a parameter, and compares only parameters and integers.
    pub fn is_legal(&self) -> bool {
        let is_parameter = |term: &Term| matches!(term, Term::Parameter(_));
        match self {
            Test::Member(term, ..) => is_parameter(term),
            Test::Order(a, b, _) => [(a, b), (b, a)]
                .iter()
                .any(|(a, b)| is_parameter(a) && (is_parameter(b) || b.integer().is_some())),
        }
    }

    pub fn filled(&self, values: &Values) -> Self {
        match self {
            Test::Member(term, among, is_among) => Test::Member(
                term.filled(values),
                among.iter().map(|other| other.filled(values)).collect(),
                *is_among,
            ),
            Test::Order(less, greater, is_strict) => {
                Test::Order(less.filled(values), greater.filled(values), *is_strict)
            }
        }
    }
}

impl Forbid {
    /// Whether some of the `others` fit all its transitions after those that have their `images`.
    fn blocks(&self, found: &Match, others: &Transitions, images: &[Transition]) -> bool {
        let mut values = found.values.clone();
        let mut ends: BTreeMap<End, u32> = found
            .states
            .iter()
            .zip(0..)
            .map(|(&image, state)| (End::Left(state), image))
            .collect();
        for (([source, target], label), (s, image, t)) in self.transitions.iter().zip(images.iter())
        {
            if *ends.entry(*source).or_insert(*s) != *s
                || *ends.entry(*target).or_insert(*t) != *t
                || !label.matches(image, &mut values)
            {
                return false;
            }
        }
        if images.len() == self.transitions.len() {
            let names: Vec<u32> = ends
                .iter()
                .filter(|(end, _)| matches!(end, End::Named(_)))
                .map(|(_, &state)| state)
                .collect();
            let are_new = names
                .iter()
                .enumerate()
                .all(|(at, name)| !names[..at].contains(name) && !found.states.contains(name));
            return are_new && self.tests.iter().all(|test| test.holds(&values));
        }
        others.iter().any(|other| {
            !images.contains(other)
                && self.blocks(
                    found,
                    others,
                    &[images, std::slice::from_ref(other)].concat(),
                )
        })
    }
}

impl fmt::Display for End {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            End::Left(state) => write!(out, "{state}"),
            End::Any(number) => write!(out, "_{number}"),
            End::Named(number) => write!(out, "x{number}"),
        }
    }
}

pub fn image(transitions: &Transitions, states: &[u32], values: &Values) -> Transitions {
    transitions
        .iter()
        .map(|(s, label, t)| {
            (
                states[*s as usize],
                label.filled(values).into(),
                states[*t as usize],
            )
        })
        .collect()
}

impl Rule {
    pub fn parameters(&self) -> BTreeSet<u8> {
        self.left
            .iter()
            .flat_map(|(_, label, _)| label.parameters())
            .filter(|&number| number != ANY)
            .collect()
    }

    /// All its matches, symmetric and idle ones too.
    pub fn matches(&self, lts: &Lts) -> Vec<Match> {
        let mut found = vec![Match {
            states: Vec::new(),
            values: Values::new(),
        }];
        for state in 0..self.states {
            let place = |found: &Match| -> Vec<Match> {
                let may_share =
                    |other: u32| self.coincide.contains(&state) && self.coincide.contains(&other);
                let is_free = |image: &&u32| {
                    found
                        .states
                        .iter()
                        .zip(0..)
                        .all(|(used, other)| used != *image || may_share(other))
                };
                let placed = |&image: &u32| Match {
                    states: [&found.states[..], &[image]].concat(),
                    values: found.values.clone(),
                };
                let has_name = |image: &&u32| {
                    self.named
                        .get(&state)
                        .is_none_or(|&name| lts.state_named(name) == Some(**image))
                };
                lts.states
                    .iter()
                    .filter(is_free)
                    .filter(has_name)
                    .map(placed)
                    .collect()
            };
            found = found.iter().flat_map(place).collect();
            for (s, pattern, t) in self.left.iter().filter(|(s, _, t)| *s.max(t) == state) {
                let bind = |found: &Match| -> Vec<Match> {
                    let ends = (found.states[*s as usize], found.states[*t as usize]);
                    let bound = |(_, label, _): &Transition| {
                        let mut found = found.clone();
                        pattern.matches(label, &mut found.values).then_some(found)
                    };
                    lts.transitions
                        .iter()
                        .filter(|own| (own.0, own.2) == ends)
                        .filter_map(bound)
                        .collect()
                };
                found = found.iter().flat_map(bind).collect();
            }
        }
        found.retain(|found| {
            let Effect {
                matched, dropped, ..
            } = self.effect(found, 0);
            let others = &lts.transitions - &matched;
            matched.len() == self.left.len()
                && !dropped.contains(&lts.initial)
                && lts.added.values().all(|state| !dropped.contains(state))
                && self.tests.iter().all(|test| test.holds(&found.values))
                && !others
                    .iter()
                    .any(|(s, _, t)| dropped.contains(s) || dropped.contains(t))
                && !self
                    .forbids
                    .iter()
                    .any(|forbid| forbid.blocks(found, &others, &[]))
        });
        found
    }

    pub fn effect(&self, found: &Match, first_fresh: u32) -> Effect {
        let fresh = first_fresh..first_fresh + self.fresh;
        let states: Vec<u32> = found.states.iter().copied().chain(fresh.clone()).collect();
        let [left, right] =
            [&self.left, &self.right].map(|side| image(side, &states, &found.values));
        let dropped = (0..self.states)
            .filter(|state| !self.keep.contains(state))
            .map(|state| states[state as usize])
            .collect();
        let (states, fresh) = (found.states.iter().copied().collect(), fresh.collect());
        Effect {
            states,
            deleted: &left - &right,
            produced: &right - &left,
            matched: left,
            dropped,
            fresh,
        }
    }

    /// The result of a match, unless it is idle.
    pub fn step(&self, lts: &Lts, found: &Match) -> Option<Lts> {
        Some(after(
            lts,
            &[self.effect(found, lts.states.last().unwrap() + 1)],
        ))
        .filter(|result| result != lts)
    }

    pub fn steps(&self, lts: &Lts) -> Vec<Lts> {
        self.matches(lts)
            .iter()
            .filter_map(|found| self.step(lts, found))
            .collect()
    }

    /// The rule with its sides swapped, and without its conditions.
    pub fn reversed(&self, values: &Values) -> Self {
        let deleted = (0..self.states).filter(|state| !self.keep.contains(state));
        let order: Vec<u32> = self
            .keep
            .iter()
            .copied()
            .chain(self.states..self.states + self.fresh)
            .chain(deleted)
            .collect();
        let map: Vec<u32> = (0..order.len() as u32)
            .map(|state| order.iter().position(|&own| own == state).unwrap() as u32)
            .collect();
        let kept = self.keep.len() as u32;
        let mut reversed = Self {
            states: kept + self.fresh,
            fresh: self.states - kept,
            keep: (0..kept).collect(),
            left: image(&self.right, &map, &Values::new()),
            ..Self::default()
        };
        let mut lost = values.clone();
        lost.retain(|number, _| !reversed.parameters().contains(number));
        reversed.right = image(&self.left, &map, &lost);
        reversed
    }

    /// Whether some step of `first` on `lts` gives this rule a match that it did not have.
    pub fn is_enabled_by(&self, first: &Rule, lts: &Lts) -> bool {
        first.steps(lts).iter().any(|result| {
            let before = self.matches(lts);
            self.matches(result)
                .iter()
                .any(|found| !before.contains(found))
        })
    }
}

/// All the deletions, and then all the additions.
pub fn after<'e>(lts: &Lts, effects: impl IntoIterator<Item = &'e Effect> + Clone) -> Lts {
    let mut result = lts.clone();
    for effect in effects.clone() {
        result
            .transitions
            .retain(|transition| !effect.deleted.contains(transition));
        result
            .states
            .retain(|state| !effect.dropped.contains(state));
    }
    for effect in effects {
        result.transitions.extend(effect.produced.iter().cloned());
        result.states.extend(&effect.fresh);
    }
    result
}

impl fmt::Display for Test {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Test::Member(term, among, is_among) => match &among[..] {
                [other] => write!(
                    out,
                    "{term} {} {other}",
                    if *is_among { "==" } else { "!=" }
                ),
                _ => write!(
                    out,
                    "{term} {} {{{}}}",
                    if *is_among { "in" } else { "not in" },
                    joined(among, ", ")
                ),
            },
            Test::Order(less, greater, true) => write!(out, "{less} < {greater}"),
            Test::Order(less, greater, false) => write!(out, "{greater} >= {less}"),
        }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let state = |state: &u32| match self.named.get(state) {
            Some(0) => "@initial".to_owned(),
            Some(name) => format!("@k{name}"),
            None => state.to_string(),
        };
        let end = |end: &End| {
            if let End::Left(own) = end {
                state(own)
            } else {
                end.to_string()
            }
        };
        let side = |states: Vec<u32>, transitions: &Transitions| {
            let is_lone = |state: &&u32| {
                transitions
                    .iter()
                    .all(|(s, _, t)| s != *state && t != *state)
            };
            let paths = transitions
                .iter()
                .map(|(s, label, t)| format!("{} -{label}-> {}", state(s), state(t)));
            let side = joined(paths.chain(states.iter().filter(is_lone).map(state)), ", ");
            if side.is_empty() {
                "nothing".to_owned()
            } else {
                side
            }
        };
        let right = self
            .keep
            .iter()
            .copied()
            .chain(self.states..self.states + self.fresh)
            .collect();
        write!(out, "{}", side((0..self.states).collect(), &self.left))?;
        // The alternate form is that of a pattern.
        if !out.alternate() {
            write!(out, "  =>  {}", side(right, &self.right))?;
        }
        self.tests
            .iter()
            .try_for_each(|test| write!(out, "\n    where {test}"))?;
        for Forbid { transitions, tests } in &self.forbids {
            let paths = joined(
                transitions
                    .iter()
                    .map(|([s, t], label)| format!("{} -{label}-> {}", end(s), end(t))),
                ", ",
            );
            write!(
                out,
                "\n    forbid {paths}{}{}",
                if tests.is_empty() { "" } else { " where " },
                joined(tests, " and ")
            )?;
        }
        if self.coincide.len() > 1 {
            write!(
                out,
                "\n    coincide {}",
                joined(self.coincide.iter().map(state), " ")
            )
        } else {
            Ok(())
        }
    }
}
