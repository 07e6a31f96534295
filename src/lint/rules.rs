//! Warnings about the rules themselves.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::near::{loose_name, near_miss};
use super::{Part, name, warn};
use crate::conflict::{Fact, Tests, alternatives, failures};
use crate::diagnostic::{Diagnostic, Problem, contrasted};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, Unifier, can_equal, label};
use crate::rule::{Diagram, Rule, RuleSet, Test, UserRuleId};

/// How many labels of one spelling of a name, and of all its spellings, are compared with each other.
const COMPARED: (usize, usize) = (8, 64);

/// Warnings about the rules of one stage. A limit only makes the list shorter.
pub fn of_rules(rule_set: &RuleSet, fuel: &mut Fuel) -> Vec<Diagnostic> {
    let inert = rule_set
        .user_rules
        .ids()
        .filter(|&user_rule| rule_set.written(user_rule).is_inert())
        .map(|user_rule| {
            let message = format!(
                "rule `{}` can never change anything: its two sides are the same",
                name(rule_set, user_rule)
            );
            warn(rule_set, user_rule, Part::Right, message)
                .help("check the right pattern and the glue")
        });
    let mut warnings: Vec<Diagnostic> = inert.collect();
    let _ = rule_set
        .user_rules
        .ids()
        .try_for_each(|user_rule| hollow_conditions(rule_set, user_rule, &mut warnings, fuel));
    warnings
        .into_iter()
        .chain(repeats(rule_set, fuel).unwrap_or_default())
        .chain(near_rules(rule_set))
        .chain(super::dialect::signed_in_rules(rule_set))
        .collect()
}

/// Whether some values of `variables` variables pass all of `tests`.
fn can_hold(
    tests: Vec<Test>,
    variables: usize,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
) -> Limited<bool> {
    let mut waiting = vec![(Tests::new(variables as u32), Unifier::default(), tests)];
    while let Some((mut known, mut values, more)) = waiting.pop() {
        fuel.burn(64)?;
        if known.add(&more, &mut values, alphabet) {
            let facts = match known.open_choice(alphabet) {
                Some(choice) => alternatives(choice),
                None => match known.sample(alphabet) {
                    Some(equal) => crate::conflict::comparisons(equal)
                        .into_iter()
                        .map(Fact::test)
                        .collect(),
                    None => return Ok(true),
                },
            };
            let tests = facts.into_iter().filter_map(|fact| {
                if let Fact::Same { tests, .. } = fact {
                    Some(tests)
                } else {
                    None
                }
            });
            waiting.extend(tests.map(|tests| (known.clone(), values.clone(), tests)));
        }
    }
    Ok(false)
}

/// Tests that can never hold or never fail, and `forbid`s that can never block.
fn hollow_conditions(
    rule_set: &RuleSet,
    user_rule: UserRuleId,
    warnings: &mut Vec<Diagnostic>,
    fuel: &mut Fuel,
) -> Limited<()> {
    let rule = rule_set.written(user_rule);
    let places = &rule_set.user_rules[user_rule].condition_places;
    if !rule.has_conditions() {
        return Ok(());
    }
    let alphabet = &mut rule_set.alphabet.clone();
    let name = name(rule_set, user_rule);
    let mut can_hold = |parts: &[&[Test]], locals: usize| {
        can_hold(
            parts.concat(),
            rule.parameters.len() + locals,
            alphabet,
            fuel,
        )
    };
    let mut report = |at: usize, message: String, mend: &str| {
        warnings.push(places[at].report(Problem::Suspect, message).help(mend))
    };
    for (at, test) in rule.tests.iter().enumerate() {
        if !can_hold(&[&rule.tests[..=at]], 0)? {
            let mend = "check it against the tests before it; `<` and its like hold only between integers such as 0, 7 or -12";
            report(
                at,
                format!("this test can never hold, so rule `{name}` never applies"),
                mend,
            );
            return Ok(());
        }
        let can_fail = failures(test)
            .chunks(1)
            .map(|failure| can_hold(&[failure], 0))
            .collect::<Limited<Vec<bool>>>()?;
        if !can_fail.contains(&true) {
            report(
                at,
                format!("this test of rule `{name}` always holds, so it never blocks"),
                "correct it, or take it out",
            );
        }
    }
    for (forbid, at) in rule.forbids.iter().zip(rule.tests.len()..) {
        if forbid
            .transitions
            .iter()
            .flat_map(|own| own.left_ends())
            .any(|(state, _)| !rule.is_glue(state))
        {
            let message = format!(
                "this `forbid` never blocks: rule `{name}` deletes the state, so that has no other transitions"
            );
            report(at, message, "take it out, or keep the state");
        } else if !can_hold(&[&rule.tests, &forbid.tests], forbid.locals.len())? {
            report(
                at,
                format!("this `forbid` of rule `{name}` never blocks: its tests can never hold"),
                "correct them, or take it out",
            );
        }
    }
    Ok(())
}

