//! Undoing a step: what an LTS was like before, if it has some pattern after.
//!
//! The result of a step has a match of the rule's *inverse*. The step can have brought a pattern about only if that
//! match is in conflict with the pattern's. So the ways to do so are the cases of those two, as for any two rules.

use crate::conflict::{Alphabet, Clash, Fuel, Limited, RulePair, Witness};
use crate::lts::{Graph, State, Transition};
use crate::matching::{Effect, Match, Transitions};
use crate::rule::{End, Forbid, Id, Rule, RuleId};

/// The rule that takes a result of another back.
#[derive(Debug)]
pub struct Inverse {
    /// The number of the other.
    id: RuleId,
    /// Its left states are the glue states and then the produced ones. Its conditions are true of every result.
    rule: Rule,
    /// For each left state of the other, the state here.
    states: Vec<State>,
}

/// The LTS that a case speaks of: its own, or if the case undoes a step, the one before that step.
pub struct Earlier {
    /// The LTS. The states that the step deletes follow those of the case.
    pub graph: Graph,
    /// The transitions that the step produces. Those between glue states may have been there all the same.
    pub produced: Transitions,
    /// The states that the step produces.
    pub fresh: Vec<State>,
    /// The transitions that the step matches.
    pub matched: Transitions,
}

impl Inverse {
    /// The inverse of the rule with this number.
    pub fn of(id: RuleId, rule: &Rule) -> Self {
        let glue = (0..rule.left_states()).filter(|&state| rule.is_glue(state));
        let fresh = rule.left_states()..rule.left_states() + rule.fresh;
        let kept = glue.clone().count() as State;
        let mut number = vec![0; fresh.end as usize];
        for (state, new) in glue.chain(fresh).chain(rule.deleted_states()).zip(0..) {
            number[state as usize] = new;
        }
        let image = |state: State| number[state as usize];
        let side = |transitions: &[Transition]| {
            let mut moved: Vec<Transition> =
                transitions.iter().map(|own| own.moved(image)).collect();
            moved.sort_unstable();
            moved
        };
        // Beside the right side, a result has nothing that was not there before. So what was forbidden is still absent.
        let is_on_glue = |forbid: &&Forbid| {
            forbid
                .transitions
                .iter()
                .flat_map(|own| own.left_ends())
                .all(|(state, _)| rule.is_glue(state))
        };
        let mut forbids: Vec<Forbid> = rule
            .forbids
            .iter()
            .filter(is_on_glue)
            .map(|forbid| forbid.moved(image))
            .collect();
        for deleted in rule
            .deleted()
            .filter(|own| rule.is_glue(own.source) && rule.is_glue(own.target))
        {
            forbids.push(Forbid::of(
                deleted.ends().map(|state| End::Left(image(state))),
                deleted.label,
            ));
        }
        let inverse = Rule {
            state_of: (0..kept + rule.fresh).collect(),
            glue: (0..kept + rule.fresh).map(|state| state < kept).collect(),
            named: rule
                .named
                .iter()
                .map(|&(state, name)| (image(state), name))
                .collect(),
            fresh: rule.left_states() - kept,
            left: side(&rule.right),
            right: side(&rule.left),
            forbids,
            ..rule.clone()
        };
        Self {
            id,
            rule: inverse,
            states: number[..rule.glue.len()].to_vec(),
        }
    }

    /// The inverse of doing nothing. With it, the cases are those of a pattern alone.
    pub fn of_nothing() -> Self {
        Self::of(RuleId::at(0), &Rule::nothing())
    }

    /// It and a `pattern`, side by side.
    pub fn beside<'r>(
        &'r self,
        (id, pattern): (RuleId, &'r Rule),
        alphabet: &mut Alphabet,
    ) -> RulePair<'r> {
        RulePair {
            is_undoing: true,
            ..RulePair::of([self.id, id], [&self.rule, pattern], alphabet)
        }
    }

    /// The step that has led from [`Earlier::graph`] to the LTS of `witness`.
    pub fn step(&self, witness: &Witness) -> Match {
        let undoing = &witness.matches[0];
        let first_deleted = witness.graph.states.len() as State;
        let image = |&state: &State| match state.checked_sub(self.rule.left_states()) {
            Some(deleted) => first_deleted + deleted,
            None => undoing.states[state as usize],
        };
        Match {
            states: self.states.iter().map(image).collect(),
            ..undoing.clone()
        }
    }
}

impl RulePair<'_> {
    /// For an inverse and a pattern: the clashes by which the step brings the pattern about. It produces something
    /// that the pattern uses, or deletes something that the pattern forbids.
    pub fn causes(&self, alphabet: &Alphabet, fuel: &mut Fuel) -> Limited<Vec<Clash>> {
        let mut clashes = self.clashes(alphabet, fuel)?;
        clashes.retain(|clash| clash.cause == 0);
        Ok(clashes)
    }
}

impl Earlier {
    /// That of the case whose `witness` this is.
    pub fn of(witness: &Witness, pair: &RulePair, alphabet: &mut Alphabet) -> Self {
        let Witness {
            graph,
            matches: [undoing, _],
            ..
        } = witness;
        if !pair.is_undoing {
            return Self {
                graph: graph.clone(),
                produced: Transitions::new(),
                fresh: Vec::new(),
                matched: Transitions::new(),
            };
        }
        let inverse = pair.rules[0];
        let matched = undoing.image(
            inverse.right.iter().copied(),
            graph.states.len() as State,
            alphabet,
        );
        let mut produced = undoing.matched(inverse, alphabet);
        produced.retain(|transition| !matched.contains(transition));
        let fresh: Vec<State> = inverse
            .deleted_states()
            .map(|state| undoing.states[state as usize])
            .collect();
        let back = Effect {
            deleted: produced.clone(),
            produced: matched.clone(),
            dropped: fresh.iter().copied().collect(),
            fresh: inverse.fresh,
        };
        Self {
            graph: back.on(graph),
            produced,
            fresh,
            matched,
        }
    }

    /// The LTS with all that it may have had beside a context.
    pub fn at_most(&self) -> Graph {
        let on_glue = self
            .produced
            .iter()
            .filter(|own| !self.fresh.iter().any(|&state| own.touches(state)));
        Graph::new(
            self.graph.states.clone(),
            self.graph
                .transitions()
                .iter()
                .chain(on_glue)
                .copied()
                .collect(),
        )
    }
}
