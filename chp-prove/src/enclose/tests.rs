//! Enclosures hold the exact values, and the checker refuses each plan that is no counterexample.

use super::{Beat, Cue, Guess, Interval, Plan, check};
use crate::budget::{Budget, Work};
use crate::numeric::float;
use crate::semantics::{State, Value};
use crate::simulate::Subject;
use chp_core::internal::logic::*;
use fastrand::Rng;
use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};

const WORK: Work = Work::millis(2_000);
/// How far the platform's functions may be off, relative to their values.
const PLATFORM_ERROR: f64 = 1e-14;
/// How wide an enclosure may be, relative to its value.
const NARROW: f64 = 1e-9;

fn holds(range: Interval, value: &Rational) -> bool {
    let low = Rational::from_float(range.low());
    let high = Rational::from_float(range.high());
    low.is_none_or(|low| low <= *value) && high.is_none_or(|high| *value <= high)
}

#[track_caller]
fn assert_encloses(range: Interval, value: f64) {
    let slack = PLATFORM_ERROR * (1.0 + value.abs());
    assert!(
        range.low() - slack <= value && value <= range.high() + slack,
        "{value} is not in {range:?}"
    );
    assert!(range.width() <= NARROW * (1.0 + value.abs()), "{range:?}");
}

/// A fraction of any size that floats have or nearly have, and an interval around it.
fn enclosed_fraction(random: &mut Rng) -> (Rational, Interval) {
    let exponent = [0, 0, 0, 60, -60, 1_020, -1_070][random.usize(..7)];
    let value = Rational::new(random.i32(-40..=40).into(), random.i32(1..=12).into())
        * Rational::from_integer(2.into()).pow(exponent);
    let mut range = Interval::around(&value);
    if random.bool() {
        range = range.hull(Interval::point(float(&value) * 3.0 * (random.f64() - 0.5)));
    }
    (value, range)
}

#[test]
fn arithmetic_holds_the_exact_result() {
    let mut random = Rng::with_seed(1);
    for _ in 0..600 {
        let (a, x) = enclosed_fraction(&mut random);
        let (b, y) = enclosed_fraction(&mut random);
        assert!(holds(x, &a), "{a}");
        assert!(holds(x + y, &(&a + &b)), "{a} + {b}");
        assert!(holds(x - y, &(&a - &b)), "{a} - {b}");
        assert!(holds(x * y, &(&a * &b)), "{a} * {b}");
        assert!(holds(x.square(), &(&a * &a)), "{a}^2");
        assert!(holds(x.max(y), (&a).max(&b)), "max({a}, {b})");
        assert!(
            x.over(y).is_none_or(|it| holds(it, &(&a / &b))),
            "{a} / {b}"
        );
    }
}

#[test]
fn functions_agree_with_the_platform() {
    let platform = [f64::sqrt, f64::exp, f64::ln, f64::sin, f64::cos];
    let mut random = Rng::with_seed(2);
    for _ in 0..300 {
        let x = (random.f64() - 0.5) * 10f64.powi(random.i32(-6..4));
        let range = Interval::between(x, x + random.f64());
        for (function, value) in Elementary::ALL.into_iter().zip(platform) {
            let Some(at_point) = Interval::point(x).apply(function) else {
                assert!(value(x).is_nan(), "{function:?} of {x}");
                assert_eq!(range.apply(function), None);
                continue;
            };
            assert_encloses(at_point, value(x));
            let inside = Interval::point(value(range.middle()));
            assert!(range.apply(function).unwrap().contains(inside));
        }
    }
}

#[test]
fn functions_hold_their_values_to_the_last_digit() {
    let digits = |text: &str| {
        let unit = Rational::from_integer(10.into()).pow(text.len() as i32 - 1);
        text.parse::<Rational>().unwrap() / unit
    };
    for (function, argument, value) in [
        (Elementary::Sqrt, 2.0, "1414213562373095048801688724"),
        (Elementary::Exp, 1.0, "2718281828459045235360287471"),
        (Elementary::Ln, 10.0, "2302585092994045684017991454"),
        (Elementary::Sin, 1.0, "0841470984807896506652502321"),
        (Elementary::Cos, 100.0, "0862318872287683934101938513"),
    ] {
        let range = Interval::point(argument).apply(function).unwrap();
        assert!(holds(range, &digits(value)), "{function:?}: {range:?}");
    }
}

#[test]
fn extreme_arguments_give_wide_intervals_or_none() {
    for x in [f64::MAX, f64::MIN, f64::NAN, f64::INFINITY, 5e-324, 1e17] {
        for function in Elementary::ALL {
            let range = Interval::point(x).apply(function);
            assert!(range.is_none_or(|it| it.low() <= it.high()), "{x}");
        }
    }
    assert_eq!(Interval::ZERO.apply(Elementary::Ln), None);
}

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

fn near(value: f64) -> Guess {
    Guess {
        near: value,
        zero_of: None,
    }
}

fn zero_of(term: &str, value: f64) -> Guess {
    let equation = formula(&format!("{term} == x"));
    let FormulaKind::Compare(_, Term::Real(term), _) = equation.kind() else {
        panic!("{term} is no real term");
    };
    Guess {
        near: value,
        zero_of: Some(term.clone()),
    }
}

