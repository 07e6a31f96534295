//! Counts that are finer than one weight for each class of labels, and by how much a step is sure to lower each.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::classes::Classes;
use super::measure::{Measure, Round, total_weight};
use super::weights::{Losses, Program};
use crate::certificate::data;
use crate::conflict::{Fact, Tests, alternatives};
use crate::diagnostic::quoted;
use crate::limit::{Fuel, Limited};
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Label, State, Transition, Unifier, WAYS, Way};
use crate::rule::{Forbid, Rule, RuleId, RuleSet, Test};
use crate::threshold::Threshold;

/// The most label patterns that are counted.
const MOST_PATTERNS: usize = 120;

/// The work for one round.
const WORK: u64 = 2_000_000;

/// Something to count in an LTS. Its labels are patterns, with `#_` and without variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Count {
    /// The transitions that fit the first pattern, and not the second.
    Transitions(Label, Option<Label>),
    /// The transitions that fit the pattern and are no self-loops.
    BetweenStates(Label),
    /// The states that have no transition this way that fits the pattern.
    StatesWithout(Way, Label),
}

/// The sum of a weight for each of some counts, and for each state.
#[derive(Debug)]
struct Counts {
    counts: Vec<(Count, u64)>,
    state: u64,
    /// The labels of the counts.
    alphabet: Alphabet,
}

impl Counts {
    /// What is counted, with `plural` after its noun.
    fn noun(&self, count: Count, plural: &str) -> String {
        match count {
            Count::Transitions(own, None) => format!("{}transition{plural}", self.kind(own)),
            Count::Transitions(own, Some(but)) => format!(
                "{}transition{plural} other than {}",
                self.kind(own),
                self.kind(but).trim_end()
            ),
            Count::BetweenStates(own) => {
                format!("{}transition{plural} between two states", self.kind(own))
            }
            Count::StatesWithout(Way::Out, own) => format!(
                "state{plural} with no outgoing {}transition",
                self.kind(own)
            ),
            Count::StatesWithout(Way::In, own) => format!(
                "state{plural} with no incoming {}transition",
                self.kind(own)
            ),
        }
    }

    /// A pattern as it stands before "transition".
    fn kind(&self, pattern: Label) -> String {
        if pattern == Label::ANY {
            String::new()
        } else {
            format!("{} ", quoted(&self.alphabet.text(pattern)))
        }
    }
}

impl Measure for Counts {
    fn data(&self, _: &RuleSet, notation: Notation) -> data::Measure {
        let text = |label: Label| self.alphabet.open_text(label.term(), Sort::Label, notation);
        let mut counts = Vec::new();
        for &(count, weight) in &self.counts {
            let count = match count {
                Count::Transitions(pattern, except) => {
                    data::Count::Transitions(text(pattern), except.map(text))
                }
                Count::BetweenStates(pattern) => data::Count::BetweenStates(text(pattern)),
                Count::StatesWithout(way, pattern) => {
                    data::Count::StatesWithout(way, text(pattern))
                }
            };
            counts.push((count, weight));
        }
        data::Measure::Counts {
            counts,
            state: self.state,
        }
    }

    fn words(&self, _: &RuleSet) -> String {
        if let [(only, _)] = self.counts[..]
            && self.state == 0
        {
            return format!("lowers the number of {}", self.noun(only, "s"));
        }
        total_weight(
            self.state,
            self.counts
                .iter()
                .map(|&(count, weight)| format!("each {} weighs {weight}", self.noun(count, ""))),
        )
    }

    fn first_format(&self) -> u64 {
        2
    }
}

/// Some of the steps of a rule: those whose values pass these tests.
#[derive(Clone, Default)]
struct Steps {
    tests: Tests,
    values: Unifier,
}

impl Steps {
    fn with(&self, tests: &[Test], alphabet: &mut Alphabet) -> Option<Self> {
        let mut steps = self.clone();
        steps
            .tests
            .add(tests, &mut steps.values, alphabet)
            .then_some(steps)
    }

    /// All the steps of `rule`, and those that its tests rule out too.
    fn unrestricted(rule: &Rule) -> Self {
        Self {
            tests: Tests::new(rule.parameters.len() as u32),
            values: Unifier::default(),
        }
    }

    /// Kinds of steps that together are all of the rule's: one for each choice among its alternatives, and for each
    /// way not to be idle.
    fn of(rule: &Rule, alphabet: &mut Alphabet) -> Vec<Self> {
        let mut kinds = Vec::from_iter(Self::unrestricted(rule).with(&rule.tests, alphabet));
        let choices = choices(rule);
        let ways = choices
            .iter()
            .try_fold(1usize, |ways, choice| ways.checked_mul(choice.len()));
        if ways.is_some_and(|ways| ways <= Threshold::Choices.get()) {
            for choice in &choices {
                kinds = Self::split(&kinds, choice, alphabet);
            }
        }
        if rule.changes_states() || rule.deleted().count() < rule.produced().count().max(1) {
            return kinds;
        }
        // If all that it deletes comes back and it produces no more than that, it is idle.
        let ways: Vec<Vec<Test>> = rule
            .deleted()
            .map(|own| vec![stays_away(rule, own)])
            .collect();
        Self::split(&kinds, &ways, alphabet)
    }

