//! Rules: patterns, glue, parameters and symmetries; sets of them; and the stages of a file.
//!
//! A user's rule with `coincide` lines stands for several plain rules, its quotients. All matches of a plain rule are
//! one-to-one, and the rest of autconf reasons only about those.

mod actions;
mod coincide;
mod condition;
mod diagram;
mod expression;
mod footprint;
mod forbid;
mod id;
mod invent;
mod law;
mod pattern;
mod sensitivity;
mod set;
mod stage;
mod symmetry;
mod system;

pub use actions::{Actions, Names, Naming};
pub use coincide::{MOST_QUOTIENTS, quotients, with_two_as_one};
pub use condition::{MOST_ALTERNATIVES, MOST_CONDITIONS, Parameter, Test};
pub use diagram::Diagram;
pub use expression::{Expression, Flaw, Replacement};
pub use footprint::{ConflictKind, Role, Shared, Touch};
pub use forbid::{End, Forbid, Forbidden, MOST_FORBIDDEN};
pub use id::{Id, Ids, Numbered, PlainPair, RuleId, UserPair, UserRuleId};
pub use law::{Law, MOST_LAWS};
pub use pattern::{Assumption, LARGEST_PATTERN, MOST_ASSUMPTIONS, Pattern, Shape};
pub use sensitivity::Sensitivity;
pub use set::RuleSet;
pub use stage::{
    DropUnreachable, Observable, Operated, Operation, OperationError, RuleStage, Sets, Stage, Work,
};
pub use stage::{Merge, Minimise, Word};
pub use symmetry::Symmetry;
pub use system::RuleSystem;

use std::collections::BTreeSet;

use crate::diagnostic::Place;
use crate::lts::label::{self, Notation, Sort};
use crate::lts::{Alphabet, Label, Node, State, StateName, Term, Transition, Way};

/// Plain rules, by their numbers.
pub type PlainRules = Numbered<RuleId, Rule>;

/// A plain rule. Both patterns share one numbering: the left states come first, then the produced ones.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The user's rule that this one comes from.
    pub user_rule: UserRuleId,
    /// For each left state of the user's rule, the state here. Coinciding states have the same one.
    pub state_of: Vec<State>,
    /// For each left state, whether it is a glue state.
    pub glue: Vec<bool>,
    /// The glue states that have names.
    pub named: Vec<(State, StateName)>,
    /// The number of produced states.
    pub fresh: u32,
    /// The left transitions, sorted.
    pub left: Vec<Transition>,
    /// The right transitions, sorted.
    pub right: Vec<Transition>,
    /// The parameter that each variable in the labels stands for. Numbers come in ascending order.
    pub parameters: Vec<Parameter>,
    /// What must hold of the values.
    pub tests: Vec<Test>,
    /// What must not be there.
    pub forbids: Vec<Forbid>,
}

impl Rule {
    /// The rule without any state.
    pub fn nothing() -> Self {
        Self {
            user_rule: UserRuleId::at(0),
            state_of: Vec::new(),
            glue: Vec::new(),
            named: Vec::new(),
            fresh: 0,
            left: Vec::new(),
            right: Vec::new(),
            parameters: Vec::new(),
            tests: Vec::new(),
            forbids: Vec::new(),
        }
    }

    /// The number of left states.
    pub fn left_states(&self) -> u32 {
        self.glue.len() as u32
    }

    /// Whether `state` is on both sides.
    pub fn is_glue(&self, state: State) -> bool {
        self.glue.get(state as usize) == Some(&true)
    }

    /// The name of a left state, if it has one.
    #[inline]
    pub fn name_of(&self, state: State) -> Option<StateName> {
        self.named
            .iter()
            .find(|&&(own, _)| own == state)
            .map(|&(_, name)| name)
    }

    /// The left states that the rule deletes.
    pub fn deleted_states(&self) -> impl Iterator<Item = State> {
        (0..self.left_states()).filter(|&state| !self.is_glue(state))
    }

    /// The number of left transitions that `state` has this way.
    pub fn degree(&self, state: State, way: Way) -> u32 {
        self.left
            .iter()
            .filter(|transition| transition.ends()[way as usize] == state)
            .count() as u32
    }

    /// Whether no left transition has this left state.
    pub fn is_lone(&self, state: State) -> bool {
        !self.left.iter().any(|transition| transition.touches(state))
    }

    /// The left states without a left transition.
    pub fn lone_states(&self) -> impl Iterator<Item = State> {
        (0..self.left_states()).filter(|&state| self.is_lone(state))
    }

    /// Whether a match must have all the transitions of `state` this way: the dangling condition asks that of a
    /// deleted state, and a `forbid` can ask it of any.
    pub fn is_closed(&self, state: State, way: Way, alphabet: &Alphabet) -> bool {
        !self.is_glue(state)
            || self
                .forbids
                .iter()
                .any(|forbid| forbid.closes(alphabet) == Some((state, way)))
    }

    /// Whether it has a test or a `forbid`.
    pub fn has_conditions(&self) -> bool {
        !self.tests.is_empty() || !self.forbids.is_empty()
    }

    /// Each transition of each `forbid`, in order.
    pub fn forbidden(&self) -> impl Iterator<Item = (&Forbid, Forbidden)> {
        self.forbids
            .iter()
            .flat_map(|forbid| forbid.transitions.iter().map(move |&own| (forbid, own)))
    }

    /// Whether transitions that it has no label for can decide whether it matches, other than by dangling.
    pub fn sees_context(&self) -> bool {
        !self.forbids.is_empty() || self.lone_states().next().is_some()
    }

