//! Checks that the cases cover every conflict, and that each joins.
//!
//! The claim of a case is: in every LTS, any two matches for which its facts are true can be joined. An answer
//! proves that, provided that some further facts, its needs, are false. Each need must then be impossible, or lead
//! to a case whose claim has been proved already.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;

use super::steps::{Checker, Plain, Step};
use super::{Checked, refuse, require, within};
use crate::certificate::data::{self, Answer};
use crate::lts::label::Sort;
use crate::lts::{Bindings, Edge, Label, LabelIndex, State, Unifier};
use crate::rule::Rule;

const DEEPEST: usize = 2000;

/// The states of the second rule are numbered after those of the first, and so are its variables.
#[derive(Clone)]
enum Fact {
    Same(Vec<[State; 2]>, Option<[Label; 2]>),
    Present(Edge),
}

fn same(a: Edge, b: Edge) -> Fact {
    Fact::Same(vec![[a.source, b.source], [a.target, b.target]], Some([a.label, b.label]))
}

/// What follows from some facts.
#[derive(Clone, Default)]
struct Case {
    /// For each shared state of the second rule, the state of the first.
    shared: BTreeMap<State, State>,
    values: Unifier,
    present: Vec<Edge>,
}

impl Case {
    fn state(&self, state: State) -> State {
        self.shared.get(&state).copied().unwrap_or(state)
    }
}

struct Pair<'c, 's> {
    checker: &'c mut Checker<'s>,
    rules: [&'s Rule; 2],
    sorts: Vec<Sort>,
    /// The two matches and their transitions, before anything is shared.
    matches: [Step; 2],
    left: [Vec<Edge>; 2],
    /// The facts of the current case, and the facts that each lead from some case above it to a proved one.
    assumed: Vec<Fact>,
    covered: Vec<Fact>,
    longest: usize,
}

type Cases<'d> = Peekable<std::iter::Zip<std::slice::Iter<'d, data::Case>, std::ops::RangeFrom<usize>>>;

/// Checks all pairs of rules, and gives the most steps that one side of a join takes.
pub fn check(checker: &mut Checker, given: &[data::Pair]) -> Checked<usize> {
    let rules = &checker.system.rules;
    let mut pairs: BTreeMap<[usize; 2], &[data::Case]> = BTreeMap::new();
    for pair in given {
        let [a, b] = [checker.rule(&pair.rules[0])?, checker.rule(&pair.rules[1])?];
        require(
            a <= b && pairs.insert([a, b], &pair.cases).is_none(),
            "a pair of rules is out of order, or stands twice",
        )?;
    }
    let users = LabelIndex::new(
        &checker.alphabet,
        (0..rules.len()).flat_map(|a| rules[a].labels().map(move |label| (label, a))),
    );
    let mut longest = 0;
    let mut check = |checker: &mut Checker, numbers: [usize; 2], cases: &[data::Case]| {
        let checked = Pair::check(checker, numbers, cases);
        within(checked, || format!("rules {} and {}", checker.name(numbers[0]), checker.name(numbers[1])))
            .map(|most| longest = longest.max(most))
    };
    for (&numbers, cases) in &pairs {
        check(checker, numbers, cases)?;
    }
    // Any other two rules that might clash must turn out to need no case.
    for (a, rule) in rules.iter().enumerate() {
        let others: BTreeSet<usize> =
            rule.deleted().flat_map(|edge| users.get(&checker.alphabet, edge.label)).copied().collect();
        for numbers in others.into_iter().map(|b| [a.min(b), a.max(b)]).filter(|numbers| !pairs.contains_key(numbers)) {
            check(checker, numbers, &[])?;
        }
    }
    Ok(longest)
}

impl<'c, 's> Pair<'c, 's> {
    fn check(checker: &'c mut Checker<'s>, numbers: [usize; 2], cases: &[data::Case]) -> Checked<usize> {
        let rules = numbers.map(|rule| &checker.system.rules[rule]);
        let sorts: Vec<Sort> = rules.iter().flat_map(|rule| &rule.parameters).map(|parameter| parameter.sort).collect();
        let (mut states, mut variables) = (0.., 0..sorts.len());
        let matches = [0, 1].map(|side| {
            let own = variables.by_ref().take(rules[side].parameters.len());
            let values = own.map(|v| Some(checker.alphabet.variable(v as u32, sorts[v]))).collect();
            Step { rule: numbers[side], states: states.by_ref().take(rules[side].glue.len()).collect(), values }
        });
        let mut images = |side: usize, edges: &mut dyn Iterator<Item = Edge>| -> Vec<Edge> {
            let Step { states, values, .. } = &matches[side];
            edges
                .map(|edge| Edge {
                    label: checker.alphabet.fill(edge.label, values),
                    ..edge.moved(|s| states[s as usize])
                })
                .collect()
        };
        let left = [0, 1].map(|side| images(side, &mut rules[side].left.iter().copied()));
        // Two steps conflict only if one deletes a transition that the other matches or produces.
        let mut clashes = Vec::new();
        for side in 0..2 {
            let used = [left[1 - side].clone(), images(1 - side, &mut rules[1 - side].produced_on_glue())].concat();
            clashes.extend(
                images(side, &mut rules[side].deleted()).iter().flat_map(|&a| used.iter().map(move |&b| same(a, b))),
            );
        }
        let mut pair =
            Self { checker, rules, sorts, matches, left, assumed: Vec::new(), covered: Vec::new(), longest: 0 };
        let mut cases = cases.iter().zip(1..).peekable();
        pair.split(&Case::default(), &clashes, &mut cases)?;
        cases.next().map_or(Ok(pair.longest), |(_, number)| refuse(format!("case {number} has no case above it")))
    }

