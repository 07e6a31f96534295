//! What the tests share: a short notation for rules, and ways to run the command on them.

pub mod plain;
pub mod random;

use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use autconf::{CheckOptions, RuleSystem, RuleText, Verdict};
use serde_json::Value;
use tempfile::TempDir;

use self::plain::{Rule, Transitions, intern};

/// `count` seeds, or `AUTCONF_SEEDS` times as many for a longer run.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("AUTCONF_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// `0a1 1-send(#1)-2`.
pub fn transitions(text: &str) -> Transitions {
    let transition = |word: &str| {
        let label = word.trim_matches(|c: char| c.is_ascii_digit());
        let (source, target) = word.split_once(label).unwrap();
        (
            source.parse().unwrap(),
            intern(&label.trim_matches('-').replace('_', " ")),
            target.parse().unwrap(),
        )
    };
    text.split_whitespace().map(transition).collect()
}

/// `0a1 1b2 => 0c2 keep 0 2 coincide 0 2; …`. A number that is not kept is local to its side.
pub fn rules(text: &str) -> Vec<Rule> {
    let rule = |text: &str| {
        let (left, rest) = text.split_once("=>").unwrap();
        let (right, rest) = rest.split_once("keep").unwrap();
        let (keep, coincide) = rest.split_once("coincide").unwrap_or((rest, ""));
        let numbers = |text: &str| {
            text.split_whitespace()
                .map(|word| word.parse().unwrap())
                .collect()
        };
        Rule {
            left: transitions(left),
            right: transitions(right),
            keep: numbers(keep),
            coincide: numbers(coincide),
        }
    };
    text.split(';').map(rule).collect()
}

/// The contents of a rule's three files. With `random`, states are renumbered and lines reordered.
pub fn files(rule: &Rule, mut random: Option<&mut fastrand::Rng>) -> [String; 3] {
    let mut side = |transitions: &Transitions| {
        let mut states: Vec<u32> = plain::states_of(transitions)
            .union(&rule.keep)
            .copied()
            .collect();
        let mut transitions = Vec::from_iter(transitions);
        if let Some(random) = &mut random {
            random.shuffle(&mut states);
            random.shuffle(&mut transitions);
        }
        let number = |state: &u32| states.iter().position(|known| known == state).unwrap();
        let lines: String = transitions
            .iter()
            .map(|(s, a, t)| format!("({},\"{a}\",{})\n", number(s), number(t)))
            .collect();
        let numbers = |states: &plain::States| states.iter().map(number).collect::<Vec<_>>();
        (
            format!("des (0,{},{})\n{lines}", transitions.len(), states.len()),
            numbers(&rule.keep),
            numbers(&rule.coincide),
        )
    };
    let ((left, kept_left, coincide), (right, kept_right, _)) =
        (side(&rule.left), side(&rule.right));
    let mut glue: String = kept_left
        .iter()
        .zip(kept_right)
        .map(|(left, right)| format!("{left} -> {right}\n"))
        .collect();
    if !coincide.is_empty() {
        glue += &coincide.iter().fold("coincide".to_owned(), |line, state| {
            format!("{line} {state}")
        });
    }
    [left, right, glue]
}

pub fn system(rules: &[Rule]) -> RuleSystem {
    let texts: Vec<_> = rules
        .iter()
        .enumerate()
        .map(|(at, rule)| (format!("r{at}"), files(rule, None)))
        .collect();
    RuleSystem::parse(
        texts
            .iter()
            .map(|(name, [left, right, glue])| RuleText::new(name, left, right, glue)),
    )
    .unwrap()
}

pub fn verdict(rules: &[Rule]) -> Verdict {
    autconf::check(&system(rules), &CheckOptions::default()).verdict()
}

pub fn parsed(text: &str) -> RuleSystem {
    RuleSystem::from_text(text, "rules").unwrap_or_else(|error| panic!("{error}"))
}

/// The LTS with these transitions and with state 0 as the initial one.
pub fn model<L: AsRef<str>>(transitions: impl IntoIterator<Item = (u32, L, u32)>) -> autconf::Lts {
    let transitions = Vec::from_iter(transitions);
    let highest = transitions
        .iter()
        .map(|(source, _, target)| *source.max(target))
        .max()
        .unwrap_or(0);
    autconf::Lts::from_transitions(0, highest + 1, transitions).unwrap()
}

/// What a rules file makes of a model, by the default order of steps and by a random one, which must agree.
pub fn applied(text: &str, model: &autconf::Lts) -> autconf::Lts {
    let [plain, seeded] = [None, Some(1)].map(|seed| {
        let mut options = autconf::ApplyOptions::default();
        options.seed = seed;
        autconf::apply(&parsed(text), model.clone(), &options)
            .unwrap()
            .lts
    });
    assert_eq!(plain, seeded, "{text}");
    plain
}

