//! The stages of a rules file. Each runs to its end before the next begins.
//!
//! A stage applies rules, or else it is an [`Operation`]: a function from LTSs to LTSs, which leaves no order to
//! choose. Each operation has one file here, with all that the rest of autconf knows about it.

mod drop_unreachable;
mod merge;
mod minimise;
mod on_actions;

use super::actions::Names;
use super::expression::Expression;
use crate::lts::Equivalence;
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

pub use drop_unreachable::DropUnreachable;
pub use merge::Merge;
pub use minimise::Minimise;

use super::actions::{Actions, Naming};
use super::set::RuleSet;
use crate::diagnostic::Place;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Lts, Notes, State, StateName};
use crate::rule::{Assumption, Ids, Pattern, UserRuleId};

/// One stage, with where it begins.
#[derive(Debug)]
pub struct Stage {
    /// What it does.
    pub work: Work,
    /// Where it begins.
    pub place: Place,
    /// What is assumed of its input.
    pub assumptions: Vec<Assumption>,
}

/// What a stage does.
#[derive(Debug)]
pub enum Work {
    /// Applies rules.
    Rules(RuleStage),
    /// Has one result, whatever the LTS.
    Operation(Box<dyn Operation>),
}

/// A stage that applies rules.
#[derive(Debug)]
pub struct RuleStage {
    /// Its rules, with the labels and the numbers of the whole file.
    pub rule_set: Arc<RuleSet>,
    /// Whether it makes one pass, in place of rewriting to the end.
    pub once: bool,
}

impl RuleStage {
    /// The stage with some of `all` the rules.
    pub fn new(
        all: &Arc<RuleSet>,
        rules: Ids<UserRuleId>,
        once: bool,
        assumptions: &[Assumption],
    ) -> Self {
        if rules.len() == all.user_rules.len() && assumptions.is_empty() {
            return Self {
                rule_set: all.clone(),
                once,
            };
        }
        let mut rule_set = if rules.len() == 0 {
            all.with_alphabet(all.alphabet.clone())
        } else {
            all.part(rules)
        };
        rule_set.assumptions = assumptions.to_vec();
        Self {
            rule_set: Arc::new(rule_set),
            once,
        }
    }
}

impl Stage {
    /// Its rules, if it has any.
    pub fn rules(&self) -> Option<&RuleStage> {
        match &self.work {
            Work::Rules(rules) => Some(rules),
            Work::Operation(_) => None,
        }
    }

    /// The names of states that it mentions, in order.
    pub fn state_names(&self) -> &[StateName] {
        self.rules()
            .map_or(&[], |rules| rules.rule_set.state_names())
    }

    /// Whether the state that it adds could be part of `pattern`. What is known of its input says nothing of that.
    pub fn may_add_to(&self, pattern: &Pattern) -> bool {
        self.state_names().iter().any(|name| name.is_added())
            && pattern
                .quotients()
                .any(|rule| rule.lone_states().next().is_some())
    }
}

/// A stage without rules.
pub trait Operation: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// What it means, as plainly as that can be said. The checker goes by this, and the engine never does.
    fn by_definition(&self, lts: &mut Sets, naming: Naming, fuel: &mut Fuel) -> Limited<()>;

    /// Its result on a small LTS. No state is renumbered.
    fn on_graph(&self, graph: &Graph, naming: Naming, alphabet: &mut Alphabet) -> Graph;

    /// Its result on a model.
    fn on_model(&self, lts: Lts, naming: Naming) -> Result<Operated, OperationError>;

    /// Whether its result is always a part of its input.
    fn only_deletes(&self) -> bool;

    /// Whether it makes states one. Their names then end.
    fn merges_states(&self) -> bool {
        false
    }

    /// If its result is the least LTS that is equivalent to its input: the equivalence.
    fn minimises(&self) -> Option<Equivalence> {
        None
    }

    /// The actions that it names, if it names any, as a stage that picks the same.
    fn selection(&self) -> Option<Actions> {
        None
    }

    /// What an observer can see of it.
    fn observable(&self) -> Observable<'_>;

    /// How it is written.
    fn wording(&self) -> Wording<'_>;
}

/// An LTS as plain sets. Its states are the numbers below `next` that are not `gone`.
pub struct Sets {
    pub initial: State,
    pub next: State,
    pub gone: BTreeSet<State>,
    pub transitions: BTreeSet<(State, String, State)>,
}

impl Sets {
    /// Makes each state one with its `representative`, which stays.
    fn identify(&mut self, representative: impl Fn(State) -> State) {
        let old = std::mem::take(&mut self.transitions);
        self.transitions = old
            .into_iter()
            .map(|(source, label, target)| (representative(source), label, representative(target)))
            .collect();
        self.initial = representative(self.initial);
    }
}

/// What an operation has made of a model.
pub struct Operated {
    pub lts: Lts,
    /// How many things it has changed. [`Wording::counts`] says which.
    pub count: u64,
    pub notes: Notes,
}

/// Why an operation has no result on a model.
#[derive(Clone, Copy, Debug)]
pub enum OperationError {
    /// It would make a label such as `tau(1)` or `tau|b`.
    RenamesToInternal,
    /// An expression would leave an action without a name.
    LeavesNoName,
    /// It would make a label that does not fit a line.
    LabelTooLong,
}

/// What an observer can see of an operation. Whether it preserves behaviour follows from this.
#[derive(Clone, Copy)]
pub enum Observable<'a> {
    /// Nothing: all that the initial state reaches stays as it is.
    Nothing,
    /// What this does to each label, and nothing else.
    Labels(&'a Actions),
    /// Nothing under this equivalence, or under a coarser one.
    Beyond(Equivalence),
    /// That the ends of the transitions with these names become one.
    Merging(&'a Names),
}

/// The words for an operation.
pub struct Wording<'a> {
    /// The start of its statement.
    pub keywords: &'static str,
    /// The list that follows. Each item is a word, or words with arrows between them.
    pub items: Vec<Vec<Word<'a>>>,
    /// The noun for what [`Operated::count`] counts, and the participle for what has happened to it.
    pub counts: [&'static str; 2],
}

/// A part of the statement of an operation.
#[derive(Clone, Copy)]
pub enum Word<'a> {
    /// The name of an action, or a new text.
    Text(&'a str),
    /// `matching` and an expression.
    Matching(&'a Expression),
    /// An expression alone.
    Expression(&'a Expression),
}

impl Names {
    /// The list as it is written.
    fn items(&self) -> Vec<Vec<Word<'_>>> {
        let listed = self.listed.iter().map(|name| Word::Text(name));
        listed
            .chain(self.matching.iter().map(Word::Matching))
            .map(|word| vec![word])
            .collect()
    }
}
