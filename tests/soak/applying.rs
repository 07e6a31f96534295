//! Holds `apply`, with its warnings, and the counts of `--on` against brute force and against the usual thresholds.

use autconf::{ApplyOptions, RuleSystem};

use crate::lts::Lts;
use crate::system::Stage;
use crate::trial::{Trial, is_among};

/// Runs `work` with every threshold at its usual size.
fn as_usual<T>(work: impl FnOnce() -> T) -> T {
    autconf::with_small_thresholds(u64::MAX, work)
}

/// What the command makes of `lts`, unless that takes too many steps.
fn applied(rules: &RuleSystem, lts: &Lts, seed: Option<u64>) -> Option<autconf::Lts> {
    let mut options = ApplyOptions::default();
    options.max_steps = Some(200);
    options.seed = seed;
    autconf::apply_and_explain(rules, lts.model(), &options, "model", drop)
        .ok()
        .map(|applied| applied.lts)
}

fn written(lts: &autconf::Lts) -> Vec<u8> {
    let mut bytes = Vec::new();
    lts.write(&mut bytes).unwrap();
    bytes
}

impl Trial<'_> {
    fn seed(&mut self) -> Option<u64> {
        self.maker.random.bool().then(|| self.maker.random.u64(..))
    }

    /// Each sample ends in one of its results.
    pub fn apply(&mut self) {
        for at in 0..self.samples.len() {
            let seed = self.seed();
            let (lts, results) = &self.samples[at];
            if let Some(result) = applied(&self.rules, lts, seed) {
                assert!(
                    is_among(&result, results),
                    "`apply` with seed {seed:?} takes {:?} to {result:?}",
                    lts.model()
                );
                self.tally.count("results of `apply` confirmed");
            }
        }
    }

    /// Where a few seeds give several results with the usual thresholds, some seeds do with small ones.
    pub fn seeds(&mut self) {
        for (lts, _) in self.samples.iter().filter(|(_, results)| results.len() > 1) {
            let vary = |seeds: u64| {
                let mut results =
                    (0..seeds).filter_map(|seed| applied(&self.rules, lts, Some(seed)));
                let first = results.next().map(|first| [Lts::of(&first)]);
                first.is_some_and(|first| results.any(|other| !is_among(&other, &first)))
            };
            if as_usual(|| vary(6)) {
                assert!(
                    vary(3000),
                    "every seed gives one result on {:?}",
                    lts.model()
                );
                self.tally.count("LTSs on which seeds give several results");
            }
        }
    }

    /// An LTS with too many matches to try every order still ends in a normal form, and in the right one if the
    /// rules are confluent.
    pub fn dense(&mut self, is_confluent: bool) {
        let start = self.maker.dense_lts(&self.plain.rules());
        if self.maker.one_in(8) {
            self.counts_in(&start);
        }
        let seed = self.seed();
        let Some(result) = applied(&self.rules, &start, seed) else {
            return;
        };
        let bytes = written(&result);
        assert_eq!(bytes, as_usual(|| written(&result)));
        assert_eq!(
            written(&autconf::Lts::read(&bytes[..], "result").unwrap().0).len(),
            bytes.len()
        );

        let end = Lts::of(&result);
        let Some(Stage::Rules(rules, false)) = self.plain.0.last() else {
            return;
        };
        // A result does not say which of its states had names.
        if end.states.len() > 14 || self.plain.has_names() {
            return;
        }
        let step = |lts: &Lts| {
            rules.iter().find_map(|rule| {
                rule.matches(lts)
                    .iter()
                    .find_map(|found| rule.step(lts, found))
            })
        };
        assert!(
            step(&end).is_none(),
            "`apply` with seed {seed:?} stops early on {:?}",
            start.model()
        );
        self.tally.count("normal forms of dense LTSs");

        if is_confluent && self.plain.0.len() == 1 && end.states.len() <= 9 && self.maker.one_in(4)
        {
            let run = std::iter::successors(Some(start.clone()), step).take(60);
            let last = run.take_while(|lts| lts.states.len() <= 12).last().unwrap();
            if step(&last).is_none() {
                assert!(
                    last.is_isomorphic(&end),
                    "`apply` with seed {seed:?} goes wrong on {:?}",
                    start.model()
                );
                self.tally.count("results on dense LTSs confirmed");
            }
        }
    }

    /// `--on` counts the same whatever the thresholds.
    fn counts_in(&mut self, lts: &Lts) {
        let mut outcome = Self::outcome(&self.rules, None);
        outcome.count_conflicts_in("small", Some(lts.model()));
        as_usual(|| outcome.count_conflicts_in("usual", Some(lts.model())));
        let mut json = Vec::new();
        outcome.report().write_json(&mut json).unwrap();
        let on = serde_json::from_slice::<serde_json::Value>(&json).unwrap()["on"].take();
        // A later stage sees what one order of steps has left, and that order may differ.
        if self.plain.0.len() == 1 && on[0]["complete"] == true && on[1]["complete"] == true {
            let [small, usual] = [0, 1].map(|at| {
                let conflicts = on[at]["conflicts"].as_array().unwrap().iter();
                conflicts
                    .map(|found| (&found["rules"], &found["count"]))
                    .collect::<Vec<_>>()
            });
            assert_eq!(
                small,
                usual,
                "`--on` counts differently on {:?}",
                lts.model()
            );
            self.tally.count("counts of conflicts confirmed");
        }
    }
}