    /// Checks the subcases of `case`, and then that they leave none of `needs` possible.
    fn split(&mut self, case: &Case, needs: &[Fact], cases: &mut Cases) -> Checked {
        let (outer, depth) = (self.covered.len(), self.assumed.len());
        require(depth <= DEEPEST, "the cases are nested too deeply")?;
        while let Some((given, number)) = cases.next_if(|(given, _)| given.depth == depth) {
            let (subcase, needs) = within(self.enter(case, given), || format!("case {number}"))?;
            let checked = self.split(&subcase, &needs, cases);
            if depth < 8 {
                within(checked, || format!("under case {number}"))?
            } else {
                checked?
            }
            self.covered.extend(self.assumed.pop());
        }
        if let Some(need) = needs.iter().find(|need| self.with(case, need).is_some_and(|more| !self.is_covered(&more)))
        {
            return refuse(format!("a case is missing, in which {}", self.describe(case, need)));
        }
        self.covered.truncate(outer);
        Ok(())
    }

    fn states(&self) -> State {
        self.rules[0].left_states() + self.rules[1].left_states()
    }

    /// `case` with one more fact, unless that keeps the two matches from being one-to-one.
    /// A state that a step has produced is never one with another.
    fn with(&self, case: &Case, fact: &Fact) -> Option<Case> {
        let mut case = case.clone();
        match fact {
            Fact::Present(edge) => case.present.push(*edge),
            Fact::Same(states, labels) => {
                labels.is_none_or(|[a, b]| case.values.unify(&self.checker.alphabet, a, b)).then_some(())?;
                for pair in states {
                    let [a, b] = pair.map(|state| case.state(state));
                    let (a, b, offset) = (a.min(b), a.max(b), self.rules[0].left_states());
                    if a != b {
                        (a < offset && (offset..self.states()).contains(&b) && !case.shared.values().any(|&s| s == a))
                            .then_some(())?;
                        case.shared.insert(b, a);
                    }
                }
            }
        }
        let merges = |left: &Vec<Edge>| {
            (0..left.len()).any(|at| left[..at].iter().any(|&other| self.coincide(&case, other, left[at])))
        };
        (self.sorts.is_empty() || !self.left.iter().any(merges)).then_some(case)
    }

    fn coincide(&self, case: &Case, a: Edge, b: Edge) -> bool {
        a.ends().map(|s| case.state(s)) == b.ends().map(|s| case.state(s))
            && case.values.equates(&self.checker.alphabet, a.label, b.label)
    }

    fn implies(&self, case: &Case, fact: &Fact) -> bool {
        match fact {
            Fact::Present(edge) => {
                self.left.iter().flatten().chain(&case.present).any(|&known| self.coincide(case, known, *edge))
            }
            Fact::Same(states, labels) => {
                states.iter().all(|&[a, b]| case.state(a) == case.state(b))
                    && labels.is_none_or(|[a, b]| case.values.equates(&self.checker.alphabet, a, b))
            }
        }
    }

    fn is_covered(&self, case: &Case) -> bool {
        self.covered.iter().rev().any(|fact| self.implies(case, fact))
    }

    fn describe(&self, case: &Case, fact: &Fact) -> String {
        match fact {
            Fact::Present(edge) => format!("the context has {}", self.checker.show(*edge)),
            Fact::Same(states, labels) => {
                let states = states
                    .iter()
                    .filter(|&&[a, b]| case.state(a) != case.state(b))
                    .map(|[a, b]| format!("states {a} and {b} are one"));
                let labels =
                    labels.filter(|[a, b]| a != b).map(|labels| labels.map(|label| self.checker.alphabet.text(label)));
                crate::diagnostic::listed(
                    states.chain(labels.map(|[a, b]| format!("labels `{a}` and `{b}` are equal"))),
                    3,
                )
            }
        }
    }

