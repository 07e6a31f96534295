//! The conflicts of two matches in one LTS.

use crate::lts::{Alphabet, Transition};
use crate::matching::Match;
use crate::rule::{ConflictKind, PlainRules, Role};

/// A transition or a state that two matches are in conflict on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// The kind.
    pub kind: ConflictKind,
    /// The transition, or the state as [`Transition::of_state`] gives it.
    pub transition: Transition,
    /// Whether each match causes it. Both do if both delete the transition.
    pub causes: [bool; 2],
}

impl Conflict {
    /// The kinds of `conflicts`, each once.
    pub fn kinds(conflicts: &[Self]) -> Vec<ConflictKind> {
        ConflictKind::ALL
            .into_iter()
            .filter(|&kind| conflicts.iter().any(|conflict| conflict.kind == kind))
            .collect()
    }

    /// All the conflicts of two matches, in the order of their kinds.
    pub fn between(matches: &[Match; 2], rules: &PlainRules, alphabet: &mut Alphabet) -> Vec<Self> {
        // The produced states of the two matches are kept apart.
        let unused = matches
            .iter()
            .flat_map(|found| &found.states)
            .max()
            .expect("a rule has a left state")
            + 1;
        let first_fresh = [unused, unused + rules[matches[0].rule].fresh];
        let footprints = [0, 1].map(|side| {
            matches[side].footprint(&rules[matches[side].rule], first_fresh[side], alphabet)
        });
        let mut conflicts: Vec<Self> = Vec::new();
        for kind in ConflictKind::ALL {
            let [cause, role] = kind.roles();
            for side in 0..2 {
                let other = &matches[1 - side];
                let rule = &rules[other.rule];
                for &(_, transition) in footprints[side].iter().filter(|(own, _)| *own == cause) {
                    let is_conflict = match role {
                        Role::Forbids => rule
                            .forbids
                            .iter()
                            .any(|forbid| other.forbids(rule, forbid, transition, alphabet)),
                        _ => footprints[1 - side].contains(&(role, transition)),
                    };
                    if is_conflict {
                        Self::note(&mut conflicts, kind, transition, side);
                    }
                }
            }
        }
        conflicts
    }

    /// Notes that the match of `side` causes a conflict.
    fn note(conflicts: &mut Vec<Self>, kind: ConflictKind, transition: Transition, side: usize) {
        match conflicts
            .iter_mut()
            .find(|known| known.kind == kind && known.transition == transition)
        {
            Some(known) => known.causes[side] = true,
            None => conflicts.push(Self {
                kind,
                transition,
                causes: [side == 0, side == 1],
            }),
        }
    }
}
