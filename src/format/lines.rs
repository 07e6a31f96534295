//! Splits a stream into lines, whatever its encoding and line ends, in constant memory.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Diagnostic, Place, Problem};
use crate::threshold::Threshold;

/// The most bytes in a line.
pub const LONGEST_LINE: usize = 1 << 20;

/// The end-of-file marks of Unix terminals and of DOS. They are dropped from the end of a line.
pub const END_MARKS: [char; 2] = ['\x04', '\x1a'];

const FROM_BCG: &str = "convert it with `bcg_io model.bcg model.aut`";
const FROM_LTS: &str = "convert it with `ltsconvert model.lts model.aut`";

/// How a foreign format starts, its name, and the way from it to text.
const FOREIGN: [(&[u8], &str, &str); 8] = [
    (
        b"\x1f\x8b",
        "compressed with gzip",
        "unpack it with `gunzip`, or pipe it in with `zcat`",
    ),
    (b"BZh", "compressed with bzip2", "unpack it with `bunzip2`"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it with `unxz`"),
    (
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd",
        "unpack it with `unzstd`",
    ),
    (b"PK\x03\x04", "a zip archive", "unpack it with `unzip`"),
    (b"\x00\x8b\xaf", "in mCRL2's binary .lts format", FROM_LTS),
    (b"\xff\xfe\x00\x00", "in UTF-32", "save it as UTF-8"),
    (b"\x00\x00\xfe\xff", "in UTF-32", "save it as UTF-8"),
];

/// The lines of one file.
pub struct Lines<'r> {
    /// The file's name in messages.
    pub file: &'r str,
    /// What was accepted but looked wrong.
    pub warnings: Vec<Diagnostic>,
    source: Box<dyn Read + 'r>,
    buffer: Vec<u8>,
    line: std::ops::Range<usize>,
    start: usize,
    end: usize,
    number: u64,
    exhausted: bool,
    after_cr: bool,
    warned_of_encoding: bool,
}

impl<'r> Lines<'r> {
    /// Looks at the first bytes to find the encoding, and refuses formats that are not text.
    pub fn new(mut source: impl Read + 'r, file: &'r str) -> Result<Self, Diagnostic> {
        let mut head = Vec::with_capacity(64);
        source
            .by_ref()
            .take(32)
            .read_to_end(&mut head)
            .map_err(|error| Diagnostic::io(file.as_ref(), "read", &error))?;
        let refuse = |what: &str, help: &str| {
            Err(Place::file(file)
                .report(Problem::Syntax, format!("the file is {what}"))
                .help(help))
        };
        if let Some((_, what, help)) = FOREIGN.iter().find(|(start, ..)| head.starts_with(start)) {
            return refuse(what, help);
        }
        let is_text = |byte: u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
        let utf16 = match head[..] {
            [0xff, 0xfe, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] => Some(UTF_16BE),
            [a, 0, b, 0, ..] if is_text(a) && is_text(b) => Some(UTF_16LE),
            [0, a, 0, b, ..] if is_text(a) && is_text(b) => Some(UTF_16BE),
            _ => None,
        };
        let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let has_header = first_line
            .windows(3)
            .any(|word| word.eq_ignore_ascii_case(b"des"));
        if utf16.is_none() && !has_header {
            let is_binary = first_line.iter().any(|&byte| byte < 4);
            if first_line.starts_with(b"BCG")
                || (is_binary && file.to_ascii_lowercase().ends_with(".bcg"))
            {
                return refuse("in CADP's binary BCG format", FROM_BCG);
            } else if is_binary {
                let help =
                    format!("if it is CADP's BCG, {FROM_BCG}; if it is mCRL2's .lts, {FROM_LTS}");
                return refuse("binary, not text", &help);
            }
        }
        let source = io::Cursor::new(head).chain(source);
        let source: Box<dyn Read> = match utf16 {
            Some(encoding) => Box::new(Utf16::new(source, encoding.new_decoder_with_bom_removal())),
            None => Box::new(source),
        };
        Ok(Self {
            file,
            warnings: Vec::new(),
            source,
            buffer: vec![0; Threshold::FirstBuffer.get()],
            line: 0..0,
            start: 0,
            end: 0,
            number: 0,
            exhausted: false,
            after_cr: false,
            warned_of_encoding: false,
        })
    }

