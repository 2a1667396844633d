//! Random runs: simulations, and counterexamples that unrolling does not reach.

use chp_prove::{Claim, Prover, Run, Status, Var, parse_models, prove};
use std::time::Duration;

const STEPS: usize = 60;
const SEEDS: u64 = 5;

fn claim(items: &str) -> Claim {
    let text = format!("model m {{ const P; var x, y, t, u, n, s, open; chan a, b;\n{items}\n}}");
    parse_models("m.chp", &text).unwrap().remove(0)
}

fn runs(items: &str) -> Vec<Run> {
    let run = |seed| Prover::new().simulate(claim(items), seed, STEPS).unwrap();
    (0..SEEDS).map(run).collect()
}

fn values(run: &Run, name: &str) -> Vec<f64> {
    let series = run.series(Var::real(name)).into_iter();
    series.map(|(_, value)| value).collect()
}

/// A door that opens when a cart is exactly at a mark, and closes exactly 3 s later.
const DOOR: &str = "process cart { loop {
        { ?x == 7; a ! 0; x := 0 ++ skip }; u := *; ?1 <= u <= 2; ode { der(x) = u while x <= 7 }
    } }
    process door { loop {
        { a ? y; open := 1; t := 0 ++ ?open == 1 && t == 3; open := 0; n := n + 1 ++ skip };
        ode { der(t) = 1 while open == 0 || t <= 3 }
    } }";

#[test]
fn a_simulation_meets_guards_and_deadlines_again_and_again() {
    let theorem = "theorem it { x == 0 && open == 0 && n == 0 -> [cart || door] n >= 0 }";
    for run in runs(&format!("{DOOR} {theorem}")) {
        assert!(run.is_finished() && !run.is_numerical(), "{run}");
        assert!(!run.breaks_claim(), "{run}");
        assert!(values(&run, "n").contains(&2.0), "{run}");
    }
}

#[test]
fn both_ends_of_a_range_are_drawn() {
    let runs = runs("theorem it { [loop { u := *; ?3 <= u <= 8; ode { der(x) = u } }] true }");
    let drawn: Vec<f64> = runs.iter().flat_map(|run| values(run, "u")).collect();
    assert!(drawn.contains(&3.0) && drawn.contains(&8.0), "{drawn:?}");
    assert!(drawn.iter().any(|u| 3.0 < *u && *u < 8.0), "{drawn:?}");
}

#[test]
fn a_simulation_backs_out_of_dead_ends() {
    let body = "{ s := 1 ++ skip }; ?s == 0 || n < 3; n := n + 1; ode { der(now) = 1 }";
    for run in runs(&format!(
        "theorem it {{ s == 0 && n == 0 -> [loop {{ {body} }}] true }}"
    )) {
        assert!(values(&run, "n").contains(&20.0), "{run}");
    }
}

#[test]
fn an_irrational_start_gives_a_numerical_run() {
    for run in runs("theorem it { x^2 == 2 && x > 0 -> [loop { ode { der(y) = x } }] x > 1 }") {
        assert!(run.is_finished() && run.is_numerical(), "{run}");
        assert!((values(&run, "x")[0] - 2f64.sqrt()).abs() < 1e-6, "{run}");
    }
}

#[test]
fn a_simulation_says_that_it_breaks_the_claim() {
    for run in runs("theorem it { n == 0 -> [loop { n := n + 1; a ! n }] n <= 2 }") {
        assert!(run.breaks_claim(), "{run}");
        assert!(run.to_string().contains("`n <= 2` is false"), "{run}");
    }
}

#[test]
fn many_simulations_find_a_breach_and_shorten_it() {
    let bounded = |bound: &str| {
        let body = "u := *; ?0 <= u <= 1; x := u + y; y := u";
        claim(&format!(
            "theorem it {{ x == 0 && y == 0 -> [loop {{ {body} }}] x {bound} }}"
        ))
    };
    let search = |bound| {
        Prover::new()
            .find_breach(bounded(bound), 0..=20, STEPS)
            .unwrap()
    };
    let (_, run) = search("< 2").unwrap();
    assert_eq!(run.to_string().matches("chooses u").count(), 2, "{run}");
    assert!(search("<= 2").is_none());
}

#[test]
fn a_bug_after_many_cycles_is_refuted_by_a_short_run() {
    let theorem = "theorem it { x == 0 && open == 0 && n == 0 -> [cart || door] n < 5 }";
    let verdict = prove(claim(&format!("{DOOR} {theorem}")));
    let run = verdict.counterexample().expect("a refutation");
    assert_eq!(run.to_string().matches("sends").count(), 5, "{run}");
}

