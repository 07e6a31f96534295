//! Reading and writing whole `.aut` files.

use std::io::{self, Read, Write};

use super::bulk;
use super::grammar::{self, Number};
use super::lines::{LONGEST_LINE, Lines};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief, counted};
use crate::lts::{LabelTable, Lts, State, Transition, label};

/// An `.aut` file whose header has been read. It checks the transitions against that header.
pub struct Reader<'r> {
    /// The rest of the file.
    pub lines: Lines<'r>,
    /// The header's initial state, transitions and states, each with its place.
    pub header: [(u32, Place); 3],
    /// The number of transition lines so far.
    pub count: u64,
    /// The number of states, by the header or by the lines so far.
    pub states: u32,
}

/// The warning that two transitions with the rate or probability `text` have become one. `cause` begins its sentence.
pub fn merged_rate(text: &str, cause: &str, place: &Place) -> Diagnostic {
    let message = format!(
        "{cause} `{}` twice between two states; that is one transition here",
        brief(text)
    );
    place
        .report(Problem::Suspect, message)
        .help("CADP adds the two up: if that is meant, write their sum as one label")
}

impl<'r> Reader<'r> {
    /// Reads up to the header.
    pub fn new(source: impl Read + 'r, file: &'r str) -> Result<Self, Diagnostic> {
        let mut lines = Lines::new(source, file)?;
        let Some(text) = lines.next_text()? else {
            let error = Place::at(file, 1, "", 0).report(
                Problem::Syntax,
                "the file is empty; expected a `des` header",
            );
            return Err(error.help(
                "even an LTS without transitions has a header; \
                 for an empty right pattern it is `des (0,0,0)`",
            ));
        };
        let header = match grammar::header(&text) {
            Ok(header) => header,
            Err(_) if file.to_ascii_lowercase().ends_with(".exp") => {
                let message = "a network cannot stand here; `autconf compose` writes its product";
                return Err(Place::file(file).report(Problem::Syntax, message));
            }
            Err(failure) => {
                let place = |at| lines.place(&text, at);
                return Err(failure.report(&text, failure.rest.is_empty(), place));
            }
        };
        let header = header
            .map(|(number, digits)| (number, lines.place(&text, grammar::offset(&text, digits))));
        Ok(Self {
            lines,
            states: header[2].0,
            header,
            count: 0,
        })
    }

    /// Parses the current line, whose text is `text`.
    pub fn parse<'t>(
        &self,
        text: &'t str,
    ) -> Result<(Number<'t>, &'t str, Number<'t>), Diagnostic> {
        let place = |at| self.lines.place(text, at);
        grammar::transition(text).map_err(|failure| {
            failure.report(
                text,
                self.lines.is_unfinished() || failure.rest.is_empty(),
                place,
            )
        })
    }

    /// Counts a transition.
    #[inline]
    pub fn note(&mut self, source: State, target: State) {
        self.count += 1;
        self.states = self.states.max(source.max(target) + 1);
    }

    /// Compares what was read with the header, and gives the warnings.
    pub fn finish(&mut self) -> Result<Vec<Diagnostic>, Diagnostic> {
        let [_, (promised, at_transitions), (states, at_states)] = &self.header;
        let mut warnings = std::mem::take(&mut self.lines.warnings);
        let mismatch = || {
            format!(
                "the header says {}, but the file has {}",
                counted(promised, "transition"),
                self.count
            )
        };
        if self.count < u64::from(*promised) {
            let error = at_transitions.report(
                Problem::Syntax,
                format!("{}; it may be truncated", mismatch()),
            );
            return Err(error.help(format!("if the file is whole, write {} here", self.count)));
        } else if self.count > u64::from(*promised) {
            warnings.push(
                at_transitions.report(Problem::Suspect, format!("{}; all are read", mismatch())),
            );
        }
        if self.states > *states {
            let message = format!(
                "the header says {}, but there is a state {}",
                counted(states, "state"),
                self.states - 1
            );
            warnings.push(at_states.report(
                Problem::Suspect,
                format!("{message}; read as {}", counted(self.states, "state")),
            ));
        }
        Ok(warnings)
    }
}

