//! An LTS with two results, made concrete and replayed before anyone sees it.

use super::ahead::conflicts_ahead;
use super::orders::two_results;
use super::search::{Aim, Divergence, search};
use super::shapes::{Pins, Shape, shapes};
use crate::conflict::{Concrete, Witness};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, State, StateName, Transition};
use crate::matching::{Derivation, Host, Match, Obstacle, Reach, Rewriter, meets};
use crate::rule::{PlainRules, RuleSet, Sensitivity, UserPair};

/// The work for rewriting one LTS on which the steps of the case did not replay.
const WORK_PER_LTS: u64 = 20_000;

/// The most real LTSs around one witness that are searched for a later conflict.
const MOST_COMPLETIONS: usize = 3;

/// Proof that the rules are not confluent.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// The labels of all that follows.
    pub alphabet: Alphabet,
    /// The LTS. State 0 is initial, and any added states come last.
    pub start: Graph,
    /// Its states that neither match deletes.
    pub persistent: Vec<State>,
    /// The transitions that were added to tell those apart, each under a label of its own.
    pub pins: Vec<Transition>,
    /// Whether state 0 was added too.
    pub has_extra_initial: bool,
    /// The steps before the conflict. There are some only if an assumption keeps it out of the input.
    pub lead: Derivation,
    /// The two matches that conflict after those.
    pub matches: [Match; 2],
    /// The steps to each result.
    pub derivations: [Derivation; 2],
    /// Whether those are the matches that two orders of one pass take.
    pub is_pass: bool,
    /// The two results.
    pub results: [Graph; 2],
    /// Unless both results are normal forms: all that can be reached from each. The two sets are disjoint.
    pub closures: Option<[Vec<Graph>; 2]>,
    /// See [`Divergence::is_final`].
    pub is_final: bool,
}

/// What the rules that can apply around `witness` are sensitive to.
fn sensitivity(rule_set: &RuleSet, witness: &Witness) -> Sensitivity {
    rule_set.sensitivity(
        witness
            .matches
            .each_ref()
            .map(|found| rule_set.rules[found.rule].user_rule),
    )
}

/// Whether a real input may have more transitions at a state of a case's LTS.
fn can_have_pins(graph: &Graph, state: State) -> bool {
    graph.status(state).is_fixed() && !graph.status(state).is_added()
}

/// Real LTSs around `witness` in which both its matches are matches, likeliest first. Each is a counterexample
/// without steps or labels yet, and comes with the way from the witness to it.
pub fn completions(
    rule_set: &RuleSet,
    witness: &Witness,
    alphabet: &mut Alphabet,
) -> Vec<(Counterexample, Concrete)> {
    let order = witness.graph.reading_order();
    let persistent: Vec<State> = order
        .iter()
        .copied()
        .filter(|&state| can_have_pins(&witness.graph, state))
        .collect();
    let shapes = shapes(&persistent, sensitivity(rule_set, witness));
    shapes
        .into_iter()
        .filter_map(|shape| Counterexample::around(rule_set, witness, &order, shape, alphabet))
        .collect()
}

impl Counterexample {
    /// The witness with pins, unless those keep one of its matches from being one.
    fn around(
        rule_set: &RuleSet,
        Witness { graph, matches, .. }: &Witness,
        order: &[State],
        Shape {
            initial,
            kind,
            pinned,
        }: Shape,
        alphabet: &mut Alphabet,
    ) -> Option<(Self, Concrete)> {
        let (concrete, input) = Concrete::of_input(rule_set, graph, order, initial, alphabet)?;
        let mut pins = Vec::new();
        for state in pinned.into_iter().map(|state| concrete.state(state)) {
            let label = alphabet.intern(&rule_set.unused_word("pin", state as usize));
            pins.push(Transition {
                source: if kind == Pins::SelfLoops { state } else { 0 },
                label,
                target: state,
            });
        }
        let start = Graph::new(
            input.states,
            [concrete.transitions(graph, alphabet), pins.clone()].concat(),
        );
        let matches = matches
            .each_ref()
            .map(|found| concrete.step(found, alphabet));
        let host = Host::of(alphabet, &start);
        if !matches
            .iter()
            .all(|found| found.holds(&rule_set.rules[found.rule], &host, alphabet))
            || !meets(&start, &rule_set.assumptions, alphabet)
        {
            return None;
        }
        let mut persistent: Vec<State> = order
            .iter()
            .filter(|&&state| can_have_pins(graph, state))
            .map(|&s| concrete.state(s))
            .collect();
        persistent.sort_unstable();
        let found = Self {
            alphabet: rule_set.alphabet.clone(),
            persistent,
            pins,
            has_extra_initial: initial.is_none() && graph.named(StateName::INITIAL).is_none(),
            lead: Derivation::default(),
            matches,
            derivations: Default::default(),
            is_pass: false,
            results: Default::default(),
            closures: None,
            is_final: false,
            start,
        };
        Some((found, concrete))
    }

