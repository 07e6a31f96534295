//! Reading, composing and transforming networks, and the evidence about laws.

use predicates::str::contains;
use serde_json::json;

use crate::certificates::verified;
use crate::support::{Workspace, parsed, root, stdout};

pub const LAWS: &str = "law send | receive -> comm\nnew law rack | sack -> tau\nstage once\n";
pub const SENDER: &str = "rule sender: s -send#d-> t => s -send#d-> w -rack-> t coincide s t\n";
const RECEIVER: &str =
    "rule receiver: s -receive#d-> t => s -receive#d-> w -sack-> t coincide s t\n";
/// It sends one acknowledgement too many.
pub const EAGER: &str =
    "rule receiver: s -receive#d-> t => s -receive#d-> w -sack-> x -sack-> t coincide s t\n";
const PAIR: &str = "par using send * receive -> comm, _ * compute -> compute in s || r end par";

/// Components of one state, with these self-loops.
fn with_components(components: &[(&str, &str)]) -> Workspace {
    let workspace = Workspace::file(&format!("{LAWS}{SENDER}{RECEIVER}"));
    for (name, labels) in components {
        let lines: Vec<String> = labels
            .split(';')
            .map(|label| format!("(0,\"{label}\",0)\n"))
            .collect();
        workspace.write(
            &format!("{name}.aut"),
            format!("des (0,{},1)\n{}", lines.len(), lines.concat()),
        );
    }
    workspace
}

#[test]
fn each_operator_gives_the_labels_that_the_manual_says() {
    let workspace = with_components(&[
        ("x", "A !1;A !2;B;i;exit"),
        ("y", "A !1;C !1;rate 2"),
        ("z", "C !1;exit"),
    ]);
    let expected = [
        ("x", "A !1;A !2;B;exit;i"),
        ("par using A * C -> D in x || y end par", "D !1;i"),
        (
            "gate par using A || A -> i, _ || C -> C in x || y end par",
            "C !1;i",
        ),
        (
            "label par using \"A!2\" * \"C !1\" -> \"E !3\" in \"x.aut\" || y.aut end par",
            "E !3;i",
        ),
        ("par A in x || y end par", "A !1;B;C !1;i;rate 2"),
        ("par all in x || y end par", "A !1;i"),
        ("par x || z end par", "A !1;A !2;B;C !1;exit;i"),
        (
            "par A -> x || A, C -> y || C -> z end par",
            "A !1;B;C !1;i;rate 2",
        ),
        ("par A#2, B#0, C#3 in x || y || z end par", "A !1;i;rate 2"),
        ("hide A, \"e.*\" in x end hide", "B;i"),
        ("(* one *) hide all but B -- two\n in (x)", "B;i"),
        ("total cut \"A !1\", A in x end cut", "A !2;B;exit;i"),
        ("partial cut all but \"[1B]\" in x end cut", "A !1;B;i"),
        (
            "rename A -> G, G -> H in x end rename",
            "B;G !1;G !2;exit;i",
        ),
        (
            r#"total rename "\(.\) !\([0-9]\{1,2\}\)" -> "\1 !\2 !\2" in z end rename"#,
            "C !1 !1;exit",
        ),
        ("multiple rename \"[et]\" -> o in z end rename", "C !1;oxio"),
        ("single rename \"[et]\" -> o in z end rename", "C !1;oxit"),
        (
            "total hide \"A|B\", \"B+\" in x end hide",
            "A !1;A !2;B;exit;i",
        ),
        ("lotos behaviour hide c in z", "exit;i"),
        ("mcrl behavior hide C in z end hide", "exit;tau"),
    ];
    for (text, labels) in expected {
        workspace.write("n.exp", text);
        let product = stdout(&workspace.run("compose n.exp").code(0));
        let found: Vec<&str> = product
            .lines()
            .skip(1)
            .map(|line| line.split('"').nth(1).unwrap())
            .collect();
        assert_eq!(found.join(";"), labels, "{text}");
    }
    workspace.write(
        "n.exp",
        "\u{feff}par using A * A -> D in\r\n x ||\r\n y end par\r\n",
    );
    workspace
        .run("compose n.exp")
        .code(0)
        .stderr(contains("--rate"));
    workspace
        .run("compose n.exp --rate")
        .stdout(contains("rate 2"));
}

