//! Counts the pairs of matches that conflict in a user's model.

use std::ops::ControlFlow;

use super::concrete::Conflict;
use crate::limit::{Fuel, Limited};
use crate::lts::{Alphabet, Label, State, Transition, WAYS, can_equal};
use crate::matching::{Match, Rewriter};
use crate::model::Model;
use crate::rule::{Forbid, Role, RuleId, UserPair, UserRuleId};

/// How often two rules conflict in a model.
#[derive(Clone, Debug, Default)]
pub struct Occurrences {
    /// The number of conflicting pairs of matches, each match taken up to symmetry.
    pub count: u64,
    /// The states of one such pair, in ascending order and in the model's own numbers.
    pub first: Vec<State>,
}

impl Occurrences {
    fn add(&mut self, matches: [&Match; 2], model: &Model) {
        if self.count == 0 {
            self.first = matches
                .iter()
                .flat_map(|own| &own.states)
                .map(|&state| model.own_number(state))
                .collect();
            self.first.sort_unstable();
            self.first.dedup();
        }
        self.count += 1;
    }
}

/// The bytes that the matches and their index take for one transition of one match, with room for growth.
const BYTES_PER_ENTRY: usize = 64;

/// What a match touches, in which role, and the number of the match.
type Entry = (Transition, Role, u32);

/// The matches that have `transition` in this `role`, among sorted `entries`.
fn filed_under(entries: &[Entry], transition: Transition, role: Role) -> impl Iterator<Item = u32> {
    let first = entries.partition_point(|entry| *entry < (transition, role, 0));
    entries[first..]
        .iter()
        .take_while(move |entry| entry.0 == transition && entry.1 == role)
        .map(|entry| entry.2)
}

/// Adds the conflicts between the user's rules `user_rules` to `found`, which keeps what was counted before a limit.
pub fn occurrences(
    model: &Model,
    rewriter: &Rewriter,
    user_rules: UserPair,
    found: &mut Occurrences,
    fuel: &mut Fuel,
) -> Limited<()> {
    let mut alphabet = model.alphabet.clone();
    let has_forbids = rewriter
        .rules
        .iter()
        .any(|rule| user_rules.contains(&rule.user_rule) && !rule.forbids.is_empty());
    // The matches of the second rule, filed under all that they touch.
    let mut entries = Vec::<Entry>::new();
    let mut matches = Vec::new();
    each_match(model, rewriter, user_rules[1], fuel, |step, fuel| {
        let number = matches.len() as u32;
        let touched = touched(step, model, rewriter, has_forbids, &mut alphabet);
        entries.extend(
            touched
                .into_iter()
                .map(|(role, transition)| (transition, role, number)),
        );
        matches.push(step.clone());
        fuel.room_for(entries.len() * BYTES_PER_ENTRY + 2 * matches.len() * size_of::<Match>())
    })?;
    entries.sort_unstable();

    let mut counted_for = vec![u32::MAX; matches.len()];
    let mut number = 0;
    each_match(model, rewriter, user_rules[0], fuel, |step, fuel| {
        for (role, transition) in touched(step, model, rewriter, has_forbids, &mut alphabet) {
            for other in role
                .opposites()
                .flat_map(|role| filed_under(&entries, transition, role))
            {
                fuel.burn(1)?;
                // Both passes find the matches of one rule in one order, so this takes each unordered pair once.
                if (user_rules[0] == user_rules[1] && other <= number)
                    || counted_for[other as usize] == number
                {
                    continue;
                }
                counted_for[other as usize] = number;
                let other = &matches[other as usize];
                let is_sure = transition.label != Label::ANY;
                if is_sure
                    || !Conflict::in_host(
                        &[step.clone(), other.clone()],
                        &model.host,
                        model.host.states(),
                        rewriter.rules,
                        &mut alphabet,
                    )
                    .is_empty()
                {
                    found.add([step, other], model);
                }
            }
        }
        number += 1;
        Ok(())
    })
}

/// The footprint of a match. What it forbids, and what it produces that might be forbidden, stand under one end
/// alone, with [`Label::ANY`]. Those only name candidates for a conflict.
fn touched(
    step: &Match,
    model: &Model,
    rewriter: &Rewriter,
    has_forbids: bool,
    alphabet: &mut Alphabet,
) -> Vec<(Role, Transition)> {
    let rule = &rewriter.rules[step.rule];
    let states = model.host.states();
    let mut touched = step.footprint(rule, states, alphabet);
    let at = |state: State, way| Transition {
        source: state,
        label: Label::ANY,
        target: way as State,
    };
    if has_forbids {
        let produced = touched.iter().filter(|(role, _)| *role == Role::Produces);
        let ends: Vec<Transition> = produced
            .flat_map(|(_, transition)| WAYS.map(|way| at(transition.ends()[way as usize], way)))
            .collect();
        // A wide `forbid` can lie anywhere, so all that might be part of one stands under one entry.
        let anywhere = Transition {
            source: 0,
            label: Label::ANY,
            target: WAYS.len() as State,
        };
        let mut wide = rewriter
            .rules
            .iter()
            .flat_map(|rule| &rule.forbids)
            .filter(|forbid| forbid.is_wide())
            .flat_map(Forbid::labels);
        if wide.any(|label| {
            rule.produced()
                .any(|own| can_equal(alphabet, own.label, label))
        }) {
            touched.push((Role::Produces, anywhere));
        }
        if rule.forbids.iter().any(Forbid::is_wide) {
            touched.push((Role::Forbids, anywhere));
        }
        touched.extend(ends.into_iter().map(|end| (Role::Produces, end)));
        let forbidden = rule
            .forbids
            .iter()
            .filter_map(|forbid| forbid.single()?.left_ends().next());
        touched.extend(
            forbidden.map(|(state, way)| (Role::Forbids, at(step.states[state as usize], way))),
        );
    }
    touched.retain(|(_, transition)| {
        transition.source < states && (transition.target < states || transition.label == Label::ANY)
    });
    touched
}

fn each_match(
    model: &Model,
    rewriter: &Rewriter,
    user_rule: UserRuleId,
    fuel: &mut Fuel,
    mut visit: impl FnMut(&Match, &mut Fuel) -> Limited<()>,
) -> Limited<()> {
    let mut result = Ok(());
    let mut inner = fuel.unmetered();
    let wanted = |rule: RuleId| rewriter.rules[rule].user_rule == user_rule;
    rewriter.matches(
        model.anchor_transitions(rewriter),
        (&model.host, &model.alphabet),
        wanted,
        fuel,
        &mut |step| {
            result = visit(step, &mut inner);
            if result.is_ok() {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        },
    )?;
    result
}
