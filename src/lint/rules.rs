//! Warnings about the rules themselves.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::near::{loose_name, near_miss};
use super::{Part, name, warn};
use crate::conflict::{Fact, Tests, alternatives, comparisons, failures};
use crate::diagnostic::{Diagnostic, Problem, contrasted};
use crate::limit::{Fuel, Limited};
use crate::lts::canon::mix;
use crate::lts::{Alphabet, Label, Unifier, can_equal, label};
use crate::rule::{Diagram, Rule, RuleSet, Test, UserRuleId};

/// How many labels with one name and shape, and how many in one group, are compared with each other.
const MOST_OF_A_SHAPE: usize = 8;
const MOST_IN_A_GROUP: usize = 64;

/// For each label of the rules, the rules that have it.
type Users = IndexMap<Label, Vec<UserRuleId>, FxBuildHasher>;

/// Warnings about the rules of one stage. A limit only makes the list shorter.
pub fn of_rules(rule_set: &RuleSet, fuel: &mut Fuel) -> Vec<Diagnostic> {
    let mut warnings = inert_rules(rule_set);
    for user_rule in rule_set.user_rules.ids() {
        if hollow_conditions(rule_set, user_rule, &mut warnings, fuel).is_err() {
            break;
        }
    }
    if let Ok(repeats) = repeats(rule_set, fuel) {
        warnings.extend(repeats);
    }
    warnings.extend(near_rules(rule_set));
    warnings.extend(super::dialect::signed_in_rules(rule_set));
    warnings
}

fn inert_rules(rule_set: &RuleSet) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for user_rule in rule_set.user_rules.ids() {
        if rule_set.written(user_rule).is_inert() {
            let name = name(rule_set, user_rule);
            let message =
                format!("rule `{name}` can never change anything: its two sides are the same");
            let warning = warn(rule_set, user_rule, Part::Right, message);
            warnings.push(warning.help("check the right pattern and the glue"));
        }
    }
    warnings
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
        if !known.add(&more, &mut values, alphabet) {
            continue;
        }
        let cases = if let Some(choice) = known.open_choice(alphabet) {
            alternatives(choice)
        } else if let Some(equal) = known.sample(alphabet) {
            comparisons(equal).into_iter().map(Fact::test).collect()
        } else {
            return Ok(true);
        };
        for case in cases {
            if let Fact::Same { tests, .. } = case {
                waiting.push((known.clone(), values.clone(), tests));
            }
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
    if !rule.has_conditions() {
        return Ok(());
    }
    let alphabet = &mut rule_set.alphabet.clone();
    let variables = rule.parameters.len();
    let name = name(rule_set, user_rule);
    let places = &rule_set.user_rules[user_rule].condition_places;
    let (test_places, forbid_places) = places.split_at(rule.tests.len());

    for (at, place) in test_places.iter().enumerate() {
        if !can_hold(rule.tests[..=at].to_vec(), variables, alphabet, fuel)? {
            let message = format!("this test can never hold, so rule `{name}` never applies");
            let mend = "check it against the tests before it; `<` and its like hold only between integers such as 0, 7 or -12";
            warnings.push(place.report(Problem::Suspect, message).help(mend));
            return Ok(());
        }
        let mut can_fail = false;
        for failure in failures(&rule.tests[at]) {
            can_fail |= can_hold(vec![failure], variables, alphabet, fuel)?;
        }
        if !can_fail {
            let message = format!("this test of rule `{name}` always holds, so it never blocks");
            warnings.push(
                place
                    .report(Problem::Suspect, message)
                    .help("correct it, or take it out"),
            );
        }
    }
    for (forbid, place) in rule.forbids.iter().zip(forbid_places) {
        let mut ends = forbid.transitions.iter().flat_map(|own| own.left_ends());
        let tests = [&rule.tests[..], &forbid.tests].concat();
        if ends.any(|(state, _)| !rule.is_glue(state)) {
            let message = format!(
                "this `forbid` never blocks: rule `{name}` deletes the state, so that has no other transitions"
            );
            warnings.push(
                place
                    .report(Problem::Suspect, message)
                    .help("take it out, or keep the state"),
            );
        } else if !can_hold(tests, variables + forbid.locals.len(), alphabet, fuel)? {
            let message =
                format!("this `forbid` of rule `{name}` never blocks: its tests can never hold");
            warnings.push(
                place
                    .report(Problem::Suspect, message)
                    .help("correct them, or take it out"),
            );
        }
    }
    Ok(())
}

/// A number that rules share if they are the same up to the names of their states and parameters.
fn fingerprint(rule: &Rule, alphabet: &Alphabet) -> u64 {
    let mut sum = 0u64;
    for label in rule.labels() {
        sum = sum.wrapping_add(if alphabet.is_concrete(label) {
            mix(label.0.into(), 0)
        } else {
            mix(alphabet.name(label).0.into(), 1)
        });
    }
    sum
}

