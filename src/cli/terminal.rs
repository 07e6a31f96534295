//! Standard output and standard error: results, messages, colour and progress.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::diagnostic::{Diagnostic, counted};
use crate::limit::Progress;
use crate::rule::Verdict;

/// The most warnings in one batch.
const MOST_WARNINGS: usize = 20;
/// How long work may take before it shows progress, and how often that is drawn.
const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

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

pub fn warn(warnings: &[Diagnostic]) {
    warnings.iter().take(MOST_WARNINGS).for_each(tell);
    if warnings.len() > MOST_WARNINGS {
        tell(format_args!("warning: and {}", counted(warnings.len() - MOST_WARNINGS, "more warning")));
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
    result.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn is_watched() -> bool {
    io::stderr().is_terminal()
}

pub fn paint(text: &str, verdict: Verdict) -> String {
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    if !io::stdout().is_terminal() || is_set("NO_COLOR") || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
    {
        return text.to_owned();
    }
    let colour = match verdict {
        Verdict::Confluent => 32,
        Verdict::NotConfluent => 31,
        Verdict::Unknown => 33,
    };
    format!("\x1b[1;{colour}m{text}\x1b[0m")
}

/// Runs `work`, and shows its progress under `title` if a terminal watches and it takes a while.
pub fn with_progress<T>(title: &'static str, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !is_watched() {
        return work(progress);
    }
    let (running, finished) = mpsc::channel::<()>();
    let draw = move || {
        let is_running = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if !is_running(PATIENCE) {
            return;
        }
        let bar = ProgressBar::no_length().with_message(title);
        BAR.lock().into_iter().for_each(|mut shown| *shown = Some(bar.clone()));
        loop {
            let (done, total) = progress.get();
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
        BAR.lock().into_iter().for_each(|mut shown| *shown = None);
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        // Without a thread to spare, the work goes on unwatched.
        let _ = std::thread::Builder::new().spawn_scoped(scope, draw);
        let _running = running;
        work(progress)
    })
}
