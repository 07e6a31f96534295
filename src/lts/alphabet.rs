//! Interned labels, as trees of shared terms. Equal labels get one id, which keeps the first spelling.

use std::hash::Hash;
use std::sync::Arc;

use indexmap::IndexMap;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::label::{self, Dialect, Event, Sort, Style, Syntax};
use super::named::{MOST_STATE_NAMES, StateName};
use super::spelling::Spelling;

/// A label in an [`Alphabet`], or in the label table of an [`Lts`](super::Lts).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(pub u32);

/// A label or any part of one: a value, a list, the rest of a list, or a variable for one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub u32);

/// The name of an action or a term, or all of an opaque label or value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub u32);

impl Label {
    /// No transition has this label. A self-loop with it stands for its state, so that a state can be matched,
    /// used and deleted by the code that does so for transitions.
    pub const STATE: Self = Self(Term::NIL.0);
    /// `#_` as a whole label.
    pub const ANY: Self = Self(Term::ANY.0);

    /// The same as a term.
    #[inline]
    pub fn term(self) -> Term {
        Term(self.0)
    }
}

impl Term {
    /// A rest without values.
    pub const NIL: Self = Self(0);
    /// The list of a name that stands alone.
    pub const BARE: Self = Self(1);
    /// `#_`.
    pub const ANY: Self = Self(2);

    /// The same as a label, which it must be.
    #[inline]
    pub fn label(self) -> Label {
        Label(self.0)
    }
}

impl Symbol {
    /// The name of [`Label::STATE`].
    pub const STATE: Self = Self(u32::MAX - 1);
    /// The name of a label that is one variable.
    pub const OPEN: Self = Self(u32::MAX);
}

/// The top of a [`Term`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// Variable number `v`, written `#(v + 1)`. Its place gives its sort.
    Variable(u32),
    /// Anything.
    Any,
    /// A label: a name and a list. Any label but one untimed action counts as a long name that stands alone.
    Action(Symbol, Term),
    /// A value: a name and a list. An opaque one counts as a long name that stands alone.
    Value(Symbol, Term),
    /// A style and a rest. A list without values is [`Term::BARE`], whatever its style.
    List(Style, Term),
    /// A rest: a value and the rest after it.
    Cons(Term, Term),
    /// A rest without values.
    Nil,
}

impl Node {
    /// The terms right below it.
    #[inline]
    pub fn children(self) -> impl DoubleEndedIterator<Item = Term> {
        match self {
            Node::Action(_, only) | Node::Value(_, only) | Node::List(_, only) => {
                [Some(only), None]
            }
            Node::Cons(value, rest) => [Some(value), Some(rest)],
            Node::Variable(_) | Node::Any | Node::Nil => [None, None],
        }
        .into_iter()
        .flatten()
    }

    /// The same with what `change` makes of each child, from left to right.
    #[inline]
    pub fn try_map(self, mut change: impl FnMut(Term) -> Option<Term>) -> Option<Self> {
        Some(match self {
            Node::Action(name, list) => Node::Action(name, change(list)?),
            Node::Value(name, list) => Node::Value(name, change(list)?),
            Node::List(style, rest) => match change(rest)? {
                Term::NIL => Node::List(Style::Arguments, Term::NIL),
                rest => Node::List(style, rest),
            },
            Node::Cons(value, rest) => Node::Cons(change(value)?, change(rest)?),
            leaf => leaf,
        })
    }

    /// The node without its children, which tells terms with different tops apart.
    pub fn top(self) -> Self {
        self.try_map(|_| Some(Term::ANY)).unwrap_or(self)
    }
}

/// What each variable is set to, if anything.
pub type Bindings = SmallVec<[Option<Term>; 2]>;

/// Keys with values. The frozen part is shared, so that each thread can extend a cheap copy.
#[derive(Clone, Debug)]
struct Table<K, V> {
    frozen: Arc<IndexMap<K, V, FxBuildHasher>>,
    own: IndexMap<K, V, FxBuildHasher>,
}

impl<K: Clone + Eq + Hash, V: Clone> Table<K, V> {
    fn new() -> Self {
        Self {
            frozen: Arc::default(),
            own: IndexMap::default(),
        }
    }

    #[inline]
    fn find<Q: ?Sized + Hash + indexmap::Equivalent<K>>(&self, key: &Q) -> Option<u32> {
        let own = || Some(self.frozen.len() + self.own.get_index_of(key)?);
        self.frozen
            .get_index_of(key)
            .or_else(own)
            .map(|id| id as u32)
    }

