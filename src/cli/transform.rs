//! The commands that write a model or rules, from their arguments to their exit codes.

use super::networks;
use std::path::Path;

use super::args::{self, Format};
use super::input::{self, Deadline};
use super::terminal::{self, with_progress};
use super::{Exit, output, slips};
use crate::diagnostic::{Place, Problem, counted};
use crate::{ApplyError, ApplyOptions, Dialect, Error};

/// The most lines on what the rules did that a terminal gets unasked.
const MOST_LINES: usize = 20;

pub fn apply(args: &args::Apply) -> Result<Exit, Error> {
    slips::require_order(&args.rules, &args.model, ("apply", "model", "aut"))?;
    let options = ApplyOptions {
        once: args.once,
        seed: args.seed,
        max_steps: args.max_steps,
        progress: &terminal::PROGRESS,
    };
    if networks::is_network(&args.model) {
        return networks::apply(args, &options);
    }
    let Some(system) = args.rules.load(Deadline::after(None))? else {
        return Ok(Exit::Unknown);
    };
    let target = args
        .output
        .as_deref()
        .filter(|&path| path != Path::new("-"));
    if let Some(path) = &target {
        output::require_apart(path, &args.rules.files(Some(system), &[]))?;
    }

    let model = with_progress("reading the model", || input::model(&args.model))?;
    let order = with_progress("checking", || system.order_warning_for(&model, &options));
    let name = input::name(&args.model);
    let mut warnings = Vec::from_iter(order);
    let applied = with_progress("taking steps", || {
        crate::apply_and_explain(system, model, &options, &name, |warning| {
            warnings.push(warning)
        })
    });
    terminal::warn(&warnings);
    let applied = match applied {
        Ok(applied) => applied,
        Err(error @ ApplyError::StepLimit(_)) => {
            terminal::tell(error.explained(system, &options, &name));
            return Ok(Exit::Unknown);
        }
        Err(error) => return Err(error.explained(system, &options, &name).into()),
    };
    match target {
        Some(path) => with_progress("writing the result", || {
            output::write(path, |out| applied.lts.write(out))
        })?,
        None => terminal::output(|out| applied.lts.write(out))?,
    }
    match args.stats {
        Some(Format::Json) => drop(applied.write_json(system, std::io::stderr())),
        Some(Format::Text) => terminal::tell(applied.text(system).trim_end()),
        None if terminal::is_watched() => {
            let text = applied.text(system);
            text.lines().take(MOST_LINES).for_each(terminal::tell);
            let more = text
                .lines()
                .count()
                .checked_sub(MOST_LINES)
                .filter(|&more| more > 0);
            if let Some(more) = more {
                terminal::tell(format_args!(
                    "and {}; --stats text gives them all",
                    counted(more, "more line")
                ));
            }
        }
        None => {}
    }
    std::mem::forget(applied);
    Ok(Exit::Yes)
}

pub fn convert(args: &args::Convert) -> Result<Exit, Error> {
    if args.rules.rules.is_none() && args.rules.lines.is_empty() {
        return Err(slips::usage("an operand is missing")
            .help("write `autconf convert DIR FILE.rules`, or `autconf convert FILE.rules DIR`")
            .into());
    }
    let system = args.rules.read()?;
    terminal::warn(system.warnings());
    if args.to == Path::new("-") {
        terminal::print(&system.to_checked_text()?)?;
    } else if args.rules.rules.as_ref().is_some_and(|from| from.is_dir())
        || args.to.extension().is_some_and(|ending| ending == "rules")
    {
        system.save_as_file(&args.to)?;
    } else {
        system.save_as_directory(&args.to)?;
        if system.dialect() == Dialect::Cadp {
            let warning = Place::file(args.to.display().to_string())
                .report(Problem::Suspect, "a directory cannot name its dialect");
            terminal::tell(warning.help("give --dialect cadp with it"));
        }
        if system.internal_action()
            != if system.dialect() == Dialect::Cadp {
                "i"
            } else {
                "tau"
            }
        {
            let warning = Place::file(args.to.display().to_string()).report(
                Problem::Suspect,
                "a directory cannot name the internal action",
            );
            terminal::tell(warning.help(format!(
                "give --internal {} where it matters",
                system.internal_action()
            )));
        }
    }
    Ok(Exit::Yes)
}
