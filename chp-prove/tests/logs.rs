//! Which logs conform to a process, and which row is blamed in those that do not.

use chp_prove::Program;
use chp_prove::conform::{Conformance, LogChecker, Outcome, Tolerance};

fn checker(process: &str) -> LogChecker {
    LogChecker::new(process.parse::<Program>().unwrap())
}

/// Rows are parted by `;`, and cells by spaces.
fn check(checker: &LogChecker, rows: &str) -> Conformance {
    let rows = rows.split(';').map(|row| row.trim().replace(' ', ","));
    let log = format!("time,channel,value\n{}", Vec::from_iter(rows).join("\n"));
    checker.check("log.csv", log.as_bytes()).unwrap()
}

#[track_caller]
fn conforms(checker: &LogChecker, rows: &str) {
    let conformance = check(checker, rows);
    assert!(conformance.conforms(), "{conformance}");
}

/// The last row is the first that no run explains.
#[track_caller]
fn departs(checker: &LogChecker, rows: &str) -> String {
    let conformance = check(checker, rows);
    let expected = (Outcome::Departs, Some(rows.split(';').count() as u64));
    assert_eq!(
        (conformance.outcome(), conformance.row()),
        expected,
        "{conformance}"
    );
    conformance.to_string()
}

#[track_caller]
fn is_undecided(checker: &LogChecker, rows: &str, why: &str) {
    let conformance = check(checker, rows);
    assert_eq!(conformance.outcome(), Outcome::Undecided, "{conformance}");
    assert!(conformance.to_string().contains(why), "{conformance}");
    assert!(
        !conformance.to_string().contains("has ended"),
        "{conformance}"
    );
}

const POLLING: &str = "loop {
    poll ? seen;
    if seen <= 3.5 { set ! 0.5 } else if seen >= 9.5 { set ! -0.5 }
    wait(0.1)
}";

#[test]
fn each_kind_of_departure_points_at_its_statement() {
    let polling = checker(POLLING);
    conforms(
        &polling,
        "0 poll 5; 0.1 poll 3.5; 0.1 set 0.5; 0.2 poll 9.5; 0.2 set -0.5; 0.3 poll 7",
    );
    let reports = [
        "0 poll 3; 0 set 0.7",
        "0 poll 3; 0 set 0.5001",
        "0 poll 3.5; 0.1 poll 4",
        "0 poll 5; 0 set 0.5",
        "0 poll 5; 0.25 poll 5",
        "0 poll 5; 0.05 poll 5",
        "0 poll 3; 0.05 set 0.5",
    ];
    insta::assert_snapshot!(reports.map(|rows| departs(&polling, rows)).join("\n\n"));
}

#[test]
fn a_process_that_has_ended_sends_no_more() {
    let once = checker("a ! 1; b ! 2");
    conforms(&once, "");
    conforms(&once, "7 a 1");
    assert!(departs(&once, "7 a 1; 7 b 2; 7 a 1").contains("has ended"));
}

#[test]
fn the_start_time_is_unknown_unless_it_is_given() {
    let late = checker("wait(5); a ! now");
    conforms(&late, "3 a 3");
    departs(&late, "3 a 5");
    conforms(&late.clone().value("now", 0.0), "5 a 5");
    departs(&late.value("now", 0.0), "3 a 3");
}

#[test]
fn start_values_are_solved_for() {
    let car = checker("loop { pos ! x; ode { der(x) = v, der(v) = 2 } }");
    conforms(&car, "0 pos 1; 1 pos 5; 2 pos 11; 4 pos 29");
    departs(&car, "0 pos 1; 1 pos 5; 2 pos 11; 4 pos 30");
    departs(&car.value("v", 0.0), "0 pos 1; 1 pos 5");
}

#[test]
fn constants_are_solved_for_and_named() {
    let control = checker("loop { a ? y; b ! gain * (goal - y); wait(period) }");
    let rows = "0 a 1; 0 b 18; 0.5 a 4; 0.5 b 12; 1 a 0; 1 b";
    let report = check(&control, &format!("{rows} 20")).to_string();
    for solved in ["`gain = 2`", "`goal = 10`", "`period = 0.5`"] {
        assert!(report.contains(solved), "{report}");
    }
    departs(&control, &format!("{rows} 21"));
}

#[test]
fn an_unknown_threshold_stays_on_one_side() {
    let relay = checker("loop { a ? x; if x > 0.1 * limit { b ! 1 } else { b ! 0 } }");
    conforms(&relay, "0 a 5; 0 b 1; 0 a 3; 0 b 0; 0 a 4; 0 b 1");
    departs(&relay, "0 a 5; 0 b 1; 0 a 3; 0 b 0; 0 a 6; 0 b 0");
    departs(&relay, "0 a 0.7; 0 b 1; 0 a 0.7; 0 b 0");
}

