//! `hide`, `block`, `rename` and `relabel`. What becomes of a transition depends on its label alone.

use std::borrow::Cow;

use super::Word;
use super::{Observable, Operated, Operation, OperationError, Sets, Wording};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Built, Graph, Label, LabelTable, Lts, Notes, Transition, label};
use crate::rule::actions::{Actions, Naming};

/// What becomes of the transitions with one label of a model.
#[derive(Clone, Copy)]
enum Fate {
    Kept(Label),
    Relabelled(Label),
    Deleted,
}

impl Operation for Actions {
    fn by_definition(&self, lts: &mut Sets, naming: Naming, fuel: &mut Fuel) -> Limited<()> {
        for (source, label, target) in std::mem::take(&mut lts.transitions) {
            fuel.burn(1)?;
            if let Some(label) = self.on(&label, naming) {
                lts.transitions.insert((source, label.into_owned(), target));
            }
        }
        Ok(())
    }

    fn on_graph(&self, graph: &Graph, naming: Naming, alphabet: &mut Alphabet) -> Graph {
        let mut transitions = Vec::new();
        for &transition in graph.transitions() {
            let text = alphabet.text(transition.label).into_owned();
            if let Some(text) = self.on(&text, naming) {
                transitions.push(Transition {
                    label: alphabet.intern(&text),
                    ..transition
                });
            }
        }
        Graph::new(graph.states.clone(), transitions)
    }

    /// Only the table of labels is parsed.
    fn on_model(&self, mut lts: Lts, naming: Naming) -> Result<Operated, OperationError> {
        if lts
            .labels
            .iter()
            .any(|text| self.misuses_internal(text, naming))
        {
            return Err(OperationError::RenamesToInternal);
        }
        if lts
            .labels
            .iter()
            .any(|text| self.leaves_no_name(text, naming))
        {
            return Err(OperationError::LeavesNoName);
        }
        let images: Vec<Option<Cow<str>>> = lts
            .labels
            .iter()
            .map(|text| self.on(text, naming))
            .collect();

        // What stays goes in first, so that it keeps its spelling.
        let mut labels = LabelTable::default();
        let mut fates = vec![Fate::Deleted; images.len()];
        for (fate, image) in fates.iter_mut().zip(&images) {
            if let Some(Cow::Borrowed(text)) = image {
                *fate = Fate::Kept(labels.intern(text));
            }
        }
        let mut made = Vec::new();
        for (fate, image) in fates.iter_mut().zip(images) {
            let Some(Cow::Owned(text)) = image else {
                continue;
            };
            if text.len() > label::LONGEST {
                return Err(OperationError::LabelTooLong);
            }
            let known = labels.spellings();
            *fate = Fate::Relabelled(labels.intern(&text));
            if labels.spellings() > known {
                made.push(text.into());
            }
        }

        let mut count = 0;
        lts.transitions
            .retain_mut(|transition| match fates[transition.label.0 as usize] {
                Fate::Kept(label) => {
                    transition.label = label;
                    true
                }
                Fate::Relabelled(label) => {
                    transition.label = label;
                    count += 1;
                    true
                }
                Fate::Deleted => {
                    count += 1;
                    false
                }
            });
        let added = lts.added;
        let Built { lts, merged_rate } = labels.into_lts(lts.initial, lts.states, lts.transitions);
        Ok(Operated {
            lts: Lts {
                added,
                ..lts.in_dialect(naming.dialect)
            },
            count,
            notes: Notes { made, merged_rate },
        })
    }

    fn only_deletes(&self) -> bool {
        matches!(self, Self::Block(_))
    }

    fn selection(&self) -> Option<Actions> {
        Some(self.clone())
    }

    fn observable(&self) -> Observable<'_> {
        Observable::Labels(self)
    }

    fn wording(&self) -> Wording<'_> {
        let (keywords, participle) = match self {
            Self::Hide(names) if names.all_but => ("hide all but", "hidden"),
            Self::Hide(_) => ("hide", "hidden"),
            Self::Block(names) if names.all_but => ("block all but", "blocked"),
            Self::Block(_) => ("block", "blocked"),
            Self::Rename(..) => ("rename", "renamed"),
            Self::Relabel(_) => ("relabel", "relabelled"),
        };
        let items =
            match self {
                Self::Hide(names) | Self::Block(names) => names.items(),
                Self::Rename(names, replacements) => {
                    let listed = names
                        .iter()
                        .map(|(old, new)| vec![Word::Text(old), Word::Text(new)]);
                    listed
                        .chain(replacements.iter().map(|own| {
                            vec![Word::Matching(&own.expression), Word::Text(&own.written)]
                        }))
                        .collect()
                }
                Self::Relabel(replacements) => replacements
                    .iter()
                    .map(|own| vec![Word::Expression(&own.expression), Word::Text(&own.written)])
                    .collect(),
            };
        Wording {
            keywords,
            items,
            counts: ["transition", participle],
        }
    }
}