    #[inline]
    fn get(&self, id: u32) -> (&K, &V) {
        match (id as usize).checked_sub(self.frozen.len()) {
            Some(id) => self.own.get_index(id),
            None => self.frozen.get_index(id as usize),
        }
        .expect("ids come from this table")
    }

    fn get_mut(&mut self, id: u32) -> &mut V {
        match (id as usize).checked_sub(self.frozen.len()) {
            Some(id) => &mut self.own[id],
            None => &mut Arc::make_mut(&mut self.frozen)[id as usize],
        }
    }

    fn add(&mut self, key: K, value: V) -> u32 {
        (self.frozen.len() + self.own.insert_full(key, value).0) as u32
    }

    fn freeze(&mut self) {
        Arc::make_mut(&mut self.frozen).extend(std::mem::take(&mut self.own));
    }
}

/// What is known about a term without going through it.
#[derive(Clone, Debug)]
struct Summary {
    is_open: bool,
    /// How deep its variables lie, counting each value of a list as a level.
    depth: u16,
    /// The fewest bytes in which it can be written.
    length: u32,
    spelling: Spelling,
}

/// Code that recurses through open terms stays shallow and quick below these.
const DEEPEST_OPEN: u16 = 2500;
const LONGEST_OPEN: u32 = label::LONGEST as u32;

/// The labels that one computation knows. Ids of the original stay valid in a clone.
#[derive(Clone, Debug)]
pub struct Alphabet {
    symbols: Table<Box<str>, ()>,
    terms: Table<Node, Summary>,
    dialect: Dialect,
    /// The text of each [`StateName`] but the first.
    added_states: Option<Arc<Vec<Box<str>>>>,
    /// The integers that variables stand for in tests on order, while one case is worked on.
    pub sample: Vec<(u32, BigInt)>,
}

impl Default for Alphabet {
    fn default() -> Self {
        let mut alphabet = Self {
            symbols: Table::new(),
            terms: Table::new(),
            dialect: Dialect::default(),
            added_states: None,
            sample: Vec::new(),
        };
        for node in [
            Node::Nil,
            Node::List(Style::Arguments, Term::NIL),
            Node::Any,
        ] {
            alphabet.add(node, || Spelling::PLAIN);
        }
        alphabet
    }
}

impl Alphabet {
    /// The habits by which it tells whether two labels are equal.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Follows `dialect` from here on. That fails if it would make two of the labels so far one.
    #[must_use]
    pub fn adopt(&mut self, dialect: Dialect) -> bool {
        let is_possible = dialect == self.dialect || self.signed_integers().next().is_none();
        if is_possible {
            self.dialect = dialect;
        }
        is_possible
    }

    /// The digits of each value such as `+7` that it does not take for an integer.
    pub fn signed_integers(&self) -> impl Iterator<Item = &str> {
        self.symbols
            .frozen
            .keys()
            .chain(self.symbols.own.keys())
            .filter_map(|symbol| label::signed_digits(symbol))
    }

    /// Interns the name of a state, which begins with `@`, unless there are too many.
    pub fn intern_state_name(&mut self, text: &str) -> Option<StateName> {
        if text == self.state_name(StateName::INITIAL) {
            return Some(StateName::INITIAL);
        }
        let added = Arc::make_mut(self.added_states.get_or_insert_default());
        let place = added
            .iter()
            .position(|own| **own == *text)
            .unwrap_or(added.len());
        if place + 1 == MOST_STATE_NAMES {
            return None;
        } else if place == added.len() {
            added.push(text.into());
        }
        Some(StateName(place as u8 + 1))
    }

    /// The text of a state's name.
    pub fn state_name(&self, name: StateName) -> &str {
        match usize::from(name.0).checked_sub(1) {
            Some(place) => &self.added_states.as_ref().expect("the name was interned")[place],
            None => "@initial",
        }
    }

    /// Interns a label. Any holes in it must stand where [`label::sorts`] allows them.
    pub fn intern(&mut self, text: &str) -> Label {
        self.read(text, false)
    }

    /// Interns a concrete label, and makes `text` the spelling of it and of its parts.
    pub fn respell(&mut self, text: &str) -> Label {
        self.read(text, true)
    }

