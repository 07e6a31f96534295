//! Counting a pattern, after Overbeek and Endrullis: each step of a rule destroys an occurrence, and no step of any
//! remaining rule brings one about.
//!
//! A step is not idle, so it makes one of its rule's *changes*. Each change gets a pattern of its own, and the measure
//! is the sum. A pattern is a part of the left side, or all of it with its `forbid`s.

use std::collections::BTreeSet;

use super::classes::Classes;
use super::measure::{Measure, Round};
use crate::certificate::data;
use crate::conflict::{Inverse, Values};
use crate::diagnostic::{MOST_NAMED, listed, quoted};
use crate::evidence;
use crate::join::{Undoing, never_brings_about};
use crate::limit::{Fuel, Limited};
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, State, Transition, can_equal};
use crate::rule::{End, Forbid, Id, Rule, RuleId, RuleSet, Test};

/// The work for one round.
const WORK: u64 = 300_000;
/// The work that one pattern counts as for each rule, beside that for its cases.
const WORK_PER_UNDOING: usize = 40;
/// The most left transitions whose every subset is tried.
const MOST_SPLIT: usize = 6;

/// The pattern for one change of a rule.
#[derive(Debug)]
struct Counted {
    /// The transition that the step deletes or adds, unless every match of the rule is a step.
    change: Option<Transition>,
    /// The transitions of the pattern, unless it is the whole left side with its `forbid`s.
    part: Option<Vec<Transition>>,
    undoings: Vec<Undoing>,
}

/// The number of occurrences of some patterns of one rule.
#[derive(Debug)]
struct Occurrences {
    rule: RuleId,
    patterns: Vec<Counted>,
    alphabet: Alphabet,
}

impl Measure for Occurrences {
    fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Measure {
        let written = |own: &Transition| {
            (
                own.source,
                self.alphabet
                    .open_text(own.label.term(), Sort::Label, notation),
                own.target,
            )
        };
        let patterns = self.patterns.iter().map(|counted| data::Counted {
            rule: evidence::rule_name(rule_set, self.rule),
            change: counted.change.as_ref().map(written),
            part: counted
                .part
                .as_ref()
                .map(|part| part.iter().map(written).collect()),
            undoings: evidence::undoings(rule_set, &counted.undoings, &self.alphabet, notation),
        });
        data::Measure::Occurrences(patterns.collect())
    }

    fn words(&self, rule_set: &RuleSet) -> String {
        let rule = &rule_set.rules[self.rule];
        let what = match &self.patterns[..] {
            [
                Counted {
                    part: Some(part), ..
                },
            ] if part.len() < rule.left.len() => {
                let labels = part
                    .iter()
                    .map(|own| quoted(&rule.spell(&self.alphabet, own.label)));
                format!("the part {} of its left side", listed(labels, MOST_NAMED))
            }
            _ => "its left side".into(),
        };
        format!("destroys an occurrence of {what}, and no step brings one about")
    }

    fn first_format(&self) -> u64 {
        4
    }
}

/// Those of `side` that have the ends of `transition`.
fn parallel(
    side: impl Iterator<Item = Transition>,
    transition: Transition,
) -> impl Iterator<Item = Transition> {
    side.filter(move |own| own.ends() == transition.ends())
}

/// The changes of which each step makes one. See [`Counted::change`].
fn changes(rule: &Rule, alphabet: &Alphabet) -> Vec<Option<Transition>> {
    let may_return = |deleted: Transition| {
        parallel(rule.produced(), deleted).any(|own| can_equal(alphabet, own.label, deleted.label))
    };
    if rule.changes_states() || !rule.deleted().all(may_return) {
        return vec![None];
    }
    let mut changes: Vec<_> = rule.deleted().map(Some).collect();
    // Otherwise, where all that is deleted comes back, nothing else is produced.
    if changes.len() < rule.produced().count() {
        changes.extend(rule.produced().map(Some));
    }
    changes
}

/// `rule` with the conditions under which it makes this change.
fn making(rule: &Rule, change: Option<Transition>) -> Rule {
    let mut narrower = rule.clone();
    let Some(change) = change else {
        return narrower;
    };
    let is_added = rule.right.contains(&change);
    let other_side = if is_added { &rule.left } else { &rule.right };
    let among: Vec<_> = parallel(other_side.iter().copied(), change)
        .map(|own| own.label.term())
        .collect();
    if !among.is_empty() {
        narrower.tests.push(Test::Member {
            term: change.label.term(),
            among,
            holds: false,
            sort: Sort::Label,
        });
    }
    if is_added {
        narrower
            .forbids
            .push(Forbid::of(change.ends().map(End::Left), change.label));
    }
    narrower
}

/// The parts to try, the smallest first. See [`Counted::part`].
fn parts(rule: &Rule) -> Vec<Option<Vec<Transition>>> {
    let mut parts = vec![rule.left.clone()];
    if rule.left.len() <= MOST_SPLIT {
        for bits in 1..(1usize << rule.left.len()) - 1 {
            parts.push(
                (0..rule.left.len())
                    .filter(|at| bits >> at & 1 == 1)
                    .map(|at| rule.left[at])
                    .collect(),
            );
        }
    }
    parts.sort_by_key(Vec::len);
    parts.into_iter().map(Some).chain([None]).collect()
}

