//! Which rules can clash, and their critical pairs.
//!
//! Two steps that do not [`Conflict`] can be taken in either order, with the same result. So only the ways in which
//! two left patterns overlap on a [`Clash`] matter. A [`Case`] stands for all the overlaps, in any LTS and with any
//! values, of which some facts are true.

mod all;
mod block;
mod case;
mod concrete;
mod critical;
mod fact;
mod placements;

mod form;
mod in_model;
mod largest;
mod overlap;
mod pair;
mod partners;
mod situation;
mod solver;
mod undo;
mod values;

use std::ops::ControlFlow;

pub use block::Block;
pub use case::{Case, Witness};
pub use concrete::Conflict;
pub use critical::alternatives;
pub use fact::{Fact, Placement};
pub use placements::Ground;

pub use form::{GluedDiagrams, Part};
pub use in_model::{Occurrences, occurrences};
pub use pair::{Clash, RulePair};
pub use partners::{Partners, plain_pairs};
pub use situation::{Concrete, Situation};
pub use solver::{Tests, comparisons, failures};
pub use undo::{Earlier, Inverse};
pub use values::{Values, instances};

use crate::limit::{Fuel, Limited};
use crate::lts::Alphabet;
use crate::matching::Rewriter;

/// Which critical pairs to take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overlaps {
    /// All of them.
    #[default]
    All,
    /// Those of the paper's Algorithm 1.
    Largest,
}

/// Called on each critical pair. It ends the listing with `Break`.
pub type Visit<'a> = &'a mut dyn FnMut(&Case, &mut Alphabet, &mut Fuel) -> Limited<ControlFlow<()>>;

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
