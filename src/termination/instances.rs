//! Rules with concrete values, for the search for loops.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::conflict::{Fact, Tests, alternatives};
use crate::limit::{Fuel, Limited};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Bindings, Label, Node, Term, Transition, Unifier};
use crate::matching::{outwards, passes};
use crate::rule::{Rule, RuleId, RuleSet};

/// The most choices of values that are tried for one rule.
const MOST_INSTANCES: usize = 32;
/// The most ways to change one of its values.
const MOST_CHANGES: usize = 128;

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

/// The terms that rules mention, by their sorts.
type Pools = FxHashMap<Sort, IndexSet<Term, FxBuildHasher>>;

/// Adds a concrete `label` and all its parts, from left to right.
fn add_parts(pools: &mut Pools, label: Label, alphabet: &Alphabet) {
    let mut parts = vec![(label.term(), Sort::Label)];
    while let Some((term, sort)) = parts.pop() {
        if pools.entry(sort).or_default().insert(term) {
            match alphabet.node(term) {
                Node::Action(_, list) | Node::Value(_, list) => parts.push((list, Sort::List)),
                Node::List(_, rest) => parts.push((rest, Sort::Rest)),
                Node::Cons(value, rest) => parts.extend([(rest, Sort::Rest), (value, Sort::Value)]),
                Node::Variable(_) | Node::Any | Node::Nil => {}
            }
        }
    }
}

/// The first choices of values for `rule`: breadth first from the `plain` ones, changing one value at a time.
fn choices(rule: &Rule, plain: Bindings, pools: &Pools) -> impl Iterator<Item = Bindings> + use<> {
    let mut changes = Vec::new();
    for (at, parameter) in rule.parameters.iter().enumerate() {
        let pool = pools.get(&parameter.sort).into_iter().flatten();
        changes.extend(
            pool.take(MOST_CHANGES - changes.len())
                .map(|&value| (at, value)),
        );
    }
    let mut choices: IndexSet<Bindings, FxBuildHasher> = IndexSet::from_iter([plain]);
    let mut next = 0;
    while choices.len() < MOST_INSTANCES
        && let Some(values) = choices.get_index(next).cloned()
    {
        for &(at, value) in &changes {
            let mut changed = values.clone();
            changed[at] = Some(value);
            choices.insert(changed);
        }
        next += 1;
    }
    choices.into_iter().take(MOST_INSTANCES)
}

impl Instance {
    /// The rule with this number and these values, unless they fail a test or make two left transitions one.
    fn new(number: RuleId, rule: &Rule, values: Bindings, alphabet: &mut Alphabet) -> Option<Self> {
        let mut left = rule.left.clone();
        for transition in &mut left {
            transition.label = alphabet.fill(transition.label, &values);
        }
        let are_distinct = left.iter().collect::<FxHashSet<_>>().len() == left.len();
        if !are_distinct
            || !rule
                .tests
                .iter()
                .all(|test| passes(test, &values, alphabet))
        {
            return None;
        }
        let firsts = 0..left.len().max(1);
        Some(Self {
            rule: number,
            values,
            orders: firsts.map(|first| outwards(&left, first)).collect(),
        })
    }
}

/// Each rule with choices of values: ones that no rule has, and the ones that `rules` mention.
pub fn instances(
    rule_set: &RuleSet,
    rules: &[RuleId],
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<Vec<Instance>> {
    let plain: Vec<Bindings> = rules
        .iter()
        .map(|&rule| plain_values(rule_set, &rule_set.rules[rule], alphabet))
        .collect();
    let mut pools = Pools::default();
    for (&number, values) in rules.iter().zip(&plain) {
        for label in rule_set.rules[number].labels() {
            add_parts(&mut pools, alphabet.fill(label, values), alphabet);
        }
    }
    let mut instances = Vec::new();
    for (&number, plain) in rules.iter().zip(plain) {
        let rule = &rule_set.rules[number];
        for values in choices(rule, plain, &pools) {
            fuel.burn(rule.left.len().pow(3) / 8 + 16)?;
            instances.extend(Instance::new(number, rule, values, alphabet));
        }
    }
    Ok(instances)
}
