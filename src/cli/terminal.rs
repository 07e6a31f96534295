//! Standard output and standard error: results, messages, colour and progress.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::Exit;
use crate::Progress;
use crate::diagnostic::{Diagnostic, counted};

/// The most warnings in one batch.
const MOST_WARNINGS: usize = 20;
/// How long work may take before it shows progress, and how often that is drawn.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// Where the library records how far it has come.
pub static PROGRESS: Progress = Progress::new();
static HAS_WARNED: AtomicBool = AtomicBool::new(false);
/// The progress bar on the screen, which must make way for messages.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Prints a message on standard error. If that fails, there is nowhere left to say so.
pub fn tell(message: impl Display) {
    let print = || drop(io::stderr().write_all(format!("{message}\n").as_bytes()));
    match BAR.lock().as_deref() {
        Ok(Some(bar)) => bar.suspend(print),
        _ => print(),
    }
}

/// Whether [`warn`] has printed anything.
pub fn has_warned() -> bool {
    HAS_WARNED.load(Relaxed)
}

pub fn warn(warnings: &[Diagnostic]) {
    HAS_WARNED.fetch_or(!warnings.is_empty(), Relaxed);
    warnings.iter().take(MOST_WARNINGS).for_each(tell);
    if warnings.len() > MOST_WARNINGS {
        tell(format_args!(
            "warning: and {}",
            counted(warnings.len() - MOST_WARNINGS, "more warning")
        ));
    }
}

/// Writes to standard output. A reader that has gone away is no error.
pub fn output(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Diagnostic> {
    let mut out = io::stdout().lock();
    quietly(write(&mut out).and_then(|()| out.flush()))
        .map_err(|error| Diagnostic::io("standard output".as_ref(), "write", &error))
}

/// Takes a closed pipe for success.
pub fn quietly(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Ok(())
        } else {
            Err(error)
        }
    })
}

pub fn is_watched() -> bool {
    io::stderr().is_terminal()
}

pub fn print(text: &str) -> Result<(), Diagnostic> {
    output(|out| out.write_all(text.as_bytes()))
}

/// Prints a text whose first line is a verdict, in colour where that is wanted.
pub fn answer(text: &str, exit: Exit) -> Result<(), Diagnostic> {
    let colour = match exit {
        Exit::Yes => AnsiColor::Green,
        Exit::No | Exit::Error => AnsiColor::Red,
        Exit::Unknown => AnsiColor::Yellow,
    };
    let style = colour.on_default().bold();
    let (verdict, rest) = text.split_once('\n').unwrap_or((text, ""));
    // Results are for scripts too, so no variable forces colour into a pipe.
    let choice = if io::stdout().is_terminal() {
        ColorChoice::Auto
    } else {
        ColorChoice::Never
    };
    output(|_| {
        writeln!(
            AutoStream::new(io::stdout(), choice),
            "{style}{verdict}{style:#}"
        )
    })?;
    print(rest)
}

/// Runs `work`, and shows its progress under `title` if a terminal watches and it takes a while.
pub fn with_progress<T>(title: &'static str, work: impl FnOnce() -> T) -> T {
    PROGRESS.enter(0);
    if !is_watched() {
        return work();
    }
    let (running, finished) = mpsc::channel::<()>();
    let draw = move || {
        let is_running = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !is_running(PATIENCE) {
            return;
        }
        let bar = ProgressBar::no_length().with_message(title);
        if let Ok(mut shown) = BAR.lock() {
            *shown = Some(bar.clone());
        }
        loop {
            let (done, total) = PROGRESS.get();
            bar.set_message(
                PROGRESS
                    .stage()
                    .map_or(title.to_owned(), |stage| format!("stage {stage}: {title}")),
            );
            let template = match (done, total) {
                (0, 0) => "{spinner} {msg} {elapsed}",
                (_, 0) => "{spinner} {msg} {human_pos} {elapsed}",
                _ => "{msg} [{bar:30}] {percent}% {elapsed}",
            };
            bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
                    .progress_chars("=> "),
            );
            bar.update(|state| {
                state.set_len(total as u64);
                state.set_pos(done as u64);
            });
            if !is_running(TICK) {
                break;
            }
        }
        if let Ok(mut shown) = BAR.lock() {
            *shown = None;
        }
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        // Without a thread to spare, the work goes on unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work()
    })
}
