//! The command line.

use clap::{Args, Parser, Subcommand};
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

/// Checks, proves and simulates communicating hybrid programs (.chp) and KeYmaera X archives
/// (.kyx).
#[derive(Parser)]
#[command(
    name = "chp",
    version,
    after_help = "Exit status: 0 all proved, 1 something not proved, 2 bad input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Log each stage, its budget and each dropped candidate; twice, also each turn of Z3
    #[arg(long, short, global = true, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check that files are well-formed
    Check {
        /// Models (.chp) or archives (.kyx, .kya, .key)
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Prove or refute each theorem
    Prove(Prove),
    /// Print a random run of one theorem's program
    Simulate(Simulate),
    /// Check that a log is the beginning of a run of one process
    Conform(Conform),
    /// Print KeYmaera X archives as .chp models
    Convert(Selection),
}

#[derive(Args)]
pub struct Selection {
    /// Models (.chp) or archives (.kyx, .kya, .key)
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Take only the theorem or model of this name, or else those whose names contain it
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
}

#[derive(Args)]
pub struct Prove {
    #[command(flatten)]
    pub selection: Selection,
    /// The work for each theorem, in seconds of an idle core [default: 10, or none with --timeout]
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    pub budget: Option<Duration>,
    /// A limit on the wall time for each theorem, in which a busy machine gets less done
    #[arg(long, value_name = "SECS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Ignore invariants, contracts and ghosts
    #[arg(long)]
    pub no_hints: bool,
    /// Exit with status 1 if there is a warning, such as that a proof may be hollow
    #[arg(long)]
    pub deny_warnings: bool,
    /// Print the hints that were found for each proof
    #[arg(long)]
    pub inferred: bool,
    /// The most threads [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Print one line of JSON for each theorem
    #[arg(long)]
    pub json: bool,
    /// Say where the work went
    #[arg(long)]
    pub stats: bool,
    /// Write a page with verdicts, proofs and plots
    #[arg(long, value_name = "OUT")]
    pub html: Option<PathBuf>,
    /// Write each solver query as SMT-LIB into this folder
    #[arg(long, value_name = "DIR")]
    pub dump_queries: Option<PathBuf>,
    /// Have another SMT-LIB solver, such as cvc5, check each arithmetic step of a proof
    #[arg(long, value_name = "COMMAND")]
    pub cross_check: Option<String>,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub selection: Selection,
    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// About how many messages and flows
    #[arg(long, value_name = "N", default_value_t = 30)]
    pub steps: usize,
    /// Try this many seeds, and print the first run that breaks the claim, made short
    #[arg(long, value_name = "N")]
    pub runs: Option<NonZeroU64>,
    /// The time limit
    #[arg(long, value_name = "SECS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// Write the variables over time as CSV
    #[arg(long, value_name = "OUT")]
    pub csv: Option<PathBuf>,
    /// Write a plot
    #[arg(long, value_name = "OUT")]
    pub svg: Option<PathBuf>,
}

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 the log conforms, 1 it does not or is undecided, 2 bad input."
)]
pub struct Conform {
    /// A file of models (.chp)
    pub model: PathBuf,
    /// CSV with the columns time, channel and value, or - for standard input
    pub log: PathBuf,
    /// The process, such as controller, tank::controller or 'controller(0.5)'
    #[arg(long, value_name = "NAME")]
    pub process: String,
    /// The value of a constant, or the first value of a variable; the others are solved for
    #[arg(long = "const", value_name = "NAME=VALUE", value_parser = assignment)]
    pub values: Vec<(String, String)>,
    /// Skip the rows of a channel that the process has no part in
    #[arg(long, value_name = "CHANNEL", value_delimiter = ',')]
    pub ignore: Vec<String>,
    /// How far each logged value may be off [default: 1e-9]
    #[arg(long, value_name = "BY", allow_negative_numbers = true)]
    pub tolerance: Option<f64>,
    /// By what share of its size each logged value may also be off
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    pub relative_tolerance: Option<f64>,
    /// How far the time between two rows may be off [default: 1e-9]
    #[arg(long, value_name = "BY", allow_negative_numbers = true)]
    pub time_tolerance: Option<f64>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected a name and a value, as in eps=0.1")?;
    Ok((name.trim().into(), value.into()))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("expected a positive number of seconds")
}
