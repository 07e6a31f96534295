//! Names and expressions, in a stage such as `hide`, that miss the actions of a model.

use indexmap::IndexSet;

use super::dialect::USE_CADP;
use super::near::{is_typo, wildcard_prefix};
use super::slips::{LabelRun, MOST_ABSENT, MOST_COMPARED, Slip, by_head};
use crate::diagnostic::{Diagnostic, Place, Problem, brief, listed};
use crate::lts::Lts;
use crate::lts::label::{self, Style};
use crate::rule::{Actions, RuleSystem};

/// Warnings about a stage on actions at `place`: names that are a slip away from the model's, and the wrong internal
/// action.
pub fn absent_actions(
    actions: &Actions,
    (place, system): (&Place, &RuleSystem),
    lts: &Lts,
    file: &str,
) -> Vec<Diagnostic> {
    let runs = by_head(lts);
    let names: IndexSet<&str> = runs
        .iter()
        .take(100 * MOST_COMPARED)
        .flat_map(|run| system.naming().names_in(&run[0]))
        .collect();
    let mut warnings = Vec::new();
    let absent = actions
        .names()
        .into_iter()
        .filter(|wanted| !names.contains(wanted));
    for wanted in absent.take(MOST_ABSENT) {
        if let Some(Slip { remark, mend }) = slip_in_name(wanted, &names, actions) {
            let message = format!("{file} has no action `{}`{remark}", brief(wanted));
            warnings.push(place.report(Problem::Suspect, message).help(mend));
        }
    }
    let hides_to_tau_by_default = matches!(actions, Actions::Hide(_))
        && system.internal.is_none()
        && system.internal_action() == "tau";
    if hides_to_tau_by_default && !names.contains("tau") && has_offers(&runs) {
        let message =
            format!("this hides to `tau`, but {file} has offers and no `tau`, as CADP's models do");
        warnings.push(place.report(Problem::Suspect, message).help(USE_CADP));
    }
    warnings
}

/// The slip in the name `wanted` of `actions`, which is not among the `names` of the model.
fn slip_in_name(wanted: &str, names: &IndexSet<&str>, actions: &Actions) -> Option<Slip> {
    if let Some(prefix) = wildcard_prefix(wanted) {
        let alike = names.iter().filter(|name| name.starts_with(prefix));
        let alike = listed(alike.map(|name| format!("`{}`", brief(name))), 6);
        return Some(Slip {
            remark: ": names are not regular expressions".into(),
            mend: format!("write `matching /EXPRESSION/`, or list them; the model has {alike}"),
        });
    }
    let own = actions.names();
    let meant = names
        .iter()
        .take(MOST_COMPARED)
        .filter(|&name| !own.contains(name))
        .find(|name| name.eq_ignore_ascii_case(wanted) || is_typo(wanted, name))?;
    Some(Slip {
        remark: format!(": did you mean `{}`?", brief(meant)),
        mend: "spell the name as the model does".into(),
    })
}

fn has_offers(runs: &[LabelRun]) -> bool {
    runs.iter()
        .filter_map(|run| label::action(run.last()?)?.list)
        .any(|(style, _)| style == Style::Offers)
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
    let mut warnings = Vec::new();
    for expression in actions.expressions().into_iter().take(MOST_ABSENT) {
        let mut labels = lts.labels.iter();
        let matches_something = if is_on_labels {
            labels.any(|text| expression.matches(&naming.spelling(text)))
        } else {
            labels
                .flat_map(|text| naming.names_in(text))
                .any(|name| name != naming.internal && expression.matches(&label::key(name)))
        };
        if !matches_something {
            let message = format!(
                "{file} has no {what} that `/{}/` matches",
                brief(&expression.source)
            );
            warnings.push(place.report(Problem::Suspect, message).help(mend));
        }
    }
    warnings
}