impl Lts {
    /// Reads an `.aut` file in any dialect that `formats/aut.md` lists, with the warnings about it.
    /// `name` stands for the file in messages. `source` needs no buffering.
    pub fn read(source: impl Read, name: &str) -> Result<(Self, Vec<Diagnostic>), Error> {
        let mut reader = Reader::new(source, name)?;
        let mut transitions = Vec::new();
        let mut labels = LabelTable::default();
        let mut add = |more: &[Transition], reader: &mut Reader| {
            if transitions.len() + more.len() >= u32::MAX as usize / 2
                || transitions.try_reserve(more.len()).is_err()
            {
                let message = format!(
                    "no memory for more than {}",
                    counted(transitions.len(), "transition")
                );
                return Err(Place::file(name).report(Problem::Limit, message));
            }
            for transition in more {
                reader.note(transition.source, transition.target);
            }
            transitions.extend_from_slice(more);
            Ok(())
        };
        // One odd line makes all that have been read with it go through the grammar.
        let mut singly = 0;
        loop {
            if singly == 0 {
                match bulk::read(reader.lines.ahead(), &mut labels) {
                    Some(lists) => {
                        reader.lines.skip_ahead(lists.iter().map(Vec::len).sum());
                        for list in &lists {
                            add(list, &mut reader)?;
                        }
                    }
                    None => {
                        singly = memchr::memchr2_iter(b'\n', b'\r', reader.lines.ahead()).count()
                    }
                }
            }
            singly = singly.saturating_sub(1);
            if !reader.lines.advance()? {
                break;
            }
            let text = reader.lines.text();
            if !text.is_empty() {
                let ((source, _), spelling, (target, _)) = reader.parse(&text)?;
                add(
                    &[Transition {
                        source,
                        label: labels.intern(spelling),
                        target,
                    }],
                    &mut reader,
                )?;
            }
        }
        let initial = reader.header[0].0;
        reader.states = reader.states.max(initial + 1);
        let mut warnings = reader.finish()?;
        let built = labels.into_lts(initial, reader.states, transitions);
        if let Some(text) = built.merged_rate {
            warnings.push(merged_rate(&text, "the file has", &Place::file(name)));
        }
        Ok((built.lts, warnings))
    }

    /// Writes it in the narrow dialect that every tool reads. The initial state trades numbers with state 0.
    /// `out` needs no buffering. If a line would be too long to be read again, that is an error, and nothing is written.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let renumber = |state: State| self.swap_initial(state);
        if let Some(text) = self.label_too_long(renumber) {
            let message = format!(
                "with its quotes, the label `{}` passes the limit of 1 MiB for a line",
                brief(text)
            );
            return Err(io::Error::new(io::ErrorKind::InvalidData, message));
        }
        out.write_all(format!("des (0,{},{})\n", self.transitions.len(), self.states).as_bytes())?;
        // Keep the lines sorted by their new sources.
        let from = |state: State| {
            self.transitions
                .partition_point(|transition| transition.source < state)
        };
        let second = from(1);
        let initial = from(self.initial);
        let after = from(self.initial + 1);
        let runs = [
            initial..after,
            second.min(initial)..initial,
            0..second.min(initial),
            after..self.transitions.len(),
        ];
        for run in runs {
            bulk::write(&self.transitions[run], &self.labels, renumber, &mut out)?;
        }
        out.flush()
    }

    /// A label whose line would pass the limit. It may have been read from a shorter one: without quotes, in another
    /// encoding, or with lower state numbers.
    fn label_too_long(&self, renumber: impl Fn(State) -> State) -> Option<&str> {
        if self.labels.iter().all(|text| text.len() <= label::LONGEST) {
            return None;
        }
        let mut long = self
            .transitions()
            .filter(|(_, text, _)| text.len() > label::LONGEST);
        let (_, text, _) = long.find(|&(source, text, target)| {
            format!("({},\"\",{})", renumber(source), renumber(target)).len() + text.len()
                > LONGEST_LINE
        })?;
        Some(text)
    }
}
