//! An LTS with derivations from it, step by step: the common shape of counterexamples, joins and loops.

use super::words::{self, Labels};
use crate::check::{Counterexample, Runs};
use crate::conflict::{Concrete, Conflict, Situation};
use crate::diagnostic::{brief, counted, listed};
use crate::format::writer;
use crate::join::Join;
use crate::lts::{Alphabet, Graph, State, StateName, Transition};
use crate::matching::{Derivation, Match, Pass};
use crate::preservation::Change;
use crate::rule::{Naming, RuleSet, RuleSystem, Stage, Work};
use crate::termination::Loop;

/// The most transitions that one sentence names.
const MOST_NAMED: usize = 6;

/// A stretch of a derivation.
#[derive(Clone)]
enum Part<'s> {
    /// Steps, and whether they are the matches of one pass.
    Steps(Vec<Match>, bool),
    /// One stage leaves the LTS, and the next enters it with these names. It is not shown.
    Names(&'s [StateName]),
    /// A stage without rules.
    Stage(&'s Stage, Naming<'s>),
}

/// See the module.
pub struct Derivations<'s> {
    pub system: &'s RuleSet,
    pub alphabet: Alphabet,
    pub labels: Labels,
    pub start: Graph,
    /// Whether state 0 is an initial state that autconf has added and that plays no part, and so is left out.
    pub hides_initial: bool,
    /// The states that stand for ones with more transitions in a real model.
    pub persistent: Vec<State>,
    /// The transitions that autconf has added for the rest of a model.
    pub pins: Vec<Transition>,
    /// The two matches in conflict, if it is about a conflict.
    pub matches: Option<[Match; 2]>,
    /// The steps that come before that conflict.
    pub lead: Derivation,
    sides: Vec<Vec<Part<'s>>>,
    /// Where each derivation ends.
    pub ends: Vec<Graph>,
}

/// One step, or one stage without rules.
pub struct Transformation {
    /// What happens, in a sentence.
    pub caption: String,
    /// The transitions that are new.
    pub added: Vec<Transition>,
    pub result: Graph,
}

impl<'s> Derivations<'s> {
    fn new(
        system: &'s RuleSet,
        alphabet: Alphabet,
        start: Graph,
        sides: Vec<Vec<Part<'s>>>,
        ends: Vec<Graph>,
    ) -> Self {
        let labels = Labels::of(
            ends.iter()
                .chain([&start])
                .flat_map(Graph::transitions)
                .copied(),
            &alphabet,
        );
        let persistent = start
            .present()
            .filter(|&state| start.status(state).is_fixed())
            .collect();
        Self {
            system,
            alphabet,
            labels,
            start,
            hides_initial: false,
            persistent,
            pins: Vec::new(),
            matches: None,
            lead: Derivation::default(),
            sides,
            ends,
        }
    }

    pub fn of_steps(
        system: &'s RuleSet,
        mut alphabet: Alphabet,
        start: Graph,
        derivations: Vec<Derivation>,
    ) -> Self {
        let ends = derivations
            .iter()
            .map(|steps| steps.end(&start, &system.rules, &mut alphabet))
            .collect();
        Self::new(
            system,
            alphabet,
            start,
            derivations
                .into_iter()
                .map(|steps| vec![Part::Steps(steps.0, false)])
                .collect(),
            ends,
        )
    }

    /// Leaves out state 0 if it has just the `pins` from start to end.
    fn without_initial(mut self) -> Self {
        let own = |graph: &Graph| {
            graph
                .transitions()
                .iter()
                .copied()
                .filter(|transition| transition.touches(0))
                .collect::<Vec<_>>()
        };
        let mut steps = self.sides.iter().flatten().flat_map(|part| {
            if let Part::Steps(steps, _) = part {
                &steps[..]
            } else {
                &[]
            }
        });
        let mut pins = self.pins.clone();
        pins.sort_unstable();
        self.hides_initial = self
            .ends
            .iter()
            .chain([&self.start])
            .all(|graph| own(graph) == pins)
            && steps.all(|step| !step.states.contains(&0))
            && self
                .matches
                .iter()
                .flatten()
                .all(|found| !found.states.contains(&0));
        self
    }

    pub fn of_counterexample(
        Counterexample {
            system,
            rule_set,
            evidence: found,
            runs,
            ..
        }: Counterexample<'s>,
    ) -> Self {
        let side = |side: usize| match runs {
            Some(runs) => parts_of_run(system, runs, side),
            None => vec![Part::Steps(
                found.derivations[side].0.clone(),
                found.is_pass,
            )],
        };
        let shown = Self::new(
            rule_set,
            found.alphabet.clone(),
            found.start.clone(),
            vec![side(0), side(1)],
            found.results.to_vec(),
        );
        let shown = Self {
            persistent: found.persistent.clone(),
            pins: found.pins.clone(),
            matches: Some(found.matches.clone()),
            lead: found.lead.clone(),
            ..shown
        };
        if found.has_extra_initial && runs.is_none() {
            shown.without_initial()
        } else {
            shown
        }
    }

