//! A hint that a run breaks is named at its own place, wherever the proof fails because of it.

use chp_prove::{Prover, Verdict, parse_models};
use std::time::Duration;

const BUDGET: Duration = Duration::from_secs(4);

/// A sensor with noise, and a display that keeps what it was sent.
const MODEL: &str = "model m { var x, noise, shown, t; chan reading;
    let near(e) = -1 <= e <= 1;
    #[commits(near(val(reading)))]
    process sensor {
        #[invariant(x == 0)]
        loop { noise := *; ?near(noise); reading ! x + noise; t := 0;
            #[invariant(t >= 0)]
            ode { der(t) = 1 while t <= 2 } }
    }
    #[assumes(near(val(reading)))]
    #[ensures(shown <= 1)]
    process display {
        #[invariant(near(shown))]
        loop { reading ? shown; ode { der(now) = 1 } }
    }
    #[ghost(reading ! 0)]
    theorem it { x == 0 && shown == 0 -> [sensor || display] shown <= 1 }
}";

fn verdict(text: &str) -> Verdict {
    let claim = parse_models("m.chp", text).unwrap().remove(0);
    Prover::new().budget(BUDGET).prove(claim)
}

#[track_caller]
fn blames(right: &str, wrong: &str, when: &str) {
    let line = 1 + MODEL.lines().position(|it| it.contains(right)).unwrap();
    let report = verdict(&MODEL.replace(right, wrong)).to_string();
    for part in ["a hint is false", &format!("--> m.chp:{line}:"), when] {
        assert!(report.contains(part), "no `{part}` in\n{report}");
    }
}

#[test]
fn right_hints_give_one_line() {
    assert_eq!(verdict(MODEL).to_string(), "m::it: proved");
}

#[test]
fn a_commitment_that_is_too_strong() {
    let wrong = "commits(near(2 * val(reading)))";
    blames("commits(near(val(reading)))", wrong, "after a message");
}

#[test]
fn a_postcondition_that_is_too_strong() {
    blames("ensures(shown <= 1)", "ensures(shown <= 0)", "at the end");
}

#[test]
fn a_loop_invariant_that_a_round_breaks() {
    let wrong = "invariant(near(2 * shown))";
    blames("invariant(near(shown))", wrong, "after a round");
}

#[test]
fn a_loop_invariant_that_is_false_at_once() {
    blames(
        "invariant(x == 0)",
        "invariant(x == 1)",
        "when the loop begins",
    );
}

#[test]
fn an_invariant_that_a_flow_breaks() {
    let report = verdict(
        "model m { var x, y; theorem it { x == 1 && y == 0 ->
            [#[invariant(x >= old(x))] ode { der(x) = y, der(y) = -x }] x <= 1 } }",
    );
    let report = report.to_string();
    assert!(
        report.contains("false during a flow, with x = "),
        "{report}"
    );
}

#[test]
fn a_true_invariant_that_is_not_inductive_is_not_called_false() {
    let report = verdict(
        "model m { var x, y; theorem it { x == 0 && y == 1 ->
            [#[invariant(x >= 0)] loop { x := x + y; y := y / 2 }] x >= 0 } }",
    );
    assert_eq!(report.to_string(), "m::it: proved");
}

#[test]
fn a_hint_that_counts_on_a_ghost_message_is_not_called_false() {
    let verdict = verdict(
        "model m { var x, y, p, q; chan a; theorem it { history == empty && x == 0 && y == 0 && p == q ->
            [loop { a ! x; ode { der(p) = p } } ||
             #[invariant(len(a) > 0, y == val(a))] loop { a ? y; ode { der(q) = q } }] p + y == q } }",
    );
    assert!(
        verdict.stats().to_string().contains("hint check"),
        "{}",
        verdict.stats()
    );
    assert_eq!(verdict.to_string(), "m::it: proved");
}
