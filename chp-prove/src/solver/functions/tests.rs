//! The laws and bounds against floating point.

use super::laws::{ARGUMENTS, CIRCULAR, EXPONENTIAL, LOGARITHM, around, range};
use super::series::{LARGEST_ARGUMENT, approximate};
use crate::numeric::{Function, float};
use chp_core::internal::logic::*;
use fastrand::Rng;

/// A number of eighths, so that sums and doubles are exact, and equations hold by chance.
fn eighths(random: &mut Rng, most: i32) -> Rational {
    Rational::new(random.i32(-most..=most).into(), 8.into())
}

/// Whether a formula holds, if equal numbers may differ by rounding.
fn holds(formula: &Formula, point: &[f64]) -> bool {
    use Relation::*;
    let mut space = ARGUMENTS.map(Var::real).to_vec();
    let lenient = |formula: &Formula| match formula.kind() {
        FormulaKind::Compare(relation @ (Le | Ge), a, b) => {
            let either =
                [*relation, Eq].map(|it| Formula::compare(it, a.clone(), b.clone()).unwrap());
            Formula::or(either)
        }
        _ => formula.clone(),
    };
    let conjuncts = crate::shapes::conjuncts(formula);
    let formula = Formula::and(conjuncts.iter().map(lenient));
    Function::compile(Part::Formula(&formula), &mut space)
        .unwrap()
        .holds(point)
}

#[test]
fn every_law_holds_at_random_arguments() {
    let mut random = Rng::with_seed(1);
    let tables = [&LOGARITHM, &EXPONENTIAL, &CIRCULAR];
    let further = tables
        .iter()
        .flat_map(|laws| laws.by_arity.iter().flatten());
    for law in further.chain(Elementary::ALL.map(range)) {
        for _ in 0..2_000 {
            let a = float(&eighths(&mut random, 32));
            let other = float(&eighths(&mut random, 32));
            let b = random.choice([other, other, -a, 2.0 * a]).unwrap();
            let c = random.choice([other, a + b]).unwrap();
            assert!(
                holds(law.formula(), &[a, b, c]),
                "{} at {a}, {b}, {c}",
                law.formula()
            );
        }
    }
}

#[test]
fn the_series_are_within_their_error() {
    let mut random = Rng::with_seed(2);
    for _ in 0..60 {
        let most = random.choice([8, 80, 8 * LARGEST_ARGUMENT]).unwrap();
        let argument = eighths(&mut random, most);
        let known = approximate(&argument).unwrap();
        let x = float(&argument);
        for (near, right) in [
            (known.exp, x.exp()),
            (known.sin, x.sin()),
            (known.cos, x.cos()),
        ] {
            let slack = float(&known.error) + 4.0 * f64::EPSILON * right.abs();
            assert!((float(&near) - right).abs() <= slack, "{near} at {x}");
        }
    }
    assert!(approximate(&Rational::from_integer((LARGEST_ARGUMENT + 1).into())).is_none());
}

#[test]
fn a_bound_holds_far_from_its_anchor_too() {
    let mut random = Rng::with_seed(3);
    let argument = RealTerm::var(Var::real(ARGUMENTS[0]));
    for _ in 0..40 {
        let anchor = eighths(&mut random, 240);
        for function in [Elementary::Exp, Elementary::Sin, Elementary::Cos] {
            let bound = around(function, &argument, &anchor).unwrap();
            for distance in [
                0.0, 1e-4, -1e-4, 0.3, -0.3, 1.0, -1.0, 4.0, -4.0, 25.0, -25.0,
            ] {
                let a = float(&anchor) + distance;
                assert!(holds(&bound, &[a, 0.0, 0.0]), "{bound} at {a}");
            }
        }
    }
}
