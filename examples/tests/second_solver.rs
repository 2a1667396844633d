//! cvc5 checks Z3's part in the proofs of the examples. Without cvc5 these tests are passed over,
//! except in CI.

use chp_examples::{convoy::convoy, cruise::cruise, tank::tank, train::train};
use chp_prove::{Claim, Prover, formula};
use std::process::Command;
use std::time::Duration;

fn cvc5() -> Option<Prover> {
    if Command::new("cvc5").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "cvc5 is not installed");
        eprintln!("cvc5 is not installed, so nothing is cross-checked");
        return None;
    }
    Some(
        Prover::new()
            .time_limit(Duration::from_secs(120))
            .cross_check("cvc5"),
    )
}

#[track_caller]
fn assert_confirmed(claim: impl Into<Claim>) {
    let Some(prover) = cvc5() else { return };
    let verdict = prover.prove(claim);
    assert!(
        verdict
            .cross_check()
            .is_some_and(|check| check.steps > 0 && check.confirmed == check.steps),
        "{verdict}"
    );
}

#[test]
fn the_convoy_is_confirmed() {
    assert_confirmed(convoy::no_collision());
}

#[test]
fn the_other_examples_are_confirmed() {
    assert_confirmed(tank::neither_dry_nor_overflowing());
    assert_confirmed(train::stays_on_free_track());
    assert_confirmed(cruise::keeps_the_limit());
}

#[test]
fn quantifiers_and_traces_are_confirmed() {
    assert_confirmed(formula! { (forall |x| x + a > 0 || x + a < b) -> b > 0 });
    assert_confirmed(formula! { len(c) == 1 && val(c[0]) == -1 / 3 -> val(c) < 0 });
}
