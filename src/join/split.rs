//! Splits a case on the needs of its answer, and each subcase on those of its own, until none is left.

use std::ops::ControlFlow;
use std::ops::ControlFlow::{Break, Continue};

use super::mirror::Mirrors;
use super::tree::{Answer, Node, Split};
use crate::conflict::{Case, Fact, RulePair, Witness, alternatives};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::Alphabet;
use crate::matching::Rewriter;

/// The deepest nesting of cases, which keeps the stack bounded.
const DEEPEST: usize = 1200;

/// `Break` once the work on a tree has been ended.
pub type Flow<T = ()> = Limited<ControlFlow<(), T>>;

/// Gives the answer to a case, or `None` to leave it undecided and go on.
pub type Judge<'a> = &'a mut dyn FnMut(&Case, &mut Alphabet, &mut Fuel) -> Flow<Option<Answered>>;

/// An answer, with the needs to split its case on.
pub struct Answered {
    /// The answer.
    pub answer: Answer,
    /// Where all of these are false, it holds.
    pub needs: Vec<Fact>,
}

impl Answered {
    pub(super) fn new(answer: Answer, needs: Vec<Fact>) -> Self {
        Self { answer, needs }
    }

    /// Whether a need brings in a new transition or state. Splitting on such needs can go on for ever.
    pub(super) fn grows(&self) -> bool {
        self.needs
            .iter()
            .any(|need| matches!(need, Fact::Placed(_)))
    }
}

/// What a first look at a case shows, whatever is asked of it.
pub enum Opening {
    /// Its LTS is no real one yet, and this answer leads to those that are.
    Answered(Answered),
    /// Its LTS has both matches.
    Open(Witness),
}

impl Opening {
    /// Takes that look.
    pub fn of(case: &Case, pair: &RulePair, alphabet: &mut Alphabet) -> Self {
        // The case's LTS has values only once it is known which alternative of each `in` holds.
        if let Some(choice) = case.tests.open_choice(alphabet) {
            return Self::Answered(Answered::new(
                Answer::Splits(Split::Alternatives(choice.clone())),
                alternatives(choice),
            ));
        }
        // A transition that blocks a match must be one of its own, or fail a test of the `forbid`.
        let witness = case.witness(pair, alphabet);
        match witness.block(pair, alphabet) {
            Some(block) => {
                let needs = witness.ways_round(&block, case, pair, alphabet);
                Self::Answered(Answered::new(Answer::Blocked(block), needs))
            }
            None => Self::Open(witness),
        }
    }
}

/// Where a case stands in its tree.
#[derive(Clone, Copy)]
struct Position {
    /// The number of cases above its subcases.
    depth: usize,
    /// Whether its facts are only about the rules' own states and values, so that symmetries can be told.
    is_simple: bool,
}

/// Grows one tree of cases.
pub struct Splitter<'a> {
    pair: &'a RulePair<'a>,
    judge: Judge<'a>,
    /// If subcases that mirror an earlier one are to be recognised: the matcher that knows the two rules.
    symmetries: Option<&'a Rewriter<'a>>,
    /// Whether the shared left states are fixed, as they are in a listed critical pair.
    is_listed: bool,
    /// The facts that are false in the current case, because an earlier case covers them.
    covered: Vec<Fact>,
    /// The cases so far, each followed by its subcases.
    pub nodes: Vec<Node>,
}

impl<'a> Splitter<'a> {
    /// For the cases of `pair`.
    pub fn new(pair: &'a RulePair<'a>, judge: Judge<'a>) -> Self {
        Self {
            pair,
            judge,
            symmetries: None,
            is_listed: false,
            covered: Vec::new(),
            nodes: Vec::new(),
        }
    }

    /// The same, but one case stands for all that a symmetry of the two rules turns it into.
    pub(super) fn up_to_symmetry(self, rewriter: &'a Rewriter<'a>) -> Self {
        Self {
            symmetries: Some(rewriter),
            ..self
        }
    }

