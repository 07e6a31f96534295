//! Holds the answers about single models against trying every order, and asks again with the model repeated.

use std::collections::BTreeSet;
use std::time::Duration;

use autconf::{CheckOptions, Comparison, Equivalence, ModelCheck, Verdict};

use crate::lts::Lts;
use crate::rule::{End, Rule};
use crate::system::Stage;
use crate::trial::{Trial, is_among};

/// So many copies of a model are too much for any search through orders.
const COPIES: u32 = 150;

fn options(milliseconds: u64) -> CheckOptions {
    let mut options = CheckOptions::default();
    options.timeout = Some(Duration::from_millis(milliseconds));
    options
}

/// Copies of `lts` side by side, and a new initial state, so that none of them is special.
fn repeated(lts: &Lts, copies: u32) -> Lts {
    let width = lts.states.last().unwrap() + 1;
    let mut all = Lts {
        initial: copies * width,
        states: [copies * width].into(),
        transitions: BTreeSet::new(),
        added: Default::default(),
    };
    for offset in (0..copies).map(|copy| copy * width) {
        all.states
            .extend(lts.states.iter().map(|state| state + offset));
        all.transitions.extend(
            lts.transitions
                .iter()
                .map(|(s, label, t)| (s + offset, label.clone(), t + offset)),
        );
    }
    all
}

/// Whether all that a rule looks at hangs together, so that it never sees two copies at once.
fn is_local(rule: &Rule) -> bool {
    let mut links: Vec<[End; 2]> = rule
        .left
        .iter()
        .map(|(s, _, t)| [End::Left(*s), End::Left(*t)])
        .collect();
    let reach = |links: &[[End; 2]]| {
        let mut reached = vec![End::Left(0)];
        while let Some(link) = links
            .iter()
            .find(|[a, b]| reached.contains(a) != reached.contains(b))
        {
            reached.extend(link);
        }
        reached
    };
    let reached = reach(&links);
    let own = links.len();
    (0..rule.states).all(|state| reached.contains(&End::Left(state)))
        && !rule.left.is_empty()
        && rule.named.is_empty()
        && rule.forbids.iter().all(|forbid| {
            links.truncate(own);
            links.extend(forbid.transitions.iter().map(|(ends, _)| *ends));
            let reached = reach(&links);
            links.iter().all(|[end, _]| reached.contains(end))
        })
}

impl Trial<'_> {
    /// Asks about the samples, about a counterexample, and about LTSs that have its conflict only some steps later.
    pub fn models(&mut self, suspect: Option<&Lts>) {
        let mut earlier = suspect.cloned();
        for _ in 0..3 {
            let Some(lts) = earlier.filter(|lts| lts.states.len() < 9) else {
                break;
            };
            earlier = self.maker.before(&lts, &self.plain.rules());
            self.add_sample(lts);
        }
        let mut options = options(40);
        if self.maker.one_in(6) {
            let mut comparison = Comparison::default();
            comparison.equivalence = Equivalence::BranchingBisim;
            options.up_to = Some(comparison);
        }
        let mut check = ModelCheck::new(&self.rules, &options).keeping_results();
        for (lts, results) in &self.samples {
            let has_several = match options.up_to {
                Some(_) => results
                    .iter()
                    .any(|result| !result.behaves_like(&results[0], Equivalence::BranchingBisim)),
                None => results.len() > 1,
            };
            let outcome = check.add("model", lts.model());
            self.tally.count(match outcome.verdict() {
                Verdict::Confluent => {
                    assert!(!has_several, "a wrong `one result`: {lts:?}");
                    if outcome.assumptions().is_empty() {
                        "models with one result"
                    } else {
                        "models that lack a pattern"
                    }
                }
                Verdict::NotConfluent => {
                    let shown = outcome.results().unwrap();
                    assert!(
                        has_several && shown.iter().all(|result| is_among(result, results)),
                        "a wrong `several results`: {lts:?}"
                    );
                    "models with several results"
                }
                Verdict::Unknown => "models that are unknown",
            });
        }
        let text = check.text(None);
        assert!(!text.contains("checker refused"), "{text}");
        drop(check);
        if self.maker.one_in(4) {
            self.repeat_a_model();
        }
    }

    fn repeat_a_model(&mut self) {
        let is_local = |stage: &Stage| match stage {
            Stage::Rules(rules, _) => rules.iter().all(is_local),
            Stage::No(pattern) => is_local(pattern),
            _ => true,
        };
        let Some((lts, _)) = self
            .maker
            .random
            .choice(&self.samples)
            .filter(|_| self.plain.0.iter().all(is_local))
        else {
            return;
        };
        let single = repeated(lts, 1);
        let Some(results) = self.plain.results(&single) else {
            return;
        };
        let mut check = ModelCheck::new(&self.rules, &options(40));
        let before = check.add("one", single.model()).verdict();
        if before == Verdict::Unknown
            || (before == Verdict::Confluent && check.certificate().is_none())
        {
            return;
        }
        let mut check = ModelCheck::new(&self.rules, &options(2000));
        match check.add("many", repeated(lts, COPIES).model()).verdict() {
            Verdict::Unknown => self.tally.count("answers that repeating has lost"),
            after => {
                assert_eq!(
                    after == Verdict::NotConfluent,
                    results.len() > 1,
                    "repeating changes the answer: {single:?}"
                );
                self.tally.count("answers that repeating has kept");
            }
        }
        assert!(
            !check.text(None).contains("checker refused"),
            "{}",
            check.text(None)
        );
    }
}
