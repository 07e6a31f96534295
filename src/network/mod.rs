//! Networks: components, and the vectors by which their labels happen together.
//!
//! A network is read from an EXP file and flattened to vectors of whole labels, and all else works on those: its
//! product, applying rules to it, and the provisos of laws. `general` proves that rules with laws preserve behaviour
//! in every network that meets the provisos, and `refute` finds a small one where they do not.

mod components;
mod flatten;
mod general;
mod laws;
mod preserves;
mod product;
mod provisos;
mod read;
mod refute;
mod roles;
mod transform;
mod write;

pub use components::{Network, NetworkOptions};
pub use preserves::preserves;
