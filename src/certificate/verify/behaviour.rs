//! Checks the claims about behaviour: that rules preserve an equivalence, or that two LTSs are not equivalent.

use std::collections::{BTreeMap, BTreeSet};

use super::steps::Plain;
use super::{Checked, Checker, Fault, Rules, refuse, require, stages, within};
use crate::certificate::data::{Behaviour, Certificate, Change, Claim, Relation, Termination};
use crate::limit::Fuel;
use crate::lts::{Label, Node, State, Transition, label};
use crate::rule::{Actions, Equivalence, Names, Rule, RuleId, RuleSystem, Work};

/// What an observer sees of a transition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seen {
    /// A label, with the hidden actions taken out.
    Label(Label),
    /// An internal step, where the equivalence passes over those.
    Silent,
    /// Whatever the context lets this glue state do.
    Context(State),
}

/// Two LTSs side by side: for each state, its transitions.
type Union = Vec<Vec<(Seen, usize)>>;

/// What a state can do after internal steps within its class, and whether those can go on for ever.
type Signature = (BTreeSet<(Seen, u32)>, bool);

/// Checks a certificate with a claim on behaviour.
pub fn check(
    system: &RuleSystem,
    certificate: &Certificate,
    claim: &Behaviour,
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
        counterexample.is_none() && pairs.is_empty(),
        Fault::UselessEvidence,
    )?;
    let has_termination = !matches!(termination, Termination::Unknown);
    require(
        !has_termination || (system.stages.is_empty() && !once && !system.once),
        Fault::NeedlessTermination,
    )?;
    let confluent = if stages.is_empty() {
        0
    } else {
        stages::check_parts(system, certificate, fuel)?
    };
    let rules = Rules::new(system);
    let checker = &mut rules.checker(*format, fuel);
    match (verdict, claim.preserved_from, &claim.change, runs) {
        (Claim::Preserved, Some(0), None, None) => checker.preserves(claim, 0, *once)?,
        // Up to that stage there is one result, and from there on every result behaves like that one.
        (Claim::Confluent, Some(from), None, None) => {
            let before = system
                .stages
                .iter()
                .take(from)
                .filter(|stage| matches!(stage.work, Work::Rules(_)))
                .count();
            require(
                from < system.stages.len().max(1) && before <= confluent,
                Fault::StageUnsettled,
            )?;
            checker.preserves(claim, from, *once)?;
        }
        (Claim::NotPreserved, None, Some(change), None) => {
            checker.changes_behaviour(change, claim)?
        }
        (Claim::NotConfluent, None, None, Some(runs)) => {
            let ends = checker.ends_of_runs(runs, *once)?;
            checker.require_different(&ends, runs.lts.initial, claim)?;
        }
        _ => return refuse(Fault::WrongEvidence),
    }
    checker.termination(termination)
}

