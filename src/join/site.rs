//! A case that might be closed because its LTS has an excluded pattern.

use std::sync::Arc;

use super::needs::Setting;
use super::sketch::Sketch;
use super::split::Answered;
use super::tree::Answer;
use crate::conflict::{Case, Earlier, Fact, RulePair, Witness};
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::matching::{Match, Occurrence};
use crate::rule::{Pattern, Shape};

/// How many places of one pattern are weighed against each other.
const MOST_OCCURRENCES: usize = 6;

/// See the module.
pub struct Site<'a> {
    pub case: &'a Case,
    pub pair: &'a RulePair<'a>,
    pub earlier: Earlier,
    matches: [Match; 2],
}

impl<'a> Site<'a> {
    pub fn new(
        case: &'a Case,
        pair: &'a RulePair<'a>,
        witness: &Witness,
        alphabet: &mut Alphabet,
    ) -> Self {
        Self {
            case,
            pair,
            earlier: Earlier::of(witness, pair, alphabet),
            matches: witness.matches.clone(),
        }
    }

    /// The answer that the LTS has `pattern`, at the place with the fewest needs, if it has.
    pub fn answer(
        &self,
        pattern: &Arc<Pattern>,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Answered>> {
        let mut answers = Vec::new();
        for occurrence in
            pattern.occurrences(&self.earlier.graph, MOST_OCCURRENCES, alphabet, fuel)?
        {
            let needs = self.needs(pattern, &occurrence, alphabet, fuel)?;
            // A need that is true already would only lead to the same case again.
            if !needs
                .iter()
                .any(|need| self.case.implies(need, self.pair, alphabet))
            {
                answers.push(Answered::new(
                    Answer::Holds(pattern.clone(), occurrence),
                    needs,
                ));
            }
        }
        Ok(answers
            .into_iter()
            .min_by_key(|answered| (answered.grows(), answered.needs.len())))
    }

    /// What must be false for every LTS of the case to have the pattern there.
    fn needs(
        &self,
        pattern: &Pattern,
        occurrence: &Occurrence,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Fact>> {
        let Self {
            case,
            pair,
            ref earlier,
            ..
        } = *self;
        let mut needs = Vec::new();
        let used = match (occurrence, &pattern.shape) {
            (Occurrence::Cycle(transitions), _) => transitions.clone(),
            (Occurrence::Match(found), Shape::Rules(rules)) => {
                let setting = Setting { case, pair, rules };
                needs.extend(setting.open_pairs(found).map(Fact::shared));
                needs.extend(setting.merges_within(found, alphabet));
                needs.extend(setting.conditions(found, &earlier.at_most(), alphabet, fuel)?);
                for lone in rules[found.rule]
                    .lone_states()
                    .map(|state| found.states[state as usize])
                {
                    let open = earlier
                        .fresh
                        .iter()
                        .filter(|&&fresh| case.is_open(fresh, lone, pair));
                    needs.extend(
                        open.map(|&fresh| Fact::shared([fresh.min(lone), fresh.max(lone)])),
                    );
                }
                found.matched(&rules[found.rule], alphabet).into_vec()
            }
            (Occurrence::Match(_), Shape::Cycle(_)) => unreachable!("a cycle has no match"),
        };
        // What the step does not match was there before it only if it is not what the step produces.
        for &transition in used.iter().filter(|own| !earlier.matched.contains(own)) {
            needs.extend(
                earlier
                    .produced
                    .iter()
                    .filter_map(|&produced| case.same([produced, transition], pair, alphabet)),
            );
        }
        Ok(needs)
    }

    /// All of the LTS, with the conditions of both matches and with its dangling conditions.
    pub fn whole(&self, alphabet: &mut Alphabet) -> Sketch {
        let mut whole = Sketch::of_graph(&self.earlier.graph, self.case);
        for (rule, found) in self.pair.rules.iter().zip(&self.matches) {
            whole = whole.with_conditions(rule, found, self.case, alphabet);
        }
        whole.with_dangling_conditions(&self.earlier.graph)
    }

    /// The texts of patterns that the LTS has if it has a premise there, from the smallest to all of it.
    pub fn patterns_around(
        &self,
        premise: &Pattern,
        occurrence: &Occurrence,
        alphabet: &mut Alphabet,
    ) -> Vec<String> {
        let mut texts = Vec::new();
        let mut whole = Sketch::of_graph(&self.earlier.graph, self.case);
        if let (Occurrence::Match(found), Shape::Rules(rules)) = (occurrence, &premise.shape) {
            let rule = &rules[found.rule];
            // Rules that break a premise for some labels may still keep it for these.
            if !rule.glue.contains(&false) && (rules.len() > 1 || !rule.parameters.is_empty()) {
                texts.push(Sketch::of_match(rule, found, self.case, alphabet).text(alphabet));
            }
            whole = whole.with_conditions(rule, found, self.case, alphabet);
        }
        texts.push(premise.text.clone());
        texts.push(whole.text(alphabet));
        texts.push(
            whole
                .with_dangling_conditions(&self.earlier.graph)
                .text(alphabet),
        );
        texts
    }
}
