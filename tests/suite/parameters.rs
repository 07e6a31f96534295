//! Rules with parameters against their concrete instances.

use autconf::{ApplyOptions, Verdict};
use fastrand::Rng;

use crate::support::plain::{Lts, Rule, Transitions, intern};
use crate::support::{Workspace, random, seeds, system, verdict};

/// One constant that rules mention, and a fresh value for each parameter of two rules.
const VALUES: [&str; 5] = ["x", "s", "t", "u", "v"];

/// Every tail that a rule can spell out over [`VALUES`], and two that none can.
fn tails() -> Vec<String> {
    let mut tails = vec![String::new(), "(s,s,s)".into(), "(t,t,t)".into()];
    for v in VALUES {
        tails.extend([format!("({v})"), format!(" !{v}")]);
        tails.extend(VALUES.map(|w| format!("({v},{w})")));
    }
    tails
}

/// `#3` is a whole list, and the other parameters are single values.
fn instances(rule: &Rule) -> Vec<Rule> {
    let (mut rules, values) = (vec![rule.clone()], VALUES.map(String::from).to_vec());
    for (parameter, choices) in [("#1", &values), ("#2", &values), ("#3", &tails())] {
        if rule
            .left
            .iter()
            .any(|transition| transition.1.contains(parameter))
        {
            let fill = |transitions: &Transitions, value: &str| {
                transitions
                    .iter()
                    .map(|&(s, a, t)| (s, intern(&a.replace(parameter, value)), t))
                    .collect()
            };
            let filled = |rule: &Rule, value: &str| Rule {
                left: fill(&rule.left, value),
                right: fill(&rule.right, value),
                ..rule.clone()
            };
            rules = rules
                .iter()
                .flat_map(|rule| choices.iter().map(move |value| filled(rule, value)))
                .collect();
        }
    }
    rules.retain(|instance| instance.left.len() == rule.left.len());
    rules
}

/// Gives the transitions of a rule tails with at most two parameters, all bound on the left.
fn with_parameters(random: &mut Rng, rule: &Rule, forms: &[&str]) -> Rule {
    loop {
        let mut tail = |&(s, a, t): &(u32, &str, u32)| {
            (s, intern(&format!("{a}{}", random::pick(random, forms))), t)
        };
        let tailed: std::collections::BTreeMap<_, _> = rule
            .left
            .union(&rule.right)
            .map(|transition| (*transition, tail(transition)))
            .collect();
        let [mut left, right]: [Transitions; 2] = [&rule.left, &rule.right]
            .map(|side| side.iter().map(|transition| tailed[transition]).collect());
        // A parallel transition of the same name is where values decide whether a match is one-to-one.
        let parallel = tail(rule.left.last().unwrap());
        left.extend((random.u8(..4) == 0).then_some(parallel));
        let has = |side: &Transitions, parameter: &str| {
            side.iter()
                .any(|transition| transition.1.contains(parameter))
        };
        let used = ["#1", "#2", "#3"]
            .into_iter()
            .filter(|parameter| has(&left, parameter))
            .count();
        if used <= 2
            && ["#1", "#2", "#3"]
                .iter()
                .all(|parameter| has(&left, parameter) || !has(&right, parameter))
        {
            return Rule {
                left,
                right,
                ..rule.clone()
            };
        }
    }
}

fn random_system(seed: u64) -> Vec<Rule> {
    let random = &mut Rng::with_seed(seed);
    let forms: [&[&str]; 4] = [
        &["(#1)", "(#2)", "(x)"],
        &["#3", "(#1)", "", "(x)", " !#1"],
        &["(#1,#2)", "(#1,#1)", "(#1,x)", "(#2,#1)", "#3"],
        &["", "#3", "(#1)", "(#1,#2)", " !#2", " !x", "(x,#1)"],
    ];
    let (forms, mut rules) = (
        random::pick(random, &forms),
        random::terminating_system(random),
    );
    for _ in 0..random.usize(..3) {
        rules.extend(crate::support::plain::failure(&rules).and_then(random::completion));
    }
    rules
        .iter()
        .map(|rule| with_parameters(random, rule, forms))
        .collect()
}

