//! Every critical pair of two rules, grown from a clash.
//!
//! Each critical pair has a clash. Starting from the states that the clash shares, every other state of the first
//! rule is left alone or shared with each free state of the second. A branch is cut only where a transition must
//! dangle, or where the same overlap, or a symmetric copy, is met on another branch.

use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashSet;

use super::Visit;
use super::case::Case;
use super::fact::Fact;
use super::form::{GluedDiagrams, Part, form, value_questions};
use super::pair::{Clash, RulePair};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::Coloured;
use crate::lts::{Alphabet, State, Transition, Unifier};
use crate::matching::Rewriter;
use crate::rule::{RuleId, Shared, Symmetry};
use crate::threshold::Threshold;

/// How symmetric overlaps are kept from being visited twice.
enum Sieve {
    /// Each rule has few symmetries: take an overlap only if it is the first of its images. This needs no memory.
    First([Vec<Vec<State>>; 2]),
    /// Remember the forms of the partial overlaps met so far. So many symmetries leave few forms.
    Seen {
        forms: FxHashSet<Coloured>,
        bytes: usize,
    },
}

struct Enumeration<'a, 'f, 'v> {
    pair: &'a RulePair<'a>,
    rewriter: &'a Rewriter<'a>,
    alphabet: &'a mut Alphabet,
    fuel: &'a mut Fuel<'f>,
    visit: Visit<'v>,
    sieve: Sieve,
    /// The case with nothing shared, and the one that is being grown.
    root: Case,
    case: Case,
    all_clashes: &'a [Clash],
    /// For each left state, the left transitions that touch it.
    around: Vec<Vec<Transition>>,
    /// For each state of the first rule, the finished clashes that touch it. Their overlaps have been visited.
    finished: Vec<Vec<Shared>>,
    /// The clashes so far, of which the last is the current one.
    clashes: Vec<Shared>,
    /// The states of the first rule, outwards from the clash, and whether each has been decided.
    order: Vec<State>,
    decided: Vec<bool>,
}

/// See [`super::critical_pairs`].
pub fn list(
    pair: &RulePair,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
    visit: Visit,
) -> Limited<ControlFlow<()>> {
    let clashes = pair.clashes(alphabet, fuel)?;
    if clashes.is_empty() {
        return Ok(Continue(()));
    }
    let Some(root) = Case::new(pair, alphabet) else {
        return Ok(Continue(()));
    };
    let first = few_symmetries(pair.numbers[0], rewriter, alphabet, fuel)?;
    let second = few_symmetries(pair.numbers[1], rewriter, alphabet, fuel)?;
    let sieve = match first.zip(second) {
        Some(both) => Sieve::First(both.into()),
        None => Sieve::Seen {
            forms: FxHashSet::default(),
            bytes: 0,
        },
    };
    let mut around = vec![Vec::new(); pair.states as usize];
    for &transition in pair.left(0).iter().chain(pair.left(1)) {
        for state in transition.ends() {
            around[state as usize].push(transition);
        }
    }
    let finished = vec![Vec::new(); pair.offset as usize];
    let mut enumeration = Enumeration {
        pair,
        rewriter,
        alphabet,
        fuel,
        visit,
        sieve,
        case: root.clone(),
        root,
        all_clashes: &clashes,
        around,
        finished,
        clashes: Vec::new(),
        order: Vec::new(),
        decided: Vec::new(),
    };
    // A clash that shares no state, as one on a loose `forbid`, has every overlap.
    let loose = clashes.iter().find(|clash| clash.shared.is_empty());
    for clash in loose.map_or(&clashes[..], std::slice::from_ref) {
        if enumeration.grow_from(&clash.shared)?.is_break() {
            return Ok(Break(()));
        }
    }
    Ok(Continue(()))
}

/// What the symmetries of a rule do to its left states, if they are few. The identity comes first.
fn few_symmetries(
    rule: RuleId,
    rewriter: &Rewriter,
    alphabet: &Alphabet,
    fuel: &mut Fuel,
) -> Limited<Option<Vec<Vec<State>>>> {
    let states = rewriter.rules[rule].left_states();
    if !rewriter.is_symmetric(rule, alphabet, fuel)? {
        return Ok(Some(vec![(0..states).collect()]));
    }
    Symmetry::new(rewriter.diagram(rule, alphabet), fuel)?.few(
        states,
        Threshold::Symmetries.get(),
        fuel,
    )
}

