//! `--emit-conflicts` writes what its index says, and touches nothing else.

use predicates::str::contains;
use serde_json::json;

use crate::support::plain::{Lts, image};
use crate::support::{Workspace, family, files, files_below, rules};

fn listed(workspace: &Workspace) -> Vec<String> {
    let index = workspace.read_json("out/index.json");
    let mut files: Vec<String> = index["files"]
        .as_array()
        .unwrap()
        .iter()
        .map(|entry| entry["file"].as_str().unwrap().to_owned())
        .collect();
    files.push("index.json".into());
    files.sort();
    files
}

#[test]
fn each_situation_is_the_union_of_its_two_matches() {
    let notation = "0a1 1b2 => 0a1 1c2 keep 0 1 2; 0a1 1d2 2a0 => 0a1 1e2 keep 0 1 2";
    let (workspace, rules) = (Workspace::new(notation), rules(notation));
    workspace.run("rules --emit-conflicts out").code(1);
    assert_eq!(listed(&workspace), files_below(&workspace.path("out")));
    let index = workspace.read_json("out/index.json");
    let situations: Vec<_> = index["files"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|entry| entry["role"] == "situation")
        .collect();
    assert_eq!(situations.len(), 7);
    assert!(
        situations[0]["joins"] == false && situations[6]["joins"] == true,
        "failing rules come first"
    );
    for entry in situations {
        let matched = [0, 1].map(|side| {
            let states = entry["matches"][side]
                .as_array()
                .unwrap()
                .iter()
                .map(|state| state.as_u64().unwrap() as u32);
            image(
                &rules[usize::from(entry["rules"][side] == "r1")].left,
                &(0..).zip(states).collect(),
            )
        });
        let lts =
            Lts::from_aut(&workspace.read(&format!("out/{}", entry["file"].as_str().unwrap())));
        let own = lts
            .transitions
            .iter()
            .copied()
            .filter(|own| entry["rooted"] != true || own.0 != 0);
        assert_eq!(
            own.collect::<crate::support::plain::Transitions>(),
            &matched[0] | &matched[1]
        );
        assert!(crate::visible::is_reachable(&lts));
    }
}

#[test]
fn the_number_of_situations_is_capped_and_the_summary_says_so() {
    let workspace = Workspace::new(&family("guard", 12));
    workspace
        .run("rules --emit-conflicts out --max-conflicts 5")
        .code(0)
        .stdout(contains("There are more"));
    assert_eq!(files_below(&workspace.path("out")).len(), 6);
    let exact = Workspace::new(&family("star", 2));
    assert_eq!(
        exact.json("conflicts rules --emit-conflicts out --max-conflicts 3")["emitted"],
        json!({"situations": 3, "more": false})
    );
}

#[test]
fn a_new_run_replaces_its_own_files_only() {
    let workspace = Workspace::new(&family("star", 2));
    let mine = [
        "out/notes.txt",
        "out/r0--r0-1.aut",
        "out/counterexamples/r0--r0.result-2.aut",
    ];
    mine.iter().for_each(|file| workspace.write(file, "mine"));
    workspace
        .run("rules --emit-conflicts out --emit-format dot")
        .code(1);
    assert_eq!(
        files_below(&workspace.path("out")).len(),
        listed(&workspace).len() + 3
    );

    // As if the run had been killed half way.
    let mut index = workspace.read_json("out/index.json");
    std::fs::remove_file(
        workspace
            .path("out")
            .join(index["files"][0]["file"].as_str().unwrap()),
    )
    .unwrap();
    index["complete"] = false.into();
    workspace.write("out/index.json", index.to_string());
    workspace.add_rule("r0", files(&rules("0a1 => 0b1 keep 0 1")[0], None));
    workspace.run("rules --emit-conflicts out").code(0);
    assert_eq!(files_below(&workspace.path("out")).len(), 4);
    assert!(mine.iter().all(|file| workspace.read(file) == "mine"));
}

#[test]
fn an_index_cannot_reach_outside_or_be_overwritten_if_foreign() {
    let workspace = Workspace::new(&family("star", 2));
    workspace.write("outside/precious", "mine");
    workspace.write("out/index.json", "{\"mine\": true}");
    workspace
        .run("rules --emit-conflicts out")
        .code(2)
        .stderr(contains("index.json"));
    assert_eq!(workspace.read("out/index.json"), "{\"mine\": true}");

    #[cfg(unix)]
    std::os::unix::fs::symlink("../outside", workspace.path("out/link")).unwrap();
    let paths = [
        "../outside/precious",
        "link/precious",
        workspace.path("outside/precious").to_str().unwrap(),
        "",
        ".",
    ]
    .map(|file| json!({"file": file}));
    workspace.write(
        "out/index.json",
        json!({"format": 1, "generator": "autconf", "files": paths}).to_string(),
    );
    workspace.run("rules --emit-conflicts out").code(1);
    assert_eq!(workspace.read("outside/precious"), "mine");
}

#[cfg(unix)]
#[test]
fn any_rule_name_gives_safe_and_distinct_file_names() {
    let workspace = Workspace::empty();
    for (name, at) in [
        "-rf",
        "a b",
        "a_b",
        "a;b",
        "..",
        "$(x)\n\x1b[2J",
        "",
        &"é".repeat(120),
    ]
    .into_iter()
    .zip(0..)
    {
        workspace.add_rule(
            name,
            files(&rules(&format!("0a1 => 0-b{at}-1 keep 0 1"))[0], None),
        );
    }
    let run = workspace.run("rules --emit-conflicts out").code(1);
    assert!(!crate::support::stdout(&run).contains('\x1b'));
    assert_eq!(listed(&workspace).len(), 4 * 28 + 1);
    assert_eq!(listed(&workspace), files_below(&workspace.path("out")));
    for file in listed(&workspace) {
        let name = file.trim_start_matches("counterexamples/");
        assert!(
            !name.starts_with(['-', '.'])
                && name
                    .chars()
                    .all(|c| c.is_alphanumeric() || "-_.".contains(c)),
            "{file}"
        );
    }
}
