use super::by_tableau;
use crate::budget::{Budget, Work};
use crate::kernel::Sequent;
use crate::semantics::{Guide, Interpreter, State, Value};
use crate::solver::Solver;
use chp_core::internal::logic::*;
use fastrand::Rng;

const WORK: Work = Work::millis(1_000);

/// Whether `facts -> claim` is closed, in which case the kernel has checked it.
fn closes(text: &str) -> bool {
    let formula: Formula = text.parse().unwrap();
    let proof = by_tableau(
        &Sequent::new([], formula),
        &Solver::new(Budget::of(WORK), None),
    );
    proof.is_some_and(|proof| proof.theorem().is_some())
}

#[test]
fn kinks_are_split_and_denominators_cleared() {
    for valid in [
        "abs(x - y) > d && abs(z - x) <= e -> abs(z - y) > d - e",
        "min(a, b) > c -> max(a, d) > c",
        "abs(abs(x) - abs(y)) <= abs(x - y)",
        "b > 0 && x > v^2 / (2 * b) -> 2 * b * x > v^2",
        "b < 0 && x > v / b -> b * x < v",
        "r != 0 && w * r == v && v >= 0 -> abs(w) == v / abs(r)",
        "(x - p)^2 + (y - q)^2 <= r^2 && r >= 0 && p > r -> x > 0",
        "x >= 0 && y == sqrt(x) -> y^4 == x^2",
        "v >= 0 -> v * cos(a) <= v",
    ] {
        assert!(closes(valid), "{valid}");
    }
}

#[test]
fn a_bound_is_put_in_where_the_claim_is_monotone() {
    let margin = |time| format!("(a / b + 1) * (a / 2 * {time}^2 + {time} * (v + u))");
    let facts = "b > 0 && u >= 0 && v >= 0 && 0 <= t <= e";
    let grows = |more| {
        closes(&format!(
            "{facts} && {more} -> {} <= {}",
            margin("t"),
            margin("e")
        ))
    };
    assert!(grows("a >= 0"));
    assert!(grows("a >= -b && v + a * e >= 0"));
    assert!(!grows("a >= -b"));
}

#[test]
fn what_is_false_at_a_boundary_stays_open() {
    for invalid in [
        "b >= 0 && x > v / b -> b * x > v",
        "x >= 0 && y > 0 -> x * y > 0",
        "t >= 0 && x > y -> t * x > t * y",
        "abs(x) >= y -> x >= y",
        "x^2 + y^2 <= r^2 -> x <= r",
        "y == sqrt(x) -> y^2 == x",
        "x / y * y == x",
    ] {
        assert!(!closes(invalid), "{invalid}");
    }
}

#[test]
fn reads_that_the_history_makes_equal_are_equal() {
    let facts = [
        "history == event(c, w, 0)",
        "b > 0",
        "len(c) > 0 -> b * val(c) <= u",
    ];
    let facts = facts.map(|fact| fact.parse().unwrap());
    let goal = Sequent::new(facts, "w <= u / b".parse().unwrap());
    assert!(by_tableau(&goal, &Solver::new(Budget::of(WORK), None)).is_some());
}

fn term(random: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return random
            .choice(["x", "y", "z", "x", "y", "0", "1", "2"])
            .unwrap()
            .into();
    }
    let a = term(random, depth - 1);
    let b = term(random, depth - 1);
    match random.u32(..10) {
        0 => format!("abs({a})"),
        1 => format!("{}({a}, {b})", random.choice(["min", "max"]).unwrap()),
        2..8 => format!(
            "({a} {} {b})",
            random.choice(["+", "-", "*", "*", "/"]).unwrap()
        ),
        _ => a,
    }
}

fn comparison(random: &mut Rng) -> String {
    let relation = random.choice(["<", "<=", "==", "!=", ">=", ">"]).unwrap();
    let depth = random.u32(..3);
    format!("{} {relation} {}", term(random, depth), term(random, 0))
}

/// A wrong certificate would panic here, since the replay asserts that the kernel takes each.
#[test]
fn random_goals_that_close_are_true() {
    let mut random = Rng::with_seed(1);
    let mut closed = 0;
    for _ in 0..250 {
        let [a, b, c, d, e] = [(); 5].map(|()| comparison(&mut random));
        let text = format!("{a} && {b} && ({c} || {d}) -> {e}");
        if !closes(&text) {
            continue;
        }
        closed += 1;
        for _ in 0..10 {
            let state = ["x", "y", "z"]
                .into_iter()
                .fold(State::default(), |state, name| {
                    let value = Rational::from_integer(random.i32(-2..=2).into());
                    state.with(Var::real(name), Value::Real(value))
                });
            let guide = Guide::default();
            let mut interpreter = Interpreter::new(&guide, usize::MAX, Budget::of(WORK));
            assert_ne!(
                interpreter.holds(&text.parse().unwrap(), &state),
                Some(false),
                "{text}"
            );
        }
    }
    assert!(closed > 60, "{closed}");
}