fn root(cue: Cue) -> Beat {
    Beat::Alone(vec![], cue)
}

fn component(index: usize, cue: Cue) -> Beat {
    Beat::Alone(vec![index], cue)
}

fn message(channel: &str) -> Beat {
    Beat::Message(Channel::new(channel), near(0.0))
}

/// An ODE from start to end.
fn flow(duration: Guess) -> Vec<Beat> {
    vec![root(Cue::Pass), Beat::Flow(duration), root(Cue::End)]
}

/// The last value of `x`, if the plan from this first one is shown to break the claim.
fn last_x(claim: &str, x: i32, mut plan: Plan, beats: Vec<Beat>) -> Option<Interval> {
    let claim = formula(claim);
    let x_var = Var::real("x");
    let first = Value::Real(Rational::from_integer(x.into()));
    plan.start = State::default().with(x_var, first);
    plan.run = Subject::first(&claim).map(|subject| (subject.program, beats));
    let (_, reason, enclosures) = check(&claim, &plan, &|_, _| false, Budget::of(WORK))?;
    let shown = reason.state.number(x_var);
    Some(enclosures.of(&shown).unwrap_or(Interval::around(&shown)))
}

fn refutes(claim: &str, x: i32, beats: Vec<Beat>) -> bool {
    last_x(claim, x, Plan::default(), beats).is_some()
}

#[test]
fn flows_hold_their_known_solutions() {
    type Solution = fn(f64) -> f64;
    let known: [(&str, Solution); 11] = [
        ("der(x) = -x", |t| (-t).exp()),
        ("der(x) = -20 * (x - 2)", |t| 2.0 - (-20.0 * t).exp()),
        ("der(x) = -x^2", |t| 1.0 / (1.0 + t)),
        ("der(x) = 1 / x", |t| (1.0 + 2.0 * t).sqrt()),
        ("der(x) = 9 * y, der(y) = -9 * x", |t| (9.0 * t).cos()),
        ("der(x) = sqrt(x)", |t| (1.0 + t / 2.0).powi(2)),
        ("der(x) = exp(1 - x)", |t| 1.0 + t.ln_1p()),
        ("der(x) = ln(1 + now)", |t| 1.0 + (1.0 + t) * t.ln_1p() - t),
        ("der(x) = cos(now) - sin(now)", |t| t.sin() + t.cos()),
        ("der(x) = abs(now - 1)", |t| 1.5 + (t - 1.0).powi(2) / 2.0),
        ("der(x) = min(x, 2)", |t| 2.0 + 2.0 * (t - LN_2)),
    ];
    let mut random = Rng::with_seed(3);
    for (equations, solution) in known {
        let time = f64::from(random.u32(9..32)) / 8.0;
        let claim = format!("[ode {{ {equations} }}] false");
        let range = last_x(&claim, 1, Plan::default(), flow(near(time)));
        assert_encloses(range.expect(equations), solution(time));
    }
}

#[test]
fn errors_are_carried_from_one_flow_to_the_next() {
    let claim = "[loop { u := -4 * x; ode { der(x) = u + 3 * x } }] false";
    let round = [
        root(Cue::Again(true)),
        root(Cue::Pass),
        root(Cue::Pass),
        Beat::Flow(near(0.5)),
    ];
    let mut beats = Vec::from_iter(round.iter().cycle().take(20 * round.len()).cloned());
    beats.extend([root(Cue::Again(false)), root(Cue::End)]);
    let range = last_x(claim, 1, Plan::default(), beats).unwrap();
    assert_encloses(range, ((4.0 - 1.5f64.exp()) / 3.0).powi(20));
}

#[test]
fn an_event_is_met_exactly() {
    let halved = || flow(zero_of("x - 1", LN_2));
    let decay = "[ode { der(x) = -x while x >= 1 }]";
    assert!(refutes(&format!("{decay} x > 1"), 2, halved()));
    assert!(!refutes(&format!("{decay} x >= 1"), 2, halved()));
    assert!(!refutes(&format!("{decay} x > 1"), 2, flow(near(0.7))));
    let strict = "[ode { der(x) = -x while x > 1 }] false";
    assert!(!refutes(strict, 2, halved()));
}

#[test]
fn the_domain_has_to_hold_in_between() {
    let turn = |domain: &str, time: f64| {
        let claim = format!("[ode {{ der(x) = -y, der(y) = x while {domain} }}] false");
        refutes(&claim, 1, flow(near(time)))
    };
    assert!(turn("x >= -1.000001", 6.0) && !turn("x >= -0.999999", 6.0));
    assert!(turn("y >= 0", 3.0) && !turn("y >= 0", 7.0) && !turn("y <= 0", 6.0));
    assert!(turn("x <= 1", 6.0) && !turn("x >= 1", 1e-6));
    assert!(!turn("x != 0", 2.0) && !turn("x > 0.001 || x < 0", 2.0));
    assert!(turn("x > 0.5 || y > 0.5", 2.0));
    let back = "[ode { der(x) = -y, der(y) = x while x >= 0 }] false";
    assert!(refutes(back, 1, flow(zero_of("x", FRAC_PI_2))));
    assert!(!refutes(back, 1, flow(zero_of("x", 3.0 * FRAC_PI_2))));
}

