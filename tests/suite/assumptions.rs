//! Assumptions, excluded patterns and wide `forbid`s, in each command.

use autconf::{ApplyError, ApplyOptions, CheckOptions, RuleSystem, Verdict};
use predicates::str::contains;
use serde_json::json;

use crate::support::{Workspace, applied, model, parsed, stdout};

const TIMEOUT: &str =
    "rule timeout: w -ack-> t => w -ack-> t, w -timeout-> t forbid w -timeout-> _\n";
const FORK: &str = "rule ab: s -a-> t => s -b-> t\nrule ac: s -a-> t => s -c-> t\n";

fn verdict(text: &str) -> Verdict {
    let rules = parsed(text);
    let outcome = autconf::check(&rules, &CheckOptions::default());
    assert!(outcome.verified(), "{text}");
    outcome.verdict()
}

#[test]
fn the_verdict_names_just_the_assumptions_that_it_uses() {
    let workspace = Workspace::file(&format!(
        "assume acyclic\nassume deterministic ack\n{TIMEOUT}"
    ));
    assert_eq!(
        workspace.certified("")["assumptions"],
        json!(["deterministic ack"])
    );
    assert_eq!(
        stdout(&workspace.run("rules")).lines().nth(1),
        Some("This rests on the assumption `deterministic ack`.")
    );
    workspace.write("bare", TIMEOUT);
    workspace
        .run("verify bare proof.json")
        .code(1)
        .stdout(contains("were not given"));
    workspace
        .command("verify bare proof.json")
        .args(["--assume", "deterministic ack"])
        .assert()
        .code(0)
        .stdout(contains("rests on"));
}

#[test]
fn apply_holds_the_input_of_each_stage_against_its_assumptions() {
    let lts = model([
        (0, "a", 1),
        (0, "b", 2),
        (2, "tau", 3),
        (3, "tau", 2),
        (1, "c(1)", 1),
    ]);
    for (text, broken) in [
        ("assume deterministic\nhide x", None),
        (
            "rename b -> a\nassume deterministic a\nhide x",
            Some((1, 0)),
        ),
        ("assume acyclic tau\nhide x", Some((0, 2))),
        ("assume acyclic a, b\nhide x", None),
        ("assume acyclic c\nhide x", Some((0, 1))),
        ("assume no s -c#_-> t\nhide x", None),
        ("assume no _ -c(#x)-> _ where #x > 0\nhide x", Some((0, 1))),
        (
            "assume no s -b-> t forbid t -tau-> _ -tau-> t\nhide x",
            None,
        ),
        ("rule r: s -a-> t => s -d-> t\nassume no _ -d-> _", None),
        (
            "rule r: s -a-> t => s -d-> t\nstage\nassume no _ -d-> _\nhide x",
            Some((1, 0)),
        ),
    ] {
        let found = match autconf::apply(&parsed(text), lts.clone(), &ApplyOptions::default()) {
            Err(ApplyError::BreaksAssumption { stage, state, .. }) => Some((stage, state)),
            other => other.map(|_| None).unwrap(),
        };
        assert_eq!(found, broken, "{text}");
        assert_eq!(
            parsed(&parsed(text).to_text()).to_text(),
            parsed(text).to_text()
        );
    }
}

#[test]
fn an_assumption_that_does_not_last_gives_the_steps_before_the_conflict() {
    let workspace = Workspace::file(&format!(
        "assume no _ -a-> _\nrule za: s -z-> t => s -a-> t\n{FORK}"
    ));
    let report = workspace.certified("--emit-conflicts out --emit-format svg --report page.html");
    let derivations = &report["counterexamples"][0]["derivations"];
    assert_eq!(
        [&derivations[0][0]["rule"], &derivations[1][0]["rule"]],
        ["za", "za"]
    );
    workspace
        .run("rules")
        .stdout(contains("begin with the same 1 step"));
}

#[test]
fn an_unknown_shows_the_step_that_breaks_the_assumption() {
    let text = "assume no s -a-> t, t -c-> t\nrule r0: m -a-> t, m -b-> t, t -d-> m => t -c-> t\nrule r1: s -c-> s => n -e-> s";
    Workspace::file(text)
        .run("rules")
        .code(3)
        .stdout(contains("does not last: `r0` breaks it"));
}

