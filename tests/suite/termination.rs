//! Proofs and loops against each other, against the checker, and against plain runs.

use fastrand::Rng;
use predicates::str::contains;

use crate::support::plain::{Lts, Rule};
use crate::support::{Workspace, random, seeds};

/// String rules as paths.
pub fn strings(rules: &[(&str, &str)]) -> String {
    let path = |word: &str, inner: usize| -> String {
        let state = |at: usize| {
            if at == 0 {
                0
            } else if at == word.len() {
                1
            } else {
                inner + at
            }
        };
        word.chars()
            .enumerate()
            .map(|(at, letter)| format!("{}{letter}{} ", state(at), state(at + 1)))
            .collect()
    };
    rules
        .iter()
        .map(|(left, right)| format!("{} => {} keep 0 1", path(left, 1), path(right, 20)))
        .collect::<Vec<_>>()
        .join(";")
}

/// Whether a random run from `lts` is still going after `steps`.
fn runs_on(mut lts: Lts, rules: &[Rule], random: &mut Rng, steps: usize) -> bool {
    (0..steps).all(|_| {
        random
            .choice(lts.steps(rules))
            .map(|(next, _)| lts = next)
            .is_some()
    })
}

#[test]
fn no_run_is_endless_under_a_proof_and_every_loop_keeps_running() {
    let mut seen = [0, 0];
    for seed in seeds(250) {
        let random = &mut Rng::with_seed(seed);
        let rules: Vec<Rule> = (0..random.usize(1..=2))
            .map(|_| {
                random::rule(
                    random,
                    &["a", "b"][..1 + seed as usize % 2],
                    2 + seed as usize % 3 / 2,
                )
            })
            .collect();
        // The checker accepts a proof or a loop only if it is right, so no system can have both.
        let report = Workspace::of(&rules).certified("--timeout 0.3 --fail-fast");
        match report["terminating"].as_bool() {
            Some(true) => {
                seen[0] += 1;
                for lts in (0..4)
                    .map(|_| random::lts(random, &rules, 4))
                    .collect::<Vec<_>>()
                {
                    assert!(!runs_on(lts, &rules, random, 300), "seed {seed}: {rules:?}");
                }
            }
            Some(false) => {
                seen[1] += 1;
                let mut reached = vec![Lts::from_json(&report["loop"]["lts"])];
                for _ in 0..2 * report["loop"]["derivation"]
                    .as_array()
                    .unwrap()
                    .len()
                    .min(3)
                {
                    reached = reached
                        .iter()
                        .take(200)
                        .flat_map(|lts| lts.steps(&rules))
                        .map(|(next, _)| next)
                        .collect();
                }
                assert!(!reached.is_empty(), "seed {seed}: {rules:?}");
            }
            None => {}
        }
    }
    assert!(seen[0] > 50 && seen[1] > 10, "{seen:?}");
}

#[test]
fn each_method_proves_its_kind_and_says_so() {
    let proofs = [
        ("0a1 => 0b1 0c1 keep 0 1".to_owned(), "number of `a`"),
        (strings(&[("aa", "bbb"), ("bbbbb", "aaa")]), "weighs"),
        ("0a1 1a2 => 0a2 0a0 keep 0 2".to_owned(), "number of states"),
        ("0a1 1a2 => 0a1 1a2 0a2 keep 0 1 2".to_owned(), "only adds"),
        (strings(&[("aa", "aba")]), "type graph"),
        ("0-a(#1)-2 2-a#2-1 => 0-a(#1)-3 3b4 4-a#2-1 keep 0 1 coincide 0 1".to_owned(), "type graph"),
        (strings(&[("kz", "ko"), ("ko", "kc"), ("cz", "zo"), ("co", "zc")]), "arithmetic"),
        // Neither group could be set aside first if the weight of a state had to suit both.
        (
            "0a1 1a2 => 0a2 0a0 keep 0 2; 0b1 1b2 => 0b1 1b2 0b2 keep 0 1 2; 0c1 1c1 => 0c2 2c1 keep 0 1".to_owned(),
            "terminate:",
        ),
    ];
    for (notation, words) in proofs {
        let workspace = Workspace::new(&notation);
        assert_eq!(workspace.certified("")["terminating"], true, "{notation}");
        workspace.run("rules").stdout(contains(words));
    }
}

#[test]
fn each_kind_of_loop_is_found() {
    let loops = [
        strings(&[("ab", "ba")]),
        strings(&[("ab", "bba"), ("bbb", "b")]),
        "0a1 => 0a2 keep 0".to_owned(),
        // This needs two cycles, with a transition between them.
        "0b1 1a2 => 1a2 2b0 keep 0 1 2".to_owned(),
        "0a1 => 0a1 1b2 keep 0 1".to_owned(),
        "0-a(#1)-1 => 0-b(#1)-1 keep 0 1; 0-b(x)-1 => 0-a(x)-1 keep 0 1".to_owned(),
        "0-a#1-1 => 0-b#1-1 keep 0 1; 0-b(#1,#2)-1 => 0-a(#2,#1)-1 keep 0 1".to_owned(),
        "0a1 => 0b1 keep 0 1 coincide 0 1; 0b0 => 0a0 keep 0".to_owned(),
    ];
    for notation in loops {
        let workspace = Workspace::new(&notation);
        assert_eq!(
            workspace.certified("--assume-terminating --emit-conflicts out")["terminating"],
            false,
            "{notation}"
        );
        let normal = Lts::from_aut(&workspace.read("out/counterexamples/loop.aut"));
        assert!(
            !normal.transitions.is_empty()
                && normal
                    .transitions
                    .iter()
                    .all(|own| own.2 != 0 && (own.0 == 0) == own.1.starts_with("pin"))
        );
    }
}

/// Rules that stop, though no method here proves it. Each joins their conflict in two steps, so neither can be lower.
pub const UNPROVED: &str = "0-p(f(#1),#2)-1 => 0-p(#1,#2)-2 2-p(#1,#2)-1 keep 0 1; 0-p(#1,f(#2))-1 => 0-p(#1,#2)-2 2-p(#1,#2)-1 keep 0 1";

#[test]
fn an_assumption_counts_only_until_a_loop_refutes_it() {
    let workspace = Workspace::new(UNPROVED);
    workspace
        .run("rules --timeout 1")
        .code(3)
        .stdout(contains("--assume-terminating"));
    let report = workspace.certified("--assume-terminating --timeout 1");
    assert_eq!(
        (&report["verdict"], &report["terminating"]),
        (&"confluent".into(), &serde_json::Value::Null)
    );
    workspace
        .run("verify rules proof.json")
        .stdout(contains("assumed termination"));

    let looping = format!("{UNPROVED}; 0q1 => 1q0 keep 0 1");
    Workspace::new(&looping)
        .run("rules --assume-terminating")
        .code(3)
        .stdout(contains("overrides --assume-terminating"));
}

#[test]
fn joining_every_pair_is_not_enough_without_termination() {
    let workspace = Workspace::new(
        "0a1 => 0b1 keep 0 1; 0b1 => 0a1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0d1 keep 0 1",
    );
    let report = workspace.certified("--assume-terminating");
    assert_eq!(
        (&report["verdict"], &report["locally_confluent"]),
        (&"not-confluent".into(), &true.into())
    );
}
