//! The regular expressions of `hide`, `cut` and `rename`. CADP's are POSIX basic ones: brackets and braces are
//! special only after a backslash, and `+`, `?` and `|` never are.

use regex::{Regex, RegexBuilder};

use crate::lts::label;

/// The most bytes that one expression may compile to.
const LARGEST: usize = 256 << 10;

/// What an expression is held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// All of the gate.
    Gate,
    /// All of the label.
    Total,
    /// Any part of the label. A renaming replaces the first.
    Partial,
    /// The same, but a renaming replaces each.
    Multiple,
}

impl Mode {
    /// The part of a label that is looked at, and the rest.
    fn split(self, text: &str) -> (&str, &str) {
        if self == Self::Gate {
            label::gate(text)
        } else {
            (label::trim(text), "")
        }
    }
}

/// A bracket expression in Rust's syntax, and the text after it. `inner` follows the opening bracket.
fn bracket_expression(inner: &str) -> Option<(String, &str)> {
    let mut class = String::from("[");
    let mut rest = inner;
    if let Some(later) = rest.strip_prefix('^') {
        class.push('^');
        rest = later;
    }
    let start = rest.len();
    loop {
        let next = rest.chars().next()?;
        let mut length = next.len_utf8();
        if next == ']' && rest.len() < start {
            return Some((class + "]", &rest[1..]));
        } else if rest.starts_with("[:") {
            length = rest.find(":]")? + 2;
            class += &rest[..length];
        } else if next == '-' && rest.len() < start && !rest.starts_with("-]") {
            class.push('-');
        } else {
            class += &regex::escape(&rest[..length]);
        }
        rest = &rest[length..];
    }
}

/// The same expression in Rust's syntax, unless it is broken or refers back to a group.
fn translated(basic: &str) -> Option<String> {
    let mut regex = String::new();
    let mut rest = basic;
    let mut has_atom = false;
    while let Some(next) = rest.chars().next() {
        rest = &rest[next.len_utf8()..];
        let had_atom = std::mem::replace(&mut has_atom, true);
        match next {
            '\\' => {
                let escaped = rest.chars().next()?;
                rest = &rest[escaped.len_utf8()..];
                has_atom = escaped != '(';
                match escaped {
                    '(' | ')' | '{' | '}' => regex.push(escaped),
                    '<' | '>' => regex.extend(['\\', escaped]),
                    '1'..='9' => return None,
                    _ => regex += &regex::escape(&escaped.to_string()),
                }
            }
            '[' => {
                let (class, later) = bracket_expression(rest)?;
                regex += &class;
                rest = later;
            }
            '^' if regex.is_empty() => {
                regex.push('^');
                has_atom = false;
            }
            '$' if rest.is_empty() => regex.push('$'),
            '*' if had_atom => regex.push('*'),
            '.' => regex.push('.'),
            _ => regex += &regex::escape(&next.to_string()),
        }
    }
    Some(regex)
}

/// The expression, unless it is broken, too large, or refers back to a group.
pub fn compiled(basic: &str, mode: Mode) -> Option<Regex> {
    let mut source = translated(basic)?;
    // It is parsed alone first, so that it cannot close the bracket that is put around it.
    regex_syntax::parse(&source).ok()?;
    if matches!(mode, Mode::Gate | Mode::Total) {
        source = format!(r"\A(?:{source})\z");
    }
    RegexBuilder::new(&source).size_limit(LARGEST).build().ok()
}

/// The labels that are hidden or cut.
#[derive(Clone, Debug)]
pub struct Selection {
    pub(super) mode: Mode,
    pub(super) expressions: Vec<Regex>,
    pub all_but: bool,
}

impl Selection {
    /// Whether this label is meant.
    pub fn has(&self, text: &str) -> bool {
        let (part, _) = self.mode.split(text);
        self.expressions
            .iter()
            .any(|expression| expression.is_match(part))
            != self.all_but
    }
}

/// An expression, and what stands in place of what it matches.
#[derive(Clone, Debug)]
pub struct Renaming {
    mode: Mode,
    expression: Regex,
    template: String,
}

impl Renaming {
    /// In `written`, `\1` to `\9` stand for the groups. There is none if one of those is missing.
    pub(super) fn new(mode: Mode, expression: Regex, written: &str) -> Option<Self> {
        let mut template = written.replace('$', "$$");
        for group in 1..=9 {
            let reference = format!("\\{group}");
            if group >= expression.captures_len() && template.contains(&reference) {
                return None;
            }
            template = template.replace(&reference, &format!("${{{group}}}"));
        }
        Some(Self {
            mode,
            expression,
            template,
        })
    }

    /// The new label, if it fits this one.
    pub fn on(&self, text: &str) -> Option<String> {
        let (part, rest) = self.mode.split(text);
        let most = usize::from(self.mode != Mode::Multiple);
        self.expression.is_match(part).then(|| {
            self.expression
                .replacen(part, most, &self.template)
                .into_owned()
                + rest
        })
    }
}
