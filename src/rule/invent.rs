//! Labels and values that occur in no rule, for the LTSs that autconf makes up.

use std::ops::RangeFrom;

use rustc_hash::FxHashSet;

use super::RuleSet;
use crate::lts::label::{Sort, Style};
use crate::lts::{Alphabet, Bindings, Label, Node, Term};

impl RuleSet {
    /// `stem` and `number` as an identifier that is no name and no value in any rule.
    pub(crate) fn unused_word(&self, stem: &str, number: usize) -> String {
        let mut word = format!("{stem}{number}");
        while self.alphabet.has_word(&word) {
            word.push('_');
        }
        word
    }

    /// A form of list that no rule spells out: a length that none uses, as offers if no rule uses arguments.
    fn unused_list(&self) -> (Style, usize) {
        *self.unused_list.get_or_init(|| {
            let mut lengths = FxHashSet::default();
            let mut has_arguments = false;
            for term in self.alphabet.terms().filter(|&term| term != Term::BARE) {
                if let Node::List(style, rest) = self.alphabet.node(term) {
                    lengths.insert(self.values_in(rest));
                    has_arguments |= style == Style::Arguments;
                }
            }
            let style = if has_arguments || lengths.is_empty() {
                Style::Arguments
            } else {
                Style::Offers
            };
            let length = (1..).find(|length| !lengths.contains(length));
            (style, length.expect("the rules use finitely many lengths"))
        })
    }

    /// The number of values that `rest` spells out.
    fn values_in(&self, mut rest: Term) -> usize {
        let mut count = 0;
        while let Node::Cons(_, later) = self.alphabet.node(rest) {
            count += 1;
            rest = later;
        }
        count
    }

    /// The text of a term of this `sort`, made of unused words with the next of `numbers`.
    fn unused_term(&self, sort: Sort, numbers: &mut RangeFrom<usize>) -> String {
        let (style, length) = self.unused_list();
        let count = if matches!(sort, Sort::Value | Sort::Label) {
            1
        } else {
            length
        };
        let words: Vec<String> = numbers
            .take(count)
            .map(|number| self.unused_word("v", number))
            .collect();
        match sort {
            Sort::Value | Sort::Label => words.concat(),
            Sort::List if style == Style::Offers => format!(" !{}", words.join(" !")),
            Sort::List | Sort::Rest => format!("({})", words.join(", ")),
        }
    }

    /// Concrete values for the variables of `labels`: the integers of [`Alphabet::sample`], and otherwise distinct
    /// values that no rule has. Unless a rule has a rest, or the sample an integer twice or one that a rule has, rules
    /// treat the labels with these filled in exactly as they treat the labels with the variables in them.
    pub(crate) fn generic_values(
        &self,
        labels: impl Iterator<Item = Label>,
        alphabet: &mut Alphabet,
    ) -> Bindings {
        let mut values = Bindings::new();
        let mut numbers = 1..;
        let variables: Vec<(u32, Sort)> = labels
            .flat_map(|label| alphabet.variables(label.term()))
            .collect();
        for (variable, sort) in variables {
            values.resize(values.len().max(variable as usize + 1), None);
            if values[variable as usize].is_some() {
                continue;
            }
            let text = match alphabet.sample.iter().find(|(own, _)| *own == variable) {
                Some((_, integer)) => integer.to_string(),
                None => self.unused_term(sort, &mut numbers),
            };
            values[variable as usize] = alphabet.intern_term(&text, sort);
        }
        values
    }
}
