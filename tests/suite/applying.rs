//! `apply` against brute force, and what it does with files.

use std::collections::BTreeSet;

use autconf::{ApplyError, ApplyOptions};
use fastrand::Rng;
use predicates::str::contains;

use crate::support::plain::{Lts, Rule, Transitions, states_of};
use crate::support::{Workspace, files_below, random, rules, seeds, stdout, system, transitions};

fn apply(
    rules: &[Rule],
    model: &Lts,
    set: impl FnOnce(&mut ApplyOptions),
) -> Result<autconf::Applied, ApplyError> {
    let mut options = ApplyOptions::default();
    set(&mut options);
    autconf::apply(
        &system(rules),
        autconf::Lts::read(model.aut().as_bytes(), "model")
            .unwrap()
            .0,
        &options,
    )
}

fn model(transitions: Transitions) -> Lts {
    Lts {
        states: (0..=transitions
            .iter()
            .map(|transition| transition.0.max(transition.2))
            .max()
            .unwrap())
            .collect(),
        transitions,
        pinned: [0].into(),
    }
}

#[test]
fn it_ends_in_a_normal_form_that_brute_force_reaches() {
    let mut compared = 0;
    for seed in seeds(2500) {
        let random = &mut Rng::with_seed(seed);
        // Any rules will do, since only runs that end are compared.
        let rules: Vec<Rule> = (0..random.usize(1..=3))
            .map(|_| random::rule(random, &["a", "b", "c"], 3))
            .collect();
        let model = random::lts(random, &rules, 6);
        let result = apply(&rules, &model, |options| {
            (options.max_steps, options.seed) = (Some(12), random.bool().then_some(seed))
        });
        let Ok(result) = result.map(|applied| Lts::from_model(&applied.lts)) else {
            continue;
        };
        assert!(
            result.steps(&rules).is_empty(),
            "seed {seed}: {rules:?} on {model:?}"
        );
        if let Some(normal) = model.normal_forms(&rules, 150) {
            assert!(
                normal.iter().any(|known| known.is_isomorphic(&result)),
                "seed {seed}: {rules:?} on {model:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > 1000, "{compared}");
}

/// Crowded states take another way through the matcher, with cursors and remembered dead ends.
#[test]
fn it_ends_in_a_normal_form_around_crowded_states() {
    for seed in seeds(150) {
        let (random, labels) = (&mut Rng::with_seed(seed), ["a", "b", "c"]);
        let mut rules: Vec<Rule> = (0..random.usize(1..=2))
            .map(|_| random::shrinking_rule(random, &labels, 3))
            .collect();
        rules.extend(self::rules(
            "0a1 1b2 2c3 => 0a1 1b2 2d3 keep 0 1 2 3; 0p1 => 0c1 keep 0 1; 0q1 => 0a1 keep 0 1",
        ));
        let mut transitions: Transitions = (2..400)
            .map(|leaf| {
                if leaf % 2 == 0 {
                    (leaf, random::pick(random, &["a", "q"]), 1)
                } else {
                    (1, "b", leaf)
                }
            })
            .collect();
        transitions.extend((0..250).map(|_| (random.u32(400..600), "c", random.u32(400..600))));
        transitions.extend((0..6).map(|_| {
            (
                random.u32(1..400),
                random::pick(random, &["a", "b", "p", "p"]),
                random.u32(1..600),
            )
        }));
        let start = model(transitions);
        let applied = apply(&rules, &start, |options| {
            options.seed = random.bool().then_some(seed)
        })
        .unwrap();
        let result = Lts::from_model(&applied.lts);
        // Applying once lists all matches, without any hints.
        let again = apply(&rules, &result, |options| options.once = true).unwrap();
        assert!(
            again.steps.iter().all(|&steps| steps == 0),
            "seed {seed}: {rules:?}"
        );
        let growth = |rule: &Rule| {
            (&states_of(&rule.right) | &rule.keep).len() as i64 - states_of(&rule.left).len() as i64
        };
        let grown: i64 = rules
            .iter()
            .zip(&applied.steps)
            .map(|(rule, &steps)| growth(rule) * steps as i64)
            .sum();
        assert_eq!(
            result.states.len() as i64,
            start.states.len() as i64 + grown,
            "seed {seed}: {rules:?}"
        );

        // The last three rules alone have one result, which can be worked out directly.
        let rename = |label| {
            [("p", "c"), ("q", "a")]
                .iter()
                .find(|own| own.0 == label)
                .map_or(label, |own| own.1)
        };
        let renamed: Transitions = start
            .transitions
            .iter()
            .map(|&(s, a, t)| (s, if s == t { a } else { rename(a) }, t))
            .collect();
        let into = |state: u32, label: &'static str| {
            renamed
                .iter()
                .filter(move |own| (own.1, own.2) == (label, state))
                .map(|own| own.0)
        };
        let is_behind_a_b = |s: u32, t: u32| {
            into(s, "b").any(|v| into(v, "a").any(|u| BTreeSet::from([u, v, s, t]).len() == 4))
        };
        let expected = renamed.iter().map(|&(s, a, t)| {
            (
                s,
                if a == "c" && is_behind_a_b(s, t) {
                    "d"
                } else {
                    a
                },
                t,
            )
        });
        let result = apply(&rules[rules.len() - 3..], &start, |options| {
            options.seed = random.bool().then_some(seed)
        })
        .unwrap();
        assert!(
            Lts::from_model(&result.lts).transitions == expected.collect(),
            "seed {seed}"
        );
    }
}

#[test]
fn a_deletion_can_enable_a_step() {
    let expected = [
        // It ends a dangling transition.
        ("0a1 => keep 0; 0b1 => keep 0 1", "0a1 1b2", 0),
        // It makes an idle application change something, once.
        (
            "0a1 => 0a1 0b1 keep 0 1; 0b1 0c1 => keep 0 1",
            "0a1 0b1 0c1",
            2,
        ),
    ];
    for (notation, start, count) in expected {
        for seed in 0..10 {
            let result = apply(&rules(notation), &model(transitions(start)), |options| {
                options.seed = Some(seed)
            })
            .unwrap();
            assert_eq!(result.lts.transitions().len(), count, "{notation}");
        }
    }
}

#[test]
fn once_takes_one_match_of_each_symmetry_class() {
    let expected = [
        ("0a1 0a2 => 0a1 0a2 0b3 keep 0 1 2", "0a1 0a2 0a3 0a4", 6, 0),
        (
            "0-a(#1)-1 0-a(#2)-1 => 0-a(#1)-1 0-a(#2)-1 0b2 keep 0 1",
            "0-a(x)-1 0-a(y)-1 0-a(z)-1",
            3,
            0,
        ),
        (
            "0a1 1a2 2a0 => 0a1 1a2 2a0 3b3 keep 0 1 2",
            "0a1 1a2 2a0",
            1,
            0,
        ),
        ("0a1 1a2 => 0a2 keep 0 2", "0a1 1a2 2a3", 1, 1),
    ];
    for (notation, start, steps, skipped) in expected {
        let result = apply(&rules(notation), &model(transitions(start)), |options| {
            options.once = true
        })
        .unwrap();
        assert_eq!(
            (result.steps[0], result.skipped),
            (steps, skipped),
            "{notation}"
        );
    }
    for seed in seeds(500) {
        let random = &mut Rng::with_seed(seed);
        let left = random::rule(random, &["a"], 5).left;
        let rule = [Rule {
            right: &left | &transitions("20b20"),
            keep: states_of(&left),
            left,
            ..Rule::default()
        }];
        let model = random::lts(random, &rule, 6);
        let steps = apply(&rule, &model, |options| options.once = true)
            .unwrap()
            .steps[0] as usize;
        assert_eq!(
            steps * rule[0].symmetries().len(),
            rule[0].matches(&model).len(),
            "seed {seed}: {rule:?}"
        );
    }
}

#[test]
fn an_emitted_counterexample_gives_both_results_under_different_seeds() {
    for notation in [
        "0a1 0a2 => 0a1 0b2 keep 0 1 2",
        "0-a#1-1 => 0-b#1-1 keep 0 1; 0-a(#1)-1 1c2 => 0d2 keep 0 2",
    ] {
        let workspace = Workspace::new(notation);
        workspace.run("rules --emit-conflicts out").code(1);
        let files = files_below(&workspace.path("out/counterexamples"));
        let results = [1, 2].map(|at| {
            Lts::from_aut(&workspace.read(&format!("out/counterexamples/{}", files[at])))
        });
        let run = |seed| {
            Lts::from_aut(&stdout(&workspace.run(&format!(
                "apply rules out/counterexamples/{} --seed {seed}",
                files[0]
            ))))
        };
        let reached: BTreeSet<usize> = (0..40)
            .map(run)
            .filter_map(|end| results.iter().position(|result| result.is_isomorphic(&end)))
            .collect();
        assert_eq!(reached.len(), 2, "{notation}");
    }
}

#[test]
fn states_keep_their_numbers_as_far_as_they_can() {
    let workspace = Workspace::new("0a1 1c2 => 0b2 keep 0 2");
    let expected = [
        (
            "des (0,4,5)\n(0,a,1)\n(1,c,2)\n(2,x,3)\n(3,y,4)",
            "des (0,3,4)\n(0,\"b\",2)\n(2,\"x\",3)\n(3,\"y\",1)\n",
        ),
        (
            "des (2,3,4)\n(0,x,1)\n(2,y,3)\n(3,z,0)",
            "des (0,3,4)\n(0,\"y\",3)\n(2,\"x\",1)\n(3,\"z\",2)\n",
        ),
        (
            "des (1,2,3)\n(0,a,1)\n(1,c,2)",
            "des (0,2,3)\n(0,\"c\",2)\n(1,\"a\",0)\n",
        ),
        (
            "des (0,2,4000000001)\n(0,a,7)\n(7,c,4000000000)",
            "des (0,1,4000000000)\n(0,\"b\",7)\n",
        ),
    ];
    for (input, output) in expected {
        workspace
            .command("apply rules -")
            .write_stdin(input)
            .assert()
            .success()
            .stdout(output);
    }
}

#[test]
fn the_model_spells_labels_before_the_rule_does() {
    let workspace = Workspace::new("0-a(#1,y)-1 => 0-b(#1,y)-1 keep 0 1");
    let input = "des (0,3,3)\n(0,\"a(f( 1 ), y)\",1)\n(1,\"a(x,y)\",2)\n(2,\"b (x, y)\",0)";
    let output = "des (0,3,3)\n(0,\"b(f(1), y)\",1)\n(1,\"b (x, y)\",2)\n(2,\"b (x, y)\",0)\n";
    workspace
        .command("apply rules -")
        .write_stdin(input)
        .assert()
        .success()
        .stdout(output);
}

#[test]
fn a_step_limit_writes_nothing_and_a_proof_lifts_the_default() {
    let workspace = Workspace::new("0a1 => 0a2 2b1 keep 0 1");
    let input = "des (0,1,2)\n(0,a,1)\n";
    workspace.write("model.aut", input);
    workspace
        .run("apply rules model.aut -o model.aut")
        .code(3)
        .stdout("")
        .stderr(contains("--once"));
    assert_eq!(workspace.read("model.aut"), input);
    workspace
        .run("apply rules model.aut -o model.aut --once --max-steps 1")
        .success();
    assert_eq!(
        workspace.read("model.aut"),
        "des (0,2,3)\n(0,\"a\",2)\n(2,\"b\",1)\n"
    );
    assert_eq!(
        files_below(&workspace.path("")).len(),
        4,
        "a temporary file was left behind"
    );

    let closure = rules("0a1 1a2 => 0a1 1a2 0a2 keep 0 1 2");
    let path = model((0..160).map(|state| (state, "a", state + 1)).collect());
    assert_eq!(
        apply(&closure, &path, |_| {}).unwrap().steps,
        [160 * 159 / 2]
    );
    assert_eq!(
        apply(&closure, &path, |options| options.max_steps = Some(9)).unwrap_err(),
        ApplyError::StepLimit(9)
    );
}

#[cfg(unix)]
#[test]
fn output_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let workspace = Workspace::new("0a1 => 0b1 keep 0 1");
    workspace.write("real.aut", "des (0,1,2)\n(0,a,1)\n");
    std::fs::set_permissions(
        workspace.path("real.aut"),
        std::fs::Permissions::from_mode(0o640),
    )
    .unwrap();
    symlink("real.aut", workspace.path("link.aut")).unwrap();
    workspace.run("apply rules link.aut -o link.aut").success();
    assert!(
        workspace.path("link.aut").is_symlink() && workspace.read("real.aut").contains("\"b\"")
    );
    assert_eq!(
        workspace
            .path("real.aut")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
}
