//! The intervals against exact fractions.

use super::Real;
use crate::truth::Truth;
use fastrand::Rng;
use num_rational::BigRational as Rational;
use num_traits::{One, Signed, Zero};
use std::vec::Vec;

const SEED: u64 = 1;
const CASES: usize = 400;
/// The least positive float.
const TINY: f64 = f64::from_bits(1);
const EDGES: [f64; 12] = [
    0.0,
    TINY,
    3.0 * TINY,
    f64::MIN_POSITIVE,
    1.5e-160,
    0.1,
    0.5,
    1.0,
    1.0 + f64::EPSILON,
    3.0,
    1.5e160,
    f64::MAX,
];

type Operation<T> = fn(T, T) -> T;
const OPERATIONS: [(&str, Operation<Real>, Operation<Rational>); 6] = [
    ("+", |a, b| a + b, |a, b| a + b),
    ("-", |a, b| a - b, |a, b| a - b),
    ("*", |a, b| a * b, |a, b| a * b),
    ("/", |a, b| a / b, |a, b| a / b),
    ("min", Real::min, Rational::min),
    ("max", Real::max, Rational::max),
];

fn exact(number: f64) -> Rational {
    Rational::from_float(number).expect("a finite number")
}

fn edges() -> impl Iterator<Item = f64> + Clone {
    EDGES.into_iter().flat_map(|edge| [edge, -edge])
}

/// An edge, a small number with few or many digits, or a float of any size.
fn float(random: &mut Rng) -> f64 {
    let any = f64::from_bits(random.u64(..f64::INFINITY.to_bits()));
    let edge = EDGES[random.usize(..EDGES.len())];
    let sizes = [edge, f64::from(random.u8(..)), random.f64(), any];
    let size = sizes[random.usize(..sizes.len())];
    if random.bool() { size } else { -size }
}

/// An interval that may lack bounds, and a number in it.
fn interval(random: &mut Rng) -> (Real, Rational) {
    let mut numbers = [float(random), float(random), float(random)];
    numbers.sort_by(f64::total_cmp);
    let [low, inside, high] = numbers;
    let low = random.choice([f64::NEG_INFINITY, low, inside]).unwrap();
    let high = random.choice([f64::INFINITY, high, inside]).unwrap();
    (Real::between(low, high), exact(inside))
}

fn contains(real: Real, number: &Rational) -> bool {
    (real.low == f64::NEG_INFINITY || exact(real.low) <= *number)
        && (real.high == f64::INFINITY || *number <= exact(real.high))
}

/// Whether it is the number itself, or else the two floats around it.
fn is_tight(real: Real, number: &Rational) -> bool {
    let is_number = |bound| Rational::from_float(bound).as_ref() == Some(number);
    let high = if is_number(real.low) || is_number(real.high) {
        real.low
    } else {
        real.low.next_up()
    };
    contains(real, number) && real.high == high
}

#[test]
fn an_operation_on_floats_gives_the_tightest_interval() {
    let mut random = Rng::with_seed(SEED);
    let pairs = edges().flat_map(|a| edges().map(move |b| (a, b)));
    for (a, b) in pairs.chain((0..CASES).map(|_| (float(&mut random), float(&mut random)))) {
        for (name, rounded, precise) in OPERATIONS {
            let result = rounded(Real::of(a), Real::of(b));
            if name == "/" && b == 0.0 {
                assert_eq!(result.equals(Real::ZERO), Truth::Undefined);
            } else {
                let number = precise(exact(a), exact(b));
                assert!(is_tight(result, &number), "{a:e} {name} {b:e}: {result:?}");
            }
        }
    }
}

