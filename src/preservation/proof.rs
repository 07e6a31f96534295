//! Whether a rule or a stage keeps the behaviour of every LTS (Wijs and Engelen, 2013; de Putter and Wijs, 2016).
//!
//! Each glue state gets a pin, a transition with a label of its own, which stands for whatever the context lets it do.
//! If each glue state is then equivalent on the two sides, the same relation works in every context. If one is not,
//! the left side with its pins is a counterexample, unless the rule's conditions keep it from matching there.

use crate::behaviour::Difference;
use crate::conflict::{Concrete, instances};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Bindings, Graph, Label, State, StateName, Status, Transition, Way};
use crate::matching::{Host, Match};
use crate::observer::Observer;
use crate::rule::{Actions, Operation, Rule, RuleId, RuleSet, RuleSystem, Test, UserRuleId};

/// The most values that are tried for a counterexample.
const MOST_INSTANCES: usize = 32;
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
    Unknown(Option<crate::limit::Limit>),
}

/// A label that no rule has, and that is observed.
fn pin(system: &RuleSet, observer: &Observer, number: usize, alphabet: &mut Alphabet) -> Label {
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
        let open = (0..rule.left_states()).filter(|&state| rule.is_glue(state) && is_open(state));
        let pin = |state: State| Transition {
            source: state,
            label: pin(
                self.system,
                self.observer,
                state as usize,
                &mut self.alphabet,
            ),
            target: sink,
        };
        let pins: Vec<Transition> = open.map(pin).collect();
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

    /// The left pattern with these values, and with a pin wherever the conditions allow one.
    fn extended(&mut self, step: &Match) -> (Graph, Vec<Transition>) {
        let rule = &self.system.rules[step.rule];
        let alphabet = &mut self.alphabet;
        let matched = step.matched(rule, alphabet);
        let sink = rule.left_states();
        // Where a new label is forbidden, one that the rule has may not be.
        let tested = rule
            .forbids
            .iter()
            .flat_map(|forbid| &forbid.tests)
            .filter(|test| {
                matches!(
                    test,
                    Test::Member {
                        sort: crate::lts::label::Sort::Label,
                        ..
                    }
                )
            });
        let tested: Vec<Label> = tested
            .flat_map(Test::terms)
            .map(|term| alphabet.fill(term.label(), &step.values))
            .collect();
        let others: Vec<Label> = tested
            .into_iter()
            .filter(|&label| alphabet.is_concrete(label))
            .chain(matched.iter().map(|transition| transition.label))
            .take(20)
            .collect();
        let mut pins = Vec::new();
        let mut next = sink + 1;
        let is_added = |state: State| rule.name_of(state).is_some_and(StateName::is_added);
        for state in
            (0..rule.left_states()).filter(|&state| rule.is_glue(state) && !is_added(state))
        {
            let own = pin(self.system, self.observer, state as usize, alphabet);
            let is_allowed = |transition: &Transition| {
                !rule
                    .forbids
                    .iter()
                    .any(|forbid| step.forbids(rule, forbid, *transition, alphabet))
            };
            let direct = Transition {
                source: state,
                label: own,
                target: sink,
            };
            let detours = others.iter().map(|&label| Transition {
                source: state,
                label,
                target: next,
            });
            match [direct].into_iter().chain(detours).find(is_allowed) {
                Some(transition) if transition != direct => {
                    pins.extend([
                        transition,
                        Transition {
                            source: next,
                            ..direct
                        },
                    ]);
                    next += 1;
                }
                found => pins.extend(found),
            }
        }
        let states = if pins.is_empty() { sink } else { next };
        let status = |state: State| rule.name_of(state).map_or(Status::Free, Status::Named);
        (
            Graph::new(
                (0..states).map(status).collect(),
                [&matched[..], &pins].concat(),
            ),
            pins,
        )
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
    fn new(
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

/// Decides a stage on actions, by what it does to one transition.
pub fn of_actions(
    system: &RuleSystem,
    actions: &Actions,
    observer: &Observer,
    fuel: &mut Fuel,
) -> Limited<Finding> {
    let mut alphabet = system.all.alphabet.clone();
    let internal = system.internal_action();
    let expressions = actions.expressions();
    let examples = expressions
        .iter()
        .filter_map(|expression| expression.example());
    let named: Vec<&str> = actions
        .names()
        .into_iter()
        .chain(examples)
        .chain(observer.hidden())
        .collect();
    let mut unnamed = (1..)
        .map(|number| format!("new{number}"))
        .filter(|name| name != internal && !named.contains(&name.as_str()));
    let [new, other, first, second] =
        [(); 4].map(|()| unnamed.next().expect("the names do not run out"));
    for name in named.iter().copied().chain([new.as_str()]) {
        for text in ["", "(v)", " !v", " @ 1", "(v) @ 1", &format!("|{other}")]
            .map(|ending| format!("{name}{ending}"))
        {
            fuel.burn(named.len())?;
            if actions.leaves_no_name(&text, system.naming()) {
                continue;
            }
            let label = alphabet.intern(&text);
            let image = actions
                .on(&text, system.naming())
                .map(|image| alphabet.intern(&image));
            if image.is_some_and(|image| {
                observer.see(image, &mut alphabet) == observer.see(label, &mut alphabet)
            }) {
                continue;
            }
            let pins = vec![
                Transition {
                    source: 0,
                    label: alphabet.intern(&first),
                    target: 2,
                },
                Transition {
                    source: 1,
                    label: alphabet.intern(&second),
                    target: 2,
                },
            ];
            let own = Transition {
                source: 0,
                label,
                target: 1,
            };
            // The pins are needed only where the label is internal.
            for pins in [Vec::new(), pins] {
                let states = [Status::Pinned, Status::Free, Status::Free]
                    [..if pins.is_empty() { 2 } else { 3 }]
                    .to_vec();
                let start = Graph::new(states, [&[own], &pins[..]].concat());
                let result = actions.on_graph(&start, system.naming(), &mut alphabet);
                if !observer.equates([&start, &result], &mut alphabet, fuel)? {
                    return Ok(Finding::Changes(Box::new(Change::new(
                        observer,
                        [start, result],
                        pins,
                        None,
                        alphabet,
                        fuel,
                    )?)));
                }
            }
            return Ok(Finding::Unknown(None));
        }
    }
    // A few examples say nothing of all that an expression matches.
    Ok(if expressions.is_empty() {
        Finding::Preserves(Vec::new())
    } else {
        Finding::Unknown(None)
    })
}

/// Looks for an LTS whose behaviour an `operation` changes by merging the ends of a transition with one of `names`.
pub fn of_merging(
    system: &RuleSystem,
    operation: &dyn Operation,
    names: &[&str],
    observer: &Observer,
    fuel: &mut Fuel,
) -> Limited<Finding> {
    let mut alphabet = system.all.alphabet.clone();
    let [first, second] = [0, 1].map(|number| pin(&system.all, observer, number, &mut alphabet));
    for name in names {
        let label = alphabet.intern(name);
        let transition = |source, label, target| Transition {
            source,
            label,
            target,
        };
        let pins = vec![transition(0, first, 2), transition(1, second, 2)];
        // A self-loop shows lost divergence, and pins show that two states have become one.
        for (states, own, pins) in [
            (1, transition(0, label, 0), Vec::new()),
            (3, transition(0, label, 1), pins),
        ] {
            let start = Graph::new(
                Graph::of_states(states).states,
                [&[own], &pins[..]].concat(),
            );
            let result = operation.on_graph(&start, system.naming(), &mut alphabet);
            if !observer.equates([&start, &result], &mut alphabet, fuel)? {
                return Ok(Finding::Changes(Box::new(Change::new(
                    observer,
                    [start, result],
                    pins,
                    None,
                    alphabet,
                    fuel,
                )?)));
            }
        }
    }
    Ok(Finding::Unknown(None))
}