    /// Moves to the next line, if there is one.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        let mut searched = 0;
        let (length, ending) = loop {
            if self.after_cr && self.start < self.end {
                self.start += usize::from(self.buffer[self.start] == b'\n');
                self.after_cr = false;
            }
            let rest = &self.buffer[self.start..self.end];
            match memchr::memchr2(b'\n', b'\r', &rest[searched..]) {
                Some(at) => break (searched + at, Some(rest[searched + at])),
                None if self.exhausted && rest.is_empty() => return Ok(false),
                None if self.exhausted || rest.len() > LONGEST_LINE => break (rest.len(), None),
                None => searched = rest.len(),
            }
            self.refill()?;
        };
        self.line = self.start..self.start + length;
        self.start += length + usize::from(ending.is_some());
        self.after_cr = ending == Some(b'\r');
        self.number += 1;
        if length > LONGEST_LINE {
            return Err(self
                .place(&self.lossy(), 0)
                .report(Problem::Limit, "the line is longer than the limit of 1 MiB"));
        }
        Ok(true)
    }

    /// The lines after the current one that have been read whole, up to and with a line feed.
    pub fn ahead(&self) -> &[u8] {
        let rest = &self.buffer[self.start..self.end];
        let rest = if self.after_cr {
            rest.strip_prefix(b"\n").unwrap_or_default()
        } else {
            rest
        };
        &rest[..memchr::memrchr(b'\n', rest).map_or(0, |last| last + 1)]
    }

    /// Moves past those, which are `count` lines.
    pub fn skip_ahead(&mut self, count: usize) {
        if count > 0 {
            self.start += self.ahead().len() + usize::from(std::mem::take(&mut self.after_cr));
            self.number += count as u64;
        }
    }

    fn refill(&mut self) -> Result<(), Diagnostic> {
        let was_full = self.end == self.buffer.len();
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if was_full
            && (self.buffer.len() < Threshold::UsualBuffer.get() || self.end == self.buffer.len())
        {
            self.buffer.resize(2 * self.buffer.len(), 0);
        }
        match self.source.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.exhausted = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => {
                return Err(Diagnostic::io(
                    self.file.as_ref(),
                    &format!("read line {}", self.number + 1),
                    &error,
                ));
            }
        }
        Ok(())
    }

    /// The current line, undecoded.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    fn lossy(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes())
    }

    /// Whether the file ends in the current line, with no line end.
    pub fn is_unfinished(&self) -> bool {
        self.exhausted && self.line.end == self.end
    }

    /// The current line, without a byte-order mark before it or an end-of-file mark after it.
    pub fn text(&mut self) -> String {
        let bytes = self
            .bytes()
            .strip_prefix("\u{feff}".as_bytes())
            .unwrap_or(self.bytes());
        let mut text = match std::str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(error) => {
                let (valid, rest) = bytes.split_at(error.valid_up_to());
                let decode = |bytes| {
                    WINDOWS_1252
                        .decode_without_bom_handling(bytes)
                        .0
                        .into_owned()
                };
                let start = decode(valid);
                let rest = decode(rest);
                let text = format!("{start}{rest}");
                if !std::mem::replace(&mut self.warned_of_encoding, true) {
                    let warning = self
                        .place(&text, start.len())
                        .report(Problem::Suspect, "not UTF-8; read as Windows-1252");
                    self.warnings
                        .push(warning.help("if this line looks wrong, save the file as UTF-8"));
                }
                text
            }
        };
        text.truncate(
            text.trim_end_matches(|c: char| c.is_whitespace() || END_MARKS.contains(&c))
                .len(),
        );
        text
    }

    /// The next line that is not blank.
    pub fn next_text(&mut self) -> Result<Option<String>, Diagnostic> {
        while self.advance()? {
            let text = self.text();
            if !text.is_empty() {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    /// The number of the current line.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The byte `offset` of the current line, whose text is `text`.
    pub fn place(&self, text: &str, offset: usize) -> Place {
        Place::at(self.file, self.number, text, offset)
    }
}

/// Turns UTF-16 into UTF-8. Damage is an error, since a replacement character would change a label silently.
struct Utf16<R> {
    source: R,
    decoder: Option<Decoder>,
    decoded: io::Cursor<Vec<u8>>,
}

impl<R> Utf16<R> {
    fn new(source: R, decoder: Decoder) -> Self {
        Self {
            source,
            decoder: Some(decoder),
            decoded: io::Cursor::default(),
        }
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(out)?;
            if count > 0 {
                return Ok(count);
            }
            let Some(decoder) = &mut self.decoder else {
                return Ok(0);
            };
            let mut chunk = [0; 1 << 13];
            let length = self.source.read(&mut chunk)?;
            let mut text = String::with_capacity(2 * chunk.len());
            let (result, _) = decoder.decode_to_string_without_replacement(
                &chunk[..length],
                &mut text,
                length == 0,
            );
            if result != DecoderResult::InputEmpty {
                return Err(io::Error::new(
                    io::ErrorKind::InvalidData,
                    "broken UTF-16; the file may be truncated",
                ));
            }
            self.decoded = io::Cursor::new(text.into_bytes());
            if length == 0 {
                self.decoder = None;
            }
        }
    }
}
