//! Labels of rules that miss those of a model, wholly or in part.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::near::{head, is_typo, loose_name, near_miss, wildcard_prefix};
use super::{NoStep, Part, name, warn};
use crate::diagnostic::{Diagnostic, Place, Problem, brief, contrasted, counted, listed};
use crate::lts::label::{self, Style, Syntax};
use crate::lts::{Label, LabelIndex, Lts, can_equal};
use crate::rule::{Actions, RuleSet, RuleSystem, UserRuleId};

/// The most labels of a model that one label of a rule is compared with, to find a slip.
const MOST_COMPARED: usize = 2000;
/// The most labels of rules for which that is done.
const MOST_ABSENT: usize = 200;

/// The labels of a model in runs that begin alike.
fn by_head(lts: &Lts) -> Vec<&[Box<str>]> {
    let mut last = lts.labels.first().map(|first| head(first));
    let begins_run = |text| last.replace(head(text)) != last;
    let starts = lts
        .labels
        .iter()
        .map(|text| &**text)
        .map(begins_run)
        .zip(0..)
        .filter_map(|(begins, at)| begins.then_some(at));
    let bounds: Vec<usize> = [0]
        .into_iter()
        .chain(starts)
        .chain([lts.labels.len()])
        .collect();
    bounds
        .windows(2)
        .map(|two| &lts.labels[two[0]..two[1]])
        .filter(|run| !run.is_empty())
        .collect()
}

/// What is likely to be wrong with the label `wanted`, which fits no label of the model, and how to mend it.
fn slip(
    wanted: &str,
    same_name: &[&str],
    heads: &[&[Box<str>]],
    is_meant: impl Fn(&str) -> bool,
) -> Option<(String, String)> {
    if let Some(prefix) = wildcard_prefix(wanted) {
        let names: IndexSet<&str> = heads
            .iter()
            .filter_map(|run| Some(label::action(&run[0])?.name))
            .filter(|name| name.starts_with(prefix))
            .collect();
        let mend = match Vec::from_iter(
            names
                .iter()
                .take(6)
                .map(|name| format!("{}#_", brief(name))),
        )[..]
        {
            _ if prefix.is_empty() => "write `#1` for any label".into(),
            _ if names.contains(head(prefix))
                && (names.len() == 1
                    || wanted[prefix.len()..].starts_with(['(', '!', ' ', ','])) =>
            {
                format!(
                    "write `{0}#1` for any values, or a parameter for one of them, as in `{0}(#1)`",
                    brief(head(prefix))
                )
            }
            [] => "write `name#1` for a name with any values, or `#1` for any label".into(),
            ref names => format!(
                "write `#1`, with the condition `where #1 in {{{}}}`",
                names.join(", ")
            ),
        };
        return Some((": labels are not regular expressions".into(), mend));
    }
    let key = label::key(wanted);
    let by_values = same_name
        .iter()
        .take(MOST_COMPARED)
        .find(|text| is_typo(&key, &label::key(text)));
    // One wrong letter is a likelier slip than a wrong number of values.
    let mut near = by_values
        .map_or(same_name, std::slice::from_ref)
        .iter()
        .take(MOST_COMPARED)
        .filter(|text| !is_meant(text));
    if let Some((text, why)) = near.find_map(|text| Some((text, near_miss(wanted, text)?))) {
        let [shown, theirs] = contrasted([wanted, text]);
        return Some(
            if label::action(wanted).is_some_and(|action| action.list.is_none())
                && head(text) == label::trim(wanted)
            {
                (
                    format!(", which has `{theirs}`: did you mean `{shown}#1`?"),
                    "a name alone matches only a label without values".into(),
                )
            } else {
                (
                    format!(", but differs from its `{theirs}` only by {why}"),
                    "spell the label as the model does".into(),
                )
            },
        );
    }
    let (own_name, rest) = wanted.split_at(head(wanted.split('#').next()?).len());
    let mut names = heads.iter().take(MOST_COMPARED).map(|run| head(&run[0]));
    let meant = by_values.map(|text| text.to_string()).or_else(|| {
        Some(format!(
            "{}{rest}",
            names.find(|name| same_name.is_empty() && is_typo(own_name, name))?
        ))
    })?;
    Some((
        format!(": did you mean `{}`?", contrasted([wanted, &meant])[1]),
        "spell the label as the model does".into(),
    ))
}