    pub fn of_loop(system: &'s RuleSet, found: &Loop) -> Self {
        Self::of_steps(
            system,
            found.alphabet.clone(),
            found.start.clone(),
            vec![found.derivation.clone()],
        )
        .without_initial()
    }

    /// The join of a case, whose derivations begin with its two matches.
    pub fn of_join(
        system: &'s RuleSet,
        Join {
            graph,
            derivations,
            sample,
        }: &Join,
        mut alphabet: Alphabet,
    ) -> Self {
        alphabet.sample.clone_from(sample);
        let order = graph.reading_order();
        let concrete = Concrete::new(system, graph, &order, 0, &mut alphabet);
        let start = Graph::new(
            order.iter().map(|&state| graph.status(state)).collect(),
            concrete.transitions(graph, &mut alphabet),
        );
        let derivations = derivations.each_ref().map(|steps| {
            Derivation(
                steps
                    .0
                    .iter()
                    .map(|step| concrete.step(step, &mut alphabet))
                    .collect(),
            )
        });
        let matches = Some(derivations.each_ref().map(|steps| steps.0[0].clone()));
        Self {
            matches,
            ..Self::of_steps(system, alphabet, start, derivations.into())
        }
    }

    /// A critical pair, with the one step of each side.
    pub fn of_situation(system: &'s RuleSet, situation: &Situation, alphabet: &Alphabet) -> Self {
        let sides = situation
            .matches
            .iter()
            .map(|found| Derivation(vec![found.clone()]))
            .collect();
        Self {
            matches: Some(situation.matches.clone()),
            ..Self::of_steps(system, alphabet.clone(), situation.graph.clone(), sides)
        }
    }

    /// The step, or else the `stage`, that changes behaviour.
    pub fn of_change(file: &'s RuleSystem, change: &Change, stage: usize) -> Self {
        let part = match &change.step {
            Some(step) => Part::Steps(vec![step.clone()], false),
            None => Part::Stage(&file.stages[stage], file.naming()),
        };
        Self {
            pins: change.pins.clone(),
            ..Self::new(
                &file.all,
                change.alphabet.clone(),
                change.start.clone(),
                vec![vec![part]],
                vec![change.result.clone()],
            )
        }
    }

    /// Whether a state is shown.
    pub fn shows(&self, state: State) -> bool {
        state > 0 || !self.hides_initial
    }

    /// A sentence on what the two matches conflict on.
    pub fn conflict(&self) -> Option<String> {
        let matches = self.matches.as_ref()?;
        let (conflicts, alphabet) = self.conflicts();
        let sentence = words::conflict(
            self.system,
            matches,
            conflicts.first()?,
            &self.labels,
            &alphabet,
        );
        Some(match self.lead.0.len() {
            0 => sentence,
            steps => format!(
                "Both orders begin with the same {}. {sentence}",
                counted(steps, "step")
            ),
        })
    }

    /// What the two matches conflict on, with the labels of that.
    pub fn conflicts(&self) -> (Vec<Conflict>, Alphabet) {
        let mut alphabet = self.alphabet.clone();
        let graph = self
            .lead
            .end(&self.start, &self.system.rules, &mut alphabet);
        let conflicts = self
            .matches
            .iter()
            .flat_map(|matches| {
                Conflict::between(matches, &graph, &self.system.rules, &mut alphabet)
            })
            .collect();
        (conflicts, alphabet)
    }

