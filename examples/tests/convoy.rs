//! The paper's two cars.

use chp_examples::convoy::{convoy, obedient};
use chp_prove::{Prover, assert_proved, prove};

#[test]
fn the_cars_never_collide() {
    assert_proved(convoy::no_collision());
}

#[test]
fn the_proof_is_not_vacuous() {
    Prover::new().assert_witnessed(convoy::no_collision());
}

#[test]
fn an_obedient_follower_crashes() {
    let verdict = prove(obedient::no_collision());
    let crash = verdict.counterexample().expect("a crash");
    assert!(
        crash
            .to_string()
            .contains("`x_f < x_l` is false at the end"),
        "{crash}"
    );
}
