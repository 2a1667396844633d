//! Cruise control with drag.

use chp_examples::cruise::cruise;
use chp_prove::{Prover, Var, assert_proved};

#[test]
fn keeps_the_limit() {
    assert_proved(cruise::keeps_the_limit());
}

#[test]
fn a_numerical_run_keeps_it_too() {
    let run = Prover::new()
        .simulate(cruise::keeps_the_limit(), 1, 40)
        .unwrap();
    let limit = run.series(Var::real("V"))[0].1;
    let speeds = run.series(Var::real("v"));
    assert!(run.is_numerical() && speeds.len() > 20);
    assert!(
        speeds
            .iter()
            .all(|(_, speed)| (0.0..=limit + 1e-6).contains(speed)),
        "{run}"
    );
}
