//! Which rule can enable which, each with an example that the checker has replayed.

use rayon::prelude::*;

use super::evidence;
use super::replay::replay_fuel;
use super::views::Step;
use crate::certificate::data;
use crate::certificate::verify::{Refusal, Rules};
use crate::conflict::{DependencyKind, Dependents, Enabling, enabling};
use crate::limit::{Allowance, Fuel, Limit, Limits, Progress};
use crate::lts::Lts;
use crate::rule::{RuleSystem, UserRuleId};

/// The work for one kind of dependency of two of the user's rules.
const WORK_PER_PAIR: u64 = 50_000_000;

/// A step of one rule can give another a match that it did not have.
#[derive(Debug)]
pub struct Dependency<'r> {
    pub(crate) system: &'r RuleSystem,
    /// The rule that comes first, and the one that depends on it.
    pub(crate) first: UserRuleId,
    pub(crate) then: UserRuleId,
    pub(crate) kinds: Vec<DependencyKind>,
    /// An example of the first kind.
    pub(crate) example: Enabling,
}

/// The result of [`dependencies`].
#[derive(Debug)]
pub struct Dependencies<'r> {
    pub(crate) system: &'r RuleSystem,
    pub(crate) items: Vec<Dependency<'r>>,
    pub(crate) cut_short: Option<Limit>,
    /// Why the checker refused an example, if it did.
    pub(crate) refusal: Option<String>,
}

impl<'r> Dependency<'r> {
    /// The name of the rule whose step comes first.
    pub fn first(&self) -> &'r str {
        &self.system.user_rules[self.first].name
    }

    /// The name of the rule that depends on it.
    pub fn then(&self) -> &'r str {
        &self.system.user_rules[self.then].name
    }

    /// The ways in which it does.
    pub fn kinds(&self) -> &[DependencyKind] {
        &self.kinds
    }

    /// A small LTS that shows the first of those.
    pub fn lts(&self) -> Lts {
        self.example.start.to_lts(&self.example.alphabet)
    }

    /// The step on that LTS, and the match in its result.
    pub fn steps(&self) -> [Step; 2] {
        written(self.system, &self.example).map(Step::from)
    }
}

pub(crate) fn written(system: &RuleSystem, example: &Enabling) -> [data::Step; 2] {
    example.matches.each_ref().map(|found| {
        evidence::step(system, found, |term, sort| {
            example.alphabet.term_text(term, sort)
        })
    })
}

/// Lists every pair of rules of which the second depends on the first, whatever their stages.
pub fn dependencies<'r>(rules: &'r RuleSystem, limits: &Limits) -> Dependencies<'r> {
    Dependencies::among(
        rules,
        |_| true,
        &limits.allowance(),
        limits.progress,
        WORK_PER_PAIR,
    )
}

impl<'r> Dependencies<'r> {
    /// The dependencies among the user's rules that are `wanted`, with this much work for each pair and kind.
    pub(crate) fn among(
        system: &'r RuleSystem,
        wanted: impl Fn(UserRuleId) -> bool + Sync,
        allowance: &Allowance,
        progress: &Progress,
        work: u64,
    ) -> Self {
        let dependents = Dependents::new(system);
        let checked = Rules::new(system);
        let example = |first: UserRuleId, then: UserRuleId, kind, fuel: &mut Fuel| {
            let mut plain = system.user_rules[first]
                .rules
                .clone()
                .flat_map(|a| system.user_rules[then].rules.clone().map(move |b| [a, b]));
            let mut undecided = Ok(None);
            let found = plain.find_map(|rules| {
                enabling(system, rules, kind, fuel).unwrap_or_else(|limit| {
                    undecided = Err(limit);
                    None
                })
            });
            let Some(found) = found else {
                return undecided.map_err(Refusal::from);
            };
            let lts = found.start.to_lts(&found.alphabet).into();
            let fuel = &mut replay_fuel(allowance, found.start.bytes());
            checked
                .checker(data::FORMAT, fuel)
                .dependency(&lts, &written(system, &found))?;
            Ok(Some(found))
        };
        let of_rule = |first: UserRuleId| {
            let mut own = Self {
                system,
                items: Vec::new(),
                cut_short: None,
                refusal: None,
            };
            for (then, kind) in dependents
                .of(first)
                .into_iter()
                .filter(|&then| wanted(then))
                .flat_map(|then| DependencyKind::ALL.map(|kind| (then, kind)))
            {
                let fuel = &mut allowance.fuel().capped(work);
                let found = fuel
                    .look()
                    .map_err(Refusal::from)
                    .and_then(|()| example(first, then, kind, fuel));
                own.add([first, then], kind, found, fuel);
                if matches!(own.cut_short, Some(Limit::Time | Limit::Memory)) {
                    return own;
                }
            }
            progress.advance(1);
            own
        };
        progress.begin(system.user_rules.len());
        let mut all = Self {
            system,
            items: Vec::new(),
            cut_short: allowance.fuel().look().err(),
            refusal: None,
        };
        let firsts = system
            .user_rules
            .ids()
            .collect::<Vec<_>>()
            .into_par_iter()
            .filter(|&first| wanted(first));
        for own in firsts.map(of_rule).collect::<Vec<_>>() {
            all.items.extend(own.items);
            all.cut_short = all.cut_short.max(own.cut_short);
            all.refusal = all.refusal.or(own.refusal);
        }
        all
    }

