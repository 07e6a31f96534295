//! Rules files: their stages, their limits, and the way to a directory and back.

use autconf::{RuleBuilder, RuleSystem};
use predicates::str::contains;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{Workspace, applied, files_below, model};

const TWO_WAYS: &str = "rule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t\n";
const LOOPS: &str = "rule turn: s -a-> t => t -a-> s\n";

#[test]
fn stages_run_in_order_and_reach_into_multi_actions() {
    let start = model([
        (0, "a(1)|b @ 2", 1),
        (1, "c !x", 1),
        (1, "a", 2),
        (2, "tau", 0),
        (0, "d|a", 3),
        (3, "b", 0),
    ]);
    let result = applied(
        "block d\nrename a -> c, c -> a\nhide all but c\ndrop unreachable",
        &start,
    );
    assert_eq!(
        result,
        model([
            (0, "c(1) @ 2", 1),
            (1, "tau", 1),
            (1, "c", 2),
            (2, "tau", 0)
        ])
    );
    assert_eq!(
        applied(
            "internal i\nhide all but G",
            &model([(0, "G !1", 1), (1, "H !2", 0)])
        ),
        model([(0, "G !1", 1), (1, "i", 0)])
    );
}

#[test]
fn a_file_of_several_stages_gets_the_verdict_that_can_be_shown() {
    let expected = [
        (
            TWO_WAYS.replace("\nrule", "\nstage\nrule"),
            "confluent",
            Some(true),
        ),
        (
            format!("hide x\n{TWO_WAYS}drop unreachable"),
            "not-confluent",
            Some(true),
        ),
        (format!("{TWO_WAYS}hide b, c"), "unknown", Some(true)),
        (format!("block a\n{TWO_WAYS}"), "confluent", Some(true)),
        (format!("hide x\n{LOOPS}"), "confluent", Some(false)),
        (format!("block a\n{LOOPS}"), "confluent", None),
        (
            format!("hide x\nstage once\n{LOOPS}"),
            "confluent",
            Some(true),
        ),
    ];
    for (text, verdict, terminating) in expected {
        let report = Workspace::file(&text).certified("");
        assert!(
            report["verdict"] == verdict && report["terminating"].as_bool() == terminating,
            "{text}: {report}"
        );
        assert_eq!(
            report["stages"].as_array().unwrap().len(),
            1 + text.matches("stage\n").count()
        );
    }
}

#[test]
fn a_file_past_a_limit_is_refused_by_name_of_the_limit() {
    let path: String = (0..1001).map(|state| format!("{state} -a-> ")).collect();
    let refused = [
        ("drop unreachable\n".repeat(1001), "1000 stages"),
        (format!("rule r: {path}end => nothing"), "1000 transitions"),
        (format!("hide {}", "a".repeat(1 << 20)), "1 MiB"),
        (
            format!(
                "hide a{}",
                format!("\n  , {}", "b".repeat(1 << 19)).repeat(9)
            ),
            "4 MiB",
        ),
        (String::new(), "no rules"),
    ];
    for (text, limit) in refused {
        Workspace::file(&text)
            .run("rules")
            .code(2)
            .stdout("")
            .stderr(contains(limit));
    }
}

#[test]
fn a_file_may_be_saved_in_any_encoding_and_letter_case() {
    let text = "% é\nSTAGE Once\nRule r: s -café-> t\n\t=> s -b-> t % why\n  FORBID t -#_-> _\nHide All But b\n";
    for (bytes, _) in crate::reading::saved_elsewhere(text)
        .into_iter()
        .filter(|(bytes, _)| !bytes.ends_with(b"  "))
    {
        let workspace = Workspace::file("");
        workspace.write("rules", &bytes);
        let run = workspace
            .command("apply rules -")
            .write_stdin("des (0,2,3)\n(0,café,1)\n(0,x,2)")
            .assert();
        run.success()
            .stdout("des (0,2,3)\n(0,\"b\",1)\n(0,\"tau\",2)\n");
    }
}

fn odd_text() -> impl Strategy<Value = String> {
    let pieces = [
        "a", "é", " ", "->", "=>", "%", "\"", "\\", "-", ",", ":", "(", ")", "!", "#", "where",
        "rule", "0", "|",
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 1..5)
        .prop_map(|pieces| pieces.concat())
}

fn odd_label() -> impl Strategy<Value = String> {
    let with_parameters = vec![
        "a(#1)",
        "b#2",
        "#3",
        "G !#1 !f(#4) !#5..",
        "c(x, \"%\", #1)",
    ];
    prop_oneof![
        odd_text(),
        prop::sample::select(with_parameters).prop_map(str::to_owned)
    ]
}

