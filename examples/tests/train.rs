//! The train and its control centre.

use chp_examples::train::train;
use chp_prove::Prover;

#[test]
fn stays_on_free_track() {
    Prover::new().assert_witnessed(train::stays_on_free_track());
}
