//! The text of a term. A term that a step makes keeps only a note of where it came from, and is spelled when it is
//! needed: most never are, and a term that grows at each step would otherwise take quadratic memory.

use std::borrow::Cow;
use std::sync::Arc;

use super::alphabet::{Alphabet, Bindings, Label, Node, Term};
use super::label::{self, Piece, Sort, Style};

/// Where the text of a term comes from.
#[derive(Clone, Debug)]
pub enum Spelling {
    /// From its node alone.
    None,
    /// From these bytes of a label that was read.
    Written(Arc<str>, u32, u32),
    /// From a template with values filled in, so that the template's blanks are kept.
    Filled(Term, Bindings),
}

impl Spelling {
    pub fn written(text: &Arc<str>, start: usize, length: usize) -> Self {
        Self::Written(text.clone(), start as u32, (start + length) as u32)
    }
}

/// What is still to be written.
enum Todo {
    Text(String),
    /// A term, with the style of the list that it stands in.
    Term(Term, Option<Style>),
}

impl Alphabet {
    /// The label as it was first spelled. Variable `v` is `#(v + 1)`.
    pub fn text(&self, label: Label) -> Cow<'_, str> {
        match self.is_concrete(label) {
            true => self.with_holes(label.term()),
            false => self.term_text(label.term(), Sort::Label).into(),
        }
    }

    /// The same for a term of any sort.
    pub fn term_text(&self, term: Term, sort: Sort) -> String {
        label::fill_holes(&self.holed(term, sort), |variable| match variable {
            Some(variable) => format!("#{}", u64::from(variable) + 1),
            None => "#_".into(),
        })
    }

    /// The text with holes that [`Alphabet::intern_term`] reads as this term.
    pub fn holed(&self, term: Term, sort: Sort) -> String {
        match sort {
            Sort::Value => self.write(vec![Todo::Term(term, Some(Style::Arguments))]),
            Sort::Rest if term != Term::NIL => {
                let mut todo = vec![Todo::Text("(".into())];
                self.push_rest(term, Style::Arguments, &mut todo);
                todo.push(Todo::Text(")".into()));
                todo.reverse();
                self.write(todo)
            }
            _ => self.with_holes(term).into(),
        }
    }

    fn with_holes(&self, term: Term) -> Cow<'_, str> {
        match self.spelling(term) {
            Spelling::Written(text, start, end) => text[*start as usize..*end as usize].into(),
            _ => self.write(vec![Todo::Term(term, None)]).into(),
        }
    }

    /// Writes the items from last to first.
    fn write(&self, mut todo: Vec<Todo>) -> String {
        let mut out = String::new();
        while let Some(next) = todo.pop() {
            let (term, style) = match next {
                Todo::Text(text) => {
                    out += &text;
                    continue;
                }
                Todo::Term(term, style) => (term, style),
            };
            match (self.node(term), self.spelling(term)) {
                (Node::Variable(variable), _) => out += &label::hole(variable),
                (Node::Any, _) => out += label::ANY,
                (node, Spelling::Written(..)) => {
                    let text = self.with_holes(term);
                    let is_atom = matches!(node, Node::Value(_, Term::BARE));
                    match style.filter(|&style| is_atom && label::falls_apart(&text, style)) {
                        Some(_) => out.extend(["(", &text, ")"]),
                        None => out += &text,
                    }
                }
                (_, Spelling::Filled(template, values)) => todo.extend(self.parts(*template, values).into_iter().rev()),
                (_, Spelling::None) => {}
            }
        }
        out
    }

    /// The text of `template` in order, with `values` in its holes.
    fn parts(&self, template: Term, values: &[Option<Term>]) -> Vec<Todo> {
        let text = self.with_holes(template);
        let pieces: Vec<Piece> = label::pieces(&text).collect();
        let (mut parts, mut before) = (Vec::new(), if let Piece::Text(text) = pieces[0] { text } else { "" });
        for two in pieces[1..].chunks(2) {
            let &[Piece::Hole(variable), Piece::Text(mut after)] = two else { continue };
            let Some(value) = variable.and_then(|variable| *values.get(variable as usize)?) else {
                parts.push(Todo::Text(before.to_owned() + &variable.map_or(label::ANY.into(), label::hole)));
                before = after;
                continue;
            };
            let solid = before.trim_end_matches([' ', '\t']);
            let style = match solid.bytes().last() {
                Some(b'!') => Some(Style::Offers),
                Some(b'(' | b',') => Some(Style::Arguments),
                _ => None,
            };
            match (style, after.strip_prefix("..")) {
                (Some(_), Some(later)) if value == Term::NIL => {
                    // The separator goes too, and so do brackets with nothing between them.
                    after = if solid.ends_with('(') { later.split_once(')').map_or(later, |two| two.1) } else { later };
                    parts.push(Todo::Text(solid[..solid.len() - 1].trim_end_matches([' ', '\t']).into()));
                }
                (Some(style), Some(later)) => {
                    after = later;
                    parts.push(Todo::Text(before.into()));
                    self.push_rest(value, style, &mut parts);
                }
                // A whole list brings its own blanks.
                _ => parts.extend([
                    Todo::Text(if style.is_none() { solid } else { before }.into()),
                    Todo::Term(value, style),
                ]),
            }
            before = after;
        }
        parts.push(Todo::Text(before.into()));
        parts
    }

    /// Appends the values of a rest that is not [`Term::NIL`], with separators between them.
    fn push_rest(&self, mut rest: Term, style: Style, parts: &mut Vec<Todo>) {
        while let Node::Cons(value, later) = self.node(rest) {
            parts.push(Todo::Term(value, Some(style)));
            if later == Term::NIL {
                return;
            }
            parts.push(Todo::Text(if style == Style::Offers { " !" } else { ", " }.into()));
            rest = later;
        }
        parts.extend([Todo::Term(rest, None), Todo::Text("..".into())]);
    }
}
