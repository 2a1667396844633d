//! What a component does at one moment of a run, in the words of its model.

use super::timeline::CONDITION_WIDTH;
use super::{Run, brief, first_line, label, shortened};
use crate::semantics::{Action, Moment};
use chp_core::internal::logic::*;

/// Whether a moment only belongs to what another form stands for, and changes nothing that shows.
pub(super) fn is_implied(moment: &Moment) -> bool {
    match moment.action {
        Action::Set(var, _) => var.is_hidden(),
        Action::Branch(index) => match moment.statement.wording() {
            Wording::Implied | Wording::Stoppable => true,
            Wording::Arms => !is_time_out(moment, index),
            // An argument has decided it.
            _ => moment
                .statement
                .as_conditional()
                .is_some_and(|(it, ..)| matches!(it.kind(), FormulaKind::Bool(_))),
        },
        _ => false,
    }
}

/// Whether a moment passes a further value of a message, which a later one tells of.
pub(super) fn is_part(moment: &Moment) -> bool {
    matches!(&moment.action, Action::Message(event) if event.channel.name().is_hidden())
}

/// The test that a branch of a choice starts with.
fn first_test(moment: &Moment, index: usize) -> Option<&Formula> {
    let ProgramKind::Choice(branches) = moment.statement.kind() else {
        return None;
    };
    let first = match branches[index].kind() {
        ProgramKind::Sequence(parts) => &parts[0],
        _ => &branches[index],
    };
    match first.kind() {
        ProgramKind::Test(condition) => Some(condition),
        _ => None,
    }
}

fn is_time_out(moment: &Moment, index: usize) -> bool {
    first_test(moment, index).is_some_and(|test| test.free().vars().any(Var::is_hidden))
}

/// Several things in parentheses, or one without.
pub(super) fn tuple(parts: Vec<String>) -> String {
    match &parts[..] {
        [only] => only.clone(),
        _ => format!("({})", parts.join(", ")),
    }
}

impl Run {
    /// A number as this run shows it in a place of some type.
    pub(super) fn typed(&self, ty: Type, value: &Rational) -> String {
        ty.value_text(value, |it| self.number(it))
    }

    /// Each value of the message that passes at a moment, with the statement that passes it.
    pub(super) fn parts(&self, index: usize) -> Vec<(Type, &Rational, &Program)> {
        let own = &self.moments[index];
        let Action::Message(event) = &own.action else {
            return Vec::new();
        };
        let part = |(position, ty): (usize, Type)| {
            let channel = event.channel.part(position);
            self.moments[..=index]
                .iter()
                .rev()
                .find_map(|moment| match &moment.action {
                    Action::Message(it) if it.channel == channel && moment.lane == own.lane => {
                        Some((ty, &it.value, &moment.statement))
                    }
                    _ => None,
                })
        };
        event
            .channel
            .ty()
            .parts()
            .into_iter()
            .enumerate()
            .filter_map(part)
            .collect()
    }

    fn message(&self, index: usize, channel: Channel) -> String {
        let parts = self.parts(index);
        let is_send = matches!(self.moments[index].statement.kind(), ProgramKind::Send(..));
        let verb = if is_send { "sends" } else { "receives" };
        if parts.is_empty() {
            return format!("{verb} {channel}");
        }
        let shown = |(ty, value, statement): (Type, &Rational, &Program)| match statement.kind() {
            ProgramKind::Receive(.., var) if !var.is_hidden() => {
                format!("{var} = {}", self.typed(ty, value))
            }
            _ => self.typed(ty, value),
        };
        format!(
            "{verb} {} on {channel}",
            tuple(parts.into_iter().map(shown).collect())
        )
    }

    pub(super) fn deed(&self, index: usize) -> String {
        let moment = &self.moments[index];
        match (&moment.action, moment.statement.kind()) {
            (Action::Set(var, value), ProgramKind::Havoc(_)) => {
                format!("chooses {var} = {}", self.typed(var.ty(), value))
            }
            (Action::Set(var, value), _) => format!("{var} := {}", self.typed(var.ty(), value)),
            (Action::Message(event), _) => self.message(index, event.channel),
            (Action::Branch(branch), _) => decision(moment, *branch),
            (Action::Flow(duration, points), _) => {
                let mut ends = Vec::new();
                if let Some((_, end)) = points.last() {
                    for var in Run::changed(moment) {
                        ends.push(format!("{var} = {}", self.number(&end.number(var))));
                    }
                }
                if ends.is_empty() {
                    format!("waits for {}", self.number(duration))
                } else {
                    format!("flows for {} to {}", self.number(duration), ends.join(", "))
                }
            }
        }
    }
}

fn decision(moment: &Moment, index: usize) -> String {
    let choice = &moment.statement;
    match (choice.wording(), first_test(moment, index), choice.kind()) {
        (Wording::Arms, ..) => "times out".into(),
        (Wording::Match, Some(test), _) => match test.location().and_then(first_line) {
            Some(arm) => format!("matches `{}`", shortened(arm, CONDITION_WIDTH)),
            None => format!("finds {}", brief(test, CONDITION_WIDTH)),
        },
        (_, _, ProgramKind::Choice(branches)) => match choice.as_conditional() {
            Some((condition, ..)) => {
                format!("finds {} {}", brief(condition, CONDITION_WIDTH), index == 0)
            }
            None => format!("takes `{}`", label(&branches[index])),
        },
        _ => String::new(),
    }
}
