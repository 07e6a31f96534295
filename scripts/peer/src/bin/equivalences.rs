//! `equivalences AUTCONF [MODEL…]` holds what `autconf preserves` says against merc_reduction. The two LTSs of each
//! counterexample must differ, and rules that preserve an equivalence must do so on random LTSs and on the models.

use std::error::Error;
use std::path::Path;
use std::process::{Command, ExitCode, Output};

use fastrand::Rng;
use merc_reduction::{Equivalence, compare_lts};
use merc_utilities::Timing;

type Fallible<T> = Result<T, Box<dyn Error>>;

const EQUIVALENCES: [(&str, Equivalence); 3] = [
    ("bisim", Equivalence::StrongBisim),
    ("branching-bisim", Equivalence::BranchingBisim),
    (
        "dpbranching-bisim",
        Equivalence::BranchingBisimDivergencePreserving,
    ),
];
const RANDOM_RULES: usize = 400;

/// Rules that find work in most models, and whether each is applied in one pass.
const EVERYDAY: [(&str, bool); 5] = [
    ("s -#a-> t => s -#a-> n -tau-> t", true),
    ("s -#a-> m -tau-> t => s -#a-> t coincide s t", false),
    ("s -tau-> s => s", false),
    ("s -tau-> m, m -#a-> t => s -#a-> t forbid s -#_-> _", false),
    (
        "s -#a-> m -#b-> t, s -#a-> n -#b-> t => s -#a-> m -#b-> t",
        false,
    ),
];

fn are_equivalent(equivalence: Equivalence, [left, right]: [&[u8]; 2]) -> Fallible<bool> {
    let read = |bytes| merc_lts::read_mcrl2_aut(bytes).map_err(|error| error.to_string());
    Ok(compare_lts(
        equivalence,
        read(left)?,
        read(right)?,
        false,
        &mut Timing::new(),
    ))
}

/// A rule whose right side is its left side with one or two changes, on the glue states 0 and 1.
fn random_rule(random: &mut Rng) -> String {
    let transition = |random: &mut Rng| {
        (
            random.u32(..4),
            ["tau", "tau", "a", "b"][random.usize(..4)],
            random.u32(..4),
        )
    };
    let left: Vec<_> = (0..random.usize(1..4))
        .map(|_| transition(random))
        .collect();
    let mut right = left.clone();
    for _ in 0..random.usize(1..3) {
        let at = random.usize(..right.len());
        let (source, label, target) = right[at];
        match random.u8(..4) {
            0 => right.push(transition(random)),
            1 => right.push((source, "tau", source)),
            2 => drop(right.splice(at..=at, [(source, label, 4), (4, "tau", target)])),
            _ => right.extend([(source, label, 4), (4, "tau", target)]),
        }
    }
    let mut sides = [(left, "l"), (right, "r")].map(|(side, own)| {
        let name = |state: u32| {
            if state < 2 {
                state.to_string()
            } else {
                format!("{own}{state}")
            }
        };
        side.iter().fold("0, 1".to_owned(), |text, &(s, label, t)| {
            format!("{text}, {} -{label}-> {}", name(s), name(t))
        })
    });
    random.shuffle(&mut sides);
    sides.join(" => ")
}

fn random_model(random: &mut Rng) -> String {
    let line = |_| {
        format!(
            "({},{},{})\n",
            random.u32(..9),
            ["tau", "tau", "a", "b"][random.usize(..4)],
            random.u32(..9)
        )
    };
    format!("des (0,12,9)\n{}", (0..12).map(line).collect::<String>())
}

fn run(autconf: &str, models: &[String], work: &Path) -> Fallible<()> {
    let autconf = |arguments: &[&str]| -> Fallible<Output> {
        Ok(Command::new(autconf).args(arguments).output()?)
    };
    let (random, out, own) = (
        &mut Rng::with_seed(1),
        work.join("out"),
        work.join("model.aut").display().to_string(),
    );
    let everyday = EVERYDAY.map(|(rule, once)| (rule.to_owned(), once, models));
    let rules: Vec<_> = everyday
        .into_iter()
        .chain((0..RANDOM_RULES).map(|_| (random_rule(random), true, &[][..])))
        .collect();
    let (mut differ, mut alike) = (0, 0);
    for ((name, equivalence), (rule, once, models)) in EQUIVALENCES
        .iter()
        .flat_map(|own| rules.iter().map(move |rule| (own, rule)))
    {
        let text = format!("stage{}\nrule r: {rule}", if *once { " once" } else { "" });
        let answer = autconf(&[
            "preserves",
            "-e",
            &text,
            "--up-to",
            name,
            "--emit-conflicts",
            &out.display().to_string(),
        ])?;
        if answer.status.code() == Some(1) {
            let [before, after] = ["r.aut", "r.result.aut"]
                .map(|file| std::fs::read(out.join("counterexamples").join(file)));
            if are_equivalent(*equivalence, [&before?, &after?])? {
                return Err(format!(
                    "merc finds the counterexample for `{rule}` equivalent under {name}"
                )
                .into());
            }
            differ += 1;
            continue;
        } else if !answer.status.success() {
            return Err(format!(
                "no answer for `{rule}`: {}",
                String::from_utf8_lossy(&answer.stderr)
            )
            .into());
        }
        for model in models.iter().chain([&own; 4]) {
            std::fs::write(&own, random_model(random))?;
            let apply = |text| {
                autconf(&[
                    "apply",
                    "-e",
                    "rename i -> tau",
                    "-e",
                    text,
                    model,
                    "--max-steps",
                    "20000",
                ])
            };
            let (before, after) = (apply("")?, apply(&text)?);
            if after.status.success() && before.stdout != after.stdout {
                if !are_equivalent(*equivalence, [&before.stdout, &after.stdout])? {
                    return Err(
                        format!("merc finds that `{rule}` changes {model} under {name}").into(),
                    );
                }
                alike += 1;
            }
        }
    }
    println!(
        "merc_reduction agrees on {differ} counterexamples, and on {alike} changed models that behave the same"
    );
    if differ.min(alike) < 100 {
        Err("too little was compared".into())
    } else {
        Ok(())
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match (arguments.split_first(), tempfile::tempdir()) {
        (Some((autconf, models)), Ok(work)) => run(autconf, models, work.path()),
        (None, _) => Err("usage: equivalences AUTCONF [MODEL…]".into()),
        (_, Err(error)) => Err(error.into()),
    };
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
