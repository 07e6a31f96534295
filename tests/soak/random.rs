//! Seeded systems that mix every feature, and LTSs in which their rules meet.

use std::collections::BTreeSet;
use std::rc::Rc;

use autconf::Equivalence;
use fastrand::Rng;

use crate::label::{ANY, Term, Values, atom, multi, named};
use crate::lts::{Lts, Transitions};
use crate::rule::{End, Forbid, Rule, Test, image};
use crate::system::{Stage, System};

/// Rules mostly turn earlier names into later ones, so that they stop.
pub const NAMES: [&str; 5] = ["a", "b", "c", "d", "tau"];
pub const CONSTANTS: [&str; 5] = ["x", "k", "1", "2", "3"];

/// Parameters 1 to 3 are values. These are the other sorts, and the local values of a `forbid`.
pub const REST: u8 = 4;
pub const LIST: u8 = 5;
pub const LABEL: u8 = 6;
/// No parameter, but a mark among those that a label may use: it is one that a rule produces.
const PRODUCED: u8 = 7;
const LOCAL: u8 = 9;

/// Makes the parts of one system. Each feature has its own chance in 16, which for half of them is 0.
pub struct Maker {
    pub random: Rng,
    chances: [u8; 18],
}

#[derive(Clone, Copy)]
enum Feature {
    Values,
    Terms,
    Rests,
    Lists,
    Labels,
    Offers,
    Tests,
    Orders,
    Forbids,
    Parts,
    Coincide,
    States,
    /// A kept path that a rule only looks at, so that a search goes through several states.
    Guards,
    /// Two kept transitions that a symmetry swaps.
    Twins,
    WideForbids,
    Assumptions,
    Names,
    /// A transition elsewhere, or at the same state, that shares a value with the rest.
    Joins,
}

