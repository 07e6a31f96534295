//! The proof about laws, held against its definition: random protocols are applied to random networks that meet the
//! provisos, and the products are compared. Those come from a plain product, which is also the twin of `compose`.

use std::collections::{BTreeMap, BTreeSet};

use autconf::{
    ApplyOptions, CompareOptions, Comparison, Equivalence, Limits, Lts, Network, NetworkOptions,
    Preserved, Sameness,
};
use fastrand::Rng;

use crate::support::random::pick;
use crate::support::{Workspace, parsed, seeds};

/// Source, label and target. The states `s`, `t` and `u` are glue.
type Arrow = (String, String, String);
/// The parties and the result.
type Law = (Vec<String>, String);

fn arrow(source: &str, label: &str, target: &str) -> Arrow {
    (source.into(), label.into(), target.into())
}

#[derive(Default)]
struct Protocol {
    old_laws: Vec<Law>,
    new_laws: Vec<Law>,
    /// For each party of an old law, what a component has where it takes part.
    left_sides: BTreeMap<String, Vec<Arrow>>,
    rules: Vec<String>,
}

impl Protocol {
    fn new(random: &mut Rng) -> Self {
        let mut protocol = Self::default();
        match random.u8(..6) {
            0 => protocol.refine(&["a", "b", "c"], &["", "(#x)"], random),
            1 | 2 => {
                protocol.refine(&["a", "b"], &[""], random);
                protocol.refine(&["d", "e"], &[""], random);
            }
            _ => protocol.refine(&["a", "b"], &["", "#x", "(#x)", "(#x, #y)"], random),
        }
        if random.u8(..4) == 0 {
            let right = pick(
                random,
                &[
                    "s -work-> n -tau-> t",
                    "s -tau-> n -work-> t",
                    "s -work-> t -tau-> t",
                ],
            );
            protocol.rules.push(format!(
                "s -work-> t => {right} coincide s t {}",
                pick(random, &["", "forbid s -#_-> _"])
            ));
        }
        protocol
    }

    /// Adds a law, and rules that replace it by a few rounds. Most are right, and the others nearly so.
    fn refine(&mut self, parties: &[&str], lists: &[&str], random: &mut Rng) {
        let list = pick(random, lists);
        let result = format!("comm_{}", parties[0]);
        let law = |suffix: &str, result: &str| {
            (
                parties
                    .iter()
                    .map(|party| format!("{party}{suffix}"))
                    .collect(),
                result.to_owned(),
            )
        };
        self.old_laws.push(law("", &result));
        let mut rounds = vec![(pick(random, &["", "0"]), list)];
        if rounds[0].0 == "0" {
            self.new_laws.push(law("0", &result));
        }
        for suffix in ["1", "2"].into_iter().take(random.usize(..3)) {
            let place = if random.u8(..8) == 0 { 0 } else { rounds.len() };
            rounds.insert(place, (suffix, pick(random, &["", list])));
            self.new_laws.push(law(suffix, "tau"));
        }
        // A helper of the second law lets two protocols depend on each other.
        if parties[0] == "d" && random.u8(..4) == 0 {
            self.new_laws.push((
                vec![
                    pick(random, &["a1", "b1", "a"]).into(),
                    pick(random, &["d1", "e1"]).into(),
                ],
                "tau".into(),
            ));
        }

        for party in parties {
            let mut labels: Vec<String> = rounds
                .iter()
                .map(|(suffix, list)| format!("{party}{suffix}{list}"))
                .collect();
            let at = random.usize(..labels.len());
            match random.u8(..24) {
                0 => labels.insert(at, "tau".into()),
                1 => labels.insert(at, labels[at].clone()),
                2 => {
                    labels[at] = labels[at]
                        .replace("#x, #y", "#y, #x")
                        .replace("(#x)", "(1)")
                }
                3 => labels.reverse(),
                _ => {}
            }
            let (end, more) = match random.u8(..6) {
                0 => ("m", vec![arrow("m", "done", "t")]),
                1 => ("t", vec![arrow("s", "other", "u")]),
                2 => ("m", vec![arrow("m", "done", "t"), arrow("m", "other", "u")]),
                _ => ("t", Vec::new()),
            };
            let left = [
                vec![arrow("s", &format!("{party}{list}"), end)],
                more.clone(),
            ]
            .concat();
            let states: Vec<String> = ["s".into()]
                .into_iter()
                .chain((1..labels.len()).map(|at| format!("n{at}")))
                .chain([format!("{end}_")])
                .collect();
            let mut right: Vec<Arrow> = labels
                .iter()
                .zip(states.windows(2))
                .map(|(label, ends)| arrow(&ends[0], label, &ends[1]))
                .collect();
            right.extend(
                more.iter().map(|(source, label, target)| {
                    arrow(&source.replace('m', "m_"), label, target)
                }),
            );
            if random.u8(..10) == 0 {
                let state = |random: &mut Rng| states[random.usize(..states.len())].clone();
                right.push((
                    state(random),
                    pick(random, &["tau", &labels[0]]).into(),
                    state(random),
                ));
            }
            let side = |arrows: &[Arrow]| {
                Vec::from_iter(
                    arrows
                        .iter()
                        .map(|(source, label, target)| format!("{source} -{label}-> {target}")),
                )
                .join(", ")
            };
            if rounds.len() > 1 || rounds[0].0 == "0" || random.bool() {
                let forbid = pick(random, &["", "", "", "forbid s -#_-> _"]);
                self.rules.push(format!(
                    "{} => {} coincide s t {forbid}",
                    side(&left),
                    side(&right).replace("t_", "t")
                ));
            }
            self.left_sides.insert(party.to_string(), left);
        }
    }

