//! Making terms equal by choosing values.

use smallvec::{SmallVec, smallvec};

use super::alphabet::Alphabet;
use super::term::{Bindings, Label, Node, Symbol, Term};

/// A term whose variables are shifted by a number, which keeps those of two unrelated labels apart.
type Shifted = (Term, u32);

/// The most general values that make some terms equal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Unifier {
    values: Bindings,
    /// The variables whose values are shifted, and by how much. Only [`can_equal`] has any.
    shifts: Vec<(u32, u32)>,
}

impl Unifier {
    /// Follows variables to their values.
    fn resolve(&self, alphabet: &Alphabet, (mut term, mut shift): Shifted) -> (Shifted, Node) {
        loop {
            let Node::Variable(v) = alphabet.node(term) else {
                return ((term, shift), alphabet.node(term));
            };
            let Some(&Some(value)) = self.values.get((v + shift) as usize) else {
                return ((term, shift), Node::Variable(v + shift));
            };
            term = value;
            shift = self
                .shifts
                .iter()
                .find(|&&(own, _)| own == v + shift)
                .map_or(0, |&(_, by)| by);
        }
    }

    /// Whether `variable` occurs in `term`. No value equals a term that contains it.
    fn occurs(&self, alphabet: &Alphabet, variable: u32, term: Shifted) -> bool {
        let mut waiting: SmallVec<[Shifted; 8]> = smallvec![term];
        let mut seen: SmallVec<[Shifted; 8]> = smallvec![];
        while let Some(next) = waiting.pop().map(|term| self.resolve(alphabet, term)) {
            match next {
                (_, Node::Variable(v)) if v == variable => return true,
                (term, node @ (Node::Value(..) | Node::Action(..)))
                    if alphabet.is_open(term.0) && !seen.contains(&term) =>
                {
                    seen.push(term);
                    waiting.extend(node.children().map(|child| (child, term.1)));
                }
                (term, node @ (Node::List(..) | Node::Cons(..))) if alphabet.is_open(term.0) => {
                    waiting.extend(node.children().map(|child| (child, term.1)));
                }
                _ => {}
            }
        }
        false
    }

    fn solve(&mut self, alphabet: &Alphabet, a: Shifted, b: Shifted) -> bool {
        let mut waiting: SmallVec<[[Shifted; 2]; 4]> = smallvec![[a, b]];
        while let Some(two) = waiting.pop() {
            let [(a, x), (b, y)] = two.map(|term| self.resolve(alphabet, term));
            match (x, y) {
                _ if !alphabet.is_open(a.0) && !alphabet.is_open(b.0) && a.0 != b.0 => {
                    return false;
                }
                _ if a == b || !(alphabet.is_open(a.0) || alphabet.is_open(b.0)) => {}
                (Node::Any, _) | (_, Node::Any) => {}
                (_, Node::Variable(v)) | (Node::Variable(v), _) => {
                    let value = if y == Node::Variable(v) { a } else { b };
                    if self.occurs(alphabet, v, value) {
                        return false;
                    }
                    self.values
                        .resize(self.values.len().max(v as usize + 1), None);
                    self.values[v as usize] = Some(value.0);
                    self.shifts.extend((value.1 > 0).then_some((v, value.1)));
                }
                // Lists of two styles are equal only if both are empty.
                (Node::List(style, ours), Node::List(other, theirs)) if style != other => {
                    waiting.extend([
                        [(ours, a.1), (Term::NIL, 0)],
                        [(theirs, b.1), (Term::NIL, 0)],
                    ]);
                }
                _ if x.top() != y.top() => return false,
                _ => waiting.extend(
                    x.children()
                        .rev()
                        .zip(y.children().rev())
                        .map(|(x, y)| [(x, a.1), (y, b.1)]),
                ),
            }
        }
        true
    }

    /// Makes two terms equal. After a failure the unifier is of no further use. A `#_` must have been given a
    /// variable, unless all that is asked is whether they can be equal.
    pub fn unify_terms(&mut self, alphabet: &Alphabet, a: Term, b: Term) -> bool {
        a == b || self.solve(alphabet, (a, 0), (b, 0))
    }

    /// The same for two labels.
    pub fn unify(&mut self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        a == b
            || (names_agree(alphabet, a, b) && self.solve(alphabet, (a.term(), 0), (b.term(), 0)))
    }

    /// Whether two labels could still be made equal.
    pub fn allows(&self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        a == b || (names_agree(alphabet, a, b) && self.clone().unify(alphabet, a, b))
    }