/// A system in which one rule is joined with its own image under swapping two states, or none, and `#1` with `#2`.
fn symmetric_system(seed: u64) -> Vec<Rule> {
    let random = &mut Rng::with_seed(seed);
    let forms = ["(#1)", "(#1)", "(#2)", "(#1,#2)", "(x)", ""];
    let mut rules = random::terminating_system(random);
    rules.truncate(2);
    let mut rules: Vec<Rule> = rules
        .iter()
        .map(|rule| with_parameters(random, rule, &forms))
        .collect();
    let Rule {
        left, right, keep, ..
    } = &mut rules[0];
    let moved = left
        .last()
        .filter(|(s, _, t)| s != t && random.bool())
        .map_or(99, |transition| transition.2);
    let state = |s: u32| if s == moved { 20 } else { s };
    let label = |a: &str| {
        intern(
            &a.replace("#1", "#0")
                .replace("#2", "#1")
                .replace("#0", "#2"),
        )
    };
    for side in [left, right] {
        side.extend(
            side.clone()
                .into_iter()
                .map(|(s, a, t)| (state(s), label(a), state(t))),
        );
    }
    keep.extend(keep.clone().into_iter().map(state));
    rules
}

#[test]
fn verdicts_hold_for_all_values() {
    agree_with_instances(seeds(170).map(|seed| (seed, random_system(seed))), 15);
}

#[test]
fn verdicts_hold_where_symmetries_rename_parameters() {
    let lowers = |rule: &Rule| random::weight(&rule.right) < random::weight(&rule.left);
    let systems = seeds(200).map(|seed| (seed, symmetric_system(seed)));
    agree_with_instances(systems.filter(|(_, rules)| rules.iter().all(lowers)), 15);
}

/// None of these would end within any limit if the ways to rename the parameters were tried one by one.
#[test]
fn large_patterns_with_parameters_are_decided_and_certified() {
    let leaves = |transition: fn(u32) -> String| (2..=16).map(transition).collect::<String>();
    let (star, bundle) = (
        leaves(|n| format!(" 0-a(#{n})-{n}")),
        leaves(|n| format!(" 0-a#{n}-1")),
    );
    let expected = [
        (format!("1x0{star} => 1y1 keep 1"), "confluent"),
        (format!("2x0{bundle} => 2y2 keep 2"), "confluent"),
        // The result has enough transitions to match again, but they lead to one state too few.
        (
            format!(
                "0-a(#1)-1{star} => 0-b(#1)-1{star} keep 0 1{}",
                leaves(|n| format!(" {n}"))
            ),
            "not-confluent",
        ),
    ];
    for (notation, verdict) in expected {
        assert_eq!(
            Workspace::new(&notation).certified("")["verdict"],
            verdict,
            "{notation}"
        );
    }
}

fn agree_with_instances(systems: impl Iterator<Item = (u64, Vec<Rule>)>, least_of_each: usize) {
    let mut seen = [0, 0];
    for (seed, rules) in systems {
        let concrete: Vec<Rule> = rules.iter().flat_map(instances).collect();
        let report = Workspace::of(&rules).certified("");
        let mut quick = autconf::CheckOptions::default();
        quick.fail_fast = true;
        let expected = autconf::check(&system(&concrete), &quick).verdict();
        assert_eq!(
            report["verdict"],
            if expected == Verdict::Confluent {
                "confluent"
            } else {
                "not-confluent"
            },
            "seed {seed}: {rules:?}"
        );
        seen[usize::from(expected == Verdict::Confluent)] += 1;
    }
    assert!(
        seen[0] > least_of_each && seen[1] > least_of_each,
        "{seen:?}"
    );
}

#[test]
fn applying_ends_in_a_normal_form_of_the_instances() {
    for seed in seeds(150) {
        let rules = random_system(seed);
        let concrete: Vec<Rule> = rules.iter().flat_map(instances).collect();
        let model = random::lts(&mut Rng::with_seed(seed), &concrete, 4);
        let lts = autconf::Lts::read(model.aut().as_bytes(), "model")
            .unwrap()
            .0;
        let result = autconf::apply(&system(&rules), lts, &ApplyOptions::default())
            .unwrap()
            .lts;
        // Brute force compares text, and has no blank after a comma.
        let result = Lts::from_aut(&Lts::from_model(&result).aut().replace(", ", ","));
        let normal = model.normal_forms(&concrete, 100);
        assert!(
            normal.is_none_or(|normal| normal.iter().any(|known| known.is_isomorphic(&result))),
            "seed {seed}: {rules:?} on {model:?}"
        );
    }
}

