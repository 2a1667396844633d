//! A run as text.

use super::deeds::{is_part, tuple};
use super::wording::is_shown;
use super::{Run, brief, enclosed, quantity};
use crate::numeric::float;
use crate::semantics::{Event, Moment, Reason, State, Value};
use crate::simulate::Extent;
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, number_text};
use std::collections::BTreeSet;
use std::fmt;

/// The most characters of a number that is shown exactly.
pub(super) const EXACT_WIDTH: usize = 24;
/// The numbers that are shown without an exponent if they are not shown exactly.
pub(super) const PLAIN_SIZES: std::ops::Range<f64> = 0.01..1e9;
/// The characters shown of a condition, which shares its line with a time and a lane.
pub(super) const CONDITION_WIDTH: usize = 60;
/// The characters shown of the part of a claim that is broken.
const BREACH_WIDTH: usize = 200;
/// The most values that are listed with it.
const BREACH_VALUES: usize = 20;
const TIME_HEADING: &str = "time";
/// The spaces after the longest name of a lane.
const LANE_GAP: usize = 2;

/// A number exactly, or near enough if that would be too long to read.
pub(super) fn number(value: &Rational) -> String {
    number_within(value, EXACT_WIDTH)
}

/// The same, if it may take this many characters.
pub(super) fn number_within(value: &Rational, width: usize) -> String {
    let exact = number_text(value);
    if exact.len() <= width {
        exact
    } else {
        approximately(float(value))
    }
}

/// A number to a few digits, marked as rounded.
pub(super) fn approximately(near: f64) -> String {
    if PLAIN_SIZES.contains(&near.abs()) {
        format!("≈{near:.4}")
    } else {
        format!("≈{near:.6e}")
    }
}

/// A component of a run.
pub(super) struct Lane {
    /// As [`lane_key`] gives it.
    pub key: String,
    /// The name to show.
    pub name: String,
}

/// The names and numbers of the components that a moment is in.
pub(super) fn lane_key(moment: &Moment) -> String {
    let name = |(index, program): &(usize, Program)| match program
        .location()
        .and_then(|place| place.process())
    {
        Some(name) => format!("{name}#{}", index + 1),
        None => format!("#{}", index + 1),
    };
    moment.lane.iter().map(name).collect::<Vec<_>>().join("/")
}

/// The term whose value is worth showing for a part of a broken formula.
fn observed(part: Part<'_>) -> Option<Term> {
    match part {
        Part::Chan(term @ ChanTerm::Of(_)) => Some(term.clone().into()),
        Part::Formula(atom) => match atom.kind() {
            FormulaKind::Compare(_, trace @ Term::Trace(_), _) => Some(trace.clone()),
            _ => None,
        },
        _ => quantity(part),
    }
}

/// A lane's key without its numbers.
fn without_numbers(key: &str) -> String {
    key.split('/')
        .map(|part| part.split('#').next().unwrap_or(part))
        .collect::<Vec<_>>()
        .join("/")
}

impl Run {
    /// The lanes of the components in order. A name has numbers only where names repeat.
    pub(super) fn lanes(&self) -> Vec<Lane> {
        let mut keys = BTreeSet::new();
        for moment in &self.moments {
            let place: Vec<usize> = moment.lane.iter().map(|(index, _)| *index).collect();
            keys.insert((place, lane_key(moment)));
        }
        let names: Vec<String> = keys.iter().map(|(_, key)| without_numbers(key)).collect();
        let mut lanes = Vec::new();
        for ((_, key), name) in keys.into_iter().zip(&names) {
            let is_unique = names.iter().filter(|other| *other == name).count() == 1;
            let is_clear = is_unique && !name.split('/').any(str::is_empty);
            let name = if is_clear { name.clone() } else { key.clone() };
            lanes.push(Lane { key, name });
        }
        lanes
    }

    /// What the event at a position of a trace carries. `state` has its further values.
    fn carried(&self, events: &[Event], position: usize, state: &State) -> String {
        let Event { channel, value, .. } = &events[position];
        let earlier = events[..position]
            .iter()
            .filter(|it| it.channel == *channel)
            .count();
        let part = |(position, ty): (usize, Type)| {
            let further = || {
                let trace = TraceTerm::var(Var::parts()).on([channel.part(position)]);
                let index = Some(IntTerm::number(earlier));
                state.real(&RealTerm::read(Field::Value, Access { trace, index }))
            };
            let value = if position == 0 {
                value.clone()
            } else {
                further().unwrap_or_default()
            };
            self.typed(ty, &value)
        };
        tuple(
            channel
                .ty()
                .parts()
                .into_iter()
                .enumerate()
                .map(part)
                .collect(),
        )
    }

    fn value(&self, ty: Type, value: &Value, state: &State) -> String {
        match value {
            Value::Real(value) => self.typed(ty, value),
            Value::Int(value) => value.to_string(),
            Value::Channel(channel) if *channel == State::default().nowhere => {
                "the channel that is read out of range".into()
            }
            Value::Channel(channel) => channel.to_string(),
            Value::Trace(events) if events.is_empty() => "empty".into(),
            Value::Trace(events) => {
                let events = events.iter().enumerate().map(|(position, event)| {
                    format!(
                        "event({}, {}, {})",
                        event.channel,
                        self.carried(events, position, state),
                        self.number(&event.time)
                    )
                });
                events.collect::<Vec<_>>().join(" ++ ")
            }
        }
    }

