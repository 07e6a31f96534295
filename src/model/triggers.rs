//! Where to look for new steps after a model has changed.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, LabelIndex, Transition, Way};
use crate::matching::{Anchor, Rewriter};
use crate::rule::Symmetry;

/// Why a transition or a state is looked at.
#[derive(Clone, Copy)]
pub enum Cause {
    /// It is in the input, where one anchor of each rule finds every match.
    Input,
    /// It is new, or a state on it has lost a transition and may now be deleted.
    Changed,
    /// It was deleted. So it blocks no match any more, and an application that would produce it may not be idle.
    Gone,
}

/// An anchor, and the end of the transition that it falls on if it is a state.
pub type Trigger = (Anchor, Option<Way>);

/// For each label and [`Cause`], where to search from. Each distinct label is looked up once.
pub struct Triggers {
    indexes: [LabelIndex<Trigger>; 2],
    /// The place of each label in `lists`. Labels that differ only in their values mostly share one.
    known: Vec<Option<u32>>,
    lists: IndexSet<[Vec<Trigger>; 3], FxBuildHasher>,
}

impl Triggers {
    pub fn new(rewriter: &Rewriter, alphabet: &Alphabet, fuel: &mut Fuel) -> Limited<Self> {
        let mut changed = Vec::new();
        let mut gone = Vec::new();
        for (number, rule) in rewriter
            .rules
            .with_ids()
            .filter(|(_, rule)| !rule.is_inert())
        {
            let symmetry = Symmetry::new(rewriter.diagram(number, alphabet), fuel)?;
            let points: Vec<Transition> = rule.points().collect();
            let mut waiting: Vec<usize> = rule.matched_points().collect();
            while !waiting.is_empty() {
                let point = waiting.remove(0);
                changed.push((points[point].label, ((number, point), None)));
                let images = symmetry.images(point, waiting.iter().copied(), fuel)?;
                waiting.retain(|point| !images.contains(point));
            }
            let can_return = |transition: Transition| {
                !rule.parameters.is_empty()
                    && rule
                        .produced()
                        .any(|other| other.ends() == transition.ends())
            };
            if !rule.changes_states() && rule.deleted().all(can_return) {
                let produced = rule.produced_on_glue().zip(rule.left.len()..);
                gone.extend(
                    produced.map(|(transition, point)| (transition.label, ((number, point), None))),
                );
            }
            let forbidden = rule
                .forbids
                .iter()
                .filter_map(|forbid| Some((forbid.label, forbid.left_ends().next()?)));
            let isolated = rule.lone_states().filter(|&state| !rule.is_glue(state));
            let dangling = isolated
                .flat_map(|state| [Way::Out, Way::In].map(|way| (Label::ANY, (state, way))));
            gone.extend(
                forbidden.chain(dangling).map(|(label, (state, way))| {
                    (label, ((number, rule.point_of(state)), Some(way)))
                }),
            );
        }
        let indexes = [changed, gone].map(|triggers| LabelIndex::new(alphabet, triggers));
        Ok(Self {
            indexes,
            known: Vec::new(),
            lists: IndexSet::default(),
        })
    }

    pub fn get(
        &mut self,
        label: Label,
        cause: Cause,
        rewriter: &Rewriter,
        alphabet: &Alphabet,
    ) -> &[Trigger] {
        if self.known.len() <= label.0 as usize {
            self.known.resize(alphabet.size(), None);
        }
        let place = *self.known[label.0 as usize].get_or_insert_with(|| {
            let input = rewriter
                .anchors(alphabet, label)
                .filter(|&(rule, _)| !rewriter.rules[rule].is_inert());
            let [changed, gone] = self
                .indexes
                .each_ref()
                .map(|index| index.fitting(alphabet, label).copied().collect());
            let mut lists: [Vec<Trigger>; 3] =
                [input.map(|anchor| (anchor, None)).collect(), changed, gone];
            for list in &mut lists {
                list.sort_unstable();
                list.dedup();
            }
            self.lists.insert_full(lists).0 as u32
        });
        &self.lists[place as usize][cause as usize]
    }
}
