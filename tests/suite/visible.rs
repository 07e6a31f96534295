//! The files of `--emit-conflicts` keep their point in tools that see only what state 0 reaches, and only behaviour.

use std::collections::BTreeSet;

use predicates::prelude::*;
use predicates::str::contains;

use crate::support::Workspace;
use crate::support::plain::Lts;

pub fn is_reachable(lts: &Lts) -> bool {
    let mut reached = BTreeSet::from([0]);
    while let Some(next) = lts
        .transitions
        .iter()
        .find(|own| reached.contains(&own.0) && !reached.contains(&own.2))
    {
        reached.insert(next.2);
    }
    reached == lts.states
}

/// The traces of up to four actions, without `tau`. LTSs that differ in these are not branching bisimilar.
fn traces(lts: &Lts) -> BTreeSet<Vec<&'static str>> {
    let mut runs = BTreeSet::from([(0, Vec::new())]);
    for _ in 0..8 {
        for (state, trace) in runs
            .clone()
            .into_iter()
            .filter(|(_, trace)| trace.len() < 4)
        {
            for &(_, label, target) in lts.transitions.iter().filter(|own| own.0 == state) {
                runs.insert((
                    target,
                    trace
                        .iter()
                        .copied()
                        .chain((label != "tau").then_some(label))
                        .collect(),
                ));
            }
        }
    }
    runs.into_iter().map(|(_, trace)| trace).collect()
}

#[test]
fn a_situation_with_two_sources_gets_a_root() {
    let workspace =
        Workspace::file("rule j: s -a-> t, u -b-> t => s -c-> t, u\nrule d: s -b-> t => s -d-> t");
    workspace
        .run("rules --emit-conflicts out --emit-format svg")
        .code(1);
    let index = workspace.read_json("out/index.json");
    let situations = index["files"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|entry| entry["role"] == "situation");
    let mut rooted = 0;
    for entry in situations.filter(|entry| entry["file"].as_str().unwrap().ends_with(".aut")) {
        let lts =
            Lts::from_aut(&workspace.read(&format!("out/{}", entry["file"].as_str().unwrap())));
        assert!(is_reachable(&lts), "{entry}");
        let pins: Vec<_> = lts
            .transitions
            .iter()
            .filter(|own| own.1.starts_with("pin"))
            .collect();
        assert_eq!(entry["rooted"] == true, !pins.is_empty());
        for pin in pins {
            let mut fewer = lts.clone();
            fewer.transitions.remove(pin);
            assert!(!is_reachable(&fewer), "{entry}");
        }
        let [s, t] = [0, 1].map(|at| entry["matches"][0][at].as_u64().unwrap() as u32);
        assert!(lts.transitions.contains(&(s, "a", t)), "{entry}");
        rooted += usize::from(entry["rooted"] == true);
    }
    assert!(rooted > 1);
}

#[test]
fn counterexamples_are_reachable_and_their_results_behave_differently() {
    let two = "rule h: s -c-> t => s -tau-> t\nrule e: s -c-> t => s -error-> t";
    let skip = "rule k: s -#a-> m -tau-> t => s -#a-> t";
    for rules in [
        format!("{two}\n{skip}"),
        format!("{two}\n{skip}\ndrop unreachable"),
        "rule h: s -c-> t => s -a-> t forbid _ -#_-> s\nrule e: s -c-> t => s -b-> t".into(),
        "rule h: s -c-> t, s -d-> u => s -a-> t, s -b-> u\nrule e: s -c-> t, s -d-> u => s -b-> t, s -a-> u".into(),
        "stage once\nrule h: s -c-> t => s -tau-> t\nrule e: s -c-> t => s, t".into(),
    ] {
        let workspace = Workspace::file(&rules);
        workspace.run("rules --emit-conflicts out").code(1);
        let [start, first, second] = ["", ".result-1", ".result-2"]
            .map(|infix| Lts::from_aut(&workspace.read(&format!("out/counterexamples/h--e{infix}.aut"))));
        assert!(is_reachable(&start) && traces(&first) != traces(&second), "{rules}: {start:?}");
    }
}

#[test]
fn a_loop_is_reachable_where_it_can_be() {
    let workspace = Workspace::file("rule r: s -a-> t => s -a-> n -b-> t");
    workspace.run("rules --emit-conflicts out").code(0);
    assert!(is_reachable(&Lts::from_aut(
        &workspace.read("out/counterexamples/loop.aut")
    )));
    workspace
        .run("apply rules out/counterexamples/loop.aut --max-steps 99")
        .code(3);
}

#[test]
fn up_to_is_advised_only_where_it_helps() {
    let advice = || contains("--up-to branching-bisim");
    let twins = "rule one: s -a-> t => s -b-> t\nrule two: s -a-> t => s -b-> t, n";
    let run = Workspace::file(twins).run("rules").code(1);
    run.stdout(contains("none were found that `ltscompare` tells apart").and(advice().not()));
    let workspace = Workspace::file(
        "rule a: s -a-> m -tau-> t => s -a-> t\nrule b: s -a-> m -tau-> t => s -a-> t, n",
    );
    workspace.run("rules").code(1).stdout(advice());
    workspace.run("rules --up-to branching-bisim").code(0);
}
