//! Regular expressions for names and labels. Each must match a whole text.

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Class, Hir, HirKind};

/// The most bytes that one expression may compile to.
const LARGEST: usize = 2 << 20;
/// The most times that a part is repeated in an example.
const MOST_REPEATS: u32 = 100;

/// What stands between two slashes.
#[derive(Clone, Debug)]
pub struct Expression {
    /// As it was written.
    pub source: String,
    whole: Regex,
    /// A short text that it may match.
    example: String,
}

/// Why a text is no expression, or no replacement.
#[derive(Debug)]
pub struct Flaw {
    /// Where it lies, in bytes from the start of the text.
    pub offset: usize,
    /// What it is.
    pub cause: String,
}

/// An expression, and what is to stand in place of a text that it matches.
#[derive(Clone, Debug)]
pub struct Replacement {
    /// The expression.
    pub expression: Expression,
    /// The new text as it was written, with `$1` or `${name}` for a group and `$$` for a dollar sign.
    pub written: String,
    /// The same with braces around each group, so that `$1_x` is group 1 and then `_x`.
    template: String,
}

impl From<regex_syntax::Error> for Flaw {
    fn from(error: regex_syntax::Error) -> Self {
        let (offset, cause) = match &error {
            regex_syntax::Error::Parse(own) => (own.span().start.offset, own.kind().to_string()),
            regex_syntax::Error::Translate(own) => {
                (own.span().start.offset, own.kind().to_string())
            }
            _ => (0, error.to_string()),
        };
        Self { offset, cause }
    }
}

impl Expression {
    /// Compiles `source`.
    pub fn new(source: &str) -> Result<Self, Flaw> {
        // It is parsed alone first, so that it cannot close the bracket that is put around it.
        let tree = regex_syntax::parse(source)?;
        let whole = RegexBuilder::new(&format!(r"\A(?:{source})\z"))
            .size_limit(LARGEST)
            .build();
        let whole = whole.map_err(|error| Flaw {
            offset: 0,
            cause: match error {
                regex::Error::CompiledTooBig(_) => {
                    format!("it passes the limit of {} MiB when compiled", LARGEST >> 20)
                }
                _ => "it cannot stand in brackets".into(),
            },
        })?;
        let mut example = String::new();
        write_example(&tree, &mut example);
        Ok(Self {
            source: source.to_owned(),
            whole,
            example,
        })
    }

    /// Whether it matches all of `text`.
    pub fn matches(&self, text: &str) -> bool {
        self.whole.is_match(text)
    }

    /// A text that it matches, if one is easy to find.
    pub fn example(&self) -> Option<&str> {
        let is_one_line =
            !self.example.trim().is_empty() && !self.example.contains(char::is_control);
        (is_one_line && self.matches(&self.example)).then_some(&self.example)
    }
}

/// Takes the first choice everywhere, each repeat at least once, and letters where it can.
fn write_example(tree: &Hir, out: &mut String) {
    match tree.kind() {
        HirKind::Literal(bytes) => *out += &String::from_utf8_lossy(&bytes.0),
        HirKind::Class(Class::Unicode(class)) => {
            let has = |c: &char| {
                class
                    .iter()
                    .any(|range| (range.start()..=range.end()).contains(c))
            };
            out.extend(
                ('a'..='z')
                    .chain('!'..='~')
                    .find(has)
                    .or(class.iter().next().map(|range| range.start())),
            );
        }
        HirKind::Repetition(repetition) => {
            for _ in 0..repetition.min.clamp(1, MOST_REPEATS) {
                if out.len() < MOST_REPEATS as usize {
                    write_example(&repetition.sub, out);
                }
            }
        }
        HirKind::Capture(group) => write_example(&group.sub, out),
        HirKind::Concat(parts) => parts.iter().for_each(|part| write_example(part, out)),
        HirKind::Alternation(choices) => write_example(&choices[0], out),
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => {}
    }
}

impl Replacement {
    /// Refuses a new text with a group that `expression` does not have.
    pub fn new(expression: Expression, written: &str) -> Result<Self, String> {
        let mut template = String::new();
        let mut rest = written;
        while let Some((before, after)) = rest.split_once('$') {
            template += before;
            if let Some(later) = after.strip_prefix('$') {
                template += "$$";
                rest = later;
                continue;
            }
            let digits = after.bytes().take_while(u8::is_ascii_digit).count();
            let (group, later) = after
                .strip_prefix('{')
                .and_then(|inner| inner.split_once('}'))
                .unwrap_or(after.split_at(digits));
            let exists = match group.parse::<usize>() {
                Ok(number) => number < expression.whole.captures_len(),
                Err(_) => expression
                    .whole
                    .capture_names()
                    .any(|name| name == Some(group)),
            };
            if !exists {
                return Err(group.to_owned());
            }
            template += &format!("${{{group}}}");
            rest = later;
        }
        Ok(Self {
            expression,
            written: written.to_owned(),
            template: template + rest,
        })
    }

    /// What the first of `replacements` that matches `text` makes of it.
    pub fn first(replacements: &[Self], text: &str) -> Option<String> {
        replacements.iter().find_map(|own| {
            let mut new = String::new();
            own.expression
                .whole
                .captures(text)?
                .expand(&own.template, &mut new);
            Some(new)
        })
    }
}
