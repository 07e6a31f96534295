//! Whether two LTSs are isomorphic. With equally many states and transitions, any one-to-one map of the transitions
//! of one into the other is an isomorphism.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::embedding::{Embedding, Goal, Map, Profile, profiles};
use super::plain::Plain;
use super::{Checked, Checker, Fault, require};
use crate::limit::Limit;
use crate::lts::{Alphabet, Label, State, Term, Transition};

/// The search recurses once for each transition.
const MOST_TRANSITIONS: usize = 10_000;

/// What isomorphic LTSs share: the number of states, and their profiles in order.
type Summary = (usize, Vec<Profile>);

fn summary(lts: &Plain) -> Summary {
    let mut profiles: Vec<Profile> = profiles(lts.transitions.iter()).into_values().collect();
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

    /// Whether a member is isomorphic to `lts`, initial state to initial state and name to name.
    pub fn has(&self, lts: &Plain, checker: &mut Checker) -> Checked<bool> {
        let Some(candidates) = self.0.get(&summary(lts)) else {
            return Ok(false);
        };
        require(
            lts.transitions.len() <= MOST_TRANSITIONS,
            Fault::TooLargeToCompare,
        )?;
        for &member in candidates
            .iter()
            .filter(|member| member.named.keys().eq(lts.named.keys()))
        {
            let fixed = lts.fixed.iter().zip(&member.fixed);
            let fixed = fixed.chain(lts.named.values().zip(member.named.values()));
            let mut search = Embedding {
                lts: member,
                goal: AnyMap {
                    ours: profiles(lts.transitions.iter()),
                    theirs: profiles(member.transitions.iter()),
                },
                map: fixed.map(|(&own, &image)| (own, image)).collect(),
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
    fn may_place(&self, state: State, image: State, _: &Alphabet) -> bool {
        self.ours.get(&state) == self.theirs.get(&image)
    }

    fn found(&mut self, _: &Map, _: &[Option<Term>], _: &mut Checker) -> Checked<bool> {
        Ok(true)
    }
}

/// The most rounds of colouring before two LTSs are left to the search.
const MOST_ROUNDS: usize = 256;

/// A new colour for each state, from its own and from those at the other ends of its transitions.
fn recoloured(lts: &Plain, colours: &[u64]) -> Vec<u64> {
    // Adding up makes the order of the transitions irrelevant. The rotation keeps the sums from being linear.
    let hash = |part: (u8, Label, u64)| {
        FxBuildHasher.hash_one(FxBuildHasher.hash_one(part).rotate_left(29))
    };
    let mut new: Vec<u64> = colours
        .iter()
        .map(|&own| hash((0, Label::STATE, own)))
        .collect();
    for &Transition {
        source,
        label,
        target,
    } in lts.transitions.iter()
    {
        new[source as usize] =
            new[source as usize].wrapping_add(hash((1, label, colours[target as usize])));
        new[target as usize] =
            new[target as usize].wrapping_add(hash((2, label, colours[source as usize])));
    }
    new
}

impl Checker<'_, '_> {
    /// Whether two LTSs of any size are isomorphic. An isomorphism keeps colours, so if their sums differ there is none.
    pub(super) fn are_isomorphic(&mut self, both: &[Plain; 2]) -> Checked<bool> {
        self.fuel
            .burn(both[0].next as usize + both[1].next as usize)?;
        let mut colours = both.each_ref().map(|lts| {
            Vec::from_iter((0..lts.next).map(|state| u64::from(lts.fixed.contains(&state))))
        });
        for _ in 0..both[0].states().min(MOST_ROUNDS) {
            self.fuel
                .burn((both[0].transitions.len() + both[0].next as usize) / 2)?;
            colours = [0, 1].map(|side| recoloured(&both[side], &colours[side]));
            let [first, second] = [0, 1].map(|side| {
                let present = (0..both[side].next).filter(|&state| both[side].has_state(state));
                present.fold(0u64, |sum, state| {
                    sum.wrapping_add(
                        FxBuildHasher.hash_one(colours[side][state as usize].rotate_left(17)),
                    )
                })
            });
            if first != second {
                return Ok(false);
            }
        }
        if both[0].transitions.len() > MOST_TRANSITIONS {
            return Err(Limit::Budget.into());
        }
        Set::new(&both[..1]).has(&both[1], self)
    }
}
