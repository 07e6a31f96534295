//! Which rule can enable which, each with an example that the checker has replayed.

mod search;

use rayon::prelude::*;
pub use search::DependencyKind;

use self::search::{Dependents, Enabling, enabling};
use crate::certificate::data;
use crate::certificate::verify::{Refusal, Rules};
use crate::evidence::{self, Step, replay_fuel};
use crate::limit::{Allowance, Fuel, Limit, Limits, Progress};
use crate::lts::Lts;
use crate::rule::{RuleSet, RuleSystem, UserRuleId};

/// The work for one kind of dependency of two of the user's rules.
const WORK_PER_PAIR: u64 = 50_000_000;

/// A step of one rule can give another a match that it did not have.
#[derive(Debug)]
pub struct Dependency<'r> {
    pub(crate) rule_set: &'r RuleSet,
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
    pub(crate) rule_set: &'r RuleSet,
    pub(crate) items: Vec<Dependency<'r>>,
    pub(crate) cut_short: Option<Limit>,
    /// Why the checker refused an example, if it did.
    pub(crate) refusal: Option<String>,
}

impl<'r> Dependency<'r> {
    /// The name of the rule whose step comes first.
    pub fn first(&self) -> &'r str {
        &self.rule_set.user_rules[self.first].name
    }

    /// The name of the rule that depends on it.
    pub fn then(&self) -> &'r str {
        &self.rule_set.user_rules[self.then].name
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
        self.data().map(Step::from_data)
    }

    /// The same as data.
    pub(crate) fn data(&self) -> [data::Step; 2] {
        written(self.rule_set, &self.example)
    }
}

fn written(rule_set: &RuleSet, example: &Enabling) -> [data::Step; 2] {
    let steps = evidence::steps(rule_set, &example.matches, &example.alphabet);
    steps.try_into().expect("an example has two matches")
}

/// Looks for examples, and has the checker replay each.
struct Finder<'a> {
    rule_set: &'a RuleSet,
    checked: Rules<'a>,
    allowance: &'a Allowance,
}

impl Finder<'_> {
    /// An example in which a step of `first` enables `then` in this way, if there is one.
    fn example(
        &self,
        [first, then]: [UserRuleId; 2],
        kind: DependencyKind,
        fuel: &mut Fuel,
    ) -> Result<Option<Enabling>, Refusal> {
        fuel.look()?;
        // A limit on one pair of quotients leaves the question open only if no other has an example.
        let mut answer = Ok(None);
        for a in self.rule_set.user_rules[first].rules.clone() {
            for b in self.rule_set.user_rules[then].rules.clone() {
                match enabling(self.rule_set, [a, b], kind, fuel) {
                    Ok(Some(found)) => return self.replayed(found).map(Some),
                    Ok(None) => {}
                    Err(limit) => answer = Err(limit.into()),
                }
            }
        }
        answer
    }

    fn replayed(&self, found: Enabling) -> Result<Enabling, Refusal> {
        let lts = found.start.to_lts(&found.alphabet).into();
        let fuel = &mut replay_fuel(self.allowance, found.start.bytes());
        self.checked
            .checker(data::FORMAT, fuel)
            .dependency(&lts, &written(self.rule_set, &found))?;
        Ok(found)
    }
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
        let rule_set = &*system.all;
        let dependents = Dependents::new(rule_set);
        let finder = Finder {
            rule_set,
            checked: Rules::new(system, rule_set),
            allowance,
        };
        let firsts: Vec<UserRuleId> = rule_set
            .user_rules
            .ids()
            .filter(|&first| wanted(first))
            .collect();
        let mut all = Self::none(rule_set);
        all.cut_short = allowance.fuel().look().err();

        progress.begin(rule_set.user_rules.len());
        let of_each: Vec<Self> = firsts
            .into_par_iter()
            .map(|first| {
                let mut own = Self::none(rule_set);
                let thens = dependents
                    .of(first)
                    .into_iter()
                    .filter(|&then| wanted(then));
                for (then, kind) in
                    thens.flat_map(|then| DependencyKind::ALL.map(|kind| (then, kind)))
                {
                    let fuel = &mut allowance.fuel().capped(work);
                    own.add(
                        [first, then],
                        kind,
                        finder.example([first, then], kind, fuel),
                        fuel,
                    );
                    if matches!(own.cut_short, Some(Limit::Time | Limit::Memory)) {
                        return own;
                    }
                }
                progress.advance(1);
                own
            })
            .collect();
        for own in of_each {
            all.items.extend(own.items);
            all.cut_short = all.cut_short.max(own.cut_short);
            all.refusal = all.refusal.or(own.refusal);
        }
        all
    }

    fn none(rule_set: &'r RuleSet) -> Self {
        Self {
            rule_set,
            items: Vec::new(),
            cut_short: None,
            refusal: None,
        }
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
                    rule_set: self.rule_set,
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
            [rules.all.user_rules.ids().start(); 2],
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
            Rules::new(&rules, &rules.all)
                .checker(data::FORMAT, fuel)
                .dependency(&lts, &[step("ab", [0, 1]), step("cut", then)])
                .is_ok()
        };
        assert!(replay(&[(0, "a", 1)], [0, 1]));
        assert!(!replay(&[(0, "a", 1), (0, "b", 1)], [0, 1]) && !replay(&[(0, "a", 1)], [1, 0]));
    }
}