/// The pattern as a rule that changes nothing. A part keeps the tests that are about its own values.
fn pattern(rule: &Rule, part: Option<&[Transition]>, alphabet: &Alphabet) -> Rule {
    let Some(part) = part else {
        return Rule {
            glue: vec![true; rule.glue.len()],
            fresh: 0,
            right: rule.left.clone(),
            ..rule.clone()
        };
    };
    let states: BTreeSet<State> = part.iter().flat_map(|own| own.ends()).collect();
    let left: Vec<Transition> = part
        .iter()
        .map(|own| own.moved(|state| states.range(..state).count() as State))
        .collect();
    let variables: BTreeSet<u32> = part
        .iter()
        .flat_map(|own| alphabet.variables(own.label.term()))
        .map(|(own, _)| own)
        .collect();
    let mut tests = rule.tests.clone();
    tests.retain(|test| {
        test.terms()
            .flat_map(|term| alphabet.variables(term))
            .all(|(own, _)| variables.contains(&own))
    });
    Rule {
        state_of: (0..states.len() as State).collect(),
        glue: vec![true; states.len()],
        right: left.clone(),
        left,
        parameters: rule.parameters.clone(),
        tests,
        ..Rule::nothing()
    }
}

/// Whether every match of `rule` is an occurrence of the pattern that is gone after the step.
fn destroys(rule: &Rule, part: Option<&[Transition]>, alphabet: &mut Alphabet) -> bool {
    let Some((values, variables)) = Values::default().with_rule(rule, alphabet) else {
        return true;
    };
    let mut differs_from = |side: &[Transition], own: Transition| {
        parallel(side.iter().copied(), own).all(|other| {
            values
                .with(Some([own.label, other.label]), &[], alphabet)
                .is_none()
        })
    };
    if part
        .unwrap_or(&rule.left)
        .iter()
        .any(|&own| differs_from(&rule.right, own))
    {
        return true;
    }
    let added: Vec<Transition> = rule
        .produced()
        .filter(|&own| differs_from(&rule.left, own))
        .collect();
    let is_blocked = |forbid: &Forbid| {
        let Some(only) = forbid.single() else {
            return false;
        };
        forbid.tests.is_empty()
            && added.iter().any(|own| {
                let mut bindings = [variables.to_vec(), vec![None; forbid.locals.len()]].concat();
                only.left_ends()
                    .all(|(state, way)| own.ends()[way as usize] == state)
                    && alphabet.bind(only.label, own.label, &mut bindings)
            })
    };
    part.is_none() && (rule.glue.contains(&false) || rule.forbids.iter().any(is_blocked))
}

struct Search<'a> {
    rule_set: &'a RuleSet,
    inverses: Vec<(RuleId, Inverse)>,
    alphabet: Alphabet,
}

impl Search<'_> {
    /// The cases by which no rule brings `pattern` about, if that is so.
    fn undoings(&mut self, pattern: &Rule, fuel: &mut Fuel) -> Limited<Option<Vec<Undoing>>> {
        let mut undoings = Vec::new();
        for (rule, inverse) in &self.inverses {
            fuel.burn(WORK_PER_UNDOING)?;
            let Some(nodes) = never_brings_about(inverse, pattern, &mut self.alphabet, fuel)?
            else {
                return Ok(None);
            };
            if !nodes.is_empty() {
                undoings.push(Undoing {
                    rule: *rule,
                    quotient: RuleId::at(0),
                    nodes,
                });
            }
        }
        Ok(Some(undoings))
    }

    /// A pattern for one change of a rule.
    fn counted(
        &mut self,
        id: RuleId,
        change: Option<Transition>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Counted>> {
        let rule = making(&self.rule_set.rules[id], change);
        for part in parts(&rule) {
            fuel.burn((1 + rule.left.len()) * (1 + rule.right.len()))?;
            if destroys(&rule, part.as_deref(), &mut self.alphabet)
                && let Some(undoings) =
                    self.undoings(&pattern(&rule, part.as_deref(), &self.alphabet), fuel)?
            {
                return Ok(Some(Counted {
                    change,
                    part,
                    undoings,
                }));
            }
        }
        Ok(None)
    }

    /// A pattern for each change of a rule.
    fn patterns(&mut self, id: RuleId, fuel: &mut Fuel) -> Limited<Option<Vec<Counted>>> {
        let changes = changes(&self.rule_set.rules[id], &self.alphabet);
        changes
            .into_iter()
            .map(|change| self.counted(id, change, fuel))
            .collect()
    }
}

/// A round that sets one of `rules` aside, if there is one.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    _: &Classes,
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    let mut search = Search {
        rule_set,
        inverses: rules
            .iter()
            .map(|&id| (id, Inverse::of(id, &rule_set.rules[id])))
            .collect(),
        alphabet: rule_set.alphabet.clone(),
    };
    let found = fuel.within(WORK, |fuel| {
        for &rule in rules {
            if let Some(patterns) = search.patterns(rule, fuel)? {
                return Ok(Some((rule, patterns)));
            }
        }
        Ok(None)
    })?;
    Ok(found.flatten().map(|(rule, patterns)| {
        Round::new(
            Occurrences {
                rule,
                patterns,
                alphabet: search.alphabet,
            },
            vec![rule],
        )
    }))
}
