//! The soak: seeded systems that mix every feature, each answer held against brute force on concrete LTSs.
//!
//! Every system runs with small thresholds, so that its small LTSs take the paths that large models do.
//!
//! `cargo test` runs a short slice, and `scripts/soak.sh` as many systems as it is asked for.

mod applying;
mod evolve;
mod label;
mod lts;
mod models;
mod random;
mod rule;
mod system;
mod trial;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use self::random::Maker;
use self::system::{Stage, System};
use self::trial::{History, Lesson};

const MOST_COMPLETIONS: usize = 6;
const MUTANTS: usize = 8;
const MOST_FAILURES: u64 = 5;

/// How often each thing has happened.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, u64>);

impl Tally {
    fn count(&mut self, what: &'static str) {
        *self.0.entry(what).or_default() += 1;
    }

    fn get(&self, what: &str) -> u64 {
        self.0.get(what).copied().unwrap_or(0)
    }
}

fn last_rules(system: &mut System) -> &mut Vec<rule::Rule> {
    system
        .0
        .iter_mut()
        .rev()
        .find_map(|stage| {
            if let Stage::Rules(rules, _) = stage {
                Some(rules)
            } else {
                None
            }
        })
        .unwrap()
}

/// One random system, completed until it joins and then mutated. `system` is always the one on trial.
fn explore(system: &mut System, maker: &mut Maker, tally: &mut Tally) {
    let mut history = History::default();
    let mut largest = loop {
        match trial::run(system, &mut history, maker, tally) {
            Lesson::Confluent(size) => break (size, system.clone()),
            Lesson::Diverges(start, results) if history.suspects.len() < MOST_COMPLETIONS => {
                if maker.assumes() && !maker.one_in(4) {
                    system.0.insert(0, maker.against(&start));
                } else {
                    let Some(rule) = maker.completion(&start, *results) else {
                        return;
                    };
                    last_rules(system).push(rule);
                }
                history.suspects.push(start);
            }
            _ => return,
        }
    };
    for _ in 0..if history.suspects.is_empty() {
        MUTANTS / 4
    } else {
        MUTANTS
    } {
        *system = largest.1.clone();
        maker.mutate(last_rules(system));
        if system.to_string() == largest.1.to_string() {
            continue;
        }
        match trial::run(system, &mut history, maker, tally) {
            Lesson::Confluent(size) if size >= largest.0 => largest = (size, system.clone()),
            Lesson::Diverges(start, _) => history.suspects.push(start),
            _ => {}
        }
    }
}

#[test]
fn every_answer_agrees_with_brute_force() {
    let setting = |name: &str, default: u64| {
        std::env::var(name).map_or(default, |value| value.parse().unwrap())
    };
    let (systems, first_seed) = (
        setting("AUTCONF_SOAK_SYSTEMS", 1000 * setting("AUTCONF_SEEDS", 1)),
        setting("AUTCONF_SOAK_SEED", 0),
    );
    let (next_seed, total) = (AtomicU64::new(first_seed), Mutex::new(Tally::default()));
    let work = || {
        while Some(total.lock().unwrap()).is_some_and(|total| {
            total.get("systems") < systems && total.get("failures") < MOST_FAILURES
        }) {
            let seed = next_seed.fetch_add(1, Relaxed);
            let (mut maker, mut tally) = (Maker::new(seed), Tally::default());
            let mut system = maker.system();
            let thresholds = maker.random.u64(..);
            let trials = || {
                autconf::with_small_thresholds(thresholds, || {
                    explore(&mut system, &mut maker, &mut tally)
                })
            };
            if catch_unwind(AssertUnwindSafe(trials)).is_err() {
                eprintln!("seed {seed} failed on:\n{system}");
                tally.count("failures");
            }
            let mut total = total.lock().unwrap();
            tally
                .0
                .into_iter()
                .for_each(|(what, count)| *total.0.entry(what).or_default() += count);
        }
    };
    // Each thread has a pool to itself, so that one system's time limit does not run while another is worked on.
    std::thread::scope(|scope| {
        for _ in 0..setting("AUTCONF_SOAK_THREADS", rayon::current_num_threads() as u64) {
            scope.spawn(|| {
                rayon::ThreadPoolBuilder::new()
                    .num_threads(1)
                    .build()
                    .unwrap()
                    .install(work)
            });
        }
    });
    let total = total.into_inner().unwrap();
    eprintln!(
        "seeds {first_seed} to {}: {:#?}",
        next_seed.into_inner() - 1,
        total.0
    );
    assert_eq!(total.get("failures"), 0);
    // An answer that the checker has no budget for is one that it cannot catch out.
    let unreplayed = total.get("answered, but not replayed");
    assert!(
        unreplayed <= 2 + total.get("systems") / 500,
        "{unreplayed} answers were not replayed"
    );
    // A soak that compares nothing proves nothing.
    for what in [
        "LTSs with one result, as claimed",
        "counterexamples confirmed by brute force",
        "results of `apply` confirmed",
        "normal forms of dense LTSs",
        "models with one result",
    ] {
        assert!(
            total.get(what) >= total.get("systems") / 20,
            "too few {what}"
        );
    }
    assert!(
        total.get("confluent under assumptions") >= total.get("systems") / 200,
        "too few assumptions helped"
    );
    for what in [
        "answers with named states",
        "models that lack a pattern",
        "models with several results",
        "answers that repeating has kept",
    ] {
        assert!(
            total.get(what) >= total.get("systems") / 200,
            "too few {what}"
        );
    }
    let lost = total.get("answers that repeating has lost");
    assert!(
        lost <= 2 + total.get("answers that repeating has kept") / 20,
        "repeating has lost {lost} answers"
    );
}