#[test]
fn a_hidden_choice_shows_later() {
    let walk = checker("x := 0; loop { { x := x + 1 ++ x := x + 10 }; { tick ! 0 ++ show ! x } }");
    conforms(&walk, "0 tick 0; 0 tick 0; 0 show 21; 0 show 22");
    departs(&walk, "0 tick 0; 0 tick 0; 0 show 20");
    let noisy = checker("loop { n := *; ?-1 <= n < 1; a ! x + n }");
    conforms(&noisy, "0 a 5; 0 a 6.9; 0 a 5.5");
    departs(&noisy, "0 a 5; 0 a 6.9; 0 a 7");
}

#[test]
fn a_value_outside_its_range_is_blamed_on_the_test() {
    let report = departs(
        &checker("loop { a ? m; u := *; ?0 <= u < m; b ! u }"),
        "0 a 2; 0 b 2",
    );
    assert!(
        report.contains("sends at least 0 and less than 2 on `b`"),
        "{report}"
    );
    assert!(report.contains("does not allow the value"), "{report}");
}

#[test]
fn rounds_without_a_message_are_counted() {
    let ticking =
        checker("n := 0; loop { select { ask ! n, after 0.01 => n := n + 1 } }").value("now", 0.0);
    conforms(&ticking, "12.345 ask 1234; 12.35 ask 1234; 12.37 ask 1236");
    departs(&ticking, "12.345 ask 1234; 12.37 ask 1237");
    let vague = checker("loop { wait(2..=3); { a ! 0 ++ skip } }");
    conforms(&vague, "0 a 0; 2.5 a 0; 6.5 a 0; 100 a 0");
    departs(&vague, "0 a 0; 2.5 a 0; 6 a 0");
}

#[test]
fn a_time_out_has_to_be_taken() {
    let watchdog = checker("loop { select { ping ? x, after 1 => alarm ! 1 } }");
    conforms(
        &watchdog,
        "0 ping 0; 1 ping 0; 2 alarm 1; 3 alarm 1; 3.2 ping 0",
    );
    departs(&watchdog, "0 ping 0; 1.5 ping 0");
    departs(&watchdog, "0 ping 0; 0.9 alarm 1");
}

#[test]
fn speeds_may_change_any_number_of_times_between_two_rows() {
    let leader = checker(
        "w := 0; loop {
            { v := *; ?0 <= v <= 10; { vel ! v ++ skip } ++ pos ! x; w := 0 };
            ode { der(w) = 1, der(x) = v while w <= 2 }
        }",
    );
    let rows = "0 pos 0; 1 pos 10; 1.5 vel 3; 2 pos 10; 3 vel 0; 4 pos 25";
    conforms(&leader, rows);
    for last in ["5 pos 35.1", "5 pos 24.9", "5 vel 11", "6.1 pos 30"] {
        departs(&leader, &format!("{rows}; {last}"));
    }
}

#[test]
fn a_domain_holds_between_two_rows() {
    let thrown =
        checker("x := 0; v := 2; go ! 0; ode { der(x) = v, der(v) = -2 while x <= top }; at ! x");
    conforms(&thrown.clone().value("top", 1.0), "0 go 0; 1.7 at 0.51");
    departs(&thrown.value("top", 0.9999), "0 go 0; 1.7 at 0.51");
}

#[test]
fn an_event_between_two_rows_is_found() {
    let ball = checker(
        "x := 5; v := 0; loop {
            ode { der(x) = v, der(v) = -10 while x >= 0 }
            { height ! x ++ ?x == 0 && v < 0; v := -v / 2 }
        }",
    )
    .value("now", 0.0);
    conforms(
        &ball,
        "0.5 height 3.75; 1.5 height 1.25; 2.25 height 0.3125",
    );
    departs(&ball, "0.5 height 3.75; 1.5 height 1.3");
}

#[test]
fn an_ode_without_a_polynomial_solution_is_integrated() {
    let cooled = |time: f64| 20.0 * (-0.1 * time).exp();
    let room = checker("loop { ode { der(x) = -0.1 * x } until { temp ! x, poke ? y } }");
    let rows = format!(
        "0 poke 0; 1 poke 0; 2 temp {}; 9 temp {}",
        cooled(2.0),
        cooled(9.0)
    );
    conforms(&room, &rows);
    departs(&room, &format!("{rows}; 10 temp {}", cooled(10.001)));

    let switching = checker(
        "x := 20; ode { der(x) = -0.1 * x while x >= 18 }; ?x == 18; ode { der(x) = 1 }; temp ! x",
    )
    .value("now", 0.0);
    let warmed = 18.0 + 3.0 - 10.0 * (20.0f64 / 18.0).ln();
    conforms(&switching, &format!("3 temp {warmed}"));
    departs(&switching, &format!("3 temp {}", warmed + 0.001));
}

