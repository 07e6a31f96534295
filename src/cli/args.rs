//! The command line.

use crate::Network;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::help;
use crate::{
    CheckOptions, Comparison, Dialect, EmitFormat, EmitOptions, Equivalence, Limits, Overlaps,
};

/// The memory for the product of a network, in MiB, unless the user says otherwise.
const PRODUCT_MEMORY: usize = 4096;

/// Checks whether the order in which rules transform a labelled transition system can change the result
#[derive(Debug, Parser)]
#[command(name = "autconf", version, after_help = help::MAIN, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Decide whether every order of steps gives the same result, on all models or on some (the default)
    #[command(after_help = help::CHECK)]
    Check(Check),
    /// Rewrite a model, or the components of a network, with the rules
    #[command(after_help = help::APPLY, allow_missing_positional = true)]
    Apply(Apply),
    /// Decide whether two models are the same, up to state numbers or up to behaviour
    #[command(after_help = help::COMPARE)]
    Compare(Compare),
    /// Write the product of a network in CADP's EXP language
    #[command(after_help = help::COMPOSE)]
    Compose(Compose),
    /// Apply the rules to many models, and compare the results with stored ones
    #[command(after_help = help::TEST)]
    Test(Test),
    /// Decide whether every model behaves the same after every step
    #[command(after_help = help::PRESERVES)]
    Preserves(Preserves),
    /// List or count the ways in which two steps can get in each other's way (critical pairs)
    #[command(after_help = help::CONFLICTS)]
    Conflicts(Conflicts),
    /// List which rule can enable which
    #[command(after_help = help::DEPENDENCIES)]
    Dependencies(Dependencies),
    /// Check a certificate against the rules
    #[command(after_help = help::VERIFY)]
    Verify(Verify),
    /// Write a rule directory as a rules file, or the reverse
    #[command(after_help = help::CONVERT, allow_missing_positional = true)]
    Convert(Convert),
    /// Print the completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Clone, Debug, Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct Rules {
    /// A directory of rules, or a rules file
    #[arg(value_hint = ValueHint::AnyPath)]
    pub rules: Option<PathBuf>,
    /// A line of a rules file, in place of RULES; repeatable
    #[arg(short = 'e', value_name = "TEXT")]
    pub lines: Vec<String>,
    /// Assume this of the input, as in `deterministic`, `acyclic tau` or `no s -a-> _, s -b-> _`; repeatable
    #[arg(long, value_name = "TEXT")]
    pub assume: Vec<String>,
    #[command(flatten)]
    pub naming: Naming,
    /// The internal action of the networks that they are for.
    #[arg(skip)]
    pub network_internal: Option<String>,
}

/// How labels are read.
#[derive(Clone, Debug, Args)]
#[command(about = None, long_about = None)]
#[group(skip)]
pub struct Naming {
    /// The internal action, such as CADP's `i` [default: tau]
    #[arg(long, value_name = "NAME")]
    pub internal: Option<String>,
    /// Read labels as this tool does: `i` is internal, `rate 2.5` is an action `rate`, and `+7` is 7
    #[arg(long, value_name = "TOOL")]
    dialect: Option<Tool>,
}

impl Rules {
    /// The same for these networks, which bring CADP's dialect and their internal action.
    pub fn for_networks(&self, networks: &[Network]) -> Self {
        let mut rules = self.clone();
        if let Some(first) = networks.first() {
            rules.naming.dialect = Some(Tool::Cadp);
            rules.network_internal = Some(first.internal_action().into());
        }
        rules
    }
    /// The rules, and the operands that follow them. After -e, the first operand is one of those.
    pub fn with_operands(&self, others: &[PathBuf]) -> (Self, Vec<PathBuf>) {
        let mut rules = self.clone();
        let first = if self.lines.is_empty() {
            None
        } else {
            rules.rules.take()
        };
        (
            rules,
            first.into_iter().chain(others.iter().cloned()).collect(),
        )
    }
}