#[test]
fn an_operation_on_intervals_holds_every_result() {
    let mut random = Rng::with_seed(SEED);
    for _ in 0..CASES {
        let (a, x) = interval(&mut random);
        let (b, y) = interval(&mut random);
        for (name, rounded, precise) in OPERATIONS {
            if name != "/" || !y.is_zero() {
                let number = precise(x.clone(), y.clone());
                assert!(contains(rounded(a, b), &number), "{a:?} {name} {b:?}");
            }
        }
        let exponent = random.u8(..6);
        let power = x.pow(exponent.into());
        assert!(contains(a.pow(exponent.into()), &power), "{a:?}^{exponent}");
        assert!(contains(a.abs(), &x.abs()), "abs({a:?})");
        let comparisons = [
            (a.less(b), x < y),
            (a.at_most(b), x <= y),
            (a.equals(b), x == y),
        ];
        for (truth, holds) in comparisons {
            assert_ne!(truth, Truth::of(!holds), "{a:?} and {b:?}");
        }
    }
}

#[test]
fn a_square_root_is_the_tightest_interval() {
    let mut random = Rng::with_seed(SEED);
    for square in edges().chain((0..CASES).map(|_| float(&mut random))) {
        let root = Real::of(square).sqrt();
        if square < 0.0 {
            assert_eq!(Real::ZERO.at_most(root), Truth::Undefined);
            continue;
        }
        let [low, high] = [root.low, root.high].map(|bound| exact(bound).pow(2));
        let is_exact = low == exact(square) && root.low == root.high;
        let is_around = low < exact(square) && exact(square) < high;
        let is_narrow = root.low.next_up() == root.high;
        assert!(is_exact || (is_around && is_narrow), "{square:e}: {root:?}");
    }
}

/// `exp`, `sin` and `cos` of a small number, far more precisely than a float can hold them.
fn by_series(x: f64) -> [Rational; 3] {
    const TERMS: u8 = 48;
    let next = |term: &mut Rational, k: u8| {
        let following = &*term * exact(x) / exact(k.into());
        Some(core::mem::replace(term, following))
    };
    let terms: Vec<Rational> = (1..=TERMS).scan(Rational::one(), next).collect();
    let every_fourth = |first: usize| terms[first..].iter().step_by(4).sum::<Rational>();
    [
        terms.iter().sum(),
        every_fourth(1) - every_fourth(3),
        every_fourth(0) - every_fourth(2),
    ]
}

#[test]
fn the_functions_hold_their_series() {
    const NARROW: f64 = 1e-13;
    for x in (-16..=16).map(|quarters| f64::from(quarters) / 4.0) {
        let [exp, sin, cos] = by_series(x);
        let point = Real::of(x);
        for real in [point, Real::between(x - 0.5, x), Real::between(x, x + 9.0)] {
            assert!(contains(real.exp(), &exp), "exp({real:?})");
            assert!(contains(real.sin(), &sin), "sin({real:?})");
            assert!(contains(real.cos(), &cos), "cos({real:?})");
            assert!(contains(real.exp().ln(), &exact(x)), "ln(exp({real:?}))");
        }
        for image in [point.exp().ln(), point.sin(), point.cos()] {
            assert!(image.high - image.low < NARROW, "{x}: {image:?}");
        }
    }
}

#[test]
fn the_functions_keep_their_bounds_at_the_edges() {
    let huge = Real::of(f64::MAX);
    let large = Real::of(1e300);
    assert_eq!(large.less(huge.exp()), Truth::True);
    assert_eq!(huge.exp().less(huge * huge), Truth::Undefined);
    assert_eq!(Real::ZERO.at_most((-huge).exp()), Truth::True);
    assert_eq!(Real::ZERO.less((-huge).exp()), Truth::TooClose);
    assert_eq!(Real::ZERO.ln().less(Real::ZERO), Truth::Undefined);
    assert_eq!(Real::ONE.less((huge * huge).sqrt().ln()), Truth::True);
    for wide in [Real::of(f64::NAN), Real::between(-f64::MAX, f64::MAX)] {
        assert_eq!(wide.sin().abs().at_most(Real::ONE), Truth::True);
        assert_eq!(wide.cos().less(Real::ONE), Truth::TooClose);
    }
}