    /// What the pins are, if there are any.
    pub fn on_pins(&self) -> Option<&'static str> {
        (!self.pins.is_empty()).then_some(if self.hides_initial { "In the JSON and the .aut files, a new initial state with a `pin` transition to each of those states stands for that model." } else { "A `pin` transition is made up: it stands for whatever else a real model has at that state." })
    }

    /// The first step of a derivation after the lead.
    pub fn first_step(&self, side: usize) -> Option<&Match> {
        self.sides[side].iter().find_map(|part| {
            if let Part::Steps(steps, _) = part {
                steps.get(self.lead.0.len())
            } else {
                None
            }
        })
    }

    /// The number of steps and stages in a derivation.
    pub fn length(&self, side: usize) -> usize {
        let length = |part: &Part| match part {
            Part::Steps(steps, _) => steps.len(),
            Part::Names(_) => 0,
            Part::Stage(..) => 1,
        };
        self.sides[side].iter().map(length).sum()
    }

    /// The first `most` of them.
    pub fn transformations(&mut self, side: usize, most: usize) -> Vec<Transformation> {
        let mut shown = Vec::new();
        let mut graph = self.start.clone();
        let rules = &self.system.rules;
        let mut show = |caption: String, before: &mut Graph, result: Graph| {
            let added = result
                .transitions()
                .iter()
                .copied()
                .filter(|&transition| !before.has(transition))
                .collect();
            *before = result.clone();
            shown.push(Transformation {
                caption,
                added,
                result,
            });
        };
        let mut room = 0..most;
        for part in self.sides[side].clone() {
            match part {
                Part::Steps(steps, is_pass) => {
                    let input = graph.clone();
                    for (at, _) in (0..steps.len()).zip(&mut room) {
                        let caption = self.caption(
                            &steps[at],
                            (!is_pass).then_some(&graph),
                            graph.states.len() as State,
                        );
                        let result = if is_pass {
                            Pass::over(&input, &steps[..=at], rules, &mut self.alphabet).1
                        } else {
                            steps[at]
                                .effect(
                                    &rules[steps[at].rule],
                                    graph.states.len() as State,
                                    &mut self.alphabet,
                                )
                                .on(&graph)
                        };
                        show(caption, &mut graph, result);
                    }
                }
                Part::Stage(
                    Stage {
                        work: work @ Work::Operation(operation),
                        ..
                    },
                    naming,
                ) if room.next().is_some() => {
                    let result = operation.on_graph(&graph, naming, &mut self.alphabet);
                    let caption = format!(
                        "`{}` {}",
                        brief(&writer::title(work)),
                        if result == graph {
                            "changes nothing"
                        } else {
                            "is applied"
                        }
                    );
                    show(caption, &mut graph, result);
                }
                Part::Stage(..) => {}
                Part::Names(names) => graph = graph.left().entered(names),
            }
        }
        shown
    }

    fn caption(&mut self, step: &Match, before: Option<&Graph>, first_fresh: State) -> String {
        let rule = &self.system.rules[step.rule];
        let effect = step.effect(rule, first_fresh, &mut self.alphabet);
        let (known, new): (Vec<Transition>, Vec<Transition>) = effect
            .produced
            .iter()
            .partition(|&&transition| before.is_some_and(|graph| graph.has(transition)));
        let items = |transitions: &[Transition], states: &mut dyn Iterator<Item = State>| {
            listed(
                transitions
                    .iter()
                    .copied()
                    .chain(states.map(Transition::of_state))
                    .map(|transition| self.labels.arrow(transition, &self.alphabet)),
                MOST_NAMED,
            )
        };
        let deeds = [
            (
                "deletes",
                items(&effect.deleted, &mut effect.dropped.iter().copied()),
            ),
            (
                "adds",
                items(&new, &mut (first_fresh..first_fresh + effect.fresh)),
            ),
            (
                "finds already there",
                items(&known, &mut std::iter::empty()),
            ),
        ];
        let mut deeds: Vec<String> = deeds
            .into_iter()
            .filter(|(_, what)| !what.is_empty())
            .map(|(verb, what)| format!("{verb} {what}"))
            .collect();
        deeds.extend(deeds.is_empty().then(|| "changes nothing".into()));
        let values = rule
            .parameters
            .iter()
            .zip(step.values.iter().flatten())
            .map(|(parameter, &value)| {
                let text = self.alphabet.term_text(value, parameter.sort);
                format!(
                    "#{} = {}",
                    brief(&parameter.name),
                    if text.trim().is_empty() {
                        "nothing".into()
                    } else {
                        self.labels.cut(text.trim())
                    }
                )
            });
        let values = Some(listed(values, MOST_NAMED)).filter(|values| !values.is_empty());
        format!(
            "{}{} {}",
            words::rule(self.system, step.rule),
            values.map_or(String::new(), |values| format!(" with {values}")),
            deeds.join("; ")
        )
    }
}

fn parts_of_run<'s>(file: &'s RuleSystem, runs: &Runs, side: usize) -> Vec<Part<'s>> {
    let mut steps = runs.steps[side].iter();
    let mut parts = Vec::new();
    for stage in &file.stages {
        parts.push(Part::Names(stage.state_names()));
        parts.push(match stage.rules() {
            Some(rules) => Part::Steps(
                steps
                    .next()
                    .expect("a run has steps for each stage of rules")
                    .0
                    .clone(),
                runs.once || rules.once,
            ),
            None => Part::Stage(stage, file.naming()),
        });
    }
    parts
}
