//! Laws as vectors.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::components::{
    Component, Network, NetworkOptions, Part, Vector, labels, offers_key, text,
};
use crate::format::exp::{Behaviour, Synchronisation};
use crate::lts::{Lts, label};
use crate::rule::{Law, RuleSystem};

/// The parties of some laws.
pub(super) fn parties<'l>(laws: impl IntoIterator<Item = &'l Law>) -> BTreeSet<&'l str> {
    laws.into_iter()
        .flat_map(|law| &law.parties)
        .map(String::as_str)
        .collect()
}

/// The laws that hold after the rules, or else those that hold before.
pub(super) fn in_force(system: &RuleSystem, is_after: bool) -> impl Iterator<Item = &Law> + Clone {
    system
        .laws
        .iter()
        .filter(move |law| is_after || !law.is_new)
}

/// The vectors of `laws`, each of whose parties is in one component at most. A result that is one of `internal`
/// becomes the first of those.
pub(super) fn vectors<'l>(
    laws: impl Iterator<Item = &'l Law>,
    components: &[Component],
    internal: &[&str],
) -> Vec<Vector> {
    let mut by_gate: IndexMap<&str, IndexMap<String, Part>> = IndexMap::new();
    for (part, text) in labels(components) {
        by_gate
            .entry(label::gate(text).0)
            .or_default()
            .insert(offers_key(text), part);
    }
    let mut vectors = Vec::new();
    for law in laws {
        for (offers, &first) in by_gate.get(law.parties[0].as_str()).into_iter().flatten() {
            let parts = law
                .parties
                .iter()
                .map(|party| by_gate.get(party.as_str())?.get(offers).copied());
            let Some(mut parts) = parts.collect::<Option<Vec<Part>>>() else {
                continue;
            };
            parts.sort_unstable();
            let result = if internal.contains(&law.result.as_str()) {
                internal[0].to_owned()
            } else {
                format!("{}{}", law.result, label::gate(text(components, first)).1)
            };
            // One component cannot be two parties at a time.
            if parts.windows(2).all(|two| two[0].0 != two[1].0) {
                vectors.push(Vector { parts, result });
            }
        }
    }
    vectors
}

/// A vector for each label whose gate is `wanted`, by which it goes alone.
pub(super) fn alone(
    components: &[Component],
    wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = Vector> {
    let own = labels(components).filter(move |(_, text)| wanted(label::gate(text).0));
    own.map(|(part, text)| Vector {
        parts: vec![part],
        result: label::trim(text).to_owned(),
    })
}

impl Network {
    /// The network of these components in which the laws of `system` hold, and every other action goes alone.
    pub(crate) fn of_laws(components: Vec<Lts>, system: &RuleSystem, is_after: bool) -> Self {
        let numbered = components.into_iter().zip(1..);
        let components: Vec<Component> = numbered
            .map(|(lts, number)| Component {
                path: format!("{number}.aut").into(),
                lts,
                is_stored: false,
            })
            .collect();
        let internal = system.internal_action();
        let bound = parties(&system.laws);
        let mut all = vectors(in_force(system, is_after), &components, &[internal]);
        all.extend(alone(&components, |gate| !bound.contains(gate)));
        Self {
            path: "network.exp".into(),
            behaviour: flat(&all, &components),
            components,
            vectors: all,
            internal: internal.into(),
            options: NetworkOptions::default(),
            warnings: Vec::new(),
        }
    }
}

/// The expression that has just these vectors.
pub(super) fn flat(vectors: &[Vector], components: &[Component]) -> Behaviour {
    let written = vectors.iter().map(|vector| Synchronisation {
        parts: vector
            .parts
            .iter()
            .map(|&part| (part.0, text(components, part).to_owned()))
            .collect(),
        result: vector.result.clone(),
    });
    Behaviour::Vectors {
        by_gate: false,
        vectors: written.collect(),
        operands: (0..components.len()).map(Behaviour::Component).collect(),
    }
}