    /// Makes one subcase of `root` for each of `questions`.
    pub fn cover(
        &mut self,
        root: &Case,
        questions: Vec<Fact>,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow {
        self.split(
            root,
            questions,
            Position {
                depth: 0,
                is_simple: true,
            },
            alphabet,
            fuel,
        )
    }

    /// Settles one listed critical pair.
    pub(super) fn listed(mut self, case: &Case, alphabet: &mut Alphabet, fuel: &mut Fuel) -> Flow {
        self.is_listed = true;
        match (self.judge)(case, alphabet, fuel)? {
            Continue(Some(answered)) => self.split(
                case,
                answered.needs,
                Position {
                    depth: 0,
                    is_simple: false,
                },
                alphabet,
                fuel,
            ),
            other => Ok(other.map_continue(drop)),
        }
    }

    /// Makes one subcase for each of `questions`, with that one true and the earlier ones false.
    fn split(
        &mut self,
        case: &Case,
        questions: Vec<Fact>,
        position: Position,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Flow {
        if position.depth > DEEPEST {
            return Err(Limit::Budget);
        }
        let mut mirrors = None;
        if position.is_simple && questions.len() > 1 {
            mirrors = self.mirrors(case, alphabet, fuel)?;
        }
        let outer = self.covered.len();
        for fact in questions {
            fuel.burn(4 + self.covered.len() / 4)?;
            let Some(subcase) = self.subcase(case, &fact, alphabet) else {
                continue;
            };
            let below = Position {
                depth: position.depth + 1,
                is_simple: position.is_simple
                    && is_simple(&fact)
                    && subcase.tests.variables == self.pair.variables(),
            };
            let answered = if below.is_simple
                && let Some(mirrors) = &mut mirrors
                && let Some(mirror) = mirrors.find(&fact, alphabet, fuel)?
            {
                Some(Answered::new(Answer::Mirrors(mirror), Vec::new()))
            } else {
                let Continue(answered) = (self.judge)(&subcase, alphabet, fuel)? else {
                    return Ok(Break(()));
                };
                answered
            };
            if let Some(Answered { answer, needs }) = answered {
                fuel.hold(2 * (size_of::<Node>() + answer.bytes()));
                self.nodes.push(Node {
                    depth: position.depth,
                    fact: fact.clone(),
                    answer,
                });
                if self
                    .split(&subcase, needs, below, alphabet, fuel)?
                    .is_break()
                {
                    return Ok(Break(()));
                }
            }
            self.covered.push(fact);
        }
        self.covered.truncate(outer);
        Ok(Continue(()))
    }

    /// What recognises the symmetric subcases of `case`, if there can be any.
    fn mirrors<'c>(
        &self,
        case: &'c Case,
        alphabet: &mut Alphabet,
        fuel: &Fuel,
    ) -> Limited<Option<Mirrors<'c>>> {
        // A mirror says nothing of the named states of a case.
        if !self.pair.names.is_empty() {
            return Ok(None);
        }
        let Some(rewriter) = self.symmetries else {
            return Ok(None);
        };
        let [first, second] = self.pair.numbers;
        let are_symmetric = rewriter.is_symmetric(first, alphabet, fuel)?
            || rewriter.is_symmetric(second, alphabet, fuel)?;
        Ok(are_symmetric.then(|| Mirrors::new(case, self.pair, rewriter, alphabet)))
    }

    /// `case` with `fact`, unless that is impossible or an earlier case covers it.
    fn subcase(&self, case: &Case, fact: &Fact, alphabet: &mut Alphabet) -> Option<Case> {
        let subcase = case.with(fact, self.pair, alphabet)?;
        // A listed pair with more shared states is another item of the list.
        if self.is_listed && !subcase.has_overlap_of(case, self.pair) {
            return None;
        }
        let is_covered = self
            .covered
            .iter()
            .rev()
            .any(|covered| subcase.implies(covered, self.pair, alphabet));
        (!is_covered).then_some(subcase)
    }
}

/// Whether a fact brings in no test and no state.
fn is_simple(fact: &Fact) -> bool {
    match fact {
        Fact::Same { tests, .. } => tests.is_empty(),
        Fact::Present(_) => true,
        Fact::Placed(_) => false,
    }
}
