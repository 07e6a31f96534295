//! Terms with variables: fitting one onto a label, and filling its variables in.
//!
//! [`Alphabet::bind`] is the only test of whether a rule's label fits a transition. It is one-sided: a variable in
//! the transition's label is an unknown constant, which nothing but a variable fits.

use super::alphabet::Alphabet;
use super::label::Sort;
use super::term::{Label, Node, Term};

impl Alphabet {
    /// Fits `template` onto `label`, extending `bindings`. On failure, some variables may have been set.
    #[inline]
    pub fn bind(&self, template: Label, label: Label, bindings: &mut [Option<Term>]) -> bool {
        if self.is_concrete(template) {
            template == label
        } else {
            label != Label::STATE && self.bind_term(template.term(), label.term(), bindings)
        }
    }

    fn bind_term(&self, template: Term, term: Term, bindings: &mut [Option<Term>]) -> bool {
        if !self.is_open(template) {
            return template == term;
        }
        match (self.node(template), self.node(term)) {
            (Node::Any, _) => true,
            (Node::Variable(v), _) => *bindings[v as usize].get_or_insert(term) == term,
            (Node::List(_, rest), _) if term == Term::BARE => {
                self.bind_term(rest, Term::NIL, bindings)
            }
            (wanted, found) => {
                wanted.top() == found.top()
                    && wanted
                        .children()
                        .zip(found.children())
                        .all(|(a, b)| self.bind_term(a, b, bindings))
            }
        }
    }

    /// Whether `template` fits `label` for some values of its variables.
    pub fn fits(&self, template: Label, label: Label) -> bool {
        let variables = self
            .variables(template.term())
            .map(|(v, _)| v as usize + 1)
            .max()
            .unwrap_or(0);
        self.bind(template, label, &mut vec![None; variables])
    }

