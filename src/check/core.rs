//! Confluence through a *core*: a part of the rules that terminates and is confluent, and whose steps join the two
//! sides of each other rule. Any two LTSs that steps connect then have one normal form of the core.

use crate::certificate::data;
use crate::conflict::{Overlaps, Partners, RulePair};
use crate::evidence;
use crate::join::{Node, Resolution, Resolver, Settled, joins_everywhere};
use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::lts::label::Notation;
use crate::matching::Rewriter;
use crate::rule::{Rule, RuleId, RuleSet, UserRuleId};
use crate::termination::{Round, Termination};

/// The proof by a core.
#[derive(Debug)]
pub struct Core {
    /// Its rules, in order.
    pub rules: Vec<UserRuleId>,
    rounds: Vec<Round>,
    /// Its own pairs of rules, joined by its own steps.
    pub resolutions: Vec<Resolution>,
    /// The cases of each other plain rule.
    others: Vec<(RuleId, Vec<Node>)>,
    /// All the rules, and then the one that does nothing, with the labels of those cases.
    with_nothing: RuleSet,
}

fn plain_rules(rule_set: &RuleSet, rules: &[UserRuleId]) -> Vec<RuleId> {
    rules
        .iter()
        .flat_map(|&rule| rule_set.user_rules[rule].rules.clone())
        .collect()
}

/// As many rules as terminate together, with the proof. Those that `known` has set aside are taken first, and the
/// others from the first or from the last.
fn terminating_part(
    rule_set: &RuleSet,
    known: &Termination,
    from_the_last: bool,
    fuel: &mut Fuel,
) -> Limited<(Vec<UserRuleId>, Vec<Round>)> {
    let mut order: Vec<UserRuleId> = rule_set.user_rules.ids().collect();
    if from_the_last {
        order.reverse();
    }
    order.sort_by_cached_key(|&own| {
        known
            .remaining()
            .any(|rule| rule_set.rules[rule].user_rule == own)
    });
    let mut rules = Vec::new();
    let mut rounds = Vec::new();
    for rule in order {
        let mut more = [&rules[..], &[rule]].concat();
        more.sort_unstable();
        let termination = Termination::of_part(rule_set, plain_rules(rule_set, &more), fuel);
        fuel.look()?;
        if termination.answer() == Some(true) {
            rules = more;
            rounds = termination.rounds;
        }
    }
    Ok((rules, rounds))
}

impl Core {
    /// Looks for a core among the rules of `resolver`.
    pub fn find(resolver: Resolver, known: &Termination, fuel: &mut Fuel) -> Limited<Option<Self>> {
        for from_the_last in [false, true] {
            let (rules, rounds) = terminating_part(resolver.rule_set, known, from_the_last, fuel)?;
            if let Some(core) = Self::prove(resolver, rules, rounds, fuel)? {
                return Ok(Some(core));
            }
        }
        Ok(None)
    }

    fn prove(
        resolver: Resolver,
        rules: Vec<UserRuleId>,
        rounds: Vec<Round>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        let rule_set = resolver.rule_set;
        let plain = plain_rules(rule_set, &rules);
        let mut alphabet: Alphabet = rule_set.alphabet.clone();
        let mut with_nothing = rule_set.with_alphabet(alphabet.clone());
        let nothing = with_nothing.rules.ids().end();
        with_nothing.rules.push(Rule::nothing());

        let rewriter = Rewriter::new(&with_nothing.rules, plain.iter().copied(), &alphabet);
        let mut others = Vec::new();
        for rule in rule_set
            .rules
            .ids()
            .filter(|rule| plain.binary_search(rule).is_err())
        {
            let pair = RulePair::new(&with_nothing, [rule, nothing], &mut alphabet);
            let Some(nodes) = joins_everywhere(&pair, &rewriter, &mut alphabet, fuel)? else {
                return Ok(None);
            };
            others.push((rule, nodes));
        }

        let resolver = Resolver {
            rewriter: &rewriter,
            fail_fast: true,
            ..resolver
        };
        let partners = Partners::new(rule_set);
        let mut resolutions = Vec::new();
        for pair in rules
            .iter()
            .flat_map(|&rule| partners.pairs_of(rule))
            .filter(|pair| rules.contains(&pair[1]))
        {
            let resolution = resolver.resolve(pair, Overlaps::All, fuel);
            if !matches!(resolution.settled, Settled::NoConflict | Settled::Joins) {
                return Ok(None);
            }
            resolutions.push(resolution);
        }
        with_nothing.alphabet = alphabet;
        Ok(Some(Self {
            rules,
            rounds,
            resolutions,
            others,
            with_nothing,
        }))
    }

    /// The proof as a certificate holds it, but for the pairs of rules.
    pub fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Core {
        let others = self.others.iter().map(|(rule, nodes)| {
            (
                evidence::rule_name(rule_set, *rule),
                evidence::cases(
                    &self.with_nothing,
                    nodes,
                    &self.with_nothing.alphabet,
                    notation,
                ),
            )
        });
        data::Core {
            rules: self
                .rules
                .iter()
                .map(|&rule| rule_set.user_rules[rule].name.clone())
                .collect(),
            termination: self
                .rounds
                .iter()
                .map(|round| round.data(rule_set, notation))
                .collect(),
            others: others.collect(),
        }
    }
}
