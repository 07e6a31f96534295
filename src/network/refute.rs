//! Looks for a small real network whose behaviour the rules change, among the parts of the most general one.
//!
//! Each candidate goes through `apply`, provisos included. So whatever is found is a counterexample.

use super::components::Network;
use super::general::{Copy, components, copies, new_values};
use super::provisos::Provisos;
use super::roles::Roles;
use crate::apply::ApplyOptions;
use crate::compare::{CompareOptions, Sameness, compare};
use crate::evidence;
use crate::limit::{Fuel, Limited, Progress};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Graph, Lts, Node, State, Way};
use crate::matching::passes;
use crate::observer::{Comparison, Observer};
use crate::preservation::NetworkChange;
use crate::rule::{Rule, RuleSystem};

/// The most values of the rules that are tried beside new ones.
const MOST_CONSTANTS: usize = 4;
/// The most networks with one copy for each role that are tried.
const MOST_SMALL: usize = 2000;
/// The work that one candidate counts as beside its products, and the work for cutting a counterexample down.
const WORK_PER_TRIAL: usize = 2000;
const WORK_FOR_CUTTING: u64 = 10_000_000;

struct Search<'a> {
    system: &'a RuleSystem,
    observer: Observer<'a>,
    alphabet: Alphabet,
}

impl Search<'_> {
    fn network(&self, graphs: &[Graph]) -> Network {
        Network::of_laws(
            graphs
                .iter()
                .map(|graph| graph.to_lts(&self.alphabet))
                .collect(),
            self.system,
            false,
        )
    }

    /// The network of these components after the rules, and the two products, if it meets the provisos.
    fn applied(&self, before: &Network, fuel: &mut Fuel) -> Limited<Option<(Network, [Lts; 2])>> {
        fuel.burn(WORK_PER_TRIAL)?;
        let Ok(after) = before.apply(self.system, &ApplyOptions::default()) else {
            return Ok(None);
        };
        let (first, _) = before.explore(fuel, Progress::unwatched(), &mut 0)?;
        let (second, _) = after.explore(fuel, Progress::unwatched(), &mut 0)?;
        Ok(Some((after, [first, second])))
    }

    fn changes(&mut self, graphs: &[Graph], fuel: &mut Fuel) -> Limited<bool> {
        let Some((_, products)) = self.applied(&self.network(graphs), fuel)? else {
            return Ok(false);
        };
        let [first, second] = products.map(|lts| Graph::of_lts(&lts, &mut self.alphabet));
        Ok(!self
            .observer
            .equates([&first, &second], &mut self.alphabet, fuel)?)
    }

    /// The components with these copies. A pin that a `forbid` rules out would keep its rule from matching.
    fn graphs(&mut self, copies: &[Vec<Copy>]) -> Vec<Graph> {
        let all = &self.system.all;
        let has_pin =
            |rule: &Rule, state: State, way: Way| !rule.is_closed(state, way, &all.alphabet);
        components(copies, false, has_pin, all, &mut self.alphabet)
    }

    /// Some of `all` the copies whose network changes: one for each role if that is enough.
    fn choose<'r>(
        &mut self,
        all: Vec<Vec<Copy<'r>>>,
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<Vec<Copy<'r>>>>> {
        let ways = all
            .iter()
            .fold(1usize, |ways, own| ways.saturating_mul(own.len() + 1));
        for number in 0..ways.min(MOST_SMALL) {
            let mut digits = number;
            let mut chosen = Vec::new();
            for own in &all {
                // The last choice for a role is no copy at all.
                chosen.push(Vec::from_iter(own.get(digits % (own.len() + 1)).cloned()));
                digits /= own.len() + 1;
            }
            let graphs = self.graphs(&chosen);
            if self.changes(&graphs, fuel)? {
                return Ok(Some(chosen));
            }
        }
        let graphs = self.graphs(&all);
        Ok(self.changes(&graphs, fuel)?.then_some(all))
    }

    /// Takes out each copy without which the network still changes.
    fn cut_copies(&mut self, copies: &mut [Vec<Copy>], fuel: &mut Fuel) -> Limited<()> {
        for role in 0..copies.len() {
            for at in (0..copies[role].len()).rev() {
                let mut fewer = copies.to_vec();
                fewer[role].remove(at);
                let graphs = self.graphs(&fewer);
                if self.changes(&graphs, fuel)? {
                    copies[role].remove(at);
                }
            }
        }
        Ok(())
    }

    /// The same for each transition, with what only that leads to.
    fn cut_transitions(&mut self, graphs: &mut [Graph], fuel: &mut Fuel) -> Limited<()> {
        for at in 0..graphs.len() {
            for own in graphs[at].clone().transitions().iter().rev() {
                let others = graphs[at]
                    .transitions()
                    .iter()
                    .copied()
                    .filter(|other| other != own)
                    .collect();
                let mut smaller = graphs.to_vec();
                smaller[at] = Graph::new(graphs[at].states.clone(), others).reachable();
                if graphs[at].has(*own) && self.changes(&smaller, fuel)? {
                    graphs[at] = smaller.swap_remove(at);
                }
            }
        }
        Ok(())
    }
}

/// Two new values, and the first few that the rules have.
fn values(system: &RuleSystem) -> Vec<String> {
    let alphabet = &system.all.alphabet;
    let constants = alphabet
        .terms()
        .filter(|&term| matches!(alphabet.node(term), Node::Value(..)) && !alphabet.is_open(term));
    let mut values = new_values(&system.all, 2);
    values.extend(
        constants
            .take(MOST_CONSTANTS)
            .map(|term| alphabet.term_text(term, Sort::Value)),
    );
    values
}

/// See the module.
pub(super) fn counterexample(
    system: &RuleSystem,
    roles: &Roles,
    comparison: &Comparison,
    fuel: &mut Fuel,
) -> Limited<Option<NetworkChange>> {
    let mut search = Search {
        system,
        observer: Observer::new(comparison, system.naming()),
        alphabet: roles.alphabet.clone(),
    };
    let values = values(system);
    let mut all = Vec::new();
    for rules in &roles.rules {
        let mut own = copies(rules, &values, &mut search.alphabet, fuel)?;
        own.retain(|(rule, values)| {
            rule.tests
                .iter()
                .all(|test| passes(test, values, &search.alphabet))
        });
        all.push(own);
    }
    let Some(mut chosen) = search.choose(all, fuel)? else {
        return Ok(None);
    };
    fuel.within(WORK_FOR_CUTTING, |fuel| {
        search.cut_copies(&mut chosen, fuel)
    })?;
    chosen.retain(|copies| !copies.is_empty());
    let mut graphs = search.graphs(&chosen);
    fuel.within(WORK_FOR_CUTTING, |fuel| {
        search.cut_transitions(&mut graphs, fuel)
    })?;

    let before = search.network(&graphs);
    let Some((after, [first, second])) = search.applied(&before, fuel)? else {
        return Ok(None);
    };
    let provisos = Provisos::new(system, &before);
    let mut steps = Vec::new();
    for component in 0..graphs.len() {
        let matches = provisos
            .require_matches(component, &mut search.alphabet)
            .expect("`apply` has checked the provisos");
        steps.push(evidence::steps(&system.all, &matches, &search.alphabet));
    }
    let options = CompareOptions::for_rules(system, Some(comparison), fuel.time_left());
    let compared = compare(first, second, &options);
    let components =
        [before, after].map(|network| network.components.into_iter().map(|own| own.lts).collect());
    Ok(
        (compared.verdict() == Sameness::Different).then_some(NetworkChange {
            components,
            steps,
            compared,
        }),
    )
}
