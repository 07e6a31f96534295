//! Reads and writes the lines of a large model many at a time, on several threads.

use std::io::{self, Write};

use rayon::prelude::*;
use smallvec::SmallVec;

use super::grammar;
use crate::lts::{Label, LabelTable, State, Transition, label, prefetch};
use crate::threshold::{BATCH, Threshold};

/// The transitions of some lines, and the place and the spelling of each whose label is not known yet.
type Piece<'t> = (Vec<Transition>, Vec<(usize, &'t str)>);

fn read_piece<'t>(text: &'t [u8], labels: &LabelTable) -> Option<Piece<'t>> {
    let mut transitions = Vec::with_capacity(text.len() / 16);
    let mut unknown = Vec::new();
    let mut ends = memchr::memchr_iter(b'\n', text);
    let mut start = 0;
    while start < text.len() {
        let mut spellings = [&text[..0]; BATCH];
        let first = transitions.len();
        for (spelling, end) in spellings[..Threshold::LabelBatch.get()]
            .iter_mut()
            .zip(&mut ends)
        {
            let line = &text[std::mem::replace(&mut start, end + 1)..end];
            let (source, target);
            (source, *spelling, target) =
                grammar::common_transition(line.strip_suffix(b"\r").unwrap_or(line))?;
            transitions.push(Transition {
                source,
                label: Label(0),
                target,
            });
        }
        let mut at = first;
        labels.find(&spellings[..transitions.len() - first], |label| {
            match label {
                Some(label) => transitions[at].label = label,
                None => unknown.push((at, spellings[at - first])),
            }
            at += 1;
        });
    }
    let mut spellings = Vec::new();
    for (at, spelling) in unknown {
        if spelling.contains(&b'\r') || spelling.len() > label::LONGEST {
            return None;
        }
        spellings.push((at, std::str::from_utf8(spelling).ok()?));
    }
    Some((transitions, spellings))
}

/// The transitions of `text`, which ends with a line feed, in lists. Gives `None`, and interns nothing, unless every
/// line is a [common one](grammar::common_transition).
pub fn read(mut text: &[u8], labels: &mut LabelTable) -> Option<Vec<Vec<Transition>>> {
    let mut texts = Vec::new();
    while !text.is_empty() {
        let least = Threshold::Piece.get().min(text.len() - 1);
        texts.push(text.split_off(..=least + memchr::memchr(b'\n', &text[least..])?)?);
    }
    let pieces: Vec<Piece> = match texts[..] {
        [only] => vec![read_piece(only, labels)?],
        _ => texts
            .into_par_iter()
            .map(|text| read_piece(text, labels))
            .collect::<Option<_>>()?,
    };
    let complete = |(mut transitions, unknown): Piece| {
        for batch in unknown.chunks(Threshold::LabelBatch.get()) {
            // Looking for them together spares each a wait for memory when it is added.
            let spellings: SmallVec<[&[u8]; BATCH]> = batch
                .iter()
                .map(|(_, spelling)| spelling.as_bytes())
                .collect();
            let mut known = SmallVec::<[Option<Label>; BATCH]>::new();
            labels.find(&spellings, |label| known.push(label));
            for (&(at, spelling), label) in batch.iter().zip(known) {
                transitions[at].label = label.unwrap_or_else(|| labels.intern(spelling));
            }
        }
        transitions
    };
    Some(pieces.into_iter().map(complete).collect())
}

/// Appends `number` between two short texts. Copies of a fixed size are far faster than those of any size.
#[inline]
fn push_number(out: &mut Vec<u8>, before: &[u8], mut number: State, after: &[u8]) {
    let prepend = |word: u128, byte: &u8| word << 8 | u128::from(*byte);
    let mut word = after.iter().rfold(0, prepend);
    let mut length = out.len() + before.len() + after.len();
    loop {
        word = prepend(word, &(b'0' + (number % 10) as u8));
        length += 1;
        number /= 10;
        if number == 0 {
            break;
        }
    }
    out.extend_from_slice(&before.iter().rfold(word, prepend).to_le_bytes());
    out.truncate(length);
}

fn write_piece(
    transitions: &[Transition],
    labels: &[Box<str>],
    renumber: impl Fn(State) -> State,
    buffer: &mut Vec<u8>,
) {
    // The buffers of different threads have their lengths in one cache line, so this one moves out while it grows.
    let mut out = std::mem::take(buffer);
    for batch in transitions.chunks(Threshold::LabelBatch.get()) {
        if labels.len() >= Threshold::Parallel.get() {
            let texts: SmallVec<[&[u8]; BATCH]> = batch
                .iter()
                .map(|transition| labels[transition.label.0 as usize].as_bytes())
                .collect();
            prefetch(texts.into_iter());
        }
        for &Transition {
            source,
            label,
            target,
        } in batch
        {
            push_number(&mut out, b"(", renumber(source), b",\"");
            out.extend_from_slice(labels[label.0 as usize].as_bytes());
            push_number(&mut out, b"\",", renumber(target), b")\n");
        }
    }
    *buffer = out;
}

/// Writes a line for each transition.
pub fn write(
    transitions: &[Transition],
    labels: &[Box<str>],
    renumber: impl Fn(State) -> State + Sync,
    out: &mut impl Write,
) -> io::Result<()> {
    let longest = labels.iter().map(|text| text.len()).max().unwrap_or(0);
    let lines = (4 * Threshold::Piece.get() / (longest + 26)).max(1);
    let fill = |(buffer, piece): (&mut Vec<u8>, &[Transition])| {
        write_piece(piece, labels, &renumber, buffer)
    };
    let mut flush = |buffers: &mut [Vec<u8>]| {
        buffers
            .iter_mut()
            .try_for_each(|buffer| out.write_all(buffer).map(|()| buffer.clear()))
    };
    let [mut full, mut empty] = [(); 2].map(|()| vec![Vec::new(); 8]);
    if transitions.len() < Threshold::Parallel.get() || lines < Threshold::LinesPerPiece.get() {
        for piece in transitions.chunks(lines) {
            fill((&mut full[0], piece));
            if full[0].len() >= Threshold::Piece.get() {
                flush(&mut full)?;
            }
        }
        return flush(&mut full);
    }
    for round in transitions.chunks(lines * full.len()) {
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| {
                empty
                    .par_iter_mut()
                    .zip(round.par_chunks(lines))
                    .for_each(fill)
            });
            flush(&mut full)
        })?;
        std::mem::swap(&mut full, &mut empty);
    }
    flush(&mut full)
}
