//! Whether a stage without rules keeps the behaviour of every LTS, judged by what it does to one transition.

use super::proof::{Change, Finding, pin};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Label, State, Transition};
use crate::observer::Observer;
use crate::rule::{Actions, Operation, RuleSystem};

/// Tries an operation on LTSs of one transition.
struct Experiment<'a> {
    system: &'a RuleSystem,
    operation: &'a dyn Operation,
    observer: &'a Observer<'a>,
    alphabet: Alphabet,
}

impl Experiment<'_> {
    /// The change that the operation makes to a transition from the initial state to `target`, which is 0 or 1.
    /// With `pins`, each of those two states has one of them to a sink.
    fn change(
        &mut self,
        label: Label,
        target: State,
        pins: &[Label],
        fuel: &mut Fuel,
    ) -> Limited<Option<Finding>> {
        const SINK: State = 2;
        let pins: Vec<Transition> = pins
            .iter()
            .zip(0..)
            .map(|(&label, source)| Transition {
                source,
                label,
                target: SINK,
            })
            .collect();
        let own = Transition {
            source: 0,
            label,
            target,
        };
        let last = if pins.is_empty() { target } else { SINK };
        let start = Graph::new(
            Graph::of_states(last + 1).states,
            [&[own], &pins[..]].concat(),
        );
        let alphabet = &mut self.alphabet;
        let result = self
            .operation
            .on_graph(&start, self.system.naming(), alphabet);
        if self.observer.equates([&start, &result], alphabet, fuel)? {
            return Ok(None);
        }
        let change = Change::new(
            self.observer,
            [start, result],
            pins,
            None,
            alphabet.clone(),
            fuel,
        )?;
        Ok(Some(Finding::Changes(Box::new(change))))
    }

    /// Whether the observer sees the same of the label `text` after `actions` as before.
    fn looks_the_same(&mut self, text: &str, actions: &Actions) -> bool {
        let alphabet = &mut self.alphabet;
        let label = alphabet.intern(text);
        let Some(image) = actions.on(text, self.system.naming()) else {
            return false;
        };
        let image = alphabet.intern(&image);
        self.observer.see(image, alphabet) == self.observer.see(label, alphabet)
    }
}

/// Decides a stage on actions. It treats all the names alike that neither it nor the observer has, and all data.
pub fn of_actions(
    system: &RuleSystem,
    actions: &Actions,
    observer: &Observer,
    fuel: &mut Fuel,
) -> Limited<Finding> {
    let mut experiment = Experiment {
        system,
        operation: actions,
        observer,
        alphabet: system.all.alphabet.clone(),
    };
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
        .filter(|name| name != system.internal_action() && !named.contains(&name.as_str()));
    let [new, other, first, second] =
        [(); 4].map(|()| unnamed.next().expect("the names do not run out"));
    for name in named.iter().copied().chain([new.as_str()]) {
        for ending in ["", "(v)", " !v", " @ 1", "(v) @ 1", &format!("|{other}")] {
            let text = format!("{name}{ending}");
            fuel.burn(named.len())?;
            if actions.leaves_no_name(&text, system.naming())
                || experiment.looks_the_same(&text, actions)
            {
                continue;
            }
            let [label, first, second] =
                [&text, &first, &second].map(|text| experiment.alphabet.intern(text));
            // The pins are needed only where the label is internal.
            for pins in [&[][..], &[first, second]] {
                if let Some(found) = experiment.change(label, 1, pins, fuel)? {
                    return Ok(found);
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
    let pins = [0, 1].map(|number| pin(&system.all, observer, number, &mut alphabet));
    let mut experiment = Experiment {
        system,
        operation,
        observer,
        alphabet,
    };
    for name in names {
        let label = experiment.alphabet.intern(name);
        // A self-loop shows lost divergence, and pins show that two states have become one.
        for (target, pins) in [(0, &[][..]), (1, &pins)] {
            if let Some(found) = experiment.change(label, target, pins, fuel)? {
                return Ok(found);
            }
        }
    }
    Ok(Finding::Unknown(None))
}
