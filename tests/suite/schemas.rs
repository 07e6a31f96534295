//! Real output against the JSON Schemas in `formats/`.

use serde_json::Value;

use crate::support::{Workspace, family, root, stderr};
use crate::termination::strings;

struct Schemas(boon::Schemas, boon::Compiler);

impl Schemas {
    fn check(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let path = root().join(format!("formats/{name}.schema.json"));
        let schema = self.1.compile(path.to_str().unwrap(), &mut self.0).unwrap();
        self.0
            .validate(value, schema)
            .map_err(|error| format!("{error:#}\n{value}"))
    }
}

#[test]
fn all_output_follows_its_schema() {
    let mut schemas = Schemas(boon::Schemas::new(), boon::Compiler::new());
    let systems = [
        family("star", 2),
        family("guard", 1),
        family("deleted-star", 4),
        strings(&[("aa", "aba")]),
        "0-a#1-1 => 0-a#1-2 2b1 keep 0 1 coincide 0 1; 0c1 => 0c1 1c0 keep 0 1".to_owned(),
        "0a1 => 0b1 keep 0 1; 0a1 => 0c1 keep 0 1; 0b1 => 0d1 keep 0 1; 0d1 => 0b1 keep 0 1"
            .to_owned(),
    ];
    for workspace in systems.iter().map(|notation| Workspace::new(notation)) {
        workspace.write("model.aut", "des (0,2,3)\n(0,a,1)\n(0,a,2)\n");
        let outputs = [
            (
                "check",
                workspace.certified("--on model.aut --emit-conflicts out --emit-format svg"),
            ),
            ("certificate", workspace.read_json("proof.json")),
            ("index", workspace.read_json("out/index.json")),
            ("check", workspace.json("rules --timeout 0")),
            (
                "conflicts",
                workspace.json("conflicts rules --emit-conflicts out"),
            ),
            ("conflicts", workspace.json("conflicts rules --count")),
        ];
        for (name, mut value) in outputs {
            schemas.check(name, &value).unwrap();
            value["format"] = 99.into();
            assert!(schemas.check(name, &value).is_err());
        }
    }
}

#[test]
fn the_output_for_wider_rules_and_for_behaviour_follows_its_schema() {
    let mut schemas = Schemas(boon::Schemas::new(), boon::Compiler::new());
    let more = [
        (
            "rule x: s -a(#d)-> t => s -a(#d)-> n -b-> t\nrule y: s => s -c-> s forbid s -a#_-> _",
            "check",
        ),
        ("hide a", "preserves"),
        (
            include_str!("../../examples/network/acknowledge.rules"),
            "preserves",
        ),
        (
            include_str!("../../examples/three-party/first-attempt.rules"),
            "preserves",
        ),
        (
            "rule x: s -a-> t => s -b-> t\nrule y: s -a-> t => s -c-> t\nhide b, c",
            "check",
        ),
    ];
    for (text, command) in crate::certificates::WIDE.into_iter().chain(more) {
        let (workspace, name) = (Workspace::file(text), command.split(' ').next().unwrap());
        workspace.write("model.aut", "des (0,2,3)\n(0,a,1)\n(0,a,2)\n");
        let flags = if name == "check" {
            "--suggest --on model.aut"
        } else {
            ""
        };
        let applied = workspace.run("apply rules model.aut --once --stats json");
        let outputs = [
            (
                name,
                workspace.json(&format!(
                    "{command} rules --certificate proof.json --emit-conflicts out {flags}"
                )),
            ),
            ("certificate", workspace.read_json("proof.json")),
            ("index", workspace.read_json("out/index.json")),
            ("conflicts", workspace.json("conflicts rules")),
            ("dependencies", workspace.json("dependencies rules")),
            (
                "stats",
                serde_json::from_str(stderr(&applied).lines().last().unwrap()).unwrap(),
            ),
        ];
        for (name, mut value) in outputs {
            schemas.check(name, &value).unwrap();
            value["format"] = 99.into();
            assert!(schemas.check(name, &value).is_err());
        }
    }
}

#[test]
fn the_output_on_models_follows_its_schema() {
    let mut schemas = Schemas(boon::Schemas::new(), boon::Compiler::new());
    let workspace = Workspace::file("rename a -> b");
    for name in [
        "corpus/same.aut",
        "corpus/changed.aut",
        "corpus/new.aut",
        "gold/changed.aut",
        "gold/unused.aut",
    ] {
        workspace.write(name, "des (0,1,2)\n(0,a,1)\n");
    }
    workspace.write("gold/same.aut", "des (0,1,2)\n(0,b,1)\n");
    for command in [
        "compare corpus/same.aut gold/same.aut",
        "compare gold/same.aut gold/same.aut",
        "test rules corpus missing.aut --expected gold",
    ] {
        let name = command.split(' ').next().unwrap();
        let mut value = workspace.json(command);
        schemas.check(name, &value).unwrap();
        value["format"] = 99.into();
        assert!(schemas.check(name, &value).is_err());
    }
}

#[test]
fn the_answers_for_models_follow_their_schema() {
    let mut schemas = Schemas(boon::Schemas::new(), boon::Compiler::new());
    let workspace =
        Workspace::file("rule x: s -a(#d)-> t => s -b-> t\nrule y: s -a(1)-> t => s -c-> t");
    workspace.write("corpus/one.aut", "des (0,1,2)\n(0,a(1),1)\n");
    workspace.write("corpus/two.aut", "des (0,1,2)\n(0,a(2),1)\n");
    let mut value = workspace.json("check rules corpus missing.aut --emit-conflicts out");
    schemas.check("models", &value).unwrap();
    schemas
        .check("index", &workspace.read_json("out/index.json"))
        .unwrap();
    value["models"][0]["verdict"] = "maybe".into();
    assert!(schemas.check("models", &value).is_err());
}
