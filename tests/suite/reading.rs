//! Every dialect of `.aut` and glue files gets its result, in models and in patterns.

use autconf::{Lts, Problem, RuleSystem, RuleText};
use fastrand::Rng;
use predicates::prelude::*;
use predicates::str::contains;

use crate::support::{Workspace, random, seeds, stderr};

const CLEAN: &str = "des (0,2,3)\n(0,\"café\",1)\n(1,\"put(x, y)\",2)\n";

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(|unit| {
            if big_endian {
                unit.to_be_bytes()
            } else {
                unit.to_le_bytes()
            }
        })
        .collect()
}

/// A text as other editors and shells save it, and whether that earns a warning.
pub fn saved_elsewhere(text: &str) -> Vec<(Vec<u8>, bool)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let texts = [
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', " \t\n\n  "),
        text.trim_end().to_owned(),
        format!("\n\r\n{text}\x1a"),
        format!("{}\x04", text.trim_end()),
        marked.clone(),
    ];
    let bytes = texts.map(String::into_bytes).into_iter().chain([
        utf16(&marked, false),
        utf16(&marked, true),
        utf16(text, false),
        utf16(text, true),
    ]);
    bytes
        .map(|bytes| (bytes, false))
        .chain([(text.chars().map(|c| c as u8).collect(), true)])
        .collect()
}

#[test]
fn every_dialect_reads_the_same_as_a_model_and_as_a_pattern() {
    let dialects = [
        (
            " DES( 0 ,\t2 , 3 )   \n( 0 , café , 1 )\n(1,put(x, y),\t2)",
            false,
        ),
        (
            "des (0,4,3)\n(0,\"café\",1)\n(0,café,1)\n(1,\"put(x, y)\",2)\n(1,\"put (x,y)\",2)",
            false,
        ),
        (&CLEAN.replace("(0,2,3)", "(0,1,3)"), true),
        (&CLEAN.replace("(0,2,3)", "(0,2,2)"), true),
    ];
    for (bytes, warns) in saved_elsewhere(CLEAN)
        .into_iter()
        .chain(dialects.map(|(text, warns)| (text.into(), warns)))
    {
        let (idle, workspace) = (
            Workspace::new("0q1 => keep 0 1"),
            Workspace::new("0q1 1q2 => 0done2 keep 0 2"),
        );
        let as_model = idle
            .command("apply rules -")
            .write_stdin(bytes.clone())
            .assert()
            .success()
            .stdout(CLEAN);
        workspace.write("rules/r0.left.aut", &bytes);
        let as_pattern = workspace
            .command("apply rules -")
            .write_stdin(CLEAN)
            .assert()
            .stdout("des (0,1,2)\n(0,\"done\",1)\n");
        assert_eq!(
            [as_model, as_pattern].map(|run| stderr(&run).starts_with("warning")),
            [warns; 2],
            "{bytes:?}"
        );
    }
}

#[test]
fn glue_files_get_the_same_tolerance() {
    let spelled = [
        "0->0\n1  ->\t1 # note\nCOINCIDE ALL",
        "0 → 0\n1 -> 1\n1 -> 1\nCoincide 1, 0",
    ];
    let saved = saved_elsewhere("# é\n0 -> 0\n1 -> 1\ncoincide 0 1\n")
        .into_iter()
        .map(|(bytes, _)| bytes);
    for bytes in saved.chain(spelled.map(Vec::from)) {
        let workspace = Workspace::new("0a1 => 0b1 keep 0 1");
        workspace.write("rules/r0.glue", &bytes);
        let run = workspace
            .command("apply rules -")
            .write_stdin("des (0,2,2)\n(0,a,0)\n(0,a,1)")
            .assert();
        run.success()
            .stdout("des (0,2,2)\n(0,\"b\",0)\n(0,\"b\",1)\n");
    }
}

