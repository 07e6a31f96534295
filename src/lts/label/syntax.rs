//! Splits a label into actions and values, in linear time and without recursion.

/// How a label writes its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// `send(m, 2)`, as in mCRL2.
    Arguments,
    /// `SEND !M !2`, as in CADP.
    Offers,
}

impl Style {
    /// What the tools print between two values.
    pub fn separator(self) -> &'static str {
        match self {
            Style::Arguments => ", ",
            Style::Offers => " !",
        }
    }
}

/// What kind of text the next byte is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    /// A label, before any `!`.
    Label,
    /// Values, where a `'` can open a character.
    Values,
    /// Offers, where a backslash also escapes what follows it.
    Offers,
}

/// A name, alone or with one list of values. Inside a value the same is called a term.
#[derive(Debug, PartialEq, Eq)]
pub struct Action<'a> {
    /// All of it, without blanks at its ends.
    pub text: &'a str,
    /// The name.
    pub name: &'a str,
    /// The values as they are written. There is at least one.
    pub list: Option<(Style, Vec<&'a str>)>,
}

/// What [`Syntax::walk`] meets, from left to right.
pub enum Event<'a> {
    /// The action or a term begins: its name, and the style of its values.
    Open(&'a str, Style),
    /// A value that is no term, without any outer brackets that do not count.
    Atom(&'a str),
    /// The action or term with this name and this text ends.
    Close(&'a str, &'a str),
}

/// `text` without blanks at its ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches([' ', '\t'])
}

/// A bracket that closes after `text`, and that a backslash at its end does not escape.
pub fn closing_bracket(text: &str) -> &'static str {
    if text.ends_with('\\') { " )" } else { ")" }
}

/// Whether a byte can be part of an identifier. A line feed marks a hole, which stands for a value.
fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'\n' | 0x80..)
}

/// Whether `value`, written as it is among others in this style, might not be read as one value.
pub fn falls_apart(value: &str, style: Style) -> bool {
    let context = if style == Style::Offers {
        Context::Offers
    } else {
        Context::Values
    };
    (value == "whr" || !value.bytes().all(is_word))
        && Syntax::new(value, context).falls_apart(value, style)
}

/// A text with its brackets, strings and characters matched. The methods take slices of that text.
pub struct Syntax<'a> {
    text: &'a str,
    /// For each byte, the last byte of the group that it opens, or else itself.
    ends: Vec<u32>,
    is_balanced: bool,
}

impl<'a> Syntax<'a> {
    /// Reads a label.
    pub fn of_label(text: &'a str) -> Self {
        Self::new(text, Context::Label)
    }

    /// Reads a value, or values with anything between them.
    pub fn of_values(text: &'a str) -> Self {
        Self::new(text, Context::Values)
    }

    fn new(text: &'a str, mut context: Context) -> Self {
        let bytes = text.as_bytes();
        let mut ends: Vec<u32> = (0..bytes.len() as u32).collect();
        let mut is_balanced = true;
        let mut open = Vec::new();
        let mut at = 0;
        let mut solid = b' ';
        while let Some(&byte) = bytes.get(at) {
            let may_begin = || {
                let follows_word = at > 0 && (is_word(bytes[at - 1]) || bytes[at - 1] == b'"');
                (context != Context::Label || !open.is_empty())
                    && !follows_word
                    && !matches!(solid, b')' | b']' | b'}')
            };
            match byte {
                b'"' | b'\'' if byte == b'"' || may_begin() => {
                    let mut end = at + 1;
                    while bytes.get(end).is_some_and(|&other| other != byte) {
                        end += 1 + usize::from(bytes[end] == b'\\');
                    }
                    is_balanced &= end < bytes.len();
                    ends[at] = end.min(bytes.len() - 1) as u32;
                    at = end;
                }
                b'(' => open.push((at, b')')),
                b'[' | b'{' => open.push((at, byte + 2)),
                b')' | b']' | b'}' => match open.pop() {
                    Some((start, close)) if close == byte => ends[start] = at as u32,
                    _ => is_balanced = false,
                },
                b'!' if context == Context::Label && open.is_empty() => context = Context::Offers,
                b'\\' if context == Context::Offers && at + 1 < bytes.len() => {
                    ends[at] += 1;
                    at += 1;
                }
                _ => {}
            }
            if !matches!(byte, b' ' | b'\t') {
                solid = byte;
            }
            at += 1;
        }
        Self {
            text,
            ends,
            is_balanced: is_balanced && open.is_empty(),
        }
    }

