//! Valid certificates, damaged in each way that matters.

use autconf::{Certificate, Limits, RuleSystem};
use predicates::prelude::*;
use predicates::str::contains;
use serde_json::{Value, json};

use crate::support::{Workspace, family, files, root, rules};
use crate::termination::{UNPROVED, strings};

const TWO_STEPS: &str = "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0d1 keep 0 1";
const IN_CONTEXT: &str = "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0c1 keep 0 1";
const NEVER_STOPS: &str =
    "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0d1 keep 0 1; 0d1 => 0b1 keep 0 1";

fn certified(notation: &str) -> (Workspace, Value) {
    let workspace = Workspace::new(notation);
    workspace.certified("");
    let certificate = workspace.read_json("proof.json");
    (workspace, certificate)
}

fn refused(workspace: &Workspace, certificate: &Value, why: &str) {
    workspace.write("damaged.json", certificate.to_string());
    workspace
        .run("verify rules damaged.json")
        .code(1)
        .stdout(predicate::str::starts_with("invalid").and(contains(why)));
}

/// Replaces the part at `pointer`, or removes it from its list if `new` is `None`.
fn damaged(certificate: &Value, pointer: &str, new: Option<Value>) -> Value {
    let mut certificate = certificate.clone();
    let (list, index) = pointer.rsplit_once('/').unwrap();
    match new {
        Some(new) => {
            *certificate
                .pointer_mut(pointer)
                .unwrap_or_else(|| panic!("no {pointer}")) = new
        }
        None => drop(
            certificate
                .pointer_mut(list)
                .unwrap()
                .as_array_mut()
                .unwrap()
                .remove(index.parse().unwrap()),
        ),
    }
    certificate
}

fn each_is_refused<const N: usize>(notation: &str, damages: [(&str, Option<Value>, &str); N]) {
    let (workspace, certificate) = certified(notation);
    for (pointer, new, why) in damages {
        refused(&workspace, &damaged(&certificate, pointer, new), why);
    }
}

#[test]
fn damaged_counterexamples_are_refused() {
    let second = json!([{"rule": "r1", "match": [1, 2]}]);
    each_is_refused(
        TWO_STEPS,
        [
            (
                "/counterexample/derivations/0/1",
                None,
                "does not end in a normal form",
            ),
            ("/counterexample/derivations/0", Some(second), "isomorphic"),
            (
                "/counterexample/derivations/0/0/match",
                Some(json!([2, 1])),
                "step 1: it is no match",
            ),
            (
                "/counterexample/derivations/0/0/match",
                Some(json!([1, 1])),
                "may not coincide",
            ),
            (
                "/counterexample/derivations/0/0/rule",
                Some(json!("other")),
                "no rule `other`",
            ),
            (
                "/counterexample/lts/states",
                Some(json!(2)),
                "does not have",
            ),
            ("/verdict", Some(json!("confluent")), "not of the kind"),
        ],
    );
    each_is_refused(
        "0a1 => keep 0; 0a1 => 0b1 keep 0 1",
        [
            (
                "/counterexample/lts/transitions/0",
                Some(json!([0, "x", 2])),
                "dangling",
            ),
            (
                "/counterexample/lts/initial",
                Some(json!(2)),
                "initial state",
            ),
        ],
    );
    each_is_refused(
        NEVER_STOPS,
        [
            (
                "/counterexample/closures/0/1",
                None,
                "leads out of its closure",
            ),
            (
                "/counterexample/closures/1",
                Some(json!([])),
                "not in its closure",
            ),
        ],
    );
    each_is_refused(
        "0-a(#1)-1 => 0-b(#1)-1 keep 0 1; 0-a(#1)-1 => 0c1 keep 0 1",
        [
            (
                "/counterexample/derivations/0/0/values",
                Some(json!({"#1": "other"})),
                "no match",
            ),
            (
                "/counterexample/derivations/0/0/values",
                Some(json!({"#1": "v1,v1"})),
                "not one argument",
            ),
        ],
    );
}

#[test]
fn isomorphic_results_are_refused_even_if_numbered_differently() {
    let (workspace, mut certificate) = certified(&family("star", 2));
    let transitions = certificate["counterexample"]["lts"]["transitions"]
        .as_array_mut()
        .unwrap();
    transitions
        .iter_mut()
        .filter(|transition| transition[1] != "a")
        .for_each(|pin| pin[1] = "pin".into());
    refused(&workspace, &certificate, "isomorphic");
}

