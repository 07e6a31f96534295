//! Checks the claims about behaviour: that rules preserve an equivalence, or that two LTSs are not equivalent.
//!
//! Classes of states are a bisimulation if all the states of a class have one [`Signature`]. Splitting one class of
//! all states by signatures, again and again, never parts equivalent states. So states that it parts are not.

use crate::certificate::data::Networks;
use std::collections::{BTreeMap, BTreeSet};

use super::exclusions::Granted;
use super::plain::Plain;
use super::{Checked, Checker, Fault, Rules, refuse, require, stages, within};
use crate::certificate::data::{
    Behaviour, Certificate, Change, Claim, Minimised, Relation, Termination,
};
use crate::limit::Fuel;
use crate::lts::{Equivalence, Label, Node, State, Transition, Way, label};
use crate::rule::{Actions, Names, Observable, Operation, Rule, RuleId, RuleSystem, Stage, Work};

/// What an observer sees of a transition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seen {
    /// A label, with the hidden actions taken out.
    Label(Label),
    /// An internal step, where the equivalence passes over those.
    Silent,
    /// Whatever the context lets this glue state do.
    Context(State),
}

/// Two LTSs side by side: for each state, its transitions.
pub type Union = Vec<Vec<(Seen, usize)>>;

/// What a state can do after internal steps within its class, and whether those can go on for ever.
type Signature = (BTreeSet<(Seen, u32)>, bool);

/// Whether a step is internal and stays within its class.
fn is_inert(source: usize, (seen, target): (Seen, usize), class: &[u32]) -> bool {
    seen == Seen::Silent && class[source] == class[target]
}

/// Checks a certificate with a claim on behaviour.
pub fn check(
    system: &RuleSystem,
    certificate: &Certificate,
    claim: &Behaviour,
    granted: Granted,
    fuel: &mut Fuel,
) -> Checked {
    let Certificate {
        format,
        dialect: _,
        verdict,
        termination,
        counterexample,
        pairs,
        once,
        stages,
        runs,
        behaviour: _,
        minimised,
        exclusions,
        method,
    } = certificate;
    require(
        claim.internal == system.internal_action(),
        Fault::OtherInternalAction,
    )?;
    let hidden = Names::of(&claim.hide).listed;
    require(
        hidden
            .iter()
            .all(|name| system.dialect().name(name) == name),
        Fault::NoName,
    )?;
    require(
        counterexample.is_none() && pairs.is_empty() && exclusions.is_none() && method.is_none(),
        Fault::UselessEvidence,
    )?;
    let has_termination = !matches!(termination, Termination::Unknown);
    require(
        !has_termination || (!once && system.sole_stage().is_some_and(|stage| !stage.once)),
        Fault::NeedlessTermination,
    )?;
    let confluent = if stages.is_empty() && minimised.is_empty() {
        0
    } else {
        stages::check_parts(system, certificate, granted, fuel)?
    };
    let rules = Rules::new(system, &system.all);
    let checker = &mut rules.checker(*format, fuel);
    // Rules with laws are meant for networks, where it is of no use that each LTS keeps its behaviour.
    let is_about_networks =
        !system.laws.is_empty() && matches!(verdict, Claim::Preserved | Claim::NotPreserved);
    require(
        claim.networks.is_some() == is_about_networks,
        Fault::WrongEvidence,
    )?;
    match (verdict, claim.preserved_from, &claim.change, runs) {
        (_, None, None, None) => match (verdict, &claim.networks) {
            (Claim::Preserved, Some(Networks::Relation(classes))) => {
                checker.preserves_every_network(classes, claim)?
            }
            (Claim::NotPreserved, Some(Networks::Change(components))) => {
                checker.changes_a_network(components, claim)?
            }
            _ => return refuse(Fault::WrongEvidence),
        },
        _ if is_about_networks => return refuse(Fault::WrongEvidence),
        (Claim::Preserved, Some(0), None, None) => {
            checker.preserves(claim, &system.stages, *once)?
        }
        // Up to that stage there is one result, and from there on every result behaves like that one.
        (Claim::Confluent, Some(from), None, None) => {
            require(
                from < system.stages.len() && system.rule_stages_among(from) <= confluent,
                Fault::StageUnsettled,
            )?;
            checker.preserves(claim, &system.stages[from..], *once)?;
        }
        (Claim::NotPreserved, None, Some(change), None) => {
            checker.changes_behaviour(change, claim)?
        }
        (Claim::NotConfluent, None, None, Some(runs)) => {
            let ends = checker.ends_of_runs(runs, *once)?;
            checker.require_different(&ends, claim)?;
        }
        _ => return refuse(Fault::WrongEvidence),
    }
    checker.termination(termination)
}

