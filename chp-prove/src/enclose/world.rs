//! States whose reals are enclosed, and the values of terms in them.

use super::algebra::Algebra;
use super::number::{Ledger, Number};
use crate::budget::{charge, limits};
use crate::semantics::{State, Value};
use chp_core::internal::deep;
use chp_core::internal::logic::*;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::collections::BTreeMap;

/// One communication.
#[derive(Clone)]
pub(super) struct Message {
    pub channel: Channel,
    pub value: Number,
    pub time: Number,
}

/// A value for a quantified variable.
#[derive(Clone, Copy)]
pub(super) enum Instance {
    ValueOf(Var),
    Natural(usize),
}

/// A value for each variable. One that is not set is 0 or empty.
#[derive(Clone, Default)]
pub(super) struct World {
    pub reals: BTreeMap<Var, Number>,
    pub naturals: BTreeMap<Var, BigInt>,
    pub traces: BTreeMap<Var, Vec<Message>>,
}

impl World {
    pub fn of(state: &State) -> World {
        let mut world = World::default();
        for (var, value) in &state.values {
            match value {
                Value::Real(value) => drop(world.reals.insert(*var, value.clone().into())),
                Value::Int(value) => drop(world.naturals.insert(*var, value.clone())),
                Value::Trace(events) => {
                    let messages = events.iter().map(|event| Message {
                        channel: event.channel,
                        value: event.value.clone().into(),
                        time: event.time.clone().into(),
                    });
                    world.traces.insert(*var, messages.collect());
                }
                Value::Channel(_) => {}
            }
        }
        world
    }

    pub fn real(&self, var: Var) -> Number {
        self.reals.get(&var).cloned().unwrap_or_default()
    }

    pub fn natural(&self, var: Var) -> BigInt {
        self.naturals.get(&var).cloned().unwrap_or_default()
    }

    pub fn trace(&self, var: Var) -> Vec<Message> {
        let trace = self.traces.get(&var).cloned().unwrap_or_default();
        charge(limits::COPIED_MESSAGE, trace.len());
        trace
    }

    /// A copy in which a quantified variable has a value of its sort.
    pub fn with(&self, var: Var, value: Instance) -> World {
        let mut world = self.copy();
        match value {
            Instance::Natural(value) => drop(world.naturals.insert(var, value.into())),
            Instance::ValueOf(other) => match var.sort() {
                Sort::Real => drop(world.reals.insert(var, self.real(other))),
                Sort::Nat => drop(world.naturals.insert(var, self.natural(other))),
                Sort::Trace => drop(world.traces.insert(var, self.trace(other))),
            },
        }
        world
    }

    /// A copy, which counts as work.
    pub fn copy(&self) -> World {
        let messages: usize = self.traces.values().map(Vec::len).sum();
        charge(limits::COPIED_MESSAGE, self.reals.len() + messages);
        self.clone()
    }
}

/// Evaluates terms in one world.
pub(super) struct Reader<'a> {
    pub ledger: &'a mut Ledger,
    pub world: &'a World,
}

impl Reader<'_> {
    pub fn int(&mut self, term: &IntTerm) -> Option<BigInt> {
        deep(|| match term.kind() {
            IntKind::Len(trace) => Some(self.trace(trace)?.len().into()),
            IntKind::Scale(factor, a) => Some(factor * self.int(a)?),
            IntKind::Sub(a, b) => Some(self.int(a)? - self.int(b)?),
            IntKind::Add(a, b) => Some(self.int(a)? + self.int(b)?),
            IntKind::Number(value) => Some(value.clone()),
            IntKind::Var(var) => Some(self.world.natural(*var)),
        })
    }

    pub fn trace(&mut self, term: &TraceTerm) -> Option<Vec<Message>> {
        deep(|| match term.kind() {
            TraceKind::Var(var) => Some(self.world.trace(*var)),
            TraceKind::Empty => Some(vec![]),
            TraceKind::Event(channel, value, time) => Some(vec![Message {
                channel: *channel,
                value: self.term(value)?,
                time: self.term(time)?,
            }]),
            TraceKind::Concat(s, t) => Some([self.trace(s)?, self.trace(t)?].concat()),
            TraceKind::Project(trace, channels) => {
                let mut trace = self.trace(trace)?;
                trace.retain(|message| channels.contains(&message.channel));
                Some(trace)
            }
        })
    }

    /// None out of range, where nothing is known of the channel.
    pub fn channel(&mut self, term: &ChanTerm) -> Option<Channel> {
        match term {
            ChanTerm::Name(channel) => Some(*channel),
            ChanTerm::Of(access) => Some(self.message(access)??.channel),
        }
    }

    /// The message that is accessed, or `Some(None)` out of range.
    fn message(&mut self, access: &Access) -> Option<Option<Message>> {
        let mut trace = self.trace(&access.trace)?;
        let Some(index) = &access.index else {
            return Some(trace.pop());
        };
        let index = self.int(index)?.to_usize();
        Some(index.and_then(|index| trace.into_iter().nth(index)))
    }
}

impl Algebra for Reader<'_> {
    type Value = Number;

    fn constant(&mut self, value: Rational) -> Number {
        value.into()
    }

    fn variable(&mut self, var: Var) -> Option<Number> {
        Some(self.ledger.simplest(self.world.real(var)))
    }

    fn negation(&mut self, a: Number) -> Number {
        a.negated()
    }

    fn sum(&mut self, a: Number, b: Number) -> Option<Number> {
        self.ledger.sum(a, b)
    }

    fn product(&mut self, a: Number, b: Number) -> Option<Number> {
        self.ledger.product(a, b)
    }

    fn reciprocal(&mut self, a: Number) -> Option<Number> {
        self.ledger.reciprocal(a)
    }

    fn max(&mut self, a: Number, b: Number) -> Option<Number> {
        self.ledger.max(a, b)
    }

    fn apply(&mut self, function: Elementary, a: Number) -> Option<Number> {
        self.ledger.apply(function, a)
    }

    fn read(&mut self, field: Field, access: &Access) -> Option<Number> {
        let number = self.message(access)?.map(|message| match field {
            Field::Value => message.value,
            Field::Time => message.time,
        });
        Some(self.ledger.simplest(number.unwrap_or_default()))
    }
}