#[test]
fn a_flow_needs_a_solution() {
    let reaches = |slope: &str, time: f64| {
        let claim = format!("[ode {{ der(x) = {slope} }}] false");
        refutes(&claim, 1, flow(near(time)))
    };
    assert!(reaches("x^2", 0.9) && !reaches("x^2", 1.1));
    assert!(reaches("-1 / x", 0.4) && !reaches("-1 / x", 0.6));
    assert!(!reaches("sqrt(1 - now)", 2.0) && !reaches("1 / y", 1.0));
    for time in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(!reaches("x", time));
    }
}

#[test]
fn a_value_outside_a_domain_decides_nothing() {
    for claim in ["sqrt(x) > 5", "ln(x + 1) > 5", "1 / (x + 1) > 5"] {
        assert!(!refutes(claim, -1, vec![]) && refutes(claim, 1, vec![]));
    }
}

#[test]
fn a_root_has_to_exist() {
    let chosen = |term: &str, value: f64| {
        let claim = format!("[x := *; ?{term} == 0] false");
        let choice = root(Cue::Choose(zero_of(term, value)));
        let beats = vec![choice, root(Cue::Pass), root(Cue::End)];
        last_x(&claim, 0, Plan::default(), beats)
    };
    assert_encloses(chosen("x^2 - 2", SQRT_2 + 1e-7).unwrap(), SQRT_2);
    assert_eq!(chosen("(x^2 - 2)^2 + 1 / 10^40", SQRT_2), None);
    assert_eq!(chosen("1 / (x^2 - 2)", SQRT_2), None);
}

#[test]
fn coupled_roots_have_to_exist() {
    let solved = |one: &str, other: &str| {
        let system = [("x", one), ("y", other)];
        let system = system.map(|(var, term)| (Var::real(var), zero_of(term, SQRT_2)));
        let plan = Plan {
            roots: vec![system.to_vec()],
            ..Plan::default()
        };
        last_x(
            &format!("{one} == 0 && {other} == 0 -> false"),
            0,
            plan,
            vec![],
        )
    };
    assert_encloses(solved("x^2 + y^2 - 4", "x - y").unwrap(), SQRT_2);
    assert_eq!(solved("x^2 + y^2 - 4", "x * y - 2 - 1 / 10^30"), None);
}

#[test]
fn components_have_to_agree() {
    let exchange = |left: &str, right: &str| {
        let ends = [component(0, Cue::End), component(1, Cue::End)];
        let mut beats = vec![root(Cue::Pass), message("a")];
        beats.extend(ends.into_iter().chain([root(Cue::Join), root(Cue::End)]));
        refutes(&format!("[{{ {left} }} || {{ {right} }}] false"), 0, beats)
    };
    assert!(exchange("a ! exp(1)", "a ? y") && exchange("a ! exp(1)", "a ! exp(1)"));
    assert!(!exchange("a ! exp(1)", "a ! exp(1) + 1 / 10^30"));
    assert!(!exchange("a ! 1", "b ? y; a ? y") && !exchange("a ! 1", "a ? y; a ? y"));
}

#[test]
fn time_passes_for_all_components_or_none() {
    let beside = |other: &str| {
        let beats = vec![
            root(Cue::Pass),
            component(0, Cue::Pass),
            component(1, Cue::Pass),
            Beat::Flow(near(1.0)),
            component(0, Cue::End),
            component(1, Cue::End),
            root(Cue::Join),
            root(Cue::End),
        ];
        refutes(
            &format!("[ode {{ der(x) = x }} || {other}] false"),
            1,
            beats,
        )
    };
    assert!(beside("ode { der(y) = 1 while y <= 1 }"));
    assert!(!beside("ode { der(y) = 1 while y < 1 }") && !beside("y := 1"));
}

#[test]
fn a_run_breaks_off_only_under_always() {
    let program = "[ode { der(x) = x }; x := 0]";
    let ending = |cue: Cue| vec![root(Cue::Pass), Beat::Flow(near(1.0)), root(cue)];
    assert!(refutes(
        &format!("{program} always x <= 2"),
        1,
        ending(Cue::BreakOff)
    ));
    for cue in [Cue::BreakOff, Cue::End, Cue::Join, Cue::Again(false)] {
        assert!(!refutes(&format!("{program} x <= 2"), 1, ending(cue)));
    }
}

#[test]
fn an_assumption_has_to_hold_until_the_commitment_breaks() {
    let breaks = |assumption: &str| {
        let contract = format!("{{ assume {assumption}, commit len(b) == 0 }}");
        let claim = format!("[a ! exp(1); b ! 0; x := 1]{contract} true");
        refutes(&claim, 0, vec![message("a"), message("b")])
    };
    assert!(breaks("val(a) < 3") && breaks("len(b) == 0"));
    assert!(!breaks("val(a) < 2") && !breaks("len(a) != 1 || len(b) == 1"));
}