    /// Whether two labels are equal already.
    pub fn equates(&self, alphabet: &Alphabet, a: Label, b: Label) -> bool {
        a == b
            || (!self.values.is_empty() && names_agree(alphabet, a, b) && {
                let mut more = self.clone();
                more.unify(alphabet, a, b) && more == *self
            })
    }

    /// The label with all known values filled in.
    pub fn apply(&self, alphabet: &mut Alphabet, label: Label) -> Label {
        self.apply_to(alphabet, label.term()).label()
    }

    /// The term with all known values filled in. A value may have variables that are set in turn, so filling in
    /// repeats until nothing changes.
    pub fn apply_to(&self, alphabet: &mut Alphabet, mut term: Term) -> Term {
        while !self.values.is_empty() {
            match alphabet.fill_term(term, &self.values) {
                filled if filled == term => break,
                filled => term = filled,
            }
        }
        term
    }
}

#[inline]
fn names_agree(alphabet: &Alphabet, a: Label, b: Label) -> bool {
    match [a, b].map(|label| alphabet.name(label)) {
        [Symbol::STATE, _] | [_, Symbol::STATE] => a == b,
        [a, b] => a == b || a == Symbol::OPEN || b == Symbol::OPEN,
    }
}

/// Whether some concrete label might fit both `a` and `b`, whose variables are taken to be unrelated.
/// Without `#_` the answer is exact.
pub fn can_equal(alphabet: &Alphabet, a: Label, b: Label) -> bool {
    a == b
        || (names_agree(alphabet, a, b) && {
            let shift = alphabet
                .variables(a.term())
                .map(|(v, _)| v + 1)
                .max()
                .unwrap_or(0);
            Unifier::default().solve(alphabet, (a.term(), 0), (b.term(), shift))
        })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lts::LabelIndex;
    use crate::lts::template::tests::template;

    #[test]
    fn unification_agrees_with_trying_all_values() {
        let values = ["x", "y", "u", "s(x)", "s(y)", "s(u)", "s(s(u))"];
        let mut alphabet = Alphabet::default();
        let mut concrete = vec!["a".to_owned(), "b".to_owned()];
        for v in values {
            concrete.extend([format!("a({v})"), format!("a !{v}")]);
            concrete.extend(values.map(|w| format!("a({v},{w})")));
        }
        let concrete: Vec<Label> = concrete.iter().map(|text| alphabet.intern(text)).collect();
        let templates = [
            "a",
            "a#3",
            "a(#1)",
            "a(x)",
            "a !#1",
            "a(#1,#1)",
            "a(#1,#2)",
            "a(x,#1)",
            "a(#1,y)",
            "a(x,y)",
            "b#3",
            "#1",
            "a(s(#1),#1)",
            "a(#1,s(#1))",
            "a(x,#2..)",
            "a !y !#2..",
        ]
        .map(|text| template(&mut alphabet, text));
        let index = LabelIndex::new(&alphabet, templates.map(|label| (label, label)));
        for (a, b) in templates.iter().flat_map(|&a| templates.map(|b| (a, b))) {
            let expected = concrete
                .iter()
                .any(|&label| alphabet.fits(a, label) && alphabet.fits(b, label));
            assert_eq!(
                can_equal(&alphabet, a, b),
                expected,
                "{} and {}",
                alphabet.text(a),
                alphabet.text(b)
            );
            assert_eq!(index.get(&alphabet, a).any(|&found| found == b), expected);
            assert_eq!(
                index.fitting(&alphabet, a).any(|&found| found == b),
                alphabet.fits(b, a)
            );
        }
    }

    #[test]
    fn a_whole_list_can_become_a_list_of_parameters() {
        let mut alphabet = Alphabet::default();
        let [whole, pair, fixed, other] =
            ["a#1", "a(#2, #3)", "a(#3, x)", "b#1"].map(|text| template(&mut alphabet, text));
        let mut unifier = Unifier::default();
        assert!(unifier.unify(&alphabet, whole, pair) && !unifier.equates(&alphabet, whole, fixed));
        assert!(unifier.unify(&alphabet, whole, fixed) && unifier.equates(&alphabet, pair, fixed));
        let filled = unifier.apply(&mut alphabet, other);
        assert_eq!(filled, alphabet.intern("b(x,x)"));
    }

    #[test]
    fn lists_of_two_styles_are_equal_only_when_empty() {
        let mut alphabet = Alphabet::default();
        let [arguments, offers] = ["a(#1..)", "a !#2.."].map(|text| template(&mut alphabet, text));
        let mut unifier = Unifier::default();
        assert!(unifier.unify(&alphabet, arguments, offers));
        assert_eq!(
            [arguments, offers].map(|label| unifier.apply(&mut alphabet, label)),
            [alphabet.intern("a"); 2]
        );
    }
}
