//! A counterexample as a source of edits: its made-up values turned back into parameters, and the assumptions that
//! would rule it out.

use indexmap::IndexSet;

use super::draft::{Deed, Edit, Kind};
use crate::check::Counterexample;
use crate::format::is_plain_action;
use crate::lts::label::{self, Notation, Sort};
use crate::lts::{Alphabet, State, Term};
use crate::matching::cycle;

/// The work for one question about two rules.
pub const WORK: u64 = 200_000;
/// The most transitions of an LTS that an edit is made from.
pub const LARGEST_RESULT: usize = 24;
/// The most rules, or pairs of rules, that are looked at for one idea.
pub const MOST_RULES: usize = 200;

/// Gives the name of the parameter that stands for a made-up value, list or rest.
pub type Namer<'a> = &'a mut dyn FnMut(&str) -> String;

/// See the module.
pub struct Culprit<'a> {
    pub found: Counterexample<'a>,
    /// That of the counterexample, with the terms that edits need.
    pub alphabet: Alphabet,
}

/// Whether a character cannot be part of a word.
pub fn is_gap(character: char) -> bool {
    !character.is_alphanumeric() && character != '_'
}

impl<'a> Culprit<'a> {
    pub fn new(found: Counterexample<'a>) -> Self {
        Self {
            found,
            alphabet: found.evidence.alphabet.clone(),
        }
    }

    fn is_invented(&self, word: &str) -> bool {
        word.starts_with('v') && !self.found.rule_set.alphabet.has_word(word)
    }

    /// Whether `text` has words, and all of them were made up.
    fn is_all_invented(&self, text: &str) -> bool {
        let mut words = text
            .split(is_gap)
            .filter(|word| !word.is_empty())
            .peekable();
        words.peek().is_some() && words.all(|word| self.is_invented(word))
    }

    /// The text of a concrete term, with parameters for the values that were made up for the counterexample.
    pub fn generalised(&self, term: Term, sort: Sort, name: Namer) -> String {
        let holed = self.alphabet.holed(term, sort);
        let text = label::name_holes(&holed, Notation::Words, |_| String::new());
        let text = self.with_list_parameters(text, sort, name);
        self.with_value_parameters(&text, name)
    }

    /// Puts a parameter for each made-up list or rest of the two matches.
    fn with_list_parameters(&self, mut text: String, sort: Sort, name: Namer) -> String {
        for found in &self.found.evidence.matches {
            let parameters = &self.found.rule_set.rules[found.rule].parameters;
            for (parameter, &value) in parameters.iter().zip(found.values.iter().flatten()) {
                let list = self.alphabet.term_text(value, parameter.sort);
                if !self.is_all_invented(&list) {
                    continue;
                }
                if parameter.sort == Sort::List && sort != Sort::Value && text.ends_with(&list) {
                    text = text.replace(&list, &format!("#{}", name(&list)));
                } else if parameter.sort == Sort::Rest && text.contains(&list[1..]) {
                    // A rest is spelled as a list, but stands in one without its opening bracket.
                    text = text.replace(&list[1..], &format!("#{}..)", name(&list)));
                }
            }
        }
        text
    }

    /// Puts a parameter for each made-up word that is not the name of one already.
    fn with_value_parameters(&self, text: &str, name: Namer) -> String {
        let mut result = String::new();
        for piece in text.split_inclusive(is_gap) {
            let word = piece.trim_end_matches(is_gap);
            if self.is_invented(word) && !result.ends_with('#') {
                result += &format!("#{}{}", name(word), &piece[word.len()..]);
            } else {
                result += piece;
            }
        }
        result
    }

    /// The usual assumptions that the LTS breaks: that an action is deterministic, or that there is no cycle.
    pub fn assumptions(&self) -> Vec<Edit> {
        let start = &self.found.evidence.start;
        let pins = &self.found.evidence.pins;
        let mut texts = IndexSet::new();
        for two in start.transitions().windows(2) {
            if two[0].source != two[1].source || two[0].label != two[1].label {
                continue;
            }
            let name = self.alphabet.symbol_text(self.alphabet.name(two[0].label));
            if is_plain_action(name) && !self.is_invented(name) {
                texts.insert(format!("deterministic {name}"));
            } else {
                texts.insert("deterministic".into());
            }
        }
        let outgoing = |state: State| {
            start
                .outgoing(state)
                .iter()
                .copied()
                .filter(|own| !pins.contains(own))
        };
        if cycle(start.states.len(), outgoing).is_some() {
            texts.insert("acyclic".into());
        }
        let [rule, _] = self.found.rules();
        let deeds = texts
            .into_iter()
            .map(|text| Deed::Assume(rule.to_owned(), text));
        deeds
            .map(|deed| Edit {
                kind: Kind::Assumption,
                deed,
            })
            .collect()
    }
}