    /// Each of `kinds` under each of `cases`, as far as that leaves any step.
    fn split(kinds: &[Self], cases: &[Vec<Test>], alphabet: &mut Alphabet) -> Vec<Self> {
        let mut narrower = Vec::new();
        for kind in kinds {
            narrower.extend(cases.iter().filter_map(|tests| kind.with(tests, alphabet)));
        }
        narrower
    }

    fn surely(&self, label: Label, pattern: Label, alphabet: &mut Alphabet) -> bool {
        let label = self.values.apply(alphabet, label);
        alphabet.fits(pattern, label)
    }

    fn possibly(&self, label: Label, pattern: Label, alphabet: &mut Alphabet) -> bool {
        let fits = Test::equality(label.term(), pattern.term(), true, Sort::Label);
        self.values.allows(alphabet, label, pattern) && self.with(&[fits], alphabet).is_some()
    }

    /// The least that one of these steps takes off `count`.
    fn loss(&self, rule: &Rule, count: Count, alphabet: &mut Alphabet) -> i64 {
        let (pattern, except, with_self_loops) = match count {
            Count::Transitions(pattern, except) => (pattern, except, true),
            Count::BetweenStates(pattern) => (pattern, None, false),
            Count::StatesWithout(way, pattern) => {
                return (0..rule.left_states() + rule.fresh)
                    .map(|state| self.state_loss(rule, state, way, pattern, alphabet))
                    .sum();
            }
        };
        let [mut before, after] = [&rule.left, &rule.right].map(|side| {
            let counted = side
                .iter()
                .filter(|transition| with_self_loops || transition.source != transition.target);
            counted
                .map(|transition| self.values.apply(alphabet, transition.label))
                .collect::<Vec<Label>>()
        });
        let mut loss = 0;
        for label in after {
            // One label on both sides counts on both or on neither.
            if let Some(at) = before.iter().position(|&own| own == label) {
                before.swap_remove(at);
            } else if self.possibly(label, pattern, alphabet)
                && !except.is_some_and(|except| self.surely(label, except, alphabet))
            {
                loss -= 1;
            }
        }
        before.retain(|&label| {
            self.surely(label, pattern, alphabet)
                && !except.is_some_and(|except| self.possibly(label, except, alphabet))
        });
        loss + before.len() as i64
    }

    /// The same for one state of the rule, which counts while it has no transition that fits `pattern`.
    fn state_loss(
        &self,
        rule: &Rule,
        state: State,
        way: Way,
        pattern: Label,
        alphabet: &mut Alphabet,
    ) -> i64 {
        let at_state = |transition: &Transition| transition.ends()[way as usize] == state;
        let mut after = rule.right.iter().copied().filter(at_state);
        let has_after = after.any(|transition| self.surely(transition.label, pattern, alphabet));
        if state >= rule.left_states() {
            // It is new, and counts unless it surely gets such a transition.
            return -i64::from(!has_after);
        }
        let mut before = rule.left.clone();
        before.retain(|own| at_state(own) && self.possibly(own.label, pattern, alphabet));
        if !rule.is_glue(state) {
            // It goes, and the rule has all its transitions.
            before.is_empty().into()
        } else if !has_after {
            // It may lose its last one.
            -i64::from(before.iter().any(|&transition| !rule.keeps(transition)))
        } else {
            // It gets one. Only a `forbid` can tell that it had none outside the match.
            let mut forbids = rule.forbids.iter();
            let had_none =
                forbids.any(|forbid| forbids_all(forbid, rule, (state, way), pattern, alphabet));
            (before.is_empty() && had_none).into()
        }
    }
}

/// For each `in` test of `rule`, the tests of each of its alternatives.
fn choices(rule: &Rule) -> Vec<Vec<Vec<Test>>> {
    let mut choices = Vec::new();
    for test in &rule.tests {
        if let Test::Member { holds: true, .. } = test {
            let cases = alternatives(test).into_iter().map(|fact| match fact {
                Fact::Same { tests, .. } => tests,
                _ => unreachable!("an alternative is about values"),
            });
            choices.push(cases.collect());
        }
    }
    choices
}

/// The test that `rule` does not produce again what it has `deleted`.
fn stays_away(rule: &Rule, deleted: Transition) -> Test {
    let parallel = rule.produced().filter(|own| own.ends() == deleted.ends());
    Test::Member {
        term: deleted.label.term(),
        among: parallel.map(|own| own.label.term()).collect(),
        holds: false,
        sort: Sort::Label,
    }
}

