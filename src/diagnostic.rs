//! Errors and warnings about input, and how users' text is made safe to print.

use std::fmt;
use std::io;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Characters of an offending line that are shown on each side of the place.
const CONTEXT: usize = 50;

/// What a [`Diagnostic`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// A file could not be read or written.
    Io,
    /// A file does not follow its format.
    Syntax,
    /// Something is larger than autconf allows.
    Limit,
    /// A rule is not well formed.
    Rule,
    /// The input is accepted, but may not mean what its author intended. This is the only kind of warning.
    Suspect,
}

/// One error or warning. `Display` gives the message for a terminal, with control characters escaped.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    problem: Problem,
    place: Place,
    message: String,
    help: Option<String>,
}

/// A file, or a place in one with the text around it.
#[derive(Clone, Debug)]
pub struct Place {
    file: String,
    line: Option<Excerpt>,
}

#[derive(Clone, Debug)]
struct Excerpt {
    line: u64,
    column: usize,
    before: String,
    after: String,
}

impl Place {
    /// A whole file.
    pub fn file(file: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: None,
        }
    }

    /// The byte `offset` of `text`, which is line number `line`.
    pub fn at(file: &str, line: u64, text: &str, offset: usize) -> Self {
        let (before, after) = text.split_at_checked(offset).unwrap_or((text, ""));
        let column = before.chars().count() + 1;
        let before = match before.char_indices().rev().nth(CONTEXT) {
            Some((cut, _)) => format!("…{}", &before[cut..]),
            None => before.to_owned(),
        };
        Self {
            file: file.to_owned(),
            line: Some(Excerpt {
                line,
                column,
                before,
                after: shorten(after, CONTEXT),
            }),
        }
    }

    /// The number of its line, if it has one.
    pub fn line(&self) -> Option<u64> {
        self.line.as_ref().map(|excerpt| excerpt.line)
    }

    /// A diagnostic at this place.
    pub fn report(&self, problem: Problem, message: impl Into<String>) -> Diagnostic {
        Diagnostic(Box::new(Details {
            problem,
            place: self.clone(),
            message: message.into(),
            help: None,
        }))
    }
}

impl Diagnostic {
    /// A failure to `action` the file at `path`.
    pub(crate) fn io(path: &Path, action: &str, error: &io::Error) -> Self {
        Place::file(path.display().to_string())
            .report(Problem::Io, format!("cannot {action}: {error}"))
    }

    /// Adds how to mend it.
    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Adds how to mend it, unless it says so already.
    pub(crate) fn or_help(self, help: impl Into<String>) -> Self {
        if self.0.help.is_some() {
            self
        } else {
            self.help(help)
        }
    }

    /// The kind of problem.
    pub fn problem(&self) -> Problem {
        self.0.problem
    }

    /// What is wrong, in one sentence without the place. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Its place and its message on one line, safe to print.
    pub(crate) fn summary(&self) -> String {
        format!("{}: {}", self.0.place, printable(&self.0.message))
    }

    /// The file that it is about.
    pub fn file(&self) -> &str {
        &self.0.place.file
    }

    /// The line and the column, both counted from 1, if it is about one place in the file.
    pub fn position(&self) -> Option<(u64, usize)> {
        self.0
            .place
            .line
            .as_ref()
            .map(|excerpt| (excerpt.line, excerpt.column))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            problem,
            place,
            message,
            help,
        } = &*self.0;
        let severity = if *problem == Problem::Suspect {
            "warning"
        } else {
            "error"
        };
        // The first line has the place, in the form that editors follow. The crate would put it on a line of its own.
        write!(f, "{severity}: {place}: {}", printable(message))?;
        if let Some(Excerpt {
            line,
            before,
            after,
            ..
        }) = &place.line
        {
            let before = printable(before);
            let after = printable(after);
            let mark = AnnotationKind::Primary.span(before.len()..before.len());
            let snippet = Snippet::source(before + &after)
                .line_start(*line as usize)
                .annotation(mark);
            write!(
                f,
                "\n{}",
                Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)])
            )?;
        }
        help.iter()
            .try_for_each(|help| write!(f, "\n  help: {}", printable(help)))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.file))?;
        self.line
            .iter()
            .try_for_each(|Excerpt { line, column, .. }| write!(f, ":{line}:{column}"))
    }
}

/// Why input was refused: one or more diagnostics.
#[derive(Debug)]
pub struct Error(pub(crate) Vec<Diagnostic>);

impl Error {
    /// Everything that is wrong, in the order of the files.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            &self
                .0
                .iter()
                .map(Diagnostic::to_string)
                .collect::<Vec<_>>()
                .join("\n"),
        )
    }
}

impl std::error::Error for Error {}

/// Whether a character would steer a terminal, reorder the text around it, or break an XML file.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// `text` with its unsafe characters written as escapes.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) {
            safe.extend(c.escape_default())
        } else {
            safe.push(c)
        }
    }
    safe
}

/// At most `most` characters of `text`, and an ellipsis if there were more.
pub fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// A label or a name as it stands in a message: safe, and of a readable length.
pub fn brief(text: &str) -> String {
    printable(&shorten(text, 80))
}

/// A name or a label in backquotes, as it stands in a sentence.
pub fn quoted(name: &str) -> String {
    format!("`{}`", brief(name))
}

/// A text of several lines on one.
pub fn one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

/// The most names or labels in one sentence.
pub const MOST_NAMED: usize = 4;

/// `text` cut to about `most` characters, but never where it first differs from one of `others`.
pub fn abridged<T: AsRef<str>>(
    text: &str,
    most: usize,
    others: impl IntoIterator<Item = T>,
) -> String {
    let chars: Vec<char> = text.chars().collect();
    if chars.len() <= most {
        return text.to_owned();
    }
    let mut is_kept: Vec<bool> = (0..chars.len())
        .map(|at| at < most / 2 || at + most / 4 >= chars.len())
        .collect();
    for other in others.into_iter().filter(|other| other.as_ref() != text) {
        let common = chars
            .iter()
            .zip(other.as_ref().chars())
            .take_while(|&(&a, b)| a == b)
            .count();
        is_kept[common.saturating_sub(most / 8)..chars.len().min(common + most / 8)].fill(true);
    }
    let runs = chars.into_iter().zip(is_kept).collect::<Vec<_>>();
    // The length of a cut tells apart labels that differ only in how long a run of one character is.
    let run = |run: &[(char, bool)]| {
        if run[0].1 {
            run.iter().map(|&(c, _)| c).collect()
        } else {
            format!("…{}…", run.len())
        }
    };
    runs.chunk_by(|a, b| a.1 == b.1).map(run).collect()
}

/// The most characters of a label in a sentence.
pub const LONGEST_IN_A_SENTENCE: usize = 120;

/// Two labels as they stand in one message.
pub fn contrasted([a, b]: [&str; 2]) -> [String; 2] {
    [[a, b], [b, a]].map(|[text, other]| printable(&abridged(text, LONGEST_IN_A_SENTENCE, [other])))
}

/// `1 rule`, `2 rules`, `2 matches`.
pub fn counted(count: impl fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    let ending = match (count.as_str(), noun.ends_with("ch")) {
        ("1", _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{count} {noun}{ending}")
}

/// `a, b and c`, or `a, b and 7 more` past `most` items.
pub fn listed(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(most).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.pop() {
        Some(last) if !shown.is_empty() => format!("{} and {last}", shown.join(", ")),
        last => last.unwrap_or_default(),
    }
}
