//! Interned labels. Equal labels get one id, which keeps the first spelling.

use std::hash::Hash;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::label::{self, Sort, Style};

/// A label in an [`Alphabet`], or in the label table of an [`Lts`](super::Lts).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// The name of an action, or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

/// An interned [`Tail`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TailId(u32);

/// One argument or offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A concrete value.
    Fixed(Symbol),
    /// Variable number `v`, written `#(v + 1)`.
    Variable(u32),
}

/// All that follows an action's name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tail {
    /// Nothing. A label that is not an action counts as one long name with this tail.
    Bare,
    /// A list of values.
    List(Style, SmallVec<[Value; 2]>),
    /// A variable for a whole tail.
    Variable(u32),
}

/// What a variable is set to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    /// For a variable of sort [`Sort::Value`].
    Value(Value),
    /// For a variable of sort [`Sort::List`].
    Tail(TailId),
}

/// What each variable is set to, if anything.
pub type Bindings = SmallVec<[Option<Binding>; 2]>;

/// Keys with their spellings. The frozen part is shared, so that each thread can extend a cheap copy.
#[derive(Clone, Debug)]
struct Table<K> {
    frozen: Arc<IndexMap<K, Box<str>, FxBuildHasher>>,
    own: IndexMap<K, Box<str>, FxBuildHasher>,
}

impl<K> Default for Table<K> {
    fn default() -> Self {
        Self { frozen: Arc::default(), own: IndexMap::default() }
    }
}

impl<K: Clone + Eq + Hash> Table<K> {
    fn find<Q: ?Sized + Hash + indexmap::Equivalent<K>>(&self, key: &Q) -> Option<u32> {
        let own = || Some(self.frozen.len() + self.own.get_index_of(key)?);
        self.frozen.get_index_of(key).or_else(own).map(|id| id as u32)
    }

    #[inline]
    fn get(&self, id: u32) -> (&K, &str) {
        let (key, text) = match (id as usize).checked_sub(self.frozen.len()) {
            Some(id) => self.own.get_index(id),
            None => self.frozen.get_index(id as usize),
        }
        .expect("ids come from this table");
        (key, text)
    }

    fn add(&mut self, key: K, text: &str, respell: bool) -> u32 {
        let Some(id) = self.find(&key) else {
            return (self.frozen.len() + self.own.insert_full(key, text.into()).0) as u32;
        };
        if respell && self.get(id).1 != text {
            let table = if (id as usize) < self.frozen.len() { Arc::make_mut(&mut self.frozen) } else { &mut self.own };
            table.insert(key, text.into());
        }
        id
    }

    fn freeze(&mut self) {
        Arc::make_mut(&mut self.frozen).extend(std::mem::take(&mut self.own));
    }
}

/// The labels that one computation knows. Ids of the original stay valid in a clone.
#[derive(Clone, Debug, Default)]
pub struct Alphabet {
    symbols: Table<Box<str>>,
    tails: Table<Tail>,
    labels: Table<(Symbol, TailId)>,
}

impl Alphabet {
    /// Interns a concrete label.
    pub fn intern(&mut self, text: &str) -> Label {
        self.add(text, false, |_| None)
    }

    /// Interns a concrete label, and makes `text` the spelling of it and of its parts.
    pub fn respell(&mut self, text: &str) -> Label {
        self.add(text, true, |_| None)
    }

    /// Interns a label that [`label::pattern`] accepts, with `#n` standing for variable `variable(n)`.
    pub fn intern_pattern(&mut self, text: &str, variable: impl Fn(u32) -> u32) -> Label {
        let found = label::pattern(text).unwrap_or_default();
        let renumbered = label::replace_parameters(text, |n| variable_text(variable(n.unwrap_or(0))));
        match found[..] {
            [] => self.intern(text),
            [(at, parameter)] if parameter.sort == Sort::List => {
                let name = label::trim(&text[..at]);
                let (symbol, v) = (self.symbol(name, false), variable(parameter.number));
                let tail = self.tail_variable(v);
                Label(self.labels.add((symbol, tail), &format!("{name}{}", variable_text(v)), false))
            }
            _ => self.add(&renumbered, false, |value| label::as_parameter(value).map(|number| number - 1)),
        }
    }

    fn add(&mut self, text: &str, respell: bool, variable: impl Fn(&str) -> Option<u32>) -> Label {
        let (name, list) = match label::action(text) {
            Some(action) => (self.symbol(action.name, respell), action.list),
            None => (Symbol(self.symbols.add(label::key(text).into(), text, respell)), None),
        };
        let tail = match list {
            None => self.tails.add(Tail::Bare, "", false),
            Some((style, values)) => {
                let value =
                    |text| variable(text).map_or_else(|| Value::Fixed(self.symbol(text, respell)), Value::Variable);
                let tail = Tail::List(style, values.into_iter().map(value).collect());
                self.tails.add(tail, &text[label::name_length(text)..], respell)
            }
        };
        Label(self.labels.add((name, TailId(tail)), text, respell))
    }

