//! Exact values of literals.

use crate::limits;
use crate::tree::Rational;
use num_bigint::BigInt;

/// The value of a decimal literal such as `12`, `0.1`, `1_000` or `2.5e-3`, or what is wrong with
/// it.
pub fn number_value(literal: &str) -> Result<Rational, String> {
    let text = literal.replace('_', "");
    let malformed = || {
        "a number is written with decimal digits and no suffix, like `12`, `0.1` or `2.5e-3`"
            .to_string()
    };
    let too_long = || {
        format!(
            "a literal has at most {} digits, counting those that its exponent adds",
            limits::DIGITS
        )
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let all_digits =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    if !all_digits(&digits) || !all_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent)) {
        return Err(malformed());
    }
    let exponent: i32 = exponent.parse().map_err(|_| too_long())?;
    if digits.len() + exponent.unsigned_abs() as usize > limits::DIGITS {
        return Err(too_long());
    }
    let value = Rational::from_integer(digits.parse::<BigInt>().map_err(|_| malformed())?);
    Ok(match exponent - fraction.len() as i32 {
        0 => value,
        shift => value * Rational::from_integer(10.into()).pow(shift),
    })
}
