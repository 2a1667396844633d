//! Numbers, ranges and messages in a sentence.

use super::algebra::{End, Range};
use chp_core::internal::logic::{Channel, Type};

/// The digits that are shown of a computed number, which leaves out those of rounding errors.
const DIGITS: usize = 10;
/// The numbers that are shown without an exponent.
const PLAIN_SIZES: std::ops::Range<f64> = 1e-4..1e15;

/// A number in full.
pub fn decimal(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if PLAIN_SIZES.contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A computed number, without the digits that its error makes meaningless.
pub fn computed(value: f64) -> String {
    let rounded = format!("{value:.*e}", DIGITS - 1);
    decimal(rounded.parse().unwrap_or(value))
}

/// A value in a place of some type, where `plain` writes a real.
pub fn typed(ty: Type, value: f64, plain: fn(f64) -> String) -> String {
    match ty.variants() {
        Some(count) => ty.variant_name((value as usize).min(count - 1)),
        None => plain(value),
    }
}

/// Such as "0.5", or "between 1 and 2".
pub fn range(ty: Type, Range { low, high }: Range) -> String {
    let text = |end: End| {
        let value = if end.at.may_be_zero() {
            0.0
        } else {
            end.at.value
        };
        typed(ty, value, computed)
    };
    let at_least = |end: End| {
        format!(
            "{} {}",
            if end.is_open { "more than" } else { "at least" },
            text(end)
        )
    };
    let at_most = |end: End| {
        format!(
            "{} {}",
            if end.is_open { "less than" } else { "at most" },
            text(end)
        )
    };
    match (low, high) {
        (Some(low), Some(high)) if text(low) == text(high) => text(low),
        (Some(low), Some(high)) if low.is_open || high.is_open => {
            format!("{} and {}", at_least(low), at_most(high))
        }
        (Some(low), Some(high)) => format!("between {} and {}", text(low), text(high)),
        (Some(low), None) => at_least(low),
        (None, Some(high)) => at_most(high),
        (None, None) => "any number".into(),
    }
}

/// Such as "(1.5, Far) on `state`".
pub fn message(channel: Channel, values: &[f64]) -> String {
    let parts = channel.ty().parts().into_iter().zip(values);
    let shown = Vec::from_iter(parts.map(|(ty, value)| typed(ty, *value, decimal)));
    match &shown[..] {
        [] => format!("a signal on `{channel}`"),
        [only] => format!("{only} on `{channel}`"),
        _ => format!("({}) on `{channel}`", shown.join(", ")),
    }
}

/// Such as "1 row" or "2 rows".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as "`a`, `b` and `c`".
pub fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let quoted = Vec::from_iter(names.into_iter().map(|name| format!("`{name}`")));
    match quoted.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => "none".into(),
    }
}

/// The end of a sentence that names what was probably meant, or else all that there is.
pub fn choices(wanted: &str, names: &[String], kind: &str) -> String {
    match chp_core::internal::nearest(wanted, names.iter().map(String::as_str)) {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => format!("it has no {kind}"),
        None => format!("it has {}", listed(names)),
    }
}