impl Checker<'_, '_> {
    /// What an observer sees of a label.
    pub(super) fn seen(&mut self, label: Label, claim: &Behaviour) -> Seen {
        let hidden = Names::of(&claim.hide);
        let naming = self.system.naming();
        let internal = self.alphabet.intern(&claim.internal);
        let shown = if self.alphabet.is_concrete(label) {
            let text = self.alphabet.text(label).into_owned();
            self.alphabet.intern(
                &Actions::Hide(hidden)
                    .on(&text, naming)
                    .expect("hiding deletes no transition"),
            )
        } else if let Node::Action(name, _) = self.alphabet.node(label.term())
            && hidden.has(self.alphabet.symbol_text(name), naming)
        {
            internal
        } else {
            // A label with parameters counts as one of its own. Any values only make labels equal, or internal.
            label
        };
        if shown == internal && claim.equivalence != Equivalence::Bisim {
            Seen::Silent
        } else {
            Seen::Label(shown)
        }
    }

    /// The transitions of two LTSs of `states` states each.
    fn union(
        &mut self,
        sides: [Vec<Transition>; 2],
        states: usize,
        claim: &Behaviour,
    ) -> Checked<Union> {
        self.fuel.room_for(64 * states)?;
        let mut union = vec![Vec::new(); 2 * states];
        for (transitions, first) in sides.into_iter().zip([0, states]) {
            self.fuel.burn(transitions.len() * (1 + claim.hide.len()))?;
            for transition in transitions {
                union[first + transition.source as usize].push((
                    self.seen(transition.label, claim),
                    first + transition.target as usize,
                ));
            }
        }
        Ok(union)
    }

    /// For each state, whether it can take inert steps for ever.
    fn endless_states(&mut self, union: &Union, class: &[u32]) -> Checked<Vec<bool>> {
        // Strike off each state that has no inert step to one that is left, until none goes.
        let mut is_endless = vec![true; union.len()];
        let mut has_struck = true;
        while has_struck {
            self.fuel.burn(union.len())?;
            has_struck = false;
            for state in 0..union.len() {
                let goes_on = union[state]
                    .iter()
                    .any(|&step| is_inert(state, step, class) && is_endless[step.1]);
                if is_endless[state] && !goes_on {
                    is_endless[state] = false;
                    has_struck = true;
                }
            }
        }
        Ok(is_endless)
    }

    /// The signature of each state.
    fn signatures(
        &mut self,
        union: &Union,
        class: &[u32],
        claim: &Behaviour,
    ) -> Checked<Vec<Signature>> {
        let is_endless = if claim.equivalence == Equivalence::DpbranchingBisim {
            self.endless_states(union, class)?
        } else {
            vec![false; union.len()]
        };
        let mut signatures = Vec::new();
        for (start, is_endless) in is_endless.into_iter().enumerate() {
            let mut visible = BTreeSet::new();
            let mut reached = BTreeSet::from([start]);
            let mut waiting = vec![start];
            while let Some(state) = waiting.pop() {
                self.fuel.burn(1)?;
                for &(seen, target) in &union[state] {
                    if !is_inert(state, (seen, target), class) {
                        visible.insert((seen, class[target]));
                    } else if reached.insert(target) {
                        waiting.push(target);
                    }
                }
            }
            signatures.push((visible, is_endless));
        }
        Ok(signatures)
    }

