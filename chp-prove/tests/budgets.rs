//! Budgets and the schedule, as a user meets them.

use chp_prove::{Claim, Formula, Prover, Status, formula, parse_models, prove};
use std::time::Duration;

/// A true claim whose hinted proof takes seconds.
const ETCS: &str = include_str!("models/etcs.chp");

fn claim(text: &str) -> Claim {
    parse_models("etcs.chp", text).unwrap().remove(0)
}

fn with_budget(millis: u64) -> Prover {
    Prover::new().budget(Duration::from_millis(millis))
}

/// It takes more than the likeliest candidates.
fn needs_inference() -> Formula {
    formula! { x == 0 && y == 0 -> [loop { x := x + 1; y := y + 1 }] (x > 5 -> y > 4) }
}

/// Hints and inference fail on it, and refutation never ends.
fn endless() -> Formula {
    formula! { x == 0 && y == 0 -> [loop { x := x + 2 ++ y := y + 1 }] x != 2 * y + 1 }
}

#[test]
fn more_budget_never_loses_a_verdict() {
    let late_bug = formula! { x == 0 -> [loop { x := x + 1 }] x < 12 };
    for (formula, status) in [
        (needs_inference(), Status::Proved),
        (late_bug, Status::Refuted),
    ] {
        let budgets = (0..12).map(|doublings| Duration::from_micros(500 << doublings));
        let verdicts: Vec<Status> = budgets
            .map(|budget| Prover::new().budget(budget).prove(&formula).status())
            .collect();
        let first = verdicts.iter().position(|found| *found == status).unwrap();
        assert!(first > 0, "the least budget should not do for {formula}");
        assert!(
            verdicts[first..].iter().all(|found| *found == status),
            "{verdicts:?}"
        );
    }
}

#[test]
fn an_unknown_says_which_limit_ended_it() {
    let timed = || Prover::new().time_limit(Duration::from_millis(200));
    let cases = [
        (with_budget(50), "stopped: at the budget of 50ms"),
        (
            with_budget(50).time_limit(Duration::from_secs(600)),
            "stopped: at the budget of 50ms",
        ),
        (timed(), "stopped: at the time limit of 200ms"),
        (
            timed().budget(Duration::from_secs(600)),
            "stopped: at the time limit of 200ms",
        ),
    ];
    for (prover, expected) in cases {
        let report = prover.prove(endless()).to_string();
        assert!(report.contains(expected), "{report}");
    }
    let hopeless = prove(formula! { x / 0 == 1 }).to_string();
    assert!(hopeless.contains("every method gave up"), "{hopeless}");
}

#[test]
fn a_shallow_bug_does_not_wait_for_a_doomed_proof() {
    let faulty = ETCS.replace("rd^2 - nd^2 <= 2 * b * (nm - rm)", "nm >= rm");
    let verdict = prove(claim(&faulty));
    assert!(verdict.is_refuted(), "{verdict}");
    assert!(
        verdict.stats().work() < Duration::from_secs(3),
        "{}",
        verdict.stats()
    );
}

#[test]
fn a_search_that_is_cut_short_blames_nothing_in_the_model() {
    for millis in [10, 20, 30, 60, 100, 200] {
        let report = with_budget(millis).prove(claim(ETCS)).to_string();
        assert!(
            report.contains("reason: this goal was not decided"),
            "{report}"
        );
    }
}

#[test]
fn the_encoding_of_a_goal_stops_at_the_budget() {
    let doubling: String = (1..10)
        .map(|n| format!("h{n} == h{0} ++ h{0} && ", n - 1))
        .collect();
    let names: String = (0..10).map(|n| format!(", h{n}")).collect();
    let long_traces = format!(
        "model m {{ var x; chan c; trace g, k{names}; theorem t {{
            h0 == event(c, x, x) && {doubling} g ++ h9 == h9 ++ k -> len(g) == len(k)
        }} }}"
    );
    let long_numbers = formula! { x > (1.001^100)^40 -> x > 0 };
    for claim in [claim(&long_traces), long_numbers.into()] {
        let report = with_budget(5).prove(claim).to_string();
        assert!(report.contains("stopped: at the budget"), "{report}");
    }
}

#[test]
fn the_work_on_assignments_grows_with_their_number() {
    let work = |count: usize| {
        let program = vec!["x := x + 1"; count].join("; ");
        let claim: Formula = format!("x == 0 -> [{program}] x == {count}")
            .parse()
            .unwrap();
        let verdict = prove(claim);
        assert!(verdict.is_proved(), "{verdict}");
        verdict.stats().work()
    };
    assert!(work(3_000) < 15 * work(300));
}

#[test]
fn a_large_linear_goal_is_not_split_into_cases() {
    let step = |i| format!("u := *; if u > {i} {{ x := x + 1 }} else {{ x := x + 2 }}");
    let program = (0..128).map(step).collect::<Vec<_>>().join("; ");
    let claim: Formula = format!("x == 0 -> [{program}] x <= 256").parse().unwrap();
    let verdict = prove(claim);
    assert!(verdict.is_proved(), "{}", verdict.stats());
}
