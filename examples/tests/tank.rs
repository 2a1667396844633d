//! The water tank.

use chp_examples::tank::tank;
use chp_prove::Prover;

#[test]
fn neither_dry_nor_overflowing() {
    Prover::new().assert_witnessed(tank::neither_dry_nor_overflowing());
}
