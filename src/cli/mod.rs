//! The command line: arguments, terminals and exit codes. Nothing else prints.

mod args;
mod commands;
mod input;
mod manual;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};
use crate::diagnostic::{Error, Place, Problem};

/// The stack of each thread. Searches recurse once for each transition of a pattern, and for each nested case.
const STACK: usize = 16 << 20;

#[derive(Clone, Copy)]
enum Exit {
    Yes = 0,
    No = 1,
    Error = 2,
    Unknown = 3,
}

/// Runs the `autconf` command.
pub fn main() -> ExitCode {
    let exit = run(Cli::parse()).unwrap_or_else(|error| {
        terminal::tell(error);
        Exit::Error
    });
    ExitCode::from(exit as u8)
}

fn run(cli: Cli) -> Result<Exit, Error> {
    let command = cli.command.unwrap_or(Command::Check { rules: cli.rules.unwrap_or_default(), check: cli.check });
    let threads = match &command {
        Command::Check { check, .. } => check.shared.jobs,
        Command::Conflicts { shared, .. } => shared.jobs,
        _ => Some(2),
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).stack_size(STACK);
    pool.build_global()
        .map_err(|error| Place::file("autconf").report(Problem::Io, format!("cannot start threads: {error}")))?;
    match command {
        Command::Check { rules, check } => commands::check(&rules, &check),
        Command::Conflicts { rules, count, shared } => commands::conflicts(&rules, count, &shared),
        Command::Apply(args) => commands::apply(&args),
        Command::Verify { rules, certificate } => commands::verify(&rules, &certificate),
        Command::Completions { shell } => {
            Ok(terminal::output(|out| manual::completions(shell, out)).map(|()| Exit::Yes)?)
        }
        Command::Man => Ok(terminal::output(manual::man_page).map(|()| Exit::Yes)?),
    }
}
