//! The laws by which the components of a network synchronise.

use crate::diagnostic::Place;

/// The most laws in a file, and the most parties in one.
pub const MOST_LAWS: usize = 100;

/// Actions of different components that happen together, with equal values.
#[derive(Clone, Debug)]
pub struct Law {
    /// Their names. There is at least one, and none stands twice.
    pub parties: Vec<String>,
    /// The action that they make together. It gets their values, unless it is internal.
    pub result: String,
    /// Whether the rules add it.
    pub is_new: bool,
    pub place: Place,
}

impl Law {
    /// Its line in a rules file.
    pub fn statement(&self) -> String {
        format!(
            "{}law {} -> {}",
            if self.is_new { "new " } else { "" },
            self.parties.join(" | "),
            self.result
        )
    }
}