/// Every case of these certificates is there for a reason, be it a clash, a dangling transition, a need or a context.
#[test]
fn leaving_out_any_case_is_refused() {
    let needs = "0a1 0p2 => 0b1 0p2 keep 0 1 2; 0a1 0q2 => 0c1 0q2 keep 0 1 2; 0b1 0p2 0q3 => 0c1 0p2 0q3 keep 0 1 2 3; 0b1 0p2 0q2 => 0c1 0p2 0q2 keep 0 1 2";
    let values = "0a1 0-p(#1)-1 => 0c1 0-p(#1)-1 keep 0 1; 0a1 0-p(#1)-1 0-p(#2)-1 => 0c1 0-p(#1)-1 0-p(#2)-1 keep 0 1";
    let mut left_out = std::collections::BTreeSet::new();
    for notation in [
        IN_CONTEXT,
        needs,
        values,
        "0a1 1a2 => 0a2 keep 0 2",
        &family("deleted-star", 4),
    ] {
        let (workspace, certificate) = certified(notation);
        for (at, pair) in certificate["pairs"].as_array().unwrap().iter().enumerate() {
            refused(
                &workspace,
                &damaged(&certificate, &format!("/pairs/{at}"), None),
                "a case is missing",
            );
            for (number, case) in pair["cases"].as_array().unwrap().iter().enumerate() {
                refused(
                    &workspace,
                    &damaged(&certificate, &format!("/pairs/{at}/cases/{number}"), None),
                    "case",
                );
                left_out.extend(["assume", "answer"].map(|part| {
                    case[part]
                        .as_object()
                        .unwrap()
                        .keys()
                        .next()
                        .unwrap()
                        .clone()
                }));
            }
        }
    }
    assert_eq!(
        Vec::from_iter(left_out),
        ["dangles", "joins", "mirrors", "present", "same"]
    );
}

#[test]
fn damaged_cases_are_refused() {
    each_is_refused(
        IN_CONTEXT,
        [
            ("/pairs/1/cases/1", None, "the context has 0 -b-> 1"),
            (
                "/pairs/1/cases/0/answer/joins/steps/0",
                Some(json!([])),
                "do not end in the same LTS",
            ),
            (
                "/pairs/1/cases/0/answer/joins/steps/0/0/rule",
                Some(json!("r0")),
                "side 1, step 1: it is no match",
            ),
            (
                "/pairs/1/cases/0/answer/joins/isomorphism",
                Some(json!([[0, 1], [1, 0], [7, 7]])),
                "do not end in the same LTS",
            ),
            (
                "/pairs/1/cases/0/answer",
                Some(json!({"dangles": {"side": 0, "transition": [0, "a", 1]}})),
                "no deleted state",
            ),
            (
                "/pairs/1/cases/0/answer",
                Some(json!({"mirrors": [[0, 1], [0, 1]]})),
                "no earlier case",
            ),
            (
                "/pairs/1/cases/0/answer",
                Some(json!({"mirrors": [[1, 0], [0, 1]]})),
                "no symmetry",
            ),
            (
                "/pairs/1/cases/1/assume",
                Some(json!({"present": [0, "b#1", 1]})),
                "no transition 0 -b-> 1",
            ),
            ("/pairs/1/cases/1/depth", Some(json!(5)), "missing"),
        ],
    );
    // The join would be right if state 1 had no other transitions, but it is persistent.
    let (workspace, mut certificate) =
        certified("0a1 => 0c1 keep 0 1; 0a1 => 0c1 keep 0 1; 0c1 => keep 0");
    certificate["pairs"][1]["cases"][0]["answer"]["joins"]["steps"] =
        json!([[{"rule": "r2", "match": [0, 1]}], [{"rule": "r2", "match": [0, 1]}]]);
    refused(&workspace, &certificate, "persistent");
}

#[test]
fn mirrors_must_rename_parameters_rightly() {
    let (workspace, certificate) = certified("3x0 0-a(#1)-1 0-a(#2)-2 => 3y3 keep 3");
    let cases = certificate["pairs"][0]["cases"].as_array().unwrap();
    // Four states, then the two parameters.
    let at = cases
        .iter()
        .position(|case| case["answer"]["mirrors"][1][4] == 5)
        .unwrap();
    let image = format!("/pairs/0/cases/{at}/answer/mirrors/1");
    let damages = [
        (json!([0, 2, 1, 3]), "no symmetry"),
        (json!([0, 1, 2, 3, 5, 4]), "no symmetry"),
        (json!([0, 2, 1, 3, 4, 4]), "no symmetry"),
        (json!([0, 4, 2, 3, 1, 5]), "no symmetry"),
        (json!([0, 1, 1, 3, 4, 4]), "no symmetry"),
        (json!([0, 2, 1, 3, 5, 4, 6]), "no symmetry"),
        (json!([0, 1, 2, 3, 4, 5]), "no earlier case"),
    ];
    for (new, why) in damages {
        refused(&workspace, &damaged(&certificate, &image, Some(new)), why);
    }
}

