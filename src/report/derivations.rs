//! An LTS with derivations from it, step by step: the common shape of counterexamples, joins and loops.

use super::words::{self, Labels};
use crate::check::{Counterexample, Runs};
use crate::conflict::{Concrete, Conflict, Situation};
use crate::diagnostic::{brief, counted, listed};
use crate::format::title;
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

impl Transformation {
    /// The one from `graph` to `result`, which `graph` then becomes.
    fn advance(graph: &mut Graph, caption: String, result: Graph) -> Self {
        let mut added = result.transitions().to_vec();
        added.retain(|&transition| !graph.has(transition));
        graph.clone_from(&result);
        Self {
            caption,
            added,
            result,
        }
    }
}

impl Part<'_> {
    fn steps(&self) -> &[Match] {
        match self {
            Self::Steps(steps, _) => steps,
            Self::Names(_) | Self::Stage(..) => &[],
        }
    }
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
        let mut pins = self.pins.clone();
        pins.sort_unstable();
        let has_just_pins = self.ends.iter().chain([&self.start]).all(|graph| {
            let transitions = graph.transitions().iter();
            transitions.filter(|own| own.touches(0)).eq(&pins)
        });
        let steps = self.sides.iter().flatten().flat_map(Part::steps);
        let is_matched = steps
            .chain(self.matches.iter().flatten())
            .any(|found| found.states.contains(&0));
        self.hides_initial = has_just_pins && !is_matched;
        self
    }

    pub fn of_counterexample(counterexample: Counterexample<'s>) -> Self {
        let found = counterexample.evidence;
        let sides = [0, 1].map(|side| match counterexample.runs {
            Some(runs) => parts_of_run(counterexample.system, runs, side),
            None => vec![Part::Steps(
                found.derivations[side].0.clone(),
                found.is_pass,
            )],
        });
        let mut shown = Self::new(
            counterexample.rule_set,
            found.alphabet.clone(),
            found.start.clone(),
            sides.into(),
            found.results.to_vec(),
        );
        shown.persistent = found.persistent.clone();
        shown.pins = found.pins.clone();
        shown.matches = Some(found.matches.clone());
        shown.lead = found.lead.clone();
        if found.has_extra_initial && counterexample.runs.is_none() {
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
    pub fn of_join(system: &'s RuleSet, join: &Join, mut alphabet: Alphabet) -> Self {
        alphabet.sample.clone_from(&join.sample);
        let graph = &join.graph;
        let order = graph.reading_order();
        let concrete = Concrete::new(system, graph, &order, 0, &mut alphabet);
        let start = Graph::new(
            order.iter().map(|&state| graph.status(state)).collect(),
            concrete.transitions(graph, &mut alphabet),
        );
        let derivations = join.derivations.each_ref().map(|Derivation(steps)| {
            let steps = steps.iter().map(|step| concrete.step(step, &mut alphabet));
            Derivation(steps.collect())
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
        if self.pins.is_empty() {
            None
        } else if self.hides_initial {
            Some(
                "In the JSON and the .aut files, a new initial state with a `pin` transition \
                 to each of those states stands for that model.",
            )
        } else {
            Some(
                "A `pin` transition is made up: it stands for whatever else a real model has \
                 at that state.",
            )
        }
    }

    /// The first step of a derivation after the lead.
    pub fn first_step(&self, side: usize) -> Option<&Match> {
        let mut parts = self.sides[side].iter();
        parts.find_map(|part| part.steps().get(self.lead.0.len()))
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
        for part in self.sides[side].clone() {
            let room = most - shown.len();
            match part {
                Part::Steps(steps, is_pass) => {
                    let input = graph.clone();
                    for at in 0..steps.len().min(room) {
                        let (caption, result) = if is_pass {
                            self.pass_so_far(&steps[..=at], &input, &graph)
                        } else {
                            self.step(&steps[at], &graph)
                        };
                        shown.push(Transformation::advance(&mut graph, caption, result));
                    }
                }
                Part::Stage(stage, naming) if room > 0 => {
                    let (caption, result) = self.stage(stage, naming, &graph);
                    shown.push(Transformation::advance(&mut graph, caption, result));
                }
                Part::Stage(..) => {}
                Part::Names(names) => graph = graph.left().entered(names),
            }
        }
        shown
    }

    /// The caption and the result of a step from `graph`.
    fn step(&mut self, step: &Match, graph: &Graph) -> (String, Graph) {
        let first_fresh = graph.states.len() as State;
        let effect = step.effect(
            &self.system.rules[step.rule],
            first_fresh,
            &mut self.alphabet,
        );
        (
            self.caption(step, Some(graph), first_fresh),
            effect.on(graph),
        )
    }

    /// The same for the last of some `matches` of a pass over `input`. The others have led to `graph`.
    fn pass_so_far(&mut self, matches: &[Match], input: &Graph, graph: &Graph) -> (String, Graph) {
        let last = matches.last().expect("there is a match to show");
        let caption = self.caption(last, None, graph.states.len() as State);
        let (_, result) = Pass::over(input, matches, &self.system.rules, &mut self.alphabet);
        (caption, result)
    }

    /// The same for a stage without rules.
    fn stage(&mut self, stage: &Stage, naming: Naming, graph: &Graph) -> (String, Graph) {
        let Work::Operation(operation) = &stage.work else {
            unreachable!("a stage of rules is shown by its steps")
        };
        let result = operation.on_graph(graph, naming, &mut self.alphabet);
        let deed = if result == *graph {
            "changes nothing"
        } else {
            "is applied"
        };
        (format!("`{}` {deed}", brief(&title(&stage.work))), result)
    }

    /// What a step does. If the LTS `before` it is given, it says what was there already.
    fn caption(&mut self, step: &Match, before: Option<&Graph>, first_fresh: State) -> String {
        let rule = &self.system.rules[step.rule];
        let effect = step.effect(rule, first_fresh, &mut self.alphabet);
        let (known, mut added): (Vec<Transition>, Vec<Transition>) = effect
            .produced
            .iter()
            .partition(|&&transition| before.is_some_and(|graph| graph.has(transition)));
        added.extend((first_fresh..first_fresh + effect.fresh).map(Transition::of_state));
        let mut deleted = effect.deleted.to_vec();
        deleted.extend(effect.dropped.iter().copied().map(Transition::of_state));

        let mut deeds = Vec::new();
        for (verb, items) in [
            ("deletes", deleted),
            ("adds", added),
            ("finds already there", known),
        ] {
            if !items.is_empty() {
                let arrows = items
                    .iter()
                    .map(|&item| self.labels.arrow(item, &self.alphabet));
                deeds.push(format!("{verb} {}", listed(arrows, MOST_NAMED)));
            }
        }
        if deeds.is_empty() {
            deeds.push("changes nothing".into());
        }
        let name = words::rule(self.system, step.rule);
        if rule.parameters.is_empty() {
            format!("{name} {}", deeds.join("; "))
        } else {
            format!("{name} with {} {}", self.values(step), deeds.join("; "))
        }
    }

    /// `#x = VALUE` for the parameters of a step.
    fn values(&self, step: &Match) -> String {
        let parameters = &self.system.rules[step.rule].parameters;
        let mut values = Vec::new();
        for (parameter, &value) in parameters.iter().zip(step.values.iter().flatten()) {
            let shown = match self.alphabet.term_text(value, parameter.sort).trim() {
                "" => "nothing".into(),
                text => self.labels.cut(text),
            };
            values.push(format!("#{} = {shown}", brief(&parameter.name)));
        }
        listed(values, MOST_NAMED)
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
