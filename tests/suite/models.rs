//! Whether a user's own models have one result.

use std::fmt::Write;

use predicates::prelude::*;
use predicates::str::contains;
use serde_json::json;

use crate::support::{Workspace, stderr, stdout};

const RING: &str =
    "rule hide: s -send#x-> t => s -tau-> t\nrule ring: s -send(alarm)-> t => s -ring-> t\n";
const QUIET: &str = "des (0,2,3)\n(0,\"send(data)\",1)\n(1,\"send(more)\",2)\n";
const LOUD: &str = "des (0,2,8)\n(0,\"send(data)\",5)\n(5,\"send(alarm)\",7)\n";

fn corpus(rules: &str) -> Workspace {
    let workspace = Workspace::file(rules);
    workspace.write("corpus/quiet.aut", QUIET);
    workspace.write("corpus/loud.aut", LOUD);
    workspace
}

#[test]
fn the_patterns_of_a_yes_can_be_pasted_into_the_rules() {
    let workspace = corpus(RING);
    let text = stdout(&workspace.run("check rules corpus/quiet.aut").code(0));
    let lines: Vec<&str> = text
        .lines()
        .map(str::trim)
        .filter(|line| line.starts_with("assume"))
        .collect();
    assert_eq!(lines, ["assume no _ -send(alarm)-> _"]);
    workspace.write("rules", format!("{}\n{RING}", lines[0]));
    assert_eq!(workspace.certified("")["verdict"], "confluent");
    workspace.run("check rules corpus/loud.aut").code(2);
}

#[test]
fn a_no_has_the_models_own_numbers_and_two_results() {
    let workspace = corpus(RING);
    let found = workspace.json("check rules corpus --emit-conflicts out --report report.html");
    assert_eq!(
        (&found["verdict"], &found["verified"]),
        (&json!("not-confluent"), &json!(true))
    );
    assert_eq!(found["models"][0]["conflict"]["states"], json!([5, 7]));
    assert_eq!(found["models"][1]["verdict"], "confluent");
    workspace
        .run("compare out/counterexamples/loud.result-1.aut out/counterexamples/loud.result-2.aut")
        .code(1);
    assert!(workspace.read("report.html").contains("<svg"));
}

#[test]
fn the_steps_to_a_later_conflict_are_shown() {
    let workspace = corpus(
        "rule fail: s -send(more)-> t => s -err-> t\nrule x: s -err-> t => s -retry-> t\nrule y: s -err-> t => s -abort-> t",
    );
    workspace
        .run("check rules corpus/quiet.aut")
        .code(1)
        .stdout(contains("Step 1 on the way there").and(contains("states 1 and 2")));
    workspace.run("check rules corpus/loud.aut").code(0);
}

#[test]
fn a_bad_model_stops_nothing() {
    let workspace = corpus(RING);
    workspace.write("corpus/bad.aut", "des (0,1,2)\n(0,a\n");
    let run = workspace.run("check rules corpus").code(2);
    assert!(
        stderr(&run).contains("bad.aut:2") && stdout(&run).contains("loud.aut has several results")
    );
}

#[test]
fn a_certificate_holds_just_for_the_models_that_lack_its_patterns() {
    for rules in [
        RING.to_owned(),
        format!("rule first: s -ping-> t => s -send(alarm)-> t\nstage\n{RING}"),
    ] {
        let workspace = corpus(&rules);
        workspace.write("ping.aut", "des (0,1,2)\n(0,ping,1)\n");
        workspace
            .run("check rules corpus/quiet.aut --certificate proof.json")
            .code(0);
        workspace
            .run("verify rules proof.json corpus/quiet.aut")
            .code(0);
        workspace.run("verify rules proof.json corpus").code(1);
        workspace.run("verify rules proof.json").code(1);
        workspace
            .run("verify rules proof.json ping.aut")
            .code(i32::from(rules != RING));
    }
}

#[test]
fn one_pass_and_behaviour_are_taken_into_account() {
    let workspace = Workspace::file(
        "rule x: s -a-> t => s -b-> t\nrule y: s -a-> t => s -c-> t\nrule z: s -c-> t => s -b-> t",
    );
    workspace.write("m.aut", "des (0,1,2)\n(0,a,1)\n");
    workspace.run("check rules m.aut").code(0);
    workspace.run("check rules m.aut --once").code(1);
    workspace
        .run("check rules m.aut --once --up-to bisim --hide b,c")
        .code(0);
}

#[test]
fn a_choice_that_only_trying_settles_is_unknown_in_a_large_model() {
    let workspace = Workspace::file(
        "rule timeout: w -ack-> t => w -ack-> t, w -timeout-> t forbid w -timeout-> _",
    );
    for (copies, code, words) in [(1, 0, "every order"), (500, 3, "conflict at states")] {
        let mut model = format!("des (0,{},{})\n", 2 * copies, 3 * copies);
        for at in (0..copies).map(|copy| 3 * copy) {
            writeln!(model, "({at},ack,{})\n({at},ack,{})", at + 1, at + 2).unwrap();
        }
        workspace.write("m.aut", model);
        workspace
            .run("check rules m.aut")
            .code(code)
            .stdout(contains(words));
    }
}

#[test]
fn apply_warns_only_of_a_model_that_may_have_several_results() {
    let workspace = corpus(RING);
    workspace
        .run("apply rules corpus/quiet.aut")
        .code(0)
        .stderr("");
    workspace
        .run("apply rules corpus/loud.aut")
        .code(0)
        .stderr(contains("not confluent"));
    workspace
        .run("check rules")
        .code(1)
        .stdout(contains("autconf check RULES MODEL"));
}

#[test]
fn test_says_when_a_changed_model_has_several_results() {
    let workspace = corpus(RING);
    workspace.write("gold/loud.aut", LOUD);
    workspace.write("gold/quiet.aut", QUIET);
    let found = workspace.json("test rules corpus --expected gold");
    assert_eq!(found["models"][0]["several_results"], true);
    assert_ne!(found["models"][1]["several_results"], true);
    workspace
        .run("test rules corpus --expected gold")
        .code(1)
        .stdout(contains("several results"));
}
