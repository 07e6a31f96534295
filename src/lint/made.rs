//! Labels that rules make, and that mCRL2 or CADP would not read.

use crate::diagnostic::{Diagnostic, Place, Problem, brief};
use crate::lts::label::{Style, Syntax};

/// A warning for the first of the labels that rules have `made` which the tool whose style it has would refuse.
pub fn refused_label(made: &[Box<str>], place: &Place) -> Option<Diagnostic> {
    let (text, why) = made
        .iter()
        .find_map(|text| Some((text, objection(text)?)))?;
    let message = format!(
        "the rules make the label `{}`, which its tool would refuse: {why}",
        brief(text)
    );
    let warning = place.report(Problem::Suspect, message);
    Some(warning.help("change the label, if the result is to be read by that tool"))
}

/// Why the tool whose style a label has would refuse it.
fn objection(text: &str) -> Option<&'static str> {
    let actions = Syntax::of_label(text).actions().map(|(actions, _)| actions);
    if let Some([action]) = actions.as_deref() {
        // A name alone has the style of neither tool.
        let (style, _) = action.list.as_ref()?;
        if *style == Style::Offers {
            let is_printable = text
                .bytes()
                .all(|byte| byte == b' ' || byte.is_ascii_graphic());
            return (!is_printable).then_some("CADP reads only printable ASCII");
        }
    }
    let has_identifiers =
        actions.is_some_and(|actions| actions.iter().all(|action| is_identifier(action.name)));
    if text.contains('"') {
        Some("mCRL2 ends a label at its second `\"`")
    } else if text.is_ascii() && has_identifiers {
        None
    } else {
        Some("mCRL2 wants each action to be an identifier with arguments, in ASCII")
    }
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_'".contains(c))
}
