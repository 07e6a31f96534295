//! A case: all the conflicts of two rules in which some facts hold.
//!
//! Facts only ever merge states, narrow values or add transitions. So a case has a least LTS, its [`Witness`], of
//! which every real LTS of the case holds an image.

use super::fact::{Fact, Placement};
use super::overlap::Overlap;
use super::pair::RulePair;
use super::solver::Tests;
use crate::lts::{Alphabet, Graph, Label, State, Status, Term, Transition};
use crate::matching::Match;
use crate::rule::{Shared, Test};

/// What follows from the facts that are true in a case. The false ones only ever say that another case covers
/// something, so they are kept by whoever walks the tree of cases.
#[derive(Clone, Debug)]
pub struct Case {
    /// The shared left states and the equal values.
    pub overlap: Overlap,
    /// For each open end of a context transition, itself or the lower state that it has turned out to be.
    ends: Vec<State>,
    /// The context transitions, each with whether it differs from all before it and from the left ones.
    pub context: Vec<(Transition, bool)>,
    /// The states that are known to differ, beside those of one match.
    apart: Vec<[State; 2]>,
    /// The tests that hold.
    pub tests: Tests,
    /// How many of its facts have brought in a transition or a value. Only such facts can follow each other for ever.
    pub growth: usize,
}

/// The LTS that has no more than a case forces. Its open values stand for those of [`Alphabet::sample`], or else
/// for values that differ from all others.
pub struct Witness {
    /// The LTS. Its persistent states are pinned.
    pub graph: Graph,
    /// The two matches in it, or what would be matches but for an obstacle.
    pub matches: [Match; 2],
    /// Two values that the sample makes equal, though the case does not.
    pub coincidence: Option<[Term; 2]>,
}

impl Case {
    /// The case in which all that is known is that the tests of both rules hold, unless they cannot.
    pub fn new(pair: &RulePair, alphabet: &mut Alphabet) -> Option<Self> {
        let mut nothing = Self {
            overlap: Overlap::new(pair),
            ends: Vec::new(),
            context: Vec::new(),
            apart: Vec::new(),
            tests: Tests::new(pair.variables()),
            growth: 0,
        };
        nothing.add_named_states(pair);
        let mut tests = Vec::new();
        for (rule, found) in pair.rules.iter().zip(&pair.matches) {
            tests.extend(
                rule.tests
                    .iter()
                    .map(|test| test.filled(&found.values, alphabet)),
            );
        }
        if tests.is_empty() {
            return Some(nothing);
        }
        let case = nothing.with(
            &Fact::Same {
                states: Shared::new(),
                labels: None,
                tests,
            },
            pair,
            alphabet,
        )?;
        Some(Self { growth: 0, ..case })
    }

    /// Gives the case an open end for each name. They differ from each other, and from each state that is deleted.
    fn add_named_states(&mut self, pair: &RulePair) {
        for (&name, end) in pair.names.iter().zip(pair.states..) {
            self.ends.push(end);
            let others = (0..end).filter(|&other| other >= pair.states || pair.deletes(other));
            self.apart.extend(others.map(|other| [other, end]));
            for (rule, found) in pair.rules.iter().zip(&pair.matches) {
                for &(state, _) in rule.named.iter().filter(|&&(_, own)| own == name) {
                    let is_shared = self.share([found.states[state as usize], end], pair);
                    debug_assert!(is_shared, "a rule has each name once");
                }
            }
        }
    }

    /// Whether it has made two states one that are known to differ.
    pub(super) fn merges_distinct_states(&self, pair: &RulePair) -> bool {
        self.apart
            .iter()
            .any(|&[a, b]| self.state(a, pair) == self.state(b, pair))
    }

    /// The number of its left states and open ends. Produced states follow them.
    pub fn states(&self, pair: &RulePair) -> State {
        pair.states + self.ends.len() as State
    }

    /// The number of a state in its LTS.
    #[inline]
    pub fn state(&self, mut state: State, pair: &RulePair) -> State {
        while let Some(end) = state.checked_sub(pair.states) {
            match self.ends.get(end as usize) {
                Some(&lower) if lower < state => state = lower,
                _ => return state,
            }
        }
        self.overlap.state(state)
    }

    /// Whether two states of its LTS could still turn out to be one.
    #[inline]
    pub fn is_open(&self, a: State, b: State, pair: &RulePair) -> bool {
        self.overlap.is_open(pair, a, b)
            || (a != b && (pair.states..self.states(pair)).contains(&a.max(b)))
    }

