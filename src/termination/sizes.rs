//! The size of values: by action, a weight for each transition, for each value at any depth, and for each symbol.
//!
//! A parameter can stand for a value of any size, with any symbols. So whatever it holds must weigh at least as much
//! on the left as on the right, which a parameter that is copied does not.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::classes::Classes;
use super::measure::{Measure, Round, total_weight};
use super::weights::{Losses, Program};
use crate::certificate::data;
use crate::diagnostic::quoted;
use crate::limit::{Fuel, Limited};
use crate::lts::label::{Notation, Sort};
use crate::lts::{Alphabet, Label, Node, Symbol};
use crate::rule::{Rule, RuleId, RuleSet};

/// The most unknown weights.
const MOST_WEIGHTS: usize = 2000;

/// What is counted in the labels of one action.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Counted {
    Transitions,
    Values,
    /// The values with this name.
    Symbols(Symbol),
}

/// An action, and what is counted in its labels.
type Size = (Symbol, Counted);

#[derive(Debug)]
struct Sizes {
    weights: Vec<(Size, u64)>,
    state: u64,
}

/// What is counted, with `plural` after its noun.
fn noun((action, counted): Size, plural: &str, alphabet: &Alphabet) -> String {
    let action = quoted(alphabet.symbol_text(action));
    match counted {
        Counted::Transitions => format!("{action} transition{plural}"),
        Counted::Values => format!("value{plural} inside {action}"),
        Counted::Symbols(symbol) => {
            format!(
                "occurrence{plural} of {} inside {action}",
                quoted(alphabet.symbol_text(symbol))
            )
        }
    }
}

impl Measure for Sizes {
    fn data(&self, rule_set: &RuleSet, _: Notation) -> data::Measure {
        let text = |symbol: Symbol| rule_set.alphabet.symbol_text(symbol).to_owned();
        let mut sizes = Vec::new();
        for &((action, counted), weight) in &self.weights {
            let size = match counted {
                Counted::Transitions => data::Size::Transitions(text(action)),
                Counted::Values => data::Size::Values(text(action)),
                Counted::Symbols(symbol) => data::Size::Symbols(text(action), text(symbol)),
            };
            sizes.push((size, weight));
        }
        data::Measure::Sizes {
            sizes,
            state: self.state,
        }
    }

    fn words(&self, rule_set: &RuleSet) -> String {
        let alphabet = &rule_set.alphabet;
        if let [(only, _)] = self.weights[..]
            && self.state == 0
        {
            return format!("lowers the number of {}", noun(only, "s", alphabet));
        }
        let weights = self
            .weights
            .iter()
            .map(|&(size, weight)| format!("each {} weighs {weight}", noun(size, "", alphabet)));
        total_weight(self.state, weights)
    }

    fn first_format(&self) -> u64 {
        4
    }
}

/// The name of each value that `label` spells out.
fn symbols(label: Label, alphabet: &Alphabet) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    let mut waiting = vec![label.term()];
    while let Some(term) = waiting.pop() {
        let node = alphabet.node(term);
        if let Node::Value(symbol, _) = node {
            symbols.push(symbol);
        }
        waiting.extend(node.children());
    }
    symbols
}

/// The unknown weights. That of a state follows them.
struct Unknowns<'a> {
    alphabet: &'a Alphabet,
    symbols: IndexSet<Symbol, FxBuildHasher>,
    sizes: IndexSet<Size, FxBuildHasher>,
}

