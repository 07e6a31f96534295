//! What each command does, from its arguments to its exit code.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::args::{Apply, Check, Format, Shared};
use super::input::{self, Source};
use super::{Exit, terminal};
use crate::certificate;
use crate::certificate::data::{self, Certificate};
use crate::check::{self, ApplyOptions, CheckOptions, OnModel, Outcome};
use crate::diagnostic::{Diagnostic, Error, Place, Problem, brief, counted, printable};
use crate::format::file;
use crate::limit::{Allowance, Limit};
use crate::report::{Findings, html, json, text};
use crate::rewrite::ApplyError;
use crate::rule::{RuleSystem, Verdict};

/// The most rules whose steps are shown on a terminal.
const MOST_RULES: usize = 20;

fn write(path: &Path, contents: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), Diagnostic> {
    terminal::quietly(file::replace(path, contents)).map_err(|error| Diagnostic::io(path, "write", &error))
}

fn print(text: &str) -> Result<(), Diagnostic> {
    terminal::output(|out| out.write_all(text.as_bytes()))
}

pub fn check(rules: &Path, args: &Check) -> Result<Exit, Error> {
    let shared = &args.shared;
    let options = CheckOptions {
        timeout: shared.timeout.or(CheckOptions::default().timeout),
        assume_terminating: args.assume_terminating,
        fail_fast: args.fail_fast,
        overlaps: shared.overlaps(),
        keep_evidence: args.certificate.is_some() || args.report.is_some(),
        is_quick: false,
    };
    let allowance = &Allowance::new(options.timeout, shared.max_memory.saturating_mul(1 << 20));
    let (loaded, nothing) = (input::rules(rules, allowance)?, RuleSystem::default());
    let sources = args.on.iter().map(|path| Source::open(path)).collect::<Result<Vec<_>, _>>()?;
    let outcome = match loaded {
        Some(system) => {
            terminal::with_progress("checking", |progress| check::run(system, &options, allowance, progress))
        }
        None => Outcome::unread(&nothing, options),
    };
    // The models are read after the check, so that the time for a large one cannot change the verdict.
    let mut models = Vec::new();
    for (source, name) in sources.into_iter().zip(args.on.iter().map(|path| path.display().to_string())) {
        models.push(match loaded.map(|system| source.read(system, allowance)).transpose()?.flatten() {
            Some(model) => {
                terminal::with_progress("searching the model", |_| OnModel::count(name, &model, &outcome, allowance))
            }
            None => OnModel { name, conflicts: Vec::new(), cut_short: Some(Limit::Time) },
        });
    }
    let emitted = terminal::with_progress("writing the conflicts", |_| {
        let emit = |request: crate::report::emit::Request| {
            let situations =
                check::sample(outcome.system, Some(&outcome), shared.overlaps(), request.most, &mut allowance.fuel());
            request.emit(outcome.system, &situations, Some(&outcome))
        };
        shared.emission().map(emit).transpose()
    })?;
    let findings = Findings { outcome: &outcome, models: &models, emitted: emitted.as_ref() };
    if let Some(path) = &args.certificate {
        let mut bytes = Vec::new();
        json::write(&mut bytes, &certificate::certificate(&outcome))
            .map_err(|error| Diagnostic::io(path, "write", &error))?;
        if bytes.len() > data::LARGEST {
            let message = format!("the certificate would pass the size limit of {} MiB", data::LARGEST >> 20);
            return Err(Place::file(path.display().to_string()).report(Problem::Limit, message).into());
        }
        write(path, |out| out.write_all(&bytes))?;
    }
    if let Some(path) = &args.report {
        let page = terminal::with_progress("drawing the report", |_| html::page(&findings));
        write(path, |out| out.write_all(page.as_bytes()))?;
    }
    match shared.format {
        Format::Text => print(&text::check(&findings, terminal::paint))?,
        Format::Json => terminal::output(|out| json::check(out, &findings))?,
    }
    let exit = match outcome.verdict() {
        Verdict::Confluent => Exit::Yes,
        Verdict::NotConfluent => Exit::No,
        Verdict::Unknown => Exit::Unknown,
    };
    // The process is about to end, and freeing many small results would only delay that.
    std::mem::forget(outcome);
    Ok(exit)
}

