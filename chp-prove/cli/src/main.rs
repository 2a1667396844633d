//! The `chp` command.

mod arguments;
mod conform;
mod files;
mod prove;
mod simulate;

use arguments::{Arguments, Command, Selection};
use chp_core::internal::{identifier, model_text, printable};
use chp_prove::Entry;
use clap::Parser;
use files::{BadInput, say};
use std::collections::{BTreeSet, HashSet};
use std::path::PathBuf;
use std::process::ExitCode;

/// The exit status for bad input, which is also clap's for bad arguments.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    chp_prove::__private::log_verbosely(arguments.verbose);
    let outcome = match arguments.command {
        Command::Check { files } => check(&files),
        Command::Prove(options) => prove::run(&options),
        Command::Simulate(options) => simulate::run(&options),
        Command::Conform(options) => conform::run(&options),
        Command::Convert(selection) => convert(&selection),
    };
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(BadInput(message)) => {
            eprintln!("{message}");
            ExitCode::from(BAD_INPUT)
        }
    }
}

/// Warns of an entry that is not a claim, and returns the text of the warning.
fn warn(entry: &Entry) -> Option<String> {
    let Entry::Unsupported { name, reason, .. } = entry else {
        return None;
    };
    let warning = printable(&format!("`{name}` is unsupported: {reason}")).replace('\n', " ");
    eprintln!("warning: {warning}");
    Some(warning)
}

/// Warns of text that may be misread, once for each place however many theorems use it.
fn warn_of_readings(entries: &[Entry]) {
    let mut shown = HashSet::new();
    for entry in entries {
        let Entry::Claim(claim) = entry else { continue };
        for warning in claim.warnings().iter() {
            let warning = warning.render("warning");
            if shown.insert(warning.clone()) {
                eprintln!("{warning}");
            }
        }
    }
}

/// Returns whether each file has a theorem that can be proved or refuted.
fn check(paths: &[PathBuf]) -> Result<bool, BadInput> {
    let mut total = 0;
    let mut all_have_one = true;
    for (path, entries) in paths.iter().zip(files::read(paths)?) {
        warn_of_readings(&entries);
        let mut supported = 0;
        for entry in &entries {
            if warn(entry).is_none() {
                supported += 1;
            }
        }
        if supported == 0 {
            let BadInput(message) =
                BadInput::new(format!("every entry of {} is unsupported", path.display()));
            eprintln!("{message}");
            all_have_one = false;
        }
        total += supported;
    }
    let subject = if total == 1 {
        "theorem is"
    } else {
        "theorems are"
    };
    say(&format!("{total} {subject} well-formed"))?;
    Ok(all_have_one)
}

fn convert(selection: &Selection) -> Result<bool, BadInput> {
    let mut names = BTreeSet::new();
    let entries = files::select(selection)?;
    warn_of_readings(&entries);
    for entry in entries {
        let Entry::Claim(claim) = &entry else {
            say(&format!("// {}\n", warn(&entry).unwrap_or_default()))?;
            continue;
        };
        let name = unused_name(&identifier(claim.name()), &names);
        let title = printable(claim.name()).replace('\n', " ");
        let model = model_text(&name, "problem", claim.formula());
        say(&format!("// {title}\n{model}"))?;
        names.insert(name);
    }
    Ok(true)
}

/// The first of `plain`, `plain_2`, `plain_3`, … that is not taken.
fn unused_name(plain: &str, taken: &BTreeSet<String>) -> String {
    let mut name = plain.to_string();
    let mut number = 1;
    while taken.contains(&name) {
        number += 1;
        name = format!("{plain}_{number}");
    }
    name
}