/// Rows on `pos` for a position at each half second.
fn sampled(count: u32, position: impl Fn(f64) -> f64) -> String {
    let times = (0..count).map(|index| f64::from(index) / 2.0);
    Vec::from_iter(times.map(|time| format!("{time} pos {}", position(time)))).join(";")
}

#[test]
fn the_hidden_state_of_a_linear_ode_is_solved_for() {
    let spring = checker("loop { pos ! x; ode { der(x) = v, der(v) = 4 * (rest - x) } }");
    let swinging = |time: f64| 7.0 + 3.0 * (2.0 * time + 1.0).sin();
    let rows = sampled(3, swinging);
    let spring_for =
        checker("loop { pos ! x; ode { der(x) = v, der(v) = 4 * (rest - x) } for 0.5 }");
    for spring in [spring, spring_for] {
        conforms(&spring, &sampled(60, swinging));
        departs(&spring, &format!("{rows}; 1.5 pos {}", swinging(1.501)));
    }

    let lag = checker("loop { pos ! x; u := *; ?0 <= u <= 1; ode { der(x) = u - x } for 1 }");
    conforms(&lag, "0 pos 0; 1 pos 0.63; 2 pos 0.24; 3 pos 0.5");
    departs(&lag, "0 pos 0; 1 pos 0.64");
    conforms(
        &checker("go ! 0; ode { der(x) = -x } for 20; pos ! x"),
        "0 go 0; 20 pos 0.001",
    );
    departs(&lag, "0 pos 0; 1 pos 0.63; 2 pos 0.23");
}

#[test]
fn one_hidden_value_of_another_ode_is_searched_for() {
    let growing = checker("loop { pos ! x; ode { der(x) = rate * x * (1 - x) } for 0.5 }");
    let rows = sampled(20, |time| 1.0 / (1.0 + 9.0 * (-0.7 * time).exp()));
    conforms(&growing, &rows);
    // Another rate might fit, since the search finds only one.
    is_undecided(
        &growing,
        &format!("{rows}; 10 pos 0.5"),
        "could not be solved for",
    );
}

#[test]
fn functions_and_cases_of_unknowns_are_solved_for() {
    let clamped = checker("loop { a ? y; b ! min(max(y + bias, -1), 1) }");
    conforms(&clamped, "0 a 5; 0 b 1; 0 a -9; 0 b -1; 0 a 0; 0 b 0.5");
    departs(&clamped, "0 a 5; 0 b 1; 0 a 6; 0 b 0.5");
    conforms(&checker("a ! sqrt(x); a ! x"), "0 a 3; 0 a 9");
    departs(&checker("a ! exp(x); a ! x"), "0 a 1; 0 a 0.1");
    conforms(&checker("a ! x^2; a ! x"), "0 a 4; 0 a -2");
    departs(&checker("a ! x^2 + y^2"), "0 a -1");
    conforms(&checker("a ! x^2 + y^2; a ! x * y"), "0 a 25; 0 a 12");
    departs(&checker("a ! x^2 + y^2; a ! x * y"), "0 a 25; 0 a 13");
    departs(
        &checker("a ? x; ?exists |y| 0 < y < x; b ! 0"),
        "0 a 0; 0 b 0",
    );
}

#[test]
fn messages_have_types_and_several_values() {
    let typed = checker(
        "chan state: (real, bool), go: (); var on: bool;
        loop { go ? (); state ! (x, on); on := !on; x := x + 1 }",
    );
    conforms(
        &typed,
        "0 go; 0 state 3 TRUE; 0 go (); 0 state 4 false; 0 go; 0 state 5 1",
    );
    assert!(
        departs(&typed, "0 go; 0 state 3 true; 0 go; 0 state 4 true").contains("false as value 2")
    );
    assert!(
        departs(&typed, "0 go; 0 state 3 true; 0 go; 0 state 5 false").contains("4 as value 1")
    );
}