impl Naming {
    pub fn dialect(&self) -> Dialect {
        match self.dialect {
            Some(Tool::Cadp) => Dialect::Cadp,
            None => Dialect::default(),
        }
    }
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Check {
    #[command(flatten)]
    pub rules: Rules,
    /// Ask only whether this .aut file has one result, each below this directory, or each component of this .exp file; `-` is standard input
    #[arg(value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// Look for small changes that make the rules confluent; no file is changed
    #[arg(long)]
    pub suggest: bool,
    /// Count the conflicts of failing rules in this .aut file, in each component of this .exp file, or in standard input for `-`; repeatable
    #[arg(long, value_name = "MODEL")]
    pub on: Vec<PathBuf>,
    /// Stop at the first counterexample
    #[arg(long)]
    pub fail_fast: bool,
    /// Take termination for granted, unless a loop is found
    #[arg(long)]
    pub assume_terminating: bool,
    /// Exit with 0 only if the verdict was replayed, the rules terminate, and nothing was warned of
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub question: Question,
    #[command(flatten)]
    pub emission: EmitArgs,
    #[command(flatten)]
    pub pairs: Pairs,
    #[command(flatten)]
    pub run: Run,
}

impl Check {
    /// What is asked, within this time.
    pub fn options(&self, timeout: Option<Duration>) -> CheckOptions {
        CheckOptions {
            timeout,
            assume_terminating: self.assume_terminating,
            settle_termination: self.strict,
            fail_fast: self.fail_fast,
            once: self.question.once,
            up_to: self.question.comparison(),
            overlaps: self.pairs.overlaps(),
            max_memory: self.run.max_memory,
            progress: &super::terminal::PROGRESS,
        }
    }
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Preserves {
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub question: Question,
    #[command(flatten)]
    pub emission: EmitArgs,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Conflicts {
    #[command(flatten)]
    pub rules: Rules,
    /// Give only their number
    #[arg(long)]
    pub count: bool,
    #[command(flatten)]
    pub emission: EmitArgs,
    #[command(flatten)]
    pub pairs: Pairs,
    #[command(flatten)]
    pub run: Run,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Dependencies {
    #[command(flatten)]
    pub rules: Rules,
    #[command(flatten)]
    pub run: Run,
}

/// The options of both `check` and `preserves`.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Question {
    /// Ask about one pass, as `apply --once` makes it
    #[arg(long)]
    pub once: bool,
    /// Compare LTSs by this equivalence [default: branching-bisim for preserves or with --hide]
    #[arg(long, value_name = "EQUIVALENCE")]
    up_to: Option<UpTo>,
    /// Compare them with these actions hidden, as in `a,b`; repeatable
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    hide: Vec<String>,
    /// Write the verdict, the rules and the counterexamples as one HTML page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Write the evidence for the verdict, for `autconf verify`
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

impl Question {
    /// How to compare LTSs, if the user has said anything on that.
    pub fn comparison(&self) -> Option<Comparison> {
        let equivalence = match self
            .up_to
            .or((!self.hide.is_empty()).then_some(UpTo::BranchingBisim))?
        {
            UpTo::Bisim => Equivalence::Bisim,
            UpTo::BranchingBisim => Equivalence::BranchingBisim,
            UpTo::DpbranchingBisim => Equivalence::DpbranchingBisim,
        };
        Some(Comparison {
            equivalence,
            hide: self
                .hide
                .iter()
                .map(|name| name.trim().to_owned())
                .collect(),
        })
    }
}

#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct EmitArgs {
    /// Write the conflict situations, and any counterexamples, as .aut files into this directory
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub emit_conflicts: Option<PathBuf>,
    /// Write this format too, beside each .aut file; repeatable
    #[arg(
        long,
        value_name = "FORMAT",
        value_delimiter = ',',
        requires = "emit_conflicts"
    )]
    emit_format: Vec<Picture>,
    /// Write at most this many conflict situations
    #[arg(long, value_name = "N", default_value_t = 1000)]
    max_conflicts: usize,
}

impl EmitArgs {
    /// What to write, without removing any of the `inputs`.
    pub fn options(&self, inputs: &[PathBuf]) -> Option<EmitOptions> {
        let format = |picture: &Picture| match picture {
            Picture::Aut => EmitFormat::Aut,
            Picture::Dot => EmitFormat::Dot,
            Picture::Svg => EmitFormat::Svg,
        };
        let formats = self.emit_format.iter().map(format).collect();
        let keep = inputs.to_vec();
        Some(EmitOptions {
            formats,
            keep,
            max_conflicts: self.max_conflicts,
            ..EmitOptions::new(self.emit_conflicts.as_ref()?)
        })
    }
}

#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Pairs {
    /// Which overlaps of two rules to try; the largest alone can refute confluence, but never prove it
    #[arg(long, value_name = "WHICH", default_value = "all")]
    overlaps: Which,
}

impl Pairs {
    pub fn overlaps(&self) -> Overlaps {
        match self.overlaps {
            Which::All => Overlaps::All,
            Which::Largest => Overlaps::Largest,
        }
    }
}

