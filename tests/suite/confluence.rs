//! Verdicts and counts against their plain twins.

use autconf::{CheckOptions, Verdict};
use fastrand::Rng;

use crate::support::plain::{self, Lts, Rule};
use crate::support::{Workspace, family, files, random, rules, seeds, stdout, system, verdict};

/// Compares the verdict on terminating rules with the plain procedure and with brute force on some LTSs.
fn compare(rules: &[Rule], seed: u64) -> Option<[Lts; 2]> {
    let (system, plain_rules) = (
        system(rules),
        rules.iter().flat_map(Rule::quotients).collect::<Vec<_>>(),
    );
    let (outcome, failure) = (
        autconf::check(&system, &CheckOptions::default()),
        plain::failure(&plain_rules),
    );
    let expected = if failure.is_some() {
        Verdict::NotConfluent
    } else {
        Verdict::Confluent
    };
    assert_eq!(outcome.verdict(), expected, "seed {seed}: {rules:?}");
    assert_eq!(
        (outcome.terminating(), outcome.locally_confluent()),
        (Some(true), Some(failure.is_none())),
        "seed {seed}"
    );
    for found in outcome.counterexamples() {
        let Some(normal) = Lts::from_model(&found.lts()).normal_forms(&plain_rules, 300) else {
            continue;
        };
        let place = |result| {
            normal
                .iter()
                .position(|known| known.is_isomorphic(&Lts::from_model(result)))
        };
        let results = found.results();
        let [a, b] = results.each_ref().map(place);
        assert!(
            a.is_some() && b.is_some() && a != b,
            "seed {seed}: {rules:?}"
        );
    }
    let random = &mut Rng::with_seed(seed);
    for lts in (0..3)
        .filter(|_| failure.is_none())
        .map(|_| random::lts(random, rules, 5))
    {
        assert!(
            lts.normal_forms(&plain_rules, 300)
                .is_none_or(|normal| normal.len() == 1),
            "seed {seed}: {lts:?} under {rules:?}"
        );
    }
    failure
}

#[test]
fn cases_agree_with_the_plain_procedure_at_every_stage_of_a_completion() {
    let (mut stages, mut completed) = (0, 0);
    for seed in seeds(500) {
        let mut rules = random::terminating_system(&mut Rng::with_seed(seed));
        for stage in 0..6 {
            stages += 1;
            let failure = compare(&rules, seed);
            if failure.is_none() && stage > 0 {
                completed += 1;
                assert_eq!(Workspace::of(&rules).certified("")["verdict"], "confluent");
            }
            let Some(rule) = failure.and_then(random::completion) else {
                break;
            };
            rules.push(rule);
        }
    }
    assert!(
        completed > 15 && stages > 800,
        "only {completed} completions in {stages} stages"
    );
}

#[test]
fn coinciding_states_agree_with_the_plain_quotients() {
    let mut changed = 0;
    for seed in seeds(500) {
        let random = &mut Rng::with_seed(seed);
        let mut rules = random::terminating_system(random);
        let before = verdict(&rules);
        for rule in rules.iter_mut().filter(|rule| rule.keep.len() > 1) {
            rule.coincide = rule
                .keep
                .iter()
                .copied()
                .take(random.usize(2..=3))
                .collect();
        }
        changed +=
            usize::from(compare(&rules, seed).is_some() != (before == Verdict::NotConfluent));
        if seed % 5 == 0 {
            Workspace::of(&rules).certified("");
        }
    }
    assert!(changed > 0, "coinciding states never mattered");
}

fn counts(workspace: &Workspace) -> [usize; 2] {
    ["all", "largest"].map(|which| {
        workspace.json(&format!("conflicts rules --count --overlaps {which}"))["count"]
            .as_u64()
            .unwrap() as usize
    })
}

#[test]
fn counts_agree_with_trying_every_identification_however_the_rules_are_written() {
    for seed in seeds(70) {
        let random = &mut Rng::with_seed(seed);
        let labels = &["a", "b", "c"][..random.usize(1..=3)];
        let rules: Vec<Rule> = (0..random.usize(1..=3))
            .map(|_| random::shrinking_rule(random, labels, 4))
            .collect();
        let (workspace, shuffled) = (Workspace::of(&rules), Workspace::empty());
        for (at, rule) in rules.iter().enumerate() {
            shuffled.add_rule(
                &format!("{}-{at}", random.u32(..)),
                files(rule, Some(random)),
            );
        }
        let expected = plain::count_pairs(&rules);
        assert_eq!(
            [counts(&workspace), counts(&shuffled)],
            [expected; 2],
            "seed {seed}: {rules:?}"
        );
        assert_eq!(
            workspace.json("conflicts rules")["conflicts"]
                .as_array()
                .unwrap()
                .len(),
            expected[0]
        );
        assert_eq!(
            workspace.certified("")["verdict"],
            shuffled.certified("")["verdict"],
            "seed {seed}"
        );
    }
}

