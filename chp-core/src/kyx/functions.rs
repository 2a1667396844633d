//! The functions of `kyx.math`, and powers, in our terms.

use super::constant::constant;
use super::names::global;
use crate::limits;
use crate::tree::*;
use num_traits::ToPrimitive;

/// The most square roots that are nested for one power, as the two for `x^(1/4)`.
const NESTED_ROOTS: u64 = 4;
/// The first digits of π, and the power of ten that they are divided by.
const PI_DIGITS: (i64, i64) = (3_141_592_653, 1_000_000_000);

/// A function whose meaning is fixed. A constant is one without arguments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Function {
    E,
    Pi,
    Sqrt,
    Exp,
    Sin,
    Cos,
    Tan,
    Tanh,
}

/// What `import kyx.math.*` brings in, beside `abs`, `min` and `max`.
pub(super) const LIBRARY: [(&str, Function); 8] = [
    ("e", Function::E),
    ("pi", Function::Pi),
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tan", Function::Tan),
    ("tanh", Function::Tanh),
];

impl Function {
    pub fn named(name: &str) -> Option<Function> {
        let known = LIBRARY.into_iter().find(|(known, _)| *known == name);
        known.map(|(_, function)| function)
    }

    /// Its value, if it takes this many arguments.
    pub fn of(self, arguments: &[RealTerm]) -> Option<RealTerm> {
        let number = RealTerm::integer;
        Some(match (self, arguments) {
            (Function::E, []) => euler(),
            (Function::Pi, []) => pi(),
            (Function::Sqrt, [a]) => a.clone().apply(Elementary::Sqrt),
            (Function::Exp, [a]) => a.clone().apply(Elementary::Exp),
            (Function::Sin, [a]) => a.clone().apply(Elementary::Sin),
            (Function::Cos, [a]) => a.clone().apply(Elementary::Cos),
            (Function::Tan, [a]) => {
                a.clone().apply(Elementary::Sin) / a.clone().apply(Elementary::Cos)
            }
            (Function::Tanh, [a]) => {
                let growth = (number(2) * a.clone()).apply(Elementary::Exp);
                number(1) - number(2) / (growth + number(1))
            }
            _ => return None,
        })
    }
}

fn euler() -> RealTerm {
    RealTerm::integer(1).apply(Elementary::Exp)
}

/// We have no term for π, so it is a variable that [`pi_is_fixed`].
fn pi() -> RealTerm {
    RealTerm::var(global("pi"))
}

/// A premise that only π meets.
pub(super) fn pi_is_fixed() -> Formula {
    let (digits, scale) = PI_DIGITS;
    let decimal = |digits: i64| RealTerm::number(Rational::new(digits.into(), scale.into()));
    let value = |function, value| Formula::reals(pi().apply(function), Relation::Eq, value);
    Formula::and([
        Formula::reals(pi(), Relation::Gt, decimal(digits)),
        Formula::reals(pi(), Relation::Lt, decimal(digits + 1)),
        value(Elementary::Sin, RealTerm::integer(0)),
        value(Elementary::Cos, -RealTerm::integer(1)),
    ])
}

/// `base^exponent`, unless the exponent is a number that is too large.
///
/// A logarithm in the result stands for the power only where its argument is positive. An archive
/// has no other logarithms, so that can be checked once the whole problem is read.
pub(super) fn power(base: RealTerm, exponent: RealTerm) -> Option<RealTerm> {
    if base == euler() {
        return Some(exponent.apply(Elementary::Exp));
    }
    let Some((value, roots)) = constant(&exponent).and_then(|it| Some((it.clone(), roots(&it)?)))
    else {
        return Some((exponent * base.apply(Elementary::Ln)).apply(Elementary::Exp));
    };
    let whole = value.numer().to_i32()?;
    let times = Some(whole.unsigned_abs()).filter(|times| *times <= limits::EXPONENT)?;
    let root = (0..roots).fold(base, |term, _| term.apply(Elementary::Sqrt));
    let power = if roots > 0 && times == 1 {
        root
    } else {
        root.pow(times)
    };
    Some(if whole < 0 {
        RealTerm::integer(1) / power
    } else {
        power
    })
}

/// How many square roots make the root that an exponent's denominator stands for.
fn roots(exponent: &Rational) -> Option<u64> {
    let halvings = exponent.denom().trailing_zeros()?;
    (halvings + 1 == exponent.denom().bits() && halvings <= NESTED_ROOTS).then_some(halvings)
}
