//! Whether two LTSs are isomorphic. With equally many states and transitions, any one-to-one map of the transitions
//! of one into the other is an isomorphism.

use std::collections::{BTreeMap, HashMap};

use super::embedding::{Embedding, Goal, Map, Profile, profiles};
use super::plain::Plain;
use super::{Checked, Checker, Fault, require};
use crate::lts::{State, Term};

/// The search recurses once for each transition.
const MOST_TRANSITIONS: usize = 10_000;

/// What isomorphic LTSs share: the number of states, and their profiles in order.
type Summary = (usize, Vec<Profile>);

fn summary(lts: &Plain) -> Summary {
    let mut profiles: Vec<Profile> = profiles(&lts.transitions).into_values().collect();
    profiles.sort();
    (lts.states(), profiles)
}

/// LTSs up to isomorphism.
pub struct Set<'a>(HashMap<Summary, Vec<&'a Plain>>);

impl<'a> Set<'a> {
    pub fn new(members: &'a [Plain]) -> Self {
        let mut set = Self(HashMap::new());
        for lts in members {
            set.0.entry(summary(lts)).or_default().push(lts);
        }
        set
    }

    /// Whether a member is isomorphic to `lts`, initial state to initial state.
    pub fn has(&self, lts: &Plain, checker: &mut Checker) -> Checked<bool> {
        let Some(candidates) = self.0.get(&summary(lts)) else {
            return Ok(false);
        };
        require(
            lts.transitions.len() <= MOST_TRANSITIONS,
            Fault::TooLargeToCompare,
        )?;
        for &member in candidates {
            let mut search = Embedding {
                lts: member,
                goal: AnyMap {
                    ours: profiles(&lts.transitions),
                    theirs: profiles(&member.transitions),
                },
                map: lts
                    .fixed
                    .iter()
                    .copied()
                    .zip(member.fixed.iter().copied())
                    .collect(),
            };
            let mut pattern = Vec::from_iter(lts.transitions.iter().copied());
            if search.extend(&mut pattern, &[], &[], checker)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Any one map will do, and an isomorphism keeps profiles.
struct AnyMap {
    ours: BTreeMap<State, Profile>,
    theirs: BTreeMap<State, Profile>,
}

impl Goal for AnyMap {
    fn may_place(&self, state: State, image: State) -> bool {
        self.ours.get(&state) == self.theirs.get(&image)
    }

    fn found(&mut self, _: &Map, _: &[Option<Term>], _: &mut Checker) -> Checked<bool> {
        Ok(true)
    }
}
