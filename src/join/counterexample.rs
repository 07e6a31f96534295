//! An LTS with two results, made concrete and replayed before anyone sees it.

use super::search::Divergence;
use crate::conflict::Concrete;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Edge, Graph, State, Status};
use crate::rewrite::{Derivation, Host, Match, Reach, Rewriter};
use crate::rule::RuleSystem;

/// Proof that the rules are not confluent.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The labels of all that follows.
    pub alphabet: Alphabet,
    /// The LTS. State 0 is initial, and has one transition to each persistent state under a label of its own.
    pub start: Graph,
    /// The two matches that conflict in it.
    pub matches: [Match; 2],
    /// The steps to each result.
    pub derivations: [Derivation; 2],
    /// The two results.
    pub results: [Graph; 2],
    /// Unless both results are normal forms: all that can be reached from each. The two sets are disjoint.
    pub closures: Option<[Vec<Graph>; 2]>,
    /// See [`Divergence::is_final`].
    pub is_final: bool,
}

impl Counterexample {
    /// Gives `None` if the replay fails, which only a fault in autconf could cause.
    pub(super) fn new(
        (system, rewriter): (&RuleSystem, &Rewriter),
        (graph, matches): (&Graph, &[Match; 2]),
        divergence: Divergence,
        mut alphabet: Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        let order = graph.reading_order();
        let concrete = Concrete::new(system, graph, &order, 1, &mut alphabet);
        let mut edges = concrete.edges(graph, &mut alphabet);
        for target in
            order.iter().filter(|&&state| graph.status(state) == Status::Pinned).map(|&state| concrete.state(state))
        {
            edges.push(Edge { source: 0, label: alphabet.intern(&system.unused_word("pin", target as usize)), target });
        }
        let start = Graph::new(
            (0..concrete.states).map(|s| if s == 0 { Status::Pinned } else { Status::Free }).collect(),
            edges,
        );
        let matches = matches.each_ref().map(|found| concrete.step(found, &mut alphabet));

        let (mut derivations, mut results) = (<[Derivation; 2]>::default(), [start.clone(), start.clone()]);
        let mut all_normal = true;
        for (((first, later), derivation), graph) in divergence.branches.iter().zip(&mut derivations).zip(&mut results)
        {
            let later: Vec<Match> = later.0.iter().map(|step| concrete.step(step, &mut alphabet)).collect();
            for (at, step) in [matches[*first].clone()].into_iter().chain(later).enumerate() {
                fuel.burn(graph.size())?;
                let (rule, host) = (&system.rules[step.rule], Host::of(&alphabet, graph));
                let in_range = step.states.iter().all(|&state| state < graph.states.len() as State);
                match (in_range && step.holds(rule, &host, &alphabet)).then(|| step.is_idle(rule, &host, &alphabet)) {
                    Some(true) if at == 0 => {}
                    Some(false) => {
                        *graph = rewriter.after(&step, graph, &mut alphabet);
                        derivation.0.push(step);
                    }
                    _ => return Ok(None),
                }
            }
            all_normal &= rewriter.steps_in(graph, &alphabet, 1, fuel)?.is_empty();
        }

        let mut closures = None;
        if all_normal {
            let [a, b] = &results;
            if a.fingerprint() == b.fingerprint() && a.canonical(fuel)?.0 == b.canonical(fuel)?.0 {
                return Ok(None);
            }
        } else {
            let mut reach = [Reach::new(results[0].clone(), fuel)?, Reach::new(results[1].clone(), fuel)?];
            for reach in &mut reach {
                while !reach.is_complete() {
                    reach.expand(rewriter, &mut alphabet, fuel)?;
                }
            }
            if (0..reach[0].found()).any(|node| reach[0].find_in(node, &reach[1]).is_some()) {
                return Ok(None);
            }
            closures = Some(reach.map(|reach| (0..reach.found()).map(|node| reach.graph(node).clone()).collect()));
        }
        Ok(Some(Self { alphabet, start, matches, derivations, results, closures, is_final: divergence.is_final }))
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let graphs = self.results.iter().chain([&self.start]).chain(self.closures.iter().flatten().flatten());
        2 * size_of::<Self>()
            + graphs.map(Graph::bytes).chain(self.derivations.iter().map(Derivation::bytes)).sum::<usize>()
    }
}