impl Checker<'_, '_> {
    fn seen(&mut self, label: Label, claim: &Behaviour) -> Seen {
        let names = Names::of(&claim.hide);
        let naming = self.system.naming();
        let internal = self.alphabet.intern(&claim.internal);
        let label = match self.alphabet.node(label.term()) {
            _ if self.alphabet.is_concrete(label) => {
                let text = Actions::Hide(names)
                    .on(&self.alphabet.text(label), naming)
                    .map(String::from);
                self.alphabet.intern(&text.unwrap_or_default())
            }
            Node::Action(name, _) if names.has(self.alphabet.symbol_text(name), naming) => internal,
            // A label with parameters counts as one of its own. Any values only make labels equal, or internal.
            _ => label,
        };
        if label == internal && claim.equivalence != Equivalence::Bisim {
            Seen::Silent
        } else {
            Seen::Label(label)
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

    fn signatures(
        &mut self,
        union: &Union,
        class: &[u32],
        claim: &Behaviour,
    ) -> Checked<Vec<Signature>> {
        let is_inert = |source: usize, &(seen, target): &(Seen, usize)| {
            seen == Seen::Silent && class[source] == class[target]
        };
        // A state can go on for ever if it keeps an inert step to another such state, however many are struck off.
        let mut is_endless = vec![claim.equivalence == Equivalence::DpbranchingBisim; union.len()];
        while is_endless.contains(&true) {
            self.fuel.burn(union.len())?;
            let goes_on = |state: usize| {
                union[state]
                    .iter()
                    .any(|step| is_inert(state, step) && is_endless[step.1])
            };
            let fewer: Vec<bool> = (0..union.len()).map(goes_on).collect();
            if std::mem::replace(&mut is_endless, fewer) == is_endless {
                break;
            }
        }
        let mut signatures = Vec::new();
        let mut visitor = vec![usize::MAX; union.len()];
        let mut waiting = Vec::new();
        for (start, is_endless) in is_endless.into_iter().enumerate() {
            let mut visible = BTreeSet::new();
            waiting.push(start);
            while let Some(state) = waiting.pop() {
                self.fuel.burn(1)?;
                for step in union[state].iter().filter(|_| visitor[state] != start) {
                    if is_inert(state, step) {
                        waiting.push(step.1)
                    } else {
                        _ = visible.insert((step.0, class[step.1]))
                    }
                }
                visitor[state] = start;
            }
            signatures.push((visible, is_endless));
        }
        Ok(signatures)
    }

    /// Splits each class into the states that have one signature.
    fn refined(&mut self, union: &Union, class: &[u32], claim: &Behaviour) -> Checked<Vec<u32>> {
        let mut numbers: BTreeMap<(u32, Signature), u32> = BTreeMap::new();
        let number = |key| {
            let next = numbers.len() as u32;
            *numbers.entry(key).or_insert(next)
        };
        Ok(class
            .iter()
            .copied()
            .zip(self.signatures(union, class, claim)?)
            .map(number)
            .collect())
    }

    /// Every stage from this one on preserves behaviour.
    fn preserves(&mut self, claim: &Behaviour, from: usize, once: bool) -> Checked {
        let system = self.system;
        let relations: BTreeMap<RuleId, &Relation> = claim
            .relations
            .iter()
            .map(|relation| Ok((self.rule(&relation.rule)?, relation)))
            .collect::<Checked<_>>()?;
        let stages = system.stages.iter().skip(from).map(|stage| &stage.work);
        for work in stages {
            if let Work::Actions(actions) = work {
                self.actions_preserve(actions, claim)
            } else {
                Ok(())
            }?;
        }

        let before = system
            .stages
            .iter()
            .take(from)
            .filter(|stage| matches!(stage.work, Work::Rules(_)))
            .count();
        for stage in system.rule_stages().skip(before) {
            for number in stage.rules.ids() {
                let checked = relations.get(&number).map_or_else(
                    || refuse(Fault::NoRelation),
                    |relation| {
                        self.relation(&system.rules[number], relation, once || stage.once, claim)
                    },
                );
                within(checked, || format!("rule {}", self.name(number)))?;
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
        // Tests and other `forbid`s only take steps away, so a proof that ignores them holds all the same.
        let Rule {
            user_rule: _,
            state_of: _,
            glue,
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
            let is_closed = forbids.iter().any(|forbid| {
                forbid.ends == [Some(state as State), None] && forbid.is_total(&self.alphabet)
            });
            for first in [0, states].into_iter().filter(|_| once || !is_closed) {
                union[first + state].push((Seen::Context(state as State), first + states - 1));
            }
        }
        let count = |class: &[u32]| class.iter().collect::<BTreeSet<_>>().len();
        require(
            count(&self.refined(&union, &class, claim)?) == count(&class),
            Fault::NoBisimulation,
        )
    }

    /// The stage changes nothing that is observed: it hides and renames only what is hidden anyway.
    pub fn actions_preserve(&mut self, actions: &Actions, claim: &Behaviour) -> Checked {
        let is_hidden = |name: &String| claim.hide.iter().any(|hidden| label::key(hidden) == *name);
        let is_action = |name: &String| label::action(name).is_some();
        let holds = match actions {
            Actions::Hide(Names { listed, all_but }) => !all_but && listed.iter().all(is_hidden),
            Actions::Block(_) => false,
            Actions::Rename(names) => names.iter().all(|(old, new)| {
                old == new
                    || (is_hidden(old) && is_hidden(new) && (is_action(new) || !is_action(old)))
            }),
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
        match (step, stage.and_then(|stage| self.system.stages.get(stage))) {
            (Some(step), None) => _ = self.derive(&mut end, std::slice::from_ref(step))?,
            (None, Some(stage)) if matches!(stage.work, Work::Actions(_)) => {
                self.run_stage(&mut end, &stage.work, &mut [].iter(), false)?
            }
            _ => return refuse(Fault::NeitherStepNorStage),
        }
        self.require_different(&[start, end], lts.initial, claim)
    }

    fn require_different(
        &mut self,
        ends: &[Plain; 2],
        initial: State,
        claim: &Behaviour,
    ) -> Checked {
        let states = ends[0].next.max(ends[1].next) as usize;
        let union = self.union(
            ends.each_ref()
                .map(|end| end.transitions.iter().copied().collect()),
            states,
            claim,
        )?;
        let mut class = vec![0; union.len()];
        while class[initial as usize] == class[states + initial as usize] {
            let finer = self.refined(&union, &class, claim)?;
            require(finer != class, Fault::Equivalent)?;
            class = finer;
        }
        Ok(())
    }
}
