//! Interned labels, as trees of shared terms. Equal labels get one id, which keeps the first spelling.

use std::sync::Arc;

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::label::{self, Action, Dialect, Event, Sort, Style, Syntax};
use super::named::{MOST_STATE_NAMES, StateName};
use super::spelling::Spelling;
use super::store::{Summary, Symbols, Terms};
use super::term::{Label, Node, Symbol, Term};

/// Code that recurses through open terms stays shallow and quick below these.
const DEEPEST_OPEN: u16 = 2500;
const LONGEST_OPEN: u32 = label::LONGEST as u32;

/// The labels that one computation knows. Ids of the original stay valid in a clone.
#[derive(Clone, Debug)]
pub struct Alphabet {
    symbols: Symbols,
    terms: Terms,
    dialect: Dialect,
    /// The text of each [`StateName`] but the first.
    added_states: Option<Arc<Vec<Box<str>>>>,
    /// The integers that variables stand for in tests on order, while one case is worked on.
    pub sample: Vec<(u32, BigInt)>,
}

/// A label that is being read.
struct Source<'t> {
    syntax: Syntax<'t>,
    /// A copy, which the spellings of its parts share.
    text: Arc<str>,
    /// Whether it replaces the spellings of the terms that are known already.
    respell: bool,
}

/// A list whose end has not been read yet.
struct OpenList {
    style: Style,
    /// The place of its first value among those that wait for their lists.
    first: usize,
    /// The variable for its rest, if it has one.
    rest: Term,
}

impl Default for Alphabet {
    fn default() -> Self {
        let mut alphabet = Self {
            symbols: Symbols::default(),
            terms: Terms::default(),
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
        self.symbols.all().filter_map(label::signed_digits)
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
        let source = Source {
            syntax: Syntax::of_label(text),
            text: text.into(),
            respell,
        };
        let node = match source.syntax.single_action() {
            None => Node::Action(self.symbol(&label::key(text)), Term::BARE),
            Some(action) if action.list.is_some() => self.read_lists(action, &source),
            Some(action) => match label::whole_list(action.name) {
                Some((name, variable)) => {
                    Node::Action(self.name_in(name, &source), self.hole(variable))
                }
                None => Node::Action(self.name_in(action.name, &source), Term::BARE),
            },
        };
        self.add_written(node, text, &source).label()
    }

    /// Interns the values of an action that has some, from the inside out, and gives its own node.
    fn read_lists<'t>(&mut self, action: Action<'t>, source: &Source<'t>) -> Node {
        let mut open: SmallVec<[OpenList; 4]> = SmallVec::new();
        let mut values: SmallVec<[Term; 8]> = SmallVec::new();
        let mut outermost = None;
        source.syntax.walk(action, |event| match event {
            Event::Open(_, style) => open.push(OpenList {
                style,
                first: values.len(),
                rest: Term::NIL,
            }),
            Event::Atom(atom) => {
                if let Some(variable) = atom.strip_suffix("..").and_then(label::only_hole)
                    && let Some(list) = open.last_mut()
                {
                    list.rest = self.hole(variable);
                } else {
                    values.push(self.read_atom(atom, source));
                }
            }
            Event::Close(name, whole) => {
                let OpenList {
                    style,
                    first,
                    mut rest,
                } = open.pop().expect("the walk closes what it has opened");
                for value in values.drain(first..).rev() {
                    rest = self.cons(value, rest);
                }
                let list = self.add(Node::List(style, rest), || Spelling::PLAIN);
                let name = self.name_in(name, source);
                if open.is_empty() {
                    outermost = Some(Node::Action(name, list));
                } else {
                    values.push(self.add_written(Node::Value(name, list), whole, source));
                }
            }
        });
        outermost.expect("the walk ends with the action itself")
    }

    /// Interns a value without a list.
    fn read_atom(&mut self, atom: &str, source: &Source) -> Term {
        if let Some(variable) = label::only_hole(atom) {
            return self.hole(variable);
        }
        let name = self.name_in(self.dialect.value(atom), source);
        self.add_written(Node::Value(name, Term::BARE), atom, source)
    }

    /// The symbol for a `part` of the text.
    fn name_in(&mut self, part: &str, source: &Source) -> Symbol {
        self.symbol(&label::squeeze(&source.syntax, part))
    }

    /// The term with this node, which this `part` of the text spells.
    fn add_written(&mut self, node: Node, part: &str, source: &Source) -> Term {
        let written = || Spelling::written(&source.text, source.syntax.offset(part), part.len());
        let known = self.size();
        let term = self.add(node, written);
        if source.respell && (term.0 as usize) < known {
            self.terms.respell(term, written());
        }
        term
    }

    fn symbol(&mut self, key: &str) -> Symbol {
        self.symbols.intern(key)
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
        for child in node.children().map(|child| self.terms.summary(child)) {
            summary.is_open |= child.is_open;
            summary.depth = summary
                .depth
                .max(child.depth.saturating_add(child.is_open.into()));
            summary.length = summary.length.saturating_add(child.length);
        }
        self.terms.add(node, summary)
    }

    #[inline]
    pub(super) fn find(&self, node: Node) -> Option<Term> {
        self.terms.find(node)
    }

    /// Shares everything so far between later clones.
    pub fn freeze(&mut self) {
        self.symbols.freeze();
        self.terms.freeze();
    }

    /// The number of terms. The ids of labels lie below it.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// All the terms.
    pub fn terms(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.size() as u32).map(Term)
    }

    /// Whether some label had this word as a name or a value when the alphabet was frozen, as those of rules are.
    pub fn has_word(&self, word: &str) -> bool {
        self.symbols.is_frozen(word)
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
        let words: rustc_hash::FxHashSet<&[u8]> = self.symbols.frozen().map(first_word).collect();
        move |text| {
            (words.contains(first_word(text)) || text.as_bytes().contains(&b'|'))
                && self.has_name_of(text)
        }
    }

    /// The text of a symbol, without the blanks that do not count.
    pub fn symbol_text(&self, symbol: Symbol) -> &str {
        self.symbols.text(symbol)
    }

    /// The top of a term.
    #[inline]
    pub fn node(&self, term: Term) -> Node {
        self.terms.node(term)
    }

    pub(super) fn spelling(&self, term: Term) -> &Spelling {
        &self.terms.summary(term).spelling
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
        self.terms.summary(term).is_open
    }

    /// Whether the label has no variable and no `#_`.
    #[inline]
    pub fn is_concrete(&self, label: Label) -> bool {
        !self.is_open(label.term())
    }

    /// Whether steps have made the label too long for a line, or too deep to be searched further.
    #[inline]
    pub fn is_overgrown(&self, label: Label) -> bool {
        let summary = self.terms.summary(label.term());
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
