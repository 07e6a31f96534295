//! Labels as mCRL2 and CADP write them, through rules.

use autconf::{CheckOptions, Verdict};

use crate::support::{Workspace, applied, model, parsed};

fn renamed(left: &str, right: &str, label: &str) -> String {
    let result = applied(
        &format!("stage once\nrule r: s -{left}-> t => s -{right}-> t"),
        &model([(0, label, 1)]),
    );
    result.transitions().next().unwrap().1.to_owned()
}

#[test]
fn parameters_take_the_values_that_the_tools_mean() {
    let expected = [
        ("a#1", "b#1", "a(x != y)", "b(x != y)"),
        ("a#1", "b#1", "a(!b)", "b(!b)"),
        ("a#1", "b#1", "a(p || q)", "b(p || q)"),
        (
            "a(#1)",
            "b(#1)",
            "a(lambda x,y: Nat. x + y)",
            "b(lambda x,y: Nat. x + y)",
        ),
        ("a(#1, #2)", "b(#2)", "a(x whr x = 1, y = 2 end, z)", "b(z)"),
        ("G !#1", "H !#1", "G !','", "H !','"),
        ("G !#1", "H !#1", "G !'('", "H !'('"),
        ("G !#1", "H !#1", "G !'!'", "H !'!'"),
        ("G !#1", "H !#1", r#"G !"a\"b""#, r#"H !"a\"b""#),
        ("a(#1)", "G !#1", "a(x != y)", "G !(x != y)"),
        (
            "skip(node(#1, ff, #2))",
            "go(#2, #1)",
            "skip(node(Cp, ff, tt))",
            "go(tt, Cp)",
        ),
        (
            "GAME !1 !#1..",
            "play(#1..)",
            "GAME !1 !2 !ROCK",
            "play(2, ROCK)",
        ),
        ("GAME !1 !#1..", "play(0, #1..)", "GAME !1", "play(0)"),
        ("#1", "tau", "a|b @ 2", "tau"),
    ];
    for (left, right, label, result) in expected {
        assert_eq!(renamed(left, right, label), result);
    }
    for (left, label) in [
        ("a#1", "a|b"),
        ("a#1", "a @ 2"),
        ("a(#1, #2)", "a(lambda x,y: Nat. x)"),
        ("a(f(#1))", "a(x + f(1))"),
    ] {
        assert_eq!(renamed(left, "hit", label), label);
    }
}

#[test]
fn blanks_count_in_strings_and_not_beside_a_time_tag() {
    let labels = [r#"SAY !"a, b""#, r#"SAY !"a,b""#, "a(1) @ 2", "a(1)@2"];
    let lts = model(labels.map(|label| (0, label, 1)));
    assert_eq!(
        Vec::from_iter(lts.transitions().map(|(_, label, _)| label)),
        labels[..3]
    );
}

#[test]
fn a_label_with_an_operator_conflicts_with_a_whole_list() {
    let rules = parsed("rule b: s -a#1-> t => s -b#1-> t\nrule c: s -a(x != y)-> t => s -c-> t");
    assert_eq!(
        autconf::check(&rules, &CheckOptions::default()).verdict(),
        Verdict::NotConfluent
    );
}

#[test]
fn a_rule_without_parameters_does_not_match_a_label_that_only_could_equal_its_own() {
    let rules = "0-a(#1)-1 => 0-b(#1)-1 0c1 keep 0 1; 0-a(#1)-1 => 0-b(#1)-1 keep 0 1; 0-b(k)-1 => 0c1 keep 0 1";
    let report = Workspace::new(rules).certified("");
    assert_eq!(
        (&report["verdict"], &report["verified"]),
        (&"not-confluent".into(), &true.into())
    );
}
