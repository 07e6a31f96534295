//! Whether a step of one rule can give another a match that it did not have.
//!
//! The search lays the second rule's left pattern over the first one's result on just the one transition or state
//! that makes the difference, and shares more only where something stands in the way. Sharing more than that can
//! only add obstacles, so if these overlaps all fail, every overlap does.

use crate::conflict::{Concrete, Partners, Values, failures};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{Alphabet, Bindings, Graph, State, Status, Term, Transition};
use crate::matching::{Host, Match, Obstacle};
use crate::rule::{Forbid, PlainPair, Role, Rule, RuleSet, Test, UserRuleId};

/// How a step gives another rule a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DependencyKind {
    /// It produces a transition or a state that the other matches.
    ProduceUse,
    /// It deletes a transition that kept the other from deleting a state.
    DeleteDangling,
    /// It deletes a transition that the other forbids.
    DeleteForbid,
}

impl DependencyKind {
    /// Every kind.
    pub(crate) const ALL: [Self; 3] = [Self::ProduceUse, Self::DeleteDangling, Self::DeleteForbid];
}

/// An LTS in which a step enables a match.
#[derive(Clone, Debug)]
pub struct Enabling {
    /// The labels.
    pub alphabet: Alphabet,
    /// The LTS. State 0 is initial.
    pub start: Graph,
    /// The step, and the match in its result.
    pub matches: [Match; 2],
}

/// For each of the user's rules, those that might depend on it.
pub struct Dependents<'s> {
    rule_set: &'s RuleSet,
    partners: Partners<'s>,
    with_lone_states: Vec<UserRuleId>,
    deleting_states: Vec<UserRuleId>,
}

impl<'s> Dependents<'s> {
    /// Indexes the rules.
    pub fn new(rule_set: &'s RuleSet) -> Self {
        let with = |has: fn(&Rule) -> bool| {
            rule_set
                .user_rules
                .ids()
                .filter(|&user_rule| has(rule_set.written(user_rule)))
                .collect()
        };
        let with_lone_states = with(|rule| rule.lone_states().next().is_some());
        let deleting_states = with(|rule| rule.glue.contains(&false));
        Self {
            rule_set,
            partners: Partners::new(rule_set),
            with_lone_states,
            deleting_states,
        }
    }

    /// The rules that might depend on `user_rule`, in order.
    pub fn of(&self, user_rule: UserRuleId) -> Vec<UserRuleId> {
        let rule = self.rule_set.written(user_rule);
        let mut dependents = Vec::new();
        for touch in rule.footprint() {
            match touch.role {
                Role::Produces => dependents.extend(self.partners.with(touch, Role::Uses)),
                Role::Deletes => dependents.extend(self.partners.with(touch, Role::Forbids)),
                Role::Uses | Role::Forbids => {}
            }
        }
        if rule.fresh > 0 {
            dependents.extend(&self.with_lone_states);
        }
        if rule.deleted().next().is_some() {
            dependents.extend(&self.deleting_states);
        }
        dependents.sort_unstable();
        dependents.dedup();
        dependents
    }
}

/// A way to lay the second rule's left pattern over the first one's right pattern.
#[derive(Clone)]
struct Layering {
    /// For each left state of the second rule, the first one's state that it falls on, if any.
    shared: Vec<Option<State>>,
    values: Values,
}

impl Layering {
    /// The same states with each of these `values`.
    fn with_each(&self, values: impl IntoIterator<Item = Values>) -> Vec<Self> {
        values
            .into_iter()
            .map(|values| Self {
                shared: self.shared.clone(),
                values,
            })
            .collect()
    }
}

/// The transitions of a [`Layering`]. The first rule's left states come first, then the second's own, and then the
/// produced ones.
struct Laid {
    /// The number of states before the step.
    states: State,
    matches: [Match; 2],
    /// The two sides of the first rule, and the left side of the second.
    left: Vec<Transition>,
    right: Vec<Transition>,
    needed: Vec<Transition>,
}

impl Laid {
    /// Where a state of the first rule lies.
    fn state(&self, state: State) -> State {
        match state.checked_sub(self.matches[0].states.len() as State) {
            Some(produced) => self.states + produced,
            None => state,
        }
    }