/// A scratch directory with a `rules` directory in it, in which the command runs.
pub struct Workspace(TempDir);

impl Workspace {
    pub fn empty() -> Self {
        let workspace = Self(TempDir::new().unwrap());
        fs::create_dir(workspace.path("rules")).unwrap();
        workspace
    }

    /// Rules named `r0`, `r1`, ….
    pub fn of(rules: &[Rule]) -> Self {
        let workspace = Self::empty();
        rules
            .iter()
            .enumerate()
            .for_each(|(at, rule)| workspace.add_rule(&format!("r{at}"), files(rule, None)));
        workspace
    }

    pub fn new(notation: &str) -> Self {
        Self::of(&rules(notation))
    }

    /// A rules file in place of the directory.
    pub fn file(text: &str) -> Self {
        let workspace = Self(TempDir::new().unwrap());
        workspace.write("rules", text);
        workspace
    }

    pub fn add_rule(&self, name: &str, contents: [String; 3]) {
        for (ending, contents) in [".left.aut", ".right.aut", ".glue"]
            .into_iter()
            .zip(contents)
        {
            self.write(&format!("rules/{name}{ending}"), contents);
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The command with these blank-separated arguments.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = assert_cmd::cargo::cargo_bin_cmd!("autconf");
        command
            .current_dir(self.0.path())
            .args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Assert {
        self.command(arguments).assert()
    }

    pub fn json(&self, arguments: &str) -> Value {
        let run = self.run(&format!("{arguments} --format json"));
        serde_json::from_slice(&run.get_output().stdout)
            .unwrap_or_else(|error| panic!("{error}: {run}"))
    }

    /// Checks the rules, and requires that the certificate of any answer verifies.
    pub fn certified(&self, arguments: &str) -> Value {
        let report = self.json(&format!("check rules --certificate proof.json {arguments}"));
        if report["verdict"] != "unknown" || !report["terminating"].is_null() {
            self.run("verify rules proof.json")
                .append_context("certificate", self.read("proof.json"))
                .code(0);
        }
        report
    }
}

pub fn stdout(run: &Assert) -> String {
    String::from_utf8(run.get_output().stdout.clone()).unwrap()
}

pub fn stderr(run: &Assert) -> String {
    String::from_utf8(run.get_output().stderr.clone()).unwrap()
}

/// The files below `directory`, relative to it and sorted.
pub fn files_below(directory: &Path) -> Vec<String> {
    let mut found = Vec::new();
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            found.extend(
                files_below(&entry.path())
                    .into_iter()
                    .map(|file| format!("{name}/{file}")),
            );
        } else {
            found.push(name);
        }
    }
    found.sort();
    found
}

/// A member of a benchmark family.
pub fn family(name: &str, k: usize) -> String {
    let words = |items: &mut dyn Iterator<Item = String>| items.collect::<Vec<_>>().join(" ");
    let keep = |states: usize| words(&mut (0..states).map(|state| state.to_string()));
    let path = |middle: char| {
        words(
            &mut (0..k)
                .map(|at| format!("{at}{}{}", if at == k / 2 { middle } else { 'a' }, at + 1)),
        )
    };
    let leaves = |label: char| words(&mut (2..=k).map(|leaf| format!("0{label}{leaf}")));
    let guarded = |guard: String, states| {
        ["ab", "ac", "bc"]
            .map(|xy| {
                format!(
                    "0{}1 {guard} => 0{}1 {guard} keep {}",
                    &xy[..1],
                    &xy[1..],
                    keep(states)
                )
            })
            .join(";")
    };
    match name {
        "star" => format!("0a1 {0} => 0b1 {0} keep {1}", leaves('a'), keep(k + 1)),
        "path" => format!("{} => {} keep {}", path('a'), path('b'), keep(k + 1)),
        "chain" => format!("{} => 0b{k} keep 0 {k}", path('a')),
        "guard" => guarded(
            words(&mut (2..k + 2).map(|at| format!("{}g{at}", if at == 2 { 0 } else { at - 1 }))),
            k + 2,
        ),
        "guarded-star" => guarded(leaves('g'), k + 1),
        "deleted-star" => format!("1x0 {} => 1y1 keep 1", leaves('a')),
        "spider" => {
            format!(
                "0x1 {} => 0y1 keep 0 1",
                words(&mut (2..k + 2).map(|leg| format!("1a{leg} {leg}b{}", leg + k)))
            )
        }
        _ => panic!("no family {name}"),
    }
}
