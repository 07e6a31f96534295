//! Random systems seldom join. These changes complete them until they do, and then look around such a system.

use std::collections::{BTreeMap, BTreeSet};

use crate::label::{Term, Values, named};
use crate::lts::{Lts, Transitions};
use crate::random::{CONSTANTS, LABEL, LIST, Maker, NAMES};
use crate::rule::{Forbid, Rule, image};
use crate::system::Stage;

fn weight(lts: &Lts) -> (u32, usize) {
    let weight = |name: &str| {
        NAMES
            .iter()
            .rev()
            .position(|&known| known == name)
            .map_or(1, |at| 3u32.pow(at as u32))
    };
    (
        lts.transitions
            .iter()
            .map(|(_, label, _)| weight(label.name()))
            .sum(),
        lts.states.len(),
    )
}

/// `term` with a parameter for each list, label and value that a counterexample has made up.
fn generalised(term: &Term, is_label: bool, invented: &mut Vec<Term>) -> Term {
    let Term::Named(name, offers, values) = term else {
        return term.clone();
    };
    let is_invented = |value: &Term| value.name() != "f" && !CONSTANTS.contains(&value.name());
    if is_label && !NAMES.contains(&name.as_str()) {
        Term::Parameter(LABEL)
    } else if is_label && values.len() > 2 && values.iter().all(is_invented) {
        Term::List(name.clone(), LIST)
    } else if !is_label && is_invented(term) {
        invented.extend((!invented.contains(term)).then(|| term.clone()));
        Term::Parameter(1 + invented.iter().position(|known| known == term).unwrap() as u8 % 3)
    } else {
        named(
            name,
            *offers,
            values
                .iter()
                .map(|value| generalised(value, false, invented))
                .collect(),
        )
    }
}

impl Maker {
    /// A small rule that leads from the heavier of two results of `start` to the lighter.
    pub fn completion(&mut self, start: &Lts, mut results: [Lts; 2]) -> Option<Rule> {
        results.iter_mut().for_each(|result| {
            result
                .transitions
                .retain(|(_, label, _)| !label.name().starts_with("pin"))
        });
        results.sort_by_key(weight);
        let [mut light, mut heavy] = results;
        (weight(&light) < weight(&heavy)).then_some(())?;
        let kept = &(&start.states & &light.states) & &heavy.states;
        for common in &light.transitions & &heavy.transitions {
            if kept.contains(&common.0) && kept.contains(&common.2) && self.random.bool() {
                light.transitions.remove(&common);
                heavy.transitions.remove(&common);
            }
        }
        let used: BTreeSet<u32> = light
            .transitions
            .iter()
            .chain(&heavy.transitions)
            .flat_map(|own| [own.0, own.2])
            .collect();
        let left: Vec<u32> = heavy
            .states
            .iter()
            .copied()
            .filter(|state| used.contains(state) || !kept.contains(state))
            .collect();
        let fresh = Vec::from_iter(&light.states - &kept);
        let mut invented = Vec::new();
        let mut side = |transitions: &Transitions, own: &[u32], first: u32| -> Transitions {
            let numbers: BTreeMap<u32, u32> = left
                .iter()
                .copied()
                .zip(0..)
                .chain(own.iter().copied().zip(first..))
                .collect();
            transitions
                .iter()
                .map(|(s, label, t)| {
                    (
                        numbers[s],
                        generalised(label, true, &mut invented).into(),
                        numbers[t],
                    )
                })
                .collect()
        };
        let states = left.len() as u32;
        let mut rule = Rule {
            states,
            fresh: fresh.len() as u32,
            keep: (0..states)
                .filter(|&at| kept.contains(&left[at as usize]))
                .collect(),
            left: side(&heavy.transitions, &[], 0),
            right: side(&light.transitions, &fresh, states),
            ..Rule::default()
        };
        if rule.keep.len() <= 3 && self.one_in(3) {
            rule.coincide = rule.keep.clone();
        }
        let is_bound = rule
            .right
            .iter()
            .flat_map(|own| own.1.parameters())
            .all(|number| rule.parameters().contains(&number));
        (is_bound && (1..=4).contains(&states) && rule.left.len() <= 4).then_some(rule)
    }

