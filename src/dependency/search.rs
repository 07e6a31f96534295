//! Whether a step of one rule can give another a match that it did not have.
//!
//! That is to bring the other's left side about, so the search goes through the cases of undoing the step. It starts
//! from the one transition or state that makes the difference, and shares more only where something stands in the way.

use crate::conflict::{
    Case, Clash, Concrete, Earlier, Fact, Ground, Inverse, Partners, RulePair, Witness,
};
use crate::join::{Opening, refinement};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::{Alphabet, Graph, State, StateName, Status, Transition};
use crate::matching::{Host, Match};
use crate::rule::{ConflictKind, Forbid, PlainPair, Role, Rule, RuleSet, Touch, UserRuleId};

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

/// The most [`Case::growth`] of a case that is looked at.
const MOST_GROWTH: usize = 6;

struct Search<'a> {
    rule_set: &'a RuleSet,
    inverse: &'a Inverse,
    /// That, and the left side of the second rule.
    pair: &'a RulePair<'a>,
    alphabet: Alphabet,
    /// Whether a case that works with open values was not seen to work with concrete ones.
    is_undecided: bool,
}

/// An LTS in which a step of the first of two plain rules gives the second a match in this way, if there is one.
pub fn enabling(
    rule_set: &RuleSet,
    [first, then]: PlainPair,
    kind: DependencyKind,
    fuel: &mut Fuel,
) -> Limited<Option<Enabling>> {
    let mut alphabet = rule_set.alphabet.clone();
    let inverse = Inverse::of(first, &rule_set.rules[first]);
    let left_side = rule_set.rules[then].left_side();
    let pair = inverse.beside((then, &left_side), &mut alphabet);
    let Some(root) = Case::new(&pair, &mut alphabet) else {
        return Ok(None);
    };
    let causes = pair.causes(&alphabet, fuel)?;
    let mut search = Search {
        rule_set,
        inverse: &inverse,
        pair: &pair,
        alphabet,
        is_undecided: false,
    };
    for cause in &causes {
        if search.kind(cause) == kind
            && let Some(found) = search.with(&root, cause, fuel)?
        {
            return Ok(Some(found));
        }
    }
    if search.is_undecided {
        Err(Limit::Budget)
    } else {
        Ok(None)
    }
}

impl<'a> Search<'a> {
    /// The `forbid` of the second rule that `cause` is about, unless that is a dangling condition or there is none.
    fn forbid(&self, cause: &Clash) -> Option<&'a Forbid> {
        let (forbid, _) = self.rule_set.rules[self.pair.numbers[1]]
            .forbidden()
            .nth(cause.touches[1].point)?;
        (cause.kind == ConflictKind::ProduceForbid).then_some(forbid)
    }

    fn kind(&self, cause: &Clash) -> DependencyKind {
        match (cause.kind, self.forbid(cause)) {
            (_, Some(_)) => DependencyKind::DeleteForbid,
            (ConflictKind::ProduceForbid, None) => DependencyKind::DeleteDangling,
            (_, None) => DependencyKind::ProduceUse,
        }
    }

    /// An example in which `cause` makes the difference.
    fn with(&mut self, root: &Case, cause: &Clash, fuel: &mut Fuel) -> Limited<Option<Enabling>> {
        let pair = self.pair;
        let Some(fact) = root.clashing(cause, pair, &mut self.alphabet) else {
            return Ok(None);
        };
        // A clash on a wide `forbid` places only one of its transitions, so that is still to be placed whole.
        let wide = self.forbid(cause).filter(|forbid| forbid.is_wide());
        let mut waiting = Vec::from_iter(
            root.with(&fact, pair, &mut self.alphabet)
                .map(|case| (case, wide)),
        );
        while let Some((case, mut unplaced)) = waiting.pop() {
            fuel.burn(20 * (1 + pair.left(0).len() + pair.left(1).len()))?;
            let facts = match Opening::of(&case, pair, &mut self.alphabet) {
                Opening::Answered(answered) => answered.needs,
                Opening::Open(witness) => {
                    let earlier = Earlier::of(&witness, pair, &mut self.alphabet);
                    if self.is_kept(cause, &witness, &earlier) {
                        continue;
                    } else if let Some(forbid) = unplaced.take() {
                        let found = &witness.matches[1];
                        let ground = Ground {
                            graph: &earlier.graph,
                            found,
                            matched: &found.matched(pair.rules[1], &mut self.alphabet),
                        };
                        case.placements(forbid, ground, pair, &mut self.alphabet, fuel)?
                    } else if let Some(found) = self.concrete(&witness, &earlier) {
                        return Ok(Some(found));
                    } else {
                        self.narrower(&case, &witness, &earlier)
                    }
                }
            };
            waiting.extend(
                facts
                    .iter()
                    .rev()
                    .filter_map(|fact| case.with(fact, pair, &mut self.alphabet))
                    .map(|subcase| (subcase, unplaced)),
            );
        }
        Ok(None)
    }

    /// Whether values have made the cause a transition that the step keeps.
    fn is_kept(&mut self, cause: &Clash, witness: &Witness, earlier: &Earlier) -> bool {
        let Touch {
            ends: [Some(source), Some(target)],
            label,
            ..
        } = cause.touches[0]
        else {
            return false;
        };
        let image = witness.matches[0].image(
            [Transition {
                source,
                label,
                target,
            }]
            .into_iter(),
            0,
            &mut self.alphabet,
        )[0];
        witness.graph.has(image) && earlier.graph.has(image)
    }

    /// The facts to try when a case that works with open values does not with concrete ones.
    fn narrower(&mut self, case: &Case, witness: &Witness, earlier: &Earlier) -> Vec<Fact> {
        match refinement(
            witness.coincidence,
            &earlier.graph,
            &self.rule_set.alphabet,
            &mut self.alphabet,
        ) {
            Some((_, tests)) if case.growth < MOST_GROWTH => {
                tests.into_iter().map(Fact::test).collect()
            }
            _ => {
                self.is_undecided = true;
                Vec::new()
            }
        }
    }

    /// The earlier LTS with concrete values and an initial state, if the step enables the match there too.
    fn concrete(&mut self, witness: &Witness, earlier: &Earlier) -> Option<Enabling> {
        let graph = &earlier.graph;
        let mut matches = [self.inverse.step(witness), witness.matches[1].clone()];
        for state in &mut matches[1].states {
            if let Some(at) = earlier.fresh.iter().position(|fresh| fresh == state) {
                *state = (graph.states.len() + at) as State;
            }
        }
        let rules = self.pair.numbers.map(|number| &self.rule_set.rules[number]);
        let alphabet = &mut self.alphabet;
        let mut order = graph.reading_order();
        order.sort_by_key(|&state| graph.named(StateName::INITIAL) != Some(state));
        let needs_initial =
            graph.status(order[0]) == Status::Free || graph.status(order[0]).is_added();
        let concrete = Concrete::new(
            self.rule_set,
            graph,
            &order,
            State::from(needs_initial),
            alphabet,
        );
        let mut states = Graph::of_states(concrete.states).states;
        for (name, state) in graph.names() {
            states[concrete.state(state) as usize] = Status::Named(name);
        }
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
}
