//! The command line, with its help texts.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use crate::check::DEFAULT_MEMORY;
use crate::conflict::Overlaps;
use crate::report::emit;

const MORE: &str = "\
Rules:
  A rule is three files in RULES: NAME.left.aut, NAME.right.aut and NAME.glue.
  Each line `0 -> 1` of the glue file keeps left state 0 as right state 1.

Examples:
  autconf rules/ --emit-conflicts out/          Check, and write the conflicts as .aut
  autconf rules/ --report report.html           Check, and draw the result
  autconf rules/ --on model.aut                 See whether the conflicts arise in a model
  autconf rules/ --certificate proof.json       Keep the evidence
  autconf verify rules/ proof.json              Check the evidence
  autconf conflicts rules/ --count              Count the critical pairs
  autconf apply rules/ model.aut -o result.aut  Rewrite a model

Exit codes:
  0  confluent; listed; written; valid
  1  not confluent; invalid certificate
  2  bad usage, bad input or failed I/O
  3  unknown; list cut short; step limit reached";

const CHECK: &str = "\
Examples:
  autconf check rules/ --emit-conflicts out/ --emit-format svg
  autconf check rules/ --fail-fast --timeout 10 --format json

Exit codes:
  0 confluent, 1 not confluent, 2 bad usage, bad input or failed I/O, 3 unknown";

const CONFLICTS: &str = "\
Examples:
  autconf conflicts rules/ --count
  autconf conflicts rules/ --overlaps largest --emit-conflicts out/

Exit codes:
  0 listed, 2 bad usage, bad input or failed I/O, 3 cut short by a limit";

const APPLY: &str = "\
Examples:
  autconf apply rules/ model.aut -o result.aut
  ltsconvert -oaut model.lts | autconf apply --once rules/ - | ltsinfo -iaut

Exit codes:
  0 written, 2 bad usage, bad input or failed I/O, 3 step limit reached and nothing written";

const VERIFY: &str = "\
Examples:
  autconf check rules/ --certificate proof.json
  autconf verify rules/ proof.json

Exit codes:
  0 valid, 1 invalid, 2 bad usage, unreadable certificate or failed I/O";

/// Checks whether the order in which rules transform a labelled transition system can change the result
#[derive(Debug, Parser)]
#[command(name = "autconf", version, after_help = MORE, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The directory of rules
    #[arg(required = true, value_hint = ValueHint::DirPath)]
    pub rules: Option<PathBuf>,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Decide whether the rules are confluent (the default)
    #[command(after_help = CHECK)]
    Check {
        /// The directory of rules
        #[arg(value_hint = ValueHint::DirPath)]
        rules: PathBuf,
        #[command(flatten)]
        check: Check,
    },
    /// List or count the critical pairs
    #[command(after_help = CONFLICTS)]
    Conflicts {
        /// The directory of rules
        #[arg(value_hint = ValueHint::DirPath)]
        rules: PathBuf,
        /// Give only their number
        #[arg(long)]
        count: bool,
        #[command(flatten)]
        shared: Shared,
    },
    /// Rewrite a model with the rules
    #[command(after_help = APPLY)]
    Apply(Apply),
    /// Check a certificate against the rules
    #[command(after_help = VERIFY)]
    Verify {
        /// The directory of rules
        #[arg(value_hint = ValueHint::DirPath)]
        rules: PathBuf,
        /// The file that `check --certificate` wrote
        certificate: PathBuf,
    },
    /// Print the completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Check {
    /// Write the verdict, the rules and the conflicts as one HTML page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Count the conflicts of failing rules in this .aut file, or in standard input for `-`; repeatable
    #[arg(long, value_name = "MODEL")]
    pub on: Vec<PathBuf>,
    /// Write the evidence for the verdict, for `autconf verify`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Stop at the first counterexample
    #[arg(long)]
    pub fail_fast: bool,
    /// Take termination for granted, unless a loop is found
    #[arg(long)]
    pub assume_terminating: bool,
    #[command(flatten)]
    pub shared: Shared,
}

/// The options of both `check` and `conflicts`.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Shared {
    /// Write the conflict situations, and any counterexamples, as .aut files into this directory
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub emit_conflicts: Option<PathBuf>,
    /// Write this format too, beside each .aut file; repeatable
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', requires = "emit_conflicts")]
    pub emit_format: Vec<emit::Format>,
    /// Write at most this many conflict situations
    #[arg(long, value_name = "N", default_value_t = 1000)]
    pub max_conflicts: usize,
    /// Which critical pairs to take; the largest alone can refute confluence, but never prove it
    #[arg(long, value_name = "WHICH", default_value = "all")]
    overlaps: Which,
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Give up after this long [default: 60 for check, none for conflicts]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up when results and searches need more memory than this
    #[arg(long, value_name = "MIB", default_value_t = DEFAULT_MEMORY)]
    pub max_memory: usize,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

impl Shared {
    pub fn overlaps(&self) -> Overlaps {
        match self.overlaps {
            Which::All => Overlaps::All,
            Which::Largest => Overlaps::Largest,
        }
    }

    pub fn emission(&self) -> Option<emit::Request<'_>> {
        Some(emit::Request {
            directory: self.emit_conflicts.as_ref()?,
            formats: &self.emit_format,
            most: self.max_conflicts,
        })
    }
}

#[derive(Debug, Args)]
pub struct Apply {
    /// The directory of rules
    #[arg(value_hint = ValueHint::DirPath)]
    pub rules: PathBuf,
    /// The .aut file to rewrite, or `-` for standard input
    pub model: PathBuf,
    /// Write the result here, which may be the model itself [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Apply each match of the input once, as refinement rules need
    #[arg(long)]
    pub once: bool,
    /// Take the steps in the random order that this number gives
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Give up after this many steps [default: none if the rules are proved to terminate, else 10,000 and 4 for each transition]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Which {
    All,
    Largest,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or("expected a number of seconds, such as 10 or 0.5")
}