/// Whether `forbid` of `rule` forbids every transition that fits `pattern` and has this `end`.
fn forbids_all(
    forbid: &Forbid,
    rule: &Rule,
    end: (State, Way),
    pattern: Label,
    alphabet: &mut Alphabet,
) -> bool {
    let Some(only) = forbid.single() else {
        return false;
    };
    let variables: Vec<u32> = alphabet
        .variables(only.label.term())
        .map(|(own, _)| own)
        .collect();
    // Each local must stand for anything, as it does if it stands once.
    let is_linear = variables.len() == forbid.locals.len()
        && variables
            .iter()
            .all(|&own| own as usize >= rule.parameters.len());
    let label = alphabet.blurred(only.label);
    only.left_ends().eq([end])
        && forbid.tests.is_empty()
        && is_linear
        && alphabet.fits(label, pattern)
}

/// The label patterns that the rules speak of, the widest first.
fn patterns(rules: &[(&Rule, Vec<Steps>)], alphabet: &mut Alphabet) -> Vec<Label> {
    let mut labels = vec![Label::ANY];
    for (rule, kinds) in rules {
        labels.extend(rule.labels());
        labels.extend(rule.forbids.iter().flat_map(Forbid::labels));
        // What a test lets through, and what it keeps out.
        let mut equalities = Vec::new();
        for test in &rule.tests {
            if let Test::Member {
                term, among, sort, ..
            } = test
            {
                equalities.extend(
                    among
                        .iter()
                        .map(|&other| vec![Test::equality(*term, other, true, *sort)]),
                );
            }
        }
        equalities.truncate(MOST_PATTERNS);
        let instances = Steps::split(&[Steps::unrestricted(rule)], &equalities, alphabet);
        for kind in kinds.iter().chain(&instances) {
            labels.extend(
                rule.labels()
                    .map(|label| kind.values.apply(alphabet, label)),
            );
        }
    }
    let patterns: IndexSet<Label, FxBuildHasher> = labels
        .into_iter()
        .map(|label| alphabet.blurred(label))
        .collect();
    patterns.into_iter().take(MOST_PATTERNS).collect()
}

/// One round with weights for the finer counts, if there is one.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    _: &Classes,
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    Ok(fuel
        .within(WORK, |fuel| search(rule_set, rules, fuel))?
        .flatten())
}

fn search(rule_set: &RuleSet, numbers: &[RuleId], fuel: &mut Fuel) -> Limited<Option<Round>> {
    let mut alphabet = rule_set.alphabet.clone();
    let rules: Vec<(&Rule, Vec<Steps>)> = numbers
        .iter()
        .map(|&number| &rule_set.rules[number])
        .map(|rule| (rule, Steps::of(rule, &mut alphabet)))
        .collect();
    let patterns = patterns(&rules, &mut alphabet);
    let mut counts = Vec::new();
    counts.extend(
        patterns[1..]
            .iter()
            .chain(&patterns[..1])
            .map(|&pattern| Count::Transitions(pattern, None)),
    );
    for &pattern in patterns.iter().rev() {
        let narrower = patterns
            .iter()
            .filter(|&&other| other != pattern && alphabet.fits(pattern, other));
        counts.extend(narrower.map(|&other| Count::Transitions(pattern, Some(other))));
    }
    counts.extend(
        patterns
            .iter()
            .map(|&pattern| Count::BetweenStates(pattern)),
    );
    if rules.iter().any(|(rule, _)| rule.sees_context()) {
        counts.extend(
            patterns
                .iter()
                .flat_map(|&pattern| WAYS.map(|way| Count::StatesWithout(way, pattern))),
        );
    }

    let mut rows: Vec<(RuleId, Losses)> = Vec::new();
    for (&number, (rule, kinds)) in numbers.iter().zip(&rules) {
        // A rule whose tests cannot hold has no step, and so lowers any count at each.
        if kinds.is_empty() {
            rows.push((number, (0..=counts.len()).map(|at| (at, 1)).collect()));
        }
        for kind in kinds {
            fuel.burn(
                counts.len() * (rule.left.len() + rule.right.len() + 1) * (1 + rule.tests.len()),
            )?;
            let states = rule.deleted_states().count() as i64 - i64::from(rule.fresh);
            let losses = counts
                .iter()
                .map(|&count| kind.loss(rule, count, &mut alphabet))
                .chain([states]);
            rows.push((
                number,
                losses.enumerate().filter(|&(_, loss)| loss != 0).collect(),
            ));
        }
    }
    let program = Program {
        rows,
        bounds: Vec::new(),
    };
    // One count alone makes the proof that is easiest to read.
    let Some((mut weights, removed)) = program.weigh(counts.len() + 1, 0..counts.len(), fuel)?
    else {
        return Ok(None);
    };
    let state = weights.pop().expect("the last weight is that of a state");
    let counts = counts
        .into_iter()
        .zip(weights)
        .filter(|&(_, weight)| weight > 0)
        .collect();
    Ok(Some(Round::new(
        Counts {
            counts,
            state,
            alphabet,
        },
        removed,
    )))
}
