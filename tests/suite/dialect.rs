//! Labels as mCRL2 and CADP read and print them.

use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Workspace, stderr, stdout};

/// A workspace with these rules, and a model that has each of `labels` from state 0 to state 1.
fn workspace(rules: &str, labels: &[&str]) -> Workspace {
    let workspace = Workspace::file(rules);
    let lines: String = labels
        .iter()
        .map(|label| format!("(0,\"{label}\",1)\n"))
        .collect();
    workspace.write("model.aut", format!("des (0,{},2)\n{lines}", labels.len()));
    workspace
}

/// The labels of the result, and the warnings.
fn applied(rules: &str, labels: &[&str]) -> (Vec<String>, String) {
    let run = workspace(rules, labels)
        .run("apply rules model.aut")
        .success();
    let labels = stdout(&run)
        .lines()
        .skip(1)
        .map(|line| line[4..line.len() - 4].to_owned())
        .collect();
    (labels, stderr(&run))
}

#[test]
fn made_labels_are_spelled_as_the_tools_print_them() {
    let cases: [(&str, &[&str], &[&str]); 7] = [
        ("rename a -> z", &["a|b @ 1"], &["b|z @ 1"]),
        (
            "rule r: s -a(#x,#y)-> t => s -b(#y,f(1,#x))-> t",
            &["a(1, 2)"],
            &["b(2, f(1, 1))"],
        ),
        (
            "rule r: s -a-> t => s -c | b(1,2)-> t",
            &["a"],
            &["b(1, 2)|c"],
        ),
        (
            "rule r: s -G!#x-> t => s -H!#x!1-> t",
            &["G !CONS (A, NIL)"],
            &["H !CONS (A, NIL) !1"],
        ),
        (
            "rule r: s -a-> t => s -b(1, 2)-> t",
            &["a", "b(1,2)"],
            &["b(1,2)"],
        ),
        (
            "rule r: s -G !#n !#m-> t => s -H-> t",
            &[r"G !x\!y"],
            &[r"G !x\!y"],
        ),
        (
            "rule r: s -p(#1)-> t => s -a(lambda x, #1)-> t",
            &["p(y: Nat. y)"],
            &["a((lambda x), y: Nat. y)"],
        ),
    ];
    for (rules, labels, expected) in cases {
        assert_eq!(applied(rules, labels).0, expected, "{rules}");
    }
}

#[test]
fn the_dialect_changes_these_results_and_its_absence_is_warned_of() {
    let below = "rule r: s -G !#n-> t => s -H !#n-> t where #n < 9";
    let cases: [(&str, &[&str], &[&str]); 5] = [
        (
            "hide all but rate",
            &["rate 2.5", "G !1"],
            &["i", "rate 2.5"],
        ),
        ("rename a -> b", &["a ?x", "a\t1"], &["b\t1", "b ?x"]),
        (below, &["G !+7", "G !+10"], &["G !+10", "H !+7"]),
        (
            "rule r: s -G !7-> t => s -H-> t",
            &["G !+7", "G !7"],
            &["H"],
        ),
        (
            "rule r: s -G !#n-> t => s -H-> t where #n == 7",
            &["G !+7"],
            &["H"],
        ),
    ];
    for (rules, labels, expected) in cases {
        let (with, warnings) = applied(&format!("dialect cadp\n{rules}"), labels);
        assert_eq!(
            (
                with.iter().map(String::as_str).collect::<Vec<_>>(),
                &*warnings
            ),
            (expected.to_vec(), ""),
            "{rules}"
        );
        let (without, warnings) = applied(rules, labels);
        assert!(
            without != with && warnings.contains("dialect cadp"),
            "{rules}: {warnings}"
        );
    }
    for (rules, labels) in [
        ("hide G", &["rate 2.5", "tau"]),
        (
            "rule r: s -G !#n-> t => s -H-> t where #n != x",
            &["G !+7", "b"],
        ),
    ] {
        assert_eq!(applied(rules, labels).1, "", "{rules}");
    }
}