    fn symbol(&mut self, text: &str, respell: bool) -> Symbol {
        Symbol(self.symbols.add(label::squeeze(text).into(), text, respell))
    }

    fn tail_variable(&mut self, variable: u32) -> TailId {
        TailId(self.tails.add(Tail::Variable(variable), &variable_text(variable), false))
    }

    /// The binding that is `variable` itself.
    pub fn variable(&mut self, variable: u32, sort: Sort) -> Binding {
        match sort {
            Sort::Value => Binding::Value(Value::Variable(variable)),
            Sort::List => Binding::Tail(self.tail_variable(variable)),
        }
    }

    /// Shares everything so far between later clones.
    pub fn freeze(&mut self) {
        self.symbols.freeze();
        self.tails.freeze();
        self.labels.freeze();
    }

    /// The number of labels. Ids lie below it.
    pub fn size(&self) -> usize {
        self.labels.frozen.len() + self.labels.own.len()
    }

    /// The symbol of a name or a value, if any label has it.
    pub fn find_symbol(&self, text: &str) -> Option<Symbol> {
        self.symbols.find(label::squeeze(text).as_str()).map(Symbol)
    }

    /// The name that a concrete label would have, if any label has it.
    pub fn find_name_of(&self, text: &str) -> Option<Symbol> {
        match label::action(text) {
            Some(action) => self.find_symbol(action.name),
            None => self.symbols.find(label::key(text).as_str()).map(Symbol),
        }
    }

    /// The label's name.
    #[inline]
    pub fn name(&self, label: Label) -> Symbol {
        self.labels.get(label.0).0.0
    }

    /// The id of the label's tail.
    #[inline]
    pub fn tail_id(&self, label: Label) -> TailId {
        self.labels.get(label.0).0.1
    }

    /// The tail with this id.
    #[inline]
    pub fn tail(&self, tail: TailId) -> &Tail {
        self.tails.get(tail.0).0
    }

    /// The label's tail.
    #[inline]
    pub fn tail_of(&self, label: Label) -> &Tail {
        self.tail(self.tail_id(label))
    }

    /// The label as it was first spelled.
    pub fn text(&self, label: Label) -> &str {
        self.labels.get(label.0).1
    }

    /// The binding as it would stand in a label.
    pub fn binding_text(&self, binding: Binding) -> String {
        match binding {
            Binding::Value(Value::Fixed(symbol)) => self.symbols.get(symbol.0).1.to_owned(),
            Binding::Value(Value::Variable(v)) => variable_text(v),
            Binding::Tail(tail) => self.tails.get(tail.0).1.to_owned(),
        }
    }

    /// The binding that a label of the form `name(value)` or `name` + tail carries.
    pub fn binding_in(&self, label: Label, sort: Sort) -> Option<Binding> {
        match (sort, self.tail_of(label)) {
            (Sort::List, _) => Some(Binding::Tail(self.tail_id(label))),
            (Sort::Value, Tail::List(_, values)) if values.len() == 1 => Some(Binding::Value(values[0])),
            (Sort::Value, _) => None,
        }
    }

    /// The label's variables, in order and with repeats.
    pub fn variables(&self, label: Label) -> impl Iterator<Item = u32> {
        let (whole, values) = match self.tail_of(label) {
            Tail::Bare => (None, &[][..]),
            Tail::List(_, values) => (None, &values[..]),
            Tail::Variable(v) => (Some(*v), &[][..]),
        };
        whole.into_iter().chain(values.iter().filter_map(|value| match *value {
            Value::Variable(v) => Some(v),
            Value::Fixed(_) => None,
        }))
    }

    /// Whether the label has no variable.
    pub fn is_concrete(&self, label: Label) -> bool {
        self.variables(label).next().is_none()
    }

    /// Matches `template` onto `label`, extending `bindings`. Variables in `label` count as distinct constants.
    /// On failure, some of the template's variables may have been set.
    pub fn bind(&self, template: Label, label: Label, bindings: &mut [Option<Binding>]) -> bool {
        let mut set = |v: u32, binding: Binding| *bindings[v as usize].get_or_insert(binding) == binding;
        self.name(template) == self.name(label)
            && match (self.tail_of(template), self.tail_of(label)) {
                (Tail::Variable(v), _) => set(*v, Binding::Tail(self.tail_id(label))),
                (Tail::List(style, wanted), Tail::List(other, values)) => {
                    (style, wanted.len()) == (other, values.len())
                        && wanted.iter().zip(values).all(|(&wanted, &value)| match wanted {
                            Value::Variable(v) => set(v, Binding::Value(value)),
                            Value::Fixed(_) => wanted == value,
                        })
                }
                (wanted, tail) => wanted == tail,
            }
    }

