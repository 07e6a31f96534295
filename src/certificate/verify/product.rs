//! The product of some components in which the laws hold and every other action goes alone, by its definition.

use std::collections::{BTreeMap, BTreeSet};

use super::behaviour::{Seen, Union};
use super::{Checked, Checker, Fault, refuse};
use crate::certificate::data::Behaviour;
use crate::lts::{Label, Node, State, Term, label};

/// What a transition of a component is to the network.
#[derive(Clone, Copy)]
pub enum Move<'c> {
    Alone(Seen),
    /// An action of a law, with its list.
    Party(&'c str, Term),
}

/// The transitions of each state. State 0 is initial.
pub type Component<'c> = Vec<Vec<(Move<'c>, State)>>;

/// One state of each component.
type Tuple = Vec<State>;

/// A way for the first parties of a law to move: their components, where those get to, and their list.
#[derive(Clone)]
struct Meeting {
    members: Vec<usize>,
    target: Tuple,
    list: Option<Term>,
}

/// All the ways in which `parties` can move together from `tuple`.
fn meetings(parties: &[String], components: &[Component], tuple: &Tuple) -> Vec<Meeting> {
    let mut meetings = vec![Meeting {
        members: Vec::new(),
        target: tuple.clone(),
        list: None,
    }];
    for party in parties {
        for meeting in std::mem::take(&mut meetings) {
            for (at, component) in components
                .iter()
                .enumerate()
                .filter(|(at, _)| !meeting.members.contains(at))
            {
                for &(own, target) in &component[tuple[at] as usize] {
                    if let Move::Party(action, list) = own
                        && action == party
                        && meeting.list.is_none_or(|known| known == list)
                    {
                        let mut larger = meeting.clone();
                        larger.members.push(at);
                        larger.target[at] = target;
                        larger.list = Some(list);
                        meetings.push(larger);
                    }
                }
            }
        }
    }
    meetings
}

impl<'c> Checker<'c, '_> {
    /// The action of a law that a label has, with its list.
    pub(super) fn party(&self, own: Label) -> Checked<Option<(&'c str, Term)>> {
        let Node::Action(name, list) = self.alphabet.node(own.term()) else {
            return refuse(Fault::NoGeneralNetwork);
        };
        let (gate, more) = label::gate(self.alphabet.symbol_text(name));
        match self
            .system
            .laws
            .iter()
            .flat_map(|law| &law.parties)
            .find(|party| *party == gate)
        {
            Some(_) if !more.is_empty() => refuse(Fault::NoGeneralNetwork),
            found => Ok(found.map(|party| (party.as_str(), list))),
        }
    }

    pub(super) fn move_of(&mut self, own: Label, claim: &Behaviour) -> Checked<Move<'c>> {
        Ok(match self.party(own)? {
            Some((action, list)) => Move::Party(action, list),
            None => Move::Alone(self.seen(own, claim)),
        })
    }

    /// The label of an action with this list.
    pub(super) fn with_list(&mut self, action: &str, list: Term) -> Label {
        let open = self.alphabet.intern(&format!("{action}{}", label::hole(0)));
        self.alphabet.fill(open, &[Some(list)])
    }

    /// Adds the reachable product to `union`, in the order of its tuples, so that the initial state comes first.
    pub(super) fn add_product(
        &mut self,
        union: &mut Union,
        components: &[Component],
        is_after: bool,
        claim: &Behaviour,
    ) -> Checked {
        let mut product: BTreeMap<Tuple, Vec<(Seen, Tuple)>> = BTreeMap::new();
        let mut results: BTreeMap<(&str, Term), Seen> = BTreeMap::new();
        let mut waiting = BTreeSet::from([vec![0; components.len()]]);
        let mut transitions = 0;
        while let Some(tuple) = waiting.pop_first() {
            let mut steps = Vec::new();
            for (at, component) in components.iter().enumerate() {
                for &(own, state) in &component[tuple[at] as usize] {
                    if let Move::Alone(seen) = own {
                        let mut target = tuple.clone();
                        target[at] = state;
                        steps.push((seen, target));
                    }
                }
            }
            for law in self
                .system
                .laws
                .iter()
                .filter(|law| is_after || !law.is_new)
            {
                for meeting in meetings(&law.parties, components, &tuple) {
                    let list = if law.result == claim.internal {
                        Term::BARE
                    } else {
                        meeting.list.expect("a law has a party")
                    };
                    let seen = *results.entry((&law.result, list)).or_insert_with(|| {
                        let result = self.with_list(&law.result, list);
                        self.seen(result, claim)
                    });
                    steps.push((seen, meeting.target));
                }
            }
            transitions += steps.len();
            self.fuel.burn(self.system.laws.len() + steps.len())?;
            self.fuel
                .room_for(transitions * (64 + 4 * components.len()))?;
            waiting.extend(
                steps
                    .iter()
                    .map(|(_, target)| target)
                    .filter(|&target| *target != tuple && !product.contains_key(target))
                    .cloned(),
            );
            product.insert(tuple, steps);
        }
        let number: BTreeMap<&Tuple, usize> = product.keys().zip(union.len()..).collect();
        union.extend(product.values().map(|steps| {
            steps
                .iter()
                .map(|(seen, target)| (*seen, number[target]))
                .collect()
        }));
        Ok(())
    }
}