    /// Splits each class into the states that have one signature. Classes are numbered by their first states.
    fn refined(&mut self, union: &Union, class: &[u32], claim: &Behaviour) -> Checked<Vec<u32>> {
        let mut numbers: BTreeMap<(u32, Signature), u32> = BTreeMap::new();
        let mut finer = Vec::new();
        for (&old, signature) in class.iter().zip(self.signatures(union, class, claim)?) {
            let next = numbers.len() as u32;
            finer.push(*numbers.entry((old, signature)).or_insert(next));
        }
        Ok(finer)
    }

    /// The stage is a `minimise`, and the stages before it preserve its equivalence with nothing hidden.
    pub fn is_minimised(&mut self, claim: &Minimised, once: bool) -> Checked {
        let stages = &self.system.stages;
        let (Some(before), Some(Work::Operation(operation))) = (
            stages.get(claim.from..claim.stage),
            stages.get(claim.stage).map(|own| &own.work),
        ) else {
            return refuse(Fault::NoMinimise);
        };
        let behaviour = Behaviour {
            equivalence: operation.minimises().ok_or(Fault::NoMinimise)?,
            hide: Vec::new(),
            internal: self.system.internal_action().to_owned(),
            preserved_from: None,
            relations: claim.relations.clone(),
            change: None,
            networks: None,
        };
        self.preserves(&behaviour, before, once)
    }