    /// The variables of a term, from left to right and with repeats. Their sorts are right if the term is a label.
    pub fn variables(&self, term: Term) -> impl Iterator<Item = (u32, Sort)> + use<'_> {
        self.open_parts(term).filter_map(|(node, sort)| {
            if let Node::Variable(v) = node {
                Some((v, sort))
            } else {
                None
            }
        })
    }

    /// The nodes of a term that are or hold a variable or a `#_`, from the top and from left to right.
    pub fn open_parts(&self, term: Term) -> impl Iterator<Item = (Node, Sort)> + use<'_> {
        let mut waiting = smallvec::SmallVec::<[(Term, Sort); 4]>::new();
        waiting.extend(self.is_open(term).then_some((term, Sort::Label)));
        std::iter::from_fn(move || {
            let (term, sort) = waiting.pop()?;
            let node = self.node(term);
            let sorts = match node {
                Node::Cons(..) => &[Sort::Rest, Sort::Value][..],
                Node::List(..) => &[Sort::Rest],
                _ => &[Sort::List],
            };
            waiting.extend(
                node.children()
                    .rev()
                    .zip(sorts.iter().copied())
                    .filter(|&(child, _)| self.is_open(child)),
            );
            Some((node, sort))
        })
    }

    /// Whether the term has a `#_`.
    pub fn has_any(&self, term: Term) -> bool {
        self.open_parts(term).any(|(node, _)| node == Node::Any)
    }

    /// `template` with its bound variables filled in, if that label has been interned.
    #[inline]
    pub fn find_filled(&self, template: Label, bindings: &[Option<Term>]) -> Option<Label> {
        if bindings.is_empty() {
            Some(template)
        } else {
            self.find_term(template.term(), bindings).map(Term::label)
        }
    }

    fn find_term(&self, template: Term, bindings: &[Option<Term>]) -> Option<Term> {
        match self.node(template) {
            _ if !self.is_open(template) => Some(template),
            Node::Variable(v) => Some(
                bindings
                    .get(v as usize)
                    .copied()
                    .flatten()
                    .unwrap_or(template),
            ),
            node => self.find(node.try_map(|child| self.find_term(child, bindings))?),
        }
    }

    /// `template` with its bound variables filled in.
    #[inline]
    pub fn fill(&mut self, template: Label, bindings: &[Option<Term>]) -> Label {
        if bindings.is_empty() {
            template
        } else {
            self.fill_term(template.term(), bindings).label()
        }
    }

    /// The same for any term.
    pub fn fill_term(&mut self, template: Term, bindings: &[Option<Term>]) -> Term {
        let node = match self.node(template) {
            _ if !self.is_open(template) => return template,
            Node::Variable(v) => {
                return bindings
                    .get(v as usize)
                    .copied()
                    .flatten()
                    .unwrap_or(template);
            }
            node => node,
        };
        let filled = node
            .try_map(|child| Some(self.fill_term(child, bindings)))
            .unwrap_or(node);
        if filled == node {
            return template;
        }
        let spelling = self.spelling(template).filled();
        self.add(filled, || spelling)
    }

    /// The term with a new variable for each `#_`, numbered from left to right from `next`, which moves on.
    pub fn name_anys(&mut self, term: Term, next: &mut u32) -> Term {
        if !self.has_any(term) {
            return term;
        }
        let sort = match self.node(term) {
            Node::Any => return self.variable(std::mem::replace(next, *next + 1)),
            Node::Action(..) => Sort::Label,
            Node::Value(..) => Sort::Value,
            Node::List(..) => Sort::List,
            _ => Sort::Rest,
        };
        let hole = |variable: Option<u32>| {
            super::label::hole(variable.unwrap_or_else(|| std::mem::replace(next, *next + 1)))
        };
        let text = super::label::fill_holes(&self.holed(term, sort), hole);
        self.intern_term(&text, sort).unwrap_or(term)
    }

    /// The label with `#_` for each variable.
    pub fn blurred(&mut self, label: Label) -> Label {
        let variables = self
            .variables(label.term())
            .map(|(v, _)| v as usize + 1)
            .max()
            .unwrap_or(0);
        self.fill(label, &vec![Some(Term::ANY); variables])
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::lts::label;

    /// Interns a label in which `#1` to `#9` are variables 0 to 8.
    pub fn template(alphabet: &mut Alphabet, text: &str) -> Label {
        let holed = (1..=9).fold(text.replace("#_", label::ANY), |text, n| {
            text.replace(&format!("#{n}"), &label::hole(n - 1))
        });
        alphabet.intern(&holed)
    }

    fn rewrite(left: &str, right: &str, label: &str) -> Option<String> {
        let mut alphabet = Alphabet::default();
        let [left, right] = [left, right].map(|text| template(&mut alphabet, text));
        let label = alphabet.intern(label);
        let mut bindings = [None; 2];
        let filled = alphabet
            .bind(left, label, &mut bindings)
            .then(|| alphabet.fill(right, &bindings))?;
        let text = alphabet.text(filled).into_owned();
        assert_eq!(
            alphabet.intern(&text),
            filled,
            "{text} reads back as another label"
        );
        Some(text)
    }

    #[test]
    fn values_move_between_labels_with_their_spelling() {
        let moved = [
            ("send#1", "wait#1", "send", "wait"),
            ("send#1", "wait #1", "send(m, 2)", "wait(m, 2)"),
            ("send#1", "wait#1", "send !m !2", "wait !m !2"),
            (
                "send(#1, ack)",
                "OUT !#1",
                "send(pair(a, b),ack)",
                "OUT !pair(a, b)",
            ),
            (
                "S !#1 !#2",
                "s(#2, #1)",
                "S !CONS (A, NIL) !#1",
                "s(#1, CONS (A, NIL))",
            ),
            (
                "a#1",
                "b#1",
                "a(x != y, !b, p || q)",
                "b(x != y, !b, p || q)",
            ),
            ("a(#1)", "G !#1", "a(x != y)", "G !(x != y)"),
            ("G !#1", "a(#1)", "G !(x != y)", "a(x != y)"),
            ("G !#1", "a(#1)", "G !p, q", "a((p, q))"),
            (
                "G !#1 !#2",
                "a(#1, #2)",
                "G !lambda x !y: Nat. y",
                "a((lambda x), y: Nat. y)",
            ),
            (
                "skip(node(#1, ff, #2))",
                "s(f(#2), #1)",
                "skip(node(Cp, ff, tt))",
                "s(f(tt), Cp)",
            ),
            (
                "GAME !1 !#1..",
                "first(#1..)",
                "GAME !1 !2 !ROCK",
                "first(2, ROCK)",
            ),
            ("GAME !1 !#1..", "first(#1..)", "GAME !1", "first"),
            ("put(ack, #1..)", "P !f(#1..) !#1..", "put(ack)", "P !f"),
            (
                "put(ack, #1..)",
                "P !x !#1..",
                "put(ack, !b, c)",
                "P !x !(!b) !c",
            ),
            ("#1", "#1", "a|b @ 2", "a|b @ 2"),
            (
                "p(#1)",
                "a(lambda x, #1)",
                "p(y: Nat. y)",
                "a((lambda x), y: Nat. y)",
            ),
            ("a(#1,#2)", "G!CONS (#2,#1)", "a(1, 2)", "G !CONS (2, 1)"),
            (
                "a(#1, #2)",
                "G !f(#1) !#2",
                r#"a("\")", '\'')"#,
                r#"G !f("\")") !'\''"#,
            ),
            ("G !#1", "H !f(#1) !#1 !x", r"G !x\", r"H !f(x\ ) !x\ !x"),
            ("G !#1", "a(#1)", r"G !x\!y", r"a(x\!y)"),
        ];
        for (left, right, label, expected) in moved {
            assert_eq!(rewrite(left, right, label).as_deref(), Some(expected));
        }
        let missed = [
            ("send#1", "sender"),
            ("a(#1)", "a(1,2)"),
            ("a(#1)", "a !1"),
            ("a#1", "a(1)|b"),
            ("a#1", "a(1) @ 2"),
            ("a(#1,#1)", "a(1,2)"),
            ("a(f(#1))", "a(x + f(1))"),
            ("a(#1, #2..)", "a"),
        ];
        for (left, label) in missed {
            assert_eq!(rewrite(left, "b", label), None, "{left} on {label}");
        }
    }

    pub fn random_label(random: &mut fastrand::Rng, start: &str) -> String {
        let pieces = [
            "a", "b", " ", "(", ")", "f(", ")", ",", "|", "!", "\"", "'", "\\", "[", "]", "@",
            "lambda ", ":", ".", " whr ", " end",
        ];
        let middle: String = (0..random.usize(..8))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        format!(
            "{start}{middle}{}",
            if start.ends_with('(') { ")" } else { "" }
        )
    }

    #[test]
    fn ids_are_equal_exactly_when_keys_are() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut alphabet = Alphabet::default();
        let mut by_key = std::collections::HashMap::new();
        let mut by_id = std::collections::HashMap::new();
        for round in 0..150_000 {
            let text = random_label(&mut random, ["", "a(", "G !"][round % 3]);
            let id = alphabet.intern(&text);
            let key = label::key(&text).into_owned();
            assert_eq!(*by_key.entry(key.clone()).or_insert(id), id, "{text:?}");
            assert_eq!(*by_id.entry(id).or_insert(key.clone()), key, "{text:?}");
            if round % 20 == 0 {
                let mut alone = Alphabet::default();
                alone.intern(&text);
                alone.freeze();
                assert!(alone.has_name_of(&text), "{text:?}");
            }
        }
    }

    #[test]
    fn a_value_stays_one_value_wherever_a_rule_puts_it() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut moved = 0;
        for round in 0..60_000 {
            let (start, left) = [("a(", "a(#1, #2..)"), ("G !", "G !#1 !#2..")][round % 2];
            let right = ["b(#1, #1, #2..)", "H !#1 !f(#1, #2..) !#2.."][round / 2 % 2];
            let label = random_label(&mut random, start);
            // Outside a string, only offers take a backslash for an escape. Before a bracket, a quote or a comma it
            // therefore makes a value that the other style cannot hold.
            if label
                .split('\\')
                .skip(1)
                .all(|after| after.starts_with(['a', 'b', 'f', '!']))
            {
                moved += usize::from(rewrite(left, right, &label).is_some());
            }
        }
        assert!(moved > 5000, "{moved}");
    }
}
