//! States, and the values of terms.

use crate::budget::{charge, charge_number, limits};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::collections::BTreeMap;

/// One communication.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub channel: Channel,
    pub value: Rational,
    pub time: Rational,
}

/// The value of a term.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Real(Rational),
    Int(BigInt),
    Channel(Channel),
    Trace(Vec<Event>),
}

impl Value {
    pub fn as_real(&self) -> Option<&Rational> {
        match self {
            Value::Real(number) => Some(number),
            _ => None,
        }
    }

    fn charge_copy(&self) {
        if let Value::Trace(events) = self {
            charge(limits::COPIED_EVENT, events.len());
        }
    }
}

/// A value for each variable. One that is not set is 0 or empty.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub values: BTreeMap<Var, Value>,
    /// The channel that is read out of range.
    pub nowhere: Channel,
}

impl Default for State {
    fn default() -> State {
        State {
            values: BTreeMap::new(),
            nowhere: Channel::new(""),
        }
    }
}

/// Numbers past this many bits are not computed with.
const MOST_BITS: u64 = 80_000;

impl State {
    pub fn get(&self, var: Var) -> Value {
        self.values
            .get(&var)
            .inspect(|value| value.charge_copy())
            .cloned()
            .unwrap_or_else(|| match var.sort() {
                Sort::Real => Value::Real(Rational::zero()),
                Sort::Nat => Value::Int(BigInt::ZERO),
                Sort::Trace => Value::Trace(vec![]),
            })
    }

    pub fn number(&self, var: Var) -> Rational {
        if let Some(Value::Real(value)) = self.values.get(&var) {
            value.clone()
        } else {
            Rational::zero()
        }
    }

    pub fn now(&self) -> Rational {
        self.number(Var::now())
    }

    pub fn with(&self, var: Var, value: Value) -> State {
        self.values.values().for_each(Value::charge_copy);
        let mut state = self.clone();
        state.values.insert(var, value);
        state
    }

    /// Appends an event to its recorder.
    pub fn record(&mut self, recorder: Var, event: &Event) {
        if let Value::Trace(trace) = self.values.entry(recorder).or_insert(Value::Trace(vec![])) {
            trace.push(event.clone());
        }
    }

    /// The value of a term, unless it is unspecified or takes an irrational number.
    pub fn term(&self, term: &Term) -> Option<Value> {
        Some(match term {
            Term::Real(term) => Value::Real(self.real(term)?),
            Term::Int(term) => Value::Int(self.int(term)?),
            Term::Trace(term) => Value::Trace(self.trace(term)?),
            Term::Chan(ChanTerm::Name(channel)) => Value::Channel(*channel),
            Term::Chan(ChanTerm::Of(access)) => Value::Channel(
                self.event(access)?
                    .map_or(self.nowhere, |event| event.channel),
            ),
        })
    }

    pub fn real(&self, term: &RealTerm) -> Option<Rational> {
        let size = |value: &Rational| value.numer().bits() + value.denom().bits();
        let value = deep(|| {
            Some(match term.kind() {
                RealKind::Var(var) => self.number(*var),
                RealKind::Number(value) => value.clone(),
                RealKind::Neg(a) => -self.real(a)?,
                RealKind::Abs(a) => self.real(a)?.abs(),
                RealKind::Apply(function, a) => rational_value(*function, &self.real(a)?)?,
                RealKind::Power(a, exponent) => self
                    .real(a)
                    .filter(|base| size(base) * u64::from(*exponent) < MOST_BITS)?
                    .pow(*exponent as i32),
                RealKind::Binary(operator, a, b) => {
                    let a = self.real(a)?;
                    let b = self.real(b)?;
                    match operator {
                        Operator::Add => a + b,
                        Operator::Sub => a - b,
                        Operator::Mul => a * b,
                        Operator::Div if b.is_zero() => return None,
                        Operator::Div => a / b,
                        Operator::Min => a.min(b),
                        Operator::Max => a.max(b),
                    }
                }
                RealKind::Read(field, access) => match (self.event(access)?, field) {
                    (Some(event), Field::Value) => event.value,
                    (Some(event), Field::Time) => event.time,
                    (None, _) => Rational::zero(),
                },
            })
        });
        value
            .inspect(charge_number)
            .filter(|value| size(value) <= MOST_BITS)
    }

    pub fn int(&self, term: &IntTerm) -> Option<BigInt> {
        deep(|| {
            Some(match term.kind() {
                IntKind::Var(var) => {
                    if let Value::Int(value) = self.get(*var) {
                        value
                    } else {
                        BigInt::ZERO
                    }
                }
                IntKind::Number(value) => value.clone(),
                IntKind::Add(a, b) => self.int(a)? + self.int(b)?,
                IntKind::Sub(a, b) => self.int(a)? - self.int(b)?,
                IntKind::Scale(factor, a) => factor * self.int(a)?,
                IntKind::Len(trace) => self.trace(trace)?.len().into(),
            })
        })
    }

    pub fn trace(&self, term: &TraceTerm) -> Option<Vec<Event>> {
        deep(|| {
            Some(match term.kind() {
                TraceKind::Var(var) => {
                    if let Value::Trace(trace) = self.get(*var) {
                        trace
                    } else {
                        vec![]
                    }
                }
                TraceKind::Empty => vec![],
                TraceKind::Event(channel, value, time) => {
                    vec![Event {
                        channel: *channel,
                        value: self.real(value)?,
                        time: self.real(time)?,
                    }]
                }
                TraceKind::Concat(s, t) => [self.trace(s)?, self.trace(t)?].concat(),
                TraceKind::Project(trace, channels) => self
                    .trace(trace)?
                    .into_iter()
                    .filter(|event| channels.contains(&event.channel))
                    .collect(),
            })
        })
    }

    /// The event that is accessed, or `Some(None)` out of range.
    fn event(&self, access: &Access) -> Option<Option<Event>> {
        let mut trace = self.trace(&access.trace)?;
        Some(match &access.index {
            None => trace.pop(),
            Some(index) => self
                .int(index)?
                .to_usize()
                .and_then(|index| trace.into_iter().nth(index)),
        })
    }
}

/// The value of a function at a rational in its domain, if that value is rational too.
pub fn rational_value(function: Elementary, argument: &Rational) -> Option<Rational> {
    match function {
        Elementary::Sqrt => rational_root(argument),
        Elementary::Exp | Elementary::Cos if argument.is_zero() => Some(Rational::one()),
        Elementary::Sin if argument.is_zero() => Some(Rational::zero()),
        Elementary::Ln if argument.is_one() => Some(Rational::zero()),
        _ => None,
    }
}

/// The square root of a number, if it is rational.
pub fn rational_root(square: &Rational) -> Option<Rational> {
    if square.is_negative() {
        return None;
    }
    let root = Rational::new(square.numer().sqrt(), square.denom().sqrt());
    (&root * &root == *square).then_some(root)
}
