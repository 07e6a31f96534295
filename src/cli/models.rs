//! The commands that ask a question about models, from their arguments to their exit codes.

use super::networks;
use crate::diagnostic::{Place, Problem};
use crate::{Dialect, Network, NetworkOptions};
use std::path::{Path, PathBuf};

use super::Exit;
use super::args::{self, Format, TestFormat};
use super::input::{self, Deadline};
use super::output;
use super::slips::usage;
use super::strict::strictly;
use super::terminal::{self, with_progress};
use crate::diagnostic::Diagnostic;
use crate::{
    CheckOptions, CompareOptions, Compared, Error, Lts, ModelCheck, Sameness, TestOptions,
    TestStatus, Tested,
};

/// `check` with these `rules` and `models`, which are all its operands.
pub fn check(args: &args::Check, rules: &args::Rules, models: &[PathBuf]) -> Result<Exit, Error> {
    if args.suggest || !args.on.is_empty() {
        return Err(usage("--suggest and --on are about all models, so they take no MODEL").into());
    }
    let deadline = Deadline::after(args.run.timeout);
    let (paths, networks) = networks::with_components(models)?;
    let Some(system) = rules.for_networks(&networks).load(deadline)? else {
        terminal::tell("error: the time limit was reached before the rules had been read");
        return Ok(Exit::Unknown);
    };
    for network in &networks {
        terminal::warn(&network.lint(system));
    }
    let inputs = rules.files(Some(system), &[models, &ModelCheck::files(&paths)].concat());
    output::require_all_apart(Some(&args.question), &args.emission, &inputs)?;
    if let Some(comparison) = args.question.comparison() {
        terminal::warn(&comparison.lint(system)?);
    }
    let emission = args.emission.options(&inputs);
    let mut check = ModelCheck::new(
        system,
        &args.options(deadline.left().or(CheckOptions::default().timeout)),
    );
    if emission.is_some() {
        check = check.keeping_results();
    }
    for path in &paths {
        if path == Path::new("-") {
            let model = with_progress("reading the model", || input::model(path))?;
            with_progress("checking", || {
                check.add(&input::name(path), model).verdict()
            });
        } else {
            with_progress("checking", || {
                check.add_files(std::slice::from_ref(path), deadline.end())
            });
        }
    }
    terminal::warn(&Vec::from_iter(
        check
            .models()
            .iter()
            .flat_map(|model| model.warnings())
            .cloned(),
    ));
    check
        .models()
        .iter()
        .filter_map(|model| model.error())
        .for_each(terminal::tell);
    let emitted = emission.map(|options| check.emit(&options)).transpose()?;
    args.question
        .write(|| check.certificate(), || check.html(), deadline)?;
    match args.run.format {
        Format::Text => terminal::answer(&check.text(emitted.as_ref()), check.verdict().into())?,
        Format::Json => terminal::output(|out| check.write_json(out))?,
    }
    let exit = Exit::gravest(check.models().iter().map(|model| {
        if model.error().is_some() {
            Exit::Error
        } else {
            model.verdict().into()
        }
    }));
    Ok(if args.strict {
        strictly(exit, check.terminating(), check.verified())
    } else {
        exit
    })
}

pub fn compare(args: &args::Compare) -> Result<Exit, Error> {
    let mut options = CompareOptions {
        up_to: args.likeness.up_to(),
        hide: args.likeness.hide(),
        dialect: args.naming.dialect(),
        internal: args.naming.internal.clone(),
        timeout: None,
    };
    options.check_names()?;
    let paths = [args.a.clone(), args.b.clone()];
    if paths.iter().all(|path| path == Path::new("-")) {
        return Err(usage("only one of the two models can be standard input").into());
    }
    let deadline = Deadline::after(Some(args.timeout));
    let names = paths.each_ref().map(|path| input::name(path));
    let rate = args.rate;
    let max_memory = args.max_memory;
    let models = with_progress("reading the models", || {
        deadline.run(move || read_both(&paths, rate, max_memory))
    })?;
    options.timeout = deadline.left();
    let compared = match models {
        Some([(a, ours), (b, theirs)]) => {
            if ours.is_some() && theirs.is_some() && ours != theirs {
                let warning = Place::file(&names[1]).report(
                    Problem::Suspect,
                    "the two networks have different internal actions",
                );
                terminal::warn(&[warning.help("hide the other one with --hide")]);
            }
            if let Some(internal) = ours.or(theirs) {
                options.dialect = Dialect::Cadp;
                options.internal.get_or_insert(internal);
            }
            with_progress("comparing", || crate::compare(a, b, &options))
        }
        None => Compared::out_of_time(&options),
    };
    let exit = match compared.verdict() {
        Sameness::Same => Exit::Yes,
        Sameness::Different => Exit::No,
        Sameness::Unknown => Exit::Unknown,
    };
    match args.format {
        Format::Text => terminal::answer(&compared.text([&names[0], &names[1]]), exit)?,
        Format::Json => terminal::output(|out| compared.write_json(out))?,
    }
    Ok(exit)
}

