//! Printing terms.

use super::{Gap, Page, Separator, Stretch, filled, within};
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

/// A term breaks only before an operator, so its brackets stay with what they hold.
fn enclosed(
    f: &mut dyn Page,
    brackets: Option<[&str; 2]>,
    body: impl FnOnce(&mut dyn Page) -> fmt::Result,
) -> fmt::Result {
    let Some([open, close]) = brackets else {
        return crate::limits::deep(|| body(f));
    };
    f.write_str(open)?;
    within(f, Stretch::Indented, body)?;
    f.write_str(close)
}

const PARENTHESES: [&str; 2] = ["(", ")"];

/// The operator goes to the next line with its right operand, if that does not fit.
fn infix(
    f: &mut dyn Page,
    a: &RealTerm,
    symbol: &'static str,
    b: &RealTerm,
    [left, right]: [Level; 2],
) -> fmt::Result {
    real(f, a, left)?;
    within(f, Stretch::Group, |f| {
        Separator::Leading(symbol).write(f, Gap::Space)?;
        real(f, b, right)
    })
}

fn call(f: &mut dyn Page, function: &str, arguments: &[&RealTerm]) -> fmt::Result {
    f.write_str(function)?;
    enclosed(f, Some(PARENTHESES), |f| {
        within(f, Stretch::Group, |f| {
            super::separated(f, arguments, super::COMMA, |f, it| real(f, it, Level::Sum))
        })
    })
}

/// Writes a term whose further lines are indented.
pub(super) fn write_real(f: &mut dyn Page, term: &RealTerm) -> fmt::Result {
    within(f, Stretch::Indented, |f| real(f, term, Level::Sum))
}

/// Writes a term in a place of this type, where a number stands for a variant.
pub(super) fn write_typed(f: &mut dyn Page, term: &RealTerm, ty: Type) -> fmt::Result {
    match term.as_number().and_then(|number| ty.variant_of(number)) {
        Some(variant) => f.write_str(&ty.variant_path(variant)),
        None => write_real(f, term),
    }
}

fn real(f: &mut dyn Page, term: &RealTerm, least: Level) -> fmt::Result {
    let text = |value| match term.ty().variant_of(value) {
        Some(variant) => term.ty().variant_path(variant),
        None => number_text(value),
    };
    let number = term.as_number().map(text).unwrap_or_default();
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
        RealKind::Abs(a) => call(f, "abs", &[a]),
        RealKind::Apply(function, a) => call(f, function.name(), &[a]),
        RealKind::Binary(operator, a, b) => match operator {
            Operator::Add => infix(f, a, "+", b, [Level::Sum, Level::Product]),
            Operator::Sub => infix(f, a, "-", b, [Level::Sum, Level::Product]),
            Operator::Mul => infix(f, a, "*", b, [Level::Product, Level::Sign]),
            Operator::Div => infix(f, a, "/", b, [Level::Product, Level::Sign]),
            Operator::Min => call(f, "min", &[a, b]),
            Operator::Max => call(f, "max", &[a, b]),
        },
        RealKind::Power(a, exponent) => {
            real(f, a, Level::Atom).and_then(|()| write!(f, "^{exponent}"))
        }
        RealKind::Read(Field::Value, access) => match access.written() {
            (access, Some(position)) => write!(f, "val({access}).{position}"),
            (access, None) => write!(f, "val({access})"),
        },
        RealKind::Read(Field::Time, access) => write!(f, "time({})", access.written().0),
    })
}

fn int(f: &mut dyn Page, term: &IntTerm, least: Level) -> fmt::Result {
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
fn argument(f: &mut dyn Page, term: &TraceTerm, least: Level) -> fmt::Result {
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

fn trace(f: &mut dyn Page, term: &TraceTerm, least: Level) -> fmt::Result {
    if let Some(whole) = term.as_prev() {
        return enclosed(f, Some(["prev(", ")"]), |f| argument(f, whole, Level::Sum));
    }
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
            filled(f, channels)?;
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
            ChanTerm::Of(access) => write!(f, "chan({})", access.written().0),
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
