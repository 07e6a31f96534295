//! Sizes, counted patterns, long loops, and confluence without termination. Each proof is also tried on rules that
//! differ in one detail, for which it is false.

use serde_json::{Value, json};

use crate::certificates::verified;
use crate::support::{Workspace, parsed};
use crate::termination::strings;

/// The certificate for `rules`, which has this `part`.
fn proof(rules: &str, part: &str) -> Value {
    let workspace = Workspace::file(rules);
    workspace.run("check rules --certificate proof.json");
    let proof = workspace.read_json("proof.json");
    assert!(proof.to_string().contains(part), "{rules}: {proof}");
    assert_eq!(verified(&parsed(rules), &proof), Ok(()), "{rules}");
    proof
}

fn assert_refused(rules: &str, proof: &Value, why: &str) {
    let refusal = verified(&parsed(rules), proof).expect_err(rules);
    assert!(refusal.contains(why), "{rules}: {refusal}");
}

/// The proof of termination for `rules` is refused for each of `others`.
fn assert_measure_fails(rules: &str, measure: &str, others: &[(&str, &str)]) {
    let termination = &proof(rules, measure)["termination"];
    let alone = json!({"format": 4, "verdict": "unknown", "termination": termination});
    for (other, why) in others {
        assert_refused(other, &alone, why);
    }
}

/// One rule for each two letters, which renames the first to the second.
fn renamings(pairs: &str) -> String {
    let rule = |pair: &str| {
        format!(
            "rule {pair}: s -{}-> t => s -{}-> t\n",
            &pair[..1],
            &pair[1..]
        )
    };
    pairs.split(' ').map(rule).collect()
}

#[test]
fn a_copied_parameter_lets_no_rule_through() {
    assert_measure_fails(
        "rule r: s -a(f(#x))-> t => s -a(#x)-> t",
        "sizes",
        &[
            (
                "rule r: s -a(f(#x))-> t => s -a(g(#x, #x))-> t",
                "may increase",
            ),
            (
                "rule r: s -a(f(#x))-> t => s -a(#x)-> n -a(#x)-> t",
                "may increase",
            ),
            (
                "rule r: s -a(f(#x))-> t => s -a(g(f(#x)))-> t",
                "need not decrease",
            ),
            (
                "rule r: s -a(f(#x))-> t, s -b(#y)-> t => s -a(#y)-> t, s -b(f(#x))-> t",
                "may increase",
            ),
            (
                "rule r: s -a(f(#x))-> t -#l-> u => s -#l-> t -#l-> u",
                "may increase",
            ),
        ],
    );
}

#[test]
fn a_counted_pattern_must_be_destroyed_and_never_come_back() {
    assert_measure_fails(
        "rule r: s -req-> w => s -req-> w -timeout-> e forbid w -timeout-> _",
        "occurrences",
        &[
            (
                "rule r: s -req-> w => s -req-> w -timeout-> e",
                "need not destroy",
            ),
            (
                "rule r: s -req-> w => s -req-> w -timeout-> e forbid s -timeout-> _",
                "need not destroy",
            ),
            (
                "rule r: s -req-> w => s -req-> w -timeout-> e -req-> f forbid w -timeout-> _",
                "undoing",
            ),
            (
                "rule r: s -req-> w => s -req-> w -timeout-> e forbid w -timeout-> _\nrule q: s -timeout-> t => s",
                "undoing `q`",
            ),
        ],
    );
    assert_measure_fails(
        "rule r: s -a(#d, #e)-> t => s -a(#e, #d)-> t where #d > #e",
        "occurrences",
        &[(
            "rule r: s -a(#d, #e)-> t => s -a(#e, #d)-> t where #d != #e",
            "undoing",
        )],
    );
}

#[test]
fn apply_has_no_step_limit_for_rules_that_shrink_their_values() {
    let workspace = Workspace::file("rule r: s -a(f(#x))-> t => s -a(#x)-> t");
    let label = format!("a({}x{})", "f(".repeat(20), ")".repeat(20));
    let lines: String = (1..=2000)
        .map(|target| format!("(0,\"{label}\",{target})\n"))
        .collect();
    workspace.write("m.aut", format!("des (0,2000,2001)\n{lines}"));
    workspace.run("apply rules m.aut -o out.aut").code(0);
    assert_eq!(workspace.read("out.aut").matches("\"a(x)\"").count(), 2000);
}

#[test]
fn levels_must_make_every_join_decreasing() {
    let rules = renamings("ab ba ac bd ce de");
    let mut forged = proof(&rules, "levels");
    forged["method"] = json!({"levels": {}});
    assert_refused(&rules, &forged, "not decreasing");
    forged["method"] = json!({"levels": {"ce": 2, "de": 2, "ab": 1}});
    assert_refused(&rules, &forged, "not decreasing");
    assert_eq!(
        Workspace::file(&renamings("ab ba ac bd")).certified("")["verdict"],
        "not-confluent"
    );
}

#[test]
fn a_core_must_terminate_and_join_the_sides_of_each_other_rule() {
    let rules = std::fs::read_to_string(crate::support::root().join("tests/stored/core/all.rules"))
        .unwrap();
    let whole = proof(&rules, "core");
    let mut forged = whole.clone();
    forged["method"]["core"]["others"] = json!([]);
    assert_refused(&rules, &forged, "a case is missing");
    let mut forged = whole.clone();
    forged["method"]["core"]["termination"] = json!([]);
    assert_refused(&rules, &forged, "termination of the core");
    let mut forged = whole;
    forged["method"]["core"]["rules"] = json!([]);
    assert_refused(&rules, &forged, "outside the core");
}

#[test]
fn a_long_loop_is_found_among_other_rules() {
    let workspace = Workspace::new(&strings(&[
        ("cd", "dce"),
        ("abaaaa", "aaaaaababab"),
        ("ee", "d"),
    ]));
    assert_eq!(workspace.certified("--timeout 60")["terminating"], false);
}

#[test]
fn one_pass_is_refuted_with_further_matches() {
    let workspace = Workspace::file("stage once\nrule r: s -tau-> m -tau-> t => s -tau-> t");
    assert_eq!(workspace.certified("")["verdict"], "not-confluent");
}