impl Unknowns<'_> {
    /// Adds up the changes to each size.
    fn losses(&self, changes: impl IntoIterator<Item = (Size, i64)>) -> Losses {
        let mut sums: IndexMap<usize, i64, FxBuildHasher> = IndexMap::default();
        for (size, change) in changes {
            *sums
                .entry(
                    self.sizes
                        .get_index_of(&size)
                        .expect("every size is listed"),
                )
                .or_default() += change;
        }
        sums.into_iter().filter(|&(_, sum)| sum != 0).collect()
    }

    /// Adds what `rule` asks of the weights, and says whether any can meet that.
    fn add_rows(&self, id: RuleId, rule: &Rule, program: &mut Program) -> bool {
        let mut changes = Vec::new();
        // For each parameter, the action of each of its places, which counts 1 on the left and -1 on the right.
        let mut places: Vec<Vec<(Symbol, i64)>> = vec![Vec::new(); rule.parameters.len()];
        let deleted = rule.deleted().map(|own| (own.label, 1));
        for (label, sign) in deleted.chain(rule.produced().map(|own| (own.label, -1))) {
            let action = self.alphabet.name(label);
            for (variable, sort) in self.alphabet.variables(label.term()) {
                places[variable as usize].push((action, sign));
                // A list may be empty, but a value is at least one.
                if sort == Sort::Value {
                    changes.push(((action, Counted::Values), sign));
                }
            }
            if action != Symbol::OPEN {
                changes.push(((action, Counted::Transitions), sign));
            }
            for symbol in symbols(label, self.alphabet) {
                changes.push(((action, Counted::Values), sign));
                changes.push(((action, Counted::Symbols(symbol)), sign));
            }
        }
        let mut losses = self.losses(changes);
        let states = rule.deleted_states().count() as i64 - i64::from(rule.fresh);
        if states != 0 {
            losses.push((self.sizes.len(), states));
        }
        program.rows.push((id, losses));

        for (parameter, places) in rule.parameters.iter().zip(places) {
            if parameter.sort == Sort::Label {
                if places.iter().map(|(_, sign)| sign).sum::<i64>() < 0 {
                    return false;
                }
                continue;
            }
            for counted in self
                .symbols
                .iter()
                .map(|&symbol| Counted::Symbols(symbol))
                .chain([Counted::Values])
            {
                let losses = self.losses(
                    places
                        .iter()
                        .map(|&(action, sign)| ((action, counted), sign)),
                );
                if losses.iter().any(|&(_, loss)| loss < 0) {
                    program.bounds.push(losses);
                }
            }
        }
        true
    }
}

/// One round with weights for the sizes, if there is one.
pub fn find(
    rule_set: &RuleSet,
    rules: &[RuleId],
    classes: &Classes,
    fuel: &mut Fuel,
) -> Limited<Option<Round>> {
    let alphabet = &rule_set.alphabet;
    let labels = || classes.members.iter().flatten().copied();
    // Without parameters, a weight for each label does as much.
    if labels().all(|label| alphabet.is_concrete(label)) {
        return Ok(None);
    }
    let actions: IndexSet<Symbol, FxBuildHasher> = labels()
        .map(|label| alphabet.name(label))
        .filter(|&name| name != Symbol::OPEN)
        .collect();
    let mut unknowns = Unknowns {
        alphabet,
        symbols: labels()
            .flat_map(|label| symbols(label, alphabet))
            .collect(),
        sizes: IndexSet::default(),
    };
    if actions.len() * (2 + unknowns.symbols.len()) > MOST_WEIGHTS {
        return Ok(None);
    }
    for action in actions {
        unknowns.sizes.extend(
            unknowns
                .symbols
                .iter()
                .map(|&symbol| (action, Counted::Symbols(symbol))),
        );
        unknowns
            .sizes
            .extend([(action, Counted::Values), (action, Counted::Transitions)]);
    }

    let mut program = Program::default();
    for &id in rules {
        fuel.burn((1 + rule_set.rules[id].parameters.len()) * (1 + unknowns.symbols.len()))?;
        if !unknowns.add_rows(id, &rule_set.rules[id], &mut program) {
            return Ok(None);
        }
    }
    let count = unknowns.sizes.len();
    let Some((mut weights, removed)) = program.weigh(count + 1, 0..count, fuel)? else {
        return Ok(None);
    };
    let state = weights.pop().expect("the last weight is that of a state");
    let weights = unknowns
        .sizes
        .into_iter()
        .zip(weights)
        .filter(|&(_, weight)| weight > 0)
        .collect();
    Ok(Some(Round::new(Sizes { weights, state }, removed)))
}