    fn text(&self) -> String {
        let line = |start: &str, (parties, result): &Law| {
            format!("{start} {} -> {result}\n", parties.join(" | "))
        };
        let mut text: String = self
            .old_laws
            .iter()
            .map(|law| line("law", law))
            .chain(self.new_laws.iter().map(|law| line("new law", law)))
            .collect();
        text += "stage once\nrule never: s -never-> t => s -never-> t\n";
        text + &self
            .rules
            .iter()
            .zip(0..)
            .map(|(rule, number)| format!("rule r{number}: {rule}\n"))
            .collect::<String>()
    }

    /// Three components, some of which have two roles.
    fn components(&self, random: &mut Rng) -> Vec<Lts> {
        const BASE: u32 = 4;
        let mut all = vec![(BASE, Vec::new()); 3];
        for (parties, _) in &self.old_laws {
            let first = random.usize(..3);
            for (party, at) in parties.iter().zip(first..) {
                let (states, transitions) = &mut all[at % 3];
                for _ in 0..random.usize(1..3) {
                    let [s, t, u] = [(); 3].map(|()| random.u32(..BASE));
                    let number = BTreeMap::from([("s", s), ("t", t), ("u", u), ("m", *states)]);
                    *states += 1;
                    let [x, y] = [(); 2].map(|()| pick(random, &["1", "1", "2"]));
                    for (source, label, target) in &self.left_sides[party] {
                        let label = label
                            .replace("(#x", &format!("({x}"))
                            .replace("#y", y)
                            .replace("#x", &format!("({x})"));
                        transitions.push((number[&**source], label, number[&**target]));
                    }
                }
            }
        }
        let component = |(states, mut transitions): (u32, Vec<_>)| {
            for source in [0, random.u32(..BASE), random.u32(..BASE)] {
                transitions.push((
                    source,
                    pick(random, &["p", "q", "tau", "tau", "work"]).to_owned(),
                    random.u32(..BASE),
                ));
            }
            Lts::from_transitions(0, states, transitions).unwrap()
        };
        all.into_iter().map(component).collect()
    }
}

fn split(label: &str) -> (&str, &str) {
    label.split_at(label.find('(').unwrap_or(label.len()))
}

/// The product by its definition. What is in no law goes alone.
fn plain_product(components: &[&Lts], laws: &[Law]) -> Lts {
    let mut tuples = vec![Vec::from_iter(components.iter().map(|lts| lts.initial()))];
    let mut transitions = Vec::new();
    let mut done = 0;
    while let Some(tuple) = tuples.get(done).cloned() {
        let mut moves = Vec::new();
        for (at, lts) in components.iter().enumerate() {
            moves.extend(
                lts.transitions()
                    .filter(|own| own.0 == tuple[at])
                    .map(|(_, label, target)| (at, split(label), target)),
            );
        }
        let mut steps = Vec::new();
        for &own @ (_, (gate, list), _) in &moves {
            if laws
                .iter()
                .all(|(parties, _)| parties.iter().all(|party| party != gate))
            {
                steps.push((format!("{gate}{list}"), vec![own]));
            }
            for (parties, result) in laws.iter().filter(|(parties, _)| parties[0] == gate) {
                let mut ways = vec![vec![own]];
                for party in &parties[1..] {
                    let partners = || moves.iter().filter(|other| other.1 == (party, list));
                    ways = ways
                        .iter()
                        .flat_map(|way| partners().map(move |&other| [&way[..], &[other]].concat()))
                        .collect();
                }
                steps.extend(ways.into_iter().map(|way| {
                    (
                        if result == "tau" {
                            result.clone()
                        } else {
                            format!("{result}{list}")
                        },
                        way,
                    )
                }));
            }
        }
        for (label, way) in steps {
            let mut target = tuple.clone();
            way.iter().for_each(|&(at, _, state)| target[at] = state);
            if !tuples.contains(&target) {
                tuples.push(target.clone());
            }
            transitions.push((
                done as u32,
                label,
                tuples.iter().position(|known| *known == target).unwrap() as u32,
            ));
        }
        done += 1;
    }
    Lts::from_transitions(0, done as u32, transitions).unwrap()
}

