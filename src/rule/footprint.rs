//! What a rule uses, deletes, produces and forbids, and which of those make a conflict.

use smallvec::SmallVec;

use super::Rule;
use crate::lts::{Label, State, Transition};

/// What a rule does with a transition or a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// It is gone after the step.
    Deletes,
    /// The match needs it. That goes for deleted transitions too, and of the states only for the lone ones:
    /// a conflict on any other state brings one on a transition with it.
    Uses,
    /// It is there after the step.
    Produces,
    /// The match needs it not to be there.
    Forbids,
}

/// How one step can keep another from being taken, or change what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ConflictKind {
    /// One deletes a transition or a state that the other matches.
    DeleteUse,
    /// One produces a transition that the other deletes.
    ProduceDelete,
    /// One produces a transition that the other forbids.
    ProduceForbid,
}

impl ConflictKind {
    /// Every kind. Two steps without any of these can be taken in either order, with the same result.
    pub(crate) const ALL: [Self; 3] = [Self::DeleteUse, Self::ProduceDelete, Self::ProduceForbid];

    /// What the step that causes the conflict does, and what the other does.
    pub(crate) fn roles(self) -> [Role; 2] {
        match self {
            Self::DeleteUse => [Role::Deletes, Role::Uses],
            Self::ProduceDelete => [Role::Deletes, Role::Produces],
            Self::ProduceForbid => [Role::Produces, Role::Forbids],
        }
    }

    /// The conflict in which one step causes `cause` and the other has `other`, if that is one.
    pub(crate) fn of(cause: Role, other: Role) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|kind| kind.roles() == [cause, other])
    }
}

/// One item of a rule's footprint.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// What the rule does with it.
    pub role: Role,
    /// Its ends among the left states. `None` is a produced state, or for a `forbid` any state.
    pub ends: [Option<State>; 2],
    /// Its label, which is [`Label::STATE`] for a state.
    pub label: Label,
    /// Its place in [`Rule::points`], or among the rule's `forbid`s.
    pub point: usize,
}

/// Pairs of states, one of each of two rules.
pub type Shared = SmallVec<[[State; 2]; 2]>;

impl Touch {
    /// The left states that must be one for this to be the same transition as `other`, unless it cannot be.
    pub fn meets(&self, other: &Self) -> Option<Shared> {
        let mut shared = Shared::new();
        for ends in self.ends.into_iter().zip(other.ends) {
            match ends {
                (Some(a), Some(b)) => shared.push([a, b]),
                (_, None) if other.role == Role::Forbids => {}
                _ => return None,
            }
        }
        shared.dedup();
        // A self-loop is never one with a transition between two states.
        (!matches!(shared[..], [[a, b], [c, d]] if a == c || b == d)).then_some(shared)
    }
}

impl Rule {
    /// All that another step can have a conflict with.
    pub fn footprint(&self) -> impl Iterator<Item = Touch> {
        let end = |state: State| (state < self.left_states()).then_some(state);
        let touch = move |role, transition: Transition, point| Touch {
            role,
            ends: transition.ends().map(end),
            label: transition.label,
            point,
        };
        let points = self.points().zip(0..).flat_map(move |(transition, point)| {
            let roles = match transition.is_state() {
                true => [
                    self.is_lone(transition.source),
                    !self.is_glue(transition.source),
                    false,
                ],
                false if point < self.left.len() => [true, !self.keeps(transition), false],
                false => [false, false, true],
            };
            let roles = [Role::Uses, Role::Deletes, Role::Produces]
                .into_iter()
                .zip(roles);
            roles
                .filter(|&(_, has)| has)
                .map(move |(role, _)| touch(role, transition, point))
        });
        let to_fresh = self
            .produced()
            .filter(move |transition| transition.ends().map(end).contains(&None));
        let forbids = self.forbids.iter().zip(0..);
        points
            .chain(
                to_fresh
                    .zip(self.points().count()..)
                    .map(move |(transition, point)| touch(Role::Produces, transition, point)),
            )
            .chain(forbids.map(|(forbid, point)| Touch {
                role: Role::Forbids,
                ends: forbid.ends,
                label: forbid.label,
                point,
            }))
    }
}
