//! Testing real code in the place of one component, with the simulator for the others.

mod bench;
mod call;
mod claim;
mod port;
mod record;
mod report;
mod runs;
mod session;
mod shorten;
mod stand_in;
mod world;

pub use port::{Arm, Message, Port, Stop};
pub use report::TestReport;

use super::Tolerance;
use crate::budget::limits;
use bench::Bench;
use chp_core::{Claim, Error};
use record::Ending;
use report::Summary;
use session::Code;
use std::io::Write;
use std::ops::Range;

/// Tests a controller in ordinary Rust against its process in a theorem.
///
/// The controller is a closure that talks to the other components through a [`Port`]. It is called
/// once for each run, and has to do the same whenever it gets the same messages.
///
/// ```
/// use chp_prove::chp;
/// use chp_prove::conform::ControllerTest;
///
/// chp! {
///     pub model relay {
///         var x, y;
///         chan ask, answer;
///         process client { loop { x := *; ask ! x; answer ? x } }
///         process limiter { loop { ask ? y; answer ! min(y, 10) } }
///         theorem limited { x <= 10 -> [client || limiter] x <= 10 }
///     }
/// }
///
/// # fn main() {
/// ControllerTest::new(relay::limited(), "limiter").assert_passes(|port| {
///     loop {
///         let [asked] = port.receive("ask")?;
///         port.send("answer", [asked.min(10.0)])?;
///     }
/// });
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ControllerTest {
    claim: Claim,
    process: String,
    values: Vec<(String, f64)>,
    seeds: Range<u64>,
    steps: usize,
    tolerance: Tolerance,
}

impl ControllerTest {
    /// For the component of a theorem that has this name, or was given it with `as`.
    pub fn new(claim: impl Into<Claim>, process: &str) -> ControllerTest {
        ControllerTest {
            claim: claim.into(),
            process: process.into(),
            values: vec![],
            seeds: 0..limits::CONTROLLER_RUNS,
            steps: limits::CONTROLLER_STEPS,
            tolerance: Tolerance::new(),
        }
    }

    /// Fixes a constant, or the first value of a variable. Each run draws the others from the
    /// theorem's precondition.
    pub fn value(mut self, name: &str, value: f64) -> ControllerTest {
        self.values.push((name.into(), value));
        self
    }

    /// One run is made for each. The default is `0..100`.
    pub fn seeds(mut self, seeds: Range<u64>) -> ControllerTest {
        self.seeds = seeds;
        self
    }

    /// About how many messages and flows each run has. The default is 300.
    pub fn steps(mut self, steps: usize) -> ControllerTest {
        self.steps = steps.min(limits::SIMULATION_STEPS);
        self
    }

    /// How far the code's values and waits may be from those of the process.
    pub fn tolerance(mut self, tolerance: Tolerance) -> ControllerTest {
        self.tolerance = tolerance;
        self
    }

    /// Makes the runs, up to the first that fails. An error means that the test cannot be set up,
    /// or that the code uses its port wrongly.
    pub fn run(
        &self,
        mut controller: impl FnMut(&mut Port<'_>) -> Result<(), Stop>,
    ) -> Result<TestReport, Error> {
        let code: Code<'_> = &mut controller;
        let bench = Bench::new(self)?;
        let mut summary = Summary::default();
        for seed in self.seeds.clone() {
            let record = session::random(&bench, seed, code);
            summary.add(&bench, &record);
            match record.ending {
                Ending::Misuse(error) => return Err(error),
                Ending::Failed(_) => {
                    let short = shorten::shortened(&bench, record, code);
                    return Ok(TestReport::failed(&bench, seed, &short));
                }
                Ending::Done | Ending::Stuck => {}
            }
        }
        Ok(TestReport::without_failure(&bench, &summary))
    }

    /// Panics with the report unless the test [passes](TestReport::passed). The plot of a failure
    /// is written among the temporary files, and warnings go to standard error.
    #[track_caller]
    pub fn assert_passes(&self, controller: impl FnMut(&mut Port<'_>) -> Result<(), Stop>) {
        let report = match self.run(controller) {
            Ok(report) => report,
            Err(error) => panic!("\n{error}\n"),
        };
        assert!(report.passed(), "\n{report}\n{}", report.saved_plot());
        if !report.warnings().is_empty() {
            // The test harness hides what `eprintln!` prints in a test that passes, but not this.
            writeln!(std::io::stderr(), "\n{report}").ok();
        }
    }
}
