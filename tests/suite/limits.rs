//! Limits and failing I/O end in a clear answer, never in a panic or a guess.

use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Workspace, family};

#[test]
fn oversized_rules_are_refused_by_name_of_the_limit() {
    let many: String = (0..1001).map(|at| format!("(0,a{at},1)\n")).collect();
    let refused = [
        (
            "left.aut",
            format!("des (0,1001,2)\n{many}"),
            "1000 transitions",
        ),
        (
            "left.aut",
            format!("des (0,1,2)\n{many}"),
            "1000 transitions",
        ),
        (
            "right.aut",
            "des (0,0,4000000000)\n".to_owned(),
            "2000 states",
        ),
        (
            "right.aut",
            "des (0,1,2)\n(0,a,4000000000)\n".to_owned(),
            "2000 states",
        ),
    ];
    for (ending, contents, limit) in refused {
        let workspace = Workspace::new("0a1 => keep");
        workspace.write(&format!("rules/r0.{ending}"), contents);
        workspace.run("rules").code(2).stderr(contains(limit));
    }
    let workspace = Workspace::new(&family("path", 12));
    workspace.write(
        "rules/r0.glue",
        workspace.read("rules/r0.glue") + "coincide all\n",
    );
    workspace
        .run("rules")
        .code(2)
        .stderr(contains("r0.glue:14:1").and(contains("limit of 1000")));
}

/// The result could not be read again.
#[test]
fn no_stage_makes_a_label_that_does_not_fit_a_line() {
    let long = "x".repeat(100);
    let stages = [
        format!("rename a -> {long}"),
        format!("internal {long}\nhide a"),
        format!("rule r: s -a#v-> t => s -{long}#v-> t"),
    ];
    for stage in stages {
        let workspace = Workspace::empty();
        workspace.write("my.rules", &stage);
        let label = |size: usize| match stage.contains("hide") {
            true => format!("a@{}", "1".repeat(size)),
            false => format!("a({})", "1".repeat(size)),
        };
        workspace.write(
            "fits.aut",
            format!("des (0,1,2)\n(0,\"{}\",1)\n", label((1 << 20) - 200)),
        );
        workspace.write(
            "long.aut",
            format!("des (0,1,2)\n(0,\"{}\",1)\n", label((1 << 20) - 50)),
        );
        workspace
            .run("apply my.rules fits.aut -o out.aut")
            .success();
        assert!(workspace.read("out.aut").contains(&long));
        workspace
            .run("apply my.rules out.aut -o again.aut")
            .success();
        workspace
            .run("apply my.rules long.aut")
            .code(2)
            .stdout("")
            .stderr(contains("limit of 1 MiB"));
    }
}

#[test]
fn running_out_gives_unknown_and_names_the_limit() {
    let workspace = Workspace::new(&family("guard", 12));
    for (limit, name) in [
        ("--timeout 0", "time limit"),
        ("--max-memory 0", "memory limit"),
    ] {
        workspace
            .run(&format!("rules {limit}"))
            .code(3)
            .stdout(predicate::str::starts_with("unknown").and(contains(name)));
        let report = workspace.json(&format!("rules {limit}"));
        assert!(
            report["locally_confluent"].is_null() && report["complete"] == false,
            "{report}"
        );
    }
    for limit in ["--count --timeout 0.1", "--max-memory 1"] {
        workspace
            .run(&format!("conflicts rules --format json {limit}"))
            .code(3)
            .stdout(contains("\"complete\":false"));
    }
}

#[test]
fn sides_that_grow_for_ever_give_unknown() {
    let workspace = Workspace::new(
        "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0b2 2x1 keep 0 1; 0c1 => 0c2 2y1 keep 0 1",
    );
    workspace
        .run("rules")
        .code(3)
        .stdout(contains("search budget").and(contains("`r0` and `r1`")));
}

#[test]
fn failed_io_is_an_error_that_names_the_file() {
    let workspace = Workspace::new("0a1 => 0b1 keep 0 1");
    workspace.write("model.aut", "des (0,1,2)\n(0,a,1)\n");
    let mut failures = vec![
        ("nowhere", "nowhere"),
        ("apply rules nowhere.aut", "nowhere.aut"),
        ("apply rules rules", "rules"),
        ("rules --on nowhere.aut", "nowhere.aut"),
        (
            "apply rules model.aut -o nowhere/out.aut",
            "nowhere/out.aut",
        ),
        ("rules --report rules", "rules"),
        ("rules --certificate model.aut/proof.json", "proof.json"),
        ("rules --emit-conflicts model.aut", "model.aut"),
        ("verify rules nowhere.json", "nowhere.json"),
    ];
    if cfg!(target_os = "linux") {
        failures.push(("apply rules model.aut -o /dev/full", "No space"));
    }
    for (arguments, named) in failures {
        workspace
            .run(arguments)
            .code(2)
            .stdout("")
            .stderr(predicate::str::starts_with("error: ").and(contains(named)));
    }
    for arguments in [
        "",
        "rules --timeout -1",
        "rules --timeout NaN",
        "rules -j 0",
        "rules --emit-format svg",
    ] {
        workspace.run(arguments).code(2).stdout("");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let workspace = Workspace::new(&family("star", 2));
    workspace.write("model.aut", "des (0,1,2)\n(0,z,1)\n");
    let runs = [
        ("rules", 1),
        ("conflicts rules --format json", 0),
        ("apply rules model.aut", 0),
        ("completions bash", 0),
        ("man", 0),
    ];
    for (arguments, code) in runs {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_autconf"));
        let run = command
            .current_dir(workspace.path(""))
            .args(arguments.split(' '))
            .stdout(writer)
            .output()
            .unwrap();
        assert_eq!(run.status.code(), Some(code), "{arguments}");
        assert!(
            !String::from_utf8_lossy(&run.stderr).contains("error"),
            "{arguments}"
        );
    }
}

/// A limit on the size of files stands in for a disk that fills up half way.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let workspace = Workspace::new("0a1 => 0b1 keep 0 1");
    let model: String = (0..5000).fold("des (0,5000,5001)\n".into(), |text, at| {
        text + &format!("({at},a,{})\n", at + 1)
    });
    workspace.write("model.aut", &model);
    let script = "trap '' XFSZ; ulimit -f 8; exec \"$0\" apply rules model.aut -o model.aut";
    let mut command = assert_cmd::Command::new("sh");
    command
        .current_dir(workspace.path(""))
        .args(["-c", script, env!("CARGO_BIN_EXE_autconf")])
        .assert()
        .code(2)
        .stderr(contains("cannot write"));
    assert_eq!(workspace.read("model.aut"), model);
    assert_eq!(crate::support::files_below(&workspace.path("")).len(), 4);
}
