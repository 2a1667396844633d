//! The node and its watchdog.

use chp_examples::heartbeat::heartbeat;
use chp_prove::Prover;

#[test]
fn beats_are_regular() {
    Prover::new().assert_witnessed(heartbeat::beats_are_regular());
}

#[test]
fn last_is_largest() {
    Prover::new().assert_witnessed(heartbeat::last_is_largest());
}
