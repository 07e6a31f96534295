//! Wider patterns and conditions: known answers, large models and limits. The soak has the random systems.

use std::collections::BTreeSet;

use autconf::{CheckOptions, RuleSystem, RuleText, Verdict};
use fastrand::Rng;

use crate::support::{applied, model, parsed, seeds};

#[test]
fn each_new_part_gets_its_verdict_and_a_replayed_proof() {
    let out = "rule out: s -send(#d)-> t => s -out(#d)-> t";
    let (low, high) = (
        "rule low: s -n(#1)-> t => s -low-> t",
        "rule high: s -n(#1)-> t => s -high-> t",
    );
    let expected = [
        (format!("{out}\nrule ack: s -send(ack)-> t => s -tau-> t"), false),
        (format!("{out} where #d != ack\nrule ack: s -send(ack)-> t => s -tau-> t"), true),
        (format!("{low} where #1 < 3\n{high} where #1 >= 3"), true),
        (format!("{low} where #1 <= 3\n{high} where #1 >= 3"), false),
        (format!("{low} where #1 < 3\n{high} where #1 > 2"), true),
        ("rule mark: s => s -deadlock-> s forbid s -#_-> _".into(), true),
        ("rule mark: s => s -deadlock-> s forbid s -#_-> _\nrule back: s -a-> t => s -a-> t -b-> s".into(), false),
        ("rule sweep: s => nothing\nrule mark: s => s -m-> s".into(), false),
        ("rule best: s -bid(#1)-> t, s -bid(#2)-> u => s -bid(#1)-> t, u where #2 < #1".into(), false),
        (
            "rule best: s -bid(#1)-> t => s -bid(#1)-> t, s -top(#1)-> t forbid s -bid(#2)-> _ where #2 > #1".into(),
            true,
        ),
        ("rule all: s -#1-> t => s -tau-> t coincide s t".into(), true),
        ("rule far: s -a-> t, u -on-> u => s -b-> t, u -on-> u\nrule off: u -on-> u => u".into(), false),
        ("rule a: s -G !1 !#r..-> t => s, t\nrule b: s -G !#v !2-> t => s -x-> t".into(), false),
    ];
    for (text, is_confluent) in expected {
        let rules = parsed(&text);
        let outcome = autconf::check(&rules, &CheckOptions::default());
        let verdict = if is_confluent {
            Verdict::Confluent
        } else {
            Verdict::NotConfluent
        };
        assert_eq!(
            (outcome.verdict(), outcome.verified()),
            (verdict, true),
            "{text}"
        );
    }
}

#[test]
fn the_finer_measures_prove_termination_and_no_more() {
    let expected = [
        ("s -#1-> t => s -tau-> t", Some(true)),
        ("s -a(#1)-> t => s -a(x)-> t", Some(true)),
        ("s => s -a-> n -a-> n forbid s -a-> _", Some(true)),
        ("s -a-> t => s -a-> s, t", Some(true)),
        ("s -a-> t => s -a-> t -b-> n", Some(false)),
    ];
    for (rule, terminating) in expected {
        let rules = parsed(&format!("rule r: {rule}"));
        let outcome = autconf::check(&rules, &CheckOptions::default());
        assert_eq!(
            (outcome.terminating(), outcome.verified()),
            (terminating, true),
            "{rule}"
        );
    }
    for (rule, wrong) in [
        ("s -a(#1)-> t => s -a(#1)-> t, s -a(f(#1))-> t", true),
        ("s -a-> t => s -a-> t -b-> n forbid t -b-> _", false),
        ("s => s -a-> n forbid s -a-> _", true),
    ] {
        let mut options = CheckOptions::default();
        options.timeout = Some(std::time::Duration::from_millis(500));
        assert_ne!(
            autconf::check(&parsed(&format!("rule r: {rule}")), &options).terminating(),
            Some(wrong),
            "{rule}"
        );
    }
}