/// Rules that repeat an earlier one.
fn repeats(rule_set: &RuleSet, fuel: &mut Fuel) -> Limited<Vec<Diagnostic>> {
    let mut alike: IndexMap<u64, Vec<UserRuleId>, FxBuildHasher> = IndexMap::default();
    for user_rule in rule_set.user_rules.ids() {
        let fingerprint = fingerprint(rule_set.written(user_rule), &rule_set.alphabet);
        alike.entry(fingerprint).or_default().push(user_rule);
    }
    let mut warnings = Vec::new();
    let mut first_with = FxHashMap::default();
    for user_rule in alike
        .into_values()
        .filter(|group| group.len() > 1)
        .flatten()
    {
        let mut forms = Vec::new();
        for rule in rule_set.quotients(user_rule) {
            let (form, _) = Diagram::of(rule, &rule_set.alphabet)
                .graph
                .canonical(fuel)?;
            forms.push(form);
        }
        forms.sort_unstable();
        let first = *first_with.entry(forms).or_insert(user_rule);
        if first != user_rule {
            let message = format!(
                "rule `{}` repeats rule `{}`",
                name(rule_set, user_rule),
                name(rule_set, first)
            );
            let warning = warn(rule_set, user_rule, Part::Left, message);
            warnings.push(
                warning.help("remove the duplicate, or make the change that it was copied for"),
            );
        }
    }
    Ok(warnings)
}

/// Labels of different rules that nearly agree.
fn near_rules(rule_set: &RuleSet) -> Vec<Diagnostic> {
    let mut users = Users::default();
    for user_rule in rule_set.user_rules.ids() {
        for label in rule_set.written(user_rule).labels() {
            users.entry(label).or_default().push(user_rule);
        }
    }
    let mut reported = FxHashSet::default();
    let mut warnings = Vec::new();
    for group in groups(users.keys().copied(), &rule_set.alphabet) {
        for (at, &later) in group.iter().enumerate() {
            for &earlier in &group[..at] {
                if let Some(why) = overlooked_difference(rule_set, &users, [earlier, later])
                    && reported.insert(later)
                {
                    warnings.push(near_warning(rule_set, &users, [earlier, later], why));
                }
            }
        }
    }
    warnings
}

/// Groups of labels that are worth comparing: those with much the same name, and those that differ only in case.
fn groups(labels: impl Iterator<Item = Label>, alphabet: &Alphabet) -> Vec<Vec<Label>> {
    let mut groups: IndexMap<String, Vec<Label>, FxBuildHasher> = IndexMap::default();
    let mut shapes = FxHashMap::default();
    for label in labels {
        let text = &*alphabet.text(label);
        let list = label::action(text).and_then(|action| action.list);
        let shape = list.map(|(style, values)| (style, values.len()));
        let of_this_shape: &mut usize = shapes.entry((alphabet.name(label), shape)).or_default();
        *of_this_shape += 1;
        let mut keys = Vec::new();
        if *of_this_shape <= MOST_OF_A_SHAPE {
            keys.push(loose_name(text));
        }
        if shape.is_some() {
            keys.push(label::key(&text.to_lowercase()).into_owned());
        }
        for key in keys {
            let group = groups.entry(key).or_default();
            if group.len() < MOST_IN_A_GROUP {
                group.push(label);
            }
        }
    }
    groups.into_values().collect()
}

/// How two labels differ, if that is easy to overlook. One rule that has both shows that it is meant.
fn overlooked_difference(
    rule_set: &RuleSet,
    users: &Users,
    [a, b]: [Label; 2],
) -> Option<&'static str> {
    let alphabet = &rule_set.alphabet;
    if can_equal(alphabet, a, b) {
        return None;
    }
    let why = near_miss(&alphabet.text(a), &alphabet.text(b))?;
    let is_meant = [[a, b], [b, a]].into_iter().any(|[used, other]| {
        let rules = users[&used].iter().map(|&user| rule_set.written(user));
        rules
            .flat_map(Rule::labels)
            .any(|own| can_equal(alphabet, own, other))
    });
    (!is_meant).then_some(why)
}

/// The warning for two labels, at the first rule that has the later one.
fn near_warning(
    rule_set: &RuleSet,
    users: &Users,
    [earlier, later]: [Label; 2],
    why: &str,
) -> Diagnostic {
    let user = |label: Label| users[&label][0];
    let spell = |label: Label| {
        rule_set
            .written(user(label))
            .spell(&rule_set.alphabet, label)
    };
    let [ours, theirs] = contrasted([&spell(later), &spell(earlier)]);
    let message = format!(
        "label `{ours}` of rule `{}` differs from `{theirs}` of rule `{}` only by {why}",
        name(rule_set, user(later)),
        name(rule_set, user(earlier))
    );
    let left = &rule_set.written(user(later)).left;
    let part = if left.iter().any(|transition| transition.label == later) {
        Part::Left
    } else {
        Part::Right
    };
    let mend = "they are different labels, so the rules do not meet there; if they should, spell both alike";
    warn(rule_set, user(later), part, message).help(mend)
}