impl Enumeration<'_, '_, '_> {
    /// Visits the overlaps that have this clash and no earlier one.
    fn grow_from(&mut self, shared: &Shared) -> Limited<ControlFlow<()>> {
        self.fuel.burn(self.around.len() + self.clashes.len())?;
        self.case = self.root.clone();
        self.decided = vec![false; self.pair.offset as usize];
        self.order.clear();
        self.clashes.push(shared.clone());
        for &[state, partner] in shared {
            if !self.case.overlap.share(self.pair, state, partner) {
                return Ok(Continue(()));
            }
        }
        // Those are the states of the clash, and the named ones that both rules have.
        let named = self.pair.rules[0].named.iter().map(|&(state, _)| state);
        for state in shared.iter().map(|&[state, _]| state).chain(named) {
            if self.case.overlap.partner(state).is_some() && !self.decided[state as usize] {
                self.decided[state as usize] = true;
                self.order.push(state);
            }
        }
        let start = self.order.len();
        self.complete_order();
        let is_new =
            !shared.iter().any(|&[state, _]| self.is_finished(state)) && self.is_first(false);
        let flow = if is_new {
            self.decide(start)?
        } else {
            Continue(())
        };
        if matches!(self.sieve, Sieve::First(_)) {
            for &[state, _] in shared {
                self.finished[state as usize].push(shared.clone());
            }
        }
        Ok(flow)
    }

    /// Adds the other states of the first rule to `order`, breadth first and part by part.
    fn complete_order(&mut self) {
        let mut queued = self.decided.clone();
        for at in 0..queued.len() {
            if at == self.order.len() {
                let next = queued
                    .iter()
                    .position(|&is_queued| !is_queued)
                    .expect("not all states are in the order yet");
                queued[next] = true;
                self.order.push(next as State);
            }
            for transition in &self.around[self.order[at] as usize] {
                for state in transition.ends() {
                    if !queued[state as usize] {
                        queued[state as usize] = true;
                        self.order.push(state);
                    }
                }
            }
        }
    }

    fn is_finished(&self, state: State) -> bool {
        self.finished[state as usize].iter().any(|shared| {
            shared
                .iter()
                .all(|&[a, b]| self.case.overlap.partner(a) == Some(b))
        })
    }

    /// Whether each transition at a deleted state can still become one of the deleting rule's own.
    fn may_not_dangle(&self) -> bool {
        for state in (0..self.pair.states).filter(|&state| self.pair.deletes(state)) {
            let Some(partner) = self.case.overlap.partner(state) else {
                continue;
            };
            let own = &self.around[state as usize];
            let others = &self.around[partner as usize];
            if others.len() > own.len()
                || !others
                    .iter()
                    .all(|&other| own.iter().any(|&own| self.may_be_one(own, other)))
            {
                return false;
            }
        }
        true
    }

    /// Whether a transition of each rule can still become one.
    fn may_be_one(&self, a: Transition, b: Transition) -> bool {
        self.may_be_shared(a.source, b.source)
            && self.may_be_shared(a.target, b.target)
            && Unifier::default().allows(self.alphabet, a.label, b.label)
    }

    fn may_be_shared(&self, a: State, b: State) -> bool {
        let overlap = &self.case.overlap;
        overlap.partner(a) == Some(b)
            || (overlap.is_open(self.pair, a, b) && !self.decided[a.min(b) as usize])
    }

    /// Whether no symmetric copy of the partial overlap has been met.
    fn is_unseen(&mut self, depth: usize) -> Limited<bool> {
        let Sieve::Seen { forms, bytes } = &mut self.sieve else {
            return Ok(true);
        };
        let diagrams = self
            .pair
            .numbers
            .map(|rule| self.rewriter.diagram(rule, self.alphabet));
        let form = if depth == self.order.len() {
            form(
                self.pair,
                &self.case.overlap,
                self.rewriter,
                self.alphabet,
                self.fuel,
            )?
        } else {
            let mut glued = GluedDiagrams::new(self.pair, &self.case.overlap, diagrams, false);
            for &state in &self.order[..depth] {
                glued.link([state; 2], Part::Decided);
            }
            glued.graph.canonical(self.fuel)?.0
        };
        let size = form.bytes();
        self.fuel.room_for(*bytes + size)?;
        let is_new = forms.insert(form);
        *bytes += size * usize::from(is_new);
        Ok(is_new)
    }

    /// Whether no symmetry, and no swap of the two matches, gives an overlap that the search meets earlier: from an
    /// earlier clash, or from this one by a lesser choice. Until all is decided, only the earlier clashes tell.
    fn is_first(&self, is_decided: bool) -> bool {
        let Sieve::First([first, second]) = &self.sieve else {
            return true;
        };
        for (at, before) in first.iter().enumerate() {
            for (other, after) in second.iter().enumerate() {
                let is_identity = at == 0 && other == 0;
                if !is_identity
                    && self.comes_earlier(
                        |state| {
                            self.forward(before[state as usize])
                                .map(|image| after[image as usize])
                        },
                        is_decided,
                    )
                {
                    return false;
                }
                if self.pair.is_twin()
                    && self.comes_earlier(
                        |state| {
                            self.backward(before[state as usize])
                                .map(|image| after[image as usize])
                        },
                        is_decided,
                    )
                {
                    return false;
                }
            }
        }
        true
    }

    /// The partner of a state of the first rule, in the second rule's own numbers.
    fn forward(&self, state: State) -> Option<State> {
        Some(self.case.overlap.partner(state)? - self.pair.offset)
    }

    /// The same with the two rules swapped.
    fn backward(&self, state: State) -> Option<State> {
        self.case.overlap.partner(state + self.pair.offset)
    }

    /// Whether the search meets the overlap with these partners before the current one.
    fn comes_earlier(&self, partner: impl Fn(State) -> Option<State>, is_decided: bool) -> bool {
        let (current, earlier) = self
            .clashes
            .split_last()
            .expect("an overlap grows from a clash");
        let has = |shared: &Shared| {
            shared
                .iter()
                .all(|&[a, b]| partner(a) == Some(b - self.pair.offset))
        };
        let choices = self.order.iter().map(|&state| partner(state));
        let own_choices = self.order.iter().map(|&state| self.forward(state));
        earlier.iter().any(has) || (is_decided && has(current) && choices.lt(own_choices))
    }

    /// Leaves the next state of the first rule unshared, or shares it with each free state of the second in turn.
    fn decide(&mut self, depth: usize) -> Limited<ControlFlow<()>> {
        self.fuel.burn(self.around.len())?;
        if !self.may_not_dangle() || !self.is_unseen(depth)? {
            return Ok(Continue(()));
        }
        let Some(&state) = self.order.get(depth) else {
            return if self.is_first(true) {
                self.visit_values()
            } else {
                Ok(Continue(()))
            };
        };
        self.decided[state as usize] = true;
        let mut flow = self.decide(depth + 1)?;
        for partner in self.pair.offset..self.pair.states {
            if flow.is_continue() && self.case.overlap.share(self.pair, state, partner) {
                if !self.is_finished(state) {
                    flow = self.decide(depth + 1)?;
                }
                self.case.overlap.unshare(state, partner);
            }
        }
        self.decided[state as usize] = false;
        Ok(flow)
    }

    /// Visits the critical pairs on the finished map of states: one, or with parameters one for each set of
    /// transitions that values can make one.
    fn visit_values(&mut self) -> Limited<ControlFlow<()>> {
        let pair = self.pair;
        let rewriter = self.rewriter;
        if self.case.merges_distinct_states(pair) {
            return Ok(Continue(()));
        }
        if pair.is_decided_by_states() {
            let is_pair =
                !self
                    .case
                    .overlap
                    .is_one_match(pair, rewriter, self.alphabet, self.fuel)?;
            return if is_pair {
                (self.visit)(&self.case, self.alphabet, self.fuel)
            } else {
                Ok(Continue(()))
            };
        }
        let questions = value_questions(pair, &self.case.overlap, self.alphabet);
        let mut forms = FxHashSet::default();
        let mut visited = FxHashSet::default();
        let mut bytes = 0;
        let mut waiting = vec![self.case.clone()];
        while let Some(case) = waiting.pop() {
            let own = form(pair, &case.overlap, rewriter, self.alphabet, self.fuel)?;
            bytes += 2 * own.bytes();
            self.fuel.room_for(bytes)?;
            if !forms.insert(own) {
                continue;
            }
            for transitions in questions.iter().map(|&points| pair.at(points)) {
                // If the labels are equal already, there is nothing to choose.
                if let Some(
                    fact @ Fact::Same {
                        labels: Some(_), ..
                    },
                ) = case.same(transitions, pair, self.alphabet)
                {
                    waiting.extend(case.with(&fact, pair, self.alphabet));
                }
            }
            // The values that the conditions ask for may make more transitions one, as in another of these overlaps.
            if let Some(case) = case.critical(
                (pair, rewriter.rules),
                self.all_clashes,
                |_| true,
                self.alphabet,
                self.fuel,
            )? && visited.insert(form(
                pair,
                &case.overlap,
                rewriter,
                self.alphabet,
                self.fuel,
            )?) && !case
                .overlap
                .is_one_match(pair, rewriter, self.alphabet, self.fuel)?
                && (self.visit)(&case, self.alphabet, self.fuel)?.is_break()
            {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}