/// The options of every command that searches.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Run {
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Give up after this long [default: 60 for check and preserves, else none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up when results and searches need more memory than this
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().max_memory)]
    pub max_memory: usize,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Apply {
    #[command(flatten)]
    pub rules: Rules,
    /// The .aut file to rewrite, `-` for standard input, or an .exp file
    pub model: PathBuf,
    /// Write the result here, which may be the model itself; for a network, into this directory [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Apply each match of the input once, as refinement rules need
    #[arg(long)]
    pub once: bool,
    /// Say on standard error what each rule and stage did, or why it did nothing [default: brief text on a terminal]
    #[arg(long, value_name = "FORMAT")]
    pub stats: Option<Format>,
    /// Take the steps in the random order that this number gives
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Give up after this many steps [default: none if the rules are proved to terminate, else 10,000 and 4 for each transition]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// In a network, let `rate` transitions go alone
    #[arg(long)]
    pub rate: bool,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Compose {
    /// An .exp file with .aut components
    pub network: PathBuf,
    /// Write the product here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Let `rate` transitions go alone
    #[arg(long)]
    pub rate: bool,
    /// Give up when the product needs more memory than this
    #[arg(long, value_name = "MIB", default_value_t = PRODUCT_MEMORY)]
    pub max_memory: usize,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Compare {
    /// An .aut file, `-` for standard input, or an .exp file for its product
    pub a: PathBuf,
    /// Another
    pub b: PathBuf,
    /// In a network, let `rate` transitions go alone
    #[arg(long)]
    pub rate: bool,
    /// Give up when the product of a network needs more memory than this
    #[arg(long, value_name = "MIB", default_value_t = PRODUCT_MEMORY)]
    pub max_memory: usize,
    #[command(flatten)]
    pub likeness: Likeness,
    #[command(flatten)]
    pub naming: Naming,
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    pub timeout: Duration,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Test {
    #[command(flatten)]
    pub rules: Rules,
    /// An .aut file, or a directory for those below it
    #[arg(value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// The directory of the stored results
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub expected: PathBuf,
    /// Store each result that is new or differs
    #[arg(long)]
    pub update: bool,
    #[command(flatten)]
    pub likeness: Likeness,
    /// Apply each match of the input once, as refinement rules need
    #[arg(long)]
    pub once: bool,
    /// Give up on a model after this many steps [default: as for apply]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// The form of the output
    #[arg(long, default_value = "text")]
    pub format: TestFormat,
    /// Give up on all models that are left after this long [default: 60 for each comparison]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Work on several models at a time only within this much memory [default: what is free]
    #[arg(long, value_name = "MIB")]
    pub max_memory: Option<usize>,
    /// The number of threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

/// When two models count as the same.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct Likeness {
    /// Compare by this equivalence
    #[arg(long, value_name = "EQUIVALENCE", default_value = "isomorphism")]
    up_to: AnyUpTo,
    /// Compare with these actions hidden, as in `a,b`; repeatable
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    hide: Vec<String>,
}

impl Likeness {
    pub fn up_to(&self) -> Option<Equivalence> {
        match self.up_to {
            AnyUpTo::Isomorphism => None,
            AnyUpTo::Bisim => Some(Equivalence::Bisim),
            AnyUpTo::BranchingBisim => Some(Equivalence::BranchingBisim),
            AnyUpTo::DpbranchingBisim => Some(Equivalence::DpbranchingBisim),
        }
    }

    pub fn hide(&self) -> Vec<String> {
        self.hide
            .iter()
            .map(|name| name.trim().to_owned())
            .collect()
    }
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Verify {
    #[command(flatten)]
    pub rules: Rules,
    /// The file that --certificate wrote, or `-` for standard input
    pub certificate: Option<PathBuf>,
    /// An .aut file in which to look for the patterns that the certificate rests on, or a directory of those
    #[arg(value_name = "MODEL")]
    pub models: Vec<PathBuf>,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    pub timeout: Duration,
}

#[derive(Debug, Args)]
#[group(skip)]
pub struct Convert {
    #[command(flatten)]
    pub rules: Rules,
    /// The new rules file for a directory, or the new directory for a rules file; `-` prints a rules file
    pub to: PathBuf,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Which {
    All,
    Largest,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Tool {
    Cadp,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum UpTo {
    Bisim,
    BranchingBisim,
    DpbranchingBisim,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Picture {
    Aut,
    Dot,
    Svg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum TestFormat {
    Text,
    Json,
    Junit,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum AnyUpTo {
    Isomorphism,
    Bisim,
    BranchingBisim,
    DpbranchingBisim,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| seconds.is_finite() && *seconds >= 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(1e9)))
        .ok_or("expected a number of seconds, such as 10 or 0.5")
}