fn repeats(rule_set: &RuleSet, fuel: &mut Fuel) -> Limited<Vec<Diagnostic>> {
    let mut alike: IndexMap<u64, Vec<UserRuleId>, FxBuildHasher> = IndexMap::default();
    for user_rule in rule_set.user_rules.ids() {
        let names = rule_set.written(user_rule).labels().map(|label| {
            if rule_set.alphabet.is_concrete(label) {
                crate::lts::canon::mix(label.0.into(), 0)
            } else {
                crate::lts::canon::mix(rule_set.alphabet.name(label).0.into(), 1)
            }
        });
        alike
            .entry(names.fold(0, u64::wrapping_add))
            .or_default()
            .push(user_rule);
    }
    let mut warnings = Vec::new();
    let mut first_with = FxHashMap::default();
    for user_rule in alike
        .into_values()
        .filter(|user_rules| user_rules.len() > 1)
        .flatten()
    {
        let form = |rule: &Rule| {
            Ok(Diagram::of(rule, &rule_set.alphabet)
                .graph
                .canonical(fuel)?
                .0)
        };
        let mut forms = rule_set
            .quotients(user_rule)
            .map(form)
            .collect::<Limited<Vec<_>>>()?;
        forms.sort_unstable();
        let first = *first_with.entry(forms).or_insert(user_rule);
        if first != user_rule {
            let message = format!(
                "rule `{}` repeats rule `{}`",
                name(rule_set, user_rule),
                name(rule_set, first)
            );
            warnings.push(
                warn(rule_set, user_rule, Part::Left, message)
                    .help("remove the duplicate, or make the change that it was copied for"),
            );
        }
    }
    Ok(warnings)
}

/// Labels of different rules that nearly agree. One rule that has both shows that the difference is meant.
fn near_rules(rule_set: &RuleSet) -> Vec<Diagnostic> {
    let alphabet = &rule_set.alphabet;
    let mut users: IndexMap<Label, Vec<UserRuleId>, FxBuildHasher> = IndexMap::default();
    for user_rule in rule_set.user_rules.ids() {
        for label in rule_set.written(user_rule).labels() {
            users.entry(label).or_default().push(user_rule);
        }
    }
    let mut groups: IndexMap<String, Vec<Label>, FxBuildHasher> = IndexMap::default();
    let mut shapes = FxHashMap::default();
    for &label in users.keys() {
        let text = &*alphabet.text(label);
        let list = label::action(text)
            .and_then(|action| action.list)
            .map(|(style, values)| (style, values.len()));
        let of_this_shape: &mut usize = shapes.entry((alphabet.name(label), list)).or_default();
        *of_this_shape += 1;
        let by_name = (*of_this_shape <= COMPARED.0).then(|| loose_name(text));
        for key in by_name
            .into_iter()
            .chain(list.map(|_| label::key(&text.to_lowercase()).into_owned()))
        {
            let group = groups.entry(key).or_default();
            group.extend((group.len() < COMPARED.1).then_some(label));
        }
    }
    let pairs = groups.values().flat_map(|group| {
        (1..group.len()).flat_map(move |j| group[..j].iter().map(move |&a| [a, group[j]]))
    });
    let mut reported = FxHashSet::default();
    let warning = |[a, b]: [Label; 2]| {
        if can_equal(alphabet, a, b) {
            return None;
        }
        let why = near_miss(&alphabet.text(a), &alphabet.text(b))?;
        let has = |user_rule: UserRuleId, label: Label| {
            rule_set
                .written(user_rule)
                .labels()
                .any(|own| can_equal(alphabet, own, label))
        };
        let is_meant = users[&a].iter().any(|&user_rule| has(user_rule, b))
            || users[&b].iter().any(|&user_rule| has(user_rule, a));
        let [(first, a), (second, b)] = [a, b].map(|label| (users[&label][0], label));
        (!is_meant && reported.insert(b)).then(|| {
            let spell = |user_rule, label| rule_set.written(user_rule).spell(alphabet, label);
            let [ours, theirs] = contrasted([&spell(second, b), &spell(first, a)]);
            let is_left = rule_set.written(second).left.iter().any(|transition| transition.label == b);
            let message = format!(
                "label `{ours}` of rule `{}` differs from `{theirs}` of rule `{}` only by {why}",
                name(rule_set, second),
                name(rule_set, first)
            );
            let warning = warn(rule_set, second, if is_left { Part::Left } else { Part::Right }, message);
            warning.help("they are different labels, so the rules do not meet there; if they should, spell both alike")
        })
    };
    pairs.filter_map(warning).collect()
}
