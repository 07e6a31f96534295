//! The small differences by which two labels miss each other.

use crate::lts::label::{self, Notation, Sort};

/// What labels that nearly match have in common: their name in lower case, with `i` as `tau`.
pub fn loose_name(text: &str) -> String {
    match label::key(&parts(head(text)).0.to_lowercase()) {
        name if name == "i" => "tau".into(),
        name => name.into_owned(),
    }
}

/// The start of a label that decides its [`loose_name`]. It is quick to find, and many labels share it.
pub fn head(text: &str) -> &str {
    let end = text
        .bytes()
        .position(|byte| matches!(byte, b'(' | b'!'))
        .unwrap_or(text.len());
    if text.as_bytes().contains(&b'|') {
        text
    } else {
        text[..end].trim_end()
    }
}

/// The name of a label, and whether a parameter stands for all that follows.
fn parts(text: &str) -> (&str, bool) {
    let holed = label::make_holes(text, Notation::Numbers, |_, _| label::ANY.into());
    match label::sorts(&holed, true).as_deref() {
        Ok([Sort::List]) => (label::trim(&text[..holed.find('\n').unwrap_or(0)]), true),
        _ => (
            label::action(text).map_or(text, |action| action.name),
            false,
        ),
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
        () if loose_name(a) == loose_name(b) => {
            Some("`i` (CADP's internal action) against `tau` (mCRL2's)")
        }
        () => return None,
    };
    if any_a || any_b {
        return by_name;
    }
    match [a, b].map(|text| label::action(text).and_then(|action| action.list)) {
        [None, None] => by_name,
        _ if a.contains("..") || b.contains("..") => by_name,
        [Some((style_a, a)), Some((style_b, b))] if a.len() == b.len() => {
            let is_parameter = |value: &str| value.contains('#');
            let mut values = a
                .into_iter()
                .zip(b)
                .filter(|&(a, b)| !is_parameter(a) && !is_parameter(b) && !same(a, b))
                .peekable();
            let by_values = values.peek().map(|_| "letter case");
            let by_style = (style_a != style_b)
                .then_some("mCRL2 spelling, `a(x)`, against CADP spelling, `A !X`");
            if values.all(|(a, b)| same_letters(a, b)) {
                by_style.or(by_name).or(by_values)
            } else {
                None
            }
        }
        [Some((style_a, _)), Some((style_b, _))] if style_a != style_b => None,
        _ => by_name.is_none().then_some("its number of arguments"),
    }
}

/// Whether two texts are one slip of the fingers apart. Short words and numbers are told apart on purpose.
pub fn is_typo(a: &str, b: &str) -> bool {
    if a.len().abs_diff(b.len()) > 2 {
        return false;
    }
    let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
    let mut different = a.split(is_gap).zip(b.split(is_gap)).filter(|(a, b)| a != b);
    let (Some((x, y)), None) = (different.next(), different.next()) else {
        return false;
    };
    let letters = |word: &str| {
        word.chars()
            .filter(|c| !c.is_ascii_digit())
            .collect::<Vec<char>>()
    };
    let [mut x, mut y] = [x, y].map(letters);
    let is_slip = x != y && a.len().max(b.len()) < 1000 && strsim::osa_distance(a, b) == 1;
    let is_long = x.len().max(y.len()) >= 4;
    [&mut x, &mut y].into_iter().for_each(Vec::dedup);
    is_slip && (is_long || x == y)
}

/// If `text` reads as a regular expression or a wildcard, the plain text that it begins with.
pub fn wildcard_prefix(text: &str) -> Option<&str> {
    let text = label::trim(text).trim_start_matches('^');
    let marks = [
        ".*", ".+", "(*", "!*", " *", "(_", "!_", ", _", ",_", "[0-9]", "[a-z]", "\\d", "\\w",
    ];
    let at = marks.iter().filter_map(|mark| text.find(mark)).min();
    at.or_else(|| {
        (text.ends_with('*') || text == "_" || text == "#_")
            .then(|| text.trim_end_matches(['*', '_', '#']).len())
    })
    .map(|at| &text[..at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typo_is_one_slip_in_a_word_that_is_long_enough_to_have_one() {
        for (a, b) in [
            ("c3(ee)", "c3(e)"),
            ("sned", "send"),
            ("recieve(x)", "receive(x)"),
            ("a(tru)", "a(true)"),
        ] {
            assert!(is_typo(a, b), "{a} and {b}");
        }
        for (a, b) in [
            ("c3", "c2"),
            ("a(x)", "a(y)"),
            ("get", "set"),
            ("step(10)", "step(11)"),
            ("lock", "locked"),
        ] {
            assert!(!is_typo(a, b), "{a} and {b}");
        }
    }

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
            assert!(
                found.unwrap_or("").contains(word.unwrap_or("")),
                "{a} and {b}: {found:?}"
            );
        }
    }
}
