//! What `--suggest` offers first, and that whatever loads can be written.

use autconf::{CheckOptions, RuleSystem, RuleText, Verdict};

use crate::support::parsed;

fn channels(count: usize) -> String {
    let channel = |n| {
        format!(
            "rule hide{n}: s -c{n}(#d)-> t => s -tau-> t\nrule error{n}: s -c{n}(e)-> t => s -error-> t\n"
        )
    };
    (0..count).map(channel).collect()
}

/// The summary and the text of each suggestion, which must be confluent when it is read back.
fn suggestions(text: &str) -> Vec<(String, String)> {
    let rules = parsed(text);
    let found = autconf::check(&rules, &CheckOptions::default()).suggestions();
    let found: Vec<_> = found
        .iter()
        .map(|found| (found.summary(), found.rules().to_text()))
        .collect();
    for (_, text) in &found {
        assert_eq!(
            autconf::check(&parsed(text), &CheckOptions::default()).verdict(),
            Verdict::Confluent,
            "{text}"
        );
    }
    found
}

#[test]
fn every_pair_that_fails_alike_gets_the_same_mend() {
    for count in [2, 12] {
        let found = suggestions(&channels(count));
        assert_eq!(
            found[0].1.matches("where #d != e").count(),
            count,
            "{found:?}"
        );
        assert_eq!(found[1].1.matches("stage").count(), 2, "{found:?}");
        assert!(
            found[..2]
                .iter()
                .all(|(_, text)| !text.contains("rule join"))
                && found[2].0.contains("beware")
        );
    }
}

#[test]
fn a_forbid_of_every_label_comes_last() {
    let found =
        suggestions("rule a: s -a-> t => s -b-> t\nrule go: s -a-> t -#x-> t => s -c-> t -#x-> t");
    assert!(
        found.len() == 3 && found.iter().all(|(_, text)| !text.contains("-#_->")),
        "{found:?}"
    );
    let found =
        suggestions("rule a: s -a-> t => s -b-> t\nrule go: s -a-> t -#x-> u => s -#x-> u, t");
    let (summary, text) = found.last().unwrap();
    assert!(
        text.contains("-#_->") && summary.contains("hardly ever applies"),
        "{found:?}"
    );
}

#[test]
fn the_report_groups_counterexamples_before_their_repairs() {
    let rules =
        parsed(&(channels(3) + "rule b: s -a-> t => s -b-> t\nrule c: s -a-> t => s -c-> t"));
    let page = autconf::check(&rules, &CheckOptions::default())
        .report()
        .html();
    let (before, _) = page.split_once("<section id=\"suggestions\">").unwrap();
    assert_eq!(before.matches("<article id=\"pair-").count(), 2);
    assert_eq!(before.matches("href=\"#pair-0-1\"").count(), 3);
    assert!(before.contains("2 more pairs of rules"));
}

#[test]
fn a_test_on_a_rest_is_suggested_in_a_form_that_loads() {
    let found = suggestions(
        "rule all: s -a(k, #r..)-> t => s -b-> t\nrule one: s -a(k, x)-> t => s -c-> t",
    );
    assert!(found[0].1.contains("where #r.. != (x)"), "{found:?}");
}

#[test]
fn odd_tests_are_written_so_that_they_load_the_same() {
    let model = autconf::Lts::from_transitions(
        0,
        2,
        ["a(k, x)", "a(50%)", "a(1)"].map(|label| (0, label, 1)),
    )
    .unwrap();
    let from_glue = |test: &str| {
        let [left, right] = ["a(#1)", "b"].map(|label| format!("des (0,1,2)\n(0,\"{label}\",1)"));
        RuleSystem::parse([RuleText::new(
            "r",
            &left,
            &right,
            &format!("0 -> 0\n1 -> 1\n{test}"),
        )])
        .unwrap()
    };
    let in_file = |test: &str| {
        parsed(&format!(
            "rule r: s -a(#1, #r..)-> t => s -b(#1)-> t {test}"
        ))
    };
    let systems = [
        in_file("where #r.. != (x)"),
        in_file("where #r.. in {(), (x, #_..)}"),
        in_file("where #<where"),
        in_file("where #1!=and"),
        from_glue("where #1 != 50%"),
    ];
    for rules in systems {
        let text = rules.to_checked_text().unwrap();
        let [ours, theirs] = [&rules, &parsed(&text)]
            .map(|rules| autconf::apply(rules, model.clone(), &Default::default()));
        assert_eq!(
            (ours.unwrap().lts, rules.to_text()),
            (theirs.unwrap().lts, text)
        );
    }
}

#[test]
fn an_assumption_is_suggested_beside_the_mend_of_another_fault() {
    let found = suggestions(
        "rule twice: s -a-> t, s -a-> u => s -b-> t, s -a-> u\n\
         rule x: s -c-> t => s -d-> t\nrule y: s -c-> t => s -e-> t",
    );
    let (summary, _) = &found[0];
    assert!(
        summary.starts_with("Add `assume deterministic a` and ")
            && !summary.contains("stay as they are")
            && !summary.contains("``"),
        "{summary}"
    );
}
