//! Whether a rule keeps the behaviour of every LTS (Wijs and Engelen, 2013; de Putter and Wijs, 2016).
//!
//! Each glue state gets a pin, a transition with a label of its own, which stands for whatever the context lets it do.
//! If each glue state is then equivalent on the two sides, the same relation works in every context. If one is not,
//! the left side with its pins is a counterexample, unless the rule's conditions keep it from matching there.

use crate::behaviour::Difference;
use crate::conflict::{Concrete, instances};
use crate::limit::{Fuel, Limit, Limited};
use crate::lts::label::Sort;
use crate::lts::{Alphabet, Bindings, Graph, Label, State, StateName, Status, Transition, Way};
use crate::matching::{Host, Match};
use crate::observer::Observer;
use crate::rule::{Rule, RuleId, RuleSet, Test, UserRuleId};

/// The most values that are tried for a counterexample.
const MOST_INSTANCES: usize = 32;
/// The most labels that are tried on the way to a pin.
const MOST_DETOURS: usize = 20;
/// The work for finding the words for a difference.
const WORK_FOR_WORDS: u64 = 5_000_000;
/// Up to this many glue states, the advice names only those that need a `forbid`.
const FEW_GLUE_STATES: usize = 16;

/// An LTS that one step, or one stage, takes to one that behaves differently. State 0 is initial in both.
#[derive(Clone, Debug)]
pub struct Change {
    /// The labels.
    pub alphabet: Alphabet,
    /// The LTS.
    pub start: Graph,
    /// Its transitions that stand for whatever a model lets a state do.
    pub pins: Vec<Transition>,
    /// The step, unless it is about a stage without rules.
    pub step: Option<Match>,
    /// The result.
    pub result: Graph,
    /// What tells them apart, if that can be put simply.
    pub difference: Option<Difference>,
    /// Left states of the user's rule such that it would preserve behaviour if they could have no other choice.
    pub would_hold_if_closed: Option<Vec<State>>,
}

/// What is known about one of the user's rules, or one stage without rules.
#[derive(Clone, Debug)]
pub enum Finding {
    /// It preserves behaviour. For each plain rule, these are the classes of the states of its two sides.
    Preserves(Vec<[Vec<u32>; 2]>),
    /// It does not.
    Changes(Box<Change>),
    /// The proof fails, but conditions rule out every counterexample that was tried; or else this limit was reached.
    Unknown(Option<Limit>),
}

/// A label that no rule has, and that is observed.
pub(super) fn pin(
    system: &RuleSet,
    observer: &Observer,
    number: usize,
    alphabet: &mut Alphabet,
) -> Label {
    let mut word = system.unused_word("pin", number);
    while !observer.shows(&word) || system.alphabet.has_word(&word) {
        word.push('_');
    }
    alphabet.intern(&word)
}

struct Prover<'a> {
    system: &'a RuleSet,
    observer: &'a Observer<'a>,
    once: bool,
    alphabet: Alphabet,
}

