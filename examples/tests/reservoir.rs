//! The reservoir from end to end: its proof, its code, a log of that, and its monitor.

use chp_examples::reservoir::code::{Careful, Controller, Eager, Guarded, HEIGHT, PERIOD, RATE};
use chp_examples::reservoir::reservoir;
use chp_prove::Prover;
use chp_prove::conform::{ControllerTest, LogChecker, Outcome, Port, Stop};
use chp_prove::monitor::Verdict;

fn test() -> ControllerTest {
    ControllerTest::new(reservoir::in_bounds(), "controller")
        .value("height", HEIGHT)
        .value("period", PERIOD)
        .value("rate", RATE)
}

/// Connects a controller to the simulated plant.
fn connect(controller: &mut impl Controller, port: &mut Port) -> Result<(), Stop> {
    loop {
        let [level] = port.receive("level")?;
        port.send("flow", [controller.flow(port.now(), level)])?;
    }
}

#[test]
fn the_model_is_safe() {
    Prover::new()
        .deny_warnings(true)
        .assert_witnessed(reservoir::in_bounds());
}

#[test]
fn the_careful_controller_does_as_the_model_says() {
    test().assert_passes(|port| connect(&mut Careful::default(), port));
}

#[test]
fn the_eager_controller_is_caught_and_so_is_its_log() {
    let report = test()
        .run(|port| connect(&mut Eager::default(), port))
        .unwrap();
    println!("{report}");
    assert!(report.to_string().contains("this does not allow the value"));

    let log = report.log().unwrap();
    let checker = LogChecker::new(reservoir::controller())
        .value("height", HEIGHT)
        .value("period", PERIOD)
        .value("rate", RATE);
    let conformance = checker.check("eager.csv", log.as_bytes()).unwrap();
    println!("{log}\n{conformance}");
    assert_eq!(conformance.outcome(), Outcome::Departs);
    assert_eq!(conformance.line(), Some(log.lines().count() as u64));
    assert_eq!(conformance.location(), report.location());
}

#[test]
fn behind_its_monitor_the_eager_controller_is_safe() {
    let mut fallbacks = 0;
    test().assert_passes(|port| {
        let mut guarded = Guarded::new(Eager::default());
        let stop = connect(&mut guarded, port);
        fallbacks += usize::from(matches!(guarded.verdict(), Verdict::CommitmentBroken(_)));
        stop
    });
    assert!(fallbacks > 0);
}

#[test]
fn the_monitor_blames_a_bad_level_on_the_plant() {
    let mut guarded = Guarded::new(Careful::default());
    assert!(guarded.flow(0.0, 5.0) > 0.0);
    assert_eq!(guarded.flow(1.0, HEIGHT + 1.0), 0.0);
    assert!(matches!(guarded.verdict(), Verdict::AssumptionBroken(_)));
}
