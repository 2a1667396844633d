//! A definition means the same with arguments from Rust as with arguments in a model.

use chp_prove::{Var, assert_refuted, chp, formula};

chp! {
    model m {
        var x;
        chan c;
        let twice(v) = 2 * v;
        let positive(v) = v > 0;
        let top(a) = forall |y| y <= a;
        let counted(i, d) = i > 0 && len(d) > i;
        let mixed(i) = len(c) > i && x > i;
        process step(d) { x := x + d }
        process calls(v) {
            step(v + 1);
            c ! twice(v + 1);
            x := twice(v + 1);
            if positive(v + 1) { skip }
        }
        let limit = 3;
        #[requires(x > 0)]
        #[ensures(x > 0)]
        process inner { c ! x }
        #[ensures(x > 0)]
        process outer { inner }
        process paced(v) { ode { der(now) = v } }
    }
}

#[test]
fn a_new_name_reaches_nested_definitions() {
    let written =
        chp! { x := x + (u + 1); c ! 2 * (u + 1); x := 2 * (u + 1); if u + 1 > 0 { skip } };
    assert_eq!(m::calls("u"), written);
    assert_eq!(m::calls(Var::real("u")), written);
}

#[test]
fn a_new_name_is_not_captured() {
    assert_refuted(m::top("y"));
}

#[test]
fn a_new_name_has_one_sort() {
    assert_eq!(
        m::counted("n", "e"),
        formula! { nat n; n > 0 && len(e) > n }
    );
}

#[test]
#[should_panic(expected = "cannot be compared")]
fn a_new_name_cannot_have_two_sorts() {
    let _ = m::mixed("n");
}

#[test]
#[should_panic(expected = "its derivative is 1")]
fn a_new_name_is_no_slope_for_time() {
    let _ = m::paced("u");
}

#[test]
fn a_name_that_the_model_defines_is_not_new() {
    assert_eq!(m::positive("limit"), formula! { 3 > 0 });
}

#[test]
#[should_panic(expected = "`c` is both a real and a channel")]
fn an_argument_cannot_give_a_name_a_second_sort() {
    let _ = m::calls(Var::real("c"));
}

#[test]
fn a_contract_inherits_no_premise() {
    chp_prove::assert_proved(m::inner().contract().unwrap());
    assert_refuted(m::outer().contract().unwrap());
}