    fn share(&mut self, states: [State; 2], pair: &RulePair) -> bool {
        let [a, b] = states.map(|state| self.state(state, pair));
        match a.max(b).checked_sub(pair.states) {
            Some(end) => self.ends[end as usize] = a.min(b),
            None => return self.overlap.share(pair, a, b),
        }
        true
    }

    fn coincide(&self, [a, b]: [Transition; 2], pair: &RulePair, alphabet: &Alphabet) -> bool {
        a.ends().map(|state| self.state(state, pair))
            == b.ends().map(|state| self.state(state, pair))
            && self.overlap.unifier.equates(alphabet, a.label, b.label)
    }

    /// The left transitions and the first `context` others.
    fn known<'a>(&'a self, context: usize, pair: &'a RulePair) -> impl Iterator<Item = Transition> {
        pair.left(0).iter().chain(pair.left(1)).copied().chain(
            self.context[..context]
                .iter()
                .map(|&(transition, _)| transition),
        )
    }

    /// The case with `fact` true as well, unless its facts would then be inconsistent.
    pub fn with(&self, fact: &Fact, pair: &RulePair, alphabet: &mut Alphabet) -> Option<Self> {
        let mut case = self.clone();
        let tests: &[Test] = match fact {
            Fact::Same {
                states,
                labels,
                tests,
            } => {
                if !states.iter().all(|&states| case.share(states, pair)) {
                    return None;
                }
                if !labels.is_none_or(|[a, b]| case.overlap.unifier.unify(alphabet, a, b)) {
                    return None;
                }
                case.tests
                    .mention(labels.iter().flatten().map(|label| label.term()), alphabet);
                tests
            }
            Fact::Present(transition) => {
                case.context.push((*transition, false));
                return Some(case);
            }
            Fact::Placed(placement) => {
                if !case.place(placement, pair, alphabet) {
                    return None;
                }
                &placement.tests
            }
        };
        if case.merges_distinct_states(pair) {
            return None;
        }
        if (!tests.is_empty() || !case.tests.is_empty())
            && !case.tests.add(tests, &mut case.overlap.unifier, alphabet)
        {
            return None;
        }
        case.growth += usize::from(
            case.context.len() > self.context.len() || case.tests.variables > self.tests.variables,
        );
        let values_fit = case.overlap.unifier == self.overlap.unifier
            || case.overlap.is_one_to_one(pair, alphabet);
        (values_fit && !case.repeats_an_other(pair, alphabet)).then_some(case)
    }

    /// Adds all of `placement` but its tests, and says whether its states can be one and its labels equal.
    fn place(&mut self, placement: &Placement, pair: &RulePair, alphabet: &Alphabet) -> bool {
        for &transition in &placement.others {
            while transition.touches(self.states(pair)) {
                self.ends.push(self.states(pair));
            }
            self.context.push((transition, true));
            self.tests.mention([transition.label.term()], alphabet);
        }
        self.apart.extend(&placement.apart);
        self.tests.mention(
            placement.labels.iter().flatten().map(|label| label.term()),
            alphabet,
        );
        placement
            .states
            .iter()
            .all(|&states| self.share(states, pair))
            && placement
                .labels
                .iter()
                .all(|&[a, b]| self.overlap.unifier.unify(alphabet, a, b))
    }

    /// Whether all of `placement` but its tests is plainly true throughout the case.
    fn has(&self, placement: &Placement, pair: &RulePair, alphabet: &Alphabet) -> bool {
        let image = |states: [State; 2]| states.map(|state| self.state(state, pair));
        let are_apart = |[a, b]: [State; 2]| {
            self.apart
                .iter()
                .any(|&known| image(known) == [a, b] || image(known) == [b, a])
        };
        // Each of the others takes a later transition than the one before it, so no two take the same.
        let mut later = self.context.iter().skip(placement.after);
        placement.others.iter().all(|&other| {
            later
                .any(|&(known, is_other)| is_other && self.coincide([known, other], pair, alphabet))
        }) && placement
            .states
            .iter()
            .all(|&[a, b]| self.state(a, pair) == self.state(b, pair))
            && placement
                .labels
                .iter()
                .all(|&[a, b]| self.overlap.unifier.equates(alphabet, a, b))
            && placement
                .apart
                .iter()
                .all(|&states| are_apart(image(states)))
    }

    /// Whether it shares the same left states as `other`.
    pub fn has_overlap_of(&self, other: &Self, pair: &RulePair) -> bool {
        (0..pair.states).all(|state| self.overlap.partner(state) == other.overlap.partner(state))
    }

    /// Whether a transition that was brought in as another is one of those before it.
    fn repeats_an_other(&self, pair: &RulePair, alphabet: &Alphabet) -> bool {
        self.context
            .iter()
            .enumerate()
            .any(|(at, &(transition, is_other))| {
                is_other
                    && self
                        .known(at, pair)
                        .any(|known| self.coincide([known, transition], pair, alphabet))
            })
    }

    /// Whether `fact` is plainly true throughout the case.
    pub fn implies(&self, fact: &Fact, pair: &RulePair, alphabet: &mut Alphabet) -> bool {
        let (holds, tests): (bool, &[Test]) = match fact {
            Fact::Same {
                states,
                labels,
                tests,
            } => (
                states
                    .iter()
                    .all(|&[a, b]| self.state(a, pair) == self.state(b, pair))
                    && labels.is_none_or(|[a, b]| self.overlap.unifier.equates(alphabet, a, b)),
                tests,
            ),
            Fact::Present(transition) => (
                self.known(self.context.len(), pair)
                    .any(|known| self.coincide([known, *transition], pair, alphabet)),
                &[],
            ),
            Fact::Placed(placement) => (self.has(placement, pair, alphabet), &placement.tests),
        };
        holds
            && tests
                .iter()
                .all(|test| self.tests.imply(test, &self.overlap.unifier, alphabet))
    }

    /// The fact that these states are one and these labels equal, unless they plainly cannot be.
    pub(super) fn merging(
        &self,
        states: impl Iterator<Item = [State; 2]>,
        [a, b]: [Label; 2],
        pair: &RulePair,
        alphabet: &Alphabet,
    ) -> Option<Fact> {
        let mut shared = Shared::new();
        for [x, y] in states.map(|two| two.map(|state| self.state(state, pair))) {
            if self.is_open(x, y, pair) {
                shared.push([x.min(y), x.max(y)]);
            } else if x != y {
                return None;
            }
        }
        shared.dedup();
        let unifier = &self.overlap.unifier;
        if !unifier.allows(alphabet, a, b) {
            return None;
        }
        let labels = if unifier.equates(alphabet, a, b) {
            None
        } else {
            Some([a, b])
        };
        Some(Fact::Same {
            states: shared,
            labels,
            tests: Vec::new(),
        })
    }

    /// The fact that two transitions are one, unless they plainly cannot be. They may have produced states.
    pub fn same(
        &self,
        [a, b]: [Transition; 2],
        pair: &RulePair,
        alphabet: &Alphabet,
    ) -> Option<Fact> {
        self.merging(
            [[a.source, b.source], [a.target, b.target]].into_iter(),
            [a.label, b.label],
            pair,
            alphabet,
        )
    }

    /// The two matches in its LTS.
    pub fn matches(&self, pair: &RulePair, alphabet: &mut Alphabet) -> [Match; 2] {
        pair.matches.each_ref().map(|found| Match {
            rule: found.rule,
            states: found
                .states
                .iter()
                .map(|&state| self.overlap.state(state))
                .collect(),
            values: found
                .values
                .iter()
                .map(|value| value.map(|v| self.overlap.unifier.apply_to(alphabet, v)))
                .collect(),
        })
    }

    /// Its LTS. This also chooses the sample that tests on order go by from here on.
    pub fn witness(&self, pair: &RulePair, alphabet: &mut Alphabet) -> Witness {
        let states = (0..self.states(pair))
            .map(|state| self.status(state, pair))
            .collect();
        let mut transitions = Vec::new();
        for transition in self.known(self.context.len(), pair) {
            let label = self.overlap.unifier.apply(alphabet, transition.label);
            transitions.push(Transition {
                label,
                ..transition.moved(|state| self.state(state, pair))
            });
        }
        Witness {
            graph: Graph::new(states, transitions),
            matches: self.matches(pair, alphabet),
            coincidence: self.tests.sample(alphabet),
        }
    }

    /// What a state number stands for in its LTS.
    fn status(&self, state: State, pair: &RulePair) -> Status {
        if self.state(state, pair) != state {
            return Status::Absent;
        }
        let mut names = pair.names.iter().zip(pair.states..);
        if let Some((&name, _)) = names.find(|&(_, end)| self.state(end, pair) == state) {
            return Status::Named(name);
        }
        let is_deleted = state < pair.states
            && (pair.deletes(state)
                || self
                    .overlap
                    .partner(state)
                    .is_some_and(|partner| pair.deletes(partner)));
        if is_deleted {
            Status::Free
        } else {
            Status::Pinned
        }
    }
}
