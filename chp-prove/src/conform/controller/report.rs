//! The result of testing a controller.

use super::bench::Bench;
use super::claim::{CONJUNCT_WIDTH, Checks};
use super::record::{Ending, Fault, Record};
use crate::budget::{Budget, limits};
use crate::conform::wording::{self, counted};
use crate::report::{Run, brief};
use crate::simulate::{Extent, Simulated, retrace_numerically};
use chp_core::Location;
use chp_core::internal::{Diagnostic, printable};
use std::collections::BTreeSet;
use std::fmt::{self, Write as _};
use std::io::Write as _;

/// The lines that are shown of the start and of the end of a long timeline.
const FIRST_LINES: usize = 8;
const LAST_LINES: usize = 24;
/// A run that gets stuck within this share of its steps has tested little.
const EARLY: f64 = 0.1;

/// What the runs that did not fail have done.
#[derive(Default)]
pub(super) struct Summary {
    runs: u64,
    stuck_early: u64,
    messages: u64,
    waits: u64,
    /// The places in [`Bench::lines`] of the channels with a message.
    used: BTreeSet<usize>,
    checks: Checks,
}

/// The result of a [`ControllerTest`](super::ControllerTest). It prints as a report.
#[derive(Clone)]
#[must_use]
pub struct TestReport {
    /// The names of the theorem and the process.
    subject: String,
    finding: Finding,
    warnings: Vec<String>,
    tolerance: String,
}

#[derive(Clone)]
enum Finding {
    Passed {
        summary: String,
    },
    /// No run had a message or a wait of the code.
    Untested,
    Failed(Box<Failed>),
}

#[derive(Clone)]
struct Failed {
    seed: u64,
    run: Run,
    heading: &'static str,
    diagnostic: Diagnostic,
    log: String,
}

impl Summary {
    pub fn add(&mut self, bench: &Bench<'_>, record: &Record) {
        self.runs += 1;
        let is_early = (record.steps as f64) < EARLY * bench.test.steps as f64;
        self.stuck_early += u64::from(is_early && matches!(record.ending, Ending::Stuck));
        self.messages += record.log.len() as u64;
        self.waits += record.waits;
        self.used.extend(record.log.iter().map(|(_, line, _)| line));
        self.checks.resize(record.checks.len(), [0, 0]);
        for (sums, counts) in self.checks.iter_mut().zip(&record.checks) {
            *sums = [sums[0] + counts[0], sums[1] + counts[1]];
        }
    }

    /// What the runs have left untested.
    fn warnings(&self, bench: &Bench<'_>) -> Vec<String> {
        let mut warnings = Vec::new();
        let unused = (0..bench.lines.len()).filter(|line| !self.used.contains(line));
        let unused = Vec::from_iter(unused.map(|line| bench.lines[line].channel));
        if !unused.is_empty() {
            warnings.push(format!(
                "no run had a message on {}",
                wording::listed(unused)
            ));
        }
        if self.stuck_early * 2 > self.runs && crate::shapes::has_loop(bench.process.program()) {
            warnings.push(format!(
                "in {} of {} the other components soon found no way on, as happens if they need a message sooner than the code has it",
                self.stuck_early,
                counted(self.runs, "run")
            ));
        }
        for (conjunct, [checked, unchecked]) in bench.postcondition.iter().zip(&self.checks) {
            let text = brief(&conjunct.check.formula, CONJUNCT_WIDTH);
            if unchecked > checked {
                warnings.push(format!(
                    "`{text}` was mostly not checked, since it reads variables of the process that the code's messages do not show"
                ));
            } else if *checked == 0 {
                warnings.push(format!("`{text}` was not checked, since no run could end"));
            }
        }
        warnings
    }
}

impl TestReport {
    fn new(bench: &Bench<'_>, finding: Finding, warnings: Vec<String>) -> TestReport {
        let test = bench.test;
        TestReport {
            subject: printable(&format!(
                "{}: the code of `{}`",
                test.claim.name(),
                test.process
            )),
            finding,
            warnings,
            tolerance: test.tolerance.to_string(),
        }
    }

    pub(super) fn without_failure(bench: &Bench<'_>, summary: &Summary) -> TestReport {
        if summary.messages + summary.waits == 0 {
            return TestReport::new(bench, Finding::Untested, vec![]);
        }
        let text = format!(
            "{}, with {} and {}",
            counted(summary.runs, "run"),
            counted(summary.messages, "message"),
            counted(summary.waits, "wait")
        );
        TestReport::new(
            bench,
            Finding::Passed { summary: text },
            summary.warnings(bench),
        )
    }

