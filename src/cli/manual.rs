//! The man page and the completion scripts, both made from the definition of the command line.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;

pub fn completions(shell: clap_complete::Shell, out: &mut dyn Write) -> io::Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "autconf", &mut script);
    out.write_all(&script)
}

/// One page for all the commands.
pub fn man_page(out: &mut dyn Write) -> io::Result<()> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\n.nf\nautconf [OPTIONS] <RULES>")?;
    for subcommand in command.get_subcommands() {
        writeln!(
            out,
            "{}",
            subcommand
                .clone()
                .render_usage()
                .to_string()
                .trim_start_matches("Usage: ")
        )?;
    }
    writeln!(out, ".fi")?;
    for subcommand in command.get_subcommands() {
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        writeln!(
            out,
            ".SH \"AUTCONF {}\"\n{}.",
            subcommand.get_name().to_uppercase(),
            subcommand.get_about().unwrap_or_default()
        )?;
        let options = String::from_utf8_lossy(&options);
        out.write_all(
            options
                .split_once(".SH OPTIONS\n")
                .map_or("", |(_, list)| list)
                .as_bytes(),
        )?;
    }
    for line in super::help::MAIN.lines() {
        match line.strip_suffix(':') {
            Some(title) if !line.starts_with(' ') => {
                writeln!(out, ".SH \"{}\"\n.nf", title.to_uppercase())?
            }
            _ => writeln!(out, "{}", line.replace('-', "\\-"))?,
        }
    }
    writeln!(out, ".fi")
}
