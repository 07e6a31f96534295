//! Where an alphabet keeps its symbols and its terms. Each store has a frozen part, which is shared, so that every
//! thread can extend a cheap copy.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::spelling::Spelling;
use super::term::{Node, Symbol, Term};

/// The texts of the symbols.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    frozen: Arc<IndexSet<Box<str>, FxBuildHasher>>,
    own: IndexSet<Box<str>, FxBuildHasher>,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        if let Some(place) = self.frozen.get_index_of(text) {
            return Symbol(place as u32);
        }
        let place = match self.own.get_index_of(text) {
            Some(place) => place,
            None => self.own.insert_full(text.into()).0,
        };
        Symbol((self.frozen.len() + place) as u32)
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        match (symbol.0 as usize).checked_sub(self.frozen.len()) {
            Some(place) => &self.own[place],
            None => &self.frozen[symbol.0 as usize],
        }
    }

    pub fn is_frozen(&self, text: &str) -> bool {
        self.frozen.contains(text)
    }

    pub fn frozen(&self) -> impl Iterator<Item = &str> {
        self.frozen.iter().map(|text| &**text)
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.frozen().chain(self.own.iter().map(|text| &**text))
    }

    pub fn freeze(&mut self) {
        Arc::make_mut(&mut self.frozen).extend(std::mem::take(&mut self.own));
    }
}

/// What is known about a term without going through it.
#[derive(Clone, Debug)]
pub struct Summary {
    pub is_open: bool,
    /// How deep its variables lie, counting each value of a list as a level.
    pub depth: u16,
    /// The fewest bytes in which it can be written.
    pub length: u32,
    pub spelling: Spelling,
}

/// The terms, each once.
///
/// Where a model has millions of labels, most terms are the only one that is built on their newest child. So a term
/// that is not frozen remembers the first such *parent*, and only the other terms are found by a hash. That keeps
/// the hash table small, and a label's terms together in memory.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    frozen: Arc<Shelf>,
    own: Shelf,
    /// For each term of `own`, the first term whose newest child it is.
    parents: Vec<Option<Term>>,
}

/// Terms that follow each other.
#[derive(Clone, Debug, Default)]
struct Shelf {
    nodes: Vec<Node>,
    summaries: Vec<Summary>,
    /// All of them but those in [`Terms::parents`].
    by_node: FxHashMap<Node, Term>,
}

impl Terms {
    pub fn len(&self) -> usize {
        self.frozen.nodes.len() + self.own.nodes.len()
    }

    /// The place of `term` in `own`, unless it is frozen.
    #[inline]
    fn own_place(&self, term: Term) -> Option<usize> {
        (term.0 as usize).checked_sub(self.frozen.nodes.len())
    }

    /// The place in `own` of the newest child of `node`, if it has one there.
    #[inline]
    fn newest_child(&self, node: Node) -> Option<usize> {
        self.own_place(node.children().max()?)
    }

    #[inline]
    pub fn node(&self, term: Term) -> Node {
        match self.own_place(term) {
            Some(place) => self.own.nodes[place],
            None => self.frozen.nodes[term.0 as usize],
        }
    }

    #[inline]
    pub fn summary(&self, term: Term) -> &Summary {
        match self.own_place(term) {
            Some(place) => &self.own.summaries[place],
            None => &self.frozen.summaries[term.0 as usize],
        }
    }

    #[inline]
    pub fn find(&self, node: Node) -> Option<Term> {
        let known = match self.newest_child(node) {
            // A frozen term has no child that is not, and a child without a first parent has no other.
            Some(child) => Some(self.parents[child]?).filter(|&first| self.node(first) == node),
            None => self.frozen.by_node.get(&node).copied(),
        };
        known.or_else(|| self.own.by_node.get(&node).copied())
    }

    /// Adds a term that is not there yet.
    pub fn add(&mut self, node: Node, summary: Summary) -> Term {
        debug_assert_eq!(self.find(node), None);
        let term = Term(self.len() as u32);
        match self.newest_child(node) {
            Some(child) if self.parents[child].is_none() => self.parents[child] = Some(term),
            _ => _ = self.own.by_node.insert(node, term),
        }
        self.own.nodes.push(node);
        self.own.summaries.push(summary);
        self.parents.push(None);
        term
    }

    pub fn respell(&mut self, term: Term, spelling: Spelling) {
        let summary = match self.own_place(term) {
            Some(place) => &mut self.own.summaries[place],
            None => &mut Arc::make_mut(&mut self.frozen).summaries[term.0 as usize],
        };
        summary.spelling = spelling;
    }

    pub fn freeze(&mut self) {
        let own = std::mem::take(&mut self.own);
        self.parents = Vec::new();
        let frozen = Arc::make_mut(&mut self.frozen);
        let terms = (frozen.nodes.len() as u32..).map(Term);
        frozen.by_node.extend(own.nodes.iter().copied().zip(terms));
        frozen.nodes.extend(own.nodes);
        frozen.summaries.extend(own.summaries);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_found_as_in_a_plain_list_whenever_they_are_frozen() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200 {
            let mut terms = Terms::default();
            let mut plain: Vec<Node> = Vec::new();
            for _ in 0..100 {
                let mut child = || {
                    let recent = plain.len().saturating_sub(4)..plain.len();
                    Term(random.usize(recent) as u32)
                };
                let node = match plain.len() {
                    0 => Node::Nil,
                    length if length % 3 == 0 => Node::Action(Symbol(0), child()),
                    _ => Node::Cons(child(), child()),
                };
                if !plain.contains(&node) {
                    assert_eq!(terms.find(node), None);
                    let summary = Summary {
                        is_open: false,
                        depth: 0,
                        length: 0,
                        spelling: Spelling::PLAIN,
                    };
                    terms.add(node, summary);
                    plain.push(node);
                }
                if random.u8(..20) == 0 {
                    terms.freeze();
                }
                for (&node, term) in plain.iter().zip((0..).map(Term)) {
                    assert_eq!(terms.find(node), Some(term));
                    assert_eq!(terms.node(term), node);
                }
            }
        }
    }
}
