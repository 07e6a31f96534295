//! From the expression of a network to its vectors, one operator at a time.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::components::{Network, Part, Vector, key, offers_key};
use crate::diagnostic::{Diagnostic, Place, Problem, quoted};
use crate::format::exp::{Behaviour, Element, Synchronisation};
use crate::lts::{Label, label};

/// The most vectors that one operator may have.
const MOST_VECTORS: usize = 2_000_000;

/// The vectors of one operand by what a synchronisation names, which is a gate or a whole label, and by their offers.
type Filed<'v> = IndexMap<String, IndexMap<String, Vec<&'v Vector>>>;

/// A degree that interfaces give to a gate or a label, and the operands among which it holds.
type Group = (Option<usize>, Vec<usize>);

struct Flattening<'a> {
    network: &'a Network,
    /// Says of a label whether rules have brought its action into the network. It goes alone unless it is named.
    is_new: &'a dyn Fn(Part) -> bool,
}

impl Network {
    /// The vectors of its expression, for its components as they are now.
    pub(super) fn flattened(
        &self,
        is_new: &dyn Fn(Part) -> bool,
    ) -> Result<Vec<Vector>, Diagnostic> {
        let vectors = Flattening {
            network: self,
            is_new,
        }
        .vectors(&self.behaviour)?;
        Ok(Vec::from_iter(IndexSet::<Vector>::from_iter(vectors)))
    }

    /// An error or a warning about all of it.
    pub(super) fn report(&self, problem: Problem, message: String) -> Diagnostic {
        Place::file(self.path.display().to_string()).report(problem, message)
    }
}

/// What a synchronisation has to name for this label.
fn head(text: &str, by_gate: bool) -> String {
    if by_gate {
        label::gate(text).0.to_owned()
    } else {
        key(text)
    }
}

/// All ways to take so many of `operands`, unless they are too many.
fn choices(operands: &[usize], count: usize) -> Option<Vec<Vec<usize>>> {
    if count == 0 || count > operands.len() {
        return Some(Vec::new());
    }
    let mut choices = vec![Vec::new()];
    for taken in 0..count {
        let mut longer = Vec::new();
        for choice in &choices {
            let later = operands[..=operands.len() - (count - taken)]
                .iter()
                .filter(|&operand| Some(operand) > choice.last());
            longer.extend(later.map(|&operand| [&choice[..], &[operand]].concat()));
            if longer.len() * (taken + 1) > MOST_VECTORS {
                return None;
            }
        }
        choices = longer;
    }
    Some(choices)
}

