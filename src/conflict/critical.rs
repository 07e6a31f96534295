//! Whether an overlap is a critical pair, for some values that pass the conditions of both rules.

use super::case::{Case, Witness};
use super::concrete::Conflict;
use super::fact::Fact;
use super::pair::{Clash, RulePair};
use super::placements::Ground;
use super::solver::comparisons;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, State};
use crate::rule::{ConflictKind, PlainRules, Test};

/// The facts of which one holds wherever the known test `choice` does.
pub fn alternatives(choice: &Test) -> Vec<Fact> {
    match *choice {
        Test::Member {
            term,
            ref among,
            holds: true,
            sort,
        } => among
            .iter()
            .map(|&other| Fact::test(Test::equality(term, other, true, sort)))
            .collect(),
        _ => vec![Fact::test(choice.clone())],
    }
}

impl Case {
    /// A subcase on the same states whose LTS has both matches, with a conflict that is `wanted`.
    pub fn critical(
        &self,
        (pair, rules): (&RulePair, &PlainRules),
        clashes: &[Clash],
        wanted: impl Fn(&Conflict) -> bool,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        let mut waiting = Vec::new();
        for clash in clashes
            .iter()
            .rev()
            .filter(|clash| clash.kind == ConflictKind::ProduceForbid)
        {
            let (forbid, _) = pair.rules[1 - clash.cause]
                .forbidden()
                .nth(clash.touches[1 - clash.cause].point)
                .expect("a clash is on a transition of the rule");
            if !forbid.is_wide()
                && clash
                    .shared
                    .iter()
                    .all(|&[a, b]| self.overlap.partner(a) == Some(b))
            {
                waiting.extend(
                    self.clashing(clash, pair, alphabet)
                        .and_then(|fact| self.with(&fact, pair, alphabet)),
                );
            }
        }
        waiting.extend(self.with_wide_conflicts(pair, alphabet, fuel)?);
        waiting.push(self.clone());
        while let Some(case) = waiting.pop() {
            fuel.burn(4 * pair.states as usize)?;
            let witness = case.witness(pair, alphabet);
            let facts = if let Some(choice) = case.tests.open_choice(alphabet) {
                alternatives(choice)
            } else if let Some(values) = witness.coincidence {
                comparisons(values).into_iter().map(Fact::test).collect()
            } else if let Some(block) = witness.block(pair, alphabet) {
                witness.escapes(&block, pair, alphabet)
            } else if Conflict::between(&witness.matches, &witness.graph, rules, alphabet)
                .iter()
                .any(&wanted)
            {
                return Ok(Some(case));
            } else {
                continue;
            };
            waiting.extend(
                facts
                    .iter()
                    .rev()
                    .filter_map(|fact| case.with(fact, pair, alphabet)),
            );
        }
        Ok(None)
    }

    /// The subcases on the same states in which a wide `forbid` of one match lies in the result of the other. The
    /// context has whatever it then lacks.
    fn with_wide_conflicts(
        &self,
        pair: &RulePair,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Self>> {
        let mut subcases = Vec::new();
        for (side, other) in [(0, 1), (1, 0)] {
            for forbid in pair.rules[other]
                .forbids
                .iter()
                .filter(|forbid| forbid.is_wide())
            {
                let Witness { graph, matches, .. } = self.witness(pair, alphabet);
                let result = matches[side]
                    .effect(pair.rules[side], graph.states.len() as State, alphabet)
                    .on(&graph);
                let matched = matches[other].matched(pair.rules[other], alphabet);
                let ground = Ground {
                    graph: &result,
                    found: &matches[other],
                    matched: &matched,
                };
                for fact in self
                    .placements(forbid, ground, pair, alphabet, fuel)?
                    .iter()
                    .rev()
                {
                    subcases.extend(
                        self.with(fact, pair, alphabet)
                            .filter(|subcase| subcase.has_overlap_of(self, pair)),
                    );
                }
            }
        }
        Ok(subcases)
    }
}