#[test]
fn what_is_not_read_is_refused_by_name_and_place() {
    let workspace = with_components(&[("x", "A")]);
    let refused = [
        (
            "prio A > B in x end prio",
            "1:1: autconf does not read `prio`",
        ),
        ("x ||| x", "1:3: autconf does not read the infix"),
        (
            "par x |[A]| x end par",
            "1:7: autconf does not read the infix",
        ),
        ("\n\"x.bcg\"", "2:1: autconf does not read a .bcg"),
        (
            "hide using f in x end hide",
            "1:6: autconf does not read a hide",
        ),
        ("csp behaviour x", "`csp behaviour`"),
        (
            "par using A -> A in x || x end par",
            "1:11: this vector does not have",
        ),
        ("par using \"A !1\" -> A in x end par", "without offers"),
        ("par i in x || x end par", "cannot synchronise"),
        (
            "hide \"\\(\" in x end hide",
            "1:6: this regular expression is broken",
        ),
        ("(* x", "1:1: this comment has no end"),
        ("par x || x", "`||` or `end par`; the file may be truncated"),
        ("par x || absent end par", "1:10: cannot read"),
        (&"(".repeat(5000), "limit of 100"),
        ("", "empty"),
    ];
    for (text, message) in refused {
        workspace.write("n.exp", text);
        workspace
            .run("compose n.exp")
            .code(2)
            .stderr(contains(message));
    }
}

#[test]
fn a_product_stops_at_its_limit_and_writes_nothing() {
    let workspace = Workspace::empty();
    workspace.write("c.aut", "des (0,2,2)\n(0,a,1)\n(1,b,0)\n");
    workspace.write("n.exp", format!("par {} end par", ["c"; 70].join(" || ")));
    workspace
        .run("compose n.exp --max-memory 1 -o out.aut")
        .code(2)
        .stderr(contains("limit of 1 MiB"));
    assert!(!workspace.path("out.aut").exists());
    workspace
        .run("compose n.exp -o c.aut")
        .code(2)
        .stderr(contains("is the input"));
}

#[test]
fn the_public_networks_have_their_known_sizes() {
    let sizes = [
        ("simple-fdep", 60, 138),
        ("repair-prob", 182, 577),
        ("repair-pand", 27008, 130154),
        ("repair-spare", 55628, 304906),
    ];
    for (name, states, transitions) in sizes {
        let path = root().join(format!("../shared/networks/{name}/{name}.exp"));
        if !path.exists() {
            eprintln!("skipped: {} is not there", path.display());
            continue;
        }
        let product = stdout(
            &Workspace::empty()
                .command("compose --rate")
                .arg(path)
                .assert()
                .code(0),
        );
        assert_eq!(
            product.lines().next().unwrap(),
            format!("des (0,{transitions},{states})"),
            "{name}"
        );
    }
}

#[test]
fn apply_writes_what_has_changed_and_keeps_behaviour() {
    let workspace = with_components(&[
        ("s", "send !1"),
        ("r", "receive !1;compute"),
        ("other", "tick"),
    ]);
    workspace.write(
        "n.exp",
        format!("hide comm in par {PAIR} || other end par end hide"),
    );
    workspace.run("apply rules n.exp -o out").code(0).stderr("");
    assert!(
        workspace.read("out/n.exp").contains("\"../other.aut\"")
            && !workspace.path("out/other.aut").exists()
    );
    workspace.run("compare n.exp out/n.exp").code(1);
    workspace
        .run("compare n.exp out/n.exp --up-to dpbranching-bisim")
        .code(0);
    workspace
        .run("apply rules n.exp -o .")
        .code(2)
        .stderr(contains("is the input"));
    assert!(workspace.read("s.aut").starts_with("des (0,1,1)"));
    assert_eq!(
        workspace.json("check rules n.exp")["models"]
            .as_array()
            .unwrap()
            .len(),
        3
    );

    workspace.write(
        "rules",
        "stage once\nrule r: s -compute-> s => s -compute-> n -tau-> m -log-> s",
    );
    workspace
        .run("apply rules n.exp -o out")
        .code(0)
        .stderr(contains("the internal action of this network is `i`"));
    workspace
        .run("compose out/n.exp")
        .stdout(contains("\"log\""));
}

#[test]
fn apply_refuses_a_network_that_breaks_a_proviso() {
    let broken = [
        (
            "send",
            "receive",
            "par s || r end par".to_owned(),
            "proviso 1",
        ),
        (
            "send",
            "receive",
            format!("cut comm in {PAIR} end cut"),
            "proviso 1",
        ),
        (
            "send",
            "receive",
            format!("rename comm -> c in {PAIR} end rename"),
            "proviso 1",
        ),
        ("send", "receive;sack", PAIR.to_owned(), "proviso 1"),
        ("send;receive", "receive", PAIR.to_owned(), "proviso 2"),
        ("send;send ?x", "receive", PAIR.to_owned(), "proviso 3"),
    ];
    for (sender, receiver, text, why) in broken {
        let workspace = with_components(&[("s", sender), ("r", receiver)]);
        workspace.write("n.exp", text);
        workspace
            .run("apply rules n.exp -o out")
            .code(2)
            .stderr(contains(why));
        assert!(!workspace.path("out").exists());
    }
}

