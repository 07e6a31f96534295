//! `measure OUTPUT COMMAND…` runs a command with its standard output in a file, and prints its seconds, its peak
//! bytes and its exit code. A process inherits the peak of the one that starts it, so this must be a small one.

use std::error::Error;
use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [output, program, arguments @ ..] = &arguments[..] else {
        return Err("usage: measure OUTPUT COMMAND…".into());
    };
    let (output, start) = (File::create(output)?, Instant::now());
    let ended = Command::new(program)
        .args(arguments)
        .stdout(output)
        .stderr(Stdio::null())
        .spawn()?
        .wait4()?;
    println!(
        "{} {} {}",
        start.elapsed().as_secs_f64(),
        ended.rusage.maxrss,
        ended.status.code().unwrap_or(-1)
    );
    Ok(())
}