#[test]
fn bad_files_are_refused_with_place_and_cause() {
    let long_line = format!("des (0,1,2)\n(0,{},1)\n", "a".repeat(1 << 20));
    let broken_utf16 = [
        utf16("\u{feff}des (0,1,2)\n(0,", false),
        vec![0, 0xd8],
        utf16("a,1)\n", false),
    ]
    .concat();
    let refused: [(&[u8], &str, &str); 22] = [
        (b"", ":1:1", "empty"),
        (b"(0,a,1)\n", ":1:1", "header"),
        (b"des (0,1)\n", ":1:9", "expected `,`"),
        (b"des (0,3,3)\n(0,a,1)\n", ":1:8", "truncated"),
        (b"des (0,2,3)\n(0,a,1)\n(1,\"b", ":3:6", "truncated"),
        (b"des (0,1,3)\n(0,\"a(1,2", ":2:10", "truncated"),
        (b"des (0,1,3)\n(0,a,1", ":2:7", "truncated"),
        (b"des (0,1,2)\n(-1,a,1)\n", ":2:2", "negative"),
        (b"des (0,1,2)\n(0,\"a,1)\n", ":2:4", "closing quote"),
        (b"des (0,1,2)\n(0,,1)\n", ":2:4", "a label"),
        (b"des (0,1,2)\n(0,a,1) x\n", ":2:9", "end of the line"),
        (b"des (0,1,2)\n(0,a,4294967295)\n", ":2:6", "32 bits"),
        (b"des (0,99999999999,2)\n", ":1:8", "32 bits"),
        (b"des (0,1,3)\n(0,a,1 1/2 2)\n", ":2:6", "probabilistic"),
        (b"des (0 1/2 1,0,2)\n", ":1:6", "probabilistic"),
        (b"des (0,?,?)\n", ":1:8", "unknown counts"),
        (b"\x1f\x8b\x08\x00", "", "gunzip"),
        (b"\x00\x8b\xaf\x83\x07", "", "ltsconvert"),
        (b"\x01\x00\x00\x00\x02", "", "bcg_io"),
        (&broken_utf16, "", "UTF-16"),
        (long_line.as_bytes(), ":2:1", "1 MiB"),
        (b"des (0,1,2)\n(0,\"\x1b[2J,1)\n", ":2:4", "\\u{1b}[2J"),
    ];
    for (bytes, place, cause) in refused {
        let workspace = Workspace::new("0a1 => keep");
        for (file, arguments) in [
            ("model.aut", "apply rules model.aut -o out.aut"),
            ("rules/r0.left.aut", "rules"),
        ] {
            workspace.write(file, bytes);
            let run = workspace.run(arguments).code(2).stdout("");
            let run = run.stderr(
                predicate::str::starts_with(format!("error: {file}{place}: ")).and(contains(cause)),
            );
            assert!(
                stderr(&run).len() < 500
                    && !stderr(&run).contains('\x1b')
                    && !workspace.path("out.aut").exists()
            );
        }
    }
}

#[test]
fn equal_labels_are_one_and_keep_their_first_spelling() {
    let text = "des (0,6,2)\n(0,\"b | a(1)\",1)\n(0,a(1)|b,1)\n(0,\"G !P|Q\",1)\n(0,\"Q|G !P\",1)\n(0,\"S !\"x\", \\\",1)\n(0,\"\",1)";
    let lts = Lts::read(text.as_bytes(), "model").unwrap().0;
    assert_eq!(
        lts.transitions()
            .map(|(_, label, _)| label)
            .collect::<Vec<_>>(),
        ["", "G !P|Q", "Q|G !P", "S !\"x\", \\", "b | a(1)"]
    );
}

/// Hands out one byte at a time, so that every line end and every character is split between two reads.
struct Trickle<'a>(&'a [u8]);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut out[..1])
    }
}

