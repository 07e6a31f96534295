//! `--strict`, and the reasons of `--stats`.

use predicates::str::contains;

use crate::support::Workspace;

#[test]
fn strict_passes_only_rules_that_terminate_without_a_warning() {
    let cases = [
        ("rule r: s -a-> t => s -b-> t", 0, 0),
        ("stage once\nrule r: s -a-> t => s -a-> n -b-> t", 0, 0),
        ("rule r: s -a-> t => s -a-> n -b-> t", 0, 1),
        ("hide z\nrule r: s -a-> t => s -a-> n -b-> t", 0, 1),
        ("rule r: s -a-> t => s -a-> t", 0, 1),
        (
            "rule r: s -a-> t => s -b-> t\nrule q: s -a-> t => s -c-> t",
            1,
            1,
        ),
        // The rule loops, but the first stage leaves it nothing to loop on.
        ("block a\nrule r: s -a-> t => s -a-> n -b-> t", 0, 3),
    ];
    for (rules, plain, strict) in cases {
        let workspace = Workspace::file(rules);
        workspace
            .run("rules")
            .append_context("rules", rules)
            .code(plain);
        let run = workspace
            .run("rules --strict")
            .append_context("rules", rules)
            .code(strict);
        if plain != strict {
            run.stderr(contains("error: --strict"));
        }
    }
}

#[test]
fn stats_blame_the_one_pass_where_that_is_the_cause() {
    let rules = "rule ab: s -a-> t => s -b-> t\nrule bc: s -b-> t => s -c-> t";
    for (start, option) in [("stage once\n", ""), ("", "--once")] {
        let run = Workspace::file(&format!("{start}{rules}"))
            .command(&format!("apply rules - --stats text {option}"))
            .write_stdin("des (0,1,2)\n(0,a,1)")
            .assert();
        run.success()
            .stderr(contains("one pass matches only its input"));
    }
}
