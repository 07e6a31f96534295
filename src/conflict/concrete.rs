//! The conflicts of two matches in one LTS.

use crate::lts::{Alphabet, Graph, State, Status, Transition};
use crate::matching::{Host, Match, Scene};
use crate::rule::{ConflictKind, Forbid, PlainRules, Role, Rule};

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

    /// All the conflicts of two matches in `graph`, in the order of their kinds.
    pub fn between(
        matches: &[Match; 2],
        graph: &Graph,
        rules: &PlainRules,
        alphabet: &mut Alphabet,
    ) -> Vec<Self> {
        let looks_around = matches
            .iter()
            .any(|found| rules[found.rule].forbids.iter().any(Forbid::is_wide));
        // The matches may have named states that are still to be added.
        let states = matches
            .iter()
            .flat_map(|found| &found.states)
            .fold(graph.states.len(), |states, &state| {
                states.max(state as usize + 1)
            });
        if states > graph.states.len() {
            let mut wider = graph.clone();
            wider.states.resize(states, Status::Pinned);
            return Self::between(matches, &wider, rules, alphabet);
        }
        let host = if looks_around {
            Host::of(alphabet, graph)
        } else {
            Host::default()
        };
        Self::in_host(matches, &host, graph.states.len() as State, rules, alphabet)
    }

    /// The same in an LTS with so many `states`. Only a wide `forbid` looks at `host`.
    pub(super) fn in_host(
        matches: &[Match; 2],
        host: &Host,
        states: State,
        rules: &PlainRules,
        alphabet: &mut Alphabet,
    ) -> Vec<Self> {
        // The produced states of the two matches are kept apart.
        let first_fresh = [states, states + rules[matches[0].rule].fresh];
        let footprints = [0, 1].map(|side| {
            matches[side].footprint(&rules[matches[side].rule], first_fresh[side], alphabet)
        });
        let mut conflicts: Vec<Self> = Vec::new();
        for kind in ConflictKind::ALL {
            let [cause, role] = kind.roles();
            for side in 0..2 {
                let other = &matches[1 - side];
                for &(_, transition) in footprints[side].iter().filter(|(own, _)| *own == cause) {
                    let is_conflict = match role {
                        Role::Forbids if rules[other.rule].forbids.is_empty() => false,
                        Role::Forbids => {
                            let effect = matches[side].effect(
                                &rules[matches[side].rule],
                                first_fresh[side],
                                alphabet,
                            );
                            blocks(
                                transition,
                                other,
                                &rules[other.rule],
                                Scene::after(host, &effect),
                                alphabet,
                            )
                        }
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

/// Whether a `produced` transition blocks a match, alone or with others of the `scene`.
fn blocks(
    produced: Transition,
    found: &Match,
    rule: &Rule,
    scene: Scene,
    alphabet: &Alphabet,
) -> bool {
    rule.forbids.iter().any(|forbid| {
        found
            .placement(rule, forbid, scene, Some(produced), alphabet)
            .is_some()
    })
}