#[test]
fn damaged_termination_evidence_is_refused() {
    let weights = |labels: Value| Some(json!({"weights": {"labels": labels, "state": 0}}));
    each_is_refused(
        TWO_STEPS,
        [
            (
                "/termination/proof/0/measure",
                weights(json!([["a", 0]])),
                "need not decrease",
            ),
            (
                "/termination/proof/0/measure",
                weights(json!([["a", 1], ["b", 2]])),
                "may increase",
            ),
            (
                "/termination/proof/0/measure",
                weights(json!([["a", 1], ["a#1", 2]])),
                "different weights",
            ),
            (
                "/termination/proof/0/measure",
                Some(json!("saturation")),
                "may increase",
            ),
            ("/termination/proof/0", None, "may increase"),
            (
                "/termination/proof/1",
                None,
                "no round sets rule `r2` aside",
            ),
        ],
    );
    let graph = |kind: &str, a: Value, b: Value| Some(json!({kind: [["a", a], ["b", b]]}));
    each_is_refused(
        &strings(&[("aa", "aba")]),
        [
            (
                "/termination/proof/0/measure",
                graph("tropical", json!([[0]]), json!([[0]])),
                "need not decrease",
            ),
            (
                "/termination/proof/0/measure",
                graph("arctic", json!([[1]]), json!([[1]])),
                "may increase",
            ),
            (
                "/termination/proof/0/measure",
                graph("arctic", json!([[1]]), json!([[null]])),
                "lacks a loop",
            ),
            (
                "/termination/proof/0/measure",
                graph("arithmetic", json!([[1]]), json!([[0]])),
                "lacks a loop",
            ),
            (
                "/termination/proof/0/measure",
                graph("arithmetic", json!([[2]]), json!([[1]])),
                "need not decrease",
            ),
            (
                "/termination/proof/0/measure",
                graph("tropical", json!([[0]]), json!([[0, 0]])),
                "malformed",
            ),
        ],
    );
    each_is_refused(
        "0a1 => 0a2 2b1 keep 0 1",
        [
            (
                "/termination/loop/embedding",
                Some(json!([0, 1, 2])),
                "does not come back",
            ),
            (
                "/termination/loop/embedding",
                Some(json!([0, 1, 1])),
                "one-to-one",
            ),
            ("/termination/loop/derivation/0", None, "no step"),
        ],
    );
    // Each of these comes back inside a larger LTS once, and then stops.
    let once_only = [
        ("0a1 => 0a1 0b1 keep 0 1", 2, "idle the next time"),
        ("0a1 => 0a2 2b2 keep 0", 3, "could not delete"),
    ];
    for (notation, image, why) in once_only {
        let (workspace, mut certificate) = certified(notation);
        let lts = json!({"initial": 0, "states": 3, "transitions": [[1, "a", 2]]});
        certificate["termination"] = json!({"loop": {"lts": lts, "derivation": [{"rule": "r0", "match": [1, 2]}], "embedding": [0, 1, image]}});
        refused(&workspace, &certificate, why);
    }
    let workspace = Workspace::new(UNPROVED);
    workspace.certified("--assume-terminating --timeout 1");
    refused(
        &workspace,
        &damaged(
            &workspace.read_json("proof.json"),
            "/termination",
            Some(json!("unknown")),
        ),
        "needs termination",
    );
    refused(
        &workspace,
        &json!({"format": 1, "verdict": "unknown", "termination": "assumed"}),
        "nothing is proved",
    );
}

#[test]
fn a_rule_added_to_the_directory_is_noticed() {
    let added = [
        (IN_CONTEXT, "0a1 => 0d1 keep 0 1", "a case is missing"),
        (IN_CONTEXT, "0x1 => 0y1 keep 0 1", "a case is missing"),
        (
            IN_CONTEXT,
            "0x1 => 0x1 1x2 keep 0 1",
            "no round sets rule `new` aside",
        ),
        (TWO_STEPS, "0d1 => 0c1 keep 0 1", "rule `new` still applies"),
    ];
    for (notation, rule, why) in added {
        let (workspace, certificate) = certified(notation);
        workspace.add_rule("new", files(&rules(rule)[0], None));
        refused(&workspace, &certificate, why);
    }
}