    /// Notes what was `found` for two rules and one kind.
    fn add(
        &mut self,
        [first, then]: [UserRuleId; 2],
        kind: DependencyKind,
        found: Result<Option<Enabling>, Refusal>,
        fuel: &Fuel,
    ) {
        match (found, self.items.last_mut()) {
            (Ok(None), _) => {}
            (Ok(Some(_)), Some(known)) if known.then == then => known.kinds.push(kind),
            (Ok(Some(example)), _) => {
                fuel.hold(2 * (size_of::<Dependency>() + example.start.bytes()));
                self.items.push(Dependency {
                    system: self.system,
                    first,
                    then,
                    kinds: vec![kind],
                    example,
                });
            }
            (Err(Refusal::CutShort(limit)), _) => self.cut_short = self.cut_short.max(Some(limit)),
            (Err(Refusal::Invalid(why)), _) => self.refusal = Some(why),
        }
    }

    /// What was found, in the order of the rules.
    pub fn items(&self) -> &[Dependency<'r>] {
        &self.items
    }

    /// The limit that left some pair undecided, if any did. It is [`Limit::Refused`] if the checker refused an example.
    pub fn cut_short(&self) -> Option<Limit> {
        if self.refusal.is_some() {
            Some(Limit::Refused)
        } else {
            self.cut_short
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_is_no_spent_budget() {
        let rules = RuleSystem::from_text("rule ab: s -a-> t => s -b-> t", "rules").unwrap();
        let mut found = dependencies(&rules, &Limits::default());
        let refusal = Err(Refusal::Invalid("it is idle".into()));
        found.add(
            [rules.user_rules.ids().start(); 2],
            DependencyKind::ProduceUse,
            refusal,
            &Allowance::unlimited().fuel(),
        );
        assert_eq!(found.cut_short(), Some(Limit::Refused));
        assert!(
            found.text().contains("(it is idle): this is a bug")
                && !found.text().contains("budget")
        );
    }

    #[test]
    fn the_checker_wants_a_match_that_is_new() {
        let rules = RuleSystem::from_text(
            "rule ab: s -a-> t => s -b-> t\nrule cut: s -b-> t => s, t",
            "rules",
        )
        .unwrap();
        let replay = |transitions: &[(u32, &str, u32)], then: [u32; 2]| {
            let step = |rule: &str, states: [u32; 2]| data::Step {
                rule: rule.into(),
                states: states.into(),
                values: Default::default(),
            };
            let lts = Lts::from_transitions(0, 2, transitions.iter().copied())
                .unwrap()
                .into();
            let fuel = &mut Allowance::unlimited().fuel();
            Rules::new(&rules)
                .checker(data::FORMAT, fuel)
                .dependency(&lts, &[step("ab", [0, 1]), step("cut", then)])
                .is_ok()
        };
        assert!(replay(&[(0, "a", 1)], [0, 1]));
        assert!(!replay(&[(0, "a", 1), (0, "b", 1)], [0, 1]) && !replay(&[(0, "a", 1)], [1, 0]));
    }
}
