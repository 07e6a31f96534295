//! Finds what a label of a rule was meant to be, among those of a model.

use indexmap::IndexSet;

use super::near::{head, is_typo, near_miss, wildcard_prefix};
use crate::diagnostic::{brief, contrasted};
use crate::lts::{Lts, label};

/// The most labels of a model that one label of a rule is compared with, to find a slip.
pub const MOST_COMPARED: usize = 2000;
/// The most labels of rules for which that is done.
pub const MOST_ABSENT: usize = 200;

const RESPELL: &str = "spell the label as the model does";

/// Labels of a model that follow each other and have the same [`head`].
pub type LabelRun<'a> = &'a [Box<str>];

/// The labels of a model in runs.
pub fn by_head(lts: &Lts) -> Vec<LabelRun<'_>> {
    let mut runs = Vec::new();
    let mut rest = &lts.labels[..];
    while let Some(first) = rest.first() {
        let common = head(first);
        let length = rest.iter().take_while(|text| head(text) == common).count();
        runs.push(&rest[..length]);
        rest = &rest[length..];
    }
    runs
}

/// What is likely to be wrong with a label.
pub struct Slip {
    /// The end of a sentence that says that it matches nothing.
    pub remark: String,
    /// What to do.
    pub mend: String,
}

/// The slip in the label `wanted`, which fits none in the `runs` of a model. `same_name` has those with much the same
/// name, and `is_meant` says whether the difference from one of them is on purpose.
pub fn slip(
    wanted: &str,
    same_name: &[&str],
    runs: &[LabelRun],
    is_meant: impl Fn(&str) -> bool,
) -> Option<Slip> {
    if let Some(prefix) = wildcard_prefix(wanted) {
        return Some(Slip {
            remark: ": labels are not regular expressions".into(),
            mend: instead_of_wildcard(prefix, &wanted[prefix.len()..], runs),
        });
    }
    let key = label::key(wanted);
    let compared = &same_name[..same_name.len().min(MOST_COMPARED)];
    let with_typo = compared
        .iter()
        .find(|text| is_typo(&key, &label::key(text)));
    // One wrong letter is a likelier slip than a wrong number of values.
    let likeliest = with_typo.map_or(compared, std::slice::from_ref);
    for text in likeliest.iter().filter(|text| !is_meant(text)) {
        if let Some(difference) = near_miss(wanted, text) {
            return Some(overlooked(wanted, text, difference));
        }
    }
    let meant = match with_typo {
        Some(&text) => text.to_owned(),
        None if same_name.is_empty() => with_corrected_name(wanted, runs)?,
        None => return None,
    };
    let [_, meant] = contrasted([wanted, &meant]);
    Some(Slip {
        remark: format!(": did you mean `{meant}`?"),
        mend: RESPELL.into(),
    })
}

/// What to write for a label that is plain text up to the end of `prefix`, and goes on with a `wildcard`.
fn instead_of_wildcard(prefix: &str, wildcard: &str, runs: &[LabelRun]) -> String {
    if prefix.is_empty() {
        return "write `#1` for any label".into();
    }
    let names: IndexSet<&str> = runs
        .iter()
        .filter_map(|run| Some(label::action(&run[0])?.name))
        .filter(|name| name.starts_with(prefix))
        .collect();
    let is_about_values = names.len() == 1 || wildcard.starts_with(['(', '!', ' ', ',']);
    if is_about_values && names.contains(head(prefix)) {
        let name = brief(head(prefix));
        format!(
            "write `{name}#1` for any values, or a parameter for one of them, as in `{name}(#1)`"
        )
    } else if names.is_empty() {
        "write `name#1` for a name with any values, or `#1` for any label".into()
    } else {
        let shown = names.iter().take(6);
        let patterns: Vec<String> = shown.map(|name| format!("{}#_", brief(name))).collect();
        format!(
            "write `#1`, with the condition `where #1 in {{{}}}`",
            patterns.join(", ")
        )
    }
}

/// The slip of having overlooked the `difference` between `wanted` and the model's label `text`.
fn overlooked(wanted: &str, text: &str, difference: &str) -> Slip {
    let [shown, theirs] = contrasted([wanted, text]);
    let is_name_alone = label::action(wanted).is_some_and(|action| action.list.is_none());
    if is_name_alone && head(text) == label::trim(wanted) {
        Slip {
            remark: format!(", which has `{theirs}`: did you mean `{shown}#1`?"),
            mend: "a name alone matches only a label without values".into(),
        }
    } else {
        Slip {
            remark: format!(", but differs from its `{theirs}` only by {difference}"),
            mend: RESPELL.into(),
        }
    }
}

/// `wanted`, with a name of the model that is one typo away from its own.
fn with_corrected_name(wanted: &str, runs: &[LabelRun]) -> Option<String> {
    let before_parameters = wanted.split('#').next()?;
    let (own, rest) = wanted.split_at(head(before_parameters).len());
    let mut names = runs.iter().take(MOST_COMPARED).map(|run| head(&run[0]));
    let name = names.find(|name| is_typo(own, name))?;
    Some(format!("{name}{rest}"))
}