#[test]
fn a_file_that_is_no_certificate_gets_a_clear_error() {
    let (workspace, certificate) = certified(IN_CONTEXT);
    let text = certificate.to_string();
    let nested = format!("{{\"format\":1,\"pairs\":{}", "[".repeat(100_000));
    let bad = [
        ("", "damaged"),
        (&text[..text.len() / 2], "damaged"),
        (&nested, "damaged"),
        ("{\"format\": 99, \"new\": []}", "version 99"),
    ];
    for (contents, why) in bad {
        workspace.write("bad.json", contents);
        workspace
            .run("verify rules bad.json")
            .code(2)
            .stderr(predicate::str::starts_with("error: bad.json").and(contains(why)));
    }
    std::fs::File::create(workspace.path("huge.json"))
        .unwrap()
        .set_len(129 << 20)
        .unwrap();
    workspace
        .run("verify rules huge.json")
        .code(2)
        .stderr(contains("128 MiB"));
}

/// Rules files whose certificates have every kind of evidence of format 2, each with its command.
pub const WIDE: [(&str, &str); 14] = [
    (
        "rule x: s -a-> t => s -b-> t forbid s -c(#1)-> _ where #1 > 2\nrule y: s -a-> t => s -d-> t forbid s -c(#1)-> _ where #1 <= 2\nrule z: s -d-> t => s -b-> t forbid s -c(#1)-> _ where #1 > 5\nrule w: s -d-> t => s -b-> t forbid s -c(#1)-> _ where #1 < 0",
        "check",
    ),
    ("rule mark: s => s -deadlock-> s forbid s -#_-> _", "check"),
    (
        "rule x: s -n(#1)-> t => s -m(#1)-> t\nrule y: s -n(#1)-> t => s, t where #1 in {1, 2, x}\nrule z: s -m(#1)-> t => s, t where #1 < 3\nrule w: s -m(x)-> t => s, t",
        "check",
    ),
    (
        "rule x: s -a#1-> t => s -b#1-> t\nrule y: s -a#1-> t => s, t\nrule z: s -b-> t => s, t\nrule v: s -b(#1, #2..)-> t => s, t\nrule w: s -b !#1 !#2..-> t => s, t",
        "check",
    ),
    ("rule all: s -#1-> t => s -tau-> t", "check"),
    ("rule add: s => s -a-> n -a-> n forbid s -a-> _", "check"),
    (
        "rule x: s -a-> t, s -g-> u => s -b-> n -c-> t, s -g-> u",
        "check --once",
    ),
    (
        "rule x: s -a(#1)-> t => s -a(k)-> t\nrule y: s -a(k)-> t => s -a(k)-> t -b-> s",
        "check --once",
    ),
    (
        "rule x: s -a-> t, s -a-> u => s -b-> t, s -a-> u, s -c-> n",
        "check --once",
    ),
    (
        "hide x\nrule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t\ndrop unreachable",
        "check",
    ),
    (
        "rule b: s -a-> t => s -b-> t\nstage once\nrule c: s -a-> t => s -c-> t",
        "check",
    ),
    (
        "rule x: s -a#1-> t => s -tau-> n -a#1-> t forbid s -#_-> _\nhide h",
        "preserves --hide h",
    ),
    (
        "rule x: s -tau-> s => s",
        "preserves --up-to dpbranching-bisim",
    ),
    (
        "rule x: s -tau-> m -tau-> t => s -tau-> t coincide s t\nrule y: s -tau-> m -tau-> s => s",
        "check --up-to branching-bisim",
    ),
];

/// What the checker says, in process.
pub fn verified(rules: &RuleSystem, certificate: &Value) -> Result<(), String> {
    let read = Certificate::read(certificate.to_string().as_bytes(), "proof")
        .map_err(|error| error.to_string())?;
    read.verify(rules, &Limits::default())
        .map_err(|refusal| refusal.to_string())
}

