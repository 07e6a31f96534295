//! What tells two LTSs apart, in a sentence.

use std::borrow::Cow;

use super::words::Labels;
use crate::behaviour::{Difference, Sign};
use crate::diagnostic::{LONGEST_IN_A_SENTENCE, counted, listed};
use crate::lts::Label;

/// The most actions of a run that are named: its last ones.
const MOST_IN_A_TRACE: usize = 8;

/// What one of two LTSs can do, and the other cannot. Each has a name that begins a sentence, and one for further on.
pub fn sentence<'t>(
    found: &Difference,
    names: [[&str; 2]; 2],
    text: impl Fn(Label) -> Cow<'t, str>,
) -> String {
    let Difference { side, trace, sign } = found;
    let more = match sign {
        Sign::Offers(labels) | Sign::Rejoins(labels) => &labels[..],
        _ => &[],
    };
    let labels = Labels::among(
        trace.iter().chain(more).map(|&label| text(label)),
        LONGEST_IN_A_SENTENCE,
    );
    let quoted = |label: &Label| format!("`{}`", labels.cut(&text(*label)));
    let run = in_order(trace, quoted);
    let then = if trace.is_empty() {
        String::new()
    } else {
        format!("do {run} and then ")
    };
    let own = names[*side][0];
    let other = names[1 - side][1];
    let deed = match sign {
        Sign::Trace => format!("do {run}"),
        Sign::Diverges => format!("{then}take internal steps for ever"),
        Sign::Offers(offers) if offers.is_empty() => {
            format!("{then}be in a state where no action is possible")
        }
        Sign::Offers(offers) => format!(
            "{then}be in a state that offers just {}",
            listed(offers.iter().map(quoted), 8)
        ),
        Sign::States([many, few]) => {
            return format!(
                "{own} can {then}be in one of {many} states; {other} has {} there.",
                counted(few, "state")
            );
        }
        Sign::Rejoins(earlier) if earlier.is_empty() => {
            format!("{then}be back in its initial state")
        }
        Sign::Rejoins(earlier) => {
            format!("{then}be where it is after {}", in_order(earlier, quoted))
        }
    };
    format!("{own} can {deed}; {other} cannot.")
}

/// `a, then b, then c`.
fn in_order(trace: &[Label], quoted: impl Fn(&Label) -> String) -> String {
    let (early, late) = trace.split_at(trace.len().saturating_sub(MOST_IN_A_TRACE));
    let mut parts = Vec::new();
    if !early.is_empty() {
        parts.push(counted(early.len(), "action"));
    }
    parts.extend(late.iter().map(quoted));
    parts.join(", then ")
}
