//! The commands that ask a question about rules, from their arguments to their exit codes.

use std::time::Duration;

use super::args::{self, Format};
use super::input::{self, Deadline};
use super::strict::strictly;
use super::terminal::{self, with_progress};
use super::{Exit, networks, output, slips};
use crate::diagnostic::printable;
use crate::{
    Certificate, CheckOptions, ConflictOptions, Error, Limits, Outcome, Preservation, Preserved,
    Refusal, RuleSystem,
};

/// The most critical pairs that are shown as text.
const MOST_SHOWN: usize = 20;

pub fn check(args: &args::Check) -> Result<Exit, Error> {
    let (rules, models) = args.rules.with_operands(&args.models);
    if !models.is_empty() {
        return super::models::check(args, &rules, &models);
    }
    let (on, _) = networks::with_components(&args.on)?;
    let deadline = Deadline::after(args.run.timeout.or(CheckOptions::default().timeout));
    let system = args.rules.load(deadline)?;
    let up_to = args.question.comparison();
    let inputs = args.rules.files(system, &[&args.on[..], &on].concat());
    for path in &on {
        input::probe(path)?;
    }
    output::require_all_apart(Some(&args.question), &args.emission, &inputs)?;
    if let Some((comparison, system)) = up_to.as_ref().zip(system) {
        terminal::warn(&comparison.lint(system)?);
    }
    let options = args.options(deadline.left());
    let mut outcome = with_progress("checking", || {
        system.map_or_else(
            || Outcome::out_of_time(&options),
            |system| crate::check(system, &options),
        )
    });
    // The models are read after the check, so that the time for a large one cannot change the verdict.
    for path in &on {
        let own = path.clone();
        let model = with_progress("reading the model", || {
            deadline.run(move || input::model(&own))
        })?;
        terminal::warn(&with_progress("searching the model", || {
            outcome.count_conflicts_in(&path.display().to_string(), model)
        }));
    }
    let suggestions = with_progress("looking for changes", || {
        args.suggest.then(|| outcome.suggestions())
    });
    let emitted = with_progress("writing the conflicts", || {
        args.emission
            .options(&inputs)
            .map(|options| outcome.emit(&options))
            .transpose()
    })?;
    let report = suggestions.iter().fold(outcome.report(), |report, found| {
        report.with_suggestions(found)
    });
    let report = emitted
        .iter()
        .fold(report, |report, emitted| report.with_emitted(emitted));
    args.question
        .write(|| outcome.certificate(), || report.html(), deadline)?;
    let exit = Exit::from(outcome.verdict());
    match args.run.format {
        Format::Text => terminal::answer(&report.text(), exit)?,
        Format::Json => terminal::output(|out| report.write_json(out))?,
    }
    let exit = if args.strict {
        strictly(exit, outcome.terminating(), outcome.verified())
    } else {
        exit
    };
    // The process is about to end, and freeing many small results would only delay that.
    std::mem::forget(outcome);
    Ok(exit)
}

pub fn preserves(args: &args::Preserves) -> Result<Exit, Error> {
    let deadline = Deadline::after(args.run.timeout.or(CheckOptions::default().timeout));
    let system = args.rules.load(deadline)?;
    let comparison = args.question.comparison().unwrap_or_default();
    let inputs = args.rules.files(system, &[]);
    output::require_all_apart(Some(&args.question), &args.emission, &inputs)?;
    let found = match system {
        None => Preservation::out_of_time(&comparison),
        Some(system) => {
            terminal::warn(&comparison.lint(system)?);
            with_progress("comparing", || {
                crate::preserves(
                    system,
                    &comparison,
                    args.question.once,
                    &deadline.limits(args.run.max_memory),
                )
            })
        }
    };
    let emitted = args
        .emission
        .options(&inputs)
        .map(|options| found.emit(&options))
        .transpose()?;
    args.question
        .write(|| found.certificate(), || found.html(), deadline)?;
    let exit = match found.verdict() {
        Preserved::Yes => Exit::Yes,
        Preserved::No => Exit::No,
        Preserved::Unknown => Exit::Unknown,
    };
    match args.run.format {
        Format::Text => terminal::answer(&found.text(emitted.as_ref()), exit)?,
        Format::Json => terminal::output(|out| found.write_json(out))?,
    }
    Ok(exit)
}

/// The rules and the limits for a list. Where time ran out first, they are no rules and no time.
fn for_listing(
    system: Option<&'static RuleSystem>,
    limits: Limits,
) -> (&'static RuleSystem, Limits) {
    system.map_or_else(
        || {
            (
                Box::leak(Box::<RuleSystem>::default()) as &_,
                Limits {
                    timeout: Some(Duration::ZERO),
                    ..limits
                },
            )
        },
        |system| (system, limits),
    )
}

