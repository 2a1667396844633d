//! The text that the firmware monitors is the text that is proved.

use chp_firmware::Guard;
use chp_prove::monitor::Verdict;
use chp_prove::{assert_proved, chp};

include!("../src/models.rs");

mod without_prover {
    use chp_monitor::chp;

    include!("../src/models.rs");
}

chp! {
    model system {
        use chp_firmware::pump;

        theorem delivers { most >= 2 -> [demand ! 2 || demand ? wanted; flow ! wanted] is_possible(val(flow)) }
    }
}

#[test]
fn the_included_model_is_proved() {
    assert_proved(pump::keeps_its_contract());
}

#[test]
fn a_proof_can_use_a_model_of_the_firmware() {
    assert_proved(system::delivers());
}

#[test]
fn both_macros_generate_the_same_monitor() {
    use without_prover::pump::controller as other;
    let mut one = pump::controller::Monitor::new(pump::controller::Constants { most: 5.0 });
    let mut other = other::Monitor::new(other::Constants { most: 5.0 });
    assert_eq!(one.on_flow(1.0, 7.0), other.on_flow(1.0, 7.0));
    assert!(!one.verdict().holds());
}

#[test]
fn the_guard_stops_a_flow_that_is_too_great() {
    let mut guard = Guard::new(5.0);
    assert_eq!(guard.pass(0.0, 7.0, 5.0), Ok(5.0));
    let Err(Verdict::CommitmentBroken(conjunct)) = guard.pass(1.0, 7.0, 7.0) else {
        panic!("{guard:?}");
    };
    assert_eq!(conjunct.text, "0 <= val(flow) <= most");
}