impl Flattening<'_> {
    fn too_many(&self) -> Diagnostic {
        self.network.report(
            Problem::Limit,
            format!("the network passes the limit of {MOST_VECTORS} ways to synchronise"),
        )
    }

    fn is_new(&self, vector: &Vector) -> bool {
        matches!(vector.parts[..], [only] if (self.is_new)(only))
    }

    fn vectors(&self, behaviour: &Behaviour) -> Result<Vec<Vector>, Diagnostic> {
        let internal = &self.network.internal;
        match behaviour {
            &Behaviour::Component(number) => {
                let labels = self.network.components[number].lts.labels.iter().zip(0..);
                Ok(labels
                    .map(|(text, own)| Vector {
                        parts: vec![(number, Label(own))],
                        result: label::trim(text).to_owned(),
                    })
                    .collect())
            }
            Behaviour::Hide(selection, body) => {
                let mut vectors = self.vectors(body)?;
                for vector in vectors
                    .iter_mut()
                    .filter(|vector| selection.has(&vector.result))
                {
                    vector.result.clone_from(internal);
                }
                Ok(vectors)
            }
            Behaviour::Cut(selection, body) => {
                let mut vectors = self.vectors(body)?;
                vectors.retain(|own| {
                    own.result == *internal
                        || !selection.has(&own.result)
                        || (selection.all_but && self.is_new(own))
                });
                Ok(vectors)
            }
            Behaviour::Rename(renamings, body) => {
                let mut vectors = self.vectors(body)?;
                for vector in vectors
                    .iter_mut()
                    .filter(|vector| vector.result != *internal)
                {
                    if let Some(new) = renamings
                        .iter()
                        .find_map(|renaming| renaming.on(&vector.result))
                    {
                        vector.result = self.result(&new, &vector.result)?;
                    }
                }
                Ok(vectors)
            }
            Behaviour::Vectors {
                by_gate,
                vectors,
                operands,
            } => self.by_vectors(*by_gate, vectors, operands),
            Behaviour::Interfaces {
                by_gate,
                global,
                operands,
            } => self.by_interfaces(*by_gate, global.as_deref(), operands),
        }
    }

    /// `text` as the label that `old` has become. The internal action has no offers.
    fn result(&self, text: &str, old: &str) -> Result<String, Diagnostic> {
        let text = label::trim(text);
        if text.is_empty() || text.len() > label::LONGEST {
            return Err(self.network.report(
                Problem::Rule,
                format!(
                    "{} would become an empty label, or one too long for a line",
                    quoted(old)
                ),
            ));
        }
        let (gate, _) = label::gate(text);
        Ok(if gate == self.network.internal {
            gate
        } else {
            text
        }
        .to_owned())
    }

    /// Files the vectors of each operand, but for those that go alone whatever is said. Those are given too.
    fn filed<'v>(
        &self,
        operands: &'v [Vec<Vector>],
        by_gate: bool,
        named: &BTreeSet<&str>,
    ) -> (Vec<Filed<'v>>, Vec<Vector>) {
        let mut all = Vec::new();
        let mut alone = Vec::new();
        for vectors in operands {
            let mut filed = Filed::new();
            for vector in vectors {
                let text = &vector.result;
                if self.network.is_free(text)
                    || (self.is_new(vector) && !named.contains(label::gate(text).0))
                {
                    alone.push(vector.clone());
                } else {
                    let offers = if by_gate {
                        offers_key(text)
                    } else {
                        String::new()
                    };
                    filed
                        .entry(head(text, by_gate))
                        .or_default()
                        .entry(offers)
                        .or_default()
                        .push(vector);
                }
            }
            all.push(filed);
        }
        (all, alone)
    }

    /// Adds each way in which some operands take a step with these heads and equal offers. `result` gets the label
    /// of the first.
    fn synchronise(
        &self,
        parties: &[(usize, String)],
        filed: &[Filed],
        result: impl Fn(&str) -> Result<String, Diagnostic>,
        out: &mut Vec<Vector>,
    ) -> Result<(), Diagnostic> {
        let Some(by_offers) = parties
            .iter()
            .map(|(operand, head)| filed[*operand].get(head))
            .collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        for (offers, first) in by_offers[0] {
            let Some(lists) = by_offers
                .iter()
                .map(|own| own.get(offers))
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            if lists
                .iter()
                .fold(1usize, |ways, list| ways.saturating_mul(list.len()))
                > MOST_VECTORS.saturating_sub(out.len())
            {
                return Err(self.too_many());
            }
            let mut ways = vec![Vec::new()];
            for list in lists {
                ways = ways
                    .iter()
                    .flat_map(|parts| {
                        list.iter()
                            .map(move |own| [&parts[..], &own.parts].concat())
                    })
                    .collect();
            }
            let result = result(&first[0].result)?;
            out.extend(ways.into_iter().map(|parts| Vector {
                parts,
                result: result.clone(),
            }));
        }
        Ok(())
    }

    fn by_vectors(
        &self,
        by_gate: bool,
        written: &[Synchronisation],
        operands: &[Behaviour],
    ) -> Result<Vec<Vector>, Diagnostic> {
        let operands = operands
            .iter()
            .map(|operand| self.vectors(operand))
            .collect::<Result<Vec<_>, _>>()?;
        let named = written
            .iter()
            .flat_map(|vector| &vector.parts)
            .map(|(_, text)| label::gate(text).0)
            .collect();
        let (filed, mut vectors) = self.filed(&operands, by_gate, &named);
        for vector in written {
            let parties: Vec<_> = vector
                .parts
                .iter()
                .map(|(operand, text)| (*operand, head(text, by_gate)))
                .collect();
            let result = |first: &str| {
                self.result(
                    &format!(
                        "{}{}",
                        vector.result,
                        if by_gate { label::gate(first).1 } else { "" }
                    ),
                    first,
                )
            };
            self.synchronise(&parties, &filed, result, &mut vectors)?;
        }
        Ok(vectors)
    }

    fn by_interfaces(
        &self,
        by_gate: bool,
        global: Option<&[Element]>,
        written: &[(Vec<Element>, Behaviour)],
    ) -> Result<Vec<Vector>, Diagnostic> {
        let operands = written
            .iter()
            .map(|(_, operand)| self.vectors(operand))
            .collect::<Result<Vec<_>, _>>()?;
        let all: Vec<usize> = (0..operands.len()).collect();

        let mut interfaces: IndexMap<String, Vec<Group>> = IndexMap::new();
        for (operand, (local, _)) in written.iter().enumerate() {
            for element in local {
                let groups = interfaces.entry(head(&element.name, by_gate)).or_default();
                match groups
                    .iter_mut()
                    .find(|(degree, _)| *degree == element.degree)
                {
                    Some((_, members)) if members.contains(&operand) => {}
                    Some((_, members)) => members.push(operand),
                    None => groups.push((element.degree, vec![operand])),
                }
            }
        }
        for element in global.into_iter().flatten() {
            interfaces
                .entry(head(&element.name, by_gate))
                .or_default()
                .push((element.degree, all.clone()));
        }

        let named = interfaces.keys().map(|head| label::gate(head).0).collect();
        let (filed, mut vectors) = self.filed(&operands, by_gate, &named);
        for head in filed
            .iter()
            .flat_map(IndexMap::keys)
            .collect::<IndexSet<_>>()
        {
            let mut groups = interfaces.get(head).cloned().unwrap_or_default();
            // Under `mcrl behaviour` there is no gate for termination.
            if global.is_none() || (label::gate(head).0 == "exit" && self.network.internal == "i") {
                groups.push((None, all.clone()));
            }
            let others = all
                .iter()
                .copied()
                .filter(|operand| groups.iter().all(|(_, members)| !members.contains(operand)));
            groups.push((Some(1), others.collect()));
            for (degree, mut members) in groups {
                let count = degree.unwrap_or(members.len());
                members.retain(|&operand| filed[operand].contains_key(head));
                for choice in choices(&members, count).ok_or_else(|| self.too_many())? {
                    let parties: Vec<_> = choice
                        .into_iter()
                        .map(|operand| (operand, head.clone()))
                        .collect();
                    self.synchronise(&parties, &filed, |first| Ok(first.to_owned()), &mut vectors)?;
                }
            }
        }
        Ok(vectors)
    }
}