#[test]
fn a_composition_is_followed_in_all_its_components() {
    let pair = checker(
        "loop { wait(1); a ! 1 } || loop { select { a ? x }; wait(..=0.5); b ! x + 1 } || loop { wait(0.7); c ! 0 }",
    )
    .value("now", 0.0);
    conforms(&pair, "0.7 c 0; 1 a 1; 1.4 b 2; 1.4 c 0; 2 a 1; 2 b 2");
    conforms(&pair, "0.7 c 0; 1 a 1; 1.4 c 0; 1.4 b 2");
    departs(&pair, "0.7 c 0; 1 a 1; 1.4 c 0; 1.6 b 2");
    departs(&pair, "1 a 1");
    conforms(&checker("{ a ! 1 || ?false }; b ! 2"), "0 a 1");
    conforms(
        &checker("{ a ! 1; wait(1) || wait(..) }; b ! 2"),
        "0 a 1; 1 b 2",
    );
    departs(
        &checker("{ a ! 1; wait(1) || wait(..=0.5) }; b ! 2"),
        "0 a 1; 1 b 2",
    );
}

#[test]
fn what_is_not_followed_is_undecided_and_never_conforms() {
    is_undecided(
        &checker("a ? x; b ! 1 / x"),
        "0 a 0; 0 b 7",
        "division by 0",
    );
    is_undecided(
        &checker("a ? x; ?forall |y| y > x; b ! 0"),
        "0 a 0; 0 b 0",
        "quantifier",
    );
    is_undecided(
        &checker("x := 0; loop { x := x + 2 }; a ! x"),
        "0 a 7",
        "too many runs",
    );
    let explosive = checker("x := 1; a ! 0; ode { der(x) = x^2 }; a ! 0");
    conforms(&explosive, "0 a 0; 0.9 a 0");
    is_undecided(&explosive, "0 a 0; 1.1 a 0", "cannot be followed");
}

#[test]
fn a_tolerance_is_carried_through_the_arithmetic() {
    let amplifier = checker("loop { a ? x; b ! 10 * x; wait(1 / 3) }");
    let rows = "0 a 0.123; 0 b 1.234; 0.333 a 0.5; 0.333 b 4.996; 0.667 a 1";
    assert_eq!(check(&amplifier, rows).row(), Some(2));
    let tolerant = amplifier.tolerance(Tolerance::new().absolute(0.0005).time(0.001));
    conforms(&tolerant, rows);
    departs(&tolerant, "0 a 0.123; 0 b 1.236");
    departs(&tolerant, "0 a 0.123; 0 b 1.234; 0.335 a 0");
}

#[test]
fn very_small_numbers_need_a_smaller_tolerance() {
    let tiny = checker("a ! 0.000000000001");
    conforms(&tiny, "0 a 2e-12");
    departs(&tiny.tolerance(Tolerance::new().absolute(0.0)), "0 a 2e-12");
}

/// A filter whose bounds on errors would more than double with each row.
fn filtered(rows: usize, show: impl Fn(f64) -> String) -> String {
    let mut state = [0.0; 2];
    let row = |index: usize| {
        let input = (index as f64).sin();
        state = [1.8 * state[0] - 0.81 * state[1] + 0.01 * input, state[0]];
        format!(
            "{index} a {}; {index} b {}",
            show(input),
            show(2.0 * state[0])
        )
    };
    Vec::from_iter((0..rows).map(row)).join(";")
}

#[test]
fn errors_do_not_grow_until_anything_conforms() {
    let filter = checker(
        "y := 0; z := 0; loop { a ? x; n := 1.8 * y - 0.81 * z + 0.01 * x; z := y; y := n; b ! 2 * y; wait(1) }",
    );
    let exact = filtered(500, |value| value.to_string());
    conforms(&filter, &exact);
    departs(&filter, &format!("{exact}; 500 a 0; 500 b 0.2"));

    let filter = filter.tolerance(Tolerance::new().absolute(0.0005));
    let rounded = filtered(500, |value| format!("{value:.3}"));
    conforms(&filter, &rounded);
    is_undecided(&filter, &format!("{rounded}; 500 a 0; 500 b 0.2"), "add up");
}

#[test]
fn cases_that_no_message_tells_apart_are_put_together_again() {
    let relay = checker(
        "on := 0; loop { a ? x; if x <= low { on := 1 } else if x >= high { on := 0 }; b ! on }",
    );
    let mut is_on = false;
    let round = |index: u32| {
        let seen = 3.0 * (f64::from(index) / 10.0).sin();
        is_on = seen <= -1.0 || (is_on && seen < 1.0);
        format!("0 a {seen}; 0 b {}", u8::from(is_on))
    };
    let rows = Vec::from_iter((0..300).map(round)).join(";");
    conforms(&relay, &rows);
    departs(&relay, &format!("{rows}; 0 a 2; 0 b 1"));

    // The hull of these cases has a state that neither has.
    let corner = checker("?x <= 0 && y <= 0 || x > 0 && y <= 1; a ! 0; a ! x; a ! y");
    conforms(&corner, "0 a 0; 0 a 1; 0 a 1");
    departs(&corner, "0 a 0; 0 a -1; 0 a 1");
}
