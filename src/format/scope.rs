//! The parameters of a rule: which are bound, their sorts, and the variable that each becomes.

use super::clause::Relation;
use super::written::{self, Text};
use crate::diagnostic::{Diagnostic, Problem, brief};
use crate::lts::label::{self, Sort};
use crate::lts::{Alphabet, Label, Term};
use crate::rule::{Forbid, Forbidden, Parameter, Test};

/// The parameters that may be used, in the order of their variables.
#[derive(Clone, Default)]
pub struct Scope {
    pub parameters: Vec<Parameter>,
    variables: rustc_hash::FxHashMap<String, u32>,
}

impl Scope {
    /// The parameters of the left labels. Numbers come in ascending order, which stored certificates rely on.
    pub fn of_left<'t>(labels: impl Iterator<Item = &'t Text>) -> Self {
        let mut scope = Self::default();
        for label in labels {
            scope.declare(label);
        }
        scope
            .parameters
            .sort_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
        scope.variables = scope
            .parameters
            .iter()
            .map(|parameter| parameter.name.clone())
            .zip(0..)
            .collect();
        scope
    }

    /// Adds the new parameters of `label`. Any mistake in it shows when it is interned.
    fn declare(&mut self, label: &Text) {
        let sorts = label
            .sorts(Sort::Label, true)
            .unwrap_or_default()
            .into_iter()
            .chain(std::iter::repeat(Sort::Value));
        for ((name, _), sort) in label.uses.iter().zip(sorts) {
            if name != "_" && !self.variables.contains_key(name) {
                self.variables
                    .insert(name.clone(), self.parameters.len() as u32);
                self.parameters.push(Parameter {
                    name: name.clone(),
                    sort,
                });
            }
        }
    }

    /// `text` with the variable of each parameter in its holes.
    fn resolve(&self, text: &Text, sort: Sort, is_produced: bool) -> Result<String, Diagnostic> {
        let mut holes = Vec::new();
        for ((name, place), sort) in text.uses.iter().zip(text.sorts(sort, is_produced)?) {
            let shown = brief(name);
            holes.push(
                match self
                    .variables
                    .get(name)
                    .map(|&v| (v, self.parameters[v as usize].sort))
                {
                    Some((variable, known)) if known == sort => label::hole(variable),
                    Some((_, known)) => {
                        let message = format!(
                            "parameter #{shown} stands both for {} and for {}",
                            known.noun(),
                            sort.noun()
                        );
                        let mend = "write it the same way everywhere, or use two parameters";
                        return Err(place.report(Problem::Rule, message).help(mend));
                    }
                    None if name == "_" && !is_produced => label::ANY.into(),
                    None => {
                        let message =
                            format!("unbound parameter: #{shown} is not in the left pattern");
                        let mend = match name.as_str() {
                            "_" => "give the parameter a name on both sides, or write a value here"
                                .into(),
                            _ => format!("use #{shown} in a left label too, or write a value here"),
                        };
                        return Err(place.report(Problem::Rule, message).help(mend));
                    }
                },
            );
        }
        Ok(label::fill_holes(&text.holed, |at| {
            std::mem::take(&mut holes[at.unwrap_or(0) as usize])
        }))
    }

    /// Interns a label of either side, or of a `forbid`.
    pub fn label(
        &self,
        text: &Text,
        is_produced: bool,
        alphabet: &mut Alphabet,
    ) -> Result<Label, Diagnostic> {
        Ok(alphabet.intern(&self.resolve(text, Sort::Label, is_produced)?))
    }

    /// The sort of an operand that is one parameter and nothing more.
    fn sort_of(&self, operand: &Text) -> Option<Sort> {
        let [(name, _)] = &operand.uses[..] else {
            return None;
        };
        let bare = operand.holed.trim_matches('"');
        if bare.strip_suffix("..").unwrap_or(bare) != label::hole(0) {
            return None;
        }
        let variable = self.variables.get(name);
        Some(self.parameters[*variable? as usize].sort)
    }

    fn operand(
        &self,
        operand: &Text,
        sort: Sort,
        alphabet: &mut Alphabet,
    ) -> Result<Option<Term>, Diagnostic> {
        let text = operand.holed.as_str();
        let holed = match sort {
            Sort::Label => text
                .strip_prefix('"')
                .and_then(|inner| inner.strip_suffix('"'))
                .unwrap_or(text)
                .to_owned(),
            Sort::List | Sort::Rest if text == "()" => String::new(),
            Sort::Rest if text.trim_end_matches("..") == label::hole(0) => {
                // Alone in its brackets a rest would be refused, so it is checked behind a value.
                let probe = Text {
                    holed: format!("(v, {}..)", label::hole(0)),
                    uses: operand.uses.clone(),
                };
                return Ok(alphabet.intern_term(
                    &self.resolve(&probe, sort, false)?.replacen("v, ", "", 1),
                    sort,
                ));
            }
            _ => text.to_owned(),
        };
        let resolved = self.resolve(
            &Text {
                holed,
                uses: operand.uses.clone(),
            },
            sort,
            false,
        )?;
        Ok(alphabet.intern_term(&resolved, sort))
    }

    /// Interns a test. Its sort is that of a parameter that stands alone in it.
    pub fn test(&self, test: &written::Test, alphabet: &mut Alphabet) -> Result<Test, Diagnostic> {
        let error =
            |message: &str, mend: &str| test.place.report(Problem::Rule, message).help(mend);
        let is_label = |operand: &Text| {
            operand.sorts(Sort::Value, true).is_err() || operand.holed.contains('!')
        };
        // The sides of an order can change places, so both count.
        let telling = if matches!(test.relation, Relation::Member(_)) {
            &test.operands[..1]
        } else {
            &test.operands
        };
        let otherwise = if telling.iter().any(is_label) {
            Sort::Label
        } else {
            Sort::Value
        };
        let sort = test
            .operands
            .iter()
            .find_map(|operand| self.sort_of(operand))
            .unwrap_or(otherwise);
        let mut terms = Vec::new();
        for operand in &test.operands {
            let mend = match sort {
                Sort::Value => "put a value with a comma of its own in round brackets",
                _ => "write a list as `(a, b)` or `!a !b`, and the empty one as `()`",
            };
            let not_of_sort = || {
                error(
                    &format!("each side of this test must be {}", sort.noun()),
                    mend,
                )
            };
            terms.push(
                self.operand(operand, sort, alphabet)?
                    .ok_or_else(not_of_sort)?,
            );
        }
        match test.relation {
            Relation::Member(holds) => {
                if terms.len() == 2 && alphabet.has_any(terms[0]) {
                    terms.swap(0, 1);
                }
                if alphabet.has_any(terms[0]) {
                    return Err(error(
                        "`#_` can stand on only one side of a test",
                        "name the parameter on the left",
                    ));
                }
                Ok(Test::Member {
                    term: terms.remove(0),
                    among: terms,
                    holds,
                    sort,
                })
            }
            _ if sort != Sort::Value || terms.iter().any(|&term| alphabet.has_any(term)) => {
                Err(error(
                    "only single values have an order",
                    "compare a parameter that stands for one argument, as in `send(#1)`",
                ))
            }
            Relation::Less(strict) => Ok(Test::Order {
                less: terms[0],
                greater: terms[1],
                strict,
            }),
            Relation::Greater(strict) => Ok(Test::Order {
                less: terms[1],
                greater: terms[0],
                strict,
            }),
        }
    }

    /// Interns a `forbid`. The parameters of its labels that are not the rule's are its own.
    pub fn forbid(
        &self,
        forbid: &written::Forbid,
        alphabet: &mut Alphabet,
    ) -> Result<Forbid, Diagnostic> {
        let mut inner = self.clone();
        let mut transitions = Vec::new();
        for (ends, label) in &forbid.transitions {
            inner.declare(label);
            transitions.push(Forbidden {
                ends: *ends,
                label: inner.label(label, false, alphabet)?,
            });
        }
        let tests = forbid
            .tests
            .iter()
            .map(|test| inner.test(test, alphabet))
            .collect::<Result<_, _>>()?;
        Ok(Forbid {
            transitions,
            locals: inner.parameters.split_off(self.parameters.len()),
            tests,
        })
    }
}