/// A model, and if it is the product of a network, the internal action of that.
type Operand = (Lts, Option<String>);

/// Reads two models side by side, and prints the warnings in order. An error has the mistakes of both.
fn read_both([a, b]: &[PathBuf; 2], rate: bool, max_memory: usize) -> Result<[Operand; 2], Error> {
    let read = |path: &Path| -> Result<(Operand, Vec<Diagnostic>), Error> {
        if !networks::is_network(path) {
            let (lts, warnings) = Lts::read(input::open(path)?, &input::name(path))?;
            return Ok(((lts, None), warnings));
        }
        let network = Network::load(path, &NetworkOptions { rate })?;
        let internal = network.internal_action().to_owned();
        Ok((
            (networks::product(&network, max_memory)?, Some(internal)),
            network.warnings().to_vec(),
        ))
    };
    match rayon::join(|| read(a), || read(b)) {
        (Ok((a, ours)), Ok((b, theirs))) => {
            terminal::warn(&[ours, theirs].concat());
            Ok([a, b])
        }
        (a, b) => Err(Error(
            a.err()
                .into_iter()
                .chain(b.err())
                .flat_map(|error| error.0)
                .collect(),
        )),
    }
}

pub fn test(args: &args::Test) -> Result<Exit, Error> {
    let (rules, models) = args.rules.with_operands(&args.models);
    if models.is_empty() {
        return Err(usage("MODEL is missing")
            .help("the order is `autconf test RULES MODEL... --expected DIR`")
            .into());
    }
    if models.iter().any(|path| path == Path::new("-")) {
        return Err(
            usage("standard input has no name to store its result under")
                .help("name a file, or a directory of models")
                .into(),
        );
    }
    let deadline = Deadline::after(args.timeout);
    let Some(system) = rules.load(deadline)? else {
        terminal::tell("error: the time limit was reached before the rules had been read");
        return Ok(Exit::Unknown);
    };
    let options = TestOptions {
        update: args.update,
        up_to: args.likeness.up_to(),
        hide: args.likeness.hide(),
        once: args.once,
        max_steps: args.max_steps,
        timeout: deadline.left(),
        max_memory: args.max_memory,
        progress: &terminal::PROGRESS,
        ..TestOptions::new(&args.expected)
    };
    let tested = with_progress("testing", || crate::test(system, &models, &options))?;
    let warnings: Vec<Diagnostic> = tested
        .models()
        .iter()
        .flat_map(|model| model.warnings())
        .cloned()
        .collect();
    terminal::warn(&warnings);
    for error in tested.models().iter().filter_map(|model| model.error()) {
        terminal::tell(error);
    }
    match args.format {
        TestFormat::Text => terminal::print(&tested.text())?,
        TestFormat::Json => terminal::output(|out| tested.write_json(out))?,
        TestFormat::Junit => terminal::output(|out| tested.write_junit(out))?,
    }
    Ok(exit_of(&tested))
}

fn exit_of(tested: &Tested) -> Exit {
    Exit::gravest(tested.models().iter().map(|model| match model.status() {
        TestStatus::Changed | TestStatus::New if !model.is_updated() => Exit::No,
        TestStatus::Same | TestStatus::Changed | TestStatus::New => Exit::Yes,
        TestStatus::Unknown => Exit::Unknown,
        TestStatus::Error => Exit::Error,
    }))
}