impl Maker {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut chances = [0; 18].map(|_| if random.bool() { random.u8(2..8) } else { 0 });
        chances[Feature::Values as usize] = [0, 8, 12, 16][random.usize(..4)];
        Self { random, chances }
    }

    pub fn one_in(&mut self, many: u32) -> bool {
        self.random.u32(..many) == 0
    }

    pub fn assumes(&self) -> bool {
        self.chances[Feature::Assumptions as usize] > 0
    }

    fn has(&mut self, feature: Feature) -> bool {
        self.random.u8(..16) < self.chances[feature as usize]
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    /// A value or a pattern for one, with some of `parameters`.
    pub fn value(&mut self, parameters: &BTreeSet<u8>) -> Term {
        let usable: Vec<u8> = parameters
            .iter()
            .copied()
            .filter(|number| !(REST..=PRODUCED).contains(number))
            .collect();
        if self.has(Feature::Terms) && self.random.bool() {
            named("f", false, vec![self.value(parameters)])
        } else if parameters.contains(&PRODUCED) && parameters.contains(&REST) && self.one_in(3) {
            // With an empty rest this is an integer.
            named("2", false, vec![Term::Rest(REST)])
        } else if !usable.is_empty() && !self.one_in(4) {
            Term::Parameter(self.pick(&usable))
        } else {
            atom(self.pick(
                &CONSTANTS[..if self.chances[Feature::Orders as usize] > 0 {
                    5
                } else {
                    2
                }],
            ))
        }
    }

    fn label(&mut self, names: &[&str], parameters: &BTreeSet<u8>) -> Term {
        let name = self.pick(names);
        if parameters.contains(&LABEL) && self.has(Feature::Labels) && self.random.bool() {
            return Term::Parameter(LABEL);
        } else if name == "tau" {
            return atom(name);
        } else if parameters.contains(&LIST) && self.has(Feature::Lists) {
            return Term::List(name.into(), LIST);
        } else if !self.has(Feature::Values) {
            return atom(name);
        }
        let mut values: Vec<Term> = (0..1 + usize::from(self.one_in(4)))
            .map(|_| self.value(parameters))
            .collect();
        values.extend(
            (parameters.contains(&REST) && self.has(Feature::Rests)).then_some(Term::Rest(REST)),
        );
        named(name, self.has(Feature::Offers), values)
    }

    fn test(&mut self, subject: u8, parameters: &BTreeSet<u8>) -> Test {
        let (term, with_any) = (Term::Parameter(subject), parameters | &[ANY].into());
        if subject != LABEL && self.has(Feature::Orders) {
            let (mut sides, number) = (
                [term, self.value(parameters)],
                atom(self.pick(&CONSTANTS[2..])),
            );
            if !matches!(sides[1], Term::Parameter(_)) {
                sides[1] = number;
            }
            self.random.shuffle(&mut sides);
            return Test::Order(sides[0].clone(), sides[1].clone(), self.random.bool());
        }
        let is_among = self.one_in(3);
        let other = |_| match subject {
            LABEL if self.random.bool() => Term::List(self.pick(&NAMES[..3]).into(), ANY),
            LABEL => self.label(&NAMES, &(&with_any - &[LABEL].into())),
            _ => Some(self.value(&with_any))
                .filter(|other| *other != Term::Parameter(ANY))
                .unwrap_or(atom("x")),
        };
        let count = if is_among == (subject == 1) { 2 } else { 1 };
        Test::Member(term, (0..count).map(other).collect(), is_among)
    }

    pub fn add_test(&mut self, rule: &mut Rule) {
        let parameters = rule.parameters();
        let subject = self.random.choice(&parameters - &[REST, LIST].into());
        rule.tests
            .extend(subject.map(|subject| self.test(subject, &parameters)));
    }

    pub fn add_forbid(&mut self, rule: &mut Rule) {
        let is_wide = self.has(Feature::WideForbids) || self.has(Feature::WideForbids);
        let count = if is_wide {
            self.pick(&[1, 2, 2, 2, 3])
        } else {
            1
        };
        let parameters = &rule.parameters() | &[ANY, LOCAL].into();
        let mut transitions: Vec<([End; 2], Term)> = Vec::new();
        for at in 0..count {
            let first = match transitions.last() {
                Some((ends, _)) if !self.one_in(4) => self.pick(ends),
                _ if is_wide && (count == 1 || self.one_in(4)) => End::Any(2 * at),
                _ => End::Left(self.random.u32(..rule.states)),
            };
            let second = match self.random.u8(..6) {
                0 | 1 => End::Left(self.random.u32(..rule.states)),
                2 if count > 1 => End::Named(self.random.u32(..2)),
                _ => End::Any(2 * at + 1),
            };
            let label = match self.random.u8(..8) {
                0 => Term::Parameter(ANY),
                1 => Term::List(self.pick(&NAMES[..4]).into(), ANY),
                _ => self.label(&NAMES, &parameters),
            };
            transitions.push((
                if self.one_in(3) {
                    [second, first]
                } else {
                    [first, second]
                },
                label,
            ));
        }
        let locals = transitions
            .iter()
            .flat_map(|(_, label)| label.parameters())
            .filter(|&number| number != ANY);
        let known = &rule.parameters() | &locals.collect();
        let subject = self
            .random
            .choice(&known - &[REST, LIST].into())
            .filter(|_| self.random.bool());
        rule.forbids.push(Forbid {
            transitions,
            tests: subject
                .map(|subject| self.test(subject, &known))
                .into_iter()
                .collect(),
        });
    }

    /// One of the usual assumptions, or else that a part of `transitions` is absent.
    pub fn assumption(&mut self, transitions: &Transitions) -> Stage {
        let name = self.random.bool().then(|| self.pick(&NAMES));
        let mut left = Vec::from_iter(transitions.iter().cloned());
        // Only a right side may have a rest with no value before it.
        left.retain(|(_, label, _)| !label.to_string().contains("2(#"));
        self.random.shuffle(&mut left);
        left.truncate(self.pick(&[1, 2, 2, 3]));
        match self.random.u8(..6) {
            _ if left.is_empty() => Stage::Deterministic(name),
            0 => Stage::Deterministic(name),
            1 => Stage::Acyclic(name),
            _ => {
                let states = Vec::from_iter(BTreeSet::from_iter(
                    left.iter().flat_map(|own| [own.0, own.2]),
                ));
                let rank = |state: u32| states.binary_search(&state).unwrap() as u32;
                let left: Transitions = left
                    .into_iter()
                    .map(|(s, label, t)| (rank(s), label, rank(t)))
                    .collect();
                let keep: BTreeSet<u32> = (0..states.len() as u32).collect();
                let coincide = keep
                    .iter()
                    .copied()
                    .filter(|_| self.random.bool())
                    .collect();
                let mut rule = Rule {
                    states: states.len() as u32,
                    keep,
                    coincide,
                    right: left.clone(),
                    left,
                    ..Rule::default()
                };
                self.has(Feature::Tests).then(|| self.add_test(&mut rule));
                self.has(Feature::Forbids)
                    .then(|| self.add_forbid(&mut rule));
                Stage::No(rule)
            }
        }
    }

    /// With `shared`, a left pattern starts with that label, so that rules clash often.
    fn rule(&mut self, shared: Option<&Term>) -> Rule {
        let (mut rule, all) = (
            Rule {
                states: 1,
                ..Rule::default()
            },
            [1, 2, REST, LIST, LABEL].into(),
        );
        let size = if self.has(Feature::Parts) && self.one_in(3) {
            0
        } else {
            self.pick(&[1, 1, 1, 2, 2, 3])
        };
        for at in 0..size {
            rule.states += u32::from(at > 0 && self.has(Feature::Parts));
            let old = if at == 0 || self.random.bool() {
                rule.states - 1
            } else {
                self.random.u32(..rule.states)
            };
            let other = if self.one_in(if at == 0 { 8 } else { 3 }) {
                self.random.u32(..rule.states)
            } else {
                rule.states
            };
            rule.states = rule.states.max(other + 1);
            let label = shared
                .filter(|_| at == 0)
                .cloned()
                .unwrap_or_else(|| self.label(&NAMES[..3], &all))
                .into();
            rule.left.insert(if at > 0 && self.one_in(3) {
                (other, label, old)
            } else {
                (old, label, other)
            });
        }
        rule.states += u32::from(rule.states < 3 && self.has(Feature::Parts) && self.one_in(3));
        rule.keep = (0..rule.states)
            .filter(|_| !(self.has(Feature::States) && self.random.bool()))
            .collect();
        rule.fresh = u32::from(self.has(Feature::States) && self.random.bool());
        if self.has(Feature::Coincide) {
            rule.coincide = rule
                .keep
                .iter()
                .copied()
                .filter(|_| !self.one_in(5))
                .take(3)
                .collect();
        }
        let is_on_glue =
            |(s, _, t): &&(u32, Rc<Term>, u32)| rule.keep.contains(s) && rule.keep.contains(t);
        rule.right = rule
            .left
            .iter()
            .filter(is_on_glue)
            .filter(|own| self.one_in(if own.0 == 0 { 6 } else { 2 }))
            .cloned()
            .collect();
        let first = rule
            .left
            .difference(&rule.right)
            .filter_map(|own| NAMES.iter().position(|&name| name == own.1.name()))
            .min();
        let names = &NAMES[if self.one_in(25) {
            0
        } else {
            first.map_or(3, |first| (first + 1).min(4))
        }..];
        let ends: Vec<u32> = rule
            .keep
            .iter()
            .copied()
            .chain(rule.states..rule.states + rule.fresh)
            .collect();
        for _ in 0..if ends.is_empty() {
            0
        } else {
            self.pick(&[0, 1, 1, 1, 2])
        } {
            let (s, t) = if self.random.bool() {
                (ends[0], ends[1 % ends.len()])
            } else {
                (self.pick(&ends), self.pick(&ends))
            };
            rule.right.insert((
                s,
                self.label(names, &(&rule.parameters() | &[PRODUCED].into()))
                    .into(),
                t,
            ));
        }
        self.add_guard(&mut rule);
        self.add_join(&mut rule);
        self.add_names(&mut rule);
        for _ in 0..2 {
            self.has(Feature::Tests).then(|| self.add_test(&mut rule));
            (self.has(Feature::Forbids) && self.random.bool()).then(|| self.add_forbid(&mut rule));
        }
        rule
    }

    /// Gives a small rule two more kept transitions: a path, or twins that share a state or lie apart.
    fn add_guard(&mut self, rule: &mut Rule) {
        if rule.left.len() > 1 || rule.states > 2 || rule.fresh > 0 {
            return;
        }
        let Some(&end) = rule.keep.last() else { return };
        let new = rule.states;
        let [first, second] =
            [(); 2].map(|()| Rc::new(self.label(&NAMES[1..4], &rule.parameters())));
        let guard = if self.has(Feature::Guards) {
            [(end, first, new), (new, second, new + 1)]
        } else if !self.has(Feature::Twins) {
            return;
        } else if self.random.bool() {
            [(end, first.clone(), new), (end, first, new + 1)]
        } else {
            [(new, first.clone(), new + 1), (new + 2, first, new + 3)]
        };
        rule.states = guard[1].2 + 1;
        rule.keep.extend(new..rule.states);
        rule.left.extend(guard.clone());
        rule.right.extend(guard);
    }

    fn add_join(&mut self, rule: &mut Rule) {
        if rule.states > 3
            || rule.fresh > 0
            || !rule.parameters().contains(&1)
            || !self.has(Feature::Joins)
        {
            return;
        }
        let source = self
            .random
            .choice(rule.keep.clone())
            .filter(|_| self.random.bool())
            .unwrap_or(rule.states + 1);
        let label = named(
            self.pick(&NAMES[..3]),
            false,
            vec![Term::Parameter(1), Term::Parameter(3)],
        );
        let transition = (source, Rc::new(label), rule.states);
        rule.keep.extend([source, rule.states]);
        rule.states = rule.states.max(source) + 1;
        rule.right
            .extend(self.random.bool().then(|| transition.clone()));
        rule.left.insert(transition);
    }

    /// Gives a kept state a name, or leads a produced transition to a new one that has.
    fn add_names(&mut self, rule: &mut Rule) {
        for name in 0..3 {
            if !self.has(Feature::Names) || self.one_in(3 - name.min(1)) {
                continue;
            }
            let produced = self
                .random
                .choice(&rule.right - &rule.left)
                .filter(|_| rule.fresh == 0 && rule.states < 4 && !self.one_in(3));
            if let Some(old) = produced {
                rule.right.remove(&old);
                rule.right.insert((old.0, old.1, rule.states));
                rule.keep.insert(rule.states);
                rule.named.insert(rule.states, name);
                rule.states += 1;
                if self.has(Feature::Coincide) {
                    rule.coincide = rule.keep.iter().rev().take(3).copied().collect();
                }
            } else if let Some(state) = self.random.choice(rule.keep.clone()) {
                rule.named.insert(state, name);
            }
        }
    }

    /// A rule that only has internal steps on one side, and so may well preserve behaviour.
    fn refinement(&mut self) -> Rule {
        let (label, tau) = (
            Rc::new(self.label(&NAMES, &[1, REST, LIST, LABEL].into())),
            Rc::new(atom("tau")),
        );
        let direct: Transitions = [(0, label.clone(), 1)].into();
        let mut longer: Transitions = if self.random.bool() {
            [(0, label, 2), (2, tau.clone(), 1)]
        } else {
            [(0, tau.clone(), 2), (2, label, 1)]
        }
        .into();
        longer.extend(
            self.one_in(3)
                .then(|| (self.random.u32(..3), tau, self.random.u32(..3))),
        );
        let mut rule = match self.one_in(4) {
            true => Rule {
                states: 2,
                fresh: 1,
                left: direct,
                right: longer,
                ..Rule::default()
            },
            false => Rule {
                states: 3,
                left: longer,
                right: direct,
                ..Rule::default()
            },
        };
        rule.keep = [0, 1].into();
        rule.coincide = if self.has(Feature::Coincide) {
            rule.keep.clone()
        } else {
            BTreeSet::new()
        };
        rule.forbids.extend(self.random.bool().then_some(Forbid {
            transitions: vec![([End::Left(0), End::Any(0)], Term::Parameter(ANY))],
            tests: Vec::new(),
        }));
        self.has(Feature::Forbids)
            .then(|| self.add_forbid(&mut rule));
        rule
    }

    /// A rule that replaces one transition by a path with these labels, and now and then has conditions.
    fn replacing(&mut self, old: Term, new: Vec<Term>) -> Rule {
        let fresh = new.len() as u32 - 1;
        let along: Vec<u32> = [0].into_iter().chain(2..2 + fresh).chain([1]).collect();
        let mut rule = Rule {
            states: 2,
            fresh,
            keep: [0, 1].into(),
            left: [(0, Rc::new(old), 1)].into(),
            right: along
                .windows(2)
                .zip(new)
                .map(|(ends, label)| (ends[0], Rc::new(label), ends[1]))
                .collect(),
            ..Rule::default()
        };
        if self.has(Feature::Forbids) && self.one_in(4) {
            self.add_forbid(&mut rule);
        }
        rule
    }

    /// A rule that takes a value apart, and may copy or wrap the parts. Only the size of values can show that it stops.
    fn peeling(&mut self) -> Rule {
        let [x, y] = [1, 2].map(Term::Parameter);
        let wrapped = |value: &Term| named("f", false, vec![value.clone()]);
        let parts = [
            x.clone(),
            x.clone(),
            y.clone(),
            y.clone(),
            atom("k"),
            wrapped(&x),
            wrapped(&y),
        ];
        let old = named(self.pick(&NAMES[..2]), false, vec![wrapped(&x), y]);
        let new = (0..self.pick(&[1, 1, 2]))
            .map(|_| {
                named(
                    self.pick(&NAMES[..2]),
                    false,
                    vec![self.pick(&parts), self.pick(&parts)],
                )
            })
            .collect();
        self.replacing(old, new)
    }

    /// A rule that renames an action. A few of them make cycles, which only levels or a core can get past.
    fn renaming(&mut self) -> Rule {
        let mut names = NAMES[..4].to_vec();
        self.random.shuffle(&mut names);
        let [old, new] = [0, 1].map(|at| Term::List(names[at].to_owned(), LIST));
        self.replacing(old, vec![new])
    }

    fn stage(&mut self, has_rules: bool) -> Stage {
        let (name, other) = (self.pick(&NAMES[..2]), self.pick(&NAMES[2..4]));
        match if has_rules { 4 } else { self.random.u8(..13) } {
            0 => Stage::Hide(self.pick(&[name, other]), self.random.bool()),
            1 => Stage::Block(self.pick(&[name, other]), self.one_in(4)),
            2 => Stage::Swap(name, other),
            3 => Stage::DropUnreachable,
            7 => Stage::MergeAlong(self.pick(&NAMES)),
            8 => Stage::MergeCycles,
            9..=11 => Stage::Minimise(self.pick(&[
                Equivalence::Bisim,
                Equivalence::BranchingBisim,
                Equivalence::DpbranchingBisim,
            ])),
            12 => self.pick(&[Stage::HideMatching, Stage::RenameMatching, Stage::Relabel]),
            _ if self.one_in(20) => {
                let mut rules: Vec<Rule> = match self.random.bool() {
                    true => (0..self.random.usize(1..3))
                        .map(|_| self.peeling())
                        .collect(),
                    false => (0..self.random.usize(3..7))
                        .map(|_| self.renaming())
                        .collect(),
                };
                if self.one_in(3) {
                    rules.push(self.rule(None));
                }
                Stage::Rules(rules, false)
            }
            _ => {
                let (shared, refines) = (
                    self.label(&NAMES[..1], &[1, 2, REST, LIST, LABEL].into()),
                    self.one_in(8),
                );
                let rules: Vec<Rule> = (0..self.pick(&[1, 2, 2, 2, 3]))
                    .map(|_| {
                        let shared = self.random.bool().then_some(&shared);
                        if refines && !self.one_in(4) {
                            self.refinement()
                        } else {
                            self.rule(shared)
                        }
                    })
                    .collect();
                let grows = rules.iter().any(|rule| {
                    rule.fresh > 0
                        && rule
                            .left
                            .iter()
                            .all(|(_, label, _)| rule.right.iter().any(|own| own.1 == *label))
                });
                Stage::Rules(rules, self.one_in(8) || (grows && !self.one_in(10)))
            }
        }
    }

    pub fn system(&mut self) -> System {
        let mut stages: Vec<Stage> = (0..self.pick(&[1, 1, 1, 1, 1, 1, 2, 3]))
            .map(|at| self.stage(at == 0))
            .collect();
        self.random.shuffle(&mut stages);
        if self.one_in(20) {
            stages.extend([
                Stage::Rules(
                    vec![self.refinement(), self.refinement()],
                    self.random.bool(),
                ),
                Stage::Minimise(Equivalence::BranchingBisim),
            ]);
        }
        let mut system = System(stages);
        system.forget_ended_names();
        if self.has(Feature::Assumptions) {
            let rule = self.pick(&system.rules()).clone();
            let side = self.pick(&[rule.left, rule.right]);
            let assumption = self.assumption(&side);
            system
                .0
                .insert(self.random.usize(..system.0.len()), assumption);
        }
        system
    }

    /// A value for each parameter that rules here can have.
    pub fn values(&mut self) -> Values {
        let value = |maker: &mut Self| {
            if maker.one_in(4) {
                atom(maker.pick(&["u", "0", "4"]))
            } else {
                maker.value(&BTreeSet::new())
            }
        };
        let mut values: Values = [ANY, 1, 2, 3, LOCAL]
            .into_iter()
            .map(|number| (number, value(self)))
            .collect();
        for number in [REST, LIST] {
            let list = (0..self.random.usize(..3)).map(|_| value(self)).collect();
            values.insert(
                number,
                named("", number == LIST && self.has(Feature::Offers), list),
            );
        }
        let label = self.label(&["a", "b", "c", "d", "tau", "z"], &BTreeSet::new());
        let is_odd =
            self.one_in(4) && label.name() != "tau" && !matches!(label, Term::Named(_, true, _));
        values.insert(
            LABEL,
            if is_odd {
                multi(vec![label, atom("c")], self.random.bool())
            } else {
                label
            },
        );
        values
    }

    /// Adds a transition that a rule has or forbids, or that none knows.
    pub fn add_context(&mut self, lts: &mut Lts, rules: &[&Rule]) {
        let patterns = |rule: &&Rule| -> Vec<Term> {
            let sides = rule
                .left
                .iter()
                .chain(&rule.right)
                .map(|(_, label, _)| (**label).clone());
            sides
                .chain(
                    rule.forbids
                        .iter()
                        .flat_map(|forbid| &forbid.transitions)
                        .map(|(_, label)| label.clone()),
                )
                .collect()
        };
        let pattern = self.pick(
            &rules
                .iter()
                .flat_map(patterns)
                .chain([atom("z"), atom("tau")])
                .collect::<Vec<_>>(),
        );
        let values = self.values();
        let label = match pattern {
            Term::Parameter(_) => values[&LABEL].clone(),
            Term::List(name, _) => Term::List(name, LIST).filled(&values),
            other => other.filled(&values),
        };
        let states = Vec::from_iter(lts.states.iter().copied());
        lts.transitions
            .insert((self.pick(&states), label.into(), self.pick(&states)));
    }

    /// Many left patterns, whole or in part, laid over a few states, of which the lowest get most transitions.
    pub fn dense_lts(&mut self, rules: &[&Rule]) -> Lts {
        let states =
            rules.iter().map(|rule| rule.states).max().unwrap_or(1) + self.random.u32(1..5);
        let mut lts = Lts {
            initial: states,
            states: (0..=states).collect(),
            transitions: Transitions::new(),
            added: Default::default(),
        };
        let mut values = self.values();
        for _ in 0..self.random.u8(3..14) {
            let mut map: Vec<u32> = (0..states).collect();
            let fixed = self.random.usize(..3).min(map.len());
            map.rotate_right(self.random.usize(..=fixed));
            let hubs = |state: &u32| (*state as usize) < fixed;
            let mut others: Vec<u32> = map.iter().copied().filter(|state| !hubs(state)).collect();
            self.random.shuffle(&mut others);
            for state in map.iter_mut().filter(|state| !hubs(state)) {
                *state = others.pop().unwrap();
            }
            if self.one_in(3) {
                values = self.values();
            }
            let laid = image(&self.pick(rules).left, &map, &values);
            lts.transitions
                .extend(laid.into_iter().filter(|_| !self.one_in(4)));
        }
        (0..self.random.u8(..5)).for_each(|_| self.add_context(&mut lts, rules));
        lts
    }

    /// Two or three left patterns, laid over each other, and some context.
    pub fn lts(&mut self, rules: &[&Rule]) -> Lts {
        let states = rules.iter().map(|rule| rule.states).max().unwrap_or(1) + self.random.u32(..3);
        let (mut lts, mut values) = (
            Lts {
                initial: states,
                states: (0..=states).collect(),
                transitions: Transitions::new(),
                added: Default::default(),
            },
            self.values(),
        );
        for _ in 0..self.pick(&[2, 2, 3]) {
            let mut map: Vec<u32> = (0..states).collect();
            let first = self.random.usize(..=2).min(map.len());
            self.random.shuffle(&mut map[first..]);
            if self.one_in(6) {
                map[0] = self.pick(&map);
            }
            if self.one_in(3) {
                values = self.values();
            }
            lts.transitions
                .extend(image(&self.pick(rules).left, &map, &values));
        }
        for state in 0..states {
            let label = atom(&format!("pin{state}")).into();
            lts.transitions.extend(match self.random.u8(..6) {
                0 | 1 => Some((states, label, state)),
                2 => Some((state, label, states)),
                _ => None,
            });
        }
        (0..self.random.u8(..3)).for_each(|_| self.add_context(&mut lts, rules));
        if self.one_in(if rules.iter().any(|rule| !rule.named.is_empty()) {
            2
        } else {
            4
        }) {
            lts.initial = self.random.u32(..states);
        }
        lts
    }
}
