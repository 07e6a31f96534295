//! Seeded random rules and LTSs.

use fastrand::Rng;

use super::plain::{Lts, Rule, States, Transitions, intern, is_connected, states_of};

pub fn pick<T: Copy>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())]
}

/// Any rule over `labels`, with up to `size` left transitions.
pub fn rule(random: &mut Rng, labels: &[&'static str], size: usize) -> Rule {
    let (mut left, mut states) = (Transitions::new(), 1);
    for _ in 0..random.usize(1..=size) {
        let (old, other) = (
            random.u32(..states),
            if random.u8(..4) == 0 {
                random.u32(..states)
            } else {
                states
            },
        );
        states = states.max(other + 1);
        left.insert(if random.u8(..3) > 0 {
            (old, pick(random, labels), other)
        } else {
            (other, pick(random, labels), old)
        });
    }
    let keep: States = (0..states).filter(|_| random.u8(..5) > 0).collect();
    let mut right: Transitions = left
        .iter()
        .copied()
        .filter(|(s, _, t)| keep.contains(s) && keep.contains(t) && random.u8(..5) < 2)
        .collect();
    let ends: Vec<u32> = keep
        .iter()
        .copied()
        .chain((keep.is_empty() || random.u8(..5) == 0).then_some(states))
        .collect();
    for _ in 0..random.usize(..3) {
        right.insert((
            pick(random, &ends),
            pick(random, labels),
            pick(random, &ends),
        ));
    }
    Rule {
        left,
        right,
        keep,
        coincide: States::new(),
    }
}

/// Earlier letters weigh more, so that rules which lower this weight terminate.
pub fn weight(transitions: &Transitions) -> u32 {
    transitions
        .iter()
        .map(|(_, label, _)| {
            30u32
                .saturating_sub(4 * u32::from(label.as_bytes()[0] - b'a'))
                .pow(2)
                + 1
        })
        .sum()
}

/// A rule that lowers [`weight`].
pub fn shrinking_rule(random: &mut Rng, labels: &[&'static str], size: usize) -> Rule {
    std::iter::repeat_with(|| rule(random, labels, size))
        .find(|rule| weight(&rule.right) < weight(&rule.left))
        .unwrap()
}

/// A few terminating rules. Half of the systems rewrite one transition in two ways under guards, since random
/// rules alone seldom need a particular context or a particular overlap to fail.
pub fn terminating_system(random: &mut Rng) -> Vec<Rule> {
    let labels = &["a", "b", "c", "d"][..random.usize(2..=4)];
    if random.bool() {
        return (0..random.usize(1..=3))
            .map(|_| shrinking_rule(random, labels, 3))
            .collect();
    }
    let guarded = |random: &mut Rng| {
        let mut transitions = |count: usize, labels: &[&'static str], states: u32| -> Transitions {
            (0..random.usize(..=count))
                .map(|_| (random.u32(..states), pick(random, labels), random.u32(..2)))
                .collect()
        };
        let (guard, produced) = (
            transitions(1, &["p", "q", "a"], 3),
            transitions(2, &["d", "e", "f"], 2),
        );
        let left = &guard | &[(0, "a", 1)].into();
        Rule {
            keep: states_of(&left),
            right: &(&guard - &[(0, "a", 1)].into()) | &produced,
            left,
            coincide: States::new(),
        }
    };
    vec![guarded(random), guarded(random)]
}

/// The rule that turns the heavier of two normal forms into the lighter, if that is a small, legal rule.
pub fn completion(mut ends: [Lts; 2]) -> Option<Rule> {
    ends.sort_by_key(|end| weight(&end.transitions));
    let [light, heavy] = ends;
    let keep = &heavy.pinned & &states_of(&heavy.transitions);
    let is_legal = is_connected(&heavy.transitions)
        && (&light.pinned & &states_of(&light.transitions)).is_subset(&keep);
    let is_useful = states_of(&heavy.transitions).len() <= 5
        && weight(&light.transitions) < weight(&heavy.transitions);
    (is_legal && is_useful).then(|| Rule {
        left: heavy.transitions,
        right: light.transitions,
        keep,
        coincide: States::new(),
    })
}

/// An LTS with initial state 0, made of copies of left patterns and some other transitions.
pub fn lts(random: &mut Rng, rules: &[Rule], states: u32) -> Lts {
    let labels: Vec<&str> = rules
        .iter()
        .flat_map(|rule| rule.left.iter().chain(&rule.right))
        .map(|transition| transition.1)
        .chain([intern("z")])
        .collect();
    let mut transitions = Transitions::new();
    for _ in 0..random.usize(1..=3) {
        let mut image: Vec<u32> = (0..states).collect();
        random.shuffle(&mut image);
        let at = |state: u32| image[state as usize % image.len()];
        transitions.extend(
            rules[random.usize(..rules.len())]
                .left
                .iter()
                .map(|&(s, a, t)| (at(s), a, at(t))),
        );
    }
    transitions.extend((0..random.usize(..3)).map(|_| {
        (
            random.u32(..states),
            pick(random, &labels),
            random.u32(..states),
        )
    }));
    Lts {
        states: (0..states).collect(),
        transitions,
        pinned: [0].into(),
    }
}
