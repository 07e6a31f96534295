//! Rules made ready for matching, and the matches that they have in an LTS.

use std::ops::ControlFlow;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::hints::Hints;
use super::host::{Host, name_bit};
use super::matcher::{Search, UNPLACED, Visit};
use super::plan::Plan;
use super::step::{Derivation, Match};
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Graph, Label, LabelIndex, State, Transition};
use crate::rule::{Diagram, Numbered, PlainRules, Rule, RuleId, Symmetry};

/// A rule and the place of one of its [`Rule::points`], from which a search starts.
pub type Anchor = (RuleId, usize);

/// What is worked out about a rule when it is first needed, so that unrelated rules cost nothing.
#[derive(Debug)]
struct Prepared {
    /// The [`name_bit`]s of its left labels.
    names: u64,
    diagram: OnceLock<Box<Diagram>>,
    is_symmetric: OnceLock<bool>,
    plans: Vec<OnceLock<Box<Plan>>>,
}

impl Prepared {
    fn new(rule: &Rule, alphabet: &Alphabet) -> Self {
        Self {
            names: rule
                .left
                .iter()
                .fold(0, |names, own| names | name_bit(alphabet, own.label)),
            diagram: OnceLock::new(),
            is_symmetric: OnceLock::new(),
            plans: rule.points().map(|_| OnceLock::new()).collect(),
        }
    }
}

/// Finds the matches of a list of rules. Threads can share one.
#[derive(Debug)]
pub struct Rewriter<'r> {
    /// The rules.
    pub rules: &'r PlainRules,
    prepared: Numbered<RuleId, Prepared>,
    frequencies: FxHashMap<Label, u64>,
    /// One anchor for each rule that is in use.
    anchors: LabelIndex<Anchor>,
}

/// Fills `cell` by work that may hit a limit. That work is not charged to the caller's budget: which thread gets
/// to do it is a matter of chance, and must not show in the results.
fn cached<'c, T>(
    cell: &'c OnceLock<T>,
    fuel: &Fuel,
    make: impl FnOnce(&mut Fuel) -> Limited<T>,
) -> Limited<&'c T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make(&mut fuel.unmetered()).map(|value| cell.get_or_init(|| value)),
    }
}

impl<'r> Rewriter<'r> {
    /// For small LTSs, with the rules numbered `in_use`. A label counts as rare if few rules look for it, and each
    /// rule is anchored at a transition that it deletes, since that is where a step shows.
    pub fn new(
        rules: &'r PlainRules,
        in_use: impl Iterator<Item = RuleId> + Clone,
        alphabet: &Alphabet,
    ) -> Self {
        let mut frequencies = FxHashMap::default();
        for transition in in_use.clone().flat_map(|rule| &rules[rule].left) {
            *frequencies.entry(transition.label).or_default() += 1;
        }
        Self::anchored(rules, in_use, alphabet, frequencies, Rule::keeps)
    }

    /// The same with all of `rules` in use.
    pub fn of_all(rules: &'r PlainRules, alphabet: &Alphabet) -> Self {
        Self::new(rules, rules.ids(), alphabet)
    }

    /// For a model in which each left label matches `frequencies` transitions. Each rule is anchored at its rarest.
    pub fn for_model(
        rules: &'r PlainRules,
        alphabet: &Alphabet,
        frequencies: FxHashMap<Label, u64>,
    ) -> Self {
        Self::anchored(rules, rules.ids(), alphabet, frequencies, |_, _| false)
    }

    /// Anchors each rule at its rarest left transition, but not at one to `avoid` if there is another.
    fn anchored(
        rules: &'r PlainRules,
        in_use: impl Iterator<Item = RuleId>,
        alphabet: &Alphabet,
        frequencies: FxHashMap<Label, u64>,
        avoid: impl Fn(&Rule, Transition) -> bool,
    ) -> Self {
        let mut anchors = Vec::new();
        for number in in_use {
            let rule = &rules[number];
            let rarest = rule.left.iter().enumerate().min_by_key(|&(_, &own)| {
                (
                    avoid(rule, own),
                    frequencies.get(&own.label),
                    rule.keeps(own),
                )
            });
            if let Some((point, transition)) = rarest {
                anchors.push((transition.label, (number, point)));
            } else {
                // Any state will do, but a deleted one has a demand, which rules out more.
                let state = rule.deleted_states().next().unwrap_or(State::MIN);
                anchors.push((Label::STATE, (number, rule.point_of(state))));
            }
        }
        Self {
            rules,
            prepared: rules.map(|rule| Prepared::new(rule, alphabet)),
            frequencies,
            anchors: LabelIndex::new(alphabet, anchors),
        }
    }

    /// The diagram of a rule.
    pub fn diagram(&self, rule: RuleId, alphabet: &Alphabet) -> &Diagram {
        self.prepared[rule]
            .diagram
            .get_or_init(|| Box::new(Diagram::of(&self.rules[rule], alphabet)))
    }

    /// Whether a symmetry of the rule might move one of its left transitions or lone states.
    pub fn is_symmetric(&self, rule: RuleId, alphabet: &Alphabet, fuel: &Fuel) -> Limited<bool> {
        let is_symmetric = cached(&self.prepared[rule].is_symmetric, fuel, |fuel| {
            let symmetry = Symmetry::new(self.diagram(rule, alphabet), fuel)?;
            Ok(self.rules[rule]
                .matched_points()
                .any(|point| symmetry.may_move(point)))
        })?;
        Ok(*is_symmetric)
    }

    /// The anchors that fit a transition with this label. Every match has one of these.
    pub fn anchors(&self, alphabet: &Alphabet, label: Label) -> impl Iterator<Item = Anchor> {
        self.anchors.fitting(alphabet, label).copied()
    }

