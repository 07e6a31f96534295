//! `compare`, held against trying every bijection and against the definitions of the bisimilarities.

use std::collections::BTreeSet;

use autconf::{CompareOptions, Dialect, Equivalence, Lts, Sameness};
use fastrand::Rng;
use predicates::str::contains;

use crate::support::plain;
use crate::support::{Workspace, model, seeds, stdout};

pub const EQUIVALENCES: [Equivalence; 3] = [
    Equivalence::Bisim,
    Equivalence::BranchingBisim,
    Equivalence::DpbranchingBisim,
];

pub fn verdict(a: &Lts, b: &Lts, up_to: Option<Equivalence>) -> Sameness {
    let mut options = CompareOptions::default();
    options.up_to = up_to;
    autconf::compare(a.clone(), b.clone(), &options).verdict()
}

fn sameness(is_same: bool) -> Sameness {
    if is_same {
        Sameness::Same
    } else {
        Sameness::Different
    }
}

pub fn renumbered(lts: &Lts, random: &mut Rng) -> Lts {
    let mut number = Vec::from_iter(0..lts.states());
    random.shuffle(&mut number);
    let transitions = lts
        .transitions()
        .map(|(s, label, t)| (number[s as usize], label, number[t as usize]));
    Lts::from_transitions(number[lts.initial() as usize], lts.states(), transitions).unwrap()
}

/// The same with the targets of two transitions swapped, which keeps every count, or with one target moved.
fn mutated(lts: &Lts, random: &mut Rng) -> Lts {
    let mut transitions = Vec::from_iter(lts.transitions());
    let [a, b] = [(); 2].map(|()| random.usize(..transitions.len()));
    let old = transitions[a].2;
    transitions[a].2 = transitions[b].2;
    if random.bool() {
        transitions[b].2 = old;
    }
    Lts::from_transitions(lts.initial(), lts.states(), transitions).unwrap()
}