/// The network of `components` with a gate vector for each law and for each other action.
fn network(components: &[Lts], laws: &[Law], workspace: &Workspace) -> Network {
    let gates: Vec<BTreeSet<&str>> = components
        .iter()
        .map(|lts| {
            lts.transitions()
                .map(|(_, label, _)| split(label).0)
                .collect()
        })
        .collect();
    let mut vectors = Vec::new();
    for (parties, result) in laws {
        let entries = gates.iter().map(|own| {
            parties
                .iter()
                .find(|party| own.contains(party.as_str()))
                .map_or("_", String::as_str)
        });
        vectors.push(format!(
            "{} -> {result}",
            Vec::from_iter(entries).join(" * ")
        ));
    }
    for (at, own) in gates.iter().enumerate() {
        for gate in own.iter().filter(|&gate| {
            *gate != "tau"
                && laws
                    .iter()
                    .all(|(parties, _)| parties.iter().all(|party| party != gate))
        }) {
            vectors.push(format!(
                "{} -> {gate}",
                Vec::from_iter((0..3).map(|other| if other == at { gate } else { "_" }))
                    .join(" * ")
            ));
        }
        let mut bytes = Vec::new();
        components[at].write(&mut bytes).unwrap();
        workspace.write(&format!("c{at}.aut"), bytes);
    }
    let text = format!(
        "mcrl behaviour par using {} in c0 || c1 || c2 end par",
        vectors.join(", ")
    );
    Network::read(
        text.as_bytes(),
        workspace.path("network.exp"),
        &NetworkOptions::default(),
    )
    .unwrap()
}

fn are_same(a: &Lts, b: &Lts, up_to: Option<Equivalence>) -> bool {
    let mut options = CompareOptions::default();
    options.up_to = up_to;
    autconf::compare(a.clone(), b.clone(), &options).verdict() == Sameness::Same
}

/// The product of `network`, which must be that of the definition.
fn product(network: &Network, laws: &[Law]) -> Lts {
    let plain = plain_product(
        &Vec::from_iter(network.components().map(|(_, lts)| lts)),
        laws,
    );
    assert!(
        are_same(&plain, &network.product(&Limits::default()).unwrap(), None),
        "{network:?}"
    );
    plain
}

#[test]
fn a_protocol_that_is_proved_right_changes_no_random_network() {
    let workspace = Workspace::empty();
    let mut tally: BTreeMap<&str, usize> = BTreeMap::new();
    for seed in seeds(60) {
        let random = &mut Rng::with_seed(seed);
        let protocol = Protocol::new(random);
        let text = protocol.text();
        let rules = parsed(&text);
        let all_laws = [protocol.old_laws.clone(), protocol.new_laws.clone()].concat();
        let mut comparison = Comparison::default();
        comparison.equivalence = pick(
            random,
            &[Equivalence::BranchingBisim, Equivalence::DpbranchingBisim],
        );
        let found = autconf::preserves(&rules, &comparison, false, &Limits::default());
        assert!(
            !found.reason().contains("refused"),
            "{text}{}",
            found.reason()
        );
        let verdict = match found.verdict() {
            Preserved::Yes => "preserved",
            Preserved::No => "not preserved",
            Preserved::Unknown => "unknown",
        };
        *tally.entry(verdict).or_default() += 1;
        if let Some(sides) = found.network_counterexample() {
            let [before, after] = [(0, &protocol.old_laws), (1, &all_laws)]
                .map(|(side, laws)| plain_product(&Vec::from_iter(sides[side]), laws));
            assert!(
                !are_same(&before, &after, Some(comparison.equivalence)),
                "a false counterexample for\n{text}"
            );
        }
        for _ in 0..if found.verdict() == Preserved::Yes {
            30
        } else {
            0
        } {
            let before = network(&protocol.components(random), &protocol.old_laws, &workspace);
            let Ok(after) = before.apply(&rules, &ApplyOptions::default()) else {
                continue;
            };
            let products = [
                product(&before, &protocol.old_laws),
                product(&after, &all_laws),
            ];
            assert!(
                are_same(&products[0], &products[1], Some(comparison.equivalence)),
                "a wrong `preserved` for\n{text}{before:?}"
            );
            *tally.entry("networks").or_default() += 1;
        }
    }
    println!("{tally:?}");
    assert!(
        tally["preserved"] > 10 && tally["not preserved"] > 10 && tally["networks"] > 100,
        "{tally:?}"
    );
}