    /// An assumption that may well rule `start` out.
    pub fn against(&mut self, start: &Lts) -> Stage {
        let mut invented = Vec::new();
        let own = start
            .transitions
            .iter()
            .filter(|(_, label, _)| !label.name().starts_with("pin"));
        self.assumption(
            &own.map(|(s, label, t)| (*s, generalised(label, true, &mut invented).into(), *t))
                .collect(),
        )
    }

    /// An LTS from which a step may lead to `lts`. Inputs that get round an assumption are of this kind.
    pub fn before(&mut self, lts: &Lts, rules: &[&Rule]) -> Option<Lts> {
        let values = self.values();
        let reversed: Vec<Rule> = rules.iter().map(|rule| rule.reversed(&values)).collect();
        self.random.choice(
            reversed
                .iter()
                .flat_map(|rule| rule.steps(lts))
                .collect::<Vec<_>>(),
        )
    }

    /// Changes one rule a little, or adds such a changed copy.
    pub fn mutate(&mut self, rules: &mut Vec<Rule>) {
        let at = if self.random.bool() {
            rules.len() - 1
        } else {
            self.random.usize(..rules.len())
        };
        let (mut rule, mut values) = (rules[at].clone(), self.values());
        let parameters = rule.parameters();
        let (chosen, unused) = (
            self.random.choice(parameters.clone()),
            (1..=3).find(|number| !parameters.contains(number)),
        );
        match self.random.u8(..10) {
            0 | 1 => values.retain(|number, _| parameters.contains(number)),
            2 | 3 => {
                values.retain(|&number, _| Some(number) == chosen);
                // A value becomes a pattern with the other parameters, or a new one.
                for (number, value) in values.iter_mut().filter(|(number, _)| **number <= 3) {
                    *value = self.value(
                        &parameters
                            .iter()
                            .copied()
                            .chain(unused)
                            .filter(|other| other != number)
                            .collect(),
                    );
                }
            }
            kind => {
                values.clear();
                match kind {
                    4 => unused
                        .into_iter()
                        .for_each(|number| self.generalise(&mut rule, number)),
                    5 => self.add_test(&mut rule),
                    6 | 7 => self.add_forbid(&mut rule),
                    8 => drop((rule.tests.pop(), rule.forbids.pop())),
                    _ => {
                        rule.coincide = (&rule.keep - &rule.coincide).into_iter().take(3).collect()
                    }
                }
            }
        }
        let rule = filled(&rule, &values);
        if self.one_in(4) {
            rules.push(rule)
        } else {
            rules[at] = rule
        }
    }

    /// Makes one constant of the left pattern a parameter, wherever the patterns have it.
    fn generalise(&mut self, rule: &mut Rule, number: u8) {
        fn replaced(term: &Term, constant: &str, number: u8) -> Term {
            match term {
                Term::Named(name, ..) if name == constant => Term::Parameter(number),
                Term::Named(name, offers, values) => named(
                    name,
                    *offers,
                    values
                        .iter()
                        .map(|own| replaced(own, constant, number))
                        .collect(),
                ),
                other => other.clone(),
            }
        }
        let constant = self.pick(&CONSTANTS[..3]);
        let side = |side: &Transitions| {
            side.iter()
                .map(|(s, label, t)| (*s, replaced(label, constant, number).into(), *t))
                .collect()
        };
        if side(&rule.left) != rule.left {
            (rule.left, rule.right) = (side(&rule.left), side(&rule.right));
        }
    }
}

/// The rule with some of its parameters replaced. It loses the tests whose subject is among those.
fn filled(rule: &Rule, values: &Values) -> Rule {
    let states: Vec<u32> = (0..rule.states + rule.fresh).collect();
    let tests = |tests: &[crate::rule::Test]| {
        tests
            .iter()
            .map(|test| test.filled(values))
            .filter(|test| test.is_legal())
            .collect()
    };
    let forbid = |forbid: &Forbid| Forbid {
        transitions: forbid
            .transitions
            .iter()
            .map(|(ends, label)| (*ends, label.filled(values)))
            .collect(),
        tests: tests(&forbid.tests),
    };
    Rule {
        left: image(&rule.left, &states, values),
        right: image(&rule.right, &states, values),
        tests: tests(&rule.tests),
        forbids: rule.forbids.iter().map(forbid).collect(),
        ..rule.clone()
    }
}