#[test]
fn the_dialect_decides_verdicts_and_stands_in_the_certificate() {
    let workspace = Workspace::file(
        "rule a: s -G !+7-> t => s -a-> t\nrule b: s -G !#n-> t => s -b-> t where #n < 9",
    );
    workspace
        .run("rules --certificate plain.json")
        .code(0)
        .stderr(contains("dialect cadp"));
    workspace
        .run("rules --dialect cadp --certificate cadp.json")
        .code(1)
        .stderr("");
    assert_eq!(workspace.read_json("cadp.json")["dialect"], "cadp");
    workspace
        .run("verify rules cadp.json --dialect cadp")
        .code(0);
    workspace
        .run("verify rules cadp.json")
        .code(1)
        .stdout(contains("dialect"));
    workspace
        .run("verify rules plain.json --dialect cadp")
        .code(1)
        .stdout(contains("dialect"));
    workspace
        .run("convert rules - --dialect cadp")
        .stdout(contains("dialect cadp\n"));
    workspace.write("late", workspace.read("rules") + "\ndialect cadp");
    workspace
        .run("late")
        .code(2)
        .stderr(contains("late:3:1").and(contains("top of the file")));
    Workspace::file("dialect cadp\nhide \"rate 2\"")
        .run("rules")
        .code(2)
        .stderr(contains("write `rate`"));
}

#[test]
fn renaming_to_the_internal_action_needs_a_bare_action() {
    for label in ["k(1)", "k|b", "k !1"] {
        let run = workspace("block z\nrename k -> tau", &[label]).run("apply rules model.aut");
        run.code(2)
            .stdout("")
            .stderr(contains("rules:2:1").and(contains("`hide`")));
    }
    assert_eq!(
        applied("rename k -> tau", &["k", "k @ 1"]).0,
        ["tau", "tau @ 1"]
    );
}

#[test]
fn labels_that_a_tool_would_refuse_or_add_up_are_warned_of() {
    let cases: [(&str, &[&str], &str); 6] = [
        ("rename k -> \"a)\"", &["k"], "would refuse"),
        (
            "rule r: s -slow#_-> t => s -rate 0.1-> t",
            &["slow(1)", "slow(2)"],
            "`rate 0.1` twice",
        ),
        (
            "rule r: s -a-> t => s -prob .5-> t forbid t -a-> _",
            &["a", "prob .5"],
            "`prob .5` twice",
        ),
        (
            "stage once\nrule r: s -a-> t, s -b-> t => s -G; rate 1-> t",
            &["a", "b", "G; rate 1"],
            "twice",
        ),
        ("rename a -> \"rate 1\"", &["a", "rate 1"], "twice"),
        (
            "block z",
            &["rate 2", "rate 2"],
            "the file has `rate 2` twice",
        ),
    ];
    for (rules, labels, warning) in cases {
        assert!(applied(rules, labels).1.contains(warning), "{rules}");
    }
    assert_eq!(
        applied(
            "rule r: s -slow#_-> t => s -rate(1)-> t",
            &["slow(1)", "slow(2)"]
        )
        .1,
        ""
    );
}

#[test]
fn a_line_that_could_not_be_read_back_is_not_written() {
    let workspace = Workspace::file("block z");
    let model = |length: usize| format!("des (0,1,2)\n(0,{},1)\n", "a".repeat(length));
    workspace.write("model.aut", model((1 << 20) - 7));
    workspace
        .run("apply rules model.aut -o model.aut")
        .code(2)
        .stderr(contains("1 MiB"));
    assert!(workspace.read("model.aut") == model((1 << 20) - 7));
    workspace.write("model.aut", model((1 << 20) - 8));
    for _ in 0..2 {
        workspace
            .run("apply rules model.aut -o model.aut")
            .success();
    }
}
