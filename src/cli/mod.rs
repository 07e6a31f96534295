//! The command line: arguments, terminals and exit codes. Nothing else prints.
//! It uses the library as any other program would, but for the helpers in `diagnostic` and `file`.

mod analyse;
mod args;
mod help;
mod input;
mod manual;
mod models;
mod networks;
mod output;
mod slips;
mod strict;
mod terminal;
mod transform;

use std::process::ExitCode;

use self::args::Command;
use crate::Verdict;
use crate::diagnostic::{Error, Place, Problem};

/// The stack of each thread. Searches recurse once for each transition of a pattern, and for each nested case.
const STACK: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Yes = 0,
    No = 1,
    Error = 2,
    Unknown = 3,
}

impl Exit {
    /// The one code for many models: an error, or else a no, or else an unknown.
    fn gravest(exits: impl Iterator<Item = Self> + Clone) -> Self {
        let occurs = |wanted: &Self| exits.clone().any(|exit| exit == *wanted);
        [Self::Error, Self::No, Self::Unknown]
            .into_iter()
            .find(occurs)
            .unwrap_or(Self::Yes)
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Confluent => Self::Yes,
            Verdict::NotConfluent => Self::No,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Runs the `autconf` command.
pub fn main() -> ExitCode {
    let exit = run().unwrap_or_else(|error| {
        terminal::tell(error);
        Exit::Error
    });
    ExitCode::from(exit as u8)
}

fn run() -> Result<Exit, Error> {
    let cli = slips::parse()?;
    let command = cli.command.unwrap_or(Command::Check(cli.check));
    let threads = match &command {
        Command::Check(args) => args.run.jobs,
        Command::Preserves(args) => args.run.jobs,
        Command::Conflicts(args) => args.run.jobs,
        Command::Dependencies(args) => args.run.jobs,
        Command::Test(args) => args.jobs,
        _ => Some(2),
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .stack_size(STACK);
    pool.build_global().map_err(|error| {
        Place::file("autconf").report(Problem::Io, format!("cannot start threads: {error}"))
    })?;
    match command {
        Command::Check(args) => analyse::check(&args),
        Command::Preserves(args) => analyse::preserves(&args),
        Command::Conflicts(args) => analyse::conflicts(&args),
        Command::Dependencies(args) => analyse::dependencies(&args),
        Command::Verify(args) => analyse::verify(&args),
        Command::Compare(args) => models::compare(&args),
        Command::Test(args) => models::test(&args),
        Command::Apply(args) => transform::apply(&args),
        Command::Compose(args) => networks::compose(&args),
        Command::Convert(args) => transform::convert(&args),
        Command::Completions { shell } => {
            Ok(terminal::output(|out| manual::completions(shell, out)).map(|()| Exit::Yes)?)
        }
        Command::Man => Ok(terminal::output(manual::man_page).map(|()| Exit::Yes)?),
    }
}
