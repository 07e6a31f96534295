//! What the checker has made of some evidence.

use crate::certificate::verify::{Refusal, Stop};
use crate::diagnostic::printable;
use crate::limit::{Allowance, Fuel, Limit};

/// The checker's work for one piece of evidence, and what it gets on top for each byte of that. The checker knows
/// nothing of symmetries, so this ends a search on a very symmetric rule long before the deadline would.
const WORK: u64 = 20_000_000;
const WORK_PER_BYTE: u64 = 200;

/// See the module. Later variants outweigh earlier ones.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Replay {
    /// There was none.
    Nothing,
    /// It has accepted all of it.
    Accepted,
    /// It reached this limit.
    CutShort(Limit),
    /// It has refused some, for this reason. That is a fault in autconf.
    Refused(String),
}

impl From<Result<(), Stop>> for Replay {
    fn from(checked: Result<(), Stop>) -> Self {
        match checked.map_err(Refusal::from) {
            Ok(()) => Replay::Accepted,
            Err(Refusal::CutShort(limit)) => Replay::CutShort(limit),
            Err(Refusal::Invalid(why)) => Replay::Refused(why),
        }
    }
}

/// The checker's meter for evidence of this size.
pub fn replay_fuel(allowance: &Allowance, bytes: usize) -> Fuel<'static> {
    allowance
        .fuel()
        .with_grace()
        .capped(WORK + WORK_PER_BYTE * bytes as u64)
}

/// What to tell the user when the checker has refused evidence for this reason.
pub fn refused(why: &str) -> String {
    let why = printable(why);
    format!(
        "The checker refused the evidence ({why}): this is a bug in autconf, so please report it with the rules."
    )
}