    /// Interns what `text` stands for as a term of this sort. Gives `None` if it is no such term, or has a misplaced hole.
    pub fn intern_term(&mut self, text: &str, sort: Sort) -> Option<Term> {
        let carrier = label::carrier(text, sort);
        // Steps can put a variable deeper than a pattern may.
        if !label::sorts(&carrier, true)
            .err()
            .is_none_or(|(_, why)| why == label::Misplaced::TooDeep)
        {
            return None;
        }
        let label = self.intern(&carrier).term();
        let list = match self.node(label) {
            _ if sort == Sort::Label => return Some(label),
            Node::Action(name, list) if self.symbol_text(name) == "v" => list,
            _ => return None,
        };
        match (sort, self.node(list)) {
            (Sort::List, _) => Some(list),
            (Sort::Rest, Node::List(_, rest)) => Some(rest),
            (_, Node::List(_, rest)) => match self.node(rest) {
                Node::Cons(value, Term::NIL) => Some(value),
                _ => None,
            },
            _ => None,
        }
    }

    fn read(&mut self, text: &str, respell: bool) -> Label {
        if let Some(variable) = label::only_hole(label::trim(text)) {
            return self.hole(variable).label();
        }
        let syntax = Syntax::of_label(text);
        let shared = Arc::<str>::from(text);
        let add = |this: &mut Self, node: Node, part: &str| {
            let written = || Spelling::written(&shared, syntax.offset(part), part.len());
            let term = this.add(node, written);
            if respell && term != Term::BARE {
                this.terms.get_mut(term.0).spelling = written();
            }
            term
        };
        let symbol = |this: &mut Self, part: &str| this.symbol(&label::squeeze(&syntax, part));
        let node = match syntax.single_action() {
            None => Node::Action(self.symbol(&label::key(text)), Term::BARE),
            Some(action) if action.list.is_none() => match label::whole_list(action.name) {
                Some((name, variable)) => Node::Action(symbol(self, name), self.hole(variable)),
                None => Node::Action(symbol(self, action.name), Term::BARE),
            },
            Some(action) => {
                // For each open list its style, where its values start in `values`, and its rest.
                let mut open = Vec::new();
                let mut values = Vec::new();
                let mut outermost = Node::Nil;
                syntax.walk(action, |event| match event {
                    Event::Open(_, style) => open.push((style, values.len(), Term::NIL)),
                    Event::Atom(atom) => match (
                        atom.strip_suffix("..").and_then(label::only_hole),
                        open.last_mut(),
                    ) {
                        (Some(variable), Some((.., rest))) => *rest = self.hole(variable),
                        _ => values.push(match label::only_hole(atom) {
                            Some(variable) => self.hole(variable),
                            None => {
                                let node =
                                    Node::Value(symbol(self, self.dialect.value(atom)), Term::BARE);
                                add(self, node, atom)
                            }
                        }),
                    },
                    Event::Close(name, whole) => {
                        let (style, first, rest) =
                            open.pop().expect("the walk closes what it has opened");
                        let rest = values
                            .drain(first..)
                            .rfold(rest, |rest, value| self.cons(value, rest));
                        let list = self.add(Node::List(style, rest), || Spelling::PLAIN);
                        let name = symbol(self, name);
                        if open.is_empty() {
                            outermost = Node::Action(name, list);
                        } else {
                            values.push(add(self, Node::Value(name, list), whole));
                        }
                    }
                });
                outermost
            }
        };
        add(self, node, text).label()
    }

    fn symbol(&mut self, key: &str) -> Symbol {
        Symbol(
            self.symbols
                .find(key)
                .unwrap_or_else(|| self.symbols.add(key.into(), ())),
        )
    }

    fn hole(&mut self, variable: Option<u32>) -> Term {
        variable.map_or(Term::ANY, |variable| self.variable(variable))
    }

    fn cons(&mut self, value: Term, rest: Term) -> Term {
        self.add(Node::Cons(value, rest), || Spelling::PLAIN)
    }

    /// The term that is `variable` itself.
    pub fn variable(&mut self, variable: u32) -> Term {
        self.add(Node::Variable(variable), || Spelling::PLAIN)
    }

