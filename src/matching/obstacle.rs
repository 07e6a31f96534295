//! Is this a match, and if not, why? The matcher's search asks the same questions, each as early as it can.

use super::host::Host;
use super::placement::Scene;
use super::step::{Match, Transitions};
use super::values::passes;
use crate::lts::{Alphabet, State, Status, Transition, WAYS, Way};
use crate::rule::Rule;

/// Why images for a rule's states and values for its parameters are no step. States are those of the LTS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The LTS lacks a state or a transition of the left pattern.
    Missing,
    /// Two states, or two transitions, have one image.
    NotOneToOne,
    /// The test with this number fails.
    Fails(usize),
    /// It would delete this state, which is initial, named or persistent.
    Pinned(State),
    /// It would delete this state, which has another transition: this one, if the host has indexed any.
    Dangles(State, Option<Transition>),
    /// The `forbid` with this number blocks it, by this transition if the host has indexed it, and maybe more.
    Forbidden(usize, Option<Transition>),
    /// It is a match, but would change nothing.
    Idle,
}

fn all_differ<T: PartialEq>(items: &[T]) -> bool {
    items
        .iter()
        .enumerate()
        .all(|(at, item)| !items[..at].contains(item))
}

/// An indexed transition that `state` has this way, and that is not among the `matched` ones.
fn other_transition(
    host: &Host,
    state: State,
    way: Way,
    matched: &[Transition],
) -> Option<Transition> {
    host.transitions_at(state, way)
        .find(|transition| !matched.contains(transition))
}

impl Match {
    /// What keeps it from being a step in `host`, if anything.
    pub fn obstacle(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> Option<Obstacle> {
        let images: Transitions = rule
            .left
            .iter()
            .filter_map(|&own| self.find(own, alphabet))
            .collect();
        let is_there = images.len() == rule.left.len()
            && self
                .states
                .iter()
                .all(|&state| host.status(state) != Status::Absent)
            && rule.named.iter().all(|&(state, name)| {
                host.status(self.states[state as usize]) == Status::Named(name)
            })
            && images.iter().all(|&image| host.has(alphabet, image));
        if !is_there {
            return Some(Obstacle::Missing);
        }
        // Only parameters can map two transitions between the same states to one.
        if !all_differ(&self.states) || (!self.values.is_empty() && !all_differ(&images)) {
            return Some(Obstacle::NotOneToOne);
        }
        if let Some(test) = rule
            .tests
            .iter()
            .position(|test| !passes(test, &self.values, alphabet))
        {
            return Some(Obstacle::Fails(test));
        }
        for state in rule.deleted_states() {
            let image = self.states[state as usize];
            for way in WAYS {
                if host.degree(image, way) > rule.degree(state, way) {
                    return Some(Obstacle::Dangles(
                        image,
                        other_transition(host, image, way, &images),
                    ));
                }
            }
            if host.status(image).is_fixed() {
                return Some(Obstacle::Pinned(image));
            }
        }
        for (number, forbid) in rule.forbids.iter().enumerate() {
            if let Some((state, way)) = forbid.closes(alphabet) {
                // A model does not index the labels that no rule names, but it counts them.
                let image = self.states[state as usize];
                if host.degree(image, way) > rule.degree(state, way) {
                    return Some(Obstacle::Forbidden(
                        number,
                        other_transition(host, image, way, &images),
                    ));
                }
            } else if forbid.is_wide() {
                if let Some(blockers) =
                    self.placement(rule, forbid, Scene::of(host), None, alphabet)
                {
                    return Some(Obstacle::Forbidden(number, Some(blockers[0])));
                }
            } else if let Some(blocker) = self.blocker(rule, forbid, host, alphabet) {
                return Some(Obstacle::Forbidden(number, Some(blocker)));
            }
        }
        self.is_idle(rule, host, alphabet).then_some(Obstacle::Idle)
    }

    /// Whether it is a match in `host`, idle or not.
    pub fn holds(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> bool {
        matches!(
            self.obstacle(rule, host, alphabet),
            None | Some(Obstacle::Idle)
        )
    }

    /// Whether applying a match would be no step.
    pub fn is_idle(&self, rule: &Rule, host: &Host, alphabet: &Alphabet) -> bool {
        !rule.changes_states()
            && rule
                .deleted()
                .all(|deleted| self.produces_again(rule, deleted, alphabet))
            && rule.produced().all(|produced| {
                self.find(produced, alphabet)
                    .is_some_and(|image| host.has(alphabet, image))
            })
    }

    /// Whether its values make a produced transition the same as the `deleted` one.
    fn produces_again(&self, rule: &Rule, deleted: Transition, alphabet: &Alphabet) -> bool {
        let mut parallel = rule
            .produced()
            .filter(|produced| produced.ends() == deleted.ends());
        parallel.any(|produced| self.find(produced, alphabet) == self.find(deleted, alphabet))
    }
}
