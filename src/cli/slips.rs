//! Reading the command line, with an eye for what was meant.

use std::ffi::OsString;
use std::path::Path;

use clap::{CommandFactory, Parser};

use super::args::{Cli, Command, Rules};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};

/// Commands whose names were once free for directories, and so still are.
const LATER_COMMANDS: [&str; 6] = [
    "compare",
    "compose",
    "convert",
    "dependencies",
    "preserves",
    "test",
];

pub fn usage(message: impl Into<String>) -> Diagnostic {
    Place::file("autconf").report(Problem::Syntax, message)
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// Whether `path` looks like RULES.
pub fn holds_rules(path: &Path) -> bool {
    path.is_dir() || has_ending(path, "rules")
}

/// Parses the arguments. Help, and any mistake that is no known slip, ends the process in clap's way.
pub fn parse() -> Result<Cli, Diagnostic> {
    let args: Vec<OsString> = std::env::args_os().collect();
    let first = args
        .get(1)
        .and_then(|first| first.to_str())
        .filter(|first| !first.starts_with('-'))
        .unwrap_or_default();
    if LATER_COMMANDS.contains(&first)
        && Path::new(first).exists()
        && let Ok(cli) = Cli::try_parse_from([&args[..1], &["check".into()], &args[1..]].concat())
        && let Some(Command::Check(check)) = &cli.command
        && check.rules.with_operands(&check.models).1.is_empty()
    {
        return Ok(cli);
    }
    let commands: Vec<String> = Cli::command()
        .get_subcommands()
        .map(|command| command.get_name().to_owned())
        .collect();
    let is_command = first == "help" || commands.iter().any(|name| name == first);
    let near = commands
        .iter()
        .map(|name| {
            (
                strsim::damerau_levenshtein(name, &first.to_lowercase()),
                name,
            )
        })
        .min();
    if let Some((_, name)) = near.filter(|&(distance, name)| {
        !is_command && distance <= name.len() / 4 && !Path::new(first).exists()
    }) {
        return Err(usage(format!(
            "`{}` is no command, and there are no rules of that name",
            brief(first)
        ))
        .help(format!("did you mean `autconf {name}`?")));
    }
    Ok(Cli::parse_from(&args))
}

/// Refuses the operands of `command` unless they are the rules and then the `other`, whose files have this `ending`.
pub fn require_order(
    rules: &Rules,
    other: &Path,
    (command, what, ending): (&str, &str, &str),
) -> Result<(), Diagnostic> {
    let form = format!(
        "the order is `autconf {command} RULES {}`",
        what.to_uppercase()
    );

    match &rules.rules {
        None if rules.lines.is_empty() => Err(usage(format!(
            "{} is missing",
            if holds_rules(other) {
                format!("the {what}")
            } else {
                "RULES".into()
            }
        ))
        .help(form)),
        Some(first)
            if holds_rules(other)
                && !holds_rules(first)
                && (other.is_dir() || has_ending(first, ending) || first == Path::new("-")) =>
        {
            Err(usage(format!(
                "the operands are swapped: `{}` holds rules, so it comes before the {what}",
                brief(&other.to_string_lossy())
            ))
            .help(form))
        }
        _ => Ok(()),
    }
}
