//! The systems of `tests/cases`, whose answers were worked out without autconf.

use std::collections::BTreeMap;
use std::fs;

use autconf::{
    CheckOptions, Comparison, ConflictOptions, Limits, Overlaps, Preserved, RuleSystem, Verdict,
};
use serde::Deserialize;

use crate::support::{parsed, root};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    rules: String,
    confluent: Option<bool>,
    terminating: Option<bool>,
    #[serde(default)]
    may_be_unknown: Vec<String>,
    critical_pairs: Option<u64>,
    largest: Option<u64>,
    #[serde(default)]
    hide: Vec<String>,
    #[serde(default)]
    preserves: BTreeMap<String, bool>,
}

fn as_bool(verdict: Verdict) -> Option<bool> {
    match verdict {
        Verdict::Confluent => Some(true),
        Verdict::NotConfluent => Some(false),
        Verdict::Unknown => None,
    }
}

impl Case {
    fn judge(&self, field: &str, found: Option<bool>, right: Option<bool>) {
        let is_excused = found.is_none() && self.may_be_unknown.iter().any(|own| own == field);
        if right.is_some() && !is_excused {
            assert_eq!(found, right, "{field} of\n{}", self.rules);
        }
    }

    fn check(&self, rules: &RuleSystem) {
        let mut options = CheckOptions::default();
        // An answer that may be unknown is not worth a long search.
        if !self.may_be_unknown.is_empty() {
            options.timeout = Some(std::time::Duration::from_millis(100));
        }
        let outcome = autconf::check(rules, &options);
        self.judge("confluent", as_bool(outcome.verdict()), self.confluent);
        self.judge("terminating", outcome.terminating(), self.terminating);
    }

    fn count(&self, rules: &RuleSystem, overlaps: Overlaps, right: u64) {
        let mut options = ConflictOptions::default();
        options.overlaps = overlaps;
        assert_eq!(
            autconf::conflicts(rules, &options).count(),
            right,
            "{overlaps:?} of\n{}",
            self.rules
        );
    }

    fn run(&self) {
        let rules = parsed(&self.rules);
        if self.confluent.is_some() || self.terminating.is_some() {
            self.check(&rules);
        }
        for (overlaps, right) in [
            (Overlaps::All, self.critical_pairs),
            (Overlaps::Largest, self.largest),
        ] {
            if let Some(right) = right {
                self.count(&rules, overlaps, right);
            }
        }
        for (name, &holds) in &self.preserves {
            let mut comparison = Comparison::default();
            comparison.equivalence = serde_json::from_value(name.as_str().into()).unwrap();
            comparison.hide = self.hide.clone();
            let found = autconf::preserves(&rules, &comparison, false, &Limits::default());
            assert_eq!(
                found.verdict(),
                if holds { Preserved::Yes } else { Preserved::No },
                "{name} of\n{}",
                self.rules
            );
        }
    }
}

fn run(name: &str) {
    let text = fs::read_to_string(root().join(format!("tests/cases/{name}.jsonl"))).unwrap();
    assert!(text.lines().count() > 5);
    for line in text.lines() {
        serde_json::from_str::<Case>(line).unwrap().run();
    }
}

#[test]
fn rules_without_parameters() {
    ["named", "generated", "families", "termination"]
        .into_iter()
        .for_each(run);
}

#[test]
fn rules_with_parameters() {
    ["parameters", "lists"].into_iter().for_each(run);
}

#[test]
fn rules_with_conditions() {
    ["conditions", "forbids"].into_iter().for_each(run);
}

#[test]
fn rules_with_assumptions() {
    run("assumptions");
}

#[test]
fn proofs_by_sizes_patterns_and_levels() {
    run("proofs");
}

#[test]
fn behaviour() {
    run("behaviour");
}