    /// The values that make a formula without boxes what it is in a state.
    pub(super) fn values_in(&self, formula: &Formula, state: &State) -> Vec<String> {
        let mut values = Vec::new();
        if formula.shape().has_box {
            return values;
        }
        for part in Part::Formula(formula).descendants() {
            if let Some(term) = observed(part)
                && let Some(value) = state.term(&term)
                && part.variables().next().is_some()
                && part
                    .variables()
                    .all(|var| formula.free().contains(var) && is_shown(var))
            {
                let shown = match value.as_real().and_then(|it| self.enclosures.of(it)) {
                    Some(range) => format!("{term} in {}", enclosed::bounds(range)),
                    None => format!("{term} = {}", self.value(term.ty(), &value, state)),
                };
                if !values.contains(&shown) && values.len() < BREACH_VALUES {
                    values.push(shown);
                }
            }
        }
        values
    }

    fn write_breach(&self, f: &mut fmt::Formatter<'_>, breach: &Reason) -> fmt::Result {
        let subject = if breach.committed {
            "the commitment "
        } else {
            ""
        };
        let when = match (&self.breach_time, breach.committed) {
            _ if self.moments.is_empty() => String::new(),
            (None, true) => " after this message".into(),
            (None, false) if self.says_always => " at this moment".into(),
            (Some(time), false) if self.says_always => format!(" at time {}", self.number(time)),
            (None, false) => " at the end".into(),
            (Some(time), true) => format!(" after a message at time {}", self.number(time)),
            (Some(time), false) => format!(" if the run ends at time {}", self.number(time)),
        };
        let part = brief(&breach.part, BREACH_WIDTH);
        let message = format!("{subject}`{part}` is {}{when}", breach.holds);
        let remark = self.values_in(&breach.part, &breach.state).join(", ");
        match breach.part.location() {
            Some(place) if place.source().read().is_some() => {
                let diagnostic = Diagnostic::new(message).label(place.clone(), remark);
                writeln!(f, "{}", diagnostic.render("broken"))
            }
            _ if remark.is_empty() => writeln!(f, "broken: {message}"),
            _ => writeln!(f, "broken: {message}, with {remark}"),
        }
    }

    /// A table with a row for each moment: its time if that is new, its lane, and what it does.
    fn write_moments(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lanes = self.lanes();
        let times: Vec<String> = self
            .moments
            .iter()
            .map(|moment| self.number(&moment.time))
            .collect();
        let time_width = times
            .iter()
            .map(|time| time.chars().count())
            .fold(TIME_HEADING.len(), usize::max);
        let lane_width = lanes
            .iter()
            .filter(|lane| !lane.name.is_empty())
            .map(|lane| lane.name.chars().count() + LANE_GAP)
            .max()
            .unwrap_or(0);
        writeln!(f, "  {TIME_HEADING:>time_width$}")?;
        let mut last_time = None;
        for (index, moment) in self
            .moments
            .iter()
            .enumerate()
            .filter(|(_, it)| !is_part(it))
        {
            let is_repeated = last_time.replace(&times[index]) == Some(&times[index]);
            let time = if is_repeated { "" } else { &times[index] };
            let key = lane_key(moment);
            let lane = lanes.iter().find(|lane| lane.key == key);
            let name = lane.map_or("", |lane| &lane.name);
            let deed = self.deed(index);
            writeln!(f, "  {time:>time_width$}  {name:lane_width$}{deed}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_numerical() {
            writeln!(f, "a numerical run: its values are approximate")?;
        }
        if let Some(widest) = self.enclosures.widest() {
            writeln!(f, "{}", enclosed::heading(widest))?;
        }
        if let Some(divisor) = &self.zero_divisor {
            let divisor = crate::excerpt::start_of(divisor, CONDITION_WIDTH);
            writeln!(
                f,
                "it divides by `{divisor}` where that is 0, which may give any number"
            )?;
        }
        let start: Vec<String> = self
            .start
            .values
            .iter()
            .filter(|(var, _)| !var.is_hidden())
            .map(|(var, value)| format!("{var} = {}", self.value(var.ty(), value, &self.start)))
            .collect();
        if !start.is_empty() {
            writeln!(f, "start: {}", start.join(", "))?;
        }
        if !self.moments.is_empty() {
            self.write_moments(f)?;
        }
        if let Some(breach) = &self.breach {
            self.write_breach(f, breach)?;
        }
        let why_short = match self.extent {
            Extent::AsAsked => return Ok(()),
            Extent::Stuck => "no way to go on was found",
            Extent::Timeless => "no way was found to let more time pass",
            Extent::OutOfBudget => "the limit on time or work was reached",
        };
        writeln!(f, "the run is shorter than was asked for: {why_short}")
    }
}
