//! How a term is spelled. A term that a step makes is spelled from its parts when it is needed: most never are, and a
//! term that grows at each step would otherwise take quadratic memory.

use std::sync::Arc;

/// Where the text of a term comes from.
#[derive(Clone, Debug)]
pub enum Spelling {
    /// From its parts, with the separators that the tools print.
    Parts {
        /// Whether a blank stands between its name and its bracket, as in CADP's `CONS (A, NIL)`.
        has_gap: bool,
    },
    /// From these bytes of a label that was read.
    Written(Arc<str>, u32, u32),
}

impl Spelling {
    /// From its parts, without a gap.
    pub const PLAIN: Self = Self::Parts { has_gap: false };

    pub fn written(text: &Arc<str>, start: usize, length: usize) -> Self {
        Self::Written(text.clone(), start as u32, (start + length) as u32)
    }

    /// The spelling of a term that is made by filling in one with this spelling.
    pub fn filled(&self) -> Self {
        match self {
            Self::Parts { .. } => self.clone(),
            Self::Written(text, start, end) => {
                let name = text[*start as usize..*end as usize].split_once('(');
                Self::Parts {
                    has_gap: name.is_some_and(|(name, _)| name.ends_with(' ')),
                }
            }
        }
    }
}
