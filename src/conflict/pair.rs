//! Two rules side by side, and the clashes between their footprints.

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Bindings, State, StateName, Transition, can_equal};
use crate::matching::Match;
use crate::rule::{ConflictKind, PlainPair, Role, Rule, RuleSet, Shared, Touch};

/// A place in the [`Rule::points`] of each of two rules.
pub type Points = [usize; 2];

/// Two plain rules, renamed apart: the left states and variables of the second follow those of the first.
#[derive(Debug)]
pub struct RulePair<'r> {
    /// The numbers of the rules.
    pub numbers: PlainPair,
    /// The rules.
    pub rules: [&'r Rule; 2],
    /// The first left state of the second rule.
    pub offset: State,
    /// The number of left states of both.
    pub states: State,
    /// For each rule its left transitions, then those that it produces between glue states.
    pub transitions: [Vec<Transition>; 2],
    /// The two matches, before anything is shared.
    pub matches: [Match; 2],
    /// The named states that each of their cases has. They follow the left states.
    pub names: Vec<StateName>,
    /// Whether the first is the inverse of a rule. Two of its left transitions may then be one.
    pub is_undoing: bool,
}

/// Two items of the rules' footprints that make a conflict if they are one.
#[derive(Clone, Debug)]
pub struct Clash {
    /// The kind of that conflict.
    pub kind: ConflictKind,
    /// The rule that causes it.
    pub cause: usize,
    /// The item of each rule, with the rule's own states and variables.
    pub touches: [Touch; 2],
    /// The states that must be shared, each with that of the first rule first.
    pub shared: Shared,
}

impl Clash {
    /// The item of one rule, with the states and the variables of the pair. A produced state is one that no case has.
    pub fn transition(&self, side: usize, pair: &RulePair, alphabet: &mut Alphabet) -> Transition {
        let touch = self.touches[side];
        let found = &pair.matches[side];
        let [source, target] = touch
            .ends
            .map(|end| end.map_or(State::MAX, |state| found.states[state as usize]));
        Transition {
            source,
            label: alphabet.fill(touch.label, &found.values),
            target,
        }
    }

    /// What tells it from other clashes. Two deleted transitions clash both ways round, and that is one clash.
    fn key(&self) -> (ConflictKind, Points, Option<usize>) {
        let producer = (self.kind == ConflictKind::ProduceForbid).then_some(self.cause);
        (self.kind, self.touches.map(|touch| touch.point), producer)
    }
}

impl<'r> RulePair<'r> {
    /// Sets two rules of a stage side by side.
    pub fn new(rule_set: &'r RuleSet, numbers: PlainPair, alphabet: &mut Alphabet) -> Self {
        Self {
            // A join may take any rule of the stage.
            names: rule_set.state_names().to_vec(),
            ..Self::of(
                numbers,
                numbers.map(|number| &rule_set.rules[number]),
                alphabet,
            )
        }
    }

    /// Sets any two rules side by side.
    pub(super) fn of(numbers: PlainPair, rules: [&'r Rule; 2], alphabet: &mut Alphabet) -> Self {
        let mut states = 0..;
        let mut variables = 0..;
        let matches = [0, 1].map(|side| {
            let own = variables.by_ref().take(rules[side].parameters.len());
            let values: Bindings = own.map(|v| Some(alphabet.variable(v))).collect();
            Match {
                rule: numbers[side],
                states: states.by_ref().take(rules[side].glue.len()).collect(),
                values,
            }
        });
        let transitions = [0, 1].map(|side| {
            let transitions = rules[side]
                .left
                .iter()
                .copied()
                .chain(rules[side].produced_on_glue());
            let Match { states, values, .. } = &matches[side];
            transitions
                .map(|transition| Transition {
                    label: alphabet.fill(transition.label, values),
                    ..transition.moved(|s| states[s as usize])
                })
                .collect()
        });
        Self {
            numbers,
            rules,
            offset: rules[0].left_states(),
            states: states.start,
            transitions,
            matches,
            names: crate::rule::state_names(rules),
            is_undoing: false,
        }
    }

    /// The left transitions of one rule.
    pub fn left(&self, side: usize) -> &[Transition] {
        &self.transitions[side][..self.rules[side].left.len()]
    }

    /// The rule that a left state belongs to.
    pub fn side(&self, state: State) -> usize {
        usize::from(state >= self.offset)
    }

    /// Whether its own rule deletes `state`.
    pub fn deletes(&self, state: State) -> bool {
        let side = self.side(state);
        !self.rules[side].is_glue(state - side as State * self.offset)
    }

    /// The number of variables of both.
    pub fn variables(&self) -> u32 {
        self.rules
            .iter()
            .map(|rule| rule.parameters.len() as u32)
            .sum()
    }

    /// Whether the shared states alone settle everything: there are no values, and nothing is forbidden.
    pub fn is_decided_by_states(&self) -> bool {
        self.rules
            .iter()
            .all(|rule| rule.parameters.is_empty() && !rule.has_conditions())
    }

    /// Whether it is a rule with itself.
    pub fn is_twin(&self) -> bool {
        self.numbers[0] == self.numbers[1]
    }

    /// The transitions at these places of [`RulePair::transitions`].
    pub fn at(&self, points: Points) -> [Transition; 2] {
        [0, 1].map(|side| self.transitions[side][points[side]])
    }

    /// Whether a rule deletes the transition at this place of [`RulePair::transitions`].
    pub fn is_deleted(&self, side: usize, point: usize) -> bool {
        self.rules[side]
            .left
            .get(point)
            .is_some_and(|&transition| !self.rules[side].keeps(transition))
    }

    /// Whether both places are those of left transitions.
    pub fn are_left(&self, points: Points) -> bool {
        (0..2).all(|side| points[side] < self.rules[side].left.len())
    }

    /// All the clashes, in the order of their kinds.
    pub fn clashes(&self, alphabet: &Alphabet, fuel: &mut Fuel) -> Limited<Vec<Clash>> {
        let footprints = self.rules.map(Rule::footprint);
        let mut clashes = Vec::new();
        for cause in 0..2 {
            for a in footprints[cause]
                .iter()
                .filter(|touch| matches!(touch.role, Role::Deletes | Role::Produces))
            {
                fuel.burn(footprints[1 - cause].len() / 4)?;
                for b in &footprints[1 - cause] {
                    if let Some(kind) = ConflictKind::of(a.role, b.role)
                        && can_equal(alphabet, a.label, b.label)
                        && let Some(shared) = a.meets(b)
                    {
                        let touches = if cause == 0 { [*a, *b] } else { [*b, *a] };
                        let shared = shared
                            .into_iter()
                            .map(|two| [two[cause], two[1 - cause] + self.offset])
                            .collect();
                        clashes.push(Clash {
                            kind,
                            cause,
                            touches,
                            shared,
                        });
                    }
                }
            }
        }
        clashes.sort_by_key(Clash::key);
        clashes.dedup_by_key(|clash| clash.key());
        Ok(clashes)
    }
}