/// For each rule, why it has no match if one of its left labels fits no label of the model `file`.
pub fn absent_labels(system: &RuleSet, lts: &Lts, file: &str, once: bool) -> Vec<Option<NoStep>> {
    let wanted = system
        .user_rules
        .ids()
        .flat_map(|user_rule| &system.written(user_rule).left)
        .map(|transition| transition.label);
    let mut by_name: FxHashMap<String, Vec<&str>> = wanted
        .map(|label| (loose_name(&system.alphabet.text(label)), Vec::new()))
        .collect();
    let heads = by_head(lts);
    for texts in &heads {
        if let Some(group) = by_name.get_mut(&loose_name(&texts[0])) {
            group.extend(texts.iter().map(|text| &**text));
        }
    }
    let mut alphabet = system.alphabet.clone();
    let mut occurs = IndexMap::<Label, bool, FxBuildHasher>::default();
    let mut absent = 0;
    let produced = system
        .rules
        .iter()
        .flat_map(|rule| rule.produced().map(|own| (own.label, rule.user_rule)));
    let produced = LabelIndex::new(
        &system.alphabet,
        produced.filter(|&(label, _)| system.alphabet.name(label) != crate::lts::Symbol::OPEN),
    );
    let of_rule = |user_rule: UserRuleId| {
        let rule = system.written(user_rule);
        let mut reasons = Vec::new();
        for label in rule
            .left
            .iter()
            .map(|transition| transition.label)
            .collect::<IndexSet<Label>>()
        {
            let text = system.alphabet.text(label);
            let is_first = !occurs.contains_key(&label);
            let same_name = &by_name[&loose_name(&text)];
            let mut fits = |text: &&str| {
                let other = alphabet.intern(text);
                alphabet.fits(label, other)
            };
            let fits_all = system.alphabet.name(label) == crate::lts::Symbol::OPEN;
            if *occurs.entry(label).or_insert_with(|| {
                (fits_all && !lts.labels.is_empty()) || same_name.iter().any(&mut fits)
            }) {
                continue;
            }
            // A rule that has both labels turns the one into the other on purpose.
            let is_meant = |text: &str| {
                let mut alphabet = system.alphabet.clone();
                let other = alphabet.intern(text);
                let has = |rule: &crate::rule::Rule, label| {
                    rule.labels().any(|own| can_equal(&alphabet, own, label))
                };
                system
                    .rules
                    .iter()
                    .any(|rule| has(rule, label) && has(rule, other))
            };
            let spelled = rule.spell(&system.alphabet, label);
            let rule_name = name(system, user_rule);
            if produced
                .get(&system.alphabet, label)
                .any(|&by| by != user_rule)
            {
                let added = if once {
                    "other rules add one, but one pass matches only its input"
                } else {
                    "where other rules add one, this rule does not fit"
                };
                let why = format!("{file} has no label `{}`, and {added}", brief(&spelled));
                reasons.push(NoStep { why, warning: None });
                continue;
            }
            absent += 1;
            let found = (absent <= MOST_ABSENT)
                .then(|| slip(&spelled, same_name, &heads, is_meant))
                .flatten();
            let closest = same_name.iter().copied().max_by_key(|text| {
                text.bytes()
                    .zip(spelled.bytes())
                    .take_while(|(a, b)| a == b)
                    .count()
                    .min(1 << 12)
            });
            let [shown, _] = contrasted([
                &spelled,
                closest.filter(|_| found.is_some()).unwrap_or_default(),
            ]);
            let why = format!("label `{shown}` of rule `{rule_name}` matches nothing in {file}");
            reasons.push(match found {
                Some((more, mend)) => {
                    let warning = warn(system, user_rule, Part::Left, why + &more).help(mend);
                    NoStep {
                        why: warning.message().into(),
                        warning: is_first.then_some(warning),
                    }
                }
                None => NoStep { why, warning: None },
            });
        }
        reasons
    };
    let nearest = |mut reasons: Vec<NoStep>| {
        let at = reasons
            .iter()
            .position(|reason| reason.warning.is_some())
            .unwrap_or(0);
        (!reasons.is_empty()).then(|| reasons.swap_remove(at))
    };
    system.user_rules.ids().map(of_rule).map(nearest).collect()
}