#[test]
fn a_failing_protocol_is_shown_in_every_form() {
    let workspace = Workspace::file(&format!("{LAWS}{SENDER}{EAGER}"));
    workspace
        .run("preserves rules --emit-conflicts out --report report.html --certificate proof.json")
        .code(1)
        .stdout(contains("its result cannot"));
    workspace.run("compare out/counterexamples/network.exp out/counterexamples/network.result.exp --up-to branching-bisim").code(1);
    workspace.run("verify rules proof.json").code(0);
    assert!(workspace.read("report.html").contains("Component 2"));
    workspace
        .run("convert rules -")
        .stdout(contains("new law rack | sack -> tau"));
}

#[test]
fn evidence_about_networks_holds_only_for_its_own_rules() {
    let right = format!("{LAWS}{SENDER}{RECEIVER}");
    let wrong = format!("{LAWS}{SENDER}{EAGER}");
    let [proof, refutation] = [&right, &wrong].map(|rules| {
        let workspace = Workspace::file(rules);
        workspace.run("preserves rules --certificate proof.json");
        workspace.read_json("proof.json")
    });
    let mut all_one = proof.clone();
    for side in all_one["behaviour"]["networks"]["relation"]
        .as_array_mut()
        .unwrap()
    {
        *side = json!(vec![0; side.as_array().unwrap().len()]);
    }
    let mut strong = proof.clone();
    strong["behaviour"]["equivalence"] = json!("bisim");
    let mut unmatched = refutation.clone();
    unmatched["behaviour"]["networks"]["change"][0][1] = json!([]);
    let refused = [
        (wrong.clone(), &proof, "class for each state"),
        (
            right.replace("-> tau", "-> ack"),
            &proof,
            "cannot do the same",
        ),
        (
            right.replace("-sack->", "-sack(1)->"),
            &proof,
            "says nothing of these rules",
        ),
        (right.clone(), &all_one, "cannot do the same"),
        (right.clone(), &strong, "cannot do the same"),
        (right.clone(), &refutation, "equivalent"),
        (wrong.clone(), &unmatched, "proviso 3"),
        (
            format!("stage once\n{SENDER}{RECEIVER}"),
            &proof,
            "not of the kind",
        ),
    ];
    assert_eq!(verified(&parsed(&right), &proof), Ok(()));
    for (rules, certificate, why) in refused {
        let refusal = verified(&parsed(&rules), certificate).unwrap_err();
        assert!(refusal.contains(why), "{rules}: {refusal}");
    }
}

/// In a real network `a` and `c` can be in two components, which the one role for both cannot show.
#[test]
fn a_role_that_can_spread_over_components_is_never_proved() {
    let rules = "law a | b -> x\nlaw c | d -> y\nnew law a1 | c1 -> clash\nstage once\n\
        rule one: s -a-> t => s -a-> t, s -a1-> t\nrule other: s -c-> t => s -c-> t, s -c1-> t\n\
        rule both: s -a-> m -c-> t => s -a-> n -c-> t";
    Workspace::file(rules)
        .run("preserves rules")
        .code(3)
        .stdout(contains("could match in different components"));
}

#[test]
fn without_laws_the_answer_says_that_each_lts_was_taken_alone() {
    Workspace::file(&format!("stage once\n{SENDER}"))
        .run("preserves rules --hide rack")
        .code(0)
        .stdout(contains("Each LTS was taken alone"));
    Workspace::file(&format!("law a | b -> c\n{SENDER}"))
        .run("preserves rules")
        .code(2)
        .stderr(contains("rules:1:1: a file with laws has one stage"));
}

#[test]
fn conflicts_are_counted_in_each_component() {
    let workspace = Workspace::file("rule x: s -a-> t => s -b-> t\nrule y: s -a-> t => s -c-> t");
    workspace.write("one.aut", "des (0,1,2)\n(0,a,1)\n");
    workspace.write("two.aut", "des (0,2,3)\n(0,a,1)\n(1,a,2)\n");
    workspace.write("both.exp", "par a in one || two end par");
    let by_network = workspace.json("check rules --on both.exp");
    let by_files = workspace.json("check rules --on one.aut --on two.aut");
    assert_eq!(by_network, by_files);
    assert_ne!(by_network, workspace.json("check rules"));
}

#[test]
fn a_command_that_takes_no_network_says_what_to_do() {
    let workspace = Workspace::file("hide a");
    workspace.write("both.exp", "par a in one || two end par");
    workspace
        .run("test rules both.exp --expected gold")
        .code(2)
        .stdout(contains("`autconf compose` writes its product"));
}