    /// The term with this node, which gets `spelling` if it is new.
    pub(super) fn add(&mut self, node: Node, spelling: impl FnOnce() -> Spelling) -> Term {
        if let Some(known) = self.find(node) {
            return known;
        }
        let (is_open, length) = match node {
            Node::Variable(_) | Node::Any => (true, 1),
            Node::Action(name, _) | Node::Value(name, _) => {
                (false, self.symbol_text(name).len() as u32)
            }
            Node::Cons(..) => (false, 1),
            Node::List(..) | Node::Nil => (false, 0),
        };
        let mut summary = Summary {
            is_open,
            depth: 0,
            length,
            spelling: spelling(),
        };
        for child in node.children().map(|child| self.terms.get(child.0).1) {
            summary.is_open |= child.is_open;
            summary.depth = summary
                .depth
                .max(child.depth.saturating_add(child.is_open.into()));
            summary.length = summary.length.saturating_add(child.length);
        }
        Term(self.terms.add(node, summary))
    }

    #[inline]
    pub(super) fn find(&self, node: Node) -> Option<Term> {
        self.terms.find(&node).map(Term)
    }

    /// Shares everything so far between later clones.
    pub fn freeze(&mut self) {
        self.symbols.freeze();
        self.terms.freeze();
    }

    /// The number of terms. The ids of labels lie below it.
    pub fn size(&self) -> usize {
        self.terms.frozen.len() + self.terms.own.len()
    }

    /// All the terms.
    pub fn terms(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.size() as u32).map(Term)
    }

    /// Whether some label had this word as a name or a value when the alphabet was frozen, as those of rules are.
    pub fn has_word(&self, word: &str) -> bool {
        self.symbols.frozen.contains_key(word)
    }

    /// The same for the name that the concrete label `text` would have.
    pub fn has_name_of(&self, text: &str) -> bool {
        let key = label::key(text);
        let name = &key[..key.find(['(', '!']).unwrap_or(key.len())];
        // A name with brackets or quotes of its own is rare enough to be let through.
        self.has_word(name) || self.has_word(&key) || name.contains(['[', '{', '"'])
    }

    /// The same for many labels. Most are ruled out by their first word, without being parsed.
    pub fn name_test(&self) -> impl Fn(&str) -> bool {
        fn first_word(text: &str) -> &[u8] {
            let text = label::trim(text).as_bytes();
            &text[..text
                .iter()
                .take_while(|byte| byte.is_ascii_alphanumeric())
                .count()]
        }
        let words: rustc_hash::FxHashSet<&[u8]> = self
            .symbols
            .frozen
            .keys()
            .map(|symbol| first_word(symbol))
            .collect();
        move |text| {
            (words.contains(first_word(text)) || text.as_bytes().contains(&b'|'))
                && self.has_name_of(text)
        }
    }

    /// The text of a symbol, without the blanks that do not count.
    pub fn symbol_text(&self, symbol: Symbol) -> &str {
        self.symbols.get(symbol.0).0
    }

    /// The top of a term.
    #[inline]
    pub fn node(&self, term: Term) -> Node {
        *self.terms.get(term.0).0
    }

    pub(super) fn spelling(&self, term: Term) -> &Spelling {
        &self.terms.get(term.0).1.spelling
    }

    /// The label's name.
    #[inline]
    pub fn name(&self, label: Label) -> Symbol {
        match self.node(label.term()) {
            Node::Action(name, _) => name,
            Node::Nil => Symbol::STATE,
            _ => Symbol::OPEN,
        }
    }

    /// Whether the term has a variable or a `#_`.
    #[inline]
    pub fn is_open(&self, term: Term) -> bool {
        self.terms.get(term.0).1.is_open
    }

    /// Whether the label has no variable and no `#_`.
    #[inline]
    pub fn is_concrete(&self, label: Label) -> bool {
        !self.is_open(label.term())
    }

    /// Whether steps have made the label too long for a line, or too deep to be searched further.
    #[inline]
    pub fn is_overgrown(&self, label: Label) -> bool {
        let summary = self.terms.get(label.0).1;
        summary.depth > DEEPEST_OPEN || summary.length > LONGEST_OPEN
    }

    /// The digits of a value that is an integer.
    pub fn digits(&self, term: Term) -> Option<&str> {
        let Node::Value(symbol, Term::BARE) = self.node(term) else {
            return None;
        };
        Some(self.symbol_text(symbol)).filter(|text| label::is_integer(text))
    }

    /// The number that a value is, if it is an integer.
    pub fn integer(&self, term: Term) -> Option<BigInt> {
        self.digits(term)?.parse().ok()
    }
}
