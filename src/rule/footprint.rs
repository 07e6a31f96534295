//! What a rule uses, deletes, produces and forbids, and which of those make a conflict.

use smallvec::SmallVec;

use super::Rule;
use super::forbid::End;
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

impl Role {
    /// The roles that make a conflict with this one, whichever causes it.
    pub fn opposites(self) -> impl Iterator<Item = Self> {
        ConflictKind::ALL
            .into_iter()
            .filter_map(move |kind| match kind.roles() {
                [cause, other] if cause == self => Some(other),
                [cause, other] if other == self => Some(cause),
                _ => None,
            })
    }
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
    /// Its place in [`Rule::points`], or in [`Rule::forbidden`].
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
    pub fn footprint(&self) -> SmallVec<[Touch; 16]> {
        let mut touches = SmallVec::new();
        let mut points = 0;
        for transition in self.points() {
            let roles: &[Role] = if transition.is_state() {
                match (
                    self.is_lone(transition.source),
                    self.is_glue(transition.source),
                ) {
                    (true, true) => &[Role::Uses],
                    (true, false) => &[Role::Uses, Role::Deletes],
                    (false, true) => &[],
                    (false, false) => &[Role::Deletes],
                }
            } else if points >= self.left.len() {
                &[Role::Produces]
            } else if self.keeps(transition) {
                &[Role::Uses]
            } else {
                &[Role::Uses, Role::Deletes]
            };
            touches.extend(
                roles
                    .iter()
                    .map(|&role| self.touch(role, transition, points)),
            );
            points += 1;
        }
        // Transitions with a produced end are no points, and are numbered on from those.
        let to_fresh = self.produced().filter(|transition| {
            transition
                .ends()
                .iter()
                .any(|&end| end >= self.left_states())
        });
        for (transition, point) in to_fresh.zip(points..) {
            touches.push(self.touch(Role::Produces, transition, point));
        }
        for (point, (_, forbidden)) in self.forbidden().enumerate() {
            touches.push(Touch {
                role: Role::Forbids,
                ends: forbidden.ends.map(End::left),
                label: forbidden.label,
                point,
            });
        }
        touches
    }

    fn touch(&self, role: Role, transition: Transition, point: usize) -> Touch {
        let ends = transition
            .ends()
            .map(|end| (end < self.left_states()).then_some(end));
        Touch {
            role,
            ends,
            label: transition.label,
            point,
        }
    }
}
