//! Real code in the place of a process: what passes, what is caught, and what is said of it.

use chp_prove::chp;
use chp_prove::conform::{Arm, ControllerTest, LogChecker, Port, Stop, TestReport, Tolerance};

chp! {
    model tank {
        chan poll, set;
        process tank {
            var level = 5, flow = -0.5;
            loop { ode { der(level) = flow } until { poll ! level, set ? flow } }
        }
        process controller(period) {
            var seen;
            loop {
                poll ? seen;
                if seen <= 3.5 { set ! 0.5 } else if seen >= 9.5 { set ! -0.5 }
                wait(period)
            }
        }
        theorem in_bounds { [tank || controller(0.5)] always 3 <= tank.level <= 10 }
        theorem rare_polls { [tank || controller(2.5)] always 3 <= tank.level <= 10 }
    }

    model watch {
        const T;
        enum Order { Go, Halt }
        chan ping: (), order: (Order, real);
        process operator { loop { select { ping ! () } } }
        process motor { var told: Order, speed; loop { select { order ? (told, speed) } } }
        process dog {
            var count = 0;
            loop {
                select { ping ? () => count := count + 1, after T => order ! (Order::Halt, count) }
            }
        }
        theorem counts { T > 0 -> [operator || dog || motor] dog.count >= 0 }
    }

    model charger {
        chan charge, current, plug: bool;
        process battery {
            var q = 0, i = 0;
            loop { ode { der(q) = i } until { charge ! q, current ? i } }
        }
        process user { loop { wait(1..); { plug ! true ++ plug ! false } } }
        process manager {
            var q, on: bool = false;
            loop {
                charge ? q;
                if on && q <= 9 { current ! 2 } else { current ! 0 }
                select { plug ? on, after 0.5 }
            }
        }
        theorem safe { [battery || user || manager] always battery.q <= 10 }
    }

    model ramp {
        const limit;
        chan seen, alarm: bool;
        process plant {
            var x, rate;
            loop { rate := *; ?-3 <= rate <= 3; ode { der(x) = rate }; seen ! x }
        }
        process bell { var on: bool; loop { select { alarm ? on } } }
        process judge { var x; loop { select { seen ? x }; alarm ! (x >= limit) } }
        theorem runs { [plant || judge || bell] true }
    }

    model sums {
        var x, total;
        chan add, sum;
        process adder { loop { add ? x; total := total + x / 3; sum ! total } }
        theorem positive {
            total >= 1 && len(sum) == 0 && len(add) == 0
                -> [adder] { assume 0 <= val(add) <= 9, commit len(sum) > 0 -> val(sum) >= 1 } true
        }
        theorem small {
            total == 0 && len(sum) == 0 && len(add) == 0
                -> [adder] { assume 0 <= val(add) <= 9, commit val(sum) <= 20 } true
        }
    }
}

/// Fewer than by default, since most tests here need only a few.
fn test(claim: chp_prove::Claim, process: &str) -> ControllerTest {
    ControllerTest::new(claim, process).seeds(0..12)
}

#[track_caller]
fn failure(test: &ControllerTest, code: impl FnMut(&mut Port) -> Result<(), Stop>) -> TestReport {
    let report = test.run(code).unwrap();
    assert!(report.seed().is_some() && !report.passed(), "{report}");
    report
}

#[track_caller]
fn says(report: impl ToString, words: &str) {
    let report = report.to_string();
    assert!(report.contains(words), "{report}");
}

fn polling(period: f64, is_low: fn(f64) -> bool) -> impl FnMut(&mut Port) -> Result<(), Stop> {
    move |port| {
        loop {
            let [level] = port.receive("poll")?;
            if is_low(level) {
                port.send("set", [0.5])?;
            } else if level >= 9.5 {
                port.send("set", [-0.5])?;
            }
            port.wait(period)?;
        }
    }
}

#[test]
fn code_that_does_as_its_process_passes_without_a_warning() {
    let report = test(tank::in_bounds(), "controller").run(polling(0.5, |level| level <= 3.5));
    let report = report.unwrap();
    assert!(report.passed() && report.warnings().is_empty(), "{report}");
}

