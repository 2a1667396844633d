//! Where the events of `tracing` go.
//!
//! The schedule logs at `info`, the stages and dropped candidates at `debug`, and Z3 at `trace`.

use crate::excerpt::start_of;
use chp_core::internal::printable;
use std::sync::LazyLock;
use tracing::{Dispatch, Level};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

/// The environment variable that turns the log on without a subscriber.
const VARIABLE: &str = "CHP_LOG";
/// How much of a formula or program goes into one line.
const EXCERPT_WIDTH: usize = 160;

/// The start of a formula or program, for a line of the log.
pub fn excerpt(item: impl std::fmt::Display) -> String {
    start_of(item, EXCERPT_WIDTH)
}

/// It writes past the capture of `cargo test`, since a worker serves many tests.
fn to_standard_error(filter: Targets) -> Dispatch {
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .without_time()
        .with_target(false);
    Dispatch::new(tracing_subscriber::registry().with(lines).with(filter))
}

fn up_to(level: Level) -> Targets {
    Targets::new().with_target(env!("CARGO_CRATE_NAME"), level)
}

/// The filter that a value of the variable asks for, if any.
fn filter(value: &str) -> Result<Option<Targets>, String> {
    match value.trim().to_lowercase().as_str() {
        "" | "0" | "off" => Ok(None),
        "1" => Ok(Some(up_to(Level::DEBUG))),
        "2" => Ok(Some(up_to(Level::TRACE))),
        // Any other bare word would be taken for the name of a module, and show nothing.
        word if !word.contains('=') && word.parse::<Level>().is_err() => {
            Err("it is not `info`, `debug` or `trace`".into())
        }
        directives => directives
            .parse()
            .map(Some)
            .map_err(|cause| format!("{cause}")),
    }
}

/// Runs `work` with the log that the variable asks for, or else with the caller's subscriber.
pub fn with_requested_log<T>(work: impl FnOnce() -> T) -> T {
    static REQUESTED: LazyLock<Option<Dispatch>> = LazyLock::new(|| {
        let value = std::env::var_os(VARIABLE)?;
        let filter = filter(&value.to_string_lossy()).unwrap_or_else(|cause| {
            eprintln!("warning: {VARIABLE} is ignored: {}", printable(&cause));
            None
        });
        filter.map(to_standard_error)
    });
    match &*REQUESTED {
        Some(log) => tracing::dispatcher::with_default(log, work),
        None => work(),
    }
}

/// Wraps a job so that it logs as part of the present span, on whichever thread it runs.
pub fn carried_over<T>(job: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let log = tracing::dispatcher::get_default(Dispatch::clone);
    let span = tracing::Span::current();
    move || tracing::dispatcher::with_default(&log, move || span.in_scope(job))
}

/// Logs all proofs of this process to standard error, for a command with this many `-v`.
pub fn log_verbosely(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => Level::DEBUG,
        _ => Level::TRACE,
    };
    // A subscriber that is there already stays.
    let _ = tracing::dispatcher::set_global_default(to_standard_error(up_to(level)));
}

/// Whether proofs write a log.
pub fn is_logging() -> bool {
    with_requested_log(|| tracing::enabled!(Level::INFO))
}