pub fn conflicts(args: &args::Conflicts) -> Result<Exit, Error> {
    let deadline = Deadline::after(args.run.timeout);
    let loaded = args.rules.load(deadline)?;
    let inputs = args.rules.files(loaded, &[]);
    output::require_all_apart(None, &args.emission, &inputs)?;
    let most = if args.count {
        Some(0)
    } else {
        (args.run.format == Format::Text).then_some(MOST_SHOWN)
    };
    let request = || {
        let (system, limits) = for_listing(loaded, deadline.limits(args.run.max_memory));
        (
            system,
            ConflictOptions {
                overlaps: args.pairs.overlaps(),
                most,
                limits,
            },
        )
    };
    // The files are few, so they come before a count or a list that may take all the time.
    let (system, options) = request();
    let emitted = with_progress("writing the conflicts", || {
        args.emission
            .options(&inputs)
            .map(|files| system.emit_conflicts(&options, &files))
            .transpose()
    })?;
    let found = Box::leak(Box::new(with_progress("finding the conflicts", || {
        crate::conflicts(system, &request().1)
    })));
    match args.run.format {
        Format::Text => terminal::print(&found.text(emitted.as_ref()))?,
        Format::Json => terminal::output(|out| found.write_json(out, emitted.as_ref()))?,
    }
    Ok(if found.cut_short().is_some() {
        Exit::Unknown
    } else {
        Exit::Yes
    })
}

pub fn dependencies(args: &args::Dependencies) -> Result<Exit, Error> {
    let deadline = Deadline::after(args.run.timeout);
    let (system, limits) = for_listing(
        args.rules.load(deadline)?,
        deadline.limits(args.run.max_memory),
    );
    let found = Box::leak(Box::new(with_progress("finding the dependencies", || {
        crate::dependencies(system, &limits)
    })));
    match args.run.format {
        Format::Text => terminal::print(&found.text())?,
        Format::Json => terminal::output(|out| found.write_json(out))?,
    }
    Ok(if found.cut_short().is_some() {
        Exit::Unknown
    } else {
        Exit::Yes
    })
}

pub fn verify(args: &args::Verify) -> Result<Exit, Error> {
    let (rules, operands) = args.rules.with_operands(&Vec::from_iter(
        args.certificate.iter().chain(&args.models).cloned(),
    ));
    let Some((path, models)) = operands.split_first() else {
        let has_rules =
            !rules.lines.is_empty() || rules.rules.as_deref().is_some_and(slips::holds_rules);
        let missing = if has_rules {
            "the certificate"
        } else {
            "RULES"
        };
        return Err(slips::usage(format!("{missing} is missing"))
            .help("the order is `autconf verify RULES CERTIFICATE`")
            .into());
    };
    slips::require_order(&rules, path, ("verify", "certificate", "json"))?;
    let deadline = Deadline::after(Some(args.timeout));
    let path = path.clone();
    let read = move || {
        let (system, certificate) = rayon::join(
            || rules.read(),
            || Certificate::read(input::open(&path)?, &input::name(&path)),
        );
        let mut system = system?;
        let certificate = certificate?;
        // A claim on behaviour names its internal action. Rules that name none take that, and the answer says so.
        if let Some(name) = certificate.internal_action()
            && rules.naming.internal.is_none()
            && system.internal_action() == "tau"
        {
            drop(system.set_internal_action(name));
        }
        Ok(&*Box::leak(Box::new((system, certificate))))
    };
    let checked = with_progress("verifying", || -> Result<_, Error> {
        let Some((system, certificate)) = deadline.run(read)? else {
            return Ok(Err(Refusal::CutShort(crate::Limit::Time)));
        };
        terminal::warn(system.warnings());
        let limits = || deadline.limits(4 * Limits::default().max_memory);
        if models.is_empty() {
            return Ok(certificate
                .verify(system, &limits())
                .map(|()| certificate.claim()));
        }
        let checked = certificate.verify_on_files(system, models, &limits())?;
        Ok(checked.map(|()| certificate.claim() + " Each model meets all that it rests on."))
    })?;
    let (said, exit) = match checked {
        Ok(claim) => (format!("valid\n{claim}\n"), Exit::Yes),
        Err(Refusal::CutShort(limit)) => (
            format!("unknown\nThe certificate was not replayed to its end: {limit} was reached.\n"),
            Exit::Unknown,
        ),
        Err(refusal) => (
            format!("invalid\n{}\n", printable(&refusal.to_string())),
            Exit::No,
        ),
    };
    terminal::answer(&said, exit)?;
    Ok(exit)
}
