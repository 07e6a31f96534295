//! Rules with concrete values, for the search for loops.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::conflict::{Fact, Tests, alternatives};
use crate::limit::{Fuel, Limited};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Bindings, Node, Term, Transition, Unifier};
use crate::matching::{outwards, passes};
use crate::rule::{Rule, RuleId, RuleSet};

/// The most choices of values that are tried for one rule.
const MOST_INSTANCES: usize = 32;

/// A rule with concrete values.
pub struct Instance {
    pub rule: RuleId,
    pub values: Bindings,
    /// Its left transitions, in an order outwards from each. There is one order even if there is no transition.
    pub orders: Vec<Vec<Transition>>,
}

/// Values that pass the rule's tests, if that is easy, and that otherwise no rule has.
fn plain_values(rule_set: &RuleSet, rule: &Rule, alphabet: &mut Alphabet) -> Bindings {
    let mut tests = Tests::new(rule.parameters.len() as u32);
    let mut unifier = Unifier::default();
    let mut is_consistent = tests.add(&rule.tests, &mut unifier, alphabet);
    while is_consistent
        && let Some(Fact::Same { tests: first, .. }) = tests
            .open_choice(alphabet)
            .map(|choice| alternatives(choice).remove(0))
    {
        is_consistent = tests.add(&first, &mut unifier, alphabet);
    }
    if !is_consistent {
        (tests, unifier) = Default::default();
    }
    tests.sample(alphabet);
    let labels: Vec<_> = rule
        .left
        .iter()
        .map(|transition| unifier.apply(alphabet, transition.label))
        .collect();
    let generic = rule_set.generic_values(labels.into_iter(), alphabet);
    let value = |variable: u32| {
        let variable = alphabet.variable(variable);
        let value = unifier.apply_to(alphabet, variable);
        Some(alphabet.fill_term(value, &generic))
    };
    (0..rule.parameters.len() as u32).map(value).collect()
}

/// Each rule with choices of values: ones that no rule has, and the ones that `rules` mention.
pub fn instances(
    rule_set: &RuleSet,
    rules: &[RuleId],
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Instance>> {
    let mut pools: FxHashMap<Sort, IndexSet<Term, FxBuildHasher>> = FxHashMap::default();
    let plain: Vec<Bindings> = rules
        .iter()
        .map(|&rule| plain_values(rule_set, &rule_set.rules[rule], alphabet))
        .collect();
    for (rule, values) in rules.iter().map(|&rule| &rule_set.rules[rule]).zip(&plain) {
        let mut parts: Vec<(Term, Sort)> = rule
            .labels()
            .map(|label| (alphabet.fill(label, values).term(), Sort::Label))
            .collect();
        parts.reverse();
        while let Some((term, sort)) = parts.pop() {
            if pools.entry(sort).or_default().insert(term) {
                match alphabet.node(term) {
                    Node::Action(_, list) | Node::Value(_, list) => parts.push((list, Sort::List)),
                    Node::List(_, rest) => parts.push((rest, Sort::Rest)),
                    Node::Cons(value, rest) => {
                        parts.extend([(rest, Sort::Rest), (value, Sort::Value)])
                    }
                    Node::Variable(_) | Node::Any | Node::Nil => {}
                }
            }
        }
    }
    let mut instances = Vec::new();
    for (&number, plain) in rules.iter().zip(plain) {
        let rule = &rule_set.rules[number];
        let mut choices: IndexSet<Bindings, FxBuildHasher> = IndexSet::from_iter([plain]);
        // Breadth first, changing one value at a time.
        for known in 0..MOST_INSTANCES {
            let Some(values) = choices.get_index(known).cloned() else {
                break;
            };
            let pool = |(at, sort): (usize, Sort)| {
                pools
                    .get(&sort)
                    .into_iter()
                    .flatten()
                    .map(move |&value| (at, value))
            };
            for (at, value) in rule
                .parameters
                .iter()
                .map(|p| p.sort)
                .enumerate()
                .flat_map(pool)
                .take(MOST_INSTANCES * 4)
            {
                let mut changed = values.clone();
                changed[at] = Some(value);
                choices.insert(changed);
            }
            fuel.burn(rule.left.len().pow(3) / 8 + 16)?;
            let left: Vec<Transition> = rule
                .left
                .iter()
                .map(|&transition| Transition {
                    label: alphabet.fill(transition.label, &values),
                    ..transition
                })
                .collect();
            if left.iter().collect::<FxHashSet<_>>().len() == left.len()
                && rule
                    .tests
                    .iter()
                    .all(|test| passes(test, &values, alphabet))
            {
                let orders = (0..left.len().max(1))
                    .map(|first| outwards(&left, first))
                    .collect();
                instances.push(Instance {
                    rule: number,
                    values,
                    orders,
                });
            }
        }
    }
    Ok(instances)
}