#[test]
fn a_stage_hands_on_only_what_it_cannot_bring_about() {
    for (between, holds) in [
        ("block b", true),
        ("drop unreachable", true),
        ("stage once\nrule r: s -x-> t => s -y-> t", true),
        ("stage once\nrule r: s -x-> t => s -a-> t", false),
        ("rule r: s -x-> t => s -a-> t", false),
        ("hide x", false),
    ] {
        let rules = parsed(&format!("assume no _ -a-> _\n{between}\nstage\n{FORK}"));
        assert_eq!(
            autconf::check(&rules, &CheckOptions::default()).verdict() == Verdict::Confluent,
            holds,
            "{between}"
        );
    }
    assert_eq!(
        verdict(&format!("block all but b\n{FORK}")),
        Verdict::Confluent
    );
}

#[test]
fn conflicts_and_loops_and_changes_meet_the_assumptions() {
    let workspace = Workspace::file(TIMEOUT);
    assert!(workspace.json("conflicts rules --count")["count"].as_u64() > Some(0));
    assert_eq!(
        workspace.json("conflicts rules --count --assume deterministic")["count"],
        0
    );
    let workspace = Workspace::file(
        "rule swap: s -a-> t => s -b-> t\nrule back: s -b-> t -b-> s => s -a-> t -b-> s",
    );
    assert_eq!(workspace.json("rules")["terminating"], false);
    assert_ne!(
        workspace.json("rules --assume acyclic --timeout 0.5")["terminating"],
        false
    );
    let workspace = Workspace::file("rule r: s -a-> s => s -b-> s");
    workspace.run("preserves rules").code(1);
    workspace.run("preserves rules --assume acyclic").code(3);
}

#[test]
fn an_assumption_is_suggested_where_it_is_enough() {
    Workspace::file(TIMEOUT)
        .run("rules --suggest")
        .stdout(contains("\n    assume deterministic ack\n"));
}

#[test]
fn bad_assumptions_and_forbids_are_refused_with_their_place() {
    let many = "assume acyclic\n".repeat(101) + "hide a";
    let long = format!(
        "assume no 0{}\nhide a",
        (1..18)
            .map(|state| format!(" -a-> {state}"))
            .collect::<String>()
    );
    let wide = format!("rule r: s => s forbid s{}", " -a-> _".repeat(7));
    for (text, line, cause) in [
        ("hide a\nassume acyclic", 2, "no stage follows"),
        ("assume finite\nhide a", 1, "`deterministic` or `acyclic`"),
        ("assume deterministic a(1)\nhide a", 1, "only the name"),
        (
            "assume no s -a-> t\n  where #x == 1\nhide a",
            2,
            "unbound parameter",
        ),
        ("assume no nothing\nhide a", 1, "empty"),
        (&many, 101, "limit of 100 assumptions"),
        (&long, 1, "limit of 16 transitions"),
        (&wide, 1, "limit of 6 transitions"),
    ] {
        let error = RuleSystem::from_text(text, "rules").unwrap_err();
        let first = &error.diagnostics()[0];
        assert!(
            first.message().contains(cause) && first.position().unwrap().0 == line,
            "{error}"
        );
    }
    Workspace::file(&format!("assume acyclic\n{FORK}"))
        .run("convert rules out")
        .code(2)
        .stderr(contains("--assume"));
}

#[test]
fn a_deletion_wakes_the_matches_that_it_blocked_however_far_away() {
    let text =
        "rule r: s -a-> t => s -b-> t forbid _ -x-> _ -y-> _\nrule clear: s -y-> t => s -z-> t";
    let result = applied(text, &model([(0, "a", 1), (2, "x", 3), (3, "y", 4)]));
    assert_eq!(
        Vec::from_iter(result.transitions()),
        [(0, "b", 1), (2, "x", 3), (3, "z", 4)]
    );
    let found = Workspace::file(text).json("dependencies rules");
    assert_eq!(
        (
            &found["dependencies"][0]["first"],
            &found["dependencies"][0]["kinds"]
        ),
        (&json!("clear"), &json!(["delete-forbid"]))
    );
}

#[test]
fn a_glue_file_holds_a_wide_forbid() {
    let text = "rule r: s -a-> t => s -b-> t forbid t -c-> x -d-> y, _ -e-> _ -f-> _";
    let workspace = Workspace::file(text);
    workspace.run("convert rules folder").success();
    assert!(
        workspace
            .read("folder/r.glue")
            .contains("forbid (1, \"c\", x1) (x1, \"d\", x2) (_, \"e\", _4) (_4, \"f\", _)")
    );
    workspace
        .run("convert folder -")
        .success()
        .stdout(contains("forbid 1 -c-> x1 -d-> x2, _ -e-> _ -f-> _"));
}