#[test]
fn what_is_written_reads_back_the_same() {
    let pieces = [
        "a", "B", "é", "😀", " ", ",", "(", ")", "|", "!", "\"", "\\", "#1", "\t", "7", "\x1a",
    ];
    for seed in seeds(2000) {
        let random = &mut Rng::with_seed(seed);
        let label = |random: &mut Rng| {
            (0..random.usize(..6))
                .map(|_| random::pick(random, &pieces))
                .collect::<String>()
        };
        let lines: Vec<(u32, String, u32)> = (0..random.usize(..8))
            .map(|at| (at as u32, label(random), random.u32(..9)))
            .collect();
        let text: String = lines
            .iter()
            .map(|(s, a, t)| format!("({s},\"{a}\",{t})\r\n"))
            .collect();
        let text = format!("des (0,{},9)\r\n{text}", lines.len());
        let bytes = if random.bool() {
            utf16(&text, random.bool())
        } else {
            text.into_bytes()
        };
        let (lts, warnings) = Lts::read(Trickle(&bytes), "model").unwrap();
        assert!(
            warnings.is_empty() && lts.transitions().len() == lines.len(),
            "seed {seed}"
        );
        for ((s, a, t), line) in lts.transitions().zip(&lines) {
            assert!(
                (s, t) == (line.0, line.2)
                    && lines[..=s as usize].iter().any(|earlier| earlier.1 == a),
                "seed {seed}"
            );
        }
        let mut written = Vec::new();
        lts.write(&mut written).unwrap();
        assert_eq!(
            Lts::read(&written[..], "again").unwrap().0,
            lts,
            "seed {seed}"
        );
    }
}

/// Large files are read many lines at a time, and written by several threads.
#[test]
fn a_large_file_reads_and_writes_as_its_lines_do_one_by_one() {
    for (seed, labels, odd) in [(0, 50, 1_000_000), (1, 60_000, 1_000_000), (2, 500, 40_000)] {
        let random = &mut Rng::with_seed(seed);
        let lines: Vec<(u32, String, u32)> = (0..120_000)
            .map(|_| {
                (
                    random.u32(..9000),
                    format!(
                        "a({},{}x)",
                        random.u32(..labels),
                        [" ", ""][random.usize(..2)]
                    ),
                    random.u32(..9000),
                )
            })
            .collect();
        let mut line = |(s, a, t): &(u32, String, u32)| match random.u32(..odd) {
            0 => format!("( {s},\"{a}\",{t})\n\n"),
            1 => format!("({s},\"{a}\",{t})\r"),
            other if other % 3 == 0 => format!("({s}, {a}, {t})\r\n"),
            _ => format!("({s},\"{a}\",{t})\n"),
        };
        let text = format!(
            "des (0,120000,9000)\n{}",
            lines.iter().map(&mut line).collect::<String>()
        );
        let mut first = std::collections::HashMap::new();
        let mut spelled = |(s, a, t): (u32, String, u32)| {
            (s, first.entry(a.replace(' ', "")).or_insert(a).clone(), t)
        };
        let expected: std::collections::BTreeSet<_> = lines.into_iter().map(&mut spelled).collect();
        let body: String = expected
            .iter()
            .map(|(s, a, t)| format!("({s},\"{a}\",{t})\n"))
            .collect();
        let mut written = Vec::new();
        Lts::read(text.as_bytes(), "model")
            .unwrap()
            .0
            .write(&mut written)
            .unwrap();
        assert!(
            written == format!("des (0,{},9000)\n{body}", expected.len()).as_bytes(),
            "seed {seed}"
        );

        let error = Lts::read(format!("{text}(1,\"a\"\n").as_bytes(), "model").unwrap_err();
        let count = text.replace("\r\n", "\n").matches(['\r', '\n']).count() as u64;
        assert_eq!(error.diagnostics()[0].position().unwrap().0, count + 1);
    }
}

#[test]
fn the_library_reports_errors_as_data() {
    let error = RuleSystem::parse([RuleText::new(
        "r",
        "des (0,1,2)\n(0,a,1)",
        "des (0,0,0)",
        "\n0 -> 0",
    )])
    .unwrap_err();
    let [found] = error.diagnostics() else {
        panic!("{error}")
    };
    assert_eq!(
        (found.problem(), found.file(), found.position()),
        (Problem::Rule, "r.glue", Some((2, 6)))
    );
    assert!(RuleSystem::parse([]).is_err());
}