    /// A real LTS around `witness` on which its sides stay apart, as they did in the case. `None` if there is none.
    pub(super) fn new(
        (rule_set, rewriter): (&RuleSet, &Rewriter),
        witness: &Witness,
        divergence: &Divergence,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        let mut alphabet = alphabet.clone();
        let can_mislead = sensitivity(rule_set, witness).can_mislead();
        let mut completions = completions(rule_set, witness, &mut alphabet);
        for (found, concrete) in &mut completions {
            let mut branches = divergence.branches.clone();
            for step in branches.iter_mut().flat_map(|(_, later)| &mut later.0) {
                *step = concrete.step(step, &mut alphabet);
            }
            let is_normal_only = can_mislead && !divergence.has_closures;
            let work = if can_mislead {
                10 * WORK_PER_LTS
            } else {
                u64::MAX
            };
            if fuel.within(work, |fuel| {
                found.replay(&branches, is_normal_only, rewriter, &mut alphabet, fuel)
            })? == Some(true)
            {
                // Where pins can change what rules do, the two sides may meet by steps that the case did not have.
                return Ok(Some(Self {
                    alphabet,
                    is_final: divergence.is_final && !can_mislead,
                    ..found.clone()
                }));
            }
        }
        if !can_mislead {
            return Ok(None);
        }
        for (mut found, _) in completions {
            if fuel.within(WORK_PER_LTS, |fuel| {
                found.rewrite(rewriter, &mut alphabet, fuel)
            })? == Some(true)
            {
                return Ok(Some(Self { alphabet, ..found }));
            }
        }
        Ok(None)
    }

