//! What a network consists of.

use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;
use crate::format::exp::Behaviour;
use crate::lts::{Label, Lts, label};

/// How to read a [`Network`]. Start from `NetworkOptions::default()` and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NetworkOptions {
    /// Let transitions with the gate `rate` go alone, as `exp.open -rate` does.
    pub rate: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Component {
    /// The file that it was read from, or the name that one for it should have.
    pub path: PathBuf,
    pub lts: Lts,
    /// Whether that file holds it.
    pub is_stored: bool,
}

/// A label of one component.
pub(super) type Part = (usize, Label);

/// Labels that happen together.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Vector {
    /// In the order of the components.
    pub parts: Vec<Part>,
    pub result: String,
}

/// LTSs that run side by side and synchronise, as a file in CADP's EXP language describes them.
///
/// ```no_run
/// use autconf::{Limits, Network, NetworkOptions};
///
/// let network = Network::load("system.exp", &NetworkOptions::default())?;
/// println!("{} states", network.product(&Limits::default())?.states());
/// # Ok::<(), autconf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    /// Its file.
    pub(super) path: PathBuf,
    pub(super) components: Vec<Component>,
    pub(super) behaviour: Behaviour,
    /// All that `behaviour` lets the labels of the components do.
    pub(super) vectors: Vec<Vector>,
    pub(super) internal: String,
    pub(super) options: NetworkOptions,
    pub(super) warnings: Vec<Diagnostic>,
}

/// The text that equal labels share in CADP's dialect.
pub(super) fn key(text: &str) -> String {
    label::key(label::unsigned(text).as_deref().unwrap_or(text)).into_owned()
}

/// The same for what follows the gate of a label.
pub(super) fn offers_key(text: &str) -> String {
    key(&format!("g{}", label::gate(text).1))
}

/// Each label of each component, with its text.
pub(super) fn labels(components: &[Component]) -> impl Iterator<Item = (Part, &str)> {
    components.iter().enumerate().flat_map(|(at, own)| {
        own.lts
            .labels
            .iter()
            .zip(0..)
            .map(move |(text, label)| ((at, Label(label)), &**text))
    })
}

/// The text of one of those.
pub(super) fn text(components: &[Component], (component, label): Part) -> &str {
    &components[component].lts.labels[label.0 as usize]
}

impl Network {
    /// Each component in order, with the file that it was first read from.
    pub fn components(&self) -> impl ExactSizeIterator<Item = (&Path, &Lts)> {
        self.components
            .iter()
            .map(|own| (own.path.as_path(), &own.lts))
    }

    /// Its own file, and those of its components.
    pub fn files(&self) -> Vec<PathBuf> {
        [&self.path]
            .into_iter()
            .chain(self.components.iter().map(|own| &own.path))
            .cloned()
            .collect()
    }

    /// The name of its internal action: `i`, or `tau` under `mcrl behaviour`.
    pub fn internal_action(&self) -> &str {
        &self.internal
    }

    /// What was accepted but looked wrong.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Whether a label goes alone whatever the network says.
    pub(super) fn is_free(&self, text: &str) -> bool {
        text == self.internal || (self.options.rate && label::gate(text).0 == "rate")
    }
}
