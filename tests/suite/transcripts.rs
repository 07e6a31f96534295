//! Runs the transcripts in the corpus, the examples and the docs, and compares what they print.
//!
//! A transcript is lines that start with `$ `, each followed by what it prints, and by `[exit N]` unless that is 0.
//! A line `...` stands for any lines. `AUTCONF_BLESS=1` rewrites the `expected.txt` files.

use std::fs;
use std::path::Path;

use crate::support::{Workspace, files_below, root};

fn copy(from: &Path, workspace: &Workspace, to: &str) {
    for file in files_below(from) {
        workspace.write(&format!("{to}/{file}"), fs::read(from.join(&file)).unwrap());
    }
}

/// The commands of a transcript, each with what it is expected to print. A here-document belongs to its command.
fn commands(transcript: &str) -> Vec<(String, String)> {
    let (mut commands, mut in_document) = (Vec::<(String, String)>::new(), false);
    for line in transcript.lines() {
        match (commands.last_mut(), line.strip_prefix("$ ")) {
            (Some((command, _)), _) if in_document => {
                *command += &format!("\n{line}");
                in_document = line != "EOF";
            }
            (_, Some(command)) => {
                commands.push((command.to_owned(), String::new()));
                in_document = command.ends_with("<<'EOF'");
            }
            (Some((_, output)), None) => *output += &format!("{line}\n"),
            (None, None) => {}
        }
    }
    commands
}

fn run(command: &str, directory: &Path) -> String {
    let bin = Path::new(env!("CARGO_BIN_EXE_autconf")).parent().unwrap();
    let mut shell = assert_cmd::Command::new("sh");
    shell.current_dir(directory).env(
        "PATH",
        format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()),
    );
    let run = shell
        .args(["-c", &format!("exec 2>&1\n{command}")])
        .output()
        .unwrap();
    let exit = run
        .status
        .code()
        .filter(|&code| code != 0)
        .map(|code| format!("[exit {code}]\n"));
    String::from_utf8(run.stdout).unwrap() + &exit.unwrap_or_default()
}

fn replay(transcript: &str, directory: &Path, source: &Path) {
    for (command, expected) in commands(transcript) {
        let (mut actual, title) = (
            run(&command, directory),
            format!("{}: $ {command}", source.display()),
        );
        actual.extend((!actual.is_empty() && !actual.ends_with('\n')).then_some('\n'));
        let compared = snapbox::Assert::new().normalize_paths(false).try_eq(
            Some(&title),
            actual.into(),
            expected.into(),
        );
        compared.unwrap_or_else(|error| panic!("{error}"));
    }
}

/// Each folder below `parent` has an `expected.txt`, which runs in a copy of that folder.
fn replay_folders(parent: &str) {
    let folders: Vec<_> = fs::read_dir(root().join(parent))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
        .collect();
    assert!(folders.len() > 5);
    for folder in folders {
        let (workspace, name, file) = (
            Workspace::empty(),
            folder.file_name().unwrap().to_str().unwrap(),
            folder.join("expected.txt"),
        );
        copy(&root().join(parent), &workspace, "copy");
        let (transcript, directory) = (
            fs::read_to_string(&file).unwrap(),
            workspace.path(&format!("copy/{name}")),
        );
        assert!(!commands(&transcript).is_empty(), "{name} has no command");
        if std::env::var_os("AUTCONF_BLESS").is_some() {
            let blessed = commands(&transcript)
                .into_iter()
                .map(|(command, _)| format!("$ {command}\n{}", run(&command, &directory)));
            fs::write(file, blessed.collect::<String>()).unwrap();
        } else {
            replay(&transcript, &directory, &file);
        }
    }
}

#[test]
fn the_corpus_gives_its_expected_output() {
    replay_folders("tests/corpus");
}

#[test]
fn the_examples_give_their_expected_output() {
    replay_folders("examples");
}

/// All the `console` blocks of one page run in one directory, which has a copy of `examples`.
#[test]
fn the_transcripts_in_the_docs_are_real() {
    let pages = files_below(&root().join("docs"))
        .into_iter()
        .filter(|file| file.ends_with(".md"))
        .map(|file| format!("docs/{file}"));
    let mut blocks = 0;
    for page in pages.chain(["README.md".to_owned()]) {
        let workspace = Workspace::empty();
        copy(&root().join("examples"), &workspace, "page/examples");
        for block in fs::read_to_string(root().join(&page))
            .unwrap()
            .split("```console\n")
            .skip(1)
        {
            replay(
                &block[..block.find("```").unwrap()],
                &workspace.path("page"),
                page.as_ref(),
            );
            blocks += 1;
        }
    }
    assert!(blocks > 10);
}

#[test]
fn the_picture_in_the_readme_is_real() {
    let workspace = Workspace::empty();
    workspace
        .command("--emit-conflicts out --emit-format svg")
        .arg(root().join("examples/abp-mistake"))
        .assert()
        .code(1);
    assert_eq!(
        workspace.read("out/name-error--skip-choice-1.svg"),
        fs::read_to_string(root().join("docs/conflict.svg")).unwrap()
    );
}