    /// A real LTS around `witness` from which steps lead to a conflict of `user_rules`, and from there to two results.
    pub(super) fn after_steps(
        (rule_set, rewriter): (&RuleSet, &Rewriter),
        witness: &Witness,
        user_rules: UserPair,
        mut alphabet: Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Option<Self>> {
        for (mut found, _) in completions(rule_set, witness, &mut alphabet)
            .into_iter()
            .take(MOST_COMPLETIONS)
        {
            let start = found.start.clone();
            let has_two = fuel.within(WORK_PER_LTS, |fuel| {
                conflicts_ahead(
                    &start,
                    rewriter,
                    &mut alphabet,
                    fuel,
                    |ahead, alphabet, fuel| {
                        if ahead
                            .matches
                            .each_ref()
                            .map(|own| rule_set.rules[own.rule].user_rule)
                            != user_rules
                        {
                            return Ok(false);
                        }
                        found.lead = ahead.lead;
                        found.matches = ahead.matches;
                        found.rewrite(rewriter, alphabet, fuel)
                    },
                )
            })?;
            if has_two == Some(true) {
                return Ok(Some(Self { alphabet, ..found }));
            }
        }
        Ok(None)
    }

    /// The LTS in which its two matches conflict.
    pub fn at_conflict(&self, rules: &PlainRules, alphabet: &mut Alphabet) -> Graph {
        self.lead.end(&self.start, rules, alphabet)
    }

    /// Looks for two results afresh, and says whether it has found them.
    fn rewrite(
        &mut self,
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let graph = self.at_conflict(rewriter.rules, alphabet);
        let sides = self
            .matches
            .each_ref()
            .map(|first| rewriter.after(first, &graph, alphabet));
        let (first, _) = rewriter.normalise(sides[0].clone(), alphabet, fuel)?;
        let (second, _) = rewriter.normalise(sides[1].clone(), alphabet, fuel)?;
        let branches = [(0, first), (1, second)];
        if self.replay(&branches, true, rewriter, alphabet, fuel)? {
            return Ok(true);
        }
        match search(
            &sides,
            Aim::Refute,
            WORK_PER_LTS / 4,
            rewriter,
            alphabet,
            fuel,
        )?
        .divergence
        {
            Some(divergence) => self.replay(&divergence.branches, true, rewriter, alphabet, fuel),
            None => Ok(false),
        }
    }

    /// Finds the steps and the results of a variant, and says whether its two matches still lead to different ones.
    pub fn find_results(&mut self, rewriter: &Rewriter, fuel: &mut Fuel) -> Limited<bool> {
        let mut alphabet = self.alphabet.clone();
        let graph = self.at_conflict(rewriter.rules, &mut alphabet);
        let host = Host::of(&alphabet, &graph);
        if !self
            .matches
            .iter()
            .all(|found| found.holds(&rewriter.rules[found.rule], &host, &alphabet))
        {
            return Ok(false);
        }
        let has_two = if self.is_pass {
            self.try_orders(rewriter, &mut alphabet, fuel)?
        } else {
            self.rewrite(rewriter, &mut alphabet, fuel)?
        };
        self.alphabet = alphabet;
        Ok(has_two)
    }

    /// Looks for two orders of one pass with different results, and says whether it has found them.
    pub(super) fn try_orders(
        &mut self,
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        let Some([first, second]) =
            two_results(&self.start, Some(&self.matches), rewriter, alphabet, fuel)?
        else {
            return Ok(false);
        };
        self.derivations = [first.0, second.0];
        self.results = [first.1, second.1];
        Ok(true)
    }

    /// Takes the steps of `branches`, and says whether they are steps, and lead to LTSs that can never meet.
    pub fn replay(
        &mut self,
        branches: &[(usize, Derivation); 2],
        is_normal_only: bool,
        rewriter: &Rewriter,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<bool> {
        self.derivations = Default::default();
        self.results = [self.start.clone(), self.start.clone()];
        let mut all_normal = true;
        for (((first, later), derivation), graph) in branches
            .iter()
            .zip(&mut self.derivations)
            .zip(&mut self.results)
        {
            for (at, step) in self
                .lead
                .0
                .iter()
                .chain([&self.matches[*first]])
                .chain(&later.0)
                .enumerate()
            {
                fuel.burn(graph.size())?;
                match step.obstacle(
                    &rewriter.rules[step.rule],
                    &Host::of(alphabet, graph),
                    alphabet,
                ) {
                    Some(Obstacle::Idle) if at == self.lead.0.len() => {}
                    Some(_) => return Ok(false),
                    None => {
                        *graph = rewriter.after(step, graph, alphabet);
                        derivation.0.push(step.clone());
                    }
                }
            }
            all_normal &= rewriter.steps_in(graph, alphabet, 1, fuel)?.is_empty();
        }
        let [a, b] = self.results.each_ref().map(Graph::unnamed);
        // A closure is a list of LTSs without names.
        if all_normal || is_normal_only || self.start.names().next().is_some() {
            return Ok(all_normal
                && (a.fingerprint() != b.fingerprint()
                    || a.canonical(fuel)?.0 != b.canonical(fuel)?.0));
        }
        let mut reach = [Reach::new(a.clone(), fuel)?, Reach::new(b.clone(), fuel)?];
        for reach in &mut reach {
            while !reach.is_complete() {
                reach.expand(rewriter, alphabet, fuel)?;
            }
        }
        let are_apart =
            (0..reach[0].found()).all(|node| reach[0].find_in(node, &reach[1]).is_none());
        let closures = reach.map(|reach| {
            (0..reach.found())
                .map(|node| reach.graph(node).clone())
                .collect()
        });
        self.closures = are_apart.then_some(closures);
        Ok(are_apart)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let graphs = self
            .results
            .iter()
            .chain([&self.start])
            .chain(self.closures.iter().flatten().flatten());
        2 * size_of::<Self>()
            + graphs
                .map(Graph::bytes)
                .chain(self.derivations.iter().map(Derivation::bytes))
                .sum::<usize>()
    }
}
