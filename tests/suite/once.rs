//! One pass: what `apply --once` does, and what `check --once` says of it. The soak has the random systems.

use autconf::ApplyOptions;
use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Workspace, applied, model, parsed};

#[test]
fn nothing_that_a_pass_adds_is_lost_or_rewritten() {
    let chain = "stage once\nrule ab: s -a-> t => s -b-> t\nrule bc: s -b-> t => s -c-> t";
    assert_eq!(
        applied(chain, &model([(0, "a", 1), (0, "b", 1)])),
        model([(0, "b", 1), (0, "c", 1)])
    );
    let swap = "stage once\nrule swap: s -GAME !#1 !#2-> t => s -GAME !#2 !#1-> t";
    let games = model([
        (0, "GAME !1 !2", 1),
        (0, "GAME !2 !1", 1),
        (0, "GAME !3 !3", 1),
    ]);
    assert_eq!(applied(swap, &games), games);
}

#[test]
fn check_asks_whether_the_order_of_the_matches_matters() {
    let expected = [
        ("0a1 => 0b1 keep 0 1; 0b1 => 0a1 keep 0 1", "confluent"),
        ("0a1 => 0a2 2b1 keep 0 1", "confluent"),
        (
            "0a1 => 0b1 keep 0 1; 0a1 0g2 => 0b1 0g2 keep 0 1 2",
            "confluent",
        ),
        // Rewriting to the end would join these.
        (
            "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0c1 keep 0 1",
            "not-confluent",
        ),
        ("0a1 => keep 0; 0b1 => 0b1 1c1 keep 0 1", "confluent"),
    ];
    for (notation, verdict) in expected {
        let report = Workspace::new(notation).certified("--once");
        assert!(
            report["verdict"] == verdict && report["verified"] == true,
            "{notation}: {report}"
        );
    }
    Workspace::new("0a1 => 0b1 keep 0 1; 0b1 => 0a1 keep 0 1")
        .run("rules")
        .stdout(contains("--once"));
}

#[test]
fn skipped_matches_get_a_warning_only_if_that_made_a_difference() {
    let run = |notation: &str| {
        let model = "des (0,3,4)\n(0,a,1)\n(0,g,2)\n(0,g,3)";
        Workspace::new(notation)
            .command("apply rules - --once")
            .write_stdin(model)
            .assert()
            .success()
    };
    run("0a1 0g2 => 0b1 0g2 keep 0 1 2").stderr("");
    run("0a1 0g2 => 0b2 0g2 keep 0 1 2")
        .stderr(contains("skipped 1 match").and(contains("check --once")));
}

/// Rules of one transition are applied class by class, unless there is a seed or a rule of another kind.
#[test]
fn the_shortcut_for_single_transitions_agrees_with_the_steps() {
    let rights = [
        "s, t",
        "s -b#1-> t",
        "t -c#1-> s",
        "s -c#1-> s, t",
        "s, t -d-> t",
        "s -b#1-> t, t -d-> s",
    ];
    for seed in crate::support::seeds(300) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (once, mut text) = (random.bool(), String::new());
        for (at, name) in ["a", "b", "c"].into_iter().enumerate() {
            // Each name leads only to later ones, so that there is one result.
            let allowed = rights.iter().filter(|right| {
                once || ["a", "b", "c"][..=at]
                    .iter()
                    .all(|old| !right.contains(&format!("{old}#")))
            });
            let right = random.choice(allowed.collect::<Vec<_>>()).unwrap();
            text += &format!(
                "rule {name}: s -{name}#1-> t => {right} {}\n",
                ["", "coincide s t"][random.usize(..2)]
            );
        }
        let label = |random: &mut fastrand::Rng| {
            format!(
                "{}{}",
                random.char('a'..='e'),
                ["", "(1)", " !2"][random.usize(..3)]
            )
        };
        let start = model((0..40).map(|_| (random.u32(..5), label(random), random.u32(..5))));
        let text = format!("stage{}\n{text}", if once { " once" } else { "" });
        let with_other_kind = format!("{text}rule other: s -x-> m -y-> t => s, t");
        assert_eq!(
            applied(&text, &start),
            applied(&with_other_kind, &start),
            "seed {seed}"
        );
    }
}

#[test]
fn the_shortcut_counts_steps_and_keeps_to_the_limit() {
    let rules = parsed("rule ab: s -a#1-> t => s -b#1-> t\nrule bc: s -b(x)-> t => t -c-> s");
    let start = model([
        (0, "a(x)", 1),
        (1, "a(x)", 2),
        (0, "a(y)", 2),
        (2, "a(x)", 2),
        (2, "b(x)", 0),
    ]);
    let mut options = ApplyOptions::default();
    options.max_steps = Some(6);
    assert_eq!(
        autconf::apply(&rules, start.clone(), &options)
            .unwrap()
            .steps,
        [3, 3]
    );
    options.max_steps = Some(5);
    assert_eq!(
        autconf::apply(&rules, start, &options).unwrap_err(),
        autconf::ApplyError::StepLimit(5)
    );
}

#[test]
fn a_pass_of_a_whole_file_takes_each_match_once_when_its_counterexample_gets_another_initial_state()
{
    let file = "stage once
rule r0: 0  =>  0 -d(x)-> 1, 1 -d-> 0
rule r1: 0 -a-> 1, 1 -d-> 2, 2 -d(k)-> 3  =>  1 -d-> 2, 2 -d(k)-> 3
drop unreachable";
    // The two results differ only in what is dropped. A match taken twice would pass for a third.
    let report = Workspace::file(file).certified("");
    assert!(
        report["verdict"] == "unknown" && report["verified"] == true,
        "{report}"
    );
}
