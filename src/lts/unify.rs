//! Making labels equal by choosing values, and finding the labels that can be made equal.

use rustc_hash::FxHashMap;

use super::alphabet::{Alphabet, Binding, Bindings, Label, Symbol, Tail, TailId, Value};

/// The most general values that make some labels equal.
#[derive(Clone, Debug, Default)]
pub struct Unifier(Bindings);

impl Unifier {
    fn get(&self, variable: u32) -> Option<Binding> {
        self.0.get(variable as usize).copied().flatten()
    }

    fn set(&mut self, variable: u32, binding: Binding) {
        if self.0.len() <= variable as usize {
            self.0.resize(variable as usize + 1, None);
        }
        self.0[variable as usize] = Some(binding);
    }

    fn value(&self, mut value: Value) -> Value {
        while let Value::Variable(v) = value
            && let Some(Binding::Value(next)) = self.get(v)
        {
            value = next;
        }
        value
    }

    fn tail(&self, alphabet: &Alphabet, mut tail: TailId) -> TailId {
        while let Tail::Variable(v) = *alphabet.tail(tail)
            && let Some(Binding::Tail(next)) = self.get(v)
        {
            tail = next;
        }
        tail
    }

    fn unify_values(&mut self, a: Value, b: Value) -> bool {
        match (self.value(a), self.value(b)) {
            (a, b) if a == b => {}
            (other, Value::Variable(v)) | (Value::Variable(v), other) => self.set(v, Binding::Value(other)),
            _ => return false,
        }
        true
    }

    /// Makes two labels equal. After a failure the unifier is of no further use.
    pub fn unify(&mut self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        if alphabet.name(a) != alphabet.name(b) {
            return false;
        }
        let [a, b] = [a, b].map(|label| self.tail(alphabet, alphabet.tail_id(label)));
        match (alphabet.tail(a), alphabet.tail(b)) {
            _ if a == b => {}
            (_, &Tail::Variable(v)) => self.set(v, Binding::Tail(a)),
            (&Tail::Variable(v), _) => self.set(v, Binding::Tail(b)),
            (Tail::List(style, a), Tail::List(other, b)) if (style, a.len()) == (other, b.len()) => {
                return a.iter().zip(b).all(|(&a, &b)| self.unify_values(a, b));
            }
            _ => return false,
        }
        true
    }

    /// Whether two labels could still be made equal.
    pub fn allows(&self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        a == b || (alphabet.name(a) == alphabet.name(b) && self.clone().unify(alphabet, a, b))
    }

    /// Whether two labels are equal already.
    pub fn equates(&self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        a == b || {
            let mut more = self.clone();
            !self.0.is_empty() && more.unify(alphabet, a, b) && more.0 == self.0
        }
    }

    /// The label with all known values filled in.
    pub fn apply(&self, alphabet: &mut Alphabet, label: Label) -> Label {
        settle(label, |label| alphabet.fill(label, &self.0))
    }

    /// The binding with all known values filled in.
    pub fn apply_to(&self, alphabet: &mut Alphabet, binding: Binding) -> Binding {
        settle(binding, |binding| alphabet.fill_binding(binding, &self.0))
    }
}

/// A variable may be set to another that is set in turn, so filling in repeats until nothing changes.
fn settle<T: Copy + PartialEq>(mut item: T, mut fill: impl FnMut(T) -> T) -> T {
    loop {
        match fill(item) {
            filled if filled == item => return item,
            filled => item = filled,
        }
    }
}

/// Whether some concrete label fits both `a` and `b`, whose variables are taken to be unrelated.
pub fn can_equal(alphabet: &Alphabet, a: Label, b: Label) -> bool {
    if a == b || alphabet.name(a) != alphabet.name(b) {
        return a == b;
    }
    match (alphabet.tail_of(a), alphabet.tail_of(b)) {
        (Tail::Variable(_), _) | (_, Tail::Variable(_)) => true,
        (Tail::List(style, a), Tail::List(other, b)) if (style, a.len()) == (other, b.len()) => {
            let apart = |value: Value, side: u32| match value {
                Value::Variable(v) => Value::Variable(2 * v + side),
                fixed => fixed,
            };
            let mut unifier = Unifier::default();
            a.iter().zip(b).all(|(&a, &b)| unifier.unify_values(apart(a, 0), apart(b, 1)))
        }
        _ => false,
    }
}

