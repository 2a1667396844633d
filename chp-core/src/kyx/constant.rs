//! The values of terms without variables.

use crate::tree::*;
use num_traits::Zero;

/// The most nodes of a term that is evaluated, which bounds the recursion.
pub(super) const CONSTANT_SIZE: u32 = 100;
/// The highest exponent that is evaluated, so that numbers stay short.
const CONSTANT_EXPONENT: u32 = 16;
/// The base of a power that is evaluated has fewer bits, so that no tower of powers is.
const CONSTANT_BASE_BITS: u64 = 64;

pub(super) fn bits(number: &Rational) -> u64 {
    number.numer().bits() + number.denom().bits()
}

/// The value of a small term without variables.
pub(super) fn constant(term: &RealTerm) -> Option<Rational> {
    if term.shape().size > CONSTANT_SIZE {
        return None;
    }
    match term.kind() {
        RealKind::Number(value) => Some(value.clone()),
        RealKind::Neg(a) => Some(-constant(a)?),
        RealKind::Power(a, exponent @ ..=CONSTANT_EXPONENT) => constant(a)
            .filter(|base| bits(base) < CONSTANT_BASE_BITS)
            .map(|base| base.pow(*exponent as i32)),
        RealKind::Binary(Operator::Add, a, b) => Some(constant(a)? + constant(b)?),
        RealKind::Binary(Operator::Sub, a, b) => Some(constant(a)? - constant(b)?),
        RealKind::Binary(Operator::Mul, a, b) => Some(constant(a)? * constant(b)?),
        RealKind::Binary(Operator::Div, a, b) => {
            Some(constant(a)? / constant(b).filter(|below| !below.is_zero())?)
        }
        _ => None,
    }
}
