//! `chp conform`

use crate::arguments::Conform;
use crate::files::{BadInput, say};
use chp_core::internal::{logic::Name, read_process_and_constants};
use chp_prove::Error;
use chp_prove::conform::{LogChecker, Tolerance};

/// Returns whether the log conforms.
pub fn run(options: &Conform) -> Result<bool, BadInput> {
    let bad_input = |error: Error| BadInput(error.to_string());
    let read = read_process_and_constants(&options.model, &options.process);
    let (process, unread) = read.map_err(bad_input)?;
    let mut checker = LogChecker::new(process).tolerance(tolerance(options));
    for (name, value) in &options.values {
        // So the same flags serve for each process of a model.
        if !unread.contains(&Name::new(name)) {
            checker = checker.value_text(name, value);
        }
    }
    for channel in &options.ignore {
        checker = checker.ignore(channel);
    }
    let conformance = if options.log.as_os_str() == "-" {
        checker.check("standard input", std::io::stdin().lock())
    } else {
        checker.check_file(&options.log)
    };
    let conformance = conformance.map_err(bad_input)?;
    say(&conformance.to_string())?;
    Ok(conformance.conforms())
}

fn tolerance(options: &Conform) -> Tolerance {
    let tolerance = Tolerance::new()
        .relative(options.relative_tolerance.unwrap_or_default())
        .time(options.time_tolerance.unwrap_or_default());
    match options.tolerance {
        Some(by) => tolerance.absolute(by),
        None => tolerance,
    }
}