/// Items filed under labels, so that unrelated labels cost nothing to skip.
#[derive(Debug)]
pub struct LabelIndex<T> {
    items: FxHashMap<Label, Vec<T>>,
    concrete: FxHashMap<Symbol, Vec<Label>>,
    templates: FxHashMap<Symbol, Vec<Label>>,
}

impl<T> LabelIndex<T> {
    /// Files each item under its label.
    pub fn new(alphabet: &Alphabet, entries: impl IntoIterator<Item = (Label, T)>) -> Self {
        let mut index =
            Self { items: FxHashMap::default(), concrete: FxHashMap::default(), templates: FxHashMap::default() };
        for (label, item) in entries {
            let items = index.items.entry(label).or_default();
            if items.is_empty() {
                let by_name = if alphabet.is_concrete(label) { &mut index.concrete } else { &mut index.templates };
                by_name.entry(alphabet.name(label)).or_default().push(label);
            }
            items.push(item);
        }
        index
    }

    /// The labels in the index that can equal `label`.
    pub fn labels(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = Label> {
        let (name, is_concrete) = (alphabet.name(label), alphabet.is_concrete(label));
        let itself = (is_concrete && self.items.contains_key(&label)).then_some(label);
        let concrete = if is_concrete { None } else { self.concrete.get(&name) };
        let others = concrete.into_iter().chain(self.templates.get(&name)).flatten().copied();
        itself.into_iter().chain(others.filter(move |&other| can_equal(alphabet, label, other)))
    }

    /// The items under the labels that can equal `label`.
    pub fn get(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = &T> {
        self.labels(alphabet, label).flat_map(|label| &self.items[&label])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unification_agrees_with_trying_all_values() {
        let values = ["x", "y", "u", "v", "w"];
        let mut alphabet = Alphabet::default();
        let mut concrete = vec!["a".to_owned()];
        for v in values {
            concrete.extend([format!("a({v})"), format!("a !{v}")]);
            concrete.extend(values.map(|w| format!("a({v},{w})")));
        }
        let concrete: Vec<Label> = concrete.iter().map(|text| alphabet.intern(text)).collect();
        let templates =
            ["a", "a#3", "a(#1)", "a(x)", "a !#1", "a(#1,#1)", "a(#1,#2)", "a(x,#1)", "a(#1,y)", "a(x,y)", "b#3"]
                .map(|text| alphabet.intern_pattern(text, |number| number - 1));
        let index = LabelIndex::new(&alphabet, templates.map(|label| (label, label)));
        for (a, b) in templates.iter().flat_map(|&a| templates.map(|b| (a, b))) {
            let fits = |template, label| alphabet.bind(template, label, &mut [None; 3]);
            let expected = a == b || concrete.iter().any(|&label| fits(a, label) && fits(b, label));
            assert_eq!(can_equal(&alphabet, a, b), expected, "{} and {}", alphabet.text(a), alphabet.text(b));
            assert_eq!(index.get(&alphabet, a).any(|&found| found == b), expected);
        }
    }

    #[test]
    fn a_whole_list_can_become_a_list_of_parameters() {
        let mut alphabet = Alphabet::default();
        let [whole, pair, fixed, other] =
            ["a#1", "a(#2, #3)", "a(#3, x)", "b#1"].map(|text| alphabet.intern_pattern(text, |number| number - 1));
        let mut unifier = Unifier::default();
        assert!(unifier.unify(&alphabet, whole, pair) && !unifier.equates(&alphabet, whole, fixed));
        assert!(unifier.unify(&alphabet, whole, fixed) && unifier.equates(&alphabet, pair, fixed));
        let filled = unifier.apply(&mut alphabet, other);
        assert_eq!(filled, alphabet.intern("b(x,x)"));
    }
}