/// A warning for each left label that fits an action in a multi-action or with a time tag, which no rule matches.
pub fn missed_labels(system: &RuleSet, lts: &Lts, file: &str) -> Vec<Diagnostic> {
    let left = system.user_rules.ids().flat_map(|user_rule| {
        system
            .written(user_rule)
            .left
            .iter()
            .map(move |transition| (transition.label, (user_rule, transition.label)))
    });
    let mut alphabet = system.alphabet.clone();
    let index = LabelIndex::new(&system.alphabet, left);
    let mut missed: IndexMap<Label, (UserRuleId, Vec<&str>), FxBuildHasher> = IndexMap::default();
    for text in lts
        .labels
        .iter()
        .filter(|text| memchr::memchr2(b'|', b'@', text.as_bytes()).is_some())
        .take(100 * MOST_COMPARED)
    {
        let Some((actions, _)) = Syntax::of_label(text)
            .actions()
            .filter(|(actions, time)| actions.len() > 1 || time.is_some())
        else {
            continue;
        };
        for action in actions
            .iter()
            .filter(|action| system.alphabet.has_name_of(action.text))
        {
            let [whole, part] = [&**text, action.text].map(|text| alphabet.intern(text));
            if index.fitting(&alphabet, whole).next().is_some() {
                continue;
            }
            for &(user_rule, label) in index.fitting(&alphabet, part) {
                let texts = &mut missed.entry(label).or_insert((user_rule, Vec::new())).1;
                if texts.last() != Some(&&**text) {
                    texts.push(&**text);
                }
            }
        }
    }
    let warning = |(label, (user_rule, texts)): (Label, (UserRuleId, Vec<&str>))| {
        let message = format!(
            "`{}` of rule `{}` also occurs in multi-actions or with time tags, which stay as they are: {file} has {}, such as `{}`",
            brief(&system.written(user_rule).spell(&system.alphabet, label)),
            name(system, user_rule),
            counted(texts.len(), "such label"),
            brief(texts[0]),
        );
        warn(system, user_rule, Part::Left, message)
            .help("`hide` and `rename` in a rules file reach those")
    };
    missed.into_iter().map(warning).collect()
}