#[test]
fn very_symmetric_rules_agree_with_the_plain_twin() {
    let mut systems = vec![
        "0a1 1a2 2a3 3a0 => 0b1 1b2 2b3 3b0 keep 0 1 2 3".to_owned(),
        "0a1 1a0 1a2 2a1 0a2 2a0 => keep 0 1 2".to_owned(),
        "0a2 0a3 0a4 1a2 1a3 1a4 => 0b1 1b0 keep 0 1 2 3 4".to_owned(),
        "0a1 0a2 0a3 0a4 0a5 => keep 0".to_owned(),
        "0a1 0a2 => 1b3 3b2 2b4 4b1 keep 0 1 2; 0b1 1b0 => keep 0 1".to_owned(),
        // A clash of two loops at the target of another clash.
        "0c1 => 0e0 0e1 keep 0 1; 0d1 0p2 1e1 => 0f1 0p2 keep 0 1 2; 0b1 => 0d1 1e1 keep 0 1"
            .to_owned(),
    ];
    systems.extend(
        [
            ("star", 5),
            ("guarded-star", 4),
            ("deleted-star", 5),
            ("spider", 2),
        ]
        .map(|(name, k)| family(name, k)),
    );
    for notation in systems {
        let (rules, workspace) = (rules(&notation), Workspace::new(&notation));
        assert_eq!(counts(&workspace), plain::count_pairs(&rules), "{notation}");
        assert_eq!(
            workspace.certified("")["verdict"] == "confluent",
            plain::failure(&rules).is_none(),
            "{notation}"
        );
    }
}

/// None of these would end within any limit if pairs or symmetries were listed.
#[test]
fn large_patterns_are_decided_and_certified() {
    let expected = [
        ("star", false),
        ("path", false),
        ("chain", false),
        ("guard", true),
        ("guarded-star", true),
        ("deleted-star", true),
    ];
    for (name, is_confluent) in expected.into_iter().chain([("spider", false)]) {
        let k = if name == "spider" { 6 } else { 14 };
        let report = Workspace::new(&family(name, k)).certified("");
        assert_eq!(
            report["verdict"],
            if is_confluent {
                "confluent"
            } else {
                "not-confluent"
            },
            "{name}"
        );
    }
    assert_eq!(counts(&Workspace::new(&family("star", 12)))[0], 33);
}

#[test]
fn the_largest_overlaps_never_prove_confluence() {
    for (notation, code) in [
        ("0a1 => 0b1 keep 0 1", 3),
        (&family("guard", 1), 3),
        (&family("star", 2), 1),
    ] {
        Workspace::new(notation)
            .run("rules --overlaps largest")
            .code(code);
    }
}

#[test]
fn the_number_of_threads_changes_no_byte() {
    for seed in seeds(4) {
        let random = &mut Rng::with_seed(seed);
        let workspace = Workspace::of(
            &(0..25)
                .map(|_| random::shrinking_rule(random, &["a", "b", "c", "d", "e", "f"], 3))
                .collect::<Vec<_>>(),
        );
        for arguments in ["check rules", "check rules --fail-fast", "conflicts rules"] {
            let run = |threads| {
                stdout(&workspace.run(&format!("{arguments} --format json -j {threads}")))
            };
            assert!(
                run(1) == run(2) && run(1) == run(7),
                "seed {seed}: {arguments}"
            );
        }
        assert_eq!(
            workspace.json("rules --fail-fast")["counterexamples"]
                .as_array()
                .unwrap()
                .len(),
            1
        );
    }
}

#[test]
fn conflicts_in_a_model_agree_with_trying_every_two_matches() {
    let mut total = 0;
    for seed in seeds(200) {
        let random = &mut Rng::with_seed(seed);
        let rules = random::terminating_system(random);
        let (workspace, model) = (Workspace::of(&rules), random::lts(random, &rules, 5));
        workspace.write("model.aut", model.aut());
        let classes = |rule: &Rule| {
            let symmetries = rule.symmetries();
            let least = |map: plain::Map| {
                symmetries
                    .iter()
                    .map(|p| p.iter().map(|(&s, t)| (s, map[t])).collect::<plain::Map>())
                    .min()
                    .unwrap()
            };
            rule.matches(&model)
                .into_iter()
                .map(least)
                .collect::<std::collections::BTreeSet<_>>()
        };
        let report = workspace.json("rules --on model.aut");
        let mut expected = Vec::new();
        for names in report["counterexamples"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| &found["rules"])
        {
            let [a, b] = [0, 1]
                .map(|side| &rules[names[side].as_str().unwrap()[1..].parse::<usize>().unwrap()]);
            let conflict = |x, y| {
                (names[0] != names[1] || x < y) && Rule::conflicts([(a, x), (b, y)]).contains(&true)
            };
            let (first, second) = (classes(a), classes(b));
            let count = first
                .iter()
                .map(|x| second.iter().filter(|y| conflict(x, y)).count() as u64)
                .sum();
            expected.extend((count > 0).then_some((names, count)));
            total += count;
        }
        let found = report["on"][0]["conflicts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| (&found["rules"], found["count"].as_u64().unwrap()));
        assert_eq!(found.collect::<Vec<_>>(), expected, "seed {seed}");
    }
    assert!(total > 100);
}
