//! Reading the command line, with an eye for what was meant.

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::args::{Cli, Rules};
use crate::diagnostic::{Diagnostic, Place, Problem, brief};

/// Commands whose names were once free for directories, and so still are.
const LATER_COMMANDS: [&str; 5] = ["compare", "convert", "dependencies", "preserves", "test"];

pub fn usage(message: impl Into<String>) -> Diagnostic {
    Place::file("autconf").report(Problem::Syntax, message)
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(ending))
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
    Cli::try_parse_from(&args).map_err(|error| {
        let is_extra = matches!(
            error.kind(),
            ErrorKind::UnknownArgument | ErrorKind::InvalidSubcommand | ErrorKind::ArgumentConflict
        );
        let is_model = |at: &usize| {
            has_ending(args[*at].as_ref(), "aut")
                && Cli::try_parse_from([&args[..*at], &args[at + 1..]].concat()).is_ok()
        };
        match (1..args.len()).rev().find(is_model).filter(|_| is_extra && (!is_command || first == "check")) {
            Some(at) => usage(format!(
                "a check takes only the rules, and `{}` looks like a model",
                brief(&args[at].to_string_lossy())
            ))
            .help("to rewrite it, use `autconf apply RULES MODEL`; to look for conflicts in it, add --on before it"),
            None => error.exit(),
        }
    })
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
    let is_rules = |path: &Path| path.is_dir() || has_ending(path, "rules");
    match &rules.rules {
        None if rules.lines.is_empty() => Err(usage(format!(
            "{} is missing",
            if is_rules(other) {
                format!("the {what}")
            } else {
                "RULES".into()
            }
        ))
        .help(form)),
        Some(first)
            if is_rules(other)
                && !is_rules(first)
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