/// Every part of `value` below it, with its pointer.
fn parts(value: &Value, at: String) -> Vec<(String, &Value)> {
    let below: Vec<(String, &Value)> = match value {
        Value::Array(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (format!("{at}/{index}"), item))
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .map(|(name, field)| (format!("{at}/{name}"), field))
            .collect(),
        _ => Vec::new(),
    };
    below
        .into_iter()
        .flat_map(|(at, part)| parts(part, at.clone()).into_iter().chain([(at, part)]))
        .collect()
}

/// The checker has no use for these numbers, or any larger one will do.
const FREE: [&str; 3] = ["/lts/states", "/measure/", "/classes/"];

/// Every other number in a certificate is part of a claim, and every item in a list is needed.
#[test]
fn any_wild_number_and_any_missing_item_is_refused() {
    let old = [
        NEVER_STOPS,
        &family("deleted-star", 3),
        &strings(&[("aa", "aba")]),
    ]
    .map(|notation| (Workspace::new(notation), "check"));
    let mut tried = 0;
    for (workspace, command) in old
        .into_iter()
        .chain(WIDE.map(|(text, command)| (Workspace::file(text), command)))
    {
        workspace.run(&format!("{command} rules --certificate proof.json"));
        let (rules, certificate) = (
            RuleSystem::load(workspace.path("rules")).unwrap(),
            workspace.read_json("proof.json"),
        );
        assert_eq!(verified(&rules, &certificate), Ok(()));
        for (pointer, part) in parts(&certificate, String::new()) {
            let (list, _) = pointer.rsplit_once('/').unwrap();
            let needs_all = [
                "/cases",
                "/pairs",
                "/proof",
                "/relations",
                "/stages",
                "/isomorphism",
                "/embedding",
                "/match",
            ];
            let damages = match part {
                Value::Number(_) if !FREE.iter().any(|free| pointer.contains(free)) => {
                    vec![Some(77.into()), Some(u32::MAX.into())]
                }
                _ if needs_all.iter().any(|name| list.ends_with(name)) && part != &Value::Null => {
                    vec![None]
                }
                _ => Vec::new(),
            };
            for damage in damages {
                assert!(
                    verified(&rules, &damaged(&certificate, &pointer, damage.clone())).is_err(),
                    "{pointer}: {damage:?} in {certificate}"
                );
                tried += 1;
            }
        }
    }
    assert!(tried > 1000, "{tried}");
}

#[test]
fn a_certificate_past_a_limit_of_the_checker_is_refused() {
    let (workspace, certificate) = certified(IN_CONTEXT);
    let case = |depth: usize| json!({"depth": depth, "assume": {"same": {"states": []}}, "answer": {"compares": ["1", "2"]}});
    refused(
        &workspace,
        &damaged(
            &certificate,
            "/pairs/0/cases",
            Some((0..2100).map(case).collect()),
        ),
        "too deeply",
    );

    let (workspace, certificate) = certified("0a1 => 0b1 1c2 keep 0 1; 0a1 => 0d1 keep 0 1");
    let lts = |part: &str, new: Value| {
        damaged(
            &certificate,
            &format!("/counterexample/lts/{part}"),
            Some(new),
        )
    };
    refused(
        &workspace,
        &lts("states", u32::MAX.into()),
        "too many states",
    );
    refused(
        &workspace,
        &lts("transitions/0/1", "x".repeat(1 << 20).into()),
        "is not",
    );
    let large = lts(
        "transitions",
        (0..10_001)
            .map(|at| json!([0, format!("x{at}"), 0]))
            .collect(),
    );
    refused(
        &workspace,
        &damaged(&large, "/counterexample/derivations", Some(json!([[], []]))),
        "too large",
    );

    let graph = json!({"tropical": (["a", "b"].map(|label| json!([label, vec![[1; 8]; 8]])))});
    let proof = json!({"proof": [{"measure": graph, "removes": []}]});
    refused(
        &Workspace::new(&family("path", 5)),
        &json!({"format": 1, "verdict": "unknown", "termination": proof}),
        "too large",
    );
}

/// Files that users stored with a release must open in every later one. Never rewrite these; only add to them.
#[test]
fn stored_certificates_still_verify() {
    let mut count = 0;
    for entry in std::fs::read_dir(root().join("tests/stored")).unwrap() {
        let folder = entry.unwrap().path();
        let file = Some(folder.join("all.rules")).filter(|file| file.exists());
        Workspace::empty()
            .command("verify")
            .arg(file.as_ref().unwrap_or(&folder))
            .arg(folder.join("certificate.json"))
            .assert()
            .code(0);
        count += 1;
    }
    assert!(count >= 12);
}
