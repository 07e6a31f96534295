//! States with more transitions than the matcher scans, at the usual thresholds.

use std::collections::BTreeSet;

use autconf::{ApplyOptions, Lts};

use crate::support::{Workspace, model, parsed};

type Transition = (u32, String, u32);

/// `core`, and 130 transitions for each of `crowds`.
fn crowded(core: &[(u32, &str, u32)], crowds: &[fn(u32) -> Transition]) -> Lts {
    let core = core
        .iter()
        .map(|&(source, label, target)| (source, label.to_owned(), target));
    model(
        core.chain(crowds.iter().flat_map(|crowd| (0..130).map(crowd)))
            .collect::<Vec<_>>(),
    )
}

fn explained(rules: &str, lts: &Lts, seed: Option<u64>) -> autconf::Applied {
    let mut options = ApplyOptions::default();
    options.seed = seed;
    autconf::apply_and_explain(&parsed(rules), lts.clone(), &options, "model", drop).unwrap()
}

#[test]
fn the_warnings_leave_no_answer_behind_for_another_forbid() {
    let rules = "rule a: s -x-> t => s -y-> t forbid s -p(#_)-> _\nrule b: s -w-> t => s -x-> t forbid s -q(#_)-> _";
    let lts = crowded(&[(0, "w", 1)], &[|n| (0, format!("p({n})"), 1)]);
    assert_eq!(explained(rules, &lts, None).steps, [0, 1]);
}

#[test]
fn a_forbidden_match_is_no_conflict_in_a_model() {
    let workspace = Workspace::file(
        "rule a: s -x-> t -x-> u => s -y-> t -y-> u forbid s -q(#_)-> _\n\
         rule b: s -w-> t => s -z-> t forbid s -p(#_)-> _\nrule c: s -w-> t => s -v-> t",
    );
    let lts = crowded(
        &[(0, "w", 1), (2, "w", 3), (2, "x", 4), (4, "x", 2)],
        &[|n| (2, format!("p({n})"), 5)],
    );
    lts.write(std::fs::File::create(workspace.path("model.aut")).unwrap())
        .unwrap();
    let conflicts = workspace.json("rules --on model.aut")["on"][0]["conflicts"].take();
    assert_eq!(
        conflicts,
        serde_json::json!([{"rules": ["b", "c"], "count": 1, "first": [0, 1]}])
    );
}

#[test]
fn a_dead_end_behind_an_outdated_one_is_looked_at_again() {
    let rules = "rule r: x -go-> h -a-> u -b-> v -c-> w => x -done-> h -a-> u -b-> v -c-> w\n\
                 rule mk: x -mk-> h => x -go-> h\nrule pre: v -pre-> w => v -c-> w\n\
                 rule two: x -two-> h => x -go-> h, n -go-> h";
    let core = [
        (1, "mk", 5),
        (2, "pre", 8),
        (3, "two", 6),
        (5, "a", 7),
        (6, "a", 7),
        (7, "b", 2),
    ];
    let lts = crowded(
        &core,
        &[|n| (6, "a".into(), 10 + n), |n| (7, "b".into(), 140 + n)],
    );
    assert_eq!(explained(rules, &lts, None).steps, [3, 1, 1, 1]);
}

#[test]
fn the_order_of_symmetric_parts_makes_no_dead_end() {
    let rules = "rule r: x -go-> y, p -a-> q, r -a-> s => x -done-> y, p -a-> q, r -a-> s";
    let lts = crowded(
        &[(2, "go", 5), (3, "go", 6), (1, "a", 4), (3, "a", 4)],
        &[|n| (2, "a".into(), 7 + n)],
    );
    assert_eq!(explained(rules, &lts, None).steps, [1]);
}

#[test]
fn seeds_choose_among_the_transitions_of_a_crowded_state() {
    let lts = crowded(
        &[(0, "go", 1)],
        &[|n| (1, format!("a({n})"), 2), |n| (1, "b".into(), 3 + n)],
    );
    for rules in [
        "rule r: s -go-> t -a(#n)-> u => s -took(#n)-> t -a(#n)-> u",
        "rule r: s -go-> t -b-> u, t -b-> v => s, t -b-> u -took-> v, t -b-> v",
    ] {
        let choice = |seed| {
            let result = explained(rules, &lts, Some(seed)).lts;
            let (source, label, target) = result
                .transitions()
                .find(|own| own.1.starts_with("took"))
                .unwrap();
            (label.to_owned(), source.abs_diff(target))
        };
        let choices: BTreeSet<_> = (0..40).map(choice).collect();
        assert!(choices.len() > 20, "{rules}: {choices:?}");
    }
}
