//! Settles one case: by an answer with needs, by a counterexample, or not at all.

use super::counterexample::Counterexample;
use super::decreasing::{self, Valley};
use super::effort::Resolver;
use super::exclusion::Excluder;
use super::meet::{Ending, meet};
use super::needs::Setting;
use super::once;
use super::search::{Aim, Divergence, Findings, search};
use super::split::{Answered, Opening};
use super::tree::{Answer, Split};
use crate::conflict::{Case, Clash, Conflict, Fact, RulePair, Witness, comparisons};
use crate::limit::{Fuel, Limited};
use crate::lts::label::{self, Sort};
use crate::lts::{Alphabet, Graph, Node, Term};
use crate::matching::Derivation;
use crate::rule::{ConflictKind, Test};

/// The work spent on joining sides that have reached different normal forms, before their rules get the blame.
const SECOND_CHANCE: u64 = 5_000;

/// What has become of a case. Without either, it stays undecided.
#[derive(Default)]
pub struct Settlement {
    pub answered: Option<Answered>,
    pub counterexample: Option<Counterexample>,
}

impl Settlement {
    fn of(answered: Answered) -> Self {
        Self {
            answered: Some(answered),
            counterexample: None,
        }
    }

    fn answer(answer: Answer, needs: Vec<Fact>) -> Self {
        Self::of(Answered::new(answer, needs))
    }
}

/// One case to be settled.
#[derive(Clone, Copy)]
pub struct Settling<'a> {
    pub resolver: &'a Resolver<'a>,
    pub case: &'a Case,
    pub pair: &'a RulePair<'a>,
    pub clashes: &'a [Clash],
    /// Whether these two rules have a counterexample already.
    pub is_refuted: bool,
}

