//! What each kind of answer from a second solver does to a proof. Shell scripts stand in for the
//! solver.
#![cfg(unix)]

use chp_prove::manual::{Proof, Rule};
use chp_prove::{Formula, Prover, Status, chp, formula};
use std::time::Duration;

/// A prover whose second solver is this script. The query is in the file `$1`, and on its input.
fn checked_by(script: &str) -> Prover {
    let prover = Prover::new().time_limit(Duration::from_secs(60));
    prover
        .dump_queries(format!("{}/cross_check", env!("CARGO_TARGET_TMPDIR")))
        .cross_check(format!("sh -c '{script}' sh"))
}

/// A claim with two steps, of which only the second has a 7.
fn two_steps() -> Formula {
    formula! { x > 1 -> ([y := x] y > 0) && [y := x + 7] y > 0 }
}

#[test]
fn unsat_confirms() {
    let verdict =
        checked_by("cmp -s - $1 && grep -q check-sat $1 && echo unsat").prove(two_steps());
    let check = verdict.cross_check().unwrap();
    assert!(
        check.steps > 0 && check.confirmed == check.steps && verdict.warnings().is_empty(),
        "{verdict}"
    );
    assert!(
        verdict.to_string().contains(&format!(
            "confirmed {0} of {0} arithmetic step",
            check.steps
        )),
        "{verdict}"
    );
    assert_eq!(Prover::new().prove(two_steps()).cross_check(), None);
}

#[test]
fn one_sat_withdraws_the_proof_and_names_its_query() {
    let verdict = checked_by("grep -q 7.0 $1 && echo sat || echo unsat").prove(two_steps());
    assert_eq!(verdict.status(), Status::Unknown, "{verdict}");
    assert!(verdict.theorem().is_none() && verdict.proof().is_none());
    let report = verdict.to_string();
    let path = report
        .lines()
        .find_map(|line| line.trim().strip_prefix("query: "))
        .unwrap();
    assert!(
        report.contains("withdrawn") && std::fs::read_to_string(path).unwrap().contains("7.0"),
        "{report}"
    );
}

#[test]
fn no_answer_confirms_nothing() {
    for (script, warning) in [
        ("echo unknown", None),
        ("echo \"(error bad)\"; echo unsat", Some("(error bad)")),
        ("echo out of memory >&2; exit 3", Some("out of memory")),
        ("kill -KILL $$", Some("signal")),
    ] {
        let verdict = checked_by(script).prove(two_steps());
        assert_eq!(
            verdict.cross_check().map(|check| check.confirmed),
            Some(0),
            "{verdict}"
        );
        let said = verdict
            .warnings()
            .pop()
            .map(|warning| warning.rsplit("answer: ").next().unwrap().to_string());
        assert_eq!(said.is_some(), warning.is_some(), "{verdict}");
        if let (Some(said), Some(warning)) = (said, warning) {
            assert!(said.contains(warning), "{verdict}");
        }
    }
}

#[test]
fn a_query_that_never_ends_leaves_the_others_their_turn() {
    let prover = checked_by("grep -q 7.0 $1 && echo sat || exec sleep 600");
    assert!(prover.prove(two_steps()).to_string().contains("withdrawn"));
    let verdict = checked_by("exec sleep 600")
        .time_limit(Duration::from_secs(3))
        .prove(two_steps());
    assert_eq!(
        verdict.cross_check().map(|check| check.confirmed),
        Some(0),
        "{verdict}"
    );
}

#[test]
fn a_solver_that_cannot_be_run_is_not_passed_over() {
    for (command, cause) in [
        ("no-such-solver", "no program"),
        ("", "empty"),
        ("sh 'x", "quote"),
    ] {
        let verdict = Prover::new().cross_check(command).prove(two_steps());
        assert!(
            !verdict.is_proved() && verdict.to_string().contains(cause),
            "{verdict}"
        );
    }
}

#[test]
fn the_steps_of_a_lemma_are_checked_too() {
    let source = chp! { #[requires(val(c) >= 0)] #[commits(val(c) >= 0)] loop { c ! x^2 + 7 } };
    let lemma = chp_prove::prove(source.contract().unwrap());
    let claim = formula! { val(c) == 0 -> [#source || y := 1] { commit val(c) >= 0 } true };
    let verdict = checked_by("grep -q 7.0 $1 && echo sat || echo unsat")
        .lemma(lemma.theorem().unwrap())
        .prove(claim);
    assert!(verdict.to_string().contains("withdrawn"), "{verdict}");
}

#[test]
fn a_proof_by_hand_is_checked_at_its_end() {
    let finished = |script| {
        let mut proof = Proof::new(formula! { x^2 >= 0 }).with_prover(checked_by(script));
        proof.rule(Rule::Real).unwrap().qed()
    };
    assert!(finished("echo unsat").is_ok());
    assert!(finished("echo sat").is_err());
}