fn random_lts(random: &mut Rng, labels: &[&'static str]) -> Lts {
    let states = random.u32(1..8);
    let transitions: Vec<_> = (0..random.u32(1..=2 * states))
        .map(|_| {
            (
                random.u32(..states),
                random.choice(labels).unwrap(),
                random.u32(..states),
            )
        })
        .collect();
    Lts::from_transitions(0, states, transitions).unwrap()
}

/// Each label permutes the states, so all but the initial one, which stands apart, get one colour.
fn regular_lts(random: &mut Rng, states: u32, labels: &[&'static str]) -> Lts {
    let mut transitions = Vec::new();
    for label in labels {
        let mut targets = Vec::from_iter(1..=states);
        random.shuffle(&mut targets);
        transitions.extend(
            (1..)
                .zip(targets)
                .map(|(source, target)| (source, label, target)),
        );
    }
    model(transitions)
}

#[test]
fn isomorphism_agrees_with_trying_every_bijection() {
    let mut same = 0;
    for seed in seeds(4000) {
        let random = &mut Rng::with_seed(seed);
        let labels = random
            .choice([&["a"][..], &["a", "a"], &["a", "b"], &["a", "a", "a"]])
            .unwrap();
        let states = random.u32(2..8);
        let a = if seed % 2 == 0 {
            random_lts(random, labels)
        } else {
            regular_lts(random, states, labels)
        };
        let b = match random.u8(..3) {
            0 => a.clone(),
            1 => mutated(&a, random),
            _ => regular_lts(random, states, labels),
        };
        let b = renumbered(&b, random);
        let is_same = plain::Lts::from_model(&a).is_isomorphic(&plain::Lts::from_model(&b));
        let found = autconf::with_small_thresholds(random.u64(..), || verdict(&a, &b, None));
        assert_eq!(found, sameness(is_same), "seed {seed}: {a:?} {b:?}");
        same += u64::from(is_same);
    }
    assert!((seeds(1200).end..seeds(3000).end).contains(&same), "{same}");
}

/// Rings of these lengths. With `hub`, the initial state leads to all their states.
fn rings(lengths: &[u32], hub: bool) -> Lts {
    let mut transitions = Vec::new();
    let mut first = 1;
    for length in lengths {
        transitions.extend((0..*length).map(|at| (first + at, "a", first + (at + 1) % length)));
        first += length;
    }
    transitions.extend((1..first).take_while(|_| hub).map(|state| (0, "b", state)));
    model(transitions)
}

/// Copies of two graphs of 16 states that no refinement tells apart: the rook's graph, and Shrikhande's.
fn strongly_regular(kinds: &[bool]) -> Lts {
    let mut transitions = Vec::new();
    for (&is_rook, first) in kinds.iter().zip((1..).step_by(16)) {
        let moves = if is_rook {
            [(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)]
        } else {
            [(0, 1), (0, 3), (1, 0), (3, 0), (1, 1), (3, 3)]
        };
        for state in 0..16 {
            transitions.extend(moves.map(|(x, y)| {
                (
                    first + state,
                    "a",
                    first + (state / 4 + x) % 4 * 4 + (state + y) % 4,
                )
            }));
        }
    }
    model(transitions)
}

/// None of these would end if the choices among like parts were tried in every order.
#[test]
fn stars_chains_and_cycles_that_colours_cannot_tell_apart_are_decided() {
    let random = &mut Rng::with_seed(0);
    let ladder = |last| {
        model((0..20_000).flat_map(|at| {
            [2, 3].map(|by| {
                (
                    at + 1,
                    if at == 19_999 { last } else { "a" },
                    at - at % 2 + by + 1,
                )
            })
        }))
    };
    let mixed =
        |rooks: usize| strongly_regular(&[vec![true; rooks], vec![false; 60 - rooks]].concat());
    let mut pairs = vec![
        [
            model((1..30_000).map(|leaf| (0, "a", leaf))),
            model((1..30_000).map(|leaf| (u32::from(leaf == 9), "a", leaf))),
        ],
        [15_000, 15_001].map(|odd| {
            model((0..30_000).map(|at| (at, if at == odd { "b" } else { "a" }, at + 1)))
        }),
        [ladder("a"), ladder("b")],
        [mixed(30), mixed(31)],
    ];
    for hub in [false, true] {
        pairs.push([rings(&[20_000], hub), rings(&[10_000; 2], hub)]);
        pairs.push([
            rings(&[6; 2001], hub),
            rings(&[[6; 2000].as_slice(), &[3, 3]].concat(), hub),
        ]);
    }
    for [a, b] in pairs {
        assert_eq!(verdict(&a, &renumbered(&a, random), None), Sameness::Same);
        assert_eq!(verdict(&b, &renumbered(&b, random), None), Sameness::Same);
        assert_eq!(
            verdict(&a, &renumbered(&b, random), None),
            Sameness::Different
        );
    }
}

type Relation = BTreeSet<(u32, u32)>;

/// Two LTSs as one, for the definitions.
struct Union<'a> {
    transitions: Vec<(u32, &'a str, u32)>,
    is_strong: bool,
}

impl Union<'_> {
    /// What `state` reaches by internal steps through states that are `allowed`.
    fn silently(&self, state: u32, allowed: impl Fn(u32) -> bool) -> BTreeSet<u32> {
        let mut reached = BTreeSet::from([state]);
        while let Some(&(_, _, next)) = self.transitions.iter().find(|(s, a, t)| {
            !self.is_strong
                && *a == "tau"
                && reached.contains(s)
                && !reached.contains(t)
                && allowed(*t)
        }) {
            reached.insert(next);
        }
        reached
    }

    /// Whether `t` can answer every step of `s`.
    fn answers(&self, s: u32, t: u32, relation: &Relation) -> bool {
        let before = self.silently(t, |_| true);
        self.transitions
            .iter()
            .filter(|own| own.0 == s)
            .all(|&(_, label, after)| {
                (!self.is_strong && label == "tau" && relation.contains(&(after, t)))
                    || self.transitions.iter().any(|&(u, other, v)| {
                        other == label
                            && before.contains(&u)
                            && relation.contains(&(s, u))
                            && relation.contains(&(after, v))
                    })
            })
    }
}

/// The largest bisimulation, by striking off pairs. A state on a cycle of internal steps diverges.
fn are_bisimilar(a: &Lts, b: &Lts, equivalence: Equivalence) -> bool {
    let offset = a.states();
    let second = b
        .transitions()
        .map(|(s, label, t)| (s + offset, label, t + offset));
    let mut union = Union {
        transitions: a.transitions().chain(second).collect(),
        is_strong: equivalence == Equivalence::Bisim,
    };
    if equivalence == Equivalence::DpbranchingBisim {
        let on_cycles = union
            .transitions
            .iter()
            .filter(|&&(s, label, t)| label == "tau" && union.silently(t, |_| true).contains(&s));
        let marks: Vec<_> = on_cycles.map(|&(s, ..)| (s, "diverges", s)).collect();
        union.transitions.extend(marks);
    }
    let states = 0..offset + b.states();
    let mut relation: Relation = states
        .clone()
        .flat_map(|s| states.clone().map(move |t| (s, t)))
        .collect();
    loop {
        let kept: Relation = relation
            .iter()
            .copied()
            .filter(|&(s, t)| union.answers(s, t, &relation) && union.answers(t, s, &relation))
            .collect();
        if kept == relation {
            return relation.contains(&(a.initial(), b.initial() + offset));
        }
        relation = kept;
    }
}

#[test]
fn the_bisimilarities_agree_with_their_definitions() {
    let mut same = [0; 3];
    for seed in seeds(1200) {
        let random = &mut Rng::with_seed(seed);
        let labels = random
            .choice([
                &["a", "tau"][..],
                &["a", "b", "tau", "tau"],
                &["a", "a", "tau"],
                &["a", "b"],
            ])
            .unwrap();
        let a = random_lts(random, labels);
        let b = match random.u8(..3) {
            0 => random_lts(random, labels),
            1 => renumbered(&mutated(&a, random), random),
            _ => Lts::from_transitions(random.u32(..a.states()), a.states(), a.transitions())
                .unwrap(),
        };
        for (count, equivalence) in same.iter_mut().zip(EQUIVALENCES) {
            let is_same = are_bisimilar(&a, &b, equivalence);
            assert_eq!(
                verdict(&a, &b, Some(equivalence)),
                sameness(is_same),
                "seed {seed}, {equivalence:?}: {a:?} {b:?}"
            );
            *count += usize::from(is_same);
        }
    }
    assert!(
        100 < same[0] && same[0] < same[2] && same[2] < same[1],
        "{same:?}"
    );
}

/// Each would take quadratic time if all states were looked at for each split.
#[test]
fn long_chains_are_compared_by_behaviour() {
    let chain =
        |length: u32| (1..length).map(|at| (at, if at % 3 == 0 { "tau" } else { "a" }, at + 1));
    let with_hub = |length: u32| model(chain(length).chain((1..length).map(|at| (0, "b", at))));
    for equivalence in EQUIVALENCES {
        assert_eq!(
            verdict(
                &with_hub(50_000),
                &renumbered(&with_hub(50_000), &mut Rng::with_seed(1)),
                Some(equivalence)
            ),
            Sameness::Same
        );
        assert_eq!(
            verdict(&with_hub(50_000), &with_hub(50_003), Some(equivalence)),
            Sameness::Different
        );
    }
}

#[test]
fn equal_labels_may_be_spelled_differently() {
    let [a, b] = [["b|a(1, 2)", "G !7"], ["a(1,2)|b", "G !+7"]]
        .map(|labels| model([(0, labels[0], 1), (1, labels[1], 0)]));
    let mut options = CompareOptions::default();
    let compared = autconf::compare(a.clone(), b.clone(), &options);
    assert_eq!(
        Vec::from_iter(
            compared
                .labels()
                .iter()
                .map(|own| (&*own.label, own.counts))
        ),
        [("G !+7", [0, 1]), ("G !7", [1, 0])]
    );
    options.dialect = Dialect::Cadp;
    assert_eq!(autconf::compare(a, b, &options).verdict(), Sameness::Same);
}

#[test]
fn states_that_no_line_mentions_count_but_take_no_memory() {
    let sparse =
        |states: u32, target: u32| Lts::from_transitions(5, states, [(5, "a", target)]).unwrap();
    assert_eq!(
        verdict(
            &sparse(u32::MAX - 1, 9),
            &sparse(u32::MAX - 1, 4_000_000_000),
            None
        ),
        Sameness::Same
    );
    assert_eq!(
        verdict(&sparse(u32::MAX - 1, 9), &sparse(u32::MAX - 2, 9), None),
        Sameness::Different
    );
    assert_eq!(
        verdict(
            &sparse(u32::MAX - 1, 9),
            &sparse(10, 9),
            Some(Equivalence::Bisim)
        ),
        Sameness::Same
    );
}

#[test]
fn the_command_says_how_two_models_differ() {
    let workspace = Workspace::empty();
    let run = |a: &str, b: &str, flags: &str| {
        for (name, notation) in [("x", a), ("y", b)] {
            let mut bytes = Vec::new();
            model(crate::support::transitions(notation))
                .write(&mut bytes)
                .unwrap();
            workspace.write(name, bytes);
        }
        workspace.run(&format!("compare x y {flags}"))
    };
    for (a, b, flags, says) in [
        (
            "0a1 1b2 2c0",
            "0a1 1b2 2d0",
            "",
            "y gains `d` (from 0 to 1).\ny loses `c` (from 1 to 0).\nx can do `a`, then `b`, then `c`; y cannot.",
        ),
        (
            "0a1 1a0",
            "0a1 1a1",
            "",
            "x can do `a`, then `a` and then be back in its initial state; y cannot.",
        ),
        (
            "0a1 0a2",
            "0a1 2a1",
            "",
            "x can do `a` and then be in one of 2 states; y has 1 state there.",
        ),
        (
            "0a1 2b2",
            "0a1 2b1",
            "",
            "where the initial state does not lead",
        ),
        (
            "0a1 1b2 1c2",
            "0a1 0a3 1b2 3c2",
            "--up-to bisim",
            "y can do `a` and then be in a state that offers just `b`; x cannot.",
        ),
        (
            "0a1",
            "0a1 1h1",
            "--up-to dpbranching-bisim --hide h",
            "y can do `a` and then take internal steps for ever; x cannot.",
        ),
    ] {
        run(a, b, flags).code(1).stdout(contains(says));
    }
    assert!(
        stdout(&run("0a1", "0a1 1h1", "--up-to branching-bisim --hide h").code(0))
            .starts_with("same\n")
    );
    run("0a1", "0i2 2a1", "--up-to branching-bisim --internal i").code(0);
    run("0a1 1a2", "0a2 2a1", "--timeout 0").code(3);
    run("0a1", "0a1", "--hide a(1)")
        .code(2)
        .stderr(contains("not the name of an action"));
    workspace
        .run("compare x missing")
        .code(2)
        .stderr(contains("missing"));
    workspace.run("compare - -").code(2);
}
