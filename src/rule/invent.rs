//! Labels and values that occur in no rule, for the LTSs that autconf makes up.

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
            let values = |rest: Term| {
                let later = |&rest: &Term| {
                    if let Node::Cons(_, later) = self.alphabet.node(rest) {
                        Some(later)
                    } else {
                        None
                    }
                };
                std::iter::successors(Some(rest), later).count() - 1
            };
            let form = |term: Term| match self.alphabet.node(term) {
                Node::List(style, rest) if term != Term::BARE => Some((style, values(rest))),
                _ => None,
            };
            let forms: rustc_hash::FxHashSet<_> = self.alphabet.terms().filter_map(form).collect();
            let only_offers =
                !forms.is_empty() && forms.iter().all(|&(style, _)| style == Style::Offers);
            let length = (1..)
                .find(|&length| forms.iter().all(|&(_, used)| used != length))
                .expect("the rules use finitely many lengths");
            (
                if only_offers {
                    Style::Offers
                } else {
                    Style::Arguments
                },
                length,
            )
        })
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
            let mut words = |count| {
                numbers
                    .by_ref()
                    .take(count)
                    .map(|n| self.unused_word("v", n))
                    .collect::<Vec<_>>()
            };
            let text = match (
                sort,
                alphabet.sample.iter().find(|(own, _)| *own == variable),
                self.unused_list(),
            ) {
                (_, Some((_, integer)), _) => integer.to_string(),
                (Sort::Value | Sort::Label, ..) => words(1).concat(),
                (Sort::List, _, (Style::Offers, length)) => {
                    format!(" !{}", words(length).join(" !"))
                }
                (Sort::List | Sort::Rest, _, (_, length)) => {
                    format!("({})", words(length).join(", "))
                }
            };
            values[variable as usize] = alphabet.intern_term(&text, sort);
        }
        values
    }
}