    fn edge(&mut self, (source, label, target): &data::Transition) -> Checked<Edge> {
        require(*source.max(target) < self.states(), "a transition is not between left states")?;
        Ok(Edge { source: *source, label: self.checker.pattern(label, Some(&self.sorts))?, target: *target })
    }

    /// Assumes the fact of a subcase and checks its answer. Gives the subcase and the answer's needs.
    fn enter(&mut self, case: &Case, given: &data::Case) -> Checked<(Case, Vec<Fact>)> {
        let fact = match &given.assume {
            data::Fact::Present(transition) => Fact::Present(self.edge(transition)?),
            data::Fact::Same { states, labels } => {
                require(
                    states.iter().flatten().all(|&state| state < self.states()),
                    "it shares a state that is not there",
                )?;
                let labels = labels
                    .as_ref()
                    .map(|labels| labels.each_ref().map(|text| self.checker.pattern(text, Some(&self.sorts))));
                Fact::Same(states.clone(), labels.map(|[a, b]| Ok([a?, b?])).transpose()?)
            }
        };
        let Some(subcase) = self.with(case, &fact) else { return refuse("what it assumes is impossible") };
        self.assumed.push(fact);
        let needs = match &given.answer {
            Answer::Dangles { side, transition } => self.dangles(&subcase, *side, transition)?,
            Answer::Joins { steps, isomorphism } => self.joins(&subcase, steps, isomorphism)?,
            Answer::Mirrors(images) => self.mirrors(images).map(|()| Vec::new())?,
        };
        Ok((subcase, needs))
    }

    /// The LTS has a transition at a state that one match deletes, so that transition must be one of the match's own.
    fn dangles(&mut self, case: &Case, side: usize, transition: &data::Transition) -> Checked<Vec<Fact>> {
        let edge = self.edge(transition)?;
        require(side < 2 && self.implies(case, &Fact::Present(edge)), "the dangling transition is not there")?;
        let mut deleted =
            self.rules[side].deleted_states().map(|state| case.state(self.matches[side].states[state as usize]));
        require(
            deleted.any(|state| edge.moved(|s| case.state(s)).touches(state)),
            "the transition touches no deleted state",
        )?;
        Ok(self.left[side].iter().map(|&own| same(own, edge)).collect())
    }

    /// The renaming of one rule's states and variables that `image` lists, if it is a symmetry of the rule.
    /// The variables are numbered from `first` in the result.
    fn symmetry(&mut self, rule: &Rule, image: &[u32], first: u32) -> Checked<(Vec<State>, Bindings)> {
        let (states, sorts) = (rule.left_states() + rule.fresh, rule.parameters.iter().map(|p| p.sort));
        let kinds = (0..states).map(|state| (state < rule.left_states(), rule.is_glue(state), None));
        let kinds: Vec<_> = kinds.chain(sorts.clone().map(|sort| (false, false, Some(sort)))).collect();
        let mut image: Vec<u32> = image.iter().copied().chain(image.len() as u32..kinds.len() as u32).collect();
        let is_renaming = image.len() == kinds.len()
            && BTreeSet::from_iter(image.iter().copied()).into_iter().eq(0..kinds.len() as u32)
            && kinds.iter().zip(&image).all(|(kind, &other)| *kind == kinds[other as usize]);
        require(is_renaming, "the mirror is no symmetry of its rule")?;

        let (alphabet, parameters) = (&mut self.checker.alphabet, image.split_off(states as usize));
        let [own, in_pair]: [Bindings; 2] = [0, first].map(|first| {
            let images = parameters.iter().zip(sorts.clone());
            images.map(|(other, sort)| Some(alphabet.variable(first + other - states, sort))).collect()
        });
        let mut renamed = |e: &Edge| Edge { label: alphabet.fill(e.label, &own), ..e.moved(|s| image[s as usize]) };
        let keeps = [&rule.left, &rule.right].iter().all(|side| side.iter().all(|edge| side.contains(&renamed(edge))));
        require(keeps, "the mirror is no symmetry of its rule")?;
        Ok((image, in_pair))
    }

    /// A symmetry of each rule turns the case into one that lies within a proved case.
    fn mirrors(&mut self, images: &[Vec<u32>; 2]) -> Checked {
        let (ours, mut values) = self.symmetry(self.rules[0], &images[0], 0)?;
        let (theirs, more) = self.symmetry(self.rules[1], &images[1], values.len() as u32)?;
        values.extend(more);
        let offset = self.rules[0].left_states();
        let state = |s: State| if s < offset { ours[s as usize] } else { offset + theirs[(s - offset) as usize] };
        let mut label = |label: Label| self.checker.alphabet.fill(label, &values);
        let facts = self.assumed.iter().map(|fact| match fact {
            Fact::Present(edge) => Fact::Present(Edge { label: label(edge.label), ..edge.moved(state) }),
            Fact::Same(states, labels) => Fact::Same(
                states.iter().map(|pair| pair.map(state)).collect(),
                labels.map(|labels| labels.map(&mut label)),
            ),
        });
        let mirrored = Vec::from_iter(facts).iter().try_fold(Case::default(), |case, fact| self.with(&case, fact));
        let above = &self.assumed[..self.assumed.len() - 1];
        let is_proved =
            mirrored.is_some_and(|case| above.iter().all(|fact| self.implies(&case, fact)) && self.is_covered(&case));
        require(is_proved, "its mirror image is no earlier case")
    }