    /// Where a transition of the first rule lies.
    fn image(&self, transition: Transition, alphabet: &mut Alphabet) -> Transition {
        Transition {
            label: alphabet.fill(transition.label, &self.matches[0].values),
            ..transition.moved(|state| self.state(state))
        }
    }
}

/// What has come of trying one overlap.
enum Attempt {
    Found(Box<Enabling>),
    /// It fails, and these wider ones may not.
    Wider(Vec<Layering>),
}

struct Search<'a> {
    rule_set: &'a RuleSet,
    numbers: PlainPair,
    rules: [&'a Rule; 2],
    variables: [Bindings; 2],
    alphabet: Alphabet,
    /// Whether an overlap that works with open values was not seen to work with concrete ones.
    is_undecided: bool,
}

/// An LTS in which a step of the first of two plain rules gives the second a match in this way, if there is one.
pub fn enabling(
    rule_set: &RuleSet,
    numbers: PlainPair,
    kind: DependencyKind,
    fuel: &mut Fuel,
) -> Limited<Option<Enabling>> {
    let rules = numbers.map(|number| &rule_set.rules[number]);
    if rules
        .iter()
        .flat_map(|rule| &rule.forbids)
        .any(Forbid::is_wide)
    {
        return Err(Limit::Budget);
    }
    let mut alphabet = rule_set.alphabet.clone();
    let Some((values, first)) = Values::default().with_rule(rules[0], &mut alphabet) else {
        return Ok(None);
    };
    let Some((values, second)) = values.with_rule(rules[1], &mut alphabet) else {
        return Ok(None);
    };
    let mut search = Search {
        rule_set,
        numbers,
        rules,
        variables: [first, second],
        alphabet,
        is_undecided: false,
    };
    let apart = Layering {
        shared: vec![None; rules[1].glue.len()],
        values,
    };
    fuel.burn(rules[0].right.len() * rules[1].left.len())?;
    for (overlap, cause) in search.seeds(&apart, kind) {
        let mut waiting = vec![overlap];
        while let Some(overlap) = waiting.pop() {
            fuel.burn(20 * (1 + rules[0].left.len() + rules[0].right.len() + rules[1].left.len()))?;
            match search.try_out(&overlap, cause) {
                Attempt::Found(found) => return Ok(Some(*found)),
                Attempt::Wider(wider) => waiting.extend(wider.into_iter().rev()),
            }
        }
    }
    if search.is_undecided {
        Err(Limit::Budget)
    } else {
        Ok(None)
    }
}