    /// What a search for a match can start from: the left transitions, those produced between glue states, and the
    /// left states as [`Transition::of_state`] gives them.
    pub fn points(&self) -> impl Iterator<Item = Transition> {
        let states = (0..self.left_states()).map(Transition::of_state);
        self.left
            .iter()
            .copied()
            .chain(self.produced_on_glue())
            .chain(states)
    }

    /// The place of a left state in [`Rule::points`].
    pub fn point_of(&self, state: State) -> usize {
        self.left.len() + self.produced_on_glue().count() + state as usize
    }

    /// The places in [`Rule::points`] that make up a match: the left transitions and the lone states.
    pub fn matched_points(&self) -> impl Iterator<Item = usize> {
        (0..self.left.len()).chain(self.lone_states().map(|state| self.point_of(state)))
    }

    /// Whether `transition` stands on both sides.
    pub fn keeps(&self, transition: Transition) -> bool {
        self.left.binary_search(&transition).is_ok()
            && self.right.binary_search(&transition).is_ok()
    }

    /// The left transitions that are not kept.
    pub fn deleted(&self) -> impl Iterator<Item = Transition> {
        self.left
            .iter()
            .copied()
            .filter(|transition| self.right.binary_search(transition).is_err())
    }

    /// The right transitions that are not kept.
    pub fn produced(&self) -> impl Iterator<Item = Transition> {
        self.right
            .iter()
            .copied()
            .filter(|transition| self.left.binary_search(transition).is_err())
    }

    /// The produced transitions that an LTS may have already: those between glue states.
    pub fn produced_on_glue(&self) -> impl Iterator<Item = Transition> {
        self.produced()
            .filter(|transition| self.is_glue(transition.source) && self.is_glue(transition.target))
    }

    /// The labels of both sides, with repeats.
    pub fn labels(&self) -> impl Iterator<Item = Label> {
        self.left
            .iter()
            .chain(&self.right)
            .map(|transition| transition.label)
    }

    /// Whether it deletes or produces a state, which rules out an idle application.
    pub fn changes_states(&self) -> bool {
        self.fresh > 0 || self.glue.contains(&false)
    }

    /// Whether it deletes nothing and produces no state.
    pub fn only_adds(&self) -> bool {
        !self.changes_states() && self.deleted().next().is_none()
    }

    /// Whether it can make values or lists that were not there, and so labels without end.
    pub fn builds_values(&self, alphabet: &Alphabet) -> bool {
        let builds = |(node, sort)| {
            matches!(
                (node, sort),
                (Node::Value(..), _) | (Node::Variable(_), Sort::Rest)
            )
        };
        self.produced()
            .any(|transition| alphabet.open_parts(transition.label.term()).any(builds))
    }

    /// Whether every application is idle.
    pub fn is_inert(&self) -> bool {
        !self.changes_states() && self.left == self.right
    }

    /// The sets of the user's left states that fall on one state here.
    pub fn coinciding(&self) -> Vec<Vec<State>> {
        let mut blocks = vec![Vec::new(); self.glue.len()];
        for (&state, written) in self.state_of.iter().zip(0..) {
            blocks[state as usize].push(written);
        }
        blocks.retain(|block| block.len() > 1);
        blocks
    }

    /// One of its labels with the user's names for the parameters.
    pub fn spell(&self, alphabet: &Alphabet, label: Label) -> String {
        self.spell_term(alphabet, label.term(), Sort::Label, &[], Notation::Numbers)
    }

    /// The same for any term, which may have the `locals` of a `forbid`.
    pub fn spell_term(
        &self,
        alphabet: &Alphabet,
        term: Term,
        sort: Sort,
        locals: &[Parameter],
        notation: Notation,
    ) -> String {
        let name = |v: u32| {
            self.parameters
                .iter()
                .chain(locals)
                .nth(v as usize)
                .map_or("_".into(), |p| p.name.clone())
        };
        label::name_holes(&alphabet.holed(term, sort), notation, name)
    }
}

/// A rule as the user wrote it.
#[derive(Clone, Debug)]
pub struct UserRule {
    /// The common part of its files' names.
    pub name: String,
    /// Where its left pattern, its right pattern and its glue stand.
    pub places: [Place; 3],
    /// Where each of its tests stands, and then each `forbid`.
    pub condition_places: Vec<Place>,
    /// The names of its states, in a rules file. In a directory they go by their numbers.
    pub state_names: Vec<String>,
    /// Its lines, in a rules file.
    pub source: Option<String>,
    /// Its `coincide` lines.
    pub coincide: Vec<Vec<State>>,
    /// Its plain rules. In the first of them, no states coincide.
    pub rules: Ids<RuleId>,
}

impl UserRule {
    /// Whether it stands in a rules file, and not in a directory.
    pub fn is_in_file(&self) -> bool {
        self.source.is_some()
    }

    /// What the user calls one of its states. The name is safe to print.
    pub fn state_name(&self, state: State) -> String {
        self.state_names
            .get(state as usize)
            .map_or_else(|| state.to_string(), |name| crate::diagnostic::brief(name))
    }
}

/// The names of states that any of `rules` has, in order.
pub fn state_names<'r>(rules: impl IntoIterator<Item = &'r Rule>) -> Vec<StateName> {
    let names = rules
        .into_iter()
        .flat_map(|rule| &rule.named)
        .map(|&(_, name)| name);
    Vec::from_iter(BTreeSet::from_iter(names))
}