#[test]
fn the_horn_solver_finds_numbers_that_no_random_run_hits() {
    let verdict = prove(claim(
        "process sensor { loop { t := 0; ode { der(t) = 1 while t <= 10 }; ?t >= 1; a ! t } }
        process meter { loop { ode { der(now) = 1 }; a ? u; s := s + 3 * u - y; y := u; n := n + 1 } }
        theorem it { n == 0 && s == 0 && y == 0 -> [sensor || meter] !(n == 9 && s == 77 && 7 * y == 31) }",
    ));
    assert!(verdict.is_refuted(), "{verdict}");
    let stats = verdict.stats().to_string();
    assert!(
        stats.contains("product") && !stats.contains("inference"),
        "{stats}"
    );
}

#[test]
fn rounding_refutes_nothing() {
    let sum = "loop { x := x + 0.1; y := y + 0.3 }";
    let verdict = prove(claim(&format!(
        "theorem it {{ x == 0 && y == 0 -> [{sum}] 3 * x <= y }}"
    )));
    assert!(verdict.is_proved(), "{verdict}");
}

fn suspected(theorem: &str) -> String {
    let prover = Prover::new().budget(Duration::from_millis(500));
    let verdict = prover.prove(claim(&format!("theorem it {{ {theorem} }}")));
    assert_eq!(verdict.status(), Status::Unknown, "{verdict}");
    assert!(verdict.counterexample().is_none());
    verdict.to_string()
}

#[test]
fn a_run_that_cannot_be_enclosed_is_shown_but_is_no_refutation() {
    let circle = "ode { der(x) = -y, der(y) = x }; ?x^2 + y^2 == 1";
    let report = suspected(&format!("x == 1 && y == 0 -> [{circle}] x >= 0.5"));
    assert!(report.contains("most likely false"), "{report}");
}

#[test]
fn a_refutation_by_enclosures_says_so() {
    let verdict = prove(claim(
        "theorem it { x == 1 -> [ode { der(x) = -x } for 1] x >= 0.5 }",
    ));
    let run = verdict.counterexample().expect("a refutation");
    assert!(run.is_enclosed() && !run.is_numerical(), "{run}");
    for text in [
        "are enclosures",
        "x = ≈0.3679",
        "x in [0.3678794411, 0.3678794412]",
    ] {
        assert!(run.to_string().contains(text), "{run}");
    }
    assert!(run.to_svg().contains("enclosures"));
}

#[test]
fn an_exact_run_is_preferred() {
    let either = "ode { der(x) = x } ++ y := *; ?y == 17.3; x := y";
    let verdict = prove(claim(&format!(
        "theorem it {{ x == 1 -> [loop {{ {either} }} || loop {{ ode {{ der(t) = 1 }} }}] x <= 2 }}"
    )));
    let run = verdict.counterexample().expect("a refutation");
    assert!(!run.is_enclosed(), "{run}");
}

#[test]
fn a_claim_that_barely_holds_is_not_refuted() {
    let prover = Prover::new().budget(Duration::from_millis(80));
    for theorem in [
        "x == 1 -> [ode { der(x) = -x } for 1] x > 0.36787944117144232",
        "x == 1 -> [ode { der(x) = x } for 1] x == exp(1)",
        "x == 0 && y == 0 -> [ode { der(x) = 1 - x, der(y) = x } for ..=40] x < 1",
        "x^2 == 2 && x > 0 -> [ode { der(y) = x * y }] x > 1.41421356237309504",
        "x == 0 -> [ode { der(x) = cos(now) }; ?x == 0.5] sin(x)^2 + cos(x)^2 == 1",
    ] {
        let verdict = prover.prove(claim(&format!("theorem it {{ {theorem} }}")));
        assert!(!verdict.is_refuted(), "{verdict}");
    }
}

#[test]
fn a_function_outside_its_domain_breaks_nothing() {
    for (guard, post) in [
        ("true", "sqrt(x) >= 0"),
        ("true", "ln(0 * x) > 1"),
        ("true", "min(sqrt(x), 1) < 1"),
        ("sqrt(x) > 5", "x == -1"),
    ] {
        let theorem = format!("x == -1 -> [loop {{ ?{guard}; ode {{ der(x) = x }} }}] {post}");
        let claim = claim(&format!("theorem it {{ {theorem} }}"));
        let run = Prover::new().simulate(claim, 0, SEEDS as usize).unwrap();
        assert!(!run.breaks_claim(), "{run}");
    }
}

#[test]
fn a_simulation_breaks_a_claim_about_a_function() {
    for run in runs("theorem it { n == 0 -> [loop { n := n + 1; a ! n }] exp(n) <= 100 }") {
        assert!(run.breaks_claim(), "{run}");
    }
}

#[test]
fn a_run_that_divides_by_zero_says_so() {
    let report = suspected("P == 0 && x == 0 -> [loop { if 1 / P > 5 { x := 1 } }] x == 0");
    assert!(report.contains("divides by `P`"), "{report}");
}
