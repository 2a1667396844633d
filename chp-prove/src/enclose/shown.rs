//! Enclosed numbers as the fractions that reports and plots are made of.

use super::flow::Flow;
use super::number::Number;
use super::world::{Message, World};
use super::{Checker, Interval};
use crate::budget::{charge, limits};
use crate::semantics::{Action, Event, State, Value};
use chp_core::internal::logic::*;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Points kept of each flow.
const POINTS: usize = 16;

/// The fractions in a run that only stand for a real, each with an interval that holds that real.
#[derive(Clone, Debug, Default)]
pub struct Enclosures(BTreeMap<Rational, Interval>);

impl Enclosures {
    /// None if the number is exact.
    pub fn of(&self, shown: &Rational) -> Option<Interval> {
        self.0.get(shown).copied()
    }

    /// The width of the widest, if there is any.
    pub fn widest(&self) -> Option<f64> {
        self.0.values().map(|it| it.width()).reduce(f64::max)
    }
}

fn fraction(value: f64) -> Rational {
    charge(limits::RECOVERED_FRACTION, 1);
    Rational::from_float(value).unwrap_or_default()
}

impl Checker<'_> {
    pub(super) fn shown(&mut self, number: &Number) -> Rational {
        let number = self.ledger.simplest(number.clone());
        if let Some(exact) = number.exact() {
            return exact.clone();
        }
        let range = self.ledger.range(&number);
        // With its last bit set, it is no round number that the run may also have exactly.
        let shown = fraction(f64::from_bits(range.middle().to_bits() | 1));
        let known = self.enclosures.0.entry(shown.clone()).or_insert(range);
        *known = known.hull(range);
        shown
    }

    pub(super) fn shown_event(&mut self, message: &Message) -> Event {
        Event {
            channel: message.channel,
            value: self.shown(&message.value),
            time: self.shown(&message.time),
        }
    }

    pub(super) fn shown_state(&mut self, world: &World) -> State {
        let mut state = State::default();
        for (var, number) in &world.reals {
            state.values.insert(*var, Value::Real(self.shown(number)));
        }
        for (var, number) in &world.naturals {
            state.values.insert(*var, Value::Int(number.clone()));
        }
        for (var, trace) in &world.traces {
            let events = trace.iter().map(|it| self.shown_event(it)).collect();
            state.values.insert(*var, Value::Trace(events));
        }
        state
    }

    pub(super) fn shown_flow(&mut self, mut flow: Flow, odes: &[&Ode], end: &World) -> Action {
        let mut last = State::default();
        for (var, _) in odes.iter().flat_map(|ode| &ode.equations) {
            let value = Value::Real(self.shown(&end.real(*var)));
            last.values.insert(*var, value);
        }
        let length = self.range(flow.duration.clone()).low();
        let mut points = Vec::new();
        for index in 0..POINTS {
            let time = length * index as f64 / POINTS as f64;
            let mut state = last.clone();
            for (place, var) in flow.moving.iter().enumerate() {
                let range = flow.tube.range(place, Interval::point(time));
                let value = range.map(|it| (*var, Value::Real(fraction(it.middle()))));
                state.values.extend(value);
            }
            points.push((fraction(time), state));
        }
        let duration = self.shown(&flow.duration);
        points.push((duration.clone(), last));
        Action::Flow(duration, Arc::new(points))
    }
}