    pub(super) fn failed(bench: &Bench<'_>, seed: u64, record: &Record) -> TestReport {
        let Ending::Failed(failure) = &record.ending else {
            return TestReport::new(bench, Finding::Untested, vec![]);
        };
        let mut trail = record.trail.clone();
        failure
            .last_step
            .iter()
            .for_each(|step| trail.push(step.clone()));
        let budget = Budget::of(limits::DEFAULT_BUDGET);
        let mut retraced = retrace_numerically(&bench.machine, &bench.starts, &trail, budget);
        // The code has its own first values, unless it has asked for the run's.
        let is_real = |var: &_| !bench.own.contains(var) || record.asked.contains(var);
        retraced.start.values.retain(|var, _| is_real(var));
        let simulated = Simulated {
            retraced,
            extent: Extent::AsAsked,
            breach: None,
        };
        let failed = Failed {
            seed,
            run: Run::simulated(bench.test.claim.goal(), simulated),
            heading: match failure.fault {
                Fault::Departure => "departure",
                Fault::Undecided => "undecided",
                Fault::Claim => "broken",
                Fault::Panic => "panic",
            },
            diagnostic: failure.diagnostic.clone(),
            log: log(bench, record),
        };
        TestReport::new(bench, Finding::Failed(Box::new(failed)), vec![])
    }

    fn failure(&self) -> Option<&Failed> {
        match &self.finding {
            Finding::Failed(failed) => Some(failed),
            _ => None,
        }
    }

    /// Whether the code has sent, received or waited, the process has allowed all of that, and the
    /// claim has held.
    pub fn passed(&self) -> bool {
        matches!(self.finding, Finding::Passed { .. })
    }

    /// What a test that has passed has left untested.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The seed of the run that has failed.
    pub fn seed(&self) -> Option<u64> {
        self.failure().map(|it| it.seed)
    }

    /// That run, made short.
    pub fn run(&self) -> Option<&Run> {
        self.failure().map(|it| &it.run)
    }

    /// The code's messages in that run, as a [`LogChecker`](crate::conform::LogChecker) reads them.
    pub fn log(&self) -> Option<&str> {
        self.failure().map(|it| it.log.as_str())
    }

    /// The statement that the code departs from, or the part of the claim that fails.
    pub fn location(&self) -> Option<&Location> {
        self.failure()?.diagnostic.place()
    }

    /// Writes the plot of a failure to a new file, and returns a line that names it.
    pub(super) fn saved_plot(&self) -> String {
        let save = |run: &Run| -> std::io::Result<std::path::PathBuf> {
            let mut file = tempfile::Builder::new()
                .prefix("chp-")
                .suffix(".svg")
                .tempfile()?;
            file.write_all(run.to_svg().as_bytes())?;
            Ok(file.keep()?.1)
        };
        match self.run().map(save) {
            Some(Ok(path)) => format!("plot: {}\n", path.display()),
            Some(Err(cause)) => format!("the plot could not be written: {cause}\n"),
            None => String::new(),
        }
    }
}

fn log(bench: &Bench<'_>, record: &Record) -> String {
    let widest = bench.lines.iter().map(|line| line.types.len()).max();
    let mut text = String::from("time,channel,value");
    for position in 2..=widest.unwrap_or_default() {
        write!(text, ",value{position}").ok();
    }
    for (time, line, values) in &record.log {
        let line = &bench.lines[*line];
        write!(text, "\n{},{}", wording::decimal(*time), line.channel).ok();
        for (ty, value) in line.types.iter().zip(values) {
            write!(text, ",{}", wording::typed(*ty, *value, wording::decimal)).ok();
        }
    }
    text + "\n"
}

/// A timeline without its middle, if it is long.
fn abridged(timeline: &str) -> String {
    let lines = Vec::from_iter(timeline.lines());
    let left_out = lines.len().saturating_sub(FIRST_LINES + LAST_LINES);
    if left_out <= FIRST_LINES {
        return lines.join("\n");
    }
    let first = lines[..FIRST_LINES].join("\n");
    let last = lines[FIRST_LINES + left_out..].join("\n");
    format!("{first}\n  … {left_out} more lines …\n{last}")
}

impl fmt::Display for TestReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subject = &self.subject;
        match &self.finding {
            Finding::Passed { summary } => writeln!(f, "{subject} passes {summary}")?,
            Finding::Untested => writeln!(
                f,
                "{subject} was not tested: no run had a message or a wait of it"
            )?,
            Finding::Failed(failed) => {
                let seed = failed.seed;
                writeln!(
                    f,
                    "{subject} fails with seed {seed}, whose run is shown shortened"
                )?;
                writeln!(f, "{}", abridged(&failed.run.to_string()))?;
                write!(f, "{}", failed.run.sparklines())?;
                writeln!(f, "{}", failed.diagnostic.render(failed.heading))?;
            }
        }
        for warning in &self.warnings {
            writeln!(f, "warning: {warning}")?;
        }
        write!(f, "tolerance: {}", self.tolerance)
    }
}

impl fmt::Debug for TestReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
