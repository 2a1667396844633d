//! `chp simulate`

use crate::arguments::Simulate;
use crate::files::{self, BadInput, say};
use chp_prove::{Claim, Entry, Error, Prover, Run};

/// Returns whether it could simulate, and no run that `--runs` has looked for breaks the claim.
pub fn run(options: &Simulate) -> Result<bool, BadInput> {
    let claim = only_claim(options)?;
    for path in options.csv.iter().chain(&options.svg) {
        files::check_output(path, &options.selection.files)?;
    }
    let prover = Prover::new().time_limit(options.timeout);
    prover.check_setup().map_err(BadInput::new)?;
    let fail = |error: Error| {
        eprintln!("{error}");
        Ok(false)
    };
    let Simulate { seed, steps, .. } = *options;
    if let Some(runs) = options.runs {
        let seeds = seed..=seed.saturating_add(runs.get() - 1);
        match prover.find_breach(&claim, seeds, steps) {
            Ok(Some((seed, run))) => {
                write_files(&run, options)?;
                say(&format!(
                    "{run}the run of seed {seed} breaks the claim, and is shown shortened"
                ))?;
                return Ok(false);
            }
            Ok(None) => say(&format!(
                "no run breaks the claim, of {runs} with about {steps} steps each. That is no proof"
            ))?,
            Err(error) => return fail(error),
        }
        if options.csv.is_none() && options.svg.is_none() {
            return Ok(true);
        }
    }
    let run = match prover.simulate(claim, seed, steps) {
        Ok(run) => run,
        Err(error) => return fail(error),
    };
    write_files(&run, options)?;
    if options.runs.is_none() {
        let ending = if run.is_finished() {
            "the run has finished"
        } else {
            "the run is unfinished"
        };
        say(&format!("{run}{ending}"))?;
    }
    Ok(true)
}

fn only_claim(options: &Simulate) -> Result<Claim, BadInput> {
    match &files::select(&options.selection)?[..] {
        [Entry::Claim(claim)] => Ok(claim.clone()),
        [other] => Err(BadInput::new(format!(
            "`{}` is unsupported, as `chp check` explains",
            other.name()
        ))),
        several => Err(BadInput::new(format!(
            "there are {} theorems: choose one, as in `--only '{}'`",
            several.len(),
            several[0].name()
        ))),
    }
}

fn write_files(run: &Run, options: &Simulate) -> Result<(), BadInput> {
    if let Some(path) = &options.csv {
        files::write(path, &run.to_csv())?;
    }
    if let Some(path) = &options.svg {
        files::write(path, &run.to_svg())?;
    }
    Ok(())
}
