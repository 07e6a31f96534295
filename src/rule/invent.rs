//! Labels and values that occur in no rule, for the LTSs that autconf makes up.

use super::RuleSystem;
use crate::lts::label::{Sort, Style};
use crate::lts::{Alphabet, Bindings, Label, Tail};

impl RuleSystem {
    /// `stem` and `number` as an identifier that is no name and no value in any rule.
    pub(crate) fn unused_word(&self, stem: &str, number: usize) -> String {
        let mut word = format!("{stem}{number}");
        while self.alphabet.find_symbol(&word).is_some() {
            word.push('_');
        }
        word
    }

    /// A form of list that no rule spells out: a length that none uses, as offers if no rule uses arguments.
    fn unused_list(&self) -> (Style, usize) {
        *self.unused_list.get_or_init(|| {
            let form = |label| match self.alphabet.tail_of(label) {
                Tail::List(style, values) => Some((*style, values.len())),
                _ => None,
            };
            let forms: rustc_hash::FxHashSet<_> =
                (0..self.alphabet.size() as u32).map(Label).filter_map(form).collect();
            let only_offers = !forms.is_empty() && forms.iter().all(|&(style, _)| style == Style::Offers);
            let length = (1..).find(|&length| forms.iter().all(|&(_, used)| used != length)).unwrap_or_default();
            (if only_offers { Style::Offers } else { Style::Arguments }, length)
        })
    }

    /// Distinct concrete values for the variables of `labels`. Rules treat the labels with these filled in exactly
    /// as they treat the labels with the variables in them.
    pub(crate) fn generic_values(&self, labels: impl Iterator<Item = Label>, alphabet: &mut Alphabet) -> Bindings {
        let (mut values, mut numbers) = (Bindings::new(), 1..);
        for label in labels {
            let sort = if matches!(alphabet.tail_of(label), Tail::Variable(_)) { Sort::List } else { Sort::Value };
            for variable in alphabet.variables(label).map(|v| v as usize).collect::<Vec<_>>() {
                values.resize(values.len().max(variable + 1), None);
                if values[variable].is_none() {
                    let (style, length) = if sort == Sort::List { self.unused_list() } else { (Style::Arguments, 1) };
                    let words: Vec<String> = numbers.by_ref().take(length).map(|n| self.unused_word("v", n)).collect();
                    let tail = match style {
                        Style::Arguments => format!("({})", words.join(", ")),
                        Style::Offers => format!(" !{}", words.join(" !")),
                    };
                    let carrier = alphabet.intern(&format!("v{tail}"));
                    values[variable] = alphabet.binding_in(carrier, sort);
                }
            }
        }
        values
    }
}
