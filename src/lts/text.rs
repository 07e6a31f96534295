//! Writes a term as text. It reads back as the same term, wherever a step has put its parts.

use std::borrow::Cow;

use super::alphabet::Alphabet;
use super::label::{self, Sort, Style};
use super::spelling::Spelling;
use super::term::{Label, Node, Term};

/// What is still to be written.
enum Todo {
    Text(&'static str),
    /// The bracket at the end of some arguments.
    Close,
    /// A term, with the style of the list that it stands in.
    Term(Term, Option<Style>),
    /// A rest, with what stands before its first value.
    Rest(Term, Style, &'static str),
}

impl Alphabet {
    /// The label as it was first spelled. Variable `v` is `#(v + 1)`.
    pub fn text(&self, label: Label) -> Cow<'_, str> {
        match self.written(label.term()) {
            Some(text) if self.is_concrete(label) => text.into(),
            _ => self.term_text(label.term(), Sort::Label).into(),
        }
    }

    /// The same for a term of any sort.
    pub fn term_text(&self, term: Term, sort: Sort) -> String {
        let holed = self.holed(term, sort);
        if !self.is_open(term) {
            return holed;
        }
        label::fill_holes(&holed, |variable| match variable {
            Some(variable) => format!("#{}", u64::from(variable) + 1),
            None => "#_".into(),
        })
    }

    /// A term as a certificate has it: variable `v` is `#(v + 1)`, and a plain `#` is escaped as `notation` asks.
    pub fn open_text(&self, term: Term, sort: Sort, notation: label::Notation) -> String {
        label::name_holes(&self.holed(term, sort), notation, |variable| {
            (u64::from(variable) + 1).to_string()
        })
    }

    /// The text with holes that [`Alphabet::intern_term`] reads as this term.
    pub fn holed(&self, term: Term, sort: Sort) -> String {
        match sort {
            Sort::Value => self.write(vec![Todo::Term(term, Some(Style::Arguments))]),
            Sort::Rest if term != Term::NIL => {
                self.write(vec![Todo::Close, Todo::Rest(term, Style::Arguments, "(")])
            }
            _ => self.write(vec![Todo::Term(term, None)]),
        }
    }

    fn written(&self, term: Term) -> Option<&str> {
        match self.spelling(term) {
            Spelling::Written(text, start, end) => Some(&text[*start as usize..*end as usize]),
            Spelling::Parts { .. } => None,
        }
    }

    /// Writes the items from last to first. Terms can be of any depth, so this does not recurse.
    fn write(&self, mut todo: Vec<Todo>) -> String {
        let mut out = String::new();
        let mut is_among_offers = false;
        while let Some(next) = todo.pop() {
            match next {
                Todo::Text(text) => out += text,
                Todo::Close if is_among_offers => out += label::closing_bracket(&out),
                Todo::Close => out.push(')'),
                Todo::Term(term, style) => self.write_top(term, style, &mut out, &mut todo),
                Todo::Rest(Term::NIL, ..) => {}
                Todo::Rest(rest, style, separator) => {
                    is_among_offers |= style == Style::Offers;
                    out += separator;
                    match self.node(rest) {
                        Node::Cons(value, later) => {
                            todo.extend([
                                Todo::Rest(later, style, style.separator()),
                                Todo::Term(value, Some(style)),
                            ]);
                        }
                        _ => todo.extend([Todo::Text(".."), Todo::Term(rest, None)]),
                    }
                }
            }
        }
        out
    }

    /// Writes the start of a term that stands in a list of this `style`, and leaves its parts in `todo`.
    fn write_top(&self, term: Term, style: Option<Style>, out: &mut String, todo: &mut Vec<Todo>) {
        match (self.node(term), self.written(term)) {
            (Node::Variable(variable), _) => *out += &label::hole(variable),
            (Node::Any, _) => *out += label::ANY,
            (Node::Nil | Node::List(_, Term::NIL), _) => {}
            (Node::Cons(..), _) => todo.push(Todo::Rest(term, Style::Arguments, "")),
            (Node::List(Style::Arguments, rest), _) => {
                todo.extend([Todo::Close, Todo::Rest(rest, Style::Arguments, "(")]);
            }
            (Node::List(Style::Offers, rest), _) => {
                todo.push(Todo::Rest(rest, Style::Offers, " !"))
            }
            (Node::Value(name, Term::BARE), written) => {
                label::push_value(out, written.unwrap_or(self.symbol_text(name)), style);
            }
            (Node::Action(..) | Node::Value(..), Some(text)) => *out += text,
            (Node::Action(name, list), None) => {
                *out += self.symbol_text(name);
                todo.push(Todo::Term(list, None));
            }
            (Node::Value(name, list), None) => {
                *out += self.symbol_text(name);
                if matches!(self.spelling(term), Spelling::Parts { has_gap: true }) {
                    out.push(' ');
                }
                todo.push(Todo::Term(list, None));
            }
        }
    }
}
