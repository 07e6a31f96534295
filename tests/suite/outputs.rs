//! No output destroys an input, outlasts the time limit or contradicts the verdict.

use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Workspace, files_below};

const TWO_WAYS: &str = "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1";
const MODEL: &str = "des (0,1,2)\n(0,\"a\",1)\n";

fn contents(workspace: &Workspace) -> Vec<(String, String)> {
    files_below(&workspace.path(""))
        .into_iter()
        .map(|file| (workspace.read(&file), file))
        .collect()
}

#[cfg(unix)]
fn shell(workspace: &Workspace, script: &str) -> assert_cmd::assert::Assert {
    let mut command = assert_cmd::Command::new("sh");
    command
        .current_dir(workspace.path(""))
        .timeout(std::time::Duration::from_secs(60));
    command
        .args(["-c", script, env!("CARGO_BIN_EXE_autconf")])
        .assert()
}

#[cfg(unix)]
#[test]
fn an_output_that_is_an_input_is_refused_by_any_path() {
    let workspace = Workspace::new(TWO_WAYS);
    workspace.write("m.aut", MODEL);
    workspace.write("one.rules", "hide a");
    shell(&workspace, "ln -s m.aut soft.aut && ln m.aut hard.aut").success();
    let before = contents(&workspace);
    let slips = [
        "rules --on m.aut --report m.aut",
        "rules --on m.aut --certificate ./rules/../m.aut",
        "rules --on m.aut --report soft.aut",
        "rules --on soft.aut --report hard.aut",
        "rules --certificate rules/r0.glue",
        "rules --report same --certificate same",
        "preserves one.rules --report one.rules",
        "apply rules m.aut -o rules/r1.right.aut",
        "apply one.rules m.aut -o one.rules",
        "convert rules one.rules",
        "convert one.rules rules",
        "rules --report -",
        "rules --certificate -",
        "rules --emit-conflicts -",
    ];
    for slip in slips {
        workspace
            .run(slip)
            .code(2)
            .stdout("")
            .stderr(contains("error: "));
        assert_eq!(contents(&workspace), before, "{slip}");
    }
    shell(&workspace, "\"$0\" rules --on - --report m.aut < m.aut").code(2);
    workspace
        .run("apply one.rules m.aut -o -")
        .success()
        .stdout(MODEL.replace("\"a\"", "\"tau\""));
    assert_eq!(contents(&workspace), before);
}

#[cfg(target_os = "linux")]
#[test]
fn what_is_no_plain_file_is_written_through() {
    let workspace = Workspace::file("hide b");
    workspace.write("m.aut", MODEL);
    workspace.write("log", "earlier\n");
    shell(
        &workspace,
        "\"$0\" apply rules m.aut -o /dev/stdout >> log && \"$0\" apply rules m.aut -o /dev/fd/3 3>> log",
    )
    .success();
    assert_eq!(workspace.read("log"), format!("earlier\n{MODEL}{MODEL}"));
    shell(
        &workspace,
        "mkfifo pipe; \"$0\" apply rules m.aut -o pipe & cat pipe; wait; test -p pipe",
    )
    .success()
    .stdout(MODEL);
}

#[cfg(unix)]
#[test]
fn a_pipe_with_nobody_at_its_other_end_does_not_outlast_the_time_limit() {
    let workspace = Workspace::new(TWO_WAYS);
    shell(&workspace, "mkfifo pipe").success();
    let run = |arguments: &str| shell(&workspace, &format!("\"$0\" {arguments} --timeout 0.5"));
    run("rules --on pipe")
        .code(predicate::in_iter([1, 3]))
        .stdout(contains("time limit"));
    run("pipe").code(3);
    run("verify rules pipe").code(3);
    run("rules --report pipe")
        .code(2)
        .stderr(contains("time limit"));
}

#[test]
fn verify_has_a_time_limit() {
    let workspace = Workspace::new(TWO_WAYS);
    workspace.certified("");
    workspace
        .run("verify rules proof.json --timeout 0")
        .code(3)
        .stdout(contains("time limit"));
}

#[test]
fn a_pair_that_the_largest_overlaps_miss_is_not_called_free_of_conflicts() {
    let (workspace, rules) = (
        Workspace::empty(),
        crate::support::root().join("tests/corpus/produce-delete/rules"),
    );
    workspace
        .command("--report all.html")
        .arg(&rules)
        .assert()
        .code(1);
    workspace
        .command("--overlaps largest --report largest.html")
        .arg(&rules)
        .assert()
        .code(3);
    assert!(workspace.read("all.html").contains("no conflict"));
    assert!(!workspace.read("largest.html").contains("no conflict"));
}

#[test]
fn the_index_says_that_a_situation_joins_only_if_it_does_in_every_context() {
    let workspace = Workspace::new(
        "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0c1 keep 0 1; 0d1 => 0e1 keep 0 1; 0d1 => 0f1 keep 0 1",
    );
    workspace.run("rules --emit-conflicts out").code(1);
    let joins = |workspace: &Workspace, file: &str| {
        let index = workspace.read_json("out/index.json");
        index["files"]
            .as_array()
            .unwrap()
            .iter()
            .find(|entry| entry["file"] == file)
            .unwrap()["joins"]
            .clone()
    };
    assert_eq!(
        [
            joins(&workspace, "r0--r1-1.aut"),
            joins(&workspace, "r3--r4-1.aut")
        ],
        [true, false]
    );
    let context = Workspace::empty();
    context
        .command("--emit-conflicts out")
        .arg(crate::support::root().join("tests/corpus/context/rules"))
        .assert()
        .code(1);
    let failing = &context.read_json("out/index.json")["files"][0];
    assert!(
        failing["role"] == "situation" && failing["joins"] == false,
        "{failing}"
    );
}

#[test]
fn the_summary_and_the_count_agree_on_whether_there_is_a_conflict() {
    let workspace = Workspace::new("0-a(#1)-1 => 0-a(x)-1 keep 0 1");
    let has_pairs = workspace.json("conflicts rules --count")["count"] != 0;
    workspace
        .run("rules")
        .success()
        .stdout(contains(if has_pairs {
            "1 joining"
        } else {
            "in conflict: none"
        }));
}

#[test]
fn a_certificate_for_unknown_is_valid_or_is_not_written() {
    let workspace = Workspace::new(TWO_WAYS);
    workspace
        .run("rules --timeout 0 --certificate proof.json")
        .code(3)
        .stderr(contains("no certificate"));
    assert!(!workspace.path("proof.json").exists());
    let joins = Workspace::new("0a1 => 0b1 keep 0 1");
    assert_eq!(joins.certified("--overlaps largest")["verdict"], "unknown");
    joins
        .run("verify rules proof.json")
        .stdout(contains("terminate"));
}