#[test]
fn a_star_matches_exactly_where_there_are_enough_neighbours() {
    let mut seen = [0, 0];
    for seed in seeds(300) {
        let random = &mut Rng::with_seed(seed);
        let size = random.u32(3..=6);
        let star = |label: fn(u32) -> String| {
            (1..=size)
                .map(|leaf| (0, intern(&label(leaf)), leaf))
                .collect()
        };
        let (left, right) = (star(|leaf| format!("a(#{leaf})")), star(|_| "b".into()));
        let rule = Rule {
            left,
            right,
            keep: (0..=size).collect(),
            coincide: [].into(),
        };
        let link = |_| {
            (
                0,
                intern(&format!("a({})", random::pick(random, &VALUES))),
                random.u32(1..=size),
            )
        };
        let transitions: Transitions = (0..2 * size + 2).map(link).collect();
        let matches =
            (1..=size).all(|leaf| transitions.iter().any(|transition| transition.2 == leaf));
        let model = Lts {
            states: (0..=size).collect(),
            transitions,
            pinned: [0].into(),
        };
        for once in [false, true] {
            let lts = autconf::Lts::read(model.aut().as_bytes(), "model")
                .unwrap()
                .0;
            let mut options = ApplyOptions::default();
            options.once = once;
            let applied =
                autconf::apply(&system(std::slice::from_ref(&rule)), lts, &options).unwrap();
            let has_stepped = Lts::from_model(&applied.lts)
                .transitions
                .iter()
                .any(|transition| transition.1 == "b");
            assert_eq!(has_stepped, matches, "seed {seed}: {model:?}");
        }
        seen[usize::from(matches)] += 1;
    }
    assert!(seen[0] > 30 && seen[1] > 30, "{seen:?}");
}

#[test]
fn equal_values_can_change_the_verdict() {
    let guarded = "0a1 0-p(#1)-1 => 0b1 0-p(#1)-1 keep 0 1; 0a1 0-p#1-1 => 0c1 0-p#1-1 keep 0 1";
    let only_if_different = "0b1 0-p#1-1 0-p#2-1 => 0c1 0-p#1-1 0-p#2-1 keep 0 1";
    assert_eq!(
        verdict(&crate::support::rules(&format!(
            "{guarded}; {only_if_different}"
        ))),
        Verdict::NotConfluent
    );
    assert_eq!(
        verdict(&crate::support::rules(&format!(
            "{guarded}; 0b1 => 0c1 keep 0 1"
        ))),
        Verdict::Confluent
    );
}

#[test]
fn each_overlap_stands_once_under_its_most_general_values() {
    let counts = [
        (
            "0-a(#1)-1 => 0-b(#1)-1 keep 0 1; 0-a#1-1 => 0c1 keep 0 1",
            1,
        ),
        ("0-a(#1,x)-1 => 0b1 keep 0 1; 0-a(y,y)-1 => 0c1 keep 0 1", 0),
        // Two matches on the same states that differ in their values alone.
        ("0a1 0-p(#1)-1 => 0-b(#1)-1 0-p(#1)-1 keep 0 1", 1),
        // The two matches share one transition, and swapping the parameters is a symmetry.
        ("0-a(#1)-1 0-a(#2)-1 => 0b1 keep 0 1", 1),
    ];
    for (notation, count) in counts {
        assert_eq!(
            Workspace::new(notation).json("conflicts rules --count")["count"],
            count,
            "{notation}"
        );
    }
}

/// The last rule of each fits one value of the label that the others produce, and so joins nothing in general.
#[test]
fn a_rule_without_parameters_does_not_match_a_label_that_only_can_equal_its_own() {
    let systems = [
        "0-a(#1)-1 => 0-b(#1)-1 0c1 keep 0 1; 0-a(#1)-1 => 0-b(#1)-1 keep 0 1; 0-b(k)-1 => 0c1 keep 0 1",
        "0-a#1-1 => 0-b#1-1 0c1 keep 0 1; 0-a#1-1 => 0-b#1-1 keep 0 1; 0b1 => 0c1 keep 0 1",
        "0a1 => keep 0 1; 0-b(#1)-1 0a1 => keep 0; 0-b(k)-1 => 0g1 keep 0",
        "0-b(#1)-0 => keep; 0-b(#1)-0 => 1-c(#1)-1 keep; 0-c(k)-0 => keep",
    ];
    for notation in systems {
        assert_eq!(
            Workspace::new(notation).certified("")["verdict"],
            "not-confluent",
            "{notation}"
        );
    }
}
