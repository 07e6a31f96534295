//! Whether a step of one rule can give another a match that it did not have.
//!
//! The search lays the second rule's left pattern over the first one's result on just the one transition or state
//! that makes the difference, and shares more only where something stands in the way. Sharing more than that can
//! only add obstacles, so if these overlaps all fail, every overlap does.

use crate::conflict::{Concrete, Partners, Values, failures};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{Alphabet, Bindings, Graph, State, Status, Term, Transition};
use crate::matching::{Host, Match, Obstacle};
use crate::rule::{PlainPair, Role, Rule, RuleSet, Test, UserRuleId};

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
                Ok(found) => return Ok(Some(found)),
                Err(wider) => waiting.extend(wider.into_iter().rev()),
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
        if kind == DependencyKind::ProduceUse {
            for (cause, &own) in first
                .produced()
                .flat_map(|cause| second.left.iter().map(move |own| (cause, own)))
            {
                seeds.extend(
                    self.joining(apart, own, cause)
                        .map(|overlap| (overlap, cause)),
                );
            }
            for (fresh, lone) in (0..first.fresh).flat_map(|at| {
                second
                    .lone_states()
                    .map(move |lone| (first.left_states() + at, lone))
            }) {
                seeds.extend(
                    self.sharing(apart, [(lone, fresh)])
                        .map(|overlap| (overlap, Transition::of_state(fresh))),
                );
            }
        }
        for cause in first.deleted() {
            for (own, end) in second
                .deleted_states()
                .filter(|_| kind == DependencyKind::DeleteDangling)
                .flat_map(|own| cause.ends().map(|end| (own, end)))
            {
                seeds.extend(
                    self.sharing(apart, [(own, end)])
                        .map(|overlap| (overlap, cause)),
                );
            }
            for forbid in second
                .forbids
                .iter()
                .filter(|_| kind == DependencyKind::DeleteForbid)
            {
                let Some(mut overlap) = self.sharing(
                    apart,
                    forbid
                        .left_ends()
                        .map(|(own, way)| (own, cause.ends()[way as usize])),
                ) else {
                    continue;
                };
                let alphabet = &mut self.alphabet;
                let next = &mut overlap.values.tests.variables;
                let locals = forbid
                    .locals
                    .iter()
                    .map(|_| alphabet.name_anys(Term::ANY, next))
                    .map(Some);
                let values: Bindings = self.variables[1].iter().copied().chain(locals).collect();
                let label = alphabet.fill(forbid.label, &values);
                let labels = [
                    alphabet.name_anys(label.term(), next).label(),
                    alphabet.fill(cause.label, &self.variables[0]),
                ];
                let tests: Vec<Test> = forbid
                    .tests
                    .iter()
                    .map(|test| test.filled(&values, alphabet))
                    .collect();
                seeds.extend(
                    overlap
                        .values
                        .with(Some(labels), &tests, alphabet)
                        .map(|values| (Layering { values, ..overlap }, cause)),
                );
            }
        }
        seeds
    }

    /// The overlap as a real LTS, or else the wider overlaps that get round the first thing in its way.
    fn try_out(
        &mut self,
        overlap: &Layering,
        cause: Transition,
    ) -> Result<Enabling, Vec<Layering>> {
        if let Some(narrower) = overlap.values.split(&mut self.alphabet) {
            return Err(narrower
                .into_iter()
                .map(|values| Layering {
                    values,
                    ..overlap.clone()
                })
                .collect());
        }
        // The first rule's left states come first, then the second's own, and then the produced ones.
        let [first, second] = self.rules;
        let mut own = first.left_states()..;
        let own_count = overlap
            .shared
            .iter()
            .filter(|state| state.is_none())
            .count() as State;
        let states = first.left_states() + own_count;
        let place = |state: State| {
            if state < first.left_states() {
                state
            } else {
                state + own_count
            }
        };
        let images = [
            (0..first.left_states()).collect(),
            overlap
                .shared
                .iter()
                .flat_map(|state| state.map(place).or_else(|| own.next()))
                .collect(),
        ];
        let mut images = images.into_iter();
        let matches = [0, 1].map(|side| Match {
            rule: self.numbers[side],
            states: images.next().unwrap_or_default(),
            values: overlap.values.of(&self.variables[side], &mut self.alphabet),
        });
        let mut image = |transition: &Transition| Transition {
            label: self.alphabet.fill(transition.label, &matches[0].values),
            ..transition.moved(place)
        };
        let [left, right]: [Vec<Transition>; 2] = [&first.left, &first.right]
            .map(|transitions| transitions.iter().map(&mut image).collect());
        let cause = image(&cause);
        let needed = matches[1].matched(second, &mut self.alphabet);
        // Values may have made the cause a transition that the step keeps.
        if left.contains(&cause) && right.contains(&cause) {
            return Err(Vec::new());
        }
        let context: Vec<Transition> = needed
            .iter()
            .copied()
            .filter(|transition| !right.contains(transition))
            .collect();
        // Wider overlaps in which the step leaves behind this transition of the second rule, or this one of its own.
        let joined = |search: &mut Self, transition: Transition| -> Vec<Layering> {
            let pairs = second.left.iter().zip(&needed).flat_map(|own| {
                first
                    .right
                    .iter()
                    .zip(&right)
                    .map(move |other| (own, other))
            });
            let pairs = pairs.filter(|&((_, &a), (_, &b))| (a == transition) != (b == transition));
            pairs
                .filter_map(|((&own, _), (&other, _))| search.joining(overlap, own, other))
                .collect()
        };
        if let Some(&transition) = context.iter().find(|transition| {
            left.contains(transition) || transition.source >= states || transition.target >= states
        }) {
            return Err(joined(self, transition));
        }
        let start = Graph::new(
            vec![Status::Free; states as usize],
            [left, context].concat(),
        );
        let result = matches[0]
            .effect(first, states, &mut self.alphabet)
            .on(&start);
        for (found, rule, graph) in [(&matches[0], first, &start), (&matches[1], second, &result)] {
            match found.obstacle(rule, &Host::of(&self.alphabet, graph), &self.alphabet) {
                None | Some(Obstacle::Idle) => {}
                Some(Obstacle::Dangles(_, Some(transition))) => {
                    return Err(joined(self, transition));
                }
                Some(Obstacle::Forbidden(at, Some(transition))) => {
                    let forbid = &rule.forbids[at];
                    let mut wider = joined(self, transition);
                    let values = found
                        .fit(forbid, transition.label, &self.alphabet)
                        .unwrap_or_default();
                    for escape in forbid
                        .tests
                        .iter()
                        .flat_map(|test| failures(&test.filled(&values, &mut self.alphabet)))
                        .collect::<Vec<_>>()
                    {
                        let values = overlap.values.with(None, &[escape], &mut self.alphabet);
                        wider.extend(values.map(|values| Layering {
                            values,
                            ..overlap.clone()
                        }));
                    }
                    return Err(wider);
                }
                Some(_) => return Err(Vec::new()),
            }
        }
        self.concrete(&start, &matches)
            .ok_or_else(|| self.with_short_lists(overlap, &start))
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
        let narrower = overlap.values.with_short_lists(labels, &mut self.alphabet);
        narrower
            .into_iter()
            .map(|values| Layering {
                values,
                ..overlap.clone()
            })
            .collect()
    }
}
