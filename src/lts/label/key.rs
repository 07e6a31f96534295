//! The text that all equal labels share.

use std::borrow::Cow;

use super::syntax::{Action, Event, Style, Syntax, closing_bracket, trim};

fn absorbs(byte: u8) -> bool {
    matches!(byte, b'(' | b')' | b',' | b'|' | b'!')
}

/// `part` of the text of `syntax` without the blanks that carry no meaning: those at its ends, and those beside
/// `( ) , | !` outside strings and characters.
pub fn squeeze<'a>(syntax: &Syntax, part: &'a str) -> Cow<'a, str> {
    let part = trim(part);
    if !part.contains([' ', '\t']) {
        return part.into();
    }
    let bytes = part.as_bytes();
    let offset = syntax.offset(part);
    let mut squeezed = String::with_capacity(part.len());
    let mut copied = 0;
    let mut at = 0;
    while at < bytes.len() {
        let blanks = bytes[at..]
            .iter()
            .take_while(|byte| matches!(byte, b' ' | b'\t'))
            .count();
        // Among offers, a backslash would escape another byte without the blank.
        if blanks > 0
            && bytes[at - 1] != b'\\'
            && (absorbs(bytes[at - 1]) || absorbs(bytes[at + blanks]))
        {
            squeezed += &part[copied..at];
            copied = at + blanks;
        }
        at = if blanks > 0 {
            at + blanks
        } else {
            syntax.quoted_until(offset + at) - offset + 1
        };
    }
    (squeezed + &part[copied..]).into()
}

/// The key of the common label, made of words and plain lists, in one pass. It is the label without its blanks.
fn common_key(text: &str) -> Option<Cow<'_, str>> {
    let mut depth = 0;
    let mut solid = b',';
    let mut after_blank = false;
    let mut has_blanks = false;
    for byte in text.bytes() {
        let is_common = match byte {
            b' ' => {
                after_blank = true;
                has_blanks = true;
                continue;
            }
            b'(' => !absorbs(solid),
            b')' | b',' => depth > 0,
            b'!' => depth == 0,
            b'r' if solid == b'h' && text.contains("whr") => false,
            // A word that follows another could be part of a binder.
            _ => {
                (byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
                    && (!after_blank || absorbs(solid))
            }
        };
        if !is_common {
            return None;
        }
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        solid = byte;
        after_blank = false;
    }
    let mut key = Cow::from(text);
    if has_blanks {
        key.to_mut().retain(|c| c != ' ');
    }
    Some(key)
}

/// The text that all equal labels share, and no others.
pub fn key(text: &str) -> Cow<'_, str> {
    common_key(text).unwrap_or_else(|| any_key(text).into())
}

fn any_key(text: &str) -> String {
    let syntax = Syntax::of_label(text);
    let Some((actions, time)) = syntax.actions() else {
        return squeeze(&syntax, text).into();
    };
    let mut actions: Vec<String> = actions
        .into_iter()
        .map(|action| action_key(&syntax, action))
        .collect();
    actions.sort_unstable();
    actions.join("|") + &time.map_or(String::new(), |time| format!("@{}", squeeze(&syntax, time)))
}

fn action_key<'a>(syntax: &Syntax<'a>, action: Action<'a>) -> String {
    if action.list.is_none() {
        return squeeze(syntax, action.name).into();
    }
    // For each open list, its style and whether it has a value yet.
    let mut key = String::new();
    let mut open = Vec::<(Style, bool)>::new();
    syntax.walk(action, |event| {
        if let (Event::Open(..) | Event::Atom(_), Some((style, has_value))) =
            (&event, open.last_mut())
        {
            if *has_value && key.ends_with('\\') {
                key.push(' ');
            }
            key.push(match (*style, std::mem::replace(has_value, true)) {
                (Style::Offers, _) => '!',
                (Style::Arguments, false) => '(',
                (Style::Arguments, true) => ',',
            });
        }
        match event {
            Event::Open(name, style) => {
                key += &squeeze(syntax, name);
                open.push((style, false));
            }
            Event::Atom(atom) if syntax.is_fragile(atom) => {
                key.extend(["(", &squeeze(syntax, atom), closing_bracket(atom)])
            }
            Event::Atom(atom) => key += &squeeze(syntax, atom),
            Event::Close(..) => {
                if let Some((Style::Arguments, _)) = open.pop() {
                    key += closing_bracket(&key);
                }
            }
        }
    });
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_common_key_is_the_general_one() {
        let mut random = fastrand::Rng::with_seed(3);
        let pieces = [
            "a", "f(", "-1", " ", "(", ")", ")", ",", "!", "|", "whr", "end", "lambda", ":", ".",
        ];
        let mut common = 0;
        for _ in 0..200_000 {
            let text: String = (0..random.usize(..9))
                .map(|_| pieces[random.usize(..pieces.len())])
                .collect();
            if let Some(key) = common_key(&text) {
                assert_eq!(key, any_key(&text), "{text:?}");
                common += 1;
            }
        }
        assert!(common > 20_000, "{common}");
    }
}
