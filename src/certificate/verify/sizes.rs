//! By how much each step of a rule is sure to lower the size of the labels.

use std::collections::{BTreeMap, BTreeSet};

use crate::certificate::data::Size;
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Node, Symbol};
use crate::rule::Rule;

/// A weight for each of some sizes. All others weigh nothing.
pub struct Sizes<'a>(pub BTreeMap<&'a Size, u64>);

impl Sizes<'_> {
    fn weight(&self, size: &Size) -> i128 {
        self.0.get(size).copied().map_or(0, i128::from)
    }

    /// The least that a step of `rule` takes off, or `None` if large values let it add without bound.
    pub fn least_loss(&self, rule: &Rule, alphabet: &Alphabet) -> Option<i128> {
        let mut loss = 0;
        // For each parameter the action of each of its places, with 1 on the left and -1 on the right.
        let mut places: BTreeMap<u32, Vec<(Symbol, i128)>> = BTreeMap::new();
        for (side, sign) in [(&rule.left, 1), (&rule.right, -1)] {
            for label in side.iter().map(|transition| transition.label) {
                for (variable, _) in alphabet.variables(label.term()) {
                    places
                        .entry(variable)
                        .or_default()
                        .push((alphabet.name(label), sign));
                }
                let Node::Action(action, list) = alphabet.node(label.term()) else {
                    continue;
                };
                let action = alphabet.symbol_text(action);
                let of_a_value = self.weight(&Size::Values(action.into()));
                let mut weight = self.weight(&Size::Transitions(action.into()));
                let mut waiting = vec![list];
                while let Some(term) = waiting.pop() {
                    match alphabet.node(term) {
                        Node::Value(name, _) => {
                            weight += of_a_value
                                + self.weight(&Size::Symbols(
                                    action.into(),
                                    alphabet.symbol_text(name).into(),
                                ))
                        }
                        // A list may be empty, but a value is at least one.
                        Node::Variable(variable)
                            if rule.parameters[variable as usize].sort == Sort::Value =>
                        {
                            weight += of_a_value
                        }
                        _ => {}
                    }
                    waiting.extend(alphabet.node(term).children());
                }
                loss += sign * weight;
            }
        }
        places
            .values()
            .all(|places| self.cannot_gain(places, alphabet))
            .then_some(loss)
    }

    /// Whether all that a parameter with these places may hold weighs at least as much on the left as on the right.
    fn cannot_gain(&self, places: &[(Symbol, i128)], alphabet: &Alphabet) -> bool {
        // A whole label weighs the same wherever it stands.
        if places[0].0 == Symbol::OPEN {
            return places.iter().map(|(_, sign)| sign).sum::<i128>() >= 0;
        }
        let loss = |size: &dyn Fn(String) -> Size| -> i128 {
            places
                .iter()
                .map(|&(action, sign)| {
                    sign * self.weight(&size(alphabet.symbol_text(action).into()))
                })
                .sum()
        };
        let mut symbols = BTreeSet::new();
        for size in self.0.keys() {
            if let Size::Symbols(_, symbol) = size {
                symbols.insert(symbol);
            }
        }
        loss(&Size::Values) >= 0
            && symbols
                .into_iter()
                .all(|symbol| loss(&|action| Size::Symbols(action, symbol.clone())) >= 0)
    }
}