impl Settling<'_> {
    pub fn settle(
        &self,
        excluder: &mut Excluder,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Settlement> {
        let Self { case, pair, .. } = *self;
        fuel.burn(pair.states as usize)?;

        // 1. The case's LTS must have values, and both matches.
        let witness = match Opening::of(case, pair, alphabet) {
            Opening::Answered(answered) => return Ok(Settlement::of(answered)),
            Opening::Open(witness) => witness,
        };

        // 2. A case that has grown may grow for ever by the needs of its joins, unless an excluded pattern ends that.
        if case.growth > 0
            && let Some(answered) = excluder.close(case, pair, &witness, alphabet, fuel)?
            && !answered.grows()
        {
            return Ok(Settlement::of(answered));
        }

        // 3. Bring the two sides together, or find an LTS on which they stay apart.
        let mut settlement = if self.resolver.once {
            self.compare(&witness, alphabet, fuel)?
        } else {
            self.join(&witness, alphabet, fuel)?
        };

        // 4. A case that fails may never arise. A counterexample meets the stage's own assumptions, but no more.
        let may_not_arise = match settlement.counterexample {
            Some(_) => self.resolver.premises.reach_back(),
            None => settlement.answered.is_none(),
        };
        if may_not_arise
            && let Some(answered) = excluder.close(case, pair, &witness, alphabet, fuel)?
        {
            return Ok(Settlement::of(answered));
        }

        // 5. If nothing worked, the case's LTS may not have stood for all its values.
        if settlement.answered.is_none() && settlement.counterexample.is_none() {
            settlement.answered = self.refine(&witness, alphabet);
        }
        Ok(settlement)
    }

    fn join(
        &self,
        witness: &Witness,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Settlement> {
        let Resolver {
            rule_set, rewriter, ..
        } = *self.resolver;
        let setting = Setting {
            case: self.case,
            pair: self.pair,
            rules: &rule_set.rules,
        };
        let Findings { join, divergence } = self.rewrite(setting, witness, alphabet, fuel)?;
        let mut counterexample = None;
        if let Some(divergence) = divergence
            && (join.is_none() || !self.is_refuted)
        {
            counterexample =
                Counterexample::new((rule_set, rewriter), witness, &divergence, alphabet, fuel)?;
        }
        let answered = join
            .map(|later| setting.answer(witness, later, alphabet, fuel))
            .transpose()?;
        Ok(Settlement {
            answered,
            counterexample,
        })
    }

    /// Rewrites the results of the two matches: first by a walk, then by as much search as is called for.
    fn rewrite(
        &self,
        setting: Setting,
        witness: &Witness,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Findings> {
        let Resolver {
            rule_set,
            rewriter,
            effort,
            fail_fast,
            ..
        } = *self.resolver;
        let Witness { graph, matches, .. } = witness;
        let sides = matches
            .each_ref()
            .map(|first| rewriter.after(first, graph, alphabet));
        let work = effort
            .walk
            .map_or(u64::MAX, |work| work.saturating_mul(graph.size() as u64));
        let ending = fuel.within(work, |fuel| {
            meet(setting, sides.clone(), rewriter, alphabet, fuel)
        })?;
        let mut search = |aim, work| search(&sides, aim, work, rewriter, alphabet, fuel);
        let mut findings = match ending {
            // Without termination, joins of one step a side prove confluence under any order of the rules.
            Some(Ending::Met(join))
                if effort.walk.is_some() && join.iter().any(|side| side.0.len() > 1) =>
            {
                let findings = search(Aim::OneStep, effort.search)?;
                Findings {
                    join: findings.join.or(Some(join)),
                    ..findings
                }
            }
            Some(Ending::Met(join)) => Findings {
                join: Some(join),
                divergence: None,
            },
            Some(Ending::Differ {
                derivations: [a, b],
                forced,
            }) => {
                let user_rules = self.pair.rules.map(|rule| rule.user_rule);
                let is_enough = fail_fast && !rule_set.sensitivity(user_rules).can_mislead();
                let findings = if forced || is_enough {
                    Findings::default()
                } else {
                    search(Aim::Meet, SECOND_CHANCE)?
                };
                let is_final = forced
                    || findings
                        .divergence
                        .is_some_and(|divergence| divergence.is_final);
                Findings {
                    join: findings.join,
                    divergence: Some(Divergence {
                        branches: [(0, a), (1, b)],
                        is_final,
                        has_closures: false,
                    }),
                }
            }
            Some(Ending::Circled) | None => search(Aim::Meet, effort.search)?,
        };
        if effort.refute && findings.divergence.is_none() && !self.is_refuted {
            findings.divergence = search(Aim::Refute, effort.search)?.divergence;
        }
        if let Some(levels) = self.resolver.levels
            && let Some(join) = &findings.join
        {
            let is_decreasing = |[a, b]: &[Derivation; 2]| {
                Valley::new(matches.each_ref(), [&a.0, &b.0], &rule_set.rules).is_decreasing(levels)
            };
            if !is_decreasing(join) {
                let better = decreasing::joins(&sides, rewriter, alphabet, fuel)?
                    .into_iter()
                    .find(is_decreasing);
                findings.join = better.or(findings.join);
            }
        }
        Ok(findings)
    }

    /// For one pass, two matches in conflict must do the same, since only one of them is taken.
    fn compare(
        &self,
        witness: &Witness,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Settlement> {
        let Self { case, pair, .. } = *self;
        let Resolver {
            rule_set, rewriter, ..
        } = *self.resolver;
        let conflicts =
            Conflict::between(&witness.matches, &witness.graph, &rule_set.rules, alphabet);
        if conflicts
            .iter()
            .all(|conflict| conflict.kind != ConflictKind::DeleteUse)
        {
            let mut needs: Vec<Fact> = self
                .clashes
                .iter()
                .filter_map(|clash| case.clashing(clash, pair, alphabet))
                .collect();
            needs.retain(|need| !case.implies(need, pair, alphabet));
            Ok(Settlement::answer(Answer::Spares, needs))
        } else if let Some(pairs) = once::agree(witness, &rule_set.rules, alphabet, fuel)? {
            Ok(Settlement::answer(Answer::Agrees(pairs), Vec::new()))
        } else {
            let counterexample =
                once::counterexample((rule_set, rewriter), witness, alphabet, fuel)?;
            Ok(Settlement {
                answered: None,
                counterexample,
            })
        }
    }

    /// A split after which the case's LTS stands better for its values, if there is one.
    fn refine(&self, witness: &Witness, alphabet: &mut Alphabet) -> Option<Answered> {
        let (split, needs) = refinement(
            witness.coincidence,
            &witness.graph,
            &self.resolver.rule_set.alphabet,
            alphabet,
        )?;
        Some(Answered::new(
            Answer::Splits(split),
            needs.into_iter().map(Fact::test).collect(),
        ))
    }
}

/// A question about the values of `graph` that its sample has answered by chance, with all the answers that it has.
pub fn refinement(
    coincidence: Option<[Term; 2]>,
    graph: &Graph,
    of_rules: &Alphabet,
    alphabet: &mut Alphabet,
) -> Option<(Split, Vec<Test>)> {
    if let Some(values) = coincidence {
        return Some((Split::Order(values), comparisons(values)));
    }
    // A list matters only to a rule that has a rest.
    if !of_rules.terms().any(|term| ends_in_a_rest(term, of_rules)) {
        return None;
    }
    let variables = graph
        .transitions()
        .iter()
        .flat_map(|transition| alphabet.variables(transition.label.term()));
    // The oldest first, so that each list has its turn.
    let (variable, sort) = variables
        .filter(|(_, sort)| matches!(sort, Sort::List | Sort::Rest))
        .min_by_key(|&(variable, _)| variable)?;
    let term = alphabet.variable(variable);
    let any = label::ANY;
    let mut shapes = vec![String::new(), format!("({any}, {any}..)")];
    if sort == Sort::List {
        shapes.push(format!(" !{any} !{any}.."));
    }
    let shapes = shapes
        .iter()
        .filter_map(|text| alphabet.intern_term(text, sort));
    Some((
        Split::Shape(term),
        shapes
            .map(|shape| Test::equality(term, shape, true, sort))
            .collect(),
    ))
}

fn ends_in_a_rest(term: Term, alphabet: &Alphabet) -> bool {
    let Node::Cons(_, rest) = alphabet.node(term) else {
        return false;
    };
    matches!(alphabet.node(rest), Node::Variable(_) | Node::Any)
}