    /// Whether every bracket, string and character is closed.
    pub fn is_balanced(&self) -> bool {
        self.is_balanced
    }

    /// Where `part` starts in the text.
    pub fn offset(&self, part: &str) -> usize {
        nom::Offset::offset(self.text, part)
    }

    /// The last byte of the string or character that opens at byte `at` of the text, or else `at`.
    pub(super) fn quoted_until(&self, at: usize) -> usize {
        if matches!(self.text.as_bytes()[at], b'"' | b'\'') {
            self.ends[at] as usize
        } else {
            at
        }
    }

    /// The bytes of `part` outside brackets and quotes, with their places in it. A group shows its first byte.
    pub fn top(&self, part: &'a str) -> impl Iterator<Item = (usize, u8)> + Clone {
        let start = self.offset(part);
        let inside = move |at: usize| Some((at, *part.as_bytes().get(at)?));
        std::iter::successors(inside(0), move |&(at, _)| {
            inside(self.ends[start + at] as usize + 1 - start)
        })
    }

    fn find(&self, part: &'a str, wanted: u8) -> Option<usize> {
        self.top(part)
            .find(|&(_, byte)| byte == wanted)
            .map(|(at, _)| at)
    }

    /// What is inside `part`, if that is one pair of round brackets.
    fn inside(&self, part: &'a str) -> Option<&'a str> {
        let start = self.offset(part);
        (part.starts_with('(') && self.ends[start] as usize + 1 == start + part.len())
            .then(|| trim(&part[1..part.len() - 1]))
    }

    /// The commas that separate the arguments in `list`, and whether a binder or a `whr` is left unfinished.
    fn commas(&self, list: &'a str) -> (Vec<usize>, bool) {
        /// Something that swallows the commas after it, once its end is found.
        #[derive(PartialEq)]
        enum Awaits {
            Colon,
            Dot,
            End,
        }
        let bytes = list.as_bytes();
        let mut commas = Vec::new();
        let mut open = Vec::<(Awaits, usize)>::new();
        for (at, byte) in self.top(list) {
            let awaited = open.last().map(|(awaits, _)| awaits);
            let mut closes = byte == b'.' && awaited == Some(&Awaits::Dot);
            if byte == b',' {
                commas.push(at);
            } else if byte == b':' && awaited == Some(&Awaits::Colon) {
                if let Some((awaits, _)) = open.last_mut() {
                    *awaits = Awaits::Dot;
                }
            } else if matches!(byte, b'l' | b'f' | b'e' | b'w')
                && (at == 0 || !is_word(bytes[at - 1]))
            {
                let (word, rest) = list[at..].split_at(
                    bytes[at..]
                        .iter()
                        .take_while(|&&byte| is_word(byte))
                        .count(),
                );
                let binds = || trim(rest).bytes().next().is_some_and(is_word);
                match word {
                    "lambda" | "forall" | "exists" if binds() => {
                        open.push((Awaits::Colon, commas.len()))
                    }
                    "whr" => open.push((Awaits::End, commas.len())),
                    "end" => closes = awaited == Some(&Awaits::End),
                    _ => {}
                }
            }
            if let Some((_, before)) = open.pop_if(|_| closes) {
                commas.truncate(before);
            }
        }
        (commas, !open.is_empty())
    }

    fn falls_apart(&self, value: &'a str, style: Style) -> bool {
        match style {
            Style::Offers => self.find(value, b'!').is_some(),
            Style::Arguments => self.commas(value) != (Vec::new(), false),
        }
    }

    /// Whether outer brackets around `value` do not count.
    pub(super) fn is_fragile(&self, value: &'a str) -> bool {
        // The two styles read a backslash differently, so such a value is read again in each.
        let has_backslash = value.contains('\\');
        [Style::Offers, Style::Arguments].into_iter().any(|style| {
            if has_backslash {
                falls_apart(value, style)
            } else {
                self.falls_apart(value, style)
            }
        })
    }

    /// The arguments in `list`, unless one is empty.
    pub fn arguments(&self, list: &'a str) -> Option<Vec<&'a str>> {
        cut(list, self.commas(list).0)
    }

    fn split(&self, part: &'a str, separator: u8) -> Option<Vec<&'a str>> {
        cut(
            part,
            self.top(part)
                .filter(|&(_, byte)| byte == separator)
                .map(|(at, _)| at),
        )
    }

    fn with_arguments(&self, text: &'a str) -> Option<Action<'a>> {
        let Some(at) = self.find(text, b'(') else {
            return Some(Action {
                text,
                name: text,
                list: None,
            });
        };
        let values = self.arguments(self.inside(&text[at..])?)?;
        (at > 0).then(|| Action {
            text,
            name: trim(&text[..at]),
            list: Some((Style::Arguments, values)),
        })
    }

    /// The label's actions and its time tag, or `None` if it is opaque.
    pub fn actions(&self) -> Option<(Vec<Action<'a>>, Option<&'a str>)> {
        if !self.is_balanced {
            return None;
        }
        let text = trim(self.text);
        if let Some(at) = self.find(text, b'!') {
            let name = trim(&text[..at]);
            let is_name = !name.is_empty()
                && !self
                    .top(name)
                    .any(|(_, byte)| matches!(byte, b'(' | b'|' | b'@'));
            let list = Some((Style::Offers, self.split(&text[at + 1..], b'!')?));
            return is_name.then(|| (vec![Action { text, name, list }], None));
        }
        let (actions, time) = match self.split(text, b'@')?[..] {
            [actions] => (actions, None),
            [actions, time] => (actions, Some(time)),
            _ => return None,
        };
        let actions = self
            .split(actions, b'|')?
            .into_iter()
            .map(|action| self.with_arguments(action));
        Some((actions.collect::<Option<_>>()?, time))
    }

    /// The label's action, if it has only one and no time tag. Parameters look inside no other label.
    pub fn single_action(&self) -> Option<Action<'a>> {
        let (mut actions, time) = self.actions()?;
        if actions.len() == 1 && time.is_none() {
            actions.pop()
        } else {
            None
        }
    }

    /// `value` as a term, or else without the outer brackets that do not count.
    fn value(&self, value: &'a str) -> Result<Action<'a>, &'a str> {
        let name = value.bytes().take_while(|&byte| is_word(byte)).count();
        if name > 0 && !value.starts_with('\'') && trim(&value[name..]).starts_with('(') {
            if &value[..name] == "whr" {
                return Err(value);
            }
            return self.with_arguments(value).ok_or(value);
        }
        let inner = std::iter::successors(self.inside(value), |inner| self.inside(inner)).last();
        Err(inner
            .filter(|inner| self.is_fragile(inner))
            .unwrap_or(value))
    }

    /// Goes through an action that has values, and through the terms among them at any depth.
    pub fn walk(&self, action: Action<'a>, mut visit: impl FnMut(Event<'a>)) {
        let mut open = Vec::new();
        let mut next = Some(action);
        loop {
            if let Some(Action {
                text,
                name,
                list: Some((style, values)),
            }) = next.take()
            {
                visit(Event::Open(name, style));
                open.push((name, text, values.into_iter()));
            }
            let Some((name, text, values)) = open.last_mut() else {
                return;
            };
            match values.next().map(|value| self.value(value)) {
                Some(Ok(term)) => next = Some(term),
                Some(Err(atom)) => visit(Event::Atom(atom)),
                None => {
                    visit(Event::Close(name, text));
                    open.pop();
                }
            }
        }
    }
}

/// The pieces of `text` between the bytes at `places`, unless one is empty.
fn cut(text: &str, places: impl IntoIterator<Item = usize>) -> Option<Vec<&str>> {
    let mut start = 0;
    let piece = |end: usize| {
        Some(trim(&text[std::mem::replace(&mut start, end + 1)..end])).filter(|p| !p.is_empty())
    };
    places.into_iter().chain([text.len()]).map(piece).collect()
}
