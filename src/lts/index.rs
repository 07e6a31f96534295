//! Items filed under labels, so that unrelated labels cost nothing to skip.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::alphabet::Alphabet;
use super::term::{Label, Symbol};
use super::unify::can_equal;

/// See the module. It answers two questions, which must not be confused: which of its labels *can equal* a label,
/// and which of them *fit* it as it stands.
#[derive(Debug)]
pub struct LabelIndex<T> {
    items: IndexMap<Label, Vec<T>, FxBuildHasher>,
    concrete: FxHashMap<Symbol, Vec<Label>>,
    templates: FxHashMap<Symbol, Vec<Label>>,
}

impl<T> LabelIndex<T> {
    /// Files each item under its label.
    pub fn new(alphabet: &Alphabet, entries: impl IntoIterator<Item = (Label, T)>) -> Self {
        let mut index = Self {
            items: IndexMap::default(),
            concrete: FxHashMap::default(),
            templates: FxHashMap::default(),
        };
        for (label, item) in entries {
            let items = index.items.entry(label).or_default();
            if items.is_empty() {
                let by_name = if alphabet.is_concrete(label) {
                    &mut index.concrete
                } else {
                    &mut index.templates
                };
                by_name.entry(alphabet.name(label)).or_default().push(label);
            }
            items.push(item);
        }
        index
    }

    /// The labels with variables whose name does not rule out `name`.
    fn templates(&self, name: Symbol) -> impl Iterator<Item = &Label> {
        let whole = if name == Symbol::OPEN {
            None
        } else {
            self.templates.get(&Symbol::OPEN)
        };
        self.templates.get(&name).into_iter().chain(whole).flatten()
    }

    /// The labels in the index that can equal `label`, for some values of the variables of both.
    pub fn labels(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = Label> {
        let name = alphabet.name(label);
        let mut candidates = SmallVec::<[Label; 8]>::new();
        if name == Symbol::OPEN {
            candidates.extend(self.items.keys().copied());
        } else {
            if !alphabet.is_concrete(label) {
                candidates.extend(self.concrete.get(&name).into_iter().flatten().copied());
            } else if self.items.contains_key(&label) {
                candidates.push(label);
            }
            candidates.extend(self.templates(name).copied());
        }
        candidates
            .into_iter()
            .filter(move |&other| can_equal(alphabet, label, other))
    }

    /// The items under the labels that can equal `label`.
    pub fn get(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = &T> {
        self.labels(alphabet, label)
            .flat_map(|label| &self.items[&label])
    }

    /// The items under the labels that fit `label`, whose own variables count as unknown constants.
    pub fn fitting(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = &T> {
        let itself = if alphabet.is_concrete(label) {
            self.items.get(&label)
        } else {
            None
        };
        let templates = self
            .templates(alphabet.name(label))
            .filter(move |&&template| alphabet.fits(template, label));
        itself
            .into_iter()
            .flatten()
            .chain(templates.flat_map(|template| &self.items[template]))
    }
}
