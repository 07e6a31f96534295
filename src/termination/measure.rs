//! What all measures have in common. Each kind has a file of its own, with its search, its data and its words.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::certificate::data;
use crate::diagnostic::{MOST_NAMED, brief, listed};
use crate::evidence::rule_name;
use crate::lts::Label;
use crate::lts::label::Notation;
use crate::rule::{RuleId, RuleSet};

/// Something about an LTS that cannot get smaller for ever.
pub trait Measure: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The measure as a certificate holds it.
    fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Measure;

    /// What a step does to it, as it follows "each step of the rule".
    fn words(&self, rule_set: &RuleSet) -> String;

    /// The first version of the certificate's format that can hold it.
    fn first_format(&self) -> u64;

    /// Numbers that are too many for a sentence: some labels, each with its row.
    fn table(&self, _rule_set: &RuleSet) -> Vec<(String, String)> {
        Vec::new()
    }
}

/// One round of a proof.
#[derive(Debug)]
pub struct Round {
    /// A measure that no remaining rule increases.
    pub measure: Box<dyn Measure>,
    /// The plain rules that decrease it.
    pub removed: Vec<RuleId>,
}

impl Round {
    /// The round as a certificate holds it.
    pub fn data(&self, rule_set: &RuleSet, notation: Notation) -> data::Round {
        data::Round {
            measure: self.measure.data(rule_set, notation),
            removes: self
                .removed
                .iter()
                .map(|&rule| rule_name(rule_set, rule))
                .collect(),
        }
    }
    pub(super) fn new(measure: impl Measure + 'static, removed: Vec<RuleId>) -> Self {
        debug_assert!(
            !removed.is_empty(),
            "a round that sets no rule aside would be repeated for ever"
        );
        Self {
            measure: Box::new(measure),
            removed,
        }
    }
}

/// A label with the parameter names of the first rule that has it.
pub fn spelled(rule_set: &RuleSet, label: Label) -> String {
    let alphabet = &rule_set.alphabet;
    if !alphabet.is_concrete(label)
        && let Some(rule) = rule_set
            .rules
            .iter()
            .find(|rule| rule.labels().any(|own| own == label))
    {
        return brief(&rule.spell(alphabet, label));
    }
    brief(&alphabet.text(label))
}

/// The first few of `items` in `words`, and the number of the others.
pub fn first_few<T>(items: &[T], words: impl Fn(&T) -> String) -> impl Iterator<Item = String> {
    items.iter().enumerate().map(move |(at, item)| {
        if at < MOST_NAMED {
            words(item)
        } else {
            String::new()
        }
    })
}

/// The words for a sum of `weights`, and of a weight for each state.
pub fn total_weight(state: u64, weights: impl Iterator<Item = String>) -> String {
    let of_states = (state > 0).then(|| format!("a state weighs {state}"));
    format!(
        "lowers the total weight, where {}",
        listed(of_states.into_iter().chain(weights), MOST_NAMED)
    )
}
