//! Which labels of a crowded state fit a `forbid`, remembered so that not each match scans them all.
//!
//! Why the cache is right:
//!
//! - A [`Question`] holds all that its answer depends on, and no number of a rule. So searches with different lists
//!   of rules can share one host.
//! - A remembered label is only a candidate. The caller looks in the host for a transition with it.
//! - A list counts as complete only until a label of that name newly comes to any crowded state.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::lts::{Bindings, Label, State, Symbol, Way};
use crate::rule::Test;
use crate::threshold::Threshold;

/// Which labels that a state has one way fit a pattern and pass its tests?
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Question {
    pub state: State,
    pub way: Way,
    pub pattern: Label,
    pub tests: Vec<Test>,
    /// The values of those of the rule's parameters that the pattern and the tests have.
    pub values: Bindings,
}

/// Some labels that fit.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub labels: Vec<Label>,
    /// Whether no others do.
    pub is_complete: bool,
}

/// See the module.
#[derive(Debug, Default)]
pub struct Blockers {
    /// Each answer, with the number of arrivals at the time.
    answers: Mutex<FxHashMap<Question, (Answer, u64)>>,
    /// How often a label of each name has newly come to a crowded state. [`Symbol::OPEN`] counts all names.
    arrivals: FxHashMap<Symbol, u64>,
}

const UNPOISONED: &str = "nothing panics while it holds the lock";

impl Blockers {
    /// Whether anything is remembered. Until then, arrivals need not be noted.
    pub fn is_in_use(&mut self) -> bool {
        !self.answers.get_mut().expect(UNPOISONED).is_empty()
    }

    /// Drops all that is remembered.
    pub fn forget(&self) {
        self.answers.lock().expect(UNPOISONED).clear();
    }

    /// Notes that a crowded state has a label of this name that it did not have.
    pub fn note_arrival(&mut self, name: Symbol) {
        for name in [name, Symbol::OPEN] {
            *self.arrivals.entry(name).or_default() += 1;
        }
    }

    fn arrivals(&self, name: Symbol) -> u64 {
        self.arrivals.get(&name).copied().unwrap_or(0)
    }

    /// What is known on a question whose pattern has this `name`.
    pub fn recall(&self, question: &Question, name: Symbol) -> Answer {
        let answers = self.answers.lock().expect(UNPOISONED);
        let Some((answer, arrivals)) = answers.get(question) else {
            return Answer::default();
        };
        Answer {
            labels: answer.labels.clone(),
            is_complete: answer.is_complete && *arrivals == self.arrivals(name),
        }
    }

    /// Remembers an answer, or the end of it if it is long.
    pub fn record(&self, question: Question, name: Symbol, mut answer: Answer) {
        let surplus = answer
            .labels
            .len()
            .saturating_sub(Threshold::Blockers.get());
        answer.labels.drain(..surplus);
        answer.is_complete &= surplus == 0;
        let mut answers = self.answers.lock().expect(UNPOISONED);
        if answers.len() >= Threshold::CacheEntries.get() {
            answers.clear();
        }
        answers.insert(question, (answer, self.arrivals(name)));
    }
}
