//! `baseline RULES SECONDS` counts critical pairs by the general method: for every two rules it tries every
//! identification of their left states, and filters. It knows no parameters. It exits 3 when time runs out.

use std::collections::{BTreeSet, HashMap};
use std::error::Error;
use std::fs;
use std::time::Duration;

type Transition = (usize, usize, usize);
type Map = [Option<usize>];

/// Both sides share one numbering, in which the produced states follow the left ones.
struct Rule {
    glue: Vec<bool>,
    states: usize,
    left: Vec<Transition>,
    right: Vec<Transition>,
    deleted: Vec<Transition>,
    /// What the symmetries do to the left states.
    symmetries: BTreeSet<Vec<usize>>,
}

/// Visits every one-to-one map from `0..map.len()` into `0..targets`, partial ones included if `partial`.
fn each_map(map: &mut Map, at: usize, targets: usize, partial: bool, visit: &mut dyn FnMut(&Map)) {
    if at == map.len() {
        return visit(map);
    }
    for image in (0..targets).map(Some).chain(partial.then_some(None)) {
        if image.is_none() || !map[..at].contains(&image) {
            map[at] = image;
            each_map(map, at + 1, targets, partial, visit);
        }
    }
}

fn image(&(source, label, target): &Transition, map: &Map) -> Option<Transition> {
    Some(((*map.get(source)?)?, label, (*map.get(target)?)?))
}

fn read(path: &str, labels: &mut HashMap<String, usize>) -> Result<Rule, Box<dyn Error>> {
    let mut pattern = |ending: &str| -> Result<Vec<Transition>, Box<dyn Error>> {
        let mut transitions = Vec::new();
        for line in fs::read_to_string(format!("{path}.{ending}.aut"))?
            .lines()
            .skip(1)
        {
            let [source, label, target] =
                line.trim_matches(['(', ')']).split(',').collect::<Vec<_>>()[..]
            else {
                return Err(line.into());
            };
            let next = labels.len();
            transitions.push((
                source.parse()?,
                *labels.entry(label.into()).or_insert(next),
                target.parse()?,
            ));
        }
        Ok(transitions)
    };
    let (left, right) = (pattern("left")?, pattern("right")?);
    let mut glue = vec![
        false;
        left.iter()
            .map(|transition| transition.0.max(transition.2) + 1)
            .max()
            .unwrap_or(0)
    ];
    let (mut number, mut states) = (HashMap::<usize, usize>::new(), glue.len());
    for (from, to) in fs::read_to_string(format!("{path}.glue"))?
        .lines()
        .filter_map(|line| line.split_once(" -> "))
    {
        glue[from.parse::<usize>()?] = true;
        number.insert(to.parse()?, from.parse()?);
    }
    let mut renumber = |state| {
        *number.entry(state).or_insert_with(|| {
            states += 1;
            states - 1
        })
    };
    let right: Vec<Transition> = right
        .into_iter()
        .map(|(source, label, target)| (renumber(source), label, renumber(target)))
        .collect();
    let deleted = left
        .iter()
        .copied()
        .filter(|transition| !right.contains(transition))
        .collect();
    let mut rule = Rule {
        glue,
        states,
        left,
        right,
        deleted,
        symmetries: BTreeSet::new(),
    };
    each_map(
        &mut vec![None; rule.states],
        0,
        rule.states,
        false,
        &mut |map| {
            let keeps = |transitions: &[Transition]| {
                transitions.iter().all(|transition| {
                    image(transition, map)
                        .is_some_and(|transition| transitions.contains(&transition))
                })
            };
            if keeps(&rule.left)
                && keeps(&rule.right)
                && map
                    .iter()
                    .flatten()
                    .enumerate()
                    .all(|(s, &t)| rule.glue.get(s) == rule.glue.get(t))
            {
                rule.symmetries
                    .insert(map[..rule.glue.len()].iter().flatten().copied().collect());
            }
        },
    );
    Ok(rule)
}

/// Whether `b` has no transition of its own at a state that `a` deletes. `map` takes states of `b` to those of `a`.
fn fits(a: &Rule, b: &Rule, map: &Map) -> bool {
    let is_deleted = |state: usize| map[state].is_some_and(|state| !a.glue[state]);
    let mut touching = b
        .left
        .iter()
        .filter(|transition| is_deleted(transition.0) || is_deleted(transition.2));
    touching.all(|transition| {
        image(transition, map).is_some_and(|transition| a.left.contains(&transition))
    })
}

/// Whether `b` deletes a transition that `a` matches or produces.
fn attacks(a: &Rule, b: &Rule, map: &Map) -> bool {
    b.deleted
        .iter()
        .filter_map(|transition| image(transition, map))
        .any(|transition| a.left.contains(&transition) || a.right.contains(&transition))
}

fn count(a: &Rule, b: &Rule) -> u64 {
    let (is_twin, mut count, mut back) = (std::ptr::eq(a, b), 0, vec![None; a.glue.len()]);
    each_map(
        &mut vec![None; b.glue.len()],
        0,
        a.glue.len(),
        true,
        &mut |map| {
            back.fill(None);
            (0..map.len()).for_each(|state| {
                map[state]
                    .into_iter()
                    .for_each(|image| back[image] = Some(state))
            });
            if !(attacks(a, b, map) || attacks(b, a, &back))
                || !fits(a, b, map)
                || !fits(b, a, &back)
            {
                return;
            }
            let is_one_match = is_twin
                && a.symmetries
                    .iter()
                    .any(|p| p.iter().copied().map(Some).eq(map.iter().copied()));
            let has_lesser = |other: &Map| {
                let is_lesser = |p: &[usize], q: &[usize]| {
                    q.iter()
                        .map(|&state| other[state].map(|image| p[image]))
                        .lt(map.iter().copied())
                };
                a.symmetries
                    .iter()
                    .any(|p| b.symmetries.iter().any(|q| is_lesser(p, q)))
            };
            count +=
                u64::from(!(is_one_match || has_lesser(map) || (is_twin && has_lesser(&back))));
        },
    );
    count
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, directory, seconds] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: baseline RULES SECONDS".into());
    };
    let limit = Duration::from_secs(seconds.parse()?);
    std::thread::spawn(move || {
        std::thread::sleep(limit);
        std::process::exit(3)
    });
    let (mut labels, mut rules) = (HashMap::new(), Vec::new());
    for entry in fs::read_dir(directory)? {
        if let Some(path) = entry?.path().to_string_lossy().strip_suffix(".glue") {
            rules.push(read(path, &mut labels)?);
        }
    }
    println!(
        "{}",
        (0..rules.len())
            .map(|at| rules[at..]
                .iter()
                .map(|b| count(&rules[at], b))
                .sum::<u64>())
            .sum::<u64>()
    );
    Ok(())
}
