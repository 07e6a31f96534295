//! The roles of some rules with laws. Actions of laws that occur in one rule belong to one role.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use super::laws::{in_force, parties};
use super::provisos::gate_of;
use crate::diagnostic::quoted;
use crate::lts::{Alphabet, Label, Node, State, Term, Transition, label};
use crate::rule::{Law, Parameter, Rule, RuleSystem};

/// See the module.
pub(super) struct Roles {
    /// The labels of all that follows.
    pub alphabet: Alphabet,
    /// The rules of each role, in the order of their first actions. There is at least one role.
    pub rules: Vec<Vec<Rule>>,
    /// Why the most general network proves nothing of these rules, if that is so.
    pub obstacle: Option<String>,
}

/// The parties of all the laws, in order.
type LawActions<'s> = IndexSet<&'s str>;

/// The places among `actions` of those that `labels` have.
fn actions_in(
    labels: impl Iterator<Item = Label>,
    actions: &LawActions,
    alphabet: &Alphabet,
) -> BTreeSet<usize> {
    labels
        .filter_map(|own| actions.get_index_of(gate_of(own, alphabet)?))
        .collect()
}

/// The place among `actions` of each party of `law`.
fn parties_of(law: &Law, actions: &LawActions) -> Vec<usize> {
    let places = law
        .parties
        .iter()
        .map(|party| actions.get_index_of(party.as_str()));
    places
        .map(|place| place.expect("every party is listed"))
        .collect()
}

/// Whether a list holds anything but parameters.
fn has_value(term: Term, alphabet: &Alphabet) -> bool {
    let mut waiting = vec![term];
    while let Some(node) = waiting.pop().map(|term| alphabet.node(term)) {
        if matches!(node, Node::Value(..)) {
            return true;
        }
        waiting.extend(node.children());
    }
    false
}

/// The rule that leaves one transition as it is. Its states are 0 and `target`.
fn idle_rule(own: Label, target: State, alphabet: &Alphabet) -> Rule {
    let left = vec![Transition {
        source: 0,
        label: own,
        target,
    }];
    let parameters = alphabet
        .variables(own.term())
        .map(|(variable, sort)| Parameter {
            name: (variable + 1).to_string(),
            sort,
        });
    Rule {
        state_of: (0..=target).collect(),
        glue: vec![true; target as usize + 1],
        right: left.clone(),
        left,
        parameters: parameters.collect(),
        ..Rule::nothing()
    }
}

impl Roles {
    pub fn new(system: &RuleSystem) -> Self {
        let actions: LawActions = system
            .laws
            .iter()
            .flat_map(|law| &law.parties)
            .map(String::as_str)
            .collect();
        let mut roles = Self {
            alphabet: system.all.alphabet.clone(),
            rules: Vec::new(),
            obstacle: None,
        };
        let mut rules: Vec<Rule> = system.all.rules.iter().cloned().collect();
        let shapes = roles.shapes(system, &actions);
        let old = parties(in_force(system, false));
        let on_the_left = actions_in(
            rules
                .iter()
                .flat_map(|rule| &rule.left)
                .map(|own| own.label),
            &actions,
            &roles.alphabet,
        );
        for (at, action) in actions
            .iter()
            .enumerate()
            .filter(|(at, action)| old.contains(*action) && !on_the_left.contains(at))
        {
            let open = roles
                .alphabet
                .intern(&format!("{action}{}", label::hole(0)));
            let shaped = roles.alphabet.fill(open, &[Some(shapes[at])]);
            let own = roles.alphabet.name_anys(shaped.term(), &mut 0).label();
            rules.extend([1, 0].map(|target| idle_rule(own, target, &roles.alphabet)));
        }
        roles.distribute(&rules, system, &actions);
        roles
    }

    fn hinder(&mut self, why: String) {
        self.obstacle.get_or_insert(why);
    }

    /// For each action its list, with `#_` for each parameter. Actions that laws connect have one.
    fn shapes(&mut self, system: &RuleSystem, actions: &LawActions) -> Vec<Term> {
        let mut connected = UnionFind::new(actions.len());
        for law in &system.laws {
            let places = parties_of(law, actions);
            for two in places.windows(2) {
                connected.union(two[0], two[1]);
            }
        }
        let mut shapes = vec![None; actions.len()];
        for own in system.all.rules.iter().flat_map(Rule::labels) {
            let blurred = self.alphabet.blurred(own);
            let Node::Action(name, list) = self.alphabet.node(blurred.term()) else {
                self.hinder("a rule has a parameter for a whole label".into());
                continue;
            };
            let (gate, more) = label::gate(self.alphabet.symbol_text(name));
            let Some((at, action)) = actions.get_full(gate) else {
                continue;
            };
            if !more.is_empty() || has_value(list, &self.alphabet) {
                self.hinder(format!(
                    "a rule gives {} a constant or a term",
                    quoted(action)
                ));
            } else if *shapes[connected.find(at)].get_or_insert(list) != list {
                self.hinder(format!(
                    "{} and the other parties of its laws have lists of differing shapes",
                    quoted(action)
                ));
            }
        }
        (0..actions.len())
            .map(|at| shapes[connected.find(at)].unwrap_or(Term::ANY))
            .collect()
    }

    /// Gives each role its rules. One without an action of a law belongs to all.
    fn distribute(&mut self, rules: &[Rule], system: &RuleSystem, actions: &LawActions) {
        let of_rules: Vec<BTreeSet<usize>> = rules
            .iter()
            .map(|rule| actions_in(rule.labels(), actions, &self.alphabet))
            .collect();
        let mut together = UnionFind::new(actions.len());
        for own in &of_rules {
            for (&a, &b) in own.iter().zip(own.iter().skip(1)) {
                together.union(a, b);
            }
        }
        let used: BTreeSet<usize> = of_rules.iter().flatten().copied().collect();
        for role in used
            .iter()
            .map(|&action| together.find(action))
            .collect::<IndexSet<usize>>()
        {
            let is_member = |own: &BTreeSet<usize>| {
                own.first()
                    .is_none_or(|&action| together.find(action) == role)
            };
            let members: Vec<_> = rules
                .iter()
                .zip(&of_rules)
                .filter(|(_, own)| is_member(own))
                .collect();
            // Rules that share an action match in one component. Without that, a role could be spread over several,
            // which run side by side as the one component for the role cannot.
            let bound: BTreeSet<&BTreeSet<usize>> = members
                .iter()
                .map(|&(_, own)| own)
                .filter(|own| !own.is_empty())
                .collect();
            if bound.iter().any(|a| bound.iter().any(|b| a.is_disjoint(b))) {
                let why = "two rules of one role share no action of a law, \
                           so they could match in different components";
                self.hinder(why.into());
            }
            self.rules
                .push(members.into_iter().map(|(rule, _)| rule.clone()).collect());
        }
        if self.rules.is_empty() {
            self.rules.push(rules.to_vec());
        }
        for law in &system.laws {
            let places = parties_of(law, actions);
            if places
                .iter()
                .map(|&at| together.find(at))
                .collect::<BTreeSet<_>>()
                .len()
                < places.len()
            {
                self.hinder(format!(
                    "two parties of {} belong to one role",
                    quoted(&law.statement())
                ));
            }
        }
    }
}