impl Search<'_> {
    /// The same with these states of the second and the first rule as one, unless a match cannot be so.
    fn sharing(
        &self,
        overlap: &Layering,
        states: impl IntoIterator<Item = (State, State)>,
    ) -> Option<Layering> {
        let mut wider = overlap.clone();
        for (own, other) in states {
            let is_kept = self.rules[0].is_glue(other) || other >= self.rules[0].left_states();
            let is_free =
                wider.shared[own as usize].is_none() && !wider.shared.contains(&Some(other));
            if !(is_kept && (is_free || wider.shared[own as usize] == Some(other))) {
                return None;
            }
            wider.shared[own as usize] = Some(other);
        }
        Some(wider)
    }

    /// The same with a left transition of the second rule and a right one of the first as one.
    fn joining(
        &mut self,
        overlap: &Layering,
        own: Transition,
        other: Transition,
    ) -> Option<Layering> {
        let wider = self.sharing(overlap, own.ends().into_iter().zip(other.ends()))?;
        let labels = [(other, 0), (own, 1)]
            .map(|(transition, side)| self.alphabet.fill(transition.label, &self.variables[side]));
        Some(Layering {
            values: wider.values.with(Some(labels), &[], &mut self.alphabet)?,
            ..wider
        })
    }

    /// The least overlaps of this kind, each with the first rule's transition or state that makes the difference.
    fn seeds(&mut self, apart: &Layering, kind: DependencyKind) -> Vec<(Layering, Transition)> {
        let [first, second] = self.rules;
        let mut seeds = Vec::new();
        let mut add = |overlap: Option<Layering>, cause| {
            seeds.extend(overlap.map(|overlap| (overlap, cause)))
        };
        match kind {
            DependencyKind::ProduceUse => {
                for cause in first.produced() {
                    for &own in &second.left {
                        add(self.joining(apart, own, cause), cause);
                    }
                }
                for fresh in first.left_states()..first.left_states() + first.fresh {
                    for lone in second.lone_states() {
                        add(
                            self.sharing(apart, [(lone, fresh)]),
                            Transition::of_state(fresh),
                        );
                    }
                }
            }
            DependencyKind::DeleteDangling => {
                for cause in first.deleted() {
                    for own in second.deleted_states() {
                        for end in cause.ends() {
                            add(self.sharing(apart, [(own, end)]), cause);
                        }
                    }
                }
            }
            DependencyKind::DeleteForbid => {
                for cause in first.deleted() {
                    for forbid in &second.forbids {
                        add(self.forbidding(apart, forbid, cause), cause);
                    }
                }
            }
        }
        seeds
    }

    /// The same with a `forbid` of the second rule that a left transition of the first fits.
    fn forbidding(
        &mut self,
        overlap: &Layering,
        forbid: &Forbid,
        transition: Transition,
    ) -> Option<Layering> {
        let ends = forbid.transitions[0]
            .left_ends()
            .map(|(own, way)| (own, transition.ends()[way as usize]));
        let mut wider = self.sharing(overlap, ends)?;
        let alphabet = &mut self.alphabet;
        let next = &mut wider.values.tests.variables;
        let mut values = self.variables[1].clone();
        values.extend(
            forbid
                .locals
                .iter()
                .map(|_| Some(alphabet.name_anys(Term::ANY, next))),
        );
        let label = alphabet.fill(forbid.transitions[0].label, &values);
        let labels = [
            alphabet.name_anys(label.term(), next).label(),
            alphabet.fill(transition.label, &self.variables[0]),
        ];
        let tests: Vec<Test> = forbid
            .tests
            .iter()
            .map(|test| test.filled(&values, alphabet))
            .collect();
        wider.values = wider.values.with(Some(labels), &tests, alphabet)?;
        Some(wider)
    }

    /// The overlap as a real LTS, or else the wider overlaps that get round the first thing in its way.
    fn try_out(&mut self, overlap: &Layering, cause: Transition) -> Attempt {
        if let Some(narrower) = overlap.values.split(&mut self.alphabet) {
            return Attempt::Wider(overlap.with_each(narrower));
        }
        let laid = self.lay(overlap);
        // Values may have made the cause a transition that the step keeps.
        let cause = laid.image(cause, &mut self.alphabet);
        if laid.left.contains(&cause) && laid.right.contains(&cause) {
            return Attempt::Wider(Vec::new());
        }

        // What the second rule needs and the step does not leave must have been there, and must survive the step.
        let context: Vec<Transition> = laid
            .needed
            .iter()
            .copied()
            .filter(|needed| !laid.right.contains(needed))
            .collect();
        for &transition in &context {
            if laid.left.contains(&transition)
                || transition.ends().iter().any(|&end| end >= laid.states)
            {
                return Attempt::Wider(self.joinings(overlap, &laid, transition));
            }
        }
        let start = Graph::new(
            vec![Status::Free; laid.states as usize],
            [&laid.left[..], &context].concat(),
        );
        let result = laid.matches[0]
            .effect(self.rules[0], laid.states, &mut self.alphabet)
            .on(&start);
        for (side, graph) in [&start, &result].into_iter().enumerate() {
            if let Some(wider) = self.ways_round(overlap, &laid, side, graph) {
                return Attempt::Wider(wider);
            }
        }
        match self.concrete(&start, &laid.matches) {
            Some(found) => Attempt::Found(Box::new(found)),
            None => Attempt::Wider(self.with_short_lists(overlap, &start)),
        }
    }

    fn lay(&mut self, overlap: &Layering) -> Laid {
        let [first, second] = self.rules;
        let own = overlap
            .shared
            .iter()
            .filter(|state| state.is_none())
            .count() as State;
        let matches = [0, 1].map(|side| Match {
            rule: self.numbers[side],
            states: Default::default(),
            values: overlap.values.of(&self.variables[side], &mut self.alphabet),
        });
        let mut laid = Laid {
            states: first.left_states() + own,
            matches,
            left: Vec::new(),
            right: Vec::new(),
            needed: Vec::new(),
        };
        laid.matches[0].states.extend(0..first.left_states());
        let mut next = first.left_states();
        for &state in &overlap.shared {
            let image = match state {
                Some(state) => laid.state(state),
                None => {
                    next += 1;
                    next - 1
                }
            };
            laid.matches[1].states.push(image);
        }
        laid.left = first
            .left
            .iter()
            .map(|&own| laid.image(own, &mut self.alphabet))
            .collect();
        laid.right = first
            .right
            .iter()
            .map(|&own| laid.image(own, &mut self.alphabet))
            .collect();
        laid.needed = laid.matches[1]
            .matched(second, &mut self.alphabet)
            .into_vec();
        laid
    }

    /// The wider overlaps in which `transition` is both a right one of the first rule and a left one of the second.
    fn joinings(
        &mut self,
        overlap: &Layering,
        laid: &Laid,
        transition: Transition,
    ) -> Vec<Layering> {
        let [first, second] = self.rules;
        let mut wider = Vec::new();
        for (&own, &needed) in second.left.iter().zip(&laid.needed) {
            for (&other, &left_behind) in first.right.iter().zip(&laid.right) {
                if (needed == transition) != (left_behind == transition) {
                    wider.extend(self.joining(overlap, own, other));
                }
            }
        }
        wider
    }

    /// If the match of `side` is none in `graph`: the wider overlaps in which it might be.
    fn ways_round(
        &mut self,
        overlap: &Layering,
        laid: &Laid,
        side: usize,
        graph: &Graph,
    ) -> Option<Vec<Layering>> {
        let found = &laid.matches[side];
        let rule = self.rules[side];
        match found.obstacle(rule, &Host::of(&self.alphabet, graph), &self.alphabet)? {
            Obstacle::Idle => None,
            Obstacle::Dangles(_, Some(transition)) => {
                Some(self.joinings(overlap, laid, transition))
            }
            Obstacle::Forbidden(at, Some(transition)) => {
                let forbid = &rule.forbids[at];
                let mut wider = self.joinings(overlap, laid, transition);
                let values = found
                    .fit(forbid, [transition.label], &self.alphabet)
                    .expect("what blocks a match fits the forbid");
                for test in &forbid.tests {
                    for escape in failures(&test.filled(&values, &mut self.alphabet)) {
                        wider.extend(overlap.with_each(overlap.values.with(
                            None,
                            &[escape],
                            &mut self.alphabet,
                        )));
                    }
                }
                Some(wider)
            }
            _ => Some(Vec::new()),
        }
    }

    /// The LTS with concrete values and an initial state, if the step enables the match there too.
    fn concrete(&mut self, graph: &Graph, matches: &[Match; 2]) -> Option<Enabling> {
        let rules = self.rules;
        let alphabet = &mut self.alphabet;
        let order = graph.reading_order();
        let is_deleted = |side: usize| {
            rules[side]
                .deleted_states()
                .any(|state| matches[side].states[state as usize] == order[0])
        };
        let concrete = Concrete::new(
            self.rule_set,
            graph,
            &order,
            State::from(is_deleted(0) || is_deleted(1)),
            alphabet,
        );
        let states = (0..concrete.states)
            .map(|state| {
                if state == 0 {
                    Status::Pinned
                } else {
                    Status::Free
                }
            })
            .collect();
        let start = Graph::new(states, concrete.transitions(graph, alphabet));
        let matches = matches
            .each_ref()
            .map(|found| concrete.step(found, alphabet));
        let result = matches[0]
            .effect(rules[0], concrete.states, alphabet)
            .on(&start);
        let [before, after] = [&start, &result].map(|graph| Host::of(alphabet, graph));
        let is_new = matches[1].holds(rules[1], &after, alphabet)
            && !matches[1].holds(rules[1], &before, alphabet);
        (is_new && matches[0].obstacle(rules[0], &before, alphabet).is_none()).then(|| Enabling {
            alphabet: alphabet.clone(),
            start,
            matches,
        })
    }

    /// The overlaps to try when one that works with open values does not with concrete ones.
    fn with_short_lists(&mut self, overlap: &Layering, graph: &Graph) -> Vec<Layering> {
        self.is_undecided = true;
        let labels = graph
            .transitions()
            .iter()
            .map(|transition| transition.label);
        overlap.with_each(overlap.values.with_short_lists(labels, &mut self.alphabet))
    }
}
