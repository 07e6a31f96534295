//! Rules in stages, and all the results that they can have on one LTS.

use std::collections::BTreeSet;
use std::fmt;

use autconf::Equivalence;

use crate::label::{Term, atom, named};
use crate::lts::{Lts, Transition, note};
use crate::rule::{Effect, Rule, after};

/// Brute force gives up beyond this many LTSs in one stage.
const MOST: usize = 60;

#[derive(Clone, Debug)]
pub enum Stage {
    /// The flag is `once`.
    Rules(Vec<Rule>, bool),
    /// The flag is `all but`.
    Hide(&'static str, bool),
    Block(&'static str, bool),
    Swap(&'static str, &'static str),
    DropUnreachable,
    MergeAlong(&'static str),
    MergeCycles,
    Minimise(Equivalence),
    /// These three are written with regular expressions: hiding `a` and `b`, turning those into `c`, and making each
    /// label that begins with `a` a bare `b`.
    HideMatching,
    RenameMatching,
    Relabel,
    /// These three are assumptions about the input of the next stage.
    No(Rule),
    Deterministic(Option<&'static str>),
    Acyclic(Option<&'static str>),
}

#[derive(Clone, Debug)]
pub struct System(pub Vec<Stage>);

/// The normal forms, up to isomorphism.
fn normal_forms(rules: &[Rule], start: &Lts) -> Option<Vec<Lts>> {
    let (mut seen, mut waiting, mut normal) = (BTreeSet::new(), vec![start.clone()], Vec::new());
    while let Some(lts) = waiting.pop() {
        if seen.len() > MOST
            || lts.states.len() > 12
            || lts
                .transitions
                .iter()
                .any(|(_, label, _)| label.size() > 20)
        {
            return None;
        }
        let steps: Vec<Lts> = rules.iter().flat_map(|rule| rule.steps(&lts)).collect();
        if steps.is_empty() {
            note(&mut normal, lts);
        }
        waiting.extend(steps.into_iter().filter(|next| seen.insert(next.clone())));
    }
    Some(normal)
}

/// The results of one pass in every order.
fn passes(rules: &[Rule], start: &Lts) -> Option<Vec<Lts>> {
    let mut effects: Vec<Effect> = Vec::new();
    for rule in rules {
        let first = effects.len();
        for found in rule.matches(start) {
            let used = effects
                .iter()
                .flat_map(|effect| &effect.fresh)
                .chain(&start.states)
                .max()
                .unwrap();
            let effect = rule.effect(&found, used + 1);
            // A symmetric copy of a match changes nothing, unless it produces states and is not in its own way.
            let may_be_copy = |other: &Effect| {
                (&other.states, &other.matched) == (&effect.states, &effect.matched)
            };
            if rule.fresh > 0
                && effect.deleted.is_empty()
                && effects[first..].iter().any(may_be_copy)
            {
                return None;
            }
            effects.push(effect);
        }
    }
    let is_in_the_way = |taken: &Effect, next: &Effect| {
        !taken.deleted.is_disjoint(&next.matched)
            || !taken.dropped.is_disjoint(&next.states)
            || taken
                .produced
                .iter()
                .any(|(s, _, t)| next.dropped.contains(s) || next.dropped.contains(t))
    };
    let (mut seen, mut waiting, mut results) =
        (BTreeSet::new(), vec![BTreeSet::<usize>::new()], Vec::new());
    while let Some(taken) = waiting.pop() {
        let is_open = |next: &usize| {
            !taken.contains(next)
                && !taken
                    .iter()
                    .any(|&at| is_in_the_way(&effects[at], &effects[*next]))
        };
        let open: Vec<usize> = (0..effects.len()).filter(is_open).collect();
        if open.is_empty() {
            let result = after(start, taken.iter().map(|&at| &effects[at]));
            (result.states.len() <= 12).then(|| note(&mut results, result))?;
        }
        waiting.extend(
            open.into_iter()
                .map(|next| &taken | &[next].into())
                .filter(|more| seen.insert(more.clone())),
        );
        (seen.len() <= 2 * MOST).then_some(())?;
    }
    Some(results)
}

impl Stage {
    /// If it is an assumption: whether `lts` meets it.
    fn admits(&self, lts: &Lts) -> Option<bool> {
        Some(match self {
            Stage::No(pattern) => pattern.matches(lts).is_empty(),
            Stage::Deterministic(name) => {
                BTreeSet::from_iter(lts.named(*name).map(|(s, label, _)| (s, label))).len()
                    == lts.named(*name).count()
            }
            Stage::Acyclic(name) => !lts.has_cycle(*name),
            _ => return None,
        })
    }
    fn results(&self, lts: &Lts) -> Option<Vec<Lts>> {
        let is_meant = |listed: &str, all_but: bool, name: &str| {
            if all_but {
                name != listed && name != "tau"
            } else {
                name == listed
            }
        };
        Some(vec![match *self {
            Stage::Rules(ref rules, false) => return normal_forms(rules, &lts.entered(rules)),
            Stage::Rules(ref rules, true) => return passes(rules, &lts.entered(rules)),
            Stage::Hide(listed, all_but) => lts.hidden(|name| is_meant(listed, all_but, name)),
            Stage::Block(listed, all_but) => lts.relabelled(|all| {
                Some(all).filter(|all| {
                    !all.iter()
                        .any(|action| is_meant(listed, all_but, action.name()))
                })
            }),
            Stage::Swap(a, b) => {
                let swap = |action: Term| match action {
                    Term::Named(name, offers, values) if name == a || name == b => {
                        named(if name == a { b } else { a }, offers, values)
                    }
                    other => other,
                };
                lts.relabelled(|all| Some(all.into_iter().map(swap).collect()))
            }
            Stage::DropUnreachable => lts.reachable(),
            Stage::MergeAlong(name) => lts.merged_along(name),
            Stage::MergeCycles => lts.merged_cycles(),
            Stage::Minimise(equivalence) => lts.minimised(equivalence),
            Stage::HideMatching => lts.hidden(|name| ["a", "b"].contains(&name)),
            Stage::RenameMatching => {
                let rename = |action: Term| match action {
                    Term::Named(name, offers, values) if name == "a" || name == "b" => {
                        named("c", offers, values)
                    }
                    other => other,
                };
                lts.relabelled(|all| Some(all.into_iter().map(rename).collect()))
            }
            Stage::Relabel => {
                let relabel = |(s, label, t): &Transition| {
                    (
                        *s,
                        if label.to_string().starts_with('a') {
                            atom("b").into()
                        } else {
                            label.clone()
                        },
                        *t,
                    )
                };
                Lts {
                    transitions: lts.transitions.iter().map(relabel).collect(),
                    ..lts.clone()
                }
            }
            Stage::No(_) | Stage::Deterministic(_) | Stage::Acyclic(_) => {
                self.admits(lts)?.then(|| lts.clone())?
            }
        }])
    }
}

impl System {
    /// In order, so that the one at `n` is called `rn`.
    pub fn rules(&self) -> Vec<&Rule> {
        self.0
            .iter()
            .flat_map(|stage| {
                if let Stage::Rules(rules, _) = stage {
                    &rules[..]
                } else {
                    &[]
                }
            })
            .collect()
    }

    pub fn has_names(&self) -> bool {
        self.rules().iter().any(|rule| !rule.named.is_empty())
    }

    /// Takes the names of added states out of the rules that follow a stage which merges states.
    pub fn forget_ended_names(&mut self) {
        let mut have_ended = false;
        for stage in &mut self.0 {
            match stage {
                Stage::Rules(rules, _) if have_ended => rules
                    .iter_mut()
                    .for_each(|rule| rule.named.retain(|_, name| *name == 0)),
                Stage::MergeAlong(_) | Stage::MergeCycles | Stage::Minimise(_) => have_ended = true,
                _ => {}
            }
        }
    }

    /// Whether `lts` meets all that is assumed of the input.
    pub fn admits(&self, lts: &Lts) -> bool {
        self.0
            .iter()
            .map_while(|stage| stage.admits(lts))
            .all(|holds| holds)
    }

    /// All the results up to isomorphism, unless there is too much to try or an assumption is broken.
    pub fn results(&self, start: &Lts) -> Option<Vec<Lts>> {
        let results = self
            .0
            .iter()
            .try_fold(vec![start.clone()], |inputs, stage| {
                let mut results = Vec::new();
                for input in &inputs {
                    stage
                        .results(input)?
                        .into_iter()
                        .for_each(|result| note(&mut results, result.left()));
                }
                Some(results).filter(|results| results.len() < 20)
            })?;
        let mut unnamed = Vec::new();
        results
            .into_iter()
            .for_each(|result| note(&mut unnamed, result.unnamed()));
        Some(unnamed)
    }
}

impl fmt::Display for System {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (mut numbers, but) = (0.., |all_but: &bool| if *all_but { "all but " } else { "" });
        self.0.iter().try_for_each(|stage| match stage {
            Stage::Rules(rules, once) => {
                writeln!(out, "stage{}", if *once { " once" } else { "" })?;
                rules
                    .iter()
                    .zip(&mut numbers)
                    .try_for_each(|(rule, number)| writeln!(out, "rule r{number}: {rule}"))
            }
            Stage::Hide(name, all_but) => writeln!(out, "hide {}{name}", but(all_but)),
            Stage::Block(name, all_but) => writeln!(out, "block {}{name}", but(all_but)),
            Stage::Swap(a, b) => writeln!(out, "rename {a} -> {b}, {b} -> {a}"),
            Stage::DropUnreachable => writeln!(out, "drop unreachable"),
            Stage::MergeAlong(name) => writeln!(out, "merge along {name}"),
            Stage::MergeCycles => writeln!(out, "merge cycles"),
            Stage::Minimise(equivalence) => writeln!(
                out,
                "minimise {}",
                serde_json::json!(equivalence).as_str().unwrap()
            ),
            Stage::HideMatching => writeln!(out, "hide matching /[ab]|t.*/"),
            Stage::RenameMatching => writeln!(out, "rename matching /[ab](.*)|tau/ -> \"c$1\""),
            Stage::Relabel => writeln!(out, "relabel /a.*/ -> b"),
            Stage::No(pattern) => writeln!(out, "stage\nassume no {pattern:#}"),
            Stage::Deterministic(name) => {
                writeln!(out, "stage\nassume deterministic {}", name.unwrap_or(""))
            }
            Stage::Acyclic(name) => writeln!(out, "stage\nassume acyclic {}", name.unwrap_or("")),
        })
    }
}