#[test]
fn a_failure_shows_its_seed_its_run_and_the_line_of_the_model() {
    let test = test(tank::in_bounds(), "controller");
    let report = failure(&test, polling(0.5, |level| level < 3.5));
    insta::assert_snapshot!(report.to_string());
    assert!(report.run().unwrap().to_svg().starts_with("<svg"));

    let seed = report.seed().unwrap();
    let again = failure(
        &test.seeds(seed..seed + 1),
        polling(0.5, |level| level < 3.5),
    );
    assert_eq!(again.to_string(), report.to_string());
}

#[test]
fn a_wait_of_the_wrong_length_is_caught_unless_it_is_tolerated() {
    let test = test(tank::in_bounds(), "controller");
    says(
        failure(&test, polling(0.501, |level| level <= 3.5)),
        "at most 0.5 pass",
    );
    says(
        failure(&test, polling(0.499, |level| level <= 3.5)),
        "has to last longer",
    );
    let tolerant = test.tolerance(Tolerance::new().time(0.002));
    tolerant.assert_passes(polling(0.501, |level| level <= 3.5));
    tolerant.assert_passes(polling(0.499, |level| level <= 3.5));
}

#[test]
fn code_that_conforms_can_still_break_a_false_claim() {
    let report = failure(
        &test(tank::rare_polls(), "controller"),
        polling(2.5, |level| level <= 3.5),
    );
    says(report, "broken: `3 <= tank.level` is false");
}

/// It waits for so many times `T`.
fn watching(patience: Option<f64>) -> impl FnMut(&mut Port) -> Result<(), Stop> {
    move |port| {
        let period = port.value("T")?;
        let mut count = 0.0;
        loop {
            match port.select(&[Arm::receive("ping")], patience.map(|it| it * period))? {
                Some(_) => count += 1.0,
                None => port.send("order", [1.0, count])?,
            }
        }
    }
}

#[test]
fn a_time_out_has_to_come_on_time() {
    let test = test(watch::counts(), "dog");
    let report = test.run(watching(Some(1.0))).unwrap();
    assert!(report.passed() && report.warnings().is_empty(), "{report}");
    says(
        failure(&test, watching(None)),
        "to receive on `ping`, which its process does not allow",
    );
    says(failure(&test, watching(Some(1.01))), "cannot last so long");
    let early = failure(&test.value("T", 60.0), watching(Some(0.5)));
    says(&early, "sends (Halt, 0) on `order`");
    says(early, "has to be 60, but is 30");
}

#[test]
fn code_that_ignores_its_time_out_is_caught() {
    let report = failure(&test(watch::counts(), "dog"), |port| {
        let period = port.value("T")?;
        loop {
            port.select(&[Arm::receive("ping")], Some(period))?;
        }
    });
    says(report, "departure");
}

#[test]
fn a_message_that_has_missed_its_time_out_is_not_owed() {
    test(charger::safe(), "manager").assert_passes(|port| {
        let mut is_on = false;
        loop {
            let [charge] = port.receive("charge")?;
            port.send("current", [if is_on && charge <= 9.0 { 2.0 } else { 0.0 }])?;
            if let Some(plug) = port.select(&[Arm::receive("plug")], Some(0.5))? {
                is_on = plug.values == [1.0];
            }
        }
    });
}

fn judging(is_high: fn(f64, f64) -> bool) -> impl FnMut(&mut Port) -> Result<(), Stop> {
    move |port| {
        let limit = port.value("limit")?;
        loop {
            let [seen] = port.receive("seen")?;
            port.send("alarm", [is_high(seen, limit).into()])?;
        }
    }
}

#[test]
fn a_flow_seeks_the_very_bound_that_the_process_tests() {
    let test = test(ramp::runs(), "judge").value("limit", 1.234);
    test.assert_passes(judging(|seen, limit| seen >= limit));
    let report = failure(&test, judging(|seen, limit| seen > limit));
    says(report.log().unwrap(), ",seen,1.234\n");
    assert!(report.log().unwrap().lines().count() <= 3, "{report}");

    let checker = LogChecker::new(ramp::judge()).value("limit", 1.234);
    let conformance = checker
        .check("log", report.log().unwrap().as_bytes())
        .unwrap();
    assert_eq!(conformance.location(), report.location());
}

