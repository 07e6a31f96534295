//! The text of a label: when two are equal, and how one splits into a name and values.

use std::ops::Range;

/// How a label writes its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// `send(m, 2)`, as in mCRL2.
    Arguments,
    /// `SEND !M !2`, as in CADP.
    Offers,
}

/// A label that is a name, alone or with one list of values.
#[derive(Debug, PartialEq, Eq)]
pub struct Action<'a> {
    /// The name, without blanks at its ends.
    pub name: &'a str,
    /// The values, without blanks at their ends.
    pub list: Option<(Style, Vec<&'a str>)>,
}

const BLANKS: [char; 2] = [' ', '\t'];

/// `text` without blanks at its ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches(BLANKS)
}

/// `text` without the blanks that carry no meaning: those at its ends and beside `( ) , | !`.
pub fn squeeze(text: &str) -> String {
    let absorbs = |c: char| matches!(c, '(' | ')' | ',' | '|' | '!');
    let mut squeezed = String::with_capacity(text.len());
    let mut solid = 0;
    for c in trim(text).chars() {
        if !BLANKS.contains(&c) {
            if absorbs(c) {
                squeezed.truncate(solid);
            }
            squeezed.push(c);
            solid = squeezed.len();
        } else if !squeezed.ends_with(absorbs) {
            squeezed.push(c);
        }
    }
    squeezed
}

/// The places of `,`, `!` and `|` outside brackets and quoted strings, or `None` if those do not balance.
fn separators(text: &str) -> Option<Vec<(usize, u8)>> {
    let (mut found, mut open, mut quoted) = (Vec::new(), Vec::new(), false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' => quoted = !quoted,
            _ if quoted => {}
            b'(' => open.push(b')'),
            b'[' => open.push(b']'),
            b'{' => open.push(b'}'),
            b')' | b']' | b'}' if open.pop() != Some(byte) => return None,
            b',' | b'!' | b'|' if open.is_empty() => found.push((at, byte)),
            _ => {}
        }
    }
    (open.is_empty() && !quoted).then_some(found)
}

fn cut(text: &str, places: impl Iterator<Item = usize>) -> Vec<&str> {
    let mut start = 0;
    let pieces = places.chain([text.len()]).map(|end| trim(&text[std::mem::replace(&mut start, end + 1)..end]));
    pieces.collect()
}

/// The text that all equal labels share.
pub fn key(text: &str) -> String {
    let squeezed = squeeze(text);
    if !squeezed.contains('|') {
        return squeezed;
    }
    match separators(&squeezed) {
        Some(found) if found.iter().all(|&(_, byte)| byte != b'!') => {
            let mut actions = cut(&squeezed, found.iter().filter(|&&(_, byte)| byte == b'|').map(|&(at, _)| at));
            actions.sort_unstable();
            actions.join("|")
        }
        _ => squeezed,
    }
}

/// The length of the name that `text` starts with, without the blanks after it.
pub fn name_length(text: &str) -> usize {
    text[..text.find(['(', '!']).unwrap_or(text.len())].trim_end_matches(BLANKS).len()
}

/// The parts of a label, or `None` for one that only an equal label matches.
pub fn action(text: &str) -> Option<Action<'_>> {
    let (name, rest) = text.split_at(name_length(text));
    let (name, rest) = (trim(name), trim(rest));
    let has_bar = separators(name)?.iter().any(|&(_, byte)| byte == b'|');
    let list = match rest.strip_prefix('!') {
        _ if name.is_empty() => return None,
        Some(offers) => Some((Style::Offers, values(offers, b'!')?)),
        None if has_bar => return None,
        None if rest.is_empty() => None,
        None => match trim(rest.strip_prefix('(')?.strip_suffix(')')?) {
            "" => Some((Style::Arguments, Vec::new())),
            arguments => Some((Style::Arguments, values(arguments, b',')?)),
        },
    };
    Some(Action { name, list })
}

/// Splits a list. A value with any separator of its own would not stay one value in the other style.
fn values(list: &str, separator: u8) -> Option<Vec<&str>> {
    let found = separators(list)?;
    let values = cut(list, found.iter().map(|&(at, _)| at));
    (found.iter().all(|&(_, byte)| byte == separator) && !values.contains(&"")).then_some(values)
}

/// Where `#` and digits stand in `text`.
pub fn parameters(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices('#').filter_map(|(at, _)| {
        let digits = text[at + 1..].bytes().take_while(u8::is_ascii_digit).count();
        (digits > 0).then_some(at..at + 1 + digits)
    })
}

