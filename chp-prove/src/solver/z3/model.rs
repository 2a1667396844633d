//! Reading values from Z3's model. They guide search and reports, and no proof rests on them.

use super::translate::real_numeral;
use chp_core::Rational;
use num_bigint::BigInt;
use num_traits::{One, Zero};
use z3::AstKind;
use z3::ast::{Algebraic, Ast, Dynamic, Real};

/// The decimals that fix a float.
const F64_DIGITS: usize = 17;
/// How many decimals of a large fraction are asked for in turn. The last serves the longest
/// literal.
const DECIMALS: [u32; 4] = [64, 512, 4_096, 32_768];

/// The value of one term or formula.
#[derive(Clone, Debug, PartialEq)]
pub enum Reading {
    Bool(bool),
    Exact(Rational),
    /// Near an irrational value.
    Near(Rational),
    /// The model does not say, as for a quantified formula.
    Open,
}

impl Reading {
    pub fn number(&self) -> Option<&Rational> {
        if let Reading::Exact(value) | Reading::Near(value) = self {
            Some(value)
        } else {
            None
        }
    }
}

/// The values of the terms that were asked for, then those of the claim's conjuncts.
#[derive(Clone, Debug)]
pub struct Counterexample(pub Vec<Reading>);

pub(super) fn read(model: &z3::Model, term: &Dynamic) -> Reading {
    let Some(value) = model.eval(term, true) else {
        return Reading::Open;
    };
    if let Some(truth) = value.as_bool() {
        return truth.as_bool().map_or(Reading::Open, Reading::Bool);
    }
    let small = value
        .as_real()
        .and_then(|real| real.as_rational())
        .or_else(|| Some((value.as_int()?.as_i64()?, 1)));
    if let Some((above, below)) = small.filter(|(_, below)| *below != 0) {
        return Reading::Exact(Rational::new(above.into(), below.into()));
    }
    // Z3's printer is no use here, since the host program can make it round.
    let real = value
        .as_real()
        .or_else(|| model.eval(&value.as_int()?.to_real(), true));
    match real {
        Some(real) if real.kind() == AstKind::Numeral => {
            exact(&real).map_or(Reading::Open, Reading::Exact)
        }
        Some(real) if Algebraic::is_value(&real) => {
            let near = real
                .approx(F64_DIGITS)
                .parse::<f64>()
                .ok()
                .and_then(Rational::from_float);
            near.map_or(Reading::Open, Reading::Near)
        }
        _ => Reading::Open,
    }
}

/// The value of a numeral of any size, recovered from ever more of its decimals.
pub(super) fn exact(numeral: &Real) -> Option<Rational> {
    let is_numeral = |candidate: &Rational| real_numeral(candidate).as_ref() == Some(numeral);
    DECIMALS
        .into_iter()
        .filter_map(|decimals| fraction(&numeral.approx(decimals as usize), decimals))
        .find(is_numeral)
}

/// A start of a continued fraction. Unlike a [`Rational`], it may be `1 / 0`.
struct Convergent {
    above: BigInt,
    below: BigInt,
}

/// The fraction with these decimals, if it has one whose denominator has under half as many digits.
/// By Legendre's theorem it is the last such convergent of their continued fraction.
fn fraction(text: &str, decimals: u32) -> Option<Rational> {
    let (whole, places) = text.split_once('.').unwrap_or((text, ""));
    let mut above: BigInt = format!("{}{places}", whole.trim_start_matches('-'))
        .parse()
        .ok()?;
    let mut below = BigInt::from(10).pow(places.len().try_into().ok()?);
    let largest = BigInt::from(10).pow(decimals / 2 - 1);
    let mut earlier = Convergent {
        above: BigInt::ZERO,
        below: BigInt::one(),
    };
    let mut latest = Convergent {
        above: BigInt::one(),
        below: BigInt::ZERO,
    };
    while !below.is_zero() {
        let quotient = &above / &below;
        let next = Convergent {
            above: &quotient * &latest.above + earlier.above,
            below: &quotient * &latest.below + earlier.below,
        };
        if next.below > largest {
            break;
        }
        earlier = std::mem::replace(&mut latest, next);
        let remainder = above % &below;
        above = std::mem::replace(&mut below, remainder);
    }
    let magnitude = Rational::new(latest.above, latest.below);
    Some(if text.starts_with('-') {
        -magnitude
    } else {
        magnitude
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numerals_of_any_size_are_read_exactly() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut number = |digits| {
            (0..digits)
                .map(|_| random.char('1'..='9'))
                .collect::<String>()
        };
        for (above, below) in [
            (1, 1),
            (30, 1),
            (1, 30),
            (25, 31),
            (33, 33),
            (400, 3),
            (3, 400),
            (2_000, 2_000),
        ] {
            for sign in ["", "-"] {
                let value: Rational = format!("{sign}{}/{}", number(above), number(below))
                    .parse()
                    .unwrap();
                let numeral = real_numeral(&value).unwrap();
                assert_eq!(exact(&numeral), Some(value));
            }
        }
    }
}