fn adding(first: Option<f64>, third: fn(f64) -> f64) -> impl FnMut(&mut Port) -> Result<(), Stop> {
    move |port| {
        let mut total = first.map_or_else(|| port.value("total"), Ok)?;
        loop {
            let [x] = port.receive("add")?;
            total += third(x);
            port.send("sum", [total])?;
        }
    }
}

#[test]
fn a_process_alone_gets_messages_that_meet_its_assumption() {
    let test = test(sums::positive(), "adder").steps(40);
    test.assert_passes(adding(None, |x| x * (1.0 / 3.0)));
    test.assert_passes(adding(Some(7.0), |x| x / 3.0));
    says(failure(&test, adding(Some(0.5), |x| x / 3.0)), "total >= 1");
    says(
        failure(
            &self::test(sums::small(), "adder"),
            adding(None, |x| x / 3.0),
        ),
        "the commitment",
    );
}

#[test]
fn code_in_single_precision_needs_a_tolerance() {
    let test = test(sums::positive(), "adder").steps(40);
    let single = |x: f64| f64::from(x as f32 / 3.0);
    says(failure(&test, adding(None, single)), "raise the tolerance");
    test.tolerance(Tolerance::new().relative(1e-6))
        .assert_passes(adding(None, single));
}

#[test]
fn what_no_process_can_do_is_a_failure() {
    let test = test(sums::positive(), "adder");
    says(
        failure(&test, adding(Some(f64::NAN), |x| x)),
        "sends NaN on `sum`",
    );
    says(failure(&test, adding(Some(-1e300), |x| x)), "departure");
    says(failure(&test, |port| port.wait(-1.0)), "waits for -1");
    says(
        failure(&test, |port| port.send("sum", [1.0])),
        "here the process receives on `add`",
    );
    says(
        failure(&test, |port| port.receive::<1>("add").map(drop)),
        "the code returns",
    );
    says(
        failure(&test, |_| panic!("no such luck")),
        "panics at time 0: no such luck",
    );
}

#[test]
fn a_test_that_has_tested_little_says_so() {
    let test = test(tank::in_bounds(), "controller");
    let idle = test.run(|_| Ok(())).unwrap();
    assert!(!idle.passed());
    says(idle, "was not tested");
    let brief = test
        .steps(4)
        .run(polling(0.5, |level| level <= 3.5))
        .unwrap();
    assert_eq!(brief.warnings(), ["no run had a message on `set`"]);
}

#[test]
fn code_that_ignores_the_end_of_a_run_is_stopped() {
    test(ramp::runs(), "judge").steps(20).assert_passes(|port| {
        let limit = port.value("limit")?;
        loop {
            if let Ok([seen]) = port.receive("seen") {
                port.send("alarm", [(seen >= limit).into()]).ok();
            }
        }
    });
}

#[test]
fn a_wrong_use_is_an_error_that_names_its_cause() {
    let error =
        |test: ControllerTest, code: fn(&mut Port) -> Result<(), Stop>| test.run(code).unwrap_err();
    let dog = || test(watch::counts(), "dog");
    says(
        error(test(watch::counts(), "dogs"), |_| Ok(())),
        "did you mean `dog`?",
    );
    says(
        error(dog().value("T", -1.0), |_| Ok(())),
        "no state was found",
    );
    says(
        error(dog().value("S", 1.0), |_| Ok(())),
        "no constant or variable `S`",
    );
    says(error(dog().seeds(0..0), |_| Ok(())), "at least one seed");
    says(
        error(dog().tolerance(Tolerance::new().time(-1.0)), |_| Ok(())),
        "0 or more",
    );
    says(
        error(dog(), |port| port.send("pong", [])),
        "did you mean `ping`?",
    );
    says(
        error(dog(), |port| port.send("ping", [])),
        "never sends on `ping`",
    );
    says(
        error(dog(), |port| port.send("order", [1.0])),
        "has 2 values, but the code has 1",
    );
    says(
        error(dog(), |port| port.send("order", [2.0, 0.0])),
        "no variant of `Order`",
    );
    says(
        error(dog(), |port| port.select(&[], None).map(drop)),
        "needs an arm",
    );
    says(
        error(dog(), |port| port.value("speed").map(drop)),
        "no constant or variable `speed`",
    );
}
