//! No value from Rust breaks what the kernel and the solver take for granted, by whichever way it
//! comes in.

use chp_prove::manual::{Proof, Rule};
use chp_prove::{Channel, Rational, Var, assert_proved, assert_refuted, chp, formula};

chp! {
    model m {
        var x;
        let at_least(bound) = x >= bound;
        let itself(value) = value;
        let unused(value) = x >= 0;
    }
}

fn raw(numerator: i32, denominator: i32) -> Rational {
    Rational::new_raw(numerator.into(), denominator.into())
}

#[test]
fn a_negative_denominator_keeps_its_sign() {
    let r = raw(1, -2);
    assert_refuted(formula! { x >= #r -> x >= 0 });
    assert_proved(formula! { 2 * #r == -1 });
}

#[test]
fn a_rational_is_its_value_on_every_way_into_a_tree() {
    for (r, value) in [
        (raw(1, -2), "-0.5"),
        (raw(-3, -6), "0.5"),
        (raw(4, 2), "2"),
        (raw(0, -5), "0"),
        (raw(3, -1), "-3"),
    ] {
        let written = format!("x >= {value}").parse().unwrap();
        let substituted = formula! { x >= y }.substitute(Var::real("y"), &r).unwrap();
        for built in [formula! { x >= #r }, m::at_least(&r), substituted] {
            assert_eq!(built, written);
            assert_eq!(built.to_string(), written.to_string());
        }
    }
}

#[test]
fn a_whole_rational_serves_as_an_exponent_and_an_integer() {
    let two = raw(-4, -2);
    assert_eq!(
        formula! { x^#two > 0 && len(c) == #two },
        formula! { x^2 > 0 && len(c) == 2 }
    );
}

#[test]
fn a_proof_by_hand_gets_the_value_of_a_witness() {
    let mut proof = Proof::new(formula! { exists |x| x > 0 });
    proof
        .rule(Rule::ExistsR(m::itself(raw(1, -2))))
        .unwrap()
        .rule(Rule::WR(1))
        .unwrap();
    assert!(proof.rule(Rule::Real).is_err());
}

#[test]
#[should_panic(expected = "1/0 is not a number")]
fn a_zero_denominator_is_no_splice() {
    let r = raw(1, 0);
    let _ = formula! { #r == 1 };
}

#[test]
#[should_panic(expected = "0/0 is not a number")]
fn a_zero_denominator_is_no_argument() {
    let _ = m::unused(raw(0, 0));
}

#[test]
fn a_zero_denominator_is_not_substituted() {
    let error = formula! { x > 0 }
        .substitute(Var::real("x"), raw(-1, 0))
        .unwrap_err();
    assert!(
        error.to_string().contains("-1/0 is not a number"),
        "{error}"
    );
}

#[test]
fn a_variable_is_only_a_variable_whatever_it_is_called() {
    for name in [
        "1",
        "true",
        "x#1",
        "old(x)",
        "x + 1",
        "x0) (assert false",
        "",
    ] {
        let odd = Var::real(name);
        assert_refuted(
            formula! { x == 1 -> [x := x + 1; x := x - 1] (#odd == x || #odd == x + 1) },
        );
    }
    let trace = Var::trace("empty");
    assert_refuted(formula! { len(#trace) == 0 });
    let natural = Var::nat("now");
    assert_refuted(formula! { #natural > 0 });
    let nameless = Channel::new("");
    assert_refuted(formula! { [#nameless ! 1] val(#nameless) == 0 });
}

#[test]
fn a_string_names_what_rust_would_take_it_for() {
    let decomposed = "e\u{301}";
    assert_eq!(chp! { é ! 1 || #decomposed ? x }, chp! { é ! 1 || é ? x });
}

#[test]
fn a_contract_on_tuples_serves_as_a_lemma_for_a_named_use() {
    let source = chp_prove::chp! {
        #[ensures(val(pair).1 == 2)]
        #[commits(len(pair) > 0 -> val(pair).1 == 2)]
        #[requires(len(pair) == 0)]
        { pair ! (1, 2); wait(1) }
    };
    let contract = source.contract().unwrap();
    let proved = chp_prove::prove(&contract);
    let lemma = proved.theorem().unwrap();
    assert_eq!(lemma.formula(), &contract);
    let whole = chp_prove::formula! {
        len(pair) == 0 -> [select { pair ? (_, y) }; wait(..=3) || #source as one] y == 2
    };
    chp_prove::Prover::new().lemma(lemma).assert_proved(whole);
}
