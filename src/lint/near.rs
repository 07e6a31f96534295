//! The small differences by which two labels miss each other.

use crate::lts::label::{self, Sort};

/// What labels that nearly match have in common: their name in lower case, with `i` as `tau`.
pub fn loose_name(text: &str) -> String {
    match label::key(&parts(head(text)).0.to_lowercase()) {
        name if name == "i" => "tau".into(),
        name => name,
    }
}

/// The start of a label that decides its [`loose_name`]. It is quick to find, and many labels share it.
pub fn head(text: &str) -> &str {
    if text.contains('|') { text } else { &text[..label::name_length(text)] }
}

/// The name of a label, and whether a parameter stands for all that follows.
fn parts(text: &str) -> (&str, bool) {
    match label::pattern(text).as_deref() {
        Ok(&[(at, parameter)]) if parameter.sort == Sort::List => (label::trim(&text[..at]), true),
        _ => (label::action(text).map_or(text, |action| action.name), false),
    }
}

/// The difference between two labels that are not equal, if it is one that people overlook.
pub fn near_miss(a: &str, b: &str) -> Option<&'static str> {
    let [(name_a, any_a), (name_b, any_b)] = [a, b].map(parts);
    let same = |a: &str, b: &str| label::key(a) == label::key(b);
    let same_letters = |a: &str, b: &str| same(&a.to_lowercase(), &b.to_lowercase());
    let by_name = match () {
        () if same(name_a, name_b) => None,
        () if same_letters(name_a, name_b) => Some("letter case"),
        () if loose_name(a) == loose_name(b) => Some("`i` (CADP's internal action) against `tau` (mCRL2's)"),
        () => return None,
    };
    if any_a || any_b {
        return by_name;
    }
    match [a, b].map(|text| label::action(text).and_then(|action| action.list)) {
        [None, None] => by_name,
        [Some((style_a, a)), Some((style_b, b))] if a.len() == b.len() => {
            let is_parameter = |value: &str| label::as_parameter(value).is_some();
            let mut values =
                a.into_iter().zip(b).filter(|&(a, b)| !is_parameter(a) && !is_parameter(b) && !same(a, b)).peekable();
            let by_values = values.peek().map(|_| "letter case");
            let by_style = (style_a != style_b).then_some("mCRL2 spelling, `a(x)`, against CADP spelling, `A !X`");
            by_style.or(by_name).or(by_values).filter(|_| values.all(|(a, b)| same_letters(a, b)))
        }
        [Some((style_a, _)), Some((style_b, _))] if style_a != style_b => None,
        _ => by_name.is_none().then_some("its number of arguments"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_overlooked_differences_are_near() {
        let cases = [
            ("Send", "send", Some("case")),
            ("send#1", "SEND !1", Some("case")),
            ("a(#1, True)", "a(d1, true)", Some("case")),
            ("A|b", "b|a", Some("case")),
            ("i", "tau", Some("tau")),
            ("send", "send(1)", Some("number")),
            ("send(#1)", "send(1, 2)", Some("number")),
            ("send(#1, ack)", "SEND !M !ACK", Some("CADP")),
            ("send(1)", "send(2)", None),
            ("send(1)", "SEND !2", None),
            ("send(#1, #1)", "send(1, 2)", None),
            ("Send", "send(1)", None),
            ("send", "sender", None),
        ];
        for (a, b, word) in cases {
            let found = near_miss(a, b);
            assert_eq!(found.is_some(), word.is_some(), "{a} and {b}");
            assert!(found.unwrap_or("").contains(word.unwrap_or("")), "{a} and {b}: {found:?}");
        }
    }
}
