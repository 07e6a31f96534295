//! Whether an overlap is a critical pair, for some values that pass the conditions of both rules.

use super::case::{Case, Fact};
use super::concrete::Conflict;
use super::pair::{Clash, RulePair};
use super::solver::comparisons;
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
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
            if clash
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
        waiting.push(self.clone());
        while let Some(case) = waiting.pop() {
            fuel.burn(4 * pair.states as usize)?;
            let witness = case.witness(pair, alphabet);
            let facts = if let Some(choice) = case.tests.open_choice(alphabet) {
                alternatives(choice)
            } else if let Some(values) = witness.coincidence {
                comparisons(values).into_iter().map(Fact::test).collect()
            } else if let Some(block) = witness.block(pair, alphabet) {
                witness.escapes(block, pair, alphabet)
            } else if Conflict::between(&witness.matches, rules, alphabet)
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
}