    /// These `stages` preserve behaviour.
    fn preserves(&mut self, claim: &Behaviour, stages: &[Stage], once: bool) -> Checked {
        let mut relations: BTreeMap<RuleId, &Relation> = BTreeMap::new();
        for relation in &claim.relations {
            relations.insert(self.rule(&relation.rule)?, relation);
        }
        for stage in stages {
            match &stage.work {
                Work::Operation(operation) => self.operation_preserves(&**operation, claim)?,
                Work::Rules(rules) => {
                    for (id, rule) in rules.rule_set.rules.with_ids() {
                        let checked = match relations.get(&id) {
                            Some(relation) => {
                                self.relation(rule, relation, once || rules.once, claim)
                            }
                            None => refuse(Fault::NoRelation),
                        };
                        within(checked, || format!("rule {}", self.name(id)))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The classes are a bisimulation between the two sides, and relate each glue state to itself.
    pub fn relation(
        &mut self,
        rule: &Rule,
        relation: &Relation,
        once: bool,
        claim: &Behaviour,
    ) -> Checked {
        // Names, tests and other `forbid`s only take steps away, so a proof that ignores them holds all the same.
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
            named: _,
            fresh,
            left,
            right,
            parameters: _,
            tests: _,
            forbids,
        } = rule;
        let states = glue.len() + *fresh as usize + 1;
        require(
            relation
                .classes
                .iter()
                .all(|classes| classes.len() == states),
            Fault::WrongNumberOfClasses,
        )?;
        let mut union = self.union([left.clone(), right.clone()], states, claim)?;
        let class = relation.classes.concat();
        for state in (0..glue.len()).filter(|&state| glue[state]) {
            require(class[state] == class[states + state], Fault::GlueUnrelated)?;
            let is_closed = forbids
                .iter()
                .any(|forbid| forbid.closes(&self.alphabet) == Some((state as State, Way::Out)));
            // A state that may have no other transition has no context. One pass judges that only on its input.
            if once || !is_closed {
                for first in [0, states] {
                    let sink = first + states - 1;
                    union[first + state].push((Seen::Context(state as State), sink));
                }
            }
        }
        self.require_bisimulation(&union, &class, claim)
    }

    /// The states of each class can do the same.
    pub(super) fn require_bisimulation(
        &mut self,
        union: &Union,
        class: &[u32],
        claim: &Behaviour,
    ) -> Checked {
        let count = |class: &[u32]| class.iter().collect::<BTreeSet<_>>().len();
        require(
            count(&self.refined(union, class, claim)?) == count(class),
            Fault::NoBisimulation,
        )
    }

    /// The stage changes nothing that is observed: it hides and renames only what is hidden anyway.
    pub fn operation_preserves(&mut self, operation: &dyn Operation, claim: &Behaviour) -> Checked {
        let actions = match operation.observable() {
            Observable::Nothing => return Ok(()),
            Observable::Beyond(kept) => {
                return require(kept.implies(claim.equivalence), Fault::StageObservable);
            }
            Observable::Merging(_) => return refuse(Fault::StageObservable),
            Observable::Labels(actions) => actions,
        };
        let is_hidden = |name: &String| claim.hide.iter().any(|hidden| label::key(hidden) == *name);
        let is_action = |name: &String| label::action(name).is_some();
        let holds = match actions {
            Actions::Hide(Names {
                listed,
                matching,
                all_but,
            }) => !all_but && matching.is_empty() && listed.iter().all(is_hidden),
            Actions::Block(_) | Actions::Relabel(_) => false,
            Actions::Rename(names, replacements) => {
                replacements.is_empty()
                    && names.iter().all(|(old, new)| {
                        old == new
                            || (is_hidden(old)
                                && is_hidden(new)
                                && (is_action(new) || !is_action(old)))
                    })
            }
        };
        require(holds, Fault::StageObservable)
    }

    /// One step, or one stage without rules, takes the LTS to one that is not equivalent.
    pub fn changes_behaviour(
        &mut self,
        Change { lts, step, stage }: &Change,
        claim: &Behaviour,
    ) -> Checked {
        let start = self.lts(lts)?;
        let mut end = start.clone();
        let work = stage
            .and_then(|stage| self.system.stages.get(stage))
            .map(|stage| &stage.work);
        let number = match (step, stage, work) {
            (Some(step), _, None) => {
                let steps = self.steps(std::slice::from_ref(step))?;
                let has_rule = |own: &Stage| {
                    own.rules()
                        .is_some_and(|rules| rules.rule_set.find(&step.rule).is_some())
                };
                let number = self
                    .system
                    .stages
                    .iter()
                    .position(has_rule)
                    .expect("every rule is in a stage");
                end.enter(self.system.stages[number].state_names())?;
                self.derive(&mut end, &steps)?;
                number
            }
            (None, Some(number), Some(Work::Operation(operation))) => {
                self.operate(&mut end, &**operation)?;
                *number
            }
            _ => return refuse(Fault::NeitherStepNorStage),
        };
        for stage in &self.system.stages[..=number] {
            self.require_assumptions(&start, &stage.assumptions)?;
        }
        self.require_different(&[start, end], claim)
    }

    pub(super) fn require_different(&mut self, ends: &[Plain; 2], claim: &Behaviour) -> Checked {
        require(!self.are_equivalent(ends, claim)?, Fault::Equivalent)
    }

    /// Whether the initial states of two LTSs are equivalent.
    pub(super) fn are_equivalent(&mut self, ends: &[Plain; 2], claim: &Behaviour) -> Checked<bool> {
        let [first, second] = ends.each_ref().map(|end| end.initial() as usize);
        let states = ends[0].next.max(ends[1].next) as usize;
        let union = self.union(
            ends.each_ref()
                .map(|end| end.transitions.iter().copied().collect()),
            states,
            claim,
        )?;
        self.are_equivalent_in(&union, [first, states + second], claim)
    }

    /// Whether two states are equivalent.
    pub(super) fn are_equivalent_in(
        &mut self,
        union: &Union,
        [first, second]: [usize; 2],
        claim: &Behaviour,
    ) -> Checked<bool> {
        let mut class = vec![0; union.len()];
        while class[first] == class[second] {
            let finer = self.refined(union, &class, claim)?;
            if finer == class {
                return Ok(true);
            }
            class = finer;
        }
        Ok(false)
    }
}
