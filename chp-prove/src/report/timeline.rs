//! A run as text.

use super::{Run, brief, label};
use crate::numeric::float;
use crate::semantics::{Action, Moment, Reason, State, Value};
use chp_core::internal::logic::*;
use chp_core::internal::{Diagnostic, number_text};
use std::collections::BTreeSet;
use std::fmt;

/// A number exactly, or near enough if that would be too long to read.
pub(super) fn number(value: &Rational) -> String {
    let exact = number_text(value);
    if exact.len() <= 24 {
        exact
    } else {
        format!("≈{:.6e}", float(value))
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

    fn value(&self, value: &Value) -> String {
        match value {
            Value::Real(value) => self.number(value),
            Value::Int(value) => value.to_string(),
            Value::Channel(channel) if *channel == State::default().nowhere => {
                "the channel that is read out of range".into()
            }
            Value::Channel(channel) => channel.to_string(),
            Value::Trace(events) if events.is_empty() => "empty".into(),
            Value::Trace(events) => {
                let events = events.iter().map(|event| {
                    format!(
                        "event({}, {}, {})",
                        event.channel,
                        self.number(&event.value),
                        self.number(&event.time)
                    )
                });
                events.collect::<Vec<_>>().join(" ++ ")
            }
        }
    }

    fn deed(&self, moment: &Moment) -> String {
        match (&moment.action, moment.statement.kind()) {
            (Action::Set(var, value), ProgramKind::Havoc(_)) => {
                format!("chooses {var} = {}", self.number(value))
            }
            (Action::Set(var, value), _) => format!("{var} := {}", self.number(value)),
            (Action::Message(event), ProgramKind::Receive(.., var)) => {
                format!(
                    "receives {var} = {} on {}",
                    self.number(&event.value),
                    event.channel
                )
            }
            (Action::Message(event), _) => {
                format!("sends {} on {}", self.number(&event.value), event.channel)
            }
            (Action::Branch(index), kind) => match (moment.statement.as_conditional(), kind) {
                (Some((condition, ..)), _) => {
                    format!("finds {} {}", brief(condition, 60), *index == 0)
                }
                (None, ProgramKind::Choice(branches)) => {
                    format!("takes `{}`", label(&branches[*index]))
                }
                _ => String::new(),
            },
            (Action::Flow(duration, points), _) => {
                let ends = points.last().into_iter().flat_map(|(_, end)| {
                    Run::changed(moment)
                        .into_iter()
                        .map(|var| format!("{var} = {}", self.number(&end.number(var))))
                });
                let ends: Vec<String> = ends.collect();
                if ends.is_empty() {
                    format!("waits for {}", self.number(duration))
                } else {
                    format!("flows for {} to {}", self.number(duration), ends.join(", "))
                }
            }
        }
    }

    fn write_breach(
        &self,
        f: &mut fmt::Formatter<'_>,
        Reason {
            part,
            holds,
            state,
            committed,
            ..
        }: &Reason,
    ) -> fmt::Result {
        let subject = if *committed { "the commitment " } else { "" };
        let when = if *committed && !self.moments.is_empty() {
            " after this message"
        } else if self.moments.is_empty() {
            ""
        } else {
            " at the end"
        };
        let mut values: Vec<String> = Vec::new();
        for inner in Part::Formula(part)
            .descendants()
            .filter(|_| !part.shape().has_box)
        {
            let term: Term = match inner {
                Part::Real(term)
                    if matches!(term.kind(), RealKind::Var(_) | RealKind::Read(..)) =>
                {
                    term.clone().into()
                }
                Part::Int(term) if matches!(term.kind(), IntKind::Var(_) | IntKind::Len(_)) => {
                    term.clone().into()
                }
                Part::Chan(term @ ChanTerm::Of(_)) => term.clone().into(),
                Part::Formula(atom) => match atom.kind() {
                    FormulaKind::Compare(_, trace @ Term::Trace(_), _) => trace.clone(),
                    _ => continue,
                },
                _ => continue,
            };
            let value = state
                .term(&term)
                .filter(|_| inner.variables().all(|var| part.free().contains(var)));
            values.extend(
                value
                    .map(|value| format!("{term} = {}", self.value(&value)))
                    .filter(|shown| !values.contains(shown) && values.len() < 20),
            );
        }
        let message = format!("{subject}`{}` is {holds}{when}", brief(part, 200));
        let remark = values.join(", ");
        match part.location() {
            Some(place) if place.source().read().is_some() => {
                writeln!(
                    f,
                    "{}",
                    Diagnostic::new(message)
                        .label(place.clone(), remark)
                        .render("broken")
                )
            }
            _ => writeln!(
                f,
                "broken: {message}{}{remark}",
                if remark.is_empty() { "" } else { ", with " }
            ),
        }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_numerical() {
            writeln!(f, "a numerical run: its values are approximate")?;
        }
        let start: Vec<String> = self
            .start
            .values
            .iter()
            .map(|(var, value)| format!("{var} = {}", self.value(value)))
            .collect();
        if !start.is_empty() {
            writeln!(f, "start: {}", start.join(", "))?;
        }
        let lanes = self.lanes();
        let shown = |moment: &Moment| {
            lanes
                .iter()
                .find(|lane| lane.key == lane_key(moment))
                .map_or("", |lane| lane.name.as_str())
        };
        let times: Vec<String> = self
            .moments
            .iter()
            .map(|moment| self.number(&moment.time))
            .collect();
        let time_width = times
            .iter()
            .map(|time| time.chars().count())
            .fold(4, usize::max);
        let lane_width = lanes
            .iter()
            .map(|lane| lane.name.chars().count() + 2)
            .filter(|width| *width > 2)
            .max()
            .unwrap_or(0);
        if !self.moments.is_empty() {
            writeln!(f, "  {:>time_width$}", "time")?;
        }
        for (index, (moment, time)) in self.moments.iter().zip(&times).enumerate() {
            let time = if index > 0 && times[index - 1] == *time {
                ""
            } else {
                time
            };
            writeln!(
                f,
                "  {time:>time_width$}  {:lane_width$}{}",
                shown(moment),
                self.deed(moment)
            )?;
        }
        self.breach
            .iter()
            .try_for_each(|breach| self.write_breach(f, breach))
    }
}
