//! What `--strict` makes of an answer.

use super::{Exit, terminal};

/// The exit code under `--strict`, where the verdict alone would give `exit`. It says why if they differ.
pub fn strictly(exit: Exit, terminating: Option<bool>, is_verified: bool) -> Exit {
    let (strict, why) = match exit {
        Exit::No | Exit::Error => return exit,
        _ if terminating == Some(false) => (Exit::No, "the rules do not terminate"),
        _ if terminal::has_warned() => (Exit::No, "there was a warning"),
        Exit::Unknown => return exit,
        Exit::Yes if terminating.is_none() => {
            (Exit::Unknown, "the rules are not proved to terminate")
        }
        Exit::Yes if !is_verified => (Exit::Unknown, "the verdict was not replayed"),
        Exit::Yes => return exit,
    };
    terminal::tell(format_args!("error: --strict: {why}"));
    strict
}