/// The number of the parameter that `value` is, if it is one and nothing more.
pub fn as_parameter(value: &str) -> Option<u32> {
    parameters(value).next().filter(|place| *place == (0..value.len())).and_then(|_| value[1..].parse().ok())
}

/// `text` with its parameters replaced. `with` gets each one's number, if that fits 32 bits.
pub fn replace_parameters(text: &str, mut with: impl FnMut(Option<u32>) -> String) -> String {
    let (mut replaced, mut done) = (String::new(), 0);
    for place in parameters(text) {
        replaced += &text[done..place.start];
        replaced += &with(text[place.start + 1..place.end].parse().ok());
        done = place.end;
    }
    replaced + &text[done..]
}

/// What a parameter stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// One argument or offer.
    Value,
    /// All that follows the action's name.
    List,
}

/// A parameter as it stands in a pattern's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// The `n` of `#n`.
    pub number: u32,
    /// What it stands for.
    pub sort: Sort,
}

/// The parameters of a pattern's label with their byte offsets, or the offset of one that is misplaced.
pub fn pattern(text: &str) -> Result<Vec<(usize, Parameter)>, usize> {
    let mut places = parameters(text).peekable();
    let Some(first) = places.peek().cloned() else { return Ok(Vec::new()) };
    let is_list = trim(&text[first.end..]).is_empty() && action(&text[..first.start]).is_some_and(|a| a.list.is_none());
    let values = action(text).and_then(|action| action.list).map_or(Vec::new(), |(_, values)| values);
    // Values are slices of `text`, so a parameter is a whole value if it is the very same slice.
    let mut values = values.into_iter();
    let check = |place: Range<usize>| {
        let is_value = !is_list && values.any(|value| std::ptr::eq(value, &text[place.clone()]));
        let number = text[place.start + 1..place.end].parse().ok().filter(|_| is_list || is_value);
        let sort = if is_list { Sort::List } else { Sort::Value };
        number.map(|number| (place.start, Parameter { number, sort })).ok_or(place.start)
    };
    places.map(check).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equality_ignores_blanks_and_the_order_of_actions() {
        let equal = [(" put ( x , y ) ", "put(x,y)"), ("b | a(1|2)", "a(1|2)|b"), ("G ! 1\t!2", "G!1!2")];
        for (a, b) in equal {
            assert_eq!(key(a), key(b));
        }
        let different = [("a b", "ab"), ("a", "A"), ("G !P|Q", "Q|G !P"), ("f(a|b)", "f(b|a)"), ("a|a", "a")];
        for (a, b) in different {
            assert_ne!(key(a), key(b));
        }
    }

    #[test]
    fn actions_split_at_the_top_level_only() {
        let list = |text| action(text).unwrap().list.unwrap();
        assert_eq!(list("send(pair(a, b), [1,2])"), (Style::Arguments, vec!["pair(a, b)", "[1,2]"]));
        assert_eq!(list(r#"S !CONS (A, NIL) !"x!y""#), (Style::Offers, vec!["CONS (A, NIL)", r#""x!y""#]));
        assert_eq!(action(" open the door "), Some(Action { name: "open the door", list: None }));
        for opaque in ["a|b", "a(1)|b(2)", "a(1)(2)", "a(x!y)", "G !a,b", "G !", "a(1,)", "a(]", "(1)", "", "a(1) !2"] {
            assert_eq!(action(opaque), None, "{opaque}");
        }
    }

    #[test]
    fn parameters_stand_in_three_places_only() {
        let sorts = |text| pattern(text).map(|found| found.iter().map(|(_, p)| (p.number, p.sort)).collect::<Vec<_>>());
        assert_eq!(sorts("send#1"), Ok(vec![(1, Sort::List)]));
        assert_eq!(sorts("send(#7, ack, #7)"), Ok(vec![(7, Sort::Value), (7, Sort::Value)]));
        assert_eq!(sorts("SEND !#2 !ACK"), Ok(vec![(2, Sort::Value)]));
        assert_eq!(sorts("c# sharp"), Ok(vec![]));
        let misplaced = [("#1", 0), ("a(f(#1))", 4), ("a(#1)|b", 2), ("a|b#1", 3), ("a#1(x)", 1), ("a(#1,x#2)", 6)];
        for (text, at) in misplaced.into_iter().chain([("a#1#2", 1), ("a(x)#1", 4), ("a#99999999999", 1)]) {
            assert_eq!(pattern(text), Err(at), "{text}");
        }
    }

    #[test]
    fn deep_brackets_need_no_recursion() {
        let deep = format!("a{}x{}", "(".repeat(400_000), ")".repeat(400_000));
        assert_eq!(action(&deep).unwrap().list.unwrap().1.len(), 1);
    }
}
