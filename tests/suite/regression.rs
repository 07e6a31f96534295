//! `test`: a corpus against its stored results.

use std::fs;

use predicates::str::contains;

use crate::support::{Workspace, files_below, stdout};

const FIRST: &str = "rule a: s -a-> t => s -x-> n -y-> t\n";
const SECOND: &str = "rule b: s -b-> t => s -z-> n -y-> t\n";

fn corpus() -> Workspace {
    let workspace = Workspace::file(&format!("{FIRST}{SECOND}"));
    workspace.write("corpus/both.aut", "des (0,2,2)\n(0,a,1)\n(1,b,0)\n");
    workspace.write("corpus/deep/only.aut", "des (0,1,2)\n(0,a,1)\n");
    workspace.write("corpus/notes.txt", "no model");
    workspace
}

fn statuses(workspace: &Workspace, arguments: &str) -> Vec<String> {
    let report = workspace.json(&format!("test rules {arguments}"));
    let models = report["models"].as_array().unwrap().iter();
    models
        .map(|own| {
            format!(
                "{} {}",
                own["model"].as_str().unwrap(),
                own["status"].as_str().unwrap()
            )
        })
        .collect()
}

#[test]
fn only_a_real_change_fails_and_only_that_is_stored() {
    let workspace = corpus();
    let arguments = "test rules corpus --expected corpus/gold";
    workspace
        .run(arguments)
        .code(1)
        .stdout(contains("2 models: 2 new."));
    assert!(!workspace.path("corpus/gold").exists());
    workspace.run(&format!("{arguments} --update")).code(0);
    assert_eq!(
        files_below(&workspace.path("corpus/gold")),
        ["both.aut", "deep/only.aut"]
    );

    // Other numbers for the states are no change, and are not written.
    let by_hand = "des (2,2,3)\n(2,x,0)\n(0,y,1)\n";
    workspace.write("corpus/gold/deep/only.aut", by_hand);
    workspace.write("rules", format!("{SECOND}{FIRST}"));
    workspace
        .run(arguments)
        .code(0)
        .stdout(contains("2 models: 2 same."));

    workspace.write("rules", format!("{FIRST}{}", SECOND.replace('z', "w")));
    workspace.write("corpus/gold/old.aut", by_hand);
    workspace
        .run(arguments)
        .code(1)
        .stdout(contains("The result gains `w` (from 0 to 1)."));
    assert_eq!(
        workspace.json(arguments)["models"][0]["labels"][1],
        serde_json::json!({"label": "z", "expected": 1, "found": 0})
    );
    workspace
        .run(&format!("{arguments} --up-to bisim --hide w,z"))
        .code(0);
    workspace
        .run(&format!("{arguments} --update"))
        .code(0)
        .stdout(contains("corpus/gold/old.aut has no model."));
    assert_eq!(
        [
            workspace.read("corpus/gold/deep/only.aut"),
            workspace.read("corpus/gold/old.aut")
        ],
        [by_hand; 2]
    );
    workspace.run(arguments).code(0);
}

#[test]
fn a_bad_file_or_a_limit_stops_no_other_model() {
    let workspace = corpus();
    workspace.write("corpus/bad.aut", "des (0,1,2)\n(0,a\n");
    workspace
        .run("test rules corpus --expected gold --update")
        .code(2)
        .stderr(contains("corpus/bad.aut:2"));
    assert_eq!(
        statuses(
            &workspace,
            "corpus missing.aut --expected gold --max-steps 1"
        ),
        [
            "corpus/bad.aut error",
            "corpus/both.aut unknown",
            "corpus/deep/only.aut same",
            "missing.aut error"
        ]
    );
    workspace
        .run("test rules corpus/both.aut --expected gold --max-steps 1")
        .code(3);
    workspace
        .run("test rules corpus/both.aut --expected gold --timeout 0")
        .code(3);

    workspace
        .command("test corpus/both.aut --expected gold")
        .args(["-e", FIRST, "-e", SECOND])
        .assert()
        .code(0);
    fs::create_dir(workspace.path("empty")).unwrap();
    workspace
        .run("test rules empty --expected gold")
        .code(2)
        .stderr(contains("no .aut file"));
}

#[test]
fn a_result_never_falls_on_an_input_or_on_another() {
    let workspace = corpus();
    workspace.write("other/both.aut", "des (0,0,1)\n");
    let before = files_below(&workspace.path(""));
    for (arguments, says) in [
        ("corpus --expected corpus", "fall on this input"),
        (
            "corpus/both.aut --expected gold/../corpus",
            "fall on this input",
        ),
        ("corpus other --expected gold", "would both fall here"),
        (
            "corpus/deep/only.aut corpus/both.aut other/both.aut --expected gold",
            "would both fall here",
        ),
        ("corpus --expected rules", "no directory"),
    ] {
        workspace
            .run(&format!("test rules {arguments} --update"))
            .code(2)
            .stderr(contains(says));
        assert_eq!(files_below(&workspace.path("")), before);
    }
    assert_eq!(
        statuses(
            &workspace,
            "corpus/both.aut ./corpus/both.aut --expected gold"
        ),
        ["corpus/both.aut new"]
    );
}

#[cfg(unix)]
#[test]
fn a_junit_parser_reads_the_report_and_names_stay_text() {
    let workspace = corpus();
    workspace
        .run("test rules corpus --expected gold --update")
        .code(0);
    workspace.write("corpus/both.aut", "des (0,1,2)\n(0,\"</failure>&]]>\",1)\n");
    workspace.write("corpus/<a href='x'>&\"\u{1}.aut", "nonsense");
    let xml = stdout(
        &workspace
            .run("test rules corpus --expected gold --format junit")
            .code(2),
    );
    let report = junit_parser::from_reader(xml.as_bytes()).unwrap();
    assert_eq!([report.tests, report.failures, report.errors], [3, 1, 1]);
    let cases = &report.suites[0].cases;
    assert_eq!(cases[0].original_name, "corpus/<a href='x'>&\"\\u{1}.aut");
    assert_eq!(cases[1].status.failure_as_ref().message, "changed");
    assert!(cases[2].status.is_success());
    // That parser cuts a text at each entity, so the text is read with a plain XML parser.
    let document = roxmltree::Document::parse(&xml).unwrap();
    let failure = document
        .descendants()
        .find(|node| node.has_tag_name("failure"))
        .unwrap();
    assert!(
        failure.text().unwrap().contains("`</failure>&]]>`"),
        "{xml}"
    );
}

#[test]
fn rules_in_a_directory_named_like_a_command_are_still_checked() {
    for name in ["test", "compare"] {
        let workspace = Workspace::new("0a1 => 0b1 keep 0 1");
        fs::rename(workspace.path("rules"), workspace.path(name)).unwrap();
        workspace.run(name).code(0).stdout(contains("confluent"));
    }
}