    /// Both sides of the case's own LTS lead to the same LTS, by steps that work in every LTS of the case.
    fn joins(&mut self, case: &Case, steps: &[Vec<data::Step>; 2], isomorphism: &[[State; 2]]) -> Checked<Vec<Fact>> {
        let alphabet = &mut self.checker.alphabet;
        let first = self.matches.each_ref().map(|step| Step {
            rule: step.rule,
            states: step.states.iter().map(|&state| case.state(state)).collect(),
            values: step.values.iter().map(|value| value.map(|value| case.values.apply_to(alphabet, value))).collect(),
        });
        let edges = self.left.iter().flatten().chain(&case.present);
        let edges = edges
            .map(|edge| Edge { label: case.values.apply(alphabet, edge.label), ..edge.moved(|s| case.state(s)) })
            .collect();
        let mut start =
            Plain { next: self.states(), gone: case.shared.keys().copied().collect(), edges, ..Plain::default() };
        start.fixed = (0..start.next).filter(|&state| start.has_state(state)).collect();
        for (rule, step) in self.rules.iter().zip(&first) {
            for state in rule.deleted_states() {
                start.fixed.remove(&step.states[state as usize]);
            }
        }

        let (mut needs, mut ends, mut deleted) =
            (Vec::new(), [start.clone(), start.clone()], [BTreeSet::new(), BTreeSet::new()]);
        for side in 0..2 {
            self.longest = self.longest.max(steps[side].len());
            for number in 0..=steps[side].len() {
                let step = if number == 0 {
                    Ok(first[side].clone())
                } else {
                    self.checker.step(&steps[side][number - 1], Some(&self.sorts))
                };
                let taken = step.and_then(|step| self.take(&step, &mut ends[side], &mut needs));
                deleted[side].extend(within(taken, || format!("side {}, step {number}", side + 1))?);
            }
        }
        let map: BTreeMap<State, State> =
            isomorphism.iter().map(|&[a, b]| (a, b)).chain(start.fixed.iter().map(|&s| (s, s))).collect();
        let covers = |end: &Plain, states: BTreeSet<&State>| {
            states.len() == end.states() && states.iter().all(|&&s| end.has_state(s))
        };
        let is_one_to_one = covers(&ends[0], map.keys().collect())
            && covers(&ends[1], map.values().collect())
            && ends[1].states() == map.len();
        let keeps_edges = || {
            ends[0].edges.iter().map(|edge| edge.moved(|state| map[&state])).collect::<BTreeSet<_>>() == ends[1].edges
        };
        require(is_one_to_one && keeps_edges(), "the two sides do not end in the same LTS")?;

        // A transition that only one side deletes would survive on the other, if the context had it too.
        let is_context = |edge: &&Edge| {
            edge.ends().iter().all(|end| start.fixed.contains(end))
                && !start.edges.contains(edge)
                && !ends[0].edges.contains(edge)
        };
        needs.extend(deleted[0].symmetric_difference(&deleted[1]).filter(is_context).map(|&edge| Fact::Present(edge)));
        Ok(needs)
    }

    /// Takes a step, which needs its states to stay apart, its transitions too, and what it deletes to stay apart
    /// from all that it does not match. Gives the deleted transitions.
    fn take(&mut self, step: &Step, lts: &mut Plain, needs: &mut Vec<Fact>) -> Checked<Vec<Edge>> {
        let before = lts.edges.clone();
        let done = self.checker.apply(lts, step)?;
        let offset = self.rules[0].left_states();
        let (ours, theirs): (Vec<State>, Vec<State>) = step.states.iter().partition(|&&state| state < offset);
        needs.extend(ours.iter().flat_map(|&a| theirs.iter().map(move |&b| Fact::Same(vec![[a, b]], None))));
        let alphabet = &self.checker.alphabet;
        for &a in &done.matched {
            let must_differ = |b: &&Edge| {
                if done.matched.contains(b) { a.ends() == b.ends() && a < **b } else { done.deleted.contains(&a) }
            };
            needs.extend(
                before
                    .iter()
                    .filter(|b| alphabet.name(a.label) == alphabet.name(b.label))
                    .filter(must_differ)
                    .map(|&b| same(a, b)),
            );
        }
        Ok(done.deleted)
    }
}
