//! Named states, merging, minimising, regular expressions and `include`.

use predicates::str::contains;
use serde_json::json;

use crate::certificates::verified;
use crate::support::{Workspace, applied, model, parsed, stdout};

const CYCLE: &str = "des (0,3,3)\n(0,\"a\",1)\n(1,\"tau\",2)\n(2,\"tau\",1)\n";
/// Rules that are not confluent, and keep behaviour.
const PADDING: &str = "rule a: s -a-> m -tau-> t => s -a-> t\n\
    rule b: s -tau-> m -b-> t => s -tau-> m -b-> n -tau-> t forbid t -#_-> _\n";

fn result(rules: &str, input: &str) -> String {
    let workspace = Workspace::file(rules);
    workspace.write("m.aut", input);
    stdout(&workspace.run("apply rules m.aut").code(0))
}

#[test]
fn a_named_state_is_one_state_and_goes_again_if_it_is_not_used() {
    let complete = "rule r: s => s -a-> @error forbid s -a-> _";
    let completed = applied(complete, &model([(0, "a", 1), (1, "b", 2)]));
    assert_eq!(completed.transitions().count(), 4);
    assert!(result(complete, CYCLE).starts_with("des (0,5,4)"));
    assert!(result(complete, "des (0,1,1)\n(0,a,0)\n").starts_with("des (0,1,1)"));
}

#[test]
fn a_conflict_at_the_initial_state_is_found_and_written() {
    let workspace =
        Workspace::file("rule x: s -a-> @initial => s -b-> @initial\nrule y: s -a-> t => s -c-> t");
    assert_eq!(workspace.certified("")["verdict"], "not-confluent");
    workspace
        .run("check rules --emit-conflicts out --report report.html")
        .code(1)
        .stdout(contains("is @initial"));
    assert!(workspace.read("report.html").contains("@initial"));
}

#[test]
fn names_survive_a_round_trip_through_a_directory() {
    let workspace = Workspace::file("rule r: s -fail-> t => s -fail-> @error, t");
    workspace.write("m.aut", "des (0,1,2)\n(0,fail,1)\n");
    workspace.run("convert rules folder").code(0);
    assert!(workspace.read("folder/r.glue").contains("@error "));
    workspace.run("convert folder back.rules").code(0);
    for rules in ["rules", "folder", "back.rules"] {
        workspace
            .run(&format!("apply {rules} m.aut"))
            .stdout(contains("(0,\"fail\",2)"));
    }
}

#[test]
fn the_stages_give_what_their_definitions_say() {
    let expected = [
        ("merge cycles", "des (0,1,2)\n(0,\"a\",1)\n"),
        ("minimise branching-bisim", "des (0,1,2)\n(0,\"a\",1)\n"),
        (
            "minimize dpbranching-bisim",
            "des (0,2,2)\n(0,\"a\",1)\n(1,\"tau\",1)\n",
        ),
        (
            "merge along a",
            "des (0,2,2)\n(0,\"tau\",1)\n(1,\"tau\",0)\n",
        ),
        (
            "rename matching /(.*)/ -> \"x_$1\"",
            "des (0,3,3)\n(0,\"x_a\",1)\n(1,\"tau\",2)\n(2,\"tau\",1)\n",
        ),
    ];
    for (rules, text) in expected {
        assert_eq!(result(rules, CYCLE), text, "{rules}");
    }
}

#[test]
fn mistakes_are_named_with_their_place() {
    let mistakes = [
        ("hide matching /a(b/", "rules:1:17: this is no regular"),
        (
            "relabel /a/ -> \"$2\"",
            "rules:1:16: the expression has no group",
        ),
        ("include \"./rules\"", "includes itself"),
        ("include \"absent\"", "rules:1:9"),
        (
            "rule r: s => s -x-> @e\nmerge cycles\nrule q: s => s -y-> @e",
            "rules:3:1: this stage has `@e`",
        ),
    ];
    for (rules, message) in mistakes {
        Workspace::file(rules)
            .run("check rules")
            .code(2)
            .stderr(contains(message));
    }
}

#[test]
fn an_expression_that_matches_nothing_gets_a_warning() {
    let workspace = Workspace::file("hide matching /zz.*/");
    workspace.write("m.aut", CYCLE);
    workspace
        .run("apply rules m.aut")
        .code(0)
        .stderr(contains("no action that `/zz.*/` matches"));
}

#[test]
fn included_files_are_inputs_and_their_rules_are_told_apart() {
    let included = "rule r: s -a-> t => s -b-> t\n";
    let workspace = Workspace::file("include \"lib/one.rules\"\nrule r: s -b-> t => s -c-> t");
    workspace.write("lib/one.rules", "include \"two.rules\"\n");
    workspace.write("lib/two.rules", included);
    workspace.write("m.aut", CYCLE);
    workspace
        .run("apply rules m.aut")
        .stdout(contains("(0,\"c\",1)"));
    assert_eq!(workspace.certified("")["verdict"], "confluent");
    workspace.run("apply rules m.aut -o lib/two.rules").code(2);
    assert_eq!(workspace.read("lib/two.rules"), included);
}

#[test]
fn a_minimise_makes_up_only_for_rules_that_preserve_its_equivalence() {
    let workspace = Workspace::file(&format!("{PADDING}minimise branching-bisim"));
    workspace
        .run("check rules --certificate proof.json")
        .code(0);
    let proof = workspace.read_json("proof.json");
    assert_eq!(proof["minimised"][0]["stage"], json!(1));
    for ending in ["minimise bisim", "merge cycles", "drop unreachable"] {
        let other = parsed(&format!("{PADDING}{ending}"));
        assert!(verified(&other, &proof).is_err(), "{ending}");
    }
    let mut forged = proof.clone();
    forged["minimised"][0]["relations"] = json!([]);
    let rules = parsed(&format!("{PADDING}minimise branching-bisim"));
    assert_eq!(verified(&rules, &proof), Ok(()));
    assert!(verified(&rules, &forged).is_err());
}

#[test]
fn transitions_are_paired_by_their_values() {
    let count = 3000;
    let sends = (0..count).map(|key| (0, format!("send({key}, {})", key + 1), key + 1));
    let receipts = (0..count).map(|key| (0, format!("recv({})", 2 * key), count + key + 1));
    let rule = "rule r: s -send(#k, #v)-> t, s -recv(#k)-> u => s -pair(#k, #v)-> t, u";
    let paired = applied(rule, &model(sends.chain(receipts)));
    let pairs = paired
        .transitions()
        .filter(|(_, label, _)| label.starts_with("pair"));
    assert_eq!(pairs.count(), 1500);
}