/// The three files of a rule. Its right side has the left labels, so that every parameter is bound.
fn odd_rule() -> impl Strategy<Value = [String; 3]> {
    let conditions = vec![
        "",
        "coincide all",
        "forbid (0, #_, _)",
        "forbid (_, \"b(#9)\", 1) where #9 >= 2",
        "where #1 not in {x, f(#_)}",
        "where #1 in {p || q}",
        "where #1 not in {x < y} and #1 not in {x and y}",
    ];
    let transitions = prop::collection::vec((0..3u32, odd_label(), 0..3u32, 0..4u32), 0..4);
    (transitions, 0..=3u32, prop::sample::select(conditions)).prop_map(
        |(transitions, glued, condition)| {
            let [left, right] = [3, 4].map(|states| {
                let line = |(s, label, t, other): &(u32, String, u32, u32)| {
                    format!(
                        "({s},\"{label}\",{})\n",
                        if states == 3 { t } else { other }
                    )
                };
                format!(
                    "des (0,{},{states})\n{}",
                    transitions.len(),
                    transitions.iter().map(line).collect::<String>()
                )
            });
            [
                left,
                right,
                (0..glued)
                    .map(|state| format!("{state} -> {}\n", 2 - state))
                    .collect::<String>()
                    + condition,
            ]
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_global_rejects: 4000, ..Config::default() })]

    #[test]
    fn a_round_trip_keeps_every_rule(name in odd_text(), files in odd_rule()) {
        let workspace = Workspace::empty();
        workspace.add_rule(&name, files.clone());
        let rules = RuleSystem::load(workspace.path("rules"));
        prop_assume!(rules.is_ok());
        let rules = rules.unwrap();
        rules.save_as_file(workspace.path("one.rules")).unwrap();
        let as_file = RuleSystem::load(workspace.path("one.rules")).unwrap();
        as_file.save_as_directory(workspace.path("again")).unwrap();
        let again = RuleSystem::load(workspace.path("again")).unwrap();
        prop_assert_eq!(files_below(&workspace.path("again")), files_below(&workspace.path("rules")));
        // Each form does the same to the left pattern, read as a model whose parameters are plain text.
        let left = autconf::Lts::read(files[0].replace("des (0", "des (3").replace("..", "").as_bytes(), "left").unwrap().0;
        let mut options = autconf::ApplyOptions::default();
        options.once = true;
        let [first, second, third] = [&rules, &as_file, &again].map(|rules| autconf::apply(rules, left.clone(), &options).unwrap());
        for other in [second, third] {
            let [ours, theirs] = [&first.lts, &other.lts].map(crate::support::plain::Lts::from_model);
            prop_assert!(first.steps == other.steps && ours.is_isomorphic(&theirs));
        }
    }
}

#[test]
fn a_test_with_an_odd_value_reads_back_or_is_refused() {
    let rule = |test: &str| {
        RuleSystem::from_text(
            &format!("rule r: s -a(#n)-> t => s -b-> t where {test}"),
            "rules",
        )
    };
    for value in ["p || q", "x < y", "x and y", "x=y", "x\x04", "z\x1a"] {
        let written = rule(&format!("#n in {{{value}}}"))
            .unwrap()
            .to_checked_text()
            .unwrap();
        let model = crate::support::model([(0, format!("a({value})"), 1), (0, "a(z)".into(), 1)]);
        let result = crate::support::applied(&written, &model);
        assert_eq!(
            result
                .transitions()
                .map(|(_, label, _)| label)
                .collect::<Vec<_>>(),
            ["a(z)", "b"],
            "{written}"
        );
    }
    for test in [
        "#n > x=1",
        "p && q < #n",
        "&& q > #n",
        "f(#_) == x=1",
        "#n <&& q",
        "#n >|| q",
    ] {
        assert!(
            rule(test)
                .unwrap_err()
                .to_string()
                .contains("a test has one comparison"),
            "{test}"
        );
    }
    for test in ["G !x < y", "y > G !x"] {
        assert!(
            rule(test)
                .unwrap_err()
                .to_string()
                .contains("only single values have an order"),
            "{test}"
        );
    }
}

#[test]
fn a_name_that_ends_in_an_end_of_file_mark_reads_back() {
    let text =
        "internal \"i\\u001a\"\nhide \"a\\u0004\"\nblock \"\\u0004\"\nrename b -> \"c\\u001a\"\n";
    assert_eq!(
        RuleSystem::from_text(text, "rules")
            .unwrap()
            .to_checked_text()
            .unwrap(),
        text
    );
}

#[test]
fn a_built_rule_is_the_rule_of_a_file() {
    let built = RuleBuilder::new("odd: name")
        .left(0, "a -> b", 1)
        .right(1, "c(%)", 0)
        .forbid_where(None, "n(#k)", Some(1), "#k > 2");
    let text = RuleSystem::from_rules([built]).unwrap().to_text();
    let start = model([
        (0, "a -> b", 1),
        (2, "a -> b", 3),
        (0, "n(3)", 3),
        (2, "n(2)", 1),
    ]);
    assert_eq!(
        applied(&text, &start),
        model([
            (1, "c(%)", 0),
            (2, "a -> b", 3),
            (0, "n(3)", 3),
            (2, "n(2)", 1)
        ])
    );
}
