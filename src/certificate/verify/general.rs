//! Builds the most general network of rules with laws, and checks a bisimulation between its two products.
//! `docs/networks.md` defines that network. Here its values are variables, which equal nothing but themselves.

use std::collections::{BTreeMap, BTreeSet};

use super::behaviour::Seen;
use super::product::{Component, Move};
use super::{Checked, Checker, Fault, require};
use crate::certificate::data::Behaviour;
use crate::lts::{Node, State, Term, Transition, Way};
use crate::rule::Rule;

/// A rule of a role, with the number of its parameters and the actions of laws that it has.
struct Member<'c> {
    rule: Rule,
    parameters: usize,
    actions: BTreeSet<&'c str>,
}

/// `start`, and each action that a chain of `groups` connects with it.
fn connected<'c>(start: &'c str, groups: &[BTreeSet<&'c str>]) -> BTreeSet<&'c str> {
    let mut found = BTreeSet::from([start]);
    while let Some(group) = groups
        .iter()
        .find(|group| !group.is_disjoint(&found) && !group.is_subset(&found))
    {
        found.extend(group);
    }
    found
}

impl<'c> Checker<'c, '_> {
    /// See the module.
    pub(super) fn preserves_every_network(
        &mut self,
        classes: &[Vec<u32>; 2],
        claim: &Behaviour,
    ) -> Checked {
        let members = self.members()?;
        let roles = self.roles(&members)?;
        let values = roles
            .iter()
            .filter_map(|role| role.iter().map(|member| member.parameters).max())
            .sum();
        let mut union = Vec::new();
        for (classes, is_after) in classes.iter().zip([false, true]) {
            let mut pins = 0;
            let mut components = Vec::new();
            for role in &roles {
                components.push(self.component(role, values, is_after, &mut pins, claim)?);
            }
            let before = union.len();
            self.add_product(&mut union, &components, is_after, claim)?;
            require(
                classes.len() == union.len() - before,
                Fault::WrongNumberOfClasses,
            )?;
        }
        require(classes[0][0] == classes[1][0], Fault::NoBisimulation)?;
        self.require_bisimulation(&union, &classes.concat(), claim)
    }

    /// The parties of each law.
    fn parties_of_laws(&self) -> Vec<BTreeSet<&'c str>> {
        self.system
            .laws
            .iter()
            .map(|law| law.parties.iter().map(String::as_str).collect())
            .collect()
    }

    /// The parties of all the laws, in order and with repeats.
    fn all_parties(&self) -> impl Iterator<Item = &'c str> + use<'c> {
        self.system
            .laws
            .iter()
            .flat_map(|law| &law.parties)
            .map(String::as_str)
    }

    /// The plain rules, and then two that change nothing for each party of a `law` line that is on no left side.
    fn members(&mut self) -> Checked<Vec<Member<'c>>> {
        let laws = self.parties_of_laws();
        let mut shapes: BTreeMap<&str, Term> = BTreeMap::new();
        let mut on_the_left = BTreeSet::new();
        let mut members = Vec::new();
        for rule in self.rule_set.rules.iter() {
            let mut actions = BTreeSet::new();
            for own in rule.labels() {
                let blurred = self.alphabet.blurred(own);
                let Some((action, list)) = self.party(blurred)? else {
                    continue;
                };
                // Otherwise a real value could meet one that the new values never do.
                require(self.has_only_parameters(list), Fault::NoGeneralNetwork)?;
                for other in connected(action, &laws) {
                    require(
                        *shapes.entry(other).or_insert(list) == list,
                        Fault::NoGeneralNetwork,
                    )?;
                }
                actions.insert(action);
                if rule.left.iter().any(|transition| transition.label == own) {
                    on_the_left.insert(action);
                }
            }
            self.fuel
                .burn(laws.len() * (1 + rule.left.len() + rule.right.len()))?;
            members.push(Member {
                rule: rule.clone(),
                parameters: rule.parameters.len(),
                actions,
            });
        }

        for action in self.all_parties() {
            let is_old = self
                .system
                .laws
                .iter()
                .any(|law| !law.is_new && law.parties.iter().any(|party| party == action));
            if !is_old || !on_the_left.insert(action) {
                continue;
            }
            let shaped = self.with_list(action, shapes.get(action).copied().unwrap_or(Term::ANY));
            let mut parameters = 0;
            let label = self
                .alphabet
                .name_anys(shaped.term(), &mut parameters)
                .label();
            for target in [1, 0] {
                let left = vec![Transition {
                    source: 0,
                    label,
                    target,
                }];
                let rule = Rule {
                    glue: vec![true; target as usize + 1],
                    right: left.clone(),
                    left,
                    ..Rule::nothing()
                };
                members.push(Member {
                    rule,
                    parameters: parameters as usize,
                    actions: [action].into(),
                });
            }
        }
        Ok(members)
    }

    fn has_only_parameters(&self, list: Term) -> bool {
        let mut waiting = vec![list];
        while let Some(term) = waiting.pop() {
            if matches!(self.alphabet.node(term), Node::Value(..)) {
                return false;
            }
            waiting.extend(self.alphabet.node(term).children());
        }
        true
    }

    /// The members of each role, in the order of their first actions.
    fn roles<'m>(&mut self, members: &'m [Member<'c>]) -> Checked<Vec<Vec<&'m Member<'c>>>> {
        let groups = Vec::from_iter(BTreeSet::from_iter(
            members.iter().map(|member| member.actions.clone()),
        ));
        let mut done = BTreeSet::new();
        let mut roles = Vec::new();
        for first in self.all_parties() {
            if done.contains(first) || groups.iter().all(|group| !group.contains(first)) {
                continue;
            }
            let actions = connected(first, &groups);
            self.fuel.burn(groups.len().pow(2))?;
            // A real network must have all of a role in one component, and so no law can be within one role.
            let own: Vec<_> = groups
                .iter()
                .filter(|group| !group.is_disjoint(&actions))
                .collect();
            require(
                own.iter().all(|a| own.iter().all(|b| !a.is_disjoint(b))),
                Fault::NoGeneralNetwork,
            )?;
            require(
                self.parties_of_laws()
                    .iter()
                    .all(|law| law.intersection(&actions).count() <= 1),
                Fault::NoGeneralNetwork,
            )?;
            roles.push(
                members
                    .iter()
                    .filter(|member| member.actions.is_subset(&actions))
                    .collect(),
            );
            done.extend(actions);
        }
        if roles.is_empty() {
            roles.push(members.iter().collect());
        }
        Ok(roles)
    }

    /// Whether a glue state has no other outgoing transition, before the pass or after it.
    fn stays_closed(&self, rule: &Rule, state: State) -> bool {
        let opens = |other: &Rule| {
            other.right.iter().any(|own| {
                other.is_glue(own.source) && other.left.iter().all(|old| old.source != own.source)
            })
        };
        rule.forbids
            .iter()
            .any(|forbid| forbid.closes(&self.alphabet) == Some((state, Way::Out)))
            && !self.rule_set.rules.iter().any(opens)
    }

    /// The hub, and after it each rule for each choice among so many `values`. `pins` counts those of all components.
    fn component(
        &mut self,
        role: &[&Member],
        values: usize,
        is_after: bool,
        pins: &mut State,
        claim: &Behaviour,
    ) -> Checked<Component<'c>> {
        let mut component: Component = vec![Vec::new()];
        for &Member {
            rule, parameters, ..
        } in role
        {
            let mut choices: Vec<Vec<Option<Term>>> = vec![Vec::new()];
            for _ in 0..*parameters {
                self.fuel.burn(100 * choices.len() * values)?;
                let terms: Vec<Term> = (0..values as u32)
                    .map(|value| self.alphabet.variable(value))
                    .collect();
                choices = choices
                    .iter()
                    .flat_map(|own| {
                        terms
                            .iter()
                            .map(move |&term| [&own[..], &[Some(term)]].concat())
                    })
                    .collect();
            }
            for choice in choices {
                self.fuel
                    .burn(10 * (rule.glue.len() + rule.left.len() + rule.right.len()))?;
                let first = component.len() as State;
                component.resize(
                    component.len() + rule.glue.len() + rule.fresh as usize,
                    Vec::new(),
                );
                for state in (0..rule.left_states()).filter(|&state| rule.is_glue(state)) {
                    component[0].push((Move::Alone(Seen::Context(*pins)), first + state));
                    if !self.stays_closed(rule, state) {
                        component[(first + state) as usize]
                            .push((Move::Alone(Seen::Context(*pins + 1)), 0));
                    }
                    *pins += 2;
                }
                for own in if is_after { &rule.right } else { &rule.left } {
                    let label = self.alphabet.fill(own.label, &choice);
                    component[(first + own.source) as usize]
                        .push((self.move_of(label, claim)?, first + own.target));
                }
            }
        }
        Ok(component)
    }
}
