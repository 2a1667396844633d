//! Printing terms.

use super::{PARENTHESES, enclosed, separated};
use crate::tree::*;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use std::fmt::{self, Display, Formatter};

/// How tightly a term binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

/// The most places of a decimal. A longer one is harder to read than its fraction.
const DECIMAL_PLACES: u32 = 12;

/// A number, exactly: as a decimal if it has a short one, and otherwise as a fraction.
pub fn number_text(value: &Rational) -> String {
    let fits = |places: &u32| (BigInt::from(10).pow(*places) % value.denom()).is_zero();
    match (0..=DECIMAL_PLACES).find(fits) {
        None | Some(0) => value.to_string(),
        Some(places) => {
            let scaled = value.numer().abs() * BigInt::from(10).pow(places) / value.denom();
            let digits = format!("{scaled:0>width$}", width = places as usize + 1);
            let (whole, fraction) = digits.split_at(digits.len() - places as usize);
            format!(
                "{}{whole}.{fraction}",
                if value.is_negative() { "-" } else { "" }
            )
        }
    }
}

fn infix(
    f: &mut Formatter<'_>,
    a: &RealTerm,
    symbol: &str,
    b: &RealTerm,
    [left, right]: [Level; 2],
) -> fmt::Result {
    real(f, a, left)?;
    f.write_str(symbol)?;
    real(f, b, right)
}

fn real(f: &mut Formatter<'_>, term: &RealTerm, least: Level) -> fmt::Result {
    let number = term.as_number().map(number_text).unwrap_or_default();
    let level = match term.kind() {
        RealKind::Number(_) if number.contains('/') => Level::Product,
        RealKind::Number(value) if value.is_negative() => Level::Sign,
        RealKind::Binary(Operator::Add | Operator::Sub, ..) => Level::Sum,
        RealKind::Binary(Operator::Mul | Operator::Div, ..) => Level::Product,
        RealKind::Neg(_) => Level::Sign,
        RealKind::Power(..) => Level::Power,
        _ => Level::Atom,
    };
    let parentheses = (level < least).then_some(PARENTHESES);
    enclosed(f, parentheses, |f| match term.kind() {
        RealKind::Var(var) => write!(f, "{var}"),
        RealKind::Number(_) => f.write_str(&number),
        RealKind::Neg(a) => f.write_str("-").and_then(|()| real(f, a, Level::Power)),
        RealKind::Abs(a) => write!(f, "abs({a})"),
        RealKind::Binary(operator, a, b) => match operator {
            Operator::Add => infix(f, a, " + ", b, [Level::Sum, Level::Product]),
            Operator::Sub => infix(f, a, " - ", b, [Level::Sum, Level::Product]),
            Operator::Mul => infix(f, a, " * ", b, [Level::Product, Level::Sign]),
            Operator::Div => infix(f, a, " / ", b, [Level::Product, Level::Sign]),
            Operator::Min => write!(f, "min({a}, {b})"),
            Operator::Max => write!(f, "max({a}, {b})"),
        },
        RealKind::Power(a, exponent) => {
            real(f, a, Level::Atom).and_then(|()| write!(f, "^{exponent}"))
        }
        RealKind::Read(Field::Value, access) => write!(f, "val({access})"),
        RealKind::Read(Field::Time, access) => write!(f, "time({access})"),
    })
}

fn int(f: &mut Formatter<'_>, term: &IntTerm, least: Level) -> fmt::Result {
    let level = match term.kind() {
        IntKind::Add(..) | IntKind::Sub(..) => Level::Sum,
        IntKind::Scale(..) => Level::Product,
        _ => Level::Atom,
    };
    let parentheses = (level < least).then_some(PARENTHESES);
    enclosed(f, parentheses, |f| match term.kind() {
        IntKind::Var(var) => write!(f, "{var}"),
        IntKind::Number(value) => write!(f, "{value}"),
        IntKind::Add(a, b) => write!(f, "{a} + ").and_then(|()| int(f, b, Level::Product)),
        IntKind::Sub(a, b) => write!(f, "{a} - ").and_then(|()| int(f, b, Level::Product)),
        IntKind::Scale(factor, a) => write!(f, "{factor} * ").and_then(|()| int(f, a, Level::Atom)),
        IntKind::Len(inner) => enclosed(f, Some(["len(", ")"]), |f| argument(f, inner, Level::Sum)),
    })
}

/// Writes a trace where a channel name would stand for the history on that channel.
fn argument(f: &mut Formatter<'_>, term: &TraceTerm, least: Level) -> fmt::Result {
    if let TraceKind::Project(inner, channels) = term.kind()
        && let (TraceKind::Var(var), Some(channel), 1) =
            (inner.kind(), channels.first(), channels.len())
    {
        if *var == Var::history() {
            return write!(f, "{channel}");
        } else if *var == Var::history().old() {
            return write!(f, "old({channel})");
        }
    }
    trace(f, term, least)
}

fn trace(f: &mut Formatter<'_>, term: &TraceTerm, least: Level) -> fmt::Result {
    let level = match term.kind() {
        TraceKind::Concat(..) => Level::Sum,
        _ => Level::Atom,
    };
    let parentheses = (level < least).then_some(PARENTHESES);
    enclosed(f, parentheses, |f| match term.kind() {
        TraceKind::Var(var) => write!(f, "{var}"),
        TraceKind::Empty => f.write_str("empty"),
        TraceKind::Event(channel, value, time) => write!(f, "event({channel}, {value}, {time})"),
        TraceKind::Concat(s, t) => write!(f, "{s} ++ ").and_then(|()| trace(f, t, Level::Atom)),
        TraceKind::Project(inner, channels) => {
            trace(f, inner, Level::Atom)?;
            f.write_str(".on(")?;
            separated(f, channels, ", ", |f, channel| write!(f, "{channel}"))?;
            f.write_str(")")
        }
    })
}

impl Display for Access {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some(index) = &self.index else {
            return argument(f, &self.trace, Level::Sum);
        };
        argument(f, &self.trace, Level::Atom)?;
        write!(f, "[{index}]")
    }
}

impl Display for RealTerm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        real(f, self, Level::Sum)
    }
}

impl Display for IntTerm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        int(f, self, Level::Sum)
    }
}

impl Display for TraceTerm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        trace(f, self, Level::Sum)
    }
}

impl Display for ChanTerm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            ChanTerm::Name(channel) => write!(f, "{channel}"),
            ChanTerm::Of(access) => write!(f, "chan({access})"),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Real(term) => term.fmt(f),
            Term::Int(term) => term.fmt(f),
            Term::Chan(term) => term.fmt(f),
            Term::Trace(term) => term.fmt(f),
        }
    }
}
