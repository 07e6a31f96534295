//! Other people's files from `../shared`, which is not part of the project. Without it, these tests say so and pass.

use std::io::Write;
use std::path::PathBuf;

use predicates::str::contains;
use serde_json::{Value, json};

use crate::support::plain::Lts;
use crate::support::{Workspace, root, stderr, stdout};

fn shared(folder: &str) -> Option<PathBuf> {
    let path = root().join("../shared").join(folder);
    if !path.is_dir() {
        // The test harness would swallow `eprintln!`.
        std::io::stderr()
            .write_all(format!("skipped: ../shared/{folder} is not there\n").as_bytes())
            .unwrap();
    }
    path.is_dir().then_some(path)
}

/// Reads and writes a file under a rule that matches nothing, and gives the result unless an error is expected.
fn copied(path: PathBuf, expect: &str, mentions: &str) -> Option<Lts> {
    let run = Workspace::new("0-no_such_label-1 => keep")
        .command("apply rules")
        .arg(&path)
        .assert();
    if expect == "error" {
        run.code(2).stdout("").stderr(contains(mentions));
        return None;
    }
    assert_eq!(
        stderr(&run).starts_with("warning"),
        expect == "warning",
        "{path:?}"
    );
    Some(Lts::from_aut(&stdout(&run.success())))
}

#[test]
fn every_public_file_gets_its_listed_result() {
    let Some(corpus) = shared("corpus") else {
        return;
    };
    for line in std::fs::read_to_string(corpus.join("MANIFEST.tsv"))
        .unwrap()
        .lines()
        .skip(1)
    {
        let fields: Vec<&str> = line.split('\t').collect();
        if let Some(lts) = copied(corpus.join(fields[0]), fields[1], "error") {
            let labels: std::collections::BTreeSet<_> = lts
                .transitions
                .iter()
                .map(|transition| transition.1)
                .collect();
            assert_eq!(
                [lts.states.len(), lts.transitions.len(), labels.len()]
                    .map(|count| count.to_string()),
                fields[2..5],
                "{line}"
            );
        }
    }
}

#[test]
fn every_awkward_input_gets_its_listed_result() {
    let Some(inputs) = shared("inputs") else {
        return;
    };
    for line in std::fs::read_to_string(inputs.join("expected.jsonl"))
        .unwrap()
        .lines()
    {
        let expected: Value = serde_json::from_str(line).unwrap();
        let field = |name: &str| expected[name].as_str().unwrap_or_default();
        if let Some(lts) = copied(
            inputs.join(field("file")),
            field("expect"),
            field("mentions"),
        ) {
            assert_eq!(json!(lts.transitions), expected["transitions"], "{line}");
        }
    }
}

#[test]
fn parameter_rules_rewrite_public_models() {
    let Some(corpus) = shared("corpus") else {
        return;
    };
    type Rename = fn(&str) -> Option<String>;
    let rewrites: [(&str, &str, Rename); 4] = [
        ("abp.aut", "0-c2(#1,_true)-1 => 0-odd(#1)-1", |label| {
            Some(format!(
                "odd({})",
                label.strip_prefix("c2(")?.strip_suffix(", true)")?
            ))
        }),
        ("abp.aut", "0-c3#1-1 => 0-frame#1-1", |label| {
            Some(format!("frame{}", label.strip_prefix("c3")?))
        }),
        ("vending.aut", "0-ins(#1)-1 => 0-PAY_!#1-1", |label| {
            Some(format!(
                "PAY !{}",
                label.strip_prefix("ins(")?.strip_suffix(')')?
            ))
        }),
        (
            "cadp-shifumi.aut",
            "0-GETWEAPON_!#1_!PAPER-1 => 0-paper(#1)-1",
            |label| {
                Some(format!(
                    "paper({})",
                    label.strip_prefix("GETWEAPON !")?.strip_suffix(" !PAPER")?
                ))
            },
        ),
    ];
    for (file, rule, rename) in rewrites {
        let before = copied(corpus.join(file), "read", "").unwrap();
        let run = Workspace::new(&format!("{rule} keep 0 1 coincide 0 1"))
            .command("apply rules")
            .arg(corpus.join(file))
            .assert();
        let renamed = |&(s, a, t): &(u32, &'static str, u32)| {
            (
                s,
                rename(a).map_or(a, |new| crate::support::plain::intern(&new)),
                t,
            )
        };
        let after = Lts::from_aut(&stdout(&run.success().stderr(""))).transitions;
        assert!(
            after != before.transitions
                && after == before.transitions.iter().map(renamed).collect(),
            "{file}"
        );
    }
}

/// A state space of one of mCRL2's examples, if `xz` is there to unpack it.
fn real_model(name: &str) -> Option<autconf::Lts> {
    let packed = shared("models")?.join(format!("{name}.aut.xz"));
    let unpacked = std::process::Command::new("xz")
        .arg("-dc")
        .arg(packed)
        .output()
        .expect("xz unpacks the models");
    Some(autconf::Lts::read(&unpacked.stdout[..], name).unwrap().0)
}

#[test]
fn a_real_model_is_the_same_when_renumbered_and_not_with_one_transition_changed() {
    use crate::comparing::{EQUIVALENCES, renumbered, verdict};
    use autconf::Sameness::{Different, Same};

    let random = &mut fastrand::Rng::with_seed(0);
    for lts in ["brp", "lift3-final", "cabp", "leader", "alma"]
        .into_iter()
        .filter_map(real_model)
    {
        let mut transitions = Vec::from_iter(lts.transitions());
        let at = random.usize(..transitions.len());
        transitions[at].1 = "changed";
        let changed =
            autconf::Lts::from_transitions(lts.initial(), lts.states(), transitions).unwrap();
        for up_to in EQUIVALENCES.map(Some).into_iter().chain([None]) {
            assert_eq!(verdict(&lts, &renumbered(&lts, random), up_to), Same);
            assert_eq!(
                verdict(&lts, &renumbered(&changed, random), up_to),
                Different
            );
        }
    }
}