    fn filled_tail(&self, template: Label, bindings: &[Option<Binding>]) -> Result<TailId, Tail> {
        let bound = |v: u32| bindings.get(v as usize).copied().flatten();
        match self.tail_of(template) {
            Tail::List(style, values) if !bindings.is_empty() => {
                let fill = |&value: &Value| match value {
                    Value::Variable(v) => match bound(v) {
                        Some(Binding::Value(bound)) => bound,
                        _ => value,
                    },
                    Value::Fixed(_) => value,
                };
                let tail = Tail::List(*style, values.iter().map(fill).collect());
                self.tails.find(&tail).map(TailId).ok_or(tail)
            }
            &Tail::Variable(v) => match bound(v) {
                Some(Binding::Tail(tail)) => Ok(tail),
                _ => Ok(self.tail_id(template)),
            },
            _ => Ok(self.tail_id(template)),
        }
    }

    /// `binding` with its bound variables filled in.
    pub fn fill_binding(&mut self, binding: Binding, bindings: &[Option<Binding>]) -> Binding {
        match binding {
            Binding::Value(Value::Fixed(_)) => binding,
            Binding::Value(Value::Variable(v)) => bindings.get(v as usize).copied().flatten().unwrap_or(binding),
            Binding::Tail(tail) => {
                let (name, text) = (self.symbol("v", false), format!("v{}", self.binding_text(binding)));
                let carrier = Label(self.labels.add((name, tail), &text, false));
                let filled = self.fill(carrier, bindings);
                Binding::Tail(self.tail_id(filled))
            }
        }
    }

    /// `template` with its bound variables filled in, if that label has been interned.
    #[inline]
    pub fn find_filled(&self, template: Label, bindings: &[Option<Binding>]) -> Option<Label> {
        if bindings.is_empty() {
            return Some(template);
        }
        let tail = self.filled_tail(template, bindings).ok()?;
        self.labels.find(&(self.name(template), tail)).map(Label)
    }

    /// `template` with its bound variables filled in.
    pub fn fill(&mut self, template: Label, bindings: &[Option<Binding>]) -> Label {
        if let Some(label) = self.find_filled(template, bindings) {
            return label;
        }
        let text = label::replace_parameters(self.text(template), |number| {
            let v = number.map_or(0, |number| number - 1);
            bindings.get(v as usize).copied().flatten().map_or_else(|| variable_text(v), |b| self.binding_text(b))
        });
        let tail = self
            .filled_tail(template, bindings)
            .unwrap_or_else(|tail| TailId(self.tails.add(tail, &text[label::name_length(&text)..], false)));
        Label(self.labels.add((self.name(template), tail), &text, false))
    }
}

fn variable_text(variable: u32) -> String {
    format!("#{}", u64::from(variable) + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rewrite(left: &str, right: &str, label: &str) -> Option<String> {
        let mut alphabet = Alphabet::default();
        let [left, right] = [left, right].map(|text| alphabet.intern_pattern(text, |number| number - 1));
        let (label, mut bindings) = (alphabet.intern(label), [None; 2]);
        let filled = alphabet.bind(left, label, &mut bindings).then(|| alphabet.fill(right, &bindings))?;
        let text = alphabet.text(filled).to_owned();
        assert_eq!(alphabet.intern(&text), filled, "{text} reads back as another label");
        Some(text)
    }

    #[test]
    fn values_move_between_labels_with_their_spelling() {
        let moved = [
            ("send#1", "wait#1", "send", "wait"),
            // Only digits make a parameter, though Rust reads `+2` as a number too.
            ("a(#+2, #1)", "b(#1, #+0)", "a(#+2, x)", "b(x, #+0)"),
            ("send#1", "wait #1", "send(m, 2)", "wait(m, 2)"),
            ("send#1", "wait#1", "send !m !2", "wait !m !2"),
            ("send(#1, ack)", "OUT !#1", "send(pair(a, b),ack)", "OUT !pair(a, b)"),
            ("S !#1 !#2", "s(#2, #1)", "S !CONS (A, NIL) !#1", "s(#1, CONS (A, NIL))"),
        ];
        for (left, right, label, expected) in moved {
            assert_eq!(rewrite(left, right, label).as_deref(), Some(expected));
        }
        let missed =
            [("send#1", "sender"), ("a(#1)", "a(1,2)"), ("a(#1)", "a !1"), ("a#1", "a(1)|b"), ("a(#1,#1)", "a(1,2)")];
        for (left, label) in missed {
            assert_eq!(rewrite(left, "b", label), None, "{left} on {label}");
        }
    }

    #[test]
    fn ids_are_equal_exactly_when_keys_are() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = ["a", "b", " ", "(", ")", ",", "|", "!", "\"", "[", "]"];
        let mut alphabet = Alphabet::default();
        let (mut by_key, mut by_id) = (std::collections::HashMap::new(), std::collections::HashMap::new());
        for _ in 0..200_000 {
            let text: String = (0..random.usize(..8)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let (id, key) = (alphabet.intern(&text), label::key(&text));
            assert_eq!(*by_key.entry(key.clone()).or_insert(id), id, "{text:?}");
            assert_eq!(*by_id.entry(id).or_insert(key.clone()), key, "{text:?}");
        }
    }
}
