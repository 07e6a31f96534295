//! One numbering for the labels of two models, which may spell equal labels differently.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::lts::label::{self, Dialect};
use crate::lts::{Label, Lts};
use crate::rule::Naming;

/// A label that two LTSs have unequally often.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LabelCount {
    /// The label.
    pub label: String,
    /// The number of its transitions in the first LTS, and in the second.
    pub counts: [u64; 2],
}

/// See the module.
pub struct CommonLabels {
    /// Those of the first model, and then those that only the second has.
    pub spellings: Vec<Box<str>>,
    /// The internal action, which need not be among them.
    pub internal: Label,
}

/// What equal labels have in common.
fn key(text: &str, dialect: Dialect) -> Cow<'_, str> {
    if dialect == Dialect::Cadp
        && let Some(unsigned) = label::unsigned(text)
    {
        return label::key(&unsigned).into_owned().into();
    }
    label::key(text)
}

impl CommonLabels {
    /// Takes the labels out of both models, and renumbers those of the second.
    pub fn adopt([first, second]: &mut [Lts; 2], naming: Naming) -> Self {
        let mut spellings = std::mem::take(&mut first.labels);
        let others = std::mem::take(&mut second.labels);
        if spellings != others {
            let known: FxHashMap<Cow<str>, u32> = spellings
                .iter()
                .map(|text| key(text, naming.dialect))
                .zip(0..)
                .collect();
            let mut new = Vec::new();
            let mut numbers = Vec::new();
            for text in others {
                let number = known.get(&*key(&text, naming.dialect)).copied();
                numbers.push(Label(
                    number.unwrap_or((spellings.len() + new.len()) as u32),
                ));
                if number.is_none() {
                    new.push(text);
                }
            }
            spellings.extend(new);
            second.renumber_labels(&numbers);
        }
        let internal = key(naming.internal, naming.dialect);
        let place = spellings
            .iter()
            .position(|text| text.len() >= internal.len() && key(text, naming.dialect) == internal);
        Self {
            internal: Label(place.unwrap_or(spellings.len()) as u32),
            spellings,
        }
    }

    /// The labels that the two models have unequally often, in the order of their spellings.
    pub fn unequal_counts(&self, both: &[Lts; 2]) -> Vec<LabelCount> {
        let mut counts = vec![[0; 2]; self.spellings.len()];
        for (side, lts) in both.iter().enumerate() {
            for transition in &lts.transitions {
                counts[transition.label.0 as usize][side] += 1;
            }
        }
        let unequal = self
            .spellings
            .iter()
            .zip(counts)
            .filter(|(_, [first, second])| first != second);
        let mut unequal: Vec<LabelCount> = unequal
            .map(|(text, counts)| LabelCount {
                label: text.to_string(),
                counts,
            })
            .collect();
        unequal.sort_unstable_by(|a, b| a.label.cmp(&b.label));
        unequal
    }
}
