//! Applies rules to each component of a network, and their laws to its vectors.

use rustc_hash::FxHashSet;

use super::components::{Component, Network, Part, Vector, key, labels, text};
use super::laws::{self, in_force};
use super::provisos::Provisos;
use crate::apply::{ApplyOptions, apply};
use crate::diagnostic::{Diagnostic, Error, Problem, quoted};
use crate::format::exp::Behaviour;
use crate::lts::label::{self, Dialect};
use crate::rule::RuleSystem;

impl Network {
    /// The network with `rules` applied to each component. An action that they bring in goes alone, unless the network
    /// or a law names it. If they have laws, it is an error unless the network meets their provisos.
    pub fn apply(&self, rules: &RuleSystem, options: &ApplyOptions) -> Result<Self, Error> {
        let mut provisos = Provisos::new(rules, self);
        if !rules.laws.is_empty() {
            provisos.require_owners(&[])?;
            provisos.require_old_laws()?;
            for component in 0..self.components.len() {
                provisos.require_matches(component, &mut rules.all.alphabet.clone())?;
            }
        }
        let components = self
            .components
            .iter()
            .map(|own| rewritten(own, rules, options))
            .collect::<Result<_, _>>()?;
        let mut after = Self {
            components,
            vectors: Vec::new(),
            warnings: Vec::new(),
            ..self.clone()
        };

        let known: FxHashSet<&str> = labels(&self.components)
            .map(|(_, text)| label::gate(text).0)
            .collect();
        let gate = |part: Part| label::gate(text(&after.components, part)).0;
        let mut vectors = after.flattened(&|part| !known.contains(gate(part)))?;
        vectors.retain(|vector| {
            vector
                .parts
                .iter()
                .all(|&part| !provisos.bound.contains(gate(part)))
        });
        after.vectors = vectors;
        if rules.laws.is_empty() {
            after.warnings.extend(self.newly_blocked(&after));
        } else {
            provisos.require_owners(&after.components)?;
            provisos.require_vectors(&after, Vec::new(), &Default::default())?;
            for vector in laws::vectors(
                in_force(rules, true),
                &after.components,
                &provisos.internal(),
            ) {
                let is_hidden = provisos
                    .is_hidden
                    .get(&key(&vector.result))
                    .copied()
                    .unwrap_or_else(|| self.hides_everywhere(&vector.result));
                after.vectors.push(if is_hidden {
                    Vector {
                        result: self.internal.clone(),
                        ..vector
                    }
                } else {
                    vector
                });
            }
        }
        after.behaviour = laws::flat(&after.vectors, &after.components);
        Ok(after)
    }

    /// Whether a `hide` around all the rest hides this label.
    fn hides_everywhere(&self, text: &str) -> bool {
        let mut behaviour = &self.behaviour;
        while let Behaviour::Hide(selection, body) = behaviour {
            if selection.has(text) {
                return true;
            }
            behaviour = body;
        }
        false
    }

    /// A warning if the rules have given a component a label that can never happen `after` them.
    fn newly_blocked(&self, after: &Self) -> Option<Diagnostic> {
        let old: FxHashSet<(usize, &str)> = labels(&self.components)
            .map(|((component, _), text)| (component, text))
            .collect();
        let used: FxHashSet<Part> = after
            .vectors
            .iter()
            .flat_map(|vector| &vector.parts)
            .copied()
            .collect();
        let ((component, _), text) = labels(&after.components)
            .find(|&(part, text)| !used.contains(&part) && !old.contains(&(part.0, text)))?;
        let message = format!(
            "the rules give component {} the label {}, which the network blocks",
            component + 1,
            quoted(text)
        );
        Some(
            self.report(Problem::Suspect, message)
                .help("only an action that the network does not have yet goes alone by itself"),
        )
    }
}

fn rewritten(
    component: &Component,
    rules: &RuleSystem,
    options: &ApplyOptions,
) -> Result<Component, Diagnostic> {
    let name = component.path.display().to_string();
    let applied = apply(rules, component.lts.clone(), options)
        .map_err(|error| error.explained(rules, options, &name))?;
    let lts = applied.lts.in_dialect(Dialect::Cadp);
    Ok(Component {
        path: component.path.clone(),
        is_stored: component.is_stored && lts == component.lts,
        lts,
    })
}
