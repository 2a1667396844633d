//! Many cars from two lemmas.

use chp_examples::platoon::{car, no_collision};
use chp_prove::{Prover, assert_proved, prove};

#[test]
fn each_kind_of_car_is_proved_once() {
    let head = prove(car(0).contract().expect("a contract"));
    let follower = prove(car(1).contract().expect("a contract"));
    let prover = Prover::new()
        .lemma(head.theorem().expect("the head's contract"))
        .lemma(follower.theorem().expect("a car's contract"));
    let verdict = prover.prove(no_collision(12));
    let tree = verdict
        .proof()
        .unwrap_or_else(|| panic!("{verdict}"))
        .to_string();
    assert_eq!(tree.matches("lemma  ").count(), 12);
    assert!(!tree.contains("acLoop"), "no loop is proved again");
}

#[test]
fn the_lemmas_are_not_needed() {
    assert_proved(no_collision(4));
}