    /// Visits the matches that map `anchor` onto `transition`, idle ones included, and says whether `visit` ended that.
    /// See [`Search::once_per_class`], which holds unless there are `hints`.
    pub fn search(
        &self,
        (rule, anchor): Anchor,
        transition: Transition,
        (host, alphabet): (&Host, &Alphabet),
        hints: Option<&mut Hints>,
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<bool> {
        let plan = cached(&self.prepared[rule].plans[anchor], fuel, |fuel| {
            let symmetry = Symmetry::new(self.diagram(rule, alphabet), fuel)?;
            // A label that is not listed does not occur.
            let frequency = |label| self.frequencies.get(&label).copied().unwrap_or(0);
            Plan::new(
                &self.rules[rule],
                anchor,
                alphabet,
                frequency,
                symmetry,
                fuel,
            )
            .map(Box::new)
        })?;
        let found = Match {
            rule,
            states: smallvec![UNPLACED; plan.demands.len()],
            values: smallvec![None; plan.last_uses.len()],
        };
        let once_per_class = hints.is_none();
        let images = SmallVec::new();
        Search {
            rule: &self.rules[rule],
            plan,
            anchor,
            alphabet,
            host,
            once_per_class,
            hints,
            fuel,
            visit,
            found,
            images,
            unkeyed_failures: 0,
        }
        .take(transition)
    }

    /// Visits one match of each symmetry class whose anchor falls on one of `transitions`, idle ones included.
    pub fn matches(
        &self,
        transitions: impl IntoIterator<Item = Transition>,
        (host, alphabet): (&Host, &Alphabet),
        wanted: impl Fn(RuleId) -> bool,
        fuel: &mut Fuel,
        visit: Visit,
    ) -> Limited<()> {
        let mut last: Option<Label> = None;
        let mut anchors: SmallVec<[Anchor; 32]> = SmallVec::new();
        for transition in transitions {
            if last != Some(transition.label) {
                last = Some(transition.label);
                if alphabet.is_overgrown(transition.label) {
                    return fuel.give_up();
                }
                anchors.clear();
                anchors.extend(
                    self.anchors(alphabet, transition.label)
                        .filter(|&(rule, _)| {
                            self.prepared[rule].names & host.lacking == 0 && wanted(rule)
                        }),
                );
            }
            fuel.burn(1)?;
            for &anchor in &anchors {
                if self.search(anchor, transition, (host, alphabet), None, fuel, visit)? {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Up to `most` steps whose anchor falls on one of `transitions`, no two of them symmetric.
    pub fn steps(
        &self,
        transitions: impl IntoIterator<Item = Transition>,
        (host, alphabet): (&Host, &Alphabet),
        most: usize,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Match>> {
        let mut steps = Vec::new();
        self.matches(
            transitions,
            (host, alphabet),
            |rule| !self.rules[rule].is_inert(),
            fuel,
            &mut |found| {
                if !found.is_idle(&self.rules[found.rule], host, alphabet) {
                    steps.push(found.clone());
                }
                if steps.len() < most {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        )?;
        Ok(steps)
    }

    /// Up to `most` steps anywhere in `graph`, no two of them symmetric.
    pub fn steps_in(
        &self,
        graph: &Graph,
        alphabet: &Alphabet,
        most: usize,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Match>> {
        fuel.burn(graph.size())?;
        self.steps(
            self.sites(graph, alphabet),
            (&Host::of(alphabet, graph), alphabet),
            most,
            fuel,
        )
    }

    /// Whether some rule is anchored at a state.
    pub fn starts_at_states(&self, alphabet: &Alphabet) -> bool {
        self.anchors(alphabet, Label::STATE).next().is_some()
    }

    /// All of `graph` that an anchor can fall on.
    pub fn sites<'g>(
        &self,
        graph: &'g Graph,
        alphabet: &Alphabet,
    ) -> impl Iterator<Item = Transition> + use<'g> {
        graph
            .transitions_and_states()
            .take(if self.starts_at_states(alphabet) {
                usize::MAX
            } else {
                graph.transitions().len()
            })
    }

    /// All the matches in `graph`, one of each symmetry class, idle ones included.
    pub fn matches_in(
        &self,
        graph: &Graph,
        alphabet: &Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<Vec<Match>> {
        let mut matches = Vec::new();
        let mut room = Ok(());
        let meter = fuel.unmetered();
        self.matches(
            self.sites(graph, alphabet),
            (&Host::of(alphabet, graph), alphabet),
            |_| true,
            fuel,
            &mut |found| {
                matches.push(found.clone());
                room = meter.room_for(2 * matches.len() * size_of::<Match>());
                if room.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            },
        )?;
        room.map(|()| matches)
    }

    /// Takes the first step that it finds until there is none, and gives the steps and the normal form.
    pub fn normalise(
        &self,
        mut graph: Graph,
        alphabet: &mut Alphabet,
        fuel: &mut Fuel,
    ) -> Limited<(Derivation, Graph)> {
        let mut derivation = Derivation::default();
        while let Some(step) = self.steps_in(&graph, alphabet, 1, fuel)?.pop() {
            graph = self.after(&step, &graph, alphabet);
            derivation.0.push(step);
        }
        Ok((derivation, graph))
    }

    /// The result of a step on `graph`.
    pub fn after(&self, step: &Match, graph: &Graph, alphabet: &mut Alphabet) -> Graph {
        step.effect(
            &self.rules[step.rule],
            graph.states.len() as State,
            alphabet,
        )
        .on(graph)
    }
}
