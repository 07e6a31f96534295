//! Where to look for new steps after a model has changed.
//!
//! A new step either uses something new, or was kept from being one by something that is gone: a transition that
//! dangled, one that a `forbid` fits, or one that made the step idle.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, LabelIndex, Transition, WAYS, Way};
use crate::matching::{Anchor, Rewriter};
use crate::rule::{Forbid, Rule, RuleId, Symmetry};

/// Why a transition or a state is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// It is in the input, where one anchor of each rule finds every match.
    Input,
    /// It is new, or a state on it has lost a transition and may now be deleted.
    Changed,
    /// It was deleted. So it blocks no match any more, and an application that would produce it may not be idle.
    Gone,
}

/// Where a search starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Trigger {
    pub anchor: Anchor,
    /// If the anchor is a state: the end of the transition that it falls on.
    pub end: Option<Way>,
}

impl Trigger {
    fn at(anchor: Anchor) -> Self {
        Self { anchor, end: None }
    }
}

/// For each label and [`Cause`], where to search from. Each distinct label is looked up once.
pub struct Triggers {
    changed: LabelIndex<Trigger>,
    gone: LabelIndex<Trigger>,
    /// The place of each label in `lists`. Labels that differ only in their values mostly share one.
    known: Vec<Option<u32>>,
    /// The triggers of a label, for each cause.
    lists: IndexSet<[Vec<Trigger>; 3], FxBuildHasher>,
}

impl Triggers {
    pub fn new(rewriter: &Rewriter, alphabet: &Alphabet, fuel: &mut Fuel) -> Limited<Self> {
        let mut changed = Vec::new();
        let mut gone = Vec::new();
        for (number, rule) in rewriter.rules.with_ids() {
            if !rule.is_inert() {
                let symmetry = Symmetry::new(rewriter.diagram(number, alphabet), fuel)?;
                changed.extend(when_changed(number, rule, &symmetry, fuel)?);
                gone.extend(when_gone(number, rule));
            }
        }
        Ok(Self {
            changed: LabelIndex::new(alphabet, changed),
            gone: LabelIndex::new(alphabet, gone),
            known: Vec::new(),
            lists: IndexSet::default(),
        })
    }

    #[inline]
    pub fn get(
        &mut self,
        label: Label,
        cause: Cause,
        rewriter: &Rewriter,
        alphabet: &Alphabet,
    ) -> &[Trigger] {
        let place = match self.known.get(label.0 as usize) {
            Some(&Some(place)) => place,
            _ => self.look_up(label, rewriter, alphabet),
        };
        &self.lists[place as usize][cause as usize]
    }

    /// Finds the triggers of a new label, and gives their place in `lists`.
    fn look_up(&mut self, label: Label, rewriter: &Rewriter, alphabet: &Alphabet) -> u32 {
        let input = rewriter
            .anchors(alphabet, label)
            .filter(|&(rule, _)| !rewriter.rules[rule].is_inert());
        let mut lists: [Vec<Trigger>; 3] = [
            input.map(Trigger::at).collect(),
            self.changed.fitting(alphabet, label).copied().collect(),
            self.gone.fitting(alphabet, label).copied().collect(),
        ];
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        let place = self.lists.insert_full(lists).0 as u32;
        self.known.resize(alphabet.size(), None);
        self.known[label.0 as usize] = Some(place);
        place
    }
}

/// A new transition or state can be any point of a match. Of symmetric points, one is enough.
fn when_changed(
    number: RuleId,
    rule: &Rule,
    symmetry: &Symmetry,
    fuel: &mut Fuel,
) -> Limited<Vec<(Label, Trigger)>> {
    let points: Vec<Transition> = rule.points().collect();
    let mut waiting: Vec<usize> = rule.matched_points().collect();
    let mut triggers = Vec::new();
    while !waiting.is_empty() {
        let point = waiting.remove(0);
        triggers.push((points[point].label, Trigger::at((number, point))));
        let symmetric = symmetry.images(point, waiting.iter().copied(), fuel)?;
        waiting.retain(|other| !symmetric.contains(other));
    }
    Ok(triggers)
}

/// What a deleted transition can have been to a match of `rule`.
fn when_gone(number: RuleId, rule: &Rule) -> Vec<(Label, Trigger)> {
    let at_state = |state, way| Trigger {
        anchor: (number, rule.point_of(state)),
        end: Some(way),
    };
    let mut triggers = Vec::new();
    if can_be_idle(rule) {
        for (produced, point) in rule.produced_on_glue().zip(rule.left.len()..) {
            triggers.push((produced.label, Trigger::at((number, point))));
        }
    }
    // A match that any other `forbid` blocks is parked in the hints.
    for forbid in rule
        .forbids
        .iter()
        .filter(|forbid| !forbid.parks())
        .filter_map(Forbid::single)
    {
        let (state, way) = forbid
            .left_ends()
            .next()
            .expect("a single forbid has a left state");
        triggers.push((forbid.label, at_state(state, way)));
    }
    // Any other deleted state still has a transition, from which it is found.
    for state in rule.lone_states().filter(|&state| !rule.is_glue(state)) {
        triggers.extend(WAYS.map(|way| (Label::ANY, at_state(state, way))));
    }
    triggers
}

/// Whether some values could make `rule` produce again all that it deletes.
fn can_be_idle(rule: &Rule) -> bool {
    !rule.changes_states()
        && rule.deleted().all(|deleted| {
            !rule.parameters.is_empty()
                && rule
                    .produced()
                    .any(|produced| produced.ends() == deleted.ends())
        })
}
