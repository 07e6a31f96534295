//! The lines of one statement of a rules file, joined so that the grammar sees one text.

use super::tokens::uncommented;
use crate::diagnostic::Place;
use crate::format::grammar::offset;

/// See the module.
#[derive(Default)]
pub struct StatementLines {
    /// All of them without comments, each followed by a blank.
    pub text: String,
    /// Each line's number and text, with where it starts in that.
    lines: Vec<(usize, u64, String)>,
}

impl StatementLines {
    /// All the lines of `text`, which are numbered from 1.
    pub fn of(text: &str) -> Self {
        let mut joined = Self::default();
        for (line, number) in text.split(['\n', '\r']).zip(1..) {
            joined.push(number, line);
        }
        joined
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn push(&mut self, number: u64, line: &str) {
        self.lines.push((self.text.len(), number, line.to_owned()));
        self.text.extend([uncommented(line), " "]);
    }

    /// The statement as it stands in the file.
    pub fn source(&self) -> String {
        self.lines
            .iter()
            .flat_map(|(.., line)| [line, "\n"])
            .collect::<String>()
            .trim_start()
            .to_owned()
    }

    /// The statement from `part` on, without comments. Its line ends stay, since they say whose a `where` is.
    pub fn from(&self, part: &str) -> String {
        let mut start = offset(&self.text, part);
        let mut lines = Vec::new();
        for end in self
            .lines
            .iter()
            .map(|&(start, ..)| start)
            .chain([self.text.len()])
        {
            if end > start {
                lines.push(self.text[start..end].trim());
                start = end;
            }
        }
        lines.retain(|line| !line.is_empty());
        lines.join("\n    ")
    }

    /// The place of a slice of its text.
    pub fn place(&self, file: &str, part: &str) -> Place {
        let at = offset(&self.text, part).min(self.text.trim_end().len());
        let (start, number, line) =
            &self.lines[self.lines.partition_point(|(start, ..)| *start <= at) - 1];
        Place::at(file, *number, line, at - start)
    }
}
