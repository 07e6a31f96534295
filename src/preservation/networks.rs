//! What has been found about rules with laws, for all networks at once.

use crate::certificate::data;
use crate::compare::Compared;
use crate::limit::Limit;
use crate::lts::Lts;

/// The size that the checker's budget takes a state of a product to have.
const BYTES_PER_STATE: usize = 100;

/// A network that meets the provisos, and behaves differently after the rules. In it the laws hold, and every other
/// action goes alone.
#[derive(Debug)]
pub struct NetworkChange {
    /// Its components before and after. Each initial state is 0.
    pub components: [Vec<Lts>; 2],
    /// The matches in each component.
    pub steps: Vec<Vec<data::Step>>,
    /// What tells the two products apart.
    pub compared: Compared,
}

/// See the module.
#[derive(Debug)]
pub enum InNetworks {
    /// The class of each state of the most general network, before and after.
    Preserves([Vec<u32>; 2]),
    Changes(Box<NetworkChange>),
    /// Why there is no proof, and the limit that ended the search for a counterexample.
    Unknown(String, Option<Limit>),
}

impl InNetworks {
    /// The evidence, unless it is unknown.
    pub fn data(&self) -> Option<data::Networks> {
        match self {
            Self::Preserves(classes) => Some(data::Networks::Relation(classes.clone())),
            Self::Changes(change) => {
                let components = change.components[0].iter().map(|lts| lts.clone().into());
                Some(data::Networks::Change(
                    components.zip(change.steps.iter().cloned()).collect(),
                ))
            }
            Self::Unknown(..) => None,
        }
    }

    /// About how large that is.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Preserves([before, after]) => BYTES_PER_STATE * (before.len() + after.len()),
            Self::Changes(_) | Self::Unknown(..) => 0,
        }
    }
}
