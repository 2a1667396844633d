//! The systems that are written with waits, modes and local variables. Each is proved without a
//! warning, and its faulty twin is refuted in the words of the model.

use chp_prove::{Claim, Prover};

#[track_caller]
fn assert_twins(sound: Claim, faulty: Claim, told: &str) {
    Prover::new().deny_warnings(true).assert_proved(sound);
    let verdict = Prover::new().prove(faulty);
    assert!(verdict.is_refuted(), "{verdict}");
    assert!(verdict.to_string().contains(told), "{verdict}");
}

#[test]
fn fischer() {
    use chp_examples::fischer::fischer::*;
    assert_twins(
        mutual_exclusion(),
        drift_ignored(),
        "first.critical = true, second.critical = true",
    );
}

#[test]
fn polled_tank() {
    use chp_examples::polled_tank::polled_tank::*;
    assert_twins(in_bounds(), rare_polls(), "tank.level = ");
}

#[test]
fn radio_cruise() {
    use chp_examples::radio_cruise::radio_cruise::*;
    assert_twins(no_collision(), late_decision(), "follower.x = ");
}

#[test]
fn railroad() {
    use chp_examples::railroad::railroad::*;
    assert_twins(closed_in_time(), slow_controller(), "sends Lower on order");
}

#[test]
fn robot() {
    use chp_examples::robot::robot::*;
    assert_twins(passively_safe(), late_look(), "rover.heading");
}

#[test]
fn thermostat() {
    use chp_examples::thermostat::thermostat::*;
    assert_twins(comfortable(), miswired(), "sends false on heat");
    let verdict = Prover::new().prove(sluggish());
    let run = verdict.counterexample();
    assert!(run.is_some_and(|run| run.is_enclosed()), "{verdict}");
}

#[test]
fn watchdog() {
    use chp_examples::watchdog::watchdog::*;
    assert_twins(stops(), delay_ignored(), "receives pong");
}