/// Warnings about a stage on actions at `place`: names that are a slip away from the model's, and the wrong internal
/// action.
pub fn absent_actions(
    actions: &Actions,
    (place, system): (&Place, &RuleSystem),
    lts: &Lts,
    file: &str,
) -> Vec<Diagnostic> {
    let heads = by_head(lts);

    let names: IndexSet<&str> = heads
        .iter()
        .take(100 * MOST_COMPARED)
        .flat_map(|run| system.naming().names_in(&run[0]))
        .collect();
    let mut warnings = Vec::new();
    for wanted in actions
        .names()
        .into_iter()
        .filter(|wanted| !names.contains(wanted))
        .take(MOST_ABSENT)
    {
        let is_near = |name: &&&str| {
            !actions.names().contains(*name)
                && (name.eq_ignore_ascii_case(wanted) || is_typo(wanted, name))
        };
        let (problem, mend) = match (
            wildcard_prefix(wanted),
            names.iter().take(MOST_COMPARED).find(is_near),
        ) {
            (Some(prefix), _) => {
                let alike = names
                    .iter()
                    .filter(|name| name.starts_with(prefix))
                    .map(|name| format!("`{}`", brief(name)));
                (
                    "names are not regular expressions".into(),
                    format!(
                        "write `matching /EXPRESSION/`, or list them; the model has {}",
                        listed(alike, 6)
                    ),
                )
            }
            (None, Some(meant)) => (
                format!("did you mean `{}`?", brief(meant)),
                "spell the name as the model does".into(),
            ),
            (None, None) => continue,
        };
        warnings.push(
            place
                .report(
                    Problem::Suspect,
                    format!("{file} has no action `{}`: {problem}", brief(wanted)),
                )
                .help(mend),
        );
    }
    let has_offers = || {
        heads
            .iter()
            .filter_map(|run| label::action(&run[run.len() - 1])?.list)
            .any(|(style, _)| style == Style::Offers)
    };
    if matches!(actions, Actions::Hide(_))
        && system.internal.is_none()
        && system.internal_action() == "tau"
        && !names.contains("tau")
        && has_offers()
    {
        let message =
            format!("this hides to `tau`, but {file} has offers and no `tau`, as CADP's models do");
        warnings.push(
            place
                .report(Problem::Suspect, message)
                .help("for CADP, add the line `dialect cadp` or the option `--dialect cadp`"),
        );
    }
    warnings
}

/// A warning for each regular expression of a stage at `place` that matches nothing in the model.
pub fn idle_expressions(
    actions: &Actions,
    (place, system): (&Place, &RuleSystem),
    lts: &Lts,
    file: &str,
) -> Vec<Diagnostic> {
    let naming = system.naming();
    let is_on_labels = matches!(actions, Actions::Relabel(_));
    let mut warnings = Vec::new();
    for expression in actions.expressions().into_iter().take(MOST_ABSENT) {
        let matches = |text: &str| {
            if is_on_labels {
                expression.matches(&naming.spelling(text))
            } else {
                naming
                    .names_in(text)
                    .any(|name| name != naming.internal && expression.matches(&label::key(name)))
            }
        };
        if !lts.labels.iter().any(|text| matches(text)) {
            let (what, mend) = if is_on_labels {
                (
                    "label",
                    "it must match all of a label, spelled as in `a(1, 2)` or `G !1 !2`",
                )
            } else {
                (
                    "action",
                    "it must match all of a name, without its data; `.*` stands for any text",
                )
            };
            let message = format!(
                "{file} has no {what} that `/{}/` matches",
                brief(&expression.source)
            );
            warnings.push(place.report(Problem::Suspect, message).help(mend));
        }
    }
    warnings
}

/// A warning for the first of the labels that rules have `made` which the tool whose style it has would refuse.
pub fn refused_label(made: &[Box<str>], place: &Place) -> Option<Diagnostic> {
    let is_identifier = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "_'".contains(c))
    };
    let objection = |text: &str| {
        let actions = Syntax::of_label(text).actions().map(|(actions, _)| actions);
        match actions.as_deref() {
            Some(
                [
                    label::Action {
                        list: Some((Style::Offers, _)),
                        ..
                    },
                ],
            ) => (!text
                .bytes()
                .all(|byte| byte == b' ' || byte.is_ascii_graphic()))
            .then_some("CADP reads only printable ASCII"),
            // A name alone has the style of neither tool.
            Some([label::Action { list: None, .. }]) => None,
            _ if text.contains('"') => Some("mCRL2 ends a label at its second `\"`"),
            Some(actions)
                if text.is_ascii() && actions.iter().all(|action| is_identifier(action.name)) =>
            {
                None
            }
            _ => Some("mCRL2 wants each action to be an identifier with arguments, in ASCII"),
        }
    };
    let (text, why) = made
        .iter()
        .find_map(|text| Some((text, objection(text)?)))?;
    let message = format!(
        "the rules make the label `{}`, which its tool would refuse: {why}",
        brief(text)
    );
    Some(
        place
            .report(Problem::Suspect, message)
            .help("change the label, if the result is to be read by that tool"),
    )
}