impl Prover<'_> {
    /// The classes of the states of both sides, where each glue state that `is_open` has a pin to a sink.
    /// The sink is the last state.
    fn classes(
        &mut self,
        rule: &Rule,
        is_open: impl Fn(State) -> bool,
        fuel: &mut Fuel,
    ) -> Limited<[Vec<u32>; 2]> {
        let sink = rule.left_states() + rule.fresh;
        let mut pins = Vec::new();
        for source in (0..rule.left_states()).filter(|&state| rule.is_glue(state) && is_open(state))
        {
            let label = pin(
                self.system,
                self.observer,
                source as usize,
                &mut self.alphabet,
            );
            pins.push(Transition {
                source,
                label,
                target: sink,
            });
        }
        let [left, right] = [&rule.left, &rule.right].map(|transitions| {
            Graph::new(
                vec![Status::Free; sink as usize + 1],
                [&transitions[..], &pins].concat(),
            )
        });
        self.observer
            .classes([&left, &right], &mut self.alphabet, fuel)
    }

    /// The proof for a plain rule in which the user's states `closed` can have no other choice either, if it holds.
    fn prove(
        &mut self,
        rule: &Rule,
        closed: &[State],
        fuel: &mut Fuel,
    ) -> Limited<Option<[Vec<u32>; 2]>> {
        let system = self.system;
        let once = self.once;
        let is_closed = |state| {
            rule.is_closed(state, Way::Out, &system.alphabet)
                || closed
                    .iter()
                    .any(|&own| rule.state_of[own as usize] == state)
        };
        let classes = self.classes(rule, |state| once || !is_closed(state), fuel)?;
        let holds = differing(rule, &classes).next().is_none();
        Ok(holds.then_some(classes))
    }

    /// Labels that a `forbid` of `step` may allow where it forbids a new one: those of its tests, and the `matched` ones.
    fn known_labels(&mut self, step: &Match, matched: &[Transition]) -> Vec<Label> {
        let forbids = &self.system.rules[step.rule].forbids;
        let mut labels = Vec::new();
        for test in forbids.iter().flat_map(|forbid| &forbid.tests) {
            if let Test::Member {
                sort: Sort::Label, ..
            } = test
            {
                labels.extend(
                    test.terms()
                        .map(|term| self.alphabet.fill(term.label(), &step.values)),
                );
            }
        }
        labels.retain(|&label| self.alphabet.is_concrete(label));
        labels.extend(matched.iter().map(|transition| transition.label));
        labels.truncate(MOST_DETOURS);
        labels
    }

    /// The left pattern with these values, and with a pin wherever the conditions allow one. Where they forbid the
    /// pin itself, a transition with another label may lead to it.
    fn extended(&mut self, step: &Match) -> (Graph, Vec<Transition>) {
        let rule = &self.system.rules[step.rule];
        let matched = step.matched(rule, &mut self.alphabet);
        let known = self.known_labels(step, &matched);
        let alphabet = &mut self.alphabet;
        let sink = rule.left_states();
        let mut pins = Vec::new();
        let mut next = sink + 1;
        let is_added = |state: State| rule.name_of(state).is_some_and(StateName::is_added);
        for source in (0..sink).filter(|&state| rule.is_glue(state) && !is_added(state)) {
            let label = pin(self.system, self.observer, source as usize, alphabet);
            let direct = Transition {
                source,
                label,
                target: sink,
            };
            let is_allowed = |own: &Transition| {
                let mut forbids = rule.forbids.iter();
                !forbids.any(|forbid| step.forbids(rule, forbid, *own, alphabet))
            };
            let mut detours = known.iter().map(|&label| Transition {
                source,
                label,
                target: next,
            });
            if is_allowed(&direct) {
                pins.push(direct);
            } else if let Some(detour) = detours.find(is_allowed) {
                pins.push(detour);
                pins.push(Transition {
                    source: next,
                    ..direct
                });
                next += 1;
            }
        }
        let states = if pins.is_empty() { sink } else { next };
        let status = |state: State| rule.name_of(state).map_or(Status::Free, Status::Named);
        let graph = Graph::new(
            (0..states).map(status).collect(),
            [&matched[..], &pins].concat(),
        );
        (graph, pins)
    }

    /// A counterexample for one plain rule with these values.
    fn refute(
        &mut self,
        number: RuleId,
        values: Bindings,
        fuel: &mut Fuel,
    ) -> Limited<Option<Change>> {
        let rule = &self.system.rules[number];
        let step = Match {
            rule: number,
            states: (0..rule.left_states()).collect(),
            values,
        };
        let (mut graph, mut pins) = self.extended(&step);
        let alphabet = &mut self.alphabet;
        if step
            .obstacle(rule, &Host::of(alphabet, &graph), alphabet)
            .is_some()
        {
            return Ok(None);
        }
        let after = |step: &Match, graph: &Graph, alphabet: &mut Alphabet| {
            step.effect(rule, graph.states.len() as State, alphabet)
                .on(graph)
        };
        let classes =
            self.observer
                .classes([&graph, &after(&step, &graph, alphabet)], alphabet, fuel)?;
        let differing: Vec<State> = differing(rule, &classes)
            .filter(|&state| !graph.status(state).is_added())
            .collect();
        let Some(&first) = differing.first() else {
            return Ok(None);
        };
        let initial = graph.named(StateName::INITIAL).unwrap_or(first);
        if !differing.contains(&initial) {
            let label = pin(self.system, self.observer, graph.states.len(), alphabet);
            pins.push(Transition {
                source: initial,
                label,
                target: first,
            });
            graph = Graph::new(graph.states.clone(), [graph.transitions(), &pins].concat());
        }
        let mut order: Vec<State> = graph.present().collect();
        order.swap(0, initial as usize);
        let Some((concrete, input)) =
            Concrete::of_input(self.system, &graph, &order, Some(initial), alphabet)
        else {
            return Ok(None);
        };
        let start = Graph::new(input.states, concrete.transitions(&graph, alphabet));
        let step = concrete.step(&step, alphabet);
        let result = after(&step, &start, alphabet);
        // The pin to another state may be forbidden, or may not show the difference.
        let is_step = step
            .obstacle(rule, &Host::of(alphabet, &start), alphabet)
            .is_none();
        if !is_step || self.observer.equates([&start, &result], alphabet, fuel)? {
            return Ok(None);
        }
        let pins = pins
            .into_iter()
            .map(|own| own.moved(|state| concrete.state(state)))
            .collect();
        Change::new(
            self.observer,
            [start, result],
            pins,
            Some(step),
            alphabet.clone(),
            fuel,
        )
        .map(Some)
    }

    /// The fewest glue states of the user's rule whose closing would prove all its plain rules.
    fn states_to_close(
        &mut self,
        user_rule: UserRuleId,
        fuel: &mut Fuel,
    ) -> Limited<Option<Vec<State>>> {
        let system = self.system;
        let written = self.system.written(user_rule);
        let mut closed: Vec<State> = (0..written.left_states())
            .filter(|&state| !written.is_closed(state, Way::Out, &system.alphabet))
            .collect();
        let mut holds = |closed: &[State]| {
            system.quotients(user_rule).try_fold(true, |holds, rule| {
                Ok(holds && self.prove(rule, closed, fuel)?.is_some())
            })
        };
        if closed.len() > FEW_GLUE_STATES || !holds(&closed)? {
            return Ok(None);
        }
        for at in (0..closed.len()).rev() {
            let fewer = [&closed[..at], &closed[at + 1..]].concat();
            if holds(&fewer)? {
                closed = fewer;
            }
        }
        Ok(Some(closed))
    }
}