pub fn conflicts(rules: &Path, count_only: bool, shared: &Shared) -> Result<Exit, Error> {
    let (allowance, overlaps) =
        (&Allowance::new(shared.timeout, shared.max_memory.saturating_mul(1 << 20)), shared.overlaps());
    let (loaded, nothing) = (input::rules(rules, allowance)?, RuleSystem::default());
    let system = loaded.unwrap_or(&nothing);
    // The samples are small, so they come before a count or a list that may take all the time.
    let sample = |most: usize| check::sample(system, None, overlaps, most, &mut allowance.fuel());
    let emit = |request: crate::report::emit::Request| request.emit(system, &sample(request.most), None);
    let emitted = terminal::with_progress("writing the conflicts", |_| shared.emission().map(emit).transpose())?;
    let shown =
        if shared.format == Format::Text && !count_only { sample(text::MOST_SITUATIONS).items } else { Vec::new() };
    let (list, (count, cut_short)) = terminal::with_progress("finding the conflicts", |progress| {
        if count_only || shared.format == Format::Text {
            return (None, check::count(system, overlaps, allowance, progress));
        }
        let check::Listing { items, cut_short } = check::list(system, overlaps, allowance, progress);
        let count = items.len() as u64;
        (Some(&*items.leak()), (count, cut_short))
    });
    let total = (count.max(shown.len() as u64), cut_short.or(loaded.is_none().then_some(Limit::Time)));
    match shared.format {
        Format::Text => print(&text::conflicts(system, total, &shown, emitted.as_ref()))?,
        Format::Json => terminal::output(|out| json::conflicts(out, system, total, list, emitted.as_ref()))?,
    }
    Ok(if total.1.is_some() { Exit::Unknown } else { Exit::Yes })
}

pub fn apply(args: &Apply) -> Result<Exit, Error> {
    let system = input::all_rules(&args.rules)?;
    let source = Source::open(&args.model)?;
    let place = Place::file(source.name.clone());
    let (model, failing) = terminal::with_progress("reading the model", |_| {
        rayon::join(|| source.read_all(system), || check::quick_counterexample(system))
    });
    let model = model?;
    if let Some(names) = failing {
        let [a, b] = names.map(|name| brief(&name));
        let message =
            format!("the rules are not confluent (`{a}` and `{b}`), so another order of steps may give another result");
        terminal::tell(
            Place::file(args.rules.display().to_string())
                .report(Problem::Suspect, message)
                .help("`autconf check` shows why"),
        );
    }
    let options = ApplyOptions { once: args.once, seed: args.seed, max_steps: args.max_steps };
    let applied = match terminal::with_progress("taking steps", |progress| options.apply_to(system, model, progress)) {
        Ok(applied) => applied,
        Err(error) => {
            let report = place.report(Problem::Limit, format!("{error}; nothing was written"));
            let ApplyError::StepLimit(_) = error else { return Err(report.into()) };
            let once = if args.once {
                ""
            } else {
                "a refinement rule matches its own result for ever, and needs --once; otherwise "
            };
            terminal::tell(report.help(format!("{once}raise --max-steps")));
            return Ok(Exit::Unknown);
        }
    };
    if applied.skipped > 0 {
        let message = format!("--once skipped {} that earlier steps had spoiled", counted(applied.skipped, "match"));
        terminal::tell(place.report(Problem::Suspect, message));
    }
    match args.output.as_deref().filter(|&path| path != Path::new("-")) {
        Some(path) => terminal::with_progress("writing the result", |_| write(path, |out| applied.lts.write(out)))?,
        None => terminal::output(|out| applied.lts.write(out))?,
    }
    if terminal::is_watched() {
        let mut steps: Vec<(&str, u64)> = system.names().zip(applied.steps).collect();
        steps.sort_by_key(|&(_, steps)| std::cmp::Reverse(steps));
        steps
            .iter()
            .take(MOST_RULES)
            .for_each(|&(name, steps)| terminal::tell(format_args!("{}: {}", brief(name), counted(steps, "step"))));
        if steps.len() > MOST_RULES {
            terminal::tell(format_args!("and {}", counted(steps.len() - MOST_RULES, "more rule")));
        }
    }
    Ok(Exit::Yes)
}

pub fn verify(rules: &Path, path: &Path) -> Result<Exit, Error> {
    let read = || Source::open(path).and_then(|source| Certificate::read(source.bytes, &source.name));
    let (system, certificate) = rayon::join(|| RuleSystem::load(rules), read);
    let (system, certificate) = (system?, certificate?);
    terminal::warn(system.warnings());
    let (said, exit) =
        match terminal::with_progress("verifying", |_| certificate::verify::verify(&system, &certificate)) {
            Ok(()) => (text::valid(&certificate), Exit::Yes),
            Err(refusal) => (format!("invalid\n{}\n", printable(&refusal.to_string())), Exit::No),
        };
    std::mem::forget((system, certificate));
    print(&said)?;
    Ok(exit)
}