/// The results are worked out directly, on models whose crowded states and many states take other ways in the matcher.
#[test]
fn conditions_hold_on_large_models_while_steps_change_them() {
    type Set = BTreeSet<(u32, String, u32)>;
    for seed in seeds(20) {
        let random = &mut Rng::with_seed(seed);
        let state = |random: &mut Rng| {
            if random.bool() {
                random.u32(..2)
            } else {
                random.u32(..300)
            }
        };
        let mut start: Set = (0..900)
            .map(|_| {
                (
                    state(random),
                    format!("{}({})", random.char('a'..='c'), random.u32(..200)),
                    state(random),
                )
            })
            .collect();
        start.retain(|(source, _, target)| source != target);
        start.insert((299, "on".into(), 299));
        let value = |label: &str| label[2..label.len() - 1].parse::<u32>().unwrap();
        let is = |name: char, label: &str| label.starts_with(name);
        let without_c: Set = start
            .iter()
            .filter(|(_, label, _)| !is('c', label))
            .cloned()
            .collect();
        let renamed = |of: &Set, wanted: &dyn Fn(u32, u32, u32) -> bool| -> Set {
            let rename = |(s, label, t): &(u32, String, u32)| {
                (
                    *s,
                    if is('a', label) && wanted(*s, value(label), *t) {
                        label.replace('a', "d")
                    } else {
                        label.clone()
                    },
                    *t,
                )
            };
            of.iter().map(rename).collect()
        };
        let has_b = |fits: &dyn Fn(u32, u32, u32) -> bool| {
            start
                .iter()
                .any(|(s, label, t)| is('b', label) && fits(*s, value(label), *t))
        };
        let deadlocks = (0..300)
            .filter(|&state| without_c.iter().all(|own| own.0 != state))
            .map(|state| (state, "deadlock".into(), state));
        let (rename, cut) = (
            "rule r: s -a(#1)-> t => s -d(#1)-> t",
            "rule cut: s -c#1-> t => s, t",
        );
        let expected = [
            (
                format!("{rename} forbid s -b(#2)-> _ where #2 > #1"),
                renamed(&start, &|s, a, _| !has_b(&|u, b, _| u == s && b > a)),
            ),
            (
                format!("{rename} forbid _ -b(#1)-> t"),
                renamed(&start, &|_, a, t| !has_b(&|_, b, v| v == t && b == a)),
            ),
            (
                format!("{rename} forbid t -b#_-> s"),
                renamed(&start, &|s, _, t| !has_b(&|u, _, v| (u, v) == (t, s))),
            ),
            (
                format!("{rename} forbid s -c#_-> _\n{cut}"),
                renamed(&without_c, &|_, _, _| true),
            ),
            (
                format!("rule mark: s => s -deadlock-> s forbid s -#_-> _\n{cut}"),
                deadlocks.chain(without_c.clone()).collect(),
            ),
            (
                "rule r: s -a(#1)-> t, u -b(#1)-> v => s -d(#1)-> t, u -b(#1)-> v".into(),
                renamed(&start, &|s, a, t| {
                    has_b(&|u, b, v| a == b && ![s, t].iter().any(|end| [u, v].contains(end)))
                }),
            ),
            (
                "rule r: s -a(#1)-> t, u -on-> u => s -d(#1)-> t, u -on-> u".into(),
                renamed(&start, &|s, _, t| s != 299 && t != 299),
            ),
        ];
        for (text, result) in expected {
            assert!(
                applied(&text, &model(start.clone())) == model(result),
                "seed {seed}: {text}"
            );
        }
    }
}

#[test]
fn a_mistake_in_a_glue_file_gets_its_place_and_a_mend() {
    let pattern = "des (0,1,2)\n(0,\"a(#1)\",1)";
    let deep = format!("where #1 != {}#_{}", "f(".repeat(40), ")".repeat(40));
    let many: Vec<String> = (0..1001).map(|number| number.to_string()).collect();
    let expected = [
        ("forbid (0, a, x)".to_owned(), (3, 15), "new state"),
        ("forbid (7, a, _)".into(), (3, 9), "7"),
        ("forbid (0, a".into(), (3, 12), "expected"),
        ("where #2 != x".into(), (3, 7), "#2"),
        ("where #1 = x".into(), (3, 10), "=="),
        (
            "forbid (0, \"b(#8)\", _) where #9 > 1".into(),
            (3, 30),
            "#9",
        ),
        (deep, (3, 93), "32"),
        (
            format!("where #1 in {{{}}}", many.join(", ")),
            (3, 1),
            "1000",
        ),
        ("where #1 != x\n".repeat(101), (103, 1), "100"),
    ];
    for (line, position, words) in expected {
        let error = RuleSystem::parse([RuleText::new(
            "r",
            pattern,
            pattern,
            &format!("0 -> 0\n1 -> 1\n{line}"),
        )])
        .unwrap_err();
        let first = &error.diagnostics()[0];
        assert!(
            (first.file(), first.position()) == ("r.glue", Some(position))
                && error.to_string().contains(words),
            "{error}"
        );
    }
}