/// The glue states that are in another class on the right than on the left.
fn differing(rule: &Rule, [left, right]: &[Vec<u32>; 2]) -> impl Iterator<Item = State> {
    (0..rule.left_states())
        .filter(move |&state| rule.is_glue(state) && left[state as usize] != right[state as usize])
}

impl Change {
    /// The change from `start` to `result`, with the words for it if a little work finds them.
    pub(super) fn new(
        observer: &Observer,
        [start, result]: [Graph; 2],
        pins: Vec<Transition>,
        step: Option<Match>,
        mut alphabet: Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Self> {
        let difference = fuel
            .within(WORK_FOR_WORDS, |fuel| {
                observer.difference([&start, &result], &mut alphabet, fuel)
            })?
            .flatten();
        Ok(Self {
            alphabet,
            start,
            pins,
            step,
            result,
            difference,
            would_hold_if_closed: None,
        })
    }
}

/// Decides one of the user's rules. In one pass, conditions are not judged between matches, so they close no state.
pub fn of_rule(
    system: &RuleSet,
    user_rule: UserRuleId,
    observer: &Observer,
    once: bool,
    fuel: &mut Fuel,
) -> Limited<Finding> {
    let mut prover = Prover {
        system,
        observer,
        once,
        alphabet: system.alphabet.clone(),
    };
    let mut proofs = Vec::new();
    for number in system.user_rules[user_rule].rules.clone() {
        let rule = &system.rules[number];
        if let Some(classes) = prover.prove(rule, &[], fuel)? {
            proofs.push(classes);
            continue;
        }
        for values in instances(system, rule, MOST_INSTANCES, &mut prover.alphabet) {
            if let Some(change) = prover.refute(number, values, fuel)? {
                let would_hold_if_closed = if once {
                    None
                } else {
                    fuel.within(WORK_FOR_WORDS, |fuel| {
                        prover.states_to_close(user_rule, fuel)
                    })?
                    .flatten()
                };
                return Ok(Finding::Changes(Box::new(Change {
                    would_hold_if_closed,
                    ..change
                })));
            }
        }
    }
    Ok(
        if proofs.len() == system.user_rules[user_rule].rules.len() {
            Finding::Preserves(proofs)
        } else {
            Finding::Unknown(None)
        },
    )
}
