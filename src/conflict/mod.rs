//! Which rules can clash, and their critical pairs.

mod all;
mod form;
mod in_model;
mod largest;
mod overlap;
mod partners;
mod situation;

use std::ops::ControlFlow;

pub use form::Joined;
pub use in_model::{Occurrences, occurrences};
pub use overlap::{Overlap, RulePair};
pub use partners::{Partners, plain_pairs};
pub use situation::{Concrete, Fight, Situation};

use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::rewrite::Rewriter;

/// Which critical pairs to take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Overlaps {
    /// All of them.
    #[default]
    All,
    /// Those of the paper's Algorithm 1.
    Largest,
}

/// Called on each critical pair. It ends the listing with `Break`.
pub type Visit<'a> = &'a mut dyn FnMut(&Overlap, &mut Alphabet, &mut Fuel) -> Limited<ControlFlow<()>>;

/// Visits the critical pairs of two rules, each once up to symmetry, and says whether `visit` ended that.
pub fn critical_pairs(
    pair: &RulePair,
    overlaps: Overlaps,
    rewriter: &Rewriter,
    alphabet: &mut Alphabet,
    fuel: &mut Fuel,
    visit: Visit,
) -> Limited<ControlFlow<()>> {
    match overlaps {
        Overlaps::All => all::list(pair, rewriter, alphabet, fuel, visit),
        Overlaps::Largest => largest::list(pair, rewriter, alphabet, fuel, visit),
    }
}
